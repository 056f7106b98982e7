//! What the steps of a proof have done, and its replay through the kernel.
//!
//! Records form a flat list in which a goal comes before its subgoals. So replaying and dropping
//! a proof of any length needs no recursion.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::goal::GoalId;
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::elaborate;
use crate::evaluate::Run;
use crate::kernel::{self, Theorem};
use crate::source::Span;

/// An earlier theorem that a proof cites.
pub(crate) type Lemma = Arc<elaborate::Theorem>;

/// The kernel's theorem for a lemma, if it has been proved.
pub(crate) type Proved<'a> = dyn Fn(&Lemma) -> Option<Theorem> + 'a;

/// Makes a theorem that achieves a goal from theorems that achieve its subgoals.
pub(super) type Justification = dyn Fn(&[Theorem], &Proved) -> kernel::Result<Theorem> + Send + Sync;

#[derive(Clone)]
pub(super) struct Record {
    pub(super) goal: GoalId,
    pub(super) subgoals: Vec<GoalId>,
    pub(super) step: Span,
    pub(super) justification: Arc<Justification>,
}

#[derive(Clone, Default)]
pub(super) struct Ledger {
    pub(super) records: im::Vector<Record>,
    pub(super) engines: BTreeSet<&'static str>,
    /// Runs that a failed step has met, and that may refute the claim.
    pub(super) suspects: Vec<Run>,
    pub(super) sorries: im::Vector<Span>,
    pub(super) output: im::Vector<String>,
    pub(super) failures: im::Vector<Diagnostic>,
}

impl Ledger {
    pub(super) fn extend(&mut self, later: Ledger) {
        self.records.extend(later.records);
        self.engines.extend(later.engines);
        self.suspects.extend(later.suspects);
        self.sorries.extend(later.sorries);
        self.output.extend(later.output);
        self.failures.extend(later.failures);
    }

    /// The theorem for `root`, or the step that the kernel refuses, with its reason.
    pub(super) fn replay(
        &self,
        root: GoalId,
        proved: &Proved,
    ) -> Result<Theorem, (Option<Span>, kernel::Error)> {
        let open = || kernel::Error::Rejected("a goal was left open");
        let mut achieved: Map<GoalId, Theorem> = Map::default();
        for record in self.records.iter().rev() {
            let parts = record.subgoals.iter().map(|subgoal| achieved.swap_remove(subgoal).ok_or_else(open));
            let parts: kernel::Result<Vec<_>> = parts.collect();
            let theorem = parts.and_then(|parts| (record.justification)(&parts, proved));
            achieved.insert(record.goal, theorem.map_err(|error| (Some(record.step), error))?);
        }
        achieved.swap_remove(&root).ok_or_else(|| (None, open()))
    }
}
