//! Looks for counterexamples, first states and runs. Nothing here is trusted: whatever it finds
//! becomes [`Evidence`] only by exact evaluation.
//!
//! There are two ways to look. The solver is asked for a model within a small shape (`encode`), with
//! runs unrolled one discrete step at a time, so that short ones come first. And values are drawn
//! at random, or the machine is simulated and toured, which reaches what is deep or not linear.

mod chance;
mod crowd;
mod divisibility;
mod encode;
mod explore;
mod moves;
mod runs;
mod sample;
mod scene;
mod session;
mod shorten;
mod simulate;
mod sizes;
mod survey;
mod timelock;
mod tour;
mod vacuity;
mod values;

pub use crate::evaluate::Evidence;
pub use chance::Chance;
pub use crowd::Crowd;
pub use divisibility::needs_particular_dt;
pub use moves::is_tick;
pub use runs::any_sequence;
pub use scene::{Scene, smallest_model};
pub use simulate::{Ending, Limits, Setup, options, simulate};
pub use survey::{Survey, is_about_one_state};
pub use timelock::{bars_a_step, is_timelocked};
pub use tour::Tour;
pub use vacuity::{Effort, Exploration, Progress, explore, has_infinite_run, timelock};

use crate::budget::Budget;
use crate::evaluate::{Run, Value};
use crate::kernel::{Notation, Op, Term};
use crate::logic::meaning;
use crate::semantics::{Claim, Machine, Runs, here};
use runs::{Aim, Preference, Quest};
use session::Taste;
use std::sync::Arc;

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

/// The `p` of a formula `always p`, if it speaks of one state.
pub fn invariant_of(formula: Term) -> Option<Term> {
    let always = matches!(formula.op(), Op::Notation(Notation::Always)).then(|| meaning(formula))?;
    let body = *always.instance(&[here().into()]).ok()?.args().get(1)?;
    survey::is_about_one_state(body).then_some(body)
}
