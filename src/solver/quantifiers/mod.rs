//! Instantiates the quantifiers that hold in an assignment, where the candidate model does not
//! already satisfy the instance.
//!
//! Matching takes a variable's values from the arguments of the functions that the body applies
//! to it. Enumeration also tries every term of its sort and, for a number, the points at which a
//! comparison in the body turns.

mod candidates;
pub(super) mod pattern;

use super::ground::{Lit, Owner};
use super::snapshot::Snapshot;
use super::theory::{Effort, Round, Theory};
use super::{Answer, NoLemmas, Solver, Value};
use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::kernel::{Op, Symbol, Term, Theorem};
use candidates::{Candidate, Search};
use pattern::{Pattern, Syntax};
use rustc_hash::FxHashSet;

const INSTANCES_PER_QUANTIFIER: usize = 64;
/// Enumeration guesses, so it adds few instances before it looks again.
const GUESSES_PER_QUANTIFIER: usize = 4;

/// Preparing a formula walks it once for each of its parts. That counts where it is higher than this.
const PLAIN_HEIGHT: u32 = 256;
const STEPS_PER_LEVEL: u64 = 200;

const MAX_SOLVED: usize = 3;
const STEPS_PER_SOLUTION: u64 = 20_000;

/// How freely instances are made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Matching,
    Enumeration,
}

/// A term's value where the assignment fixes one, else the term: instances with equal keys are alike.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Known(Value),
    Unknown(Term),
}

impl Key {
    fn of(term: Term, snapshot: &Snapshot) -> Key {
        snapshot.value(term).map_or(Key::Unknown(term), Key::Known)
    }
}

struct Quantifier {
    pattern: Pattern,
    instances: Vec<Vec<Term>>,
    /// Whether the closed terms of its body have been given nodes.
    grounded: bool,
    /// How often a second solver was asked for an instance.
    solved: usize,
}

/// The quantified formulas, and the instances made of them.
#[derive(Default)]
pub struct Quantifiers {
    all: Map<Lit, Quantifier>,
}

impl Theory for Quantifiers {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let reach = match effort {
            Effort::Matching => Reach::Matching,
            Effort::Enumeration => Reach::Enumeration,
            Effort::Algebra | Effort::LastResort => return Ok(()),
        };
        round.attempt("quantifiers", |round| self.instantiate(reach, snapshot, round, budget))
    }
}

impl Quantifiers {
    fn instantiate(
        &mut self,
        reach: Reach,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let engine = snapshot.engine;
        let mut found: Vec<(Lit, Candidate)> = Vec::new();
        for &lit in &snapshot.relevant.lits {
            let universal = engine.literal(lit);
            if universal.universal_binders().is_empty() || round.reserved.contains(&lit) {
                continue;
            }
            let new = || Quantifier {
                pattern: Pattern::new(universal),
                instances: Vec::new(),
                grounded: false,
                solved: 0,
            };
            let excess = universal.atom().height().saturating_sub(PLAIN_HEIGHT).into();
            budget.spend(if self.all.contains_key(&lit) { excess } else { excess * STEPS_PER_LEVEL })?;
            let quantifier = self.all.entry(lit).or_insert_with(new);
            let generation = engine.generation_of_literal(lit);
            if reach == Reach::Enumeration && !std::mem::replace(&mut quantifier.grounded, true) {
                quantifier.pattern.closed_terms().for_each(|term| round.mention(term, generation));
            }
            if !round.is_empty() {
                continue;
            }
            let keys = |terms: &Vec<Term>| terms.iter().map(|term| Key::of(*term, snapshot)).collect();
            let done: FxHashSet<Vec<Key>> = quantifier.instances.iter().map(keys).collect();
            budget.spend(quantifier.instances.len() as u64)?;
            let mut candidates = Search::run(&quantifier.pattern, snapshot, reach, done, budget)?;
            if reach == Reach::Enumeration
                && !candidates.iter().any(|candidate| candidate.is_false)
                && quantifier.solved < MAX_SOLVED
            {
                quantifier.solved += 1;
                let numerals = falsifying_numerals(&quantifier.pattern, snapshot, budget);
                let new = numerals.filter(|terms| !quantifier.instances.contains(terms));
                candidates.extend(new.map(|terms| Candidate { terms, generation: 0, is_false: true }));
            }
            let extra = if reach == Reach::Matching { 1 } else { 2 };
            candidates
                .iter_mut()
                .for_each(|candidate| candidate.generation = candidate.generation.max(generation) + extra);
            candidates.retain(|candidate| round.admits(candidate.generation));
            candidates.sort_by_key(|candidate| (!candidate.is_false, candidate.generation));
            candidates.truncate(if reach == Reach::Matching {
                INSTANCES_PER_QUANTIFIER
            } else {
                GUESSES_PER_QUANTIFIER
            });
            found.extend(candidates.into_iter().map(|candidate| (lit, candidate)));
        }
        if reach == Reach::Enumeration && found.iter().any(|(_, candidate)| candidate.is_false) {
            found.retain(|(_, candidate)| candidate.is_false);
        }
        for (lit, Candidate { terms, generation, .. }) in found {
            budget.spend(self.all[&lit].pattern.parts.len() as u64)?;
            round.add(Theorem::instance(engine.literal(lit), &terms), Owner::Literal(lit), generation);
            self.all[&lit].instances.push(terms);
        }
        Ok(())
    }
}

/// Numerals that falsify a purely arithmetic body, its closed terms at their present values.
fn falsifying_numerals(pattern: &Pattern, snapshot: &Snapshot, budget: &Budget) -> Option<Vec<Term>> {
    let is_flat =
        pattern.parts.iter().all(|part| !matches!(part.shape, Syntax::Nested { .. } | Syntax::Opaque));
    let looks_up = |trigger: &usize| {
        matches!(pattern.parts[*trigger].term.op(), Op::Apply(_) | Op::Sum(_) | Op::Member | Op::Item)
    };
    if !is_flat
        || pattern.triggers.iter().any(looks_up)
        || !pattern.variables.iter().all(|variable| variable.result().is_numeric())
    {
        return None;
    }
    let mut values = Vec::new();
    for part in pattern.parts.iter().filter(|part| matches!(part.shape, Syntax::Closed)) {
        values.push((
            part.term,
            match snapshot.value(part.term)? {
                Value::Bool(truth) => truth.into(),
                value => value.number()?.into(),
            },
        ));
    }
    let mut solver = Solver::new(&NoLemmas);
    solver.assume(!pattern.parts[pattern.body].term.replace(&values).ok()?);
    let Answer::Satisfiable(model) =
        budget.within(STEPS_PER_SOLUTION, |budget| solver.check(&[], budget)).ok()?
    else {
        return None;
    };
    let numeral = |variable: &Symbol| {
        model.value((*variable).into()).and_then(Value::number).map_or(0.into(), Term::from)
    };
    Some(pattern.variables.iter().map(numeral).collect())
}
