//! Hover, go to definition, completion and the outline.

use std::ops::Range;

use lsp_types::{self as lsp, CompletionItemKind, SymbolKind};
use serde_json::{Value, json};

use super::document::{Document, Part};
use super::text::Text;
use super::{goals, uri};
use crate::check::paths;
use crate::elaborate::builtin_names;
use crate::source::Span;
use crate::syntax::ast::{DeclarationKind, Import, Name, Origin, Proof, StepKind};
use crate::syntax::pieces::{KEYWORDS, is_in_name};
use crate::syntax::scopes;
use crate::tactics::{self, Goal};

const GOALS_SHOWN: usize = 8;
const LINES_SHOWN: usize = 20;

impl Document {
    /// The name around the offset, with its qualifiers.
    fn word(&self, offset: usize) -> Range<usize> {
        let (before, after) = self.text.clean.split_at(offset);
        let rest = after.find(|c| c == '.' || !is_in_name(c)).unwrap_or(after.len());
        before.trim_end_matches(is_in_name).len()..offset + rest
    }

    /// Where the name at the offset is declared or bound.
    fn binding(&self, offset: usize) -> Option<Span> {
        let (word, (part, inside)) = (&self.text.clean[self.word(offset)], self.part_at(offset)?);
        let local = scopes::names_at(&part.declaration, inside).into_iter().rfind(|name| *name.text == *word);
        local
            .map(|name| name.span)
            .or_else(|| Some(part.after.lookup(word)?.span))
            .filter(|span| span.start < span.end)
    }

    pub(super) fn hover(&self, offset: usize) -> Option<lsp::Hover> {
        let (word, (part, inside)) = (self.word(offset), self.part_at(offset)?);
        let code = |text: &str| format!("```ntasm\n{}\n```", text.trim_end());
        let mut sections = Vec::new();
        if let Some(state) = goals::at(part, inside, &self.workspace) {
            sections.extend(state.goals().iter().take(GOALS_SHOWN).map(|goal| code(&goal_text(goal))));
            let others: Vec<_> = state.goals().iter().skip(GOALS_SHOWN).map(Goal::title).collect();
            sections.extend((!others.is_empty()).then(|| format!("more goals: {}", others.join(", "))));
            sections.extend(state.goals().is_empty().then(|| "no goals left".to_owned()));
            let step = tactics::steps().find(|step| *step.name == self.text.clean[word.clone()]);
            sections.extend(step.map(|step| format!("{}\n\n{}", step.usage, step.help)));
        }
        if let Some(name) = self.binding(offset) {
            let own = self.parts.iter().map(|placed| &placed.part.declaration);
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
            for claim in
                self.parts.iter().flat_map(|own| &own.part.claims).filter(|own| own.declared().span == name)
            {
                sections.push(self.verdict(claim));
                let judgement = self.ledger().get(claim).and_then(|settled| settled.judgement.clone());
                sections.extend(judgement.iter().flat_map(|own| &own.output).map(|output| code(output)));
            }
        }
        let contents = lsp::MarkupContent { kind: lsp::MarkupKind::Markdown, value: sections.join("\n\n") };
        let range = (!word.is_empty()).then(|| self.text.range(word));
        (!sections.is_empty()).then_some(lsp::Hover { contents: lsp::HoverContents::Markup(contents), range })
    }

    pub(super) fn definition(&self, offset: usize) -> Option<lsp::Location> {
        let (part, inside) = self.part_at(offset)?;
        match &part.declaration.kind {
            DeclarationKind::Import(Import {
                origin: origin @ (Origin::File(name) | Origin::Library(name)),
                ..
            }) if name.span.range().contains(&inside) => {
                self.location(Span::new(self.workspace.imported(origin)?, 0..0))
            }
            _ => self.location(self.binding(offset)?),
        }
    }

    pub(super) fn location(&self, span: Span) -> Option<lsp::Location> {
        if let Some(range) = self.locate(span) {
            return Some(lsp::Location::new(self.uri.clone(), self.text.range(range)));
        }
        let source = self.workspace.sources.file(span.file);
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
        let on_disk =
            std::fs::read_to_string(&path).ok().map(|text| Text::new(text.trim_start_matches('\u{FEFF}')));
        let text =
            on_disk.filter(|text| text.clean == source.text).unwrap_or_else(|| Text::new(&source.text));
        Some(lsp::Location::new(uri::of(&path)?, text.range(span.range())))
    }

    pub(super) fn completions(&self, offset: usize) -> Vec<lsp::CompletionItem> {
        let item = |label: &str, kind, detail: Option<&str>| lsp::CompletionItem {
            label: label.to_owned(),
            kind: Some(kind),
            detail: detail.map(str::to_owned),
            ..Default::default()
        };
        let mut items: Vec<_> =
            KEYWORDS.split(' ').map(|word| item(word, CompletionItemKind::KEYWORD, None)).collect();
        items.extend(
            tactics::steps().map(|step| item(step.name, CompletionItemKind::METHOD, Some(step.help))),
        );
        if let Some((part, inside)) = self.part_at(offset) {
            let earlier = self.parts.iter().take_while(|placed| placed.range.start <= offset);
            let names = earlier
                .flat_map(|placed| placed.part.addition.names())
                .chain(builtin_names().map(|name| -> &str { name }));
            items.extend(names.map(|name| item(name, CompletionItemKind::CONSTANT, None)));
            let locals = scopes::names_at(&part.declaration, inside);
            items.extend(locals.iter().map(|name| item(&name.text, CompletionItemKind::VARIABLE, None)));
        }
        let typed = &self.text.clean[self.word(offset).start..offset];
        items.retain(|item| item.label.to_lowercase().starts_with(&typed.to_lowercase()));
        let range = self.text.range(offset - typed.len()..offset);
        for item in &mut items {
            item.text_edit = Some(lsp::TextEdit::new(range, item.label.clone()).into());
        }
        items
    }

    pub(super) fn outline(&self) -> Vec<Value> {
        self.parts.iter().flat_map(|placed| self.symbols(&placed.part)).collect()
    }

    fn symbols(&self, part: &Part) -> Vec<Value> {
        let declaration = &part.declaration;
        let kind = match declaration.kind {
            DeclarationKind::OpenType(..) | DeclarationKind::Datatype(..) => SymbolKind::ENUM,
            DeclarationKind::Symbols(_) => SymbolKind::VARIABLE,
            DeclarationKind::Def(_) => SymbolKind::FUNCTION,
            DeclarationKind::Rule(_) => SymbolKind::METHOD,
            DeclarationKind::Machine(_) => SymbolKind::CLASS,
            _ => SymbolKind::PROPERTY,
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

    /// Plain JSON, since the protocol crate's type for it has a deprecated field that must be set.
    fn symbol(&self, name: &Name, kind: SymbolKind, whole: Span, proof: Option<&Proof>) -> Option<Value> {
        let children = proof.into_iter().flat_map(|proof| &proof.steps).filter_map(|step| match &step.kind {
            StepKind::Have(name, _, proof) => {
                self.symbol(name.as_ref()?, SymbolKind::FIELD, step.span, Some(proof))
            }
            StepKind::Case(names, proof) => {
                self.symbol(names.first()?, SymbolKind::ENUM_MEMBER, step.span, Some(proof))
            }
            StepKind::Call(..) => None,
        });
        Some(json!({
            "name": &*name.text,
            "kind": kind,
            "range": self.text.range(self.locate(whole)?),
            "selectionRange": self.text.range(self.locate(name.span)?),
            "children": children.collect::<Vec<_>>(),
        }))
    }
}

fn goal_text(goal: &Goal) -> String {
    let hypotheses = goal.shown().map(|(name, formula)| goal.line(Some(name), formula));
    let lines = hypotheses.chain([goal.line(None, goal.conclusion)]);
    format!(
        "{}\n{}",
        format!("goal {}", goal.name).trim_end(),
        lines.map(|line| format!("  {}\n", line.replace('\n', "\n  "))).collect::<String>()
    )
}
