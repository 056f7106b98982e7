//! Typed views of a term's outer form.

use super::reachable;
use crate::kernel::{Literal, Op, Sort, Term, Theorem};

/// The outer connective of a formula, with a negation moved inside it.
pub enum Shape {
    /// A conjunction.
    All(Vec<Term>),
    /// A disjunction.
    Any(Vec<Term>),
    /// The premise and the consequence.
    Implies(Term, Term),
    /// An equivalence.
    Iff(Term, Term),
    /// The condition and the two branches.
    If(Term, Term, Term),
    /// A `forall` or a negated `exists`.
    Universal(Literal),
    /// An `exists` or a negated `forall`.
    Existential(Literal),
    /// Anything else.
    Atom,
}

impl Shape {
    /// The shape of the formula as it stands.
    pub fn of(formula: Term) -> Shape {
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
    pub fn within(formula: Term) -> (Shape, Vec<Theorem>) {
        let (formula, meanings) = innermost(formula);
        (Shape::of(formula), meanings)
    }
}

/// The formula under outer definitions and notations, and the theorems that open them.
pub fn innermost(mut formula: Term) -> (Term, Vec<Theorem>) {
    let mut meanings = Vec::new();
    while let Some(inner) = opened(formula) {
        meanings.extend(Theorem::meaning(Literal::from(formula).atom()));
        formula = inner;
    }
    (formula, meanings)
}

/// What a notation or a call of a definition without recursion stands for.
pub fn expansion(term: Term) -> Option<Term> {
    match term.op() {
        Op::Notation(_) => Some(term.args()[0]),
        Op::Apply(symbol) if symbol.recursive_call().is_none() => term.unfolded(),
        _ => None,
    }
}

/// [`expansion`], also under a negation.
pub fn opened(formula: Term) -> Option<Term> {
    let literal = Literal::from(formula);
    Some(Literal::from(expansion(literal.atom())?).valued(literal.is_positive()).formula())
}

/// The term under its outer notations.
pub fn meaning(mut term: Term) -> Term {
    while let (Op::Notation(_), &[inner, ..]) = (term.op(), term.args()) {
        term = inner;
    }
    term
}

/// The distinct parts of nested `and`s.
pub fn conjuncts(formula: Term) -> Vec<Term> {
    let parts = |term: Term| if *term.op() == Op::And { term.args() } else { &[] }.iter().copied();
    reachable([formula], parts).filter(|term| *term.op() != Op::And).collect()
}

/// The internal conjuncts of a formula.
pub fn internal_part(formula: Term) -> Term {
    let parts = |part: Term| match part.is_internal() {
        false if let (Shape::All(parts), _) = Shape::within(part) => parts,
        _ => Vec::new(),
    };
    Term::all(reachable([formula], parts).filter(|part| part.is_internal()))
}

/// The value of `true` or `false`.
pub fn truth(term: Term) -> Option<bool> {
    if let Op::Bool(value) = term.op() { Some(*value) } else { None }
}

/// Whether the term is a formula that is made of formulas, other than by a quantifier.
pub fn is_connective(term: Term) -> bool {
    match (term.op(), term.args()) {
        (Op::Not | Op::And | Op::Or | Op::Implies, _) => true,
        (Op::Equal | Op::If, [.., last]) => last.sort() == Sort::Bool,
        _ => false,
    }
}

/// `low < high` if strict, else `low <= high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Comparison {
    /// The smaller side.
    pub low: Term,
    /// The larger side.
    pub high: Term,
    /// Whether the sides must differ.
    pub strict: bool,
}

impl Comparison {
    /// What a `<`, `<=`, `>` or `>=` says, or the negation of one.
    pub fn of(formula: Term) -> Option<Comparison> {
        let (low, high, strict) = match (formula.op(), formula.args()) {
            (Op::Less, &[low, high]) | (Op::Greater, &[high, low]) => (low, high, true),
            (Op::AtMost, &[low, high]) | (Op::AtLeast, &[high, low]) => (low, high, false),
            (Op::Not, &[inner]) => Comparison::of(inner).map(|it| (it.high, it.low, !it.strict))?,
            _ => return None,
        };
        Some(Comparison { low, high, strict })
    }

    /// Its value, if its closed sides differ by a constant.
    pub fn truth(self) -> Option<bool> {
        let sign = self.high.polynomial().minus(self.low.polynomial()).as_constant()?.sign();
        Some(if self.strict { sign.is_gt() } else { sign.is_ge() })
    }
}

/// Names for the arguments of a term whose form is known: `let [premise, consequence] = law.parts()`.
pub trait Parts: Copy {
    /// The first `N` arguments. Panics if there are fewer.
    fn parts<const N: usize>(self) -> [Term; N];
}

impl Parts for Term {
    #[track_caller]
    fn parts<const N: usize>(self) -> [Term; N] {
        *self.args().first_chunk().expect("the term has the form that its maker gave it")
    }
}
