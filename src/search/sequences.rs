//! The runs of no machine, of which a claim `|= p` speaks.

use super::survey::Survey;
use crate::collections::Map;
use crate::kernel::{Sort, Symbol, Term};
use crate::semantics::{self, Machine, Ranging, Rule, RuleKind};
use std::sync::Arc;

/// A nameless machine that may update the formula's dynamic symbols in any way. Over an infinite
/// domain it updates one location a step.
pub fn any_sequence(formula: Term) -> Arc<Machine> {
    let survey = Survey::of(&[formula]);
    let other = survey
        .statics
        .contains(&semantics::width())
        .then(|| semantics::dynamic("(another symbol)", &[], Sort::Bool));
    let optional = |body| Rule::from(RuleKind::Choice(vec![RuleKind::Skip.into(), body]));
    let ranging = |variables, body| Ranging { variables, condition: true.into(), body };
    let types = survey.types(1, &Map::default());
    let parts = survey.dynamics.iter().copied().chain(other).map(|symbol| {
        let location: Vec<_> =
            symbol.params()[1..].iter().map(|sort| Symbol::variable("at", *sort)).collect();
        let value = Symbol::variable("value", symbol.result());
        let args: Vec<Term> = location.iter().map(|at| (*at).into()).collect();
        let assign = |value| Rule::from(RuleKind::Assign { symbol, args: args.clone(), value });
        let mut write = Rule::from(RuleKind::Choose(ranging(vec![value], assign(value.into()))));
        if symbol.result().is_numeric() {
            // A chosen value is the same in each step of a leap, so counting is a branch of its own.
            let old = symbol.on(&[&[semantics::here().into()], &args[..]].concat());
            write = RuleKind::Choice(vec![write, assign(old + 1.into())]).into();
        }
        match types.tuples(&symbol.params()[1..]) {
            Some(_) => RuleKind::Forall(ranging(location, optional(write))).into(),
            None => optional(RuleKind::Choose(ranging(location, write)).into()),
        }
    });
    let step = RuleKind::Parallel(parts.collect()).into();
    Machine::new("", true.into(), step, RuleKind::Skip.into(), Vec::new())
        .expect("the rule has no generic part")
}
