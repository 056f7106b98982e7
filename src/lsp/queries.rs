//! Hover, go to definition, completion and the outline.

use std::ops::Range;

use serde_json::{Value, json};

use super::text::Text;
use super::uri;
use super::worker::View;
use crate::analysis::{Goals, Part};
use crate::check::{Finding, paths};
use crate::elaborate::builtin_names;
use crate::source::Span;
use crate::syntax::ast::{DeclarationKind, Import, Name, Origin, Proof, StepKind};
use crate::syntax::pieces::{KEYWORDS, is_in_name};
use crate::syntax::scopes;
use crate::tactics::{self, Goal};

const GOALS_SHOWN: usize = 8;
const LINES_SHOWN: usize = 20;

/// The protocol's numbers for the kinds of completions.
#[derive(Clone, Copy)]
enum Completion {
    Method = 2,
    Variable = 6,
    Keyword = 14,
    Constant = 21,
}

/// The protocol's numbers for the kinds of entries in the outline.
#[derive(Clone, Copy)]
enum SymbolKind {
    Class = 5,
    Method = 6,
    Property = 7,
    Field = 8,
    Enum = 10,
    Function = 12,
    Variable = 13,
    EnumMember = 22,
}

impl View<'_> {
    /// The name around the offset, with its qualifiers.
    fn word(&self, offset: usize) -> Range<usize> {
        let (before, after) = self.text.clean.split_at(offset);
        let rest = after.find(|c| c == '.' || !is_in_name(c)).unwrap_or(after.len());
        before.trim_end_matches(is_in_name).len()..offset + rest
    }

    /// Where the name at the offset is declared or bound.
    fn binding(&self, offset: usize) -> Option<Span> {
        let (word, placed) = (&self.text.clean[self.word(offset)], self.document.part_at(offset)?);
        let (part, inside) = (&placed.part, placed.inside(offset));
        let local = scopes::names_at(&part.declaration, inside).into_iter().rfind(|name| *name.text == *word);
        local
            .map(|name| name.span)
            .or_else(|| Some(part.after.lookup(word)?.span))
            .filter(|span| span.start < span.end)
    }

    /// The goals at the offset, and the declaration and the verdict of the name there.
    pub(super) fn hover(&self, offset: usize) -> Option<Value> {
        let (word, placed) = (self.word(offset), self.document.part_at(offset)?);
        let code = |text: &str| format!("```ntasm\n{}\n```", text.trim_end());
        let mut sections = Vec::new();
        let goals = placed.goals(offset, self.workspace, self.ledger);
        if let Goals::Pending = goals {
            sections.push("the steps before this place are still being checked".to_owned());
        } else if let Goals::Known(state) = goals {
            sections.extend(state.goals().iter().take(GOALS_SHOWN).map(|goal| code(&goal.whole())));
            let others: Vec<_> = state.goals().iter().skip(GOALS_SHOWN).map(Goal::title).collect();
            sections.extend((!others.is_empty()).then(|| format!("more goals: {}", others.join(", "))));
            sections.extend(state.goals().is_empty().then(|| "no goals left".to_owned()));
            let step = tactics::steps().find(|step| *step.name == self.text.clean[word.clone()]);
            sections.extend(step.map(|step| format!("{}\n\n{}", step.usage, step.help)));
        }
        if let Some(name) = self.binding(offset) {
            let own = self.document.parts().map(|placed| &placed.part.declaration);
            let whole = self
                .workspace
                .declaration_around(name, own)
                .filter(|own| own.names().iter().any(|own| own.span == name));
            let shown = whole.map(|own| match &own.kind {
                DeclarationKind::Theorem(theorem) => Span { end: theorem.formula.span.end, ..own.span },
                _ => own.span,
            });
            let lines = shown
                .map(|span| self.workspace.sources.text(span).lines().take(LINES_SHOWN).collect::<Vec<_>>());
            sections.extend(lines.map(|lines| code(&lines.join("\n"))));
            for claim in self
                .document
                .parts()
                .flat_map(|own| &own.part.claims)
                .filter(|own| own.declared().span == name)
            {
                sections.push(self.verdict(claim));
                if let Some([Finding::Claim(own), ..]) =
                    self.document.agenda.findings(claim, self.ledger).as_deref()
                {
                    sections.extend(own.output.iter().map(|output| code(output)));
                }
            }
        }
        let mut hover = json!({"contents": {"kind": "markdown", "value": sections.join("\n\n")}});
        if !word.is_empty() {
            hover["range"] = json!(self.text.range(word));
        }
        (!sections.is_empty()).then_some(hover)
    }

    /// The place at which the name at the offset is declared, or the file that is imported there.
    pub(super) fn definition(&self, offset: usize) -> Option<Value> {
        let placed = self.document.part_at(offset)?;
        match &placed.part.declaration.kind {
            DeclarationKind::Import(Import {
                origin: origin @ (Origin::File(name) | Origin::Library(name)),
                ..
            }) if name.span.range().contains(&placed.inside(offset)) => {
                self.location(Span::new(self.workspace.imported(origin)?, 0..0))
            }
            _ => self.location(self.binding(offset)?),
        }
    }

    /// A place in any file. Nothing for one in a declaration that has since been edited away.
    pub(super) fn location(&self, span: Span) -> Option<Value> {
        if let Some(range) = self.document.locate(span) {
            return Some(json!({"uri": self.uri, "range": self.text.range(range)}));
        }
        let source = Some(self.workspace.sources.file(span.file)).filter(|own| !own.name.is_empty())?;
        let path = match self.workspace.path(span.file) {
            Some(path) => path.to_owned(),
            // An editor can show a built-in theory only as a file.
            None => {
                let path = paths::state_folder()
                    .ok()?
                    .join(source.name.trim_matches(['<', '>']))
                    .with_extension("ntasm");
                std::fs::write(&path, &source.text).ok().map(|()| path)?
            }
        };
        let on_disk = Text::read(&path).filter(|text| text.clean == source.text);
        let text = on_disk.unwrap_or_else(|| Text::new(&source.text));
        Some(json!({"uri": uri::of(&path)?, "range": text.range(span.range())}))
    }

    /// The keywords, steps and names in scope that begin like the word before the offset.
    pub(super) fn completions(&self, offset: usize) -> Vec<Value> {
        let typed = &self.text.clean[self.word(offset).start..offset];
        let (range, typed, mut items) =
            (self.text.range(offset - typed.len()..offset), typed.to_lowercase(), Vec::new());
        let mut offer = |label: &str, kind: Completion, detail: &str| {
            if label.to_lowercase().starts_with(&typed) {
                items.push(json!({"label": label, "kind": kind as u8, "detail": detail, "textEdit": {"range": range, "newText": label}}));
            }
        };
        KEYWORDS.split(' ').for_each(|word| offer(word, Completion::Keyword, ""));
        tactics::steps().for_each(|step| offer(step.name, Completion::Method, step.help));
        if let Some(placed) = self.document.part_at(offset) {
            let earlier = self.document.parts().take_while(|own| own.range.start <= offset);
            earlier
                .flat_map(|own| own.addition.names())
                .for_each(|name| offer(name, Completion::Constant, ""));
            builtin_names().for_each(|name| offer(name, Completion::Constant, ""));
            let locals = scopes::names_at(&placed.part.declaration, placed.inside(offset));
            locals.iter().for_each(|name| offer(&name.text, Completion::Variable, ""));
        }
        items
    }

    /// The declarations with their verdicts, and the blocks of their proofs.
    pub(super) fn outline(&self) -> Vec<Value> {
        self.document.parts().flat_map(|placed| self.symbols(&placed.part)).collect()
    }

    fn symbols(&self, part: &Part) -> Vec<Value> {
        let declaration = &part.declaration;
        let kind = match declaration.kind {
            DeclarationKind::OpenType(..) | DeclarationKind::Datatype(..) => SymbolKind::Enum,
            DeclarationKind::Symbols(_) => SymbolKind::Variable,
            DeclarationKind::Def(_) => SymbolKind::Function,
            DeclarationKind::Rule(_) => SymbolKind::Method,
            DeclarationKind::Machine(_) => SymbolKind::Class,
            _ => SymbolKind::Property,
        };
        let verdicts: Vec<_> = part.claims.iter().map(|claim| self.verdict(claim)).collect();
        let count = if matches!(declaration.kind, DeclarationKind::Symbols(_)) { usize::MAX } else { 1 };
        let symbols = declaration
            .names()
            .into_iter()
            .take(count)
            .filter_map(|name| self.symbol(name, kind, declaration.span, declaration.proof()));
        let with_verdicts = |mut symbol: Value| {
            symbol["detail"] = verdicts.join(", ").into();
            symbol
        };
        symbols.map(with_verdicts).collect()
    }

    fn symbol(&self, name: &Name, kind: SymbolKind, whole: Span, proof: Option<&Proof>) -> Option<Value> {
        let children = proof.into_iter().flat_map(|proof| &proof.steps).filter_map(|step| match &step.kind {
            StepKind::Have(name, _, proof) => {
                self.symbol(name.as_ref()?, SymbolKind::Field, step.span, Some(proof))
            }
            StepKind::Case(names, proof) => {
                self.symbol(names.first()?, SymbolKind::EnumMember, step.span, Some(proof))
            }
            StepKind::Call(..) => None,
        });
        Some(json!({
            "name": &*name.text,
            "kind": kind as u8,
            "range": self.text.range(self.document.locate(whole)?),
            "selectionRange": self.text.range(self.document.locate(name.span)?),
            "children": children.collect::<Vec<_>>(),
        }))
    }
}
