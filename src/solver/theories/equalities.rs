//! Where the simplex and congruence disagree on which numbers are equal.

use super::monomials::without;
use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::kernel::{Literal, Polynomial, Rational, Term, Theorem};
use crate::solver::ground::{Engine, NodeId, Owner};
use crate::solver::snapshot::Snapshot;
use crate::solver::theory::Round;

/// What it costs to form a product and find its value.
const PRODUCT_STEPS: u64 = 4;

/// Splits each false equation whose sides have one value into `<` and `>`.
pub fn equal_sides(engine: &Engine, solution: &[Rational]) -> Vec<Theorem> {
    let value = |side: Term| engine.arithmetic.value(side.polynomial(), solution);
    let broken = engine.disequalities().map(Term::args).filter(|sides| value(sides[0]) == value(sides[1]));
    broken.filter_map(|sides| Theorem::trichotomy(sides[0], sides[1]).ok()).collect()
}

/// Has the search decide whether two arguments are equal, where a function tells them apart.
pub fn equal_arguments(snapshot: &Snapshot, round: &mut Round) {
    let graph = &snapshot.engine.graph;
    for (first, second) in snapshot.collisions.iter().map(|(a, b)| (graph.node(*a), graph.node(*b))) {
        for (&a, &b) in
            first.args.iter().zip(&second.args).filter(|(a, b)| graph.root(**a) != graph.root(**b))
        {
            let equation = graph.node(a.min(b)).term.equals(graph.node(a.max(b)).term);
            if snapshot.engine.truth(equation).is_none() {
                round.split_on(equation);
            }
        }
    }
}

/// Puts equals for equals in products, where the simplex has both results and tells them apart.
pub fn equal_factors(snapshot: &Snapshot, round: &mut Round, budget: &Budget) -> Result<(), Exhausted> {
    let (graph, products) = (&snapshot.engine.graph, &snapshot.relevant.products);
    let mut classes: Map<NodeId, Vec<Term>> = Map::default();
    for (id, term) in snapshot.terms().filter(|(_, term)| !products.is_empty() && term.sort().is_numeric()) {
        classes.entry(graph.root(id)).or_default().push(term);
    }
    for monomial in products {
        let value = snapshot.number(monomial.polynomial());
        for &atom in Polynomial::factors(monomial) {
            let class = graph.lookup(atom).and_then(|id| classes.get(&graph.root(id)));
            let Some(class) = class.filter(|class| class.len() > 1) else { continue };
            budget.spend(PRODUCT_STEPS * class.len() as u64)?;
            let rest = Term::product(without(monomial.args(), &[atom]).unwrap_or_default());
            let differs = |other: &&Term| {
                snapshot.number((**other * rest).polynomial()).is_some_and(|own| Some(own) != value)
            };
            for &other in class.iter().filter(differs) {
                let (before, after) = (atom * rest, other * rest);
                let clause = [!Literal::from(atom.equals(other)), before.equals(after).into()];
                round.add(Theorem::by_congruence(&clause, &[(before, after)]), Owner::Nobody, 0);
            }
        }
    }
    Ok(())
}
