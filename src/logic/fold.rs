//! Constant folding.

use super::connectives::{implies, not};
use super::{Comparison, is_connective, rewritten, truth};
use crate::kernel::{Op, Term};

/// An equal term in whose outer connectives, conditionals and comparisons nothing constant is left.
pub fn simplified(term: Term) -> Term {
    rewritten(term, &|term, fold| {
        if !is_connective(term) && *term.op() != Op::If && Comparison::of(term).is_none() {
            return Some(term);
        }
        let parts: Vec<Term> = term.args().iter().copied().map(fold).collect();
        Some(match (term.op(), &parts[..]) {
            (Op::And, _) if parts.contains(&false.into()) => false.into(),
            (Op::And, _) => Term::all(parts),
            (Op::Or, _) if parts.contains(&true.into()) => true.into(),
            (Op::Or, _) => Term::any(parts),
            (Op::Not, &[inner]) => not(inner),
            (Op::Implies, &[premise, consequence]) => implies(premise, consequence),
            (Op::If, &[condition, then, otherwise]) if let Some(holds) = truth(condition) => {
                if holds {
                    then
                } else {
                    otherwise
                }
            }
            (op, _) => {
                let whole = Term::of(op.clone(), &parts);
                Comparison::of(whole).and_then(Comparison::truth).map_or(whole, Term::from)
            }
        })
    })
}
