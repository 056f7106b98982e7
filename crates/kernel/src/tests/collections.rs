//! What the rules for sets and sequences refuse. `tests/peers/data.py` holds their facts against cvc5.

use crate::*;

fn unknown(sort: Sort) -> Term {
    Symbol::variable("c", sort).into()
}

#[test]
fn an_external_body_has_no_meaning() {
    let (x, set) = (Symbol::variable("x", Sort::Real), unknown(Sort::Real.collected(Layout::Set)));
    for (condition, is_internal) in [(Term::from(x).less(Term::dt()), true), (Term::from(x).limited(), false)]
    {
        let filtered = Term::bind(Op::Filter, x, &[condition, set]).unwrap();
        assert_eq!(Theorem::meaning(Term::dt().is_in(filtered)).is_ok(), is_internal);
        let total = Term::bind(Op::Total, x, &[condition.if_else(1.into(), 0.into()), set]).unwrap();
        assert_eq!(Theorem::meaning(total).is_ok(), is_internal);
    }
}

#[test]
fn the_sorts_must_fit() {
    let [set, seq] = [Layout::Set, Layout::Seq].map(|layout| unknown(Sort::Nat.collected(layout)));
    let (zero, negative) = (Term::from(0), Term::from(-1));
    let refused: [(Op, &[Term]); 9] = [
        (Op::All(Sort::Int), &[]),
        (Op::Listed(set.sort()), &[negative]),
        (Op::Listed(Sort::Nat), &[]),
        (Op::Join, &[set, seq]),
        (Op::Member, &[negative, set]),
        (Op::Size, &[set]),
        (Op::Item, &[set, zero]),
        (Op::Slice, &[set, zero, zero]),
        (Op::Listing, &[seq]),
    ];
    for (op, args) in refused {
        assert!(Term::new(op.clone(), args).is_err(), "{op:?}");
    }
    assert!(Term::bind(Op::Filter, Symbol::variable("x", Sort::Nat), &[true.into(), seq]).is_err());
    assert!(Term::bind(Op::Total, Symbol::variable("x", Sort::Int), &[zero, set]).is_err());
    assert!(Theorem::extensionality(set, seq).is_err() && Theorem::extensionality(zero, zero).is_err());
    assert!(Theorem::extensionality(set, set).is_ok());
}

/// An open type need not be standard, so neither need the operators on its collections be.
#[test]
fn only_collections_of_a_standard_sort_are_standard() {
    for (size, is_standard) in [(Size::Finite, true), (Size::Any, false)] {
        let element = Sort::Open(OpenType::new("Node", size));
        let [set, seq] = [Layout::Set, Layout::Seq].map(|layout| unknown(element.collected(layout)));
        let x = Symbol::variable("x", element);
        let card = Term::bind(Op::Total, x, &[1.into(), set]).unwrap();
        for term in
            [seq.item(0.into()), Term::of(Op::Listing, &[set]), Term::from(x).is_in(set), card, seq.length()]
        {
            assert_eq!(Theorem::standard(term, &[set, seq, x.into()]).is_ok(), is_standard, "{term:?}");
        }
    }
}
