//! The automatic prover. Nothing here is trusted: each proof is replayed through the kernel.
//!
//! `ground` finds an assignment that congruence and the simplex accept. `rounds` then asks each
//! [`theory::Theory`] for kernel lemmas that the assignment overlooks, and searches again, until there
//! is a contradiction or nothing is left to add. The built-in ones are `quantifiers` and `theories`; a
//! client adds its own with [`Solver::with`]. What takes more than the kernel's rules is cited from
//! the [`Lemmas`] that the solver is handed.

mod cases;
mod conjuncts;
mod dt;
mod finite;
mod ground;
mod lemmas;
mod model;
mod quantifiers;
mod rounds;
mod snapshot;
#[cfg(test)]
mod tests;
mod theories;
pub mod theory;

pub use cases::{are_many_pairs, prove_cases};
pub use conjuncts::{Fragment, prove_conjuncts};
pub use lemmas::{Citation, Lemmas, NoLemmas, parameter};
pub use model::{Model, Value};
pub use rounds::{Answer, Solver};

use crate::budget::Budget;
use crate::collections::Set;
use crate::kernel::{self, Inference, Literal, Refutation, Term, Theorem};
use ground::{Depth, Ending, Engine, Owner};

/// A conclusion to be proved from hypotheses.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub hypotheses: &'a [Term],
    pub conclusion: Term,
    /// Further premises.
    pub theorems: &'a [Theorem],
    pub lemmas: &'a dyn Lemmas,
}

/// How a search for a proof ended.
pub enum Outcome {
    Proved(Proof),
    /// No contradiction was found, and no lemma is left to add.
    Stuck,
    Exhausted,
}

/// What the kernel has accepted.
pub struct Proof {
    /// The negations of the hypotheses that were needed, then the conclusion.
    pub theorem: Theorem,
    /// The methods that took part in the search.
    pub engines: Set<&'static str>,
}

/// Searches for a proof with the built-in theories.
pub fn prove(task: &Task, budget: &Budget) -> Outcome {
    Solver::new(task.lemmas).prove(task, budget)
}

/// The clause, from theorems that propagate in their order once it is denied.
pub fn resolve(clause: &[Literal], premises: Vec<Theorem>) -> kernel::Result<Theorem> {
    let inferences = vec![Inference { clause: Vec::new(), hints: (0..premises.len() as u32).collect() }];
    Theorem::by_refutation(clause, &Refutation { premises, inferences })
}

/// A part of the clause, from the theorems by propositional reasoning alone.
pub fn combine(clause: &[Literal], theorems: &[Theorem]) -> Option<Theorem> {
    derive(Depth::Literals, clause, theorems).or_else(|| derive(Depth::Connectives, clause, theorems))
}

/// A part of a clause that holds by linear arithmetic over normal forms, and by congruence.
pub fn linear(clause: &[Literal]) -> Option<Theorem> {
    derive(Depth::Linear, clause, &[])
}

fn derive(depth: Depth, clause: &[Literal], theorems: &[Theorem]) -> Option<Theorem> {
    let mut engine = Engine::new(depth);
    clause.iter().for_each(|literal| engine.assume(!*literal, Owner::Root));
    theorems.iter().for_each(|theorem| engine.add_lemma(theorem.clone(), Owner::Root));
    let budget = Budget::default();
    while let Ending::Assigned = engine.search(&[], &budget).ok()? {
        let splits = theories::equal_sides(&engine, &engine.arithmetic.simplex.solution());
        if splits.is_empty() {
            return None;
        }
        splits.into_iter().for_each(|split| engine.add_lemma(split, Owner::Nobody));
    }
    engine.certify(None).ok()
}
