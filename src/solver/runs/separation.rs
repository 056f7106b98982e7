//! Finds an inequality between counts that the known positions of an interval cannot account for.
//!
//! Each inequality says that at every position at least so many of some predicates, or of their
//! negations, hold. If the counts fall short of that, some position does, and it is of a new kind.

use crate::kernel::Rational;

/// With more predicates than this, not every choice of signs is tried.
const MAX_EXHAUSTIVE: usize = 6;

/// At least `needed` of the literals hold: each is a predicate's index and the value it asks for.
pub struct Quorum {
    pub literals: Vec<(usize, bool)>,
    pub needed: usize,
}

impl Quorum {
    /// The share of all valuations that it excludes. The smaller, the likelier it is a true law.
    fn strength(&self) -> Rational {
        let size = self.literals.len() as i64;
        let mut ways = (0..size).fold(Rational::ONE, |share, _| &share / &2.into());
        let mut excluded = Rational::ZERO;
        for holding in 0..self.needed as i64 {
            excluded = &excluded + &ways;
            ways = &(&ways * &(size - holding).into()) / &(holding + 1).into();
        }
        excluded
    }
}

/// The weakest quorum that all `patterns` meet and that the counts on `length` positions miss.
pub fn separate(counts: &[Rational], length: &Rational, patterns: &[Vec<bool>]) -> Option<Quorum> {
    let quorums = signs(counts.len()).into_iter().filter_map(|literals| {
        let times = |&(index, value): &(usize, bool)| {
            if value { counts[index].clone() } else { length - &counts[index] }
        };
        let total = literals.iter().fold(Rational::ZERO, |total, literal| &total + &times(literal));
        let needed = usize::try_from((&total / length).floor().to_i64()?).ok()? + 1;
        let meets = |pattern: &Vec<bool>| {
            literals.iter().filter(|(index, value)| pattern[*index] == *value).count() >= needed
        };
        patterns.iter().all(meets).then_some(Quorum { literals, needed })
    });
    quorums.min_by_key(Quorum::strength)
}

/// Sets of literals: all of them for few predicates; else pairs, and one against the others.
fn signs(predicates: usize) -> Vec<Vec<(usize, bool)>> {
    let largest = if predicates <= MAX_EXHAUSTIVE { predicates } else { 2 };
    let mut sets = vec![Vec::new()];
    for index in 0..predicates {
        for known in 0..sets.len() {
            if sets[known].len() < largest {
                sets.extend([true, false].map(|value| [&sets[known][..], &[(index, value)]].concat()));
            }
        }
    }
    if largest < predicates {
        for (odd, value) in (0..=predicates).flat_map(|odd| [(odd, true), (odd, false)]) {
            sets.push((0..predicates).map(|index| (index, value != (index == odd))).collect());
        }
    }
    sets.split_off(1)
}
