//! An encoder with its solver: finds a model that the evaluator accepts, and makes it a plain one.

use super::encode::{Encoder, Product, ground};
use super::rng::Rng;
use crate::budget::{Budget, Exhausted};
use crate::collections::Set;
use crate::evaluate::{Evaluator, Rejection, Table, Value, World};
use crate::kernel::{Rational, Sort, Symbol, Term};
use crate::solver::{self, Answer, NoLemmas, Solver};

/// How many models the evaluator may reject before the search moves on.
const CANDIDATES: usize = 12;
/// How often the factors of products are fixed at the solver's own values.
const GUESSES: usize = 4;
const REFINING_STEPS: u64 = 300_000;
/// The values, as numerator and denominator, that read best and that factors try first.
const PLAIN: [(i64, i64); 10] =
    [(0, 1), (1, 1), (-1, 1), (2, 1), (3, 1), (1, 2), (-2, 1), (-1, 2), (4, 1), (5, 1)];

fn plain() -> impl Iterator<Item = Rational> {
    PLAIN.into_iter().map(|(top, bottom)| &Rational::from(top) / &bottom.into())
}

/// For a factor that has to be very large or very small, which the solver cannot tell.
fn extreme() -> impl Iterator<Item = Rational> {
    [10, 100, 10_000].map(Rational::from).into_iter().flat_map(|large| [&Rational::ONE / &large, large])
}

/// Which of the models is wanted.
#[derive(Clone, Copy)]
pub enum Bias {
    Any,
    /// Zeros and small numbers.
    Plain,
    /// The same, but none negative if that can be helped.
    Natural,
    /// Small standard numbers that depend on this seed.
    Varied(u64),
}

/// Makes something checked of the solver's values, which the evaluator reads.
pub type Verify<'a, T> = &'a dyn Fn(&Encoder, &mut Evaluator, &Budget) -> Result<T, Rejection>;

/// Values of the unknowns, and assumptions that they meet.
struct Candidate {
    values: World,
    assumptions: Vec<Term>,
}

impl Candidate {
    fn meets(&self, formula: Term) -> bool {
        Evaluator::new(&self.values, &Budget::default()).truth(formula) == Ok(true)
    }

    fn number(&self, unknown: Term) -> Rational {
        let value = Evaluator::new(&self.values, &Budget::default()).value(unknown).ok();
        value.and_then(|value| value.as_number()?.as_standard()).unwrap_or(Rational::ZERO)
    }

    fn multiplies(&self, product: &Product) -> bool {
        &self.number(product.fixed) * &self.number(product.other) == self.number(product.result)
    }
}

/// An encoder with the solver that holds its constraints.
pub struct Session {
    pub encoder: Encoder,
    solver: Solver<'static>,
    /// The products whose fixed factor has had a value, with that value.
    instances: Set<(Term, Rational)>,
    /// There is no model, whatever the goal.
    pub is_spent: bool,
}

impl Session {
    /// With nothing asserted yet.
    pub fn new(encoder: Encoder) -> Session {
        Session { encoder, solver: Solver::new(&NoLemmas), instances: Set::default(), is_spent: false }
    }

    /// Gives up when one call of the solver takes more than `turn` steps. It can then be asked again.
    pub fn find<T>(
        &mut self,
        goal: Term,
        turn: u64,
        bias: Bias,
        verify: Verify<T>,
        budget: &Budget,
    ) -> Result<Option<T>, Exhausted> {
        let mut assumptions = vec![goal];
        for _ in 0..CANDIDATES {
            self.encoder.paid_by(budget, Encoder::instantiate)?;
            let Some(mut candidate) = budget.within(turn, |budget| self.multiplied(&assumptions, budget))?
            else {
                break;
            };
            match self.checked(&candidate, verify, budget) {
                Ok(found) if matches!(bias, Bias::Any) => return Ok(Some(found)),
                Ok(found) => {
                    return Ok(Some(self.refined(&mut candidate, bias, verify, budget).unwrap_or(found)));
                }
                Err(rejection) if self.encoder.learn(&rejection.instances) => {}
                Err(_) => {
                    let (steps, rests) = self.encoder.skeleton();
                    let same = steps
                        .into_iter()
                        .chain(rests)
                        .map(|part| ground::signed(part, candidate.meets(part)));
                    assumptions.push(ground::not(ground::all(same)));
                }
            }
        }
        budget.spend(1).map(|()| None)
    }

    fn checked<T>(&self, candidate: &Candidate, verify: Verify<T>, budget: &Budget) -> Result<T, Rejection> {
        let reading = Budget::default();
        let mut model = Evaluator::new(&candidate.values, &reading);
        budget.within(budget.left() / 2, |budget| verify(&self.encoder, &mut model, budget))
    }

    fn solved(&mut self, assumptions: Vec<Term>, budget: &Budget) -> Result<Option<Candidate>, Exhausted> {
        self.encoder.pending.drain(..).for_each(|formula| self.solver.assume(formula));
        budget.spend(100 + 4 * self.encoder.unknowns.len() as u64)?;
        let model = match self.solver.check(&assumptions, budget)? {
            Answer::Satisfiable(model) => model,
            Answer::Unsatisfiable(needed) => {
                self.is_spent |= needed.is_empty();
                return Ok(None);
            }
        };
        let mut values = World::default();
        for (unknown, _) in &self.encoder.unknowns {
            let value = match model.value((*unknown).into()) {
                Some(solver::Value::Bool(value)) => Value::Bool(value),
                Some(solver::Value::Number(value)) => Value::Number(value.into()),
                _ => continue,
            };
            if values.interpret(*unknown, Table::constant(value)).is_err() {
                return Ok(None);
            }
        }
        Ok(Some(Candidate { values, assumptions }))
    }

    /// A model in which the products are right: with plain factors, or else with the solver's own.
    fn multiplied(&mut self, assumptions: &[Term], budget: &Budget) -> Result<Option<Candidate>, Exhausted> {
        let products: Vec<Product> = self.encoder.products.values().copied().collect();
        for guess in 0..=GUESSES {
            let Some(loose) = self.solved(assumptions.to_vec(), budget)? else { break };
            if products.is_empty() {
                return Ok(Some(loose));
            }
            let mut fixed = assumptions.to_vec();
            for product in &products {
                let own = loose.number(product.fixed);
                let values: Vec<_> = match guess {
                    0 => plain().collect(),
                    1 if product.fixed.sort() != Sort::Real && products.len() <= 4 => {
                        (-20..=20).map(Rational::from).collect()
                    }
                    _ => plain()
                        .chain([own.floor(), own.ceil(), &own * &2.into(), own])
                        .chain(extreme())
                        .collect(),
                };
                fixed.push(ground::any(values.iter().map(|value| ground::has_value(product.fixed, value))));
                for value in values {
                    if self.instances.insert((product.result, value.clone())) {
                        budget.spend(200)?;
                        self.encoder.require(product.given(&value));
                    }
                }
            }
            if let Some(candidate) = self.solved(fixed, budget)? {
                return Ok(Some(candidate));
            }
            if products.iter().all(|product| loose.multiplies(product)) {
                return Ok(Some(loose));
            }
        }
        Ok(None)
    }

    /// The same steps with the values that the bias prefers, as far as the budget goes.
    fn refined<T>(
        &mut self,
        candidate: &mut Candidate,
        bias: Bias,
        verify: Verify<T>,
        budget: &Budget,
    ) -> Option<T> {
        let (steps, rests) = self.encoder.skeleton();
        let reading = Budget::default();
        let mut model = Evaluator::new(&candidate.values, &reading);
        let kept =
            ground::all(steps.into_iter().map(|part| ground::signed(part, model.truth(part) == Ok(true))));
        candidate.assumptions.push(kept);
        let unknowns = self.encoder.unknowns.clone();
        let with =
            |test: fn(i64) -> bool| unknowns.iter().filter(move |u| u.1.is_some_and(test)).map(|u| u.0);
        let switches =
            unknowns.iter().filter(|unknown| unknown.0.result() == Sort::Bool).map(|u| Term::from(u.0));
        let zero = |unknown: Symbol| ground::has_value(unknown.into(), &Rational::ZERO);
        let mut wishes: Vec<Vec<Term>> =
            rests.into_iter().chain(with(|e| e != 0).map(zero)).map(|w| vec![w]).collect();
        let among = |unknown: Symbol, values: &mut dyn Iterator<Item = Rational>| {
            values.map(|value| ground::has_value(unknown.into(), &value)).collect::<Vec<_>>()
        };
        if let Bias::Natural = bias {
            let natural =
                with(|_| true).map(|unknown| ground::not_negative(Term::from(unknown).polynomial()));
            let natural: Vec<Term> = natural.collect();
            wishes.splice(
                0..0,
                [ground::all(natural.clone())].into_iter().chain(natural).map(|wish| vec![wish]),
            );
        }
        if let Bias::Varied(seed) = bias {
            let mut rng = Rng(seed);
            let is_early =
                |unknown: &Symbol| unknowns[..self.encoder.initial].iter().any(|early| early.0 == *unknown);
            for unknown in with(|exponent| exponent == 0).filter(is_early) {
                wishes.push(among(
                    unknown,
                    &mut [4, 6, 10].into_iter().map(|n| (1 + rng.below(n) as i64).into()),
                ));
            }
            wishes.extend(switches.map(|switch| vec![ground::signed(switch, seed > 0 && rng.one_in(3))]));
        } else {
            wishes.extend(
                with(|exponent| exponent == 0).map(zero).chain(switches.map(|on| !on)).map(|w| vec![w]),
            );
        }
        wishes.extend(with(|_| true).map(|unknown| among(unknown, &mut plain())));
        let _ = budget.within(REFINING_STEPS.min(budget.left() / 2), |budget| -> Result<(), Exhausted> {
            wishes.iter().try_for_each(|options| self.grant(candidate, options, budget).map(drop))?;
            with(|_| true).try_for_each(|unknown| self.shrink(candidate, unknown.into(), budget))
        });
        self.checked(candidate, verify, budget).ok()
    }

    /// Adds the first of the options that can be had to the assumptions, if any can.
    fn grant(
        &mut self,
        candidate: &mut Candidate,
        options: &[Term],
        budget: &Budget,
    ) -> Result<bool, Exhausted> {
        if options.iter().any(|option| candidate.assumptions.contains(option)) {
            return Ok(true);
        }
        for option in options.iter().filter(|option| ground::known(**option) != Some(false)) {
            if candidate.meets(*option) {
                candidate.assumptions.push(*option);
                return Ok(true);
            }
            if let Some(better) = self.solved([&candidate.assumptions[..], &[*option]].concat(), budget)?
                && self.encoder.products.values().all(|product| better.multiplies(product))
            {
                *candidate = better;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Brings a value that is not plain towards zero by bisection, and then to a round one.
    fn shrink(&mut self, candidate: &mut Candidate, unknown: Term, budget: &Budget) -> Result<(), Exhausted> {
        let is_free = |candidate: &Candidate| {
            !candidate.assumptions.contains(&ground::has_value(unknown, &candidate.number(unknown)))
        };
        let size = unknown.polynomial().scaled(&(candidate.number(unknown).sign() as i64).into());
        let mut too_small = Rational::ZERO;
        while is_free(candidate) {
            let middle = (&(&too_small + &candidate.number(unknown).abs().ceil()) / &2.into()).floor();
            if middle <= too_small {
                break;
            }
            let within = [size.clone(), ground::sum(&size.scaled(&(-1).into()), &middle.clone().into())];
            if !self.grant(candidate, &[ground::all(within.iter().map(ground::not_negative))], budget)? {
                too_small = middle;
            }
        }
        let value = candidate.number(unknown);
        let round = [1, 2, 4, 10, 100].map(Rational::from).into_iter().flat_map(|parts| {
            [(&value * &parts).floor(), (&value * &parts).ceil()].map(|count| &count / &parts)
        });
        let options: Vec<_> = round.map(|value| ground::has_value(unknown, &value)).collect();
        self.grant(candidate, &options, budget).map(drop)
    }
}
