//! Non-linear arithmetic by signs: the sign of `f * g` is the product of the signs.
//!
//! The factors come from the problem: its comparisons, the divisors of its monomials, completed
//! squares. A pair counts once its product expands to known monomials, and a lemma is added only
//! where the simplex gets that sign wrong. When that is not enough, more monomials become known.

use super::monomials::{
    Monomials, cofactors, denominator, difference, divisors, measured, monic, without, written_factors,
};
use crate::budget::{Budget, Exhausted};
use crate::collections::Set;
use crate::kernel::{Inequality, Op, Polynomial, Rational, Sort, Term, Theorem};
use crate::solver::ground::{Owner, term_of};
use crate::solver::snapshot::Snapshot;
use crate::solver::theory::Round;
use rustc_hash::FxHashSet;
use std::cmp::Ordering;

const MAX_FACTORS: usize = 400;
const MAX_MONOMIALS: usize = 120;
/// Up to this many products whose magnitude is asked for are compared with each other.
const MAX_COMPARED: usize = 4;
const LEMMAS_PER_ROUND: usize = 40;
/// For each widening, how many new monomials a product may bring.
const WIDENINGS: [usize; 3] = [1, 2, 4];
const TANGENT_ROUNDS: usize = 12;
/// An index that wraps around, as in `(i + 1) mod n`, has a quotient next to 0.
const SMALL_QUOTIENTS: [i64; 3] = [-1, 1, 2];

/// The theory of products of unknowns.
#[derive(Default)]
pub struct Products {
    pub known: Monomials,
    factors: Set<Polynomial>,
    /// The factors that the problem states, as against those derived from its monomials.
    stated: Set<Polynomial>,
    pairs: Vec<(usize, usize, Polynomial)>,
    paired: FxHashSet<(usize, usize)>,
    /// The numbers of monomials and of factors at the last search for pairs.
    searched: (usize, usize),
    tried: FxHashSet<(usize, usize, Ordering, Ordering)>,
    widenings: usize,
}

impl Products {
    /// Adds lemmas on the signs of products.
    pub fn signs(
        &mut self,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        if snapshot.relevant.products.is_empty() {
            return Ok(());
        }
        self.gather(snapshot);
        self.find_pairs(budget)?;
        budget.spend(4 * self.pairs.len() as u64)?;
        let sign = |polynomial: &Polynomial| snapshot.number(polynomial).map(|value| value.sign());
        let mut added = 0;
        for (i, j, product) in &self.pairs {
            let (f, g) = (&self.factors[*i], &self.factors[*j]);
            let [first, second] = [f, g].map(|factor| sign(factor).unwrap_or(Ordering::Greater));
            let is_right = sign(product).is_some_and(|found| found as i8 == first as i8 * second as i8);
            if added == LEMMAS_PER_ROUND || is_right || !self.tried.insert((*i, *j, first, second)) {
                continue;
            }
            added += 1;
            let positive = |factor: &Polynomial, sign: Ordering| {
                if sign.is_lt() { -term_of(factor) } else { term_of(factor) }
            };
            let (a, b) = (positive(f, first), positive(g, second));
            let lemmas = match (first, second) {
                (Ordering::Equal, _) => vec![Theorem::product_zero(a, b)],
                (_, Ordering::Equal) => vec![Theorem::product_zero(b, a)],
                _ => vec![Theorem::product_sign(Op::Less, a, b), Theorem::product_sign(Op::AtMost, a, b)],
            };
            round.add(lemmas.into_iter().flatten(), Owner::Nobody, 0);
        }
        Ok(())
    }

    fn add_factor(&mut self, factor: &Polynomial) {
        if self.factors.len() < MAX_FACTORS {
            self.factors.extend(monic(factor));
        }
    }

    /// An integer that is not 0 is at least 1 away from it, which is a sign too.
    fn add_cofactor(&mut self, cofactor: &Polynomial) {
        self.add_factor(cofactor);
        if let Some(monic) = monic(cofactor).filter(|monic| term_of(monic).sort().fits(Sort::Int)) {
            [1, -1]
                .into_iter()
                .for_each(|shift| self.add_factor(&monic.minus(&Rational::from(shift).into())));
        }
    }

    fn add_monomials(&mut self, polynomial: &Polynomial) {
        polynomial.monomials.iter().for_each(|(monomial, _)| self.known.insert(*monomial));
    }

    fn gather(&mut self, snapshot: &Snapshot) {
        for &monomial in &snapshot.relevant.products {
            self.known.insert(monomial);
            // Clearing a denominator is the one way to learn anything of a quotient.
            for (index, below) in
                monomial.args().iter().enumerate().filter_map(|(i, atom)| Some((i, denominator(*atom)?)))
            {
                let rest = Term::product([&monomial.args()[..index], &monomial.args()[index + 1..]].concat());
                if !below
                    .polynomial()
                    .monomials
                    .iter()
                    .any(|(part, _)| Polynomial::factors(&rest).contains(part))
                {
                    self.known.insert(rest);
                    self.add_monomials((monomial * below).polynomial());
                }
            }
        }
        for index in self.searched.0..self.known.all.len() {
            for divisor in divisors(self.known.all[index]) {
                self.known.insert(divisor);
                self.add_factor(divisor.polynomial());
                if *divisor.op() == Op::Quotient {
                    SMALL_QUOTIENTS
                        .iter()
                        .for_each(|value| self.add_factor((divisor - (*value).into()).polynomial()));
                }
            }
        }
        let comparisons = &snapshot.relevant.comparisons;
        let written = written_factors(
            comparisons.iter().flat_map(|atom| atom.args()).copied().chain(measured(snapshot)),
        );
        let mut stated: Vec<Polynomial> = comparisons.iter().map(|atom| slack(*atom, snapshot)).collect();
        stated.extend(written.iter().map(|factor| factor.polynomial().clone()));
        for term in measured(snapshot) {
            stated.extend([0, 1, -1].map(|shift| term.polynomial().minus(&Rational::from(shift).into())));
        }
        let sums = measured(snapshot)
            .map(Term::polynomial)
            .filter(|sum| sum.monomials.iter().any(|part| *part.0.op() == Op::Multiply));
        let sums: Vec<&Polynomial> = sums.take(MAX_COMPARED).collect();
        stated.extend(
            sums.iter()
                .enumerate()
                .flat_map(|(index, sum)| sums[..index].iter().map(|other| sum.minus(other))),
        );
        for polynomial in stated {
            if self.known.touch(&polynomial)
                && monic(&polynomial).is_some_and(|monic| self.stated.insert(monic))
            {
                self.add_factor(&polynomial);
                for cofactor in cofactors(&polynomial) {
                    self.add_cofactor(cofactor.polynomial());
                }
                completed_squares(polynomial).iter().for_each(|root| self.add_factor(root));
            }
        }
    }

    fn find_pairs(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let first_new = if self.searched.0 == self.known.all.len() { self.searched.1 } else { 0 };
        self.searched = (self.known.all.len(), self.factors.len());
        for (j, g) in self.factors.iter().enumerate().skip(first_new) {
            budget.spend(j as u64)?;
            for (i, f) in self.factors.iter().enumerate().take(j + 1) {
                if self.known.contain_product(f, g) && self.paired.insert((i, j)) {
                    self.pairs.extend(f.times(g).map(|product| (i, j, product)));
                }
            }
        }
        self.pairs.sort_by_key(|(_, _, product)| product.monomials.len());
        Ok(())
    }

    /// Allows more factors or more monomials. Says whether any attempt was left.
    pub fn widen(&mut self, snapshot: &Snapshot, budget: &Budget) -> Result<bool, Exhausted> {
        let attempts = if are_durations(snapshot) { 1 } else { WIDENINGS.len() + TANGENT_ROUNDS };
        if snapshot.relevant.products.is_empty() || self.widenings >= attempts {
            return Ok(false);
        }
        match WIDENINGS.get(self.widenings) {
            Some(&allowed) => self.admit_monomials(snapshot, allowed, budget)?,
            None => self.add_tangents(snapshot),
        }
        if self.widenings == 0 {
            self.add_neighbours(snapshot);
        }
        self.widenings += 1;
        Ok(true)
    }

    fn admit_monomials(
        &mut self,
        snapshot: &Snapshot,
        allowed: usize,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let products = &snapshot.relevant.products;
        let degree = products.iter().map(|monomial| monomial.args().len()).max().unwrap_or(0)
            + usize::from(allowed > 2);
        let mut pool = self.stated.clone();
        pool.extend(
            products
                .iter()
                .flat_map(|monomial| divisors(*monomial))
                .map(|divisor| divisor.polynomial().clone()),
        );
        let (mut admitted, dt) = (Vec::new(), Term::dt().polynomial());
        let only_by_dt = are_durations(snapshot);
        for (j, g) in pool.iter().enumerate().take(MAX_FACTORS) {
            budget.spend(4 * j as u64)?;
            for f in pool.iter().take(j + 1).filter(|f| !only_by_dt || *f == dt || g == dt) {
                let overlap = self.known.overlap(f, g);
                if overlap.known > 0 && overlap.new <= allowed && overlap.degree <= degree {
                    admitted.extend(f.times(g).map(|product| (overlap.new, product)));
                }
            }
        }
        admitted.sort_by_key(|(new, product)| (*new, product.monomials.len()));
        for (_, product) in admitted {
            if self.known.all.len() < MAX_MONOMIALS {
                self.add_monomials(&product);
            }
        }
        Ok(())
    }

    /// Factors for monotonicity: `x - 1` and `x + 1`, and `x - y` and `x + y` for two atoms.
    fn add_neighbours(&mut self, snapshot: &Snapshot) {
        let atoms: Set<Term> =
            snapshot.relevant.products.iter().flat_map(|monomial| monomial.args()).copied().collect();
        for (index, &x) in atoms.iter().enumerate() {
            for y in atoms.iter().take(index).copied().chain([1.into()]) {
                self.add_factor((x - y).polynomial());
                self.add_factor((x + y).polynomial());
            }
        }
    }

    /// Factors that vanish at the present values, which settle products of bounded integers.
    fn add_tangents(&mut self, snapshot: &Snapshot) {
        let atoms = snapshot.relevant.products.iter().flat_map(|monomial| monomial.args());
        for atom in
            atoms.filter(|atom| atom.sort().fits(Sort::Int) && !atom.polynomial().monomials.is_empty())
        {
            if let Some(value) = snapshot.number(atom.polynomial()) {
                self.add_factor(&atom.polynomial().minus(&value.into()));
            }
        }
    }
}

/// Whether each product is `dt` times an integer, as `now` is. Then only `dt` is worth multiplying by.
fn are_durations(snapshot: &Snapshot) -> bool {
    let is_duration = |atoms: &[Term]| matches!(atoms, [step, count] if *step.op() == Op::Dt && count.sort().fits(Sort::Int));
    snapshot.relevant.products.iter().all(|monomial| is_duration(monomial.args()))
}

/// How far a comparison is from failing, as it is now assigned. `i < j` between integers has `j - i - 1`.
fn slack(comparison: Term, snapshot: &Snapshot) -> Polynomial {
    let holds = snapshot.engine.truth(comparison) == Some(true);
    let rounded = Inequality::of(comparison.op(), comparison.args()[0], comparison.args()[1], holds);
    rounded.map_or_else(|| difference(comparison), |inequality| inequality.sum)
}

/// The sums whose squares arise from completing the square in one atom after another.
fn completed_squares(mut polynomial: Polynomial) -> Vec<Polynomial> {
    let mut roots = Vec::new();
    let square = |(monomial, weight): &(Term, Rational)| {
        let atoms = Polynomial::factors(monomial);
        let is_square = atoms.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]);
        is_square.then(|| (atoms.iter().step_by(2).copied().collect::<Vec<_>>(), *monomial, weight.clone()))
    };
    while let Some((base, whole, weight)) =
        polynomial.monomials.iter().rev().find_map(square).filter(|_| roots.len() < 6)
    {
        let cofactor = |(monomial, own): &(Term, Rational)| {
            let rest = without(Polynomial::factors(monomial), &base)?;
            let share = if *monomial == whole { Rational::ONE } else { &(own / &weight) / &2.into() };
            Some(Term::product(rest.into_iter().chain([share.into()])))
        };
        let root = Term::total(polynomial.monomials.iter().filter_map(cofactor)).polynomial();
        let Some(squared) = root.times(root) else { break };
        polynomial = polynomial.minus(&squared.scaled(&weight));
        roots.push(root.clone());
    }
    roots
}
