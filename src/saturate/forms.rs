//! Other ways to write a number, from which its sign and magnitude may be plain.
//!
//! These are guesses: [`Field::equal`] checks each before it joins a class. The main device is a
//! change of variables. Given `x ~= y`, write `x` as `y + (x - y)` and keep the bracket whole; then
//! `x^2 - y^2` expands to `2 * y * (x - y) + (x - y)^2`, where each summand is infinitesimal.

use super::facts::{Predicate, Property};
use super::field::{Basis, Field, MAX_DENOMINATORS};
use super::ring::{
    Reduction, atoms, coefficients, degree, is_zero, summands, written, written_over, written_product,
};
use crate::collections::{Map, Set};
use crate::kernel::{Notation, Op, Polynomial, Rational, Term};

/// Wraps a term so that the normal form takes it for an atom. No wrapper enters the graph.
fn bracketed(term: Term) -> Term {
    term.written(Notation::Bracket, &[]).floor()
}

fn inside_bracket(atom: Term) -> Option<Term> {
    let inner = *atom.args().first()?;
    (*inner.op() == Op::Notation(Notation::Bracket)).then(|| inner.args()[0])
}

/// A choice of the compound terms to keep whole.
pub struct Coordinates<'a> {
    field: Field<'a>,
    reductions: Vec<Reduction>,
    brackets: Vec<(Term, Term)>,
}

/// A polynomial over a product of polynomials.
struct Fraction {
    top: Polynomial,
    bottom: Vec<Polynomial>,
}

impl<'a> Coordinates<'a> {
    /// Keeps whole: nothing, the terms of known magnitude, those of known sign, and both.
    pub fn all(field: Field<'a>, basis: &Basis, known: &[(Term, Property)]) -> Vec<Self> {
        let mut known = known.to_vec();
        known.sort_by_key(|(_, property)| {
            (*property != Predicate::Infinitesimal.into(), *property == Property::NON_ZERO)
        });
        let is_sign =
            |p: Property| matches!(p.predicate, Predicate::Positive | Predicate::Negative | Predicate::Zero);
        let (signs, magnitudes): (Vec<_>, Vec<_>) =
            known.into_iter().partition(|(_, property)| is_sign(*property));
        let choices = [vec![], magnitudes.clone(), signs.clone(), [magnitudes, signs].concat()];
        let mut all: Vec<Self> = Vec::new();
        for choice in choices {
            let mut coordinates = Self { field, reductions: basis.reductions.clone(), brackets: Vec::new() };
            for (term, property) in choice {
                coordinates.keep_whole(term, property);
            }
            if all.iter().all(|other| other.brackets != coordinates.brackets) {
                all.push(coordinates);
            }
        }
        all
    }

    fn keep_whole(&mut self, term: Term, property: Property) -> Option<()> {
        let is_atom = matches!(summands(term.polynomial()).collect::<Vec<_>>()[..], [] | [([] | [_], _)]);
        if is_atom || self.brackets.iter().any(|(_, kept)| *kept == term) {
            return None;
        }
        let (bracket, ring) = (bracketed(term), self.field.ring);
        let fraction = self.fraction(term.polynomial(), MAX_DENOMINATORS)?;
        let zero = fraction.top.minus(&ring.product(fraction.bottom.iter().chain([bracket.polynomial()]))?);
        let is_plain = |atom| inside_bracket(atom).is_none();
        // Of `x < y`, it is `y` that becomes a sum of positive parts.
        let is_below_zero =
            property == Predicate::Negative.into() || property == Predicate::Positive.is(false);
        let is_larger =
            |atom, coefficient: &Rational| is_plain(atom) && coefficient.sign().is_lt() == is_below_zero;
        let reduction = Reduction::solving(&zero, is_larger)
            .or_else(|| Reduction::solving(&zero, |atom, _| is_plain(atom)))
            .or_else(|| {
                let highest = summands(&zero).map(|(factors, _)| factors.len()).max()?;
                Reduction::leading(&zero, |factors| {
                    factors.len() == highest && factors.iter().all(|f| is_plain(*f))
                })
            })?;
        self.reductions.push(reduction);
        self.brackets.push((bracket, term));
        Some(())
    }

    /// The term expanded, as a fraction in lowest terms, and as a sum of squares.
    pub fn forms(&self, term: Term) -> Vec<Term> {
        let Some(expanded) = self.reduced(term.polynomial()) else { return Vec::new() };
        let fraction = self.fraction(&expanded, MAX_DENOMINATORS);
        let forms = [Some(written(&expanded)), fraction.map(|f| self.factored(f)), self.squares(&expanded)];
        forms.into_iter().flatten().filter_map(|form| form.replace(&self.brackets).ok()).collect()
    }

    fn reduced(&self, p: &Polynomial) -> Option<Polynomial> {
        Some(self.field.ring.reduce(p, &self.reductions)?.remainder)
    }

    fn fraction(&self, p: &Polynomial, mut depth: usize) -> Option<Fraction> {
        let ring = self.field.ring;
        let mut fraction = Fraction { top: self.reduced(p)?, bottom: Vec::new() };
        while let Some(reciprocal) = self.field.reciprocal(&fraction.top) {
            depth = depth.checked_sub(1)?;
            let divisor = self.fraction(reciprocal.args()[1].polynomial(), depth / 2)?;
            let (top, power) =
                ring.substitute(&fraction.top, reciprocal, (&ring.product(&divisor.bottom)?, &divisor.top))?;
            fraction.top = self.reduced(&top)?;
            fraction.bottom.extend(std::iter::repeat_n(divisor.top, power));
        }
        Some(fraction)
    }

    /// Cancels, then takes the dominant power of each atom out of each polynomial.
    fn factored(&self, fraction: Fraction) -> Term {
        if is_zero(&fraction.top) {
            return 0.into();
        }
        let mut product = Product { coefficient: Rational::ONE, powers: Map::default() };
        let mut top = product.take_common_factor(&fraction.top, 1);
        let mut bottom = Vec::new();
        for factor in &fraction.bottom {
            let factor = product.take_common_factor(factor, -1);
            if let Some(quotient) = self.field.ring.divide(&top, &factor) {
                top = quotient;
            } else if let Some(quotient) = self.field.ring.divide(&factor, &top) {
                top = Rational::ONE.into();
                bottom.push((quotient, -1));
            } else {
                bottom.push((factor, -1));
            }
        }
        for (p, exponent) in [(top, 1)].into_iter().chain(bottom) {
            let is_unlimited = |atom: &Term| {
                self.field.graph.has(inside_bracket(*atom).unwrap_or(*atom), Property::UNLIMITED)
            };
            let dominant: Vec<_> = atoms(&p)
                .into_iter()
                .filter(is_unlimited)
                .map(|atom| (atom, degrees(&p, atom).max().unwrap_or(0)))
                .collect();
            product.multiply(&dominant, exponent);
            match p.as_constant() {
                Some(value) if exponent > 0 => product.coefficient = &product.coefficient * value,
                Some(value) => product.coefficient = &product.coefficient / value,
                None => product.multiply(&[(written_over(&p, &dominant), 1)], exponent),
            }
        }
        written_product(&product.coefficient, product.powers)
    }

    /// Completes the square in each atom in which the polynomial is quadratic.
    fn squares(&self, p: &Polynomial) -> Option<Term> {
        let (mut rest, mut squares) = (p.clone(), Vec::new());
        for atom in atoms(p) {
            if let [_, linear, quadratic] = &coefficients(&rest, atom)[..]
                && let Some(weight) = quadratic.as_constant()
                && !is_zero(linear)
            {
                let base =
                    atom.polynomial().minus(&linear.scaled(&(&Rational::from(-1) / &(weight + weight))));
                squares.push(written_product(weight, [(written(&base), 2)]));
                rest = rest.minus(&self.field.ring.times(&base, &base)?.scaled(weight));
            }
        }
        // Squares of both signs say nothing about the sign of their sum.
        let signs: Set<bool> = squares.iter().map(|square| *square.op() == Op::Negate).collect();
        (signs.len() == 1).then(|| Term::total(squares.into_iter().chain([written(&rest)])))
    }
}

fn degrees(p: &Polynomial, atom: Term) -> impl Iterator<Item = i64> {
    summands(p).map(move |(factors, _)| degree(factors, atom) as i64)
}

struct Product {
    coefficient: Rational,
    powers: Map<Term, i64>,
}

impl Product {
    fn multiply(&mut self, powers: &[(Term, i64)], exponent: i64) {
        for (base, power) in powers {
            *self.powers.entry(*base).or_default() += power * exponent;
        }
    }

    /// Moves the atoms that divide every summand into the product, and returns the rest.
    fn take_common_factor(&mut self, p: &Polynomial, exponent: i64) -> Polynomial {
        let common: Vec<_> =
            atoms(p).into_iter().map(|atom| (atom, degrees(p, atom).min().unwrap_or(0))).collect();
        self.multiply(&common, exponent);
        written_over(p, &common).polynomial().clone()
    }
}
