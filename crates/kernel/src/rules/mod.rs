//! Theorems and the rules that make them, one file for each family.

mod arithmetic;
mod collections;
mod congruence;
mod induction;
mod instantiation;
mod meaning;
mod propositional;
mod quantifiers;
mod recursion;
mod standard;

pub use instantiation::Instantiation;
pub use propositional::{Inference, Refutation};
pub use recursion::Recursion;

use super::{Op, Result, Sort, Term, require};
use std::sync::Arc;

/// A formula or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal {
    atom: Term,
    positive: bool,
}

impl Literal {
    /// The formula without its outer negation.
    pub fn atom(self) -> Term {
        self.atom
    }

    /// Whether it asserts its atom rather than denying it.
    pub fn is_positive(self) -> bool {
        self.positive
    }

    /// The atom, or its negation.
    pub fn formula(self) -> Term {
        if self.positive { self.atom } else { !self.atom }
    }

    /// This literal if `holds`, else its negation.
    pub fn valued(self, holds: bool) -> Literal {
        if holds { self } else { !self }
    }
}

impl From<Term> for Literal {
    fn from(formula: Term) -> Self {
        match formula.op() {
            Op::Not => Literal { atom: formula.args()[0], positive: false },
            _ => Literal { atom: formula, positive: true },
        }
    }
}

impl std::ops::Not for Literal {
    type Output = Literal;
    fn not(self) -> Literal {
        Literal { positive: !self.positive, ..self }
    }
}

/// A disjunction that is true for every interpretation of its generic symbols and open types.
///
/// "`h` implies `c`" is the clause `[!h, c]`. Each rule says in which order it lists literals.
#[derive(Clone, Debug)]
pub struct Theorem {
    clause: Arc<[Literal]>,
}

impl Theorem {
    fn new(clause: &[Literal]) -> Result<Theorem> {
        require_formulas(clause)?;
        Ok(Theorem { clause: clause.into() })
    }

    /// The literals, of which at least one is true.
    pub fn clause(&self) -> &[Literal] {
        &self.clause
    }
}

fn require_formulas(clause: &[Literal]) -> Result<()> {
    let is_formula = |l: &Literal| l.atom.sort() == Sort::Bool && l.atom.is_closed();
    require(clause.iter().all(is_formula), "a clause consists of closed formulas")
}

fn require_numbers(terms: &[Term]) -> Result<()> {
    let is_number = |term: &Term| term.sort().is_numeric() && term.is_closed();
    require(terms.iter().all(is_number), "the rule is for closed numeric terms")
}
