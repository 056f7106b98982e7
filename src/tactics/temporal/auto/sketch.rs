//! What is known of any one state and any one step, and searches in that. They only make guesses.

use crate::budget::Budget;
use crate::collections::Set;
use crate::kernel::{Op, Rational, Sort, Symbol, Term};
use crate::logic::{conjuncts, expansion, symbols_in};
use crate::semantics::{self, Form, Place, Runs, has_next, here, in_run, next_state};
use crate::solver::{Answer, NoLemmas, Solver, Value};
use crate::system::{self, Houdini};
use crate::tactics::goal::Goal;
use crate::tactics::positions::{self, Always};

const MAX_ATOMS: usize = 12;
const QUESTION_STEPS: u64 = 30_000;
/// How many sets of weights are tried.
const MAX_FITS: usize = 40;
/// Stands in for `1 / dt`. Weights stay far below it, and what they gain from it is rounded away.
const STEPS_PER_UNIT: i64 = 1_000_000_000_000;
const MAX_WEIGHT: i64 = 10_000;
/// Weights are rounded to so many parts of 1.
const PARTS: i64 = 25_200;
/// A demand that can be missed by so many times the weights is taken to be missed by any amount.
const FAR: i64 = 1_000_000;
/// The direction of such a miss is rounded to so many parts.
const DIRECTIONS: i64 = 60;

/// All formulas are about the current position.
pub(super) struct Sketch {
    pub(super) state: Vec<Term>,
    /// Includes what is known of the states before and after.
    pub(super) step: Vec<Term>,
    /// The internal formulas that the conclusion asks of single positions.
    pub(super) parts: Set<Term>,
    /// The atoms of those, then the machine's.
    pub(super) atoms: Vec<Term>,
    /// How many of the atoms are the conclusion's.
    pub(super) own_atoms: usize,
}

impl Sketch {
    pub(super) fn new(goal: &Goal, runs: &Runs) -> Sketch {
        let (position, zero) = (Term::from(here()), Term::from(0));
        let mut state = vec![zero.at_most(position), in_run(position), zero.at_most(Term::dt() * position)];
        let mut step = vec![has_next(position)];
        for premise in goal.premises().flat_map(conjuncts) {
            let is_static = |symbol: &Symbol| semantics::place(*symbol) == Place::Static && *symbol != here();
            let known = match Always::of(premise).filter(|always| always.from == zero) {
                Some(always) => always.body(position).ok(),
                None => symbols_in(&[premise]).iter().all(is_static).then_some(premise),
            };
            state.extend(known.filter(|formula| !positions::quantifies(*formula)));
        }
        for fact in runs.facts(&Vec::from_iter(goal.premises().chain([goal.conclusion]))) {
            let is_general = fact.op().binder().is_some_and(|binder| binder.is_position());
            match fact.instance(&[position]) {
                Ok(instance) if is_general && instance.args()[0].args().contains(&step[0]) => {
                    step.push(instance)
                }
                Ok(instance) if is_general => state.push(instance),
                _ => state.push(fact),
            }
        }
        step.extend(state.iter().flat_map(|formula| [*formula, next_state(*formula)]));

        let (parts, locals) =
            (state_parts(goal.conclusion), Vec::from_iter(goal.scope.names.values().copied()));
        let mut atoms = system::atoms(parts.iter().copied().collect(), &locals);
        let own_atoms = atoms.len().min(MAX_ATOMS);
        if let Some(machine) = runs.machine() {
            atoms.extend(system::atoms([system::conditions(machine), vec![machine.init]].concat(), &locals));
        }
        Sketch { state, step, parts, atoms: atoms.into_iter().take(MAX_ATOMS).collect(), own_atoms }
    }

    /// Adds a formula that holds in each state.
    pub(super) fn learn(&mut self, invariant: Term) {
        self.state.push(invariant);
        self.step.extend([invariant, next_state(invariant)]);
    }

    /// The strongest conjunction of guesses that holds where the formulas `from` do, and that is
    /// kept by each step with the formulas `during` (Houdini).
    pub(super) fn lasting(&self, from: &[Term], during: &[Term], budget: &Budget) -> Term {
        let plain = self.parts.iter().copied().filter(|part| !positions::is_temporal(*part));
        let mut guesses: Set<Term> =
            plain.chain(self.atoms.iter().copied()).flat_map(|it| [it, !it]).collect();
        for (a, b) in self.atoms.iter().filter_map(|atom| sides(*atom)) {
            guesses.extend([a.at_most(b), b.at_most(a)]);
            if (a - b).sort() == Sort::Real {
                guesses.extend([a.less(b + Term::dt()), b.less(a + Term::dt()), Term::from(0).at_most(a)]);
            }
        }
        let alive =
            solver(&[&self.state, from]).sift(guesses.into_iter().collect(), |_| Vec::new(), |it| it, budget);
        let alive = solver(&[&self.step, during]).sift(alive, <[Term]>::to_vec, next_state, budget);
        Term::all(solver(&[&self.state]).strongest(alive, budget))
    }

    /// Numbers from which a rank or a potential may be put together: 1, and how far each atom is from turning.
    pub(super) fn measures(&self) -> Vec<Term> {
        let (mut measures, zero) = (Set::from_iter([Term::from(1)]), Term::from(0));
        for &atom in &self.atoms {
            measures.insert(indicator(atom));
            measures.extend(
                sides(atom).into_iter().flat_map(|(a, b)| [(a - b).maximum(zero), (a - b).minimum(zero)]),
            );
        }
        measures.into_iter().collect()
    }
}

pub(super) fn indicator(formula: Term) -> Term {
    formula.if_else(1.into(), 0.into())
}

/// The two sides of a comparison of numbers.
pub(super) fn sides(atom: Term) -> Option<(Term, Term)> {
    match (atom.op(), atom.args()) {
        (Op::Less | Op::AtMost | Op::Greater | Op::AtLeast | Op::Equal, &[a, b]) if a.sort().is_numeric() => {
            Some((a, b))
        }
        _ => None,
    }
}

/// The largest internal formulas about one position that stand under temporal operators, outside
/// quantifiers over data.
fn state_parts(formula: Term) -> Set<Term> {
    let (mut pending, mut seen, mut found) = (vec![formula], Set::default(), Set::default());
    while let Some(term) = pending.pop().filter(|_| found.len() < MAX_ATOMS) {
        let is_part = || term.sort() == Sort::Bool && term.mentions(&[here()]) && !positions::ranges(term);
        match Form::of(term) {
            _ if !seen.insert(term) => {}
            _ if term.is_internal() && is_part() => drop(found.insert(term)),
            Some(form) if !form.operands.is_empty() => pending.extend(form.operands.iter().map(|operand| {
                if operand.place.len() == 1 { operand.at(&[here().into()]) } else { operand.formula }
            })),
            _ if term.op().binder().is_some() => {}
            _ => pending.extend(expansion(term).map_or(term.args().to_vec(), |inner| vec![inner])),
        }
    }
    found
}

pub(super) fn solver(known: &[&[Term]]) -> Houdini<'static> {
    let mut solver = Solver::new(&NoLemmas);
    known.concat().into_iter().for_each(|formula| solver.assume(formula));
    Houdini { solver, steps: QUESTION_STEPS }
}

/// Wherever the formulas are `known`, `base` and the weighted terms add up to at least 0.
pub(super) struct Demand {
    pub(super) known: Vec<Term>,
    pub(super) base: Term,
    /// One for each weight.
    pub(super) terms: Vec<Term>,
}

pub(super) fn weighted(weights: &[Rational], terms: &[Term]) -> Term {
    let used = weights.iter().zip(terms).filter(|(weight, _)| !weight.is_zero());
    Term::total(used.map(|(weight, term)| Term::from(weight.clone()) * *term))
}

/// Weights that meet all demands, the first so many of them not `negative`. Each state that misses
/// a demand is a linear constraint on the next weights.
pub(super) fn fit(demands: &[Demand], not_negative: usize, budget: &Budget) -> Option<Vec<Rational>> {
    let variable = || Term::from(Symbol::variable("x", Sort::Real));
    let unknowns: Vec<Term> = demands.first()?.terms.iter().map(|_| variable()).collect();
    let signs = Vec::from_iter(unknowns[..not_negative].iter().map(|weight| Term::from(0).at_most(*weight)));
    let sizes = unknowns.iter().map(|weight| {
        Term::all([Term::from(-MAX_WEIGHT).at_most(*weight), weight.at_most(MAX_WEIGHT.into())])
    });
    let mut chooser = solver(&[&signs, &Vec::from_iter(sizes)]);
    // A model gives a value to each name, whether or not its weight is 0.
    let names: Vec<Term> = (0..=unknowns.len()).map(|_| variable()).collect();
    let step = &Rational::ONE / &STEPS_PER_UNIT.into();
    let critic = |demand: &Demand| {
        let named =
            demand.terms.iter().chain([&demand.base]).zip(&names).map(|(term, name)| name.equals(*term));
        solver(&[&demand.known, &Vec::from_iter(named), &[Term::dt().equals(step.clone().into())]])
    };
    let mut critics: Vec<Houdini> = demands.iter().map(critic).collect();
    let mut weights = vec![Rational::ZERO; unknowns.len()];
    for _ in 0..MAX_FITS {
        let total = weighted(&weights, &names) + names[unknowns.len()];
        let far = weights.iter().fold(Rational::ONE, |sum, weight| &sum + &weight.abs());
        let far = &far * &FAR.into();
        let misses = [&step / &2.into(), &Rational::ONE / &2.into(), far.clone()];
        let mut is_met = true;
        for critic in &mut critics {
            let Some(mut sample) = values(critic, &[total.less(0.into())], &names, budget)? else { continue };
            // A narrow miss would move the weights by little.
            for miss in &misses {
                let Some(worse) = values(critic, &[total.at_most((-miss).into())], &names, budget)? else {
                    break;
                };
                sample = if miss == &far { direction(worse) } else { worse };
            }
            chooser.solver.assume(
                Term::from(0).at_most(weighted(&sample, &unknowns) + sample[unknowns.len()].clone().into()),
            );
            is_met = false;
        }
        if is_met {
            return Some(
                weights
                    .iter()
                    .map(|weight| rounded(&(weight * &PARTS.into())))
                    .map(|parts| &parts / &PARTS.into())
                    .collect(),
            );
        }
        weights = values(&mut chooser, &[], &unknowns, budget)??;
    }
    None
}

/// The values of the terms in a model of the formulas, if there is one. None if the steps run out.
fn values(
    solver: &mut Houdini,
    formulas: &[Term],
    terms: &[Term],
    budget: &Budget,
) -> Option<Option<Vec<Rational>>> {
    let Answer::Satisfiable(model) = solver.ask(formulas, budget).ok()? else { return Some(None) };
    Some(Some(
        terms
            .iter()
            .map(|term| model.value(*term).and_then(Value::number).unwrap_or(Rational::ZERO))
            .collect(),
    ))
}

/// A far point, scaled and rounded so that only its direction is left.
fn direction(point: Vec<Rational>) -> Vec<Rational> {
    let unit = &point.iter().map(Rational::abs).max().unwrap_or(Rational::ONE) / &DIRECTIONS.into();
    point.iter().map(|value| rounded(&(value / &unit))).collect()
}

fn rounded(value: &Rational) -> Rational {
    (value + &(&Rational::ONE / &2.into())).floor()
}
