//! States as rows of truth values, and the shortest conjunctions that tell one from all others.

use super::vocabulary::{Atom, Relation, Vocabulary};
use crate::budget::{Budget, Exhausted};
use crate::collections::Set;
use crate::kernel::{Sort, Term};

/// How many choices the exact search may try before the greedy answer stands.
const MAX_TRIES: usize = 2_000;

/// The number of an atom, with a truth value.
pub(super) type Literal = (usize, bool);

/// A set of literals: two bits for each atom.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Row(Box<[u64]>);

fn bit((atom, holds): Literal) -> usize {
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

    pub(super) fn has_all(&self, cube: &[Literal]) -> bool {
        cube.iter().all(|literal| self.has(*literal))
    }

    fn literals(&self) -> impl Iterator<Item = Literal> {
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

    fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    fn is_within(&self, other: &Row) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a & !b == 0)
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

/// The rows that no clause may exclude.
pub(super) struct Seen {
    rows: Set<Row>,
    /// For each literal, the number of rows that have it.
    counts: Vec<usize>,
    /// For each atom, whether it equates two values that are not truth values.
    equations: Vec<bool>,
}

/// Literals that no seen row has together.
pub(super) struct Cube {
    pub(super) literals: Vec<Literal>,
    /// How many of them deny an equation. These cover many cases, of which some are just rare.
    denials: usize,
    /// How often chance alone would bring them together. The more often, the more their absence means.
    expected: f64,
}

impl Cube {
    pub(super) fn is_better_than(&self, other: &Cube) -> bool {
        (self.literals.len(), self.denials, other.expected)
            < (other.literals.len(), other.denials, self.expected)
    }
}

impl Seen {
    pub(super) fn new(Vocabulary { atoms, terms, .. }: &Vocabulary) -> Seen {
        let is_equation =
            |atom: &Atom| atom.relation == Relation::Equal && terms[atom.left].sort() != Sort::Bool;
        Seen {
            rows: Set::default(),
            counts: vec![0; 2 * atoms.len()],
            equations: atoms.iter().map(is_equation).collect(),
        }
    }

    /// Whether the row is new.
    pub(super) fn insert(&mut self, row: &Row) -> bool {
        let is_new = !self.rows.contains(row) && self.rows.insert(row.clone());
        if is_new {
            row.literals().for_each(|literal| self.counts[bit(literal)] += 1);
        }
        is_new
    }

    pub(super) fn includes(&self, cube: &[Literal]) -> bool {
        self.rows.iter().any(|row| row.has_all(cube))
    }

    fn cube(&self, literals: Vec<Literal>) -> Cube {
        let share =
            |literal: &Literal| (self.counts[bit(*literal)] + 1) as f64 / (self.rows.len() + 1) as f64;
        let denials = literals.iter().filter(|(atom, holds)| !holds && self.equations[*atom]).count();
        Cube { denials, expected: literals.iter().map(share).product(), literals }
    }

    /// A short part of the row, of at most `limit` literals, that no seen row has.
    pub(super) fn unseen_part(
        &self,
        row: &Row,
        limit: usize,
        budget: &Budget,
    ) -> Result<Option<Cube>, Exhausted> {
        budget.spend((self.rows.len() * row.0.len().div_ceil(16)) as u64)?;
        let mut differences: Vec<Row> =
            self.rows.iter().map(|seen| row.combined(seen, |a, b| a & !b)).collect();
        differences.sort_by_cached_key(Row::count);
        if differences.first().is_some_and(|nearest| nearest.count() == 0) {
            return Ok(None);
        }
        let mut search = Search { seen: self, best: None, tries: MAX_TRIES, chosen: Vec::new() };
        let differences = minimal(&differences);
        for size in 1..=limit {
            search.extend(&differences, row, size);
            if search.best.is_some() || search.tries == 0 {
                break;
            }
        }
        budget.spend(((MAX_TRIES - search.tries) * differences.len().div_ceil(64)) as u64)?;
        Ok(search
            .best
            .or_else(|| Some(self.cube(greedy(&differences))).filter(|cube| cube.literals.len() <= limit)))
    }
}

/// The sets that include no other. They come by size.
fn minimal(sets: &[Row]) -> Vec<&Row> {
    const COMPARED: usize = 128;
    let mut kept: Vec<&Row> = Vec::new();
    for set in sets {
        if !kept.iter().take(COMPARED).any(|smaller| smaller.is_within(set)) {
            kept.push(set);
        }
    }
    kept
}

/// Literals that meet every set, none of them spare.
fn greedy(sets: &[&Row]) -> Vec<Literal> {
    let (mut chosen, mut left) = (Vec::new(), sets.to_vec());
    let met = |literal: Literal, left: &[&Row]| left.iter().filter(|set| set.has(literal)).count();
    while let Some(best) =
        left.first().and_then(|set| set.literals().max_by_key(|literal| met(*literal, &left)))
    {
        chosen.push(best);
        left.retain(|set| !set.has(best));
    }
    for index in (0..chosen.len()).rev() {
        let spare = chosen.remove(index);
        if !sets.iter().all(|set| chosen.iter().any(|literal| set.has(*literal))) {
            chosen.insert(index, spare);
        }
    }
    chosen
}

/// The search for the best literals that meet every difference.
struct Search<'a> {
    seen: &'a Seen,
    best: Option<Cube>,
    tries: usize,
    chosen: Vec<Literal>,
}

impl Search<'_> {
    fn extend(&mut self, left: &[&Row], allowed: &Row, size: usize) {
        if size == 1 {
            let mut common = allowed.clone();
            for set in left {
                common.0.iter_mut().zip(&set.0).for_each(|(a, b)| *a &= b);
                if common.0.iter().all(|word| *word == 0) {
                    return;
                }
            }
            for last in common.literals() {
                let cube = self.seen.cube([&self.chosen[..], &[last]].concat());
                if self.best.as_ref().is_none_or(|best| cube.is_better_than(best)) {
                    self.best = Some(cube);
                }
            }
            return;
        }
        let mut allowed = allowed.clone();
        let Some(nearest) = left.first().map(|set| set.combined(&allowed, |a, b| a & b)) else { return };
        for literal in nearest.literals() {
            let Some(tries) = self.tries.checked_sub(1) else { return };
            self.tries = tries;
            // Later branches leave this literal out, so no cube is met twice.
            allowed.0[bit(literal) / 64] &= !(1 << (bit(literal) % 64));
            let unmet: Vec<&Row> = left.iter().copied().filter(|set| !set.has(literal)).collect();
            self.chosen.push(literal);
            self.extend(&unmet, &allowed, size - 1);
            self.chosen.pop();
        }
    }
}
