//! The places that name one thing, in any number of files.
//!
//! Each name token is looked up as the elaborator would: among the variables around it, and then among
//! the declarations. A thing is known by the place of its declaration.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{Document, Placed};
use crate::check::{Workspace, paths};
use crate::source::Span;
use crate::syntax::ast::{Argument, DeclarationKind, Name, Origin, Proof, StepKind};
use crate::syntax::pieces::{Class, classes, is_in_name};
use crate::syntax::scopes;
use crate::tactics;

/// What the steps add to a name for the hypothesis about the next state.
const NEXT: &str = "Next";

/// Something that is declared or bound.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Target {
    pub(crate) name: String,
    /// The identity of its file. A built-in theory has only a name.
    pub(crate) file: Result<PathBuf, String>,
    pub(crate) offset: usize,
}

/// An elaborated text.
pub(crate) struct Reading<'a> {
    pub(crate) path: &'a Path,
    pub(crate) text: &'a str,
    pub(crate) document: &'a Document,
    pub(crate) workspace: &'a Workspace,
}

/// What the place of a word says about its meaning.
enum Role<'a> {
    Plain,
    /// The name of a step, or of one of its options.
    Keyword,
    /// A part of a goal's name.
    Goal,
    /// What an import binds, which belongs to the imported file.
    Generic(&'a Origin),
}

impl Reading<'_> {
    /// The name that touches the offset, with what it stands for.
    pub(crate) fn target_at(&self, offset: usize) -> Option<(Range<usize>, Target)> {
        let word = self.words().find(|word| word.start <= offset && offset <= word.end)?;
        Some((word.clone(), self.target(word)?))
    }

    /// Where the text names the target. In `xNext`, that is the `x`.
    pub(crate) fn occurrences(&self, target: &Target) -> Vec<Range<usize>> {
        let stem = |word: Range<usize>| match self.text[word.clone()].strip_prefix(&target.name)? {
            "" => Some(word),
            NEXT if self.target(word.clone()).is_none() => Some(word.start..word.end - NEXT.len()),
            _ => None,
        };
        self.words()
            .filter_map(stem)
            .filter(|word| self.target(word.clone()).as_ref() == Some(target))
            .collect()
    }

    /// Whether a proof after the offset has this name without saying where it is from. Steps take over
    /// the names of a statement's variables and of a rule's choices.
    pub(crate) fn is_loose_in_a_proof(&self, name: &str, offset: usize) -> bool {
        let is_loose = |word: Range<usize>| {
            let placed = self.document.part_at(word.start)?;
            let (inside, proof) = (placed.inside(word.start), placed.part.declaration.proof()?);
            let is_plain =
                proof.span.range().contains(&inside) && matches!(role(placed, inside), Role::Plain);
            Some(is_plain && self.target(word).is_none())
        };
        let mut words = self.words().filter(|word| word.start > offset && self.text[word.clone()] == *name);
        words.any(|word| is_loose(word) == Some(true))
    }

    fn words(&self) -> impl Iterator<Item = Range<usize>> {
        classes(self.text).filter(|(class, _)| *class == Class::Name).map(|(_, range)| range)
    }

    fn target(&self, word: Range<usize>) -> Option<Target> {
        let (name, placed) = (&self.text[word.clone()], self.document.part_at(word.start)?);
        let span = self.declaration(placed, word)?;
        let sources = &self.workspace.sources;
        let (file, offset) = match (self.document.locate(span), self.workspace.path(span.file)) {
            (Some(range), _) => (Ok(paths::identity(self.path)), range.start),
            (_, Some(path)) => (Ok(paths::identity(path)), span.range().start),
            _ => (Err(sources.file(span.file).name.clone()), span.range().start),
        };
        (sources.text(span) == name).then(|| Target { name: name.to_owned(), file, offset })
    }

    fn declaration(&self, placed: &Placed, word: Range<usize>) -> Option<Span> {
        let (part, inside) = (&placed.part, placed.inside(word.start));
        let qualified = &self.text[self.text[..word.start].trim_end_matches(is_in_name).len()..word.end];
        let name = &self.text[word];
        let is_here = |own: &&Name| own.span.range().start == inside;
        let declared = |name: &str| Some(part.after.lookup(name)?.span);
        match role(placed, inside) {
            Role::Keyword => None,
            Role::Goal => declared(qualified).or_else(|| declared(name)),
            Role::Generic(origin) => {
                let file = self.workspace.imported(origin)?;
                let names = self.workspace.all_declarations().filter(|own| own.span.file == file);
                names.flat_map(|own| own.names()).find(|own| *own.text == *name).map(|own| own.span)
            }
            Role::Plain => {
                let locals = scopes::names_at(&part.declaration, inside);
                let own = part.declaration.names().into_iter().chain(locals.iter().copied()).find(is_here);
                let local = own.or_else(|| locals.into_iter().rfind(|own| *own.text == *qualified));
                local.map(|own| own.span).or_else(|| declared(qualified))
            }
        }
    }
}

fn is_label(argument: &Argument, offset: usize) -> bool {
    let label = argument.label.as_ref().and_then(|label| label.as_call());
    label.is_some_and(|(name, _)| name.span.range().contains(&offset))
}

fn role(placed: &Placed, offset: usize) -> Role<'_> {
    match &placed.part.declaration.kind {
        DeclarationKind::Import(import) if import.origin.name().span.range().contains(&offset) => {
            Role::Keyword
        }
        DeclarationKind::Import(import) if import.bindings.iter().any(|own| is_label(own, offset)) => {
            Role::Generic(&import.origin)
        }
        _ => placed.part.declaration.proof().map_or(Role::Plain, |proof| role_in(proof, offset)),
    }
}

fn role_in(proof: &Proof, offset: usize) -> Role<'static> {
    let is_here = |name: &Name| name.span.range().contains(&offset);
    match proof.steps.iter().find(|step| step.span.range().contains(&offset)).map(|step| &step.kind) {
        Some(StepKind::Call(name, arguments)) => {
            let usage = tactics::steps().find(|own| *own.name == *name.text).map_or("", |own| own.usage);
            let labels = arguments.iter().filter_map(|own| Some(own.label.as_ref()?.as_call()?.0));
            let mut options =
                labels.filter(|label| usage.contains(&format!("{label}: ")) && label.text.len() > 1);
            if is_here(name) || options.any(is_here) { Role::Keyword } else { Role::Plain }
        }
        Some(StepKind::Case(names, _)) if names.iter().any(is_here) => Role::Goal,
        Some(StepKind::Have(_, _, inner) | StepKind::Case(_, inner)) => role_in(inner, offset),
        None => Role::Plain,
    }
}
