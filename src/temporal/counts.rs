//! Makes the counters in an assignment count: each is a sum of ones over the positions before its argument.
//!
//! The positions that the problem names cut the run into intervals. Coarse cuts, by the oldest
//! terms, come first: on each interval the counts must be bounded by its length, agree with the
//! positions whose state is known, and be explained by the kinds of position that are seen in it.

use super::instances::is_about_all_intervals;
use super::laws::{self, Law, Laws, argument};
use super::separation::{Balance, separate};
use super::universal::contains;
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Rational, Sort, Symbol, Term};
use crate::logic::{expansion, reachable, terms};
use crate::semantics::{self, Place};
use crate::solver::theory::{NodeId, Owner, Round, Snapshot, is_comparison, term_of};
use std::collections::{BTreeMap, BTreeSet};

/// What one search knows of its counters.
#[derive(Default)]
pub struct Counts {
    /// For each summand, the predicate that it counts.
    predicates: Map<Term, Term>,
    cited: Set<(Law, Term, Vec<Term>)>,
    /// Positions that were made only to close a step. They cut nothing.
    successors: Set<Term>,
    /// For each universal formula, the counter values at which a comparison in it turns.
    turns: Map<Term, Vec<Turn>>,
}

#[derive(Clone, Copy)]
struct Point {
    term: Term,
    generation: u32,
}

type Points = BTreeMap<Rational, Point>;

struct Counter {
    predicate: Term,
    points: Points,
    values: BTreeMap<Rational, Rational>,
    /// The positions at which it is tied to its predicate.
    settled: BTreeSet<Rational>,
}

/// A value of a summand's counter, in which `other` stands for the quantifier's other position.
#[derive(Clone, Copy)]
struct Turn {
    summand: Term,
    value: Term,
    other: Option<Symbol>,
}

/// Where citations go.
struct Output<'a, 'b> {
    laws: &'a mut Laws<'b>,
    round: &'a mut Round,
}

fn enter(points: &mut Points, position: Rational, point: Point) {
    let known = points.entry(position).or_insert(point);
    if point.generation < known.generation {
        *known = point;
    }
}

impl Counter {
    fn covers(&self, from: &Rational, to: &Rational) -> bool {
        self.values.range(..=from).next().is_some() && self.values.range(to..).next().is_some()
    }

    fn between(&self, from: &Rational, to: &Rational) -> Option<Rational> {
        Some(self.values.get(to)? - self.values.get(from)?)
    }
}

impl Counts {
    /// Cites the laws of counting that the model breaks.
    pub fn extend(
        &mut self,
        laws: &mut Laws,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let counters = self.counters(snapshot);
        if counters.is_empty() {
            return Ok(());
        }
        let cuts = self.cuts(laws, snapshot, &counters);
        let out = &mut Output { laws, round };
        let stated = balances(snapshot);
        let points = counters.values().flat_map(|counter| counter.points.values()).chain(cuts.values());
        let generations: BTreeSet<u32> = points.map(|point| point.generation).collect();
        for &generation in &generations {
            if !out.round.is_empty() || !out.round.admits(generation + 1) {
                break;
            }
            let coarse: Vec<_> = cuts.iter().filter(|(_, point)| point.generation <= generation).collect();
            budget.spend((coarse.len() * counters.len()) as u64)?;
            self.close_steps(&counters, &cuts, generation, false, out);
            counters.values().for_each(|counter| self.bound(counter, &coarse, generation, out));
            if out.round.is_empty() {
                self.reach_turns(snapshot, &counters, generation, out);
            }
            for pair in coarse.windows(2).filter(|_| out.round.is_empty()).collect::<Vec<_>>() {
                self.explain(&counters, [pair[0], pair[1]], &stated, out);
            }
        }
        for generation in generations {
            if out.round.is_empty() && out.round.admits(generation + 1) {
                self.close_steps(&counters, &cuts, generation, true, out);
            }
        }
        Ok(())
    }

    /// [`Laws::cite`], unless that was done before.
    fn cite(
        &mut self,
        law: (Law, Term),
        values: &[Term],
        owner: Owner,
        generation: u32,
        out: &mut Output,
    ) -> Option<Term> {
        let is_new = self.cited.insert((law.0, law.1, values.to_vec()));
        is_new.then(|| out.laws.cite(law, values, owner, generation, out.round))?
    }

    /// What a sum counts.
    fn predicate(&mut self, sum: Term) -> Term {
        let read = || sum.instance(&[argument()]).expect("a sum is over integers").args()[0];
        *self.predicates.entry(sum.args()[0]).or_insert_with(read)
    }

    /// The relevant counters, by their summands.
    fn counters(&mut self, snapshot: &Snapshot) -> Map<Term, Counter> {
        let mut counters: Map<Term, Counter> = Map::default();
        for (id, sum) in snapshot.terms() {
            let (Op::Sum(_), &[summand, end]) = (sum.op(), sum.args()) else {
                continue;
            };
            let predicate = self.predicate(sum);
            let Some((position, mut point)) = point(snapshot, snapshot.engine.graph.node(id).args[0]) else {
                continue;
            };
            let new = || Counter {
                predicate,
                points: Points::new(),
                values: BTreeMap::new(),
                settled: self.settled(snapshot, predicate),
            };
            let counter = counters.entry(summand).or_insert_with(new);
            point.term = end;
            counter.values.extend(snapshot.node_value(id).number().map(|value| (position.clone(), value)));
            enter(&mut counter.points, position, point);
        }
        counters
    }

    fn settled(&self, snapshot: &Snapshot, predicate: Term) -> BTreeSet<Rational> {
        let steps = self.cited.iter().filter(|(law, own, _)| *law == Law::Increment && *own == predicate);
        steps.filter_map(|(.., values)| snapshot.value(values[0])?.number()).collect()
    }

    /// The positions that are counted up to, named, or at which the state is read.
    fn cuts(&self, laws: &Laws, snapshot: &Snapshot, counters: &Map<Term, Counter>) -> Points {
        let mut cuts = Points::new();
        let counted = counters.values().flat_map(|counter| counter.points.clone());
        let others = snapshot.terms().filter_map(|(id, term)| match term.op() {
            _ if laws.names_position(term) => point(snapshot, id),
            Op::Apply(symbol) if semantics::place(*symbol) == Place::State => {
                point(snapshot, *snapshot.engine.graph.node(id).args.first()?)
            }
            _ => None,
        });
        for (position, point) in
            counted.filter(|(_, point)| !self.successors.contains(&point.term)).chain(others)
        {
            enter(&mut cuts, position, point);
        }
        cuts
    }

    fn step(&mut self, counter: &Counter, point: Point, out: &mut Output) {
        self.successors.insert(point.term + 1.into());
        self.cite((Law::Increment, counter.predicate), &[point.term], Owner::Root, point.generation + 1, out);
    }

    /// Where one counter is known on both sides of a position, all must count that position rightly.
    fn close_steps(
        &mut self,
        counters: &Map<Term, Counter>,
        cuts: &Points,
        level: u32,
        also_between: bool,
        out: &mut Output,
    ) {
        for (position, point) in counters.values().flat_map(|counter| {
            counter
                .points
                .iter()
                .filter(|(position, _)| counter.values.contains_key(&(*position + &Rational::ONE)))
        }) {
            let Some(point) = cuts.get(position).or(also_between.then_some(point)) else { continue };
            if point.generation > level + u32::from(!self.successors.contains(&point.term)) {
                continue;
            }
            let next = position + &Rational::ONE;
            for counter in counters.values().filter(|counter| counter.covers(position, &next)) {
                if !counter.settled.contains(position) {
                    self.step(counter, *point, out);
                }
            }
        }
    }

    /// Gives the counter a value before and after each cut within its span, and bounds between neighbours.
    fn bound(&mut self, counter: &Counter, cuts: &[(&Rational, &Point)], generation: u32, out: &mut Output) {
        let mut points: Points = counter.points.clone();
        points.retain(|_, point| {
            point.generation <= generation + u32::from(self.successors.contains(&point.term))
        });
        for &(position, point) in cuts {
            let next = position + &Rational::ONE;
            if counter.covers(position, &next) && !counter.settled.contains(position) {
                self.step(counter, *point, out);
            }
        }
        for ((from, a), (to, b)) in points.iter().zip(points.iter().skip(1)) {
            if counter.between(from, to).is_some_and(|count| count.sign().is_lt() || count > to - from) {
                self.cite(
                    (Law::Bounded, counter.predicate),
                    &[a.term, b.term],
                    Owner::Nobody,
                    generation,
                    out,
                );
            }
        }
    }

    /// Asks for a position of a new kind, if the known ones cannot add up to the counts.
    fn explain(
        &mut self,
        counters: &Map<Term, Counter>,
        ends: [(&Rational, &Point); 2],
        stated: &[Balance],
        out: &mut Output,
    ) {
        let [(from, a), (to, b)] = ends;
        let ((summands, counters), counts): ((Vec<Term>, Vec<&Counter>), Vec<Rational>) =
            counters.iter().filter_map(|(summand, it)| Some(((*summand, it), it.between(from, to)?))).unzip();
        let Some(first) = counters.first() else { return };
        let patterns = first.settled.range(from..to).filter_map(|position| {
            let next = position + &Rational::ONE;
            let holds =
                |counter: &&Counter| Some(!counter.between(counter.settled.get(position)?, &next)?.is_zero());
            counters.iter().map(holds).collect()
        });
        let patterns: Vec<_> = patterns.collect();
        // The first position is known, and would blur what the others must make up for.
        let next = from + &Rational::ONE;
        let rest: Option<Vec<_>> = counters.iter().map(|counter| counter.between(&next, to)).collect();
        let (counts, from, start) = match rest.filter(|_| next < *to) {
            Some(rest) if first.settled.contains(from) => (rest, &next, a.term + 1.into()),
            _ => (counts, from, a.term),
        };
        let stated = stated.iter().flat_map(|balance| balance.quorums(&summands)).collect();
        let Some(quorum) = separate(&counts, &(to - from), &patterns, stated) else { return };
        let weighted = counters.iter().zip(quorum.weights).filter(|(_, weight)| *weight != 0);
        let count =
            |counter: &Counter| laws::counter(counter.predicate, argument()).expect("it was counted before");
        let holding = weighted.map(|(counter, weight)| Term::from(weight) * count(counter));
        let surplus = Term::total(holding) - Term::from(quorum.needed) * argument();
        let generation = a.generation.max(b.generation) + 1;
        if let Some(found) =
            self.cite((Law::Descent, surplus), &[start, b.term], Owner::Root, generation, out)
        {
            self.successors.insert(found + 1.into());
        }
    }

    /// Gives a quantifier over positions one at which a counter has the value that it is compared with.
    fn reach_turns(
        &mut self,
        snapshot: &Snapshot,
        counters: &Map<Term, Counter>,
        level: u32,
        out: &mut Output,
    ) {
        for &lit in &snapshot.relevant.lits {
            let (universal, generation) =
                (snapshot.engine.literal(lit), snapshot.engine.generation_of_literal(lit));
            if generation > level + 1
                || !universal.universal_binders().first().is_some_and(|binder| binder.is_position())
            {
                continue;
            }
            for turn in self.turns.entry(universal.atom()).or_insert_with(|| turns(universal)).clone() {
                let Some(counter) = counters.get(&turn.summand) else { continue };
                let old: Vec<_> =
                    counter.points.values().filter(|point| point.generation <= generation).collect();
                let (Some(a), Some(b)) = (old.first(), old.last()) else { continue };
                let Ok(value) = turn.value.replace(&Vec::from_iter(turn.other.map(|v| (v.into(), a.term))))
                else {
                    continue;
                };
                let number = snapshot.value(value).and_then(|value| value.number());
                if number.is_none_or(|number| !counter.values.values().any(|known| *known == number)) {
                    let values = [a.term, b.term, value];
                    self.cite(
                        (Law::Intermediate, counter.predicate),
                        &values,
                        Owner::Root,
                        generation.max(1),
                        out,
                    );
                }
            }
        }
    }

    /// Offers a formula about all intervals the one in which an unlimited count is concentrated.
    pub fn concentrate(
        &mut self,
        laws: &mut Laws,
        snapshot: &Snapshot,
        round: &mut Round,
    ) -> Result<(), Exhausted> {
        let literals = || snapshot.relevant.lits.iter().map(|lit| (*lit, snapshot.engine.literal(*lit)));
        for (lit, literal) in
            literals().filter(|(_, literal)| *literal.atom().op() == Op::Limited && !literal.is_positive())
        {
            let [(one, weight), (other, _)] = &literal.atom().args()[0].polynomial().monomials[..] else {
                continue;
            };
            let (to, from) = if weight.sign().is_gt() { (one, other) } else { (other, one) };
            if let (&[summand, a], &[same, b], 0) =
                (from.args(), to.args(), snapshot.engine.generation_of_literal(lit))
                && matches!(to.op(), Op::Sum(_))
                && same == summand
                && let predicate = self.predicate(*to)
                && !self.cited.contains(&(Law::Concentration, predicate, vec![a, b]))
                && literals()
                    .any(|(_, literal)| is_about_all_intervals(literal) && tells_instants_apart(literal))
            {
                self.cite(
                    (Law::Concentration, predicate),
                    &[a, b],
                    Owner::Literal(lit),
                    1,
                    &mut Output { laws, round },
                );
            }
        }
        Ok(())
    }
}

/// Whether a formula may say more of an infinitesimal time than of any limited one.
fn tells_instants_apart(literal: Literal) -> bool {
    let is_timed = |term: Term| contains(term, |part| *part.op() == Op::Dt);
    contains(literal.atom(), |part| {
        matches!(part.op(), Op::Infinitesimal | Op::StandardPart) || is_comparison(part) && is_timed(part)
    })
}

/// Those of the problem's own comparisons.
fn balances(snapshot: &Snapshot) -> Vec<Balance> {
    let engine = snapshot.engine;
    let own = snapshot.relevant.lits.iter().filter(|lit| engine.generation_of_literal(**lit) == 0);
    let comparisons = own.map(|lit| engine.literal(*lit).atom()).filter(|atom| is_comparison(*atom));
    comparisons.filter_map(Balance::of).collect()
}

/// A node's value as a position, unless it is negative.
fn point(snapshot: &Snapshot, node: NodeId) -> Option<(Rational, Point)> {
    let position = snapshot.node_value(node).number().filter(|position| position.sign().is_ge())?;
    let term = snapshot.engine.graph.node(node).term;
    Some((position, Point { term, generation: snapshot.engine.generation_of_node(node) }))
}

/// The values of counters, at the last variable of a universal formula, at which its comparisons turn.
fn turns(universal: Literal) -> Vec<Turn> {
    let variables: Vec<Symbol> = universal.universal_binders().iter().map(|b| b.variable()).collect();
    let (other, variable) = match variables[..] {
        [variable] => (None, variable),
        [other, variable] if other.result() == Sort::Int => (Some(other), variable),
        _ => return Vec::new(),
    };
    let formulas = |formula: Term| {
        let parts = match expansion(formula) {
            Some(inner) => vec![inner],
            None if formula.op().binder().is_some() || is_comparison(formula) => Vec::new(),
            None => formula.args().iter().rev().copied().collect(),
        };
        parts.into_iter().filter(move |part| part.sort() == Sort::Bool && part.mentions(&[variable]))
    };
    let mut turns = Vec::new();
    for formula in reachable(universal.instance(&terms(&variables)).map(Literal::atom), formulas) {
        if let (true, &[left, right]) = (is_comparison(formula), formula.args())
            && let Some((summand, value)) = solved(left - right, variable)
        {
            let offsets: &[i64] = if *formula.op() == Op::Equal { &[0] } else { &[0, 1, -1] };
            let values = offsets.iter().map(|offset| term_of((value + (*offset).into()).polynomial()));
            turns.extend(values.map(|value| Turn { summand, value, other }));
        }
    }
    turns
}

/// The summand of the one counter through which a difference depends on the variable, and the
/// value of that counter, rounded down, at which the difference vanishes.
fn solved(difference: Term, variable: Symbol) -> Option<(Term, Term)> {
    let mut moving =
        difference.polynomial().monomials.iter().filter(|(monomial, _)| monomial.mentions(&[variable]));
    let (Some((sum, weight)), None) = (moving.next(), moving.next()) else { return None };
    let (Op::Sum(_), &[summand, position]) = (sum.op(), sum.args()) else { return None };
    let value = term_of((*sum - difference / weight.clone().into()).polynomial());
    (position == variable.into())
        .then(|| (summand, if value.sort() == Sort::Real { value.floor() } else { value }))
}
