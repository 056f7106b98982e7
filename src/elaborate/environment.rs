//! What the names mean at one point of a file. Cloning is cheap.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::collections::{Map, Set};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Constructor, OpenType, Sort, Symbol, Term};
use crate::logic::collections::Function;
use crate::semantics::{self, Claim, Definition, Rule};
use crate::source::Span;
use crate::syntax::ast::{Declaration, Expr, Name, Proof};

/// A diagnostic of severity `Failure` says that a poisoned name was used.
pub(super) type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// What a name means.
#[derive(Clone)]
pub(crate) enum Entity {
    Sort(Sort),
    /// A type with parameters, at its own type variables.
    Family(Sort),
    Function(Function),
    Constructor(Constructor),
    Selector(Constructor, usize),
    /// A static or dynamic symbol, and first arguments that are part of it and move with it.
    Symbol(Symbol, Arc<[Term]>),
    Def(Def),
    /// A bound name, and how many temporal operators stand around its binder.
    Value(Term, usize),
    Rule(RuleEntity),
    Machine(Arc<Machine>),
    Theorem(Arc<Theorem>),
    Witness,
    /// The name after `as` in an import.
    Theory,
    /// Two things have the name: where the second is declared, and how that came about.
    Ambiguous(Span, Clash),
    Poisoned,
}

/// How a name came to have two meanings.
#[derive(Clone, Copy)]
pub(crate) enum Clash {
    Imports,
    LocalAndImport,
}

/// A `def`, or a term that an instance binds to a symbol.
#[derive(Clone, Copy)]
pub(crate) struct Def {
    pub(crate) symbol: Symbol,
    /// Its other meaning, if it has one at a position and one on an interval, as `everywhere F` has.
    pub(crate) on_interval: Option<Symbol>,
    pub(super) reach: Reach,
    pub(super) expansion: Expansion,
}

/// How much of a run a definition reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    State,
    Run,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expansion {
    OnDemand,
    /// The value that an import binds to a symbol.
    AtOnce,
}

/// What the name of a rule means.
#[derive(Clone)]
pub(crate) enum RuleEntity {
    Named(Arc<Definition>),
    Generic(Symbol),
    Scheme(Arc<Scheme>),
    /// The argument for a scheme's rule parameter.
    Given(Rule),
}

/// A rule with a type, a location or a rule among its parameters: its text, and the names around that.
pub(crate) struct Scheme {
    pub(super) types: Vec<OpenType>,
    pub(super) parameters: Vec<(Name, ParameterType)>,
    pub(super) body: Expr,
    pub(super) environment: Arc<Environment>,
}

pub(super) enum ParameterType {
    Value(Sort),
    Location(Vec<Sort>, Sort),
    Rule(Vec<Sort>),
}

/// A theorem as it is declared, with its proof still as text.
pub(crate) struct Theorem {
    pub(crate) name: Name,
    pub(crate) claim: Claim,
    pub(crate) statement: Span,
    pub(crate) machine: Option<Arc<Machine>>,
    pub(crate) proof: Arc<Proof>,
    /// The names before the theorem.
    pub(crate) environment: Environment,
    /// Every theorem that the proof names.
    pub(crate) uses: Vec<Arc<Theorem>>,
}

/// A machine as it is declared, with its proof of `defined` still as text.
pub(crate) struct Machine {
    pub(crate) name: Name,
    pub(crate) machine: Arc<semantics::Machine>,
    pub(crate) defined: Option<Arc<Proof>>,
    /// The names before the machine, and its `LOCAL` symbols.
    pub(crate) environment: Environment,
    /// Every theorem that the proof of `defined` names.
    pub(crate) uses: Vec<Arc<Theorem>>,
    /// The machines that its declaration builds on.
    pub(crate) parts: Vec<Arc<Machine>>,
}

impl Entity {
    pub(super) fn symbol(symbol: Symbol) -> Entity {
        Entity::Symbol(symbol, Arc::default())
    }

    pub(super) fn is_symbol(&self, symbol: Symbol) -> bool {
        matches!(self, Entity::Symbol(own, _) if *own == symbol)
    }

    /// What it is, with the article.
    pub(crate) fn description(&self) -> &'static str {
        match self {
            Entity::Sort(_) | Entity::Family(_) => "a type",
            Entity::Function(_) => "a function",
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
            Entity::Ambiguous(..) => "a name with two meanings",
            Entity::Poisoned => "a declaration with an error",
        }
    }

    /// Whether it can stand in a term, and so hides the built-in of its name.
    pub(super) fn is_term(&self) -> bool {
        use Entity::*;
        !matches!(self, Theorem(_) | Witness | Theory | Sort(_) | Family(_) | Machine(_) | Rule(_))
    }

    pub(super) fn mistaken_for(&self, name: &Name, wanted: &str) -> Diagnostic {
        Diagnostic::error(name.span, format!("`{name}` is {}, not {wanted}", self.description()))
    }
}

pub(super) fn is_dynamic(symbol: Symbol) -> bool {
    semantics::place(symbol) == semantics::Place::State
}

/// The sorts of the arguments that the user writes: those of the place are left out.
pub(super) fn written_params(symbol: Symbol) -> &'static [Sort] {
    &symbol.params()[semantics::place(symbol).variables().len()..]
}

/// Where a name comes from. One from the library gives way to any other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Home {
    Library,
    ImportedFile,
    ThisFile,
}

/// The meaning of a name, and where it is declared.
#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) entity: Entity,
    pub(crate) span: Span,
    pub(super) home: Home,
    /// Whether it gives way even to another name from the library.
    pub(super) yields: bool,
    /// The same in all copies, by whatever imports they arrive.
    pub(super) serial: u64,
}

impl Entry {
    pub(super) fn new(entity: Entity, span: Span) -> Entry {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Entry {
            entity,
            span,
            home: Home::ThisFile,
            yields: false,
            serial: MADE.fetch_add(1, Ordering::Relaxed),
        }
    }
}

/// Names with their meanings.
#[derive(Clone, Default)]
pub(super) struct Names {
    pub(super) all: im::OrdMap<Arc<str>, Arc<Entry>>,
    /// Those of `Home::ThisFile`, in batches, so that an import need not look at the others.
    pub(super) own: im::Vector<Arc<[Arc<str>]>>,
}

impl Names {
    pub(super) fn insert(&mut self, name: Arc<str>, entry: Arc<Entry>) {
        if entry.home == Home::ThisFile {
            self.own.push_back([name.clone()].into());
        }
        self.all.insert(name, entry);
    }
}

/// What a declaration says of a symbol, and the symbol itself does not tell.
#[derive(Clone)]
pub(crate) enum Remark {
    /// It is declared `standard dynamic`.
    Disciplined,
    /// It is a definition with these parameters. The measure is what follows `decreasing`.
    Defined { params: Arc<[Symbol]>, measure: Option<Term>, is_temporal: bool },
    /// It is `hasSuccessor` of this machine.
    HasSuccessor(Arc<semantics::Machine>),
}

/// Where formulas are written.
pub(super) enum Places {
    Declaration(Map<Term, Span>),
    Import(im::Vector<Arc<Places>>),
}

/// The instances that a file makes, with those inside them.
#[derive(Clone, Copy, Default)]
pub(super) struct Nesting {
    pub(super) depth: usize,
    pub(super) count: usize,
}

/// All that the declarations up to some point of a file have introduced.
#[derive(Clone, Default)]
pub(crate) struct Environment {
    pub(super) names: Names,
    pub(super) places: im::Vector<Arc<Places>>,
    /// They belong to the symbols, by whatever name, parameter or import these are reached.
    pub(super) remarks: im::OrdMap<Symbol, Remark>,
    /// The first use in this file of each name that may yet be hidden: built in, or from the library.
    pub(super) borrowed: im::OrdMap<Arc<str>, Span>,
    pub(super) nesting: Nesting,
    /// All that the file declares, to tell a name that comes too early from an unknown one.
    pub(super) in_file: Arc<Map<Arc<str>, Span>>,
    /// An import that failed, and might have declared any name.
    pub(super) failed_import: Option<Span>,
}

impl Environment {
    pub(super) fn before(declarations: &[Declaration]) -> Environment {
        let names = declarations.iter().flat_map(Declaration::names);
        let in_file = Arc::new(names.map(|name| (name.text.clone(), name.span)).collect());
        Environment { in_file, ..Environment::default() }
    }

    /// What a declared or imported name means.
    pub(crate) fn lookup(&self, name: &str) -> Option<&Entry> {
        self.names.all.get(name).map(Arc::as_ref)
    }

    /// The declared and the imported names, in alphabetical order.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.names.all.iter().map(|(name, entry)| (&**name, &**entry))
    }

    /// What the declaration of a symbol says of it besides.
    pub(crate) fn remark(&self, symbol: Symbol) -> Option<&Remark> {
        self.remarks.get(&symbol.head())
    }

    /// Where a formula was last written.
    pub(crate) fn span_of(&self, term: Term) -> Option<Span> {
        let (mut pending, mut seen) = (vec![self.places.iter().rev()], Set::default());
        while let Some(file) = pending.last_mut() {
            match file.next().map(Arc::as_ref) {
                Some(Places::Declaration(spans)) if spans.contains_key(&term) => return Some(spans[&term]),
                Some(Places::Import(inner)) => {
                    let is_new = inner.back().is_some_and(|last| seen.insert(Arc::as_ptr(last)));
                    pending.extend(is_new.then(|| inner.iter().rev()));
                }
                Some(Places::Declaration(_)) => {}
                None => drop(pending.pop()),
            }
        }
        None
    }

    /// Takes over what another environment knows of formulas and symbols, but not its names.
    pub(super) fn adopt(&mut self, other: &Environment) {
        self.places.push_back(Arc::new(Places::Import(other.places.clone())));
        let mut smaller = other.remarks.clone();
        if smaller.len() > self.remarks.len() {
            std::mem::swap(&mut smaller, &mut self.remarks);
        }
        self.remarks.extend(smaller);
    }
}
