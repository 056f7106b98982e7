//! Terms in the user's syntax.
//!
//! A term is printed from a *focus*: a position, or the two ends of an interval. What is read there
//! prints bare, what is read a step later is primed, and any other part stands in `at(a, p)` or
//! `on(a, b, F)`, or in a [`Declaration`] in a `let`. A term too large to read is cut short.

mod collections;
mod layout;
mod lets;
mod names;
mod notations;
mod terms;

use crate::kernel::{Symbol, Term};
use crate::semantics::{Place, Rule};
use layout::Doc;
pub use names::{Named, Names};
use terms::{Level, Printer};

const SCRIPT_WIDTH: usize = 100;

/// A term on one line, seen from the current position, or from the first or the current interval
/// if it speaks of nothing else.
pub fn term(term: Term) -> String {
    term_at(term, &Printer::default().natural_focus(term))
}

/// A term on one line, seen from a position or from the two ends of an interval.
pub fn term_at(term: Term, focus: &[Term]) -> String {
    wrapped(term, focus, &[], usize::MAX)
}

/// The same, broken at its operators into lines of about `width` characters, and with these
/// names for some free symbols.
pub fn wrapped(term: Term, focus: &[Term], names: &[(Symbol, &str)], width: usize) -> String {
    Printer::calling(names).whole(term, focus).render(width)
}

/// The same, but not cut short unless it is huge.
pub fn pasteable(term: Term, focus: &[Term], width: usize) -> String {
    let mut printer = Printer::default();
    printer.is_for_pasting = true;
    printer.whole(term, focus).render(width)
}

/// A rule on one line.
pub fn rule(rule: &Rule) -> String {
    term(rule.shown())
}

/// Prints the parts of a declaration so that they can be read back.
pub struct Declaration<'a> {
    printer: Printer<'a>,
    focus: Vec<Term>,
    /// The name with its parameters.
    pub text: String,
}

impl<'a> Declaration<'a> {
    /// A declaration whose terms stand at the place, and may mention the parameters.
    pub fn new(names: &'a Names, place: Place, name: &str, params: &[Symbol]) -> Self {
        let mut printer = Printer::for_script(names);
        let text =
            if params.is_empty() { name.to_owned() } else { format!("{name}({})", printer.bind(params)) };
        Declaration { printer, focus: crate::logic::terms(&place.variables()), text }
    }

    /// Some words and then the term, unless that is too large.
    pub fn then(&mut self, words: &str, term: Term) -> Option<String> {
        let indent = words.len() - words.trim_start().len() + 2;
        let parts = vec![words.into(), Doc::Break, self.printer.within(Level::Open, term, &self.focus)];
        (!self.printer.is_cut_short()).then(|| Doc::group(indent, parts).render(SCRIPT_WIDTH))
    }
}
