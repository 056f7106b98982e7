//! That each infinite run gets to a goal, since the zones on the way form no cycle.
//!
//! A node may stand for another zone only once all that follows it has been explored. So the order in
//! which nodes are finished ranks them, and each node's theorem needs only earlier ones.

use super::Outcome;
use super::automaton::Cases;
use super::bounds::{Bound, includes};
use super::certificate::Certifier;
use super::clauses::chain;
use super::formulas::Formulas;
use super::graph::{Arrival, Graph, Way, each_arrival, widen};
use super::horizons::Horizons;
use super::induction::{self, Runs, glued};
use super::lemmas::Lemmas;
use super::reduce::evident;
use super::walk::Walk;
use crate::collections::Map;
use crate::kernel::{Literal, Op, Term, Theorem};
use crate::semantics::{self, at, has_next, here, next_state, temporal};

/// The zones that are met before the goal.
pub(super) struct Pending {
    pub(super) graph: Graph,
    /// The finished nodes in their order, each with whether it is at the goal.
    finished: Vec<(u32, bool)>,
}

/// Why a run may never get to the goal.
pub(super) enum Escape {
    /// From the node, the step can be taken for ever, since it changes nothing.
    Rests(u32, Way),
    /// The first node includes the second, which is on the path to it.
    Returns(u32, u32),
}

impl Pending {
    pub(super) fn new(size: usize) -> Pending {
        Pending { graph: Graph::new(size), finished: Vec::new() }
    }

    /// Explores all that follows a zone, up to the nodes without `misses`. A cycle is noted and passed
    /// over, since a run that comes to rest is easier to show.
    pub(super) fn explore(
        &mut self,
        walk: &mut Walk,
        horizons: &mut Horizons,
        misses: &Cases,
        (state, zone): (&[i32], &[Bound]),
    ) -> Outcome<Option<Escape>> {
        let (mut entering, mut escape) = (Some(self.graph.add(walk, state, zone, None)?), None);
        let (mut stack, mut open) = (Vec::new(), Map::<Vec<i32>, Vec<u32>>::default());
        loop {
            if let Some(node) = entering.take() {
                if self.graph.meets(walk, node, misses)?.is_none() {
                    self.finish(node, true);
                } else if let Some(way) = self.rest(walk, node)? {
                    return Ok(Some(Escape::Rests(node, way)));
                } else {
                    open.entry(self.graph.state(node).to_vec()).or_default().push(node);
                    stack.push((node, self.graph.arrivals(walk, node)?));
                    horizons.learn(&walk.trees);
                }
            }
            let Some((node, arrivals)) = stack.last_mut() else { return Ok(escape) };
            let (node, arrival): (u32, Option<Arrival>) = (*node, arrivals.pop());
            let Some(mut arrival) = arrival else {
                open[self.graph.state(node)].pop();
                self.finish(node, false);
                stack.pop();
                continue;
            };
            if self.graph.cover(&arrival.state, &arrival.zone).is_none() {
                widen(walk, horizons, &mut arrival);
                let next = self.graph.add(walk, &arrival.state, &arrival.zone, Some((node, arrival.way)))?;
                let mut earlier = open.get(&arrival.state).into_iter().flatten();
                match earlier.find(|it| includes(&arrival.zone, self.graph.zone(**it))) {
                    Some(earlier) => escape = escape.or(Some(Escape::Returns(next, *earlier))),
                    None => entering = Some(next),
                }
            }
        }
    }

    fn finish(&mut self, node: u32, is_at_goal: bool) {
        self.graph.list(node);
        self.finished.push((node, is_at_goal));
    }

    /// A step without updates that can be taken from the node.
    fn rest(&self, walk: &mut Walk, node: u32) -> Outcome<Option<Way>> {
        let (steps, mut way) = (&walk.automaton.steps, None);
        walk.start(self.graph.state(node), self.graph.zone(node));
        for index in steps.candidates(self.graph.state(node)) {
            if steps.list[index].updates.as_ref().is_some_and(Vec::is_empty) {
                each_arrival(walk, &steps.list[index], &mut |_, count| {
                    way = way.or(Some((index as u32, count)))
                })?;
            }
        }
        Ok(way)
    }

    /// For the formula of each node, `[negated facts…, not infinite, not 0 <= i, not node, eventually goal]`.
    fn theorems(&self, walk: &mut Walk, misses: &Cases) -> Outcome<Map<Term, Theorem>> {
        let (automaton, mut lemmas) = (walk.automaton, Lemmas::default());
        let formulas = Formulas::of(&automaton.vocabulary, &self.graph, &mut lemmas)?;
        let (mut certifier, runs) =
            (Certifier::new(walk, &self.graph, &formulas, lemmas), Runs::of(automaton)?);
        let (i, infinite, goal) =
            (Term::from(here()), Term::from(semantics::infinite()), (!misses.whole).formula());
        let (ahead, sign) = (temporal::eventually(goal), Term::from(0).at_most(i));
        let given = [&runs.denied[..], &[!Literal::from(infinite)]].concat();
        let (arrived, earlier) = steps_to(goal, walk)?;
        let common =
            [&runs.stepping[..], &[evident(&[infinite], has_next(i), walk.budget)?, earlier]].concat();
        let (mut ranks, mut layers) = (Map::<u32, usize>::default(), Vec::<Vec<_>>::new());
        for &(node, is_at_goal) in &self.finished {
            walk.budget.spend(1)?;
            let (theorem, successors) =
                certifier.refute(walk, node, if is_at_goal { misses } else { &automaton.steps })?;
            let rank = successors.iter().filter_map(|it| ranks.get(it)).max().map_or(0, |it| it + 1);
            ranks.insert(node, rank);
            layers.resize_with(layers.len().max(rank + 1), Vec::new);
            layers[rank].push((node, theorem, successors.to_vec()));
        }
        let clause = |[sign, node, ahead]: [Term; 3]| {
            [&given[..], &[!Literal::from(sign), !Literal::from(node), ahead.into()]].concat()
        };
        let (mut theorems, mut shifted) = (Map::default(), Map::<u32, Theorem>::default());
        // The nodes of one rank are moved to the next position together.
        for layer in layers {
            let own = Vec::from_iter(layer.iter().map(|it| formulas.node(it.0).formula.now));
            for ((_, theorem, successors), now) in layer.iter().zip(&own) {
                let later = successors.iter().filter_map(|it| shifted.get(it));
                let steps = common.iter().chain(later).chain([theorem, &arrived]).cloned().collect();
                theorems.insert(*now, chain(&clause([sign, *now, ahead]), steps)?);
            }
            let any = Term::of(Op::Or, &own);
            let (claim, steps) =
                (sign.implies(any.implies(ahead)), Vec::from_iter(own.iter().map(|it| theorems[it].clone())));
            let general =
                glued(&[&given[..], &[claim.into()]].concat(), &steps, &[claim, claim.args()[1], any])?;
            let universal = Term::forall(&[here()], claim);
            let instance = Theorem::instance(universal.into(), &[i + 1.into()])?;
            let (next, general) =
                (instance.clause()[1].atom(), general.generalize(universal.into(), &[here()])?);
            let [sign, any, ahead] = [next.args()[0], next.args()[1].args()[0], next.args()[1].args()[1]];
            let later = glued(&clause([sign, any, ahead]), &[general, instance], &[next, next.args()[1]])?;
            for (index, (node, ..)) in layer.iter().enumerate() {
                let steps = vec![Theorem::connective(any, index)?, later.clone()];
                shifted.insert(*node, chain(&clause([sign, any.args()[index], ahead]), steps)?);
            }
        }
        Ok(theorems)
    }
}

/// That `eventually goal` follows from the goal in an infinite run, and from itself one position later.
fn steps_to(goal: Term, walk: &Walk) -> Outcome<(Theorem, Theorem)> {
    let (i, infinite, ahead) =
        (Term::from(here()), Term::from(semantics::infinite()), temporal::eventually(goal));
    let (later, some) = (next_state(ahead), |it: Term| !Literal::from(it.args()[0]));
    let here_already = Theorem::instance(some(ahead), &[i])?;
    let body = here_already.clause()[1].atom();
    let steps = [here_already, evident(&[infinite], body.args()[0], walk.budget)?];
    let arrived = glued(
        &[!Literal::from(infinite), !Literal::from(at(goal, i)), ahead.into()],
        &steps,
        &[ahead, body],
    )?;

    let witness = Theorem::witnesses(some(later))?;
    let position = Term::of(Op::Witness, &[later.args()[0]]);
    let instance = Theorem::instance(some(ahead), &[position])?;
    let [known, wanted] = [&witness, &instance].map(|it| it.clause()[1].atom());
    let (from, to) = (known.args()[0], wanted.args()[0]);
    let order = Theorem::by_linear_sum(&[
        (from.args()[0].into(), 1.into()),
        (!Literal::from(to.args()[0]), 1.into()),
    ])?;
    let earlier = glued(
        &[!Literal::from(later), ahead.into()],
        &[witness, instance, order],
        &[later, ahead, known, wanted, from, to],
    )?;
    Ok((arrived, earlier))
}

/// The theorem of the claim, once all nodes of the graph that meet the `triggers` are explored.
/// Without triggers, the graph has just the first states.
pub(super) fn conclude(
    walk: &mut Walk,
    graph: &Graph,
    pending: &Pending,
    triggers: Option<&Cases>,
    misses: &Cases,
) -> Outcome<Theorem> {
    let (automaton, mut lemmas, theorems) =
        (walk.automaton, Lemmas::default(), pending.theorems(walk, misses)?);
    let (ahead, finite) =
        (temporal::eventually((!misses.whole).formula()), !Literal::from(Term::from(semantics::infinite())));
    let (given, sign) =
        ([Runs::of(automaton)?.denied, vec![finite]].concat(), Term::from(0).at_most(here().into()));
    let formulas = Formulas::of(&automaton.vocabulary, graph, &mut lemmas)?;
    let Some(triggers) = triggers else {
        let (init, firsts) =
            (automaton.machine.init, Vec::from_iter(graph.kept().map(|it| formulas.node(it).formula.now)));
        let (any, claim) = (Term::of(Op::Or, &firsts), sign.implies(init.implies(ahead)));
        let steps = firsts.iter().map(|it| theorems[it].clone()).chain([evident(&[init], any, walk.budget)?]);
        let general = glued(
            &[&given[..], &[claim.into()]].concat(),
            &Vec::from_iter(steps),
            &[claim, claim.args()[1], any],
        )?;
        let universal = Term::forall(&[here()], claim);
        let instance = Theorem::instance(universal.into(), &[0.into()])?;
        let first = instance.clause()[1].atom();
        let steps = [
            general.generalize(universal.into(), &[here()])?,
            instance,
            evident(&[], first.args()[0], walk.budget)?,
        ];
        return Ok(glued(
            &[&given[..], &[at(ahead, 0.into()).into()]].concat(),
            &steps,
            &[first, first.args()[1]],
        )?);
    };
    let formula = triggers.whole.formula().implies(ahead);
    let mut certifier = Certifier::new(walk, graph, &formulas, lemmas);
    induction::always(walk, graph, &mut certifier, formula, &[finite], &mut |walk, certifier, node| {
        let own = formulas.node(node).formula.now;
        let theorem = match theorems.get(&own) {
            Some(theorem) => theorem.clone(),
            None => certifier.refute(walk, node, triggers)?.0,
        };
        let clause = [&given[..], &[!Literal::from(sign), !Literal::from(own), formula.into()]].concat();
        Ok(glued(&clause, &[theorem], &[formula])?)
    })
}
