//! Proves one large conjunction in many cases, each of which differs from the others in little.
//!
//! That is the shape of an invariant under the alternatives of a step. Proving each pair of a
//! conjunct and a case is cubic in the number of processes. Here each conjunct is proved once for
//! all the cases that give its cells their usual values, and separately only for the few others,
//! each time from the hypotheses about those cells. A case in which that fails is left to the caller.

mod cells;
mod cover;
mod parts;

use super::{Solver, resolve};
use crate::budget::{Budget, Ration};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Result, Term, Theorem};
use cells::{Cell, Cells, Index};
use cover::{Cover, Exceptions};
use fixedbitset::FixedBitSet;
pub(super) use parts::Parts;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};

const MIN_PAIRS: usize = 400;
/// Hypotheses without cells go to every piece, so many of them would make the work quadratic.
const MAX_WITHOUT_CELLS: usize = 200;
const STEPS_PER_PIECE: u64 = 50_000;
const WIDENINGS: usize = 2;
/// Among more hypotheses than this about a conjunct's cells, the likeliest is first tried alone.
const MANY_HYPOTHESES: usize = 64;

/// For each case, a theorem that the shared hypotheses and the case's own yield the conclusion.
///
/// `likeliest` names the hypothesis that a conjunct most likely needs.
pub fn prove_cases(
    shared: &[Term],
    cases: &[Vec<Term>],
    conclusion: Term,
    likeliest: Likeliest,
    budget: &Budget,
) -> Vec<Option<Theorem>> {
    let problem = Problem::new(shared, cases, conclusion, likeliest, budget.ration(STEPS_PER_PIECE));
    problem.solve().unwrap_or_else(|| vec![None; cases.len()])
}

/// With few pairs of a conjunct and a case, one search for each case is faster than [`prove_cases`].
pub fn are_many_pairs(conclusion: Term, cases: usize) -> bool {
    Parts::of([conclusion.into()]).leaves.len() * cases >= MIN_PAIRS
}

type Likeliest<'a> = &'a (dyn Fn(Term) -> Term + Sync);

/// The formulas by which the cases define a cell.
struct Values {
    usual: Literal,
    /// The cases of each other formula.
    others: Map<Literal, Vec<usize>>,
    unusual: Map<usize, Literal>,
}

impl Values {
    /// Nothing unless each case has one of the formulas.
    fn new(mut formulas: Vec<(Literal, &FixedBitSet)>) -> Option<Values> {
        let commonest = (0..formulas.len()).max_by_key(|index| formulas[*index].1.count_ones(..))?;
        let (usual, cases) = formulas.remove(commonest);
        let (mut values, mut covered) =
            (Values { usual, others: Map::default(), unusual: Map::default() }, cases.clone());
        for (formula, cases) in formulas {
            let own = Vec::from_iter(cases.difference(&covered));
            covered.union_with(cases);
            values.unusual.extend(own.iter().map(|case| (*case, formula)));
            values.others.extend((!own.is_empty()).then_some((formula, own)));
        }
        covered.is_full().then_some(values)
    }

    fn of(&self, case: usize) -> Literal {
        self.unusual.get(&case).copied().unwrap_or(self.usual)
    }
}

/// The cases in which a cell can have an unusual value, if an optional premise about it holds.
struct Narrowing {
    cases: Vec<usize>,
    /// That the premise excludes each of the other unusual values.
    exclusions: Vec<Theorem>,
}

type Key = (Cell, Option<Literal>);

/// The pieces of the proof of one conjunct.
struct Pieces {
    denial: Parts,
    keys: Vec<Key>,
    usual: Theorem,
    unusual: Vec<(usize, Theorem)>,
}

struct Problem<'a> {
    shared: &'a [Term],
    hypotheses: Parts,
    index: Index,
    conclusion: Literal,
    goal: Parts,
    likeliest: Likeliest<'a>,
    cover: Cover,
    /// For each case, its parts other than the values of cells that every case defines.
    guards: Vec<Vec<Literal>>,
    values: Map<Cell, Values>,
    cells: Cells,
    ration: Ration,
}

impl<'a> Problem<'a> {
    fn new(
        shared: &'a [Term],
        own: &[Vec<Term>],
        conclusion: Term,
        likeliest: Likeliest<'a>,
        ration: Ration,
    ) -> Self {
        let (goal, cover, mut cells) = (Parts::of([conclusion.into()]), Cover::of(own), Cells::default());
        let mut formulas: Map<Cell, Vec<_>> = Map::default();
        for (leaf, cases) in cover.leaves() {
            cells.note(leaf);
            cells.defined_by(leaf).inspect(|cell| formulas.entry(*cell).or_default().push((leaf, cases)));
        }
        let values = formulas.into_iter().filter_map(|(cell, formulas)| Some((cell, Values::new(formulas)?)));
        let values: Map<Cell, Values> = values.collect();
        let mut guards = cover.leaves_beyond(&values.values().map(|it| it.usual).collect());
        for (case, guard) in guards.iter_mut().enumerate() {
            guard.retain(|part| {
                cells.defined_by(*part).and_then(|it| values.get(&it)).is_none_or(|it| it.of(case) != *part)
            });
        }
        let hypotheses = Parts::of(shared.iter().map(|formula| Literal::from(*formula)));
        let (index, conclusion) = (Index::new(&hypotheses.leaves, &mut cells), conclusion.into());
        Self { shared, hypotheses, index, conclusion, goal, likeliest, cover, guards, values, cells, ration }
    }

    fn solve(mut self) -> Option<Vec<Option<Theorem>>> {
        if self.index.within(&[]).len() > MAX_WITHOUT_CELLS {
            return None;
        }
        let denials: Vec<Parts> = self.goal.leaves.iter().map(|conjunct| Parts::of([!*conjunct])).collect();
        let mut keys: Set<Key> = self.values.keys().map(|cell| (*cell, None)).collect();
        for (conjunct, denial) in self.goal.leaves.iter().zip(&denials) {
            denial.leaves.iter().chain([conjunct]).for_each(|part| self.cells.note(*part));
            keys.extend(denial.leaves.iter().filter_map(|part| self.key(*part)));
        }
        let narrowings: Vec<Narrowing> =
            Vec::from_iter(&keys).par_iter().map(|key| self.narrow(**key)).collect();
        let narrowings: Map<Key, Narrowing> = keys.into_iter().zip(narrowings).collect();
        let failed: Vec<AtomicBool> = self.guards.iter().map(|_| AtomicBool::new(false)).collect();
        let conjuncts = self.goal.leaves.par_iter().zip(denials);
        let pieces: Vec<Pieces> = conjuncts
            .map(|(conjunct, denial)| self.pieces(*conjunct, denial, &narrowings, &failed))
            .collect::<Option<_>>()?;
        let mut good = FixedBitSet::with_capacity(failed.len());
        good.extend((0..failed.len()).filter(|case| !failed[*case].load(Ordering::Relaxed)));
        Some(self.assemble(pieces, &narrowings, &good).expect("the kernel accepts the assembled pieces"))
    }

    /// The key for a literal that speaks of one defined cell and nothing else.
    fn key(&self, literal: Literal) -> Option<Key> {
        match *self.cells.of(literal) {
            [cell] if self.values.contains_key(&cell) => Some((cell, Some(literal))),
            _ => None,
        }
    }

    /// A theorem of some of these literals' negations, if a short search finds them contradictory.
    fn refute(&self, literals: impl IntoIterator<Item = Literal>) -> Option<Theorem> {
        Solver::refute_briefly(literals, &self.ration.budget())
    }

    fn narrow(&self, (cell, premise): Key) -> Narrowing {
        let mut narrowing = Narrowing { cases: Vec::new(), exclusions: Vec::new() };
        for (value, cases) in &self.values[&cell].others {
            match premise.and_then(|premise| self.refute([premise, *value])) {
                Some(exclusion) => narrowing.exclusions.push(exclusion),
                None => narrowing.cases.extend(cases),
            }
        }
        narrowing
    }

    /// Proves a conjunct from the facts and the hypotheses about their cells or those of `usual`.
    fn prove_locally(&self, conjunct: Literal, facts: Vec<Literal>, usual: &[Literal]) -> Option<Theorem> {
        let known: Vec<Literal> = [!conjunct].into_iter().chain(facts).collect();
        let mut cells: Vec<Cell> =
            known.iter().chain(usual).flat_map(|literal| self.cells.of(*literal)).copied().collect();
        cells.sort_unstable();
        cells.dedup();
        if self.index.within(&cells).len() > MANY_HYPOTHESES {
            let twin =
                Some((self.likeliest)(conjunct.formula()).into()).filter(|it| self.hypotheses.contains(*it));
            if let Some(theorem) = self.refute(known.iter().copied().chain(twin)) {
                return Some(theorem);
            }
        }
        for _ in 0..WIDENINGS {
            if let Some(theorem) = self.refute(known.iter().copied().chain(self.index.within(&cells))) {
                return Some(theorem);
            }
            cells = self.index.widened(&cells)?;
        }
        self.refute(known.into_iter().chain(self.index.within(&cells)))
    }

    fn pieces(
        &self,
        conjunct: Literal,
        denial: Parts,
        narrowings: &Map<Key, Narrowing>,
        failed: &[AtomicBool],
    ) -> Option<Pieces> {
        let defined = self.cells.of(conjunct).iter().filter(|cell| self.values.contains_key(*cell));
        let narrowest = |cell: &Cell| {
            let keys = denial.leaves.iter().filter_map(|part| self.key(*part)).filter(|key| key.0 == *cell);
            keys.chain([(*cell, None)]).min_by_key(|key| narrowings[key].cases.len())
        };
        let keys: Vec<Key> = defined.filter_map(narrowest).collect();
        let frame: Vec<Literal> = keys.iter().map(|key| self.values[&key.0].usual).collect();
        let usual = self.prove_locally(conjunct, frame.clone(), &[])?;
        let cases: Set<usize> = keys.iter().flat_map(|key| &narrowings[key].cases).copied().collect();
        let mut unusual = Vec::new();
        for case in cases.into_iter().filter(|case| !failed[*case].load(Ordering::Relaxed)) {
            let values = keys.iter().map(|key| self.values[&key.0].of(case));
            match self.prove_locally(
                conjunct,
                values.chain(self.guards[case].iter().copied()).collect(),
                &frame,
            ) {
                Some(theorem) => unusual.push((case, theorem)),
                None => failed[case].store(true, Ordering::Relaxed),
            }
        }
        Some(Pieces { denial, keys, usual, unusual })
    }

    /// `[not any, not premise, usual value, the cases of the narrowing]`
    fn usual_unless(
        &self,
        (cell, premise): Key,
        narrowing: &Narrowing,
        exceptions: &mut Exceptions,
    ) -> Result<Theorem> {
        let values = &self.values[&cell];
        let whole = exceptions.to(values.usual)?;
        let (Some(premise), open) = (premise, Set::from_iter(&narrowing.cases)) else { return Ok(whole) };
        let (mut premises, mut excluded) = (narrowing.exclusions.clone(), Set::default());
        for (&case, value) in values.unusual.iter().filter(|(case, _)| !open.contains(case)) {
            premises.extend(self.cover.path(case, *value)?);
            excluded.insert(self.cover.wholes[case]);
        }
        let clause =
            whole.clause().iter().copied().filter(|literal| !excluded.contains(literal)).chain([!premise]);
        resolve(&Vec::from_iter(clause), [premises, vec![whole.clone()]].concat())
    }

    /// `[conjunct, not any, not hypothesis, …]`
    fn conjunct(
        &self,
        conjunct: Literal,
        pieces: Pieces,
        lemmas: &Map<Key, Theorem>,
        any: Term,
        good: &FixedBitSet,
    ) -> Result<Theorem> {
        let mut clause = Set::from_iter([conjunct, !Literal::from(any)]);
        let mut premises = pieces.denial.downwards()?;
        for (number, theorem) in pieces.unusual.into_iter().filter(|(number, _)| good.contains(*number)) {
            let (own, others): (Vec<Literal>, Vec<Literal>) =
                theorem.clause().iter().partition(|l| self.cover.has(number, !**l));
            let mut steps = Vec::new();
            for literal in own {
                steps.extend(self.cover.path(number, !literal)?.into_iter().rev());
            }
            steps.push(theorem);
            premises.push(resolve(&[&others[..], &[!self.cover.wholes[number]]].concat(), steps)?);
            clause.extend(others);
        }
        premises.extend(pieces.keys.iter().map(|key| lemmas[key].clone()));
        clause.extend(pieces.usual.clause().iter().filter(|literal| self.hypotheses.contains(!**literal)));
        premises.push(pieces.usual);
        resolve(&Vec::from_iter(clause), premises)
    }

    fn assemble(
        &self,
        pieces: Vec<Pieces>,
        narrowings: &Map<Key, Narrowing>,
        good: &FixedBitSet,
    ) -> Result<Vec<Option<Theorem>>> {
        let any =
            Term::of(Op::Or, &Vec::from_iter(good.ones().map(|case| self.cover.wholes[case].formula())));
        let mut exceptions = Exceptions::new(&self.cover, any, good)?;
        let keys: Set<Key> = pieces.iter().flat_map(|pieces| &pieces.keys).copied().collect();
        let lemma = |key: Key| Ok((key, self.usual_unless(key, &narrowings[&key], &mut exceptions)?));
        let lemmas: Map<Key, Theorem> = keys.into_iter().map(lemma).collect::<Result<_>>()?;
        let conjuncts = self
            .goal
            .leaves
            .par_iter()
            .zip(pieces)
            .map(|(conjunct, pieces)| self.conjunct(*conjunct, pieces, &lemmas, any, good));
        let premises =
            [self.hypotheses.downwards()?, conjuncts.collect::<Result<_>>()?, self.goal.upwards()?].concat();
        let shared = self.shared.iter().map(|formula| !Literal::from(*formula));
        let clause: Vec<Literal> = shared.chain([self.conclusion]).collect();
        let whole = resolve(&[&clause[..], &[!Literal::from(any)]].concat(), premises)?;
        let mut theorems = vec![None; self.guards.len()];
        for (place, number) in good.ones().enumerate() {
            let case = self.cover.wholes[number].atom();
            let own = case.args().iter().map(|formula| !Literal::from(*formula));
            let steps = vec![
                Theorem::connective(case, case.args().len())?,
                Theorem::connective(any, place)?,
                whole.clone(),
            ];
            theorems[number] = Some(resolve(&clause.iter().copied().chain(own).collect::<Vec<_>>(), steps)?);
        }
        Ok(theorems)
    }
}
