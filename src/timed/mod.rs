//! Decides claims about machines in dense time by exploring zones. Nothing here is trusted.
//!
//! Such a machine has finitely many values in its cells. Its symbols of sort `Real` are clocks, and
//! time passes in a step that chooses a delay. The result is a kernel theorem or a checked run.
//!
//! | Stage | Files |
//! | --- | --- |
//! | Read the machine as guarded updates | `vocabulary`, `automaton` |
//! | Reduce each guard and update once for the cells that it reads | `reduce`, `trees` |
//! | Explore | `bounds`, `walk`, `horizons`, `compass`, `graph`, `liveness` |
//! | Turn a path into a run | `schedule` |
//! | Check each zone against its successors, then induct | `formulas`, `lemmas`, `certificate`, `induction`, `clauses` |
//!
//! The kernel has no rule for zones. Arithmetic and evaluation go into lemmas that are few because
//! they mention few symbols, and all that is done for each zone is unit propagation over them.

mod automaton;
mod bounds;
mod certificate;
mod clauses;
mod compass;
mod formulas;
mod graph;
mod horizons;
mod induction;
mod lemmas;
mod liveness;
mod reduce;
mod schedule;
mod trees;
mod vocabulary;
mod walk;

use std::sync::Arc;

use crate::budget::{Budget, Exhausted};
use crate::evaluate::{Length, Run};
use crate::kernel::{self, Term, Theorem};
use crate::semantics::Machine;
use automaton::{Automaton, Cases};
use certificate::Certifier;
use compass::Compass;
use formulas::Formulas;
use graph::{Graph, Progress, Search};
use horizons::Horizons;
use lemmas::Lemmas;
use liveness::{Escape, Pending};
use schedule::Leg;
use trees::Trees;
use walk::Walk;

/// A search by breadth, whose runs are shortest, has the first so many nodes to itself.
const HEAD_START: usize = 1_000;
/// From then on, a search that steers for a violation gets a few hundred, or one part in so many.
const STEERED_SHARE: usize = 16;
/// How often a path that is no run leads to another search with finer zones.
const MAX_REFINEMENTS: usize = 12;
/// How often among these that is not for a newly seen constant.
const MAX_RECESSIONS: usize = 6;
/// How many cycles are tried for one that a run can repeat.
const MAX_CYCLES: usize = 8;

/// Why there is no verdict.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The machine is beyond this method. The reason is a sentence about the term, if there is one.
    Unsupported(Option<Term>, String),
    Exhausted,
    Refused(kernel::Error),
}

impl Stop {
    fn at(term: Term, reason: &str) -> Stop {
        Stop::Unsupported(Some(term), reason.to_owned())
    }
}

impl From<String> for Stop {
    fn from(reason: String) -> Stop {
        Stop::Unsupported(None, reason)
    }
}

impl From<Exhausted> for Stop {
    fn from(Exhausted: Exhausted) -> Stop {
        Stop::Exhausted
    }
}

impl From<kernel::Error> for Stop {
    fn from(error: kernel::Error) -> Stop {
        Stop::Refused(error)
    }
}

type Outcome<T> = Result<T, Stop>;

/// What an exploration shows.
pub(crate) enum Verdict {
    /// The theorem rests on facts about the machine's runs alone, and on so many zones.
    Holds(Theorem, usize),
    /// The run breaks the claim; for an invariant, in that these formulas hold at its end.
    Broken(Box<Run>, Vec<Term>),
}

/// Repeats an attempt, which gives nothing if its path is no run, with finer and finer zones.
fn refining(
    walk: &mut Walk,
    breaches: &[Cases],
    attempt: impl Fn(&mut Walk, &mut Horizons) -> Outcome<Option<Verdict>>,
) -> Outcome<Verdict> {
    let (mut horizons, mut recessions) = (Horizons::new(walk.automaton, breaches), 0);
    for _ in 0..MAX_REFINEMENTS {
        let known = horizons.revision;
        if let Some(verdict) = attempt(walk, &mut horizons)? {
            return Ok(verdict);
        }
        horizons.learn(&walk.trees);
        if horizons.revision == known {
            recessions += 1;
            if recessions > MAX_RECESSIONS {
                break;
            }
            horizons.recede();
        }
    }
    Err("they meet a state against the claim, but no run to it was found".to_owned().into())
}

/// The graph of the reachable zones, and how its search has ended.
fn reachable(walk: &mut Walk, horizons: &mut Horizons, breaches: &Cases) -> Outcome<(Graph, Progress)> {
    let compass = Compass::new(walk.automaton, horizons, breaches);
    let (mut broad, mut steered) = (Search::new(walk, None)?, Search::new(walk, Some(compass))?);
    let mut limit = HEAD_START;
    loop {
        match broad.advance(walk, horizons, breaches, limit)? {
            Progress::Paused => {}
            ending => return Ok((broad.graph, ending)),
        }
        let share = HEAD_START / 2 + limit / STEERED_SHARE;
        if let broken @ Progress::Broken(..) = steered.advance(walk, horizons, breaches, share)? {
            return Ok((steered.graph, broken));
        }
        limit = limit.saturating_mul(2);
    }
}

/// Decides `always formula`, for a formula about the current state.
pub(crate) fn always(machine: &Arc<Machine>, formula: Term, budget: &Budget) -> Outcome<Verdict> {
    if crate::logic::truth(formula) == Some(true) {
        return Ok(Verdict::Holds(induction::trivially(formula)?, 0));
    }
    let mut trees = Trees::default();
    let (automaton, breaches) = Automaton::new(machine, &[formula], &mut trees)?;
    let cases = &breaches[0];
    refining(&mut Walk::new(&automaton, trees, budget), &breaches, |walk, horizons| {
        let (graph, progress) = reachable(walk, horizons, cases)?;
        // The search has paid for the work that the run or the proof repeats.
        let spare = budget.beside(u64::MAX);
        if let Progress::Broken(node, way) = progress {
            let (root, mut legs) = schedule::path_to(walk, &graph, node)?;
            walk.start(graph.state(node), graph.zone(node));
            legs.push(Leg::of(walk, &cases.list, way)?);
            let run = schedule::run(&automaton, graph.state(root), &legs, Length::Steps(1.into()), &spare)?;
            let parts = cases.list[way.0 as usize].guard.parts.iter().map(|it| it.0.formula());
            return Ok(run.map(|run| Verdict::Broken(Box::new(run), parts.collect())));
        }
        let walk = &mut Walk::new(&automaton, std::mem::take(&mut walk.trees), &spare);
        let mut lemmas = Lemmas::default();
        let formulas = Formulas::of(&automaton.vocabulary, &graph, &mut lemmas)?;
        let mut certifier = Certifier::new(walk, &graph, &formulas, lemmas);
        let theorem =
            induction::always(walk, &graph, &mut certifier, formula, &[], &mut |walk, certifier, node| {
                Ok(certifier.refute(walk, node, cases)?.0)
            })?;
        Ok(Some(Verdict::Holds(theorem, graph.kept().count())))
    })
}

/// Decides of the infinite runs `always (trigger -> eventually goal)`, or without a trigger
/// `eventually goal`. The theorem has `not infinite` among its literals.
pub(crate) fn eventually(
    machine: &Arc<Machine>,
    trigger: Option<Term>,
    goal: Term,
    budget: &Budget,
) -> Outcome<Verdict> {
    let mut trees = Trees::default();
    let formulas = [goal, !trigger.unwrap_or(true.into()), true.into()];
    let (automaton, breaches) = Automaton::new(machine, &formulas, &mut trees)?;
    if crate::logic::dependencies(formulas).any(|it| automaton.vocabulary.clock_of(it).is_some()) {
        return Err("a claim with `eventually` must not read a clock".to_owned().into());
    }
    let (misses, triggers, nothing) = (&breaches[0], &breaches[1], &breaches[2]);
    refining(&mut Walk::new(&automaton, trees, budget), &breaches, |walk, horizons| {
        let graph = match trigger {
            Some(_) => reachable(walk, horizons, nothing)?.0,
            None => Search::new(walk, None)?.graph,
        };
        let (mut pending, mut cycles) = (Pending::new(walk.size), 0);
        let spare = budget.beside(u64::MAX);
        for node in graph.kept() {
            if graph.meets(walk, node, triggers)?.is_none() {
                continue;
            }
            match pending.explore(walk, horizons, misses, (graph.state(node), graph.zone(node)))? {
                None => {}
                Some(Escape::Returns(..)) if cycles == MAX_CYCLES => {}
                Some(Escape::Returns(last, earlier)) => {
                    let (root, mut legs) = schedule::path_to(walk, &graph, node)?;
                    let first = legs.len() + schedule::path_to(walk, &pending.graph, earlier)?.1.len();
                    legs.extend(schedule::path_to(walk, &pending.graph, last)?.1);
                    if let Some(run) = schedule::lasso(&automaton, graph.state(root), &legs, first, budget) {
                        return Ok(Some(Verdict::Broken(Box::new(run), Vec::new())));
                    }
                    cycles += 1;
                }
                Some(Escape::Rests(last, way)) => {
                    let (root, mut legs) = schedule::path_to(walk, &graph, node)?;
                    legs.extend(schedule::path_to(walk, &pending.graph, last)?.1);
                    walk.start(pending.graph.state(last), pending.graph.zone(last));
                    legs.push(Leg::of(walk, &automaton.steps.list, way)?);
                    let run = schedule::run(&automaton, graph.state(root), &legs, Length::Endless, &spare)?;
                    return Ok(run.map(|run| Verdict::Broken(Box::new(run), Vec::new())));
                }
            }
        }
        if cycles > 0 {
            return Err(
                "they form a cycle that avoids the goal, but no delays were found that repeat along it"
                    .to_owned()
                    .into(),
            );
        }
        let walk = &mut Walk::new(&automaton, std::mem::take(&mut walk.trees), &spare);
        let theorem = liveness::conclude(walk, &graph, &pending, trigger.map(|_| triggers), misses)?;
        Ok(Some(Verdict::Holds(theorem, pending.graph.nodes.len())))
    })
}
