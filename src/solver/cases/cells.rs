//! What formulas speak of, and which hypotheses speak of the same.
//!
//! A cell is a generic function at one first argument: a dynamic symbol in one state.

use crate::collections::Set;
use crate::kernel::{Literal, Op, Symbol, Term};
use crate::solver::ground::is_abbreviation;
use rustc_hash::{FxHashMap, FxHashSet};

/// The number of a symbol at an argument.
pub type Cell = usize;

/// The cells that formulas read.
#[derive(Default)]
pub struct Cells {
    numbers: Set<(Symbol, Term)>,
    of: FxHashMap<Term, Vec<Cell>>,
}

impl Cells {
    fn number(&mut self, term: Term) -> Option<Cell> {
        match (term.op(), term.args()) {
            (Op::Apply(symbol), [first, ..]) if symbol.body().is_none() && first.is_closed() => {
                Some(self.numbers.insert_full((*symbol, *first)).0)
            }
            _ => None,
        }
    }

    /// The cell that a formula `forall …: cell(…) = value` gives a value.
    pub fn defined_by(&mut self, literal: Literal) -> Option<Cell> {
        let mut formula = Some(literal.atom()).filter(|_| literal.is_positive())?;
        while let Op::Forall(_) = formula.op() {
            formula = formula.args()[0];
        }
        (*formula.op() == Op::Equal).then(|| self.number(formula.args()[0]))?
    }

    /// Records which cells the literal reads.
    pub fn note(&mut self, literal: Literal) {
        if self.of.contains_key(&literal.atom()) {
            return;
        }
        let (mut pending, mut seen, mut cells) = (vec![literal.atom()], FxHashSet::default(), Set::default());
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                cells.extend(self.number(term));
                match term.opened() {
                    Some((_, body)) => pending.extend(term.args()[1..].iter().copied().chain([body])),
                    None if is_abbreviation(term) => pending.extend(term.unfolded()),
                    None => pending.extend(term.args()),
                }
            }
        }
        self.of.insert(literal.atom(), cells.into_iter().collect());
    }

    /// The cells of a literal that has been noted.
    pub fn of(&self, literal: Literal) -> &[Cell] {
        &self.of[&literal.atom()]
    }
}

/// Hypotheses, to be looked up by their cells.
pub struct Index {
    without_cells: Vec<Literal>,
    /// Each hypothesis, under its cells in ascending order.
    by_cells: FxHashMap<Vec<Cell>, Vec<Literal>>,
    prefixes: FxHashSet<Vec<Cell>>,
    /// For a set of cells, those that complete it to the cells of some hypothesis.
    completions: FxHashMap<Vec<Cell>, Vec<Cell>>,
}

/// Hypotheses about more cells than this are not local to anything.
const MAX_CELLS: usize = 8;
/// A widening that would add more cells than this is no longer a local proof.
const MAX_ADDED: usize = 16;

impl Index {
    /// Files each hypothesis under the cells that it reads.
    pub fn new(hypotheses: &[Literal], cells: &mut Cells) -> Index {
        let (by_cells, prefixes, completions) = Default::default();
        let mut index = Index { without_cells: Vec::new(), by_cells, prefixes, completions };
        for &hypothesis in hypotheses {
            cells.note(hypothesis);
            let mut key = cells.of(hypothesis).to_vec();
            key.sort_unstable();
            if key.is_empty() {
                index.without_cells.push(hypothesis);
            } else if key.len() <= MAX_CELLS {
                for place in 0..key.len() {
                    index.prefixes.insert(key[..=place].to_vec());
                    index
                        .completions
                        .entry([&key[..place], &key[place + 1..]].concat())
                        .or_default()
                        .push(key[place]);
                }
                index.by_cells.entry(key).or_default().push(hypothesis);
            }
        }
        index
    }

    /// The hypotheses all of whose cells are among these, which are in ascending order.
    pub fn within(&self, cells: &[Cell]) -> Vec<Literal> {
        let mut found = self.without_cells.clone();
        self.collect(&mut Vec::new(), cells, &mut found);
        found
    }

    fn collect(&self, chosen: &mut Vec<Cell>, rest: &[Cell], found: &mut Vec<Literal>) {
        for (place, &cell) in rest.iter().enumerate() {
            chosen.push(cell);
            if self.prefixes.contains(chosen) {
                found.extend(self.by_cells.get(chosen).into_iter().flatten());
                self.collect(chosen, &rest[place + 1..], found);
            }
            chosen.pop();
        }
    }

    /// The cells together with those that a few of them single out through some hypothesis.
    pub fn widened(&self, cells: &[Cell]) -> Option<Vec<Cell>> {
        let mut subsets: Vec<Vec<Cell>> = vec![Vec::new()];
        for &cell in cells.iter().take(2 * MAX_CELLS) {
            let longer: Vec<_> = subsets
                .iter()
                .filter(|subset| subset.len() < 3)
                .map(|subset| [subset, &[cell][..]].concat())
                .collect();
            subsets.extend(longer);
        }
        let mut offers: Vec<&Vec<Cell>> =
            subsets[1..].iter().filter_map(|subset| self.completions.get(subset)).collect();
        offers.sort_by_key(|offer| offer.len());
        let mut wider: Set<Cell> = cells.iter().copied().collect();
        offers
            .into_iter()
            .take_while(|offer| offer.len() <= MAX_ADDED / 4)
            .for_each(|offer| wider.extend(offer));
        wider.truncate(cells.len() + MAX_ADDED);
        wider.sort_unstable();
        (wider.len() > cells.len()).then(|| wider.into_iter().collect())
    }
}
