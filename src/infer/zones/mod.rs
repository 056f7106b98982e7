//! Inference for machines whose control is finite and whose other numbers are clocks.
//!
//! The reachable states are explored as zones, and the invariant is that one of them holds. Each action
//! takes exactly one `dt`, and a delay any time. Whatever is forgotten on the way only makes the zones
//! larger, so the result is inductive, and a violation counts only once a run has been found along its path.

mod automaton;
mod zone;

use std::collections::VecDeque;

use super::{Failure, Problem};
use crate::budget::Budget;
use crate::collections::Map;
use crate::evaluate::{Run, Unknown};
use crate::kernel::Term;
use crate::logic::{conjuncts, connectives, subterms};
use crate::search;
use crate::solver::{NoLemmas, Solver};
use crate::system::{Datum, Houdini, System};
use automaton::{Automaton, Edge};
use zone::{Constraint, Horizon, Zone, split};

/// How many steps before a standard distance are told apart: first none, as in dense time.
const DEPTHS: [i64; 2] = [0, 6];
const STARTING_STEPS: u64 = 200_000;
/// So many bounds of a zone are worked on in a step.
const BOUNDS_PER_STEP: usize = 64;

/// What is known of a location that has been reached.
struct Place {
    edges: Vec<Edge>,
    /// Each with the number of the target that it breaks.
    violations: Vec<(usize, Vec<Constraint>)>,
    horizon: Horizon,
    /// Its nodes that no other one includes.
    nodes: Vec<usize>,
}

struct Node {
    location: usize,
    /// Nothing once another node includes it.
    zone: Option<Zone>,
    /// The node and the edge that led here, or the start.
    parent: Result<(usize, usize), usize>,
}

/// How one exploration ends.
enum Ending {
    Closed,
    /// A node meets a violation of its place.
    Violation(usize, usize),
    /// It has grown enough for the horizons to be worth another look.
    Paused,
}

/// A machine that is a timed automaton.
pub(super) struct Zones<'a> {
    problem: &'a Problem<'a>,
    system: &'a System<'a>,
    automaton: Automaton<'a>,
    starts: Vec<(usize, Zone)>,
    places: Map<usize, Place>,
    /// The constraints of the machine that relate two clocks.
    compared: Vec<Constraint>,
    nodes: Vec<Node>,
    depth: i64,
}

impl<'a> Zones<'a> {
    /// Nothing unless the first states are some locations with zones.
    pub(super) fn new(problem: &'a Problem<'a>, system: &'a System<'a>, budget: &Budget) -> Option<Self> {
        let mut automaton = Automaton::new(problem, system)?;
        let starts = budget.within(STARTING_STEPS, |budget| automaton.starts(system, budget)).ok()?;
        let (places, compared, nodes, depth) = Default::default();
        let zones = Zones { problem, system, automaton, starts, places, compared, nodes, depth };
        let listed = Term::any(zones.starts.iter().map(|(location, zone)| zones.state(*location, zone)));
        let first = [&system.transitions[0].guard[..], &system.known, &system.margins, &[!listed]].concat();
        let is_complete =
            Houdini { solver: Solver::new(&NoLemmas), steps: STARTING_STEPS }.excludes(&first, budget);
        is_complete.then_some(zones)
    }

    /// The formulas that make the targets inductive.
    pub(super) fn infer(&mut self, budget: &Budget) -> Result<Vec<Term>, Failure> {
        for depth in DEPTHS {
            self.depth = depth;
            let mut patience = 256;
            let violation = loop {
                let compared = self.compared.len();
                let ending = self.explore(patience, budget)?;
                let is_settled = || compared == self.compared.len();
                match ending {
                    Ending::Closed => return Ok(self.invariant()),
                    Ending::Paused => patience *= 4,
                    Ending::Violation(node, index) if let Some(run) = self.run_to(node, index, budget) => {
                        break Some((self.places[&self.nodes[node].location].violations[index].0, run));
                    }
                    Ending::Violation(..) if is_settled() && !self.spread_horizons(budget)? => break None,
                    Ending::Violation(..) => {}
                }
                self.spread_horizons(budget)?;
            };
            if let Some((target, run)) = violation {
                return Err(Failure::Broken(target, Some(Box::new(run))));
            }
        }
        Err(Failure::Inexpressible)
    }

    /// Works out a location when it is first reached.
    fn visit(&mut self, location: usize, budget: &Budget) -> Result<(), Failure> {
        if self.places.contains_key(&location) {
            return Ok(());
        }
        let failure = |Unknown| budget.spend(1).map_or(Failure::Exhausted, |()| Failure::Inexpressible);
        let (edges, mut violations) = (self.automaton.edges(location, budget).map_err(failure)?, Vec::new());
        for (index, target) in self.system.targets.iter().enumerate() {
            let found = self.automaton.violations(location, *target, budget).map_err(failure)?;
            violations.extend(found.into_iter().map(|guard| (index, guard)));
        }
        let none = vec![None; self.automaton.size()];
        let mut horizon = Horizon { lower: none.clone(), upper: none };
        for &(i, j, bound) in
            edges.iter().map(|it| &it.guard).chain(violations.iter().map(|it| &it.1)).flatten()
        {
            let units = if i == 0 || j == 0 { bound.parts().0 } else { bound.parts().0.abs() };
            horizon.upper[i] = horizon.upper[i].max(Some(units));
            horizon.lower[j] = horizon.lower[j].max(Some(if i == 0 { -units } else { units }));
            if i != 0 && j != 0 && !self.compared.contains(&(i, j, bound)) {
                self.compared.push((i, j, bound));
            }
        }
        self.places.insert(location, Place { edges, violations, horizon, nodes: Vec::new() });
        Ok(())
    }

    /// Carries each horizon back to the places before it. Says whether any has changed.
    fn spread_horizons(&mut self, budget: &Budget) -> Result<bool, Failure> {
        for round in 0.. {
            let mut is_stable = true;
            for index in (0..self.places.len()).rev() {
                let mut own = self.places[index].horizon.clone();
                for edge in &self.places[index].edges {
                    let Some(Place { horizon: next, .. }) = self.places.get(&edge.target) else { continue };
                    for (clock, (source, ticks)) in
                        edge.sources.iter().enumerate().filter_map(|(i, it)| Some((i, (*it)?)))
                    {
                        let earlier =
                            |units: Option<i64>| units.filter(|_| source != 0).map(|it| it - split(ticks).0);
                        own.lower[source] = own.lower[source].max(earlier(next.lower[clock]));
                        own.upper[source] = own.upper[source].max(earlier(next.upper[clock]));
                    }
                }
                budget.spend(self.places[index].edges.len() as u64)?;
                is_stable &=
                    std::mem::replace(&mut self.places[index].horizon, own) == self.places[index].horizon;
            }
            if is_stable {
                return Ok(round > 0);
            }
        }
        Ok(true)
    }

    /// Breadth first, until there are so many nodes.
    fn explore(&mut self, patience: usize, budget: &Budget) -> Result<Ending, Failure> {
        self.nodes.clear();
        self.places.values_mut().for_each(|place| place.nodes.clear());
        let mut arrivals: VecDeque<_> = self
            .starts
            .iter()
            .enumerate()
            .map(|(index, (at, zone))| (*at, zone.clone(), Err(index)))
            .collect();
        for index in 0..patience {
            while let Some((location, zone, parent)) = arrivals.pop_front() {
                self.visit(location, budget)?;
                if let Some(violation) = self.add(location, zone, parent, budget)? {
                    return Ok(Ending::Violation(self.nodes.len() - 1, violation));
                }
            }
            let Some(Node { location, zone, .. }) = self.nodes.get(index) else { return Ok(Ending::Closed) };
            let Some(zone) = zone else { continue };
            for (number, edge) in self.places[location].edges.iter().enumerate() {
                let next = zone.within(&edge.guard).and_then(|enabled| match edge.is_delay {
                    true => enabled.future().within(&edge.guard),
                    false => Some(enabled),
                });
                let unmoved = |(clock, source): (usize, &zone::Source)| source.map(|_| (clock, 0));
                let sources = match edge.is_delay {
                    true => &edge.sources.iter().enumerate().map(unmoved).collect(),
                    false => &edge.sources,
                };
                arrivals.extend(next.map(|next| (edge.target, next.image(sources), Ok((index, number)))));
            }
        }
        Ok(Ending::Paused)
    }

    /// Lets time pass in the zone and keeps it, unless another includes it. Gives a violation that it meets.
    fn add(
        &mut self,
        location: usize,
        mut zone: Zone,
        parent: Result<(usize, usize), usize>,
        budget: &Budget,
    ) -> Result<Option<usize>, Failure> {
        let (place, nodes, size) = (&mut self.places[&location], &mut self.nodes, self.automaton.size());
        budget.spend((4 + size * size * (4 * size + place.nodes.len() / 4) / BOUNDS_PER_STEP) as u64)?;
        for edge in place.edges.iter().filter(|edge| edge.is_delay) {
            zone = zone
                .satisfies(&edge.guard)
                .then(|| zone.future().within(&edge.guard))
                .flatten()
                .unwrap_or(zone);
        }
        if place.nodes.iter().flat_map(|node| &nodes[*node].zone).any(|known| known.includes(&zone)) {
            return Ok(None);
        }
        let zone = zone.widened(&place.horizon, &self.compared, self.depth);
        place.nodes.retain(|node| nodes[*node].zone.take_if(|known| zone.includes(known)).is_none());
        place.nodes.push(nodes.len());
        let violation = place.violations.iter().position(|(_, guard)| zone.within(guard).is_some());
        nodes.push(Node { location, zone: Some(zone), parent });
        Ok(violation)
    }

    /// That the machine is in the location and the zone.
    fn state(&self, location: usize, zone: &Zone) -> Term {
        let cells = self.automaton.locations[location].iter().map(|it| self.automaton.assignment(it));
        Term::all(cells.chain([self.automaton.formula(zone)]))
    }

    /// A run along the path to a node that ends in a violation, if the path is more than an artefact.
    fn run_to(&self, mut node: usize, violation: usize, budget: &Budget) -> Option<Run> {
        let (everything, mut waypoints) = (Zone::everything(self.automaton.size()), Vec::new());
        let mut wanted =
            everything.within(&self.places[&self.nodes[node].location].violations[violation].1)?;
        let start = loop {
            let (location, parent) = (self.nodes[node].location, self.nodes[node].parent);
            waypoints.push(self.state(location, &wanted));
            let delays = self.places[&location].edges.iter().filter(|edge| edge.is_delay);
            let earlier = delays.filter_map(|edge| wanted.within(&edge.guard)?.past().within(&edge.guard));
            wanted = earlier.reduce(|a, b| if a.includes(&b) { a } else { b }).unwrap_or(wanted);
            let (parent, edge) = match parent {
                Ok(step) => step,
                Err(start) => {
                    break self.starts[start]
                        .1
                        .within(&wanted.constraints())
                        .map(|it| self.state(location, &it))?;
                }
            };
            let edge = &self.places[&self.nodes[parent].location].edges[edge];
            if !edge.is_delay {
                waypoints.push(self.state(location, &wanted));
                wanted = everything.within(&[wanted.preimage(&edge.sources), edge.guard.clone()].concat())?;
            }
            node = parent;
        };
        let waypoints = Vec::from_iter(waypoints.into_iter().rev().map(|it| self.system.restored(it)));
        let machine = self.problem.starting_with(self.system.restored(start)).ok()?;
        budget.within(budget.left() / 4, |budget| search::through(&machine, &waypoints, budget))
    }

    fn invariant(&self) -> Vec<Term> {
        let zones = |place: &Place| {
            let zones = place.nodes.iter().flat_map(|node| &self.nodes[*node].zone);
            Term::any(zones.map(|zone| self.automaton.formula(zone)))
        };
        let reached = self.places.iter().filter(|(_, place)| !place.nodes.is_empty());
        let states =
            reached.map(|(location, place)| (&self.automaton.locations[*location][..], zones(place)));
        let tree = self.tree(states.collect());
        let margin = subterms([tree]).any(|part| part == Term::dt()).then(|| self.automaton.margin());
        margin.into_iter().chain([self.system.restored(tree)]).collect()
    }

    /// That one of the states holds, as a decision tree: a proof then looks only down one branch.
    fn tree(&self, states: Vec<(&[(usize, Datum)], Term)>) -> Term {
        let (mut leaves, mut branches) = (Vec::new(), Map::<_, Vec<_>>::default());
        for (cells, zones) in states {
            match cells.split_first() {
                Some((first, rest)) => branches.entry(first).or_default().push((rest, zones)),
                None => leaves.push(zones),
            }
        }
        let mut tests: Map<Term, Vec<Term>> = Map::default();
        for (first, states) in branches {
            tests.entry(self.tree(states)).or_default().push(self.automaton.assignment(first));
        }
        let branch = |(rest, tests): (Term, Vec<Term>)| {
            Term::all([Term::any(tests)].into_iter().chain(conjuncts(rest)))
        };
        connectives::any(leaves.into_iter().chain(tests.into_iter().map(branch)))
    }
}
