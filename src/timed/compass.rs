//! How far a state is from breaking a formula, by the locations of its processes alone.

use super::automaton::{Automaton, Cases};
use super::horizons::Horizons;

/// The distance of a location from one that it does not lead to.
const FAR: u32 = 1_000;

/// The most ways to break a formula that are steered for.
const MAX_CASES: usize = 32;

/// For each way to break the formula, the cells that it tests, each with the distance of each value.
pub(super) struct Compass(Vec<Vec<(usize, Vec<u32>)>>);

impl Compass {
    pub(super) fn new(automaton: &Automaton, horizons: &Horizons, breaches: &Cases) -> Compass {
        let distances = |(cell, wanted): (usize, i32)| {
            let mut distances = vec![FAR; horizons.locations(cell)];
            *distances.get_mut(wanted as usize)? = 0;
            for _ in 0..distances.len() {
                for &(_, from, to) in horizons.moves.iter().filter(|it| it.0 == cell) {
                    distances[from] = distances[from].min(distances[to] + 1);
                }
            }
            Some((cell, distances))
        };
        let tests = breaches.list.iter().map(|case| case.guard.tests(&automaton.vocabulary));
        Compass(
            tests.take(MAX_CASES).map(|tests| tests.into_iter().filter_map(distances).collect()).collect(),
        )
    }

    pub(super) fn distance(&self, state: &[i32]) -> u32 {
        let total =
            |tests: &Vec<(usize, Vec<u32>)>| tests.iter().map(|(cell, own)| own[state[*cell] as usize]).sum();
        self.0.iter().map(total).min().unwrap_or(0)
    }
}
