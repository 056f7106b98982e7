//! The discipline of `standard dynamic` symbols.

use super::elaborator::Elaborator;
use super::environment::{Remark, Result};
use crate::collections::Set;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Notation, Op, Symbol, Term};
use crate::semantics;
use crate::source::Span;
use crate::syntax::ast::Name;

impl Elaborator {
    pub(super) fn is_disciplined(&self, symbol: Symbol) -> bool {
        matches!(self.context.environment.remark(symbol), Some(Remark::Disciplined))
    }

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
        let positions = self.anchors.values().flatten().copied().chain([semantics::here().into()]);
        let mut harmless: Set<Term> = positions.chain(self.finite_values.iter().copied()).collect();
        let mut recursive_calls = Set::default();
        let mut pending = terms.to_vec();
        while let Some(term) = pending.pop() {
            match term.op() {
                _ if !harmless.insert(term) => continue,
                Op::Dt => return Some("dt"),
                Op::Notation(Notation::Now) => return Some("now"),
                Op::Forall(binder) | Op::Exists(binder) | Op::Filter(binder) | Op::Total(binder)
                    if !binder.sort.is_standard() =>
                {
                    return Some(binder.sort.name());
                }
                Op::Apply(symbol) if symbol.body().is_some() => {
                    recursive_calls.extend(symbol.recursive_call());
                    pending.extend(symbol.body());
                }
                Op::Apply(symbol) if symbol.is_standard() || recursive_calls.contains(symbol) => {}
                Op::Apply(symbol) if !self.is_disciplined(*symbol) => {
                    return Some(symbol.name());
                }
                _ => {}
            }
            pending.extend(term.args());
        }
        None
    }
}
