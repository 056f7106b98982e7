//! From the instance of a law to goals: one for a premise about each state, one for each alternative
//! of the step for a premise about each step.

use crate::elaborate::{self, Place};
use crate::kernel::{self, Notation, Op, Sort, Symbol, Term, Theorem};
use crate::logic::{Parts, Shape, expansion};
use crate::semantics::{self, Form, Rule, at, has_next, here, in_run, temporal};
use crate::solver::{Citation, Task};
use crate::syntax::ast::Expr;
use crate::tactics::call::Call;
use crate::tactics::connectives::introduce;
use crate::tactics::glue::Glue;
use crate::tactics::goal::{Goal, Origin};
use crate::tactics::positions;
use crate::tactics::work::{Outcome, Work};
use crate::tactics::{explain, invariant};
use crate::temporal::argument;

/// Where a premise speaks, which tells how it is written.
#[derive(Clone, Copy)]
pub(in crate::tactics) enum Range {
    /// Of the first position, or of none.
    Start,
    /// [`each_state`], perhaps under a `forall`.
    States,
    /// [`each_step`], perhaps under a `forall`.
    Steps,
    /// Any other formula. It becomes a goal as it is.
    Run,
}

/// How to present a premise of a law.
#[derive(Clone, Copy)]
pub(in crate::tactics) struct Premise {
    pub(in crate::tactics) name: &'static str,
    pub(in crate::tactics) range: Range,
    /// Names for the premises that it has itself.
    pub(in crate::tactics) given: &'static [&'static str],
    /// What is wrong if it is false. For a step, the rule's name comes before it.
    pub(in crate::tactics) complaint: &'static str,
    pub(in crate::tactics) advice: &'static str,
}

/// `always formula`, of the whole run.
pub(in crate::tactics) fn each_state(formula: Term) -> Term {
    at(temporal::always(formula), 0.into())
}

/// `always next(true) -> formula`, of the whole run.
pub(in crate::tactics) fn each_step(formula: Term) -> Term {
    each_state(temporal::next(semantics::Place::State, true.into()).implies(formula))
}

/// A lemma of the library, with terms about the current position for its symbols.
pub(in crate::tactics) fn cite(
    work: &Work,
    name: &'static str,
    symbols: &[(&str, Term)],
) -> kernel::Result<Citation> {
    let functions = Vec::from_iter(symbols.iter().map(|&(name, term)| (name, at(term, argument()))));
    Citation::new(work.context.lemmas, name, &functions)
}

/// The theorem of such a lemma at values for its variables.
pub(in crate::tactics) fn law(
    work: &Work,
    name: &'static str,
    symbols: &[(&str, Term)],
    values: &[Term],
) -> kernel::Result<Theorem> {
    cite(work, name, symbols)?.prove(work.context.lemmas, values)
}

/// The premise and the conclusion of a law.
pub(in crate::tactics) fn sides(law: &Theorem) -> [Term; 2] {
    law.clause()[0].atom().parts()
}

/// The theorem of a formula that the hints make a matter of routine.
pub(in crate::tactics) fn routine(
    work: &Work,
    conclusion: Term,
    hints: &[Theorem],
) -> kernel::Result<Theorem> {
    let task = Task { hypotheses: &[], conclusion, theorems: hints, lemmas: work.context.lemmas };
    match crate::solver::prove(&task, &work.context.budget()) {
        crate::solver::Outcome::Proved(proof) => Ok(proof.theorem),
        _ => Err(kernel::Error::Rejected("the search for a step's side condition did not end")),
    }
}

/// The notation that the formula is, or that its definitions abbreviate.
pub(in crate::tactics) fn form(formula: Term) -> Option<(Term, Form)> {
    std::iter::successors(Some(formula), |term| expansion(*term))
        .find_map(|term| Some((term, Form::of(term)?)))
}

/// Introduces variables and premises until the conclusion is a temporal form, and shows it as one.
pub(in crate::tactics) fn reach(work: &mut Work, mut goal: Goal) -> Outcome<Goal> {
    while form(goal.conclusion).is_none()
        && matches!(Shape::within(goal.conclusion).0, Shape::Universal(_) | Shape::Implies(..))
        && let Some(inner) = introduce(work, &goal, None)?
    {
        goal = inner;
    }
    match form(goal.conclusion) {
        Some((notation, _)) if notation != goal.conclusion => {
            let glue = Glue::new().facts(Shape::within(goal.conclusion).1);
            Ok(work.suffices(goal, notation, glue))
        }
        _ => Ok(goal),
    }
}

/// [`reach`], for a step that proves a form with this label about the whole run.
pub(in crate::tactics) fn expect(
    work: &mut Work,
    goal: Goal,
    call: &Call,
    label: Notation,
    wanted: &str,
) -> Outcome<(Goal, Form)> {
    let goal = reach(work, goal)?;
    match Form::of(goal.conclusion) {
        Some(form) if form.label == label && form.place == [0.into()] => Ok((goal, form)),
        _ => {
            let (step, found) = (call.step.name, goal.text(goal.conclusion));
            Err(work
                .fail(format!("`{step}` proves {wanted} of the whole run, and the goal is `{found}`"))
                .into())
        }
    }
}

/// An internal term about the current position. `what` names it if it is external.
pub(in crate::tactics) fn internal(
    work: &Work,
    goal: &Goal,
    expr: &Expr,
    sort: Sort,
    what: &str,
) -> Outcome<Term> {
    if goal.scope.names.values().any(|value| value.mentions(&[here()])) {
        return Err(work
            .fail("this step speaks of the whole run; use it outside the goals about one step")
            .into());
    }
    let inside = goal.clone().at(Place::Position(here().into()));
    let term = elaborate::term(work.context.environment, &inside.scope, expr, Some(sort))?;
    if term.is_internal() { Ok(term) } else { Err(explain::external(work, &inside, term, what).into()) }
}

/// A number that is the same in every state.
pub(in crate::tactics) fn constant(work: &Work, goal: &Goal, expr: &Expr, what: &str) -> Outcome<Term> {
    let term = work.term(&goal.clone().at(Place::Position(here().into())), expr, Some(Sort::Real))?;
    if term.mentions(&[here()]) {
        let message =
            format!("{what} must be the same in every state, and `{}` is not", crate::print::term(term));
        return Err(work.fail(message).label(expr.span, "depends on the state").into());
    }
    Ok(term)
}

/// The goals for the premises of a law, and the old goal with its conclusion unless that closes it.
pub(in crate::tactics) fn apply(
    work: &mut Work,
    goal: Goal,
    law: Theorem,
    premises: &[Premise],
) -> Outcome<Vec<Goal>> {
    if positions::runs(work, &goal).is_none() {
        return Err(work.fail("this step is for claims about runs, `M |= …` or `|= …`").into());
    }
    let [demands, conclusion] = sides(&law);
    let stated = |formula: Term| {
        formula == conclusion
            || *formula.op() == Op::Notation(Notation::LimitedActivity) && formula.args()[0] == conclusion
    };
    let mut subgoals: Vec<Goal> =
        demands.args().iter().map(|demand| goal.clone().concluding(*demand)).collect();
    subgoals.extend(
        (!stated(goal.conclusion)).then(|| goal.clone().named("implies").assume("shown", conclusion)),
    );
    let mut subgoals = work.refine(&goal, subgoals, Glue::new().fact(law));
    let rest = subgoals.split_off(premises.len());
    let mut goals = Vec::new();
    for (subgoal, premise) in subgoals.into_iter().zip(premises) {
        goals.extend(open(work, subgoal, premise)?);
    }
    Ok([goals, rest].concat())
}

/// The goals for one premise.
pub(in crate::tactics) fn open(work: &mut Work, goal: Goal, premise: &Premise) -> Outcome<Vec<Goal>> {
    let mut goal = goal.named(premise.name).at(Place::Position(0.into()));
    if let (Range::States | Range::Steps, Op::Forall(binder)) = (premise.range, goal.conclusion.op())
        && !binder.is_position()
    {
        goal = work.fix(goal, &[binder.name()])?.0;
    }
    goal = match premise.range {
        Range::Start => positions::begin(work, goal)?,
        Range::States | Range::Steps => enter(work, goal, premise.range)?,
        Range::Run => goal,
    };
    for name in premise.given {
        let &[known, rest] = goal.conclusion.args() else { break };
        if known == false.into() {
            work.refine(&goal, Vec::new(), Glue::new());
            return Ok(Vec::new());
        }
        let inner = if known == true.into() { goal.clone() } else { goal.clone().assume(name, known) };
        goal = work.change(&goal, inner.concluding(rest), Glue::new());
    }
    let written = Some((goal.conclusion, here().into()));
    let goal = goal.because(Origin {
        complaint: premise.complaint.to_owned(),
        rule: None,
        written,
        advice: premise.advice,
    });
    match premise.range {
        Range::Steps => by_alternatives(work, goal),
        _ => Ok(vec![goal]),
    }
}

/// Moves to any state, or to any state that a step leaves.
fn enter(work: &mut Work, goal: Goal, range: Range) -> Outcome<Goal> {
    let variable = positions::variable(&goal);
    let (position, zero) = (Term::from(variable), Term::from(0));
    let [universal] = goal.conclusion.parts();
    let goal = work.suffices(goal, universal, Glue::new());
    let general = work.fix_at(goal, &[variable])?;
    let [_, mut body] = general.conclusion.parts();
    let mut inside = general.clone().assume_quietly(zero.at_most(position)).assume_quietly(in_run(position));
    if matches!(range, Range::Steps) {
        inside = inside.assume_quietly(has_next(position));
        [_, body] = body.parts();
    }
    let inside = work.change(&general, inside.concluding(body), Glue::new());
    positions::arrive(work, inside, zero, position)
}

/// Splits a goal about a step, after stating what else its rule predicates need to know of the step.
fn by_alternatives(work: &mut Work, goal: Goal) -> Outcome<Vec<Goal>> {
    let (Some(runs), Some(position)) = (positions::runs(work, &goal), positions::position(&goal)) else {
        return Ok(vec![goal]);
    };
    let bounds = [Term::from(0).at_most(position), has_next(position)];
    let steps: Vec<Term> = runs.machine().map_or(Vec::new(), |m| vec![m.step_fact(), m.action_fact()]);
    let about: Vec<Term> = goal.premises().chain([goal.conclusion]).collect();
    let (mut known, mut glue) = (goal.clone(), Glue::new().resting_on(bounds));
    for fact in runs.facts(&about).into_iter().filter(|fact| !steps.contains(fact)) {
        if let Ok(instance) = fact.instance(&[position])
            && let (Op::Forall(_), &[guard, law]) = (fact.op(), instance.args())
            && guard.args() == bounds
        {
            known = known.assume_quietly(law);
            glue = glue.fact(Theorem::instance(fact.into(), &[position])?).resting_on([fact]);
        }
    }
    let known = work.change(&goal, known, glue);
    invariant::by_alternatives(work, known)
}

/// The goals that make `invariant: I` one, if the call has that label, and the old goal that knows it.
pub(in crate::tactics) fn with_invariant(
    work: &mut Work,
    goal: Goal,
    expr: Option<&Expr>,
) -> Outcome<(Vec<Goal>, Goal)> {
    let Some(expr) = expr else { return Ok((Vec::new(), goal)) };
    let position = positions::variable(&goal);
    let scope = goal.clone().at(Place::Position(position.into())).scope;
    let formula = elaborate::state_term(work.context.environment, &scope, expr, Some(Sort::Bool))?;
    with_formula(work, goal, position, formula)
}

/// The same for a formula about `position`, which comes from [`positions::variable`].
pub(in crate::tactics) fn with_formula(
    work: &mut Work,
    goal: Goal,
    position: Symbol,
    formula: Term,
) -> Outcome<(Vec<Goal>, Goal)> {
    let start = work.change(&goal, goal.clone().at(Place::Position(0.into())), Glue::new());
    let (goals, main) = invariant::induct(work, start, 0.into(), position, formula)?;
    Ok((goals, main.at(goal.scope.place)))
}

/// The rule of which a formula such as `la(R)` speaks.
pub(in crate::tactics) fn shown_rule(formula: Term) -> Option<Rule> {
    Rule::from_shown(Form::shown(formula)?.1.first()?.instance(&[here().into()]).ok()?)
}
