//! What may make the theorems about a machine hold for a poor reason: a timelock, or an alternative
//! of the step that no run takes.

use super::explore::Explorer;
use super::moves::Offers;
use super::rng::Rng;
use super::runs::{Finding, Preference, RunSearch, Target, witness};
use super::scalarset::Scalarset;
use super::shorten::shortened;
use super::simulate::Ending;
use super::survey::Survey;
use super::timelock::{self, Scheduler, is_timelocked};
use crate::budget::Budget;
use crate::collections::Set;
use crate::evaluate::{Evidence, Length, Move, Run};
use crate::semantics::Machine;
use crate::source::Span;
use std::sync::Arc;

/// A brief search starts no round after so many steps, and a round takes a small part of the allowance.
const BRIEF_STEPS: u64 = 30_000;
const BRIEF_ALLOWANCE: u64 = 250_000;
/// The steps of a brief search for the proof that there is no timelock, for runs that put their
/// actions off, and for making deadlines collide.
const BRIEF_SHARES: [u64; 3] = [4_000, 100_000, 10_000];
/// A thorough search gives each of these so many times as much.
const THOROUGHNESS: u64 = 25;
const SHORTENING_STEPS: u64 = 500_000;

/// How hard a machine is searched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Simulation alone, fit for every check.
    Brief,
    /// Longer, and with unrolling for what has not been found.
    Thorough,
}

/// Whether time always goes on.
pub enum Progress {
    /// Every state has a successor.
    Certain,
    /// No step leads from the last state of this checked run.
    Timelock(Run),
    /// Neither was shown.
    Undecided,
}

/// What a search has seen of a machine.
pub struct Exploration {
    pub progress: Progress,
    /// The step's alternatives that none of the runs found takes.
    pub untaken: Vec<(String, Span)>,
}

/// Looks for a timelock, and for a run through each alternative.
pub fn explore(machine: &Arc<Machine>, effort: Effort, budget: &Budget) -> Exploration {
    let named = machine.alternatives().iter().filter_map(|it| Some((it.name.clone(), it.span?)));
    let mut exploration = Exploration { progress: Progress::Undecided, untaken: named.collect() };
    let all = exploration.untaken.len();
    exploration.simulate(machine, effort, budget);
    match effort {
        Effort::Thorough => exploration.unroll(machine, budget),
        // The machine is too large for so brief a search to say anything.
        Effort::Brief if exploration.untaken.len() == all => exploration.untaken.clear(),
        Effort::Brief => {}
    }
    exploration
}

/// Looks for a timelock alone.
pub fn timelock(machine: &Arc<Machine>, effort: Effort, budget: &Budget) -> Progress {
    let mut exploration = Exploration { progress: Progress::Undecided, untaken: Vec::new() };
    exploration.simulate(machine, effort, budget);
    if effort == Effort::Thorough {
        exploration.unroll(machine, budget);
    }
    exploration.progress
}

/// Whether a brief search finds a run that ends in an action that is repeated for ever.
pub fn has_infinite_run(machine: &Arc<Machine>, budget: &Budget) -> bool {
    let survey = Survey::of_machine(machine, &[]);
    budget.within(BRIEF_ALLOWANCE, |budget| {
        let endless = |run: &Run, _| {
            let mut offers = Offers::new(&mut Rng(0)).after(run, budget).into_iter();
            offers.find_map(|it| {
                run.extended(&Move { choices: it.choices, length: Length::Endless }, budget).ok()
            })
        };
        Explorer::new(machine, &survey, None).explore(BRIEF_ALLOWANCE, budget, &mut { endless }).is_some()
    })
}

impl Exploration {
    fn is_undecided(&self) -> bool {
        matches!(self.progress, Progress::Undecided)
    }

    fn simulate(&mut self, machine: &Arc<Machine>, effort: Effort, budget: &Budget) {
        let scale = if effort == Effort::Brief { 1 } else { THOROUGHNESS };
        let [proving, waiting, colliding] = BRIEF_SHARES.map(|steps| budget.ration(scale * steps).budget());
        if timelock::is_ruled_out(machine, &proving) {
            self.progress = Progress::Certain;
        }
        let scheduler = |budget| Scheduler { scalarset: Scalarset::of(machine, 2), rng: Rng(0), budget };
        let (mut lazy, mut hostile) = (scheduler(&waiting), scheduler(&colliding));
        let survey = Survey::of_machine(machine, &[]);
        let (mut explorer, whole) = (Explorer::new(machine, &survey, None), budget.ration(u64::MAX));
        let mut explore = |this: &mut Self, steps, budget: &Budget| {
            explorer.explore(steps, budget, &mut |run, ending| {
                this.note(run);
                let found = match ending {
                    _ if !this.is_undecided() => None,
                    Some(Ending::Halts | Ending::TimeStops) => Some(run.clone()),
                    Some(_) => lazy.procrastinate(run.up_to(0)).or_else(|| lazy.procrastinate(run.clone())),
                    None => hostile.collide(run),
                };
                found.inspect(|run| this.confirm(run, &whole.budget()));
                (this.untaken.is_empty() && (!this.is_undecided() || colliding.left() == 0)).then_some(())
            });
        };
        match effort {
            Effort::Thorough => explore(self, budget.left() / 8, budget),
            Effort::Brief if self.untaken.is_empty() && !self.is_undecided() => {}
            // One round, and a few more if they are cheap and may take another alternative.
            Effort::Brief => budget.within(BRIEF_ALLOWANCE, |budget| {
                let end = budget.left().saturating_sub(BRIEF_STEPS);
                explore(self, 2, budget);
                if !self.untaken.is_empty() {
                    explore(self, budget.left().saturating_sub(end), budget);
                }
            }),
        }
    }

    /// Unlike a simulation, this finds what needs particular values of the static symbols.
    fn unroll(&mut self, machine: &Arc<Machine>, budget: &Budget) {
        if self.is_undecided()
            && let Some(target) = timelock::formula(machine)
            && let Finding::Found(found) = budget.within(budget.left() / 2, |it| witness(machine, target, it))
            && let Some(run) = found.run()
        {
            self.progress = Progress::Timelock(run.clone());
        }
        while !self.untaken.is_empty() {
            let confirm =
                |run, hints: &[_], budget: &Budget| Evidence::reaching(run, true.into(), hints, budget);
            let (before, target) =
                (self.untaken.len(), Target::Visit(self.untaken.iter().map(|it| it.1).collect()));
            let pursue = |budget: &Budget| {
                RunSearch { machine, target, confirm: &confirm }.pursue(Preference::Quickest, budget)
            };
            if let Finding::Found(evidence) = budget.within(budget.left() / 4, pursue) {
                evidence.run().inspect(|run| self.note(run));
            }
            if self.untaken.len() == before {
                break;
            }
        }
    }

    fn note(&mut self, run: &Run) {
        if !self.untaken.is_empty() {
            let visited: Set<&Span> = run.moves().flat_map(|(_, action)| &action.visited).collect();
            self.untaken.retain(|(_, span)| !visited.contains(span));
        }
    }

    /// Takes a draft that ends in a timelock, if it passes all checks.
    fn confirm(&mut self, run: &Run, budget: &Budget) {
        let short = budget.within(SHORTENING_STEPS, |it| shortened(run, &|run| is_timelocked(run, it), it));
        let defined = Evidence::reaching(short, run.machine().whole.defined(), &[], budget);
        if let Some(run) = defined.ok().and_then(|evidence| evidence.run().cloned()) {
            self.progress = Progress::Timelock(run);
        }
    }
}
