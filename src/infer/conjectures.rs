//! The search: conjectures are made, proved from each other, and withdrawn.

use super::Failure;
use super::cubes::{Cube, Grid, Literal, Row, Seen};
use super::samples::{self, Samples};
use super::system::{System, Transition, arguments};
use super::vocabulary::{Vocabulary, ranges, tuples};
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::solver::{Answer, Model, NoLemmas, Solver};

const MAX_LITERALS: usize = 6;
/// Of a state, so many values of a sort and so many tuples of them are looked at.
const MAX_ELEMENTS: usize = 5;
const MAX_TUPLES: usize = 256;
const SAMPLED_ELEMENTS: usize = 3;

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
}

impl<'a, 'b> Conjectures<'a, 'b> {
    pub(super) fn new(system: &'a System, vocabulary: &'a Vocabulary, samples: &'a mut Samples<'b>) -> Self {
        let target = |formula: &Term| (*formula, Conjecture { cube: None, proofs: Map::default() });
        let (seen, standing) =
            (Seen::new(vocabulary.atoms.len()), system.targets.iter().map(target).collect());
        Conjectures { system, vocabulary, samples, digested: 0, seen, standing }
    }

    /// The clauses that make the targets inductive.
    pub(super) fn settle(mut self, budget: &Budget) -> Result<Vec<Term>, Failure> {
        self.digest(budget)?;
        let mut setbacks = 0_u32;
        while let Some((formula, index)) = self.unproved() {
            let Some(model) = self.prove(formula, index, budget)? else { continue };
            let transition = &self.system.transitions[index];
            let elements = self.elements(&model);
            if transition.alternative.is_some()
                && let Some(cube) = self.unseen_part(&model, &elements, budget)?
                && !self.standing.contains_key(&self.clause(&cube))
            {
                trace(format!(
                    "+ {} [for {} by {index}] {}",
                    crate::print::term(self.clause(&cube)),
                    crate::print::term(formula),
                    budget.left()
                ));
                self.standing
                    .insert(self.clause(&cube), Conjecture { cube: Some(cube), proofs: Map::default() });
                continue;
            }
            trace(format!("- {} by {index} {}", crate::print::term(formula), budget.left()));
            let cube = self.standing[&formula].cube.clone().ok_or(Failure::Inexpressible)?;
            self.withdraw(&[formula]);
            // The cube itself is seen, even where the model leaves one of its atoms open.
            let mut rows = self.rows(&model, Some(transition), &tuples(&elements, MAX_TUPLES))?;
            rows.push(Row::of(self.vocabulary.atoms.len(), cube.into_iter()));
            self.see(rows);
            // More runs help while there are few, and then hardly at all.
            setbacks += 1;
            if setbacks.is_power_of_two() {
                self.samples.grow(budget)?;
                self.digest(budget)?;
            }
        }
        trace(format!("found {} {}", self.needed().len(), budget.left()));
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
    fn prove(&mut self, formula: Term, index: usize, budget: &Budget) -> Result<Option<Model>, Failure> {
        let transition = &self.system.transitions[index];
        let after = self.system.after(transition, formula)?;
        let (mut used, mut solver) = (Vec::new(), Solver::new(&NoLemmas));
        if transition.alternative.is_none() || after != formula {
            [!after]
                .iter()
                .chain(&transition.guard)
                .chain(&self.system.known)
                .for_each(|fact| solver.assume(*fact));
            transition.alternative.inspect(|_| solver.assume(formula));
            let others = self.standing.keys().copied().filter(|other| *other != formula);
            let others: Vec<Term> = others.filter(|_| transition.alternative.is_some()).collect();
            match solver.check(&others, budget)? {
                Answer::Satisfiable(model) => return Ok(Some(model)),
                Answer::Unsatisfiable(core) => used = core,
            }
        }
        self.standing[&formula].proofs.insert(index, used);
        Ok(None)
    }

    fn withdraw(&mut self, formulas: &[Term]) {
        self.standing.retain(|formula, _| !formulas.contains(formula));
        for conjecture in self.standing.values_mut() {
            conjecture.proofs.retain(|_, used| !used.iter().any(|formula| formulas.contains(formula)));
        }
    }

    fn see(&mut self, mut rows: Vec<Row>) {
        rows.retain(|row| self.seen.insert(row));
        let is_seen =
            |cube: &Vec<Literal>| rows.iter().any(|row| cube.iter().all(|literal| row.has(*literal)));
        let broken = self.standing.iter().filter(|(_, it)| it.cube.as_ref().is_some_and(is_seen));
        self.withdraw(&broken.map(|(formula, _)| *formula).collect::<Vec<_>>());
    }

    /// Sees the states of the runs that are new.
    fn digest(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let vocabulary = self.vocabulary;
        let sorts: Set<Sort> = vocabulary.variables.iter().map(|variable| variable.result()).collect();
        let count = |sort| {
            if let Sort::Data(data) = sort {
                data.constructors().len().min(MAX_ELEMENTS)
            } else {
                SAMPLED_ELEMENTS
            }
        };
        let sorts = sorts.into_iter().flat_map(|sort| std::iter::repeat_n(sort, count(sort)));
        let elements: Vec<Symbol> = sorts.map(|sort| Symbol::variable("element", sort)).collect();
        let mut candidates: Map<Sort, Vec<Term>> = Map::default();
        elements
            .iter()
            .for_each(|element| candidates.entry(element.result()).or_default().push((*element).into()));
        let tuples = tuples(&ranges(&vocabulary.variables, &candidates), 4 * MAX_TUPLES);
        let grid = Grid::new(vocabulary, &Vec::from_iter(vocabulary.terms.iter().copied()), &tuples);
        while let Some(run) = self.samples.runs.get(self.digested) {
            let mut rows = Vec::new();
            let mut each = |values: Vec<_>| rows.extend(grid.rows(vocabulary, &values));
            samples::values(run, (self.system.now, &elements), &grid.terms, budget, &mut each);
            budget.spend((rows.len() * vocabulary.atoms.len().div_ceil(64)) as u64)?;
            self.see(rows);
            self.digested += 1;
        }
        trace(format!(
            "digested {} atoms {} terms {} left {}",
            self.digested,
            vocabulary.atoms.len(),
            grid.terms.len(),
            budget.left()
        ));
        Ok(())
    }

    /// For each variable, terms for the different values that it can take in the model.
    fn elements(&self, model: &Model) -> Vec<Vec<Term>> {
        let mut terms: Vec<Term> = model.terms().collect();
        terms.sort();
        let mut found: Map<Sort, Map<_, Term>> = Map::default();
        for term in terms {
            let indices = match term.op() {
                Op::Apply(symbol) => {
                    symbol.params().iter().rev().copied().zip(arguments(term).iter().rev().copied()).collect()
                }
                _ => Vec::new(),
            };
            let is_index = !term.sort().is_numeric() || *term.op() == Op::Witness;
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

    /// The best cube that is true in the model and has not been seen.
    fn unseen_part(
        &self,
        model: &Model,
        elements: &[Vec<Term>],
        budget: &Budget,
    ) -> Result<Option<Vec<Literal>>, Failure> {
        // What is seen is symmetric, so one order of each set of elements will do.
        let is_ordered = |tuple: &Vec<Term>| {
            let place = |index: usize| elements[index].iter().position(|element| *element == tuple[index]);
            let follows = |index: usize| {
                place(index - 1) < place(index) || place(index) == Some(elements[index].len() - 1)
            };
            (1..tuple.len()).all(|index| elements[index - 1] != elements[index] || follows(index))
        };
        let tuples: Vec<_> = tuples(elements, 4 * MAX_TUPLES).into_iter().filter(is_ordered).collect();
        let mut best: Option<Cube> = None;
        for row in self.rows(model, None, &tuples)?.into_iter().collect::<Set<_>>() {
            let limit = best.as_ref().map_or(MAX_LITERALS, |best| best.literals.len());
            let cube = self.seen.unseen_part(&row, limit, budget)?;
            best = cube.filter(|cube| best.as_ref().is_none_or(|best| cube.is_better_than(best))).or(best);
        }
        Ok(best.map(|cube| cube.literals))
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

    /// Withdraws each conjecture that the others can do without, while there are steps left.
    fn shrink(&mut self, budget: &Budget) {
        let candidates: Vec<Term> = self.standing.keys().rev().copied().collect();
        for formula in candidates {
            let needed = self.needed();
            self.standing.retain(|formula, _| needed.contains(formula));
            if self.standing.get(&formula).is_some_and(|conjecture| conjecture.cube.is_some()) {
                let before = self.standing.clone();
                self.withdraw(&[formula]);
                while let Some((formula, index)) = self.unproved() {
                    if !matches!(self.prove(formula, index, budget), Ok(None)) {
                        self.standing = before;
                        break;
                    }
                }
            }
        }
    }
}

fn trace(text: String) {
    if std::env::var("TRACE").is_ok() {
        static T: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
        eprintln!("{:?} {text}", T.elapsed());
    }
}
