//! Making declarations, and making them again after an earlier one has changed.

use std::sync::Arc;

use super::excerpt::Excerpt;
use super::input::Input;
use super::session::{Done, Refused, Session};
use super::state::{Entry, OpenProof, Unfinished, Written};
use crate::analysis::Part;
use crate::check::{Agenda, Claim, Finding, Unit};
use crate::collections::Set;
use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::Environment;
use crate::syntax::ast::DeclarationKind;
use crate::syntax::pieces::Role;
use crate::tactics::{Context, Memo, ProofState, Recall};

/// An elaborated declaration that is not yet part of the state.
struct Made {
    entry: Entry,
    after: Environment,
    diagnostics: Vec<Diagnostic>,
}

impl Session<'_> {
    /// The text of exactly one declaration.
    pub(super) fn written(&mut self, text: String) -> Done<Arc<Written>> {
        let file = self.source(text);
        let written = Written::all(&self.workspace.sources, file).0.into_iter().next();
        written.map_or_else(|| self.refuse("a declaration is missing"), Ok)
    }

    /// A declaration that is entered in the middle of a proof goes before that proof.
    pub(super) fn enter_declaration(&mut self, input: &Input) -> Done {
        let mut text = input.text.clone();
        let stands_apart = ["theorem", "lemma", "machine", "rule", "witness"];
        let is_apart =
            text.body.contains('\n') || stands_apart.iter().any(|word| text.body.trim().starts_with(word));
        if is_apart && text.lead.is_empty() {
            text.lead.push('\n');
        }
        self.suspend_proof(Unfinished::Open)?;
        let written = self.written(text.whole() + input.completion())?;
        let made = self.make(written);
        if made.entry.has_errors {
            return self.reject(made);
        }
        if input.role == Role::Statement {
            self.console.diagnose(&self.workspace.sources, made.diagnostics);
            return self.open(&made.entry, (text, String::new()));
        }
        let findings = self.check(&made.entry);
        let is_error = |own: &Finding| matches!(own, Finding::Remark { diagnostic, .. } if diagnostic.severity == Severity::Error);
        let has_errors = findings.iter().any(is_error);
        self.commit(made, findings);
        if has_errors { Err(Refused) } else { self.resume_declarations() }
    }

    fn reject(&mut self, made: Made) -> Done {
        self.console.diagnose(&self.workspace.sources, made.diagnostics);
        let name = made
            .entry
            .written
            .declaration
            .names()
            .into_iter()
            .find(|name| self.state.entry_of(&name.text).is_some());
        name.inspect(|name| self.console.advise(&format!("`:edit {name}` replaces the earlier declaration")));
        Err(Refused)
    }

    fn make(&mut self, written: Arc<Written>) -> Made {
        let before = self.state.environment.clone();
        let part = Part::new(
            &mut self.workspace,
            &before,
            written.declaration.clone(),
            written.syntax_error.clone(),
        );
        let mut seen = Set::default();
        if !part.imports.is_empty() {
            Unit::closure(self.state.entries.iter().flat_map(|entry| &entry.imports), &mut seen);
        }
        let imported = Unit::closure(&part.imports, &mut seen).into_iter().flat_map(|unit| &unit.diagnostics);
        let diagnostics: Vec<_> = imported.chain(&part.diagnostics).cloned().collect();
        let has_errors = diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
        let entry = Entry { written, before, claims: part.claims, imports: part.imports, has_errors };
        Made { entry, after: part.after, diagnostics }
    }

    fn check(&mut self, entry: &Entry) -> Vec<Finding> {
        let agenda =
            Agenda::new(self.state.entries.iter().flat_map(|earlier| &earlier.claims), &entry.claims);
        let memo = self.finished.take();
        let recall = memo.as_ref().map(|memo| Recall { memo, sources: &self.workspace.sources });
        let recall = |claim: &Claim| recall.filter(|_| entry.claims.contains(claim));
        agenda.check(&mut self.ledger, &self.workspace.limits, &recall, &mut |_, _| {});
        entry.claims.iter().filter_map(|claim| agenda.findings(claim, &self.ledger)).flatten().collect()
    }

    fn show(&mut self, findings: Vec<Finding>) {
        if self.workspace.limits.interrupt.is_raised() {
            return;
        }
        for finding in findings {
            match finding {
                Finding::Remark { diagnostic, .. } => {
                    self.console.diagnose(&self.workspace.sources, [diagnostic])
                }
                other => self.console.finding(&self.workspace.sources, &other),
            }
        }
    }

    fn commit(&mut self, made: Made, findings: Vec<Finding>) {
        self.show(made.diagnostics.into_iter().map(Finding::from).chain(findings).collect());
        self.state.environment = made.after;
        self.state.entries.push_back(Arc::new(made.entry));
    }

    /// Makes the waiting declarations, up to the first unfinished proof that is to be opened.
    pub(super) fn resume_declarations(&mut self) -> Done {
        while self.state.proof.is_none()
            && !self.workspace.limits.interrupt.is_raised()
            && let Some((written, unfinished)) = self.state.waiting.pop_front()
        {
            let made = self.make(written);
            let findings = self.check(&made.entry);
            let settled = made.entry.claims.first().and_then(|claim| self.ledger.get(claim));
            if unfinished != Unfinished::Leave && settled.is_some_and(|settled| settled.is_proof_unfinished) {
                self.show(findings.into_iter().filter(says_more_than_sorry).collect());
                self.reopen(&made.entry, unfinished)?;
            } else {
                self.commit(made, findings);
            }
        }
        Ok(())
    }

    fn open(&mut self, entry: &Entry, frame: (Excerpt, String)) -> Done {
        let limits = self.workspace.limits.clone();
        let Some((claim, obligation)) =
            entry.claims.iter().find_map(|own| Some((own, own.obligation(&limits)?)))
        else {
            return self.refuse("the claim rests on a declaration that has an error");
        };
        let (memo, sources) = (Memo::default(), &self.workspace.sources);
        let context = Context { recall: Some(Recall { memo: &memo, sources }), ..obligation.context };
        let state = ProofState::start(&obligation.claim, obligation.statement, &context);
        self.passed.clear();
        self.state.proof = Some(OpenProof {
            claim: claim.clone(),
            frame: Arc::new(frame),
            branches: state.into(),
            enters_shared_blocks: false,
            memo,
            lines: im::Vector::new(),
            pending: im::Vector::new(),
            pending_depth: 0,
        });
        Ok(())
    }

    /// Opens the proof of a theorem or of a machine's `defined`, and runs it as far as it goes.
    fn reopen(&mut self, entry: &Entry, unfinished: Unfinished) -> Done {
        let (declaration, lead) = (&entry.written.declaration, entry.written.text.lead.clone());
        let source = self.workspace.sources.file(declaration.span.file).clone();
        let (text, whole) = (&source.text, declaration.span.range());
        let before = |end: usize| {
            let (mut excerpts, _) = Excerpt::cut(text, whole.start, Some(whole.start..end));
            Excerpt { lead: lead.clone(), ..excerpts.remove(0) }
        };
        let proof = declaration.proof();
        let frame = match (proof, &declaration.kind) {
            (Some(proof), DeclarationKind::Theorem(_)) => (before(proof.span.range().start), String::new()),
            (Some(proof), _) => (
                before(proof.span.range().start),
                text[proof.span.range().end..whole.end].trim_start_matches('\n').to_owned() + "\n",
            ),
            (None, _) => {
                let mut header = before(whole.end - "end".len());
                header.body += "\n  defined";
                (header, "end\n".to_owned())
            }
        };
        self.open(entry, frame)?;
        self.state
            .proof
            .iter_mut()
            .for_each(|own| own.enters_shared_blocks = unfinished == Unfinished::OpenShared);
        proof.map_or(Ok(()), |proof| self.unfold(proof))
    }

    /// Puts the open proof, if there is one, back among the waiting declarations.
    fn suspend_proof(&mut self, unfinished: Unfinished) -> Done {
        if let Some(proof) = self.state.proof.take() {
            let written = self.written(proof.with_sorry())?;
            let is_shared = unfinished == Unfinished::Open && proof.branches.is_shared();
            self.state
                .waiting
                .push_front((written, if is_shared { Unfinished::OpenShared } else { unfinished }));
        }
        Ok(())
    }

    /// Leaves the open proof to `sorry`, and makes the declarations that wait for it.
    pub(super) fn skip(&mut self) -> Done {
        self.open_proof()?;
        self.suspend_proof(Unfinished::Leave)?;
        self.resume_declarations()
    }

    /// Takes back a declaration. All after it wait for the one that is entered in its place.
    pub(super) fn edit(&mut self, name: &str) -> Done {
        let index = match self.state.entry_of(name) {
            Some(index) => Some(index),
            None if self.state.proof.as_ref().is_some_and(|proof| *proof.claim.declared().text == *name) => {
                None
            }
            None => return self.refuse(format!("`{name}` is not declared in this session")),
        };
        if let Some(index) = index {
            self.suspend_proof(Unfinished::Open)?;
            let later = self.state.entries.split_off(index);
            self.state.environment = later[0].before.clone();
            for entry in later.iter().skip(1).rev() {
                self.state.waiting.push_front((entry.written.clone(), Unfinished::Leave));
            }
        }
        self.state.proof = None;
        self.console.advise(&format!("enter the declaration that replaces `{name}`; `:undo` brings it back"));
        Ok(())
    }
}

/// Someone who opens a file to finish it knows of its `sorry`.
fn says_more_than_sorry(finding: &Finding) -> bool {
    !matches!(finding, Finding::Claim(judgement) if judgement.failures.iter().all(|own| own.message.contains("`sorry`")))
}
