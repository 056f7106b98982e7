//! `auto`, which picks the way to attack a goal, and `sorry`.

use super::call::Call;
use super::connectives::part_name;
use super::facts::close_by_hypothesis;
use super::glue::Glue;
use super::goal::{Goal, Origin};
use super::invariant;
use super::positions::{self, Always, is_temporal};
use super::registry::StepDefinition;
use super::state::Rest;
use super::temporal;
use super::work::{Failure, Outcome, Work};
use crate::kernel::Term;
use crate::logic::{Shape, internal_part};
use crate::semantics::{Refinement, at, here};

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "auto",
        usage: "`auto` or `auto(all)`",
        help: "Closes the goal with all the automation; on `always p` it tries p as its own invariant. \
               With `all`, and as the last step of a block, it takes every goal that is left.",
        example: "theorem t: forall (n: Int): n mod 2 = 0 or (n + 1) mod 2 = 0 by auto",
        run: auto,
    },
    StepDefinition {
        name: "sorry",
        usage: "`sorry`",
        help: "Leaves the goal open. The theorem, and all that use it, are unproved.",
        example: "// expect t: unproved\ntheorem t: dt < 1 by sorry",
        run: sorry,
    },
];

fn auto(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let arguments = call.expect(..=1, &[])?;
    work.rest = Rest::Auto;
    match arguments.first() {
        None => work.close_automatically(&goal).map(|()| Vec::new()),
        Some(_) if takes_all(call) => Ok(vec![goal]),
        Some(other) => Err(call.misuse(other.span, "theorems for `auto` follow `using`").into()),
    }
}

/// Whether the step is `auto(all)`.
pub(super) fn takes_all(call: &Call) -> bool {
    let word = call.positional().first().and_then(|argument| argument.as_name());
    call.step.name == "auto" && word.is_some_and(|word| &*word.text == "all")
}

fn sorry(work: &mut Work, _: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    call.expect(..=0, &[])?;
    work.ledger.sorries.push_back(call.span);
    work.rest = Rest::Sorry;
    Ok(Vec::new())
}

impl Work<'_> {
    /// Closes all the goals. This is the one place where the goals of an invariant are closed.
    pub(super) fn auto(&mut self, goals: Vec<Goal>) -> Outcome<()> {
        let goals = self.close_siblings(goals);
        let goals = self.share_flow(goals);
        self.close_each(goals, |work, goal| work.close_automatically(goal))
    }

    fn close_automatically(&mut self, goal: &Goal) -> Outcome<()> {
        if close_by_hypothesis(self, goal) {
            return Ok(());
        }
        if positions::runs(self, goal).is_none() {
            return self.solve(goal, &[], &self.context.budget());
        }
        if let Some(refinement) = Refinement::of(goal.conclusion) {
            let position = positions::variable(goal);
            let goals = match at(internal_part(refinement.assumed), position.into()) {
                own if own.mentions(&[position]) => invariant::establish(self, goal.clone(), position, own)?,
                _ => super::systems::obligations(self, goal.clone())?,
            };
            return self.auto(goals);
        }
        if !positions::outreaches(goal, goal.conclusion) {
            let result = self.attempt(|work| {
                let goal = positions::begin(work, goal.clone())?;
                work.solve(&goal, &[], &work.context.budget())
            });
            return self.or_over_runs(goal, result);
        }
        let result =
            self.attempt(|work| work.safety(goal.clone())?.then_some(()).ok_or(Failure::Open(Vec::new())));
        self.or_over_runs(goal, result)
    }

    /// After a failure on a goal with temporal parts, tries again with the facts about whole runs.
    fn or_over_runs(&mut self, goal: &Goal, result: Outcome<()>) -> Outcome<()> {
        let failure = match result {
            Ok(()) => return Ok(()),
            Err(Failure::Open(stuck)) if stuck.is_empty() => None,
            Err(Failure::Open(stuck))
                if stuck.iter().any(|s| s.goal.premises().any(|p| positions::outreaches(&s.goal, p))) =>
            {
                Some(Failure::Open(stuck))
            }
            Err(failure) => return Err(failure),
        };
        self.attempt(|work| temporal::over_runs(work, goal)).map_err(|later| failure.unwrap_or(later))
    }

    /// Proves `always p` for a state formula `p`, or a conjunction of such. Says whether that is the goal's form.
    fn safety(&mut self, goal: Goal) -> Outcome<bool> {
        if let (Shape::All(parts), meanings) = Shape::within(goal.conclusion)
            && parts.iter().any(|part| invariant::leads_to_always(*part))
        {
            let part = |(index, part): (usize, &Term)| {
                goal.clone().named(&part_name(*part, index)).concluding(*part)
            };
            let parts =
                self.refine(&goal, parts.iter().enumerate().map(part).collect(), Glue::new().facts(meanings));
            return self.auto(parts).map(|()| true);
        }
        if !invariant::leads_to_always(goal.conclusion) {
            return Ok(false);
        }
        let goal = invariant::reach_always(self, goal)?;
        let position = positions::variable(&goal);
        let Some(always) = Always::of(goal.conclusion) else { return Ok(false) };
        let claim = always.body(position.into())?;
        if is_temporal(claim) {
            return Ok(false);
        }
        if !claim.is_internal() && temporal::by_differential_invariant(self, &goal).is_some() {
            return Ok(true);
        }
        let candidate = internal_part(claim);
        if candidate.mentions(&[position]) {
            let goals = invariant::establish(self, goal, position, candidate)?;
            return self.auto(goals).map(|()| true);
        }
        // Nothing is left to induct on, so the assumptions and lemmas must give the claim.
        let origin = Origin {
            complaint: "the claim does not follow from the assumptions and lemmas".to_owned(),
            rule: None,
            written: (position == here()).then_some((claim, position.into())),
            advice: "an external claim cannot be its own invariant, for induction would make all time limited; \
                     give `invariant` an internal formula that implies it",
        };
        let goal = positions::enter(self, if claim.is_internal() { goal } else { goal.because(origin) })?;
        self.solve(&goal, &[], &self.context.budget()).map(|()| true)
    }
}
