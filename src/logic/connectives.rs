//! Connectives that drop what is trivial, so that the obligations of plain rules stay plain.

use super::{pairs, truth};
use crate::collections::Set;
use crate::kernel::{Symbol, Term};

/// The conjunction, without repeated parts.
pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
    deciding(false, parts).map_or(false.into(), Term::all)
}

/// The disjunction, without repeated parts.
pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
    deciding(true, parts).map_or(true.into(), Term::any)
}

/// The distinct parts, unless one of them is `value` or two are opposite.
fn deciding(value: bool, parts: impl IntoIterator<Item = Term>) -> Option<Set<Term>> {
    let parts: Set<Term> = parts.into_iter().collect();
    let opposed = parts.len() == 2 && parts[0] == !parts[1];
    (!opposed && !parts.contains(&Term::from(value))).then_some(parts)
}

/// The negation.
pub fn not(formula: Term) -> Term {
    truth(formula).map_or_else(|| !formula, |holds| (!holds).into())
}

/// `premise -> consequence`
pub fn implies(premise: Term, consequence: Term) -> Term {
    match truth(premise).or(truth(consequence)).is_some() {
        true => any([not(premise), consequence]),
        false => premise.implies(consequence),
    }
}

/// `if condition then … else …`, of any sort.
pub fn if_else(condition: Term, then: Term, otherwise: Term) -> Term {
    match condition {
        _ if then == otherwise || condition == true.into() => then,
        _ if condition == false.into() => otherwise,
        _ if otherwise == false.into() => all([condition, then]),
        _ if then == false.into() => all([!condition, otherwise]),
        _ => condition.if_else(then, otherwise),
    }
}

/// `forall variables: body`
pub fn forall(variables: &[Symbol], body: Term) -> Term {
    if truth(body).is_some() { body } else { Term::forall(variables, body) }
}

/// `exists variables: body`
pub fn exists(variables: &[Symbol], body: Term) -> Term {
    if truth(body).is_some() { body } else { Term::exists(variables, body) }
}

/// That the variables have the values.
pub fn equal(variables: &[Symbol], values: &[Term]) -> Term {
    all(pairs(variables, values).into_iter().map(|(variable, value)| variable.equals(value)))
}
