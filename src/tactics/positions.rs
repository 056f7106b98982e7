//! Goals about one position of a run, and what is known there.
//!
//! Such a goal has the quiet hypotheses `0 <= i` and `in_run(i)`, and `k <= i` if it comes from an
//! `always` at `k`. With the same for `i + 1`, it is about a step. Facts about all positions are
//! instantiated at these two, so the solver does not have to quantify over positions.

use super::glue::Glue;
use super::goal::Goal;
use super::work::{Outcome, Work};
use crate::collections::Set;
use crate::elaborate::{Environment, Place};
use crate::kernel::{self, Literal, Notation, Op, Symbol, Term, Theorem};
use crate::logic::{Parts, conjuncts, dependencies, expansion, subterms};
use crate::semantics::{self, Claim, Machine, Role, Runs, at, here, in_run};
use crate::solver;

pub(super) fn first_goal(claim: &Claim, declared: &Environment) -> Goal {
    match claim.runs() {
        Some(_) => {
            Goal::new(claim.formula(), Place::Position(0.into()), declared).naming([semantics::last()])
        }
        None => Goal::new(claim.formula(), Place::Static, declared),
    }
}

/// The runs of which the goal speaks.
pub(super) fn runs(work: &Work, goal: &Goal) -> Option<Runs> {
    match (work.context.machine, &goal.scope.place) {
        (_, Place::Static) => None,
        (Some(machine), _) => Some(Runs::Of(machine.machine.clone())),
        (None, _) => Some(Runs::All),
    }
}

pub(super) fn machine<'a>(work: &Work<'a>) -> Option<&'a Machine> {
    work.context.machine.map(|declared| &*declared.machine)
}

pub(super) fn position(goal: &Goal) -> Option<Term> {
    if let Place::Position(position) = goal.scope.place { Some(position) } else { None }
}

/// `always p` at some position.
pub(super) struct Always {
    pub(super) from: Term,
    /// `forall j: from <= j and in_run(j) -> p(j)`
    pub(super) universal: Term,
    /// Show that the formula means this.
    pub(super) meanings: Vec<Theorem>,
}

impl Always {
    /// Sees through definitions.
    pub(super) fn of(mut formula: Term) -> Option<Always> {
        let mut meanings = Vec::new();
        loop {
            meanings.push(Theorem::meaning(formula).ok()?);
            if let (Op::Notation(Notation::Always), &[universal, from]) = (formula.op(), formula.args()) {
                return Some(Always { from, universal, meanings });
            }
            formula = expansion(formula)?;
        }
    }

    pub(super) fn body(&self, position: Term) -> kernel::Result<Term> {
        let [_in_range, body] = self.universal.instance(&[position])?.parts();
        Ok(body)
    }
}

/// Whether the formula looks at other positions than its own, or at the step.
pub(super) fn is_temporal(formula: Term) -> bool {
    let is_action =
        |symbol| matches!(semantics::role(symbol), Some(Role::Updated(_) | Role::Aspect(..) | Role::Width));
    contains(formula, |op| is_ranging(op) || matches!(op, Op::Apply(symbol) if is_action(*symbol)))
}

/// Whether the formula looks at other positions than its own and, in a step, the next.
pub(super) fn ranges(formula: Term) -> bool {
    contains(formula, is_ranging)
}

/// Whether the formula looks further than any fixed number of steps.
pub(super) fn quantifies(formula: Term) -> bool {
    contains(formula, binds_position)
}

fn is_ranging(op: &Op) -> bool {
    *op == Op::Notation(Notation::Next) || binds_position(op)
}

fn binds_position(op: &Op) -> bool {
    op.binder().is_some_and(|binder| binder.is_position())
}

/// Whether the formula needs facts about the run that the goal does not have.
pub(super) fn outreaches(goal: &Goal, formula: Term) -> bool {
    match goal.scope.place {
        Place::Interval(..) => true,
        Place::Position(position) if goal.has(semantics::has_next(position)) => ranges(formula),
        _ => is_temporal(formula),
    }
}

fn contains(formula: Term, is_wanted: impl Fn(&Op) -> bool) -> bool {
    dependencies([formula]).any(|term| is_wanted(term.op()))
}

/// A variable for a new position: the one in which formulas were written, if the goal leaves it free.
pub(super) fn variable(goal: &Goal) -> Symbol {
    let taken = goal.premises().chain([goal.conclusion]).any(|formula| formula.mentions(&[here()]));
    if taken { here().copy() } else { here() }
}

/// `[not premise, …, conclusion]` by linear arithmetic.
pub(super) fn linear(premises: &[Term], conclusion: Term) -> kernel::Result<Theorem> {
    let clause: Vec<_> =
        premises.iter().map(|premise| !*premise).chain([conclusion]).map(Literal::from).collect();
    solver::linear(&clause).ok_or(kernel::Error::Rejected("a position is not known to lie in the run"))
}

fn not_negative(position: Term) -> Term {
    Term::from(0).at_most(position)
}

/// Adds quiet hypotheses that follow from the glue.
fn note(work: &mut Work, goal: Goal, formulas: &[Term], glue: Glue) -> Goal {
    let new = formulas.iter().filter(|formula| !goal.has(**formula));
    work.change(&goal, new.fold(goal.clone(), |goal, formula| goal.assume_quietly(*formula)), glue)
}

/// Moves from a conclusion `always p` to `p` at any position. Other goals stay as they are.
pub(super) fn enter(work: &mut Work, goal: Goal) -> Outcome<Goal> {
    let Some(always) = Always::of(goal.conclusion) else { return Ok(goal) };
    let variable = variable(&goal);
    let position = Term::from(variable);
    let body = always.body(position)?;
    let goal = work.suffices(goal, always.universal, Glue::new().facts(always.meanings));
    let goal = work.fix_at(goal, &[variable])?;
    let inside = goal.clone().assume_quietly(always.from.at_most(position)).assume_quietly(in_run(position));
    let goal = work.change(&goal, inside.concluding(body), Glue::new());
    arrive(work, goal, always.from, position)
}

/// States what is known at a position, which the goal knows to be in the run and not before `from`.
pub(super) fn arrive(work: &mut Work, goal: Goal, from: Term, position: Term) -> Outcome<Goal> {
    let (dt, zero) = (Term::dt(), Term::from(0));
    let mut known = vec![not_negative(position), not_negative(dt * position)];
    let mut glue = Glue::new().resting_on([from.at_most(position)]).facts([
        Theorem::product_sign(Op::AtMost, dt, position)?,
        Theorem::meaning(dt)?,
        linear(&[zero.less(dt)], not_negative(dt))?,
    ]);
    if from != zero {
        glue = glue.fact(linear(&[not_negative(from), from.at_most(position)], not_negative(position))?);
    }
    let next = position + 1.into();
    if goal.has(in_run(next)) {
        for bound in Set::from_iter([zero, from]) {
            known.push(bound.at_most(next));
            glue = glue.fact(linear(&[bound.at_most(position)], bound.at_most(next))?);
        }
    }
    let goal = note(work, goal.at(Place::Position(position)), &known, glue);
    let goal = assumptions(work, goal)?;
    let goal = super::monitor::recall(work, goal)?;
    let names: Vec<_> = goal.shown().map(|(name, _)| name.to_owned()).collect();
    specialize(work, goal, &names)
}

/// States what is known at the first position, if the goal is there and does not know it yet.
pub(super) fn begin(work: &mut Work, goal: Goal) -> Outcome<Goal> {
    let zero = Term::from(0);
    if position(&goal) != Some(zero) || goal.has(in_run(zero)) {
        return Ok(goal);
    }
    let facts = [Theorem::non_negative(zero)?, Theorem::non_negative(semantics::last().into())?];
    let goal = note(work, goal, &[not_negative(zero), in_run(zero)], Glue::new().facts(facts));
    arrive(work, goal, zero, zero)
}

/// The goal's position, and the next one if a step is known to lead there, with the ending for names.
fn moments(goal: &Goal) -> Vec<(Term, &'static str)> {
    let both =
        position(goal).into_iter().flat_map(|position| [(position, ""), (position + 1.into(), "Next")]);
    both.filter(|(position, _)| goal.has(in_run(*position)) && goal.has(not_negative(*position))).collect()
}

fn reads_first_state(formula: Term) -> bool {
    subterms([formula]).any(|term| match (term.op(), term.args()) {
        (Op::Apply(symbol), &[position, ..]) => {
            position == 0.into() && semantics::place(*symbol) == semantics::Place::State
        }
        _ => false,
    })
}

/// Adds the machine's assumptions, and as much of `init` as holds at the position.
fn assumptions(work: &mut Work, goal: Goal) -> Outcome<Goal> {
    let Some(machine) = machine(work) else { return Ok(goal) };
    let (init, everywhere) = (machine.init_fact(), machine.assumption_fact());
    let (mut known, mut glue) = (goal.clone(), Glue::new());
    let lasting = conjuncts(machine.init).into_iter().filter(|part| !part.mentions(&[here()]));
    let looks_back = || goal.premises().chain([goal.conclusion]).any(reads_first_state);
    let initial = if position(&goal) == Some(0.into()) || looks_back() { init } else { Term::all(lasting) };
    if initial != true.into() && !goal.has(initial) {
        known = known.assume("initial", initial);
        glue = glue.resting_on([init]);
    }
    for (position, ending) in moments(&goal).into_iter().filter(|_| !machine.assumptions.is_empty()) {
        let instance = Theorem::instance(everywhere.into(), &[position])?;
        glue = glue.fact(instance).resting_on([everywhere, not_negative(position), in_run(position)]);
        for (index, assumption) in machine.assumptions.iter().enumerate() {
            let number = if machine.assumptions.len() > 1 { (index + 1).to_string() } else { String::new() };
            let assumption = at(*assumption, position);
            if !known.has(assumption) {
                known = known.assume(&format!("assumption{number}{ending}"), assumption);
            }
        }
    }
    Ok(work.change(&goal, known, glue))
}

/// Replaces those of the named hypotheses that are `always p` by `p` at the goal's positions.
pub(super) fn specialize(work: &mut Work, goal: Goal, names: &[String]) -> Outcome<Goal> {
    let (mut known, mut glue, mut general) = (goal.clone(), Glue::new(), Vec::new());
    for name in names {
        let Some(formula) = goal.hypothesis(name) else { continue };
        let Some(always) = Always::of(formula) else { continue };
        for (position, ending) in moments(&goal) {
            if !goal.has(always.from.at_most(position)) {
                continue;
            }
            if ending.is_empty() {
                known = known.clear(name);
                general.push(formula);
            }
            known = known.assume(&format!("{name}{ending}"), always.body(position)?);
            glue = glue
                .facts(always.meanings.clone())
                .fact(Theorem::instance(always.universal.into(), &[position])?);
            glue = glue.resting_on([formula, always.from.at_most(position), in_run(position)]);
        }
    }
    if general.is_empty() {
        return Ok(goal);
    }
    // A goal that looks at further positions needs these hypotheses there too.
    if known.premises().chain([known.conclusion]).any(|formula| outreaches(&goal, formula)) {
        known = general.into_iter().fold(known, Goal::assume_quietly);
    }
    Ok(work.change(&goal, known, glue))
}
