//! The search: conjectures are made, proved from each other, and withdrawn.

use super::Failure;
use super::cubes::{Literal, Row};
use super::seen::{Cube, Seen};
use super::vocabulary::Vocabulary;
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Op, Term};
use crate::solver::{Answer, Model, Solver};
use crate::system::{System, Transition};

const MAX_LITERALS: usize = 6;
/// Of a counterexample, so many rows that have not been seen are searched for a cube.
const MAX_ROWS: usize = 24;
/// A widened cube may be longer by so many literals.
const GROWTH: usize = 2;
/// The steps of the solver after which more states are sampled.
const FIRST_PATIENCE: u64 = 400_000;
const GUESSING_STEPS: u64 = 300_000;

/// The instances of quantifiers that the solver takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Instances {
    Matched,
    Guessed,
}

/// Turns sampled states and counterexamples into rows.
pub(super) trait Observer {
    /// How often a cube is chosen again from what several counterexamples share.
    const WIDENINGS: usize;
    /// So many conjectures outlast a round of sampling, even if no proof needs them yet.
    const KEPT: usize;

    /// A solver whose models show the state before a step or, given its transition, after it.
    fn solver(&self, instances: Instances, after: Option<&Transition>) -> Result<Solver<'_>, Failure>;

    /// Shows the rows of more reachable states. `see` says whether a row is new.
    fn sample(&mut self, see: &mut dyn FnMut(&Row) -> bool, budget: &Budget) -> Result<(), Failure>;

    /// The model's rows, each with terms for its values of the variables.
    fn rows(&self, model: &Model) -> Vec<(Vec<Term>, Row)>;

    /// The rows of another model at such terms, where it has them.
    fn rows_at(&self, model: &Model, tuples: &[Vec<Term>]) -> Vec<Option<Row>>;

    /// The rows after the model's step. `again` finds it anew with a solver that shows that state.
    fn rows_after(
        &self,
        model: &Model,
        transition: &Transition,
        again: &dyn Fn() -> Option<Model>,
    ) -> Result<Vec<Row>, Failure>;
}

#[derive(Clone)]
struct Conjecture {
    /// What it excludes. A target has no cube, and is never withdrawn.
    cube: Option<Vec<Literal>>,
    /// For each transition that is known to keep it, the conjectures that this takes.
    proofs: Map<usize, Vec<Term>>,
}

pub(super) struct Conjectures<'a, O> {
    system: &'a System<'a>,
    vocabulary: &'a Vocabulary,
    observer: O,
    seen: Seen,
    standing: Map<Term, Conjecture>,
    /// What the solver takes unless its model explains nothing.
    quick: Instances,
}

impl<'a, O: Observer> Conjectures<'a, O> {
    pub(super) fn new(system: &'a System, vocabulary: &'a Vocabulary, observer: O) -> Self {
        let target = |formula: &Term| (*formula, Conjecture { cube: None, proofs: Map::default() });
        let (seen, standing) = (Seen::new(vocabulary), system.targets.iter().map(target).collect());
        // Among numbers there is always another instance to guess.
        let has_numbers = vocabulary.variables.iter().any(|variable| variable.result().is_numeric());
        let quick = if has_numbers { Instances::Matched } else { Instances::Guessed };
        Conjectures { system, vocabulary, observer, seen, standing, quick }
    }

    /// The clauses that make the targets inductive.
    ///
    /// The equations are conjectured from the start, since they tie in symbols that a failing step
    /// need not mention.
    pub(super) fn settle(mut self, equations: &[Term], budget: &Budget) -> Result<Vec<Term>, Failure> {
        let ties = equations.iter().filter(|equation| equation.args()[0].polynomial().monomials.len() > 1);
        for atom in ties.flat_map(|equation| self.vocabulary.stating(*equation)) {
            self.conjecture(vec![(atom, false)]);
        }
        self.sample(budget)?;
        let (mut sampled_at, mut patience) = (budget.left(), FIRST_PATIENCE);
        while let Some((formula, index)) = self.unproved() {
            // A long search mostly rests on a false conjecture, so sampling gets an equal share of the work.
            if sampled_at - budget.left() > patience {
                let before = budget.left();
                self.sample(budget)?;
                if self.standing.len() > O::KEPT {
                    self.forget_unneeded();
                }
                (sampled_at, patience) = (budget.left(), FIRST_PATIENCE.max(before - budget.left()));
                continue;
            }
            let (failure, transition) = ((formula, index), &self.system.transitions[index]);
            let Some(mut model) = self.prove(failure, self.quick, budget)? else { continue };
            let mut culprit = self.culprit(failure, &model, budget)?;
            if culprit.is_none() && self.quick == Instances::Matched {
                match budget.within(GUESSING_STEPS, |budget| self.prove(failure, Instances::Guessed, budget))
                {
                    Ok(None) => continue,
                    Ok(Some(fuller)) => (culprit, model) = (self.culprit(failure, &fuller, budget)?, fuller),
                    Err(_) => {}
                }
            }
            if let Some(cube) = culprit {
                self.conjecture(cube);
                continue;
            }
            patience /= if transition.alternative.is_some() { 2 } else { 1 };
            let cube = self.standing[&formula].cube.clone().ok_or(Failure::Inexpressible)?;
            let again = || {
                let answer = self.attack_with(
                    self.observer.solver(self.quick, Some(transition)).ok()?,
                    failure,
                    &[],
                    budget,
                );
                if let Ok(Answer::Satisfiable(model)) = answer { Some(model) } else { None }
            };
            let mut rows = self.observer.rows_after(&model, transition, &again)?;
            self.withdraw(&[formula]);
            // The cube itself is seen, even where the model leaves one of its atoms open.
            rows.push(Row::of(self.vocabulary.atoms.len(), cube.into_iter()));
            self.see(rows);
        }
        self.shrink(budget);
        Ok(self.needed().into_iter().filter(|formula| self.standing[formula].cube.is_some()).collect())
    }

    /// The targets, and the conjectures on which their proofs rest.
    fn needed(&self) -> Set<Term> {
        let (mut needed, mut done) = (self.system.targets.iter().copied().collect::<Set<_>>(), 0);
        while let Some(formula) = needed.get_index(done) {
            needed.extend(self.standing[formula].proofs.values().flatten());
            done += 1;
        }
        needed
    }

    /// A needed conjecture and a transition that is not known to keep it. The latest conjecture
    /// comes first, so that little is built on a false one.
    fn unproved(&self) -> Option<(Term, usize)> {
        let needed = self.needed();
        self.standing.iter().rev().filter(|(formula, _)| needed.contains(*formula)).find_map(
            |(formula, it)| {
                let index =
                    (0..self.system.transitions.len()).find(|index| !it.proofs.contains_key(index))?;
                Some((*formula, index))
            },
        )
    }

    /// Records that the transition keeps the conjecture, or gives a state from which it does not.
    fn prove(
        &mut self,
        (formula, index): (Term, usize),
        instances: Instances,
        budget: &Budget,
    ) -> Result<Option<Model>, Failure> {
        match self.attack((formula, index), &[], instances, budget)? {
            Answer::Satisfiable(model) => return Ok(Some(model)),
            Answer::Unsatisfiable(used) => self.standing[&formula].proofs.insert(index, used),
        };
        Ok(None)
    }

    /// Looks for a state with all conjectures, and the `extra` ones, from which a transition breaks one.
    fn attack(
        &self,
        failure: (Term, usize),
        extra: &[Term],
        instances: Instances,
        budget: &Budget,
    ) -> Result<Answer, Failure> {
        self.attack_with(self.observer.solver(instances, None)?, failure, extra, budget)
    }

    fn attack_with(
        &self,
        mut solver: Solver,
        (formula, index): (Term, usize),
        extra: &[Term],
        budget: &Budget,
    ) -> Result<Answer, Failure> {
        let transition = &self.system.transitions[index];
        let after = self.system.after(transition, formula)?;
        let mut others = Vec::new();
        if transition.alternative.is_some() {
            if after == formula {
                return Ok(Answer::Unsatisfiable(Vec::new()));
            }
            solver.assume(formula);
            others.extend(self.standing.keys().chain(extra).filter(|other| **other != formula));
        }
        [!after]
            .iter()
            .chain(&transition.guard)
            .chain(&self.system.known)
            .chain(&self.system.margins)
            .for_each(|fact| solver.assume(*fact));
        Ok(solver.check(&others, budget)?)
    }

    fn conjecture(&mut self, cube: Vec<Literal>) {
        self.standing
            .entry(self.clause(&cube))
            .or_insert(Conjecture { cube: Some(cube), proofs: Map::default() });
    }

    fn withdraw(&mut self, formulas: &[Term]) {
        self.standing.retain(|formula, _| !formulas.contains(formula));
        for conjecture in self.standing.values_mut() {
            conjecture.proofs.retain(|_, used| !used.iter().any(|formula| formulas.contains(formula)));
        }
    }

    fn see(&mut self, rows: Vec<Row>) {
        rows.iter().for_each(|row| _ = self.seen.insert(row));
        self.withdraw_seen();
    }

    fn sample(&mut self, budget: &Budget) -> Result<(), Failure> {
        self.observer.sample(&mut |row| self.seen.insert(row), budget)?;
        self.withdraw_seen();
        Ok(())
    }

    fn withdraw_seen(&mut self) {
        let broken = self
            .standing
            .iter()
            .filter(|(_, it)| it.cube.as_ref().is_some_and(|cube| self.seen.includes(cube)));
        self.withdraw(&broken.map(|(formula, _)| *formula).collect::<Vec<_>>());
    }

    /// A cube that is true in the model, has not been seen, and is not yet excluded.
    ///
    /// Much in one model is accident. So while the cube leaves other models of the same failure, it
    /// is chosen again from what they all have in common.
    fn culprit(
        &self,
        failure: (Term, usize),
        model: &Model,
        budget: &Budget,
    ) -> Result<Option<Vec<Literal>>, Failure> {
        if self.system.transitions[failure.1].alternative.is_none() {
            return Ok(None);
        }
        let (tuples, mut rows): (Vec<_>, Vec<_>) = self.observer.rows(model).into_iter().unzip();
        let Some(mut cube) = self.unseen_part(&rows, MAX_LITERALS, budget)? else { return Ok(None) };
        let limit = MAX_LITERALS.min(cube.len() + GROWTH);
        for _ in 0..O::WIDENINGS {
            let Answer::Satisfiable(other) =
                self.attack(failure, &[self.clause(&cube)], self.quick, budget)?
            else {
                break;
            };
            let shared = |(row, other): (&Row, Option<Row>)| {
                row.combined(other.as_ref().unwrap_or(row), |a, b| if other.is_some() { a & b } else { 0 })
            };
            rows = rows.iter().zip(self.observer.rows_at(&other, &tuples)).map(shared).collect();
            let Some(wider) = self.unseen_part(&rows, limit, budget)? else { break };
            cube = wider;
        }
        Ok(Some(cube).filter(|cube| !self.standing.contains_key(&self.clause(cube))))
    }

    /// The best part of one of the rows that has not been seen, with the control states of its numbers.
    fn unseen_part(
        &self,
        rows: &[Row],
        limit: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Literal>>, Exhausted> {
        let mut best: Option<(Cube, &Row)> = None;
        let is_unseen = |row: &&Row| !self.seen.includes(&Vec::from_iter(row.literals()));
        for row in rows.iter().collect::<Set<_>>().into_iter().filter(is_unseen).take(MAX_ROWS) {
            let limit = best.as_ref().map_or(limit, |(best, _)| best.literals.len());
            let cube = self.seen.unseen_part(row, limit, budget)?;
            let is_better = |cube: &Cube| best.as_ref().is_none_or(|(best, _)| cube.is_better_than(best));
            best = cube.filter(is_better).map(|cube| (cube, row)).or(best);
        }
        Ok(best.map(|(Cube { literals, .. }, row)| {
            let controls = literals.iter().flat_map(|(atom, _)| self.vocabulary.controls_of(*atom));
            let controls = controls.map(|atom| (atom, true)).filter(|literal| row.has(*literal));
            literals.iter().copied().chain(controls).collect::<Set<_>>().into_iter().collect()
        }))
    }

    /// That the cube is true for no values, as an implication.
    fn clause(&self, cube: &[Literal]) -> Term {
        let mut cube = cube.to_vec();
        let is_denial = |literal: &Literal| *self.vocabulary.literal(*literal).op() == Op::Not;
        let is_order =
            |literal: &Literal| matches!(self.vocabulary.literal(*literal).op(), Op::Less | Op::AtMost);
        let is_variable = |term: &Term| self.vocabulary.variables.iter().any(|v| Term::from(*v) == *term);
        let tells_apart = |literal: &Literal| {
            is_denial(literal)
                && matches!((!self.vocabulary.literal(*literal)).args(), [a, b] if is_variable(a) && is_variable(b))
        };
        cube.sort_by_key(|literal| (tells_apart(literal), is_order(literal), is_denial(literal), literal.0));
        let body = match cube.pop().map(|(atom, holds)| self.vocabulary.literal((atom, !holds))) {
            None => false.into(),
            Some(conclusion) if cube.is_empty() => conclusion,
            Some(conclusion) => {
                Term::all(cube.iter().map(|literal| self.vocabulary.literal(*literal))).implies(conclusion)
            }
        };
        self.vocabulary.closure(body)
    }

    /// Drops the literals, and then the conjectures, that are not needed, while there are steps left.
    fn shrink(&mut self, budget: &Budget) {
        let cubes =
            |this: &Self| this.standing.values().rev().filter_map(|it| it.cube.clone()).collect::<Vec<_>>();
        self.forget_unneeded();
        for mut cube in cubes(self) {
            for index in (0..cube.len()).rev() {
                let shorter = [&cube[..index], &cube[index + 1..]].concat();
                if !self.seen.includes(&shorter) && self.replace(&cube, Some(shorter.clone()), budget) {
                    cube = shorter;
                }
            }
        }
        for cube in cubes(self) {
            self.replace(&cube, None, budget);
        }
    }

    fn forget_unneeded(&mut self) {
        let needed = self.needed();
        self.standing.retain(|formula, _| needed.contains(formula));
    }

    /// Puts another conjecture, or none, in the place of one, if all that is needed can still be proved.
    fn replace(&mut self, old: &[Literal], new: Option<Vec<Literal>>, budget: &Budget) -> bool {
        let (old, before) = (self.clause(old), self.standing.clone());
        if before.get(&old).is_none_or(|conjecture| conjecture.cube.is_none()) {
            return false;
        }
        self.withdraw(&[old]);
        new.into_iter().for_each(|cube| self.conjecture(cube));
        while let Some((formula, index)) = self.unproved() {
            if !matches!(self.prove((formula, index), self.quick, budget), Ok(None)) {
                self.standing = before;
                return false;
            }
        }
        self.forget_unneeded();
        true
    }
}
