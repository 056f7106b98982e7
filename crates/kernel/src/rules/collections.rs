//! Finite sets and sequences. A set is known by its members, a sequence by its length and its items.

use super::{Literal, Theorem};
use crate::{Error, Layout, Op, Result, Sort, Symbol, Term, require, require_internal};

const NO_FACT: Error = Error::Rejected("the operator has no defining fact here");

fn is_index(index: Term, sequence: Term) -> Term {
    Term::all([Term::from(0).at_most(index), index.less(sequence.length())])
}

/// The defining fact of a closed term with an operator of collections.
pub(super) fn meaning(term: Term) -> Result<Term> {
    let (zero, one) = (Term::from(0), Term::from(1));
    let [i, j] = ["i", "j"].map(|name| Symbol::variable(name, Sort::Int));
    Ok(match (term.op(), term.args()) {
        (Op::Member, &[x, sequence]) if sequence.sort().layout() == Some(Layout::Seq) => {
            let holds_it = Term::all([is_index(i.into(), sequence), sequence.item(i.into()).equals(x)]);
            term.equals(Term::exists(&[i], holds_it))
        }
        (Op::Member, &[x, set]) => term.equals(membership(x, set)?),
        (Op::Size, &[sequence]) => term.equals(length(sequence)?),
        (Op::Item, &[sequence, index]) => is_index(index, sequence).implies(is_item(term, sequence, index)?),
        (Op::Listing, &[set]) => {
            let x = Symbol::variable("x", set.sort().element().ok_or(NO_FACT)?);
            let (first, second) = (Term::from(i), Term::from(j));
            let in_order = Term::all([zero.at_most(first), first.less(second), second.less(term.length())]);
            Term::all([
                Term::forall(&[x], Term::from(x).is_in(term).equals(Term::from(x).is_in(set))),
                Term::forall(&[i, j], in_order.implies(!term.item(first).equals(term.item(second)))),
            ])
        }
        (Op::Total(_), &[body, collection]) => {
            require_internal(body)?;
            let over = |other| Term::intern(term.op().clone(), &[body, other]);
            if collection.sort().layout() == Some(Layout::Set) {
                return Ok(term.equals(over(Term::of(Op::Listing, &[collection]))?));
            }
            let last = collection.length() - one;
            let shorter = over(Term::of(Op::Slice, &[collection, zero, last]))?;
            term.equals(last.less(zero).if_else(zero, shorter + term.instance(&[collection.item(last)])?))
        }
        _ => return Err(NO_FACT),
    })
}

fn membership(x: Term, set: Term) -> Result<Term> {
    Ok(match (set.op(), set.args()) {
        (Op::Listed(_), members) => Term::any(members.iter().map(|member| x.equals(*member))),
        (Op::All(_), []) => true.into(),
        (Op::Join, &[a, b]) => Term::any([x.is_in(a), x.is_in(b)]),
        (Op::Filter(_), &[condition, whole]) => {
            require_internal(condition)?;
            Term::all([x.is_in(whole), set.instance(&[x])?])
        }
        _ => return Err(NO_FACT),
    })
}

fn length(sequence: Term) -> Result<Term> {
    let zero = Term::from(0);
    Ok(match (sequence.op(), sequence.args()) {
        (Op::Listed(_), items) => (items.len() as i64).into(),
        (Op::Join, &[a, b]) => a.length() + b.length(),
        (Op::Slice, &[whole, from, to]) => (to.minimum(whole.length()) - from.maximum(zero)).maximum(zero),
        _ => return Err(NO_FACT),
    })
}

fn is_item(value: Term, sequence: Term, index: Term) -> Result<Term> {
    Ok(match (sequence.op(), sequence.args()) {
        (Op::Listed(_), items) => Term::all(
            (0_i64..).zip(items).map(|(at, item)| index.equals(at.into()).implies(value.equals(*item))),
        ),
        (Op::Join, &[a, b]) => index
            .less(a.length())
            .if_else(value.equals(a.item(index)), value.equals(b.item(index - a.length()))),
        (Op::Slice, &[whole, from, _]) => match from.op() {
            Op::Numeral(_) if from.sort() == Sort::Nat => value.equals(whole.item(index + from)),
            _ => value.equals(whole.item(index + from.maximum(0.into()))),
        },
        _ => return Err(NO_FACT),
    })
}

impl Theorem {
    /// `[a = b, not their contents are the same]` for two sets or two sequences.
    pub fn extensionality(a: Term, b: Term) -> Result<Theorem> {
        require(
            a.sort() == b.sort() && a.is_closed() && b.is_closed(),
            "the rule is for closed terms of one sort",
        )?;
        let Sort::Collection(collection) = a.sort() else {
            return Err(Error::Rejected("the rule is for sets and sequences"));
        };
        let same = match collection.layout() {
            Layout::Set => {
                let x = Symbol::variable("x", collection.element());
                Term::forall(&[x], Term::from(x).is_in(a).equals(Term::from(x).is_in(b)))
            }
            Layout::Seq => {
                let i = Symbol::variable("i", Sort::Int);
                let alike = is_index(i.into(), a).implies(a.item(i.into()).equals(b.item(i.into())));
                Term::all([a.length().equals(b.length()), Term::forall(&[i], alike)])
            }
        };
        Theorem::new(&[a.equals(b).into(), !Literal::from(same)])
    }
}
