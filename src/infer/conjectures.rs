//! The search: conjectures are made, proved from each other, and withdrawn.

use super::Failure;
use super::cubes::{Cube, Grid, Literal, Row, Seen};
use super::samples::Samples;
use super::vocabulary::{Vocabulary, ranges, tuples};
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::semantics::{self, Role};
use crate::solver::{Answer, Model, NoLemmas, Solver};
use crate::system::{System, Transition, arguments};

const MAX_LITERALS: usize = 6;
/// Of a state, so many values of a sort and so many tuples of them are looked at.
const MAX_ELEMENTS: usize = 5;
const MAX_TUPLES: usize = 256;
const SAMPLED_ELEMENTS: usize = 3;
/// A cube may be widened so many times, and become longer by so many literals.
const WIDENINGS: usize = 16;
const GROWTH: usize = 2;
/// The steps of the solver after which more states are sampled.
const FIRST_PATIENCE: u64 = 400_000;
const GUESSING_STEPS: u64 = 300_000;

/// The instances of quantifiers that the solver takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Instances {
    Matched,
    Guessed,
}

#[derive(Clone)]
struct Conjecture {
    /// What it excludes. A target has no cube, and is never withdrawn.
    cube: Option<Vec<Literal>>,
    /// For each transition that is known to keep it, the conjectures that this takes.
    proofs: Map<usize, Vec<Term>>,
}

pub(super) struct Conjectures<'a, 'b> {
    system: &'a System<'a>,
    vocabulary: &'a Vocabulary,
    samples: &'a mut Samples<'b>,
    /// How many of the sampled runs have been seen.
    digested: usize,
    seen: Seen,
    standing: Map<Term, Conjecture>,
    /// What the solver takes unless its model explains nothing.
    quick: Instances,
}

impl<'a, 'b> Conjectures<'a, 'b> {
    pub(super) fn new(system: &'a System, vocabulary: &'a Vocabulary, samples: &'a mut Samples<'b>) -> Self {
        let target = |formula: &Term| (*formula, Conjecture { cube: None, proofs: Map::default() });
        let (seen, standing) = (Seen::new(vocabulary), system.targets.iter().map(target).collect());
        // Among numbers there is always another instance to guess.
        let has_numbers = vocabulary.variables.iter().any(|variable| variable.result().is_numeric());
        let quick = if has_numbers { Instances::Matched } else { Instances::Guessed };
        Conjectures { system, vocabulary, samples, digested: 0, seen, standing, quick }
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
        self.digest(budget)?;
        let (mut sampled_at, mut patience) = (budget.left(), FIRST_PATIENCE);
        while let Some((formula, index)) = self.unproved() {
            // A long search mostly rests on a false conjecture, so sampling gets an equal share of the work.
            if sampled_at - budget.left() > patience {
                let before = budget.left();
                self.samples.grow(budget)?;
                self.digest(budget)?;
                self.forget_unneeded();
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
            self.withdraw(&[formula]);
            // The cube itself is seen, even where the model leaves one of its atoms open.
            let mut rows =
                self.rows(&model, Some(transition), &tuples(&self.elements(&model), MAX_TUPLES))?;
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
        (formula, index): (Term, usize),
        extra: &[Term],
        instances: Instances,
        budget: &Budget,
    ) -> Result<Answer, Failure> {
        let transition = &self.system.transitions[index];
        let after = self.system.after(transition, formula)?;
        let (mut solver, mut others) = (Solver::new(&NoLemmas), Vec::new());
        if instances == Instances::Matched {
            solver = solver.up_to(crate::solver::theory::Effort::Matching);
        }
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
        let clause = self.clause(&cube);
        self.standing.entry(clause).or_insert(Conjecture { cube: Some(cube), proofs: Map::default() });
    }

    fn withdraw(&mut self, formulas: &[Term]) {
        self.standing.retain(|formula, _| !formulas.contains(formula));
        for conjecture in self.standing.values_mut() {
            conjecture.proofs.retain(|_, used| !used.iter().any(|formula| formulas.contains(formula)));
        }
    }

    fn see(&mut self, mut rows: Vec<Row>) {
        rows.retain(|row| self.seen.insert(row));
        let is_seen = |cube: &Vec<Literal>| rows.iter().any(|row| row.has_all(cube));
        let broken = self.standing.iter().filter(|(_, it)| it.cube.as_ref().is_some_and(is_seen));
        self.withdraw(&broken.map(|(formula, _)| *formula).collect::<Vec<_>>());
    }

    /// Sees the states of the runs that are new.
    fn digest(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let vocabulary = self.vocabulary;
        let sorts: Set<Sort> = vocabulary.variables.iter().map(|variable| variable.result()).collect();
        let count = |sort| match sort {
            Sort::Open(_) => SAMPLED_ELEMENTS,
            Sort::Data(datatype) if sort.is_finite() => datatype.constructors().len().clamp(2, MAX_ELEMENTS),
            _ => MAX_ELEMENTS,
        };
        let sorts = sorts.into_iter().flat_map(|sort| std::iter::repeat_n(sort, count(sort)));
        let elements: Vec<Symbol> = sorts.map(|sort| Symbol::variable("element", sort)).collect();
        let mut candidates: Map<Sort, Vec<Term>> = Map::default();
        elements
            .iter()
            .for_each(|element| candidates.entry(element.result()).or_default().push((*element).into()));
        let tuples = tuples(&ranges(&vocabulary.variables, &candidates), 4 * MAX_TUPLES);
        let grid = Grid::new(vocabulary, &Vec::from_iter(vocabulary.terms.iter().copied()), &tuples);
        while let Some(sample) = self.samples.found.get(self.digested) {
            let mut rows = Vec::new();
            let mut each = |values: Vec<_>| rows.extend(grid.rows(vocabulary, &values));
            sample.values((self.system.now, &elements), &grid.terms, budget, &mut each);
            budget.spend((rows.len() * vocabulary.atoms.len().div_ceil(64)) as u64)?;
            self.see(rows);
            self.digested += 1;
        }
        Ok(())
    }

    /// For each variable, terms for the different values that it can take in the model.
    fn elements(&self, model: &Model) -> Vec<Vec<Term>> {
        let mut terms: Vec<Term> = model.terms().collect();
        let is_chosen = |term: &Term| match term.op() {
            Op::Apply(symbol) => matches!(semantics::role(*symbol), Some(Role::Choice)),
            op => *op == Op::Witness,
        };
        terms.sort_by_cached_key(|term| (!is_chosen(term), *term));
        let mut found: Map<Sort, Map<_, Term>> = Map::default();
        for term in terms {
            let indices = match term.op() {
                Op::Apply(symbol) => {
                    symbol.params().iter().rev().copied().zip(arguments(term).iter().rev().copied()).collect()
                }
                _ => Vec::new(),
            };
            let is_index = !term.sort().is_numeric() || is_chosen(&term);
            for (sort, index) in indices.into_iter().chain(is_index.then_some((term.sort(), term))) {
                if let Some(value) = model.value(index) {
                    found.entry(sort).or_default().entry(value).or_insert(index);
                }
            }
        }
        let range = |variable: &Symbol| match found.get(&variable.result()) {
            Some(values) => values.values().copied().take(MAX_ELEMENTS).collect(),
            None => vec![Term::from(*variable)],
        };
        self.vocabulary.variables.iter().map(range).collect()
    }

    /// The rows of the model's state or, with a transition, of the state after it.
    fn rows(
        &self,
        model: &Model,
        transition: Option<&Transition>,
        tuples: &[Vec<Term>],
    ) -> Result<Vec<Row>, Failure> {
        let moved =
            |term: &Term| transition.map_or(Ok(*term), |transition| self.system.after(transition, *term));
        let general = self.vocabulary.terms.iter().map(moved).collect::<Result<Vec<_>, _>>()?;
        let grid = Grid::new(self.vocabulary, &general, tuples);
        Ok(grid.rows(self.vocabulary, &grid.terms.iter().map(|term| model.value(*term)).collect::<Vec<_>>()))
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
        let elements = &self.elements(model);
        // What is seen is symmetric, so one order of each set of elements will do.
        let is_ordered = |tuple: &Vec<Term>| {
            let place = |index: usize| elements[index].iter().position(|element| *element == tuple[index]);
            let follows = |index: usize| {
                place(index - 1) < place(index) || place(index) == Some(elements[index].len() - 1)
            };
            (1..tuple.len()).all(|index| elements[index - 1] != elements[index] || follows(index))
        };
        let tuples: Vec<_> = tuples(elements, 4 * MAX_TUPLES).into_iter().filter(is_ordered).collect();
        let mut rows = self.rows(model, None, &tuples)?;
        let Some(mut cube) = self.unseen_part(&rows, MAX_LITERALS, budget)? else { return Ok(None) };
        let limit = MAX_LITERALS.min(cube.len() + GROWTH);
        for _ in 0..WIDENINGS {
            let Answer::Satisfiable(other) =
                self.attack(failure, &[self.clause(&cube)], self.quick, budget)?
            else {
                break;
            };
            let others = self.rows(&other, None, &tuples)?;
            rows = rows.iter().zip(&others).map(|(row, other)| row.combined(other, |a, b| a & b)).collect();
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
        for row in rows.iter().collect::<Set<_>>() {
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
