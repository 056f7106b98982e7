//! Walks over the graph of a term.

use crate::collections::{Map, Set};
use crate::kernel::{Op, Spelling, Symbol, Term};
use rustc_hash::FxHashSet;

/// The roots and all that `parts` leads to, each once: a term before its parts, from left to right.
///
/// The walk is lazy, and `parts` sees each term just before it is given out.
pub fn reachable<I: IntoIterator<Item = Term>>(
    roots: impl IntoIterator<Item = Term>,
    mut parts: impl FnMut(Term) -> I,
) -> impl Iterator<Item = Term> {
    let (mut pending, mut seen) = (Vec::from_iter(roots), FxHashSet::default());
    pending.reverse();
    std::iter::from_fn(move || {
        let term = std::iter::from_fn(|| pending.pop()).find(|term| seen.insert(*term))?;
        let older = pending.len();
        pending.extend(parts(term));
        pending[older..].reverse();
        Some(term)
    })
}

/// The subterms as they were written: definitions stay shut. Those under a binder may have loose variables.
pub fn subterms(roots: impl IntoIterator<Item = Term>) -> impl Iterator<Item = Term> {
    reachable(roots, |term| term.args().iter().copied())
}

/// The subterms on which the meaning depends, those in the bodies of definitions too.
pub fn dependencies(roots: impl IntoIterator<Item = Term>) -> impl Iterator<Item = Term> {
    reachable(roots, meant_parts)
}

/// The edges of [`dependencies`]: of a notation its meaning, else the arguments and any definition's body.
fn meant_parts(term: Term) -> impl Iterator<Item = Term> {
    let (args, body) = match term.op() {
        Op::Notation(_) => (&term.args()[..1], None),
        Op::Apply(symbol) => (term.args(), symbol.body()),
        _ => (term.args(), None),
    };
    args.iter().copied().chain(body)
}

/// The symbols on which the meaning of the terms depends, also through definitions.
pub fn symbols_in(terms: &[Term]) -> Set<Symbol> {
    let symbol = |term: Term| if let Op::Apply(symbol) = term.op() { Some(*symbol) } else { None };
    dependencies(terms.iter().copied()).filter_map(symbol).collect()
}

/// The closed term with `change`'s answer for each outermost subterm for which it has one.
///
/// A binder's body is shown at a new variable. `change` gets the walk itself, to go on inside its
/// answer. An answer must fit where the subterm stood.
pub fn rewritten(term: Term, change: &impl Fn(Term, &mut dyn FnMut(Term) -> Term) -> Option<Term>) -> Term {
    type Change<'a> = dyn Fn(Term, &mut dyn FnMut(Term) -> Term) -> Option<Term> + 'a;
    fn walk(term: Term, change: &Change, done: &mut Map<Spelling, Term>) -> Term {
        if let Some(known) = done.get(&term.spelling()) {
            return *known;
        }
        let result = change(term, &mut |part| walk(part, change, done)).unwrap_or_else(|| {
            term.map_args(|part| Ok(walk(part, change, done))).expect("each answer fits its place")
        });
        done.insert(term.spelling(), result);
        result
    }
    walk(term, change, &mut Map::default())
}
