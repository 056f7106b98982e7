//! Takes the moves out of a run that it can do without.

use super::moves::Trail;
use super::tour::fingerprint;
use crate::budget::Budget;
use crate::evaluate::{Move, Run};
use std::ops::Range;

struct Shortener<'a> {
    run: Run,
    is_wanted: &'a dyn Fn(&Run) -> bool,
    budget: &'a Budget,
}

/// A shorter run that is still wanted, as far as the budget goes.
pub fn shortened(run: &Run, is_wanted: &dyn Fn(&Run) -> bool, budget: &Budget) -> Run {
    let mut shortener = Shortener { run: run.clone(), is_wanted, budget };
    shortener.cut_loops();
    let mut width = shortener.length().next_power_of_two();
    while width > 0 && budget.left() > 0 {
        let before = shortener.length();
        for from in (0..before).step_by(width.div_ceil(2)).rev() {
            shortener.cut(from..from + width);
        }
        width = if width > 4 { width / 2 } else { width - usize::from(shortener.length() == before) };
    }
    shortener.run
}

impl Shortener<'_> {
    fn length(&self) -> usize {
        self.run.stages().len() - 1
    }

    /// Tries to go from each discrete state straight on from the last visit to it.
    fn cut_loops(&mut self) {
        let prints = |run: &Run| {
            (0..run.stages().len()).map(|stage| fingerprint(&run.up_to(stage))).collect::<Vec<_>>()
        };
        let (mut known, mut to) = (prints(&self.run), self.length());
        while to > 0 {
            match known.iter().position(|print| *print == known[to]).filter(|from| from + 1 < to) {
                Some(from) if self.cut(from..to) => {
                    (known, to) = (prints(&self.run), from.min(self.length()))
                }
                _ => to -= 1,
            }
        }
    }

    /// Leaves these moves out, if the rest is a wanted run.
    fn cut(&mut self, moves: Range<usize>) -> bool {
        if moves.start >= self.length() || self.budget.spend(1).is_err() {
            return false;
        }
        // The move before the gap is made again, since it may merge with the one after it.
        let kept = moves.start.saturating_sub(1);
        let rest = self.run.moves().enumerate().skip(kept).filter(|(index, _)| !moves.contains(index));
        let rest: Vec<&Move> = rest.map(|(_, made)| &made.0).collect();
        let replayed = rest
            .into_iter()
            .try_fold(Trail::from(self.run.up_to(kept)), |trail, next| trail.extended(next, self.budget));
        let shorter = replayed.ok().filter(|trail| (self.is_wanted)(&trail.run));
        shorter.map(|trail| self.run = trail.run).is_some()
    }
}
