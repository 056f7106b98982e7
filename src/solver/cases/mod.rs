//! Proves one large conjunction in many cases, each of which differs from the others in little.
//!
//! That is the shape of an invariant under the alternatives of a step. Proving each pair of a
//! conjunct and a case is cubic in the number of processes. Here each conjunct is proved once for
//! all the cases that give its cells their usual values, and separately only for the few others,
//! each time from the hypotheses about those cells. A case in which that fails is left to the caller.

mod cells;
mod parts;

use super::{Solver, resolve};
use crate::budget::{Budget, Ration};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Result, Term, Theorem};
use cells::{Cell, Cells, Index};
use parts::Parts;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};

const MIN_PAIRS: usize = 400;
/// Hypotheses without cells go to every piece, so many of them would make the work quadratic.
const MAX_WITHOUT_CELLS: usize = 200;
const STEPS_PER_PIECE: u64 = 50_000;
const WIDENINGS: usize = 2;

/// For each case, a theorem that the shared hypotheses and the case's own yield the conclusion.
pub fn prove_cases(
    shared: &[Term],
    cases: &[Vec<Term>],
    conclusion: Term,
    budget: &Budget,
) -> Vec<Option<Theorem>> {
    let problem = Problem::new(shared, cases, conclusion, budget.ration(STEPS_PER_PIECE));
    problem.solve().unwrap_or_else(|| vec![None; cases.len()])
}

/// With few pairs of a conjunct and a case, one search for each case is faster than [`prove_cases`].
pub fn are_many_pairs(conclusion: Term, cases: usize) -> bool {
    Parts::of([conclusion.into()]).leaves.len() * cases >= MIN_PAIRS
}

struct Case {
    whole: Literal,
    parts: Parts,
    /// Its parts other than the values of cells that every case defines.
    guard: Vec<Literal>,
}

/// The formulas by which the cases define a cell.
#[derive(Default)]
struct Values {
    usual: Option<Literal>,
    /// The cases of each formula but the usual one.
    others: Map<Literal, Vec<usize>>,
    by_case: Vec<Literal>,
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
    cases: Vec<Case>,
    values: Map<Cell, Values>,
    cells: Cells,
    ration: Ration,
}

impl<'a> Problem<'a> {
    fn new(shared: &'a [Term], own: &[Vec<Term>], conclusion: Term, ration: Ration) -> Self {
        let goal = Parts::of([conclusion.into()]);
        let mut cells = Cells::default();
        let mut values: Map<Cell, Values> = Map::default();
        let mut cases = Vec::new();
        for (number, formulas) in own.iter().enumerate() {
            let whole = Literal::from(Term::of(Op::And, formulas));
            let parts = Parts::of([whole]);
            for &part in &parts.leaves {
                let entry = cells.defined_by(part).map(|cell| values.entry(cell).or_default());
                if let Some(entry) = entry.filter(|entry| entry.by_case.len() == number) {
                    entry.by_case.push(part);
                    entry.others.entry(part).or_default().push(number);
                }
            }
            cases.push(Case { whole, parts, guard: Vec::new() });
        }
        values.retain(|_, entry| entry.by_case.len() == cases.len());
        for entry in values.values_mut() {
            entry.others.keys().for_each(|formula| cells.note(*formula));
            entry.usual =
                entry.others.iter().max_by_key(|(_, cases)| cases.len()).map(|(formula, _)| *formula);
            entry.others.retain(|formula, _| Some(*formula) != entry.usual);
        }
        for (number, case) in cases.iter_mut().enumerate() {
            let mut is_value = |part: Literal| {
                cells
                    .defined_by(part)
                    .and_then(|cell| values.get(&cell))
                    .is_some_and(|entry| entry.by_case[number] == part)
            };
            case.guard = case.parts.leaves.iter().copied().filter(|part| !is_value(*part)).collect();
            case.guard.iter().for_each(|part| cells.note(*part));
        }
        let hypotheses = Parts::of(shared.iter().map(|formula| Literal::from(*formula)));
        let index = Index::new(&hypotheses.leaves, &mut cells);
        Self { shared, hypotheses, index, conclusion: conclusion.into(), goal, cases, values, cells, ration }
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
        let failed: Vec<AtomicBool> = self.cases.iter().map(|_| AtomicBool::new(false)).collect();
        let conjuncts = self.goal.leaves.par_iter().zip(denials);
        let pieces: Vec<Pieces> = conjuncts
            .map(|(conjunct, denial)| self.pieces(*conjunct, denial, &narrowings, &failed))
            .collect::<Option<_>>()?;
        let good: Set<usize> =
            (0..self.cases.len()).filter(|case| !failed[*case].load(Ordering::Relaxed)).collect();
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
        let frame: Vec<Literal> = keys.iter().filter_map(|key| self.values[&key.0].usual).collect();
        let usual = self.prove_locally(conjunct, frame.clone(), &[])?;
        let cases: Set<usize> = keys.iter().flat_map(|key| &narrowings[key].cases).copied().collect();
        let mut unusual = Vec::new();
        for case in cases.into_iter().filter(|case| !failed[*case].load(Ordering::Relaxed)) {
            let values = keys.iter().map(|key| self.values[&key.0].by_case[case]);
            match self.prove_locally(
                conjunct,
                values.chain(self.cases[case].guard.iter().copied()).collect(),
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
        any: Term,
        good: &Set<usize>,
    ) -> Result<Theorem> {
        let values = &self.values[&cell];
        let open: Set<usize> = narrowing.cases.iter().copied().filter(|case| good.contains(case)).collect();
        let mut premises = narrowing.exclusions.clone();
        for &case in good.difference(&open) {
            premises.extend(self.cases[case].parts.path(values.by_case[case])?);
        }
        premises.push(Theorem::connective(any, good.len())?);
        let clause =
            [!Literal::from(any)].into_iter().chain(premise.map(|premise| !premise)).chain(values.usual);
        resolve(&clause.chain(open.iter().map(|case| self.cases[*case].whole)).collect::<Vec<_>>(), premises)
    }

    /// `[conjunct, not any, not hypothesis, …]`
    fn conjunct(
        &self,
        conjunct: Literal,
        pieces: Pieces,
        lemmas: &Map<Key, Theorem>,
        any: Term,
        good: &Set<usize>,
    ) -> Result<Theorem> {
        let mut clause = Set::from_iter([conjunct, !Literal::from(any)]);
        let mut premises = pieces.denial.downwards()?;
        for (number, theorem) in pieces.unusual.into_iter().filter(|(number, _)| good.contains(number)) {
            let case = &self.cases[number];
            let (own, others): (Vec<Literal>, Vec<Literal>) =
                theorem.clause().iter().partition(|l| case.parts.contains(!**l));
            let mut steps = Vec::new();
            for literal in own {
                steps.extend(case.parts.path(!literal)?.into_iter().rev());
            }
            steps.push(theorem);
            premises.push(resolve(&[&others[..], &[!case.whole]].concat(), steps)?);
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
        good: &Set<usize>,
    ) -> Result<Vec<Option<Theorem>>> {
        let any =
            Term::of(Op::Or, &good.iter().map(|case| self.cases[*case].whole.formula()).collect::<Vec<_>>());
        let keys =
            Vec::from_iter(pieces.iter().flat_map(|pieces| &pieces.keys).copied().collect::<Set<Key>>());
        let lemmas: Vec<Theorem> = keys
            .par_iter()
            .map(|key| self.usual_unless(*key, &narrowings[key], any, good))
            .collect::<Result<_>>()?;
        let lemmas: Map<Key, Theorem> = keys.into_iter().zip(lemmas).collect();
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
        let mut theorems = vec![None; self.cases.len()];
        for (place, &number) in good.iter().enumerate() {
            let case = self.cases[number].whole.atom();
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
