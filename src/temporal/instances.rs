//! Instantiates quantifiers over positions where the problem already speaks of the run.
//!
//! Matching pairs up any two positions for a formula about all intervals, and finds none for a
//! formula that only splits an interval further. The places that have names are better guesses,
//! and the candidate model tells which of them are worth an instance.

use super::falsify::{Attack, Search};
use super::laws::{Laws, witness};
use super::phases::Phases;
use super::points::marks;
use super::universal::{Target, contains, nests};
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Notation, Op, Rational, Sort, Term};
use crate::logic::reachable;
use crate::semantics::Form;
use crate::solver::Value;
use crate::solver::theory::{Lit, Round, Snapshot};

/// What making an instance costs.
const INSTANCE_STEPS: u64 = 30;
/// Attacks on several formulas are made together if their doubts differ by no more than this.
const SLACK: u32 = 2;
const INSTANCES_PER_ROUND: usize = 8;

/// So many steps of the search in a model count as one of the solver.
const EFFORT_PER_STEP: u64 = 4;

/// Which instances are made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Selection {
    /// Only instances that the model breaks.
    Conflicting,
    /// Also those that it may break, where it leaves the state open.
    Undecided,
}

/// The instances that one search has made of formulas over positions.
#[derive(Default)]
pub struct Instances {
    /// For each literal, the intervals that it names.
    intervals: Map<Lit, Vec<[Term; 2]>>,
    /// For each literal, the formula to search in, if it is one to search in.
    targets: Map<Lit, Option<Target>>,
    /// For each universal literal, whether it [`is_plainly_nested`].
    nested: Map<Lit, bool>,
    phases: Phases,
    instances: Map<Literal, Vec<Vec<Term>>>,
}

/// Whether the literal is universal in the two ends of an interval.
pub fn is_about_all_intervals(literal: Literal) -> bool {
    matches!(literal.universal_binders()[..], [from, to] if from.is_position() && to.is_position())
}

/// Whether [`Instances`] finds all instances of the literal that are worth a try. It knows neither
/// magnitudes nor how to divide by `dt`.
fn is_plainly_nested(literal: Literal) -> bool {
    nests(literal)
        && !contains(literal.atom(), |part| {
            part.op().is_external() || matches!(part.op(), Op::Multiply | Op::Divide | Op::Quotient)
        })
}

impl Instances {
    /// Instantiates the formulas about all intervals on the youngest that some literal names.
    pub fn on_intervals(
        &mut self,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let engine = snapshot.engine;
        let lits = snapshot.relevant.lits.iter().copied();
        self.read_starts(snapshot, round, budget)?;
        let universals: Vec<Lit> =
            lits.clone().filter(|lit| is_about_all_intervals(engine.literal(*lit))).collect();
        let mut named: Map<[Term; 2], u32> = Map::default();
        for lit in lits.filter(|_| !universals.is_empty()) {
            let generation = engine.generation_of_literal(lit);
            for ends in self.intervals.entry(lit).or_insert_with(|| named_intervals(engine.literal(lit))) {
                named.entry(*ends).and_modify(|known| *known = generation.min(*known)).or_insert(generation);
            }
        }
        named.sort_by(|_, a, _, b| a.cmp(b));
        let values = |place: &[Term]| -> Vec<Result<Value, Term>> {
            // The model knows no magnitudes yet, so it may mistake an external term for another.
            place
                .iter()
                .map(|term| snapshot.value(*term).filter(|_| term.is_internal()).ok_or(*term))
                .collect()
        };
        let mut found = Vec::new();
        for lit in universals {
            round.reserve(lit);
            let (universal, own) = (engine.literal(lit), engine.generation_of_literal(lit));
            let mut seen: Set<_> =
                self.instances.entry(universal).or_default().iter().map(|it| values(it)).collect();
            budget.spend((named.len() + seen.len()) as u64)?;
            // Such a formula's own instances name more and more intervals.
            let is_nested = *self.nested.entry(lit).or_insert_with(|| is_plainly_nested(universal));
            for (ends, generation) in named.iter().filter(|(_, generation)| !is_nested || **generation <= own)
            {
                let generation = own.max(*generation) + 1;
                if seen.insert(values(ends))
                    && round.admits(generation)
                    && let Ok(instance) = universal.instance(ends)
                    && snapshot.value(instance.formula()) != Some(Value::Bool(true))
                {
                    found.push((generation, universal, ends.to_vec()));
                }
            }
        }
        let youngest = found.iter().map(|(generation, ..)| *generation).min();
        found.retain(|(generation, ..)| Some(*generation) == youngest);
        for (generation, universal, ends) in found.into_iter().take(INSTANCES_PER_ROUND) {
            self.instantiate(universal, ends, generation, round, budget)?;
        }
        Ok(())
    }

    /// Instantiates nested quantifiers, and those over intervals, where the model is likeliest to break them.
    pub fn at_positions(
        &mut self,
        selection: Selection,
        laws: &mut Laws,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let targets = self.targets(snapshot, round, budget)?;
        if targets.is_empty() {
            return Ok(());
        }
        let marks = marks(laws, snapshot);
        if selection == Selection::Conflicting {
            let own = targets.iter().filter(|(_, generation)| *generation == 0);
            let own = own.filter_map(|(lit, _)| Some((*lit, self.targets[lit].as_ref()?)));
            self.phases.extend(own.collect(), &marks, laws, snapshot, round);
            if !round.is_empty() {
                return Ok(());
            }
        }
        let generations = marks.iter().flat_map(|(_, marks)| marks).map(|mark| mark.generation);
        let latest = generations.filter(|generation| round.admits(generation + 1)).max().unwrap_or(0);
        let mut attacks = Vec::new();
        for (lit, own) in targets {
            let Some(target) = &self.targets[&lit] else { continue };
            let is_free = target.nests || selection == Selection::Conflicting;
            let values = |place: &Vec<Term>| -> Option<Vec<Rational>> {
                place.iter().map(|term| snapshot.value(*term)?.number()).collect()
            };
            let tried: Set<_> =
                self.instances.get(&target.universal).into_iter().flatten().filter_map(values).collect();
            // Nothing tells one guess at a plain formula about intervals from another, but single positions are cheap.
            let is_fit = |place: &[Rational]| is_free || &place[0] + &Rational::ONE == place[1];
            let latest = if is_free { latest } else { 0 };
            let mut search =
                Search::new(target, snapshot, &marks, latest, selection == Selection::Conflicting);
            let attack = search.attack(&|place| is_fit(place) && !tried.contains(place));
            budget.spend(search.effort.get() / EFFORT_PER_STEP)?;
            attacks.extend(attack.map(|attack| Attack {
                generation: (attack.generation + 1).max(own),
                doubt: attack.doubt + own,
                ..attack
            }));
        }
        let least = attacks.iter().map(|attack| attack.doubt).min().unwrap_or(0);
        for attack in attacks.into_iter().filter(|attack| attack.doubt <= least + SLACK) {
            for (universal, place) in attack.instances {
                self.instantiate(universal, place, attack.generation, round, budget)?;
            }
        }
        Ok(())
    }

    /// Keeps enumeration off the formulas for which [`Instances::at_positions`] has tried all that is worth it.
    pub fn reserve_nested(&mut self, snapshot: &Snapshot, round: &mut Round) {
        for (&lit, _) in self.targets.iter().filter(|(_, target)| target.is_some()) {
            if *self.nested.entry(lit).or_insert_with(|| is_plainly_nested(snapshot.engine.literal(lit))) {
                round.reserve(lit);
            }
        }
    }

    /// Where the problem itself says something from some unknown position on, instantiates there all
    /// that it says of every position.
    fn read_starts(
        &mut self,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let own =
            snapshot.relevant.lits.iter().filter(|lit| snapshot.engine.generation_of_literal(**lit) == 0);
        let lasting =
            |literal: Literal| match (literal.atom().op(), literal.atom().args(), literal.is_positive()) {
                (Op::Notation(Notation::Always), &[meaning, from], holds @ true)
                | (Op::Notation(Notation::Eventually), &[meaning, from], holds @ false) => {
                    Some((Literal::from(meaning).valued(holds), from))
                }
                _ => None,
            };
        let lasting: Vec<_> = own.filter_map(|lit| lasting(snapshot.engine.literal(*lit))).collect();
        for &(_, start) in lasting.iter().filter(|(_, from)| *from.op() == Op::Witness) {
            for &(universal, _) in lasting.iter().filter(|(_, from)| *from == start || *from == 0.into()) {
                self.instantiate(universal, vec![start], 1, round, budget)?;
            }
        }
        Ok(())
    }

    /// The relevant literals that are searched for instances, with their generations.
    fn targets(
        &mut self,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<Vec<(Lit, u32)>, Exhausted> {
        let mut targets = Vec::new();
        for &lit in &snapshot.relevant.lits {
            let (universal, own) = (snapshot.engine.literal(lit), snapshot.engine.generation_of_literal(lit));
            if !universal.universal_binders().first().is_some_and(|binder| binder.is_position()) {
                continue;
            }
            if !self.targets.contains_key(&lit) {
                let target =
                    (nests(universal) || is_about_all_intervals(universal)).then(|| Target::new(universal));
                budget.spend(
                    target.as_ref().map_or(0, Target::size) * u64::from(universal.atom().height())
                        / EFFORT_PER_STEP,
                )?;
                self.targets.insert(lit, target);
            }
            targets.extend((self.targets[&lit].is_some() && round.admits(own + 1)).then_some((lit, own)));
        }
        Ok(targets)
    }

    fn instantiate(
        &mut self,
        universal: Literal,
        place: Vec<Term>,
        generation: u32,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let known = self.instances.entry(universal).or_default();
        if !known.contains(&place) {
            round.instantiate(universal, &place, generation);
            known.push(place);
            budget.spend(INSTANCE_STEPS)?;
        }
        Ok(())
    }
}

fn named_intervals(literal: Literal) -> Vec<[Term; 2]> {
    if matches!((!literal).universal_binders()[..], [from, to] if from.sort == Sort::Int && to.sort == Sort::Int)
    {
        let ends = witness(literal.atom()).and_then(|(from, rest)| Ok([from, witness(rest)?.0]));
        return ends.into_iter().collect();
    }
    let interval = |term: Term| Form::shown(term).and_then(|(place, _)| <[Term; 2]>::try_from(place).ok());
    let numbers = |term: Term| {
        let is_open = term.op().binder().is_none() && interval(term).is_none();
        term.args().iter().rev().copied().filter(move |arg| is_open && arg.sort().is_numeric())
    };
    reachable([literal.atom()], numbers).filter_map(interval).collect()
}
