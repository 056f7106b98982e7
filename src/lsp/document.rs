//! An open file, and the work on it that outlives an edit.
//!
//! Each declaration is a source of its own, so its spans stay right when the text around it moves.
//! It is elaborated again only if its text has changed or a word in it now means something else.
//! Otherwise it keeps its symbols and its claims, and the claims keep their verdicts. Inside a proof
//! that has changed, the steps that meet the same goals as before are remembered.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};

use super::text::Text;
use super::uri;
use crate::budget::Interrupt;
use crate::check::threads::lock;
use crate::check::{Attempt, Claim, Ledger, Limits, Workspace, paths, threads};
use crate::collections::Map;
use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::{self, Addition, Environment, Meanings};
use crate::source::{Sources, Span};
use crate::syntax::ast::{Declaration, DeclarationKind};
use crate::syntax::{parse_file, pieces};
use crate::tactics::{Memo, Recall};

/// An elaborated declaration.
pub(super) struct Part {
    pub(super) declaration: Declaration,
    pub(super) after: Environment,
    pub(super) claims: Vec<Claim>,
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) memo: Memo,
    pub(super) addition: Addition,
    meanings: Meanings,
}

impl Part {
    /// An error may be due to any name, so a declaration that has one is never kept.
    fn is_good_in(&self, environment: &Environment) -> bool {
        self.diagnostics.iter().all(|own| own.severity == Severity::Warning)
            && self.meanings.hold_in(environment)
    }
}

/// A declaration at its present place in the clean text.
pub(super) struct Placed {
    pub(super) part: Arc<Part>,
    pub(super) range: Range<usize>,
}

pub(super) struct Document {
    pub(super) uri: Uri,
    pub(super) version: i32,
    pub(super) text: Text,
    pub(super) workspace: Workspace,
    pub(super) parts: Vec<Placed>,
    /// The number of its latest background check.
    pub(super) check: u64,
    pub(super) progress: Progress,
    path: PathBuf,
    ledger: Arc<Mutex<Ledger>>,
    interrupt: Interrupt,
    /// By the name of the declaration, so that they last while its text is being typed.
    memos: Map<Arc<str>, (Meanings, Memo)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Edited,
    Analysed,
    Reported,
}

impl Document {
    pub(super) fn new(item: TextDocumentItem, limits: Limits) -> Document {
        Document {
            path: uri::path(&item.uri),
            uri: item.uri,
            version: item.version,
            text: Text::new(&item.text),
            workspace: Workspace::new(limits),
            parts: Vec::new(),
            check: 0,
            progress: Progress::Edited,
            ledger: Arc::default(),
            interrupt: Interrupt::default(),
            memos: Map::default(),
        }
    }

    pub(super) fn edit(&mut self, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        for TextDocumentContentChangeEvent { range, text, .. } in changes {
            self.text =
                Text::new(&range.map_or_else(|| text.clone(), |range| self.text.replaced(range, &text)));
        }
        self.version = version;
        self.invalidate();
    }

    pub(super) fn invalidate(&mut self) {
        self.interrupt.raise();
        self.progress = Progress::Edited;
    }

    pub(super) fn is_stale(&self) -> bool {
        self.progress == Progress::Edited
    }

    pub(super) fn awaits_report(&self) -> bool {
        self.progress == Progress::Analysed
    }

    pub(super) fn imports(&self, path: &Path) -> bool {
        self.workspace.inputs().any(|input| paths::identity(input) == paths::identity(path))
    }

    /// The text that importers of this file are to see.
    pub(super) fn buffer(&self) -> (PathBuf, String) {
        (paths::identity(&self.path), self.text.clean.clone())
    }

    pub(super) fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(&self.ledger)
    }

    pub(super) fn analyse(&mut self, check: u64, buffers: Map<PathBuf, String>) -> Job {
        self.workspace.unsaved = buffers;
        if self.workspace.is_outdated() {
            self.workspace.forget_files();
            self.parts.clear();
            self.ledger = Arc::default();
        }
        let old = std::mem::take(&mut self.parts).into_iter();
        let fragment_of = |part: &Part| self.workspace.sources.file(part.declaration.span.file).text.clone();
        let mut old: Map<String, Arc<Part>> = old.map(|own| (fragment_of(&own.part), own.part)).collect();
        let (mut environment, text) = (Environment::default(), self.text.clean.clone());
        for (range, words) in pieces::declarations(&text) {
            let fragment = pieces::margin(&text, range.start) + &text[range.clone()];
            let part = match old.get(&fragment).is_some_and(|part| part.is_good_in(&environment)) {
                true => old.swap_remove(&fragment).inspect(|part| part.addition.add_to(&mut environment)),
                false => self
                    .elaborate(fragment, &environment, &words)
                    .inspect(|part| environment = part.after.clone()),
            };
            self.parts.extend(part.map(|part| Placed { part, range }));
        }
        old.values().flat_map(|part| &part.claims).for_each(|claim| self.ledger().forget(claim));
        (self.check, self.progress, self.interrupt) = (check, Progress::Analysed, Interrupt::default());
        Job {
            parts: self.parts.iter().map(|placed| placed.part.clone()).collect(),
            sources: self.workspace.sources.clone(),
            ledger: self.ledger.clone(),
            limits: Limits { interrupt: self.interrupt.clone(), ..self.workspace.limits.clone() },
        }
    }

    fn elaborate(&mut self, fragment: String, before: &Environment, words: &[&str]) -> Option<Arc<Part>> {
        let file = self.workspace.add_text(&self.path, fragment);
        let parsed = parse_file(&self.workspace.sources, file);
        let declaration = parsed.declarations.into_iter().next()?;
        let declared = threads::guarded(|| elaborate::declare(before, &declaration, &mut self.workspace));
        let (after, items, mut diagnostics) = match declared {
            Ok(declared) => (declared.environment, declared.items, declared.diagnostics),
            Err(message) => (before.clone(), Vec::new(), vec![Diagnostic::error(declaration.span, message)]),
        };
        diagnostics.extend(parsed.errors.into_iter().map(Diagnostic::from));
        let (addition, mut meanings) = (Addition::between(before, &after), Meanings::default());
        meanings.record(before, words.iter().copied().chain(addition.names()));
        if matches!(declaration.kind, DeclarationKind::Import(_)) {
            // An instance may share a datatype that it does not name.
            let types =
                before.entries().filter(|(_, entry)| matches!(entry.entity, elaborate::Entity::Sort(_)));
            meanings.record(before, types.map(|(name, _)| name));
        }
        let memo =
            declaration.names().first().map(|name| self.memo(&name.text, before, words)).unwrap_or_default();
        let claims = items.into_iter().flat_map(Claim::all_of).collect();
        Some(Arc::new(Part { declaration, after, claims, diagnostics, memo, addition, meanings }))
    }

    fn memo(&mut self, name: &Arc<str>, environment: &Environment, words: &[&str]) -> Memo {
        let known = self.memos.entry(name.clone()).or_default();
        if !known.0.hold_in(environment) {
            *known = Default::default();
        }
        known.0.record(environment, words.iter().copied());
        known.1.clone()
    }

    /// The declaration at or before the offset, and the offset in that declaration's own text.
    pub(super) fn part_at(&self, offset: usize) -> Option<(&Part, usize)> {
        let placed = self.parts.iter().rfind(|placed| placed.range.start <= offset)?;
        Some((&placed.part, offset - placed.range.start + placed.part.declaration.span.range().start))
    }

    /// Where a span lies in the clean text, unless it belongs to another file.
    pub(super) fn locate(&self, span: Span) -> Option<Range<usize>> {
        let placed = self.parts.iter().find(|placed| placed.part.declaration.span.file == span.file)?;
        let start = (placed.range.start + span.range().start)
            .checked_sub(placed.part.declaration.span.range().start)?;
        Some(start..start + span.range().len())
    }
}

impl Drop for Document {
    fn drop(&mut self) {
        self.interrupt.raise();
    }
}

/// The check of those claims of a document that have no verdict yet.
pub(super) struct Job {
    parts: Vec<Arc<Part>>,
    sources: Sources,
    ledger: Arc<Mutex<Ledger>>,
    limits: Limits,
}

impl Job {
    /// Whether it came to its end. A verdict that an interruption may have caused is not kept.
    pub(super) fn run(self) -> bool {
        let memos = self.parts.iter().flat_map(|part| part.claims.iter().map(|claim| (claim, &part.memo)));
        let memos: Map<_, _> = memos.collect();
        let attempt = |claim: &Claim| {
            Attempt::recalling(
                claim,
                &self.limits,
                memos.get(claim).map(|memo| Recall { memo, sources: &self.sources }),
            )
        };
        let claims: Vec<_> = memos.keys().copied().cloned().collect();
        let mut ledger = lock(&self.ledger).clone();
        let is_wanted = || !self.limits.interrupt.is_raised();
        ledger.settle(&claims, &attempt, &mut |claim, settled| {
            if is_wanted() {
                lock(&self.ledger).keep(claim, settled);
            }
        });
        let mut shared = lock(&self.ledger);
        is_wanted().then(|| *shared = ledger).is_some()
    }
}
