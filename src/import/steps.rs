//! The steps that edges make, alone or together.

use super::Result;
use super::execute::{Fault, Store};
use super::network::{Edge, Haste, Network, Party, Transition};
use super::number::{both, either};
use crate::collections::Set;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::connectives::not;
use crate::logic::{conjuncts, truth};

/// The most ways in which edges can be taken, alone or together.
const MAX_TRANSITIONS: usize = 20_000;

impl Network {
    /// Adds the step in which the parties update in their order, unless it is surely impossible.
    pub(super) fn add_transition(&mut self, parties: &[Party]) -> Result<Option<&Transition>> {
        let (mut ready, mut takers, mut choices, mut asked) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let required = parties
            .iter()
            .filter_map(|it| if let Party::Required(edge, _) = it { Some(*edge) } else { None });
        let required = Vec::from_iter(required);
        let sources = both(required.iter().map(|edge| self.is_at(edge.process, edge.source)));
        for party in parties {
            match party {
                Party::Required(edge, condition) => {
                    asked.push((*edge, both(ready.iter().copied())));
                    ready.extend([edge.guard, *condition]);
                    takers.push((*edge, Term::from(true)));
                }
                Party::Optional(edges) => {
                    let enabled =
                        Vec::from_iter(edges.iter().map(|(edge, it)| {
                            both([self.is_at(edge.process, edge.source), edge.guard, *it])
                        }));
                    let mut taken: Vec<Term> = Vec::new();
                    for (index, (edge, _)) in edges.iter().enumerate() {
                        let rivals = |others: std::ops::Range<usize>| {
                            others.filter(|it| edges[*it].0.source == edge.source)
                        };
                        let mut is_preferred =
                            not(either(rivals(index + 1..edges.len()).map(|it| enabled[it])));
                        if truth(is_preferred).is_none() {
                            choices.push(Symbol::variable(
                                &self.take_name(&format!("takes_{}", edge.name)),
                                Sort::Bool,
                            ));
                            is_preferred = either([is_preferred, choices[choices.len() - 1].into()]);
                        }
                        taken.push(both([
                            enabled[index],
                            not(either(rivals(0..index).map(|it| taken[it]))),
                            is_preferred,
                        ]));
                        asked.push((
                            *edge,
                            both(ready.iter().copied().chain([self.is_at(edge.process, edge.source)])),
                        ));
                    }
                    takers.extend(edges.iter().map(|it| it.0).zip(taken));
                }
            }
        }
        let Some(&(leader, _)) = takers.first() else { return Ok(None) };
        self.executor.spend(10 * takers.len(), leader.span)?;
        if self.transitions.len() == MAX_TRANSITIONS {
            return Err(Diagnostic::error(
                leader.span,
                format!("the edges combine in more than {MAX_TRANSITIONS} ways"),
            ));
        }
        let is_committed =
            |edge: &Edge| self.processes[edge.process].locations[edge.source].haste == Haste::Committed;
        let none = if truth(self.is_in(Haste::Committed)).is_some() { true.into() } else { !self.committed };
        let may =
            either([none].into_iter().chain(takers.iter().filter(|it| is_committed(it.0)).map(|it| it.1)));
        let ready = both([sources, both(ready), either(takers.iter().map(|it| it.1))]);
        let guarded = |(edge, when): (&Edge, Term)| {
            Vec::from_iter(
                edge.faults
                    .iter()
                    .map(|it| Fault { condition: both([sources, may, when, it.condition]), ..it.clone() }),
            )
        };
        let faults = asked.into_iter().flat_map(guarded).collect();
        let names = Vec::from_iter(
            if required.is_empty() { vec![leader] } else { required }.iter().map(|it| it.name.as_str()),
        );
        let transition = Transition {
            name: names.join("__"),
            span: leader.span,
            comments: takers
                .iter()
                .flat_map(|it| it.0.comments.clone())
                .collect::<Set<_>>()
                .into_iter()
                .collect(),
            choices,
            ready,
            guard: both([ready, may]),
            updates: Store::default(),
            faults,
            parties: takers.iter().map(|(edge, when)| (edge.process, *when)).collect(),
        };
        self.perform(transition, &takers)
    }

    fn perform(
        &mut self,
        mut transition: Transition,
        takers: &[(&Edge, Term)],
    ) -> Result<Option<&Transition>> {
        let (executor, processes) = (&mut self.executor, &self.processes);
        let slots = executor.slots.len();
        executor.path.push(transition.guard);
        for &(edge, when) in takers.iter().filter(|_| truth(transition.guard) != Some(false)) {
            executor.under(when, |executor| {
                let process = &processes[edge.process];
                if edge.source != edge.target {
                    executor.store.insert(process.slot, process.constructors[edge.target].into());
                }
                executor.run(&edge.update, &mut edge.scope.clone())
            })?;
        }
        executor.path.clear();
        executor.slots.truncate(slots);
        transition.updates = std::mem::take(&mut executor.store);
        transition
            .updates
            .retain(|slot, value| *slot < slots && value.term != executor.slots[*slot].value.term);
        transition.updates.sort_keys();
        // The guard is a part of each of these conditions, and need not be said again.
        let known: Set<Term> = conjuncts(transition.guard).into_iter().collect();
        let beyond = |it: Term| both(conjuncts(it).into_iter().filter(|it| !known.contains(it)));
        let overflow = either(executor.overflows.drain(..));
        let faults = std::mem::take(&mut executor.faults)
            .into_iter()
            .map(|it| Fault { condition: both([it.condition, not(overflow)]), ..it });
        transition.faults.extend(faults.filter(|it| truth(it.condition) != Some(false)));
        let barred = |it: Term| {
            if *it.op() == Op::Or { either(it.args().iter().copied().map(beyond)) } else { beyond(it) }
        };
        let bars =
            transition.faults.iter().map(|it| it.condition).chain([overflow]).map(|it| not(barred(it)));
        transition.guard = both([transition.guard].into_iter().chain(bars));
        if truth(transition.ready) == Some(false) && transition.faults.is_empty() {
            return Ok(None);
        }
        transition.name = self.take_name(&transition.name.clone());
        self.transitions.push(transition);
        Ok(self.transitions.last())
    }
}
