//! What the names mean at one point of a file. Cloning is cheap.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::builtins::builtin_names;
use super::definitions::Def;
use super::schemes::Scheme;
use super::{Machine, Result, Theorem};
use crate::collections::Map;
use crate::diagnostic::{Diagnostic, Severity};
use crate::kernel::{Constructor, Sort, Symbol, Term};
use crate::semantics::{self, Definition, Rule};
use crate::source::Span;
use crate::syntax::ast::{Declaration, Name};

const BUILT_IN_SORTS: [Sort; 4] = [Sort::Bool, Sort::Nat, Sort::Int, Sort::Real];

#[derive(Clone)]
pub(crate) enum Entity {
    Sort(Sort),
    Constructor(Constructor),
    Selector(Constructor, usize),
    /// A static or dynamic symbol, and first arguments that are already given.
    Symbol(Symbol, Arc<[Term]>),
    Def(Def),
    /// A bound name, and how many temporal operators stand around its binder.
    Value(Term, u32),
    Rule(RuleEntity),
    Machine(Arc<Machine>),
    Theorem(Arc<Theorem>),
    Witness,
    /// The name after `as` in an import.
    Theory,
    /// Two imports bring the name; this is where the other one is declared.
    Ambiguous(Span),
    Poisoned,
}

#[derive(Clone)]
pub(crate) enum RuleEntity {
    Named(Arc<Definition>),
    Generic(Symbol),
    Scheme(Arc<Scheme>),
    /// The argument for a scheme's rule parameter.
    Given(Rule),
}

impl Entity {
    pub(super) fn symbol(symbol: Symbol) -> Entity {
        Entity::Symbol(symbol, Arc::default())
    }

    /// What it is, with the article.
    pub(crate) fn description(&self) -> &'static str {
        match self {
            Entity::Sort(_) => "a type",
            Entity::Constructor(_) => "a constructor",
            Entity::Selector(..) => "a selector",
            Entity::Symbol(symbol, _) if is_dynamic(*symbol) => "a dynamic symbol",
            Entity::Symbol(..) => "a static symbol",
            Entity::Def(_) => "a definition",
            Entity::Value(..) => "a variable",
            Entity::Rule(RuleEntity::Scheme(_)) => "a rule scheme",
            Entity::Rule(_) => "a rule",
            Entity::Machine(_) => "a machine",
            Entity::Theorem(_) => "a theorem",
            Entity::Witness => "a witness",
            Entity::Theory => "an imported theory",
            Entity::Ambiguous(_) => "a name from two imports",
            Entity::Poisoned => "a declaration with an error",
        }
    }

    /// Whether both are the same datatype, or the same part of one. Instances may share these.
    pub(super) fn is_same_data(&self, other: &Entity) -> bool {
        match (self, other) {
            (Entity::Sort(a @ Sort::Data(_)), Entity::Sort(b)) => a == b,
            (Entity::Constructor(a), Entity::Constructor(b)) => a == b,
            (Entity::Selector(a, i), Entity::Selector(b, j)) => (a, i) == (b, j),
            _ => false,
        }
    }

    pub(super) fn mistaken_for(&self, name: &Name, wanted: &str) -> Diagnostic {
        Diagnostic::error(name.span, format!("`{name}` is {}, not {wanted}", self.description()))
    }
}

pub(super) fn is_dynamic(symbol: Symbol) -> bool {
    semantics::place(symbol) == semantics::Place::State
}

/// Where a name comes from. One from the library gives way to any other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Home {
    Library,
    ImportedFile,
    ThisFile,
}

#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) entity: Entity,
    pub(crate) span: Span,
    pub(super) home: Home,
    /// The same in all copies, by whatever imports they arrive.
    pub(super) serial: u64,
}

impl Entry {
    pub(super) fn new(entity: Entity, span: Span) -> Entry {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Entry { entity, span, home: Home::ThisFile, serial: MADE.fetch_add(1, Ordering::Relaxed) }
    }
}

/// Where the formulas of one declaration are written.
pub(super) type Notes = Map<Term, Span>;

#[derive(Clone, Default)]
pub(crate) struct Environment {
    pub(super) names: im::OrdMap<Arc<str>, Arc<Entry>>,
    pub(super) notes: im::Vector<Arc<Notes>>,
    /// All that the file declares, to tell a name that comes too early from an unknown one.
    in_file: Arc<Map<Arc<str>, Span>>,
    /// An import that failed, and might have declared any name.
    pub(super) failed_import: Option<Span>,
}

impl Environment {
    pub(super) fn before(declarations: &[Declaration]) -> Environment {
        let names = declarations.iter().flat_map(Declaration::names);
        let in_file = Arc::new(names.map(|name| (name.text.clone(), name.span)).collect());
        Environment { in_file, ..Environment::default() }
    }

    pub(crate) fn lookup(&self, name: &str) -> Option<&Entry> {
        self.names.get(name).map(Arc::as_ref)
    }

    /// The declared and the imported names, in alphabetical order.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.names.iter().map(|(name, entry)| (&**name, &**entry))
    }

    /// Where a formula was last written.
    pub(crate) fn span_of(&self, term: Term) -> Option<Span> {
        self.notes.iter().rev().find_map(|notes| notes.get(&term).copied())
    }

    /// `also` are further names that a misspelt one may have meant.
    pub(super) fn resolve<'a>(
        &self,
        name: &Name,
        wanted: &str,
        also: impl Iterator<Item = &'a str>,
    ) -> Result<&Entity> {
        let Some(entry) = self.lookup(&name.text) else { return Err(self.unknown(name, wanted, also)) };
        match entry.entity {
            Entity::Poisoned => Err(poisoned(name, entry.span)),
            Entity::Ambiguous(other) => {
                Err(Diagnostic::error(name.span, format!("`{name}` is ambiguous: two imports declare it"))
                    .label(entry.span, "one is here")
                    .label(other, "the other is here")
                    .help(format!("put the name of its theory first, as in `theory.{name}`")))
            }
            _ => Ok(&entry.entity),
        }
    }

    fn unknown<'a>(&self, name: &Name, wanted: &str, also: impl Iterator<Item = &'a str>) -> Diagnostic {
        let owner = name.text.split_once('.').and_then(|(owner, _)| self.lookup(owner));
        let broken_owner = owner.filter(|entry| matches!(entry.entity, Entity::Poisoned));
        if let Some(cause) = broken_owner.map(|entry| entry.span).or(self.failed_import) {
            return poisoned(name, cause);
        }
        if let Some(&later) = self.in_file.get(&name.text).filter(|span| span.file == name.span.file) {
            let message = format!(
                "`{name}` is not declared yet: a name is declared before its uses, and only a `def` or a `type` may be recursive"
            );
            return Diagnostic::error(name.span, message).label(later, "declared here");
        }
        let error = Diagnostic::error(name.span, format!("unknown {wanted} `{name}`"));
        let also: Vec<&str> = also.collect();
        match nearest(&name.text, also.into_iter().chain(self.entries().map(|(known, _)| known))) {
            Some(known) => error.help(format!("did you mean `{known}`?")),
            None => error.help("declare it before its first use, or import it"),
        }
    }

    /// The entity, if it is of the kind that `select` picks.
    fn pick<T>(&self, name: &Name, kind: &str, select: impl Fn(&Entity) -> Option<T>) -> Result<T> {
        let built_in = BUILT_IN_SORTS.map(Sort::name).into_iter().filter(|_| kind == "type");
        let entity = self.resolve(name, kind, built_in)?;
        select(entity).ok_or_else(|| entity.mistaken_for(name, &format!("a {kind}")))
    }

    pub(crate) fn sort(&self, name: &Name) -> Result<Sort> {
        if let Some(sort) = BUILT_IN_SORTS.into_iter().find(|sort| sort.name() == &*name.text) {
            return Ok(sort);
        }
        self.pick(name, "type", |entity| if let Entity::Sort(sort) = entity { Some(*sort) } else { None })
    }

    pub(super) fn sorts(&self, names: &[Name]) -> Result<Vec<Sort>> {
        names.iter().map(|name| self.sort(name)).collect()
    }

    pub(crate) fn theorem(&self, name: &Name) -> Result<Arc<Theorem>> {
        self.pick(name, "theorem", |e| if let Entity::Theorem(it) = e { Some(it.clone()) } else { None })
    }

    pub(crate) fn machine(&self, name: &Name) -> Result<Arc<Machine>> {
        self.pick(name, "machine", |e| if let Entity::Machine(it) = e { Some(it.clone()) } else { None })
    }

    /// The static or dynamic symbol, or the generic rule, that has this name here.
    pub(crate) fn symbol(&self, name: &Name) -> Option<Symbol> {
        match self.lookup(&name.text)?.entity {
            Entity::Symbol(symbol, _) | Entity::Rule(RuleEntity::Generic(symbol)) => Some(symbol),
            _ => None,
        }
    }

    /// The symbol of a `def`.
    pub(crate) fn definition(&self, name: &Name) -> Result<Symbol> {
        self.pick(name, "definition", |e| if let Entity::Def(def) = e { Some(def.symbol) } else { None })
    }

    /// Refuses a name that is taken. Built-in functions and names from the library may be hidden.
    pub(super) fn check_free(&self, name: &Name) -> Result<()> {
        let text = &*name.text;
        if matches!(text, "now" | "dt") || BUILT_IN_SORTS.iter().any(|sort| sort.name() == text) {
            let message = format!("`{name}` is already declared: it is built in");
            return Err(Diagnostic::error(name.span, message).help("choose another name"));
        }
        let Some(first) = self.lookup(text).filter(|entry| entry.home != Home::Library) else {
            return Ok(());
        };
        Err(Diagnostic::error(name.span, format!("`{name}` is already declared"))
            .label(first.span, "first declared here")
            .help(match first.home {
                Home::ImportedFile => "choose another name, or import its file with `as`",
                _ => "choose another name",
            }))
    }

    pub(super) fn resolve_in_term<'a>(
        &self,
        name: &Name,
        bound: impl Iterator<Item = &'a str>,
    ) -> Result<&Entity> {
        self.resolve(name, "name", bound.chain(builtin_names().map(|name| -> &str { name })))
    }
}

fn poisoned(name: &Name, cause: Span) -> Diagnostic {
    let message = format!("`{name}` rests on a declaration with an error");
    Diagnostic::new(Severity::Failure, name.span, message).label(cause, "this one")
}

/// The known name that `written` most likely misspells, or fails to qualify.
pub(super) fn nearest<'a>(written: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    // Bounds that keep a huge file with many errors from taking quadratic time.
    const LONGEST: usize = 100;
    const MOST_CANDIDATES: usize = 2000;
    let written = written.to_lowercase();
    let tolerance = (written.chars().count() / 3).max(usize::from(written.len() > 2));
    let distance = |name: &str| match name.rsplit_once('.') {
        Some((_, last)) if last.eq_ignore_ascii_case(&written) => Some(tolerance),
        _ if written.len() > LONGEST || name.len().abs_diff(written.len()) > tolerance + 1 => None,
        _ => Some(strsim::osa_distance(&written, &name.to_lowercase())).filter(|&d| d <= tolerance),
    };
    known.take(MOST_CANDIDATES).filter_map(|name| Some((distance(name)?, name))).min().map(|(_, name)| name)
}
