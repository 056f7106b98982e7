//! The value of a term, given the cells and some facts about clocks, with the kernel's steps to it.
//!
//! A formula reduces to a truth value and a term over cells to a numeral or a constructor. What is
//! left of any other term is a sum of clocks, the delay and a numeral.

use std::cmp::Ordering;

use super::Stop;
use super::clauses::defining;
use super::vocabulary::{Fact, Side, Vocabulary, is_choice};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::kernel::{self, Literal, Op, Rational, Sort, Term, Theorem};
use crate::solver::{self, NoLemmas, Task};

/// Why a term has no value yet.
pub(super) enum Pause {
    /// It depends on whether this holds.
    Split(Fact),
    Stopped(Stop),
}

impl<T: Into<Stop>> From<T> for Pause {
    fn from(stop: T) -> Pause {
        Pause::Stopped(stop.into())
    }
}

type Reduced<T> = Result<T, Pause>;

pub(super) struct Reducer<'a> {
    vocabulary: &'a Vocabulary,
    side: Side,
    state: &'a [i32],
    known: &'a [Fact],
    done: Map<Term, Term>,
    /// The cells that mattered, in the order in which they did.
    pub(super) read: Set<usize>,
    /// If present, it gains theorems that propagate from the facts to [`statement`] of each subterm.
    pub(super) steps: Option<Vec<Theorem>>,
}

/// That the term has the value.
pub(super) fn statement(term: Term, value: Term) -> Literal {
    match value.op() {
        Op::Bool(holds) => Literal::from(term).valued(*holds),
        _ => term.equals(value).into(),
    }
}

/// The negated statements of those terms that are not their own values.
fn unless(pairs: impl IntoIterator<Item = (Term, Term)>) -> Vec<Literal> {
    pairs
        .into_iter()
        .filter(|(term, value)| term != value)
        .map(|(term, value)| !statement(term, value))
        .collect()
}

impl<'a> Reducer<'a> {
    pub(super) fn new(vocabulary: &'a Vocabulary, side: Side, state: &'a [i32], known: &'a [Fact]) -> Self {
        Reducer { vocabulary, side, state, known, done: Map::default(), read: Set::default(), steps: None }
    }

    /// How many subterms it has reduced.
    pub(super) fn work(&self) -> usize {
        self.done.len()
    }

    fn note<T: IntoIterator<Item = Theorem>>(
        &mut self,
        make: impl FnOnce() -> kernel::Result<T>,
    ) -> Reduced<()> {
        if let Some(steps) = &mut self.steps {
            steps.extend(make()?);
        }
        Ok(())
    }

    fn truth(&mut self, formula: Term) -> Reduced<bool> {
        Ok(*self.value(formula)?.op() == Op::Bool(true))
    }

    fn holds(&self, fact: Fact) -> Reduced<bool> {
        let known = self.known.iter().find(|it| **it == fact || **it == fact.negated());
        known.map(|it| *it == fact).ok_or(Pause::Split(fact))
    }

    pub(super) fn value(&mut self, term: Term) -> Reduced<Term> {
        if let Some(value) = self.done.get(&term) {
            return Ok(*value);
        }
        let value = match (term.op(), term.args()) {
            (Op::Numeral(_) | Op::Construct(_), []) => term,
            (Op::Apply(symbol), &[position]) if symbol.body().is_none() => self.symbol(term, position)?,
            (Op::Apply(symbol), _) if symbol.body().is_some() && symbol.recursive_call().is_none() => {
                self.unfolded(term)?
            }
            (Op::Notation(_) | Op::ToNat, _) => self.unfolded(term)?,
            (Op::Witness, _) if term.sort() == Sort::Bool => self.holds(Fact::Choice(term.into()))?.into(),
            (Op::Not, &[inner]) => (!self.truth(inner)?).into(),
            (Op::And | Op::Or, parts) => {
                let (deciding, mut index) = (*term.op() == Op::Or, 0);
                while index < parts.len() && self.truth(parts[index])? != deciding {
                    index += 1;
                }
                self.note(|| Ok([Theorem::connective(term, index)?]))?;
                (deciding == (index < parts.len())).into()
            }
            (Op::Bool(holds), _) => self.connective(term, *holds)?,
            (Op::Implies, &[premise, rest]) => {
                let holds = !self.truth(premise)? || self.truth(rest)?;
                self.connective(term, holds)?
            }
            (Op::Equal, &[a, b]) if a.sort() == Sort::Bool => {
                let holds = self.truth(a)? == self.truth(b)?;
                self.connective(term, holds)?
            }
            (Op::If, &[test, then, otherwise]) => {
                let branch = if self.truth(test)? { then } else { otherwise };
                match term.sort() {
                    Sort::Bool => self.truth(branch).and_then(|holds| self.connective(term, holds))?,
                    _ => self.same_as(term, branch)?,
                }
            }
            (Op::Equal | Op::Less | Op::AtMost | Op::Greater | Op::AtLeast, _) => {
                self.applied(term, Self::compared)?
            }
            (Op::Add | Op::Negate | Op::Multiply | Op::Power(_), _) => self.applied(term, Self::folded)?,
            (Op::Quotient, _) => self.applied(term, Self::divided)?,
            _ => return Err(Stop::at(term, "has no value that the cells and clocks decide").into()),
        };
        self.done.insert(term, value);
        Ok(value)
    }

    fn symbol(&mut self, term: Term, position: Term) -> Reduced<Term> {
        match self.vocabulary.cell_of(term) {
            _ if position != self.vocabulary.position(self.side) => {
                Err(Stop::at(term, "reads another state").into())
            }
            Some(cell) => {
                self.read.insert(cell);
                Ok(self.vocabulary.value(cell, self.state[cell]))
            }
            None if is_choice(term) && term.sort() == Sort::Bool => {
                Ok(self.holds(Fact::Choice(term.into()))?.into())
            }
            None if term.sort() == Sort::Real => Ok(term),
            None => Err(Stop::at(term, "is chosen, and is neither a truth value nor a delay").into()),
        }
    }

    fn connective(&mut self, formula: Term, holds: bool) -> Reduced<Term> {
        self.note(|| Ok(defining(formula)))?;
        Ok(holds.into())
    }

    fn unfolded(&mut self, term: Term) -> Reduced<Term> {
        let body = match (term.op(), term.args()) {
            (Op::Notation(_), &[meaning, ..]) => meaning,
            _ => Theorem::meaning(term)?.clause()[0].atom().args()[1],
        };
        match term.sort() {
            Sort::Bool => self.truth(body).and_then(|holds| self.connective(term, holds)),
            _ => self.same_as(term, body),
        }
    }

    /// The value of a term whose meaning makes it equal to another.
    fn same_as(&mut self, term: Term, other: Term) -> Reduced<Term> {
        let value = self.value(other)?;
        self.note(|| {
            let meaning = Theorem::meaning(term)?;
            let clause = [unless([(term, other), (other, value)]), vec![statement(term, value)]].concat();
            let branches = defining(meaning.clause()[0].atom());
            Ok([meaning].into_iter().chain(branches).chain([Theorem::by_congruence(&clause, &[])?]))
        })?;
        Ok(value)
    }

    /// The value of an operator, from that which `finish` gives it on the values of its arguments.
    fn applied(&mut self, term: Term, finish: fn(&mut Self, Term) -> Reduced<Term>) -> Reduced<Term> {
        let args = term.args().iter().map(|arg| self.value(*arg)).collect::<Reduced<Vec<_>>>()?;
        let inner = Term::new(term.op().clone(), &args)?;
        let value = finish(self, inner)?;
        if inner != term {
            self.note(|| {
                let mut clause = unless(term.args().iter().copied().zip(args).chain([(inner, value)]));
                clause.push(statement(term, value));
                Ok([Theorem::by_congruence(&clause, &[(term, inner)])?])
            })?;
        }
        Ok(value)
    }

    fn folded(&mut self, term: Term) -> Reduced<Term> {
        let Some(value) = term.polynomial().as_constant().cloned().map(Term::from) else { return Ok(term) };
        self.note(|| Ok([Theorem::by_congruence(&[statement(term, value)], &[(term, value)])?]))?;
        Ok(value)
    }

    fn divided(&mut self, term: Term) -> Reduced<Term> {
        let number = |index: usize| term.args()[index].polynomial().as_constant()?.to_i64();
        let (top, bottom) = number(0).zip(number(1)).ok_or_else(|| Stop::at(term, "is too large"))?;
        let value = Term::from(top.checked_div_euclid(bottom).unwrap_or(0));
        self.note(|| Ok([evident(&[], term.equals(value), &Budget::default())?]))?;
        Ok(value)
    }

    fn compared(&mut self, term: Term) -> Reduced<Term> {
        let (op, &[left, right]) = (term.op(), term.args()) else {
            unreachable!("a comparison has two sides")
        };
        if *op == Op::Equal && left.op().is_value() && right.op().is_value() {
            let value = Term::from(left == right);
            self.note(|| Ok([Theorem::by_congruence(&[statement(term, value)], &[])?]))?;
            return Ok(value);
        }
        let (mut holds, mut premises) = (true, Vec::new());
        let sides: &[_] = match op {
            Op::Equal => &[(left, right), (right, left)],
            Op::Less | Op::AtMost => &[(left, right)],
            _ => &[(right, left)],
        };
        let is_strict = matches!(op, Op::Less | Op::Greater);
        for (low, high) in sides {
            let excess = low.polynomial().minus(high.polynomial());
            holds = match excess.as_constant() {
                Some(constant) => constant.sign().is_lt() || constant.sign() == Ordering::Equal && !is_strict,
                None => {
                    let refusal = || {
                        Stop::at(
                            term,
                            "does not bound a clock, or a difference of two, by a small whole number",
                        )
                    };
                    let fact =
                        Fact::Clock(self.vocabulary.constraint(&excess, is_strict).ok_or_else(refusal)?);
                    let holds = self.holds(fact)?;
                    premises.push(self.vocabulary.literal(self.side, fact).valued(holds));
                    holds
                }
            };
            if !holds {
                break;
            }
        }
        premises.push(!Literal::from(term).valued(holds));
        self.note(|| match op {
            Op::Equal => {
                let theorem = solver::linear(&Vec::from_iter(premises.iter().map(|it| !*it)));
                Ok([theorem.ok_or(kernel::Error::Rejected("two bounds do not decide an equation"))?])
            }
            _ => {
                Ok([Theorem::by_linear_sum(&Vec::from_iter(premises.iter().map(|it| (*it, Rational::ONE))))?])
            }
        })?;
        Ok(holds.into())
    }
}

/// The solver's theorem for a small fact.
pub(super) fn evident(hypotheses: &[Term], conclusion: Term, budget: &Budget) -> kernel::Result<Theorem> {
    match crate::temporal::prove(&Task { hypotheses, conclusion, theorems: &[], lemmas: &NoLemmas }, budget) {
        solver::Outcome::Proved(proof) => Ok(proof.theorem),
        _ => Err(kernel::Error::Rejected("a side condition was not proved")),
    }
}
