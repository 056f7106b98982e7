//! The moves that a state offers, and runs that are put together from moves.

use super::rng::Rng;
use super::scalarset::Scalarset;
use crate::budget::Budget;
use crate::evaluate::{
    Choice, Evaluator, Length, MAX_INSTANCES, Move, Number, ROOT, Rejection, Run, Stage, Value, Varying,
};
use crate::kernel::{Op, Polynomial, Rational, Symbol, Term};
use crate::semantics::{self, Machine, Ranging, Rule, RuleKind};

/// The most actions of a rule, and the most values of a `CHOOSE`, that are kept.
const MAX_OFFERS: usize = 96;
/// What a move costs besides the terms that it evaluates.
pub(super) const STEPS_PER_MOVE: u64 = 200;
/// A search takes only the first few numbers, which are the ends of their range and small ones.
const FEW_NUMBERS: usize = 8;

/// A move that a run may make next.
#[derive(Clone, Default, PartialEq)]
pub struct Offer {
    pub choices: Vec<Choice>,
    /// Whether the step, as opposed to the flow, updates anything but clocks.
    pub is_active: bool,
}

/// Lists the moves out of a state.
pub struct Offers<'a> {
    rng: &'a mut Rng,
    scalarset: Option<&'a Scalarset>,
    /// Whether no action has been left out.
    pub complete: bool,
}

impl<'a> Offers<'a> {
    /// Draws values from `rng` where there are too many to list.
    pub fn new(rng: &'a mut Rng) -> Self {
        Offers { rng, scalarset: None, complete: true }
    }

    /// With a scalarset the list is one for a search, and may be shorter.
    pub fn among(scalarset: Option<&'a Scalarset>, rng: &'a mut Rng) -> Self {
        Offers { rng, scalarset, complete: true }
    }

    /// The actions at the evaluator's current position. The assumptions are not considered.
    pub fn of(&mut self, machine: &Machine, evaluator: &mut Evaluator) -> Vec<Offer> {
        let (step, mut flow) = (self.list(&machine.step, evaluator), self.list(&machine.flow, evaluator));
        flow.iter_mut().for_each(|offer| offer.is_active = false);
        self.combined(&step, &flow)
    }

    /// The moves that may follow the run.
    pub fn after(&mut self, run: &Run, budget: &Budget) -> Vec<Offer> {
        Evaluator::on(run, budget)
            .at(run.last().position.clone().into(), |evaluator| self.of(run.machine(), evaluator))
    }

    fn list(&mut self, rule: &Rule, evaluator: &mut Evaluator) -> Vec<Offer> {
        let offers = self.try_list(rule, evaluator);
        self.complete &= offers.is_some();
        self.few(offers.unwrap_or_default())
    }

    fn try_list(&mut self, rule: &Rule, evaluator: &mut Evaluator) -> Option<Vec<Offer>> {
        evaluator.spend(2).ok()?;
        let varying = |values: &[_]| values.iter().map(Varying::from).collect();
        let behind =
            |first: &[Choice], offer: Offer| Offer { choices: [first, &offer.choices].concat(), ..offer };
        let mut offers = Vec::new();
        match rule.kind() {
            RuleKind::Halt | RuleKind::Generic(..) => {}
            RuleKind::Skip => offers.push(Offer::default()),
            RuleKind::Assign { symbol, value, .. } => {
                offers.push(Offer { choices: Vec::new(), is_active: !is_tick(*symbol, *value) })
            }
            RuleKind::If(condition, then, otherwise) => {
                offers =
                    self.list(if evaluator.truth(*condition).ok()? { then } else { otherwise }, evaluator);
            }
            RuleKind::Choice(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    offers.extend(
                        self.list(part, evaluator).into_iter().map(|o| behind(&[Choice::Branch(index)], o)),
                    );
                }
            }
            RuleKind::Choose(ranging) => {
                for values in self.chosen(ranging, evaluator) {
                    let inner =
                        evaluator.with(&ranging.variables, varying(&values), |e| self.list(&ranging.body, e));
                    let chosen: Vec<_> = values.into_iter().map(Choice::Value).collect();
                    offers.extend(inner.into_iter().map(|offer| behind(&chosen, offer)));
                }
            }
            RuleKind::Parallel(parts) => {
                offers.push(Offer::default());
                for part in parts {
                    let more = self.list(part, evaluator);
                    offers = self.combined(&offers, &more);
                }
            }
            RuleKind::Forall(ranging) => {
                let instances = evaluator.instances(&ranging.variables, ranging.condition, MAX_INSTANCES + 1);
                offers.push(instances.complete.then(Offer::default)?);
                for values in instances.found {
                    let more =
                        evaluator.with(&ranging.variables, varying(&values), |e| self.list(&ranging.body, e));
                    offers = self.combined(&offers, &more);
                    evaluator
                        .spend(offers.iter().map(|offer| offer.choices.len() as u64).sum::<u64>() / 8)
                        .ok()?;
                }
            }
            RuleKind::Named(definition, args) => {
                let args = evaluator.all_varying(args).ok()?;
                offers = evaluator.with(&definition.params, args, |e| self.list(&definition.body, e));
            }
        }
        Some(offers)
    }

    /// The values of a `CHOOSE` that meet its condition.
    fn chosen(
        &mut self,
        Ranging { variables, condition, .. }: &Ranging,
        evaluator: &mut Evaluator,
    ) -> Vec<Vec<Value>> {
        let Some((scalarset, index)) = self.scalarset.and_then(|scalarset| {
            Some((scalarset, variables.iter().position(|it| scalarset.restricts(*it))?))
        }) else {
            let are_numbers = variables.iter().all(|variable| variable.result().is_numeric());
            let limit = if are_numbers && self.scalarset.is_some() { FEW_NUMBERS } else { MAX_OFFERS };
            let instances = evaluator.instances(variables, *condition, limit);
            self.complete &= instances.complete;
            return instances.found;
        };
        self.complete = false;
        let others = [&variables[..index], &variables[index + 1..]].concat();
        let rest = Ranging { variables: others, condition: *condition, body: RuleKind::Skip.into() };
        let mut found = Vec::new();
        for member in scalarset.members() {
            for mut values in
                evaluator.with(&[variables[index]], vec![(&member).into()], |e| self.chosen(&rest, e))
            {
                values.insert(index, member.clone());
                found.push(values);
            }
        }
        found
    }

    fn combined(&mut self, left: &[Offer], right: &[Offer]) -> Vec<Offer> {
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        let both = |(a, b): (&Offer, &Offer)| Offer {
            choices: [&a.choices[..], &b.choices].concat(),
            is_active: a.is_active || b.is_active,
        };
        self.few(pairs.map(both).collect())
    }

    /// A random part of too many offers. An idle one is kept, so that time can pass.
    fn few(&mut self, mut offers: Vec<Offer>) -> Vec<Offer> {
        if offers.len() > MAX_OFFERS {
            self.complete = false;
            self.rng.shuffle(&mut offers);
            let idle = offers.iter().position(|offer| !offer.is_active).unwrap_or(0);
            offers.swap(0, idle);
            offers.truncate(MAX_OFFERS);
        }
        offers
    }
}

/// Whether assigning the value to the symbol just lets time pass, as `x := x + rate * dt` does.
pub fn is_tick(symbol: Symbol, value: Term) -> bool {
    let is_old = |term: Term| *term.op() == Op::Apply(symbol);
    match (value.op(), value.args()) {
        (Op::If, &[_, a, b]) => [a, b].into_iter().all(|branch| is_old(branch) || is_tick(symbol, branch)),
        (Op::Add | Op::Multiply, _) => {
            let Polynomial { constant, monomials } = value.polynomial();
            let is_small = |part: &Term| {
                Polynomial::factors(part).contains(&Term::dt())
                    && *part != semantics::now().polynomial().monomials[0].0
            };
            let mut large = monomials.iter().filter(|(part, _)| !is_small(part));
            constant.is_zero()
                && large.next().is_some_and(|(part, weight)| is_old(*part) && *weight == Rational::ONE)
                && large.next().is_none()
        }
        _ => false,
    }
}

/// Whether the formula is known to hold in the last state.
pub fn ends_with(run: &Run, formula: Term, budget: &Budget) -> bool {
    Evaluator::on(run, budget).at(run.last().position.clone().into(), |e| e.truth(formula)) == Ok(true)
}

/// A run that remembers how it was before its last move, so that a leap can grow.
#[derive(Clone)]
pub struct Trail {
    pub run: Run,
    before: Option<Run>,
}

impl From<Run> for Trail {
    fn from(run: Run) -> Trail {
        Trail { run, before: None }
    }
}

impl Trail {
    /// Shows and forgets the stages that no longer leap can change.
    pub fn pass(&mut self, each: &mut dyn FnMut(&Stage, Option<&Stage>)) {
        const KEPT: usize = 2;
        if let Some(count @ 32..) = self.run.stages().len().checked_sub(KEPT) {
            self.run = self.run.passing(count, each);
            self.before = self.before.take().map(|before| before.passing(count, &mut |_, _| {}));
        }
    }

    /// With one more move, if the machine allows it.
    pub fn extended(&self, next: &Move, budget: &Budget) -> Result<Trail, Rejection> {
        if let Some(before) = &self.before
            && let Some((last, action)) = self.run.moves().next_back()
            && let Length::Steps(steps) = &last.length
            && last.choices == next.choices
            && (last.is_leap() || next.is_leap() || action.rules.is_empty() && !self.run.is_any_sequence())
        {
            let length = match &next.length {
                Length::Steps(more) => Length::Steps(steps + more),
                Length::Endless => Length::Endless,
            };
            if let Ok(run) = before.extended(&Move { choices: next.choices.clone(), length }, budget) {
                return Ok(Trail { run, before: self.before.clone() });
            }
        }
        Ok(Trail { run: self.run.extended(next, budget)?, before: Some(self.run.clone()) })
    }
}

impl Run {
    /// Whether the run is of no machine of the user's.
    pub fn is_any_sequence(&self) -> bool {
        self.machine().name.is_empty()
    }
}

/// The steps in a time of so many quarters.
pub(super) fn quarters(count: usize) -> Number {
    Number::sum_of([(-ROOT, &Rational::from(count as i64) / &4.into())])
}

/// How long the offer can be repeated before a guard, an assumption or the target changes.
pub(super) fn horizon(
    run: &Run,
    offer: &Offer,
    target: Option<Term>,
    scalarset: Option<&Scalarset>,
    budget: &Budget,
) -> Option<Length> {
    let mut observe = |evaluator: &mut Evaluator| {
        Offers::among(scalarset, &mut Rng(0)).of(run.machine(), evaluator);
        target.filter(|target| target.is_internal()).map(|target| evaluator.truth(target));
    };
    run.horizon(&offer.choices, &mut observe, budget)
}
