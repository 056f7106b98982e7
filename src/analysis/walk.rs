//! The goals at every step of a proof that has been checked.
//!
//! The steps are run again, but for those at the end of a block that can only close goals. They take
//! nearly all of a check's time, and nothing comes after them.

use super::goals::taken_on_trust;
use crate::check::{Claim, Limits};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Proof, Step, StepKind};
use crate::tactics::{Context, Goal, ProofState};

const CLOSING_STEPS: [&str; 3] = ["auto", "infer", "sorry"];

/// The steps of a proof, or of a `have` or `case` in it, up to one that fails.
#[derive(Default)]
pub(crate) struct Block {
    pub(crate) visits: Vec<Visit>,
    /// The goals that its last step leaves.
    pub(crate) rest: Vec<Goal>,
}

/// A step with what it met.
pub(crate) struct Visit {
    /// Without the proof of a `have` or a `case`.
    pub(crate) span: Span,
    /// The open goals, the first of which it acts on. A `have` or a `case` has none of its own.
    pub(crate) goals: im::Vector<Goal>,
    pub(crate) has_failed: bool,
    /// The proof of a `have`, or that of a `case` for each goal that it names.
    pub(crate) blocks: Vec<Block>,
}

impl Block {
    /// The written proof of a claim that was checked with these failures.
    pub(crate) fn of(claim: &Claim, failures: &[Diagnostic], limits: &Limits) -> Option<Block> {
        let obligation = claim.obligation(limits)?;
        let start = ProofState::start(&obligation.claim, obligation.statement, &obligation.context);
        Some(Walk { context: &obligation.context, failures }.block(start, obligation.proof?))
    }
}

struct Walk<'a> {
    context: &'a Context<'a>,
    failures: &'a [Diagnostic],
}

impl Walk<'_> {
    fn block(&self, state: ProofState, proof: &Proof) -> Block {
        let (mut block, mut state) = (Block::default(), state.using(&proof.using, self.context).ok());
        for (index, step) in proof.steps.iter().enumerate() {
            let Some(before) = state.take() else { break };
            block.visits.push(self.visit(&before, step));
            let closes =
                matches!(&step.kind, StepKind::Call(name, _) if CLOSING_STEPS.contains(&&*name.text));
            if !closes || index + 1 < proof.steps.len() {
                state = before.apply(&taken_on_trust(step), self.context).ok();
            }
        }
        block.rest.extend(state.iter().flat_map(|state| state.goals().iter().cloned()));
        block
    }

    fn visit(&self, state: &ProofState, step: &Step) -> Visit {
        let has_failed = self.failures.iter().any(|failure| failure.span == step.span);
        let Some(proof) = step.proof() else {
            return Visit { span: step.span, goals: state.goals().clone(), has_failed, blocks: Vec::new() };
        };
        let opened = state.open_each(step, self.context).unwrap_or_default();
        let blocks = opened.into_iter().map(|state| self.block(state, proof)).collect();
        Visit {
            span: Span { end: proof.span.start, ..step.span },
            goals: im::Vector::new(),
            has_failed,
            blocks,
        }
    }
}
