//! Random runs. Time passes in leaps that end where a guard or an assumption changes, so the cost
//! goes with the discrete steps and not with the time.

use super::moves::{self, Offers, Trail, horizon, quarters};
use super::rng::Rng;
use super::scalarset::Scalarset;
use crate::budget::Budget;
use crate::collections::Map;
use crate::evaluate::{Length, Move, Number, Run, Stage};
use crate::kernel::Term;

const MAX_CRAWL: usize = 6;

/// When a simulation stops.
#[derive(Clone, Debug)]
pub struct Limits {
    /// The time at which to stop.
    pub until: Option<Number>,
    /// The most moves: discrete steps, and leaps from one change to the next.
    pub moves: usize,
    /// A formula about the current position at which to stop.
    pub target: Option<Term>,
    /// Absent if all choices are to have their chance.
    pub scalarset: Option<Scalarset>,
}

/// Why a simulation stopped.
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

struct Simulation<'a> {
    limits: &'a Limits,
    /// The position at which to stop.
    end: Option<Number>,
    rng: Rng,
    /// One turn in so many lets time pass although something could happen.
    haste: usize,
    /// How many turns in a row could wait for one step only, along a curve.
    crawled: usize,
}

impl Simulation<'_> {
    fn turn(&mut self, trail: &Trail, budget: &Budget) -> Result<Trail, Ending> {
        let run = &trail.run;
        let mut lister = Offers::among(self.limits.scalarset.as_ref(), &mut self.rng);
        let mut offers = lister.after(run, budget);
        if offers.is_empty() && lister.complete {
            return Err(Ending::Halts);
        }
        self.rng.shuffle(&mut offers);
        let (can_act, can_idle) = (offers.iter().any(|o| o.is_active), offers.iter().any(|o| !o.is_active));
        let waits = self.rng.one_in(self.haste);
        offers.sort_by_key(|offer| offer.is_active == waits);
        let mut reason = "the actions of the step cannot be listed exactly".to_owned();
        for offer in offers {
            // Where the machine cannot idle, time passes only by repeating an action.
            let repeats = !offer.is_active || !can_idle && waits;
            let most = repeats
                .then(|| horizon(run, &offer, self.limits.target, self.limits.scalarset.as_ref(), budget))
                .flatten();
            let delay = (can_act && self.rng.one_in(2)).then(|| quarters(1 + self.rng.below(8)));
            let left = self.end.as_ref().map(|end| end - &run.last().position);
            let is_far = left.as_ref().is_none_or(|left| !left.is_limited());
            if run.has_curves() && !offer.is_active && is_far && most.is_some() {
                self.crawled = if most == Some(Length::Steps(1.into())) { self.crawled + 1 } else { 0 };
                if self.crawled > MAX_CRAWL {
                    return Err(Ending::Stuck("the flow has no exact leap".to_owned()));
                }
            }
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

pub(super) type Turn<'a> = &'a mut dyn FnMut(&Budget);

/// Continues a run at random. `pay` gives each move its budget.
pub fn simulate(run: Run, seed: u64, limits: &Limits, pay: &dyn Fn(Turn)) -> (Run, Ending) {
    continued(run, seed, limits, pay, &mut |_| {})
}

/// The same, but each stage is shown as soon as it is final, and then forgotten.
pub fn stream(
    run: Run,
    seed: u64,
    limits: &Limits,
    budget: &dyn Fn() -> Budget,
    each: &mut dyn FnMut(&Stage, Option<&Stage>),
) -> Ending {
    let (rest, ending) = continued(run, seed, limits, &|turn| turn(&budget()), &mut |trail| trail.pass(each));
    rest.each_stage(rest.stages().len(), each);
    ending
}

fn continued(
    run: Run,
    seed: u64,
    limits: &Limits,
    pay: &dyn Fn(Turn),
    tidy: &mut dyn FnMut(&mut Trail),
) -> (Run, Ending) {
    let end = limits.until.as_ref().map(|time| (time / &Number::dt()).floor());
    let mut simulation =
        Simulation { limits, end, rng: Rng(seed), haste: [3, 2, 5][(seed % 3) as usize], crawled: 0 };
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
        tidy(&mut trail);
    }
    (trail.run, ending.unwrap_or(Ending::Moves))
}

/// The ways to go on by one move, each with its label. Waiting lasts until something changes.
pub fn options(run: &Run, budget: &Budget) -> Vec<(String, Run)> {
    let mut options: Map<String, Run> = Map::default();
    for offer in Offers::new(&mut Rng(0)).after(run, budget) {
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
