//! `auto` on a goal that needs the facts about whole runs.

use super::premises;
use crate::collections::Set;
use crate::kernel::{Literal, Term, Theorem};
use crate::semantics::{Form, at, here, is_position};
use crate::tactics::glue::Glue;
use crate::tactics::goal::Goal;
use crate::tactics::positions;
use crate::tactics::shape::{conjuncts, expansion};
use crate::tactics::work::{Outcome, Work};

/// The share of a goal's steps for seeing whether it holds of all sequences of states.
const SHARE_WITHOUT_FACTS: u64 = 8;
const SHARE_PER_INVARIANT: u64 = 100;
const MAX_PREDICATES: usize = 4;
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
    let goal = if runs.machine().is_some() { with_invariants(work, goal) } else { goal };
    let facts = runs.facts(&about);
    let informed = facts.iter().fold(goal.clone(), |goal, fact| goal.assume_quietly(*fact));
    let informed = work.change(&goal, informed, Glue::new().resting_on(facts));
    work.solve(&informed, &[], &budget)
}

/// Adds that a state formula of the conclusion always holds, or never, where it is its own invariant.
fn with_invariants(work: &mut Work, mut goal: Goal) -> Goal {
    let steps = work.context.max_steps / SHARE_PER_INVARIANT;
    let predicates =
        if goal.conclusion.mentions(&[here()]) { Set::default() } else { predicates(goal.conclusion) };
    for guess in predicates.into_iter().take(MAX_PREDICATES).flat_map(|predicate| [predicate, !predicate]) {
        let attempt = work.attempt(|work| {
            let position = positions::variable(&goal);
            let (goals, known) =
                premises::with_formula(work, goal.clone(), position, at(guess, position.into()))?;
            for goal in goals {
                work.context.budget().within(steps, |budget| work.solve(&goal, &[], budget))?;
            }
            Ok(known)
        });
        goal = attempt.unwrap_or(goal);
    }
    goal
}

/// The internal state formulas that stand in `#p`, `[p]` and `{p}`, outside quantifiers over data.
fn predicates(formula: Term) -> Set<Term> {
    let (mut pending, mut seen, mut found) = (vec![formula], Set::default(), Set::default());
    while let Some(term) = pending.pop() {
        match Form::of(term) {
            _ if !seen.insert(term) => {}
            Some(Form { label: "#" | "[]" | "{}", operands, .. }) => {
                let predicate = operands[0].at(&[here().into()]);
                let is_plain = predicate.is_internal() && !positions::is_temporal(predicate);
                found.extend((is_plain && predicate.mentions(&[here()])).then_some(predicate));
            }
            Some(form) => pending.extend(form.operands.iter().map(|operand| operand.formula)),
            None if term.op().binder().is_none() => {
                pending.extend(expansion(term).map_or(term.args().to_vec(), |inner| vec![inner]))
            }
            None => {}
        }
    }
    found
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
