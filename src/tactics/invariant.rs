//! Invariants, by the kernel's induction over the positions of a run.
//!
//! The goals for the alternatives of the step come from one parent. So they share the invariant
//! before and after, the assumptions and the lemmas, and each adds only its guard and its updates.

use std::sync::OnceLock;

use super::call::Call;
use super::connectives::introduce;
use super::glue::{Glue, combined, ordered};
use super::goal::{Goal, Origin};
use super::positions::{self, Always, linear};
use super::registry::StepDefinition;
use super::work::{Outcome, Work};
use super::{explain, flow, systems};
use crate::collections::Set;
use crate::elaborate::{self, Place};
use crate::kernel::{self, Instantiation, Literal, Op, Sort, Standardness, Symbol, Term, Theorem};
use crate::logic::{Parts, Shape, put, subterms, symbols_in};
use crate::semantics::{self, Alternative, Machine, Refinement, Role, at, has_next, here, in_run, temporal};
use crate::solver;

pub(super) const STEPS: &[StepDefinition] = &[StepDefinition {
    name: "invariant",
    usage: "`invariant(formula)`, also with `flowing: part`",
    help: "Proves `always p` by an internal formula that holds at the start (`init`), is kept by each \
           alternative of the step (a goal named after its rule), and `implies` p. A further part \
           that the flow alone keeps is proved once, in the goal `flow`. It also proves a refinement.",
    example: "dynamic x: Int\nmachine Even\n  init x = 0\n  step x := x + 2\nend\n\
              theorem t: Even |= always x != 7 by invariant(x mod 2 = 0)",
    run: invariant,
}];

fn invariant(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let formula = call.expect(1..=1, &["flowing"])?[0];
    let goal = reach_always(work, goal)?;
    let position = positions::variable(&goal);
    let scope = goal.clone().at(Place::Position(position.into())).scope;
    let read = |formula| elaborate::state_term(work.context.environment, &scope, formula, Some(Sort::Bool));
    let (invariant, flow) = (read(formula)?, call.labelled("flowing").map(read).transpose()?);
    establish_parts(work, goal, position, invariant, flow)
}

/// Whether the formula is `always p` under some `forall`s and premises.
pub(super) fn leads_to_always(mut formula: Term) -> bool {
    while Always::of(formula).is_none() {
        formula = match Shape::within(formula).0 {
            Shape::Universal(universal) if !universal.universal_binders()[0].is_position() => {
                let Some((_, body)) = universal.atom().opened() else { return false };
                Literal::from(body).valued(universal.is_positive()).formula()
            }
            Shape::Implies(_, consequence) => consequence,
            _ => return false,
        };
    }
    true
}

/// Introduces the variables and premises in front of `always p`.
pub(super) fn reach_always(work: &mut Work, mut goal: Goal) -> Outcome<Goal> {
    if Refinement::of(goal.conclusion).is_some() {
        return Ok(goal);
    }
    if !leads_to_always(goal.conclusion) {
        let message =
            format!("an invariant proves `always p`, and the goal is `{}`", goal.text(goal.conclusion));
        return Err(work.fail(message).into());
    }
    while Always::of(goal.conclusion).is_none() {
        goal = introduce(work, &goal, None)?.unwrap_or(goal);
    }
    Ok(goal)
}

/// For a goal `always p`: the goals `init`, one for each alternative, and `implies`.
///
/// The invariant is a term in `position`, which comes from [`positions::variable`].
pub(super) fn establish(
    work: &mut Work,
    goal: Goal,
    position: Symbol,
    invariant: Term,
) -> Outcome<Vec<Goal>> {
    establish_parts(work, goal, position, invariant, None)
}

fn establish_parts(
    work: &mut Work,
    goal: Goal,
    position: Symbol,
    invariant: Term,
    flow: Option<Term>,
) -> Outcome<Vec<Goal>> {
    if Refinement::of(goal.conclusion).is_some() {
        let (goals, main) = induct_parts(work, goal, 0.into(), position, invariant, flow)?;
        return Ok([goals, systems::obligations(work, main)?].concat());
    }
    let Some(claim) = Always::of(goal.conclusion) else {
        return Err(work.fail("expected `always p`").into());
    };
    let written = (position == here()).then_some(invariant);
    let (mut goals, main) = induct_parts(work, goal, claim.from, position, invariant, flow)?;
    let implied = Origin {
        complaint: "the invariant does not imply the claim".to_owned(),
        rule: None,
        written: written.and(claim.body(here().into()).ok()).map(|claim| (claim, here().into())),
        advice: "add to the invariant what excludes this state",
    };
    goals.push(positions::enter(work, main.named("implies").because(implied))?);
    Ok(goals)
}

/// The goals that make a formula an invariant from the position `from` on, and the old goal with
/// the hypothesis `invariant` that it always holds.
pub(super) fn induct(
    work: &mut Work,
    goal: Goal,
    from: Term,
    position: Symbol,
    invariant: Term,
) -> Outcome<(Vec<Goal>, Goal)> {
    induct_parts(work, goal, from, position, invariant, None)
}

/// `flow` is a further part of the invariant, which gets one goal for all alternatives.
fn induct_parts(
    work: &mut Work,
    goal: Goal,
    from: Term,
    position: Symbol,
    main: Term,
    flow: Option<Term>,
) -> Outcome<(Vec<Goal>, Goal)> {
    let invariant = Term::all([main].into_iter().chain(flow));
    if !invariant.is_internal() {
        let advice = "find an internal invariant, such as `0 <= x <= dt`, that implies the external claim";
        let inside = goal.at(Place::Position(position.into()));
        return Err(explain::external(work, &inside, invariant, "an invariant").help(advice).into());
    }
    let principle = Principle::get(work)?.instance(from, position, invariant)?;
    let [_, base, step, always] = [0, 1, 2, 3].map(|index| principle.clause()[index]);
    let mut glue = Glue::new().fact(principle);
    if let Ok(sign) = Theorem::non_negative(from) {
        glue = glue.fact(sign);
    }
    let origin = |complaint: &str, position: Term, advice| Origin {
        complaint: complaint.to_owned(),
        rule: None,
        written: Some((invariant, position)),
        advice,
    };
    let fails_first = origin(
        "the invariant does not hold at the start",
        from,
        "weaken the invariant, or strengthen `init`",
    );
    let subgoals = vec![
        goal.clone().named("init").concluding((!base).formula()).because(fails_first),
        goal.clone().concluding((!step).formula()),
        goal.clone().assume("invariant", always.formula()),
    ];
    let subgoals = work.refine(&goal, subgoals, glue);
    let mut goals = vec![positions::begin(work, subgoals[0].clone())?];

    let general = work.fix_at(subgoals[1].clone(), &[position])?;
    let (current, next) = (Term::from(position), Term::from(position) + 1.into());
    let [inside, next_inside] = [current, next].map(|position| in_run(position).args()[1]);
    let quiet = [from.at_most(current), in_run(current), has_next(current)];
    let step = quiet.into_iter().fold(general.clone(), Goal::assume_quietly).assume("invariant", invariant);
    let step = step.concluding(invariant.replace(&[(current, next)])?);
    let step = work.change(&general, step, Glue::new().fact(linear(&[next_inside], inside)?));
    let advice = "if no run reaches the state before, add to the invariant what excludes it";
    let mut step = positions::arrive(
        work,
        step.because(origin("does not keep the invariant", next, advice)),
        from,
        current,
    )?;
    if let Some(part) = flow {
        let [main, part] = [main, part].map(|formula| put(formula, &[(current, next)]));
        let (once, rest) = flow::apart(work, step, part)?;
        goals.push(once);
        step = work.suffices(rest, main, Glue::new().resting_on([part]));
    }
    goals.extend(by_alternatives(work, step)?);
    Ok((goals, subgoals[2].clone()))
}

/// Splits a goal about a step into one for each alternative, named after its rule.
///
/// The complaint of the goal's origin becomes a sentence about that rule.
pub(super) fn by_alternatives(work: &mut Work, goal: Goal) -> Outcome<Vec<Goal>> {
    let (Some(machine), Some(position)) = (positions::machine(work), positions::position(&goal)) else {
        let blamed = blame(goal.clone().named("step"), "a step", None);
        return Ok(vec![blamed]);
    };
    let alternatives = machine.alternatives();
    let about = goal.premises().chain([goal.conclusion]).chain(alternatives.iter().map(|a| a.formula));
    let symbols = symbols_in(&about.collect::<Vec<_>>());
    let about_actions =
        symbols.iter().any(|symbol| matches!(semantics::role(*symbol), Some(Role::Updated(_))));
    let is_unwritten = |symbol: &Symbol| {
        matches!(semantics::role(*symbol), Some(Role::Dynamic { .. })) && !machine.writes().contains(symbol)
    };
    let unwritten: Vec<Symbol> = symbols.into_iter().filter(is_unwritten).collect();
    let step_fact = if about_actions { machine.action_fact() } else { machine.step_fact() };
    let mut glue = Glue::new().resting_on([Term::from(0).at_most(position), has_next(position)]);
    for fact in unwritten.iter().copied().map(Machine::frame_fact).chain([step_fact]) {
        glue = glue.fact(Theorem::instance(fact.into(), &[position])?).resting_on([fact]);
    }
    let mut lasting: Vec<Term> = unwritten.iter().map(|symbol| semantics::kept(*symbol)).collect();
    if lasting.len() * alternatives.len() > MAX_SEARCHED_EQUATIONS {
        lasting = vec![Term::all(lasting)];
    }
    let subgoals = alternatives.iter().map(|alternative| {
        let subgoal = taking(&goal, alternative, &lasting, position);
        if about_actions { subgoal.assume_quietly(at(machine.flags(alternative), position)) } else { subgoal }
    });
    let subgoals: Vec<Goal> = subgoals.collect();
    if subgoals.len() * (machine.writes().len() + unwritten.len()).max(8) > MAX_SEARCHED_EQUATIONS
        && !about_actions
    {
        let instance = |fact: Term| Literal::from(fact).instance(&[position]).map(Literal::atom);
        for symbol in unwritten {
            glue = glue.fact(Theorem::connective(instance(Machine::frame_fact(symbol))?, 2)?);
        }
        let blocks = lasting.iter().map(|formula| at(*formula, position)).filter(|it| *it.op() == Op::And);
        glue = glue.facts(blocks.map(joining).collect::<kernel::Result<Vec<_>>>()?);
        glue = glue.facts(case_split(instance(step_fact)?, &goal, &subgoals)?);
    }
    Ok(work.refine(&goal, subgoals, glue))
}

/// Beyond this many equations in all alternatives, a search for the split into them is too slow.
const MAX_SEARCHED_EQUATIONS: usize = 2_000;

/// Clauses that lead from `premises -> one of the alternatives` to the hypotheses of some subgoal.
fn case_split(step: Term, goal: &Goal, subgoals: &[Goal]) -> kernel::Result<Vec<Theorem>> {
    let [premises, any] = step.parts();
    if *any.op() != Op::Or || any.args().len() != subgoals.len() {
        return Ok(Vec::new());
    }
    let mut clauses = vec![Theorem::connective(step, 2)?, joining(premises)?, joining(any)?];
    for (&alternative, subgoal) in any.args().iter().zip(subgoals) {
        let parts: Set<Term> =
            if *alternative.op() == Op::And { alternative.args() } else { &[] }.iter().copied().collect();
        let taking = |part: &Term| {
            Some(Theorem::connective(alternative, alternative.args().iter().position(|it| it == part)?))
        };
        for own in subgoal.beyond(goal).into_iter().rev().skip(1).map(|denied| (!denied).formula()) {
            if parts.contains(&own) {
                clauses.extend(taking(&own).transpose()?);
            } else if own != alternative && *own.op() == Op::And {
                let (within, others): (Vec<Term>, Vec<Term>) =
                    own.args().iter().partition(|it| parts.contains(*it));
                let steps =
                    within.iter().filter_map(taking).chain([joining(own)]).collect::<kernel::Result<_>>()?;
                let denied = others.into_iter().chain([alternative]).map(|it| !Literal::from(it));
                clauses.push(solver::resolve(&Vec::from_iter(denied.chain([own.into()])), steps)?);
            }
        }
    }
    Ok(clauses)
}

/// The clause of a conjunction or a disjunction that has all its parts.
fn joining(formula: Term) -> kernel::Result<Theorem> {
    Theorem::connective(formula, formula.args().len())
}

/// The goal with the hypotheses `guard`, `xNext` for each symbol `x` that changes, and `frame`.
pub(super) fn taking(goal: &Goal, alternative: &Alternative, lasting: &[Term], position: Term) -> Goal {
    let moved = |formula| if position == here().into() { formula } else { at(formula, position) };
    let changes =
        alternative.changes.iter().map(|(symbol, c)| (format!("{}Next", symbol.name()), c.equation));
    let guard = ("guard".to_owned(), Term::all(alternative.guard.iter().copied()));
    let frame = ("frame".to_owned(), Term::all([&alternative.frame, lasting].concat()));
    let (mut goal, mut choices) = (goal.clone().named(&alternative.name), Vec::new());
    for (name, formula) in [guard].into_iter().chain(changes).chain([frame]) {
        if formula != true.into() {
            goal = goal.assume(&name, moved(formula));
            choices.extend(subterms([formula]).filter_map(|term| match term.op() {
                Op::Apply(symbol) if matches!(semantics::role(*symbol), Some(Role::Choice)) => Some(*symbol),
                _ => None,
            }));
        }
    }
    let mut named = Set::default();
    for choice in alternative.choices() {
        if choice.params().len() == 1 && named.insert(choice.name()) {
            goal = goal.bind(choice.name(), choice.on(&[position]));
        }
    }
    let goal = goal.naming(choices);
    let is_named = !alternative.name.starts_with("step");
    let subject = if is_named {
        format!("`{}`", alternative.name)
    } else {
        format!("the step (`{}`)", alternative.name)
    };
    blame(
        goal,
        match &*alternative.name {
            "step" => "the step",
            "flow" => "the flow",
            _ => &subject,
        },
        alternative.span,
    )
}

fn blame(goal: Goal, subject: &str, rule: Option<crate::source::Span>) -> Goal {
    let Some(origin) = goal.origin.clone() else { return goal };
    goal.because(Origin { complaint: format!("{subject} {}", origin.complaint), rule, ..*origin })
}

/// Induction over positions for any internal property, proved once.
pub(super) struct Principle {
    from: Symbol,
    property: Symbol,
    /// `[not 0 <= from, not property(from), not each step keeps it, always property]`
    theorem: Theorem,
}

impl Principle {
    pub(super) fn get(work: &Work) -> kernel::Result<&'static Principle> {
        static PROVED: OnceLock<Principle> = OnceLock::new();
        match PROVED.get() {
            Some(principle) => Ok(principle),
            None => Principle::prove(work).map(|principle| PROVED.get_or_init(|| principle)),
        }
    }

    fn prove(work: &Work) -> kernel::Result<Principle> {
        let property = Symbol::generic("property", vec![Sort::Int], Sort::Bool, Standardness::Unknown);
        let from = Symbol::position("from");
        let (k, i) = (Term::from(from), Term::from(here()));
        let holds = |position| property.on(&[position]);
        let kept_here = Term::all([k.at_most(i), has_next(i), holds(i)]).implies(holds(i + 1.into()));
        let premises = [Term::from(0).at_most(k), holds(k), Term::forall(&[here()], kept_here)];
        let always = at(temporal::always(holds(i)), k);
        let induction = Theorem::induction(always.args()[0])?;
        let [base, step, all] = [0, 1, 2].map(|index| induction.clause()[index].atom());
        let [sign, first, kept] = premises.map(|premise| !Literal::from(premise));
        // Each of the two universal formulas follows at any position from one instance of another.
        let lifted = |known: Term, wanted: Term| {
            let (given, needed) = (known.instance(&[i])?, wanted.instance(&[i])?);
            let facts = [
                work.evident(&[premises[0], premises[1], given], needed)?,
                Theorem::instance(known.into(), &[i])?,
            ];
            combined(&[sign, first, !Literal::from(known), needed.into()], &facts)?
                .generalize(wanted.into(), &[here()])
        };
        let facts = [
            work.evident(&premises[..2], base)?,
            lifted(premises[2], step)?,
            lifted(all, always.args()[0])?,
            induction,
        ];
        let clause = [sign, first, kept, always.into()];
        Ok(Principle { from, property, theorem: ordered(&clause, combined(&clause, &facts)?)? })
    }

    pub(super) fn instance(&self, from: Term, position: Symbol, invariant: Term) -> kernel::Result<Theorem> {
        let mut values = Instantiation::default();
        values.bind(self.from, &[], from)?;
        values.bind(self.property, &[position], invariant)?;
        self.theorem.instantiate(&values)
    }
}
