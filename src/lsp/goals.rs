//! The goals at a place in a proof: those that the step there starts from.

use std::sync::Arc;

use super::document::Part;
use crate::check::Workspace;
use crate::syntax::ast::{Name, Proof, Step, StepKind};
use crate::tactics::{Context, ProofState, Recall};

/// Nothing if the place is not in a proof, or lies after a step that fails.
pub(super) fn at(part: &Part, offset: usize, workspace: &Workspace) -> Option<ProofState> {
    let proof = part.declaration.proof().filter(|proof| holds(proof, offset))?;
    let mut obligation = part.claims.first()?.obligation(&workspace.limits)?;
    obligation.context.recall = Some(Recall { memo: &part.memo, sources: &workspace.sources });
    let start = ProofState::start(&obligation.claim, obligation.statement, &obligation.context);
    within(start, proof, offset, &obligation.context)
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
fn taken_on_trust(step: &Step) -> Step {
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
