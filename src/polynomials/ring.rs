//! Polynomials over a few numbered variables, whose monomials multiply by one addition.

use crate::collections::Set;
use crate::kernel::{self, Op, Rational, Sort, Term};
use std::collections::BTreeMap;

const BITS: usize = 5;
const MAX_VARIABLES: usize = 128 / BITS;
/// Twice this degree still fits the bits of an exponent.
pub(crate) const MAX_DEGREE: u32 = 15;
const MAX_TERMS: usize = 400;

/// The exponents of the variables, side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Monomial(u128);

impl Monomial {
    pub(crate) const ONE: Monomial = Monomial(0);

    /// A variable by itself.
    pub(crate) fn of(variable: usize) -> Monomial {
        Monomial(1 << (BITS * variable))
    }

    /// Its variables with their exponents.
    pub(crate) fn powers(self) -> impl Iterator<Item = (usize, u32)> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let variable = (rest != 0).then(|| rest.trailing_zeros() as usize / BITS)?;
            let exponent = (rest >> (BITS * variable)) & ((1 << BITS) - 1);
            rest -= exponent << (BITS * variable);
            Some((variable, exponent as u32))
        })
    }

    /// How often the variable is a factor.
    pub(crate) fn exponent(self, variable: usize) -> u32 {
        (self.0 >> (BITS * variable)) as u32 & ((1 << BITS) - 1)
    }

    /// The number of its factors.
    pub(crate) fn degree(self) -> u32 {
        self.powers().map(|power| power.1).sum()
    }

    /// The product of two of at most [`MAX_DEGREE`].
    pub(crate) fn times(self, other: Monomial) -> Monomial {
        Monomial(self.0 + other.0)
    }

    /// The quotient, if there is one.
    pub(crate) fn over(self, divisor: Monomial) -> Option<Monomial> {
        divisor
            .powers()
            .all(|(variable, exponent)| self.exponent(variable) >= exponent)
            .then(|| Monomial(self.0 - divisor.0))
    }

    /// The part in these variables.
    pub(crate) fn part(self, is_kept: impl Fn(usize) -> bool) -> Monomial {
        Monomial(self.powers().filter(|it| is_kept(it.0)).map(|it| u128::from(it.1) << (BITS * it.0)).sum())
    }
}

/// Monomials in their order, which is lexicographic, with coefficients other than 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Polynomial(Vec<(Monomial, Rational)>);

impl FromIterator<(Monomial, Rational)> for Polynomial {
    fn from_iter<I: IntoIterator<Item = (Monomial, Rational)>>(terms: I) -> Polynomial {
        let mut sums = BTreeMap::new();
        for (monomial, weight) in terms {
            let sum = sums.entry(monomial).or_insert(Rational::ZERO);
            *sum = &*sum + &weight;
        }
        Polynomial(sums.into_iter().filter(|term| !term.1.is_zero()).collect())
    }
}

impl From<Monomial> for Polynomial {
    fn from(monomial: Monomial) -> Polynomial {
        Polynomial(vec![(monomial, Rational::ONE)])
    }
}

impl Polynomial {
    /// Its monomials with their coefficients.
    pub(crate) fn terms(&self) -> &[(Monomial, Rational)] {
        &self.0
    }

    /// Its monomials.
    pub(crate) fn monomials(&self) -> impl Iterator<Item = Monomial> + Clone {
        self.0.iter().map(|term| term.0)
    }

    /// Its variables, some perhaps more than once.
    pub(crate) fn variables(&self) -> impl Iterator<Item = usize> {
        self.monomials().flat_map(Monomial::powers).map(|power| power.0)
    }

    /// Whether it is 0.
    pub(crate) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The highest degree of a monomial.
    pub(crate) fn degree(&self) -> u32 {
        self.monomials().map(Monomial::degree).max().unwrap_or(0)
    }

    /// Times a number.
    pub(crate) fn scaled(&self, weight: &Rational) -> Polynomial {
        self.0.iter().map(|term| (term.0, &term.1 * weight)).collect()
    }

    /// With the opposite sign.
    pub(crate) fn negated(&self) -> Polynomial {
        self.scaled(&(-1).into())
    }

    /// The sum.
    pub(crate) fn plus(&self, other: &Polynomial) -> Polynomial {
        self.0.iter().chain(&other.0).cloned().collect()
    }

    /// The difference.
    pub(crate) fn minus(&self, other: &Polynomial) -> Polynomial {
        self.plus(&other.negated())
    }

    /// The product, unless it is too large.
    pub(crate) fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let fits =
            self.degree() + other.degree() <= MAX_DEGREE && self.0.len() * other.0.len() <= 8 * MAX_TERMS;
        let terms = self.0.iter().flat_map(|a| other.0.iter().map(|b| (a.0.times(b.0), &a.1 * &b.1)));
        fits.then(|| terms.collect()).filter(|product: &Polynomial| product.0.len() <= MAX_TERMS)
    }

    /// The quotient and the rest, in which no multiple of one `lead` of the divisor is left.
    pub(crate) fn divided(&self, divisor: &Polynomial, lead: Monomial) -> Option<(Polynomial, Polynomial)> {
        let unit = &divisor.0.iter().find(|term| term.0 == lead)?.1;
        let (mut quotient, mut rest) = (Polynomial::default(), self.clone());
        for _ in 0..=MAX_DEGREE {
            let part: Polynomial =
                rest.0.iter().filter_map(|it| Some((it.0.over(lead)?, &it.1 / unit))).collect();
            if part.is_zero() {
                return Some((quotient, rest));
            }
            (quotient, rest) = (quotient.plus(&part), rest.minus(&part.times(divisor)?));
        }
        None
    }

    /// With polynomials for some variables.
    pub(crate) fn composed<'a>(&self, value: &dyn Fn(usize) -> Option<&'a Polynomial>) -> Option<Polynomial> {
        self.0.iter().try_fold(Polynomial::default(), |sum, (monomial, weight)| {
            let kept = Polynomial::from(monomial.part(|variable| value(variable).is_none()));
            let mut factors = monomial
                .powers()
                .flat_map(|(variable, count)| (0..count).filter_map(move |_| value(variable)));
            let product = factors.try_fold(kept, |product, factor| product.times(factor))?;
            Some(sum.plus(&product.scaled(weight)))
        })
    }

    /// A positive multiple with coprime integers as its coefficients.
    pub(crate) fn primitive(&self) -> Polynomial {
        self.scaled(&(&Rational::ONE / &self.0.iter().fold(Rational::ZERO, |gcd, term| gcd.gcd(&term.1))))
    }
}

/// The terms for which the variables stand.
#[derive(Clone, Default)]
pub(crate) struct Ring {
    pub(crate) variables: Set<Term>,
}

/// The atoms of a monomial of the kernel. `dt` times an integer is a time, and counts as one.
pub(super) fn atoms(monomial: &Term) -> Vec<Term> {
    let mut atoms = kernel::Polynomial::factors(monomial).to_vec();
    let is_position = |atom: &Term| matches!(atom.op(), Op::Apply(symbol) if symbol.is_position());
    while let Some(count) = atoms.iter().position(|atom| atom.sort().fits(Sort::Int) && is_position(atom))
        && let Some(step) = atoms.iter().position(|atom| *atom == Term::dt())
    {
        atoms[count] = Term::dt() * atoms[count];
        atoms.remove(step);
    }
    atoms
}

impl Ring {
    /// The number of the variable for a term, unless there are too many.
    pub(crate) fn variable(&mut self, term: Term) -> Option<usize> {
        (self.variables.len() < MAX_VARIABLES || self.variables.contains(&term))
            .then(|| self.variables.insert_full(term).0)
    }

    /// The normal form of a number.
    pub(crate) fn read(&mut self, term: Term) -> Option<Polynomial> {
        let kernel::Polynomial { constant, monomials } = term.polynomial();
        let mut terms = vec![(Monomial::ONE, constant.clone())];
        for (monomial, weight) in monomials {
            let atoms = Some(atoms(monomial)).filter(|atoms| atoms.len() <= MAX_DEGREE as usize)?;
            let times = |product: Monomial, atom| Some(product.times(Monomial::of(self.variable(atom)?)));
            terms.push((atoms.into_iter().try_fold(Monomial::ONE, times)?, weight.clone()));
        }
        Some(terms.into_iter().collect())
    }

    /// A term as one would write it, with the positive parts first.
    pub(crate) fn term(&self, polynomial: &Polynomial) -> Term {
        let size = |(monomial, weight): &(Monomial, Rational)| {
            let power = |(variable, exponent)| match exponent {
                1 => self.variables[variable],
                _ => Term::of(Op::Power(exponent), &[self.variables[variable]]),
            };
            let mut factors = Vec::from_iter(monomial.powers().map(power));
            factors.sort_by_key(|factor| *factor == Term::dt());
            [weight.abs().into()]
                .into_iter()
                .chain(factors)
                .filter(|it| *it != 1.into())
                .reduce(|a, b| a * b)
                .unwrap_or(1.into())
        };
        let mut terms = polynomial.0.clone();
        terms.sort_by_key(|term| (term.1.sign().is_lt(), term.0 == Monomial::ONE));
        let signed = terms.iter().map(|term| if term.1.sign().is_lt() { -size(term) } else { size(term) });
        signed.reduce(|sum, part| sum + part).unwrap_or(0.into())
    }
}
