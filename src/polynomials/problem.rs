//! The comparisons of an assignment as facts about polynomials, with equations solved where they can be.

use super::facts::{Fact, Reason, Sign};
use super::ring::{Monomial, Polynomial, Ring, atoms};
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Rational, Term, Theorem};
use crate::logic::Comparison;
use crate::solver::theory::Snapshot;
use std::rc::Rc;

const MAX_MARGINS: usize = 48;
const MAX_FACTS: usize = 40;

/// What is known of a variable's size. A product has the least size of its factors, or none if one has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Size {
    Infinitesimal,
    Limited,
    Unknown,
}

/// Facts that may be contradictory.
#[derive(Default)]
pub(super) struct Problem {
    pub(super) ring: Ring,
    pub(super) facts: Vec<Rc<Fact>>,
    /// The literals that say that a variable is limited or infinitesimal.
    pub(super) sizes: Map<usize, Literal>,
    standard: Vec<bool>,
}

/// A fact before it has variables.
struct Statement(Term, Sign, Reason);

fn statements(snapshot: &Snapshot) -> (Vec<Statement>, Vec<Literal>) {
    let (mut statements, mut sizes) = (Vec::new(), Vec::new());
    // The search has the last word on the sign of what is not zero, and learns if it guesses wrong.
    let guessed = |term: Term, known: Literal| {
        let positive = Term::from(0).less(term);
        let guess = || snapshot.number(term.polynomial()).is_none_or(|value| value.sign().is_ge());
        let holds = snapshot.engine.truth(positive).unwrap_or_else(guess);
        (if holds { term } else { -term }, vec![known, Literal::from(positive).valued(holds)])
    };
    let measures = snapshot
        .terms()
        .map(|it| it.1)
        .filter(|it| matches!(it.op(), Op::Limited | Op::Infinitesimal | Op::Standard));
    for atom in snapshot.relevant.comparisons.iter().copied().chain(measures) {
        let Some(holds) = snapshot.engine.truth(atom).filter(|_| atom.args()[0].sort().is_numeric()) else {
            continue;
        };
        let literal = Literal::from(atom).valued(holds);
        let given = |term, sign| Statement(term, sign, Reason::Given(vec![literal], term));
        statements.extend(match (atom.op(), atom.args(), holds) {
            (Op::Equal, &[a, b], true) => Some(given(a - b, Sign::Zero)),
            (Op::Equal, &[a, b], false) => {
                let (term, literals) = guessed(a - b, literal);
                Some(Statement(term, Sign::Positive, Reason::Given(literals, term)))
            }
            (Op::Limited | Op::Infinitesimal, &[inner], false) => {
                let (term, literals) = guessed(inner, literal);
                let sign = if *atom.op() == Op::Limited { Sign::Unlimited } else { Sign::Considerable };
                Some(Statement(term, sign, Reason::Measured(literals, term)))
            }
            (_, [_], _) => {
                sizes.extend(holds.then_some(literal));
                None
            }
            _ => Comparison::of(literal.formula()).map(|it| {
                given(it.high - it.low, if it.strict { Sign::Positive } else { Sign::NotNegative })
            }),
        });
    }
    (statements, sizes)
}

impl Problem {
    /// Of the comparisons that are connected with a product, a magnitude or `dt`.
    pub(super) fn of(snapshot: &Snapshot, budget: &Budget) -> Result<Problem, Exhausted> {
        let (mut problem, (mut pending, sizes)) = (Problem::default(), statements(snapshot));
        sizes.into_iter().for_each(|literal| _ = problem.measure(literal));
        loop {
            budget.spend(20 * pending.len() as u64)?;
            let is_connected = |Statement(term, sign, _): &mut Statement| {
                let mut monomials = term.polynomial().monomials.iter().map(|part| atoms(&part.0));
                let is_known = |atom: &Term| *atom == Term::dt() || problem.ring.variables.contains(atom);
                *sign >= Sign::Considerable || monomials.any(|atoms| atoms.len() > 1 || is_known(&atoms[0]))
            };
            let connected = Vec::from_iter(pending.extract_if(.., is_connected));
            if connected.is_empty() {
                break;
            }
            for Statement(term, sign, reason) in connected {
                problem.facts.extend(
                    problem.ring.read(term).map(|polynomial| Rc::new(Fact { polynomial, sign, reason })),
                );
            }
        }
        problem.standard =
            problem.ring.variables.iter().map(|term| Theorem::standard(*term, &[]).is_ok()).collect();
        problem.facts = problem.facts.iter().map(|fact| problem.promoted(fact)).collect();
        problem.solve_equations(budget)?;
        problem.tidy();
        Ok(problem)
    }

    /// Gives the measured term a variable of its own, unless it is one.
    fn measure(&mut self, literal: Literal) -> Option<()> {
        let term = literal.atom().args()[0];
        let value = self.ring.read(term).filter(|value| value.degree() > 0)?;
        let plain = value.variables().next().filter(|variable| value == Monomial::of(*variable).into());
        let variable = plain.or_else(|| self.ring.variable(term))?;
        if plain.is_none() {
            let polynomial = value.minus(&Monomial::of(variable).into());
            self.facts.push(Rc::new(Fact {
                polynomial,
                sign: Sign::Zero,
                reason: Reason::Given(Vec::new(), 0.into()),
            }));
        }
        if *literal.atom().op() != Op::Limited || !self.sizes.contains_key(&variable) {
            self.sizes.insert(variable, literal);
        }
        Some(())
    }

    /// What is positive and standard is considerable.
    fn promoted(&self, fact: &Rc<Fact>) -> Rc<Fact> {
        let (Reason::Given(literals, term), Sign::Positive) = (&fact.reason, fact.sign) else {
            return fact.clone();
        };
        let doubted: Set<usize> = fact.polynomial.variables().filter(|it| !self.standard[*it]).collect();
        let evidence =
            |variable| self.sizes.get(variable).filter(|it| *it.atom().op() == Op::Standard).copied();
        let Some(standard) = doubted.iter().map(evidence).collect::<Option<Vec<_>>>() else {
            return fact.clone();
        };
        let reason = Reason::Given([&literals[..], &standard].concat(), *term);
        Rc::new(Fact { polynomial: fact.polynomial.clone(), sign: Sign::Considerable, reason })
    }

    /// The size of a variable.
    fn size_of(&self, variable: usize) -> Size {
        match self.sizes.get(&variable).map(|literal| literal.atom().op()) {
            _ if self.ring.variables[variable] == Term::dt() => Size::Infinitesimal,
            Some(Op::Infinitesimal) => Size::Infinitesimal,
            None if !self.standard[variable] => Size::Unknown,
            _ => Size::Limited,
        }
    }

    /// The size of a monomial.
    pub(super) fn size(&self, monomial: Monomial) -> Size {
        let sizes = || monomial.powers().map(|power| self.size_of(power.0));
        if sizes().any(|size| size == Size::Unknown) {
            Size::Unknown
        } else {
            sizes().min().unwrap_or(Size::Limited)
        }
    }

    /// A variable that the equation gives in terms of others, of which no less is known.
    fn subject(&self, equation: &Polynomial) -> Option<usize> {
        let is_alone = |variable: &usize| {
            let mut others = equation.monomials().filter(|it| *it != Monomial::of(*variable));
            others.all(|it| it.exponent(*variable) == 0 && self.size(it) <= self.size_of(*variable))
        };
        equation.variables().filter(is_alone).max_by_key(|it| (self.size_of(*it), self.ring.variables[*it]))
    }

    fn solve_equations(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let mut kept = Vec::new();
        loop {
            let equations = self
                .facts
                .iter()
                .filter(|it| it.sign == Sign::Zero && !kept.iter().any(|own| Rc::ptr_eq(own, it)));
            let solvable = equations.filter_map(|it| Some((it.clone(), self.subject(&it.polynomial)?)));
            let Some((equation, variable)) = solvable.max_by_key(|it| self.ring.variables[it.1]) else {
                return Ok(());
            };
            budget.spend(self.facts.iter().map(|fact| 10 * fact.polynomial.terms().len() as u64).sum())?;
            let rewritten = |fact: &Rc<Fact>| {
                let (quotient, polynomial) =
                    fact.polynomial.divided(&equation.polynomial, Monomial::of(variable))?;
                let reason = Reason::Rewritten(fact.clone(), equation.multiple(quotient.clone())?);
                Some(if quotient.is_zero() {
                    fact.clone()
                } else {
                    Rc::new(Fact { polynomial, sign: fact.sign, reason })
                })
            };
            match self.facts.iter().map(rewritten).collect() {
                Some(facts) => self.facts = facts,
                None => kept.push(equation),
            }
        }
    }

    /// Divides by positive variables, and leaves out what says nothing new.
    fn tidy(&mut self) {
        let is_variable = |fact: &&Rc<Fact>| {
            fact.sign >= Sign::Positive
                && fact.polynomial.variables().any(|it| fact.polynomial == Monomial::of(it).into())
        };
        for divisor in Vec::from_iter(self.facts.iter().filter(is_variable).cloned()) {
            let lead = divisor.polynomial.terms()[0].0;
            for fact in
                self.facts.iter_mut().filter(|it| matches!(it.sign, Sign::NotNegative | Sign::Positive))
            {
                while fact.polynomial.degree() > 1
                    && let Some((polynomial, rest)) = fact.polynomial.divided(&divisor.polynomial, lead)
                    && rest.is_zero()
                {
                    *fact = Rc::new(Fact {
                        polynomial,
                        sign: fact.sign,
                        reason: Reason::Quotient(fact.clone(), divisor.clone()),
                    });
                }
            }
        }
        let is_trivial = |fact: &Fact| match fact.polynomial.terms() {
            [] => fact.sign <= Sign::NotNegative,
            [(Monomial::ONE, value)] => {
                value.sign().is_gt() && (Sign::NotNegative..Sign::Unlimited).contains(&fact.sign)
            }
            _ => false,
        };
        let mut seen = Set::default();
        self.facts.sort_by_key(|fact| std::cmp::Reverse(fact.sign));
        self.facts.retain(|fact| {
            !is_trivial(fact) && seen.insert((fact.polynomial.primitive(), fact.sign == Sign::Zero))
        });
        self.facts.sort_by_key(|fact| fact.polynomial.degree() == 1 && fact.polynomial.terms().len() > 1);
        self.facts.truncate(MAX_FACTS);
    }

    /// The variables that have an infinitesimal coefficient somewhere, and are themselves of this size.
    pub(super) fn scaled_down(&self, size: Size) -> Set<Term> {
        let monomials = self.facts.iter().flat_map(|fact| fact.polynomial.monomials());
        let small =
            monomials.filter(|it| it.powers().any(|power| self.size_of(power.0) == Size::Infinitesimal));
        let variables = small.flat_map(Monomial::powers).map(|power| power.0);
        variables
            .filter(|it| self.size_of(*it) == size && !self.standard[*it])
            .map(|it| self.ring.variables[it])
            .collect()
    }

    /// Whether the variable is compared with something linear and limited.
    pub(super) fn is_bounded(&self, variable: Term) -> bool {
        let own = self.ring.variables.get_index_of(&variable).map(Monomial::of);
        let sums = self.facts.iter().map(|fact| fact.polynomial.monomials());
        sums.into_iter().any(|mut sum| {
            sum.clone().any(|it| Some(it) == own)
                && sum.all(|it| Some(it) == own || self.size(it) != Size::Unknown)
        })
    }

    /// That the considerable and unlimited facts outweigh so many times each coefficient of a lower magnitude.
    pub(super) fn margins(&self, times: i64) -> Vec<Rc<Fact>> {
        let dt = self.ring.variables.get_index_of(&Term::dt()).map(Monomial::of);
        let monomials = self.facts.iter().flat_map(|fact| fact.polynomial.monomials());
        let coefficients = monomials.map(|it| it.part(|variable| self.size_of(variable) != Size::Unknown));
        let mut coefficients: Set<Monomial> =
            coefficients.flat_map(|it| [Some(it), dt.and_then(|dt| it.over(dt))]).flatten().collect();
        coefficients.sort_by_key(|monomial| monomial.degree());
        let is_positive = |monomial: Monomial| {
            let is_stated = |variable| {
                self.facts
                    .iter()
                    .any(|it| it.sign > Sign::Zero && it.polynomial == Monomial::of(variable).into())
            };
            monomial.powers().all(|(variable, exponent)| exponent % 2 == 0 || is_stated(variable))
        };
        let leads = Vec::from_iter(
            [Fact::one()]
                .into_iter()
                .chain(self.facts.iter().filter(|it| it.sign >= Sign::Considerable).cloned()),
        );
        let mut margins = Vec::new();
        for (lead, monomial) in leads.iter().flat_map(|lead| coefficients.iter().map(move |it| (lead, *it))) {
            if self.size(monomial) == Size::Infinitesimal || lead.sign == Sign::Unlimited {
                let weights = [-times, times]
                    .map(Rational::from)
                    .into_iter()
                    .take(if is_positive(monomial) { 1 } else { 2 });
                margins.extend(
                    weights.map(|weight| lead.dominating(Polynomial::from(monomial).scaled(&weight))),
                );
            }
        }
        margins.truncate(MAX_MARGINS);
        margins
    }
}
