//! Shows `infer` a machine in which the goal's histories are dynamic symbols that each step updates.

use std::sync::Arc;

use super::history::Tracked;
use crate::budget::Budget;
use crate::collections::Map;
use crate::infer::{self, Failure, Problem};
use crate::kernel::{Error, Instantiation, Op, Result, Sort, Symbol, Term};
use crate::logic::{expansion, terms};
use crate::semantics::{self, Alternative, Machine, Ranging, Role, Rule, RuleKind, here, next_state, now};
use crate::tactics::goal::Goal;

/// [`infer::infer`], with clauses that may speak of the goal's histories.
pub(in crate::tactics) fn infer(
    goal: &Goal,
    problem: &Problem,
    budget: &Budget,
) -> std::result::Result<Vec<Term>, Failure> {
    if goal.histories.is_empty() {
        return infer::infer(problem, budget);
    }
    let unsupported = |error| match error {
        Error::Rejected(reason) => Failure::Unsupported(reason),
        _ => Failure::Inexpressible,
    };
    let attempt = |clocks, budget: &Budget| {
        let twins = Twins::new(goal, clocks).map_err(unsupported)?;
        let all = |values: &Instantiation, formulas: &[Term]| {
            formulas.iter().map(|it| values.apply(*it)).collect::<Result<Vec<_>>>().map_err(unsupported)
        };
        let laws = goal.histories.iter().map(|tracked| Term::forall(&tracked.history.params, tracked.law));
        let known: Vec<Term> = problem.known.iter().copied().chain(laws).collect();
        let (targets, known) = (all(&twins.there, problem.targets)?, all(&twins.there, &known)?);
        let machine = twins.machine(problem).map_err(unsupported)?;
        let extended = Problem { machine: &machine, targets: &targets, known: &known, ..*problem };
        all(&twins.back, &infer::infer(&extended, budget)?)
    };
    match budget.within(budget.left() / 2, |budget| attempt(Clocks::Stamps, budget)) {
        Err(Failure::Inexpressible | Failure::Exhausted) => attempt(Clocks::Readings, budget),
        result => result,
    }
}

/// `infer` compares two locations at a time, so a clock must be kept the way the machine keeps its own.
#[derive(Clone, Copy, PartialEq)]
enum Clocks {
    /// As the time of the step that last reset it.
    Stamps,
    Readings,
}

/// A dynamic symbol for each history.
struct Twins<'a> {
    /// With each history its twin, and the twin's next value in terms of the histories.
    members: Vec<(&'a Tracked, Symbol, Term)>,
    there: Instantiation,
    back: Instantiation,
}

impl<'a> Twins<'a> {
    fn new(goal: &'a Goal, clocks: Clocks) -> Result<Twins<'a>> {
        let (mut members, mut there, mut back) =
            (Vec::new(), Instantiation::default(), Instantiation::default());
        for tracked in &goal.histories {
            let (symbol, variables) =
                (tracked.history.symbol, [&[here()], &tracked.history.params[..]].concat());
            let twin = semantics::dynamic(symbol.name(), &symbol.params()[1..], symbol.result());
            let (mut old, mut new, mut next) =
                (tracked.history.current(), twin.on(&terms(&variables)), tracked.next);
            if clocks == Clocks::Stamps && symbol.result() == Sort::Real {
                let (runs, fresh) = match (next.op(), next.args()) {
                    (Op::If, &[runs, _, fresh]) => (runs, fresh),
                    _ => (false.into(), next),
                };
                let mirrored =
                    |term| if fresh == 0.into() { now() - term - Term::dt() } else { now() - term };
                (next, old, new) = (runs.if_else(new, now()), mirrored(old), mirrored(new));
            }
            there.bind(symbol, &variables, new)?;
            back.bind(twin, &variables, old)?;
            members.push((&**tracked, twin, next));
        }
        Ok(Twins { members, there, back })
    }

    fn machine(&self, problem: &Problem) -> Result<Arc<Machine>> {
        let Machine { name, init, assumptions, .. } = problem.machine;
        let mut initial = vec![*init];
        for (tracked, ..) in &self.members {
            initial.push(self.there.apply(Term::forall(&tracked.history.params, tracked.first_equation()))?);
        }
        // Simulated runs must respect the assumed formulas, or they would seem to break the claim.
        let symbols: Vec<Symbol> = self.members.iter().map(|(tracked, ..)| tracked.history.symbol).collect();
        let mut assumptions = assumptions.clone();
        for assumed in problem.known.iter().filter(|known| known.mentions(&symbols)) {
            assumptions.push(self.there.apply(*assumed)?);
        }
        let branches = problem.machine.alternatives().iter().map(|alternative| self.branch(alternative));
        let step = RuleKind::Choice(branches.collect::<Result<_>>()?).into();
        Machine::new(name, Term::all(initial), step, RuleKind::Skip.into(), assumptions)
            .map_err(|unsupported| Error::Rejected(unsupported.0))
    }

    /// The alternative as a rule that updates the twins too.
    fn branch(&self, alternative: &Alternative) -> Result<Rule> {
        let choices = alternative.choices();
        if choices.iter().any(|choice| choice.params().len() > 1) {
            return Err(Error::Rejected("`infer` cannot follow a monitor through choices under `FORALL`"));
        }
        let changes = alternative.changes.iter().map(|(symbol, change)| {
            (*symbol, Update { location: change.location.to_vec(), hit: change.hit, value: change.value })
        });
        let mut updates: Map<Symbol, Update> = changes.collect();
        for (tracked, twin, next) in &self.members {
            let value = before_step(self.there.apply(*next)?, &updates, &mut Map::default())?;
            updates
                .insert(*twin, Update { location: tracked.history.params.clone(), hit: true.into(), value });
        }
        let assignments = updates.into_iter().map(|(symbol, Update { location, hit, value })| {
            let body = RuleKind::Assign { symbol, args: terms(&location), value }.into();
            Rule::from(match location[..] {
                [] => RuleKind::If(hit, body, RuleKind::Skip.into()),
                _ => RuleKind::Forall(Ranging { variables: location, condition: hit, body }),
            })
        });
        let variables: Vec<Symbol> = choices.iter().map(|it| it.copy()).collect();
        let chosen: Vec<_> =
            choices.iter().map(|it| it.on(&[here().into()])).zip(terms(&variables)).collect();
        let condition = Term::all(alternative.guard.iter().copied()).replace(&chosen)?;
        let body = Rule::from(RuleKind::Parallel(assignments.collect())).replace(&chosen);
        Ok(Rule::from(match variables[..] {
            [] => RuleKind::If(condition, body, RuleKind::Halt.into()),
            _ => RuleKind::Choose(Ranging { variables, condition, body }),
        }))
    }
}

struct Update {
    location: Vec<Symbol>,
    hit: Term,
    value: Term,
}

/// A term about a step with these updates, as one about the state before it.
fn before_step(term: Term, updates: &Map<Symbol, Update>, done: &mut Map<Term, Term>) -> Result<Term> {
    if let Some(known) = done.get(&term) {
        return Ok(*known);
    }
    let is_next = term.args().first() == Some(&(Term::from(here()) + 1.into()));
    let mut at_location = |symbol: &Symbol, part: fn(&Update) -> Term| -> Result<(Vec<Term>, Option<Term>)> {
        let args = term.args()[1..].iter().map(|arg| before_step(*arg, updates, done));
        let args = args.collect::<Result<Vec<_>>>()?;
        let put = |it: &Update| {
            part(it).replace(&terms(&it.location).into_iter().zip(args.clone()).collect::<Vec<_>>())
        };
        let value = updates.get(symbol).map(put).transpose()?;
        Ok((args, value))
    };
    let role =
        if let Op::Apply(symbol) = term.op() { semantics::role(*symbol).zip(Some(symbol)) } else { None };
    let result = match (role, expansion(term)) {
        _ if term == now() || !term.mentions(&[here()]) => term,
        _ if term == next_state(now()) => now() + Term::dt(),
        (_, Some(inner)) => before_step(inner, updates, done)?,
        (Some((Role::Updated(symbol), _)), _) => at_location(symbol, |it| it.hit)?.1.unwrap_or(false.into()),
        (Some((Role::Dynamic { .. }, symbol)), _) if is_next => {
            let (args, value) = at_location(symbol, |it| it.value)?;
            value.unwrap_or_else(|| symbol.on(&[&[here().into()], &args[..]].concat()))
        }
        (Some(_), _) if is_next => {
            return Err(Error::Rejected("`infer` cannot follow a phase with a recursive definition"));
        }
        _ => term.map_args(|arg| before_step(arg, updates, done))?,
    };
    done.insert(term, result);
    Ok(result)
}
