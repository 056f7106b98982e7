//! The connectives, and refutation by unit propagation.

use super::{Literal, Theorem, require_formulas};
use crate::{Error, Op, Result, Sort, Term, require};
use rustc_hash::FxHashMap;

/// Evidence that the negation of a clause contradicts some theorems.
#[derive(Clone, Debug, Default)]
pub struct Refutation {
    pub premises: Vec<Theorem>,
    /// The last one derives the empty clause.
    pub inferences: Vec<Inference>,
}

/// A clause whose negation makes the hinted clauses, in turn, unit and at last false.
///
/// Hints count the premises first, then the earlier inferences. A derived unit clause stays
/// true for all later inferences and needs no hint.
#[derive(Clone, Debug)]
pub struct Inference {
    pub clause: Vec<Literal>,
    pub hints: Vec<u32>,
}

impl Term {
    /// The clause of this number among those that define the formula's outer connective.
    pub fn connective_clause(self, number: usize) -> Option<Vec<Literal>> {
        let whole = Literal::from(self);
        let part = |index: usize| Literal::from(self.args()[index]);
        let pick = |clauses: &[&[Literal]]| clauses.get(number).map(|clause| clause.to_vec());
        match self.op() {
            _ if self.sort() != Sort::Bool => None,
            Op::Bool(value) => pick(&[&[whole.valued(*value)]]),
            Op::And | Op::Or => {
                let and = *self.op() == Op::And;
                let count = self.args().len();
                let every_part = (0..count).map(|index| part(index).valued(!and));
                match number.cmp(&count) {
                    std::cmp::Ordering::Less => Some(vec![whole.valued(!and), part(number).valued(and)]),
                    std::cmp::Ordering::Equal => Some(every_part.chain([whole.valued(and)]).collect()),
                    std::cmp::Ordering::Greater => None,
                }
            }
            Op::Implies => pick(&[&[whole, part(0)], &[whole, !part(1)], &[!whole, !part(0), part(1)]]),
            Op::Notation(_) => pick(&[&[!whole, part(0)], &[whole, !part(0)]]),
            Op::Equal if self.args()[0].sort() == Sort::Bool => {
                let (a, b) = (part(0), part(1));
                pick(&[&[!whole, !a, b], &[!whole, a, !b], &[whole, a, b], &[whole, !a, !b]])
            }
            Op::If => {
                let (c, a, b) = (part(0), part(1), part(2));
                pick(&[&[!whole, !c, a], &[!whole, c, b], &[whole, !c, !a], &[whole, c, !b]])
            }
            _ => None,
        }
    }
}

impl Theorem {
    /// One clause of the definition of a connective: see [`Term::connective_clause`].
    pub fn connective(formula: Term, number: usize) -> Result<Theorem> {
        let clause = formula.connective_clause(number);
        Theorem::new(&clause.ok_or(Error::Rejected("the connective has no such clause"))?)
    }

    /// The clause, if its negation is refuted.
    pub fn by_refutation(clause: &[Literal], refutation: &Refutation) -> Result<Theorem> {
        require_formulas(clause)?;
        let mut assignment = Assignment::default();
        if clause.iter().any(|literal| !assignment.assume(!*literal)) {
            return Theorem::new(clause);
        }
        let mut known: Vec<&[Literal]> = refutation.premises.iter().map(Theorem::clause).collect();
        for inference in &refutation.inferences {
            let before = assignment.trail.len();
            let follows = inference.clause.iter().any(|literal| !assignment.assume(!*literal))
                || assignment.propagates_to_conflict(&known, &inference.hints)?;
            require(follows, "the hints reach no conflict")?;
            assignment.retract_to(before);
            match inference.clause[..] {
                [] => return Theorem::new(clause),
                [unit] if !assignment.assume(unit) => return Theorem::new(clause),
                _ => known.push(&inference.clause),
            }
        }
        Err(Error::Rejected("the refutation does not end in the empty clause"))
    }
}

#[derive(Default)]
struct Assignment {
    values: FxHashMap<Term, bool>,
    trail: Vec<Term>,
}

impl Assignment {
    /// Makes the literal true. Fails if it is false already.
    fn assume(&mut self, literal: Literal) -> bool {
        let value = self.values.entry(literal.atom).or_insert_with(|| {
            self.trail.push(literal.atom);
            literal.positive
        });
        *value == literal.positive
    }

    fn retract_to(&mut self, length: usize) {
        for atom in self.trail.drain(length..) {
            self.values.remove(&atom);
        }
    }

    fn propagates_to_conflict(&mut self, known: &[&[Literal]], hints: &[u32]) -> Result<bool> {
        for &hint in hints {
            let clause = known.get(hint as usize).ok_or(Error::Rejected("a hint names no clause"))?;
            let mut possible = clause.iter().filter(|l| self.values.get(&l.atom) != Some(&!l.positive));
            let Some(&unit) = possible.next() else { return Ok(true) };
            require(possible.all(|other| *other == unit), "a hinted clause is not unit")?;
            self.assume(unit);
        }
        Ok(false)
    }
}
