//! Where the simplex makes numbers equal that congruence holds apart.

use crate::kernel::{Rational, Term, Theorem};
use crate::solver::ground::Engine;
use crate::solver::rounds::Round;
use crate::solver::snapshot::Snapshot;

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
