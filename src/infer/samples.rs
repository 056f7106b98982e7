//! States that random runs reach.

use std::sync::Arc;

use super::{Failure, Problem};
use crate::budget::Budget;
use crate::collections::Set;
use crate::evaluate::{Evaluator, Number, Run, Value};
use crate::kernel::{Rational, Sort, Symbol, Term};
use crate::search::{Chance, Limits, Setup, Survey, simulate};
use crate::semantics::{Machine, here};

const RUNS_AT_ONCE: u64 = 6;
const MAX_RUNS: u64 = 96;
const MAX_SCRAMBLED: usize = 64;
const MOVES: usize = 80;
const STEPS_PER_RUN: u64 = 150_000;
const STEPS_PER_CHECK: u64 = 30_000;

pub(super) struct Samples<'a> {
    /// The machine, held to what is known of the static symbols.
    machine: Arc<Machine>,
    targets: &'a [Term],
    pub(super) runs: Vec<Run>,
    tried: u64,
}

impl<'a> Samples<'a> {
    pub(super) fn new(problem: &Problem<'a>) -> Result<Samples<'a>, Failure> {
        let Machine { name, init, step, flow, assumptions, .. } = problem.machine;
        let premises = problem.known.iter().copied().filter(|known| !known.mentions(&[here()]));
        let init = Term::all(premises.chain([*init]));
        let machine = Machine::new(name, init, step.clone(), flow.clone(), assumptions.clone())?;
        Ok(Samples { machine, targets: problem.targets, runs: Vec::new(), tried: 0 })
    }

    /// A value for one numeric parameter, on the scale of the machine's own numerals.
    fn parameter(&self, chance: &mut Chance) -> Vec<(Symbol, Vec<Value>, Value)> {
        let survey = Survey::of_machine(&self.machine, &[]);
        let mut parameters = survey.parameters();
        parameters.retain(|symbol| symbol.params().is_empty() && symbol.result().is_numeric());
        chance.shuffle(&mut parameters);
        let scales: Vec<_> =
            survey.numerals.iter().map(|numeral| numeral.abs().ceil()).chain([2.into()]).collect();
        let [factor, rest] = [1 + chance.below(3), chance.below(3)].map(|small| Rational::from(small as i64));
        let value = Value::Number((&(chance.pick(&scales) * &factor) + &rest).into());
        parameters.pop().map(|symbol| (symbol, Vec::new(), value)).into_iter().collect()
    }

    fn broken_target(&self, run: &Run, budget: &Budget) -> Option<usize> {
        let mut evaluator = Evaluator::on(run, budget);
        let broken =
            |evaluator: &mut Evaluator| self.targets.iter().position(|it| evaluator.truth(*it) == Ok(false));
        positions(run).into_iter().find_map(|position| evaluator.at(position.into(), broken))
    }

    /// Adds a few runs, unless there are many.
    pub(super) fn grow(&mut self, budget: &Budget) -> Result<(), Failure> {
        for seed in self.tried..MAX_RUNS.min(self.tried + RUNS_AT_ONCE) {
            self.tried += 1;
            let setup = Setup { seed, size: [3, 2, 3][seed as usize % 3], ..Setup::default() };
            let run = budget.within(STEPS_PER_RUN, |budget| {
                let limits = Limits { until: None, moves: MOVES, target: None };
                let mut chance = Chance(seed);
                let bold = Setup { values: self.parameter(&mut chance), ..setup.clone() };
                let start =
                    bold.start(&self.machine, budget).or_else(|| setup.start(&self.machine, budget))?;
                let start = scrambled(start, &mut chance, budget);
                Some(simulate(start, seed, &limits, &|turn| turn(budget)).0)
            });
            budget.spend(1)?;
            let Some(run) = run else { continue };
            if let Some(target) = budget.within(STEPS_PER_CHECK, |budget| self.broken_target(&run, budget)) {
                return Err(Failure::Broken(target));
            }
            self.runs.push(run);
        }
        Ok(())
    }
}

/// The first state with random values wherever `init` and the assumptions accept them. Else what
/// they leave open would look like a law.
fn scrambled(mut run: Run, chance: &mut Chance, budget: &Budget) -> Run {
    let statics = run.world().tables().keys().map(|symbol| (*symbol, symbol.params()));
    let dynamics = run.last().state.keys().map(|symbol| (*symbol, &symbol.params()[1..]));
    let locations = statics.chain(dynamics).flat_map(|(symbol, params)| {
        run.world().tuples(params).into_iter().flatten().map(move |args| (symbol, args))
    });
    for (symbol, args) in locations.take(MAX_SCRAMBLED).collect::<Vec<_>>() {
        let (mut world, mut state) = (run.world().clone(), run.last().state.clone());
        let parts = if symbol.result() == Sort::Real { 4 } else { 1 };
        // A delay that is not positive mostly makes for a dull run.
        let least = if state.contains_key(&symbol) || chance.one_in(8) { -2 * parts as i64 } else { 1 };
        let number = &Number::from(least + chance.below(6 * parts) as i64) / &(parts as i64).into();
        let value =
            world.values(symbol.result()).map_or(Value::Number(number), |all| chance.pick(&all).clone());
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

/// The positions of a run at which something happens, and those just inside the leaps between them.
fn positions(run: &Run) -> Vec<Number> {
    let (one, mut positions) = (Number::from(1), Vec::new());
    for (stage, next) in run.stages().iter().zip(run.stages().iter().skip(1)) {
        let (from, to) = (&stage.position, &next.position);
        positions.extend([from.clone(), from + &one, to - &one].into_iter().filter(|position| position < to));
    }
    positions.push(run.last().position.clone());
    positions.dedup();
    positions
}

/// The values of the terms in each sampled state of a run. The `elements` are variables, which stand
/// for the different values of their sorts.
pub(super) fn values(
    run: &Run,
    (now, elements): (Symbol, &[Symbol]),
    terms: &Set<Term>,
    budget: &Budget,
    each: &mut dyn FnMut(Vec<Option<Value>>),
) {
    let variables = [&[now, here()], elements].concat();
    let element = |(index, element): (usize, &Symbol)| {
        let known = domain(run, element.result());
        let earlier = elements[..index].iter().filter(|other| other.result() == element.result()).count();
        known[earlier % known.len()].clone()
    };
    let elements: Vec<Value> = elements.iter().enumerate().map(element).collect();
    let mut evaluator = Evaluator::on(run, budget);
    for position in positions(run) {
        let moment = [Value::Number(&position * &Number::dt()), Value::Number(position)];
        let given = moment.iter().chain(&elements).map(Into::into).collect();
        each(evaluator.with(&variables, given, |e| terms.iter().map(|term| e.value(*term).ok()).collect()));
    }
}

/// Some values of a sort: all if they are few, else those at which the run has set a location.
fn domain(run: &Run, sort: Sort) -> Vec<Value> {
    run.world().values(sort).unwrap_or_else(|| {
        let arguments: Set<_> =
            run.last().state.values().flat_map(|table| table.entries.keys().flatten()).collect();
        let small = (0..3).map(|number| Value::Number(number.into()));
        let values = arguments.into_iter().take(3).cloned().chain(small).chain([Value::plainest(sort)]);
        values.filter(|value| run.world().contains(sort, value)).collect::<Set<_>>().into_iter().collect()
    })
}
