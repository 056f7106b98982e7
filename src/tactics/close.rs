//! Where goals go to the engines.

use super::goal::Goal;
use super::work::{Failure, Outcome, Work};
use super::{explain, positions};
use crate::budget::Budget;
use crate::kernel::{self, Term, Theorem};
use crate::solver::{self, Fragment, Task};
use crate::temporal;

/// In a long proof the latest hypotheses are tried first, with this many steps, so that an easy
/// goal does not pay for the whole context.
const RECENT_HYPOTHESES: usize = 8;
const LONG_PROOF: usize = 64;
const GLANCE_STEPS: u64 = 20_000;
/// Most true goals need less than this part of their steps. The others are then searched for a
/// counterexample with as many, which saves a false goal the rest.
const FIRST_SHARE: u64 = 16;
/// The part of a goal's steps for each conjunct, where finite models are not sure to help.
const MIXED_SHARE: u64 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// The search ended without a proof.
    NoProof,
    Exhausted,
}

/// A goal that the engines did not close.
pub(super) struct Stuck {
    pub(super) goal: Goal,
    pub(super) reason: Reason,
}

impl Work<'_> {
    /// Closes a goal with the solver, which may also use the theorems.
    pub(super) fn solve(&mut self, goal: &Goal, theorems: &[Theorem], budget: &Budget) -> Outcome<()> {
        let mut task =
            Task { hypotheses: &[], conclusion: goal.conclusion, theorems, lemmas: self.context.lemmas };
        let recent: Vec<Term>;
        if goal.added() > LONG_PROOF && self.context.observer.is_none() {
            recent = goal.premises().rev().take(RECENT_HYPOTHESES).collect();
            task.hypotheses = &recent;
            if let Ok(theorem) = budget.within(GLANCE_STEPS, |budget| self.prove(&task, budget)) {
                self.close(goal, theorem);
                return Ok(());
            }
        }
        let hypotheses: Vec<Term> = goal.premises().collect();
        task.hypotheses = &hypotheses;
        let stuck = |reason| Failure::Open(vec![Stuck { goal: goal.clone(), reason }]);
        let result = self.prove_by_turns(goal, &task, budget);
        self.context.observer.inspect(|observe| observe(goal, &hypotheses, result.as_ref().ok()));
        self.close(goal, result.map_err(stuck)?);
        Ok(())
    }

    /// Gives each method a turn, the one that suits the task first.
    pub(super) fn prove_by_turns(
        &mut self,
        goal: &Goal,
        task: &Task,
        budget: &Budget,
    ) -> Result<Theorem, Reason> {
        let (fragment, steps) = (Fragment::of(task), budget.left());
        let by_conjuncts = |work: &mut Self, steps| {
            work.noted(solver::prove_conjuncts(
                task,
                &|conjunct| before(goal, conjunct),
                &budget.ration(steps),
            ))
        };
        let mut result = match fragment {
            Fragment::Relational => by_conjuncts(self, steps),
            _ => self.prove_with_saturation(goal, task, &budget.ration(steps / FIRST_SHARE).budget(), steps),
        };
        let is_stuck = matches!(result, Err(Reason::NoProof)) && fragment != Fragment::Relational;
        if result.is_ok() || is_stuck && fragment == Fragment::Other {
            return result;
        }
        let brief = budget.ration(steps / FIRST_SHARE).budget();
        if task.theorems.is_empty() && explain::counterexample_within(goal, &brief).is_some() {
            return Err(Reason::NoProof);
        }
        if fragment == Fragment::Mixed {
            result = by_conjuncts(self, steps / MIXED_SHARE).or(result);
        }
        if result.is_ok() || is_stuck {
            result
        } else {
            self.prove_with_saturation(goal, task, budget, steps)
        }
    }

    /// Closes together the goals that have one large conclusion, and gives back the others.
    pub(super) fn close_siblings(&mut self, goals: Vec<Goal>) -> Vec<Goal> {
        let mut open = Vec::new();
        for siblings in goals.chunk_by(|a, b| a.conclusion == b.conclusion) {
            let conclusion = siblings[0].conclusion;
            if siblings[0].has(conclusion) && siblings.len() == 1
                || !solver::are_many_pairs(conclusion, siblings.len())
            {
                open.extend_from_slice(siblings);
                continue;
            }
            let mut cases: Vec<Vec<Term>> = siblings.iter().map(|goal| goal.premises().collect()).collect();
            let is_shared = |place: &usize| cases.iter().all(|case| case.get(*place) == cases[0].get(*place));
            let length = (0..cases[0].len()).take_while(is_shared).count();
            let shared = cases[0][..length].to_vec();
            // A lone goal keeps its hypotheses as its case too, where they give cells their values.
            if siblings.len() > 1 {
                cases.iter_mut().for_each(|case| drop(case.drain(..length)));
            }
            let theorems = solver::prove_cases(
                &shared,
                &cases,
                conclusion,
                &|it| before(&siblings[0], it),
                &self.context.budget(),
            );
            for (goal, theorem) in siblings.iter().zip(theorems) {
                match theorem {
                    Some(theorem) => {
                        if let Some(observe) = self.context.observer {
                            observe(goal, &Vec::from_iter(goal.premises()), Some(&theorem));
                        }
                        self.engine("smt");
                        self.close(goal, theorem);
                    }
                    None => open.push(goal.clone()),
                }
            }
        }
        open
    }

    pub(super) fn prove(&mut self, task: &Task, budget: &Budget) -> Result<Theorem, Reason> {
        self.noted(temporal::prove(task, budget))
    }

    pub(super) fn noted(&mut self, outcome: solver::Outcome) -> Result<Theorem, Reason> {
        match outcome {
            solver::Outcome::Proved(proof) => {
                self.ledger.engines.extend(proof.engines);
                Ok(proof.theorem)
            }
            solver::Outcome::Stuck => Err(Reason::NoProof),
            solver::Outcome::Exhausted => Err(Reason::Exhausted),
        }
    }

    /// A theorem that the conclusion follows from the premises, if a short search finds one.
    pub(super) fn glance(&self, premises: &[Term], conclusion: Term) -> Option<Theorem> {
        let task = Task { hypotheses: premises, conclusion, theorems: &[], lemmas: self.context.lemmas };
        match temporal::prove(&task, &Budget::new(GLANCE_STEPS, self.context.interrupt.clone())) {
            solver::Outcome::Proved(proof) => Some(proof.theorem),
            solver::Outcome::Stuck | solver::Outcome::Exhausted => None,
        }
    }

    /// [`Work::glance`] at a small fact that a step knows to be true.
    pub(super) fn evident(&self, premises: &[Term], conclusion: Term) -> kernel::Result<Theorem> {
        self.glance(premises, conclusion).ok_or(kernel::Error::Rejected("a side condition was not proved"))
    }
}

/// What a formula about the state after the goal's step says of the state before it.
fn before(goal: &Goal, formula: Term) -> Term {
    let moved = |position: Term| formula.replace(&[(position + 1.into(), position)]).ok();
    positions::position(goal).and_then(moved).unwrap_or(formula)
}
