//! Leaps along polynomials, such as those of constant acceleration.
//!
//! The polynomial of each location is guessed from the differences of a few single steps. The leap is
//! then checked like a linear one, so all that is trusted here is [`Differences::stays`], which says
//! that a polynomial keeps its sign on a range of integers.

use super::sweep::Edge;
use super::{Affine, Choice, Evaluator, Move, Number, Run, Value, Varying};
use crate::budget::Budget;
use crate::collections::Set;
use crate::kernel::{Notation, Op, Rational, Sort, Symbol, Term};
use crate::logic::{dependencies, reachable};
use crate::semantics::Machine;

const MAX_DEGREE: usize = 5;
/// How often a range is halved before a sign counts as unknown.
const MAX_HALVINGS: u32 = 10;
/// The end of a sign is looked for up to a time of `2^MAX_DOUBLINGS`, and to within `2^-BISECTIONS` of it.
const MAX_DOUBLINGS: usize = 20;
const BISECTIONS: usize = 30;

/// Locations with their second and higher differences.
pub(super) type Bends = Vec<(Symbol, Vec<Value>, Vec<Number>)>;

/// Whether `dt` is multiplied by something that changes as time passes. It only steers searches.
pub fn has_curves(machine: &Machine) -> bool {
    if machine.writes().iter().all(|symbol| symbol.result() != Sort::Real) {
        return false;
    }
    let is_now = |term: Term| *term.op() == Op::Notation(Notation::Now);
    let parts = |term: Term| {
        let body = if let Op::Apply(symbol) = term.op() { symbol.body() } else { None };
        term.args().iter().copied().chain(body).filter(move |_| !is_now(term))
    };
    let has_dt = |term: Term| reachable([term], parts).any(|part| *part.op() == Op::Dt);
    let changes = machine.alternatives().iter().flat_map(|alternative| &alternative.changes);
    let flows: Set<_> = changes.map(|(symbol, it)| (*symbol, it.value)).filter(|it| has_dt(it.1)).collect();
    let varies = |term: Term| is_now(term) || flows.iter().any(|flow| *term.op() == Op::Apply(flow.0));
    reachable(flows.iter().map(|flow| flow.1), parts).any(|term| {
        matches!(term.op(), Op::Multiply | Op::Divide) && has_dt(term) && dependencies([term]).any(varies)
    })
}

/// Of coefficients, without zeros at the end.
pub(super) fn sum(a: &[Number], b: &[Number]) -> Vec<Number> {
    let at = |index| a.get(index).into_iter().chain(b.get(index)).fold(Number::ZERO, |sum, it| &sum + it);
    let mut sum = Vec::from_iter((0..a.len().max(b.len())).map(at));
    while sum.pop_if(|last| last.is_zero()).is_some() {}
    sum
}

/// Of coefficients, the constant first.
pub(super) fn product(a: &[Number], b: &[Number]) -> Vec<Number> {
    let row =
        |(shift, by)| Vec::from_iter(vec![Number::ZERO; shift].into_iter().chain(b.iter().map(|it| it * by)));
    a.iter().enumerate().map(row).fold(Vec::new(), |all, row| sum(&all, &row))
}

/// The polynomial with these coefficients at a point.
pub(super) fn value(coefficients: &[Number], at: &Number) -> Number {
    coefficients.iter().rfold(Number::ZERO, |higher, own| &(&higher * at) + own)
}

/// Each difference times `steps` over its order. Their sum is the value after so many steps.
fn terms<'a>(differences: &'a [Number], steps: &'a Number) -> impl Iterator<Item = Number> + 'a {
    differences.iter().zip(0..).scan(Number::from(1), move |binomial, (difference, order): (_, i64)| {
        let term = difference * &*binomial;
        *binomial = &(&*binomial * &(steps - &order.into())) / &(order + 1).into();
        Some(term)
    })
}

/// Where a value with these differences is after so many steps.
pub fn after(differences: &[Number], steps: &Number) -> Number {
    terms(differences, steps).fold(Number::ZERO, |sum, term| &sum + &term)
}

/// Turns values at consecutive points into the first of them and its differences.
fn differenced(mut values: Vec<Number>) -> Vec<Number> {
    for order in 1..values.len() {
        (order..values.len()).rev().for_each(|index| values[index] = &values[index] - &values[index - 1]);
    }
    values
}

/// A polynomial on the natural numbers, by its value at 0 and its forward differences there.
pub(super) struct Differences(Vec<Number>);

impl Differences {
    /// Of the polynomial with these coefficients, read from a point in a direction.
    pub(super) fn of(coefficients: &[Number], from: &Number, direction: &Number) -> Differences {
        let at = |steps: i64| value(coefficients, &(from + &(direction * &steps.into())));
        Differences(differenced((0..coefficients.len() as i64).map(at).collect()))
    }

    /// Whether it is shown to be above zero from 0 to `last`.
    fn stays(&self, edge: Edge, last: &Number, halvings: u32, payer: &Evaluator) -> bool {
        let is_above = |value: &Number| value.sign().is_gt() || value.is_zero() && edge == Edge::Closed;
        let (Some(first), one) = (self.0.first(), Number::from(1)) else { return edge == Edge::Closed };
        let cost = 20 * self.0.iter().map(Number::weight).sum::<u64>();
        if payer.spend(cost).is_err() || !is_above(first) || !is_above(&after(&self.0, last)) {
            return false;
        }
        // Each term is monotone, so none falls below the lesser of its ends.
        let losses = terms(&self.0, last).skip(1).filter(|term| term.sign().is_lt());
        if *last <= one || is_above(&losses.fold(first.clone(), |sum, term| &sum + &term)) {
            return true;
        }
        // What is monotone or concave is least at an end.
        let has_sign = |order: usize, sign: i64| {
            let differences = Differences(self.0.iter().skip(order).map(|it| it * &sign.into()).collect());
            differences.stays(Edge::Closed, &(last - &(order as i64).into()), 0, payer)
        };
        if has_sign(1, 1) || has_sign(1, -1) || has_sign(2, -1) {
            return true;
        }
        let middle = (last / &2.into()).floor();
        let later = || Differences((0..self.0.len()).map(|order| after(&self.0[order..], &middle)).collect());
        halvings > 0
            && self.stays(edge, &middle, halvings - 1, payer)
            && later().stays(edge, &(last - &middle), halvings - 1, payer)
    }

    /// For how many steps it stays above zero, as it is at 0: up to `room`, or `None` if for ever.
    ///
    /// The answer is the last such step where that comes at a rational time, and else somewhat short of it.
    pub(super) fn reach(&self, edge: Edge, room: Option<&Number>, payer: &Evaluator) -> Option<Number> {
        if self.0.iter().all(|difference| difference.sign().is_ge()) {
            return None;
        }
        let stays = |last: &Number| last.is_integer() && self.stays(edge, last, MAX_HALVINGS, payer);
        if room.is_some_and(stays) {
            return room.cloned();
        }
        let steps = |time: &Rational| &Number::from(time.clone()) / &Number::dt();
        let (mut low, mut high) = (Rational::ZERO, Rational::ONE);
        for _ in 0..MAX_DOUBLINGS {
            if stays(&steps(&high)) {
                (low, high) = (high.clone(), &high + &high);
            }
        }
        for _ in 0..BISECTIONS {
            let middle = &(&low + &high) / &2.into();
            (low, high) = if stays(&steps(&middle)) { (middle, high) } else { (low, middle) };
        }
        let near = steps(&simplest(&low, &high));
        let offset = &after(&self.0, &near) / &after(&self.0[1..], &near);
        let exact = offset.is_limited().then(|| (&near - &offset).floor());
        let guesses = exact.iter().flat_map(|root| [1, 0, -1, -2].map(|shift| root + &shift.into()));
        let short = steps(&(&(&low * &64.into()).floor() / &64.into()));
        Some(guesses.chain([short]).find(|last| last.sign().is_gt() && stays(last)).unwrap_or(Number::ZERO))
    }
}

/// The fraction with the least denominator between two that are not negative, both included.
fn simplest(low: &Rational, high: &Rational) -> Rational {
    if low.ceil() <= *high {
        return low.ceil();
    }
    let inverted = |end: &Rational| &Rational::ONE / &(end - &low.floor());
    &low.floor() + &(&Rational::ONE / &simplest(&inverted(high), &inverted(low)))
}

impl Run {
    /// The higher differences of the numbers while these choices repeat, if they seem to end in zeros.
    pub(super) fn bends(&self, choices: &[Choice], budget: &Budget) -> Option<Bends> {
        let once = Move::once(choices.to_vec());
        let mut run = self.unchecked(&once, budget).ok()?;
        let fixed = |arg: &Varying| arg.map(&mut |it| it.as_constant().cloned().unwrap_or_default());
        let updates =
            run.moves().next_back()?.1.updates.iter().filter(|update| update.0.result() == Sort::Real);
        let cells = Vec::from_iter(updates.map(|it| (it.0, Vec::from_iter(it.1.iter().map(fixed)))));
        for _ in 0..MAX_DEGREE {
            run = run.unchecked(&once, budget).ok()?;
            let bent = |(symbol, args): &(Symbol, Vec<Value>)| {
                let stages = run.stages().iter().skip(self.stages().len() - 1);
                let values = stages.map(|stage| stage.table(*symbol).at(args).as_number().cloned());
                Some((*symbol, args.clone(), differenced(values.collect::<Option<_>>()?).split_off(2)))
            };
            let mut bends: Bends = cells.iter().map(bent).collect::<Option<_>>()?;
            if bends.iter().all(|it| it.2.last().is_none_or(Number::is_zero)) {
                bends.iter_mut().for_each(|it| it.2 = sum(&it.2, &[]));
                bends.retain(|it| !it.2.is_empty());
                return Some(bends);
            }
        }
        None
    }
}

impl Evaluator<'_> {
    /// Adds to the linear part of a location what its bends come to after so many steps.
    pub(super) fn bent(
        &mut self,
        mut value: Affine,
        bends: &Bends,
        (symbol, args): (Symbol, &[Varying]),
        steps: &Affine,
    ) -> Affine {
        for (_, at, differences) in bends.iter().filter(|it| it.0 == symbol) {
            if self.all_equal(args, &Vec::from_iter(at.iter().map(Varying::from))) {
                let mut binomial = steps.clone();
                for (difference, order) in differences.iter().zip(2..) {
                    let factor = steps.minus(&(order - 1).into()).scaled(&(&Number::from(1) / &order.into()));
                    binomial = self.times(&binomial, &factor);
                    value = value.plus(&binomial.scaled(difference));
                }
            }
        }
        value
    }
}
