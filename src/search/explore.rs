//! Random runs and tours from different first states, some short and a few long.

use super::moves::{self, STEPS_PER_MOVE};
use super::rng::Rng;
use super::scalarset::Scalarset;
use super::session::Bias;
use super::simulate::{Ending, Limits, simulate};
use super::start::{Setup, start};
use super::survey::{Survey, is_static};
use super::tour::Tour;
use crate::budget::Budget;
use crate::evaluate::Run;
use crate::kernel::{Op, Term};
use crate::semantics::Machine;
use std::sync::Arc;

const MAX_ROUNDS: u64 = 256;
const STARTING_STEPS: u64 = 1_200_000;
/// The moves of the shortest round, and the steps that each may take on average.
const FEWEST_MOVES: u64 = 24;
const MAX_STEPS_PER_MOVE: u64 = 20_000;
/// The sizes of the types, by round. The longest rounds have two and three elements.
const SIZES: [usize; 8] = [3, 2, 2, 1, 2, 3, 3, 1];

/// Gets each random run with its ending, and each run of a tour, which has none unless it reaches the target.
pub type Judge<'a, T> = &'a mut dyn FnMut(&Run, Option<Ending>) -> Option<T>;

/// Looks for a run by making moves, without the solver.
pub struct Explorer<'a> {
    machine: &'a Arc<Machine>,
    survey: &'a Survey,
    target: Option<Term>,
    /// What the static symbols must satisfy for a run to be of use.
    pub(super) demands: Vec<Term>,
    /// Whether whole runs are judged, which must then be short.
    is_tracing: bool,
    rounds: u64,
}

impl<'a> Explorer<'a> {
    /// For runs of the machine that end in the target.
    pub fn new(machine: &'a Arc<Machine>, survey: &'a Survey, target: Option<Term>) -> Self {
        let mut demands = Vec::new();
        target.inspect(|target| static_parts(*target, true, &mut demands));
        Explorer { machine, survey, target, demands, is_tracing: false, rounds: 0 }
    }

    /// Makes short runs, of which the formula is to be true.
    pub fn tracing(machine: &'a Arc<Machine>, survey: &'a Survey, formula: Term) -> Self {
        Explorer { target: None, is_tracing: true, ..Explorer::new(machine, survey, Some(formula)) }
    }

    /// Goes on until `judge` has an answer, or for about so many steps.
    pub fn explore<T>(&mut self, steps: u64, budget: &Budget, judge: Judge<T>) -> Option<T> {
        let end = budget.left().saturating_sub(steps);
        while self.rounds < MAX_ROUNDS && budget.spend(1).is_ok() && budget.left() > end {
            self.rounds += 1;
            if let Some(answer) = self.round(self.rounds, budget, judge) {
                return Some(answer);
            }
        }
        None
    }

    fn round<T>(&self, seed: u64, budget: &Budget, judge: Judge<T>) -> Option<T> {
        let (size, target) = (SIZES[seed as usize % SIZES.len()], self.target);
        let (start, scalarset) = (self.start(seed, size, budget)?, Scalarset::of(self.machine, size));
        // Every other round is four times as long, and so on.
        let moves = if self.is_tracing {
            FEWEST_MOVES - 6 * (seed % 3)
        } else {
            FEWEST_MOVES << (2 * seed.trailing_zeros().min(3))
        };
        let steps = (moves * MAX_STEPS_PER_MOVE).min(budget.left() / 16);
        let (run, ending) = budget.within(steps, |budget| {
            // The scalarset may be too small for the machine, so some runs do without.
            let scalarset = (seed % 4 != 3).then(|| scalarset.clone());
            let limits = Limits { until: None, moves: moves as usize, target, scalarset };
            simulate(start.clone(), seed + seed / 3, &limits, &|turn| {
                let _ = budget.spend(STEPS_PER_MOVE);
                turn(budget)
            })
        });
        let answer = judge(&run, Some(ending));
        if self.is_tracing {
            return answer;
        }
        answer.or_else(|| {
            let (end, mut tour) =
                (budget.left().saturating_sub(steps), Tour::new(start, scalarset, seed, budget));
            let runs = std::iter::from_fn(|| tour.next(target, budget).filter(|_| budget.left() > end));
            runs.take(moves as usize).find_map(|run| {
                let is_reached = target.is_some_and(|target| moves::ends_with(&run, target, budget));
                judge(&run, is_reached.then_some(Ending::Reached))
            })
        })
    }

    /// A first state with static values that the target allows, as a draft.
    pub(super) fn start(&self, seed: u64, size: usize, budget: &Budget) -> Option<Run> {
        let (mut rng, demands) = (Rng(seed), self.demands.clone());
        let plain = Setup { size, demands, ..Setup::default() };
        let values = if seed > 1 && rng.one_in(2) { self.survey.bold_value(&mut rng) } else { None };
        let bold = values.map(|value| Setup { values: vec![value], ..plain.clone() });
        let first = |setup: Setup| {
            budget.within(STARTING_STEPS, |budget| {
                start(self.machine, self.survey, &setup, Bias::Varied(seed), budget)
            })
        };
        bold.and_then(first).or_else(|| first(plain)).map(Run::draft)
    }
}

/// Formulas about the static symbols that follow if the formula has this truth value.
fn static_parts(formula: Term, holds: bool, parts: &mut Vec<Term>) {
    match (formula.op(), formula.args(), holds) {
        _ if is_static(formula) => parts.push(if holds { formula } else { !formula }),
        (Op::Not, &[inner], _) => static_parts(inner, !holds, parts),
        (Op::Notation(_), &[meaning, ..], _) => static_parts(meaning, holds, parts),
        (Op::And, all, true) | (Op::Or, all, false) => {
            all.iter().for_each(|part| static_parts(*part, holds, parts))
        }
        (Op::Implies, &[premise, conclusion], false) => {
            static_parts(premise, true, parts);
            static_parts(conclusion, false, parts);
        }
        _ => {}
    }
}
