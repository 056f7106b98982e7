//! The state of a proof, and the structure of blocks: `have`, `case` and `qed`.
//!
//! A step acts on the first goal of the innermost block. A step that fails abandons its block,
//! and the blocks around it go on, so that one check reports every case that fails.

use std::sync::Arc;

use rayon::prelude::*;

use super::call::Call;
use super::goal::{Goal, GoalId};
use super::ledger::Ledger;
use super::memo::Performed;
use super::work::{Failure, Outcome, Work, failure};
use super::{Context, citing, explain, positions, registry};
use crate::diagnostic::Diagnostic;
use crate::evaluate::Run;
use crate::kernel::Sort;
use crate::semantics::Claim;
use crate::source::Span;
use crate::syntax::ast::{Expr, Name, Proof, ProofForm, Step, StepKind};

pub(super) struct Root {
    pub(super) claim: Claim,
    pub(super) statement: Span,
    pub(super) goal: Goal,
}

/// What becomes of the goals that are left at the end of a block.
#[derive(Clone, Copy)]
pub(super) enum Rest {
    Open,
    Auto,
    Sorry,
}

/// A proof in progress. It is persistent, so undoing a step keeps the older value.
#[derive(Clone)]
pub(crate) struct ProofState {
    pub(super) root: Arc<Root>,
    pub(super) ledger: Ledger,
    goals: im::Vector<Goal>,
    /// For each open block, the goals of the block around it.
    suspended: im::Vector<im::Vector<Goal>>,
    rest: Rest,
}

/// The result of one `case`.
struct Solved {
    goals: Vec<GoalId>,
    ledger: Ledger,
}

/// The block cannot go on. The reason is in the ledger.
pub(super) struct Abandoned;

type Progress = Result<(), Abandoned>;
type Next = Result<ProofState, Vec<Diagnostic>>;

impl ProofState {
    /// The claim's goals, before any step.
    pub(crate) fn start(claim: &Claim, statement: Span, context: &Context) -> ProofState {
        let goal = positions::first_goal(claim, context.environment);
        let goal = context.recall.map_or(goal.clone(), |recall| recall.first_goal(goal));
        let root = Arc::new(Root { claim: claim.clone(), statement, goal: goal.clone() });
        ProofState::focused(root, goal)
    }

    fn focused(root: Arc<Root>, goal: Goal) -> ProofState {
        let goals = im::Vector::unit(goal);
        ProofState { root, ledger: Ledger::default(), goals, suspended: im::Vector::new(), rest: Rest::Open }
    }

    /// The goals of the innermost block.
    pub(crate) fn goals(&self) -> &im::Vector<Goal> {
        &self.goals
    }

    /// The number of blocks that are open inside the proof.
    pub(crate) fn depth(&self) -> usize {
        self.suspended.len()
    }

    /// Whether goals wait in an outer block: in the proof itself at depth 0.
    pub(crate) fn has_goals_at(&self, depth: usize) -> bool {
        self.suspended.get(depth).is_some_and(|goals| !goals.is_empty())
    }

    /// What the steps so far have printed.
    pub(crate) fn output(&self) -> &im::Vector<String> {
        &self.ledger.output
    }

    /// The state after the step.
    pub(crate) fn apply(&self, step: &Step, context: &Context) -> Next {
        self.next(|state| state.execute(step, context))
    }

    /// Makes earlier theorems hypotheses of all goals of the block.
    pub(crate) fn using(&self, names: &[Name], context: &Context) -> Next {
        self.next(|state| state.cite(names, context))
    }

    /// Enters the block of a `have` or a `case`, whatever steps it has.
    pub(crate) fn open(&self, step: &Step, context: &Context) -> Next {
        self.next(|state| match &step.kind {
            StepKind::Have(name, formula, _) => state.open_have(name.as_ref(), formula, step.span, context),
            StepKind::Case(names, _) => state.open_case(names, step.span),
            StepKind::Call(..) => {
                Err(state.report(failure(step.span, "only `have` and `case` open a block")))
            }
        })
    }

    /// Like [`ProofState::open`], with a state for each goal that a `case` names.
    pub(crate) fn open_each(
        &self,
        step: &Step,
        context: &Context,
    ) -> Result<Vec<ProofState>, Vec<Diagnostic>> {
        let StepKind::Case(names, _) = &step.kind else { return Ok(vec![self.open(step, context)?]) };
        let goals = self.selected(names).map_err(|unknown| vec![unknown])?;
        let mut rest = self.clone();
        rest.take(Solved { goals: goals.iter().map(Goal::id).collect(), ledger: Ledger::default() });
        let enter = |goal| {
            let mut state = rest.clone();
            state.suspend(goal);
            state
        };
        Ok(goals.into_iter().map(enter).collect())
    }

    /// Leaves the innermost block: `qed`.
    pub(crate) fn close(&self, span: Span, context: &Context) -> Next {
        self.next(|state| state.sweep(span, context).map(|()| state.resume()))
    }

    /// Runs a `case` step, each of its goals by itself.
    fn solve_case(&self, step: &Step, context: &Context) -> Solved {
        let mut solved = Solved { goals: Vec::new(), ledger: Ledger::default() };
        let StepKind::Case(names, proof) = &step.kind else { return solved };
        let goals = self.selected(names).unwrap_or_else(|unknown| {
            solved.ledger.failures.push_back(unknown);
            Vec::new()
        });
        let solve = |goal: &Goal| {
            let mut state = ProofState::focused(self.root.clone(), goal.clone());
            state.block(proof, context);
            state.ledger
        };
        goals
            .par_iter()
            .map(solve)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|part| solved.ledger.extend(part));
        solved.goals = goals.iter().map(Goal::id).collect();
        solved
    }

    fn take(&mut self, solved: Solved) {
        let done: crate::collections::Set<GoalId> = solved.goals.into_iter().collect();
        self.goals = self.goals.iter().filter(|goal| !done.contains(&goal.id())).cloned().collect();
        self.ledger.extend(solved.ledger);
        self.rest = Rest::Open;
    }

    fn next(&self, change: impl FnOnce(&mut ProofState) -> Progress) -> Next {
        let (mut state, before) = (self.clone(), self.ledger.failures.len());
        match change(&mut state) {
            Ok(()) if state.ledger.failures.len() == before => Ok(state),
            _ => Err(state.ledger.failures.into_iter().skip(before).collect()),
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Abandoned {
        self.ledger.failures.push_back(diagnostic);
        Abandoned
    }

    /// Runs a whole proof on the goals of the block, and leaves none.
    pub(super) fn block(&mut self, proof: &Proof, context: &Context) {
        let mut steps = || {
            self.cite(&proof.using, context)?;
            proof.steps.iter().try_for_each(|step| self.execute(step, context))?;
            let last = proof.steps.last().map_or(proof.span, |step| step.span);
            if let (ProofForm::By, Rest::Open) = (proof.form, self.rest) {
                self.rest = Rest::Auto;
            }
            match self.rest {
                Rest::Open => self.sweep(qed(proof), context),
                Rest::Auto | Rest::Sorry => self.sweep(last, context),
            }
        };
        if steps().is_err() {
            self.goals.clear();
        }
    }

    /// Gives all goals to `auto`, as when no proof is written.
    pub(super) fn automatically(&mut self, span: Span, context: &Context) -> Progress {
        self.rest = Rest::Auto;
        self.sweep(span, context)
    }

    fn execute(&mut self, step: &Step, context: &Context) -> Progress {
        match &step.kind {
            StepKind::Call(name, arguments) => {
                let definition = registry::lookup(name).map_err(|unknown| self.report(unknown))?;
                let call = Call { step: definition, span: step.span, arguments };
                let goal = self.first(step.span)?;
                let run = |work: &mut Work, goals: Vec<Goal>| (definition.run)(work, goals[0].clone(), &call);
                let goals = self.perform(vec![goal], step.span, Some(step.span), context, run)?;
                goals.into_iter().rev().for_each(|goal| self.goals.push_front(goal));
                if super::auto::takes_all(&call) { self.sweep(step.span, context) } else { Ok(()) }
            }
            StepKind::Have(name, formula, proof) => {
                self.open_have(name.as_ref(), formula, step.span, context)?;
                self.block(proof, context);
                self.resume();
                Ok(())
            }
            StepKind::Case(..) => {
                let solved = self.solve_case(step, context);
                let unknown = solved.goals.is_empty();
                self.take(solved);
                if unknown { Err(Abandoned) } else { Ok(()) }
            }
        }
    }

    /// Runs an action on some goals. `text` is all else that its result depends on.
    fn perform(
        &mut self,
        goals: Vec<Goal>,
        span: Span,
        text: Option<Span>,
        context: &Context,
        action: impl FnOnce(&mut Work, Vec<Goal>) -> Outcome<Vec<Goal>>,
    ) -> Result<Vec<Goal>, Abandoned> {
        let (ids, mut work) = (goals.iter().map(Goal::id).collect(), Work::new(context, span));
        let run = || {
            action(&mut work, goals).map(|goals| Performed { goals, ledger: work.ledger, rest: work.rest })
        };
        let result = match context.recall {
            Some(recall) => recall.step(ids, text, &context.interrupt, run),
            None => run(),
        };
        match result {
            Ok(Performed { goals, ledger, rest }) => {
                self.rest = rest;
                self.ledger.extend(ledger);
                Ok(goals)
            }
            Err(failure) => {
                if let Failure::Contradicted(_, run) = &failure {
                    self.ledger.suspects.push(Run::clone(run));
                }
                self.ledger.failures.extend(explain::failure(failure, span, context));
                Err(Abandoned)
            }
        }
    }

    fn first(&mut self, span: Span) -> Result<Goal, Abandoned> {
        let spare = || failure(span, "no goal is left for this step").help("remove the step");
        self.goals.pop_front().ok_or_else(|| self.report(spare()))
    }

    fn cite(&mut self, names: &[Name], context: &Context) -> Progress {
        let mut names = Vec::from_iter(names);
        while !names.is_empty() {
            // A theorem waits for the refinement along which it carries over.
            let is_ready = |name: &&Name| {
                self.goals
                    .front()
                    .is_none_or(|goal| citing::lemma(&Work::new(context, name.span), goal, name).is_ok())
            };
            let is_foreign = |name: &&Name| context.environment.theorem(name).is_ok() && !is_ready(name);
            let name = names.remove(names.iter().position(|name| !is_foreign(name)).unwrap_or(0));
            let goals = std::mem::take(&mut self.goals).into_iter().collect();
            let cite = |work: &mut Work, goals: Vec<Goal>| {
                goals.into_iter().map(|goal| citing::bring(work, goal, name)).collect()
            };
            self.goals = self.perform(goals, name.span, Some(name.span), context, cite)?.into();
        }
        Ok(())
    }

    fn open_have(&mut self, name: Option<&Name>, formula: &Expr, span: Span, context: &Context) -> Progress {
        let goal = self.first(span)?;
        let header = Span { end: formula.span.end, ..span };
        let mut goals = self.perform(vec![goal.clone()], span, Some(header), context, |work, _| {
            let formula = work.term(&goal, formula, Some(Sort::Bool))?;
            let name = name.map_or_else(|| goal.free_name("h"), Name::to_string);
            Ok(<[Goal; 2]>::from(work.have(goal, &name, formula)).into())
        })?;
        self.goals.push_front(goals.remove(1));
        self.suspend(goals.remove(0));
        Ok(())
    }

    fn open_case(&mut self, names: &[Name], span: Span) -> Progress {
        let goals = self.selected(names).map_err(|unknown| self.report(unknown))?;
        let [goal] = &goals[..] else {
            let several = failure(span, format!("this names {} goals", goals.len()));
            return Err(
                self.report(several.help("open one at a time, or write their whole proof on this line"))
            );
        };
        self.take(Solved { goals: vec![goal.id()], ledger: Ledger::default() });
        self.suspend(goal.clone());
        Ok(())
    }

    fn suspend(&mut self, focus: Goal) {
        self.suspended.push_back(std::mem::replace(&mut self.goals, im::Vector::unit(focus)));
    }

    fn resume(&mut self) {
        self.goals = self.suspended.pop_back().unwrap_or_default();
        self.rest = Rest::Open;
    }

    /// The goals with exactly these names or, failing that, with them as part of their names.
    fn selected(&self, names: &[Name]) -> Result<Vec<Goal>, Diagnostic> {
        let mut chosen: Vec<Goal> = Vec::new();
        for name in names {
            let exact = |goal: &Goal| goal.title() == &*name.text;
            let any_exact = self.goals.iter().any(exact);
            let fits = |goal: &&Goal| if any_exact { exact(goal) } else { goal.answers_to(&name.text) };
            let mut fitting = self.goals.iter().filter(fits).peekable();
            if fitting.peek().is_none() {
                let open: Vec<_> = self.goals.iter().map(Goal::title).collect();
                let unknown = failure(name.span, format!("no open goal is named `{name}`"));
                return Err(unknown.help(registry::choices(&name.text, &open)));
            }
            for goal in fitting {
                if chosen.iter().all(|other| other.id() != goal.id()) {
                    chosen.push(goal.clone());
                }
            }
        }
        Ok(chosen)
    }

    /// Ends a block: one that ends in `auto` or `sorry` gives that step all its goals.
    pub(super) fn sweep(&mut self, span: Span, context: &Context) -> Progress {
        let goals: Vec<Goal> = std::mem::take(&mut self.goals).into_iter().collect();
        match self.rest {
            _ if goals.is_empty() => Ok(()),
            Rest::Sorry => Ok(()),
            Rest::Auto => {
                let auto = |work: &mut Work, goals| work.auto(goals).map(|()| Vec::new());
                self.perform(goals, span, None, context, auto).map(drop)
            }
            Rest::Open => Err(self.report(explain::unfinished(&goals, span))),
        }
    }
}

/// The last word of a block without `using`, else the whole proof.
fn qed(proof: &Proof) -> Span {
    let start = proof.span.end.saturating_sub("qed".len() as u32);
    if proof.using.is_empty() { Span { start, ..proof.span } } else { proof.span }
}
