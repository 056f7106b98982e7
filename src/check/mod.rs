//! From files to verdicts: the one API under the command line, the REPL and the language server.
//!
//! A [`Workspace`] reads and elaborates each file once. Every [`Claim`] is then attempted by itself,
//! in parallel, with its lemmas as hypotheses. The [`Ledger`] settles a claim when all that it rests
//! on is settled, and only there does a claim become `proved`. The claims of an imported file are
//! checked only if a reported claim rests on them.

mod agenda;
mod attempt;
mod claim;
mod finding;
mod invariants;
mod ledger;
mod lemmas;
pub(crate) mod paths;
mod plan;
mod searches;
pub(crate) mod setup;
#[cfg(test)]
mod tests;
pub(crate) mod threads;
mod vacuity;
mod workspace;

use crate::budget::{Budget, DEFAULT_STEPS, Interrupt};
pub(crate) use agenda::Agenda;
use attempt::Attempt;
pub(crate) use claim::Claim;
pub use finding::Status;
pub(crate) use finding::{Conclusion, Finding, Judgement, Tally};
pub(crate) use ledger::{Ledger, Settled};
pub(crate) use lemmas::Library;
pub(crate) use plan::{Plan, Selection, Shard};
pub(crate) use workspace::{Unit, Workspace};

/// How hard each machine is searched for states in which time stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exploration {
    /// Nobody would see the warnings, so no premises are searched for a contradiction either.
    None,
    Brief,
    /// Also for alternatives that no run takes.
    Thorough,
}

/// How far each search may go.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    pub(crate) max_steps: u64,
    pub(crate) interrupt: Interrupt,
    pub(crate) exploration: Exploration,
    /// The folder in which inferred invariants are kept.
    pub(crate) invariants: Option<std::path::PathBuf>,
}

impl Limits {
    /// The steps of one goal.
    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.max_steps, self.interrupt.clone())
    }
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            max_steps: DEFAULT_STEPS,
            interrupt: Interrupt::default(),
            exploration: Exploration::Brief,
            invariants: None,
        }
    }
}
