//! Fairness and the bounds on a rule's activity.

use super::trace::{MOST_LIMITED, Trace};
use super::*;
use crate::semantics::temporal::{bounded_activity, limited_activity, strongly_fair, weakly_fair};

#[test]
fn fairness_depends_on_the_steps_that_repeat() {
    let (mut generator, mut outcomes) = (Generator::new(4), [0; 3]);
    for _ in 0..300 {
        let rule = RuleKind::If(generator.condition(&[]), generator.rule(1, &[]), RuleKind::Halt.into());
        let (rule, mut trace) = (Rule::from(rule), generator.looping_trace());
        let in_loop = |predicate| [1, 2].map(|position| trace.satisfies(predicate, &rule, position));
        let (enabled, is_taken) = (in_loop(Predicate::Enabled), in_loop(Predicate::Taken).contains(&true));
        let expected = [is_taken || enabled.contains(&false), is_taken || !enabled.contains(&true)];
        let formulas = [weakly_fair(&rule), strongly_fair(&rule)].map(|formula| at(formula, 0.into()));
        assert_eq!(formulas.map(|formula| trace.holds(formula)), expected, "{rule:?} on {trace:?}");
        outcomes[expected.into_iter().map(usize::from).sum::<usize>()] += 1;
        trace.loops = false;
        assert_eq!(formulas.map(|formula| trace.holds(formula)), [false; 2], "a finite run is not fair");
    }
    assert!(outcomes.iter().all(|times| *times > 2), "{outcomes:?}");
}

/// The most steps in which the rule is active, among that many in a row.
fn busiest(trace: &Trace, rule: &Rule, steps: i64) -> i64 {
    let is_active = |position: &i64| trace.satisfies(Predicate::TakenNonvacuously, rule, *position);
    let from = |start: i64| (start..trace.last().min(start + steps)).filter(is_active).count() as i64;
    (0..=trace.last()).map(from).max().unwrap()
}

#[test]
fn activity_is_bounded_in_each_short_interval() {
    let (mut generator, mut active) = (Generator::new(5), 0);
    for _ in 0..100 {
        let rule = generator.rule(1, &[]);
        let trace = generator.trace(Some(&rule));
        for bound in 0..2 {
            let formula = at(bounded_activity(Place::State, &rule, bound.into()), 0.into());
            assert_eq!(trace.holds(formula), busiest(&trace, &rule, 1) <= bound, "{rule:?} on {trace:?}");
        }
        // Longer intervals do not count, though the rule may be active in more of their steps.
        assert!(trace.holds(at(limited_activity(Place::State, &rule), 0.into())), "{rule:?} on {trace:?}");
        active += usize::from(busiest(&trace, &rule, MOST_LIMITED + 1) > MOST_LIMITED);
    }
    assert!(active > 2, "{active}");
}
