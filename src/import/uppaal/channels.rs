//! Binary, broadcast and urgent channels, and the priorities among steps.

use super::syntax::Direction;
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::import::Result;
use crate::import::ast::Expr;
use crate::import::memory::{Scalar, Scope};
use crate::import::network::{Edge, Network, Party};
use crate::import::number::{both, either};
use crate::kernel::{Sort, Term};
use crate::logic::connectives::not;
use crate::logic::subterms;

/// An edge, with the slots that its channel may be, each under its condition.
pub(super) struct Labelled {
    pub(super) edge: Edge,
    pub(super) channel: Option<(Vec<(Term, usize)>, Direction)>,
}

/// Levels, of which the higher bars the lower.
#[derive(Default)]
pub(super) struct Priorities {
    /// By slot. Without one, it is the default.
    channels: Map<Option<usize>, usize>,
    pub(super) processes: Vec<usize>,
}

impl Priorities {
    pub(super) fn set_channels(
        &mut self,
        network: &mut Network,
        levels: &[(Option<Expr>, usize)],
        scope: &Scope,
    ) -> Result<()> {
        for (expr, level) in levels {
            let Some(expr) = expr else {
                self.channels.insert(None, *level);
                continue;
            };
            let place = network.executor.place(expr, scope)?;
            network.executor.faultless(0)?;
            let slots = (place.starts[0].1..).take(place.shape.size());
            if place.starts.len() > 1
                || slots.clone().any(|it| !matches!(network.executor.slots[it].scalar, Scalar::Channel(_)))
            {
                return Err(Diagnostic::error(expr.span, "expected a channel with constant indices"));
            }
            self.channels.extend(slots.map(|slot| (Some(slot), *level)));
        }
        Ok(())
    }

    fn of_channel(&self, slot: Option<usize>) -> usize {
        self.channels.get(&slot).or(self.channels.get(&None)).copied().unwrap_or(0)
    }

    /// Bars each step while one of a higher priority can be taken. `levels` are those of the steps' channels.
    fn apply(&self, network: &mut Network, levels: &[usize]) -> Result<()> {
        if levels.iter().all(|it| *it == levels[0]) && self.processes.iter().all(|it| *it == 0) {
            return Ok(());
        }
        if !network.executor.open.families.is_empty() {
            return Err(Diagnostic::error(
                network.span,
                "priorities are not read where the number of processes is open",
            ));
        }
        let invariants = (0..network.processes.len())
            .map(|it| Ok(network.invariant(it)?.parts))
            .collect::<Result<Vec<_>>>()?;
        // A step's priority is that of its channel, then that of the highest process that takes part.
        let (mut ranks, mut enabled) = (Vec::new(), Map::<(usize, usize), Vec<Term>>::default());
        for (index, channel) in levels.iter().enumerate() {
            let (parties, mut own) = (network.transitions[index].parties.clone(), Map::default());
            let from = |least: usize| {
                either(parties.iter().filter(|it| self.processes[it.0] >= least).map(|it| it.1))
            };
            for level in parties.iter().map(|it| self.processes[it.0]) {
                own.insert((*channel, level), both([from(level), not(from(level + 1))]));
            }
            for (rank, when) in &own {
                enabled.entry(*rank).or_default().push(network.enabled(index, *when, &invariants)?);
            }
            ranks.push(own);
        }
        enabled.sort_keys();
        let mut higher = Map::default();
        enabled.iter().rfold(Term::from(false), |above, (rank, own)| {
            higher.insert(*rank, above);
            network
                .define(&format!("Enabled_{}_{}", rank.0, rank.1), either(own.iter().copied().chain([above])))
        });
        for (transition, own) in network.transitions.iter_mut().zip(ranks) {
            let is_free = both(own.into_iter().map(|(rank, when)| not(both([when, higher[&rank]]))));
            transition.guard = both([transition.guard, is_free]);
            transition.faults.iter_mut().for_each(|fault| fault.condition = both([fault.condition, is_free]));
        }
        Ok(())
    }
}

/// Adds the steps that the edges make, alone or on a channel.
pub(super) fn join(network: &mut Network, edges: &[Labelled], priorities: &Priorities) -> Result<()> {
    let (mut receivers, mut levels) = (Map::<usize, Vec<(&Edge, Term)>>::default(), Vec::new());
    for Labelled { edge, channel } in edges {
        if let Some((slots, Direction::Receives)) = channel {
            slots.iter().for_each(|(when, slot)| receivers.entry(*slot).or_default().push((edge, *when)));
        }
    }
    for Labelled { edge, channel } in edges {
        let slots = match channel {
            None => {
                let added = network.add_transition(&[Party::Required(edge, true.into())])?;
                levels.extend(added.map(|_| priorities.of_channel(None)));
                continue;
            }
            Some((_, Direction::Receives)) => continue,
            Some((slots, Direction::Sends)) => slots,
        };
        for &(when, slot) in slots {
            let Scalar::Channel(channel) = network.executor.slots[slot].scalar else {
                unreachable!("its type was checked")
            };
            let others = Vec::from_iter(
                receivers.get(&slot).into_iter().flatten().copied().filter(|it| it.0.process != edge.process),
            );
            let sender = Party::Required(edge, when);
            let steps = match channel.is_broadcast {
                true => {
                    let each = others
                        .chunk_by(|a, b| a.0.process == b.0.process)
                        .map(|own| Party::Optional(own.to_vec()));
                    vec![Vec::from_iter([sender].into_iter().chain(each))]
                }
                false => others
                    .iter()
                    .map(|(other, when)| vec![sender.clone(), Party::Required(other, *when)])
                    .collect(),
            };
            for parties in steps {
                let Some(ready) = network.add_transition(&parties)?.map(|it| it.ready) else { continue };
                if channel.is_urgent && subterms([ready]).any(|it| it.sort() == Sort::Real) {
                    return Err(Diagnostic::error(
                        edge.span,
                        "a guard on an urgent channel must not read a clock",
                    ));
                }
                network.urgencies.extend(channel.is_urgent.then_some(ready));
                levels.push(priorities.of_channel(Some(slot)));
            }
        }
    }
    priorities.apply(network, &levels)
}
