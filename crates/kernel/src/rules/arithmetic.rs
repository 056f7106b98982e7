//! The ordered field of the reals, with the integers and the naturals inside it.

use super::{Literal, Theorem, require_numbers};
use crate::{Error, Inequality, Op, Polynomial, Rational, Result, Sort, Term, require};

impl Theorem {
    /// The negations of comparisons whose weighted sum is absurd (Farkas' lemma).
    ///
    /// Each counts as its [`Inequality`]. An equation `a = b` counts as `a <= b`, or under a
    /// negative weight as `a >= b`.
    pub fn by_linear_sum(weighted: &[(Literal, Rational)]) -> Result<Theorem> {
        let not_a_bound = || Error::Rejected("only comparisons and equations can be summed");
        let mut parts = Vec::new();
        for (literal, weight) in weighted {
            let &[left, right] = literal.atom.args() else { return Err(not_a_bound()) };
            require_numbers(&[left, right])?;
            require(!weight.is_zero(), "a weight is zero")?;
            let comparison = match literal.atom.op() {
                Op::Equal if literal.positive && weight.sign().is_lt() => &Op::AtLeast,
                Op::Equal if literal.positive => &Op::AtMost,
                other => other,
            };
            let inequality = Inequality::of(comparison, left, right, literal.positive);
            parts.push((weight.abs(), inequality.ok_or_else(not_a_bound)?));
        }
        let sum = Polynomial::combination(parts.iter().map(|(weight, part)| (weight, &part.sum)));
        let strict = parts.iter().any(|(_, part)| part.strict);
        let absurd = |total: &Rational| total.sign().is_lt() || strict && total.is_zero();
        require(sum.as_constant().is_some_and(absurd), "the sum is no contradiction")?;
        Theorem::new(&weighted.iter().map(|(literal, _)| !*literal).collect::<Vec<_>>())
    }

    /// `[a = b, a < b, b < a]`
    pub fn trichotomy(a: Term, b: Term) -> Result<Theorem> {
        require_numbers(&[a, b])?;
        Theorem::new(&[a.equals(b), a.less(b), b.less(a)].map(Literal::from))
    }

    /// `[0 <= n]` for a term of sort `Nat`.
    pub fn non_negative(n: Term) -> Result<Theorem> {
        require_numbers(&[n])?;
        require(n.sort() == Sort::Nat, "only a `Nat` is known not to be negative")?;
        Theorem::new(&[Term::from(0).at_most(n).into()])
    }

    /// `[not 0 < a, not 0 < b, 0 < a * b]` for `Op::Less`; likewise for `Op::AtMost`.
    pub fn product_sign(comparison: Op, a: Term, b: Term) -> Result<Theorem> {
        require_numbers(&[a, b])?;
        require(matches!(comparison, Op::Less | Op::AtMost), "the rule is for `<` and `<=`")?;
        let above_zero = |term| Literal::from(Term::of(comparison.clone(), &[0.into(), term]));
        Theorem::new(&[!above_zero(a), !above_zero(b), above_zero(a * b)])
    }

    /// `[not a = 0, a * b = 0]`
    pub fn product_zero(a: Term, b: Term) -> Result<Theorem> {
        require_numbers(&[a, b])?;
        let is_zero = |term: Term| Literal::from(term.equals(0.into()));
        Theorem::new(&[!is_zero(a), is_zero(a * b)])
    }
}
