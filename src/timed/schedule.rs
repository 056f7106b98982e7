//! From a path through zones to a run, which the evaluator checks.
//!
//! Along a path each clock is the time since some earlier moment, so the guards bound differences of
//! moments. The earliest solution gives the delays.

use super::Outcome;
use super::automaton::{Automaton, Case};
use super::bounds::{Bound, Constraint, Source};
use super::graph::{Graph, Way, each_arrival};
use super::vocabulary::Fact;
use super::walk::{Reason, Walk};
use crate::budget::Budget;
use crate::evaluate::{Choice, Length, Move, Number, Run, Table, Value, World};
use crate::kernel::{Literal, Op, Rational, Sort};
use crate::semantics::{Rule, RuleKind};

/// How often a cycle is gone round in search of delays that repeat.
const LAPS: usize = 4;

/// What one step of a path, or the test at its end, asks of the clocks and does to them.
#[derive(Clone)]
pub(super) struct Leg {
    /// The alternative, unless it is the test.
    step: Option<usize>,
    /// The constraints before the updates, and after them.
    demands: [Vec<Constraint>; 2],
    sources: Vec<Source>,
    choices: Vec<Literal>,
    changes_cells: bool,
    state: Vec<i32>,
    zone: Vec<Bound>,
}

impl Leg {
    /// The arrival with this number, of the walk from where it stands.
    pub(super) fn of(walk: &mut Walk, cases: &[Case], (index, arrival): Way) -> Outcome<Leg> {
        let (case, mut leg) = (&cases[index as usize], None);
        each_arrival(walk, case, &mut |walk, count| {
            let demand = |reason: &Reason| match *reason {
                Reason::Decided(it) | Reason::Forced(it, _) => Some(it),
                Reason::Start | Reason::Image => None,
            };
            let (before, after) = walk.reasons.split_at(walk.before.min(walk.reasons.len()));
            let choice = |(_, fact): &(_, Fact)| if let Fact::Choice(it) = *fact { Some(it) } else { None };
            leg = leg.take().or((count == arrival).then(|| Leg {
                step: case.updates.is_some().then_some(index as usize),
                demands: [before, after].map(|reasons| reasons.iter().filter_map(demand).collect()),
                sources: walk.sources.clone(),
                choices: walk.decisions.iter().filter_map(choice).collect(),
                changes_cells: walk.next != walk.state,
                state: walk.next.clone(),
                zone: walk.zone().to_vec(),
            }));
        })?;
        Ok(leg.expect("a walk that is repeated ends in the same ways"))
    }
}

/// The root above a node, and the legs from there.
pub(super) fn path_to(walk: &mut Walk, graph: &Graph, mut node: u32) -> Outcome<(u32, Vec<Leg>)> {
    let (steps, mut legs) = (&walk.automaton.steps.list, Vec::new());
    while let Some((parent, way)) = graph.nodes[node as usize].parent {
        walk.start(graph.state(parent), graph.zone(parent));
        let leg = Leg::of(walk, steps, way)?;
        if let Some(way) = graph.nodes[node as usize].delay {
            walk.start(&leg.state, &leg.zone);
            legs.push(Leg::of(walk, steps, way)?);
        }
        legs.push(leg);
        node = parent;
    }
    legs.reverse();
    Ok((node, legs))
}

/// The delay of each leg, if the legs can be taken one after the other.
fn delays(size: usize, legs: &[Leg], budget: &Budget) -> Outcome<Option<Vec<Rational>>> {
    // A clock is `moment[to] - moment[from] + offset`, where `to` is the present unless it has been stopped.
    let (mut clocks, mut present) = (vec![(0, 0, 0); size], 0);
    let (mut bounds, mut moments) = (Vec::new(), Vec::new());
    for leg in legs {
        for (side, demands) in leg.demands.iter().enumerate() {
            if side == 1 && leg.step.is_some() {
                let (last, waits) = (present, leg.sources.iter().any(|it| it.runs));
                present += usize::from(waits);
                bounds.push((last, present, 0, false));
                moments.push((last, present));
                let next = |source: &Source| match clocks[source.clock] {
                    (to, from, offset) if !source.runs => Some((to, from, offset + i64::from(source.offset))),
                    (to, from, offset) if to == from => {
                        Some((present, last, offset + i64::from(source.offset)))
                    }
                    (to, from, offset) => {
                        (to == last).then_some((present, from, offset + i64::from(source.offset)))
                    }
                };
                let Some(next) = leg.sources.iter().map(next).collect() else { return Ok(None) };
                clocks = next;
            }
            for demand in demands {
                let (x, y) = (clocks[demand.clocks().0], clocks[demand.clocks().1]);
                let (later, earlier) = match () {
                    _ if y.0 == y.1 => (x.0, x.1),
                    _ if x.0 == x.1 || x.0 == y.0 => (y.1, if x.0 == x.1 { y.0 } else { x.1 }),
                    _ => return Ok(None),
                };
                bounds.push((later, earlier, i64::from(demand.constant()) - x.2 + y.2, demand.is_strict()));
            }
        }
    }
    // A strict bound is kept by one part of a unit. Some number of parts beyond the moments suffices.
    for parts in std::iter::successors(Some(1), |it| (*it <= present as i64).then_some(it * 2)) {
        let mut times = vec![0; present + 1];
        for _ in 0..present + 2 {
            budget.spend(bounds.len() as u64 / 64)?;
            let mut is_solved = true;
            for &(later, earlier, constant, is_strict) in &bounds {
                let least = times[later] - constant * parts + i64::from(is_strict);
                is_solved &= times[earlier] >= least;
                times[earlier] = times[earlier].max(least);
            }
            if is_solved {
                let delay =
                    |(from, to): &(usize, usize)| &Rational::from(times[*to] - times[*from]) / &parts.into();
                return Ok(Some(moments.iter().map(delay).collect()));
            }
        }
    }
    Ok(None)
}

/// The branches of the outer `OR`s, as the alternatives list them, each with the way to it.
fn routes(rule: &Rule, way: &[Choice], found: &mut Vec<(Vec<Choice>, Rule)>) {
    match rule.kind() {
        RuleKind::Choice(parts) => {
            for (index, part) in parts.iter().enumerate() {
                routes(part, &[way, &[Choice::Branch(index)]].concat(), found);
            }
        }
        RuleKind::Named(definition, _) => routes(&definition.body, way, found),
        _ => found.push((way.to_vec(), rule.clone())),
    }
}

/// Adds values for the `CHOOSE`s that the rule is sure to pass.
fn choose(rule: &Rule, leg: &Leg, delay: &Rational, choices: &mut Vec<Choice>) {
    match rule.kind() {
        RuleKind::Named(definition, _) => choose(&definition.body, leg, delay, choices),
        RuleKind::If(_, then, otherwise) if matches!(otherwise.kind(), RuleKind::Halt) => {
            choose(then, leg, delay, choices)
        }
        RuleKind::Parallel(parts) => parts.iter().for_each(|part| choose(part, leg, delay, choices)),
        RuleKind::Choose(ranging) => {
            choices.extend(ranging.variables.iter().map(|variable| {
                let is_own =
                    |it: &Literal| matches!(it.atom().op(), Op::Apply(own) if own.name() == variable.name());
                Choice::Value(match variable.result() {
                    Sort::Real => Value::Number(Number::from(delay.clone())),
                    _ => Value::Bool(leg.choices.iter().any(|it| is_own(it) && it.is_positive())),
                })
            }));
            choose(&ranging.body, leg, delay, choices);
        }
        _ => {}
    }
}

/// The run along the legs, whose last step is repeated so often. Nothing if no delays make it one.
pub(super) fn run(
    automaton: &Automaton,
    start: &[i32],
    legs: &[Leg],
    last: Length,
    budget: &Budget,
) -> Outcome<Option<Run>> {
    Ok(prefixes(automaton, start, legs, last, budget)?.and_then(|mut runs| runs.pop()))
}

/// A run that repeats the legs from this one on for ever, if their earliest delays soon become periodic.
pub(super) fn lasso(
    automaton: &Automaton,
    start: &[i32],
    legs: &[Leg],
    first: usize,
    budget: &Budget,
) -> Option<Run> {
    let lap = &legs[first..];
    let unrolled = Vec::from_iter(legs.iter().chain(lap.iter().cycle().take(LAPS * lap.len())).cloned());
    let runs = prefixes(automaton, start, &unrolled, Length::Steps(1.into()), budget).ok()??;
    let after = |laps: usize| &runs[first + laps * lap.len()];
    let mut spans = (1..=LAPS).flat_map(|to| (0..to).rev().map(move |from| (from, to)));
    spans.find_map(|(from, to)| after(to).looping(after(from).stages().len() - 1, budget).ok())
}

/// The run before each step of the legs, and that after all of them.
fn prefixes(
    automaton: &Automaton,
    start: &[i32],
    legs: &[Leg],
    last: Length,
    budget: &Budget,
) -> Outcome<Option<Vec<Run>>> {
    let Automaton { machine, vocabulary, steps, .. } = automaton;
    let Some(delays) = delays(vocabulary.size(), legs, budget)? else { return Ok(None) };
    let mut ways = Vec::new();
    routes(&machine.step, &[], &mut ways);
    let value = |cell: usize| match *vocabulary.value(cell, start[cell]).op() {
        Op::Bool(holds) => Value::Bool(holds),
        Op::Construct(constructor) => Value::Data(constructor, Vec::new().into()),
        _ => Value::Number(i64::from(start[cell]).into()),
    };
    let cells =
        vocabulary.cells.iter().enumerate().map(|(cell, symbol)| (*symbol, Table::constant(value(cell))));
    let clocks = vocabulary.clocks.iter().map(|symbol| (*symbol, Table::plainest(*symbol)));
    let refused = |rejection: crate::evaluate::Rejection| {
        format!("a path was found, but it is no run: {}", rejection.reason)
    };
    let mut run =
        Run::start(machine, World::default(), cells.chain(clocks).collect(), budget).map_err(refused)?;
    let mut runs = Vec::new();
    for (index, (leg, delay)) in legs.iter().zip(&delays).enumerate() {
        runs.push(run.clone());
        let (Some(step), true) = (leg.step, ways.len() == steps.list.len()) else { return Ok(None) };
        let is_kept = |(clock, source): (usize, &Source)| source.clock == clock && source.offset == 0;
        let only_waits = steps.list[step].delay.is_some() && leg.sources.iter().enumerate().all(is_kept);
        if delay.is_zero() && only_waits && !leg.changes_cells {
            continue;
        }
        let (mut choices, rule) = ways[step].clone();
        choose(&rule, leg, delay, &mut choices);
        let length = if index + 1 == delays.len() { last.clone() } else { Length::Steps(1.into()) };
        run = run.extended(&Move { choices, length }, budget).map_err(refused)?;
    }
    runs.push(run);
    Ok(Some(runs))
}
