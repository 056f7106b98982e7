//! Visits each discrete state of a machine once, where a random run would keep to the likely ones.
//!
//! The discrete part of a state is what is left without its real numbers, up to the names of the
//! elements. The times at which it is reached are left to chance, so one tour is not exhaustive.

use super::moves::{Offer, Offers, Trail};
use super::moves::{STEPS_PER_MOVE, horizon, quarters};
use super::rng::Rng;
use super::scalarset::Scalarset;
use crate::budget::Budget;
use crate::collections::Set;
use crate::evaluate::{Length, Move, Number, Run, State, Value};
use crate::kernel::{Sort, Term};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// How many changes of the guards are waited for in one discrete state.
const MAX_WAITS: usize = 6;
const RENAMINGS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [2, 1, 0], [1, 2, 0], [2, 0, 1]];

/// A state from which something is left to try.
struct Stop {
    trail: Trail,
    offers: Vec<Offer>,
    untried: Vec<Offer>,
    /// How often time has passed since the last discrete step.
    waits: usize,
}

/// A random exploration that keeps the states from which it may go on.
pub struct Tour {
    scalarset: Scalarset,
    rng: Rng,
    stops: Vec<Stop>,
    visited: Set<u64>,
}

impl Tour {
    /// From this first state.
    pub fn new(start: Run, scalarset: Scalarset, seed: u64, budget: &Budget) -> Tour {
        let mut tour = Tour { scalarset, rng: Rng(seed), stops: Vec::new(), visited: Set::default() };
        tour.visited.insert(fingerprint(&start));
        tour.add_stop(start.into(), &[], 0, budget);
        tour
    }

    /// A run that ends in a new discrete state, or has waited until a guard or the target changed.
    pub fn next(&mut self, target: Option<Term>, budget: &Budget) -> Option<Run> {
        while !self.stops.is_empty() && budget.spend(STEPS_PER_MOVE).is_ok() {
            // Mostly onwards from the latest state, which gets deep soon.
            let index =
                if self.rng.one_in(4) { self.rng.below(self.stops.len()) } else { self.stops.len() - 1 };
            let Some(offer) = self.stops[index].untried.pop() else {
                self.stops.remove(index);
                continue;
            };
            let reached = match offer.is_active {
                true => self.act(index, offer, budget),
                false => self.wait(index, offer, target, budget),
            };
            if reached.is_some() {
                return reached;
            }
        }
        None
    }

    /// Takes the action at once, or at some later time at which the guards are still the same.
    fn act(&mut self, index: usize, offer: Offer, budget: &Budget) -> Option<Run> {
        let (stop, action) = (&self.stops[index], Move::once(offer.choices));
        let at_once = stop.trail.extended(&action, budget).ok()?;
        if !self.visited.insert(fingerprint(&at_once.run)) {
            return None;
        }
        let idle = stop.offers.iter().find(|offer| !offer.is_active).filter(|_| !self.rng.one_in(3));
        let later = idle.and_then(|idle| {
            let delay = quarters(1 + self.rng.below(8));
            let steps = match horizon(&stop.trail.run, idle, None, Some(&self.scalarset), budget)? {
                Length::Steps(most) if most <= delay || self.rng.one_in(2) => &most - &1.into(),
                _ => delay,
            };
            waited(&stop.trail, idle, steps, budget)?.extended(&action, budget).ok()
        });
        let trail = later.unwrap_or(at_once);
        self.add_stop(trail.clone(), &[], 0, budget);
        Some(trail.run)
    }

    fn wait(&mut self, index: usize, idle: Offer, target: Option<Term>, budget: &Budget) -> Option<Run> {
        let Stop { trail, offers, waits, .. } = &self.stops[index];
        let Length::Steps(steps) = horizon(&trail.run, &idle, target, Some(&self.scalarset), budget)? else {
            return None;
        };
        let (later, tried, waits) = (waited(trail, &idle, steps, budget)?, offers.clone(), waits + 1);
        // The flow may have changed the discrete state.
        match self.visited.insert(fingerprint(&later.run)) {
            true => self.add_stop(later.clone(), &[], 0, budget),
            false => self.add_stop(later.clone(), &tried, waits, budget),
        }
        Some(later.run)
    }

    fn add_stop(&mut self, trail: Trail, tried: &[Offer], waits: usize, budget: &Budget) {
        let offers = Offers::among(Some(&self.scalarset), &mut self.rng).after(&trail.run, budget);
        let is_untried =
            |offer: &&Offer| if offer.is_active { !tried.contains(offer) } else { waits < MAX_WAITS };
        let mut untried: Vec<Offer> = offers.iter().filter(is_untried).cloned().collect();
        self.rng.shuffle(&mut untried);
        // One way to wait is enough.
        let mut idle = 0..;
        untried.retain(|offer| offer.is_active || idle.next() == Some(0));
        self.stops.push(Stop { trail, offers, untried, waits });
    }
}

fn waited(trail: &Trail, idle: &Offer, steps: Number, budget: &Budget) -> Option<Trail> {
    trail.extended(&Move { choices: idle.choices.clone(), length: Length::Steps(steps) }, budget).ok()
}

/// The same for last states that differ only in real numbers and in the names of the first elements.
pub(super) fn fingerprint(run: &Run) -> u64 {
    let size = run.world().sizes().values().copied().min().unwrap_or(1);
    let renamings = &RENAMINGS[..[1, 1, 2, 6][size.min(3)]];
    renamings.iter().map(|renaming| renamed_hash(&run.last().state, renaming)).min().unwrap_or_default()
}

fn renamed_hash(state: &State, renaming: &[usize]) -> u64 {
    let mut sum = 0_u64;
    for (place, (_, table)) in state.iter().enumerate().filter(|(_, it)| it.0.result() != Sort::Real) {
        let exceptions = table.entries.iter().filter(|(_, value)| **value != table.otherwise);
        for (args, value) in
            exceptions.map(|(args, value)| (&args[..], value)).chain([(&[][..], &table.otherwise)])
        {
            let mut words = vec![place as u64];
            args.iter().chain([value]).for_each(|value| spell(value, renaming, &mut words));
            sum = sum.wrapping_add(Rng(FxBuildHasher.hash_one(words)).below(usize::MAX) as u64);
        }
    }
    sum
}

/// Words that do not depend on addresses, so that every run of the program makes the same tour.
fn spell(value: &Value, renaming: &[usize], words: &mut Vec<u64>) {
    match value {
        Value::Bool(value) => words.push((*value).into()),
        Value::Number(number) => words.push(FxBuildHasher.hash_one(number)),
        Value::Element(_, index) => words.push(*renaming.get(*index).unwrap_or(index) as u64),
        Value::Collection(_, items) => {
            words.push(items.len() as u64);
            items.iter().for_each(|item| spell(item, renaming, words));
        }
        Value::Data(constructor, fields) => {
            words.push(FxBuildHasher.hash_one(constructor.name()));
            fields.iter().for_each(|field| spell(field, renaming, words));
        }
    }
}
