//! Small theorems about connectives, found by unit propagation alone.
//!
//! The solver would find them too, but it would first read the whole of each large formula.

use rustc_hash::FxHashMap;

use crate::kernel::{Literal, Op, Result, Sort, Term, Theorem};
use crate::logic::expansion;
use crate::solver;

/// The clause, from those of the theorems that propagate once it is denied. It is quickest if they
/// do so in their order.
pub(super) fn chain(clause: &[Literal], mut theorems: Vec<Theorem>) -> Result<Theorem> {
    let mut values: FxHashMap<Term, bool> = clause.iter().map(|it| (it.atom(), !it.is_positive())).collect();
    let mut used = Vec::new();
    loop {
        let (before, mut waiting) = (used.len(), Vec::new());
        for theorem in theorems {
            let is_possible = |it: &&Literal| values.get(&it.atom()) != Some(&!it.is_positive());
            let mut possible = theorem.clause().iter().filter(is_possible);
            let Some(&unit) = possible.next() else {
                used.push(theorem);
                return solver::resolve(clause, used);
            };
            if !possible.all(|other| *other == unit) {
                waiting.push(theorem);
            } else if values.insert(unit.atom(), unit.is_positive()).is_none() {
                used.push(theorem);
            }
        }
        if used.len() == before {
            return solver::resolve(clause, used);
        }
        theorems = waiting;
    }
}

/// All clauses that relate a formula to its parts, or to the body of its definition.
pub(super) fn defining(formula: Term) -> Vec<Theorem> {
    let formula = Literal::from(formula).atom();
    match (formula.op(), Theorem::meaning(formula)) {
        (Op::Apply(_), Ok(meaning)) => [vec![meaning.clone()], defining(meaning.clause()[0].atom())].concat(),
        _ => (0..).map_while(|number| Theorem::connective(formula, number).ok()).collect(),
    }
}

/// The clause of a conjunction or a disjunction that has all its parts.
pub(super) fn joining(formula: Term) -> Result<Theorem> {
    Theorem::connective(formula, formula.args().len())
}

/// The literals whose conjunction this one is, one level down.
fn parts(literal: Literal) -> Option<Vec<Literal>> {
    let (atom, holds) = (literal.atom(), literal.is_positive());
    let valued = |part: &Term| Literal::from(*part).valued(holds);
    match (atom.op(), holds) {
        (Op::And, true) | (Op::Or, false) => Some(atom.args().iter().map(valued).collect()),
        (Op::Implies, false) => Some(vec![atom.args()[0].into(), valued(&atom.args()[1])]),
        (Op::Forall(binder), false) if binder.sort == Sort::Bool => {
            Some(vec![Theorem::witnesses(!literal).ok()?.clause()[1]])
        }
        (Op::Apply(symbol), _) if symbol.recursive_call().is_some() => None,
        (Op::Apply(_) | Op::Notation(_), _) => Some(vec![valued(&expansion(atom)?)]),
        _ => None,
    }
}

/// The literals whose conjunction this one is. Those that were taken apart are added to `opened`,
/// each after its parts.
pub(super) fn flattened(literal: Literal, opened: &mut Vec<Literal>) -> Vec<Literal> {
    let Some(parts) = parts(literal) else { return vec![literal] };
    let leaves = parts.into_iter().flat_map(|part| flattened(part, opened)).collect();
    opened.push(literal);
    leaves
}

/// `[not whole, part]`, for a part of a conjunction at any depth.
pub(super) fn implied(whole: Literal, part: Literal) -> Result<Theorem> {
    fn descend(whole: Literal, wanted: Literal, path: &mut Vec<Theorem>) -> Option<()> {
        if whole == wanted {
            return Some(());
        }
        let parts = parts(whole)?;
        let direct = parts.iter().position(|part| *part == wanted);
        let index =
            direct.or_else(|| parts.iter().position(|part| descend(*part, wanted, path).is_some()))?;
        match whole.atom().op() {
            Op::And | Op::Or => path.extend(Theorem::connective(whole.atom(), index)),
            Op::Forall(_) => path.extend(Theorem::witnesses(!whole)),
            _ => path.extend(defining(whole.atom())),
        }
        Some(())
    }
    let mut path = Vec::new();
    descend(whole, part, &mut path);
    chain(&[!whole, part], path)
}
