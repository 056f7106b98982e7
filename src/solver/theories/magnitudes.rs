//! `limited` and `infinitesimal`, reduced to linear arithmetic.
//!
//! Among finitely many terms, the limited ones lie within some limited `L` and the infinitesimal
//! ones within some infinitesimal `E`. Conversely, for any numeral `K`, a term within `K * L` is
//! limited and one within `K * E` is infinitesimal. Both classes are convex, so for a large
//! enough `K` these bounds decide every linear question. Products add their closure laws.

use super::Products;
use super::monomials::{cofactors, divisors, measured, written_factors};
use super::standard::Standard;
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Polynomial, Rational, Sort, Term, Theorem};
use crate::solver::ground::Owner;
use crate::solver::snapshot::Snapshot;
use crate::solver::theory::Round;
use crate::solver::{Citation, Lemmas};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// How often `K` is raised to its fourth power before the search gives up, where magnitudes are stated.
const SHARPENINGS: u32 = 2;
const MAX_PRODUCTS: usize = 150;

/// The theory of limited and infinitesimal numbers.
pub struct Magnitudes<'a> {
    lemmas: &'a dyn Lemmas,
    standard: Standard,
    /// The terms on the scales, one for each normal form.
    terms: Map<&'static Polynomial, Term>,
    /// How many of them `L` and `E` cover.
    covered: usize,
    scales: [Term; 2],
    ratio: Rational,
    sharpenings: u32,
    numbers: FxHashSet<Term>,
    products: FxHashSet<(Term, Term)>,
    cited: FxHashSet<(&'static str, Vec<Term>)>,
}

impl<'a> Magnitudes<'a> {
    /// It takes its laws from these lemmas.
    pub fn new(lemmas: &'a dyn Lemmas) -> Self {
        Self {
            lemmas,
            standard: Standard::default(),
            terms: Map::default(),
            covered: 0,
            scales: [1.into(), Term::dt()],
            ratio: Rational::ZERO,
            sharpenings: 0,
            numbers: FxHashSet::default(),
            products: FxHashSet::default(),
            cited: FxHashSet::default(),
        }
    }

    /// Adds instances of the laws for the snapshot's numbers.
    pub fn extend(
        &mut self,
        snapshot: &Snapshot,
        products: &Products,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let numbers = self.standard.extend(snapshot, round);
        let speaks_of_magnitudes =
            snapshot.terms().any(|(_, term)| matches!(term.op(), Op::Dt | Op::Limited | Op::Infinitesimal));
        let asks_for_standard =
            self.standard.doubted().filter(|term| term.sort().fits(Sort::Int)).collect::<Vec<_>>();
        if !round.is_empty()
            || !speaks_of_magnitudes && asks_for_standard.is_empty()
            || self.lemmas.statement("scalesCover").is_none()
        {
            return Ok(());
        }
        measured(snapshot).for_each(|term| self.place(term));
        numbers.into_iter().for_each(|number| self.note_standard(number, round));
        for integer in asks_for_standard {
            if self.numbers.insert(integer.standard()) {
                self.place(integer);
                self.cite("limitedIntegerIsStandard", &[integer], round);
            }
        }
        if round.is_empty() && self.covered > 0 && self.covered == self.terms.len() {
            self.multiply(snapshot, products, round, budget)?;
        }
        self.cover(snapshot, round);
        Ok(())
    }

    /// The last resort: differences of standard numbers, then a larger `K`.
    pub fn sharpen(
        &mut self,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        if self.covered == 0 {
            return Ok(());
        }
        self.standard.differences(round).into_iter().for_each(|number| self.note_standard(number, round));
        self.cover(snapshot, round);
        let allowed = if measured(snapshot).next().is_some() { SHARPENINGS } else { 1 };
        if round.is_empty() && self.sharpenings < allowed {
            self.sharpenings += 1;
            let square = &self.ratio * &self.ratio;
            self.ratio = &square * &square;
            self.separate(round);
        }
        budget.spend(self.terms.len() as u64)
    }

    fn place(&mut self, term: Term) {
        self.terms.entry(term.polynomial()).or_insert(term);
    }

    fn note_standard(&mut self, number: Term, round: &mut Round) {
        if self.numbers.insert(number) {
            self.place(number);
            self.cite("standardNumber", &[number], round);
        }
    }

    /// Adds an instance of a lemma and gives it, unless that was done before.
    fn cite(&mut self, name: &'static str, values: &[Term], round: &mut Round) -> Option<Term> {
        let lemma = Citation::new(self.lemmas, name, &[])
            .ok()
            .filter(|_| self.cited.insert((name, values.to_vec())))?;
        round.cite(Arc::new(lemma), values, Owner::Nobody, 0)
    }

    /// Raises `L` and `E` over the new terms.
    fn cover(&mut self, snapshot: &Snapshot, round: &mut Round) {
        if self.covered == 0 {
            self.place(1.into());
            self.ratio = first_ratio(snapshot);
            round.add(
                [Theorem::meaning(Term::dt()), Theorem::standard(1.into(), &[])].into_iter().flatten(),
                Owner::Nobody,
                0,
            );
            self.cite("standardNumber", &[1.into()], round);
        }
        if self.covered == self.terms.len() {
            return;
        }
        while let Some((_, &term)) = self.terms.get_index(self.covered) {
            self.covered += 1;
            let Some(cited) = self.cite("scalesCover", &[self.scales[0], self.scales[1], term], round) else {
                return;
            };
            let larger = cited.args()[1];
            let limit = Term::of(Op::Witness, &[larger]);
            let Ok(rest) = Literal::from(!larger).instance(&[limit]) else { return };
            self.scales = [limit, Term::of(Op::Witness, &[rest.atom()])];
        }
        self.separate(round);
    }

    fn separate(&mut self, round: &mut Round) {
        let ratio = Term::from(self.ratio.clone());
        round.add(Theorem::standard(ratio, &[]), Owner::Nobody, 0);
        self.cite("standardNumber", &[ratio], round);
        for term in Vec::from_iter(self.terms.values().copied()) {
            self.cite("scalesSeparate", &[ratio, self.scales[0], self.scales[1], term], round);
        }
    }

    fn multiply(
        &mut self,
        snapshot: &Snapshot,
        products: &Products,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let known = &products.known;
        let mut factors: Set<Term> = measured(snapshot).collect();
        factors.extend(written_factors(
            measured(snapshot)
                .chain(snapshot.relevant.comparisons.iter().flat_map(|atom| atom.args()).copied()),
        ));
        factors.extend(measured(snapshot).flat_map(|term| cofactors(term.polynomial())));
        factors.extend(known.all.iter().flat_map(|monomial| divisors(*monomial)));
        let touching = factors.into_iter().filter(|factor| known.touch(factor.polynomial()));
        let factors: Map<&Polynomial, Term> = touching.map(|factor| (factor.polynomial(), factor)).collect();
        for (index, (g, &b)) in factors.iter().enumerate() {
            budget.spend(index as u64)?;
            for (f, &a) in factors.iter().take(index + 1) {
                if self.products.len() < MAX_PRODUCTS
                    && known.contain_product(f, g)
                    && self.products.insert((a.min(b), a.max(b)))
                {
                    [a, b, a * b].into_iter().for_each(|term| self.place(term));
                    self.cite("productMagnitudes", &[a, b], round);
                }
            }
        }
        Ok(())
    }
}

/// A `K` well above the ratio of the largest numeral to the least difference between numerals.
fn first_ratio(snapshot: &Snapshot) -> Rational {
    let sums =
        snapshot.relevant.comparisons.iter().flat_map(|atom| atom.args()).copied().chain(measured(snapshot));
    let numerals = sums
        .map(Term::polynomial)
        .flat_map(|sum| sum.monomials.iter().map(|part| &part.1).chain([&sum.constant]));
    let widen = |(largest, unit): (Rational, Rational), numeral: &Rational| {
        (largest.max(numeral.abs()), unit.gcd(numeral))
    };
    let (largest, unit) = numerals.fold((Rational::ONE, Rational::ONE), widen);
    &(&largest / &unit) * &64.into()
}
