//! Whether a step can be taken now or after some delay, as a formula without a quantifier.
//!
//! If any delay will do, then one will that ends where a bound on a clock starts to hold, or just
//! after that. So these few delays are tried, and under each the bounds become bounds on differences.

use super::Result;
use super::network::{Network, Transition};
use super::number::{Value, both, compared, either};
use crate::collections::Set;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Polynomial, Rational, Sort, Term};
use crate::logic::connectives::{implies, not};
use crate::logic::{rewritten, truth};

/// The most choices of one broadcast that are tried in all combinations.
const MAX_CHOICES: usize = 8;

/// For a comparison of clocks, its left side less its right, and how that changes with time.
fn drift(formula: Term) -> Option<(Polynomial, Rational)> {
    let (Op::Less | Op::AtMost | Op::Greater | Op::AtLeast | Op::Equal, &[left, right]) =
        (formula.op(), formula.args())
    else {
        return None;
    };
    if left.sort() != Sort::Real && right.sort() != Sort::Real {
        return None;
    }
    let excess = left.polynomial().minus(right.polynomial());
    let rate = excess
        .monomials
        .iter()
        .filter(|it| it.0.sort() == Sort::Real)
        .fold(Rational::ZERO, |sum, it| &sum + &it.1);
    (!rate.is_zero()).then_some((excess, rate))
}

/// The comparison of a polynomial with 0, with no negative coefficient on either side.
fn with_zero(op: Op, excess: &Polynomial) -> Term {
    let side = |is_left: bool| {
        let own = excess
            .monomials
            .iter()
            .map(|(monomial, by)| (Some(*monomial), by))
            .chain([(None, &excess.constant)]);
        Term::total(own.filter(|it| !it.1.is_zero() && it.1.sign().is_gt() == is_left).map(
            |(monomial, by)| match monomial {
                Some(monomial) if by.abs() == Rational::ONE => monomial,
                _ => Term::product([by.abs().into()].into_iter().chain(monomial)),
            },
        ))
    };
    compared(op, side(true), side(false))
}

/// The formula with each of the parts that `change` answers for replaced, and folded.
fn replaced(formula: Term, change: &impl Fn(Term) -> Option<Term>) -> Term {
    rewritten(formula, &|term, inner| match (term.op(), term.args()) {
        _ if let Some(changed) = change(term) => Some(changed),
        (Op::And, parts) => Some(both(parts.iter().copied().map(inner))),
        (Op::Or, parts) => Some(either(parts.iter().copied().map(inner))),
        (Op::Not, &[part]) => Some(not(inner(part))),
        (Op::Implies, &[premise, rest]) => Some(implies(inner(premise), inner(rest))),
        (Op::If, &[test, then, otherwise]) => {
            Some(Value::choice(inner(test), inner(then).into(), inner(otherwise).into()).term)
        }
        _ => None,
    })
}

/// A delay, and whether an instant more is meant.
type Delay = (Polynomial, bool);

/// The formula after the delay.
fn after(formula: Term, (delay, is_past): &Delay) -> Term {
    replaced(formula, &|term| {
        let (excess, rate) = drift(term)?;
        let op = match (term.op(), rate.sign().is_gt()) {
            (op, _) if !is_past => op.clone(),
            (Op::Equal, _) => return Some(false.into()),
            (Op::Less | Op::AtMost, rises) => {
                if rises {
                    Op::Less
                } else {
                    Op::AtMost
                }
            }
            (_, rises) => {
                if rises {
                    Op::AtLeast
                } else {
                    Op::Greater
                }
            }
        };
        Some(with_zero(op, &Polynomial::combination([(&Rational::ONE, &excess), (&rate, delay)])))
    })
}

/// Adds the delays at which a part of the formula turns to what makes it `wanted`.
fn turning_points(formula: Term, wanted: bool, seen: &mut Set<(Term, bool)>, found: &mut Set<Delay>) {
    if !seen.insert((formula, wanted)) {
        return;
    }
    if let Some((excess, rate)) = drift(formula) {
        let is_above = matches!(formula.op(), Op::Greater | Op::AtLeast);
        if *formula.op() == Op::Equal || (is_above == wanted) == rate.sign().is_gt() {
            let is_strict = matches!(formula.op(), Op::Less | Op::Greater) == wanted;
            found.insert((excess.scaled(&(&Rational::from(-1) / &rate)), is_strict));
        }
        return;
    }
    for (index, part) in formula.args().iter().enumerate() {
        let values: &[bool] = match (formula.op(), index) {
            (Op::Not, _) | (Op::Implies, 0) => &[!wanted],
            (Op::And | Op::Or | Op::Implies, _) => &[wanted],
            _ => &[true, false],
        };
        values.iter().for_each(|wanted| turning_points(*part, *wanted, seen, found));
    }
}

/// That a formula, which bounds clocks from above and holds now, holds after each delay.
pub(super) fn for_ever(formula: Term) -> Term {
    replaced(formula, &|term| {
        let rises = drift(term)?.1.sign().is_gt();
        Some((*term.op() != Op::Equal && matches!(term.op(), Op::Greater | Op::AtLeast) == rises).into())
    })
}

impl Network {
    /// That the step can be taken, and `also` holds, for some of its choices. `invariants` are those of each process now.
    pub(super) fn enabled(&mut self, index: usize, also: Term, invariants: &[Vec<Term>]) -> Result<Term> {
        self.executor.store = self.transitions[index].updates.clone();
        let mut parts = vec![self.transitions[index].guard, also];
        for (process, before) in invariants.iter().enumerate() {
            parts.extend(self.invariant(process)?.parts.into_iter().filter(|it| !before.contains(it)));
        }
        self.executor.store.clear();
        let Transition { choices, span, .. } = &self.transitions[index];
        let (formula, mut choices) = (both(parts), choices.clone());
        choices.retain(|choice| formula.mentions(&[*choice]));
        if choices.len() > MAX_CHOICES {
            let message = format!(
                "whether this broadcast is possible depends on more than {MAX_CHOICES} choices of its receivers"
            );
            return Err(Diagnostic::error(*span, message));
        }
        Ok(choices.into_iter().fold(formula, |formula, choice| {
            either(
                [true, false]
                    .map(|value| replaced(formula, &|it| (it == choice.into()).then(|| value.into()))),
            )
        }))
    }

    /// That no step can be taken, now or after a delay.
    pub(super) fn deadlocked(&mut self, invariants: &[Vec<Term>]) -> Result<Term> {
        let (mut possible, invariant) = (Vec::new(), both(invariants.concat()));
        for index in 0..self.transitions.len() {
            let (enabled, mut delays) = (self.enabled(index, true.into(), invariants)?, Set::default());
            turning_points(enabled, true, &mut Set::default(), &mut delays);
            self.executor.spend(delays.len() * invariant.args().len(), self.transitions[index].span)?;
            let parts = crate::logic::conjuncts(enabled).into_iter();
            let (timed, lasting): (Vec<_>, Vec<_>) =
                parts.partition(|it| crate::logic::subterms([*it]).any(|it| drift(it).is_some()));
            let later = delays.iter().map(|delay| {
                both([
                    self.time_passes,
                    with_zero(Op::AtLeast, &delay.0),
                    after(both(timed.clone()), delay),
                    after(invariant, delay),
                ])
            });
            possible.push(both([both(lasting), either([both(timed.clone())].into_iter().chain(later))]));
        }
        // Zones may reach beyond the invariants, where no step is possible and no state is.
        let parts = invariants.concat().into_iter().chain(possible.into_iter().map(not));
        Ok(Term::all(parts.filter(|it| truth(*it) != Some(true))))
    }
}
