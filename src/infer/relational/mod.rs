//! Inference for protocols over relations, with existentials.
//!
//! The search is that of `conjectures`. What differs is how it sees states: `walk` samples many
//! thousands on flat `instance`s, the solver's counterexamples are whole finite models, and `rows`
//! reads the `atoms` off both.

mod atoms;
mod instance;
mod rows;
mod walk;

use std::rc::Rc;

use super::conjectures::{Conjectures, Instances, Observer};
use super::cubes::Row;
use super::vocabulary::Vocabulary;
use super::{Failure, Problem};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::finite::Id;
use crate::kernel::{Sort, Symbol, Term};
use crate::search::Survey;
use crate::solver::theory::Effort;
use crate::solver::{Model, NoLemmas, Solver};
use crate::system::{System, Transition};
use atoms::{Atoms, Level};
use instance::{Layout, State, general, is_modelled};
use rows::{Tabulator, Tuples};
use walk::Walker;

/// Operations on flat states are this much cheaper than steps.
const OPERATIONS_PER_STEP: u64 = 16;
/// The steps of one round of sampling, and the most rounds.
const ROUND_STEPS: u64 = 300_000;
const MAX_ROUNDS: usize = 64;
/// An instance is sampled only if its variables have at most so many tuples.
const MAX_TUPLES: usize = 1_500;
const MAX_PLACES: usize = 2_000;
/// Of a counterexample, so many elements of a sort are looked at.
const MAX_ELEMENTS: usize = 5;
/// So many of its rows are compared with those of other counterexamples.
const MAX_WIDENED: usize = 32;

/// How much of a machine flat states model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coverage {
    /// It has no open type.
    None,
    Part,
    All,
}

fn symbols(problem: &Problem) -> (Set<Symbol>, Coverage) {
    let survey = Survey::of_machine(problem.machine, &[problem.targets, problem.known].concat());
    let all = [survey.parameters(), survey.dynamics.clone()].concat();
    let symbols: Set<Symbol> = all.iter().copied().filter(|symbol| is_modelled(*symbol)).collect();
    let coverage = match symbols.len() == all.len() && survey.numerals.is_empty() {
        _ if survey.open_types().next().is_none() || symbols.is_empty() => Coverage::None,
        _ if survey.sorts.iter().any(|sort| sort.element().is_some()) => Coverage::None,
        true if !survey.sorts.contains(&Sort::Real) => Coverage::All,
        _ => Coverage::Part,
    };
    (symbols, coverage)
}

pub(super) fn coverage(problem: &Problem) -> Coverage {
    symbols(problem).1
}

/// The states that have been reached, and the means to reach more.
struct Samples {
    walker: Walker,
    symbols: Set<Symbol>,
    /// A first state for each choice of sizes that has been tried.
    starts: Map<Vec<usize>, Option<State>>,
    /// Those that showed something new.
    states: Vec<State>,
    rounds: usize,
}

pub(super) fn infer(problem: &Problem, system: &System, budget: &Budget) -> Result<Vec<Term>, Failure> {
    let (symbols, coverage) = symbols(problem);
    let walker = Walker::new(problem.restricted_machine()?, problem.targets).ok_or(Failure::Inexpressible)?;
    let mut samples =
        Samples { walker, symbols: symbols.clone(), starts: Map::default(), states: Vec::new(), rounds: 0 };
    let mut failure = Failure::Inexpressible;
    for (index, level) in Level::ALL.into_iter().enumerate() {
        let Atoms { variables, all, .. } = Atoms::new(system, &symbols, level, problem.is_taken);
        let tabulator = Tabulator::new(&variables, &all).ok_or(Failure::Inexpressible)?;
        let vocabulary = Vocabulary::of_formulas(variables, all.into_keys());
        let observer = Relations { system, samples: &mut samples, tabulator, digested: 0 };
        let share = budget.left() / (Level::ALL.len() - index) as u64;
        match budget
            .within(share, |budget| Conjectures::new(system, &vocabulary, observer).settle(&[], budget))
        {
            Err(last @ (Failure::Inexpressible | Failure::Exhausted)) => failure = last,
            Err(Failure::Broken(..)) if coverage != Coverage::All => break,
            result => return result,
        }
    }
    Err(failure)
}

struct Relations<'a> {
    system: &'a System<'a>,
    samples: &'a mut Samples,
    tabulator: Tabulator,
    /// How many of the sampled states have been seen with these atoms.
    digested: usize,
}

impl Relations<'_> {
    /// A first state of random sizes, with random values wherever they are free.
    fn start(&mut self, budget: &Budget) -> Option<State> {
        let Samples { walker, symbols, starts, rounds, .. } = &mut *self.samples;
        let sorts = symbols.iter().flat_map(|it| it.params().iter().copied().chain([it.result()]));
        let sorts: Set<Sort> = sorts.filter(|sort| matches!(sort, Sort::Open(_))).collect();
        let known = Vec::from_iter(starts.values().flatten());
        // A first state of new sizes takes a search.
        let mut state = match known.is_empty() || starts.len() < 4 + 3 * *rounds && walker.rng.one_in(4) {
            false => (*walker.rng.pick(&known)).clone(),
            true => {
                let mut sizes: Map<Sort, usize> =
                    sorts.iter().map(|it| (*it, *walker.rng.pick(&[1, 2, 2, 2, 3, 3, 3, 4, 4, 5]))).collect();
                while self.tabulator.sorts.iter().map(|it| sizes.get(it).unwrap_or(&2)).product::<usize>()
                    > MAX_TUPLES
                    && sizes.values().any(|it| *it > 2)
                    || Layout::new(symbols, sizes.clone()).places > MAX_PLACES
                        && sizes.values().any(|it| *it > 1)
                {
                    *sizes.values_mut().max()? -= 1;
                }
                let key = sizes.values().copied().collect();
                starts.entry(key).or_insert_with(|| walker.start(symbols, &sizes, budget)).clone()?
            }
        };
        walker.scramble(&mut state);
        Some(state)
    }

    /// Whether the state has a row that is new.
    fn show(&mut self, state: &State, see: &mut dyn FnMut(&Row) -> bool) -> bool {
        let mut is_new = false;
        self.samples.walker.operations +=
            self.tabulator.rows(state, Tuples::All(MAX_ELEMENTS), &mut |_, row| is_new |= see(row));
        is_new
    }

    fn pay(&mut self, budget: &Budget) -> Result<(), Failure> {
        Ok(budget.spend(1 + std::mem::take(&mut self.samples.walker.operations) / OPERATIONS_PER_STEP)?)
    }

    fn state(&self, model: &Model) -> Option<State> {
        let tables = model.finite.as_ref()?;
        let sizes = tables.elements.iter().map(|(sort, elements)| (*sort, elements.len())).collect();
        let layout = Rc::new(Layout::new(&self.samples.symbols, sizes));
        (layout.places == tables.values.len()).then(|| State { layout, values: tables.values.clone() })
    }
}

impl Observer for Relations<'_> {
    const WIDENINGS: usize = 2;
    const KEPT: usize = 80;

    fn solver(&self, _: Instances, transition: Option<&Transition>) -> Result<Solver<'_>, Failure> {
        let moved = |symbol: &Symbol| {
            let (variables, term) = general(*symbol);
            Ok((variables, transition.map_or(Ok(term), |it| self.system.after(it, term))?))
        };
        let wanted = self.samples.symbols.iter().map(moved).collect::<Result<_, Failure>>()?;
        Ok(Solver::tabulating(&NoLemmas, wanted).up_to(Effort::Matching))
    }

    fn sample(&mut self, see: &mut dyn FnMut(&Row) -> bool, budget: &Budget) -> Result<(), Failure> {
        while let Some(state) = self.samples.states.get(self.digested).cloned() {
            self.digested += 1;
            self.show(&state, see);
            self.pay(budget)?;
        }
        let end = budget.left().saturating_sub(ROUND_STEPS);
        self.samples.rounds += 1;
        let mut visited = Set::default();
        while budget.left() > end && self.samples.rounds <= MAX_ROUNDS {
            budget.spend(100)?;
            let (count, rng) = (self.samples.states.len(), &mut self.samples.walker.rng);
            // The states that showed something new of late lie at the edge of what is known.
            let mut state = match count == 0 || rng.one_in(4) {
                true => self.start(budget),
                false => {
                    let recent = count.div_ceil([1, 4, 16][rng.below(3)]);
                    Some(self.samples.states[count - 1 - rng.below(recent)].clone())
                }
            };
            let (weights, mut patience) = (self.samples.walker.weights(), 24);
            while let Some(current) = state.filter(|_| patience > 0) {
                if let Some(target) = self.samples.walker.broken_target(&current) {
                    return Err(Failure::Broken(target, None));
                }
                if count == 0 && !self.samples.walker.decides_targets(&current) {
                    return Err(Failure::Inexpressible);
                }
                patience -= 1;
                if visited.insert(current.values.clone()) && self.show(&current, see) {
                    self.samples.states.push(current.clone());
                    (self.digested, patience) = (self.digested + 1, 24);
                }
                self.pay(budget)?;
                state = self.samples.walker.step(&current, &weights);
            }
        }
        Ok(())
    }

    fn rows(&self, model: &Model) -> Vec<(Vec<Term>, Row)> {
        let (Some(state), Some(tables), mut rows) = (self.state(model), &model.finite, Vec::new()) else {
            return Vec::new();
        };
        self.tabulator.rows(&state, Tuples::Ordered(MAX_ELEMENTS), &mut |tuple, row| {
            let terms = self
                .tabulator
                .sorts
                .iter()
                .zip(tuple)
                .filter_map(|(sort, id)| tables.elements.get(sort)?.get(*id as usize));
            rows.push((tuple.iter().sum::<Id>(), terms.copied().collect(), row.clone()));
        });
        // The oldest elements are those of the step and of the failure.
        rows.sort_by_key(|(age, ..)| *age);
        rows.into_iter().map(|(_, tuple, row)| (tuple, row)).collect()
    }

    fn rows_at(&self, model: &Model, tuples: &[Vec<Term>]) -> Vec<Option<Row>> {
        let state = self.state(model).zip(model.finite.as_ref());
        let row_at = |(index, tuple): (usize, &Vec<Term>)| {
            let ((state, tables), mut found) = (state.as_ref().filter(|_| index < MAX_WIDENED)?, None);
            let ids =
                tuple.iter().map(|term| tables.numbers.get(term).copied()).collect::<Option<Vec<Id>>>()?;
            let ids = Some(ids).filter(|ids| ids.len() == self.tabulator.sorts.len())?;
            self.tabulator.rows(state, Tuples::Just(&ids), &mut |_, row| found = Some(row.clone()));
            found
        };
        tuples.iter().enumerate().map(row_at).collect()
    }

    fn rows_after(
        &self,
        _: &Model,
        _: &Transition,
        again: &dyn Fn() -> Option<Model>,
    ) -> Result<Vec<Row>, Failure> {
        let mut rows = Set::default();
        if let Some(state) = again().and_then(|model| self.state(&model)) {
            self.tabulator
                .rows(&state, Tuples::All(MAX_ELEMENTS - 1), &mut |_, row| _ = rows.insert(row.clone()));
        }
        Ok(rows.into_iter().collect())
    }
}
