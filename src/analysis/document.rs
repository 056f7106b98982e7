//! A text that is being edited, and the work on it that outlives an edit.
//!
//! Each declaration is a source of its own, so its spans stay right when the text around it moves.
//! It is elaborated again only if its text has changed, a word in it now means something else, or a
//! file that it imports has changed. Otherwise it keeps its symbols and its claims, and the claims
//! keep their verdicts. Inside a proof that has changed, the steps that meet the same goals as
//! before are remembered.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::Part;
use crate::budget::Interrupt;
use crate::check::{Agenda, Claim, Ledger, Limits, Settled, Workspace};
use crate::collections::{Map, Set};
use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::{self, Addition, Environment, Meanings};
use crate::source::{FileId, Span};
use crate::syntax::ast::DeclarationKind;
use crate::syntax::{parse_file, pieces};
use crate::tactics::{Memo, Recall};

/// A declaration at its present place in the text.
pub(crate) struct Placed {
    pub(crate) part: Part,
    pub(crate) range: Range<usize>,
    pub(crate) addition: Addition,
    /// For the proof that the declaration has, if any.
    pub(super) memo: Option<Memo>,
    meanings: Meanings,
}

impl Placed {
    /// An error may be due to any name or file, so a declaration that has one is never kept.
    fn is_current(&self, workspace: &Workspace) -> bool {
        self.part.diagnostics.iter().all(|own| own.severity == Severity::Warning)
            && self.part.imports.iter().all(|unit| workspace.is_current(unit))
    }

    /// An offset in the whole text as one in the declaration's own source.
    pub(crate) fn inside(&self, offset: usize) -> usize {
        offset - self.range.start + self.part.declaration.span.range().start
    }
}

/// A memo with all that its steps depend on.
struct Remembered {
    claim: Claim,
    meanings: Meanings,
    memo: Memo,
}

/// The declarations of a text, as of its last revision.
#[derive(Default)]
pub(crate) struct Document {
    pub(crate) agenda: Agenda,
    /// Imports are relative to it.
    path: PathBuf,
    parts: Map<FileId, Placed>,
    interrupt: Interrupt,
    /// By the name of the declaration, so that they last while its text is being typed.
    memos: Map<Arc<str>, Remembered>,
}

impl Document {
    /// An empty document at this path.
    pub(crate) fn new(path: PathBuf) -> Document {
        let (agenda, parts, interrupt, memos) = Default::default();
        Document { agenda, path, parts, interrupt, memos }
    }

    /// The declarations in the order of the text.
    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = &Placed> {
        self.parts.values()
    }

    /// Whether a change to other files leaves it as it is.
    pub(crate) fn is_current(&self, workspace: &Workspace) -> bool {
        let mut imports =
            self.parts().filter(|own| matches!(own.part.declaration.kind, DeclarationKind::Import(_)));
        imports.all(|placed| placed.is_current(workspace))
    }

    /// Takes a new clean text, and stops the check of the old one.
    pub(crate) fn revise(&mut self, text: &str, workspace: &mut Workspace) {
        std::mem::take(&mut self.interrupt).raise();
        let old = std::mem::take(&mut self.parts).into_iter();
        let mut old: Map<_, _> =
            old.map(|(file, placed)| (workspace.sources.file(file).text.clone(), placed)).collect();
        let mut environment = Environment::default();
        for (range, words) in pieces::declarations(text) {
            let fragment = pieces::margin(text, range.start) + &text[range.clone()];
            let placed = match old.swap_remove(&fragment) {
                Some(kept) if kept.is_current(workspace) && kept.meanings.hold_in(&environment) => {
                    kept.addition.add_to(&mut environment);
                    Some(kept)
                }
                _ => self
                    .elaborate(fragment, &words, &environment, workspace)
                    .inspect(|new| environment = new.part.after.clone()),
            };
            self.parts
                .extend(placed.map(|placed| (placed.part.declaration.span.file, Placed { range, ..placed })));
        }
        let names: Set<_> =
            self.parts.values().flat_map(|own| own.part.declaration.names()).map(|name| &name.text).collect();
        self.memos.retain(|name, _| names.contains(name));
        self.agenda =
            Agenda::new([].iter(), &self.parts().flat_map(|own| own.part.claims.clone()).collect::<Vec<_>>());
    }

    fn elaborate(
        &mut self,
        fragment: String,
        words: &[&str],
        before: &Environment,
        workspace: &mut Workspace,
    ) -> Option<Placed> {
        let file = workspace.add_text(&self.path, fragment);
        let mut parsed = parse_file(&workspace.sources, file);
        let part = Part::new(
            workspace,
            before,
            parsed.declarations.pop()?,
            parsed.errors.pop().map(Diagnostic::from),
        );
        let (addition, mut meanings) = (Addition::between(before, &part.after), Meanings::default());
        meanings.record(before, words.iter().copied().chain(addition.names()));
        if matches!(part.declaration.kind, DeclarationKind::Import(_)) {
            // An instance may share a datatype that it does not name.
            let types =
                before.entries().filter(|(_, entry)| matches!(entry.entity, elaborate::Entity::Sort(_)));
            meanings.record(before, types.map(|(name, _)| name));
        }
        let proved = part
            .claims
            .first()
            .filter(|claim| part.declaration.proof().is_some() && !matches!(claim, Claim::Blocked(_)));
        let memo = proved.map(|claim| self.memo(claim, words, before));
        Some(Placed { part, range: 0..0, addition, memo, meanings })
    }

    fn memo(&mut self, claim: &Claim, words: &[&str], before: &Environment) -> Memo {
        let name = &claim.declared().text;
        let known = self
            .memos
            .swap_remove(name)
            .filter(|known| known.claim.states_the_same(claim) && known.meanings.hold_in(before));
        let (mut meanings, memo) = known.map(|known| (known.meanings, known.memo)).unwrap_or_default();
        meanings.record(before, words.iter().copied());
        memo.age();
        self.memos.insert(name.clone(), Remembered { claim: claim.clone(), meanings, memo: memo.clone() });
        memo
    }

    /// The check of the claims that the ledger lacks, to be run on any thread. It ends at the next
    /// revision, and hands over each verdict as it is reached.
    pub(crate) fn check(
        &self,
        workspace: &Workspace,
        ledger: &Ledger,
        deliver: impl Fn(Claim, Arc<Settled>) + Send + Sync + 'static,
    ) -> impl FnOnce() + Send + 'static {
        let memos =
            self.parts().filter_map(|own| Some((own.part.claims.first()?.clone(), own.memo.clone()?)));
        let (memos, agenda): (Map<_, _>, _) = (memos.collect(), self.agenda.clone());
        let (mut ledger, sources) = (ledger.clone(), workspace.sources.clone());
        let limits = Limits { interrupt: self.interrupt.clone(), ..workspace.limits.clone() };
        move || {
            let recall = |claim: &Claim| memos.get(claim).map(|memo| Recall { memo, sources: &sources });
            agenda.check(&mut ledger, &limits, &recall, &mut |ledger, claim| {
                ledger.get(claim).into_iter().for_each(|settled| deliver(claim.clone(), settled.clone()));
            });
        }
    }

    /// The declaration at or before the offset.
    pub(crate) fn part_at(&self, offset: usize) -> Option<&Placed> {
        self.parts().rfind(|placed| placed.range.start <= offset)
    }

    /// Where a span lies in the text, unless it belongs to another file.
    pub(crate) fn locate(&self, span: Span) -> Option<Range<usize>> {
        let placed = self.parts.get(&span.file)?;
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

/// Frees the texts, units and verdicts that none of the documents holds.
pub(crate) fn free_all_but<'a>(
    documents: impl Iterator<Item = &'a Document>,
    workspace: &mut Workspace,
    ledger: &mut Ledger,
) {
    let parts: Vec<&Part> = documents.flat_map(Document::parts).map(|placed| &placed.part).collect();
    let texts = parts.iter().map(|part| part.declaration.span.file).collect();
    workspace.retain(parts.iter().flat_map(|part| &part.imports), texts);
    let imported = workspace.units().flat_map(|unit| &unit.claims);
    let claims: Set<&Claim> = parts.iter().flat_map(|part| &part.claims).chain(imported).collect();
    ledger.retain(|claim, _| claims.contains(claim));
}
