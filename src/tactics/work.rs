//! What a step works with: it refines goals, and records why that is right.

use std::sync::Arc;

use rayon::prelude::*;

use super::Context;
use super::close::Stuck;
use super::glue::Glue;
use super::goal::{Goal, numbered};
use super::ledger::{Ledger, Proved, Record};
use super::state::Rest;
use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate;
use crate::evaluate::Run;
use crate::kernel::{self, Binder, Literal, Sort, Symbol, Term, Theorem};
use crate::logic::terms;
use crate::source::Span;
use crate::syntax::ast::Expr;

/// Why a step did not go through.
pub(super) enum Failure {
    Reported(Diagnostic),
    /// A run seems to break what the step was to show. It is checked before anyone is told.
    Contradicted(Diagnostic, Box<Run>),
    Refused(kernel::Error),
    /// Goals that the automation left open. They are explained only if nothing else closes them.
    Open(Vec<Stuck>),
}

pub(super) type Outcome<T> = Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Reported(diagnostic)
    }
}

impl From<kernel::Error> for Failure {
    fn from(error: kernel::Error) -> Failure {
        Failure::Refused(error)
    }
}

/// One step at work.
pub(super) struct Work<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) span: Span,
    pub(super) ledger: Ledger,
    pub(super) rest: Rest,
}

impl<'a> Work<'a> {
    pub(super) fn new(context: &'a Context<'a>, span: Span) -> Work<'a> {
        Work { context, span, ledger: Ledger::default(), rest: Rest::Open }
    }

    /// A report that the step does not apply. It fails the proof and is no error in the input.
    pub(super) fn fail(&self, message: impl Into<String>) -> Diagnostic {
        failure(self.span, message)
    }

    pub(super) fn engine(&mut self, name: &'static str) {
        self.ledger.engines.insert(name);
    }

    /// Shows the user something that the step found.
    pub(super) fn print(&mut self, text: String) {
        self.ledger.output.push_back(text);
    }

    pub(super) fn term(&self, goal: &Goal, expr: &Expr, sort: Option<Sort>) -> Outcome<Term> {
        Ok(elaborate::term(self.context.environment, &goal.typing_scope(), expr, sort)?)
    }

    /// A name for a new variable that hides neither a local nor a declared name.
    pub(super) fn variable_name(&self, goal: &Goal, base: &str) -> String {
        let (names, environment) = (&goal.scope.names, self.context.environment);
        numbered(base, names.len(), |name| names.contains_key(name) || environment.lookup(name).is_some())
    }

    /// A new variable for a binder, under a name that hides nothing.
    pub(super) fn variable_for(&self, goal: &Goal, binder: Binder) -> Symbol {
        match binder.is_position() {
            true => binder.variable(),
            false => Symbol::variable(&self.variable_name(goal, binder.name()), binder.sort),
        }
    }

    /// Runs an attempt and keeps its records only if it succeeds.
    pub(super) fn attempt<T>(&mut self, attempt: impl FnOnce(&mut Work) -> Outcome<T>) -> Outcome<T> {
        let mut work = Work::new(self.context, self.span);
        let result = attempt(&mut work)?;
        self.ledger.extend(work.ledger);
        Ok(result)
    }

    /// Closes the goals in parallel. Records and failures come in the order of the goals.
    pub(super) fn close_each(
        &mut self,
        goals: Vec<Goal>,
        close: impl Fn(&mut Work, &Goal) -> Outcome<()> + Sync,
    ) -> Outcome<()> {
        let (context, span) = (self.context, self.span);
        let close = |goal: &Goal| {
            let mut work = Work::new(context, span);
            close(&mut work, goal).map(|()| work.ledger)
        };
        let mut open = Vec::new();
        for result in goals.par_iter().map(close).collect::<Vec<_>>() {
            match result {
                Ok(ledger) => self.ledger.extend(ledger),
                Err(Failure::Open(stuck)) => open.extend(stuck),
                Err(failure) => return Err(failure),
            }
        }
        if open.is_empty() { Ok(()) } else { Err(Failure::Open(open)) }
    }

    /// Replaces a goal by subgoals, which come back with identities of their own.
    pub(super) fn justify(
        &mut self,
        goal: &Goal,
        subgoals: Vec<Goal>,
        justification: impl Fn(&[Theorem], &Proved) -> kernel::Result<Theorem> + Send + Sync + 'static,
    ) -> Vec<Goal> {
        let subgoals: Vec<Goal> = subgoals.into_iter().map(Goal::renewed).collect();
        self.ledger.records.push_back(Record {
            goal: goal.id(),
            subgoals: subgoals.iter().map(Goal::id).collect(),
            step: self.span,
            justification: Arc::new(justification),
        });
        subgoals
    }

    /// Closes a goal with a theorem that achieves it.
    pub(super) fn close(&mut self, goal: &Goal, theorem: Theorem) {
        self.justify(goal, Vec::new(), move |_, _| Ok(theorem.clone()));
    }

    /// Replaces a goal by subgoals that are derived from it and yield it with the glue.
    pub(super) fn refine(&mut self, goal: &Goal, subgoals: Vec<Goal>, glue: Glue) -> Vec<Goal> {
        let justification = glue.between(goal, &subgoals);
        self.justify(goal, subgoals, justification)
    }

    /// [`Work::refine`] with one subgoal.
    pub(super) fn change(&mut self, goal: &Goal, subgoal: Goal, glue: Glue) -> Goal {
        self.refine(goal, vec![subgoal], glue).swap_remove(0)
    }

    /// [`Work::refine`] with two subgoals.
    pub(super) fn fork(&mut self, goal: &Goal, subgoals: [Goal; 2], glue: Glue) -> (Goal, Goal) {
        let mut subgoals = self.refine(goal, subgoals.into(), glue);
        let second = subgoals.swap_remove(1);
        (subgoals.swap_remove(0), second)
    }

    /// The goal to prove the formula, and the old goal with it as a hypothesis.
    pub(super) fn have(&mut self, goal: Goal, name: &str, formula: Term) -> (Goal, Goal) {
        let mut side = goal.clone().named(name).concluding(formula);
        side.origin = None;
        self.fork(&goal, [side, goal.clone().vacate(name).assume(name, formula)], Glue::new())
    }

    /// Adds a hypothesis that follows from the glue.
    pub(super) fn derive(&mut self, goal: Goal, name: &str, formula: Term, glue: Glue) -> Goal {
        self.change(&goal, goal.clone().assume(name, formula), glue)
    }

    /// Changes the conclusion to one that yields it with the glue.
    pub(super) fn suffices(&mut self, goal: Goal, conclusion: Term, glue: Glue) -> Goal {
        self.change(&goal, goal.clone().concluding(conclusion), glue)
    }

    /// Proves a universal conclusion at new variables with these names.
    pub(super) fn fix(&mut self, goal: Goal, names: &[&str]) -> Outcome<(Goal, Vec<Symbol>)> {
        let binders = Literal::from(goal.conclusion).universal_binders();
        let variables: Vec<_> = names.iter().zip(binders).map(|(n, b)| Symbol::variable(n, b.sort)).collect();
        Ok((self.fix_at(goal.knowing(&variables), &variables)?, variables))
    }

    /// Proves a universal conclusion at variables that the proof uses for nothing else.
    pub(super) fn fix_at(&mut self, goal: Goal, variables: &[Symbol]) -> Outcome<Goal> {
        let (universal, variables) = (Literal::from(goal.conclusion), variables.to_vec());
        let instance = universal.instance(&terms(&variables))?.formula();
        let generalize = move |parts: &[Theorem], _: &Proved| parts[0].generalize(universal, &variables);
        Ok(self.justify(&goal, vec![goal.clone().concluding(instance)], generalize).swap_remove(0))
    }
}

pub(super) fn failure(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Severity::Failure, span, message)
}
