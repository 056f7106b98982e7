//! Finding theorems by a part of their statement.
//!
//! Patterns are matched against the syntax, so a theory need not be elaborated to be searched.

use std::mem::discriminant;

use crate::collections::Map;
use crate::syntax::ast::{Expr, ExprKind, Subject};

/// A term with holes.
pub(super) struct Pattern<'a> {
    pub(super) expr: &'a Expr,
    /// Whether a name stands for any term, and for the same one wherever it recurs.
    pub(super) is_hole: &'a dyn Fn(&str) -> bool,
}

type Bindings<'a> = Map<&'a str, &'a Expr>;

impl<'a> Pattern<'a> {
    /// Whether the pattern matches the formula or a part of it.
    pub(super) fn occurs_in(&self, formula: &'a Expr) -> bool {
        self.fits(self.expr, formula, &mut Map::default())
            || formula.kind.children().into_iter().any(|part| self.occurs_in(part))
    }

    fn fits(&self, pattern: &'a Expr, expr: &'a Expr, bindings: &mut Bindings<'a>) -> bool {
        let (pattern, expr) = (pattern.ungrouped(), expr.ungrouped());
        match pattern.as_name().map(|name| &*name.text) {
            Some("_") => return true,
            Some(name) if (self.is_hole)(name) => return same(bindings.entry(name).or_insert(expr), expr),
            Some(name) => return expr.as_call().is_some_and(|(own, _)| &*own.text == name),
            None => {}
        }
        parts_agree(pattern, expr, |pattern, expr| self.fits(pattern, expr, bindings))
    }
}

/// Whether a theorem is about the runs that are named before `|=`. No name and a hole stand for any runs.
/// A theorem about all runs is about those of each machine.
pub(super) fn is_about(subject: &Subject, wanted: &str, is_hole: &dyn Fn(&str) -> bool) -> bool {
    match subject {
        Subject::Static => false,
        Subject::Machine(name) | Subject::Refines(name, _) => *name.text == *wanted || is_hole(wanted),
        Subject::AllRuns => true,
    }
}

fn same(a: &Expr, b: &Expr) -> bool {
    parts_agree(a.ungrouped(), b.ungrouped(), same)
}

fn parts_agree<'a>(a: &'a Expr, b: &'a Expr, mut agree: impl FnMut(&'a Expr, &'a Expr) -> bool) -> bool {
    let (left, right) = (a.kind.children(), b.kind.children());
    same_operator(&a.kind, &b.kind)
        && left.len() == right.len()
        && left.into_iter().zip(right).all(|(a, b)| agree(a, b))
}

fn same_operator(a: &ExprKind, b: &ExprKind) -> bool {
    use ExprKind::*;
    fn signs<T>(rest: &[(T, Expr)]) -> impl Iterator<Item = &T> {
        rest.iter().map(|(sign, _)| sign)
    }
    match (a, b) {
        (Bool(a), Bool(b)) => a == b,
        (Number(a), Number(b)) => a == b,
        (Apply { name: a, .. }, Apply { name: b, .. }) => a.text == b.text,
        (Unary(a, _), Unary(b, _)) => a == b,
        (Chain(a, _), Chain(b, _)) => a == b,
        (Compare(_, a), Compare(_, b)) => signs(a).eq(signs(b)),
        (Arithmetic(_, a), Arithmetic(_, b)) => signs(a).eq(signs(b)),
        (Power(_, a), Power(_, b)) => a == b,
        (Quantified(a, ..), Quantified(b, ..)) => a == b,
        _ => discriminant(a) == discriminant(b),
    }
}
