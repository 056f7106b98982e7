//! A machine as polynomial maps: one for each way through the conditionals of each alternative.

use crate::collections::{Map, Set};
use crate::kernel::{Op, Rational, Sort, Term};
use crate::logic::{conjuncts, put, subterms};
use crate::polynomials::{Monomial, Polynomial, Ring};
use crate::semantics::here;
use crate::system::{System, is_dynamic};

const MAX_BRANCHES: usize = 32;
/// The variables of the ring start with `dt`, then `now`, then the other locations.
pub(super) const DT: usize = 0;
pub(super) const NOW: usize = 1;

/// The next value of each location. Any other variable keeps its value.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Branch(Vec<Polynomial>);

/// The real numbers of a machine, and how they change.
pub(crate) struct Model {
    pub(crate) ring: Ring,
    pub(crate) locations: std::ops::Range<usize>,
    pub(super) branches: Set<Branch>,
    /// The first values that `init` states.
    first: Map<usize, Polynomial>,
}

impl Branch {
    /// The value after the step.
    pub(super) fn after(&self, polynomial: &Polynomial) -> Option<Polynomial> {
        polynomial.composed(&|variable| self.0.get(variable))
    }

    /// What the step adds.
    pub(super) fn change(&self, polynomial: &Polynomial) -> Option<Polynomial> {
        Some(self.after(polynomial)?.minus(polynomial))
    }

    /// Whether the step changes the variable.
    pub(crate) fn moves(&self, variable: usize) -> bool {
        self.0.get(variable).is_some_and(|next| *next != Monomial::of(variable).into())
    }

    /// The derivative along the flow, as in the textbook.
    pub(crate) fn derivative(&self, polynomial: &Polynomial) -> Option<Polynomial> {
        let change = self.change(polynomial)?;
        let first_order = change.terms().iter().filter(|term| term.0.exponent(DT) == 1);
        first_order.map(|term| Some((term.0.over(Monomial::of(DT))?, term.1.clone()))).collect()
    }

    fn is_flow(&self) -> bool {
        let is_small = |(variable, next): (usize, &Polynomial)| {
            next.minus(&Monomial::of(variable).into()).monomials().all(|it| it.exponent(DT) > 0)
        };
        self.0.iter().enumerate().all(is_small)
            && (NOW + 1..self.0.len()).any(|variable| self.moves(variable))
    }
}

/// The values with one side of each of their conditionals, in all ways.
fn leaves(values: Vec<Term>, found: &mut Set<Vec<Term>>) -> Option<()> {
    let Some(condition) =
        subterms(values.clone()).find(|it| *it.op() == Op::If && it.is_closed()).map(|it| it.args()[0])
    else {
        found.insert(values);
        return (found.len() <= MAX_BRANCHES).then_some(());
    };
    [1, 2].into_iter().try_for_each(|side| {
        let chosen = |value: &Term| {
            crate::logic::rewritten(*value, &|it, inside| {
                (*it.op() == Op::If && it.args()[0] == condition).then(|| inside(it.args()[side]))
            })
        };
        leaves(values.iter().map(chosen).collect(), found)
    })
}

impl Model {
    /// Of the real locations without arguments, if there are few of them and of the branches.
    pub(crate) fn of(system: &System) -> Option<Model> {
        let is_plain = |it: &Term| it.sort() == Sort::Real && it.args().len() <= 1;
        let places: Set<Term> = system.updates.iter().map(|update| update.0).filter(is_plain).collect();
        let ring = Ring { variables: [Term::dt()].into_iter().chain(places.iter().copied()).collect() };
        let mut model = Model {
            ring,
            locations: NOW..NOW + places.len(),
            branches: Set::default(),
            first: Map::default(),
        };
        let mut all = Set::default();
        for transition in system.transitions[1..].iter().filter(|_| places.len() <= 12) {
            let values = model.ring.variables.iter().map(|place| system.after(transition, *place).ok());
            leaves(values.collect::<Option<_>>()?, &mut all)?;
        }
        for values in all {
            model
                .branches
                .insert(Branch(values.into_iter().map(|it| model.ring.read(it)).collect::<Option<_>>()?));
        }
        let mut solved = Vec::new();
        for equation in
            conjuncts(system.transitions[0].guard[0]).into_iter().filter(|it| *it.op() == Op::Equal)
        {
            let sides = [0, 1].map(|side| put(equation.args()[side], &solved));
            if let Some(side) = (0..2).find(|side| places.contains(&sides[*side])) {
                let pair = (sides[side], sides[1 - side]);
                solved.iter_mut().for_each(|earlier: &mut (Term, Term)| earlier.1 = put(earlier.1, &[pair]));
                solved.push(pair);
            }
        }
        for (place, value) in solved {
            model.first.insert(model.ring.variable(place)?, model.ring.read(value)?);
        }
        (!model.branches.is_empty()).then_some(model)
    }

    /// The branches that change each number by a multiple of `dt`.
    pub(crate) fn flows(&self) -> impl Iterator<Item = &Branch> {
        self.branches.iter().filter(|branch| branch.is_flow())
    }

    /// Whether the polynomial is the same in every state.
    pub(super) fn is_static(&self, polynomial: &Polynomial) -> bool {
        polynomial
            .variables()
            .all(|variable| variable != NOW && !self.ring.variables[variable].mentions(&[here()]))
    }

    /// Its first value, if `init` states it.
    pub(super) fn initially(&self, polynomial: &Polynomial) -> Option<Polynomial> {
        polynomial.composed(&|variable| self.first.get(&variable)).filter(|value| self.is_static(value))
    }

    /// The constants that a location is given, if it does not flow: the settings of a controller.
    pub(super) fn settings(&self, location: usize) -> Set<Polynomial> {
        let values = self.branches.iter().map(|branch| &branch.0[location]).chain(self.first.get(&location));
        let is_set = self.flows().all(|flow| !flow.moves(location));
        values.filter(|value| is_set && self.is_static(value)).cloned().collect()
    }

    /// The flows, and each with a setting put for a location.
    pub(super) fn special_flows(&self) -> Set<Branch> {
        let mut flows: Set<Branch> = self.flows().cloned().collect();
        for (location, flow) in self.locations.clone().flat_map(|it| self.flows().map(move |flow| (it, flow)))
        {
            flows.extend(self.settings(location).iter().filter_map(|value| {
                let next = |(own, next): (usize, &Polynomial)| {
                    next.composed(&|it| (it == location && own != it).then_some(value))
                };
                flow.0.iter().enumerate().map(next).collect::<Option<_>>().map(Branch)
            }));
        }
        flows
    }

    /// The locations to which a variable's value goes: itself, or those that are assigned a choice.
    pub(super) fn holders(&self, variable: usize) -> Vec<usize> {
        let holds = |location: &usize| {
            self.branches.iter().any(|it| it.0[*location] == Monomial::of(variable).into())
        };
        if self.locations.contains(&variable) {
            vec![variable]
        } else {
            self.locations.clone().filter(holds).collect()
        }
    }

    /// Conditions on the discrete state under which different bounds may hold.
    pub(super) fn modes(&self, system: &System) -> Set<Term> {
        let mut modes = Set::default();
        let is_plain =
            |it: &Term| matches!(it.op(), Op::Apply(symbol) if is_dynamic(*symbol)) && it.args().len() == 1;
        for place in system.updates.iter().map(|update| update.0).filter(is_plain) {
            let values: Vec<Term> = match (place.sort(), self.ring.variables.get_index_of(&place)) {
                (Sort::Bool, _) => {
                    modes.extend([place, !place]);
                    continue;
                }
                (Sort::Data(datatype), _) => {
                    let plain = datatype.constructors().filter(|it| it.fields().is_empty());
                    plain.map(|it| Term::of(Op::Construct(it), &[])).collect()
                }
                (_, Some(location)) => self.settings(location).iter().map(|it| self.ring.term(it)).collect(),
                _ => Vec::new(),
            };
            modes.extend(values.into_iter().flat_map(|value| [place.equals(value), !place.equals(value)]));
        }
        modes
    }

    /// That the polynomial is above zero, with what varies on the left.
    pub(super) fn formula(&self, polynomial: &Polynomial, is_strict: bool) -> Term {
        let is_left = |term: &&(Monomial, Rational)| !self.is_static(&term.0.into());
        let lead = polynomial
            .terms()
            .iter()
            .filter(is_left)
            .max_by_key(|term| (term.0.exponent(DT) == 0, term.0.degree()));
        let (weight, comparison) = match (lead.map_or(&Rational::ONE, |lead| &lead.1), is_strict) {
            (weight, true) if weight.sign().is_lt() => (weight, Op::Less),
            (weight, false) if weight.sign().is_lt() => (weight, Op::AtMost),
            (weight, true) => (weight, Op::Greater),
            (weight, false) => (weight, Op::AtLeast),
        };
        let unit = polynomial.terms().iter().filter(is_left).fold(weight.abs(), |gcd, term| gcd.gcd(&term.1));
        let scaled = polynomial.scaled(&(&Rational::from(weight.sign() as i64) / &unit));
        let left: Polynomial = scaled.terms().iter().filter(is_left).cloned().collect();
        Term::of(comparison, &[self.ring.term(&left), self.ring.term(&left.minus(&scaled))])
    }
}
