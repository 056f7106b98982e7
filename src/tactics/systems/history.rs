//! History variables: symbols that an extension adds, and that only record the run.
//!
//! Each becomes a function that is defined by recursion on the position, so it exists for every run.

use std::sync::Arc;

use super::carrying::Simulation;
use super::choices::{Values, flag};
use super::lifting::{Means, derived, lifted};
use crate::kernel::{self, Literal, Op, Recursion, Standardness, Symbol, Term};
use crate::logic::{conjuncts, pairs, put, terms};
use crate::semantics::{self, Change, Machine, Place, at, current, here};
use crate::syntax::ast::Name;
use crate::tactics::glue::Glue;
use crate::tactics::goal::Goal;
use crate::tactics::positions;
use crate::tactics::temporal::premises::each_step;
use crate::tactics::work::{Outcome, Work, failure};

/// The value that a conjunct `h(x) = value`, `h(x)` or `not h(x)` of `init` gives the location.
fn first_value(init: Term, symbol: Symbol, location: &[Term]) -> Option<Term> {
    conjuncts(init).into_iter().find_map(|mut formula| {
        if let Op::Forall(_) = formula.op() {
            let body = formula.instance(location).ok()?;
            return first_value(body, symbol, location).filter(|_| !location.is_empty());
        }
        let (own, literal) = (current(symbol, location), Literal::from(formula));
        formula = match (formula.op(), formula.args()) {
            (Op::Equal, &[left, value] | &[value, left]) if left == own => value,
            _ => (literal.atom() == own).then(|| literal.is_positive().into())?,
        };
        (formula.sort().fits(symbol.result()) && !formula.mentions(&[symbol]) && formula.is_internal())
            .then_some(formula)
    })
}

/// The function that starts as `init` says, and goes on as the flow does.
fn recursion(machine: &Machine, symbol: Symbol, change: &Change, earlier: &Values) -> kernel::Result<Symbol> {
    let itself =
        Symbol::generic(symbol.name(), symbol.params().to_vec(), symbol.result(), Standardness::Unknown);
    let (position, location) = (Term::from(here()), terms(&change.location));
    let first = first_value(machine.init, symbol, &location).unwrap_or(current(symbol, &location));
    let mut values = earlier.clone();
    values.set(symbol, |args| current(itself, args));
    let later = at(values.instantiation()?.apply(change.value)?, position - 1.into());
    let body =
        position.at_most(0.into()).if_else(at(earlier.instantiation()?.apply(first)?, 0.into()), later);
    let recursion =
        Recursion { itself, params: [&[here()], &change.location[..]].concat(), body, measure: position };
    let ends = derived(&[], recursion.obligation()?, &[], Means::Solver)?;
    Ok(semantics::mark(recursion.define(&ends)?, Place::State))
}

/// The goal with what the extension says of its history variables, and the way to read its runs as the extension's.
pub(super) fn recorded(
    work: &mut Work,
    goal: Goal,
    extension: &Arc<Machine>,
    name: &Name,
) -> Outcome<(Goal, Simulation)> {
    let Some(machine) = positions::machine(work) else { return Ok((goal, Simulation::identity(extension))) };
    let refusal = |symbol: Symbol, why: &str| {
        let (own, other) = (&machine.name, &extension.name);
        failure(
            name.span,
            format!(
                "`{name}` does not carry over to `{own}`: `{}` is no history variable of `{other}`, since {why}",
                symbol.name()
            ),
        )
    };
    // Two theorems of one extension must speak of the same functions.
    if let Some(known) = goal.histories_of.iter().find(|it| Arc::ptr_eq(&it.machine, extension)) {
        return Ok((goal.clone(), Simulation::clone(known)));
    }
    let mut pending = Vec::new();
    for &symbol in extension.writes().iter().filter(|it| !machine.writes().contains(*it)) {
        if machine.symbols().contains(&symbol) {
            return Err(refusal(symbol, &format!("`{}` reads it", machine.name)).into());
        }
        pending.push((
            symbol,
            extension
                .determined(symbol)
                .ok_or_else(|| refusal(symbol, "its next value depends on a choice"))?,
        ));
    }
    let (changes, mut values) = (pending.clone(), Values::default());
    while let Some(&(first, _)) = pending.first() {
        let is_ready = |(symbol, change): &(Symbol, &Change)| {
            let start = first_value(extension.init, *symbol, &terms(&change.location));
            let reads = |other: Symbol| start.iter().chain([&change.value]).any(|it| it.mentions(&[other]));
            pending.iter().all(|(other, _)| other == symbol || !reads(*other))
        };
        let ready = pending.iter().position(is_ready);
        let (symbol, change) =
            pending.remove(ready.ok_or_else(|| refusal(first, "it and another one read each other"))?);
        let function = recursion(extension, symbol, change, &values)?;
        values.set(symbol, |args| current(function, args));
    }
    let (functions, mut glue, mut throughout) = (values.instantiation()?, Glue::new(), Vec::new());
    for (symbol, change) in changes {
        let (hit, equation) = (functions.apply(change.hit)?, each_step(functions.apply(change.equation)?));
        values.set(flag(symbol), |args| put(hit, &pairs(&change.location, args)));
        glue = glue.fact(lifted(&[], equation, &[], Means::Solver)?);
        throughout.push(equation);
    }
    let simulation =
        Simulation { stages: vec![values.instantiation()?], throughout, ..Simulation::identity(extension) };
    let mut known = simulation.throughout.iter().copied().fold(goal.clone(), Goal::reserve);
    known.histories_of.push_back(Arc::new(simulation.clone()));
    Ok((work.change(&goal, known, glue), simulation))
}
