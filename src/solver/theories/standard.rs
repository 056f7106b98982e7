//! Which terms are standard: functions of standard arguments, and sums of standard numbers.

use super::monomials::{difference, measured};
use crate::kernel::{Literal, Op, Polynomial, Rational, Sort, Term, Theorem};
use crate::solver::ground::{Owner, head_and_args, is_abbreviation, is_function};
use crate::solver::snapshot::Snapshot;
use crate::solver::theory::Round;
use rustc_hash::FxHashSet;

/// Up to this many standard numbers, all their differences are looked at in the end.
const MAX_PAIRED: usize = 8;

/// The theory of `standard`.
#[derive(Default)]
pub struct Standard {
    closed: FxHashSet<Term>,
    enumerated: FxHashSet<Term>,
    /// The terms that the last assignment took for standard, and those that it did not.
    granted: Vec<Term>,
    doubted: Vec<Term>,
}

impl Standard {
    /// Adds closure lemmas. Gives the numbers of which it matters that they are standard.
    pub fn extend(&mut self, snapshot: &Snapshot, round: &mut Round) -> Vec<Term> {
        (self.granted, self.doubted) = (Vec::new(), Vec::new());
        let is_source =
            |op: &Op| matches!(op, Op::Standard) || matches!(op, Op::Apply(symbol) if symbol.is_standard());
        if !snapshot.terms().any(|(_, term)| is_source(term.op())) {
            return Vec::new();
        }
        [Term::from(0), true.into(), false.into()]
            .into_iter()
            .for_each(|value| self.close(value, &[], round));
        for (_, term) in snapshot.terms() {
            match term.op() {
                Op::Standard if snapshot.engine.truth(term) == Some(true) => {
                    self.granted.push(term.args()[0])
                }
                Op::Standard => self.doubted.push(term.args()[0]),
                Op::Cardinality(_) | Op::All(_) | Op::Listed(_) if term.args().is_empty() => {
                    self.close(term, &[], round)
                }
                _ if is_function(term) && !is_abbreviation(term) => {
                    self.close(term, head_and_args(term).1, round)
                }
                _ => {}
            }
        }
        snapshot.relevant.products.iter().for_each(|monomial| self.close(*monomial, monomial.args(), round));
        for value in self.doubted.clone().into_iter().filter(|value| matches!(value.sort(), Sort::Open(_))) {
            self.enumerate(value, round);
        }
        self.granted.retain(|term| term.sort().is_numeric() && !term.polynomial().monomials.is_empty());
        self.combine(snapshot, round)
    }

    /// Terms that the model takes to be non-standard.
    pub fn doubted(&self) -> impl Iterator<Item = Term> {
        self.doubted.iter().copied()
    }

    /// Shows differences of standard numbers to be standard, and gives them.
    pub fn differences(&mut self, round: &mut Round) -> Vec<Term> {
        let is_atom = |term: &&Term| is_function(**term);
        let atoms: Vec<Term> = self.granted.iter().filter(is_atom).take(MAX_PAIRED).copied().collect();
        let pairs =
            atoms.iter().enumerate().flat_map(|(index, a)| atoms[..index].iter().map(move |b| [*a, *b]));
        pairs
            .map(|[a, b]| {
                self.sum(&[(a, Rational::ONE), (b, (-1).into())], Rational::ZERO, Owner::Nobody, round)
            })
            .collect()
    }

    fn close(&mut self, term: Term, parameters: &[Term], round: &mut Round) {
        if self.closed.insert(term) {
            round.add(Theorem::standard(term, parameters), Owner::Root, 0);
        }
    }

    /// A value of a finite type is the element at an index below a standard bound.
    fn enumerate(&mut self, value: Term, round: &mut Round) -> Option<()> {
        if !self.enumerated.insert(value) || matches!(value.op(), Op::Element(_)) {
            return None;
        }
        let listing = Theorem::meaning(Term::new(Op::Cardinality(value.sort()), &[]).ok()?).ok()?;
        let instance = Theorem::instance(listing.clause()[0], &[value]).ok()?;
        let listed: Literal = instance.clause()[1];
        round.add(crate::solver::combine(&[listed], &[listing, instance]), Owner::Root, 0);
        Some(())
    }

    fn sum(
        &mut self,
        parts: &[(Term, Rational)],
        constant: Rational,
        owner: Owner,
        round: &mut Round,
    ) -> Term {
        let scaled = parts.iter().map(|(part, weight)| Term::product([weight.clone().into(), *part]));
        let sum = Term::total(scaled.chain([constant.into()]));
        let parameters: Vec<Term> = parts.iter().map(|part| part.0).collect();
        if !parameters.contains(&sum) && self.closed.insert(sum) {
            round.add(Theorem::standard(sum, &parameters), owner, 0);
        }
        sum
    }

    /// Finds the standard share of each sum that the problem compares or measures.
    fn combine(&mut self, snapshot: &Snapshot, round: &mut Round) -> Vec<Term> {
        let mut span = Span::default();
        let mut numbers = self.granted.clone();
        numbers.iter().for_each(|number| span.add(*number));
        let comparisons = &snapshot.relevant.comparisons;
        for sum in comparisons
            .iter()
            .map(|atom| difference(*atom))
            .chain(measured(snapshot).map(|term| term.polynomial().clone()))
        {
            let (parts, rest) = span.split(&sum);
            if !parts.is_empty() {
                numbers.push(self.sum(&parts, rest.constant, Owner::Nobody, round));
            }
        }
        let equations = comparisons
            .iter()
            .filter(|atom| *atom.op() == Op::Equal && snapshot.engine.truth(**atom) == Some(true));
        equations.for_each(|atom| span.add(atom.args()[0] - atom.args()[1]));
        for term in self.doubted.clone().into_iter().filter(|term| term.sort().is_numeric()) {
            let (parts, rest) = span.split(term.polynomial());
            if rest.monomials.is_empty() {
                let sum = self.sum(&parts, rest.constant, Owner::Root, round);
                if self.enumerated.insert(sum.standard()) {
                    round.add(
                        Theorem::standard(sum, &parts.iter().map(|part| part.0).collect::<Vec<_>>()),
                        Owner::Root,
                        0,
                    );
                }
            }
        }
        numbers
    }
}

/// The linear combinations of some numbers, in echelon form.
#[derive(Default)]
struct Span {
    /// A polynomial, and the combination of the numbers that makes it.
    rows: Vec<(Polynomial, Vec<(Term, Rational)>)>,
}

impl Span {
    fn add(&mut self, number: Term) {
        let (parts, rest) = self.split(number.polynomial());
        if !rest.monomials.is_empty() {
            let negated = parts.into_iter().map(|(part, weight)| (part, -&weight));
            self.rows.push((rest, negated.chain([(number, Rational::ONE)]).collect()));
        }
    }

    /// The polynomial as a combination of the numbers and a rest.
    fn split(&self, polynomial: &Polynomial) -> (Vec<(Term, Rational)>, Polynomial) {
        let (mut parts, mut rest) =
            (crate::collections::Map::<Term, Rational>::default(), polynomial.clone());
        for (row, combination) in &self.rows {
            let (pivot, scale) = &row.monomials[0];
            let Some((_, weight)) = rest.monomials.iter().find(|(monomial, _)| monomial == pivot) else {
                continue;
            };
            let factor = weight / scale;
            for (part, weight) in combination {
                let total = parts.entry(*part).or_insert(Rational::ZERO);
                *total = &*total + &(&factor * weight);
            }
            rest = rest.minus(&row.scaled(&factor));
        }
        (parts.into_iter().filter(|part| !part.1.is_zero()).collect(), rest)
    }
}
