//! Exact hyperreal numbers: quotients of polynomials in a root of `dt`.
//!
//! A claim is about every positive infinitesimal, so a counterexample may pick one. We pick
//! `dt = e^ROOT` for an `e` whose reciprocal is a multiple of every standard natural. Then a standard
//! multiple of a negative power is an integer, which makes `floor` computable.

use crate::kernel::Rational;
use dashu_int::ops::{SquareRoot, UnsignedAbs};
use dashu_ratio::RBig;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// Exponents count in twelfths of a power of `dt`, so that there are numbers between `dt` and 1.
pub const ROOT: i64 = 12;

/// Exponents and non-zero coefficients, the lowest exponent (the dominant term) first.
type Series = Vec<(i64, Rational)>;

/// In lowest terms. The denominator starts with the term 1, and is left empty if that is all.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Number {
    top: Series,
    bottom: Series,
}

fn collected(mut terms: Series) -> Series {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|later, kept| {
        if later.0 == kept.0 {
            kept.1 = &kept.1 + &later.1;
        }
        later.0 == kept.0
    });
    terms.retain(|term| !term.1.is_zero());
    terms
}

fn shifted(series: &Series, exponent: i64, factor: &Rational) -> impl Iterator<Item = (i64, Rational)> {
    series.iter().map(move |term| (term.0 + exponent, &term.1 * factor))
}

fn product(a: &Series, b: &Series) -> Series {
    match (&a[..], &b[..]) {
        ([only], _) => shifted(b, only.0, &only.1).collect(),
        (_, [only]) => shifted(a, only.0, &only.1).collect(),
        _ => collected(a.iter().flat_map(|term| shifted(b, term.0, &term.1)).collect()),
    }
}

/// `a` plus `b` with each coefficient changed.
fn merged(a: &Series, b: &Series, change: impl Fn(&Rational) -> Rational) -> Series {
    let (mut sum, mut rest) = (Series::with_capacity(a.len() + b.len()), a.iter().peekable());
    for (exponent, coefficient) in b {
        sum.extend(std::iter::from_fn(|| rest.next_if(|term| term.0 < *exponent).cloned()));
        let (own, added) = (rest.next_if(|term| term.0 == *exponent), change(coefficient));
        let total = own.map(|term| &term.1 + &added).unwrap_or(added);
        if !total.is_zero() {
            sum.push((*exponent, total));
        }
    }
    sum.extend(rest.cloned());
    sum
}

/// Long division from the dominant terms, as far as the quotient's exponent `limit`.
fn divided(top: &Series, bottom: &Series, limit: i64) -> (Series, Series) {
    let (mut quotient, mut rest) = (Series::new(), top.clone());
    while let Some(lead) = rest.first().filter(|lead| lead.0 - bottom[0].0 <= limit) {
        let term = (lead.0 - bottom[0].0, &lead.1 / &bottom[0].1);
        rest.extend(shifted(bottom, term.0, &-&term.1));
        rest = collected(rest);
        quotient.push(term);
    }
    (quotient, rest)
}

/// The quotient, and a rest that spans fewer exponents than `bottom`.
fn euclidean(top: &Series, bottom: &Series) -> (Series, Series) {
    let highest = |series: &Series| series.last().map_or(0, |term| term.0);
    divided(top, bottom, highest(top) - highest(bottom))
}

/// The series that leads with a positive term and has this square, found term by term.
fn root(square: &Series) -> Option<Series> {
    let ((lowest, lead), highest) = (square.first()?, square.last()?.0);
    let (top, bottom) = lead.abs().to_big().into_parts();
    let first = Rational::from(RBig::from_parts(top.unsigned_abs().sqrt().into(), bottom.sqrt()));
    let mut root = vec![(lowest / 2, first)];
    loop {
        let rest = merged(square, &product(&root, &root), |by| -by);
        let Some((exponent, coefficient)) = rest.first() else { return Some(root) };
        let next = exponent - root[0].0;
        if next <= root[root.len() - 1].0 || 2 * next > highest {
            return None;
        }
        root.push((next, coefficient / &(&root[0].1 + &root[0].1)));
    }
}

impl Number {
    /// 0.
    pub const ZERO: Number = Number { top: Vec::new(), bottom: Vec::new() };

    /// The sum of the coefficients times `dt^(exponent / ROOT)`.
    pub fn sum_of(terms: impl IntoIterator<Item = (i64, Rational)>) -> Number {
        Number { top: collected(terms.into_iter().collect()), bottom: Vec::new() }
    }

    /// The step of time.
    pub fn dt() -> Number {
        Number::sum_of([(ROOT, Rational::ONE)])
    }

    fn fraction(top: Series, bottom: Series) -> Number {
        if top.is_empty() || bottom.is_empty() {
            return Number::ZERO;
        }
        let (mut common, mut rest) = (top.clone(), bottom.clone());
        while !rest.is_empty() {
            let monic: Series = shifted(&rest, -rest[0].0, &(&Rational::ONE / &rest[0].1)).collect();
            (rest, common) = (euclidean(&common, &monic).1, monic);
        }
        let unit: Series = shifted(&common, bottom[0].0, &bottom[0].1).collect();
        let (top, bottom) = (euclidean(&top, &unit).0, euclidean(&bottom, &unit).0);
        Number { top, bottom: if bottom.len() == 1 { Vec::new() } else { bottom } }
    }

    fn denominator(&self) -> Series {
        if self.bottom.is_empty() { vec![(0, Rational::ONE)] } else { self.bottom.clone() }
    }

    /// The terms of the number's expansion, up to the exponent `limit` at least.
    pub fn expansion(&self, limit: i64) -> Vec<(i64, Rational)> {
        if self.bottom.is_empty() { self.top.clone() } else { divided(&self.top, &self.bottom, limit).0 }
    }

    /// Whether it is exactly 0.
    pub fn is_zero(&self) -> bool {
        self.top.is_empty()
    }

    /// How it compares with 0.
    pub fn sign(&self) -> Ordering {
        self.top.first().map_or(Ordering::Equal, |lead| lead.1.sign())
    }

    /// Whether it leads with no negative power of `dt`.
    pub fn is_limited(&self) -> bool {
        self.top.first().is_none_or(|lead| lead.0 >= 0)
    }

    /// Whether it is 0, or leads with a positive power of `dt`.
    pub fn is_infinitesimal(&self) -> bool {
        self.top.first().is_none_or(|lead| lead.0 > 0)
    }

    /// The number, if it is standard. Any other is unlimited, or just off its standard part.
    pub fn as_standard(&self) -> Option<Rational> {
        let constant = self.bottom.is_empty() && self.top.iter().all(|term| term.0 == 0);
        constant.then(|| self.standard_part())
    }

    /// `None` unless it is a standard integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        self.as_standard()?.to_i64()
    }

    /// Zero for an unlimited number, as in the logic.
    pub fn standard_part(&self) -> Rational {
        self.top.first().filter(|lead| lead.0 == 0).map_or(Rational::ZERO, |lead| lead.1.clone())
    }

    /// Rounded down.
    pub fn floor(&self) -> Number {
        if self.is_integer() {
            return self.clone();
        }
        let (mut terms, rest) = divided(&self.top, &self.denominator(), 0);
        let constant = terms.pop_if(|term| term.0 == 0).map_or(Rational::ZERO, |term| term.1);
        let just_below = constant.is_integer() && rest.first().is_some_and(|lead| lead.1.sign().is_lt());
        terms.push((0, &constant.floor() - &i64::from(just_below).into()));
        Number::sum_of(terms)
    }

    /// The square root as in the logic, if it is a number of this kind.
    pub fn sqrt(&self) -> Option<Number> {
        if self.sign().is_le() {
            return Some(Number::ZERO);
        }
        Some(Number::fraction(root(&self.top)?, root(&self.denominator())?))
    }

    /// Whether it is whole, given that its unlimited parts are.
    pub fn is_integer(&self) -> bool {
        self.bottom.is_empty() && self.top.iter().all(|term| term.0 < 0 || term.0 == 0 && term.1.is_integer())
    }

    /// Roughly what it costs to compute with the number: 1 for a small standard one.
    pub fn weight(&self) -> u64 {
        let weigh = |term: &(i64, Rational)| term.0.unsigned_abs() / 64 + term.1.bits().div_ceil(128) as u64;
        self.top.iter().map(weigh).sum::<u64>() + 8 * self.bottom.iter().map(weigh).sum::<u64>()
    }
}

impl From<Rational> for Number {
    fn from(value: Rational) -> Number {
        if value.is_zero() { Number::ZERO } else { Number { top: vec![(0, value)], bottom: Vec::new() } }
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Number {
        Rational::from(value).into()
    }
}

impl Add for &Number {
    type Output = Number;
    fn add(self, other: Self) -> Number {
        if self.bottom.is_empty() && other.bottom.is_empty() {
            return Number { top: merged(&self.top, &other.top, Rational::clone), bottom: Vec::new() };
        }
        let (left, right) = (self.denominator(), other.denominator());
        let top = [product(&self.top, &right), product(&other.top, &left)].concat();
        Number::fraction(collected(top), product(&left, &right))
    }
}

impl Neg for &Number {
    type Output = Number;
    fn neg(self) -> Number {
        Number { top: shifted(&self.top, 0, &(-1).into()).collect(), bottom: self.bottom.clone() }
    }
}

impl Sub for &Number {
    type Output = Number;
    fn sub(self, other: Self) -> Number {
        if self.bottom.is_empty() && other.bottom.is_empty() {
            return Number { top: merged(&self.top, &other.top, |by| -by), bottom: Vec::new() };
        }
        self.add(&-other)
    }
}

impl Mul for &Number {
    type Output = Number;
    fn mul(self, other: Self) -> Number {
        let top = product(&self.top, &other.top);
        if self.bottom.is_empty() && other.bottom.is_empty() {
            return Number { top, bottom: Vec::new() };
        }
        Number::fraction(top, product(&self.denominator(), &other.denominator()))
    }
}

/// Total, as in the logic: `x / 0 = 0`.
impl Div for &Number {
    type Output = Number;
    fn div(self, other: Self) -> Number {
        if let ([(exponent, divisor)], []) = (&other.top[..], &other.bottom[..]) {
            let top = shifted(&self.top, -exponent, &(&Rational::ONE / divisor)).collect();
            return Number { top, bottom: self.bottom.clone() };
        }
        Number::fraction(product(&self.top, &other.denominator()), product(&other.top, &self.denominator()))
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        if !self.bottom.is_empty() || !other.bottom.is_empty() {
            return (self - other).sign();
        }
        // The first terms that differ decide.
        let same = self.top.iter().zip(&other.top).take_while(|(a, b)| a == b).count();
        match (self.top.get(same), other.top.get(same)) {
            (Some(a), Some(b)) if a.0 == b.0 => a.1.cmp(&b.1),
            (Some(a), b) if b.is_none_or(|b| a.0 < b.0) => a.1.sign(),
            (_, b) => b.map_or(Ordering::Equal, |b| b.1.sign().reverse()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

fn power_text(exponent: i64) -> String {
    match &Rational::from(exponent) / &ROOT.into() {
        power if power == Rational::ONE => "dt".to_owned(),
        power if power.is_integer() => format!("dt^{power}"),
        power => format!("dt^({power})"),
    }
}

fn series_text(series: &Series) -> String {
    let mut text = String::new();
    for (exponent, coefficient) in series {
        text += match (text.is_empty(), coefficient.sign().is_lt()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        let (size, power) = (coefficient.abs(), power_text(exponent.abs()));
        text += &match exponent.cmp(&0) {
            Ordering::Equal => size.to_string(),
            Ordering::Less if size.is_integer() => format!("{size}/{power}"),
            Ordering::Less => format!("({size})/{power}"),
            Ordering::Greater if size == Rational::ONE => power,
            Ordering::Greater => format!("{size}*{power}"),
        };
    }
    text
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (top, bottom) = (series_text(&self.top), series_text(&self.bottom));
        match (self.top.len(), self.bottom.len()) {
            (0, _) => f.write_str("0"),
            (_, 0) => f.write_str(&top),
            (1, _) => write!(f, "{top}/({bottom})"),
            _ => write!(f, "({top})/({bottom})"),
        }
    }
}
