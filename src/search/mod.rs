//! Looks for counterexamples, first states and runs. Nothing here is trusted: whatever it finds
//! becomes [`Evidence`] only by exact evaluation.
//!
//! There are two ways to look. The solver is asked for a model within a small shape (`encode`), with
//! runs unrolled one discrete step at a time, so that short ones come first. And values are drawn
//! at random, or the machine is simulated, which reaches what is deep or not linear.

mod chance;
mod encode;
mod moves;
mod runs;
mod sample;
mod scene;
mod session;
mod simulate;
mod survey;
mod values;

pub use crate::evaluate::Evidence;
pub use chance::Chance;
pub use moves::bars_a_step;
pub use scene::{Scene, smallest_model};
pub use simulate::{Ending, Limits, Setup, options, simulate};
pub use survey::{Survey, is_about_one_state};

use crate::budget::{Budget, Interrupt};
use crate::evaluate::{Run, Value};
use crate::kernel::{Op, Term};
use crate::semantics::{Claim, Machine, Runs, here};
use crate::source::Span;
use runs::{Aim, Quest};
use session::Taste;
use std::sync::Arc;

/// The steps for shortening a run that a brief search has found.
const TIDYING_STEPS: u64 = 500_000;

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
    let (always, invariant) = (meaning(formula), invariant_of(formula));
    let confirm = |run: Run, hints: &[_], budget: &Budget| {
        let last = always.op().binder().map(|binder| (binder, Value::Number(run.last().position.clone())));
        Evidence::against(run, claim, &[hints, last.as_slice()].concat(), budget)
    };
    let aim = invariant.map_or(Aim::Whole(!formula), |invariant| Aim::Reach(!invariant));
    Quest { machine: &machine, aim, confirm: &confirm }.pursue(budget)
}

/// A run of the machine to a state with `target`, a formula about the current position.
pub fn witness(machine: &Arc<Machine>, target: Term, budget: &Budget) -> Finding {
    let confirm = |run, hints: &[_], budget: &Budget| Evidence::reaching(run, target, hints, budget);
    Quest { machine, aim: Aim::Reach(target), confirm: &confirm }.pursue(budget)
}

/// A run of no steps, which shows that `init` and the assumptions admit a first state.
pub fn first_state(machine: &Arc<Machine>, budget: &Budget) -> Option<Evidence> {
    let survey = Survey::of(&[&[machine.init], &machine.assumptions[..]].concat());
    let run = runs::start(machine, &survey, &Setup::default(), Taste::Any, budget)?;
    Evidence::reaching(run, true.into(), &[], budget).ok()
}

/// A run to a state in which the step has actions, and each of them would break an assumption.
pub fn stopped_time(machine: &Arc<Machine>, budget: &Budget) -> Option<Run> {
    let mut changing = vec![here()];
    changing.extend(machine.writes());
    if !machine.assumptions.iter().any(|assumption| assumption.mentions(&changing)) {
        return None;
    }
    let survey = Survey::of_machine(machine, &[]);
    let run = simulate::explore(machine, &survey, None, budget, &mut |run, ending| {
        (ending == Ending::TimeStops).then(|| run.clone())
    })?;
    let tidying = Budget::new(TIDYING_STEPS, Interrupt::default());
    Some(simulate::shortened(&run, &|run| moves::is_stopped(run, &tidying), &tidying))
}

/// The step's alternatives that none of the runs found takes.
pub fn untaken(machine: &Arc<Machine>, budget: &Budget) -> Vec<(String, Span)> {
    let mut left: Vec<Span> =
        machine.alternatives().iter().filter_map(|alternative| alternative.span).collect();
    let strike = |left: &mut Vec<Span>, run: &Run| {
        left.retain(|span| !run.moves().any(|(_, action)| action.visited.contains(span)))
    };
    budget.within(budget.left() / 40, |budget| {
        simulate::explore(machine, &Survey::of_machine(machine, &[]), None, budget, &mut |run, _| {
            strike(&mut left, run);
            left.is_empty().then_some(())
        })
    });
    while !left.is_empty() {
        let before = left.len();
        let confirm = |run, hints: &[_], budget: &Budget| Evidence::reaching(run, true.into(), hints, budget);
        let quest = Quest { machine, aim: Aim::Visit(left.clone()), confirm: &confirm };
        if let Finding::Found(evidence) = budget.within(budget.left() / 4, |budget| quest.pursue(budget)) {
            evidence.run().inspect(|run| strike(&mut left, run));
        }
        if left.len() == before {
            break;
        }
    }
    let named = machine.alternatives().iter().filter_map(|it| Some((it.name.clone(), it.span?)));
    named.filter(|(_, span)| left.contains(span)).collect()
}

fn meaning(mut formula: Term) -> Term {
    while let (Op::Notation(_), [meaning, ..]) = (formula.op(), formula.args()) {
        formula = *meaning;
    }
    formula
}

/// The `p` of a formula `always p`, if it speaks of one state.
pub fn invariant_of(formula: Term) -> Option<Term> {
    let always = matches!(formula.op(), Op::Notation("always")).then(|| meaning(formula))?;
    let body = *always.instance(&[here().into()]).ok()?.args().get(1)?;
    survey::is_about_one_state(body).then_some(body)
}
