//! Instantiation from finite models.
//!
//! Each assignment is completed to a finite `structure`, and each quantified formula is run on it as a
//! `program`. Only instances that are false there are added, and those that bring new elements come
//! last, the oldest first. Where the quantifiers are stratified, finitely many elements can arise, so
//! the search ends in a proof or in a true model.

mod program;
mod structure;

pub use program::is_listable;

use super::ground::{Lit, Owner};
use super::theory::{Effort, Round, Snapshot, Theory};
use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::kernel::{Term, Theorem};
use program::{Program, Signature};
use rustc_hash::FxHashSet;
use structure::{Element, Structure};

/// So many false instances of a formula are looked at in a round, and so many of them added.
const MAX_FOUND: usize = 1_000;
const MAX_ADDED: usize = 100;
const MAX_GENERATIVE: usize = 4;
/// Running a program is this much cheaper than other work.
const OPERATIONS_PER_STEP: u64 = 8;

#[derive(Default)]
pub struct Finite {
    signature: Signature,
    programs: Map<Lit, Option<Program>>,
    instances: FxHashSet<(Lit, Vec<Term>)>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Instance {
    generation: u32,
    is_doubtful: bool,
    /// The sum of the generations of its values.
    age: u32,
}

impl Theory for Finite {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let mut active = Vec::new();
        for &lit in &snapshot.relevant.lits {
            let universal = snapshot.engine.literal(lit);
            if universal.atom().op().binder().is_none() || universal.universal_binders().is_empty() {
                continue;
            }
            let program =
                self.programs.entry(lit).or_insert_with(|| Program::of(universal, &mut self.signature));
            if program.as_ref().is_some_and(|program| program.is_exact || effort == Effort::Matching) {
                round.reserve(lit);
                active.push(lit);
            }
        }
        if effort != Effort::Matching || active.is_empty() {
            return Ok(());
        }
        round.attempt("quantifiers", |round| self.instantiate(&active, snapshot, round, budget))
    }
}

impl Finite {
    fn instantiate(
        &mut self,
        active: &[Lit],
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let programs = Vec::from_iter(active.iter().flat_map(|lit| &self.programs[lit]));
        let mut structure = Structure::new(snapshot, &self.signature, &programs);
        let mut chosen = Vec::new();
        for (is_generative, most) in [(false, MAX_ADDED), (true, MAX_GENERATIVE)] {
            for (&lit, program) in
                active.iter().zip(&programs).filter(|(_, it)| it.is_generative == is_generative)
            {
                let (own, mut found) = (snapshot.engine.generation_of_literal(lit), Vec::new());
                structure.limit = budget.left().saturating_mul(OPERATIONS_PER_STEP);
                structure.falsify(program, &mut |elements: &[Element], is_false| {
                    let generations = || elements.iter().map(|it| it.generation);
                    let generation = generations().fold(own, u32::max) + u32::from(is_generative);
                    let key = (lit, Vec::from_iter(elements.iter().map(|it| it.term)));
                    if !self.instances.contains(&key) && round.admits(generation) {
                        found.push((
                            Instance { generation, is_doubtful: !is_false, age: generations().sum() },
                            key,
                        ));
                    }
                    found.len() >= MAX_FOUND
                });
                budget.spend(1 + std::mem::take(&mut structure.steps) / OPERATIONS_PER_STEP)?;
                found.sort_by(|a, b| a.0.cmp(&b.0));
                chosen.extend(found.into_iter().take(most));
            }
            if is_generative && let Some(oldest) = chosen.iter().map(|(it, _)| it.generation).min() {
                chosen.retain(|(it, _)| it.generation == oldest);
            }
            if !chosen.is_empty() {
                break;
            }
        }
        for (Instance { generation, .. }, (lit, terms)) in chosen {
            let instance = Theorem::instance(snapshot.engine.literal(lit), &terms);
            if self.instances.insert((lit, terms)) {
                round.add(instance, Owner::Literal(lit), generation);
            }
        }
        Ok(())
    }
}
