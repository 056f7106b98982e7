//! Hands what saturation has learnt to the linear solver, for the comparisons that are still open.

use super::evidence::{Evidence, Reason};
use super::facts::{Predicate, Property};
use super::graph::Graph;
use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::kernel::{Literal, Op, Term};
use crate::solver;

/// The steps that each premise of a question to the solver costs.
const PREMISE_COST: u64 = 80;

/// Decides the graph's comparisons where linear arithmetic can.
pub fn settle_comparisons(graph: &mut Graph, budget: &Budget) -> Result<(), Exhausted> {
    let is_comparison = |term: &Term| term.args().len() == 2 && Property::stated_by((*term).into()).is_some();
    let comparisons: Vec<Term> = graph.terms().iter().copied().filter(is_comparison).collect();
    let premises = premises(graph, &comparisons);
    let denied: Vec<Literal> = premises.keys().map(|premise| !*premise).collect();
    for literal in comparisons.into_iter().flat_map(|atom| [Literal::from(atom), !Literal::from(atom)]) {
        if graph.value(literal).is_none() {
            budget.spend(PREMISE_COST * denied.len() as u64)?;
            if let Some(theorem) = solver::linear(&[&denied[..], &[literal]].concat()) {
                let used: Vec<_> =
                    theorem.clause().iter().filter_map(|l| premises.get(&!*l).cloned()).collect();
                graph.assert(literal, Reason::Kernel(theorem).given(used));
            }
        }
    }
    Ok(())
}

/// The settled comparisons, the signs of the monomials in all of them, and the graph's equations.
/// Disequations are left out, for they would make the solver try cases.
fn premises(graph: &mut Graph, comparisons: &[Term]) -> Map<Literal, Evidence> {
    let mut premises = Map::default();
    for &atom in comparisons {
        let literal = Literal::from(atom).valued(graph.value(atom.into()) != Some(false));
        if literal.is_positive() || *atom.op() != Op::Equal {
            premises.extend(graph.truth(literal).map(|evidence| (literal, evidence)));
        }
        for &(monomial, _) in atom.args().iter().flat_map(|side| &side.polynomial().monomials) {
            graph.add(monomial);
            for sign in [Predicate::Positive, Predicate::Negative]
                .map(Property::from)
                .into_iter()
                .flat_map(|p| [p, !p])
            {
                premises.extend(graph.evidence(monomial, sign).map(|evidence| (sign.of(monomial), evidence)));
            }
        }
    }
    for union in &graph.unions {
        if union.left.sort().is_numeric() && !matches!(union.evidence.reason(), Reason::Ring(..)) {
            premises.insert(union.left.equals(union.right).into(), union.evidence.clone());
        }
    }
    premises
}
