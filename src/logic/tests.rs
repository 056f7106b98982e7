use super::*;
use crate::kernel::{Op, Sort, Symbol, Term};

fn variables<const N: usize>(sort: Sort) -> [Term; N] {
    std::array::from_fn(|index| Symbol::variable(&format!("v{index}"), sort).into())
}

#[test]
fn walks_go_from_left_to_right_and_visit_each_term_once() {
    let [x, y] = variables(Sort::Int);
    assert_eq!(Vec::from_iter(subterms([(x + y).less(x)])), [(x + y).less(x), x + y, x, y]);
}

#[test]
fn only_dependencies_enter_definitions() {
    let [x] = variables(Sort::Int);
    let defined = Term::from(Symbol::define("d", &[], Sort::Int, x + 1.into()).unwrap());
    assert!(!subterms([defined]).any(|term| term == x));
    assert!(dependencies([defined]).any(|term| term == x));
}

#[test]
fn shared_parts_are_visited_once() {
    let [p, q] = variables(Sort::Bool);
    let tower = |bottom| (0..200).fold(bottom, |below, _| Term::all([below, Term::all([below, q])]));
    assert_eq!(subterms([tower(p)]).count(), 402);
    assert_eq!(conjuncts(tower(p)), [p, q]);
    assert_eq!(rewritten(tower(p), &|term, _| (term == p).then_some(!p)), tower(!p));
    assert_eq!(simplified(tower(false.into())), false.into());
}

#[test]
fn folding_decides_constant_comparisons_and_no_others() {
    let ([x, y], [p]) = (variables(Sort::Real), variables(Sort::Bool));
    assert_eq!(simplified(Term::all([x.less(x + 1.into()), p])), p);
    assert_eq!(simplified(x.less(x).if_else(x, y)), y);
    assert_eq!(simplified(Term::of(Op::AtLeast, &[x, x]).implies(p)), p);
    assert_eq!(simplified(Term::of(Op::Greater, &[x, x])), false.into());
    assert_eq!(simplified(x.less(y)), x.less(y));
}

#[test]
fn a_negated_comparison_turns_round() {
    let [x, y] = variables(Sort::Real);
    assert_eq!(Comparison::of(!x.less(y)), Some(Comparison { low: y, high: x, strict: false }));
    assert_eq!(Comparison::of(x.equals(y)), None);
}
