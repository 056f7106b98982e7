//! Instantiates quantifiers over positions where the problem already speaks of the run.
//!
//! Matching pairs up any two positions for a formula about all intervals, and finds none for a
//! formula that only splits an interval further. The places that have names are better guesses.

use super::law::witness;
use super::laws::FOUND;
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Sort, Term, Theorem};
use crate::semantics::{self, Form, is_position};
use crate::solver::Value;
use crate::solver::ground::{Lit, Owner};
use crate::solver::rounds::Round;
use crate::solver::snapshot::Snapshot;

/// What making an instance costs.
const INSTANCE_STEPS: u64 = 30;
const INSTANCES_PER_ROUND: usize = 8;

#[derive(Default)]
pub struct Places {
    /// For each literal, the intervals that it names.
    intervals: Map<Lit, Vec<[Term; 2]>>,
    /// Whether the body of a quantifier over positions has another inside it.
    nests: Map<Term, bool>,
    instances: Map<Lit, Vec<Vec<Term>>>,
}

pub fn is_about_all_intervals(literal: Literal) -> bool {
    matches!(literal.universal_binders()[..], [from, to] if is_position(from.name) && is_position(to.name))
}

/// Places to try, each with its generation.
type Guesses = Vec<(Vec<Term>, u32)>;

impl Places {
    /// Instantiates the formulas about all intervals on those that some literal names.
    pub fn on_intervals(
        &mut self,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let engine = snapshot.engine;
        let lits = snapshot.relevant.lits.iter().copied();
        let universals: Vec<Lit> =
            lits.clone().filter(|lit| is_about_all_intervals(engine.literal(*lit))).collect();
        let mut named = Guesses::new();
        for lit in lits.filter(|_| !universals.is_empty()) {
            let intervals = self.intervals.entry(lit).or_insert_with(|| named_intervals(engine.literal(lit)));
            named.extend(intervals.iter().map(|ends| (ends.to_vec(), engine.generation_of_literal(lit))));
        }
        self.instantiate(
            universals.into_iter().map(|lit| (lit, named.clone())).collect(),
            snapshot,
            round,
            budget,
        )
    }

    /// Instantiates the outer ones of nested quantifiers at and around the positions that have names.
    pub fn at_positions(
        &mut self,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let engine = snapshot.engine;
        let named = snapshot.terms().filter(|(_, term)| is_named_position(*term));
        let named: Vec<(Term, u32)> =
            named.map(|(node, term)| (term, engine.generation_of_node(node))).collect();
        let mut guesses = Vec::new();
        for &lit in snapshot.relevant.lits.iter().filter(|_| !named.is_empty()) {
            let literal = engine.literal(lit);
            let binders = literal.universal_binders();
            if !binders.first().is_some_and(|binder| is_position(binder.name)) {
                continue;
            }
            let body = binders.iter().fold(literal.atom(), |formula, _| formula.args()[0]);
            if *self.nests.entry(body).or_insert_with(|| quantifies(body, &mut Set::default())) {
                guesses.push((lit, if binders.len() == 1 { positions(&named, body) } else { spans(&named) }));
            }
        }
        self.instantiate(guesses, snapshot, round, budget)
    }

    /// Adds the youngest of the instances that are new and that the assignment does not satisfy.
    fn instantiate(
        &mut self,
        guesses: Vec<(Lit, Guesses)>,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let values = |place: &Vec<Term>| -> Vec<Result<Value, Term>> {
            place.iter().map(|term| snapshot.value(*term).ok_or(*term)).collect()
        };
        let mut found = Vec::new();
        for (lit, mut places) in guesses {
            let (universal, own) = (snapshot.engine.literal(lit), snapshot.engine.generation_of_literal(lit));
            let mut seen: Set<_> = self.instances.entry(lit).or_default().iter().map(values).collect();
            places.sort_by_key(|(_, generation)| *generation);
            budget.spend((places.len() + seen.len()) as u64)?;
            for (place, generation) in places {
                let generation = generation.max(own) + 1;
                if seen.insert(values(&place))
                    && round.admits(generation)
                    && let Ok(instance) = universal.instance(&place)
                    && snapshot.value(instance.formula()) != Some(Value::Bool(true))
                {
                    found.push((generation, lit, place));
                }
            }
        }
        let youngest = found.iter().map(|(generation, ..)| *generation).min();
        found.retain(|(generation, ..)| Some(*generation) == youngest);
        for (generation, lit, place) in found.into_iter().take(INSTANCES_PER_ROUND) {
            budget.spend(INSTANCE_STEPS)?;
            round.add(
                Theorem::instance(snapshot.engine.literal(lit), &place),
                Owner::Literal(lit),
                generation,
            );
            self.instances[&lit].push(place);
        }
        Ok(())
    }
}

/// The named positions, and those one step inside the bounds in the guard of a quantifier's body.
fn positions(named: &[(Term, u32)], body: Term) -> Guesses {
    let bounds = body.args().first().map_or(&[][..], |guard| guard.args());
    let inner =
        bounds.iter().filter(|bound| *bound.op() == Op::AtMost).filter_map(|bound| match *bound.args() {
            [from, _] if from.is_closed() => Some((from + 1.into(), 0)),
            [_, to] if to.is_closed() => Some((to - 1.into(), 0)),
            _ => None,
        });
    named.iter().copied().chain(inner).map(|(position, generation)| (vec![position], generation)).collect()
}

/// The intervals from one named position, or the one before it, through another.
fn spans(named: &[(Term, u32)]) -> Guesses {
    let pairs =
        named.iter().flat_map(|from| named.iter().map(move |to| (from.0, to.0 + 1.into(), from.1.max(to.1))));
    pairs.flat_map(|(from, to, age)| [(vec![from, to], age), (vec![from - 1.into(), to], age + 1)]).collect()
}

/// A variable for a position, or the witness of a quantifier over positions or of a law.
pub fn is_named_position(term: Term) -> bool {
    match term.op() {
        Op::Witness => term.args()[0].op().binder().is_some_and(|b| is_position(b.name) || b.name == FOUND),
        Op::Apply(symbol) => {
            symbol.is_variable() && is_position(symbol.name()) && *symbol != semantics::last()
        }
        _ => false,
    }
}

fn quantifies(formula: Term, seen: &mut Set<Term>) -> bool {
    match formula.op() {
        Op::Forall(binder) | Op::Exists(binder) if is_position(binder.name) => true,
        _ => {
            formula.sort() == Sort::Bool
                && seen.insert(formula)
                && formula.args().iter().any(|part| quantifies(*part, seen))
        }
    }
}

fn named_intervals(literal: Literal) -> Vec<[Term; 2]> {
    if matches!((!literal).universal_binders()[..], [from, to] if from.sort == Sort::Int && to.sort == Sort::Int)
    {
        let ends = witness(literal.atom()).and_then(|(from, rest)| Ok([from, witness(rest)?.0]));
        return ends.into_iter().collect();
    }
    let (mut pending, mut seen, mut intervals) = (vec![literal.atom()], Set::default(), Vec::new());
    while let Some(term) = pending.pop() {
        if let Some((&[from, to], _)) = Form::shown(term) {
            intervals.push([from, to]);
        } else if term.op().binder().is_none() && seen.insert(term) {
            pending.extend(term.args().iter().filter(|arg| arg.sort().is_numeric()));
        }
    }
    intervals
}
