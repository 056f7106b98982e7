//! Equality: equals may replace equals, and different constants and constructors differ.

use super::{Literal, Theorem, require_formulas};
use crate::{Op, Result, Term, require};
use rustc_hash::FxHashMap;

impl Op {
    /// Whether terms with this head differ from all terms with another such head.
    pub fn is_value(&self) -> bool {
        matches!(self, Op::Bool(_) | Op::Numeral(_) | Op::Construct(_))
    }
}

impl Theorem {
    /// The clause, if its negation and the merges make different things equal.
    ///
    /// A merge joins one function on equal arguments, two numbers with one normal form, or a
    /// negation and its truth value.
    pub fn by_congruence(clause: &[Literal], merges: &[(Term, Term)]) -> Result<Theorem> {
        require_formulas(clause)?;
        let mut classes = Classes::default();
        for literal in clause {
            classes.merge(literal.atom, (!literal.positive).into());
            if let (Op::Equal, &[a, b], false) = (literal.atom.op(), literal.atom.args(), literal.positive) {
                classes.merge(a, b);
            }
        }
        for &(a, b) in merges {
            require(a.is_closed() && b.is_closed() && classes.entail(a, b), "a merge does not follow")?;
            classes.merge(a, b);
        }
        let holds = |literal: &Literal| match (literal.atom.op(), literal.atom.args()) {
            (Op::Equal, &[a, b]) => literal.positive && classes.same(a, b),
            _ => false,
        };
        require(clause.iter().any(holds) || classes.clash, "the merges reach no conflict")?;
        Theorem::new(clause)
    }
}

/// A union-find in which a class that has a value is represented by one.
#[derive(Default)]
struct Classes {
    parents: FxHashMap<Term, Term>,
    clash: bool,
}

impl Classes {
    fn find(&mut self, mut term: Term) -> Term {
        while let Some(&parent) = self.parents.get(&term) {
            if let Some(&grandparent) = self.parents.get(&parent) {
                self.parents.insert(term, grandparent);
            }
            term = parent;
        }
        term
    }

    fn same(&mut self, a: Term, b: Term) -> bool {
        self.find(a) == self.find(b)
    }

    fn merge(&mut self, a: Term, b: Term) {
        let (a, b) = (self.find(a), self.find(b));
        self.clash |= a.op().is_value() && b.op().is_value() && a.op() != b.op();
        if a != b {
            let (child, root) = if a.op().is_value() { (b, a) } else { (a, b) };
            self.parents.insert(child, root);
        }
    }

    fn entail(&mut self, a: Term, b: Term) -> bool {
        if let (Op::Not, Op::Bool(value)) = (a.op(), b.op()) {
            return self.same(a.args()[0], (!value).into());
        }
        // A witness depends on more than its formula's truth. A body with a loose variable equals only itself.
        let congruent = a.op() == b.op()
            && *a.op() != Op::Witness
            && a.args().len() == b.args().len()
            && a.args().iter().zip(b.args()).all(|(x, y)| self.same(*x, *y));
        congruent || a.sort().is_numeric() && b.sort().is_numeric() && a.polynomial() == b.polynomial()
    }
}
