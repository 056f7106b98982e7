//! Steps, blocks and `qed`, whether they are typed or come from a proof that was written earlier.

use std::cell::RefCell;
use std::sync::Arc;

use super::branches::{Branches, Stepped};
use super::excerpt::Excerpt;
use super::input::Input;
use super::session::{Done, Refused, Session};
use super::state::{OpenProof, Pending, Unfinished, has_sorry};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Proof, ProofForm, Step};
use crate::syntax::parse_steps;
use crate::syntax::pieces::Role;
use crate::tactics::{Context, ProofState, Recall};

impl Session<'_> {
    /// A copy of the open proof, or a refusal if there is none.
    pub(super) fn open_proof(&mut self) -> Done<OpenProof> {
        let advice = "no proof is open; start one with `theorem NAME: CLAIM`";
        self.state.proof.clone().map_or_else(|| self.refuse(advice), Ok)
    }

    /// Parses the text as proof steps, and reports a syntax error.
    pub(super) fn steps(&mut self, text: String) -> Done<Vec<Step>> {
        let file = self.source(text);
        parse_steps(&self.workspace.sources, file).map_err(|error| self.fail(vec![error.into()]))
    }

    fn fail(&mut self, diagnostics: Vec<Diagnostic>) -> Refused {
        if !self.workspace.limits.interrupt.is_raised() {
            self.console.diagnose(&self.workspace.sources, diagnostics);
        }
        Refused
    }

    /// Takes a step in each branch of the open proof and records its text, unless it fails.
    fn advance(
        &mut self,
        text: Option<Excerpt>,
        step: impl Fn(&ProofState, &Context) -> Stepped<ProofState>,
    ) -> Stepped<()> {
        let output = RefCell::new(Vec::new());
        self.change_branches(text, |branches, context| {
            branches.each(|state| {
                let printed = |next: &ProofState| next.output().skip(state.output().len());
                step(state, context).inspect(|next| output.borrow_mut().extend(printed(next)))
            })
        })?;
        output.take().iter().for_each(|text| self.console.say(text));
        Ok(())
    }

    /// Enters the block of a `have` or a `case`.
    fn open_block(&mut self, header: &Excerpt, step: &Step, may_share: bool) -> Stepped<()> {
        self.change_branches(Some(header.opening()), |branches, context| match may_share {
            true => branches.fork(|state| state.open_each(step, context)),
            false => branches.each(|state| state.open(step, context)),
        })
    }

    fn change_branches(
        &mut self,
        text: Option<Excerpt>,
        change: impl FnOnce(&Branches, &Context) -> Stepped<Branches>,
    ) -> Stepped<()> {
        let Some(proof) = &mut self.state.proof else { return Err(Vec::new()) };
        let obligation = proof.claim.obligation(&self.workspace.limits).ok_or(Vec::new())?;
        let recall = Some(Recall { memo: &proof.memo, sources: &self.workspace.sources });
        let next = change(&proof.branches, &Context { recall, ..obligation.context })?;
        let depth = proof.depth().min(next.shown().depth() + 1);
        proof.lines.extend(text.map(|text| (depth, Arc::new(text))));
        proof.branches = next;
        Ok(())
    }

    /// Reports the syntax error of a continuation that has nothing to continue.
    pub(super) fn enter_stray(&mut self, input: &Input) -> Done {
        match self.state.proof {
            Some(_) => self.steps(input.written()).and(Err(Refused)),
            None => self.enter_declaration(input),
        }
    }

    /// Takes typed steps, the header of a block, or a `qed`.
    pub(super) fn enter_step(&mut self, input: &Input) -> Done {
        if self.state.proof.is_none() && input.role == Role::Steps {
            // It may as well be a misspelt keyword.
            self.console
                .advise("no proof is open, so this is read as a declaration; `:help` lists the commands");
            return self.enter_declaration(input);
        }
        self.open_proof()?;
        if input.role == Role::Closing {
            return self.enter_qed(input.text.clone());
        }
        let steps = self.steps(input.text.body.clone() + input.completion())?;
        let moved = match input.role {
            Role::Opening => self.open_block(&input.text, &steps[0], true),
            _ => self.advance(Some(input.text.clone()), |state, context| {
                steps.iter().try_fold(state.clone(), |state, step| state.apply(step, context))
            }),
        };
        moved.map_err(|failures| self.fail(failures))
    }

    fn enter_qed(&mut self, mut text: Excerpt) -> Done {
        let mut proof = self.open_proof()?;
        let steps = self.steps(format!("have true proof sorry\n{}", text.body))?;
        let using = steps[0].proof().map(|proof| &proof.using[..]).unwrap_or_default();
        using
            .iter()
            .try_for_each(|name| self.state.environment.theorem(name).map(drop))
            .map_err(|own| self.fail(vec![own]))?;
        let ends_pending_block = proof.depth() == proof.pending_depth;
        if ends_pending_block {
            // The block's other written steps are no longer needed, but its lemmas may have been.
            while let Some(pending) = proof.pending.pop_front() {
                if let Pending::Qed(written) = pending {
                    text = if using.is_empty() { written } else { text };
                    break;
                }
            }
            proof.pending_depth -= 1;
            self.state.proof = Some(proof);
        }
        self.qed(text).map_err(|failures| self.fail(failures))?;
        if ends_pending_block { self.run_pending() } else { self.resume_declarations() }
    }

    /// Ends the innermost block. A finished proof becomes the next declaration to be made.
    fn qed(&mut self, text: Excerpt) -> Stepped<()> {
        let span = Span::new(self.source("qed".to_owned()), 0.."qed".len());
        let Some(proof) = self.state.proof.clone() else { return Ok(()) };
        if proof.depth() > 1 {
            return self.advance(Some(text), |state, context| state.close(span, context));
        }
        self.advance(None, |state, context| state.close(span, context))?;
        let written = self.written(proof.declaration(&text.indented(0))).map_err(|Refused| Vec::new())?;
        (self.state.proof, self.finished) = (None, Some(proof.memo));
        self.state.waiting.push_front((written, Unfinished::Leave));
        Ok(())
    }

    /// Runs a written proof in the block that has just been opened for it.
    pub(super) fn unfold(&mut self, proof: &Proof) -> Done {
        self.queue(proof)?;
        self.run_pending()
    }

    fn queue(&mut self, written: &Proof) -> Done {
        self.advance(None, |state, context| state.using(&written.using, context))
            .map_err(|own| self.fail(own))?;
        let mut proof = self.open_proof()?;
        let mut pending = im::Vector::from(Pending::all(&self.workspace.sources, written));
        if written.form == ProofForm::By {
            pending.insert(pending.len() - 1, Pending::Auto);
        }
        proof.pending = pending + proof.pending;
        proof.pending_depth += 1;
        self.state.proof = Some(proof);
        Ok(())
    }

    /// Goes on with the written steps after the open goal, or with the waiting declarations.
    pub(super) fn resume_steps(&mut self) -> Done {
        match &self.state.proof {
            None if !self.state.waiting.is_empty() => self.resume_declarations(),
            Some(proof) if proof.pending_depth == proof.depth() => self.run_pending(),
            _ => self.refuse("no written step of this block is left to run"),
        }
    }

    /// Runs written steps until one is a `sorry` or fails. A failed step stays as a comment.
    fn run_pending(&mut self) -> Done {
        while let before = self.state.clone()
            && let Some(proof) = &mut self.state.proof
            && let Some(pending) = proof.pending.pop_front()
        {
            let goes_on = match pending {
                Pending::Step(text, step) => {
                    let has_run = self.run_written(text, &step)?;
                    self.passed.extend(has_run.then_some(before));
                    has_run
                }
                Pending::Auto => self.close_easy_goals().map(|()| true)?,
                Pending::Qed(text) => {
                    proof.pending_depth -= 1;
                    let is_closed = self.qed(text.clone()).is_ok();
                    if let (false, Some(proof)) = (is_closed, &mut self.state.proof) {
                        proof.pending.push_front(Pending::Qed(text));
                        proof.pending_depth += 1;
                    }
                    is_closed
                }
            };
            if !goes_on {
                let rest = self.open_proof()?.pending;
                if let Some(Pending::Step(..)) = rest.front() {
                    self.console.advise("`:continue` runs the steps that were written after this one");
                }
                return Ok(());
            }
        }
        self.resume_declarations()
    }

    /// Whether the proof can go on after the step.
    fn run_written(&mut self, text: Excerpt, step: &Step) -> Done<bool> {
        if !has_sorry(step)
            && self.advance(Some(text.clone()), |state, context| state.apply(step, context)).is_ok()
        {
            return Ok(true);
        }
        if let Some(proof) = step.proof() {
            let source = &self.workspace.sources.file(step.span.file).text;
            let header = step.span.range().start..proof.span.range().start;
            let body = Excerpt::cut(source, header.start, Some(header)).0.remove(0).body;
            let may_share = self.open_proof()?.enters_shared_blocks;
            if self.open_block(&Excerpt { body, ..text.clone() }, step, may_share).is_ok() {
                return self.queue(proof).map(|()| true);
            }
        }
        let is_sorry = has_sorry(step) && step.proof().is_none();
        let kept = if is_sorry { text.comments() } else { text.commented_out() };
        self.advance(Some(kept), |state, _| Ok(state.clone())).map_err(|own| self.fail(own))?;
        Ok(false)
    }

    /// Does for each goal by itself what `by` does for all, so that only the hard ones are left.
    fn close_easy_goals(&mut self) -> Done {
        let Some(line) = self.easy_goals()? else { return Ok(()) };
        let steps = self.steps(line.clone())?;
        let closed =
            self.advance(Some(Excerpt::plain(line)), |state, context| state.apply(&steps[0], context));
        closed.map_err(|failures| self.fail(failures))
    }
}
