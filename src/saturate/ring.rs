//! Division and rewriting of polynomials, on a budget. `None` means that it ran out.

use crate::budget::Budget;
use crate::collections::Set;
use crate::kernel::{Op, Polynomial, Rational, Term};

/// The passes over a set of reductions. Only one that is not well founded needs more.
const MAX_PASSES: usize = 300;

/// The atoms and the coefficient of each summand. The constant has no atoms.
pub fn summands(p: &Polynomial) -> impl Iterator<Item = (&[Term], &Rational)> {
    let constant = (!p.constant.is_zero()).then_some((&[][..], &p.constant));
    p.monomials.iter().map(|(monomial, c)| (Polynomial::factors(monomial), c)).chain(constant)
}

/// The factors of its monomials.
pub fn atoms(p: &Polynomial) -> Set<Term> {
    summands(p).flat_map(|(factors, _)| factors).copied().collect()
}

/// How often the atom is among the factors.
pub fn degree(factors: &[Term], atom: Term) -> usize {
    factors.iter().filter(|factor| **factor == atom).count()
}

/// Whether it is the constant 0.
pub fn is_zero(p: &Polynomial) -> bool {
    p.as_constant().is_some_and(Rational::is_zero)
}

/// The sum of the polynomials.
pub fn sum(parts: &[Polynomial]) -> Polynomial {
    let one = Rational::ONE;
    Polynomial::combination(parts.iter().map(|part| (&one, part)))
}

/// The factors must be in order.
fn summand(factors: &[Term], coefficient: &Rational) -> Polynomial {
    if factors.is_empty() {
        return coefficient.clone().into();
    }
    let monomial = Term::product(factors.iter().copied());
    Polynomial { constant: Rational::ZERO, monomials: vec![(monomial, coefficient.clone())] }
}

/// `coefficient * base^exponent * …` as one would write it, negative exponents below the line.
pub fn written_product(coefficient: &Rational, powers: impl IntoIterator<Item = (Term, i64)>) -> Term {
    let (mut above, mut below) = (vec![Term::from(coefficient.abs())], Vec::new());
    for (base, exponent) in powers {
        let side = if exponent > 0 { &mut above } else { &mut below };
        match exponent.unsigned_abs() {
            0 => {}
            1 => side.push(base),
            n => side.push(Term::of(Op::Power(n as u32), &[base])),
        }
    }
    let size =
        if below.is_empty() { Term::product(above) } else { Term::product(above) / Term::product(below) };
    if coefficient.sign().is_lt() { -size } else { size }
}

/// The polynomial as a term, each summand divided by these powers of atoms.
pub fn written_over(p: &Polynomial, divisor: &[(Term, i64)]) -> Term {
    Term::total(summands(p).map(|(factors, coefficient)| {
        let bases: Set<Term> = factors.iter().copied().chain(divisor.iter().map(|power| power.0)).collect();
        let below = |atom| divisor.iter().find(|power| power.0 == atom).map_or(0, |power| power.1);
        written_product(
            coefficient,
            bases.into_iter().map(|atom| (atom, degree(factors, atom) as i64 - below(atom))),
        )
    }))
}

/// The polynomial as a term.
pub fn written(p: &Polynomial) -> Term {
    written_over(p, &[])
}

/// The quotient and the remainder on division by a product of atoms.
pub fn split(p: &Polynomial, divisor: &[Term]) -> (Polynomial, Polynomial) {
    let (mut quotient, mut remainder) = (Vec::new(), Polynomial::from(p.constant.clone()));
    for entry @ (monomial, coefficient) in &p.monomials {
        let factors = Polynomial::factors(monomial);
        if divisor.iter().all(|atom| degree(factors, *atom) >= degree(divisor, *atom)) {
            let mut rest = factors.to_vec();
            for atom in divisor {
                rest.remove(rest.partition_point(|factor| factor < atom));
            }
            quotient.push(summand(&rest, coefficient));
        } else {
            remainder.monomials.push(entry.clone());
        }
    }
    (sum(&quotient), remainder)
}

/// The coefficients of the powers of an atom, from the 0th up.
pub fn coefficients(p: &Polynomial, atom: Term) -> Vec<Polynomial> {
    let (mut coefficients, mut rest) = (Vec::new(), p.clone());
    while !is_zero(&rest) {
        let (quotient, remainder) = split(&rest, &[atom]);
        coefficients.push(remainder);
        rest = quotient;
    }
    coefficients
}

/// An equation `zero = 0`, used to replace multiples of one of its monomials.
#[derive(Clone)]
pub struct Reduction {
    zero: Polynomial,
    lead: Vec<Term>,
    inverse: Rational,
}

impl Reduction {
    fn at(zero: &Polynomial, (lead, coefficient): (&[Term], &Rational)) -> Self {
        Self { zero: zero.clone(), lead: lead.to_vec(), inverse: &Rational::ONE / coefficient }
    }

    /// Replaces the greatest of the admitted monomials, by degree and then lexicographically.
    pub fn leading(zero: &Polynomial, admits: impl Fn(&[Term]) -> bool) -> Option<Self> {
        let candidates = summands(zero).filter(|(factors, _)| !factors.is_empty() && admits(factors));
        let lead = candidates.max_by(|(a, _), (b, _)| {
            a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
        })?;
        Some(Self::at(zero, lead))
    }

    /// Eliminates the greatest admitted atom for which the equation can be solved.
    pub fn solving(zero: &Polynomial, admits: impl Fn(Term, &Rational) -> bool) -> Option<Self> {
        let occurs_once = |atom| summands(zero).filter(|(factors, _)| factors.contains(&atom)).count() == 1;
        let solvable = |(factors, coefficient): &(&[Term], &Rational)| match **factors {
            [atom] => *atom.op() != Op::Dt && admits(atom, coefficient) && occurs_once(atom),
            _ => false,
        };
        Some(Self::at(zero, summands(zero).filter(solvable).last()?))
    }
}

/// A remainder, and the multiples of each reduction's `zero` that were taken away to leave it.
pub struct Reduced {
    pub remainder: Polynomial,
    pub multiples: Vec<(Polynomial, usize)>,
}

/// Arithmetic on polynomials that is charged to a budget, and gives `None` when that runs out.
#[derive(Clone, Copy)]
pub struct Ring<'a>(pub &'a Budget);

impl Ring<'_> {
    /// The product, multiplied out.
    pub fn times(self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        self.0.spend(4 * (a.monomials.len() as u64 + 1) * (b.monomials.len() as u64 + 1)).ok()?;
        a.times(b)
    }

    /// The product of all, or 1 of none.
    pub fn product<'p>(self, factors: impl IntoIterator<Item = &'p Polynomial>) -> Option<Polynomial> {
        factors.into_iter().try_fold(Rational::ONE.into(), |product, factor| self.times(&product, factor))
    }

    /// Rewrites the polynomial by the reductions.
    pub fn reduce(self, p: &Polynomial, reductions: &[Reduction]) -> Option<Reduced> {
        let (mut remainder, mut multiples) = (p.clone(), Vec::new());
        for _ in 0..MAX_PASSES {
            let before = multiples.len();
            self.0.spend(((remainder.monomials.len() + 1) * reductions.len() / 8) as u64).ok()?;
            for (index, reduction) in reductions.iter().enumerate() {
                if summands(&remainder).any(|(factors, _)| factors.contains(&reduction.lead[0])) {
                    let multiple = split(&remainder, &reduction.lead).0.scaled(&reduction.inverse);
                    if !is_zero(&multiple) {
                        remainder = remainder.minus(&self.times(&multiple, &reduction.zero)?);
                        multiples.push((multiple, index));
                    }
                }
            }
            if multiples.len() == before {
                return Some(Reduced { remainder, multiples });
            }
        }
        None
    }

    /// The quotient, if a divisor that is not constant leaves no remainder.
    pub fn divide(self, p: &Polynomial, divisor: &Polynomial) -> Option<Polynomial> {
        let reduced = self.reduce(p, &[Reduction::leading(divisor, |_| true)?])?;
        let multiples: Vec<_> = reduced.multiples.into_iter().map(|(multiple, _)| multiple).collect();
        is_zero(&reduced.remainder).then(|| sum(&multiples))
    }

    /// `bottom^k` times the polynomial at `atom = top / bottom`, and its degree `k` in the atom.
    pub fn substitute(
        self,
        p: &Polynomial,
        atom: Term,
        (top, bottom): (&Polynomial, &Polynomial),
    ) -> Option<(Polynomial, usize)> {
        let mut coefficients = coefficients(p, atom);
        let (mut result, mut scale) = (coefficients.pop()?, Polynomial::from(Rational::ONE));
        for coefficient in coefficients.iter().rev() {
            scale = self.times(&scale, bottom)?;
            result = sum(&[self.times(&result, top)?, self.times(coefficient, &scale)?]);
        }
        Some((result, coefficients.len()))
    }
}
