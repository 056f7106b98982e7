//! The temporal operators that have a syntax of their own.

use std::slice;

use super::elaborator::Elaborator;
use super::environment::Result;
use crate::diagnostic::Diagnostic;
use crate::kernel::Term;
use crate::semantics::{self, Place, temporal};
use crate::source::Span;
use crate::syntax::MAX_NESTING;
use crate::syntax::ast::{Expr, Unary};

impl Elaborator {
    /// An operator on formulas that stand at a place of the kind `inner`.
    pub(super) fn moving(
        &mut self,
        inner: Place,
        operands: &[Expr],
        make: impl FnOnce(&[Term]) -> Term,
    ) -> Result<Term> {
        self.shifted(inner, |this| Ok(make(&this.formulas(operands)?)))
    }

    /// An operator on formulas that stand at the same kind of place as itself.
    pub(super) fn advancing(
        &mut self,
        operands: &[Expr],
        make: impl FnOnce(&[Term]) -> Term,
    ) -> Result<Term> {
        let inherits_place = self.context.inherits_place;
        self.shifted(self.context.place, |this| {
            this.context.inherits_place = inherits_place;
            Ok(make(&this.formulas(operands)?))
        })
    }

    pub(super) fn temporal(&mut self, operator: Unary, operand: &Expr, span: Span) -> Result<Term> {
        match operator {
            Unary::Always => self.over_positions("`always`", temporal::always, operand, span),
            Unary::Eventually => self.over_positions("`eventually`", temporal::eventually, operand, span),
            Unary::Everywhere => self.over_intervals("`everywhere`", temporal::everywhere, operand, span),
            Unary::Somewhere => self.over_intervals("`somewhere`", temporal::somewhere, operand, span),
            Unary::Count => self.within_interval("`#p`", temporal::count, operand, span),
            Unary::Throughout => self.within_interval("`{p}`", temporal::throughout, operand, span),
            Unary::Phase => self.within_interval("`[p]`", temporal::phase, operand, span),
            Unary::Prime => {
                self.require_temporal(&[Place::State], "a primed term", span)?;
                self.shifted(Place::State, |this| Ok(semantics::next_state(this.term(operand)?)))
            }
            Unary::Not | Unary::Negate => unreachable!("these stay at their place"),
        }
    }

    fn over_positions(
        &mut self,
        what: &str,
        make: fn(Term) -> Term,
        operand: &Expr,
        span: Span,
    ) -> Result<Term> {
        self.require_temporal(&[Place::State], what, span)?;
        self.moving(Place::State, slice::from_ref(operand), |p| make(p[0]))
    }

    fn over_intervals(
        &mut self,
        what: &str,
        make: fn(Place, Term) -> Term,
        operand: &Expr,
        span: Span,
    ) -> Result<Term> {
        self.require_temporal(&[Place::State, Place::Interval], what, span)?;
        let place = self.context.place;
        self.moving(Place::Interval, slice::from_ref(operand), |f| make(place, f[0]))
    }

    fn within_interval(
        &mut self,
        what: &'static str,
        make: fn(Term) -> Term,
        operand: &Expr,
        span: Span,
    ) -> Result<Term> {
        self.require_temporal(&[Place::Interval], what, span)?;
        self.shifted(Place::State, |this| {
            this.context.internal_only = Some(what);
            Ok(make(this.formula(operand)?))
        })
    }

    pub(super) fn chop(&mut self, parts: &[Expr], span: Span) -> Result<Term> {
        self.require_temporal(&[Place::Interval], "`;`", span)?;
        // Each `;` binds a position in all that follows it.
        if parts.len() > MAX_NESTING as usize {
            return Err(Diagnostic::error(
                span,
                format!("too many parts joined by `;`: the limit is {MAX_NESTING}"),
            ));
        }
        self.moving(Place::Interval, parts, |parts| {
            parts.iter().copied().rev().reduce(|rest, part| temporal::chop(part, rest)).unwrap_or(true.into())
        })
    }
}
