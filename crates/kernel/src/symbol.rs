//! Function symbols: generic ones, which stand for any internal function, and defined ones.

use super::handle::Handle;
use super::{Result, Sort, Term, require};
use std::any::Any;
use std::sync::OnceLock;

/// A variable, constant or function. Two symbols of one name are still two symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(Handle<SymbolData>);

struct SymbolData {
    name: String,
    params: Vec<Sort>,
    result: Sort,
    kind: Kind,
    purpose: Purpose,
    annotation: OnceLock<Box<dyn Any + Send + Sync>>,
}

/// What a variable is for. It passes to the binder that binds the variable, and back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Purpose {
    /// It stands for a position of a run.
    Position,
    /// Anything else.
    Value,
}

enum Kind {
    Generic(Standardness),
    /// The body has the parameters as its loose variables. A recursive one calls `itself`.
    Defined {
        body: Term,
        itself: Option<Symbol>,
    },
}

/// Whether a declared symbol is assumed to be standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standardness {
    Standard,
    Unknown,
}

impl Symbol {
    fn new(name: &str, params: Vec<Sort>, result: Sort, kind: Kind, purpose: Purpose) -> Self {
        let (name, annotation) = (name.to_owned(), OnceLock::new());
        Self(Handle::new(SymbolData { name, params, result, kind, purpose, annotation }))
    }

    /// A new symbol, different from all others whatever their names.
    pub fn generic(name: &str, params: Vec<Sort>, result: Sort, standard: Standardness) -> Self {
        Self::new(name, params, result, Kind::Generic(standard), Purpose::Value)
    }

    /// A new generic constant, fit to be bound by a quantifier or to be a parameter.
    pub fn variable(name: &str, sort: Sort) -> Self {
        Self::variable_for(Purpose::Value, name, sort)
    }

    /// A new integer variable that stands for a position.
    pub fn position(name: &str) -> Self {
        Self::variable_for(Purpose::Position, name, Sort::Int)
    }

    /// A new variable with this purpose.
    pub fn variable_for(purpose: Purpose, name: &str, sort: Sort) -> Self {
        Self::new(name, Vec::new(), sort, Kind::Generic(Standardness::Unknown), purpose)
    }

    /// A new variable with this symbol's name, result sort and purpose.
    pub fn copy(self) -> Self {
        Self::variable_for(self.purpose(), self.name(), self.result())
    }

    /// A new symbol that abbreviates `body`, a term in the variables `params`.
    pub fn define(name: &str, params: &[Symbol], result: Sort, body: Term) -> Result<Self> {
        Self::defined(name, params, result, body, None)
    }

    pub(super) fn defined(
        name: &str,
        params: &[Symbol],
        result: Sort,
        body: Term,
        itself: Option<Symbol>,
    ) -> Result<Self> {
        require(body.sort().fits(result), "a body must fit the result sort")?;
        let body = body.abstracted(params)?;
        let params = params.iter().map(|param| param.result()).collect();
        Ok(Self::new(name, params, result, Kind::Defined { body, itself }, Purpose::Value))
    }

    /// For printing only.
    pub fn name(self) -> &'static str {
        &self.0.get().name
    }

    /// The sorts of its arguments.
    pub fn params(self) -> &'static [Sort] {
        &self.0.get().params
    }

    /// The sort of its values.
    pub fn result(self) -> Sort {
        self.0.get().result
    }

    pub(super) fn purpose(self) -> Purpose {
        self.0.get().purpose
    }

    /// Whether it stands for a position of a run.
    pub fn is_position(self) -> bool {
        self.purpose() == Purpose::Position
    }

    /// Attaches a value for good, unless the symbol has one already.
    pub fn annotate(self, annotation: impl Any + Send + Sync) -> Self {
        self.0.get().annotation.get_or_init(|| Box::new(annotation));
        self
    }

    /// The attached value, if it has this type.
    pub fn annotation<T: Any>(self) -> Option<&'static T> {
        self.0.get().annotation.get()?.downcast_ref()
    }

    /// Whether it was declared standard.
    pub fn is_standard(self) -> bool {
        matches!(self.0.get().kind, Kind::Generic(Standardness::Standard))
    }

    /// Whether it takes no arguments and nothing is assumed of it, so that it may be bound or replaced.
    pub fn is_variable(self) -> bool {
        self.params().is_empty() && self.body().is_none() && !self.is_standard()
    }

    /// The body of a definition, to be read only: [`Term::unfolded`] fills in the arguments.
    pub fn body(self) -> Option<Term> {
        match self.0.get().kind {
            Kind::Defined { body, .. } => Some(body),
            Kind::Generic(_) => None,
        }
    }

    /// The symbol by which the body of a recursive definition calls it.
    pub fn recursive_call(self) -> Option<Symbol> {
        match self.0.get().kind {
            Kind::Defined { itself, .. } => itself,
            Kind::Generic(_) => None,
        }
    }

    /// This symbol's bit in the filter by which searches skip the terms that lack it.
    pub(super) fn bit(self) -> u64 {
        1 << (self.0.serial() % 64)
    }
}
