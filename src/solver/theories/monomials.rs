//! Which products are worth forming: those that expand to monomials the problem already has.

use crate::collections::Set;
use crate::kernel::{Op, Polynomial, Rational, Term};
use crate::solver::snapshot::Snapshot;
use rustc_hash::FxHashSet;

/// Above this degree a monomial is split only into one atom and the rest.
const FULLY_DIVIDED: usize = 5;

/// The monomials in play, indexed by their factors.
#[derive(Default)]
pub struct Monomials {
    pub all: Set<Term>,
    by_factors: FxHashSet<&'static [Term]>,
    atoms: FxHashSet<Term>,
    pub degree: usize,
}

/// How the non-linear monomials of a product relate to the known ones.
#[derive(Default)]
pub struct Overlap {
    pub known: usize,
    pub new: usize,
    /// The highest degree of a new one that does not cancel to a known one.
    pub degree: usize,
}

impl Monomials {
    /// Adds a monomial.
    pub fn insert(&mut self, monomial: Term) {
        if *monomial.op() == Op::Multiply && self.all.insert(monomial) {
            self.by_factors.insert(monomial.args());
            self.atoms.extend(monomial.args());
            self.degree = self.degree.max(monomial.args().len());
        }
    }

    /// Whether the polynomial has an atom of a known monomial.
    pub fn touch(&self, polynomial: &Polynomial) -> bool {
        polynomial
            .monomials
            .iter()
            .any(|(monomial, _)| Polynomial::factors(monomial).iter().any(|atom| self.atoms.contains(atom)))
    }

    /// Whether each monomial of `f * g` is in play.
    pub fn contain_product(&self, f: &Polynomial, g: &Polynomial) -> bool {
        each_product(f, g, |factors| self.by_factors.contains(factors))
    }

    /// How much of `f * g` is in play.
    pub fn overlap(&self, f: &Polynomial, g: &Polynomial) -> Overlap {
        let mut overlap = Overlap::default();
        each_product(f, g, |factors| {
            let reduced = cancelled(factors);
            if reduced.len() < 2
                || self.by_factors.contains(&reduced[..])
                || self.by_factors.contains(factors)
            {
                overlap.known += 1;
            } else {
                overlap.new += 1;
                overlap.degree = overlap.degree.max(reduced.len());
            }
            true
        });
        overlap
    }
}

/// Whether the test holds of the atoms of each product of a monomial of `f` and one of `g`.
fn each_product(f: &Polynomial, g: &Polynomial, mut test: impl FnMut(&[Term]) -> bool) -> bool {
    let mut factors = Vec::new();
    f.monomials.iter().all(|(left, _)| {
        g.monomials.iter().all(|(right, _)| {
            factors.clear();
            factors.extend(Polynomial::factors(left).iter().chain(Polynomial::factors(right)));
            factors.sort();
            test(&factors)
        })
    })
}

/// The factors without pairs of an atom and its reciprocal.
fn cancelled(factors: &[Term]) -> Vec<Term> {
    let cancel = |rest: Vec<Term>, &factor: &Term| {
        denominator(factor).and_then(|below| without(&rest, &[below, factor])).unwrap_or(rest)
    };
    factors.iter().fold(factors.to_vec(), cancel)
}

/// The `b` of an atom `1 / b`.
pub fn denominator(atom: Term) -> Option<Term> {
    (*atom.op() == Op::Divide).then(|| atom.args()[1])
}

/// The monomials that divide this one properly.
pub fn divisors(monomial: Term) -> Vec<Term> {
    let atoms = monomial.args();
    let part = |keep: &dyn Fn(usize) -> bool| {
        Term::product((0..atoms.len()).filter(|index| keep(*index)).map(|index| atoms[index]))
    };
    if atoms.len() > FULLY_DIVIDED {
        return (0..atoms.len()).flat_map(|one| [atoms[one], part(&|index| index != one)]).collect();
    }
    (1..(1u32 << atoms.len()) - 1).map(|subset| part(&|index| subset >> index & 1 == 1)).collect()
}

/// For each atom that several monomials of a non-linear sum share, what it is multiplied by.
pub fn cofactors(sum: &Polynomial) -> Vec<Term> {
    let products = sum.monomials.iter().filter(|(monomial, _)| *monomial.op() == Op::Multiply);
    let atoms: Set<Term> = products.flat_map(|(monomial, _)| monomial.args()).copied().collect();
    let cofactor = |atom: &Term| {
        let parts = sum.monomials.iter().filter_map(|(monomial, weight)| {
            Some(Term::product(
                without(Polynomial::factors(monomial), &[*atom])?.into_iter().chain([weight.clone().into()]),
            ))
        });
        Some(parts.collect::<Vec<_>>()).filter(|parts| parts.len() > 1).map(Term::total)
    };
    atoms.iter().filter_map(cofactor).collect()
}

/// The atoms that are left when some are divided out, if those are all there.
pub fn without(atoms: &[Term], divisor: &[Term]) -> Option<Vec<Term>> {
    let mut rest = atoms.to_vec();
    for atom in divisor {
        rest.remove(rest.iter().position(|other| other == atom)?);
    }
    Some(rest)
}

/// The polynomial scaled so that its first coefficient is 1; none for a constant.
pub fn monic(polynomial: &Polynomial) -> Option<Polynomial> {
    Some(polynomial.scaled(&(&Rational::ONE / &polynomial.monomials.first()?.1)))
}

/// Its left side minus its right.
pub fn difference(comparison: Term) -> Polynomial {
    comparison.args()[0].polynomial().minus(comparison.args()[1].polynomial())
}

/// The terms whose magnitude the problem speaks of.
pub fn measured<'a>(snapshot: &'a Snapshot) -> impl Iterator<Item = Term> + 'a {
    let atoms = snapshot.terms().filter(|(_, term)| matches!(term.op(), Op::Limited | Op::Infinitesimal));
    atoms.map(|(_, term)| term.args()[0])
}

/// The factors of the products that the user wrote, which normal forms multiply out.
pub fn written_factors(sums: impl IntoIterator<Item = Term>) -> Set<Term> {
    let (mut pending, mut seen, mut factors) = (Vec::from_iter(sums), FxHashSet::default(), Set::default());
    while let Some(term) = pending.pop() {
        let parts = match term.op() {
            _ if !seen.insert(term) => continue,
            Op::Add | Op::Negate | Op::Multiply | Op::Power(_) | Op::Divide => term.args(),
            Op::Notation(_) => &term.args()[..1],
            _ => continue,
        };
        let variable = || parts.iter().filter(|part| part.polynomial().as_constant().is_none());
        if matches!(term.op(), Op::Power(_) | Op::Divide)
            || *term.op() == Op::Multiply && variable().count() > 1
        {
            factors.extend(variable());
        }
        pending.extend(parts);
    }
    factors
}
