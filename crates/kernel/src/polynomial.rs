//! Polynomial normal forms, which decide the ring identities, and inequalities between them.

use super::{Op, Rational, Sort, Term};

/// A product past one of these sizes stays an opaque atom, which is sound and cannot hang.
const MAX_PRODUCTS: usize = 50_000;
const MAX_DEGREE: usize = 256;
const MAX_BITS: usize = 200_000;

/// A constant plus non-zero multiples of distinct monomials, in their order.
///
/// A monomial is an atom or an ordered product of atoms; `1 / t` is an atom.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Polynomial {
    pub constant: Rational,
    pub monomials: Vec<(Term, Rational)>,
}

impl Polynomial {
    pub(super) fn of(term: Term) -> Self {
        let one = Rational::ONE;
        let product = |factors: &mut dyn Iterator<Item = Term>| {
            let mut result = Self::from(Rational::ONE);
            for factor in factors {
                result = result.times(factor.polynomial())?;
            }
            Some(result)
        };
        let expanded = match (term.op(), term.args()) {
            (Op::Numeral(value), _) => Some(value.clone().into()),
            (Op::Notation(_), [meaning, ..]) => Some(meaning.polynomial().clone()),
            (Op::Add, parts) => Some(Self::combination(parts.iter().map(|p| (&one, p.polynomial())))),
            (Op::Negate, [inner]) => Some(inner.polynomial().scaled(&-&one)),
            (Op::Multiply, factors) => product(&mut factors.iter().copied()),
            (Op::Power(n), [base]) if *n as usize <= MAX_BITS => product(&mut (0..*n).map(|_| *base)),
            (Op::Divide, [top, bottom]) => match bottom.polynomial().as_constant() {
                Some(divisor) => top.polynomial().times(&(&one / divisor).into()),
                None => top.polynomial().times(&Self::atom(Term::from(1) / *bottom)),
            },
            _ => None,
        };
        // The wrapper keeps an opaque product from being taken for a monomial of its factors.
        expanded.unwrap_or_else(|| match term.op() {
            Op::Multiply => Self::atom(Term::of(Op::Power(1), &[term])),
            _ => Self::atom(term),
        })
    }

    fn atom(atom: Term) -> Self {
        Self { constant: Rational::ZERO, monomials: vec![(atom, Rational::ONE)] }
    }

    /// The atoms of a monomial.
    pub fn factors(monomial: &Term) -> &[Term] {
        match monomial.op() {
            Op::Multiply => monomial.args(),
            _ => std::slice::from_ref(monomial),
        }
    }

    /// Its value, if it has no monomials.
    pub fn as_constant(&self) -> Option<&Rational> {
        self.monomials.is_empty().then_some(&self.constant)
    }

    fn collected(constant: Rational, mut monomials: Vec<(Term, Rational)>) -> Self {
        monomials.sort_by_key(|(monomial, _)| *monomial);
        monomials.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 = &kept.1 + &later.1;
            }
            same
        });
        monomials.retain(|(_, coefficient)| !coefficient.is_zero());
        Self { constant, monomials }
    }

    /// The weighted sum.
    pub fn combination<'a>(parts: impl IntoIterator<Item = (&'a Rational, &'a Self)>) -> Self {
        let (mut constant, mut monomials) = (Rational::ZERO, Vec::new());
        for (weight, part) in parts {
            constant = &constant + &(weight * &part.constant);
            monomials.extend(part.monomials.iter().map(|(m, c)| (*m, weight * c)));
        }
        Self::collected(constant, monomials)
    }

    /// Each coefficient times the weight.
    pub fn scaled(&self, weight: &Rational) -> Self {
        Self::combination([(weight, self)])
    }

    /// The difference.
    pub fn minus(&self, other: &Self) -> Self {
        Self::combination([(&Rational::ONE, self), (&(-1).into(), other)])
    }

    /// The product, unless it is too large.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let degree = |p: &Self| p.monomials.iter().map(|m| Self::factors(&m.0).len()).max().unwrap_or(0);
        let bits = |p: &Self| p.monomials.iter().fold(p.constant.bits(), |most, m| most.max(m.1.bits()));
        if self.monomials.len() * other.monomials.len() > MAX_PRODUCTS
            || degree(self) + degree(other) > MAX_DEGREE
            || bits(self) + bits(other) > MAX_BITS
        {
            return None;
        }
        let mut monomials = Vec::new();
        monomials.extend(other.monomials.iter().map(|(m, c)| (*m, c * &self.constant)));
        for (left, a) in &self.monomials {
            monomials.push((*left, a * &other.constant));
            for (right, b) in &other.monomials {
                let mut factors = [Self::factors(left), Self::factors(right)].concat();
                factors.sort();
                monomials.push((Term::of(Op::Multiply, &factors), a * b));
            }
        }
        Some(Self::collected(&self.constant * &other.constant, monomials))
    }
}

impl From<Rational> for Polynomial {
    fn from(constant: Rational) -> Self {
        Self { constant, monomials: Vec::new() }
    }
}

/// `sum > 0` if strict, else `sum >= 0`. The coefficients of the monomials are coprime integers.
#[derive(Clone, Debug)]
pub struct Inequality {
    pub sum: Polynomial,
    pub strict: bool,
}

impl Inequality {
    /// What it says that a comparison has this truth value. Between integers, bounds are rounded.
    pub fn of(comparison: &Op, left: Term, right: Term, holds: bool) -> Option<Self> {
        let (low, high, strict) = match comparison {
            Op::Less => (left, right, true),
            Op::AtMost => (left, right, false),
            Op::Greater => (right, left, true),
            Op::AtLeast => (right, left, false),
            _ => return None,
        };
        let (low, high, mut strict) = if holds { (low, high, strict) } else { (high, low, !strict) };
        let mut sum = high.polynomial().minus(low.polynomial());
        let content = sum.monomials.iter().fold(Rational::ZERO, |gcd, m| gcd.gcd(&m.1));
        if !content.is_zero() && content != Rational::ONE {
            sum = sum.scaled(&(&Rational::ONE / &content));
        }
        if sum.monomials.iter().all(|(monomial, _)| monomial.sort().fits(Sort::Int)) {
            sum.constant = if strict { &sum.constant.ceil() - &Rational::ONE } else { sum.constant.floor() };
            strict = false;
        }
        Some(Self { sum, strict })
    }
}
