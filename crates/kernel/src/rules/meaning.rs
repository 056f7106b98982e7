//! The defining facts of the built-in operators, of definitions and of datatypes.

use super::{Literal, Theorem};
use crate::{Error, Op, Result, Sort, Symbol, Term, require, require_internal};

impl Theorem {
    /// `[fact]`, the formula that defines the term's outer operator at its arguments.
    ///
    /// It is `term = …` for a definition, a notation, a selector or size on a constructor, a sum,
    /// `ToNat`, `limited` and `infinitesimal`.
    pub fn meaning(term: Term) -> Result<Theorem> {
        require(term.is_closed(), "only a closed term has a meaning")?;
        let none = Error::Rejected("the operator has no defining fact here");
        let (zero, one) = (Term::from(0), Term::from(1));
        let fact = match (term.op(), term.args()) {
            (Op::Apply(_), _) => term.equals(term.unfolded().ok_or(none)?),
            (Op::Notation(_), &[meaning, ..]) => term.equals(meaning),
            (Op::If, &[c, a, b]) => c.if_else(term.equals(a), term.equals(b)),
            (Op::ToNat, &[n]) => term.equals(zero.at_most(n).if_else(n, zero)),
            (Op::Floor, &[x]) => Term::all([term.at_most(x), x.less(term + one)]),
            (Op::SquareRoot, &[x]) => {
                let root = Term::all([zero.at_most(term), (term * term).equals(x)]);
                zero.at_most(x).if_else(root, term.equals(zero))
            }
            (Op::Divide, &[a, b]) => b.equals(zero).if_else(term.equals(zero), (b * term).equals(a)),
            (Op::Quotient, &[a, b]) => {
                let rest = a - b * term;
                let euclidean = Term::all([zero.at_most(rest), Term::any([rest.less(b), rest.less(-b)])]);
                b.equals(zero).if_else(term.equals(zero), euclidean)
            }
            (Op::Select(c, field), &[value]) if *value.op() == Op::Construct(*c) => {
                term.equals(value.args()[*field])
            }
            (Op::Size, &[value]) if matches!(value.op(), Op::Construct(_)) => {
                let parts = value.args().iter().filter(|part| part.sort() == value.sort());
                term.equals(Term::total(parts.map(|part| Term::of(Op::Size, &[*part])).chain([one])))
            }
            (Op::Sum(_), &[body, n]) => {
                require_internal(body)?;
                let shorter = Term::intern(term.op().clone(), &[body, n - one])?;
                term.equals(n.at_most(zero).if_else(zero, shorter + term.instance(&[n - one])?))
            }
            (Op::Cardinality(sort), []) => enumeration(*sort, term),
            (Op::Dt, []) => Term::all([zero.less(term), term.infinitesimal()]),
            (Op::Limited, &[x]) => {
                let variable = Symbol::variable("bound", Sort::Real);
                let bound = Term::from(variable);
                let within = Term::all([bound.standard(), (-bound).at_most(x), x.at_most(bound)]);
                term.equals(Term::exists(&[variable], within))
            }
            (Op::Infinitesimal, &[x]) => {
                let variable = Symbol::variable("epsilon", Sort::Real);
                let epsilon = Term::from(variable);
                let tolerance = Term::all([epsilon.standard(), zero.less(epsilon)]);
                let within = Term::all([(-epsilon).less(x), x.less(epsilon)]);
                term.equals(Term::forall(&[variable], tolerance.implies(within)))
            }
            (Op::StandardPart, &[x]) => {
                let shadow = Term::all([term.standard(), (x - term).infinitesimal()]);
                x.limited().if_else(shadow, term.equals(zero))
            }
            _ => super::collections::meaning(term)?,
        };
        Theorem::new(&[fact.into()])
    }

    /// `[value = c(fields of value), …]` for the constructors `c` in their order.
    pub fn constructor_cases(value: Term) -> Result<Theorem> {
        let (Sort::Data(datatype), true) = (value.sort(), value.is_closed()) else {
            return Err(Error::Rejected("the rule is for closed terms of a datatype"));
        };
        let case = |constructor| Literal::from(value.equals(value.rebuilt_by(constructor)));
        Theorem::new(&datatype.constructors().map(case).collect::<Vec<_>>())
    }
}

/// Each value of the sort is the element at some index below the cardinality.
fn enumeration(sort: Sort, cardinality: Term) -> Term {
    let (value, index) = (Symbol::variable("x", sort), Symbol::variable("index", Sort::Nat));
    let element = Term::of(Op::Element(sort), &[index.into()]);
    let listed = Term::all([Term::from(index).less(cardinality), element.equals(value.into())]);
    Term::forall(&[value], Term::exists(&[index], listed))
}
