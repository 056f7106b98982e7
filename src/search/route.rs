//! Runs along a path that another search has found.

use super::moves::{Offers, Trail, ends_with, horizon};
use super::rng::Rng;
use super::shorten::shortened;
use super::{Evidence, first_state, invariant_of};
use crate::budget::Budget;
use crate::evaluate::{Length, Move, Run, Value};
use crate::kernel::{Op, Term};
use crate::logic::meaning;
use crate::semantics::{Claim, Machine};
use std::sync::Arc;

/// How many changes of the guards are waited for on the way to one waypoint.
const MAX_WAITS: usize = 16;

/// A run that passes through states with these formulas, each by one action or by waiting.
pub fn through(machine: &Arc<Machine>, waypoints: &[Term], budget: &Budget) -> Option<Run> {
    let start = Trail::from(first_state(machine, budget)?.run()?.clone());
    waypoints.iter().try_fold(start, |trail, waypoint| reach(trail, *waypoint, budget)).map(|trail| trail.run)
}

fn reach(mut trail: Trail, waypoint: Term, budget: &Budget) -> Option<Trail> {
    for _ in 0..MAX_WAITS {
        if ends_with(&trail.run, waypoint, budget) {
            return Some(trail);
        }
        let offers = Offers::new(&mut Rng(0)).after(&trail.run, budget);
        let mut steps =
            offers.iter().flat_map(|offer| trail.extended(&Move::once(offer.choices.clone()), budget));
        if let Some(there) = steps.find(|next| ends_with(&next.run, waypoint, budget)) {
            return Some(there);
        }
        trail = offers.into_iter().filter(|offer| !offer.is_active).find_map(|idle| {
            let length = horizon(&trail.run, &idle, Some(waypoint), None, budget)
                .filter(|it| *it != Length::Endless)?;
            trail.extended(&Move { choices: idle.choices, length }, budget).ok()
        })?;
    }
    None
}

/// Evidence against `always p` from the moves of a run of a machine with the same rules.
pub fn retrace(run: &Run, claim: &Claim, budget: &Budget) -> Option<Evidence> {
    let machine = claim.runs()?.machine()?.clone();
    let mut always = claim.formula();
    while let (Op::Implies, &[_, conclusion]) = (always.op(), always.args()) {
        always = conclusion;
    }
    let (binder, broken) = (meaning(always).op().binder()?, !invariant_of(always)?);
    let mut own = Run::start(&machine, run.world().clone(), run.stages()[0].state.clone(), budget).ok()?;
    for (next, _) in run.moves() {
        if ends_with(&own, broken, budget) {
            break;
        }
        own = own.extended(next, budget).ok()?;
    }
    let own = budget
        .within(budget.left() / 8, |budget| shortened(&own, &|run| ends_with(run, broken, budget), budget));
    let last = (binder, Value::Number(own.last().position.clone()));
    Evidence::against(own, claim, &[last], budget).ok()
}
