//! Loops among simulated runs, for claims that only an infinite run can break.

use super::explore::Explorer;
use super::survey::Survey;
use crate::budget::Budget;
use crate::evaluate::{Evidence, Run, Stage, Value};
use crate::kernel::{Op, Term};
use crate::logic::dependencies;
use crate::semantics::{Machine, infinite};
use std::sync::Arc;

/// The steps for checking one loop, and the loops of one run that are checked.
const STEPS_PER_LOOP: u64 = 200_000;
const LOOPS_PER_RUN: usize = 12;

/// Whether the formula has `infinite` as a premise or a conjunct, as fairness has.
pub fn speaks_of_infinity(formula: Term) -> bool {
    let is_joined = |term: Term| {
        matches!(term.op(), Op::And | Op::Implies | Op::Not) && term.args().contains(&infinite().into())
    };
    dependencies([formula]).any(is_joined)
}

/// Whether the stages differ in numbers at most.
fn are_alike(early: &Stage, late: &Stage) -> bool {
    late.state.iter().all(|(symbol, table)| {
        let before = early.table(*symbol);
        let mut places = table.entries.keys().chain(before.entries.keys());
        matches!(table.otherwise, Value::Number(_))
            || table.otherwise == before.otherwise && places.all(|at| table.at(at) == before.at(at))
    })
}

/// The loop over the run's moves from a stage on. If a stale time stamp spoils the first lap, it starts after it.
fn closed(run: &Run, stage: usize, budget: &Budget) -> Option<Run> {
    run.looping(stage, budget).ok().or_else(|| {
        let again =
            run.moves().skip(stage).try_fold(run.clone(), |longer, (made, _)| longer.extended(made, budget));
        again.ok()?.looping(run.stages().len() - 1, budget).ok()
    })
}

/// A loop that `confirm` accepts, found in about so many steps. Short ones come first.
pub fn find(
    machine: &Arc<Machine>,
    (survey, formula): (&Survey, Term),
    confirm: &dyn Fn(Run, &Budget) -> Option<Evidence>,
    steps: u64,
    budget: &Budget,
) -> Option<Evidence> {
    let (end, mut round) = (budget.left().saturating_sub(steps), 0);
    Explorer::tracing(machine, survey, formula).explore(steps, budget, &mut |run, _| {
        let (run, stages) = (run.clone().checked(budget).ok()?, run.stages());
        let pairs = (1..stages.len()).flat_map(|to| (0..to).rev().map(move |from| (from, to)));
        let mut pairs = Vec::from_iter(pairs.filter(|(from, to)| are_alike(&stages[*from], &stages[*to])));
        // Fairness to many rules takes a long lap, and a way into the loop may be long too.
        round += 1;
        match round % 3 {
            1 => {}
            2 => pairs.sort_by_key(|(from, to)| (std::cmp::Reverse(*to), to - from)),
            _ => pairs.sort_by_key(|(from, to)| std::cmp::Reverse(to - from)),
        }
        let check = |(from, to): (usize, usize)| {
            budget.within(STEPS_PER_LOOP, |budget| confirm(closed(&run.up_to(to), from, budget)?, budget))
        };
        let (last, found) = pairs
            .iter()
            .take(LOOPS_PER_RUN)
            .take_while(|_| budget.left() > end)
            .find_map(|pair| Some((*pair, check(*pair)?)))?;
        pairs.retain(|(_, to)| *to < last.1);
        pairs.sort_by_key(|(from, to)| (*to, to - from));
        pairs.into_iter().take(LOOPS_PER_RUN * usize::from(round % 3 != 1)).find_map(check).or(Some(found))
    })
}
