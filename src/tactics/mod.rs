//! The proof language: steps that refine named goals.
//!
//! Nothing here is trusted. A step replaces a goal by subgoals and records how theorems for them
//! yield a theorem for it. When no goal is left, the records are replayed through the kernel, and
//! `semantics` checks that the result is the claim. States are persistent, so keeping an old one
//! for undoing costs nothing.

mod auto;
mod call;
mod cases;
mod citing;
mod close;
mod connectives;
mod conversion;
mod discovery;
mod explain;
mod facts;
mod flow;
mod generics;
mod glue;
mod goal;
mod induction;
mod invariant;
mod ledger;
mod matching;
mod memo;
mod monitor;
mod ordering;
mod positions;
mod registry;
mod rewrite;
mod saturation;
mod state;
mod systems;
mod temporal;
#[cfg(test)]
mod tests;
mod transfer;
mod verdict;
mod work;

use std::sync::Arc;

use crate::budget::{Budget, Interrupt};
use crate::elaborate::{self, Environment};
use crate::kernel::{Term, Theorem};
use crate::solver::Lemmas;

pub(crate) use goal::Goal;
pub(crate) use memo::{Memo, Recall};
pub(crate) use monitor::{assumed_timelock, bad_run};
pub(crate) use registry::steps;
pub(crate) use state::ProofState;
pub(crate) use verdict::{Derivation, Verdict, run};

/// Sees each goal that goes to the solver, with all its hypotheses and the theorem, if one is found.
pub(crate) type Observer<'a> = dyn Fn(&Goal, &[Term], Option<&Theorem>) + Sync + 'a;

/// What stays the same throughout a proof.
pub(crate) struct Context<'a> {
    pub(crate) environment: &'a Environment,
    /// The machine that the claim speaks of.
    pub(crate) machine: Option<&'a Arc<elaborate::Machine>>,
    pub(crate) lemmas: &'a dyn Lemmas,
    pub(crate) max_steps: u64,
    pub(crate) interrupt: Interrupt,
    pub(crate) observer: Option<&'a Observer<'a>>,
    pub(crate) recall: Option<Recall<'a>>,
    /// Whether to search for a contradiction among the claim's premises.
    pub(crate) warns_of_vacuity: bool,
}

impl Context<'_> {
    /// The steps that one goal may take.
    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.max_steps, self.interrupt.clone())
    }
}
