//! Connectives that drop what is trivial, so that the obligations of plain rules stay plain.

use crate::collections::Set;
use crate::kernel::{Symbol, Term};

pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
    deciding(false, parts).map_or(false.into(), Term::all)
}

pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
    deciding(true, parts).map_or(true.into(), Term::any)
}

/// The distinct parts, unless one of them is `value` or two are opposite.
fn deciding(value: bool, parts: impl IntoIterator<Item = Term>) -> Option<Set<Term>> {
    let parts: Set<Term> = parts.into_iter().collect();
    let opposed = parts.len() == 2 && parts[0] == !parts[1];
    (!opposed && !parts.contains(&Term::from(value))).then_some(parts)
}

fn is_constant(formula: Term) -> bool {
    formula == true.into() || formula == false.into()
}

pub fn not(formula: Term) -> Term {
    if is_constant(formula) { (formula == false.into()).into() } else { !formula }
}

pub fn implies(premise: Term, consequence: Term) -> Term {
    match is_constant(premise) || is_constant(consequence) {
        true => any([not(premise), consequence]),
        false => premise.implies(consequence),
    }
}

pub fn if_else(condition: Term, then: Term, otherwise: Term) -> Term {
    match condition {
        _ if then == otherwise || condition == true.into() => then,
        _ if condition == false.into() => otherwise,
        _ if otherwise == false.into() => all([condition, then]),
        _ if then == false.into() => all([!condition, otherwise]),
        _ => condition.if_else(then, otherwise),
    }
}

pub fn forall(variables: &[Symbol], body: Term) -> Term {
    if is_constant(body) { body } else { Term::forall(variables, body) }
}

pub fn exists(variables: &[Symbol], body: Term) -> Term {
    if is_constant(body) { body } else { Term::exists(variables, body) }
}

pub fn terms(variables: &[Symbol]) -> Vec<Term> {
    variables.iter().map(|variable| Term::from(*variable)).collect()
}

/// That the variables have the values.
pub fn equal(variables: &[Symbol], values: &[Term]) -> Term {
    all(pairs(variables, values).into_iter().map(|(variable, value)| variable.equals(value)))
}

pub fn pairs(variables: &[Symbol], values: &[Term]) -> Vec<(Term, Term)> {
    terms(variables).into_iter().zip(values.iter().copied()).collect()
}

/// Substitution of values that are known to fit.
#[track_caller]
pub fn put(term: Term, pairs: &[(Term, Term)]) -> Term {
    if pairs.is_empty() { term } else { term.replace(pairs).expect("each value fits its variable") }
}

/// New variables with the same names and sorts.
pub fn copies(variables: &[Symbol]) -> Vec<Symbol> {
    variables.iter().map(|variable| Symbol::variable(variable.name(), variable.result())).collect()
}
