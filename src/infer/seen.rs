//! The rows that no clause may exclude, and the shortest conjunctions that tell another row from them.
//!
//! Such a conjunction has a literal from the row's difference to each seen one. The search knows only
//! the differences that have refuted one of its guesses, so its cost hardly depends on their number.

use super::cubes::{Literal, Row, bit};
use super::vocabulary::{Atom, Relation, Vocabulary};
use crate::budget::{Budget, Exhausted};
use crate::kernel::{Op, Sort};
use crate::logic::subterms;
use std::hash::BuildHasher;

/// How many choices the exact search may try before the greedy answer stands.
const MAX_TRIES: usize = 3_000;
/// An operation on a word is this much cheaper than a step.
const WORDS_PER_STEP: u64 = 48;

pub(super) struct Seen {
    hashes: rustc_hash::FxHashSet<u64>,
    /// For each literal, the set of the rows that have it.
    columns: Vec<Vec<u64>>,
    counts: Vec<usize>,
    /// For each literal, what it adds to [`Cube::denials`].
    costs: Vec<usize>,
}

/// Some of the seen rows: the words of their set that are not 0.
type Rows = Vec<(usize, u64)>;

/// Literals that no seen row has together.
pub(super) struct Cube {
    pub(super) literals: Vec<Literal>,
    /// How many of them deny an equation, and how many parts stand under their quantifiers. These
    /// cover many cases, of which some are just rare.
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
        let costs = |atom: &Atom| {
            let left = terms[atom.left];
            let parts = left.op().binder().map_or(0, |_| {
                subterms([left])
                    .filter(|it| matches!(it.op(), Op::Apply(_)) && it.sort() == Sort::Bool)
                    .count()
            });
            [parts + usize::from(atom.relation == Relation::Equal && left.sort() != Sort::Bool), parts]
        };
        let (columns, counts) = (vec![Vec::new(); 2 * atoms.len()], vec![0; 2 * atoms.len()]);
        Seen { hashes: Default::default(), columns, counts, costs: atoms.iter().flat_map(costs).collect() }
    }

    /// Whether the row is new.
    pub(super) fn insert(&mut self, row: &Row) -> bool {
        let index = self.hashes.len();
        let is_new = self.hashes.insert(rustc_hash::FxBuildHasher.hash_one(row));
        if is_new && index.is_multiple_of(64) {
            self.columns.iter_mut().for_each(|column| column.push(0));
        }
        for literal in is_new.then(|| row.literals()).into_iter().flatten() {
            self.columns[bit(literal)][index / 64] |= 1 << (index % 64);
            self.counts[bit(literal)] += 1;
        }
        is_new
    }

    /// The rows with all these literals.
    fn having(&self, cube: &[Literal]) -> impl Iterator<Item = (usize, u64)> {
        let mut columns = Vec::from_iter(cube.iter().map(|literal| bit(*literal)));
        columns.sort_by_key(|column| self.counts[*column]);
        (0..self.hashes.len().div_ceil(64)).filter_map(move |word| {
            let rows = columns
                .iter()
                .try_fold(u64::MAX, |rows, it| Some(rows & self.columns[*it][word]).filter(|it| *it != 0));
            Some((word, rows?))
        })
    }

    pub(super) fn includes(&self, cube: &[Literal]) -> bool {
        self.having(cube).next().is_some()
    }

    fn among(&self, rows: &Rows, literal: Literal) -> impl Iterator<Item = (usize, u64)> {
        let column = &self.columns[bit(literal)];
        rows.iter().map(|(word, rows)| (*word, rows & column[*word])).filter(|(_, rows)| *rows != 0)
    }

    fn cube(&self, literals: Vec<Literal>) -> Cube {
        let share =
            |literal: &Literal| (self.counts[bit(*literal)] + 1) as f64 / (self.hashes.len() + 1) as f64;
        let denials = literals.iter().map(|literal| self.costs[bit(*literal)]).sum();
        Cube { denials, expected: literals.iter().map(share).product(), literals }
    }

    /// A short part of a row that has not been seen, of at most `limit` literals, that no seen row has.
    pub(super) fn unseen_part(
        &self,
        row: &Row,
        limit: usize,
        budget: &Budget,
    ) -> Result<Option<Cube>, Exhausted> {
        let mut literals = Vec::from_iter(row.literals());
        literals.sort_by_key(|literal| std::cmp::Reverse(self.counts[bit(*literal)]));
        let (differences, best, chosen, words) = Default::default();
        let mut search = Search { seen: self, literals, differences, best, tries: MAX_TRIES, chosen, words };
        for size in 1..=limit {
            search.extend(&[], 0, row, size);
            if search.best.is_some() || search.tries == 0 {
                break;
            }
        }
        if search.best.is_none() && search.tries == 0 {
            search.best = search.greedy(limit);
        }
        budget.spend(1 + search.words / WORDS_PER_STEP)?;
        Ok(search.best)
    }
}

/// The search for the best literals that no seen row has together.
struct Search<'a> {
    seen: &'a Seen,
    /// Those of the row, the commonest first.
    literals: Vec<Literal>,
    /// For some seen rows, the literals that they lack.
    differences: Vec<Row>,
    best: Option<Cube>,
    tries: usize,
    chosen: Vec<Literal>,
    words: u64,
}

impl Search<'_> {
    /// If a seen row has the literals: adds the difference of one that has as many others as can be.
    fn refute(&mut self, cube: &[Literal]) -> bool {
        const ENOUGH: usize = 48;
        let mut rows: Rows = self.seen.having(cube).take(ENOUGH).collect();
        let last = rows.get(ENOUGH - 1).map_or(self.seen.hashes.len() / 64, |(word, _)| *word);
        self.words += 100 + 2 * last as u64;
        if rows.is_empty() {
            return false;
        }
        let mut lacked = Vec::new();
        for &literal in &self.literals {
            self.words += 4 + rows.len() as u64;
            let column = &self.seen.columns[bit(literal)];
            if self.seen.among(&rows, literal).next().is_none() {
                lacked.push(literal);
            } else {
                rows.retain_mut(|(word, own)| {
                    *own &= column[*word];
                    *own != 0
                });
            }
        }
        self.differences.push(Row::of(self.seen.columns.len() / 2, lacked.into_iter()));
        true
    }

    /// `unmet` are those of the first `known` differences that no chosen literal meets.
    fn extend(&mut self, unmet: &[usize], mut known: usize, allowed: &Row, size: usize) {
        let (mut unmet, mut allowed) = (unmet.to_vec(), allowed.clone());
        loop {
            let is_unmet = |index: &usize| !self.chosen.iter().any(|it| self.differences[*index].has(*it));
            unmet.extend((known..self.differences.len()).filter(is_unmet));
            known = self.differences.len();
            self.words += 50 + (unmet.len() * self.seen.columns.len().div_ceil(64)) as u64;
            if unmet.is_empty() && !self.refute(&self.chosen.clone()) {
                return self.offer(self.seen.cube(self.chosen.clone()));
            }
            if known < self.differences.len() {
                continue;
            }
            let mut options = allowed.clone();
            if size == 1 {
                unmet.drain(..).for_each(|index| options.keep(&self.differences[index]));
                return self.finish(options);
            }
            let offered = |index: &&usize| self.differences[**index].combined(&allowed, |a, b| a & b).count();
            options.keep(
                &self.differences[*unmet.iter().min_by_key(offered).expect("some difference is unmet")],
            );
            let Some(literal) =
                options.literals().min_by_key(|it| (self.seen.costs[bit(*it)], self.seen.counts[bit(*it)]))
            else {
                return;
            };
            let Some(tries) = self.tries.checked_sub(1) else { return };
            self.tries = tries;
            // Later branches leave this literal out, so no cube is met twice.
            allowed.remove(literal);
            let left =
                Vec::from_iter(unmet.iter().copied().filter(|index| !self.differences[*index].has(literal)));
            self.chosen.push(literal);
            self.extend(&left, known, &allowed, size - 1);
            self.chosen.pop();
        }
    }

    /// Tries each option as the last literal.
    fn finish(&mut self, mut options: Row) {
        for last in Vec::from_iter(options.literals()) {
            if !options.has(last) {
                continue;
            }
            let cube = self.seen.cube([&self.chosen[..], &[last]].concat());
            if self.best.as_ref().is_none_or(|best| cube.is_better_than(best)) {
                match self.refute(&cube.literals) {
                    true => options.keep(&self.differences[self.differences.len() - 1]),
                    false => self.best = Some(cube),
                }
            }
        }
    }

    fn offer(&mut self, cube: Cube) {
        if self.best.as_ref().is_none_or(|best| cube.is_better_than(best)) {
            self.best = Some(cube);
        }
    }

    /// Takes the literal that leaves the fewest rows until none is left, then drops the spare ones.
    fn greedy(&mut self, limit: usize) -> Option<Cube> {
        let (mut rows, mut chosen): (Rows, _) = (self.seen.having(&[]).collect(), Vec::new());
        while !rows.is_empty() && chosen.len() < 4 * limit {
            self.words += (rows.len() * self.literals.len()) as u64;
            let left = |literal: &Literal| {
                self.seen.among(&rows, *literal).map(|(_, it)| it.count_ones()).sum::<u32>()
            };
            let literal = self.literals.iter().copied().min_by_key(left)?;
            rows = self.seen.among(&rows, literal).collect();
            chosen.push(literal);
        }
        for index in (0..chosen.len()).rev() {
            let spare = chosen.remove(index);
            if self.seen.includes(&chosen) {
                chosen.insert(index, spare);
            }
        }
        (rows.is_empty() && chosen.len() <= limit).then(|| self.seen.cube(chosen))
    }
}
