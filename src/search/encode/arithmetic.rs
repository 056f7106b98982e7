//! Arithmetic on series. A product of two unknown coefficients is a new unknown, which the search
//! makes right by fixing one factor.

use super::ground::{self, all, either_sum};
use super::symbolic::Head;
use super::{Encoded, Encoder, Scope, Series, Symbolic};
use crate::collections::Set;
use crate::evaluate::Number;
use crate::kernel::{Op, Polynomial, Rational, Sort, Standardness, Term};

/// An unknown that stands for the product of two others.
#[derive(Clone, Copy)]
pub struct Product {
    /// The older unknown, which tends to be a parameter or a rate.
    pub fixed: Term,
    pub other: Term,
    pub result: Term,
}

impl Product {
    /// The linear fact about the product that holds where its fixed factor has this value.
    pub fn given(&self, value: &Rational) -> Term {
        let error = self.result.polynomial().minus(&self.other.polynomial().scaled(value));
        ground::implies(ground::has_value(self.fixed, value), ground::vanishes(&error))
    }

    fn signs(&self) -> Term {
        let signed = |term: Term, sign: i64| term.polynomial().scaled(&sign.into());
        all([(1, 1), (1, -1), (-1, 1), (-1, -1)].into_iter().flat_map(|(a, b)| {
            [ground::positive, ground::not_negative].map(|test| {
                let factors = all([test(&signed(self.fixed, a)), test(&signed(self.other, b))]);
                ground::implies(factors, test(&signed(self.result, a * b)))
            })
        }))
    }
}

impl Encoder {
    pub(super) fn arithmetic(&mut self, term: Term, scope: &Scope) -> Encoded<Symbolic> {
        let series = match (term.op(), term.args()) {
            (Op::Numeral(value), _) => (&Number::from(value.clone())).into(),
            (Op::Dt, _) => (&Number::dt()).into(),
            (Op::Add, parts) => {
                let parts: Vec<_> = self.values(parts, scope)?.iter().map(Symbolic::series).collect();
                parts.iter().flat_map(Series::terms).collect()
            }
            (Op::Negate, &[inner]) => self.number(inner, scope)?.negated(),
            (Op::Multiply, factors) => self.product(factors.iter().copied(), scope)?,
            (Op::Power(exponent), &[base]) => self.product((0..*exponent).map(|_| base), scope)?,
            (Op::Divide | Op::Quotient, &[top, bottom]) => {
                let (top, bottom) = (self.number(top, scope)?, self.number(bottom, scope)?);
                let ratio = self.ratio(&top, &bottom)?;
                match (term.op(), ground::known(bottom.not_negative())) {
                    (Op::Divide, _) => ratio,
                    (_, Some(true)) => self.floor(&ratio),
                    _ => Series::either(
                        bottom.not_negative(),
                        &self.floor(&ratio),
                        &self.floor(&ratio.negated()).negated(),
                    ),
                }
            }
            (Op::Floor, &[inner]) => {
                let inner = self.number(inner, scope)?;
                self.floor(&inner)
            }
            (Op::ToNat, &[inner]) => {
                let inner = self.number(inner, scope)?;
                Series::either(inner.not_negative(), &inner, &Series::default())
            }
            (Op::StandardPart, &[inner]) => {
                let inner = self.number(inner, scope)?;
                let shadow = Series::from_iter([(0, inner.coefficient(0))]);
                Series::either(inner.lacks(|exponent| exponent < 0), &shadow, &Series::default())
            }
            (Op::Size, &[whole]) => size(&self.value(whole, scope)?),
            (Op::Sum(_), &[body, count]) => self.sum(body, count, scope)?,
            _ => return self.unknown(term.sort(), Standardness::Unknown),
        };
        Ok(series.into())
    }

    fn product(&mut self, mut factors: impl Iterator<Item = Term>, scope: &Scope) -> Encoded<Series> {
        factors.try_fold(Series::from(1), |product, factor| {
            let factor = self.number(factor, scope)?;
            self.times(&product, &factor)
        })
    }

    pub(super) fn times(&mut self, a: &Series, b: &Series) -> Encoded<Series> {
        let mut terms = Vec::new();
        for (i, left) in a.terms() {
            for (j, right) in b.terms() {
                terms.push((
                    i.checked_add(j).ok_or(crate::budget::Exhausted)?,
                    self.linear_times(&left, &right)?,
                ));
            }
        }
        Ok(terms.into_iter().collect())
    }

    fn linear_times(&mut self, a: &Polynomial, b: &Polynomial) -> Encoded<Polynomial> {
        let bits =
            |p: &Polynomial| p.monomials.iter().fold(p.constant.bits(), |most, m| most.max(m.1.bits()));
        self.fuel.spend(((bits(a) + bits(b)) as u64 / 128).pow(2))?;
        let varying = Polynomial { constant: Rational::ZERO, monomials: b.monomials.clone() };
        let mut parts = vec![(b.constant.clone(), a.clone()), (a.constant.clone(), varying)];
        for (left, p) in &a.monomials {
            for (right, q) in &b.monomials {
                parts.push((p * q, self.atom_times(*left.min(right), *left.max(right))?));
            }
        }
        Ok(Polynomial::combination(parts.iter().map(|(weight, part)| (weight, part))))
    }

    /// Goes into the branches of an `if`, which are often constants.
    fn atom_times(&mut self, a: Term, b: Term) -> Encoded<Polynomial> {
        if let Some(known) = self.distributed.get(&(a, b)) {
            return Ok(known.clone());
        }
        self.fuel.spend(200)?;
        let result = match (a.args(), b.args(), a, b) {
            (&[condition, then, otherwise], _, _, factor) | (_, &[condition, then, otherwise], factor, _) => {
                let then = self.linear_times(then.polynomial(), factor.polynomial())?;
                either_sum(condition, &then, &self.linear_times(otherwise.polynomial(), factor.polynomial())?)
            }
            _ => {
                let product =
                    Product { fixed: a, other: b, result: self.variable(a.sort().max(b.sort()), None) };
                self.require(product.signs());
                self.products.insert((a, b), product);
                product.result.polynomial().clone()
            }
        };
        self.distributed.insert((a, b), result.clone());
        Ok(result)
    }

    /// Models in which the quotient is no short series are not looked for.
    fn ratio(&mut self, top: &Series, bottom: &Series) -> Encoded<Series> {
        if let Some(divisor) = bottom.as_constant() {
            return self.times(top, &(&(&Number::from(1) / &divisor)).into());
        }
        let exponents: Set<i64> =
            top.terms().flat_map(|(i, _)| bottom.terms().map(move |(j, _)| i - j)).collect();
        let coefficient = |exponent| (exponent, self.variable(Sort::Real, None).polynomial().clone());
        let quotient: Series = exponents.into_iter().map(coefficient).collect();
        let exact = self.times(bottom, &quotient)?.minus(top).is_zero();
        self.require(ground::either(bottom.is_zero(), quotient.is_zero(), exact));
        Ok(quotient)
    }

    fn floor(&mut self, number: &Series) -> Series {
        if let Some(constant) = number.as_constant() {
            return (&constant.floor()).into();
        }
        if number.terms().all(|(exponent, by)| exponent < 0 || exponent == 0 && ground::is_whole(&by)) {
            return number.clone();
        }
        let constant = (0, self.variable(Sort::Int, None).polynomial().clone());
        let floor: Series = number.terms().filter(|term| term.0 < 0).chain([constant]).collect();
        self.require(all([floor.at_most(number), number.less(&floor.plus(&1.into()))]));
        floor
    }
}

fn size(value: &Symbolic) -> Series {
    if let Symbolic::Collection(_, slots) = value {
        return slots.iter().fold(Series::default(), |sum, (when, _)| {
            sum.plus(&Series::either(*when, &1.into(), &Series::default()))
        });
    }
    let Symbolic::Cases(cases) = value else { return Series::default() };
    cases.iter().fold(Series::default(), |otherwise, (head, case)| {
        let Head::Built(constructor) = head else { return otherwise };
        let own = constructor.fields().iter().zip(&case.fields).filter(|(field, _)| field.sort.is_none());
        Series::either(
            case.when,
            &own.fold(Series::from(1), |sum, (_, part)| sum.plus(&size(part))),
            &otherwise,
        )
    })
}
