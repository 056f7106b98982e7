//! The outer form of a formula, seen through negation, definitions and notation.

use crate::kernel::{Literal, Op, Sort, Term, Theorem};

pub(super) enum Shape {
    All(Vec<Term>),
    Any(Vec<Term>),
    Implies(Term, Term),
    Iff(Term, Term),
    If(Term, Term, Term),
    /// A `forall` or a negated `exists`.
    Universal(Literal),
    /// An `exists` or a negated `forall`.
    Existential(Literal),
    Atom,
}

impl Shape {
    /// The shape of the formula as it stands.
    pub(super) fn of(formula: Term) -> Shape {
        let literal = Literal::from(formula);
        let holds = literal.is_positive();
        let signed = |part: Term| if holds { part } else { !part };
        let parts = || literal.atom().args().iter().copied().map(signed).collect();
        match (literal.atom().op(), literal.atom().args(), holds) {
            (Op::And, _, true) | (Op::Or, _, false) => Shape::All(parts()),
            (Op::Or, _, true) | (Op::And, _, false) => Shape::Any(parts()),
            (Op::Implies, &[a, b], true) => Shape::Implies(a, b),
            (Op::Implies, &[a, b], false) => Shape::All(vec![a, !b]),
            (Op::Equal, &[a, b], _) if a.sort() == Sort::Bool => Shape::Iff(a, signed(b)),
            (Op::If, &[c, a, b], _) => Shape::If(c, signed(a), signed(b)),
            (Op::Forall(_), _, true) | (Op::Exists(_), _, false) => Shape::Universal(literal),
            (Op::Exists(_), _, true) | (Op::Forall(_), _, false) => Shape::Existential(literal),
            _ => Shape::Atom,
        }
    }

    /// The shape under outer definitions and notations, and the theorems that open them.
    pub(super) fn within(formula: Term) -> (Shape, Vec<Theorem>) {
        let (formula, meanings) = innermost(formula);
        (Shape::of(formula), meanings)
    }
}

/// The formula under outer definitions and notations, and the theorems that open them.
pub(super) fn innermost(mut formula: Term) -> (Term, Vec<Theorem>) {
    let mut meanings = Vec::new();
    while let Some(inner) = opened(formula) {
        meanings.extend(Theorem::meaning(Literal::from(formula).atom()));
        formula = inner;
    }
    (formula, meanings)
}

/// What a notation or a call of a definition without recursion stands for.
pub(super) fn expansion(term: Term) -> Option<Term> {
    match term.op() {
        Op::Notation(_) => Some(term.args()[0]),
        Op::Apply(symbol) if symbol.recursive_call().is_none() => term.unfolded(),
        _ => None,
    }
}

/// [`expansion`], also under a negation.
pub(super) fn opened(formula: Term) -> Option<Term> {
    let literal = Literal::from(formula);
    Some(Literal::from(expansion(literal.atom())?).valued(literal.is_positive()).formula())
}

/// What to call a part of a conjunction or disjunction: the name of its definition, else its number.
pub(super) fn part_name(part: Term, index: usize) -> String {
    match part.op() {
        Op::Apply(symbol) if symbol.body().is_some() => symbol.name().to_owned(),
        _ => (index + 1).to_string(),
    }
}

/// The parts of nested `and`s.
pub(super) fn conjuncts(formula: Term) -> Vec<Term> {
    match formula.op() {
        Op::And => formula.args().iter().flat_map(|part| conjuncts(*part)).collect(),
        _ => vec![formula],
    }
}

/// The internal conjuncts of a formula.
pub(super) fn internal_part(formula: Term) -> Term {
    match Shape::within(formula).0 {
        _ if formula.is_internal() => formula,
        Shape::All(parts) => Term::all(parts.into_iter().map(internal_part)),
        _ => true.into(),
    }
}
