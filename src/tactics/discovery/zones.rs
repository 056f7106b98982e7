//! `zones`, which hands a claim about a machine in dense time to its exploration.

use crate::diagnostic::Diagnostic;
use crate::elaborate::Place;
use crate::kernel::{Notation, Op, Term};
use crate::logic::{Shape, conjuncts};
use crate::semantics::{self, Alternative, Form, Machine, here};
use crate::source::Span;
use crate::tactics::call::Call;
use crate::tactics::glue::Glue;
use crate::tactics::goal::Goal;
use crate::tactics::positions::is_temporal;
use crate::tactics::work::{Failure, Outcome, Work, failure};
use crate::timed::{self, Stop, Verdict};

/// What zones can decide. The formulas are about the current state.
enum Question {
    Always(Term),
    /// The goal follows the start of an infinite run, or each state with the trigger.
    Eventually(Option<Term>, Term),
}

/// The operand of `always` or `eventually` at a position, about the current one.
fn operand(label: Notation, formula: Term, position: Term) -> Option<Term> {
    let form = Form::of(formula).filter(|form| form.label == label && *form.place == [position])?;
    Some(form.operands.first()?.at(&[here().into()]))
}

impl Question {
    fn of(claim: Term) -> Option<Question> {
        let (zero, of_state) = (Term::from(0), |it: &Term| it.is_internal() && !is_temporal(*it));
        let (Op::Implies, &[premise, rest]) = (claim.op(), claim.args()) else {
            return operand(Notation::Always, claim, zero).filter(of_state).map(Question::Always);
        };
        if premise != semantics::infinite().into() {
            return None;
        }
        let (trigger, goal) = match operand(Notation::Always, rest, zero).map(|body| Shape::within(body).0) {
            Some(Shape::Implies(trigger, goal)) => {
                (Some(trigger), operand(Notation::Eventually, goal, here().into())?)
            }
            Some(_) => return None,
            None => (None, operand(Notation::Eventually, rest, zero)?),
        };
        trigger.iter().chain([&goal]).all(of_state).then_some(Question::Eventually(trigger, goal))
    }
}

pub(super) fn zones(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    call.expect(..=0, &[])?;
    let (Some(declared), Some(question)) = (work.context.machine, Question::of(goal.conclusion)) else {
        let forms = "`always p`, `infinite -> eventually q` and `infinite -> always (p -> eventually q)`";
        return Err(work.fail(format!("`zones` is for claims about a machine of the forms {forms}")).into());
    };
    let (machine, budget) = (&declared.machine, &work.context.budget());
    let verdict = match question {
        Question::Always(formula) => timed::always(machine, formula, budget),
        Question::Eventually(trigger, target) => timed::eventually(machine, trigger, target, budget),
    };
    match verdict.map_err(|stop| explained(work, &goal, stop))? {
        Verdict::Holds(theorem, count) => {
            work.engine("zones");
            if count > 0 {
                work.print(format!("{count} zone{} checked", if count == 1 { "" } else { "s" }));
            }
            let infinite = Term::from(semantics::infinite());
            let denied = theorem.clause().iter().filter(|it| !it.is_positive()).map(|it| it.atom());
            let facts = Vec::from_iter(denied.filter(|it| *it != infinite));
            Ok(work.refine(&goal, Vec::new(), Glue::new().fact(theorem).resting_on(facts)))
        }
        Verdict::Broken(run, parts) => {
            let is_undefined =
                matches!(question, Question::Always(formula) if formula == machine.whole.defined());

            let reason = match culprit(machine, &parts).filter(|_| is_undefined) {
                Some(span) => failure(span, "a run gets to a state in which this makes the step undefined"),
                None => work.fail("a run breaks the claim"),
            };
            Err(Failure::Contradicted(reason, run))
        }
    }
}

/// The alternative that puts a negative number into a `Nat` where these formulas hold.
fn culprit(machine: &Machine, parts: &[Term]) -> Option<Span> {
    let likeness = |alternative: &Alternative| {
        let guard = conjuncts(Term::all(alternative.guard.iter().copied()));
        let is_sign = |it: &Term| *it.op() == Op::AtMost && it.args()[0] == 0.into();
        let shared = guard.iter().filter(|it| parts.contains(it)).count() as i64;
        let is_broken = guard.iter().any(|it| is_sign(it) && parts.contains(&!*it));
        is_broken.then_some((2 * shared - guard.len() as i64, alternative.span))
    };
    machine.alternatives().iter().filter_map(likeness).max()?.1
}

fn explained(work: &Work, goal: &Goal, stop: Stop) -> Failure {
    let undecided =
        |reason: &str| -> Diagnostic { work.fail(format!("zones do not decide the claim: {reason}")) };
    match stop {
        Stop::Unsupported(None, reason) => undecided(&reason).into(),
        Stop::Unsupported(Some(term), reason) => {
            let text = goal.clone().at(Place::Position(here().into())).text(term);
            undecided(&format!("`{text}` {reason}")).into()
        }
        Stop::Exhausted => {
            let advice = format!("raise `--max-steps` above {}", work.context.max_steps);
            work.fail("the exploration of zones ran out of steps").help(advice).into()
        }
        Stop::Refused(error) => error.into(),
    }
}
