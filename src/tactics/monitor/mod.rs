//! `monitor`: counterexample formulas of the Duration Calculus as claims about single states.
//!
//! After J. Hoenicke, "Combination of Processes, Data, and Time" (Oldenburg, 2006), section 5.3,
//! but for runs of discrete positions, and with no table of locations. Each phase gets a flag and,
//! if it has a bound, a clock. They are defined by recursion and proved right by induction, both in
//! the kernel, so nothing here is trusted.

mod compile;
mod history;
mod inference;
mod pattern;
mod stage;
#[cfg(test)]
mod tests;
mod verdicts;

use std::sync::Arc;

use super::call::Call;
use super::connectives::introduce;
use super::glue::Glue;
use super::goal::{Goal, numbered};
use super::invariant;
use super::positions::{self, Always, is_temporal, ranges};
use super::registry::{self, StepDefinition};
use super::shape::{Shape, internal_part};
use super::work::{Outcome, Work};
use crate::elaborate::{self, Place};
use crate::kernel::{Literal, Op, Result, Sort, Symbol, Term, Theorem};
use crate::semantics::temporal::always;
use crate::semantics::{self, at, here};
use crate::syntax::ast::Expr;
use compile::{Compiler, Monitor};
use pattern::{Pattern, outer_form, without_definitions};

pub(super) use history::{Tracked, recall};
pub(super) use inference::infer;

pub(super) const STEPS: &[StepDefinition] = &[StepDefinition {
    name: "monitor",
    usage: "`monitor` or `monitor(invariant)`",
    help: "Turns each formula `not somewhere F; G; …`, claimed or assumed, into one about the states of a \
           monitor, to which `invariant` and `infer` apply. Phase 2 of `def Name` has the flag `Name.in2` \
           and, if it has a bound, the clock `Name.clock2`. An invariant is joined to the claim.",
    example: "dynamic open: Bool\ndynamic since: Real\nmachine Door\n  init not open\n  \
              step SKIP OR (IF open THEN open := false ELSE open := true || since := now)\n  \
              assume open -> now <= since + 3\nend\n\
              def Closes = not somewhere [open] and dt * len > 3\n\
              theorem t: Door |= Closes by monitor(open -> Closes.clock1 = now - since)",
    run: monitor,
}];

fn monitor(work: &mut Work, mut goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let invariant = call.expect(..=1, &[])?.first().copied();
    if goal.scope.place != Place::Position(0.into()) || positions::variable(&goal) != here() {
        return Err(work.fail("`monitor` is for claims about a whole run, `M |= …` or `|= …`").into());
    }
    while has_prefix(goal.conclusion)
        && let Some(inner) = introduce(work, &goal, None)?
    {
        goal = inner;
    }
    let goal = split_hypotheses(work, goal);
    let mut plan =
        Plan { taken: goal.scope.symbols.keys().map(|name| name.to_string()).collect(), ..Plan::default() };
    for (name, hypothesis) in goal.shown() {
        plan.assume(work, name, hypothesis)?;
    }
    plan.claim(work, &goal)?;
    let goal = plan.carry_out(work, goal)?;
    match invariant {
        Some(expr) => establish(work, goal, expr),
        None => Ok(vec![goal]),
    }
}

/// Whether the formula begins with a premise, or with a variable that is no position.
fn has_prefix(formula: Term) -> bool {
    match Shape::of(without_definitions(formula).last().unwrap_or(formula)) {
        Shape::Universal(universal) => !semantics::is_position(universal.universal_binders()[0].name),
        shape => matches!(shape, Shape::Implies(..)),
    }
}

/// A formula about the run with its outer definitions opened, under the name of the last of them.
#[derive(Clone)]
struct Part {
    name: String,
    formula: Term,
}

impl Part {
    fn new(name: &str, formula: Term) -> Part {
        let mut part = Part { name: name.to_owned(), formula };
        for formula in without_definitions(formula).take_while(|formula| ranges(*formula)) {
            if let Op::Apply(symbol) = Literal::from(formula).atom().op() {
                part.name = symbol.name().to_owned();
            }
            part.formula = formula;
        }
        part
    }

    /// The conjuncts of a formula, as far as they look beyond one state. The glue opens their definitions.
    fn conjuncts(name: &str, formula: Term, meanings: &mut Vec<Theorem>) -> Vec<Part> {
        let part = Part::new(name, formula);
        let calls = without_definitions(formula).take_while(|formula| *formula != part.formula);
        meanings.extend(calls.flat_map(|call| Theorem::meaning(Literal::from(call).atom())));
        match Shape::of(part.formula) {
            Shape::All(parts) if ranges(formula) => {
                parts.into_iter().flat_map(|inner| Part::conjuncts(&part.name, inner, meanings)).collect()
            }
            _ => vec![part],
        }
    }
}

/// Gives each conjunct about the run a hypothesis of its own, so that the others stay useful.
fn split_hypotheses(work: &mut Work, goal: Goal) -> Goal {
    let (mut split, mut meanings, mut whole) = (goal.clone(), Vec::new(), Vec::new());
    for (name, hypothesis) in goal.shown() {
        let parts = Part::conjuncts(name, hypothesis, &mut meanings);
        if parts.len() > 1 {
            whole.push(hypothesis);
            split = parts.iter().fold(split.clear(name), |goal, part| goal.assume(&part.name, part.formula));
        }
    }
    work.change(&goal, split, Glue::new().facts(meanings).resting_on(whole))
}

/// The variables and static premises in front of a part of a hypothesis.
#[derive(Clone, Default)]
struct Prefix {
    params: Vec<Symbol>,
    guards: Vec<Term>,
    instances: Vec<Theorem>,
}

impl Prefix {
    /// The parts of a formula under all its variables, premises and conjunctions.
    fn parts(mut self, name: &str, formula: Term) -> Result<Vec<(Part, Prefix)>> {
        let part = Part::new(name, formula);
        match Shape::of(part.formula) {
            _ if !ranges(formula) => Ok(vec![(part, self)]),
            Shape::All(parts) => {
                let parts = parts.into_iter().map(|inner| self.clone().parts(&part.name, inner));
                Ok(parts.collect::<Result<Vec<_>>>()?.concat())
            }
            Shape::Universal(universal) if has_prefix(formula) => {
                let binder = universal.universal_binders()[0];
                let variable = Symbol::variable(binder.name, binder.sort);
                self.params.push(variable);
                self.instances.push(Theorem::instance(universal, &[variable.into()])?);
                self.parts(&part.name, universal.instance(&[variable.into()])?.formula())
            }
            Shape::Implies(guard, rest) if !ranges(guard) => {
                self.guards.push(guard);
                self.parts(&part.name, rest)
            }
            _ => Ok(vec![(part, self)]),
        }
    }
}

struct Assumed {
    name: String,
    hypothesis: Term,
    prefix: Prefix,
    monitor: Monitor,
}

/// The monitors of a goal.
#[derive(Default)]
struct Plan {
    compiler: Compiler,
    /// The names of flags and clocks that earlier steps have made.
    taken: Vec<String>,
    assumed: Vec<Assumed>,
    /// The hypotheses of which the monitors say everything.
    replaced: Vec<String>,
    /// The conjuncts of the conclusion if one has a monitor. Those without one are `always p`.
    claimed: Vec<(Term, Option<Monitor>)>,
}

impl Plan {
    /// The monitor of a part with its name, if the part is meant as a counterexample formula.
    fn compile(&mut self, work: &Work, part: &Part, params: &[Symbol]) -> Outcome<Option<(String, Monitor)>> {
        let Some(form) = outer_form(part.formula) else { return Ok(None) };
        let pattern = Pattern::read(work, &part.name, part.formula, &form)?;
        let known = || self.compiler.names.iter().map(|(name, _)| name).chain(&self.taken);
        let name =
            numbered(&part.name, known().count(), |name| known().any(|it| *it == format!("{name}.in1")));
        let monitor = self.compiler.compile(&name, params, pattern);
        Ok(Some((name, monitor)))
    }

    /// The same, but `everywhere F` has many uses, so it may lie outside the fragment.
    fn try_compile(
        &mut self,
        work: &Work,
        part: &Part,
        params: &[Symbol],
    ) -> Outcome<Option<(String, Monitor)>> {
        let is_everywhere = Literal::from(part.formula).is_positive();
        self.compile(work, part, params)
            .or_else(|failure| if is_everywhere { Ok(None) } else { Err(failure) })
    }

    fn assume(&mut self, work: &Work, name: &str, hypothesis: Term) -> Outcome<()> {
        let mut is_replaced = true;
        for (part, prefix) in Prefix::default().parts(name, hypothesis)? {
            match self.try_compile(work, &part, &prefix.params)? {
                Some((name, monitor)) => self.assumed.push(Assumed { name, hypothesis, prefix, monitor }),
                None => is_replaced = false,
            }
        }
        self.replaced.extend(is_replaced.then(|| name.to_owned()));
        Ok(())
    }

    fn claim(&mut self, work: &Work, goal: &Goal) -> Outcome<()> {
        let mut other = None;
        for part in Part::conjuncts("claim", goal.conclusion, &mut Vec::new()) {
            let compile = if self.assumed.is_empty() { Plan::compile } else { Plan::try_compile };
            let monitor = compile(self, work, &part, &[])?.map(|(_, monitor)| monitor);
            if monitor.is_none() && state_claim(part.formula).is_none() {
                other = Some(part.formula);
            }
            self.claimed.push((part.formula, monitor));
        }
        if self.claimed.iter().all(|(_, monitor)| monitor.is_none()) {
            self.claimed.clear();
        } else if let Some(other) = other {
            let message =
                format!("`{}` is neither a counterexample formula nor `always p`", goal.text(other));
            return Err(work.fail(message).help("`split` the goal first").into());
        }
        if self.claimed.is_empty() && self.assumed.is_empty() {
            let advice =
                "`monitor` is for `not somewhere F; G; …` and `not starts(F; G; …)`, claimed or assumed";
            return Err(work.fail("the goal has no counterexample formula").help(advice).into());
        }
        Ok(())
    }

    /// The goal with formulas about the monitors' states in the place of counterexample formulas.
    fn carry_out(self, work: &mut Work, goal: Goal) -> Outcome<Goal> {
        let goal = history::introduce(work, goal, &self.compiler.histories())?;
        let (mut known, mut glue) = (goal.clone(), Glue::new());
        for (tracked, theorems) in self.compiler.track(work)? {
            known = tracked.facts().into_iter().fold(known, Goal::reserve);
            known.histories.push_back(Arc::new(tracked));
            glue = glue.facts(theorems);
        }
        known.scope.symbols.extend(self.compiler.names.iter().map(|(name, symbol)| (name.as_str(), *symbol)));
        known = self.replaced.iter().fold(known, |goal, name| goal.clear(name));
        for Assumed { name, hypothesis, prefix: Prefix { params, guards, instances }, monitor } in
            &self.assumed
        {
            let quiet = monitor.is_quiet()?;
            let body = if guards.is_empty() { quiet } else { Term::all(guards.clone()).implies(quiet) };
            let theorem = monitor.no_false_alarm(work, *hypothesis, body, instances)?;
            let formula = from_the_start(Term::forall(params, body));
            glue = glue.fact(history::generalized(theorem, params, formula.args()[0])?);
            known = known.assume(name, formula);
        }
        if !self.claimed.is_empty() {
            let demands = self.claimed.iter().map(|(formula, monitor)| match monitor {
                Some(monitor) => monitor.demand(),
                None => Ok(state_claim(*formula).unwrap_or(false.into())),
            });
            let demand = from_the_start(Term::all(demands.collect::<Result<Vec<_>>>()?));
            let (universal, mut meanings) = (demand.args()[0], Vec::new());
            for (formula, monitor) in &self.claimed {
                glue = glue.fact(match monitor {
                    Some(monitor) => monitor.misses_nothing(work, universal, *formula)?,
                    None => {
                        let hint = Vec::from_iter(verdicts::yields(universal, formula.args()[0])?);
                        history::show(work, &[universal], *formula, &hint)?
                    }
                });
            }
            Part::conjuncts("claim", goal.conclusion, &mut meanings);
            (known, glue) = (known.concluding(demand), glue.facts(meanings));
        }
        Ok(work.change(&goal, known, glue))
    }
}

fn from_the_start(formula: Term) -> Term {
    at(always(formula), 0.into())
}

/// The `p` of `always p` about the whole run, if it is a state formula.
fn state_claim(formula: Term) -> Option<Term> {
    let always = Always::of(formula).filter(|always| always.from == 0.into())?;
    always.body(here().into()).ok().filter(|claim| !is_temporal(*claim))
}

/// The goals that make an invariant of the claim and the user's formula together.
fn establish(work: &mut Work, goal: Goal, expr: &Expr) -> Outcome<Vec<Goal>> {
    let goal = invariant::reach_always(work, goal)?;
    let scope = goal.clone().at(Place::Position(here().into())).scope;
    let names: Vec<&str> = scope.symbols.keys().map(|name| &**name).collect();
    let invariant = elaborate::state_term(work.context.environment, &scope, expr, Some(Sort::Bool))
        .map_err(|error| error.note(format!("the monitors have {}", registry::list(&names))))?;
    let claim = state_claim(goal.conclusion).map_or(true.into(), internal_part);
    invariant::establish(work, goal, here(), Term::all([claim, invariant]))
}
