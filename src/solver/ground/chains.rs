//! Long chains of `if`s and of definitions, tied to their ends directly.
//!
//! Link by link they would be a chain of equations, which fills the simplex with a row for each link
//! that mentions all earlier ones.

use super::encode::is_abbreviation;
use super::term_of;
use crate::kernel::{Literal, Op, Polynomial, Rational, Result, Term, Theorem};
use crate::logic::Parts;
use crate::solver::{linear, resolve};
use rustc_hash::FxHashMap;

const LONG: usize = 16;
/// A definition whose normal form would have more monomials stays a link.
const MAX_MONOMIALS: usize = 32;

/// For a long chain of `else if`: clauses that some branch is taken, and that it then equals that one.
pub fn branches(whole: Term) -> Option<Vec<Theorem>> {
    let links = std::iter::successors(Some(whole), |term| term.args().get(2).copied());
    let links = Vec::from_iter(links.take_while(|term| *term.op() == Op::If));
    (links.len() > LONG).then(|| by_branches(whole, &links).ok())?
}

fn by_branches(whole: Term, links: &[Term]) -> Result<Vec<Theorem>> {
    let (mut clauses, mut reached) = (Vec::new(), Term::from(true));
    // `[not reached, whole = link]`
    let mut equal = Theorem::by_congruence(&[!Literal::from(reached), whole.equals(whole).into()], &[])?;
    let (mut cases, mut steps) = (Vec::new(), vec![Theorem::connective(reached, 0)?]);
    for link in links {
        let ([condition, then, otherwise], meaning) = (link.parts(), Theorem::meaning(*link)?);
        let taking = |number: usize, value: Term| -> Result<[Theorem; 4]> {
            let [first, second] = [whole.equals(*link), link.equals(value)].map(|it| !Literal::from(it));
            let joined = Theorem::by_congruence(&[first, second, whole.equals(value).into()], &[])?;
            Ok([
                equal.clone(),
                meaning.clone(),
                Theorem::connective(meaning.clause()[0].atom(), number)?,
                joined,
            ])
        };
        let taken = Term::of(Op::And, &[reached, condition]);
        let passed = Term::of(Op::And, &[reached, !condition]);
        let implying = |number, case: Term, value: Term| {
            let parts = [Theorem::connective(case, 0)?, Theorem::connective(case, 1)?];
            resolve(
                &[!Literal::from(case), whole.equals(value).into()],
                [&parts[..], &taking(number, value)?].concat(),
            )
        };
        clauses.push(implying(0, taken, then)?);
        (equal, reached) = (implying(1, passed, otherwise)?, passed);
        cases.push(taken.into());
        steps.extend([Theorem::connective(taken, 2)?, Theorem::connective(passed, 2)?]);
    }
    cases.push(reached.into());
    clauses.extend([equal, resolve(&cases, steps)?]);
    Ok(clauses)
}

/// Equations between defined numbers and their values with the inner definitions put in.
#[derive(Default)]
pub struct Values(FxHashMap<Term, Option<Theorem>>);

/// The defined numbers in the normal form of a definition's body.
fn inner(term: Term) -> impl Iterator<Item = &'static (Term, Rational)> {
    let monomials = term.unfolded().into_iter().flat_map(|body| &body.polynomial().monomials);
    monomials.filter(|(monomial, _)| is_abbreviation(*monomial))
}

impl Values {
    /// `[term = value]`, if the term is the head of a long chain.
    pub fn of_chain(&mut self, term: Term) -> Option<Theorem> {
        std::iter::successors(Some(term), |term| Some(inner(*term).last()?.0)).nth(LONG)?;
        self.of(term)
    }

    fn of(&mut self, term: Term) -> Option<Theorem> {
        if !self.0.contains_key(&term) {
            let equation = self.derive(term);
            self.0.insert(term, equation);
        }
        self.0[&term].clone()
    }

    fn derive(&mut self, term: Term) -> Option<Theorem> {
        let mut premises = vec![Theorem::meaning(term).ok()?];
        let mut value = term.unfolded()?.polynomial().clone();
        for (part, weight) in inner(term) {
            let Some(equation) = self.of(*part) else { continue };
            let [_, own] = equation.clause()[0].atom().parts();
            value = Polynomial::combination([(&Rational::ONE, &value), (weight, (own - *part).polynomial())]);
            premises.push(equation);
        }
        let equation = Literal::from(
            term.equals(term_of(Some(&value).filter(|it| it.monomials.len() <= MAX_MONOMIALS)?)),
        );
        premises.push(linear(&Vec::from_iter(premises.iter().map(|it| !it.clause()[0]).chain([equation])))?);
        resolve(&[equation], premises).ok()
    }
}
