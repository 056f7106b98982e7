//! Tries values at random, simple ones first. It finds what is too far from linear for the solver.

use super::rng::Rng;
use super::survey::Survey;
use crate::budget::Budget;
use crate::collections::Map;
use crate::evaluate::{Evaluator, Evidence, Number, ROOT, Table, Value, Varying, World};
use crate::kernel::{Binder, Op, Rational, Sort, Standardness, Symbol, Term};

const ROUNDS: usize = 20_000;
const STEPS_PER_ROUND: u64 = 20_000;
/// In halves of a power of `dt`, and in the order in which they come into use.
const EXPONENTS: [i64; 12] = [0, 0, 2, -2, 0, 4, -4, 1, -1, 3, 6, -6];

struct Sampler {
    rng: Rng,
    coefficients: Vec<Rational>,
    /// Grows with the rounds, and with it the values.
    boldness: usize,
    /// The numbers of this round. A new one is often near one of them, or its reciprocal.
    drawn: Vec<Number>,
}

impl Sampler {
    fn monomial(&mut self, standard: Standardness) -> Number {
        let exponent = *self.rng.pick(&EXPONENTS[..self.boldness.min(EXPONENTS.len())]);
        let coefficient = self.rng.pick(&self.coefficients[..self.boldness.min(self.coefficients.len())]);
        let exponent = if standard == Standardness::Standard { 0 } else { exponent * ROOT / 2 };
        Number::sum_of([(exponent, coefficient.clone())])
    }

    fn number(&mut self, sort: Sort, standard: Standardness) -> Number {
        let mut number = self.monomial(standard);
        if self.boldness > 3 && standard == Standardness::Unknown {
            let earlier =
                if self.drawn.is_empty() { Number::ZERO } else { self.rng.pick(&self.drawn).clone() };
            number = match self.rng.below(8) {
                0 | 1 => &earlier + &number,
                2 => &number - &earlier,
                3 => &number * &earlier,
                4 => &number / &earlier,
                5 => &number + &self.monomial(standard),
                _ => number,
            };
        }
        let number = match sort {
            Sort::Nat if number.sign().is_lt() => (-&number).floor(),
            Sort::Nat | Sort::Int => number.floor(),
            _ => number,
        };
        self.drawn.push(number.clone());
        number
    }

    fn value(&mut self, sort: Sort, standard: Standardness, world: &World, depth: usize) -> Value {
        match sort {
            Sort::Bool => Value::Bool(self.rng.one_in(2)),
            Sort::Nat | Sort::Int | Sort::Real => Value::Number(self.number(sort, standard)),
            Sort::Open(open) => Value::Element(open, self.rng.below(world.size(open))),
            Sort::Data(_) | Sort::Collection(_) if depth > self.boldness.min(6) => Value::plainest(sort),
            Sort::Collection(sort) => {
                let items = 0..self.rng.below(self.boldness.min(6));
                Value::collection(
                    sort,
                    items.map(|_| self.value(sort.element(), standard, world, depth + 2)).collect(),
                )
            }
            Sort::Data(datatype) => {
                let constructor = *self.rng.pick(&datatype.constructors().collect::<Vec<_>>());
                let fields =
                    constructor.field_sorts().map(|field| self.value(field, standard, world, depth + 1));
                Value::Data(constructor, fields.collect())
            }
        }
    }

    fn world(&mut self, survey: &Survey, symbols: &[Symbol]) -> Option<World> {
        let mut world = survey.types(1 + self.rng.below(3), &Map::default());
        for symbol in symbols {
            let standard = if symbol.is_standard() { Standardness::Standard } else { Standardness::Unknown };
            let mut table = Table::constant(self.value(symbol.result(), standard, &world, 0));
            for _ in 0..self.rng.below(1 + 3 * symbol.params().len()) {
                let args =
                    symbol.params().iter().map(|sort| self.value(*sort, standard, &world, 0)).collect();
                table.set(args, self.value(symbol.result(), standard, &world, 0));
            }
            world.interpret(*symbol, table).ok()?;
        }
        Some(world)
    }
}

/// The formula with its leading witnesses as variables, so that a miss costs no sweep over them.
fn opened(formula: Term, holds: bool, variables: &mut Vec<(Binder, Symbol)>) -> Term {
    match (formula.op(), formula.args(), holds) {
        (Op::Not, &[inner], _) => !opened(inner, !holds, variables),
        (Op::Implies, &[premise, conclusion], false) => premise.implies(opened(conclusion, false, variables)),
        (Op::Forall(binder), _, false) | (Op::Exists(binder), _, true)
            if let Some((variable, body)) = formula.opened() =>
        {
            variables.push((*binder, variable));
            opened(body, holds, variables)
        }
        _ => formula,
    }
}

/// Values that satisfy the formula, found by trying.
pub fn sample(formula: Term, budget: &Budget) -> Option<Evidence> {
    let (survey, mut witnesses) = (Survey::of(&[formula]), Vec::new());
    let (matrix, symbols) =
        (opened(formula, true, &mut witnesses), [&survey.statics[..], &survey.dynamics].concat());
    let (binders, variables): (Vec<Binder>, Vec<Symbol>) = witnesses.into_iter().unzip();
    let small = [(1, 1), (-1, 1), (0, 1), (2, 1), (1, 2), (-2, 1), (3, 1), (-1, 2), (5, 1), (1, 10), (10, 1)];
    let small = small.into_iter().map(|(top, bottom)| &Rational::from(top) / &bottom.into());
    let own =
        survey.numerals.iter().flat_map(|n| [n.clone(), n + &Rational::ONE, -n, &Rational::ONE / &(n + n)]);
    let coefficients = small.chain(own).chain((4..=41).map(Rational::from)).collect();
    let mut sampler = Sampler { rng: Rng(0), coefficients, boldness: 0, drawn: Vec::new() };
    for round in 0..if symbols.is_empty() && variables.is_empty() { 1 } else { ROUNDS } {
        budget.spend(60.max(10 * (symbols.len() + variables.len())) as u64).ok()?;
        sampler.boldness =
            3 + sampler.rng.below(1 + round / 40).min(if round % 4 == 0 { usize::MAX } else { 9 });
        sampler.drawn.clear();
        let world = sampler.world(&survey, &symbols)?;
        let values: Vec<_> =
            binders.iter().map(|b| sampler.value(b.sort, Standardness::Unknown, &world, 0)).collect();
        let holds = budget.within(if round == 0 { budget.left() / 2 } else { STEPS_PER_ROUND }, |budget| {
            Evaluator::new(&world, budget)
                .with(&variables, values.iter().map(Varying::from).collect(), |e| e.truth(matrix))
        });
        if holds == Ok(true) {
            return Evidence::model(
                world,
                formula,
                &binders.into_iter().zip(values).collect::<Vec<_>>(),
                budget,
            )
            .ok();
        }
    }
    None
}
