//! States that random runs reach.

use std::sync::Arc;

use super::{Failure, Problem};
use crate::budget::Budget;
use crate::collections::Set;
use crate::evaluate::{Evaluator, Number, Run, Stage, Value, World};
use crate::kernel::{Sort, Symbol, Term};
use crate::search::{Limits, Rng, Scalarset, Setup, Survey, Tour, simulate};
use crate::semantics::{Machine, here};

const RUNS_AT_ONCE: u64 = 4;
const MAX_ROUNDS: u64 = 16;
/// The states of the first tour. Later ones get up to four times as many.
const STOPS: usize = 150;
const FEW_STOPS: usize = 12;
const MAX_ATTEMPTS: u64 = 3;
const STEPS_PER_TOUR: u64 = 600_000;
const MAX_SCRAMBLED: usize = 64;
const MOVES: usize = 80;
const STEPS_PER_RUN: u64 = 150_000;
const STEPS_PER_CHECK: u64 = 30_000;

pub(super) struct Samples<'a> {
    machine: Arc<Machine>,
    targets: &'a [Term],
    pub(super) found: Vec<Sample>,
    rounds: u64,
}

/// The states of a run from one of its stages on.
pub(super) struct Sample {
    run: Run,
    from: usize,
}

impl<'a> Samples<'a> {
    pub(super) fn new(problem: &Problem<'a>) -> Result<Samples<'a>, Failure> {
        let machine = problem.restricted_machine()?;
        Ok(Samples { machine, targets: problem.targets, found: Vec::new(), rounds: 0 })
    }

    fn broken_target(&self, sample: &Sample, budget: &Budget) -> Option<usize> {
        let mut evaluator = Evaluator::on(&sample.run, budget);
        let broken =
            |evaluator: &mut Evaluator| self.targets.iter().position(|it| evaluator.truth(*it) == Ok(false));
        sample.positions().into_iter().find_map(|(position, _)| evaluator.at(position.into(), broken))
    }

    fn add(&mut self, sample: Sample, budget: &Budget) -> Result<(), Failure> {
        if let Some(target) = budget.within(STEPS_PER_CHECK, |budget| self.broken_target(&sample, budget)) {
            return sample
                .run
                .checked(budget)
                .map_or(Ok(()), |run| Err(Failure::Broken(target, Some(run.into()))));
        }
        self.found.push(sample);
        Ok(budget.spend(1)?)
    }

    fn start(&self, seed: u64, size: usize, budget: &Budget) -> Option<Run> {
        let (setup, mut rng) = (Setup { seed, size, ..Setup::default() }, Rng(seed));
        let values = Survey::of_machine(&self.machine, &[]).bold_value(&mut rng).into_iter().collect();
        let bold = Setup { values, ..setup.clone() };
        let start = bold.start(&self.machine, budget).or_else(|| setup.start(&self.machine, budget))?;
        Some(scrambled(start, &mut rng, budget).draft())
    }

    /// Adds a few runs for the variety of their numbers, and a tour for the rare states, unless there are many.
    pub(super) fn grow(&mut self, budget: &Budget) -> Result<(), Failure> {
        if self.rounds == MAX_ROUNDS {
            return Ok(());
        }
        let round = self.rounds;
        self.rounds += 1;
        for seed in round * RUNS_AT_ONCE..(round + 1) * RUNS_AT_ONCE {
            let size = if round == 0 { [3, 2, 3, 3] } else { [3, 2, 4, 5] }[seed as usize % 4];
            let run = budget.within(STEPS_PER_RUN, |budget| {
                let limits = Limits {
                    until: None,
                    moves: MOVES,
                    target: None,
                    scalarset: Some(Scalarset::of(&self.machine, size)),
                };
                Some(simulate(self.start(seed, size, budget)?, seed, &limits, &|turn| turn(budget)).0)
            });
            run.map_or(Ok(()), |run| self.add(Sample { run, from: 0 }, budget))?;
        }
        // Unlucky values of the parameters may allow next to nothing.
        for attempt in 1..=MAX_ATTEMPTS {
            let (seed, size) =
                (attempt * MAX_ROUNDS * RUNS_AT_ONCE + round, [2, 3, 4, 3][round as usize % 4]);
            let runs = budget.within(STEPS_PER_TOUR, |budget| {
                self.tour(seed, size, STOPS * (1 + round.min(3) as usize), budget)
            });
            let is_dull = runs.len() < FEW_STOPS;
            runs.into_iter()
                .try_for_each(|run| self.add(Sample { from: run.stages().len() - 1, run }, budget))?;
            if !is_dull {
                break;
            }
        }
        Ok(())
    }

    fn tour(&self, seed: u64, size: usize, stops: usize, budget: &Budget) -> Vec<Run> {
        let Some(start) = self.start(seed, size, budget) else { return Vec::new() };
        let mut tour = Tour::new(start, Scalarset::of(&self.machine, size), seed, budget);
        std::iter::from_fn(|| tour.next(None, budget)).take(stops).collect()
    }
}

/// The first state with random values wherever `init` and the assumptions accept them. Else what
/// they leave open would look like a law.
fn scrambled(mut run: Run, rng: &mut Rng, budget: &Budget) -> Run {
    let statics = run.world().tables().keys().map(|symbol| (*symbol, symbol.params()));
    let dynamics = run.last().state.keys().map(|symbol| (*symbol, &symbol.params()[1..]));
    let locations = statics.chain(dynamics).flat_map(|(symbol, params)| {
        run.world().tuples(params).into_iter().flatten().map(move |args| (symbol, args))
    });
    for (symbol, args) in locations.take(MAX_SCRAMBLED).collect::<Vec<_>>() {
        let (mut world, mut state) = (run.world().clone(), run.last().state.clone());
        let parts = if symbol.result() == Sort::Real { 4 } else { 1 };
        // A delay that is not positive mostly makes for a dull run.
        let least = if state.contains_key(&symbol) || rng.one_in(8) { -2 * parts as i64 } else { 1 };
        let number = &Number::from(least + rng.below(6 * parts) as i64) / &(parts as i64).into();
        let value = world.values(symbol.result()).map_or(Value::Number(number), |all| rng.pick(&all).clone());
        if let Some(table) = state.get_mut(&symbol) {
            table.set(args, value);
        } else {
            let mut table = world.tables()[&symbol].clone();
            table.set(args, value);
            if world.interpret(symbol, table).is_err() {
                continue;
            }
        }
        run = Run::start(run.machine(), world, state, budget).unwrap_or(run);
    }
    run
}

impl Sample {
    /// The positions at which something happens, and those just inside the leaps between them, each
    /// with its stage.
    fn positions(&self) -> Vec<(Number, &Stage)> {
        let (one, stages, mut positions) = (Number::from(1), self.run.stages(), Vec::new());
        for index in self.from..stages.len() - 1 {
            let (stage, to) = (&*stages[index], &stages[index + 1].position);
            let inside = [stage.position.clone(), &stage.position + &one, to - &one];
            positions.extend(
                inside.into_iter().filter(|position| position < to).map(|position| (position, stage)),
            );
        }
        positions.push((self.run.last().position.clone(), self.run.last()));
        positions.dedup_by(|a, b| a.0 == b.0);
        positions
    }

    /// The values of the terms in each state. The `elements` are variables, which stand for different
    /// values of their sorts.
    pub(super) fn values(
        &self,
        (now, elements): (Symbol, &[Symbol]),
        terms: &Set<Term>,
        budget: &Budget,
        each: &mut dyn FnMut(Vec<Option<Value>>),
    ) {
        let variables = [&[now, here()], elements].concat();
        let (mut evaluator, mut rng) = (Evaluator::on(&self.run, budget), Rng(self.from as u64));
        for (position, stage) in self.positions() {
            let mut given = vec![Value::Number(&position * &Number::dt()), Value::Number(position)];
            for alike in elements.chunk_by(|a, b| a.result() == b.result()) {
                let mut known = domain(self.run.world(), stage, alike[0].result());
                if known.len() > alike.len() {
                    rng.shuffle(&mut known);
                }
                given.extend(known.into_iter().cycle().take(alike.len()));
            }
            let given = given.iter().map(Into::into).collect();
            each(
                evaluator.with(&variables, given, |e| terms.iter().map(|term| e.value(*term).ok()).collect()),
            );
        }
    }
}

/// Some values of a sort: all if they are few, else those that stand out in the state, and a few others.
fn domain(world: &World, stage: &Stage, sort: Sort) -> Vec<Value> {
    world.values(sort).unwrap_or_else(|| {
        let exceptions =
            stage.state.values().flat_map(|table| table.entries.iter().filter(|it| *it.1 != table.otherwise));
        let held = stage.state.iter().filter(|(symbol, _)| symbol.result().fits(sort.max(Sort::Int)));
        let held = held.flat_map(|(_, table)| table.entries.values().chain([&table.otherwise]));
        let values =
            exceptions.flat_map(|(args, _)| args).chain(held).cloned().chain([Value::plainest(sort)]);
        let mut values: Set<Value> = values.filter(|value| world.contains(sort, value)).collect();
        let beyond = values.iter().filter_map(Value::as_number).max().map(|most| most + &1.into());
        values.extend(
            beyond.into_iter().chain([(-1).into()]).map(Value::Number).filter(|it| world.contains(sort, it)),
        );
        values.into_iter().collect()
    })
}
