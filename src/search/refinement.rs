//! Runs against a refinement. Each leads to a bad state, or to one from which a bad step is possible.

use super::moves::Offers;
use super::rng::Rng;
use super::runs::{Finding, Preference, RunSearch, Target};
use crate::budget::Budget;
use crate::evaluate::{Evidence, Move, Run};
use crate::kernel::Term;
use crate::semantics::{Claim, Machine, Refinement, temporal};
use std::sync::Arc;

/// How often the last step's choices are drawn.
const DRAWS: u64 = 8;

pub fn refute(claim: &Claim, machine: &Arc<Machine>, refinement: &Refinement, budget: &Budget) -> Finding {
    let needs = machine.alternatives().iter().filter_map(|it| machine.precondition(it, refinement.step));
    let good =
        Term::all([temporal::first().implies(refinement.init), refinement.assumed].into_iter().chain(needs));
    let confirm = |run: Run, hints: &[_], budget: &Budget| {
        Evidence::against(run.clone(), claim, hints, budget).or_else(|rejection| {
            let offers = (0..DRAWS).flat_map(|seed| Offers::new(&mut Rng(seed)).after(&run, budget));
            let mut longer = offers.flat_map(|offer| run.extended(&Move::once(offer.choices), budget));
            longer.find_map(|run| Evidence::against(run, claim, &[], budget).ok()).ok_or(rejection)
        })
    };
    let search = |target, budget: &Budget| {
        RunSearch { machine, target, confirm: &confirm }.pursue(Preference::Shortest, budget)
    };
    match search(Target::Reach(!good), &budget.beside(budget.left())) {
        Finding::Nothing { .. } => search(Target::Whole(!claim.formula()), budget),
        found => found,
    }
}
