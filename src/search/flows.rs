//! Runs through rates that vary: exactly where the solutions are polynomials, and else with enclosures.

use super::explore::Explorer;
use super::moves::{Offer, Offers, ends_with};
use super::rng::Rng;
use super::shorten::shortened;
use super::simulate::{Ending, Limits, Turn, simulate};
use super::start::Setup;
use super::survey::Survey;
use crate::budget::Budget;
use crate::evaluate::{Course, Evidence, Length, Level, Move, Number, Run};
use crate::kernel::{Rational, Term};
use crate::logic::{Comparison, conjuncts};
use crate::semantics::Machine;
use std::sync::Arc;

/// The search takes one part in so many of the steps, and gives each run one in so many of those.
const SHARE: u64 = 3;
const RUNS: u64 = 12;
const MAX_SEEDS: u64 = 48;
const EXACT_MOVES: usize = 40;
const ENCLOSED_MOVES: usize = 150;
/// The times after which a run looks for its target, in sixty-fourths.
const STRIDES: [i64; 5] = [16, 64, 4, 512, 1];
/// How many steps in a row may stand in for a leap that could not be made.
const MAX_CRAWL: usize = 4;

fn leap(offer: &Offer, steps: Number) -> Move {
    Move { choices: offer.choices.clone(), length: Length::Steps(steps) }
}

fn steps(time: &Rational) -> Number {
    &Number::from(time.clone()) / &Number::dt()
}

/// The greatest multiple of `1 / parts` below the time.
fn below(time: &Rational, parts: i64) -> Rational {
    &(&(time * &parts.into()).ceil() - &Rational::ONE) / &parts.into()
}

/// The steps until a time, unless it has come.
fn steps_until(course: &Course, end: &Number) -> Option<Number> {
    let left = match course.now() {
        Level::Exact(now) => (&(end - &now) / &Number::dt()).floor(),
        Level::Between([_, now]) => steps(&below(&(&end.standard_part() - &now), 1_000_000)),
    };
    left.sign().is_gt().then_some(left)
}

/// Makes the offer for so many steps, or for nearly as long as that can be shown to be allowed.
fn waiting(course: &Course, offer: &Offer, most: Number, budget: &Budget) -> Result<Course, &'static str> {
    budget.within(budget.left() / 2, |half| course.extended(&leap(offer, most), half)).or_else(|blocked| {
        let shorter = [100, 10_000]
            .map(|parts| below(&blocked.after, parts))
            .into_iter()
            .find(|time| time.sign().is_gt());
        shorter
            .and_then(|time| course.extended(&leap(offer, steps(&time)), budget).ok())
            .ok_or(blocked.reason)
    })
}

/// Continues a course at random, by leaps of at most the `stride`. `pay` gives each move its budget.
pub fn follow(
    mut course: Course,
    seed: u64,
    limits: &Limits,
    stride: &Rational,
    pay: &dyn Fn(Turn),
) -> (Course, Ending) {
    let (mut rng, mut crawled, mut ending) = (Rng(seed), Vec::new(), None);
    let mut turn = |course: &Course, budget: &Budget| {
        if limits.target.is_some_and(|target| course.shows(target, budget)) {
            return Err(Ending::Reached);
        }
        let left =
            limits.until.as_ref().map(|end| steps_until(course, end).ok_or(Ending::Time)).transpose()?;
        if course.legs().len() >= limits.moves {
            return Err(Ending::Moves);
        }
        let mut offers =
            Offers::among(limits.scalarset.as_ref(), &mut rng).after(&course.approximation(), budget);
        rng.shuffle(&mut offers);
        let has_acted = course.legs().back().is_none_or(|leg| !leg.made.is_leap());
        let waits = has_acted != rng.one_in([8, 3, 2][(seed % 3) as usize]);
        offers.sort_by_key(|offer| offer.is_active == waits);
        let (can_idle, most) =
            (offers.iter().any(|it| !it.is_active), left.into_iter().fold(steps(stride), Number::min));
        let mut reason = None;
        for offer in &offers {
            let leapt = (!offer.is_active || !can_idle).then(|| waiting(course, offer, most.clone(), budget));
            let stepped = || {
                offer.is_active.then(|| {
                    course.extended(&Move::once(offer.choices.clone()), budget).map_err(|it| it.reason)
                })
            };
            match leapt.filter(|it| it.is_ok() || !offer.is_active).or_else(stepped) {
                Some(Ok(longer)) => {
                    crawled.clear();
                    return Ok(longer);
                }
                failure => reason = reason.filter(|_| offer.is_active).or(failure.and_then(Result::err)),
            }
        }
        crawled.push(course.clone());
        let mut single =
            offers.iter().flat_map(|offer| course.extended(&Move::once(offer.choices.clone()), budget));
        let stuck = || Ending::Stuck(reason.unwrap_or("no action of the step was found").to_owned());
        single.next().filter(|_| crawled.len() <= MAX_CRAWL).ok_or_else(stuck)
    };
    while ending.is_none() {
        pay(&mut |budget| ending = turn(&course, budget).map(|longer| course = longer).err());
    }
    if let (Some(Ending::Stuck(_)), Some(before)) = (&ending, crawled.into_iter().next()) {
        course = before;
    }
    (course, ending.unwrap_or(Ending::Moves))
}

/// The same run with one leap for each series of leaps with the same choices.
fn merged(start: &Course, course: &Course, budget: &Budget) -> Option<Course> {
    let legs = Vec::from_iter(course.legs());
    let mut series = legs.chunk_by(|a, b| {
        a.made.choices == b.made.choices && a.made.is_leap() && b.made.is_leap() && !a.is_cut_short
    });
    series.try_fold(start.clone(), |longer, legs| {
        let add =
            |sum: Number, length: &Length| if let Length::Steps(steps) = length { &sum + steps } else { sum };
        let length = Length::Steps(legs.iter().map(|leg| &leg.made.length).fold(Number::ZERO, add));
        longer.extended(&Move { choices: legs[0].made.choices.clone(), length }, budget).ok()
    })
}

/// A run to a state with the target that `confirm` accepts.
pub(super) fn reach(
    machine: &Arc<Machine>,
    survey: &Survey,
    target: Term,
    confirm: &dyn Fn(Run, &Budget) -> Option<Evidence>,
    budget: &Budget,
) -> Option<Evidence> {
    let (free, mut tight) =
        (Explorer::new(machine, survey, Some(target)), Explorer::new(machine, survey, Some(target)));
    // A claim often fails only where its premises barely hold.
    let bounds =
        Vec::from_iter(conjuncts(Term::all(free.demands.clone())).into_iter().filter_map(Comparison::of));
    let (end, steps) = (budget.left() - budget.left() / SHARE, budget.left() / SHARE / RUNS);
    (1..=MAX_SEEDS).take_while(|_| budget.left() > end).find_map(|seed| {
        let bound = bounds.get((seed as usize / 2) % bounds.len().max(1)).filter(|_| seed % 2 == 0);
        let gap = |it: &Comparison| {
            (it.high - it.low).equals((&Rational::from(i64::from(it.strict)) / &10.into()).into())
        };
        tight.demands = free.demands.iter().copied().chain(bound.map(gap)).collect();
        let values = survey.varied_values(&mut Rng(seed));
        let varied = Setup { seed, size: 2, values, demands: tight.demands.clone(), ..Setup::default() };
        let start = budget.within(steps, |own| {
            let bold = (seed > 4 && seed % 4 != 0).then(|| varied.start(machine, own)).flatten();
            bold.map(Run::draft).or_else(|| tight.start(seed, 2, own))
        })?;
        let limits = |moves| Limits { until: None, moves, target: Some(target), scalarset: None };
        let (run, ending) = budget
            .within(steps / 2, |own| simulate(start.clone(), seed, &limits(EXACT_MOVES), &|turn| turn(own)));
        match ending {
            Ending::Reached => confirm(
                budget.within(steps, |own| shortened(&run, &|run| ends_with(run, target, own), own)),
                budget,
            ),
            Ending::Stuck(_) => {
                // The target may begin at no rational time and yet hold where a guard or an assumption changes.
                let blind = Limits { target: None, ..limits(EXACT_MOVES) };
                let run = budget
                    .within(steps / 2, |own| simulate(start.clone(), seed, &blind, &|turn| turn(own)))
                    .0;
                let mut parts = (0..run.stages().len()).map(|stage| run.up_to(stage));
                if let Some(exact) =
                    parts.find(|part| ends_with(part, target, budget)).and_then(|it| confirm(it, budget))
                {
                    return Some(exact);
                }
                let start = Course::starting(&start)?;
                let stride = &Rational::from(STRIDES[(seed as usize - 1) % STRIDES.len()]) / &64.into();
                let (course, ending) = budget.within(steps, |own| {
                    follow(start.clone(), seed, &limits(ENCLOSED_MOVES), &stride, &|turn| turn(own))
                });
                let course = (ending == Ending::Reached).then_some(course)?;
                let short = budget.within(2 * steps, |own| merged(&start, &course, own));
                short.into_iter().chain([course]).find_map(|course| confirm(course.run(), budget))
            }
            _ => None,
        }
    })
}
