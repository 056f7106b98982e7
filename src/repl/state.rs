//! All that a session knows at one moment. It is persistent, so a copy for `:undo` costs nothing.

use std::path::PathBuf;
use std::sync::Arc;

use super::branches::Branches;
use super::excerpt::Excerpt;
use crate::check::{Claim, Unit};
use crate::diagnostic::Diagnostic;
use crate::elaborate::Environment;
use crate::source::{FileId, Sources};
use crate::syntax::ast::{Declaration, DeclarationKind, Name, Proof, Step, StepKind};
use crate::syntax::parse_file;
use crate::tactics::Memo;

/// A declaration with its text.
pub(super) struct Written {
    pub(super) text: Excerpt,
    pub(super) declaration: Declaration,
    pub(super) syntax_error: Option<Diagnostic>,
}

impl Written {
    /// The declarations of a file, and the comments after the last.
    pub(super) fn all(sources: &Sources, file: FileId) -> (Vec<Arc<Written>>, String) {
        let (parsed, text) = (parse_file(sources, file), &sources.file(file).text);
        let (excerpts, end) = Excerpt::cut(text, 0, parsed.declarations.iter().map(|own| own.span.range()));
        let mut errors = parsed.errors.into_iter().map(Diagnostic::from);
        let written = parsed.declarations.into_iter().zip(excerpts).map(|(declaration, text)| {
            let is_broken = matches!(declaration.kind, DeclarationKind::Broken(_));
            Arc::new(Written { text, syntax_error: is_broken.then(|| errors.next()).flatten(), declaration })
        });
        (written.collect(), text[end..].to_owned())
    }
}

/// A declaration that has been made.
pub(super) struct Entry {
    pub(super) written: Arc<Written>,
    pub(super) before: Environment,
    pub(super) claims: Vec<Claim>,
    pub(super) imports: Vec<Arc<Unit>>,
    pub(super) has_errors: bool,
}

/// What to do with a declaration whose proof is unfinished.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unfinished {
    Open,
    /// Open it again inside the block for several goals that the user was in.
    OpenShared,
    Leave,
}

/// A part of a written proof that has not been run.
#[derive(Clone)]
pub(super) enum Pending {
    Step(Excerpt, Arc<Step>),
    /// What `by` does after its step.
    Auto,
    /// With the text of its `using`.
    Qed(Excerpt),
}

impl Pending {
    /// The steps of a proof and its `qed`, whichever form it has.
    pub(super) fn all(sources: &Sources, proof: &Proof) -> Vec<Pending> {
        let text = &sources.file(proof.span.file).text;
        let start = proof.span.range().start;
        let first_line_end = text[start..].find('\n').map_or(text.len(), |length| start + length + 1);
        let (excerpts, end) =
            Excerpt::cut(text, first_line_end, proof.steps.iter().map(|step| step.span.range()));
        let steps = excerpts
            .into_iter()
            .zip(&proof.steps)
            .map(|(text, step)| Pending::Step(text, step.clone().into()));
        let remarks = text.get(end..proof.span.range().end).unwrap_or_default().lines().map(str::trim);
        let lead = remarks.filter(|line| line.starts_with("//")).map(|line| format!("{line}\n")).collect();
        let body = match &proof.using[..] {
            [] => "qed".to_owned(),
            names => {
                format!("qed using {}", names.iter().map(Name::to_string).collect::<Vec<_>>().join(", "))
            }
        };
        steps.chain([Pending::Qed(Excerpt { lead, body })]).collect()
    }
}

/// Whether the step is a `sorry`, or has one in its block.
pub(super) fn has_sorry(step: &Step) -> bool {
    match &step.kind {
        StepKind::Call(name, _) => &*name.text == "sorry",
        StepKind::Have(_, _, proof) | StepKind::Case(_, proof) => proof.steps.iter().any(has_sorry),
    }
}

/// The proof that the user is working on: its goals, and its text before and after them.
#[derive(Clone)]
pub(super) struct OpenProof {
    pub(super) claim: Claim,
    /// The declaration's text before its proof, and after it.
    pub(super) frame: Arc<(Excerpt, String)>,
    pub(super) branches: Branches,
    /// Whether a written block for several goals is entered, and not left as a comment, if it fails.
    pub(super) enters_shared_blocks: bool,
    pub(super) memo: Memo,
    /// The text of the proof so far, each part with its depth of nesting.
    pub(super) lines: im::Vector<(usize, Arc<Excerpt>)>,
    pub(super) pending: im::Vector<Pending>,
    /// The number of blocks, the proof itself included, whose `qed` is pending.
    pub(super) pending_depth: usize,
}

impl OpenProof {
    /// The number of open blocks, the proof itself included.
    pub(super) fn depth(&self) -> usize {
        self.branches.shown().depth() + 1
    }

    /// The whole declaration, given the text that ends the proof.
    pub(super) fn declaration(&self, ending: &str) -> String {
        let (header, footer) = &*self.frame;
        let margin = usize::from(matches!(self.claim, Claim::Defined(_)));
        let lines = self.lines.iter().map(|(depth, line)| line.indented(*depth));
        let proof = format!("proof\n{}{ending}", lines.collect::<String>());
        format!("{}{}{footer}", header.indented(0), Excerpt::plain(proof).indented(margin))
    }

    /// The declaration as far as it has come. `sorry` stands for each open goal, and the steps
    /// that were still to run in its block stay as comments.
    pub(super) fn with_sorry(&self) -> String {
        let (mut ending, mut depth) = (String::new(), self.depth());
        let sorry = |depth| Excerpt::plain("sorry").indented(depth);
        if self.branches.goals().next().is_some() {
            ending += &sorry(depth);
        }
        while depth > self.pending_depth {
            depth -= 1;
            ending += &Excerpt::plain("qed").indented(depth);
            if depth > 0 && self.branches.states().any(|state| state.has_goals_at(depth - 1)) {
                ending += &sorry(depth);
            }
        }
        for pending in &self.pending {
            ending += &match pending {
                Pending::Step(text, _) if depth == self.pending_depth => text.commented_out().indented(depth),
                Pending::Step(text, _) => text.indented(depth),
                Pending::Auto if depth == self.pending_depth => String::new(),
                Pending::Auto => Excerpt::plain("auto").indented(depth),
                Pending::Qed(text) => {
                    depth -= 1;
                    text.indented(depth)
                }
            };
        }
        self.declaration(&ending)
    }
}

/// The script, cut at the place where the user is.
#[derive(Clone, Default)]
pub(super) struct State {
    pub(super) environment: Environment,
    pub(super) entries: im::Vector<Arc<Entry>>,
    pub(super) proof: Option<OpenProof>,
    /// Declarations that are made once the open proof is done.
    pub(super) waiting: im::Vector<(Arc<Written>, Unfinished)>,
    /// The comments at the end of the loaded file.
    pub(super) tail: Arc<str>,
    /// The loaded file, with the text that it had.
    pub(super) file: Option<Arc<(PathBuf, String)>>,
}

impl State {
    /// The session as a file.
    pub(super) fn script(&self) -> String {
        let whole = |written: &Written| written.text.whole() + "\n";
        let made = self.entries.iter().map(|entry| whole(&entry.written));
        let waiting = self.waiting.iter().map(|(written, _)| whole(written));
        let script: String =
            made.chain(self.proof.iter().map(OpenProof::with_sorry)).chain(waiting).collect();
        script.trim_start_matches('\n').to_owned() + &self.tail
    }

    /// The index of the entry that declares the name.
    pub(super) fn entry_of(&self, name: &str) -> Option<usize> {
        self.environment.lookup(name)?;
        self.entries.iter().rposition(|entry| entry.before.lookup(name).is_none())
    }
}
