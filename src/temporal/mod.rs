//! The solver's theory of runs: what holds of positions only by induction, and which positions to try.
//!
//! `counts` and `extremes` cite `laws` where a candidate model breaks one, or may be hiding behind it.
//! `instances` chooses the positions and intervals at which the problem's own formulas are tried: among
//! the `points` of the model, `falsify` looks for those at which a `universal` fails, and `phases` adds
//! the positions at which a chop is likely to fall. Nothing here is trusted.

mod counts;
mod extremes;
mod falsify;
mod instances;
mod laws;
mod phases;
mod points;
mod separation;
mod universal;

pub use laws::{argument, counting, witness};

use crate::budget::{Budget, Exhausted};
use crate::solver::theory::{Effort, Round, Snapshot, Theory};
use crate::solver::{Lemmas, Outcome, Solver, Task};
use counts::Counts;
use extremes::Extremes;
use instances::{Instances, Selection};
use laws::Laws;

/// A solver that knows the laws of runs.
pub fn solver(lemmas: &dyn Lemmas) -> Solver<'_> {
    let (counts, extremes, instances) = Default::default();
    Solver::new(lemmas).with(Runs { laws: Laws::new(lemmas), counts, extremes, instances })
}

/// Searches for a proof of a task that may speak of runs.
pub fn prove(task: &Task, budget: &Budget) -> Outcome {
    solver(task.lemmas).prove(task, budget)
}

struct Runs<'a> {
    laws: Laws<'a>,
    counts: Counts,
    extremes: Extremes,
    instances: Instances,
}

impl Theory for Runs<'_> {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let Runs { laws, counts, extremes, instances } = self;
        match effort {
            Effort::Matching => {
                round.attempt("quantifiers", |round| instances.on_intervals(snapshot, round, budget))?;
            }
            // Before the magnitudes, which are costly to extend to a further interval.
            Effort::Algebra => round.attempt("counts", |round| counts.concentrate(laws, snapshot, round))?,
            Effort::Enumeration => {
                let mut at_positions = |selection, laws: &mut Laws, round: &mut Round| {
                    round.attempt("quantifiers", |round| {
                        instances.at_positions(selection, laws, snapshot, round, budget)
                    })
                };
                at_positions(Selection::Conflicting, laws, round)?;
                round.attempt("counts", |round| counts.extend(laws, snapshot, round, budget))?;
                round.attempt("induction", |round| extremes.extend(0, laws, snapshot, round))?;
                at_positions(Selection::Undecided, laws, round)?;
                instances.reserve_nested(snapshot, round);
            }
            Effort::LastResort => {
                round.attempt("induction", |round| extremes.extend(u32::MAX, laws, snapshot, round))?;
            }
        }
        budget.spend(laws.take_steps())
    }
}
