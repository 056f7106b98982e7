//! How the search sees states with numbers: sampled runs by exact evaluation, and counterexamples by
//! the values that the solver gives their terms.

use super::Failure;
use super::conjectures::{Instances, Observer};
use super::cubes::{Grid, Row};
use super::samples::Samples;
use super::vocabulary::{Vocabulary, ranges, tuples};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::semantics::{self, Role};
use crate::solver::theory::Effort;
use crate::solver::{Lemmas, Model, Solver};
use crate::system::{System, Transition, arguments};

/// Of a state, so many values of a sort and so many tuples of them are looked at.
const MAX_ELEMENTS: usize = 5;
const MAX_TUPLES: usize = 256;
const SAMPLED_ELEMENTS: usize = 3;

pub(super) struct Numbers<'a, 'b> {
    pub(super) system: &'a System<'a>,
    pub(super) lemmas: &'a dyn Lemmas,
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) samples: &'a mut Samples<'b>,
    /// How many of the sampled runs have been seen. Nothing before the first are.
    pub(super) digested: Option<usize>,
}

impl Observer for Numbers<'_, '_> {
    const WIDENINGS: usize = 16;
    const KEPT: usize = 0;

    fn solver(&self, instances: Instances, _: Option<&Transition>) -> Result<Solver<'_>, Failure> {
        Ok(Solver::counting(self.lemmas).up_to(if instances == Instances::Matched {
            Effort::Matching
        } else {
            Effort::LastResort
        }))
    }

    fn sample(&mut self, see: &mut dyn FnMut(&Row) -> bool, budget: &Budget) -> Result<(), Failure> {
        if self.digested.is_some() {
            self.samples.grow(budget)?;
        }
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
        for sample in &self.samples.found[self.digested.unwrap_or(0)..] {
            let mut rows = Vec::new();
            let mut each = |values: Vec<_>| rows.extend(grid.rows(vocabulary, &values));
            sample.values((self.system.now, &elements), &grid.terms, budget, &mut each);
            budget.spend((rows.len() * vocabulary.atoms.len().div_ceil(64)) as u64)?;
            rows.iter().for_each(|row| _ = see(row));
        }
        self.digested = Some(self.samples.found.len());
        Ok(())
    }

    fn rows(&self, model: &Model) -> Vec<(Vec<Term>, Row)> {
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
        let rows = self.rows_of(model, &Vec::from_iter(self.vocabulary.terms.iter().copied()), &tuples);
        tuples.into_iter().zip(rows).collect()
    }

    fn rows_at(&self, model: &Model, tuples: &[Vec<Term>]) -> Vec<Option<Row>> {
        self.rows_of(model, &Vec::from_iter(self.vocabulary.terms.iter().copied()), tuples)
            .into_iter()
            .map(Some)
            .collect()
    }

    fn rows_after(
        &self,
        model: &Model,
        transition: &Transition,
        _: &dyn Fn() -> Option<Model>,
    ) -> Result<Vec<Row>, Failure> {
        let moved = self.vocabulary.terms.iter().map(|term| self.system.after(transition, *term));
        Ok(self.rows_of(
            model,
            &moved.collect::<Result<Vec<_>, _>>()?,
            &tuples(&self.elements(model), MAX_TUPLES),
        ))
    }
}

impl Numbers<'_, '_> {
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

    /// A row for each tuple, with these for the vocabulary's terms.
    fn rows_of(&self, model: &Model, general: &[Term], tuples: &[Vec<Term>]) -> Vec<Row> {
        let grid = Grid::new(self.vocabulary, general, tuples);
        grid.rows(self.vocabulary, &Vec::from_iter(grid.terms.iter().map(|term| model.value(*term))))
    }
}
