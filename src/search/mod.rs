//! Looks for counterexamples, first states and runs. Nothing here is trusted: whatever it finds
//! becomes [`Evidence`] only by exact evaluation.
//!
//! There are two ways to look. The solver is asked for a model within a small shape (`encode`), with
//! runs unrolled one discrete step at a time, so that short ones come first. And values are drawn
//! at random, or the machine is simulated and toured, which reaches what is deep or not linear.

mod chance;
mod crowd;
mod encode;
mod explore;
mod moves;
mod runs;
mod sample;
mod scene;
mod session;
mod shorten;
mod simulate;
mod survey;
mod tour;
mod values;

pub use crate::evaluate::Evidence;
pub use chance::Chance;
pub use crowd::Crowd;
pub use moves::{bars_a_step, is_tick};
pub use runs::any_sequence;
pub use scene::{Scene, smallest_model};
pub use simulate::{Ending, Limits, Setup, options, simulate};
pub use survey::{Survey, is_about_one_state};
pub use tour::Tour;

use crate::budget::{Budget, Interrupt};
use crate::evaluate::{Run, Value};
use crate::kernel::{Notation, Op, Term};
use crate::logic::meaning;
use crate::semantics::{Claim, Machine, Predicate, Runs, here};
use crate::source::Span;
use explore::Explorer;
use runs::{Aim, Preference, Quest};
use session::Taste;
use shorten::shortened;
use std::sync::Arc;

/// The steps for shortening a run that a brief search has found.
const TIDYING_STEPS: u64 = 500_000;
/// A brief search starts no round after so many steps, and a round takes a small part of the allowance.
const BRIEF_STEPS: u64 = 30_000;
const BRIEF_ALLOWANCE: u64 = 250_000;

#[derive(Clone, Debug)]
pub enum Finding {
    Found(Evidence),
    /// No run of up to so many discrete steps was found in the small instances, if runs were tried.
    Nothing {
        steps: Option<usize>,
    },
}

/// Values or a run that show the claim to be false.
pub fn refute(claim: &Claim, budget: &Budget) -> Finding {
    let formula = claim.formula();
    let machine = match claim.runs() {
        None => {
            return values::satisfy(!formula, Taste::Plain, budget)
                .map_or(Finding::Nothing { steps: None }, Finding::Found);
        }
        Some(Runs::Of(machine)) => machine,
        Some(Runs::All) => runs::any_sequence(formula),
    };
    let (premise, conclusion) = match (formula.op(), formula.args()) {
        (Op::Implies, &[premise, conclusion]) if survey::is_static(premise) => (premise, conclusion),
        _ => (true.into(), formula),
    };
    let (always, invariant) = (meaning(conclusion), invariant_of(conclusion));
    let confirm = |run: Run, hints: &[_], budget: &Budget| {
        let last = always.op().binder().map(|binder| (binder, Value::Number(run.last().position.clone())));
        Evidence::against(run, claim, &[hints, last.as_slice()].concat(), budget)
    };
    let aim =
        invariant.map_or(Aim::Whole(!formula), |invariant| Aim::Reach(Term::all([premise, !invariant])));
    Quest { machine: &machine, aim, confirm: &confirm }.pursue(Preference::Shortest, budget)
}

/// A run of the machine to a state with `target`, a formula about the current position.
pub fn witness(machine: &Arc<Machine>, target: Term, budget: &Budget) -> Finding {
    let confirm = |run, hints: &[_], budget: &Budget| Evidence::reaching(run, target, hints, budget);
    Quest { machine, aim: Aim::Reach(target), confirm: &confirm }.pursue(Preference::Quickest, budget)
}

/// A run of no steps, which shows that `init` and the assumptions admit a first state.
pub fn first_state(machine: &Arc<Machine>, budget: &Budget) -> Option<Evidence> {
    let survey = Survey::of(&[&[machine.init], &machine.assumptions[..]].concat());
    let run = runs::start(machine, &survey, &Setup::default(), Taste::Any, budget)?;
    Evidence::reaching(run, true.into(), &[], budget).ok()
}

/// What may make the theorems about a machine hold for a poor reason.
pub struct Doubts {
    /// A run to a state in which the step has actions, and each of them would break an assumption.
    pub stopped: Option<Run>,
    /// The step's alternatives that none of the runs found takes.
    pub untaken: Vec<(String, Span)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Fit for every check.
    Brief,
    Thorough,
}

/// Simulates the machine. A thorough search also unrolls it for what has not been found.
pub fn doubts(machine: &Arc<Machine>, effort: Effort, budget: &Budget) -> Doubts {
    let changing: Vec<_> = machine.writes().iter().copied().chain([here()]).collect();
    let may_stop = machine.assumptions.iter().any(|assumption| assumption.mentions(&changing));
    let named = machine.alternatives().iter().filter_map(|it| Some((it.name.clone(), it.span?)));
    let mut doubts = Doubts { stopped: None, untaken: named.collect() };
    let survey = Survey::of_machine(machine, &[]);
    let mut explorer = Explorer::new(machine, &survey, None);
    let mut explore = |doubts: &mut Doubts, steps, budget: &Budget| {
        explorer.explore(steps, budget, &mut |run, ending| {
            doubts.note(run, &ending);
            (doubts.untaken.is_empty() && (!may_stop || doubts.stopped.is_some())).then_some(())
        });
    };
    match effort {
        Effort::Thorough => explore(&mut doubts, budget.left() / 8, budget),
        // One round, and a few more if they are cheap and may take another alternative.
        Effort::Brief => budget.within(BRIEF_ALLOWANCE, |budget| {
            let end = budget.left().saturating_sub(BRIEF_STEPS);
            let all = doubts.untaken.len();
            explore(&mut doubts, 1, budget);
            if !doubts.untaken.is_empty() {
                explore(&mut doubts, budget.left().saturating_sub(end), budget);
            }
            // The machine is too large for so brief a search to say anything.
            if doubts.untaken.len() == all {
                doubts.untaken.clear();
            }
        }),
    }
    if effort == Effort::Thorough && may_stop && doubts.stopped.is_none() {
        doubts.stopped = budget.within(budget.left() / 2, |budget| stopped_time(machine, budget));
    }
    while effort == Effort::Thorough && !doubts.untaken.is_empty() {
        let confirm = |run, hints: &[_], budget: &Budget| Evidence::reaching(run, true.into(), hints, budget);
        let (before, aim) =
            (doubts.untaken.len(), Aim::Visit(doubts.untaken.iter().map(|it| it.1).collect()));
        let pursue =
            |budget: &Budget| Quest { machine, aim, confirm: &confirm }.pursue(Preference::Quickest, budget);
        if let Finding::Found(evidence) = budget.within(budget.left() / 4, pursue) {
            evidence.run().inspect(|run| doubts.note(run, &Ending::Moves));
        }
        if doubts.untaken.len() == before {
            break;
        }
    }
    doubts
}

/// Unlike a simulation, this finds a stop that needs particular values of the static symbols.
fn stopped_time(machine: &Arc<Machine>, budget: &Budget) -> Option<Run> {
    let target = Term::all([Predicate::Enabled.of(&machine.whole).ok()?, !machine.has_successor().ok()?]);
    let Finding::Found(evidence) = witness(machine, target, budget) else { return None };
    evidence.run().cloned()
}

impl Doubts {
    fn note(&mut self, run: &Run, ending: &Ending) {
        if *ending == Ending::TimeStops && self.stopped.is_none() {
            let tidying = Budget::new(TIDYING_STEPS, Interrupt::default());
            self.stopped = shortened(run, &|run| moves::is_stopped(run, &tidying), &tidying)
                .checked(&Budget::default())
                .ok();
        }
        self.untaken.retain(|(_, span)| !run.moves().any(|(_, action)| action.visited.contains(span)));
    }
}

/// The `p` of a formula `always p`, if it speaks of one state.
pub fn invariant_of(formula: Term) -> Option<Term> {
    let always = matches!(formula.op(), Op::Notation(Notation::Always)).then(|| meaning(formula))?;
    let body = *always.instance(&[here().into()]).ok()?.args().get(1)?;
    survey::is_about_one_state(body).then_some(body)
}
