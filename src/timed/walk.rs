//! Takes a zone through one case. The search and the certificate both follow this walk.
//!
//! It keeps each zone that it passes through as a layer, with the reason for it. The search looks at
//! the last layer only, and the certificate asks the earlier ones for just the facts that it needs.

use super::Outcome;
use super::automaton::{Automaton, Case, Guard};
use super::bounds::{self, Bound, Constraint, Source};
use super::trees::{Branch, Fork, Trees};
use super::vocabulary::{Fact, Side};
use crate::budget::Budget;

/// What made a layer from the one before it.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    Start,
    /// The walk has branched on the constraint.
    Decided(Constraint),
    /// Without the constraint, a part of the guard or of the assumptions would have this false leaf.
    Forced(Constraint, Branch),
    /// The updates.
    Image,
}

/// Where a branch of the walk has got to.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    /// This leaf of a part of the guard or of the assumptions is false.
    Blocked(Branch),
    /// The case holds; the last layer and `next` are what it leads to.
    Arrived,
    /// Both branches of a decision have ended.
    Joined,
}

pub(super) type Listener<'l> = &'l mut dyn FnMut(&Walk, &Case, Ending) -> Outcome<()>;

pub(super) struct Walk<'a> {
    pub(super) automaton: &'a Automaton,
    pub(super) trees: Trees,
    pub(super) budget: &'a Budget,
    pub(super) size: usize,
    pub(super) state: Vec<i32>,
    pub(super) next: Vec<i32>,
    pub(super) sources: Vec<Source>,
    /// The leaf of each of the case's updates.
    pub(super) leaves: Vec<Branch>,
    pub(super) decisions: Vec<(Side, Fact)>,
    pub(super) reasons: Vec<Reason>,
    /// The number of layers before the updates, once these are made.
    pub(super) before: usize,
    layers: Vec<Bound>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(automaton: &'a Automaton, trees: Trees, budget: &'a Budget) -> Self {
        let (state, next, sources, leaves, decisions, reasons, layers) = Default::default();
        let size = automaton.vocabulary.size();
        Walk {
            automaton,
            trees,
            budget,
            size,
            state,
            next,
            sources,
            leaves,
            decisions,
            reasons,
            before: 0,
            layers,
        }
    }

    /// Later walks start here.
    pub(super) fn start(&mut self, state: &[i32], zone: &[Bound]) {
        state.clone_into(&mut self.state);
        zone.clone_into(&mut self.layers);
        self.reasons.clear();
        self.reasons.push(Reason::Start);
    }

    pub(super) fn layer(&self, index: usize) -> &[Bound] {
        &self.layers[index * self.size * self.size..][..self.size * self.size]
    }

    /// The last layer.
    pub(super) fn zone(&self) -> &[Bound] {
        self.layer(self.reasons.len() - 1)
    }

    /// The entry of a layer, as a constraint.
    pub(super) fn entry(&self, layer: usize, x: usize, y: usize) -> Constraint {
        Constraint::new(x, y, self.layers[(layer * self.size + x) * self.size + y])
    }

    fn knows(&self, side: Side, fact: Fact) -> bool {
        match fact {
            Fact::Clock(it) => self.entry(self.reasons.len() - 1, it.x.into(), it.y.into()).bound <= it.bound,
            _ => self.decisions.contains(&(side, fact)),
        }
    }

    fn push(&mut self, reason: Reason) {
        let end = self.layers.len();
        self.layers.extend_from_within(end - self.size * self.size..);
        let (earlier, zone) = self.layers.split_at_mut(end);
        match reason {
            Reason::Decided(it) | Reason::Forced(it, _) => bounds::tighten(zone, self.size, it),
            _ => bounds::image(&earlier[end - zone.len()..], &self.sources, zone),
        }
        self.reasons.push(reason);
    }

    fn retract(&mut self, layers: usize) {
        self.reasons.truncate(layers);
        self.layers.truncate(layers * self.size * self.size);
    }

    fn descend(&mut self, side: Side, branch: Branch) -> Outcome<Branch> {
        let state = if side == Side::Now { &self.state } else { &self.next };
        self.trees.descend(&self.automaton.vocabulary, branch, state, self.budget)
    }

    /// Tells the listener of each way in which the case ends.
    pub(super) fn take(&mut self, case: &Case, listener: Listener) -> Outcome<()> {
        self.leaves.resize(case.updates.as_ref().map_or(0, Vec::len), 0);
        self.before = usize::MAX;
        let result = self.resume(case, 0, None, listener);
        self.retract(1);
        result
    }

    /// The stages are the parts of the guard, the updates, then the assumptions.
    fn resume(
        &mut self,
        case: &Case,
        first: usize,
        mut branch: Option<Branch>,
        listener: Listener,
    ) -> Outcome<()> {
        let Guard { parts: assumed, .. } = &self.automaton.assumed;
        let updates = case.updates.as_deref().unwrap_or_default();
        let (guarded, updated) = (case.guard.parts.len(), case.guard.parts.len() + updates.len());
        for stage in first.. {
            if stage == updated && branch.is_none() {
                if case.updates.is_none() {
                    break;
                }
                self.update(case)?;
            }
            let (side, root) = match stage {
                _ if stage < guarded => (Side::Now, case.guard.parts[stage].1),
                _ if stage < updated => (Side::Now, updates[stage - guarded].tree),
                _ if stage < updated + assumed.len() => (Side::Next, assumed[stage - updated].1),
                _ => break,
            };
            let is_update = (guarded..updated).contains(&stage);
            let mut at = self.descend(side, branch.take().unwrap_or(root))?;
            while let &Fork::Split(fact, children) = self.trees.fork(at) {
                let facts = [fact, fact.negated()];
                if let Some(known) = facts.iter().position(|it| self.knows(side, *it)) {
                    at = self.descend(side, children[known])?;
                    continue;
                }
                let children = [self.descend(side, children[0])?, self.descend(side, children[1])?];
                let open = (0..2).find(|it| !is_update && self.trees.is_false(children[1 - it]));
                if let Some((open, Fact::Clock(constraint))) = open.map(|it| (it, facts[it])) {
                    self.push(Reason::Forced(constraint, children[1 - open]));
                    at = children[open];
                    continue;
                }
                let (layers, before) = (self.reasons.len(), self.before);
                self.budget.spend(2)?;
                for (fact, child) in facts.into_iter().zip(children) {
                    if let Fact::Clock(constraint) = fact {
                        self.push(Reason::Decided(constraint));
                    }
                    self.decisions.push((side, fact));
                    let result = self.resume(case, stage, Some(child), listener);
                    self.decisions.pop();
                    self.retract(layers);
                    self.before = before;
                    result?;
                }
                return listener(self, case, Ending::Joined);
            }
            if is_update {
                self.leaves[stage - guarded] = at;
            } else if self.trees.is_false(at) {
                return listener(self, case, Ending::Blocked(at));
            }
        }
        listener(self, case, Ending::Arrived)
    }

    fn update(&mut self, case: &Case) -> Outcome<()> {
        self.next.clone_from(&self.state);
        self.sources.clear();
        self.sources.extend((0..self.size).map(Source::kept));
        for (update, leaf) in case.updates.iter().flatten().zip(&self.leaves) {
            match *self.trees.fork(*leaf) {
                Fork::Cell(value, _) => self.next[update.target] = value,
                Fork::Clock(source, _) => self.sources[update.target] = source,
                _ => unreachable!("the walk has reached a leaf"),
            }
        }
        self.before = self.reasons.len();
        self.push(Reason::Image);
        Ok(self.budget.spend(1 + (self.size * self.size / 256) as u64)?)
    }
}
