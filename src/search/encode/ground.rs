//! Formulas and linear sums over the solver's unknowns, built with constants folded away.

use crate::kernel::{Op, Polynomial, Rational, Sort, Term};

/// The value of `true` or `false`.
pub fn known(formula: Term) -> Option<bool> {
    match formula.op() {
        Op::Bool(value) => Some(*value),
        _ => None,
    }
}

/// The negation, with constants folded.
pub fn not(formula: Term) -> Term {
    known(formula).map_or_else(|| !formula, |value| (!value).into())
}

/// The formula if `holds`, else its negation.
pub fn signed(formula: Term, holds: bool) -> Term {
    if holds { formula } else { not(formula) }
}

fn connect(op: Op, parts: impl IntoIterator<Item = Term>) -> Term {
    let unit = op == Op::And;
    let mut open = Vec::new();
    for part in parts {
        match known(part) {
            Some(value) if value == unit => {}
            Some(_) => return part,
            None if open.last() == Some(&part) => {}
            None => open.push(part),
        }
    }
    match open[..] {
        [] => unit.into(),
        [only] => only,
        [a, b] if a == !b => (!unit).into(),
        _ => Term::of(op, &open),
    }
}

/// The conjunction, with constants folded.
pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
    connect(Op::And, parts)
}

/// The disjunction, with constants folded.
pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
    connect(Op::Or, parts)
}

/// The implication, with constants folded.
pub fn implies(premise: Term, conclusion: Term) -> Term {
    any([not(premise), conclusion])
}

/// `if` on formulas.
pub fn either(condition: Term, then: Term, otherwise: Term) -> Term {
    match (known(condition), known(then), known(otherwise)) {
        (Some(value), ..) => *if value { &then } else { &otherwise },
        _ if then == otherwise => then,
        (_, Some(true), _) => any([condition, otherwise]),
        (_, Some(false), _) => all([not(condition), otherwise]),
        (_, _, Some(true)) => implies(condition, then),
        (_, _, Some(false)) => all([condition, then]),
        _ => condition.if_else(then, otherwise),
    }
}

/// `a + b`.
pub fn sum(a: &Polynomial, b: &Polynomial) -> Polynomial {
    Polynomial::combination([(&Rational::ONE, a), (&Rational::ONE, b)])
}

/// Whether it is the constant 0.
pub fn is_nothing(linear: &Polynomial) -> bool {
    linear.as_constant().is_some_and(Rational::is_zero)
}

/// The polynomial as a term.
pub fn written(linear: &Polynomial) -> Term {
    let multiples = linear.monomials.iter().map(|(atom, by)| Term::product([by.clone().into(), *atom]));
    Term::total(multiples.chain([linear.constant.clone().into()]))
}

/// `if` on sums. What the branches share stays outside, so that it can cancel later.
pub fn either_sum(condition: Term, then: &Polynomial, otherwise: &Polynomial) -> Polynomial {
    if then == otherwise {
        return then.clone();
    }
    let monomials =
        then.monomials.iter().filter(|part| otherwise.monomials.contains(part)).cloned().collect();
    let shared = Polynomial { constant: Rational::ZERO, monomials };
    let choice = condition.if_else(written(&then.minus(&shared)), written(&otherwise.minus(&shared)));
    sum(&shared, choice.polynomial())
}

/// The formula `0 <= linear`.
pub fn not_negative(linear: &Polynomial) -> Term {
    match linear.as_constant() {
        Some(constant) => constant.sign().is_ge().into(),
        None => Term::from(0).at_most(written(linear)),
    }
}

/// The formula `0 < linear`.
pub fn positive(linear: &Polynomial) -> Term {
    not(not_negative(&linear.scaled(&(-1).into())))
}

/// As two bounds, which asks less of the solver than an equation does.
pub fn vanishes(linear: &Polynomial) -> Term {
    all([not_negative(linear), not(positive(linear))])
}

/// The formula `atom = value`.
pub fn has_value(atom: Term, value: &Rational) -> Term {
    vanishes(&atom.polynomial().minus(&value.clone().into()))
}

/// Whether its values are integers.
pub fn is_whole(linear: &Polynomial) -> bool {
    let whole = |(atom, by): &(Term, Rational)| atom.sort().fits(Sort::Int) && by.is_integer();
    linear.constant.is_integer() && linear.monomials.iter().all(whole)
}
