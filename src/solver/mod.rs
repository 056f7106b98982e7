//! The automatic prover. Nothing here is trusted: each proof is replayed through the kernel.
//!
//! `ground` finds an assignment that congruence and the simplex accept. `rounds` then asks the
//! `theories` and `quantifiers` for kernel lemmas that the assignment overlooks, and searches
//! again, until there is a contradiction or nothing is left to add.

mod cases;
mod dt;
mod ground;
mod model;
mod quantifiers;
mod rounds;
pub mod runs;
mod snapshot;
#[cfg(test)]
mod tests;
mod theories;

pub use cases::{are_many_pairs, prove_cases};
pub use model::{Model, Value};
pub use rounds::{Answer, Solver};

use crate::budget::{Budget, Exhausted};
use crate::collections::Set;
use crate::kernel::{self, Inference, Literal, Refutation, Term, Theorem};
use ground::{Depth, Ending, Engine, Owner};

/// The proved lemmas of the built-in theory of magnitudes, each a theorem of one literal.
pub trait Lemmas: Sync {
    /// None if there is no such lemma, or if it stands after the one that is being proved.
    fn lemma(&self, name: &str) -> Option<Theorem>;

    /// What the lemma says. Asking does not prove it.
    fn statement(&self, name: &str) -> Option<Term> {
        self.statements().into_iter().find(|own| own.0 == name).map(|own| own.1)
    }

    /// The names and the statements of the lemmas in scope, none of which is proved by asking.
    fn statements(&self) -> Vec<(&str, Term)> {
        Vec::new()
    }

    /// Whether the whole theory is in scope, as it is everywhere but in its own proofs.
    fn is_whole(&self) -> bool {
        false
    }
}

pub struct NoLemmas;

impl Lemmas for NoLemmas {
    fn lemma(&self, _: &str) -> Option<Theorem> {
        None
    }
}

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub hypotheses: &'a [Term],
    pub conclusion: Term,
    /// Further premises.
    pub theorems: &'a [Theorem],
    pub lemmas: &'a dyn Lemmas,
}

pub enum Outcome {
    Proved(Proof),
    /// No contradiction was found, and no lemma is left to add.
    Stuck,
    Exhausted,
}

pub struct Proof {
    /// The negations of the hypotheses that were needed, then the conclusion.
    pub theorem: Theorem,
    pub engines: Set<&'static str>,
}

pub fn prove(task: &Task, budget: &Budget) -> Outcome {
    Solver::new(task.lemmas).prove(task, budget)
}

impl Solver<'_> {
    fn prove(mut self, task: &Task, budget: &Budget) -> Outcome {
        self.assume(!task.conclusion);
        task.hypotheses.iter().for_each(|hypothesis| self.assume(*hypothesis));
        task.theorems.iter().for_each(|theorem| self.add(theorem.clone()));
        match self.check(&[], budget) {
            Ok(Answer::Unsatisfiable(_)) => Outcome::Proved(self.proof(task.conclusion)),
            Ok(Answer::Satisfiable(_)) => Outcome::Stuck,
            Err(Exhausted) => Outcome::Exhausted,
        }
    }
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
    clause.iter().for_each(|literal| engine.assume(!*literal));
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
