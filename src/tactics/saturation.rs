//! The step `saturate`, and when `auto` turns to it.

use super::call::Call;
use super::citing;
use super::close::{Reason, Stuck};
use super::goal::Goal;
use super::positions::{self, Always};
use super::registry::StepDefinition;
use super::work::{Failure, Outcome, Work};
use crate::budget::Budget;
use crate::collections::Set;
use crate::elaborate::Place;
use crate::kernel::{Notation, Op, Sort, Symbol, Term, Theorem};
use crate::logic::{dependencies, symbols_in};
use crate::polynomials;
use crate::saturate::{self, Cause, Gap, Link, Saturated};
use crate::solver::Task;
use crate::system::is_dynamic;

pub(super) const STEPS: &[StepDefinition] = &[StepDefinition {
    name: "saturate",
    usage: "`saturate`, `saturate(theorem, …)` or `saturate(explain, theorem, …)`",
    help: "Closes the goal by rewriting, with signs and magnitudes as side conditions and no search over \
           cases. Universal hypotheses and the named theorems are further rules. `explain` prints the steps.",
    example: "theorem t: forall (x: Real): ((x + dt)^2 - x^2) / dt ~= 2 * x by saturate(explain)",
    run: step,
}];

const ENGINE: &str = "saturate";
/// Saturation need not end by itself, so it gets this fraction of a goal's steps.
const SHARE: u64 = 20;

fn step(work: &mut Work, mut goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let mut names = call.names(&call.expect(.., &[])?)?;
    let explain = names.first().is_some_and(|name| &*name.text == "explain");
    for name in names.drain(usize::from(explain)..) {
        goal = citing::bring(work, goal, name)?;
    }
    if Always::of(goal.conclusion).is_some() {
        goal = positions::enter(work, goal)?;
    } else if positions::runs(work, &goal).is_some() && !positions::is_temporal(goal.conclusion) {
        goal = positions::begin(work, goal)?;
    }
    let hypotheses: Vec<Term> = goal.premises().collect();
    let (conclusion, lemmas) = (goal.conclusion, work.context.lemmas);
    let task = Task { hypotheses: &hypotheses, conclusion, theorems: &[], lemmas };
    match saturate::prove(&task, 0, &share(work)) {
        Ok(Saturated { theorem, chain }) => {
            if explain {
                work.print(explanation(&goal, &chain));
            }
            work.engine(ENGINE);
            work.close(&goal, theorem);
            Ok(Vec::new())
        }
        Err(saturate::Stuck::Saturated(gap)) => Err(unreached(work, &goal, &gap, "does not reach")),
        Err(saturate::Stuck::Exhausted(gap)) => Err(unreached(work, &goal, &gap, "runs out of steps on")),
        Err(saturate::Stuck::Rejected) => Err(Failure::Open(vec![Stuck { goal, reason: Reason::NoProof }])),
    }
}

fn share(work: &Work) -> Budget {
    Budget::new(work.context.max_steps / SHARE, work.context.interrupt.clone())
}

fn explanation(goal: &Goal, chain: &[Link]) -> String {
    let line = |Link { claim, cause }: &Link| {
        let cause = match cause {
            Cause::Algebra => "algebra",
            Cause::Definition => "definition",
            Cause::Lemma(name) => name,
            Cause::Hypothesis(rule) => {
                goal.shown().find(|(_, formula)| formula == rule).map_or("a hypothesis", |(name, _)| name)
            }
        };
        format!("\n  {}    by {cause}", goal.text(*claim).replace('\n', "\n    "))
    };
    format!("saturate proves {}{}", goal.text(goal.conclusion), chain.iter().map(line).collect::<String>())
}

fn unreached(work: &Work, goal: &Goal, gap: &Gap, verb: &str) -> Failure {
    let failure = format!("`saturate` {verb} `{}`", goal.text(gap.conclusion));
    let missing = saturate::missing(gap, work.context.lemmas, &share(work));
    let needs: Vec<_> = missing.iter().map(|fact| format!("`{}`", goal.text(*fact))).collect();
    Failure::from(match needs[..] {
        [] => work
            .fail(failure)
            .help("`saturate` tries no cases and knows only the equations it is given; try `auto`"),
        _ => work
            .fail(format!("{failure}: it needs {}", needs.join(" and ")))
            .help("add that to the hypotheses, or prove it first with `have`"),
    })
}

/// The steps of `auto`'s attempts at saturation before and after the solver.
const QUICK_STEPS: u64 = 40_000;
const THOROUGH_STEPS: u64 = 600_000;
/// The case distinctions that the second attempt may nest.
const SPLITS: usize = 6;

impl Work<'_> {
    /// Saturation takes a static conclusion that calls for algebra first, unless a definition calls
    /// for cases. It takes any goal with such parts once the solver has failed, with a share of the
    /// goal's `steps`.
    pub(super) fn prove_with_saturation(
        &mut self,
        goal: &Goal,
        task: &Task,
        budget: &Budget,
        steps: u64,
    ) -> Result<Theorem, Reason> {
        let formulas = [task.hypotheses, &[task.conclusion]].concat();
        if !calls_for_algebra(formulas.clone()) {
            return self.prove(task, budget);
        }
        let is_static = matches!(goal.scope.place, Place::Static);
        if !is_static
            && is_about_a_flow(&formulas)
            && let Ok(theorem) = self.certify(task, steps, budget)
        {
            return Ok(theorem);
        }
        if is_static
            && task.lemmas.has_all_magnitudes()
            && calls_for_algebra(vec![task.conclusion])
            && !symbols_in(&formulas).into_iter().any(is_defined_by_cases)
            && let Some(theorem) = self.saturate(task, QUICK_STEPS, 0, budget)
        {
            return Ok(theorem);
        }
        let thorough = budget.beside(THOROUGH_STEPS.min(steps / SHARE));
        self.prove(task, budget)
            .or_else(|reason| self.saturate(task, u64::MAX, SPLITS, &thorough).ok_or(reason))
            .or_else(|reason| match is_static || !is_about_a_flow(&formulas) {
                true => self.certify(task, steps, budget).map_err(|_| reason),
                false => Err(reason),
            })
    }

    /// Looks for polynomial certificates, with a share of the goal's steps beside the budget.
    fn certify(&mut self, task: &Task, steps: u64, budget: &Budget) -> Result<Theorem, Reason> {
        if !task.lemmas.has_all_magnitudes() {
            return Err(Reason::NoProof);
        }
        self.noted(polynomials::prove(task, &budget.beside(budget.left().max(steps / SHARE).min(steps / 4))))
    }

    fn saturate(&mut self, task: &Task, steps: u64, splits: usize, budget: &Budget) -> Option<Theorem> {
        let saturated = budget.within(steps, |budget| saturate::prove(task, splits, budget)).ok()?;
        self.engine(ENGINE);
        Some(saturated.theorem)
    }
}

/// Whether a number of the state is a factor, and there is no quantifier.
fn is_about_a_flow(formulas: &[Term]) -> bool {
    let reads_state =
        |term: &Term| symbols_in(&[*term]).into_iter().any(|it| is_dynamic(it) && it.result() == Sort::Real);
    let is_product = |term: Term| {
        matches!(term.op(), Op::Multiply | Op::Power(2..)) && term.args().iter().any(reads_state)
    };
    dependencies(formulas.iter().copied()).any(is_product)
        && dependencies(formulas.iter().copied()).all(|term| term.op().binder().is_none())
}

fn is_defined_by_cases(symbol: Symbol) -> bool {
    symbol.body().is_some_and(|body| *body.op() == Op::If)
}

/// Whether there is a product or a quotient of unknowns other than `now`, or a standard part.
fn calls_for_algebra(formulas: Vec<Term>) -> bool {
    let varies = |term: &Term| !term.is_closed() || term.polynomial().as_constant().is_none();
    let mut parts = Set::from_iter(formulas);
    let mut next = 0;
    while let Some(&term) = parts.get_index(next) {
        next += 1;
        match (term.op(), term.args()) {
            (Op::Notation(Notation::Now), _) => {}
            (Op::StandardPart | Op::SquareRoot, _) => return true,
            (Op::Power(2..), [operand]) | (Op::Divide, [_, operand]) if varies(operand) => return true,
            (Op::Multiply, factors) if factors.iter().filter(|factor| varies(factor)).count() > 1 => {
                return true;
            }
            (Op::Apply(symbol), args) => parts.extend(args.iter().copied().chain(symbol.body())),
            (_, args) => parts.extend(args),
        }
    }
    false
}
