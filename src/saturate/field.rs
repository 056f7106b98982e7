//! Equality of fractions, given the graph's equations and the divisors that it knows not to be zero.
//!
//! A difference vanishes if, with its denominators cleared, the equations reduce it to nothing. The
//! multiples of the equations that this takes are the certificate.

use super::evidence::{Equation, Evidence, Reason};
use super::facts::Property;
use super::graph::Graph;
use super::ring::{Reduction, Ring, atoms, is_zero, written};
use crate::collections::Map;
use crate::kernel::{Op, Polynomial, Rational, Term};
use std::iter::repeat_n;

/// Bounds the clearing of denominators, which an equation such as `x = 1 / x` makes circular.
pub const MAX_DENOMINATORS: usize = 16;

/// The graph's equations, turned into reductions.
#[derive(Default)]
pub struct Basis {
    pub reductions: Vec<Reduction>,
    equations: Vec<Equation>,
    /// Set if the equations make a constant other than zero vanish.
    pub contradiction: Option<Evidence>,
}

/// Decides equations between quotients of polynomials.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub graph: &'a Graph,
    pub ring: Ring<'a>,
}

type Multiples = Vec<(Polynomial, Equation)>;

fn combination(left: Term, right: Term, multiples: Multiples) -> Equation {
    let premises: Vec<_> = multiples.iter().map(|(_, equation)| equation.evidence.clone()).collect();
    let parts = multiples.into_iter().map(|(multiple, equation)| (multiple, equation.left, equation.right));
    Equation { left, right, evidence: Reason::Combination(left, right, parts.collect()).given(premises) }
}

fn vanishing(p: &Polynomial, multiples: Multiples) -> Equation {
    combination(written(p), 0.into(), multiples)
}

/// A polynomial with one denominator `b` cleared: it equals `top * (1 / b)^degree`.
struct Cleared {
    top: Polynomial,
    degree: usize,
    /// `b * (1 / b) = 1`
    unit: Equation,
}

impl Cleared {
    /// The power of `b` or of `1 / b`.
    fn power(&self, ring: Ring, factor: usize) -> Option<Polynomial> {
        ring.product(repeat_n(self.unit.left.args()[factor].polynomial(), self.degree))
    }

    /// `to` as a multiple of `from`, which vanishes, and of the unit.
    fn multiples(&self, ring: Ring, to: &Polynomial, scale: Polynomial, from: Equation) -> Option<Multiples> {
        let gap = to.minus(&ring.times(&scale, &from.difference())?);
        Some(vec![(scale, from), (ring.divide(&gap, &self.unit.difference())?, self.unit.clone())])
    }
}

impl Field<'_> {
    /// The outermost atom `1 / b` of the polynomial whose `b` is not zero.
    pub fn reciprocal(self, p: &Polynomial) -> Option<Term> {
        let cancels =
            |atom: &Term| *atom.op() == Op::Divide && self.graph.has(atom.args()[1], Property::NON_ZERO);
        atoms(p).into_iter().filter(cancels).max()
    }

    fn clear(self, p: &Polynomial) -> Option<Cleared> {
        let reciprocal = self.reciprocal(p)?;
        let divisor = reciprocal.args()[1];
        let (top, degree) =
            self.ring.substitute(p, reciprocal, (&Rational::ONE.into(), divisor.polynomial()))?;
        let evidence = Reason::Meaning(reciprocal).given(self.graph.evidence(divisor, Property::NON_ZERO));
        Some(Cleared {
            top,
            degree,
            unit: Equation { left: divisor * reciprocal, right: 1.into(), evidence },
        })
    }

    fn reduce(self, p: &Polynomial, basis: &Basis) -> Option<(Polynomial, Multiples)> {
        let reduced = self.ring.reduce(p, &basis.reductions)?;
        let multiples =
            reduced.multiples.into_iter().map(|(multiple, at)| (multiple, basis.equations[at].clone()));
        Some((reduced.remainder, multiples.collect()))
    }

    /// Evidence that the two terms are equal, given the basis.
    pub fn equal(self, left: Term, right: Term, basis: &Basis) -> Option<Evidence> {
        let multiples =
            self.vanishes(&left.polynomial().minus(right.polynomial()), basis, MAX_DENOMINATORS)?;
        Some(Reason::Algebra(left, right).given([combination(left, right, multiples).evidence]))
    }

    fn vanishes(self, p: &Polynomial, basis: &Basis, depth: usize) -> Option<Multiples> {
        let (rest, mut multiples) = self.reduce(p, basis)?;
        if !is_zero(&rest) {
            let cleared = self.clear(&rest)?;
            let top = vanishing(&cleared.top, self.vanishes(&cleared.top, basis, depth.checked_sub(1)?)?);
            multiples.extend(cleared.multiples(self.ring, &rest, cleared.power(self.ring, 1)?, top)?);
        }
        Some(multiples)
    }

    /// The equation without what the basis can replace, and without denominators.
    fn simplified(self, mut equation: Equation, basis: &Basis) -> Option<Equation> {
        for _ in 0..MAX_DENOMINATORS {
            let (rest, multiples) = self.reduce(&equation.difference(), basis)?;
            if is_zero(&rest) {
                return None;
            }
            if !multiples.is_empty() {
                let taken =
                    multiples.into_iter().map(|(multiple, used)| (multiple.scaled(&(-1).into()), used));
                equation = vanishing(&rest, taken.chain([(Rational::ONE.into(), equation)]).collect());
            }
            let Some(cleared) = self.clear(&rest) else { break };
            let multiples =
                cleared.multiples(self.ring, &cleared.top, cleared.power(self.ring, 0)?, equation)?;
            equation = vanishing(&cleared.top, multiples);
        }
        Some(equation)
    }

    /// The unions that algebra alone does not explain, and the atoms that congruence has joined.
    fn equations(self) -> Vec<Equation> {
        let is_news = |union: &&Equation| {
            union.left.sort().is_numeric()
                && !matches!(union.evidence.reason(), Reason::Ring(..) | Reason::Algebra(..))
        };
        let mut equations: Vec<_> = self.graph.unions.iter().filter(is_news).cloned().collect();
        let mut first_atoms = Map::default();
        for (index, &term) in self.graph.terms().iter().enumerate() {
            let is_atom = || matches!(term.polynomial().monomials[..], [(atom, _)] if atom == term);
            if term.sort().is_numeric() && *term.op() != Op::Multiply && is_atom() {
                let first = *first_atoms.entry(self.graph.egraph.find(index.into())).or_insert(term);
                equations.extend((first != term).then(|| Equation::same_class(term, first)));
            }
        }
        equations
    }

    /// Equations that can be solved for an atom come first, so that the others never bring one back.
    pub fn basis(self) -> Basis {
        let (mut basis, mut pending) = (Basis::default(), self.equations());
        loop {
            let before = basis.reductions.len();
            pending = self.extend(&mut basis, pending, |zero| Reduction::solving(zero, |_, _| true));
            if basis.reductions.len() == before {
                break;
            }
        }
        let constants = self.extend(&mut basis, pending, |zero| Reduction::leading(zero, |_| true));
        basis.contradiction = constants.into_iter().next().map(|Equation { left, right, evidence }| {
            Reason::Linear(vec![(!left.equals(right)).into()]).given([evidence])
        });
        basis
    }

    /// Returns the equations that say something new and that `orient` cannot use.
    fn extend(
        self,
        basis: &mut Basis,
        equations: Vec<Equation>,
        orient: impl Fn(&Polynomial) -> Option<Reduction>,
    ) -> Vec<Equation> {
        let mut left_over = Vec::new();
        for equation in equations {
            let Some(equation) = self.simplified(equation, basis) else { continue };
            match orient(&equation.difference()) {
                Some(reduction) => {
                    basis.reductions.push(reduction);
                    basis.equations.push(equation);
                }
                None => left_over.push(equation),
            }
        }
        left_over
    }
}
