//! The zones that a search has met, each with the step that led to it.

use std::collections::BinaryHeap;

use super::Outcome;
use super::automaton::{Case, Cases};
use super::bounds::{self, AT_MOST_ZERO, Bound};
use super::compass::Compass;
use super::horizons::Horizons;
use super::walk::{Ending, Walk};
use crate::collections::Set;

/// So many numbers of a stored zone cost one step, which bounds the memory.
const NUMBERS_PER_STEP: usize = 8;

/// One of the ways in which a case arrives: the index of the case, and which arrival it is.
pub(super) type Way = (u32, u32);

pub(super) struct Node {
    state: u32,
    /// The node before it. A root has none.
    pub(super) parent: Option<(u32, Way)>,
    /// The delay that followed the step.
    pub(super) delay: Option<Way>,
    /// Whether a later node includes it.
    is_covered: bool,
}

/// A state and a zone to which a step leads.
pub(super) struct Arrival {
    pub(super) way: Way,
    pub(super) state: Vec<i32>,
    pub(super) zone: Vec<Bound>,
}

pub(super) struct Graph {
    area: usize,
    states: Set<Box<[i32]>>,
    /// For each state, the nodes that stand for what they include.
    covering: Vec<Vec<u32>>,
    pub(super) nodes: Vec<Node>,
    zones: Vec<Bound>,
}

impl Graph {
    pub(super) fn new(size: usize) -> Graph {
        let (states, covering, nodes, zones) = Default::default();
        Graph { area: size * size, states, covering, nodes, zones }
    }

    pub(super) fn state(&self, node: u32) -> &[i32] {
        &self.states[self.nodes[node as usize].state as usize]
    }

    pub(super) fn zone(&self, node: u32) -> &[Bound] {
        &self.zones[node as usize * self.area..][..self.area]
    }

    /// The first of the listed nodes that includes the zone.
    pub(super) fn cover(&self, state: &[i32], zone: &[Bound]) -> Option<u32> {
        let nodes = &self.covering[self.states.get_index_of(state)?];
        nodes.iter().copied().find(|node| bounds::includes(self.zone(*node), zone))
    }

    /// Adds a node that covers nothing until it is listed.
    pub(super) fn add(
        &mut self,
        walk: &Walk,
        state: &[i32],
        zone: &[Bound],
        parent: Option<(u32, Way)>,
    ) -> Outcome<u32> {
        let index = self.states.get_index_of(state).unwrap_or_else(|| {
            self.covering.push(Vec::new());
            self.states.insert_full(state.into()).0
        });
        let numbers = state.len() + zone.len() + self.covering[index].len();
        walk.budget.spend((4 + numbers / NUMBERS_PER_STEP) as u64)?;
        self.nodes.push(Node { state: index as u32, parent, delay: None, is_covered: false });
        self.zones.extend_from_slice(zone);
        Ok(self.nodes.len() as u32 - 1)
    }

    pub(super) fn list(&mut self, node: u32) {
        self.covering[self.nodes[node as usize].state as usize].push(node);
    }

    /// Strikes off the nodes that this one includes, but for roots. Gives the earliest.
    fn supersede(&mut self, node: u32) -> Option<u32> {
        let state = self.nodes[node as usize].state as usize;
        let (mut listed, mut earliest) = (std::mem::take(&mut self.covering[state]), None);
        listed.retain(|&old| {
            let is_covered = self.nodes[old as usize].parent.is_some()
                && bounds::includes(self.zone(node), self.zone(old));
            self.nodes[old as usize].is_covered = is_covered;
            earliest = earliest.or(is_covered.then_some(old));
            !is_covered
        });
        self.covering[state] = listed;
        earliest
    }

    /// The nodes that no other one has replaced.
    pub(super) fn kept(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.nodes).filter(|(_, node)| !node.is_covered).map(|(index, _)| index)
    }

    /// Where the steps from a node lead that no listed node covers.
    pub(super) fn arrivals(&self, walk: &mut Walk, node: u32) -> Outcome<Vec<Arrival>> {
        let (steps, mut found) = (&walk.automaton.steps, Vec::new());
        walk.start(self.state(node), self.zone(node));
        for index in steps.candidates(self.state(node)) {
            each_arrival(walk, &steps.list[index], &mut |walk, count| {
                if self.cover(&walk.next, walk.zone()).is_none() {
                    found.push(Arrival {
                        way: (index as u32, count),
                        state: walk.next.clone(),
                        zone: walk.zone().to_vec(),
                    });
                }
            })?;
        }
        Ok(found)
    }

    /// A way in which some point of the node is one of the cases.
    pub(super) fn meets(&self, walk: &mut Walk, node: u32, cases: &Cases) -> Outcome<Option<Way>> {
        walk.start(self.state(node), self.zone(node));
        for index in cases.candidates(self.state(node)) {
            let mut is_met = false;
            each_arrival(walk, &cases.list[index], &mut |_, _| is_met = true)?;
            if is_met {
                return Ok(Some((index as u32, 0)));
            }
        }
        Ok(None)
    }
}

/// Shows the end of each branch on which the case holds, with its number.
pub(super) fn each_arrival(walk: &mut Walk, case: &Case, each: &mut dyn FnMut(&Walk, u32)) -> Outcome<()> {
    let mut count = 0;
    walk.take(case, &mut |walk, _, ending| {
        if matches!(ending, Ending::Arrived) {
            each(walk, count);
            count += 1;
        }
        Ok(())
    })
}

/// Forgets what cannot matter. Once horizons have receded, it keeps what is known of two clocks.
pub(super) fn widen(walk: &Walk, horizons: &Horizons, Arrival { state, zone, .. }: &mut Arrival) {
    let entry = |zone: &[Bound], it: &bounds::Constraint| zone[it.clocks().0 * walk.size + it.clocks().1];
    let compared = walk.trees.compared.iter().take_while(|_| horizons.least > 0);
    let diagonals = compared.filter(|it| it.x != 0 && it.y != 0).flat_map(|it| [*it, it.negated()]);
    let known = Vec::from_iter(diagonals.filter(|it| entry(zone, it) <= it.bound));
    bounds::widen(zone, &horizons.of(state));
    known.into_iter().for_each(|it| bounds::tighten(zone, walk.size, it));
}

/// How far a search has come.
pub(super) enum Progress {
    /// Each step from a kept node stays among them.
    Closed,
    /// The node breaks the formula in this way.
    Broken(u32, Way),
    Paused,
}

/// A search of the reachable zones.
pub(super) struct Search {
    pub(super) graph: Graph,
    /// With one, the nearest node goes first, and among those the latest. Without, the earliest does.
    compass: Option<Compass>,
    waiting: BinaryHeap<(i64, u32)>,
    is_expanded: Vec<bool>,
    /// The nodes below this one do not break the formula.
    checked: u32,
}

impl Search {
    pub(super) fn new(walk: &Walk, compass: Option<Compass>) -> Outcome<Search> {
        let mut graph = Graph::new(walk.size);
        for start in &walk.automaton.starts {
            let node = graph.add(walk, start, &vec![AT_MOST_ZERO; walk.size * walk.size], None)?;
            graph.list(node);
        }
        let waiting = graph.kept().map(|node| (0, node)).collect();
        Ok(Search { graph, compass, waiting, is_expanded: Vec::new(), checked: 0 })
    }

    /// Goes on until there are so many nodes.
    pub(super) fn advance(
        &mut self,
        walk: &mut Walk,
        horizons: &mut Horizons,
        breaches: &Cases,
        limit: usize,
    ) -> Outcome<Progress> {
        loop {
            while (self.checked as usize) < self.graph.nodes.len() {
                if let Some(way) = self.graph.meets(walk, self.checked, breaches)? {
                    return Ok(Progress::Broken(self.checked, way));
                }
                self.checked += 1;
            }
            if self.graph.nodes.len() >= limit {
                return Ok(Progress::Paused);
            }
            let Some((_, node)) = self.waiting.pop() else { return Ok(Progress::Closed) };
            if self.graph.nodes[node as usize].is_covered {
                continue;
            }
            self.is_expanded.resize(self.graph.nodes.len(), false);
            self.is_expanded[node as usize] = true;
            let arrivals = self.graph.arrivals(walk, node)?;
            horizons.learn(&walk.trees);
            for arrival in arrivals {
                self.arrive(walk, horizons, node, arrival)?;
            }
        }
    }

    fn arrive(
        &mut self,
        walk: &mut Walk,
        horizons: &Horizons,
        parent: u32,
        mut arrival: Arrival,
    ) -> Outcome<()> {
        if self.graph.cover(&arrival.state, &arrival.zone).is_some() {
            return Ok(());
        }
        let (steps, mut delay) = (&walk.automaton.steps, None);
        walk.start(&arrival.state, &arrival.zone);
        for index in steps.candidates(&arrival.state).filter(|index| steps.list[*index].delay.is_some()) {
            each_arrival(walk, &steps.list[index], &mut |walk, count| {
                if walk.next == walk.state && bounds::includes(walk.zone(), &arrival.zone) {
                    walk.zone().clone_into(&mut arrival.zone);
                    delay = Some((index as u32, count));
                }
            })?;
        }
        widen(walk, horizons, &mut arrival);
        let node = self.graph.add(walk, &arrival.state, &arrival.zone, Some((parent, arrival.way)))?;
        self.graph.nodes[node as usize].delay = delay;
        // What the replaced node led to is waiting, and is best replaced before it is expanded.
        let is_urgent =
            self.graph.supersede(node).is_some_and(|old| self.is_expanded.get(old as usize) == Some(&true));
        self.graph.list(node);
        let priority = match &self.compass {
            Some(compass) => -i64::from(compass.distance(&arrival.state)),
            None if is_urgent => 0,
            None => -i64::from(node),
        };
        self.waiting.push((priority, node));
        Ok(())
    }
}
