//! One theorem for each node: whatever step is taken from it leads into one of its successors.
//!
//! The theorem is a single refutation by unit propagation, whose hints are shared [`Lemmas`]. Nothing is
//! searched: the walk is repeated, and at each of its ends the facts that matter there are traced back
//! through its layers. So a step costs the kernel about one hint for each constraint of the zone that
//! it reaches and for each block of cells, whatever the size of the graph.

use rustc_hash::FxHashMap;

use super::Outcome;
use super::automaton::{Case, Cases};
use super::bounds::{Constraint, Entry};
use super::clauses::{chain, joining};
use super::formulas::{BLOCK, Formulas, Node};
use super::graph::Graph;
use super::lemmas::{self, Key, Lemma, Lemmas};
use super::trees::{Branch, Yield};
use super::vocabulary::{Fact, Side};
use super::walk::{Ending, Reason, Walk};
use crate::kernel::{self, Inference, Literal, Refutation, Term, Theorem};

/// Marks a hint that counts the inferences, while the number of premises is still open.
const INFERRED: u32 = 1 << 31;

/// Where a lemma was last used.
#[derive(Clone, Copy, Default)]
struct Use {
    refutation: u32,
    premise: u32,
    inference: u32,
}

pub(super) struct Certifier<'a> {
    graph: &'a Graph,
    pub(super) formulas: &'a Formulas,
    lemmas: Lemmas,
    /// For a case and a block that it leaves alone, the lemma that carries the block over.
    carried: FxHashMap<(u32, u32), Lemma>,
    clocks: Vec<Term>,
    uses: Vec<Use>,
    /// The numbers of the refutation and of the inference that are being made.
    current: Use,
    node: u32,
    refutation: Refutation,
    hints: Vec<u32>,
    /// Which cells, then which constraints of the node's zone are known to the refutation.
    is_unpacked: Vec<bool>,
    /// The inferences that end the branches of open decisions.
    branches: Vec<u32>,
    /// Lemmas that rule out a case by the node's cells alone.
    exclusions: Vec<Lemma>,
    successors: Vec<u32>,
}

impl<'a> Certifier<'a> {
    pub(super) fn new(walk: &Walk, graph: &'a Graph, formulas: &'a Formulas, lemmas: Lemmas) -> Self {
        let clocks = (0..walk.size).map(|clock| walk.automaton.vocabulary.clock(Side::Now, clock)).collect();
        let (carried, uses, current, node, refutation, hints) = Default::default();
        let (is_unpacked, branches, exclusions, successors) = Default::default();
        Certifier {
            graph,
            formulas,
            lemmas,
            carried,
            clocks,
            uses,
            current,
            node,
            refutation,
            hints,
            is_unpacked,
            branches,
            exclusions,
            successors,
        }
    }

    /// `[not node, not cases.whole]`; for steps with the negated assumptions and some nodes of the next
    /// state besides, which are given too.
    pub(super) fn refute(&mut self, walk: &mut Walk, node: u32, cases: &Cases) -> Outcome<(Theorem, &[u32])> {
        let (state, own) = (self.graph.state(node), self.formulas.node(node));
        walk.start(state, self.graph.zone(node));
        self.node = node;
        self.current.refutation += 1;
        self.current.inference += 1;
        self.refutation.premises.clear();
        self.refutation.inferences.clear();
        self.successors.clear();
        self.is_unpacked.clear();
        self.is_unpacked
            .resize(state.len() + self.formulas.zones[own.zone as usize].constraints.len(), false);
        (0..=own.blocks.len()).try_for_each(|part| self.unpack(own.formula.now, part))?;
        for index in cases.candidates(state) {
            walk.take(&cases.list[index], &mut |walk, case, ending| self.end(walk, case, ending))?;
            self.branches.clear();
        }
        for cell in cases.filed.keys() {
            self.unpack_cell(*cell)?;
            self.exclusions.push(self.lemmas.dispatch(walk, cases, Some((*cell, state[*cell])))?);
        }
        self.exclusions.push(self.lemmas.dispatch(walk, cases, None)?);
        (0..self.exclusions.len()).for_each(|index| self.cite(self.exclusions[index]));
        self.exclusions.clear();
        self.infer(Vec::new());
        let premises = self.refutation.premises.len() as u32;
        let hints = self.refutation.inferences.iter_mut().flat_map(|it| &mut it.hints);
        hints.filter(|hint| **hint >= INFERRED).for_each(|hint| *hint = *hint - INFERRED + premises);
        let mut clause = vec![!Literal::from(own.formula.now), !cases.whole];
        clause.extend((cases.id == walk.automaton.steps.id).then_some(!walk.automaton.assumed.whole));
        clause.extend(self.successors.iter().map(|it| Literal::from(self.formulas.node(*it).formula.next)));
        Ok((Theorem::by_refutation(&clause, &self.refutation)?, &self.successors))
    }

    fn own(&self) -> &'a Node {
        self.formulas.node(self.node)
    }

    /// Makes a part of a true conjunction true for all later inferences.
    fn unpack(&mut self, conjunction: Term, part: usize) -> Outcome<()> {
        let Refutation { premises, inferences } = &mut self.refutation;
        inferences.push(Inference {
            clause: vec![conjunction.args()[part].into()],
            hints: vec![premises.len() as u32],
        });
        premises.push(Theorem::connective(conjunction, part)?);
        Ok(())
    }

    fn unpack_cell(&mut self, cell: usize) -> Outcome<()> {
        match std::mem::replace(&mut self.is_unpacked[cell], true) {
            true => Ok(()),
            false => {
                self.unpack(self.formulas.blocks[self.own().blocks[cell / BLOCK] as usize].now, cell % BLOCK)
            }
        }
    }

    fn cite(&mut self, lemma: Lemma) {
        if self.uses.len() <= lemma as usize {
            self.uses.resize(self.lemmas.theorems.len(), Use::default());
        }
        let last = &mut self.uses[lemma as usize];
        if last.inference == self.current.inference {
            return;
        }
        if last.refutation != self.current.refutation {
            last.premise = self.refutation.premises.len() as u32;
            self.refutation.premises.push(self.lemmas.theorems[lemma as usize].clone());
        }
        *last = Use { premise: last.premise, ..self.current };
        self.hints.push(last.premise);
    }

    fn apply(&mut self, walk: &Walk, case: &Case, key: Key) -> Outcome<()> {
        let lemma = self.lemmas.get(walk, case, key)?;
        self.cite(lemma);
        Ok(())
    }

    fn infer(&mut self, clause: Vec<Literal>) {
        self.branches.push(INFERRED + self.refutation.inferences.len() as u32);
        self.refutation.inferences.push(Inference { clause, hints: self.hints.clone() });
        self.hints.clear();
        self.current.inference += 1;
    }

    /// Infers that the case and the walk's decisions do not hold together.
    fn end(&mut self, walk: &Walk, case: &Case, ending: Ending) -> Outcome<()> {
        match ending {
            Ending::Joined => {
                let both = self.branches.len() - 2;
                self.hints.extend(self.branches.drain(both..));
            }
            Ending::Blocked(leaf) => {
                self.reach(walk, case, leaf, None)?;
                let lemma = self.blocked(walk, case, leaf)?;
                if self.hints.is_empty() && walk.decisions.is_empty() {
                    self.exclusions.push(lemma);
                    return Ok(());
                }
                self.cite(lemma);
            }
            Ending::Arrived => self.enter(walk, case)?,
        }
        let decisions =
            walk.decisions.iter().map(|(side, fact)| !walk.automaton.vocabulary.literal(*side, *fact));
        self.infer([!case.guard.whole].into_iter().chain(decisions).collect());
        Ok(())
    }

    fn blocked(&mut self, walk: &Walk, case: &Case, leaf: Branch) -> Outcome<Lemma> {
        let owner = if walk.trees.subject(leaf).1 == Side::Now { case.id } else { 0 };
        self.lemmas.get(walk, case, Key::Blocked(owner, leaf))
    }

    /// Derives the node that covers the walk's end.
    fn enter(&mut self, walk: &Walk, case: &Case) -> Outcome<()> {
        let cover = case.updates.as_ref().and_then(|_| self.graph.cover(&walk.next, walk.zone()));
        let successor = cover.ok_or(kernel::Error::Rejected("a step leaves the zones"))?;
        let target = self.formulas.node(successor);
        for (index, &block) in target.blocks.iter().enumerate() {
            let cells = index * BLOCK..walk.state.len().min((index + 1) * BLOCK);
            let formula = self.formulas.blocks[block as usize];
            if case.updates.iter().flatten().any(|it| it.yields == Yield::Cell && cells.contains(&it.target))
            {
                cells.into_iter().try_for_each(|cell| self.next_cell(walk, case, cell))?;
                self.cite(formula.joined);
                continue;
            }
            if !self.carried.contains_key(&(case.id, block)) {
                let mut steps = Vec::new();
                for cell in cells {
                    steps.push(Theorem::connective(formula.now, cell % BLOCK)?);
                    steps.push(self.lemmas.theorem(
                        walk,
                        case,
                        Key::CellKept(case.id, cell, walk.state[cell]),
                    )?);
                }
                steps.push(joining(formula.next)?);
                let theorem =
                    chain(&[!case.guard.whole, !Literal::from(formula.now), formula.next.into()], steps)?;
                self.carried.insert((case.id, block), self.lemmas.add(theorem));
            }
            self.cite(self.carried[&(case.id, block)]);
        }
        let zone = &self.formulas.zones[target.zone as usize];
        zone.constraints.iter().try_for_each(|it| self.entail(walk, case, Side::Next, *it))?;
        self.cite(zone.formula.joined);
        self.cite(target.formula.joined);
        self.successors.push(successor);
        Ok(())
    }

    /// Derives the facts on the way to a leaf, but for one.
    fn reach(&mut self, walk: &Walk, case: &Case, leaf: Branch, except: Option<Constraint>) -> Outcome<()> {
        let side = walk.trees.subject(leaf).1;
        walk.trees.path(leaf).try_for_each(|fact| match fact {
            Fact::Cell(cell, _) if side == Side::Now => self.unpack_cell(cell),
            Fact::Cell(cell, _) => self.next_cell(walk, case, cell),
            Fact::Clock(constraint) if Some(constraint) != except => {
                self.entail(walk, case, side, constraint)
            }
            Fact::Clock(_) | Fact::Choice(_) => Ok(()),
        })
    }

    /// Derives what an update does, and gives its leaf. Nothing if the case has no such update.
    fn updated(&mut self, walk: &Walk, case: &Case, yields: Yield, target: usize) -> Outcome<Option<Branch>> {
        let mut updates = case.updates.iter().flatten();
        let Some(index) = updates.position(|it| it.yields == yields && it.target == target) else {
            return Ok(None);
        };
        self.reach(walk, case, walk.leaves[index], None)?;
        self.apply(walk, case, Key::Updated(case.id, index, walk.leaves[index]))?;
        Ok(Some(walk.leaves[index]))
    }

    fn next_cell(&mut self, walk: &Walk, case: &Case, cell: usize) -> Outcome<()> {
        if self.updated(walk, case, Yield::Cell, cell)?.is_none() {
            self.unpack_cell(cell)?;
            self.apply(walk, case, Key::CellKept(case.id, cell, walk.state[cell]))?;
        }
        Ok(())
    }

    /// Derives the equation of a clock's next value, and gives that value.
    fn next_clock(&mut self, walk: &Walk, case: &Case, clock: usize) -> Outcome<Term> {
        if clock != 0 {
            match self.updated(walk, case, Yield::Clock, clock)? {
                Some(leaf) => return Ok(walk.trees.value(leaf)),
                None => self.apply(walk, case, Key::ClockKept(case.id, clock))?,
            }
        }
        Ok(self.clocks[clock])
    }

    /// Derives a constraint from the first layer that has it.
    fn entail(&mut self, walk: &Walk, case: &Case, side: Side, wanted: Constraint) -> Outcome<()> {
        let (x, y) = wanted.clocks();
        if x == y {
            return Ok(());
        }
        let first = if side == Side::Now { 0 } else { walk.before };
        let layer = (first..walk.reasons.len()).find(|layer| walk.entry(*layer, x, y).bound <= wanted.bound);
        let layer = layer.ok_or(kernel::Error::Rejected("a zone lacks a constraint"))?;
        let (none, zone) = (Constraint::default(), &self.formulas.zones[self.own().zone as usize]);
        let parts = match (walk.reasons[layer], zone.entries[x * walk.size + y]) {
            (Reason::Image, _) => {
                self.entail(walk, case, Side::Now, lemmas::before(walk, wanted))?;
                let values = (self.next_clock(walk, case, x)?, self.next_clock(walk, case, y)?);
                let sign =
                    case.delay.filter(|_| walk.sources[y].runs && !walk.sources[x].runs).map(|it| it.1);
                sign.map_or(Ok(()), |_| self.apply(walk, case, Key::Waits(case.id)))?;
                return self.apply(walk, case, Key::Carried(wanted, values.0, values.1, sign));
            }
            (Reason::Start, Entry::Through(clock)) => {
                [walk.entry(0, x, clock.into()), none, walk.entry(0, clock.into(), y)]
            }
            (Reason::Start, Entry::Listed(index)) => {
                if !std::mem::replace(&mut self.is_unpacked[walk.state.len() + usize::from(index)], true) {
                    self.unpack(zone.formula.now, index.into())?;
                }
                [none, walk.entry(0, x, y), none]
            }
            (Reason::Start, Entry::Absent) => {
                return Err(kernel::Error::Rejected("a bound is too large").into());
            }
            (Reason::Decided(added) | Reason::Forced(added, _), _) => {
                if let Reason::Forced(_, leaf) = walk.reasons[layer] {
                    self.reach(walk, case, leaf, Some(added.negated()))?;
                    let lemma = self.blocked(walk, case, leaf)?;
                    self.cite(lemma);
                }
                [
                    walk.entry(layer - 1, x, added.clocks().0),
                    added,
                    walk.entry(layer - 1, added.clocks().1, y),
                ]
            }
        };
        self.entail(walk, case, side, parts[0])?;
        self.entail(walk, case, side, parts[2])?;
        if parts[1] == wanted { Ok(()) } else { self.apply(walk, case, Key::Sum(side, parts, wanted)) }
    }
}
