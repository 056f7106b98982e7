//! `auto` on a goal that needs the facts about whole runs.

use super::premises;
use crate::kernel::{Literal, Term, Theorem};
use crate::semantics::is_position;
use crate::tactics::glue::Glue;
use crate::tactics::goal::Goal;
use crate::tactics::positions;
use crate::tactics::shape::conjuncts;
use crate::tactics::work::{Outcome, Work};

/// The share of a goal's steps for seeing whether it holds of all sequences of states.
const SHARE_WITHOUT_FACTS: u64 = 8;
const MAX_INSTANCES: usize = 32;

pub(in crate::tactics) fn over_runs(work: &mut Work, goal: &Goal) -> Outcome<()> {
    let goal = premises::reach(work, goal.clone())?;
    let goal = at_local_names(work, goal)?;
    let about: Vec<Term> = goal.premises().chain([goal.conclusion]).collect();
    let Some(runs) = positions::runs(work, &goal) else {
        return work.solve(&goal, &[], &work.context.budget());
    };
    let budget = work.context.budget();
    let steps = work.context.max_steps / SHARE_WITHOUT_FACTS;
    if runs.machine().is_some() && budget.within(steps, |budget| work.solve(&goal, &[], budget)).is_ok() {
        return Ok(());
    }
    let facts = runs.facts(&about);
    let informed = facts.iter().fold(goal.clone(), |goal, fact| goal.assume_quietly(*fact));
    let informed = work.change(&goal, informed, Glue::new().resting_on(facts));
    work.solve(&informed, &[], &budget)
}

/// Instantiates each hypothesis `forall x: F` about the run at the goal's own variables. The solver
/// cannot guess them, for it does not look into a count.
fn at_local_names(work: &mut Work, goal: Goal) -> Outcome<Goal> {
    let (mut known, mut glue, mut instances) = (goal.clone(), Glue::new(), 0);
    for premise in goal.premises().filter(|premise| positions::ranges(*premise)) {
        let mut pending = conjuncts(premise);
        while let Some(formula) = pending.pop() {
            let universal = Literal::from(formula);
            let Some(binder) = universal.universal_binders().into_iter().next() else { continue };
            let fits = |value: &&Term| !is_position(binder.name) && value.sort() == binder.sort;
            for value in goal.scope.names.values().filter(fits).take(MAX_INSTANCES - instances) {
                let instance = Theorem::instance(universal, &[*value])?;
                pending.push(instance.clause()[1].formula());
                known = known.assume_quietly(instance.clause()[1].formula());
                glue = glue.fact(instance).resting_on([premise]);
                instances += 1;
            }
        }
    }
    Ok(work.change(&goal, known, glue))
}
