//! The end of a proof: what it came to, and the theorem that the kernel makes of it.

use std::sync::Arc;

use super::ledger::{Ledger, Proved};
use super::state::{ProofState, Root};
use super::work::failure;
use super::{Context, explain};

use crate::diagnostic::Diagnostic;
use crate::evaluate::Run;
use crate::kernel::Theorem;
use crate::semantics::Claim;
use crate::source::Span;
use crate::syntax::ast::Proof;

/// The outcome of a proof. A theorem in it was compared with the claim.
#[derive(Clone)]
pub(crate) struct Verdict {
    /// Absent if a step failed or a goal was left to `sorry`.
    pub(crate) derivation: Option<Derivation>,
    /// Steps that failed, and errors in the input among them.
    pub(crate) failures: Vec<Diagnostic>,
    /// Runs that a failed step has met, and that may refute the claim.
    pub(crate) suspects: Vec<Run>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) output: Vec<String>,
    pub(crate) engines: Vec<&'static str>,
    pub(crate) sorries: Vec<Span>,
}

/// A proof with no goal left. It waits for its lemmas, so that theorems can be tried in any order.
#[derive(Clone)]
pub(crate) struct Derivation {
    root: Arc<Root>,
    ledger: Ledger,
}

impl Derivation {
    /// The kernel's theorem, checked to establish the claim.
    pub(crate) fn theorem(&self, proved: &Proved) -> Result<Theorem, Diagnostic> {
        let Root { claim, statement, goal } = &*self.root;
        let replayed = self.ledger.replay(goal.id(), proved);
        let theorem =
            replayed.map_err(|(step, error)| explain::refusal(&error, step.unwrap_or(*statement)))?;
        let other = || failure(*statement, "the proof establishes something other than this claim");
        claim.is_established_by(&theorem).then_some(theorem).ok_or_else(other)
    }
}

/// Tries a whole proof of a claim, or `auto` if there is none.
pub(crate) fn run(claim: &Claim, statement: Span, proof: Option<&Proof>, context: &Context) -> Verdict {
    let mut state = ProofState::start(claim, statement, context);
    match proof {
        Some(proof) => state.block(proof, context),
        None => drop(state.automatically(statement, context)),
    }
    state.finish(statement, context)
}

impl ProofState {
    /// Ends the proof at the `qed` with this span.
    pub(crate) fn finish(&self, span: Span, context: &Context) -> Verdict {
        let mut state = self.clone();
        let swept = state.sweep(span, context).is_ok();
        let ProofState { root, mut ledger, .. } = state;
        if self.depth() > 0 {
            ledger.failures.push_back(failure(span, "a block inside the proof is still open"));
        }
        let complete = swept && ledger.failures.is_empty() && ledger.sorries.is_empty();
        let may_warn = complete && context.warns_of_vacuity;
        Verdict {
            failures: ledger.failures.iter().cloned().collect(),
            warnings: Vec::from_iter(may_warn.then(|| explain::vacuity(&root, context)).flatten()),
            suspects: ledger.suspects.clone(),
            output: ledger.output.iter().cloned().collect(),
            engines: ledger.engines.iter().copied().collect(),
            sorries: ledger.sorries.iter().copied().collect(),
            derivation: complete.then_some(Derivation { root, ledger }),
        }
    }
}
