//! `auto` on a goal that needs the facts about whole runs.
//!
//! Given the step, the solver can only unroll it. So lemmas that take induction are guessed first,
//! from a `sketch` of one step, and each is proved from goals about single steps.

mod progress;
mod sketch;
mod trends;

use super::compose;
use super::premises::{self, Premise, Range, each_state, each_step};
use crate::budget::Budget;
use crate::kernel::{Literal, Notation, Op, Term, Theorem};
use crate::logic::conjuncts;
use crate::semantics::temporal::first;
use crate::semantics::{Runs, at, has_next, here};
use crate::tactics::Context;
use crate::tactics::glue::Glue;
use crate::tactics::goal::Goal;
use crate::tactics::positions::{self, Always};
use crate::tactics::work::{Failure, Outcome, Work};
use sketch::Sketch;

/// The shares of a goal's steps: for each way to a proof but the last, and for each goal of a lemma.
const SHARE_PER_WAY: u64 = 8;
const SHARE_PER_PREMISE: u64 = 20;
/// What takes longer than this is not done before the guesses.
const GLANCE_STEPS: u64 = 30_000;
const GUESS_STEPS: u64 = 200_000;
const MAX_PROMISES: usize = 4;
const MAX_INSTANCES: usize = 32;

pub(in crate::tactics) fn over_runs(work: &mut Work, goal: &Goal) -> Outcome<()> {
    let goal = premises::reach(work, goal.clone())?;
    let mut goal = at_local_names(work, goal)?;
    let budget = work.context.budget();
    let Some(runs) = positions::runs(work, &goal) else { return work.solve(&goal, &[], &budget) };
    let has_machine = runs.machine().is_some();
    if follows_from_instance(work, &goal)
        || follows_from_parts(work, &goal)
        || has_machine && holds_stepwise(work, &goal)
    {
        return Ok(());
    }
    let facts = runs.facts(&Vec::from_iter(goal.premises().chain([goal.conclusion])));
    let is_promise = !progress::promises(&goal).is_empty();
    if has_machine && !is_promise {
        let share = work.context.max_steps / SHARE_PER_WAY;
        let has_lemmas = goal.premises().any(positions::quantifies);
        let steps = if has_lemmas { share } else { share.min(GLANCE_STEPS) };
        if budget.within(steps, |budget| work.solve(&goal, &[], budget)).is_ok() {
            return Ok(());
        }
    }
    if (has_machine || is_promise) && !goal.conclusion.mentions(&[here()]) {
        let Some(open) = with_lemmas(work, goal, &runs) else { return Ok(()) };
        goal = open;
    }
    let informed = with_facts(work, &goal, facts);
    work.solve(&informed, &[], &budget)
}

fn guessing_budget(work: &Work) -> Budget {
    Budget::new(GUESS_STEPS.min(work.context.max_steps / SHARE_PER_WAY), work.context.interrupt.clone())
}

fn solve_in_share(work: &mut Work, goal: &Goal) -> Outcome<()> {
    work.context
        .budget()
        .within(work.context.max_steps / SHARE_PER_WAY, |budget| work.solve(goal, &[], budget))
}

/// Closes a goal `always p`, where `p` looks no further than the step, for each alternative and for a last state.
fn holds_stepwise(work: &mut Work, goal: &Goal) -> bool {
    let always = Always::of(goal.conclusion).filter(|always| always.from == 0.into());
    let body = always.and_then(|always| always.body(here().into()).ok());
    let Some(body) = body.filter(|body| !positions::quantifies(*body) && positions::variable(goal) == here())
    else {
        return false;
    };
    let cases = [
        (each_step(body), Range::Steps),
        (each_state(has_next(here().into()).if_else(true.into(), body)), Range::States),
    ];
    let attempt = work.attempt(|work| {
        let joined = cases
            .iter()
            .fold(goal.clone().clear_where(|_| true), |known, (case, _)| known.assume_quietly(*case));
        let parts = cases.iter().map(|(case, _)| goal.clone().concluding(*case));
        let mut goals = work.refine(goal, [joined].into_iter().chain(parts).collect(), Glue::new());
        for (part, (_, range)) in goals.split_off(1).into_iter().zip(cases) {
            let part = with_conjuncts(work, part);
            let local = premises::open(work, part, &guessed(range))?;
            goals.extend(local.into_iter().map(|goal| goal.clear_where(positions::quantifies)));
        }
        work.close_each(goals, solve_in_share)
    });
    attempt.is_ok()
}

/// A premise whose failure is not reported.
fn guessed(range: Range) -> Premise {
    Premise { name: "guess", range, given: &[], complaint: "", advice: "" }
}

/// Closes the goal if a hypothesis `premises -> conclusion` has just its conclusion, as the instance of a
/// generic theorem has, and those premises are easy.
fn follows_from_instance(work: &mut Work, goal: &Goal) -> bool {
    let context = Context {
        max_steps: work.context.max_steps / SHARE_PER_WAY,
        interrupt: work.context.interrupt.clone(),
        recall: None,
        ..*work.context
    };
    let fits = |premise: &Term| *premise.op() == Op::Implies && premise.args()[1] == goal.conclusion;
    let Some(rule) = goal.premises().rev().find(fits) else { return false };
    let (mut brief, rest) =
        (Work::new(&context, work.span), goal.clone().clear_where(|premise| premise == rule));
    let premises = conjuncts(rule.args()[0]).into_iter().map(|premise| rest.clone().concluding(premise));
    let goals = brief.refine(goal, premises.collect(), Glue::new().resting_on([rule]));
    brief.auto(goals).map(|()| work.ledger.extend(brief.ledger)).is_ok()
}

/// Closes a goal `la(R)` if the hypotheses have `la` of the instances of the `CHOOSE` or `FORALL` that R is.
fn follows_from_parts(work: &mut Work, goal: &Goal) -> bool {
    let is_activity = |formula: Term| *formula.op() == Op::Notation(Notation::LimitedActivity);
    let is_family = |premise: Term| {
        matches!(premise.op(), Op::Forall(_))
            && std::iter::successors(Some(premise), |it| it.op().binder().map(|_| it.args()[0]))
                .any(is_activity)
    };
    let by_parts = |work: &mut Work| {
        let parts = compose::parts(work, goal.clone())?;
        let parts = parts.into_iter().map(|part| at_local_names(work, part)).collect::<Outcome<_>>()?;
        close_briefly(work, parts)
    };
    is_activity(goal.conclusion)
        && goal.conclusion.args()[1] == 0.into()
        && goal.premises().flat_map(conjuncts).any(is_family)
        && work.attempt(by_parts).is_ok()
}

fn with_facts(work: &mut Work, goal: &Goal, mut facts: Vec<Term>) -> Goal {
    facts.retain(|fact| !goal.has(*fact));
    let informed = facts.iter().fold(goal.clone(), |goal, fact| goal.assume_quietly(*fact));
    work.change(goal, informed, Glue::new().resting_on(facts))
}

/// Closes the goal if it is easy once lemmas are guessed. Else gives it back, with the invariant that was found.
fn with_lemmas(work: &mut Work, goal: Goal, runs: &Runs) -> Option<Goal> {
    let machine = runs.machine();
    let mut sketch = Sketch::new(&goal, runs);
    let goal = with_facts(work, &goal, Vec::from_iter(machine.map(|machine| machine.init_fact())));
    let goal = with_conjuncts(work, goal);
    let goal = with_invariant(work, goal, &mut sketch);
    let attempt = work.attempt(|work| {
        let mut known = goal.clone();
        for promise in progress::promises(&goal).into_iter().take(MAX_PROMISES) {
            let served = |work: &mut Work| {
                progress::with_progress(work, &known, &sketch, promise).ok_or(Failure::Open(Vec::new()))
            };
            known = work.attempt(served).unwrap_or(known);
        }
        if known.id() != goal.id() {
            known = progress::without_fairness(work, known);
        }
        known = trends::with_potential(work, known, &sketch);
        known = trends::with_trends(work, known, &sketch);
        let is_new = known.id() != goal.id();
        let known =
            with_facts(work, &known, Vec::from_iter(machine.map(|machine| machine.assumption_fact())));
        if is_new { solve_in_share(work, &known) } else { Err(Failure::Open(Vec::new())) }
    });
    attempt.is_err().then_some(goal)
}

/// Takes apart the hypotheses about the run, so that a goal about one step gets its share of each part.
fn with_conjuncts(work: &mut Work, goal: Goal) -> Goal {
    let joint: Vec<(&str, Term)> =
        goal.shown().filter(|(_, it)| *it.op() == Op::And && positions::quantifies(*it)).collect();
    let split = |known: Goal, &(name, formula): &(&str, Term)| {
        conjuncts(formula).into_iter().fold(known.clear(name), |known, part| known.assume(name, part))
    };
    let known = joint.iter().fold(goal.clone(), split);
    work.change(&goal, known, Glue::new().resting_on(joint.iter().map(|(_, formula)| *formula)))
}

fn with_invariant(work: &mut Work, goal: Goal, sketch: &mut Sketch) -> Goal {
    let invariant = sketch.lasting(&[first()], &[], &guessing_budget(work));
    if invariant == true.into() {
        return goal;
    }
    let attempt = work.attempt(|work| {
        let position = positions::variable(&goal);
        let (goals, known) =
            premises::with_formula(work, goal.clone(), position, at(invariant, position.into()))?;
        close_briefly(work, goals.into_iter().map(|goal| goal.clear_where(positions::quantifies)).collect())?;
        sketch.learn(invariant);
        Ok(known)
    });
    attempt.unwrap_or(goal)
}

fn close_briefly(work: &mut Work, goals: Vec<Goal>) -> Outcome<()> {
    work.close_each(goals, |work, goal| {
        work.context
            .budget()
            .within(work.context.max_steps / SHARE_PER_PREMISE, |it| work.solve(goal, &[], it))
    })
}

/// The goal with a further hypothesis, if `prove` closes the goal for that.
fn lemma(
    work: &mut Work,
    goal: &Goal,
    formula: Term,
    prove: impl FnOnce(&mut Work, Goal) -> Outcome<()>,
) -> Option<Goal> {
    let attempt = work.attempt(|work| {
        let (side, main) = work.fork(
            goal,
            [goal.clone().concluding(formula), goal.clone().assume_quietly(formula)],
            Glue::new(),
        );
        prove(work, side).map(|()| main)
    });
    attempt.ok()
}

/// The goal with a law's conclusion, if its premises, about single states and steps, are easy.
fn by_law(work: &mut Work, goal: &Goal, law: Theorem, ranges: &[Range]) -> Option<Goal> {
    lemma(work, goal, premises::sides(&law)[1], |work, side| {
        let goals = premises::apply(work, side, law, &Vec::from_iter(ranges.iter().copied().map(guessed)))?;
        close_briefly(work, goals.into_iter().map(|goal| goal.clear_where(positions::quantifies)).collect())
    })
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
            let fits = |value: &&Term| !binder.is_position() && value.sort() == binder.sort;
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
