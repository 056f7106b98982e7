//! Holds the translation against the definitions, on random rules, formulas and short traces.

mod activity;
mod corners;
mod random;
mod runs;
mod trace;

use super::*;
use crate::kernel::{Sort, Symbol, Term};
use random::Generator;
use trace::Values;

#[test]
fn rule_predicates_agree_with_the_sets_of_actions() {
    check_predicates(|generator| generator.rule(3, &[]));
}

#[test]
fn a_generic_rule_counts_as_the_rule_that_it_stands_for() {
    let mut depths = (0..3).cycle();
    check_predicates(|generator| {
        generator.renew_generics();
        generator.rule(depths.next().unwrap(), &[])
    });
}

fn check_predicates(mut make: impl FnMut(&mut Generator) -> Rule) {
    let mut generator = Generator::new(1);
    let mut true_of = [0; Predicate::ALL.len()];
    for _ in 0..400 {
        let rule = make(&mut generator);
        let trace = generator.trace(Some(&rule));
        let defined = trace.actions(&rule, 0, &Values::default()).is_some();
        assert_eq!(trace.holds(at(rule.defined(), 0.into())), defined, "{}", crate::print::rule(&rule));
        for (predicate, times) in Predicate::ALL.into_iter().zip(&mut true_of) {
            let Ok(formula) = predicate.of(&rule) else { continue };
            let expected = trace.satisfies(predicate, &rule, 0);
            assert_eq!(
                trace.holds(at(formula, 0.into())),
                expected,
                "{} on {trace:?}",
                crate::print::term(formula)
            );
            *times += usize::from(expected);
        }
    }
    assert!(true_of.iter().all(|times| (10..380).contains(times)), "{true_of:?}");
}

#[test]
fn a_step_made_of_two_actions_is_taken_alone_only_if_it_is_one() {
    let (mut generator, mut outcomes) = (Generator::new(11), [0, 0]);
    for _ in 0..600 {
        let (rule, mut trace) = (generator.rule(3, &[]), generator.trace(None));
        let actions = trace.actions(&rule, 0, &Values::new()).unwrap_or_default();
        let (Some(first), Some(last), 2..) = (actions.first(), actions.last(), actions.len()) else {
            continue;
        };
        trace.truncate(0);
        trace.push(first.clone().into_iter().chain(last.clone()).collect());
        let (formula, expected) =
            (Predicate::TakenAlone.of(&rule).unwrap(), actions.contains(&trace.steps[0]));
        assert_eq!(
            trace.holds(at(formula, 0.into())),
            expected,
            "{} on {trace:?}",
            crate::print::rule(&rule)
        );
        outcomes[usize::from(expected)] += 1;
    }
    assert!(outcomes.iter().all(|times| *times > 20), "{outcomes:?}");
}

#[test]
fn temporal_formulas_agree_with_their_definitions() {
    let mut generator = Generator::new(2);
    let mut true_ones = 0;
    for _ in 0..600 {
        let ((formula, meaning), trace) = (generator.focused(3), generator.trace(None));
        for position in 0..=trace.last() {
            let expected = meaning(&trace, position);
            let found = trace.holds(at(formula, position.into()));
            assert_eq!(found, expected, "{} at {position} of {trace:?}", crate::print::term(formula));
        }
        true_ones += usize::from(meaning(&trace, 0));
    }
    assert!((150..450).contains(&true_ones), "{true_ones}");
}

#[test]
fn the_alternatives_allow_exactly_the_actions_of_a_defined_step() {
    let mut generator = Generator::new(3);
    let mut verdicts = [0, 0];
    for _ in 0..700 {
        let machine =
            Machine::new("M", true.into(), generator.rule(3, &[]), generator.rule(0, &[]), Vec::new())
                .unwrap();
        let trace = generator.trace(Some(&machine.whole));
        let (Some(actions), Some(step)) =
            (trace.actions(&machine.whole, 0, &Values::default()), trace.steps.first())
        else {
            continue;
        };
        let allows = |alternative: &Alternative| {
            let formula = at(Term::all([alternative.formula, machine.flags(alternative)]), 0.into());
            trace.holds_for_some(&alternative.choices(), formula)
        };
        let Some(allowed) = machine.alternatives().iter().map(allows).collect::<Option<Vec<_>>>() else {
            continue;
        };
        let mut own = step.clone();
        own.retain(|(symbol, _), _| machine.writes().contains(symbol));
        assert_eq!(
            allowed.contains(&true),
            actions.contains(&own),
            "{} on {trace:?}",
            crate::print::rule(&machine.whole)
        );
        verdicts[usize::from(allowed.contains(&true))] += 1;
    }
    assert!(verdicts.iter().all(|times| *times > 40), "{verdicts:?}");
}

#[test]
fn only_the_facts_of_the_claimed_runs_are_accepted() {
    let [x, y] = ["x", "y"].map(|name| dynamic(name, &[], Sort::Int));
    let [own, other] = [x, y].map(|symbol| {
        let step = RuleKind::Assign { symbol, args: Vec::new(), value: 1.into() }.into();
        let init = symbol.on(&[here().into()]).equals(0.into());
        Machine::new("M", init, step, RuleKind::Skip.into(), Vec::new()).unwrap()
    });
    let runs = Runs::Of(own.clone());
    assert!(runs.has_facts(&[own.init_fact(), own.step_fact(), own.action_fact(), Machine::frame_fact(y)]));
    for foreign in [other.init_fact(), other.step_fact(), Machine::frame_fact(x), infinite().into()] {
        assert!(!runs.has_facts(&[foreign]), "{foreign:?}");
    }
    assert!(!Runs::All.has_facts(&[own.step_fact()]) && !Runs::All.has_facts(&[Machine::frame_fact(y)]));
}

#[test]
fn a_rule_that_doubles_at_each_level_stays_small() {
    let (x, param) = (dynamic("x", &[], Sort::Int), Symbol::variable("value", Sort::Int));
    let mut rule = Rule::from(RuleKind::Assign { symbol: x, args: Vec::new(), value: param.into() });
    for level in 0..60_i64 {
        let call = Rule::from(RuleKind::Named(Definition::new("R", vec![param], rule), vec![param.into()]));
        rule = match level % 2 {
            0 => RuleKind::If(x.on(&[here().into()]).less(level.into()), call.clone(), call),
            _ => RuleKind::Choice(vec![call.clone(), call]),
        }
        .into();
    }
    let step = rule.replace(&[(param.into(), 1.into())]);
    let machine = Machine::new("M", true.into(), step.clone(), RuleKind::Skip.into(), Vec::new()).unwrap();
    assert_eq!(machine.alternatives().len(), 1);
    assert!(Predicate::ALL.iter().all(|predicate| predicate.of(&step).unwrap().height() < 1000));
}
