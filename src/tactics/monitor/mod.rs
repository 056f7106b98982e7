//! `monitor`: counterexample formulas of the Duration Calculus as claims about single states.
//!
//! After J. Hoenicke, "Combination of Processes, Data, and Time" (Oldenburg, 2006), section 5.3,
//! but for runs of discrete positions, and with no table of locations. Each phase gets a flag and,
//! if it has a bound, a clock. They are defined by recursion and proved right by induction, both in
//! the kernel, so nothing here is trusted.

mod compile;
mod history;
mod inference;
mod parts;
mod pattern;
mod plan;
mod refutation;
mod stage;
#[cfg(test)]
mod tests;
mod verdicts;

use super::call::Call;
use super::connectives::introduce;
use super::glue::Glue;
use super::goal::Goal;
use super::registry::{self, StepDefinition};
use super::work::{Outcome, Work};
use super::{invariant, positions};
use crate::elaborate::{self, Place};
use crate::kernel::{Sort, Term};
use crate::logic::internal_part;
use crate::semantics::here;
use crate::syntax::ast::Expr;
use parts::{Part, has_prefix, state_claim};
use plan::Translation;

pub(super) use history::{Tracked, recall};
pub(super) use inference::infer;
pub(crate) use refutation::{assumed_timelock, bad_run};

pub(super) const STEPS: &[StepDefinition] = &[StepDefinition {
    name: "monitor",
    usage: "`monitor` or `monitor(invariant)`",
    help: "Turns each formula `not somewhere F; G; …`, claimed or assumed, into one about the states of a \
           monitor, to which `invariant` and `infer` apply. Phase 2 of `def Name` has the flag `Name.in2` \
           and, if it has a bound, the clock `Name.clock2`. An invariant is joined to the claim.",
    example: "dynamic open: Bool\ndynamic since: Real\nmachine Door\n  init not open\n  \
              step SKIP OR (IF open THEN open := false ELSE open := true || since := now)\n  \
              assume open -> now <= since + 3\nend\n\
              def Closes = not somewhere [open] and dt * len > 3\n\
              theorem t: Door |= Closes by monitor(open -> Closes.clock1 = now - since)",
    run: monitor,
}];

fn monitor(work: &mut Work, mut goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let invariant = call.expect(..=1, &[])?.first().copied();
    if goal.scope.place != Place::Position(0.into()) || positions::variable(&goal) != here() {
        return Err(work.fail("`monitor` is for claims about a whole run, `M |= …` or `|= …`").into());
    }
    while has_prefix(goal.conclusion)
        && let Some(inner) = introduce(work, &goal, None)?
    {
        goal = inner;
    }
    let goal = split_hypotheses(work, goal);
    let mut plan =
        Translation::new(call.span, goal.scope.symbols.keys().map(|name| name.to_string()).collect());
    // A hypothesis about all intervals would only distract the automation from its monitors.
    let mut rest = goal.clone();
    for (name, hypothesis) in goal.shown() {
        if plan.assume(name, hypothesis)? {
            rest = rest.clear(name);
        }
    }
    plan.claim(goal.conclusion)?;
    let goal = plan.carry_out(work, rest)?;
    match invariant {
        Some(expr) => establish(work, goal, expr),
        None => Ok(vec![goal]),
    }
}

/// Gives each conjunct about the run a hypothesis of its own, so that the others stay useful.
fn split_hypotheses(work: &mut Work, goal: Goal) -> Goal {
    let (mut split, mut meanings, mut whole) = (goal.clone(), Vec::new(), Vec::new());
    for (name, hypothesis) in goal.shown() {
        let parts = Part::conjuncts(name, hypothesis, &mut meanings);
        if parts.len() > 1 {
            whole.push(hypothesis);
            split = parts.iter().fold(split.clear(name), |goal, part| goal.assume(&part.name, part.formula));
        }
    }
    work.change(&goal, split, Glue::new().facts(meanings).resting_on(whole))
}

/// The goals that make an invariant of the claim and the user's formula together.
fn establish(work: &mut Work, goal: Goal, expr: &Expr) -> Outcome<Vec<Goal>> {
    let goal = invariant::reach_always(work, goal)?;
    let scope = goal.clone().at(Place::Position(here().into())).scope;
    let names: Vec<&str> = scope.symbols.keys().map(|name| &**name).collect();
    let invariant = elaborate::state_term(work.context.environment, &scope, expr, Some(Sort::Bool))
        .map_err(|error| error.note(format!("the monitors have {}", registry::list(&names))))?;
    let claim = state_claim(goal.conclusion).map_or(true.into(), internal_part);
    invariant::establish(work, goal, here(), Term::all([claim, invariant]))
}
