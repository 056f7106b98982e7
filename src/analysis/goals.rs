//! The goals at a place in a proof: those that the step there starts from.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::Placed;
use crate::budget::Interrupt;
use crate::check::{Ledger, Limits, Workspace};
use crate::syntax::ast::{Name, Proof, Step, StepKind};
use crate::tactics::{Context, ProofState, Recall};

/// How long to run steps that the check has not yet reached. No verdict depends on it.
const PATIENCE: Duration = Duration::from_secs(1);

/// What is known of the goals at a place.
pub(crate) enum Goals {
    Known(Box<ProofState>),
    /// A step before the place takes long, and the check has not got past it.
    Pending,
    /// The place is not in a proof, or lies after a step that fails.
    None,
}

impl Placed {
    /// The goals at an offset of the whole text.
    pub(crate) fn goals(&self, offset: usize, workspace: &Workspace, ledger: &Ledger) -> Goals {
        let offset = self.inside(offset);
        let proof = self.part.declaration.proof().filter(|proof| holds(proof, offset));
        let (Some(proof), Some(claim)) = (proof, self.part.claims.first()) else { return Goals::None };
        let limits = Limits { interrupt: Interrupt::default(), ..workspace.limits.clone() };
        let Some(mut obligation) = claim.obligation(&limits) else { return Goals::None };
        obligation.context.recall =
            self.memo.as_ref().map(|memo| Recall { memo, sources: &workspace.sources });
        // The alarm goes off when its time is up, or when `_awaited` is dropped.
        let ((_awaited, alarm), interrupt) = (mpsc::channel::<()>(), limits.interrupt.clone());
        std::thread::spawn(move || alarm.recv_timeout(PATIENCE).map_err(|_| interrupt.raise()));
        let start = ProofState::start(&obligation.claim, obligation.statement, &obligation.context);
        match within(start, proof, offset, &obligation.context) {
            _ if limits.interrupt.is_raised() && ledger.get(claim).is_none() => Goals::Pending,
            state => state.map_or(Goals::None, |state| Goals::Known(Box::new(state))),
        }
    }
}

fn holds(proof: &Proof, offset: usize) -> bool {
    (proof.span.range().start..=proof.span.range().end).contains(&offset)
}

fn within(state: ProofState, proof: &Proof, offset: usize, context: &Context) -> Option<ProofState> {
    let mut state = state.using(&proof.using, context).ok()?;
    for step in proof.steps.iter().take_while(|step| step.span.range().start <= offset) {
        if offset >= step.span.range().end {
            state = state.apply(&taken_on_trust(step), context).ok()?;
            continue;
        }
        let Some(inner) = step.proof() else { break };
        let Ok(opened) = state.open(&for_one_goal(step, offset), context) else { break };
        return if holds(inner, offset) { within(opened, inner, offset, context) } else { Some(opened) };
    }
    Some(state)
}

/// What comes after a block does not depend on how the block is proved.
pub(super) fn taken_on_trust(step: &Step) -> Step {
    let mut step = step.clone();
    if let StepKind::Have(_, _, proof) | StepKind::Case(_, proof) = &mut step.kind {
        let sorry = StepKind::Call(Name { text: "sorry".into(), span: proof.span }, Vec::new());
        let span = proof.span;
        *proof = Arc::new(Proof { steps: vec![Step { kind: sorry, span }], using: Vec::new(), ..**proof });
    }
    step
}

/// Of the names of a `case`, the last one that starts at or before the offset.
fn for_one_goal(step: &Step, offset: usize) -> Step {
    let mut step = step.clone();
    if let StepKind::Case(names, _) = &mut step.kind {
        let index = names.iter().rposition(|name| name.span.range().start <= offset).unwrap_or(0);
        *names = vec![names.swap_remove(index)];
    }
    step
}
