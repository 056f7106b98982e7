//! The discipline of `standard dynamic` symbols.

use std::sync::{LazyLock, PoisonError, RwLock};

use super::elaborator::Elaborator;
use super::{Entity, Result};
use crate::collections::Set;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Notation, Op, Symbol, Term};
use crate::semantics;
use crate::source::Span;
use crate::syntax::ast::Name;

/// The discipline belongs to the symbol, by whatever name, parameter or import it is reached.
static DISCIPLINED: LazyLock<RwLock<Set<Symbol>>> = LazyLock::new(RwLock::default);

pub(super) fn impose(symbol: Symbol) {
    DISCIPLINED.write().unwrap_or_else(PoisonError::into_inner).insert(symbol);
}

pub(super) fn applies_to(symbol: Symbol) -> bool {
    DISCIPLINED.read().unwrap_or_else(PoisonError::into_inner).contains(&symbol)
}

impl Elaborator {
    /// Refuses terms, assigned to `target` or used as its arguments, that mention anything but
    /// standard symbols and variables of finite types.
    pub(super) fn check_standard(&self, target: &Name, terms: &[Term], span: Span) -> Result<()> {
        let Some(culprit) = self.first_nonstandard(terms) else { return Ok(()) };
        let message =
            format!("`{target}` is a standard symbol, but its assignment mentions `{culprit}`, which is not");
        Err(Diagnostic::error(span, message)
            .note("such an assignment mentions only standard symbols and variables of finite types")
            .help(format!("remove `standard` from the declaration of `{target}`, or branch with `IF`")))
    }

    fn first_nonstandard(&self, terms: &[Term]) -> Option<&'static str> {
        let finite_values = self.context.bound.values().filter_map(|entity| match &**entity {
            Entity::Value(value, _) if value.sort().is_finite() => Some(*value),
            _ => None,
        });
        let mut harmless: Set<Term> = finite_values.chain([semantics::here().into()]).collect();
        let mut recursive_calls = Set::default();
        let mut pending = terms.to_vec();
        while let Some(term) = pending.pop() {
            match term.op() {
                _ if !harmless.insert(term) => continue,
                Op::Dt => return Some("dt"),
                Op::Notation(Notation::Now) => return Some("now"),
                Op::Forall(binder) | Op::Exists(binder) if !binder.sort.is_standard() => {
                    return Some(binder.sort.name());
                }
                Op::Apply(symbol) if symbol.body().is_some() => {
                    recursive_calls.extend(symbol.recursive_call());
                    pending.extend(symbol.body());
                }
                Op::Apply(symbol) if symbol.is_standard() || recursive_calls.contains(symbol) => {}
                Op::Apply(symbol) if !applies_to(*symbol) => {
                    return Some(symbol.name());
                }
                _ => {}
            }
            pending.extend(term.args());
        }
        None
    }
}
