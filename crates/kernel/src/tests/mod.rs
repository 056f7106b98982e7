//! For each family of rules, accepted uses beside rejected near misses; then random corruption.

mod arithmetic;
mod axioms;
mod collections;
mod equality;
mod generics;
mod logic;
mod nonstandard;
mod random;
mod recursion;
mod refusals;

use super::*;

fn variable(name: &str, sort: Sort) -> (Symbol, Term) {
    let symbol = Symbol::variable(name, sort);
    (symbol, symbol.into())
}

fn constants<const N: usize>(sort: Sort) -> [Term; N] {
    std::array::from_fn(|index| variable(&format!("c{index}"), sort).1)
}

fn function(params: &[Sort], result: Sort) -> Symbol {
    Symbol::generic("f", params.to_vec(), result, Standardness::Unknown)
}

fn number(value: i64) -> Term {
    value.into()
}

fn clause(formulas: &[Term]) -> Vec<Literal> {
    formulas.iter().map(|formula| Literal::from(*formula)).collect()
}

#[track_caller]
fn proves(theorem: Result<Theorem>, formulas: &[Term]) {
    assert_eq!(theorem.expect("the rule applies").clause(), clause(formulas));
}

/// `nil | cons(head: element, tail: List)`
fn lists(element: Sort) -> (Sort, Constructor, Constructor) {
    let field = |name: &str, sort| Field { name: name.into(), sort };
    let cons = vec![field("head", Some(element)), field("tail", None)];
    let list = Datatype::new("List", vec![("nil".into(), vec![]), ("cons".into(), cons)]).unwrap();
    let constructors: Vec<_> = list.constructors().collect();
    (Sort::Data(list), constructors[0], constructors[1])
}

fn open_type(size: Size) -> Sort {
    Sort::Open(OpenType::new("T", size))
}

/// Derives a clause from premises that become unit in their order.
fn resolve(formulas: &[Term], premises: Vec<Theorem>) -> Result<Theorem> {
    let inferences = vec![Inference { clause: vec![], hints: (0..premises.len() as u32).collect() }];
    Theorem::by_refutation(&clause(formulas), &Refutation { premises, inferences })
}

/// The negations of the formulas, if their sum under these weights is absurd.
fn farkas(weighted: &[(Term, i64)]) -> Result<Theorem> {
    let weighted: Vec<_> = weighted.iter().map(|&(bound, weight)| (bound.into(), weight.into())).collect();
    Theorem::by_linear_sum(&weighted)
}
