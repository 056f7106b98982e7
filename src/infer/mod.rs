//! Finds inductive invariants. Nothing here is trusted: the result is proved like a user's.
//!
//! The machine's own guards, updates and assumptions give a finite `vocabulary` of comparisons
//! over a few universal variables. Simulated runs show which combinations of them occur. Whenever
//! the solver finds a step that breaks what is to be proved, the shortest combination that is true
//! before that step and has never been seen is conjectured to be impossible, and has to be proved in
//! turn. If there is no such combination, the state after the step counts as seen, which withdraws
//! the conjectures that it breaks. If it breaks the claim, the vocabulary grows and all starts again.

mod conjectures;
mod cubes;
mod equations;
mod kinds;
mod mining;
mod samples;
mod vocabulary;

use crate::budget::{Budget, Exhausted};
use crate::kernel::Term;
use crate::semantics::{Machine, Unsupported};
use crate::system::System;
use conjectures::Conjectures;
use mining::Mined;
use samples::Samples;
use vocabulary::{Richness, Vocabulary};

/// All formulas are internal, and are about the current position.
pub(crate) struct Problem<'a> {
    pub(crate) machine: &'a Machine,
    /// What the invariant must include.
    pub(crate) targets: &'a [Term],
    /// What holds in every state, besides the machine's assumptions.
    pub(crate) known: &'a [Term],
    /// Whether a variable of this name would hide something.
    pub(crate) is_taken: &'a dyn Fn(&str) -> bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// A run breaks the target with this index.
    Broken(usize),
    /// No conjunction of clauses over the richest vocabulary will do.
    Inexpressible,
    Unsupported(&'static str),
    Exhausted,
}

impl From<Exhausted> for Failure {
    fn from(Exhausted: Exhausted) -> Failure {
        Failure::Exhausted
    }
}

impl From<Unsupported> for Failure {
    fn from(Unsupported(reason): Unsupported) -> Failure {
        Failure::Unsupported(reason)
    }
}

/// Universally quantified clauses that make the targets inductive. None of them can be left out.
pub(crate) fn infer(problem: &Problem, budget: &Budget) -> Result<Vec<Term>, Failure> {
    let system = System::new(problem.machine, problem.known, problem.targets)?;
    let mut samples = Samples::new(problem)?;
    samples.grow(budget)?;

    let mut failure = Failure::Inexpressible;
    for (index, richness) in Richness::ALL.into_iter().enumerate() {
        let equations = equations::among(&system, &samples, budget);
        let mined = Mined::of(&system, &equations);
        let vocabulary = Vocabulary::new(&mined, richness, problem.is_taken);
        // Each attempt but the last leaves half of the steps to the richer ones.
        let share = budget.left() / if index + 1 < Richness::ALL.len() { 2 } else { 1 };
        match budget.within(share, |budget| {
            Conjectures::new(&system, &vocabulary, &mut samples).settle(&equations, budget)
        }) {
            Ok(clauses) => return Ok(clauses.into_iter().map(|clause| system.restored(clause)).collect()),
            Err(last @ (Failure::Inexpressible | Failure::Exhausted)) => failure = last,
            Err(other) => return Err(other),
        }
    }
    Err(failure)
}
