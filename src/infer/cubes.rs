//! States as rows of truth values.

use super::vocabulary::{Relation, Vocabulary};
use crate::collections::Set;
use crate::kernel::Term;

/// The number of an atom, with a truth value.
pub(super) type Literal = (usize, bool);

/// A set of literals: two bits for each atom.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Row(Box<[u64]>);

pub(super) fn bit((atom, holds): Literal) -> usize {
    2 * atom + usize::from(holds)
}

impl Row {
    pub(super) fn of(atoms: usize, literals: impl Iterator<Item = Literal>) -> Row {
        let mut words = vec![0; (2 * atoms).div_ceil(64)];
        literals.map(bit).for_each(|bit| words[bit / 64] |= 1 << (bit % 64));
        Row(words.into())
    }

    pub(super) fn has(&self, literal: Literal) -> bool {
        self.0[bit(literal) / 64] >> (bit(literal) % 64) & 1 == 1
    }

    pub(super) fn literals(&self) -> impl Iterator<Item = Literal> {
        self.0.iter().enumerate().flat_map(|(index, word)| {
            let rests = std::iter::successors(Some(*word), |rest| Some(rest & rest.wrapping_sub(1)));
            let bits = rests
                .take_while(|rest| *rest != 0)
                .map(move |rest| 64 * index + rest.trailing_zeros() as usize);
            bits.map(|bit| (bit / 2, bit % 2 == 1))
        })
    }

    pub(super) fn combined(&self, other: &Row, combine: impl Fn(u64, u64) -> u64) -> Row {
        Row(self.0.iter().zip(&other.0).map(|(a, b)| combine(*a, *b)).collect())
    }

    pub(super) fn remove(&mut self, literal: Literal) {
        self.0[bit(literal) / 64] &= !(1 << (bit(literal) % 64));
    }

    pub(super) fn keep(&mut self, other: &Row) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, kept)| *word &= kept);
    }

    pub(super) fn include(&mut self, other: &Row) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, more)| *word |= more);
    }

    pub(super) fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

/// The vocabulary's terms at some tuples of values for its variables.
pub(super) struct Grid {
    pub(super) terms: Set<Term>,
    tuples: Vec<Vec<usize>>,
}

impl Grid {
    pub(super) fn new(vocabulary: &Vocabulary, general: &[Term], tuples: &[Vec<Term>]) -> Grid {
        let mut terms = Set::default();
        let mut instances = |tuple: &Vec<Term>| {
            let pairs: Vec<_> =
                vocabulary.variables.iter().map(|v| Term::from(*v)).zip(tuple.clone()).collect();
            general.iter().map(|term| terms.insert_full(term.replace(&pairs).unwrap_or(*term)).0).collect()
        };
        Grid { tuples: tuples.iter().map(&mut instances).collect(), terms }
    }

    /// A row for each tuple, given the values of the terms. It lacks the atoms that have no value.
    pub(super) fn rows<V: Ord>(&self, vocabulary: &Vocabulary, values: &[Option<V>]) -> Vec<Row> {
        let mut order: Vec<usize> = (0..values.len()).filter(|index| values[*index].is_some()).collect();
        order.sort_by(|a, b| values[*a].cmp(&values[*b]));
        let mut ranks = vec![None; values.len()];
        for (rank, equals) in order.chunk_by(|a, b| values[*a] == values[*b]).enumerate() {
            equals.iter().for_each(|index| ranks[*index] = Some(rank));
        }
        let row = |tuple: &Vec<usize>| {
            let literals = vocabulary.atoms.iter().enumerate().filter_map(|(number, atom)| {
                let (left, right) = (ranks[tuple[atom.left]]?, ranks[tuple[atom.right]]?);
                Some((number, if atom.relation == Relation::Equal { left == right } else { left <= right }))
            });
            Row::of(vocabulary.atoms.len(), literals)
        };
        self.tuples.iter().map(row).collect()
    }
}
