//! Failures in the user's terms: which rule breaks which conjunct, and in which states.

mod stuck;

use super::close::{Reason, Stuck};
use super::goal::Goal;
use super::positions::{self, Always};
use super::state::Root;
use super::work::{Failure, Work, failure as failed};
use super::{Context, registry};
use crate::budget::Budget;
use crate::collections::Set;
use crate::diagnostic::Diagnostic;
use crate::kernel::{self, Literal, Term};
use crate::logic::{Shape, expansion};
use crate::search::{self, Counterexample};
use crate::semantics::{self, at, here};
use crate::source::Span;

/// Only so many open goals of one step get a counterexample. The rest are named.
const EXPLAINED: usize = 3;
/// The part of a goal's steps in which a counterexample is looked for, and first in each goal.
const SHARE: u64 = 4;
const BRIEF_SHARE: u64 = 16;

pub(super) fn failure(failure: Failure, span: Span, context: &Context) -> Vec<Diagnostic> {
    match failure {
        Failure::Reported(diagnostic) | Failure::Contradicted(diagnostic, _) => vec![diagnostic],
        Failure::Refused(error) => vec![refusal(&error, span)],
        Failure::Open(open) => {
            // A goal that is merely hard must not hide one that is false.
            let brief = context.budget().ration(context.max_steps / BRIEF_SHARE);
            let mut found = 0;
            let with_scene = |stuck| {
                let Stuck { goal, .. } = &stuck;
                let scene =
                    (found < EXPLAINED).then(|| counterexample_within(goal, &brief.budget())).flatten();
                found += usize::from(scene.is_some());
                (stuck, scene)
            };
            let mut open = Vec::from_iter(open.into_iter().map(with_scene));
            open.sort_by_key(|(_, scene)| scene.is_none());
            let rest = open.split_off(open.len().min(EXPLAINED));
            let rest: Vec<_> = rest.iter().map(|(stuck, _)| stuck.goal.title()).collect();
            let more = (!rest.is_empty())
                .then(|| failed(span, format!("also not proved: {}", registry::list(&rest))));
            open.into_iter()
                .map(|(stuck, scene)| open_goal(&stuck, scene, span, context))
                .chain(more)
                .collect()
        }
    }
}

pub(super) fn refusal(error: &kernel::Error, span: Span) -> Diagnostic {
    let text = |term: &Term| {
        if term.is_closed() { format!("`{}`", crate::print::term(*term)) } else { "a part".to_owned() }
    };
    failed(
        span,
        match error {
            kernel::Error::External(term) => {
                format!("this is for internal terms, and {} is external", text(term))
            }
            kernel::Error::NotStandard(term) => format!("{} is not known to be standard", text(term)),
            kernel::Error::Rejected(reason) => format!("the kernel refuses this step: {reason}"),
        },
    )
}

pub(super) fn unfinished(goals: &[Goal], span: Span) -> Diagnostic {
    let names: Vec<_> = goals.iter().map(Goal::title).collect();
    let message = match goals {
        [goal] if goal.name.is_empty() => "the proof ends before its goal is closed".to_owned(),
        [_] => format!("the goal {} is still open", registry::list(&names)),
        _ => format!("these goals are still open: {}", registry::list(&names)),
    };
    let diagnostic = failed(span, message).help("`auto` as the last step takes all goals that are left");
    goals.iter().take(1).fold(diagnostic, |diagnostic, goal| diagnostic.note(sequent(goal)))
}

/// That `what` is for internal formulas, with the part that makes this one external.
pub(super) fn external(work: &Work, goal: &Goal, formula: Term, what: &str) -> Diagnostic {
    let culprit = external_part(formula);
    work.fail(format!("{what} needs an internal formula, and `{}` is external", goal.text(culprit))).note(
        "induction is false for external formulas: `limited(n)` holds of 0 and passes from n to n + 1, \
         yet some natural numbers are unlimited",
    )
}

/// The smallest part of an external formula that the user could have written and that is external.
pub(super) fn external_part(formula: Term) -> Term {
    let mut culprit = formula;
    while !culprit.op().is_external() {
        let inner = culprit.opened().map(|(_, body)| body).into_iter().chain(culprit.args().iter().copied());
        match inner.chain(expansion(culprit)).find(|part| part.is_closed() && !part.is_internal()) {
            Some(part) if !matches!(culprit.op(), kernel::Op::Notation(_)) => culprit = part,
            _ => break,
        }
    }
    culprit
}

fn sequent(goal: &Goal) -> String {
    const SHOWN: usize = 30;
    let skipped = goal.shown().count().saturating_sub(SHOWN);
    let earlier = (skipped > 0).then(|| format!("({skipped} earlier hypotheses)"));
    let hypotheses = goal.shown().skip(skipped).map(|(name, formula)| goal.line(Some(name), formula));
    let lines = earlier.into_iter().chain(hypotheses).chain([goal.line(None, goal.conclusion)]);
    format!("the goal is\n{}", lines.collect::<Vec<_>>().join("\n")).replace('\n', "\n  ")
}

fn open_goal(
    Stuck { goal, reason }: &Stuck,
    scene: Option<Counterexample>,
    span: Span,
    context: &Context,
) -> Diagnostic {
    let subject =
        if goal.name.is_empty() { "the goal".to_owned() } else { format!("the goal `{}`", goal.name) };
    if context.interrupt.is_raised() {
        return failed(span, "interrupted");
    }
    if let Some(scene) = scene.or_else(|| counterexample(goal, context)) {
        let scene =
            scene.with_natural_values(&context.budget().ration(context.max_steps / BRIEF_SHARE).budget());
        return refuted(goal, &subject, &scene, span, context);
    }
    let mut diagnostic = match reason {
        Reason::NoProof => failed(span, format!("no proof of {subject} was found"))
            .help("lead up to it with `have`, or give an instance with `instantiate`"),
        Reason::Exhausted => failed(span, format!("the search for a proof of {subject} ran out of steps"))
            .help(format!("raise `--max-steps` above {}, or lead up to it with `have`", context.max_steps)),
    };
    diagnostic.details.is_inconclusive = true;
    narrowed(diagnostic, goal, context)
}

/// Adds the conjuncts of the goal that resist by themselves, and the hypotheses near the first.
fn narrowed(mut diagnostic: Diagnostic, goal: &Goal, context: &Context) -> Diagnostic {
    let (formula, position) = as_written(goal).unwrap_or((goal.conclusion, here().into()));
    let parts = stuck::parts(formula, &|part| context.environment.span_of(part));
    let parts = Vec::from_iter(parts.into_iter().map(|(part, place)| (at(part, position), place)));
    let (count, resisting) = (parts.len(), stuck::resisting(goal, parts, context));
    let Some(&(first, _)) = resisting.first().filter(|_| count > 1) else {
        let is_split = resisting.is_empty();
        let advice = "each conjunct can be proved by itself: `split` the goal, or state them with `have`";
        diagnostic = if is_split { diagnostic.help(advice) } else { diagnostic };
        return diagnostic.note(stuck::nearby(goal, goal.conclusion));
    };
    let places: Set<Span> = resisting.iter().take(EXPLAINED).filter_map(|part| part.1).collect();
    diagnostic = places.into_iter().fold(diagnostic, |own, place| own.label(place, "stuck here"));
    let named = resisting.iter().take(EXPLAINED).map(|part| format!("\n  {}", goal.text(part.0)));
    let more = (resisting.len() > EXPLAINED).then(|| "\n  …".to_owned());
    let named: String = named.chain(more).collect();
    let verb = if resisting.len() == 1 { "is" } else { "are" };
    diagnostic
        .note(format!("of {count} conjuncts, {} {verb} stuck:{named}", resisting.len()))
        .note(stuck::nearby(goal, first))
}

/// The conclusion as it was written, and the position at which it is to hold.
fn as_written(goal: &Goal) -> Option<(Term, Term)> {
    goal.origin.as_ref()?.written.filter(|(formula, position)| at(*formula, *position) == goal.conclusion)
}

/// The smallest values or states in which the goal is false.
pub(crate) fn counterexample(goal: &Goal, context: &Context) -> Option<Counterexample> {
    counterexample_within(goal, &context.budget().ration(context.max_steps / SHARE).budget())
}

pub(super) fn counterexample_within(goal: &Goal, budget: &Budget) -> Option<Counterexample> {
    let run = [semantics::last(), semantics::infinite()];
    if goal.premises().chain([goal.conclusion]).any(|formula| positions::outreaches(goal, formula)) {
        return None;
    }
    let hypotheses: Vec<Term> = goal.premises().filter(|premise| !premise.mentions(&run)).collect();
    search::smallest_model(&hypotheses, goal.conclusion, budget)
}

fn refuted(goal: &Goal, subject: &str, scene: &Counterexample, span: Span, context: &Context) -> Diagnostic {
    let (origin, written) = (goal.origin.as_ref(), as_written(goal));
    let mut diagnostic = match (origin, written) {
        (Some(origin), Some(_)) => failed(span, origin.complaint.clone()).help(origin.advice),
        _ if goal.shown().next().is_none() => failed(span, format!("{subject} is false")),
        _ => failed(span, format!("{subject} does not follow from its hypotheses")),
    };
    if !goal.name.is_empty() {
        diagnostic = diagnostic.label(span, format!("{subject} fails"));
    }
    let (formula, position) = written.unwrap_or((goal.conclusion, here().into()));
    let is_step = position == Term::from(here()) + 1.into();
    if let Some(rule) = origin.and_then(|origin| origin.rule) {
        diagnostic = diagnostic.label(rule, "this step");
    }
    let mut blame = Blame { scene, position, context, seen: Set::default(), found: Vec::new() };
    blame.visit(formula, None);
    for (part, place) in blame.found {
        let verdict = if is_step { "false after the step" } else { "false here" };
        diagnostic = match place {
            Some(place) => diagnostic.label(place, verdict),
            None => diagnostic.note(format!("`{}` is {verdict}", goal.text(at(part, position)))),
        };
    }
    let table = scene.to_string();
    if table.trim().is_empty() { diagnostic } else { diagnostic.note(format!("for example:\n{table}")) }
}

/// Finds the smallest parts of a false formula that make it so.
struct Blame<'a> {
    scene: &'a Counterexample,
    position: Term,
    context: &'a Context<'a>,
    seen: Set<Term>,
    /// Each part with where it was written, or else where the formula around it was.
    found: Vec<(Term, Option<Span>)>,
}

impl Blame<'_> {
    fn visit(&mut self, formula: Term, around: Option<Span>) {
        if self.found.len() == EXPLAINED || !self.seen.insert(formula) {
            return;
        }
        let place = self.context.environment.span_of(formula).or(around);
        let holds = |part: Term, position| self.scene.holds(at(part, position));
        let is_false = |part: &Term| holds(*part, self.position) == Some(false);
        let is_definition = matches!(formula.op(), kernel::Op::Apply(_));
        let inner: Vec<Term> = match Shape::of(formula) {
            Shape::All(parts) => parts.into_iter().filter(is_false).take(EXPLAINED).collect(),
            Shape::Implies(_, rest) if matches!(Shape::of(rest), Shape::All(_)) => vec![rest],
            Shape::If(condition, a, b) => vec![if is_false(&condition) { b } else { a }],
            // Of the parts of an `or`, which are all false, those that the step has broken.
            Shape::Any(parts) if parts.iter().all(|part| matches!(Shape::within(*part).0, Shape::All(_))) => {
                parts.into_iter().filter(|part| holds(*part, here().into()) == Some(true)).collect()
            }
            _ => expansion(formula).filter(|_| is_definition).into_iter().collect(),
        };
        match inner[..] {
            [] => self.found.push((formula, place)),
            _ => inner.into_iter().for_each(|part| self.visit(part, place)),
        }
    }
}

/// A warning if the premises of a proved claim contradict each other.
pub(super) fn vacuity(root: &Root, context: &Context) -> Option<Diagnostic> {
    let (mut rest, mut premises) = (root.goal.conclusion, Vec::new());
    loop {
        rest = match (Always::of(rest), Shape::of(rest)) {
            (Some(always), _) => {
                always.body(positions::variable(&root.goal.clone().concluding(rest)).into()).ok()?
            }
            (_, Shape::Universal(universal)) => {
                Literal::from(universal.atom().opened()?.1).valued(universal.is_positive()).formula()
            }
            (_, Shape::Implies(premise, consequence)) => {
                premises.push(premise);
                consequence
            }
            _ => break,
        };
    }
    if premises.is_empty() || rest == false.into() {
        return None;
    }
    let contradiction = Work::new(context, root.statement).glance(&premises, false.into())?;
    let needed =
        premises.into_iter().filter(|premise| contradiction.clause().contains(&!Literal::from(*premise)));
    let warning = Diagnostic::warning(root.statement, "the hypotheses of this theorem contradict each other")
        .help("so it says nothing; if the contradiction is the point, conclude `false`");
    let spans = needed.filter_map(|premise| context.environment.span_of(premise));
    Some(spans.fold(warning, |warning, span| warning.label(span, "part of the contradiction")))
}
