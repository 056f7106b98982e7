//! Looks for counterexamples, first states and runs. Nothing here is trusted: whatever it finds
//! becomes [`Evidence`] only by exact evaluation.
//!
//! There are two ways to look. The solver is asked for a model within a small shape (`encode`), with
//! runs unrolled one discrete step at a time, so that short ones come first. And values are drawn
//! at random, or the machine is simulated and toured, which reaches what is deep or not linear.

mod counterexample;
mod curved;
mod divisibility;
mod encode;
mod explore;
mod flows;
mod loops;
mod moves;
mod refinement;
mod rng;
mod route;
mod runs;
mod sample;
mod scalarset;
mod sequences;
mod session;
mod shorten;
mod simulate;
mod sizes;
mod start;
mod survey;
mod timelock;
mod tour;
mod vacuity;
mod values;

pub use crate::evaluate::Evidence;
pub use counterexample::{Counterexample, smallest_model};
pub use divisibility::needs_particular_dt;
pub use flows::follow;
pub use moves::is_tick;
pub use rng::Rng;
pub use route::{retrace, through};
pub use runs::{Finding, witness};
pub use scalarset::Scalarset;
pub use sequences::any_sequence;
pub use simulate::{Ending, Limits, options, simulate, stream};
pub use start::Setup;
pub use survey::{Survey, is_about_one_state};
pub use timelock::{bars_a_step, is_timelocked};
pub use tour::Tour;
pub use vacuity::{Effort, Exploration, Progress, explore, has_infinite_run, timelock};

use crate::budget::Budget;
use crate::evaluate::{Run, Value};
use crate::kernel::{Notation, Op, Term};
use crate::logic::meaning;
use crate::semantics::{Claim, Machine, Refinement, Runs, here};
use runs::{Preference, RunSearch, Target};
use session::Bias;
use std::sync::Arc;

/// Values or a run that show the claim to be false.
pub fn refute(claim: &Claim, budget: &Budget) -> Finding {
    let formula = claim.formula();
    let machine = match claim.runs() {
        None => {
            return values::satisfy(!formula, Bias::Plain, budget)
                .or_else(|| budget.within(budget.left() / 8, |budget| curved::satisfy(!formula, budget)))
                .map_or(Finding::Nothing { steps: None }, Finding::Found);
        }
        Some(Runs::Of(machine)) => machine,
        Some(Runs::All) => any_sequence(formula),
    };
    if let Some(refinement) = Refinement::of(formula) {
        return refinement::refute(claim, &machine, refinement, budget);
    }
    let (premise, conclusion) = match (formula.op(), formula.args()) {
        (Op::Implies, &[premise, conclusion]) if survey::is_static(premise) => (premise, conclusion),
        _ => (true.into(), formula),
    };
    let (always, invariant) = (meaning(conclusion), invariant_of(conclusion));
    let confirm = |run: Run, hints: &[_], budget: &Budget| {
        let last = always.op().binder().map(|binder| (binder, Value::Number(run.last().position.clone())));
        Evidence::against(run, claim, &[hints, last.as_slice()].concat(), budget)
    };
    let target = invariant
        .map_or(Target::Whole(!formula), |invariant| Target::Reach(Term::all([premise, !invariant])));
    RunSearch { machine: &machine, target, confirm: &confirm }.pursue(Preference::Shortest, budget)
}

/// A run of no steps, which shows that `init` and the assumptions admit a first state.
pub fn first_state(machine: &Arc<Machine>, budget: &Budget) -> Option<Evidence> {
    let survey = Survey::of(&[&[machine.init], &machine.assumptions[..]].concat());
    let run = start::start(machine, &survey, &Setup::default(), Bias::Any, budget)?;
    Evidence::reaching(run, true.into(), &[], budget).ok()
}

/// The `p` of a formula `always p`, if it speaks of one state.
pub fn invariant_of(formula: Term) -> Option<Term> {
    let always = matches!(formula.op(), Op::Notation(Notation::Always)).then(|| meaning(formula))?;
    let body = *always.instance(&[here().into()]).ok()?.args().get(1)?;
    survey::is_about_one_state(body).then_some(body)
}
