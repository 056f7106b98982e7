//! Comparisons of irrational square roots, decided exactly.
//!
//! Each new root `r` doubles the field: its numbers are `a + b * r` with `a` and `b` from the field before.
//! The sign of such a number follows from those of `a`, `b` and `a^2 - b^2 * r^2`.

use super::terms::MAX_WEIGHT;
use super::{Answer, Evaluator, Number, Unknown, Value, Varying};
use crate::kernel::{Op, Rational, Term};
use std::cmp::Ordering;

/// The work on a number grows fivefold with each root.
const MAX_ROOTS: usize = 5;

/// The numbers of `a`, then as many of `b`. A shorter list belongs to an earlier field.
type Surd = Vec<Number>;

struct Tower<'e, 'a> {
    evaluator: &'e mut Evaluator<'a>,
    /// The positive square of each root, in the field before it.
    squares: &'e mut Vec<Surd>,
}

fn sum(a: &[Number], b: &[Number]) -> Surd {
    let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
    let part = |(index, own): (usize, &Number)| short.get(index).map_or(own.clone(), |other| own + other);
    long.iter().enumerate().map(part).collect()
}

fn negated(a: &[Number]) -> Surd {
    a.iter().map(|part| -part).collect()
}

/// `a + b * r`, where `a` and `b` lie in the field of `half` numbers.
fn joined(mut a: Surd, mut b: Surd, half: usize) -> Surd {
    a.resize(half, Number::ZERO);
    b.resize(half, Number::ZERO);
    [a, b].concat()
}

impl Tower<'_, '_> {
    fn product(&self, x: &[Number], y: &[Number]) -> Answer<Surd> {
        let (x, y) = if x.len() < y.len() { (y, x) } else { (x, y) };
        if let ([x], [y]) = (x, y) {
            let weight = x.weight() + y.weight();
            self.evaluator.spend(2 + weight * weight / 4)?;
            return if weight > MAX_WEIGHT { Err(Unknown) } else { Ok(vec![x * y]) };
        }
        let (half, (a, b)) = (x.len() / 2, x.split_at(x.len() / 2));
        if y.len() <= half {
            return Ok(joined(self.product(a, y)?, self.product(b, y)?, half));
        }
        let (c, d) = y.split_at(half);
        let plain = sum(&self.product(a, c)?, &self.times_square(&self.product(b, d)?)?);
        Ok(joined(plain, sum(&self.product(a, d)?, &self.product(b, c)?), half))
    }

    /// Times the square of the root that doubles its field.
    fn times_square(&self, x: &[Number]) -> Answer<Surd> {
        self.product(x, &self.squares[x.len().ilog2() as usize])
    }

    fn norm(&self, a: &[Number], b: &[Number]) -> Answer<Surd> {
        Ok(sum(&self.product(a, a)?, &negated(&self.times_square(&self.product(b, b)?)?)))
    }

    fn sign(&self, x: &[Number]) -> Answer<Ordering> {
        if let [only] = x {
            return Ok(only.sign());
        }
        let (a, b) = x.split_at(x.len() / 2);
        Ok(match (self.sign(a)?, self.sign(b)?) {
            (first, second) if first.is_eq() || first != second.reverse() => first.then(second),
            (Ordering::Greater, _) => self.sign(&self.norm(a, b)?)?,
            _ => self.sign(&self.norm(a, b)?)?.reverse(),
        })
    }

    fn reciprocal(&self, x: &[Number]) -> Answer<Surd> {
        if let [only] = x {
            return Ok(vec![&Number::from(1) / only]);
        }
        let (a, b) = x.split_at(x.len() / 2);
        let norm = self.norm(a, b)?;
        match (self.sign(x)?, self.sign(&norm)?) {
            (Ordering::Equal, _) => Ok(vec![Number::ZERO]),
            // The root lay in the field already, and `a = b * r`.
            (_, Ordering::Equal) => self.reciprocal(&sum(a, a)),
            _ => self.product(&[a, &negated(b)].concat(), &self.reciprocal(&norm)?),
        }
    }

    fn root(&mut self, square: Surd) -> Answer<Surd> {
        if self.sign(&square)?.is_le() {
            return Ok(vec![Number::ZERO]);
        }
        let level = self.squares.iter().position(|known| *known == square).unwrap_or(self.squares.len());
        if level == self.squares.len() {
            self.squares.push(Some(square).filter(|_| level < MAX_ROOTS).ok_or(Unknown)?);
        }
        Ok(joined(Vec::new(), vec![1.into()], 1 << level))
    }

    fn value(&mut self, term: Term) -> Answer<Surd> {
        if let Ok(form) = self.evaluator.number(term) {
            return Ok(vec![self.evaluator.pin(&form)]);
        }
        self.evaluator.spend(1)?;
        let times = |tower: &mut Self, product: Surd, factor: Term| {
            let factor = tower.value(factor)?;
            tower.product(&product, &factor)
        };
        match (term.op(), term.args()) {
            (Op::Notation(_), &[meaning, ..]) => self.value(meaning),
            (Op::Negate, &[inner]) => Ok(negated(&self.value(inner)?)),
            (Op::Add, parts) => parts.iter().try_fold(Vec::new(), |all, it| Ok(sum(&all, &self.value(*it)?))),
            (Op::Multiply, parts) => parts.iter().try_fold(vec![1.into()], |all, it| times(self, all, *it)),
            (Op::Power(n), &[base]) => (0..*n).try_fold(vec![1.into()], |all, _| times(self, all, base)),
            (Op::Divide, &[top, bottom]) => {
                let bottom = self.value(bottom)?;
                times(self, self.reciprocal(&bottom)?, top)
            }
            (Op::SquareRoot, &[inner]) => {
                let square = self.value(inner)?;
                self.root(square)
            }
            (Op::If, &[condition, then, otherwise]) => {
                let branch = if self.evaluator.truth(condition)? { then } else { otherwise };
                self.value(branch)
            }
            (Op::Apply(symbol), _) if symbol.recursive_call().is_some() => Err(Unknown),
            (Op::Apply(_), _) if term.is_closed() => self.value(term.unfolded().ok_or(Unknown)?),
            (Op::Apply(symbol), args) => {
                let (args, body) = (self.evaluator.all_varying(args)?, symbol.body().ok_or(Unknown)?);
                self.evaluator
                    .binding(args, |evaluator| Tower { evaluator, squares: self.squares }.value(body))
            }
            _ => Err(Unknown),
        }
    }

    fn compare(&mut self, left: Term, right: Term) -> Answer<Ordering> {
        let difference = sum(&self.value(left)?, &negated(&self.value(right)?));
        self.sign(&difference)
    }

    /// Whether an even power of the term lies below the least unit of magnitude, raised to `exponent`.
    /// Each root halves orders of magnitude at most, so that power has an even order.
    fn is_below(&mut self, term: Term, exponent: i64) -> Answer<bool> {
        let value = self.value(term)?;
        let power = (0..=self.squares.len()).try_fold(value, |power, _| self.product(&power, &power))?;
        Ok(self.sign(&sum(&power, &[-&Number::sum_of([(exponent, Rational::ONE)])]))?.is_lt())
    }
}

impl Evaluator<'_> {
    /// The truth of a formula about numbers that are no [`Number`]s.
    pub(super) fn with_roots(&mut self, formula: Term) -> Answer<Varying> {
        let mut tower = Tower { evaluator: self, squares: &mut Vec::new() };
        Ok(Value::Bool(match (formula.op(), formula.args()) {
            (Op::Less, &[low, high]) | (Op::Greater, &[high, low]) => tower.compare(low, high)?.is_lt(),
            (Op::AtMost, &[low, high]) | (Op::AtLeast, &[high, low]) => tower.compare(low, high)?.is_le(),
            (Op::Equal, &[a, b]) if a.sort().is_numeric() => tower.compare(a, b)?.is_eq(),
            (Op::Limited, &[inner]) => tower.is_below(inner, -1)?,
            (Op::Infinitesimal, &[inner]) => tower.is_below(inner, 1)?,
            (Op::Apply(symbol), [_, ..]) if formula.is_closed() && symbol.recursive_call().is_none() => {
                return tower.evaluator.varying(formula.unfolded().ok_or(Unknown)?);
            }
            _ => return Err(Unknown),
        }))
    }
}
