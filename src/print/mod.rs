//! Terms in the user's syntax.
//!
//! A term is printed from a *focus*: a position, or the two ends of an interval. What is read there
//! prints bare, what is read a step later is primed, and any other part stands in `at(a, p)` or
//! `on(a, b, F)`. A term too large to read is cut short.

mod layout;
mod notations;
mod terms;

use crate::kernel::Term;
use crate::semantics::Rule;
use terms::Printer;

/// A term on one line, seen from the current position, or from the first or the current interval
/// if it speaks of nothing else.
pub fn term(term: Term) -> String {
    term_at(term, &Printer::default().natural_focus(term))
}

/// A term on one line, seen from a position or from the two ends of an interval.
pub fn term_at(term: Term, focus: &[Term]) -> String {
    wrapped(term, focus, usize::MAX)
}

/// The same, broken at its operators into lines of about `width` characters.
pub fn wrapped(term: Term, focus: &[Term], width: usize) -> String {
    Printer::default().whole(term, focus).render(width)
}

pub fn rule(rule: &Rule) -> String {
    term(rule.shown())
}
