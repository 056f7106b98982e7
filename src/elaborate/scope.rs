//! Terms and rules that are written inside a proof.

use std::sync::Arc;

use super::elaborator::{Elaborator, Setting};
use super::environment::{Entity, Environment, Result};
use crate::kernel::{Sort, Symbol, Term};
use crate::semantics::{self, Rule};
use crate::syntax::ast::Expr;

/// What the formulas of a goal speak of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Static,
    Position(Term),
    /// From the first position up to, but without, the second.
    Interval(Term, Term),
}

/// The local names of a goal, and its place.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub(crate) names: im::OrdMap<Arc<str>, Term>,
    /// Symbols that a step has made, such as the flags of a monitor.
    pub(crate) symbols: im::OrdMap<Arc<str>, Symbol>,
    pub(crate) place: Place,
}

impl Scope {
    /// A scope without names.
    pub(crate) fn new(place: Place) -> Scope {
        Scope { names: im::OrdMap::new(), symbols: im::OrdMap::new(), place }
    }

    fn elaborator(&self, environment: &Environment) -> Elaborator {
        let place = match self.place {
            Place::Static => semantics::Place::Static,
            Place::Position(_) => semantics::Place::State,
            Place::Interval(..) => semantics::Place::Interval,
        };
        let mut elaborator = Elaborator::new(environment, place);
        let values = self.names.iter().map(|(name, term)| (name.clone(), Entity::Value(*term, 0)));
        let symbols = self.symbols.iter().map(|(name, it)| (name.clone(), Entity::Symbol(*it, [].into())));
        elaborator.context.bound = values.chain(symbols).collect();
        elaborator.context.setting = Setting::Proof;
        elaborator
    }

    fn term(&self, elaborator: &mut Elaborator, expr: &Expr, expected: Option<Sort>) -> Result<Term> {
        let read = |this: &mut Elaborator| match expected {
            Some(sort) => this.term_of(expr, sort),
            None => this.term(expr),
        };
        let kind = elaborator.context.place;
        match self.place {
            Place::Position(position) if position != semantics::here().into() => {
                elaborator.shifted(kind, |this| Ok(semantics::at(read(this)?, position)))
            }
            Place::Interval(from, to) => {
                elaborator.shifted(kind, |this| Ok(semantics::between(read(this)?, from, to)))
            }
            _ => read(elaborator),
        }
    }
}

/// Any term. Where a `Nat` is expected, a negative `Int` counts as 0.
pub(crate) fn term(
    environment: &Environment,
    scope: &Scope,
    expr: &Expr,
    expected: Option<Sort>,
) -> Result<Term> {
    scope.term(&mut scope.elaborator(environment), expr, expected)
}

/// A term that reads the current state at most.
pub(crate) fn state_term(
    environment: &Environment,
    scope: &Scope,
    expr: &Expr,
    expected: Option<Sort>,
) -> Result<Term> {
    let mut elaborator = scope.elaborator(environment);
    elaborator.context.state_only = Some("this step");
    scope.term(&mut elaborator, expr, expected)
}

/// A rule at the current position, whatever the place of the scope.
pub(crate) fn rule(environment: &Environment, scope: &Scope, expr: &Expr) -> Result<Rule> {
    scope.elaborator(environment).whole_rule(expr)
}
