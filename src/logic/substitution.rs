//! Variables and the values that are put for them.

use crate::kernel::{Symbol, Term};

/// The variables as terms.
pub fn terms(variables: &[Symbol]) -> Vec<Term> {
    variables.iter().map(|variable| Term::from(*variable)).collect()
}

/// Each variable with its value, as [`put`] takes them.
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
    variables.iter().map(|variable| variable.copy()).collect()
}

/// A new variable for each outermost external part of the terms that is closed and free of `variables`.
///
/// Such a part is a fixed value. The kernel takes it for a variable, but not inside an internal term.
pub fn hiding(terms: &[Term], variables: &[Symbol]) -> Vec<(Term, Symbol)> {
    let is_fixed = |term: &Term| term.is_closed() && !term.mentions(variables);
    let parts =
        |term: Term| if term.is_internal() || is_fixed(&term) { &[] } else { term.args() }.iter().copied();
    let fixed =
        super::reachable(terms.iter().copied(), parts).filter(|term| !term.is_internal() && is_fixed(term));
    fixed.map(|term| (term, Symbol::variable("x", term.sort()))).collect()
}
