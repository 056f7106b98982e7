//! The facts of a machine's runs, the claims about them, and `hasSuccessor`.

use super::trace::Trace;
use super::*;
use crate::kernel::{Literal, Refutation, Theorem};
use std::sync::Arc;

/// Its assumption reads the state and the time, both directly and through a definition.
fn random_machine(generator: &mut Generator) -> Arc<Machine> {
    let early = Term::any([generator.condition(&[]), now().less(1.into())]);
    let named = define("Early", Place::State, &[], Sort::Bool, early).unwrap().on(&[here().into()]);
    let [init, other] = [(); 2].map(|()| Term::any([generator.condition(&[]), generator.condition(&[])]));
    Machine::new("M", init, generator.rule(2, &[]), generator.rule(0, &[]), vec![named, other]).unwrap()
}

fn is_admitted(machine: &Machine, trace: &Trace, position: i64) -> bool {
    machine.assumptions.iter().all(|assumption| trace.holds(at(*assumption, position.into())))
}

fn is_run(machine: &Machine, trace: &Trace) -> bool {
    let is_step = |position| trace.satisfies(Predicate::TakenAlone, &machine.whole, position);
    trace.holds(at(machine.init, 0.into()))
        && (0..=trace.last()).all(|position| is_admitted(machine, trace, position))
        && (0..trace.last()).all(is_step)
}

/// Whether the facts hold for some choices in the first step, unless there are too many to try.
fn satisfiable(machine: &Machine, trace: &Trace, facts: &[Term]) -> Option<bool> {
    let whole = Term::all(facts.iter().copied());
    let each = machine.alternatives().iter().map(|it| trace.holds_for_some(&it.choices(), whole));
    Some(each.collect::<Option<Vec<_>>>()?.contains(&true))
}

#[test]
fn the_facts_of_a_machine_hold_of_its_runs_and_of_nothing_else() {
    let (mut generator, mut outcomes) = (Generator::new(6), [0, 0]);
    for _ in 0..800 {
        let machine = random_machine(&mut generator);
        let mut trace = generator.trace(Some(&machine.whole));
        trace.truncate(1);
        let (runs, states) = (Runs::Of(machine.clone()), generator.all_symbols());
        let [plain, full] =
            [vec![states], vec![states, width().on(&[0.into()])]].map(|about| runs.facts(&about));
        assert!(runs.has_facts(&plain) && runs.has_facts(&full));
        let Some(holds) = satisfiable(&machine, &trace, &full) else { continue };
        assert_eq!(holds, is_run(&machine, &trace), "{machine:?} on {trace:?}");
        assert!(!holds || satisfiable(&machine, &trace, &plain) == Some(true), "{machine:?} on {trace:?}");
        outcomes[usize::from(holds)] += trace.last();
    }
    assert!(outcomes.iter().all(|times| *times > 40), "{outcomes:?}");
}

#[test]
fn the_facts_of_all_runs_hold_of_every_trace() {
    let mut generator = Generator::new(7);
    for _ in 0..200 {
        generator.renew_generics();
        let (rule, trace) = (generator.rule(1, &[]), generator.trace(None));
        let taken = Predicate::Taken.of(&rule).unwrap();
        let facts = Runs::All.facts(&[taken, generator.all_symbols(), width().on(&[0.into()])]);
        assert!(facts.len() >= 4 && Runs::All.has_facts(&facts));
        assert!(trace.holds(Term::all(facts)), "{rule:?} on {trace:?}");
    }
}

#[test]
fn a_state_has_a_successor_if_an_action_leads_to_an_admitted_one() {
    let (mut generator, mut outcomes) = (Generator::new(8), [0, 0]);
    for _ in 0..500 {
        let (machine, mut trace) = (random_machine(&mut generator), generator.trace(None));
        let Ok(formula) = machine.has_successor() else { continue };
        let found = trace.holds(at(formula, 0.into()));
        let expected = trace.actions(&machine.whole, 0, &Values::new()).into_iter().flatten().any(|action| {
            trace.truncate(0);
            trace.push(action);
            is_admitted(&machine, &trace, 1)
        });
        assert_eq!(found, expected, "{machine:?} on {trace:?}");
        outcomes[usize::from(expected)] += 1;
    }
    assert!(outcomes.iter().all(|times| *times > 40), "{outcomes:?}");
}

#[test]
fn a_claim_speaks_of_the_first_position_and_defined_of_all() {
    let mut generator = Generator::new(9);
    for _ in 0..200 {
        let (machine, trace) = (random_machine(&mut generator), generator.trace(None));
        let is_defined = |position| trace.actions(&machine.whole, position, &Values::new()).is_some();
        assert_eq!(
            trace.holds(Claim::Defined(machine.clone()).formula()),
            (0..=trace.last()).all(is_defined)
        );
        assert!(trace.holds(Claim::Runs(Runs::All, temporal::first()).formula()));
    }
}

#[test]
fn a_theorem_establishes_a_claim_only_from_the_facts_of_its_runs() {
    let mut generator = Generator::new(10);
    let [own, other] = [(); 2].map(|()| random_machine(&mut generator));
    let init = Literal::from(own.init_fact());
    let from_init = Theorem::by_refutation(&[!init, init], &Refutation::default()).unwrap();
    assert!(Claim::Runs(Runs::Of(own.clone()), own.init).is_established_by(&from_init));
    for claim in [
        Claim::Runs(Runs::Of(own.clone()), !own.init),
        Claim::Runs(Runs::Of(other), own.init),
        Claim::Runs(Runs::All, own.init),
        Claim::Static(own.init_fact()),
        Claim::Defined(own),
    ] {
        assert!(!claim.is_established_by(&from_init), "{claim:?}");
    }
}
