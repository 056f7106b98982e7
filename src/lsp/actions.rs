//! Edits that the server offers: the usual layout, an inferred invariant, and missing cases.

use std::ops::Range;

use serde_json::{Value, json};

use super::worker::View;
use crate::analysis::{Goals, Placed};
use crate::format::format;
use crate::source::Sources;
use crate::syntax::ast::{Proof, ProofForm, Step, StepKind};
use crate::syntax::pieces::margin;

/// How the elaborator starts its message on a `match` that lacks cases. Their names follow in backticks.
const UNCOVERED: &str = "this `match` does not cover ";
/// It stands for the body of a new case, and is an error until it is replaced.
const PLACEHOLDER: &str = "TODO";

/// A title, with new text for a range.
type Action = (String, Range<usize>, String);

/// The proof and all the proofs inside it.
fn blocks(proof: &Proof) -> Vec<&Proof> {
    std::iter::once(proof).chain(proof.steps.iter().filter_map(Step::proof).flat_map(blocks)).collect()
}

fn is_call(step: &Step, name: &str) -> bool {
    matches!(&step.kind, StepKind::Call(own, _) if &*own.text == name)
}

impl View<'_> {
    /// The edit that lays out the text. Nothing if it has a syntax error.
    pub(super) fn formatting(&self) -> Option<Vec<Value>> {
        let (mut sources, old) = (Sources::default(), &self.text.clean);
        let file = sources.add("", old.clone());
        let new = format(&sources, file).ok().filter(|_| self.text.problem.is_none())?;
        Some(self.text.edits_to(&new))
    }

    /// The actions for the declaration at the offset.
    pub(super) fn actions(&self, offset: usize) -> Vec<Value> {
        let Some(placed) = self.document.part_at(offset).filter(|own| offset <= own.range.end) else {
            return Vec::new();
        };
        let blocks = placed.part.declaration.proof().map(blocks).unwrap_or_default();
        let cases = blocks.iter().filter_map(|block| self.missing_goals(placed, block));
        let all = self.invariant(placed, &blocks).into_iter().chain(cases).chain(self.missing_arms(placed));
        let action = |(title, range, text): Action| {
            let edit = json!({"range": self.text.range(range), "newText": text});
            json!({"title": title, "kind": "quickfix", "edit": {"changes": {self.uri: [edit]}}})
        };
        all.map(action).collect()
    }

    /// The blanks at the start of the offset's line.
    fn indent(&self, offset: usize) -> &str {
        let line = self.text.clean[..offset].rsplit('\n').next().unwrap_or_default();
        &line[..line.len() - line.trim_start().len()]
    }

    /// Lines to stand before the `qed` or the `end` at this offset, one step deeper than it.
    fn before(&self, closer: usize, lines: &[String]) -> (Range<usize>, String) {
        let (indent, blanks) = (self.indent(closer), margin(&self.text.clean, closer));
        let start = if blanks.len() == indent.len() { String::new() } else { format!("\n{indent}") };
        (closer..closer, start + &lines.iter().map(|line| format!("  {line}\n{indent}")).collect::<String>())
    }

    /// What the proof's only `infer` has printed, in the place of that step.
    fn invariant(&self, placed: &Placed, blocks: &[&Proof]) -> Option<Action> {
        let mut steps = blocks.iter().flat_map(|block| block.steps.iter().map(move |step| (block, step)));
        let (block, step) = steps.find(|(_, step)| is_call(step, "infer"))?;
        let is_last =
            std::ptr::eq(block.steps.last()?, step) && !steps.any(|(_, step)| is_call(step, "infer"));
        let judgement =
            self.ledger.get(placed.part.claims.first()?)?.judgement.as_ref().filter(|_| is_last)?;
        let found = judgement.output.iter().find(|text| text.starts_with("invariant("))?;
        let range = self.document.locate(step.span)?;
        let text = if block.form == ProofForm::By { found.clone() } else { format!("{found}\nauto") };
        let text = text.replace('\n', &format!("\n{}", self.indent(range.start)));
        Some(("Replace `infer` by the invariant that it found".to_owned(), range, text))
    }

    /// A `case` for each goal that is open at the block's `qed`.
    fn missing_goals(&self, placed: &Placed, block: &Proof) -> Option<Action> {
        let is_closed = block.steps.last().is_none_or(|last| is_call(last, "auto") || is_call(last, "sorry"));
        let last = block.steps.last().filter(|_| block.form == ProofForm::Block && !is_closed)?;
        let (after, end) = (self.document.locate(last.span)?.end, self.document.locate(block.span)?.end);
        let rest = &self.text.clean[after..end];
        let qed = after + crate::syntax::pieces::classes(rest).next()?.1.start;
        let Goals::Known(state) = placed.goals(qed, self.workspace, self.ledger) else { return None };
        let names =
            Vec::from_iter(state.goals().iter().map(|goal| &*goal.name).filter(|name| !name.is_empty()));
        let (range, text) =
            self.before(qed, &Vec::from_iter(names.iter().map(|name| format!("case {name} by auto"))));
        (!names.is_empty()).then(|| (format!("Add a `case` for {}", names.join(", ")), range, text))
    }

    /// A `case` for each constructor that a `match` does not cover.
    fn missing_arms(&self, placed: &Placed) -> impl Iterator<Item = Action> {
        placed.part.diagnostics.iter().filter_map(|own| {
            let names = Vec::from_iter(own.message.strip_prefix(UNCOVERED)?.split('`').skip(1).step_by(2));
            let end = self.document.locate(own.span)?.end.checked_sub("end".len())?;
            let (range, text) = self
                .before(end, &Vec::from_iter(names.iter().map(|name| format!("case {name}: {PLACEHOLDER}"))));
            Some((format!("Add a `case` for {}", names.join(", ")), range, text))
        })
    }
}
