//! Induction. Both rules take a property `P` as the formula `forall (n): P(n)`, over `Nat` or `Int`.

use super::{Literal, Theorem};
use crate::{Error, Op, Result, Sort, Term, require_internal};

impl Theorem {
    /// `[not P(0), not forall n: 0 <= n and P(n) -> P(n + 1), forall n: 0 <= n -> P(n)]`
    /// for an internal `P`.
    pub fn induction(property: Term) -> Result<Theorem> {
        require_internal(property)?;
        over(property, |n| Term::from(0).at_most(n))
    }

    /// The same for any `P`, with `0 <= n and standard(n)` in place of `0 <= n`.
    pub fn external_induction(property: Term) -> Result<Theorem> {
        over(property, |n| Term::all([Term::from(0).at_most(n), n.standard()]))
    }
}

fn over(property: Term, range: fn(Term) -> Term) -> Result<Theorem> {
    let over_integers = matches!(property.op(), Op::Forall(n) if n.sort.fits(Sort::Int));
    let Some((variable, here)) = property.opened().filter(|_| over_integers) else {
        return Err(Error::Rejected("induction is over `Nat` or `Int`"));
    };
    let n = Term::from(variable);
    let next = property.instance(&[n + 1.into()])?;
    let base = property.instance(&[0.into()])?;
    let step = Term::forall(&[variable], Term::of(Op::And, &[range(n), here]).implies(next));
    let all = Term::forall(&[variable], range(n).implies(here));
    Theorem::new(&[!Literal::from(base), !Literal::from(step), all.into()])
}
