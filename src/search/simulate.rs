//! Random runs. Time passes in leaps that end where a guard or an assumption changes, so the cost
//! goes with the discrete steps and not with the time.

use super::chance::Chance;
use super::crowd::Crowd;
use super::moves::{self, Offer, Offers, Trail};
use super::runs;
use super::session::Taste;
use super::survey::Survey;
use crate::budget::Budget;
use crate::collections::Map;
use crate::evaluate::{Evaluator, Length, Move, Number, ROOT, Run, Value};
use crate::kernel::{OpenType, Rational, Symbol, Term};
use crate::semantics::Machine;
use std::sync::Arc;

/// How a run starts. What is left open is chosen to fit `init` and the assumptions.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub seed: u64,
    /// The size that open types have unless they are given one, or the machine needs another.
    pub size: usize,
    pub sizes: Map<OpenType, usize>,
    /// Values of static symbols, and first values of dynamic ones, at arguments.
    pub values: Vec<(Symbol, Vec<Value>, Value)>,
    /// Formulas about the static symbols.
    pub demands: Vec<Term>,
}

impl Setup {
    pub fn start(&self, machine: &Arc<Machine>, budget: &Budget) -> Option<Run> {
        let given: Vec<Symbol> = self.values.iter().map(|value| value.0).collect();
        let survey = Survey::of_machine(machine, &self.demands).and(&given);
        runs::start(machine, &survey, self, Taste::Varied(self.seed), budget)
    }
}

#[derive(Clone, Debug)]
pub struct Limits {
    /// The time at which to stop.
    pub until: Option<Number>,
    /// The most moves: discrete steps, and leaps from one change to the next.
    pub moves: usize,
    /// A formula about the current position at which to stop.
    pub target: Option<Term>,
    /// Absent if all choices are to have their chance.
    pub crowd: Option<Crowd>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Time,
    Moves,
    Reached,
    /// Nothing but idling is possible any more.
    Quiet,
    /// The step has no action.
    Halts,
    /// Each action would break an assumption.
    TimeStops,
    /// No action that was tried could be taken, for this reason.
    Stuck(String),
}

/// The steps in a time of so many quarters.
pub(super) fn quarters(count: usize) -> Number {
    Number::sum_of([(-ROOT, &Rational::from(count as i64) / &4.into())])
}

/// How long the offer can be repeated before a guard, an assumption or the target changes.
pub(super) fn horizon(
    run: &Run,
    offer: &Offer,
    target: Option<Term>,
    crowd: Option<&Crowd>,
    budget: &Budget,
) -> Option<Length> {
    let mut observe = |evaluator: &mut Evaluator| {
        Offers::among(crowd, &mut Chance(0)).of(run.machine(), evaluator);
        target.filter(|target| target.is_internal()).map(|target| evaluator.truth(target));
    };
    run.horizon(&offer.choices, &mut observe, budget)
}

struct Simulation<'a> {
    limits: &'a Limits,
    /// The position at which to stop.
    end: Option<Number>,
    chance: Chance,
    /// One turn in so many lets time pass although something could happen.
    haste: usize,
}

impl Simulation<'_> {
    fn turn(&mut self, trail: &Trail, budget: &Budget) -> Result<Trail, Ending> {
        let run = &trail.run;
        let mut lister = Offers::among(self.limits.crowd.as_ref(), &mut self.chance);
        let mut offers = lister.after(run, budget);
        if offers.is_empty() && lister.complete {
            return Err(Ending::Halts);
        }
        self.chance.shuffle(&mut offers);
        let (can_act, can_idle) = (offers.iter().any(|o| o.is_active), offers.iter().any(|o| !o.is_active));
        let waits = self.chance.one_in(self.haste);
        offers.sort_by_key(|offer| offer.is_active == waits);
        let mut reason = "the actions of the step cannot be listed exactly".to_owned();
        for offer in offers {
            // Where the machine cannot idle, time passes only by repeating an action.
            let repeats = !offer.is_active || !can_idle && waits;
            let most = repeats
                .then(|| horizon(run, &offer, self.limits.target, self.limits.crowd.as_ref(), budget))
                .flatten();
            let delay = (can_act && self.chance.one_in(2)).then(|| quarters(1 + self.chance.below(8)));
            let left = self.end.as_ref().map(|end| end - &run.last().position);
            let steps = match most {
                None => 1.into(),
                Some(Length::Steps(most)) => [delay, left].into_iter().flatten().fold(most, Number::min),
                Some(Length::Endless) if can_act => {
                    left.into_iter().fold(delay.unwrap_or(quarters(4)), Number::min)
                }
                Some(Length::Endless) => left.ok_or(Ending::Quiet)?,
            };
            match trail.extended(&Move { choices: offer.choices, length: Length::Steps(steps) }, budget) {
                Ok(longer) => return Ok(longer),
                Err(rejection) => reason = rejection.reason,
            }
        }
        Err(if super::timelock::is_timelocked(run, budget) {
            Ending::TimeStops
        } else {
            Ending::Stuck(reason)
        })
    }
}

type Turn<'a> = &'a mut dyn FnMut(&Budget);

/// Continues a run at random. `pay` gives each move its budget.
pub fn simulate(run: Run, seed: u64, limits: &Limits, pay: &dyn Fn(Turn)) -> (Run, Ending) {
    let end = limits.until.as_ref().map(|time| (time / &Number::dt()).floor());
    let mut simulation =
        Simulation { limits, end, chance: Chance(seed), haste: [3, 2, 5][(seed % 3) as usize] };
    let (mut trail, mut ending) = (Trail::from(run), None);
    for turn in 0..=limits.moves {
        pay(&mut |budget| {
            if limits.target.is_some_and(|target| moves::ends_with(&trail.run, target, budget)) {
                ending = Some(Ending::Reached);
            } else if simulation.end.as_ref().is_some_and(|end| *end <= trail.run.last().position) {
                ending = Some(Ending::Time);
            } else if turn < limits.moves {
                ending = simulation.turn(&trail, budget).map(|longer| trail = longer).err();
            }
        });
        if ending.is_some() {
            break;
        }
    }
    (trail.run, ending.unwrap_or(Ending::Moves))
}

/// The ways to go on by one move, each with its label. Waiting lasts until something changes.
pub fn options(run: &Run, budget: &Budget) -> Vec<(String, Run)> {
    let mut options: Map<String, Run> = Map::default();
    for offer in Offers::new(&mut Chance(0)).after(run, budget) {
        let longest = match horizon(run, &offer, None, None, budget) {
            Some(Length::Steps(steps)) => Some(steps),
            Some(Length::Endless) => (!offer.is_active).then(|| quarters(4)),
            None => None,
        };
        for steps in
            [1.into()].into_iter().chain(longest.filter(|steps| *steps != 1.into() && !offer.is_active))
        {
            let next = Move { choices: offer.choices.clone(), length: Length::Steps(steps) };
            if let Ok(longer) = run.extended(&next, budget) {
                let label =
                    longer.moves().next_back().map(|(made, action)| made.label(action)).unwrap_or_default();
                let twins = options.iter().filter(|(known, _)| known.starts_with(&label));
                let count = twins.clone().count();
                if !twins.into_iter().any(|(_, known)| {
                    known.last().state == longer.last().state
                        && known.last().position == longer.last().position
                }) {
                    options
                        .insert(if count == 0 { label } else { format!("{label} #{}", count + 1) }, longer);
                }
            }
        }
    }
    options.into_iter().collect()
}
