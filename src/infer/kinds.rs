//! The kinds of numbers.
//!
//! Numbers are compared only within a *kind*: the symbols that the machine compares with each other
//! or assigns to each other. So times are not compared with counters.

use super::mining::{Mined, written};
use crate::collections::Set;
use crate::kernel::{Op, Rational, Sort, Symbol, Term};
use crate::system::arguments;

/// The numbers of one kind.
#[derive(Default)]
pub(super) struct Kind {
    symbols: Set<Symbol>,
    /// Locations, and variables.
    pub(super) cells: Set<Term>,
    /// Other terms that the machine compares or assigns.
    pub(super) sides: Set<Term>,
    pub(super) offsets: Set<Term>,
    /// Whether the machine would notice if all of them were moved by one amount. If not, as with time
    /// stamps and tickets, only their differences matter.
    pub(super) is_anchored: bool,
    pub(super) likeness: Likeness,
}

/// What the machine makes of two varying numbers of one kind.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// They never meet, as with program counters.
    #[default]
    Apart,
    /// They are copied and tested for equality, as the names of processes are.
    Named,
    Ordered,
}

pub(super) fn likeness(mined: &Mined, a: Term, b: Term) -> Likeness {
    let is_plain = |side: Term| !mined.varies(side) || matches!(side.op(), Op::Apply(_) | Op::Select(..));
    match (mined.varies(a) && mined.varies(b), mined.ordered.contains(&(a, b))) {
        _ if !(is_plain(a) && is_plain(b) && a.sort().max(b.sort()).fits(Sort::Int)) => Likeness::Ordered,
        (true, true) => Likeness::Ordered,
        (true, false) => Likeness::Named,
        (false, _) => Likeness::Apart,
    }
}

/// For each number that flows, the value that it had when a clock was reset or a time was noted.
pub(super) fn add_origins(mined: &Mined, kinds: &mut [Kind]) {
    let is_of = |cell: &Term, symbol: Symbol| *cell.op() == Op::Apply(symbol);
    let cells: Vec<Term> = kinds.iter().flat_map(|kind| kind.cells.iter().copied()).collect();
    let (now, mut ages) = (Term::from(mined.now), Vec::new());
    for &cell in cells.iter().filter(|cell| **cell != now) {
        if mined.rates.iter().any(|(clock, rate)| is_of(&cell, *clock) && *rate == 1.into()) {
            ages.push(cell);
        } else if mined.stamps.iter().any(|stamp| is_of(&cell, *stamp)) {
            ages.push(now - cell);
        }
    }
    for kind in kinds {
        for &(symbol, rate) in &mined.rates {
            for &cell in kind.cells.iter().filter(|cell| is_of(cell, symbol)) {
                let others = ages.iter().filter(|age| rate != 1.into() || !kind.cells.contains(*age));
                kind.sides.extend(others.map(|age| sum(cell, -(rate * *age))));
            }
        }
    }
}

/// The kind with these symbols. Kinds that share one of them become one.
pub(super) fn kind_of(kinds: &mut Vec<Kind>, symbols: Set<Symbol>) -> &mut Kind {
    let mut merged = Kind::default();
    for kind in kinds.extract_if(.., |kind| !kind.symbols.is_disjoint(&symbols)) {
        merged.symbols.extend(kind.symbols);
        merged.cells.extend(kind.cells);
        merged.sides.extend(kind.sides);
        merged.offsets.extend(kind.offsets);
        merged.is_anchored |= kind.is_anchored;
        merged.likeness = merged.likeness.max(kind.likeness);
    }
    merged.symbols.extend(symbols);
    let index = kinds.len();
    kinds.push(merged);
    &mut kinds[index]
}

/// The numeric symbols of the terms.
pub(super) fn symbols(terms: &[Term]) -> Set<Symbol> {
    let (mut found, mut pending) = (Set::default(), terms.iter().copied().collect::<Set<_>>());
    while let Some(term) = pending.pop() {
        match term.op() {
            Op::Apply(symbol) if term.sort().is_numeric() => drop(found.insert(*symbol)),
            _ => pending.extend(arguments(term)),
        }
    }
    found
}

/// How far a term moves when all that varies in it moves by 1.
pub(super) fn drift(term: Term, varies: &dyn Fn(Term) -> bool) -> Rational {
    let varying = term.polynomial().monomials.iter().filter(|(monomial, _)| varies(*monomial));
    varying.fold(Rational::ZERO, |sum, (_, weight)| &sum + weight)
}

pub(super) fn sum(a: Term, b: Term) -> Term {
    written((a + b).polynomial())
}
