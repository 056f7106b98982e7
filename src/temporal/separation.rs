//! Finds an inequality between counts that the known positions of an interval cannot account for.
//!
//! Each inequality says that at every position the weights of the predicates that hold reach some
//! total. If the counts fall short of that, some position does, and it is of a new kind.

use crate::collections::Map;
use crate::kernel::{Op, Rational, Term};
use std::collections::BTreeMap;

/// With more predicates than this, not every choice of signs is tried.
const MAX_EXHAUSTIVE: usize = 6;
const MAX_WEIGHT: i64 = 1_000;

/// The weights of the predicates that hold add up to at least `needed`.
pub struct Quorum {
    pub weights: Vec<i64>,
    pub needed: i64,
}

impl Quorum {
    /// The share of all valuations that it excludes. The smaller, the likelier it is a true law.
    fn strength(&self) -> Rational {
        let mut shares = BTreeMap::from([(0, Rational::ONE)]);
        for weight in self.weights.iter().filter(|weight| **weight != 0) {
            for (total, share) in std::mem::take(&mut shares) {
                for total in [total, total + weight] {
                    let known = shares.entry(total).or_insert(Rational::ZERO);
                    *known = &*known + &(&share / &2.into());
                }
            }
        }
        shares.range(..self.needed).fold(Rational::ZERO, |sum, (_, share)| &sum + share)
    }
}

/// A quorum that all `patterns` meet and that the counts on `length` positions miss: one that the
/// problem has `stated`, or else the weakest.
pub fn separate(
    counts: &[Rational],
    length: &Rational,
    patterns: &[Vec<bool>],
    stated: Vec<Quorum>,
) -> Option<Quorum> {
    let average = |weights: &[i64]| {
        let weighted = weights.iter().zip(counts).filter(|(weight, _)| **weight != 0);
        &weighted.fold(Rational::ZERO, |total, (weight, count)| &total + &(count * &(*weight).into()))
            / length
    };
    let is_met = |Quorum { weights, needed }: &Quorum| {
        let total = |pattern: &Vec<bool>| {
            weights.iter().zip(pattern).map(|(w, holds)| w * i64::from(*holds)).sum::<i64>()
        };
        patterns.iter().all(|pattern| total(pattern) >= *needed)
    };
    let missed = |weights: Vec<i64>| {
        Some(Quorum { needed: average(&weights).floor().to_i64()?.checked_add(1)?, weights })
    };
    let stated =
        stated.into_iter().find(|quorum| average(&quorum.weights) < quorum.needed.into() && is_met(quorum));
    stated.or_else(|| {
        signs(counts.len()).into_iter().filter_map(missed).filter(is_met).min_by_key(Quorum::strength)
    })
}

/// Weights 1, -1 and 0: all choices for few predicates; else pairs, and one against the others.
fn signs(predicates: usize) -> Vec<Vec<i64>> {
    let largest = if predicates <= MAX_EXHAUSTIVE { predicates } else { 2 };
    let mut sets = vec![vec![0; predicates]];
    for index in 0..predicates {
        for known in 0..sets.len() {
            if sets[known].iter().filter(|weight| **weight != 0).count() < largest {
                sets.extend(
                    [1, -1].map(|sign| [&sets[known][..index], &[sign], &sets[known][index + 1..]].concat()),
                );
            }
        }
    }
    if largest < predicates {
        for (odd, sign) in (0..=predicates).flat_map(|odd| [(odd, 1), (odd, -1)]) {
            sets.push((0..predicates).map(|index| if index == odd { -sign } else { sign }).collect());
        }
    }
    sets.split_off(1)
}

/// How a comparison weighs several counts, and the length, against each other.
pub struct Balance {
    /// For each counter, by its summand.
    weights: Map<Term, i64>,
    length: i64,
}

impl Balance {
    /// `None` unless the comparison is about sums over an interval.
    pub fn of(comparison: Term) -> Option<Balance> {
        let gap = (comparison.args()[0] - comparison.args()[1]).polynomial();
        let sums = gap.monomials.iter().filter(|(monomial, _)| matches!(monomial.op(), Op::Sum(_)));
        let position = sums.clone().next()?.0.args()[1];
        let sums = sums.filter(|(sum, _)| sum.args()[1] == position);
        let length = gap
            .monomials
            .iter()
            .find(|(monomial, _)| *monomial == position)
            .map_or(&Rational::ZERO, |it| &it.1);
        let unit = sums.clone().fold(length.abs(), |unit, (_, weight)| unit.gcd(weight));
        let whole = |weight: &Rational| {
            (weight / &unit).to_i64().filter(|weight| (-MAX_WEIGHT..=MAX_WEIGHT).contains(weight))
        };
        let weights: Map<Term, i64> =
            sums.map(|(sum, weight)| Some((sum.args()[0], whole(weight)?))).collect::<Option<_>>()?;
        Some(Balance { length: whole(length)?, weights }).filter(|balance| balance.weights.len() > 1)
    }

    /// That no position tips the balance one way, and the other, unless a counter is not among these.
    pub fn quorums(&self, summands: &[Term]) -> Vec<Quorum> {
        let quorum = |sign: i64| Quorum {
            weights: summands
                .iter()
                .map(|summand| self.weights.get(summand).map_or(0, |weight| sign * weight))
                .collect(),
            needed: -sign * self.length,
        };
        if self.weights.keys().all(|summand| summands.contains(summand)) {
            vec![quorum(1), quorum(-1)]
        } else {
            Vec::new()
        }
    }
}
