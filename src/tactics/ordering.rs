//! Comparing formulas whatever the order of the parts of their `and`s and `or`s.

use std::hash::BuildHasher;
use std::mem::discriminant;

use rustc_hash::FxBuildHasher;

use super::conversion::{Order, Replacement, convert};
use super::glue::combined;
use super::matching::Match;
use crate::collections::Map;
use crate::kernel::{Op, Result, Symbol, Term};
use crate::logic::innermost;
use crate::solver::Lemmas;

/// The formula under its outer definitions, with the parts of each `and` and `or` in a fixed order.
pub(super) fn sorted(formula: Term, lemmas: &dyn Lemmas) -> Result<Replacement> {
    let ((formula, meanings), mut keys) = (innermost(formula), Map::default());
    let mut replacement = convert(formula, Order::Innermost, lemmas, &mut |old, bound| {
        let (Op::And | Op::Or) = old.op() else { return Ok(None) };
        let mut parts = old.args().to_vec();
        parts.sort_by_cached_key(|part| key(*part, bound, &mut keys));
        if parts == old.args() {
            return Ok(None);
        }
        let term = Term::new(old.op().clone(), &parts)?;
        let fact = combined(&[old.equals(term).into()], &[])?;
        Ok(Some(Replacement { term, facts: vec![fact], premises: Vec::new() }))
    })?;
    replacement.facts.extend(meanings);
    Ok(replacement)
}

/// Whether they differ at most in that order, in outer definitions and in the names of bound variables.
pub(super) fn are_alike(one: Term, other: Term, lemmas: &dyn Lemmas) -> bool {
    let (Ok(one), Ok(other)) = (sorted(one, lemmas), sorted(other, lemmas)) else { return false };
    Match::default().extended(one.term, other.term).is_some()
}

/// A hash in which a bound variable counts by its depth, and not by its name.
fn key(term: Term, bound: &[Symbol], known: &mut Map<Term, u64>) -> u64 {
    if let Some(key) = known.get(&term) {
        return *key;
    }
    let head = match term.op() {
        Op::Apply(symbol) if let Some(depth) = bound.iter().position(|own| own == symbol) => depth as u64,
        op if op.binder().is_some() => FxBuildHasher.hash_one(discriminant(op)),
        op => FxBuildHasher.hash_one(op),
    };
    let parts: Vec<u64> = term.args().iter().map(|part| key(*part, bound, known)).collect();
    *known.entry(term).or_insert(FxBuildHasher.hash_one((head, parts)))
}
