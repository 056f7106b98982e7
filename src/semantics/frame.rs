//! What a step leaves alone.
//!
//! With an equation for each symbol in each alternative, a large machine's step would be quadratic
//! in its text. So the equations are grouped in a tree, and the alternatives share its blocks.

use super::machine::kept;
use crate::kernel::{Symbol, Term};

/// Up to so many symbols have no blocks.
const FLAT: usize = 64;
const BLOCK: usize = 8;

/// That some symbols keep their values.
pub struct Frame {
    formula: Term,
    size: usize,
    parts: Vec<Frame>,
}

/// A part of what is said of all symbols.
pub enum Piece {
    /// That one or more symbols are kept.
    Kept(Term),
    /// The symbol with this index is not.
    Changed(usize),
}

impl Frame {
    /// For these dynamic symbols.
    pub fn of(symbols: impl Iterator<Item = Symbol>) -> Frame {
        let mut parts: Vec<Frame> =
            symbols.map(|it| Frame { formula: kept(it), size: 1, parts: Vec::new() }).collect();
        let most = if parts.len() > FLAT { BLOCK } else { FLAT };
        while parts.len() > most {
            let mut rest = parts.into_iter().peekable();
            parts = Vec::new();
            while rest.peek().is_some() {
                parts.push(Frame::joining(rest.by_ref().take(BLOCK).collect()));
            }
        }
        Frame::joining(parts)
    }

    fn joining(parts: Vec<Frame>) -> Frame {
        let size = parts.iter().map(|part| part.size).sum();
        Frame { formula: Term::all(parts.iter().map(|part| part.formula)), size, parts }
    }

    /// Covers each symbol once, in their order. `changed` are indices of symbols, in ascending order.
    pub fn pieces(&self, changed: &[usize]) -> Vec<Piece> {
        let mut pieces = Vec::new();
        self.collect(0, changed, &mut pieces);
        pieces
    }

    fn collect(&self, mut first: usize, mut changed: &[usize], pieces: &mut Vec<Piece>) {
        for part in &self.parts {
            let (within, later) =
                changed.split_at(changed.partition_point(|index| *index < first + part.size));
            match within {
                [] => pieces.push(Piece::Kept(part.formula)),
                _ if part.parts.is_empty() => pieces.push(Piece::Changed(first)),
                _ => part.collect(first, within, pieces),
            }
            (first, changed) = (first + part.size, later);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Sort;
    use crate::logic::conjuncts;

    #[test]
    fn the_pieces_keep_just_the_symbols_that_do_not_change() {
        let mut rng = fastrand::Rng::with_seed(1);
        for size in [0, 1, 2, FLAT, FLAT + 1, 73, 513, 600] {
            let symbols = Vec::from_iter((0..size).map(|_| crate::semantics::dynamic("x", &[], Sort::Int)));
            let changed = Vec::from_iter((0..size).filter(|index| rng.usize(..20) == 0 || index + 1 == size));
            let listed = |piece| match piece {
                Piece::Kept(formula) => conjuncts(formula).into_iter().map(Ok).collect(),
                Piece::Changed(index) => vec![Err(index)],
            };
            let found = Frame::of(symbols.iter().copied()).pieces(&changed).into_iter().flat_map(listed);
            let expected =
                (0..size).map(|it| if changed.contains(&it) { Err(it) } else { Ok(kept(symbols[it])) });
            assert_eq!(Vec::from_iter(found), Vec::from_iter(expected));
        }
    }
}
