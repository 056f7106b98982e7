//! The symbols that describe a run. Each carries its [`Role`], so there is no table to keep or to pass.
//!
//! A binder over positions is guarded: on a finite run only the values from 0 to `last + 1` matter.

use super::refinement::Refinement;
use super::rule::Definition;
use crate::collections::Map;
use crate::kernel::{self, Notation, Purpose, Sort, Standardness, Symbol, Term};
use crate::logic::{pairs, put, terms};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// What a term or a symbol depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Static,
    /// A position: a symbol takes it as its first argument.
    State,
    /// An interval: a symbol takes its two ends as its first arguments.
    Interval,
}

impl Place {
    /// The variables that stand for the place.
    pub fn variables(self) -> Vec<Symbol> {
        match self {
            Place::Static => vec![],
            Place::State => vec![here()],
            Place::Interval => vec![start(), end()],
        }
    }
}

/// What is unknown about a generic rule. Each is a Boolean function of the position and the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    Defined,
    Enabled,
    /// It has the empty action.
    Empty,
    Taken,
    Nonvacuous,
    /// Of rules in parallel: they have two different actions.
    Choice,
    /// Of rules in parallel: one of their actions is all of the step.
    Alone,
    /// Of two generic rules, or of one and a dynamic symbol: they may update one location.
    Clash,
}

/// What a symbol stands for in a run. A static symbol has no role.
#[derive(Debug)]
pub enum Role {
    /// A dynamic symbol, with its flag and with variables for its arguments.
    Dynamic { updated: Symbol, location: Arc<[Symbol]> },
    /// The flag of this dynamic symbol: the step updates the location.
    Updated(Symbol),
    /// A value that the step from the position chooses.
    Choice,
    /// A definition that reads the run.
    Derived(Place),
    /// The name of a rule.
    Named(Arc<Definition>),
    /// The name of a generic rule.
    Generic(Generic),
    /// An aspect of these generic rules.
    Aspect(Aspect, Arc<[Symbol]>),
    /// The symbol [`width`].
    Width,
    /// A definition that says that the run is one of another machine.
    Refines(Box<Refinement>),
}

/// What is known of a generic rule.
#[derive(Debug)]
pub struct Generic {
    /// Variables for its arguments.
    location: Arc<[Symbol]>,
    /// The symbols for the aspects of the subjects among which it is the first generic rule.
    aspects: Mutex<Map<(Aspect, Vec<Symbol>), Symbol>>,
}

impl Generic {
    pub(super) fn new(params: &[Sort]) -> Generic {
        Generic { location: variables_for(params), aspects: Mutex::default() }
    }
}

/// What the symbol stands for in a run. It gets its role when it is made, and keeps it.
pub fn role(symbol: Symbol) -> Option<&'static Role> {
    symbol.annotation()
}

pub(super) fn cast(symbol: Symbol, role: Role) -> Symbol {
    symbol.annotate(role)
}

/// What the symbol depends on besides its own arguments.
pub fn place(symbol: Symbol) -> Place {
    match role(symbol) {
        Some(Role::Derived(place)) => *place,
        Some(_) => Place::State,
        None => Place::Static,
    }
}

/// Records that a defined symbol takes the variables of `place` before its own parameters.
pub fn mark(symbol: Symbol, place: Place) -> Symbol {
    if place == Place::Static { symbol } else { cast(symbol, Role::Derived(place)) }
}

/// A definition whose body is a term at `place`.
pub fn define(
    name: &str,
    place: Place,
    params: &[Symbol],
    result: Sort,
    body: Term,
) -> kernel::Result<Symbol> {
    let params = [&place.variables(), params].concat();
    Ok(mark(Symbol::define(name, &params, result, body)?, place))
}

pub(super) fn positional(name: &str, params: &[Sort], result: Sort) -> Symbol {
    Symbol::generic(name, [&[Sort::Int], params].concat(), result, Standardness::Unknown)
}

pub(super) fn variables_for(params: &[Sort]) -> Arc<[Symbol]> {
    params.iter().map(|sort| Symbol::variable("x", *sort)).collect()
}

/// A new dynamic symbol. It takes the position before `params`.
pub fn dynamic(name: &str, params: &[Sort], result: Sort) -> Symbol {
    let (symbol, updated) = (positional(name, params, result), positional(name, params, Sort::Bool));
    cast(updated, Role::Updated(symbol));
    cast(symbol, Role::Dynamic { updated, location: variables_for(params) })
}

/// A new function of the position and of `params`, of which no fact speaks.
pub fn unknown(name: &str, params: &[Sort], result: Sort) -> Symbol {
    cast(positional(name, params, result), Role::Choice)
}

/// Variables for the arguments of a dynamic symbol or a generic rule.
pub fn location(symbol: Symbol) -> Arc<[Symbol]> {
    match role(symbol) {
        Some(Role::Dynamic { location, .. } | Role::Generic(Generic { location, .. })) => location.clone(),
        _ => unreachable!("rules write only dynamic symbols"),
    }
}

pub(super) fn is_generic(symbol: Symbol) -> bool {
    matches!(role(symbol), Some(Role::Generic(_)))
}

/// The symbol at the current position.
pub fn current(symbol: Symbol, args: &[Term]) -> Term {
    symbol.on(&[&[here().into()], args].concat())
}

/// The symbol at the next position, on arguments that are read at the current one.
pub fn primed(symbol: Symbol, args: &[Term]) -> Term {
    symbol.on(&[&[Term::from(here()) + 1.into()], args].concat())
}

/// That the step from the current position updates this location of a dynamic symbol.
pub fn updated(symbol: Symbol, args: &[Term]) -> Term {
    let Some(Role::Dynamic { updated, .. }) = role(symbol) else { unreachable!("the symbol is dynamic") };
    current(*updated, args)
}

/// How many of these dynamic symbols the step from the current position updates somewhere.
pub fn touched(symbols: impl IntoIterator<Item = Symbol>) -> Term {
    let mut symbols: Vec<_> = symbols.into_iter().collect();
    symbols.sort();
    Term::total(symbols.into_iter().map(|symbol| {
        let location = location(symbol);
        Term::exists(&location, updated(symbol, &terms(&location))).if_else(1.into(), 0.into())
    }))
}

/// An aspect of generic rules on their arguments, whatever the order in which they are given.
pub(super) fn aspect(aspect: Aspect, subjects: &[(Symbol, &[Term])]) -> Term {
    let mut subjects = subjects.to_vec();
    subjects.sort_by_key(|(symbol, _)| *symbol);
    let symbols: Vec<Symbol> = subjects.iter().map(|(symbol, _)| *symbol).collect();
    let generic = |symbol: &Symbol| if let Role::Generic(rule) = role(*symbol)? { Some(rule) } else { None };
    let owner = symbols.iter().find_map(generic).expect("an aspect is of a generic rule");
    let mut aspects = owner.aspects.lock().unwrap_or_else(PoisonError::into_inner);
    let symbol = *aspects.entry((aspect, symbols.clone())).or_insert_with(|| {
        let params: Vec<Sort> = symbols.iter().flat_map(|symbol| &symbol.params()[1..]).copied().collect();
        cast(positional(symbols[0].name(), &params, Sort::Bool), Role::Aspect(aspect, symbols.into()))
    });
    current(symbol, &subjects.iter().flat_map(|(_, args)| *args).copied().collect::<Vec<_>>())
}

macro_rules! fixed_symbols {
    ($($(#[$doc:meta])* $visibility:vis $name:ident = $symbol:expr;)*) => {$(
        $(#[$doc])*
        $visibility fn $name() -> Symbol {
            static SYMBOL: LazyLock<Symbol> = LazyLock::new(|| $symbol);
            *SYMBOL
        }
    )*};
}
fixed_symbols! {
    /// The current position.
    pub here = Symbol::position("i");
    /// The first position of the current interval.
    pub start = Symbol::position("start");
    /// The position just after the current interval.
    pub end = Symbol::position("end");
    /// Variables that the temporal operators bind at once, so that they are free in no term.
    pub(super) lower = Symbol::position("j");
    pub(super) upper = Symbol::position("k");
    /// Whether the run is infinite.
    pub infinite = Symbol::variable("infinite", Sort::Bool);
    /// The last position, if the run is finite.
    pub last = Symbol::variable_for(Purpose::Position, "last", Sort::Nat);
    /// The number of dynamic symbols, declared or not, that the step from a position updates.
    pub width = cast(positional("width", &[], Sort::Nat), Role::Width);
}

/// The time at the current position.
pub fn now() -> Term {
    (Term::dt() * here().into()).written(Notation::Now, &[here().into()])
}

/// That a position, which is not negative, is one of the run.
pub fn in_run(position: Term) -> Term {
    Term::any([infinite().into(), position.at_most(last().into())])
}

/// That a step leaves a position, which is not negative.
pub fn has_next(position: Term) -> Term {
    in_run(position + 1.into())
}

/// A term about the current position, moved to another.
pub fn at(term: Term, position: Term) -> Term {
    put(term, &[(here().into(), position)])
}

/// The term one position later, as a prime means it.
pub fn next_state(term: Term) -> Term {
    at(term, Term::from(here()) + 1.into())
}

/// A term about the current interval, moved to the positions from `from` up to, but without, `to`.
pub fn between(term: Term, from: Term, to: Term) -> Term {
    put(term, &pairs(&[start(), end()], &[from, to]))
}
