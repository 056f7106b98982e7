//! Signs of polynomials, each with the way to have the kernel derive it.

use super::ring::{Monomial, Polynomial, Ring};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Term, Theorem};
use crate::saturate;
use crate::solver::{self, Lemmas, Task};
use std::rc::Rc;

/// What a fact says of its polynomial. Each from `NotNegative` on implies those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Sign {
    Zero,
    NotNegative,
    Positive,
    /// Positive and not infinitesimal.
    Considerable,
    Unlimited,
}

impl Sign {
    /// Of a product.
    pub(super) fn times(self, other: Sign) -> Sign {
        if self.min(other) >= Sign::Considerable { self.max(other) } else { self.min(other) }
    }

    fn formula(self, term: Term) -> Term {
        match self {
            Sign::Zero => term.equals(0.into()),
            Sign::NotNegative => Term::from(0).at_most(term),
            _ => Term::from(0).less(term),
        }
    }

    fn magnitude(self, term: Term) -> Option<Term> {
        match self {
            Sign::Considerable => Some(!term.infinitesimal()),
            Sign::Unlimited => Some(!term.limited()),
            _ => None,
        }
    }
}

/// A polynomial with its sign.
pub(super) struct Fact {
    pub(super) polynomial: Polynomial,
    pub(super) sign: Sign,
    pub(super) reason: Reason,
}

/// Why a fact holds.
pub(super) enum Reason {
    /// By linear arithmetic from literals of the assignment. A magnitude is that of the term, which is
    /// the polynomial as it was written.
    Given(Vec<Literal>, Term),
    /// Like `Given`, but these literals give the sign only with the laws of magnitudes.
    Measured(Vec<Literal>, Term),
    Square(Polynomial),
    Product(Rc<Fact>, Rc<Fact>),
    /// An equation times any polynomial.
    Multiple(Rc<Fact>, Polynomial),
    /// It differs from the first by the second, an equation.
    Rewritten(Rc<Fact>, Rc<Fact>),
    /// The first is this one times the second, which is positive.
    Quotient(Rc<Fact>, Rc<Fact>),
    /// The sum of a considerable or unlimited fact and a polynomial of a lower magnitude.
    Dominated(Rc<Fact>, Polynomial),
}

impl Fact {
    /// The product, unless it is too large.
    pub(super) fn times(self: &Rc<Fact>, other: &Rc<Fact>) -> Option<Rc<Fact>> {
        if let Some((_, rest)) =
            [(self, other), (other, self)].iter().find(|it| it.0.polynomial == Monomial::ONE.into())
        {
            return Some(Rc::clone(rest));
        }
        let (polynomial, sign) = (self.polynomial.times(&other.polynomial)?, self.sign.times(other.sign));
        Some(Rc::new(Fact { polynomial, sign, reason: Reason::Product(self.clone(), other.clone()) }))
    }

    /// An equation times a polynomial.
    pub(super) fn multiple(self: &Rc<Fact>, factor: Polynomial) -> Option<Rc<Fact>> {
        let polynomial = self.polynomial.times(&factor)?;
        Some(Rc::new(Fact { polynomial, sign: Sign::Zero, reason: Reason::Multiple(self.clone(), factor) }))
    }

    /// That a square is not negative.
    pub(super) fn square(root: Polynomial) -> Option<Rc<Fact>> {
        Some(Rc::new(Fact {
            polynomial: root.times(&root)?,
            sign: Sign::NotNegative,
            reason: Reason::Square(root),
        }))
    }

    /// That 1 is considerable.
    pub(super) fn one() -> Rc<Fact> {
        let reason = Reason::Given(Vec::new(), 1.into());
        Rc::new(Fact { polynomial: Monomial::ONE.into(), sign: Sign::Considerable, reason })
    }

    /// That it stays positive when a polynomial of a lower magnitude is added.
    pub(super) fn dominating(self: &Rc<Fact>, rest: Polynomial) -> Rc<Fact> {
        let polynomial = self.polynomial.plus(&rest);
        Rc::new(Fact { polynomial, sign: Sign::Positive, reason: Reason::Dominated(self.clone(), rest) })
    }
}

/// The literals on which the facts rest.
pub(super) fn grounds(facts: &[Rc<Fact>], sizes: &Map<usize, Literal>) -> Set<Literal> {
    let (mut pending, mut seen, mut literals) = (Vec::from_iter(facts), Set::default(), Set::default());
    while let Some(fact) = pending.pop() {
        match &fact.reason {
            _ if !seen.insert(Rc::as_ptr(fact)) => {}
            Reason::Given(own, _) | Reason::Measured(own, _) => literals.extend(own),
            Reason::Square(_) => {}
            Reason::Multiple(equation, _) => pending.push(equation),
            Reason::Product(a, b) | Reason::Rewritten(a, b) | Reason::Quotient(a, b) => {
                pending.extend([a, b])
            }
            Reason::Dominated(lead, rest) => {
                literals.extend(rest.variables().filter_map(|variable| sizes.get(&variable)));
                pending.push(lead);
            }
        }
    }
    literals
}

/// Turns facts into theorems, from which a contradiction then follows by the connectives.
pub(super) struct Derivation<'a> {
    ring: &'a Ring,
    /// The literal that gives a variable its size, unless it is standard or `dt`.
    sizes: &'a Map<usize, Literal>,
    lemmas: &'a dyn Lemmas,
    budget: &'a Budget,
    assumed: Set<Literal>,
    theorems: Vec<Theorem>,
    terms: Map<(*const Fact, bool), Term>,
    /// Whether saturation has shown a side condition.
    pub(super) has_saturated: bool,
}

impl<'a> Derivation<'a> {
    /// With nothing derived yet.
    pub(super) fn new(
        ring: &'a Ring,
        sizes: &'a Map<usize, Literal>,
        lemmas: &'a dyn Lemmas,
        budget: &'a Budget,
    ) -> Self {
        let (assumed, theorems, terms) = Default::default();
        Derivation { ring, sizes, lemmas, budget, assumed, theorems, terms, has_saturated: false }
    }

    /// The negations of the literals behind facts that are linearly contradictory.
    pub(super) fn contradiction(&mut self, facts: &[Rc<Fact>]) -> Option<Theorem> {
        let formulas = facts.iter().map(|fact| Some(fact.sign.formula(self.signed(fact)?)));
        let denied: Vec<Literal> = formulas.map(|it| Some(!Literal::from(it?))).collect::<Option<_>>()?;
        self.theorems.push(solver::linear(&denied)?);
        solver::combine(&Vec::from_iter(self.assumed.iter().map(|literal| !*literal)), &self.theorems)
    }

    fn linear(&mut self, premises: impl IntoIterator<Item = Term>, conclusion: Term) -> Option<()> {
        let clause =
            Vec::from_iter(premises.into_iter().map(|it| !it).chain([conclusion]).map(Literal::from));
        if !clause.contains(&!Literal::from(conclusion)) {
            self.theorems.push(solver::linear(&clause)?);
        }
        Some(())
    }

    fn saturate(&mut self, hypotheses: &[Term], conclusion: Term) -> Option<()> {
        if !hypotheses.contains(&conclusion) {
            let task = Task { hypotheses, conclusion, theorems: &[], lemmas: self.lemmas };
            self.theorems.push(saturate::prove(&task, 0, self.budget).ok()?.theorem);
            self.has_saturated = true;
        }
        Some(())
    }

    /// Derives that the product is above zero, as its factors are.
    fn multiply(&mut self, sign: Sign, a: Term, b: Term) -> Option<()> {
        let comparison = if sign == Sign::NotNegative { Op::AtMost } else { Op::Less };
        self.theorems.push(Theorem::product_sign(comparison, a, b).ok()?);
        Some(())
    }

    /// Derives the fact's sign, and gives the term that has it.
    fn signed(&mut self, fact: &Rc<Fact>) -> Option<Term> {
        if let Some(known) = self.terms.get(&(Rc::as_ptr(fact), false)) {
            return Some(*known);
        }
        let (sign, weak) = (fact.sign, Sign::NotNegative);
        let term = match &fact.reason {
            Reason::Given(literals, term) | Reason::Measured(literals, term) => {
                self.assumed.extend(literals);
                let premises = Vec::from_iter(literals.iter().map(|literal| literal.formula()));
                match fact.reason {
                    Reason::Given(..) => self.linear(premises, sign.formula(*term))?,
                    _ => self.saturate(&premises, sign.formula(*term))?,
                }
                *term
            }
            Reason::Square(root) => {
                let root = self.ring.term(root);
                [root, -root].into_iter().try_for_each(|side| self.multiply(weak, side, side))?;
                self.linear([!weak.formula(root)], weak.formula(-root))?;
                self.linear([weak.formula(-root * -root)], weak.formula(root * root))?;
                root * root
            }
            Reason::Product(left, right) => {
                let (a, b) = (self.signed(left)?, self.signed(right)?);
                self.linear([left.sign.formula(a)], sign.formula(a))?;
                self.linear([right.sign.formula(b)], sign.formula(b))?;
                self.multiply(sign, a, b).map(|()| a * b)?
            }
            Reason::Multiple(equation, factor) => {
                let (a, b) = (self.signed(equation)?, self.ring.term(factor));
                self.theorems.push(Theorem::product_zero(a, b).ok()?);
                a * b
            }
            Reason::Rewritten(old, change) => {
                let premises = [sign.formula(self.signed(old)?), Sign::Zero.formula(self.signed(change)?)];
                let term = self.ring.term(&fact.polynomial);
                self.linear(premises, sign.formula(term)).map(|()| term)?
            }
            Reason::Quotient(whole, divisor) => {
                let (product, by, term) =
                    (self.signed(whole)?, self.signed(divisor)?, self.ring.term(&fact.polynomial));
                let opposite = if sign == weak { Sign::Positive } else { weak };
                self.linear([divisor.sign.formula(by)], opposite.formula(by))?;
                self.linear([!sign.formula(term)], opposite.formula(-term))?;
                self.linear([sign.formula(product)], !opposite.formula(by * -term))?;
                self.multiply(opposite, by, -term).map(|()| term)?
            }
            Reason::Dominated(lead, rest) => self.dominated(lead, rest)?,
        };
        self.terms.insert((Rc::as_ptr(fact), false), term);
        Some(term)
    }

    /// Derives the magnitude of a considerable or unlimited fact too.
    fn measured(&mut self, fact: &Rc<Fact>) -> Option<Term> {
        let term = self.signed(fact)?;
        if self.terms.insert((Rc::as_ptr(fact), true), term).is_some() {
            return Some(term);
        }
        let magnitude = fact.sign.magnitude(term)?;
        match &fact.reason {
            Reason::Given(literals, _) => {
                let standard = literals.iter().map(|it| it.formula()).filter(|it| *it.op() == Op::Standard);
                self.saturate(&Vec::from_iter(standard.chain([fact.sign.formula(term)])), magnitude)?;
            }
            Reason::Measured(literals, _) => self.saturate(&[literals[0].formula()], magnitude)?,
            Reason::Product(left, right) => {
                let known = [
                    left.sign.magnitude(self.measured(left)?)?,
                    right.sign.magnitude(self.measured(right)?)?,
                ];
                self.saturate(&known, magnitude)?;
            }
            Reason::Rewritten(old, change) => {
                let (before, change) = (self.measured(old)?, self.signed(change)?);
                self.linear([Sign::Zero.formula(change)], before.equals(term))?;
                self.linear([before.equals(term), fact.sign.magnitude(before)?], magnitude)?;
            }
            _ => return None,
        }
        Some(term)
    }

    /// Here saturation shows that the coefficients of the rest are limited.
    fn dominated(&mut self, lead: &Rc<Fact>, rest: &Polynomial) -> Option<Term> {
        let sizes: Set<Literal> =
            rest.variables().filter_map(|variable| self.sizes.get(&variable)).copied().collect();
        self.assumed.extend(&sizes);
        let (lead, sign, rest) = (self.measured(lead)?, lead.sign, self.ring.term(rest));
        let small = if sign == Sign::Unlimited { rest.limited() } else { rest.infinitesimal() };
        self.saturate(&Vec::from_iter(sizes.iter().map(|literal| literal.formula())), small)?;
        self.theorems.push(
            solver::Citation::new(self.lemmas, "dominantSummand", &[])
                .ok()?
                .prove(self.lemmas, &[lead, rest])
                .ok()?,
        );
        Some(lead + rest)
    }
}
