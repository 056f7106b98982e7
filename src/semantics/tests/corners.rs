//! Cases that random rules and formulas seldom or never reach.

use super::trace::Trace;
use super::*;
use std::sync::Arc;

fn for_all(variable: Symbol, body: RuleKind) -> RuleKind {
    RuleKind::Forall(Ranging { variables: vec![variable], condition: true.into(), body: body.into() })
}

fn machine(step: RuleKind) -> Result<Arc<Machine>, Unsupported> {
    Machine::new("M", true.into(), step.into(), RuleKind::Skip.into(), Vec::new())
}

#[test]
fn instances_over_the_naturals_write_no_negative_location() {
    let (symbol, k) = (dynamic("cell", &[Sort::Int], Sort::Int), Symbol::variable("k", Sort::Nat));
    let machine =
        machine(for_all(k, RuleKind::Assign { symbol, args: vec![k.into()], value: 0.into() })).unwrap();
    let change = &machine.alternatives()[0].changes[&symbol];
    let hits =
        |index: i64| at(change.hit.replace(&[(change.location[0].into(), index.into())]).unwrap(), 0.into());
    // Unless they are given, all choices are 1.
    assert_eq!([1, -1].map(|index| Trace::default().holds(hits(index))), [true, false]);
}

#[test]
fn nested_instances_leave_no_variable_free() {
    let symbol = dynamic("f", &[Sort::Bool; 2], Sort::Bool);
    let [x, y] = ["x", "y"].map(|name| Symbol::variable(name, Sort::Bool));
    let args = vec![!Term::from(x), Term::from(x).equals(y.into())];
    let machine =
        machine(for_all(x, for_all(y, RuleKind::Assign { symbol, args, value: true.into() }))).unwrap();
    let location = &machine.alternatives()[0].changes[&symbol].location;
    assert!(!machine.step_fact().mentions(&[&[x, y], &location[..]].concat()));
}

#[test]
fn what_has_no_meaning_is_refused() {
    assert!(machine(RuleKind::Generic(Rule::generic_symbol("R", &[]), Vec::new())).is_err());
    // Left as it is, the position would be that before the step.
    assert!(machine(RuleKind::Skip).unwrap().alternatives()[0].after(temporal::first()).is_err());
}

#[test]
fn only_an_infinite_run_has_intervals_of_every_length() {
    let mut trace = Generator::new(12).looping_trace();
    let long = temporal::somewhere(Place::State, temporal::len().equals((trace.last() + 2).into()));
    assert!(trace.holds(at(long, 0.into())));
    trace.loops = false;
    assert!(!trace.holds(at(long, 0.into())));
}

#[test]
fn symbols_and_formulas_depend_on_their_own_place_only() {
    let length = define("length", Place::Interval, &[], Sort::Int, temporal::len()).unwrap();
    assert!(Trace::default().holds(length.on(&[1.into(), 3.into()]).equals(2.into())));
    let symbols = [Symbol::variable("c", Sort::Int), width(), length];
    assert_eq!(symbols.map(place), [Place::Static, Place::State, Place::Interval]);
    assert!(!temporal::unless(Place::Interval, true.into(), false.into()).mentions(&[here()]));
}

#[test]
fn each_instance_needs_a_choice_that_the_assumptions_allow() {
    let symbol = dynamic("cell", &[Sort::Bool], Sort::Bool);
    let [x, y, value] = ["x", "y", "value"].map(|name| Symbol::variable(name, Sort::Bool));
    let assign = RuleKind::Assign { symbol, args: vec![x.into()], value: value.into() };
    let choice =
        RuleKind::Choose(Ranging { variables: vec![value], condition: true.into(), body: assign.into() });
    let (step, early) = (Rule::from(for_all(x, choice)), now().less(5.into()));
    let has_successor = |assumption: Term| {
        let machine =
            Machine::new("M", true.into(), step.clone(), RuleKind::Skip.into(), vec![early, assumption]);
        let trace = Trace { states: vec![Values::new()], ..Trace::default() };
        machine.unwrap().has_successor().ok().map(|formula| trace.holds(at(formula, 0.into())))
    };
    let cell = |index: Term| symbol.on(&[here().into(), index]);
    let mirrors = Term::forall(&[y], cell(y.into()).equals(y.into()));
    assert_eq!(has_successor(mirrors), Some(true));
    assert_eq!(has_successor(early.implies(mirrors)), Some(true));
    assert_eq!(has_successor(Term::forall(&[y], Term::all([cell(y.into()), y.into()]))), Some(false));
    // Choices that depend on one another, or on an external formula, need not form an internal function.
    assert_eq!(has_successor(Term::forall(&[y], cell(y.into()).equals(cell(!Term::from(y))))), None);
    assert_eq!(has_successor(now().limited().implies(mirrors)), None);
}

#[test]
fn an_assumption_about_all_integers_is_not_narrowed_to_the_instances() {
    let (symbol, value) = (dynamic("cell", &[Sort::Int], Sort::Bool), Symbol::variable("value", Sort::Bool));
    let (k, i) = (Symbol::variable("k", Sort::Nat), Symbol::variable("i", Sort::Int));
    let assign = RuleKind::Assign { symbol, args: vec![k.into()], value: value.into() };
    let choice =
        RuleKind::Choose(Ranging { variables: vec![value], condition: true.into(), body: assign.into() });
    let all_set = Term::forall(&[i], symbol.on(&[here().into(), i.into()]));
    let machine =
        Machine::new("M", true.into(), for_all(k, choice).into(), RuleKind::Skip.into(), vec![all_set]);
    assert!(machine.unwrap().has_successor().is_err());
}
