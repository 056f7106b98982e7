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
