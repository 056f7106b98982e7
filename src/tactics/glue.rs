//! The usual justification: a goal follows propositionally from its subgoals and a few facts.

use super::goal::Goal;
use super::ledger::{Lemma, Proved};
use crate::collections::Set;
use crate::kernel::{self, Instantiation, Literal, Substitution, Term, Theorem};
use crate::solver;

#[derive(Clone, Default)]
pub(super) struct Glue {
    facts: Vec<Theorem>,
    premises: Vec<Term>,
    citations: Vec<Citation>,
}

/// An instance of a lemma, whose theorem is asked for only when the proof is replayed.
#[derive(Clone)]
pub(super) struct Citation {
    pub(super) lemma: Lemma,
    pub(super) types: Substitution,
    pub(super) instantiation: Option<Instantiation>,
    /// The literals of the instance other than run facts.
    pub(super) literals: Vec<Literal>,
}

impl Glue {
    pub(super) fn new() -> Glue {
        Glue::default()
    }

    /// Adds a theorem. The goal's hypotheses that stand negated in it are rested on.
    pub(super) fn fact(self, theorem: Theorem) -> Glue {
        self.facts([theorem])
    }

    pub(super) fn facts(mut self, theorems: impl IntoIterator<Item = Theorem>) -> Glue {
        self.facts.extend(theorems);
        self
    }

    /// Names hypotheses of the goal, or run facts, that the argument needs.
    pub(super) fn resting_on(mut self, premises: impl IntoIterator<Item = Term>) -> Glue {
        self.premises.extend(premises);
        self
    }

    pub(super) fn citing(mut self, citation: Citation) -> Glue {
        self.citations.push(citation);
        self
    }

    /// The justification of `goal` by `subgoals`. It keeps only what changed between them.
    pub(super) fn between(
        self,
        goal: &Goal,
        subgoals: &[Goal],
    ) -> impl Fn(&[Theorem], &Proved) -> kernel::Result<Theorem> + Send + Sync + use<> {
        let local: Vec<Vec<Literal>> = subgoals.iter().map(|subgoal| subgoal.beyond(goal)).collect();
        let mentioned = self.facts.iter().flat_map(Theorem::clause).map(|literal| (!*literal).formula());
        let premises = mentioned.filter(|formula| goal.has(*formula)).chain(self.premises.iter().copied());
        let own: Set<Literal> = premises.map(|p| !Literal::from(p)).chain([goal.conclusion.into()]).collect();
        move |parts, proved| {
            let (mut clause, mut theorems) = (own.clone(), self.facts.clone());
            let mut include = |theorem: Theorem, local: &[Literal]| {
                clause.extend(theorem.clause().iter().filter(|literal| !local.contains(literal)));
                theorems.push(theorem);
            };
            for (part, local) in parts.iter().zip(&local) {
                include(part.clone(), local);
            }
            for citation in &self.citations {
                include(citation.theorem(proved)?, &citation.literals);
            }
            combined(&Vec::from_iter(clause), &theorems)
        }
    }
}

impl Citation {
    pub(super) fn theorem(&self, proved: &Proved) -> kernel::Result<Theorem> {
        let theorem = proved(&self.lemma)
            .ok_or(kernel::Error::Rejected("a lemma is not proved"))?
            .at_types(&self.types)?;
        self.instantiation.as_ref().map_or(Ok(theorem.clone()), |values| theorem.instantiate(values))
    }
}

/// Part of `clause`, derived from the theorems by the laws of the connectives.
pub(super) fn combined(clause: &[Literal], theorems: &[Theorem]) -> kernel::Result<Theorem> {
    solver::combine(clause, theorems).ok_or(kernel::Error::Rejected("the subgoals do not yield the goal"))
}

/// The theorem with exactly the literals of `clause`, in that order. They include its own.
pub(super) fn ordered(clause: &[Literal], theorem: Theorem) -> kernel::Result<Theorem> {
    solver::resolve(clause, vec![theorem])
}
