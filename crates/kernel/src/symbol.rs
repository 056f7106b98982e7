//! Function symbols: generic ones, which stand for any internal function, and defined ones.

use super::handle::Handle;
use super::substitution::Family;
use super::{Op, Result, Sort, Substitution, Term, require};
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
    family: Option<Box<Family<Symbol>>>,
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
        let inside = if let Kind::Defined { body, .. } = kind { Some(body.generic_sorts()) } else { None };
        let sorts = params.iter().copied().chain([result]).chain(inside.into_iter().flatten());
        let family = Family::over(Sort::variables(sorts));
        let (name, annotation) = (name.to_owned(), OnceLock::new());
        Self(Handle::new(SymbolData { name, params, result, kind, purpose, family, annotation }))
    }

    pub(super) fn substituted(self, types: &Substitution) -> Result<Self> {
        let SymbolData { name, params, result, kind, purpose, family: Some(family), .. } = self.0.get()
        else {
            return Ok(self);
        };
        family.copy(self, types, |family| {
            require(!self.is_standard(), "a standard symbol keeps its types")?;
            let kind = match *kind {
                Kind::Generic(standard) => Kind::Generic(standard),
                Kind::Defined { body, itself } => {
                    let itself = itself.map(|itself| itself.substituted(types)).transpose()?;
                    Kind::Defined { body: types.term(body)?, itself }
                }
            };
            Ok(Self(Handle::new(SymbolData {
                name: name.clone(),
                params: params.iter().map(|sort| types.sort(*sort)).collect(),
                result: types.sort(*result),
                kind,
                purpose: *purpose,
                family: Some(family),
                annotation: OnceLock::new(),
            })))
        })
    }

    /// What stands for the type variables of its sorts and its body.
    pub fn type_arguments(self) -> &'static [Sort] {
        self.0.get().family.as_ref().map_or(&[], |family| &family.arguments)
    }

    /// The symbol as it was declared, with its type variables.
    pub fn head(self) -> Self {
        self.0.get().family.as_ref().and_then(|family| family.head).unwrap_or(self)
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
        // A substitution could turn another copy into a recursive call that was never shown to end.
        let calls_copy = |own: Symbol| {
            let is_copy = |op: &Op| matches!(op, Op::Apply(it) if it.head() == own.head() && *it != own);
            !own.type_arguments().is_empty()
                && body.parts_where(|_| true).iter().any(|part| is_copy(part.op()))
        };
        require(!itself.is_some_and(calls_copy), "a recursion keeps its types")?;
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

    /// The value that is attached to its head, if it has this type.
    pub fn annotation<T: Any>(self) -> Option<&'static T> {
        self.head().0.get().annotation.get()?.downcast_ref()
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
