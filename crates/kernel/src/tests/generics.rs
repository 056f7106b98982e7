//! Types for type variables.

use crate::*;

fn variable(size: Size) -> (OpenType, Sort) {
    let variable = OpenType::variable("T", size);
    (variable, Sort::Open(variable))
}

fn with(variable: OpenType, sort: Sort) -> Substitution {
    Substitution::new(vec![(variable, sort)]).unwrap()
}

#[test]
fn only_a_variable_is_replaced_and_a_finite_one_stays_finite() {
    let (finite, _) = variable(Size::Finite);
    assert!(Substitution::new(vec![(finite, Sort::Bool)]).is_ok());
    assert!(Substitution::new(vec![(finite, Sort::Int)]).is_err());
    assert!(Substitution::new(vec![(finite, Sort::Bool.collected(Layout::Seq))]).is_err());
    assert!(Substitution::new(vec![(OpenType::new("Node", Size::Any), Sort::Int)]).is_err());
}

#[test]
fn each_choice_of_types_has_one_copy_however_it_is_reached() {
    let ((t, sort), (u, other)) = (variable(Size::Any), variable(Size::Any));
    let fields = vec![Field { name: "content".into(), sort: Some(sort) }];
    let boxed = Sort::Data(Datatype::new("Box", vec![("box".into(), fields)]).unwrap());
    let direct = with(t, Sort::Bool).sort(boxed);
    assert_eq!(with(u, Sort::Bool).sort(with(t, other).sort(boxed)), direct);
    assert_eq!(with(u, sort).sort(with(t, other).sort(boxed)), boxed);
    assert_ne!(with(t, Sort::Int).sort(boxed), direct);
    assert_eq!((direct.name(), direct.is_finite(), boxed.is_standard()), ("Box(Bool)", true, false));
}

/// Its sorts do not mention the variable, so one symbol for all types would be both true and false.
#[test]
fn a_definition_that_only_quantifies_over_a_variable_has_copies_too() {
    let (t, sort) = variable(Size::Any);
    let plural = |sort| {
        let [x, y] = ["x", "y"].map(|name| Symbol::variable(name, sort));
        Term::exists(&[x, y], !Term::from(x).equals(y.into()))
    };
    let inner = Symbol::define("plural", &[], Sort::Bool, plural(sort)).unwrap();
    let outer = Symbol::define("same", &[], Sort::Bool, inner.into()).unwrap();
    let [ints, truths] = [Sort::Int, Sort::Bool].map(|sort| with(t, sort).symbol(outer).unwrap());
    assert_ne!(ints, truths);
    assert_eq!(Term::from(ints).unfolded().and_then(Term::unfolded), Some(plural(Sort::Int)));
    let copy = Theorem::meaning(outer.into()).unwrap().at_types(&with(t, Sort::Int)).unwrap();
    assert_eq!(copy.clause(), Theorem::meaning(ints.into()).unwrap().clause());
}

#[test]
fn a_standard_symbol_has_no_copy() {
    let (t, sort) = variable(Size::Any);
    let constant = Symbol::generic("c", vec![], sort, Standardness::Standard);
    let theorem = Theorem::standard(constant.into(), &[]).unwrap();
    assert!(theorem.at_types(&with(t, Sort::Open(OpenType::new("Proc", Size::Any)))).is_err());
}

/// With `U` for `T`, the call of the copy would become a recursion that does not end.
#[test]
fn a_recursion_cannot_mention_another_copy_of_itself() {
    let ((t, sort), (_, other)) = (variable(Size::Any), variable(Size::Any));
    let itself = Symbol::generic("liar", vec![sort], Sort::Bool, Standardness::Unknown);
    let define = |called: Symbol| {
        let y = Symbol::variable("y", other);
        let body = Term::forall(&[y], !called.on(&[y.into()]));
        let recursion =
            Recursion { itself, params: vec![Symbol::variable("x", sort)], body, measure: 0.into() };
        let obligation = recursion.obligation().unwrap();
        let truth = Theorem::connective(true.into(), 0).unwrap();
        recursion.define(&truth.generalize(obligation.into(), &recursion.params).unwrap())
    };
    assert!(define(Symbol::generic("other", vec![other], Sort::Bool, Standardness::Unknown)).is_ok());
    assert!(define(with(t, other).symbol(itself).unwrap()).is_err());
}
