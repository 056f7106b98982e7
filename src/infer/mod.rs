//! Finds inductive invariants. Nothing here is trusted: the result is proved like a user's.
//!
//! There are four methods. `zones` explores a timed automaton, and `flows` is for rates that vary. The other two make clauses, over
//! numbers or over relations (`relational`), by the search in `conjectures`:
//!
//! The machine's own guards, updates and assumptions give a finite `vocabulary` of comparisons
//! over a few universal variables. Simulated runs show which combinations of them occur. Whenever
//! the solver finds a step that breaks what is to be proved, the shortest combination that is true
//! before that step and has never been seen is conjectured to be impossible, and has to be proved in
//! turn. If there is no such combination, the state after the step counts as seen, which withdraws
//! the conjectures that it breaks. If it breaks the claim, the vocabulary grows and all starts again.

mod conjectures;
mod cubes;
mod equations;
pub(crate) mod flows;
mod kinds;
mod mining;
mod observed;
mod quorums;
mod relational;
mod samples;
mod seen;
mod vocabulary;
mod zones;

use crate::budget::{Budget, Exhausted};
use crate::evaluate::Run;
use crate::kernel::Term;
use crate::semantics::{Machine, Unsupported, here};
use crate::solver::Lemmas;
use crate::system::System;
use conjectures::Conjectures;
use mining::Mined;
use observed::Numbers;
use relational::Coverage;
use samples::Samples;
use std::sync::Arc;
use vocabulary::{Richness, Vocabulary};
use zones::Zones;

/// A protocol over open types gets so many times the steps of a goal.
const PROTOCOL_SHARE: u64 = 4;
/// Clauses read better than zones, so they first get one part in so many of the steps.
const BRIEF_SHARE: u64 = 16;

/// All formulas are internal, and are about the current position.
pub(crate) struct Problem<'a> {
    pub(crate) machine: &'a Machine,
    /// What the invariant must include.
    pub(crate) targets: &'a [Term],
    /// What holds in every state, besides the machine's assumptions.
    pub(crate) known: &'a [Term],
    /// The laws of `count` and `sum`.
    pub(crate) lemmas: &'a dyn Lemmas,
    /// Whether a variable of this name would hide something.
    pub(crate) is_taken: &'a dyn Fn(&str) -> bool,
    /// Whether the invariant may be a list of zones, or come from `flows`.
    pub(crate) may_explore: bool,
}

impl Problem<'_> {
    /// The machine, held to what is known of the static symbols.
    fn restricted_machine(&self) -> Result<Arc<Machine>, Unsupported> {
        self.starting_with(true.into())
    }

    /// The same, with a further condition on its first state.
    fn starting_with(&self, first: Term) -> Result<Arc<Machine>, Unsupported> {
        let Machine { name, init, step, flow, assumptions, .. } = self.machine;
        let premises = self.known.iter().copied().filter(|known| !known.mentions(&[here()]));
        Machine::new(
            name,
            Term::all(premises.chain([*init, first])),
            step.clone(),
            flow.clone(),
            assumptions.clone(),
        )
    }
}

/// Why there is no invariant.
#[derive(Debug)]
pub(crate) enum Failure {
    /// A run breaks the target with this index. It is given if its moves are known.
    Broken(usize, Option<Box<Run>>),
    /// No conjunction of clauses over the richest vocabulary will do.
    Inexpressible,
    Unsupported(&'static str),
    Exhausted,
}

impl From<Exhausted> for Failure {
    fn from(Exhausted: Exhausted) -> Failure {
        Failure::Exhausted
    }
}

impl From<Unsupported> for Failure {
    fn from(Unsupported(reason): Unsupported) -> Failure {
        Failure::Unsupported(reason)
    }
}

/// A way to find an invariant.
#[derive(Clone, Copy)]
enum Method {
    Numbers,
    /// The same, with guesses at what quorums have agreed on.
    Quorums,
    Relations,
    Zones,
}

/// Formulas that make the targets inductive. The methods that suit the machine are tried in a fixed order.
pub(crate) fn infer(problem: &Problem, budget: &Budget) -> Result<Vec<Term>, Failure> {
    let (system, steps) = (System::new(problem.machine, problem.known, problem.targets)?, budget.left());
    if problem.may_explore && flows::Model::of(&system).is_some_and(|model| flows::suits(&model)) {
        match flows::infer(problem, true.into(), &[], &budget.beside(steps)) {
            Err(Failure::Inexpressible | Failure::Exhausted) => {}
            decided => return decided,
        }
    }
    let mut zones = problem.may_explore.then(|| Zones::new(problem, &system, budget)).flatten();
    let methods: &[_] = match relational::coverage(problem) {
        _ if zones.is_some() => {
            &[(Method::Numbers, steps / BRIEF_SHARE), (Method::Zones, steps), (Method::Numbers, steps)]
        }
        Coverage::None if !quorums::guesses(&system).is_empty() => {
            &[(Method::Quorums, steps), (Method::Numbers, steps)]
        }
        Coverage::None => &[(Method::Numbers, steps)],
        Coverage::Part if !quorums::guesses(&system).is_empty() => {
            &[(Method::Relations, steps / 2), (Method::Quorums, steps), (Method::Numbers, steps)]
        }
        Coverage::Part => {
            &[(Method::Numbers, steps.saturating_mul(PROTOCOL_SHARE)), (Method::Relations, steps / 2)]
        }
        Coverage::All => {
            &[(Method::Relations, steps.saturating_mul(PROTOCOL_SHARE)), (Method::Numbers, steps / 4)]
        }
    };
    let mut failure = Failure::Inexpressible;
    for (index, &(method, steps)) in methods.iter().enumerate() {
        let budget = &budget.beside(steps);
        let result = match method {
            Method::Numbers => by_numbers(problem, &system, budget),
            Method::Quorums => by_quorums(problem, quorums::guesses(&system), budget),
            Method::Relations => relational::infer(problem, &system, budget),
            Method::Zones => zones.as_mut().map_or(Err(Failure::Inexpressible), |zones| zones.infer(budget)),
        };
        match result {
            // More steps help only the method that had most.
            Err(undecided @ (Failure::Inexpressible | Failure::Exhausted)) => {
                if index == 0 || steps > methods[0].1 {
                    failure = undecided;
                }
            }
            decided => return decided,
        }
    }
    Err(failure)
}

/// A guess that a run breaks is dropped.
fn by_quorums(problem: &Problem, mut guesses: Vec<Term>, budget: &Budget) -> Result<Vec<Term>, Failure> {
    while !guesses.is_empty() {
        let targets = [problem.targets, &guesses].concat();
        let system = System::new(problem.machine, problem.known, &targets)?;
        match by_numbers(&Problem { targets: &targets, ..*problem }, &system, budget) {
            Err(Failure::Broken(index, _)) if index >= problem.targets.len() => {
                guesses.remove(index - problem.targets.len())
            }
            result => return result.map(|clauses| [guesses, clauses].concat()),
        };
    }
    Err(Failure::Inexpressible)
}

fn by_numbers(problem: &Problem, system: &System, budget: &Budget) -> Result<Vec<Term>, Failure> {
    let (mut samples, lemmas) = (Samples::new(problem)?, problem.lemmas);
    samples.grow(budget)?;

    let mut failure = Failure::Inexpressible;
    for (index, richness) in Richness::ALL.into_iter().enumerate() {
        let equations = equations::among(system, &samples, budget);
        let mined = Mined::of(system, &equations);
        let vocabulary = Vocabulary::new(&mined, richness, problem.is_taken);
        // Each attempt but the last leaves half of the steps to the richer ones.
        let share = budget.left() / if index + 1 < Richness::ALL.len() { 2 } else { 1 };
        match budget.within(share, |budget| {
            let observer =
                Numbers { system, lemmas, vocabulary: &vocabulary, samples: &mut samples, digested: None };
            Conjectures::new(system, &vocabulary, observer).settle(&equations, budget)
        }) {
            Ok(clauses) => return Ok(clauses.into_iter().map(|clause| system.restored(clause)).collect()),
            Err(last @ (Failure::Inexpressible | Failure::Exhausted)) => failure = last,
            Err(other) => return Err(other),
        }
    }
    Err(failure)
}
