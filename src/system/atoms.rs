//! The atomic formulas that a machine tests, from which guesses are made.

use crate::collections::Set;
use crate::kernel::{Sort, Symbol, Term};
use crate::logic::{expansion, is_connective, reachable, symbols_in};
use crate::semantics::{self, Machine, Role, here};

/// The machine's assumptions, and the conditions of its step.
pub(crate) fn conditions(machine: &Machine) -> Vec<Term> {
    let mut formulas = machine.assumptions.clone();
    for alternative in machine.alternatives() {
        formulas.extend(&alternative.guard);
        formulas
            .extend(alternative.changes.values().map(|change| Term::forall(&change.location, change.hit)));
    }
    formulas
}

/// The internal atoms that read the current state and nothing of the step. A quantified variable
/// becomes each of the goal's own of its sort.
pub(crate) fn atoms(formulas: Vec<Term>, locals: &[Term]) -> Set<Term> {
    let is_of_step = |symbol: &Symbol| {
        [semantics::last(), semantics::width()].contains(symbol)
            || matches!(semantics::role(*symbol), Some(Role::Choice | Role::Updated(_) | Role::Aspect(..)))
    };
    let next = Term::from(here()) + 1.into();
    let parts = |term: Term| match expansion(term) {
        _ if !term.mentions(&[here()]) => Vec::new(),
        Some(inner) => vec![inner],
        None if term.op().binder().is_some() => {
            locals.iter().rev().filter_map(|local| term.instance(&[*local]).ok()).collect()
        }
        None if is_connective(term) => term.args().to_vec(),
        None => Vec::new(),
    };
    let is_atom = |term: &Term| {
        !is_connective(*term)
            && term.op().binder().is_none()
            && expansion(*term).is_none()
            && term.sort() == Sort::Bool
    };
    let reads_state = |term: &Term| {
        term.mentions(&[here()])
            && term.is_internal()
            && term.replace(&[(next, 0.into())]) == Ok(*term)
            && !symbols_in(&[*term]).iter().any(is_of_step)
    };
    reachable(formulas, parts).filter(is_atom).filter(reads_state).collect()
}
