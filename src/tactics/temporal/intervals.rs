//! Goals about one interval of a run, and induction over intervals.
//!
//! Such a goal has the ends of its interval as local names, and knows quietly that they lie in the run.

use super::activity::failing_interval;
use super::premises;
use crate::elaborate::Place;
use crate::kernel::{Literal, Notation, Op, Sort, Symbol, Term, Theorem};
use crate::logic::{Parts, Shape, meaning};
use crate::semantics::temporal::{self, everywhere, len};
use crate::semantics::{self, Form, at, between, end, here, start};
use crate::tactics::call::Call;
use crate::tactics::connectives::introduce;
use crate::tactics::glue::{Glue, combined};
use crate::tactics::goal::Goal;
use crate::tactics::ledger::Proved;
use crate::tactics::positions::{self, Always};
use crate::tactics::registry::StepDefinition;
use crate::tactics::work::{Outcome, Work, failure};
use crate::tactics::{citing, explain};
use crate::temporal::witness;

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "interval",
        usage: "`interval` or `interval(a, b)`",
        help: "Proves `everywhere F` on any interval, and names its first position and the one after its last.",
        example: "dynamic p: Bool\ntheorem t: |= everywhere {p} -> #p = len\nproof\n  interval\n  intro(full)\n  auto\nqed",
        run: interval,
    },
    StepDefinition {
        name: "chop",
        usage: "`chop(hypothesis, m, …)`",
        help: "Splits a hypothesis `F; G; …` at positions with the given names, into one for each part.",
        example: "dynamic p: Bool\ntheorem t: |= everywhere [p]; [p] -> #p >= 2\nproof\n  interval(a, b)\n  intro(h)\n  \
                  chop(h, m)\n  have on(a, m, #p >= 1) by auto\n  auto\nqed",
        run: chop,
    },
    StepDefinition {
        name: "chopAt",
        usage: "`chopAt(position)`",
        help: "Proves `F; G` by a position that is `inside` the interval, with F on its `left` and G on its `right`.",
        example: "theorem t: |= everywhere len = 5 -> len = 2; len = 3\nproof\n  interval(a, b)\n  intro\n  chopAt(a + 2)\n  auto\nqed",
        run: chop_at,
    },
    StepDefinition {
        name: "during",
        usage: "`during(name)` or `during(invariant: I)`",
        help: "Turns a hypothesis or theorem `always p` into `{p}` on the goal's interval. With `invariant:`, \
               it first proves that I always holds.",
        example: "dynamic x: Int\nmachine M\n  init x = 0\n  step x := x + 1\nend\n\
                  theorem t: M |= everywhere #(x < 0) = 0\nproof\n  interval\n  during(invariant: x >= 0)\n  auto\nqed",
        run: during,
    },
    StepDefinition {
        name: "intervalInduction",
        usage: "`intervalInduction`",
        help: "Proves `everywhere F` for an internal F: on an `empty` interval, and on a `longer` one, with `F; len = 1`.",
        example: "dynamic p: Bool\ntheorem t: |= everywhere {p} or somewhere [not p] by intervalInduction",
        run: interval_induction,
    },
    StepDefinition {
        name: "countInduction",
        usage: "`countInduction(p)`",
        help: "Proves `everywhere F`, also for an external F, by external induction on `#p`: where it is `zero`, \
               in a `step` from a standard n to n + 1, and where it is `unlimited`.",
        example: "dynamic p: Bool\ntheorem t: |= everywhere limited(#p) -> limited(2 * #p) by countInduction(p)",
        run: count_induction,
    },
];

/// A new variable for a position, and the goal that knows it by name.
fn position(work: &Work, goal: Goal, name: &str) -> (Goal, Symbol) {
    let name = work.variable_name(&goal, name);
    let variable = Symbol::position(&name);
    (goal.bind(&name, variable.into()), variable)
}

/// Introduces what stands before `everywhere F`, and opens `la` and `ba`.
fn reach_everywhere(work: &mut Work, goal: Goal, step: &str) -> Outcome<(Goal, Form)> {
    let mut goal = premises::reach(work, goal)?;
    if matches!(goal.conclusion.op(), Op::Notation(Notation::LimitedActivity | Notation::BoundedActivity)) {
        let meaning = goal.conclusion.args()[0];
        goal = work.suffices(goal, meaning, Glue::new());
    }
    match Form::of(goal.conclusion).filter(|form| form.label == Notation::Everywhere) {
        Some(form) => Ok((goal, form)),
        None => Err(work
            .fail(format!("`{step}` proves `everywhere F`, and the goal is `{}`", goal.text(goal.conclusion)))
            .into()),
    }
}

/// Moves from a conclusion `everywhere F` to `F` on an interval with new ends.
fn enter(work: &mut Work, goal: Goal, [from, to]: [&str; 2]) -> Outcome<Goal> {
    let (universal, is_nested) = (goal.conclusion.args()[0], goal.conclusion.args().len() > 2);
    let (goal, from) = position(work, goal, from);
    let (goal, to) = position(work, goal, to);
    let goal = work.suffices(goal, universal, Glue::new());
    let general = work.fix_at(goal, &[from, to])?;
    let [bounds, body] = general.conclusion.parts();
    let inside = general.clone().concluding(body).at(Place::Interval(from.into(), to.into()));
    let inside = if is_nested { inside.assume("inside", bounds) } else { inside.assume_quietly(bounds) };
    Ok(work.change(&general, inside, Glue::new()))
}

/// [`enter`], for a conclusion `everywhere (premise -> F)`.
fn enter_with(work: &mut Work, goal: Goal, premise: &str) -> Outcome<Goal> {
    let goal = enter(work, goal, ["a", "b"])?;
    Ok(introduce(work, &goal, Some(premise))?.unwrap_or(goal))
}

fn interval(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let names = match &call.names(&call.expect(..=2, &[])?)?[..] {
        [] => ["a", "b"],
        [from, to] => [&*from.text, &*to.text],
        _ => return Err(call.misuse(call.span, "an interval has two ends").into()),
    };
    let (goal, _) = reach_everywhere(work, goal, call.step.name)?;
    Ok(vec![enter(work, goal, names)?])
}

fn chop(work: &mut Work, mut goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let names = call.names(&call.expect(2.., &[])?)?;
    let (name, mut rest) = (names[0], names[0].to_string());
    let mut formula = citing::hypothesis(&goal, name)?;
    for (index, point) in names[1..].iter().enumerate() {
        let Some((notation, _)) = premises::form(formula).filter(|(_, form)| form.label == Notation::Chop)
        else {
            return Err(failure(
                point.span,
                format!("`{}` has no `;` at which to split", goal.text(formula)),
            )
            .into());
        };
        let (named, variable) = position(work, goal.clone(), &point.text);
        let exists = notation.args()[0];
        let parts = exists.instance(&[variable.into()])?;
        let glue = Glue::new().facts(Shape::within(formula).1).resting_on([formula]);
        let known = work.change(&goal, named.clear(&rest).assume_quietly(exists), glue);
        let opened = known.clone().clear_where(|premise| premise == exists).assume_quietly(parts);
        let generalize =
            move |parts: &[Theorem], _: &Proved| parts[0].generalize(!Literal::from(exists), &[variable]);
        let opened = work.justify(&known, vec![opened], generalize).swap_remove(0);
        let split = opened.clone().clear_where(|premise| premise == parts).assume("inside", parts.args()[0]);
        let split = split.assume(&format!("{name}{}", index + 1), parts.args()[1]);
        (rest, formula) = (split.free_name(&format!("{name}{}", index + 2)), parts.args()[2]);
        goal = work.change(&opened, split.assume(&rest, formula), Glue::new().resting_on([parts]));
    }
    Ok(vec![goal])
}

fn chop_at(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let point = work.term(&goal, call.expect(1..=1, &[])?[0], Some(Sort::Int))?;
    let Some((notation, Form { label: Notation::Chop, place: &[from, to], .. })) =
        premises::form(goal.conclusion)
    else {
        return Err(work
            .fail(format!("`chopAt` proves `F; G`, and the goal is `{}`", goal.text(goal.conclusion)))
            .into());
    };
    let example = Theorem::instance(!Literal::from(notation.args()[0]), &[point])?;
    let parts = example.clause()[1].atom().args();
    let places = [("inside", from, to), ("left", from, point), ("right", point, to)];
    let subgoal = |((name, from, to), part): ((&str, Term, Term), &Term)| {
        let known = if name == "inside" { goal.clone() } else { goal.clone().assume_quietly(parts[0]) };
        known.named(name).concluding(*part).at(Place::Interval(from, to))
    };
    let subgoals = places.into_iter().zip(parts).map(subgoal).collect();
    Ok(work.refine(&goal, subgoals, Glue::new().facts(Shape::within(goal.conclusion).1).fact(example)))
}

fn during(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let invariant = call.labelled("invariant");
    let names = call.names(&call.expect(if invariant.is_some() { 0..=0 } else { 1..=1 }, &["invariant"])?)?;
    let Place::Interval(from, to) = goal.scope.place else {
        return Err(work
            .fail("`during` is for a goal about an interval")
            .help("take one with `interval`")
            .into());
    };
    let (mut goals, mut goal) = premises::with_invariant(work, goal, invariant)?;
    if let [name] = names[..] {
        goal = citing::bring(work, goal, name)?;
    }
    let latest = || goal.shown().last().map_or(String::new(), |(name, _)| name.to_owned());
    let name = names.first().map_or_else(latest, |name| name.to_string());
    let Some((formula, always)) =
        goal.hypothesis(&name).and_then(|formula| Some((formula, Always::of(formula)?)))
    else {
        return Err(work.fail(format!("`{name}` does not have the form `always p`")).into());
    };
    let throughout = between(temporal::throughout(always.body(here().into())?), from, to);
    let (variable, inside) = throughout.args()[0].opened().ok_or_else(|| work.fail("expected `{p}`"))?;
    let bounds: Vec<Term> = goal.premises().filter(|premise| !positions::ranges(*premise)).collect();
    let covering = Theorem::instance(always.universal.into(), &[variable.into()])?;
    let guards = inside.args()[0].implies(covering.clause()[1].atom().args()[0]);
    let in_range = work
        .glance(&bounds, guards)
        .ok_or_else(|| work.fail(format!("`{name}` is not known to cover this interval")))?;
    let clause: Vec<Literal> =
        in_range.clause().iter().copied().filter(|literal| *literal != guards.into()).collect();
    let clause = [clause, vec![!Literal::from(formula), inside.into()]].concat();
    let fact = combined(&clause, &[always.meanings, vec![covering, in_range]].concat())?;
    let fact = fact.generalize(throughout.args()[0].into(), &[variable])?;
    goals.push(work.change(
        &goal,
        goal.clone().vacate(&name).assume(&name, throughout),
        Glue::new().fact(fact),
    ));
    Ok(goals)
}

/// For a goal `everywhere F` at a position: that position, and `F` on the current interval.
fn whole(work: &mut Work, goal: Goal, step: &str) -> Outcome<(Goal, Term, Term)> {
    match reach_everywhere(work, goal, step)? {
        (goal, Form { place: &[from], operands, .. }) if !goal.conclusion.mentions(&[here()]) => {
            Ok((goal, from, operands[0].at(&[start().into(), end().into()])))
        }
        _ => Err(work
            .fail(format!("`{step}` is for an `everywhere` that is not under `always` or on an interval"))
            .into()),
    }
}

fn interval_induction(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    call.expect(..=0, &[])?;
    let (goal, from, formula) = whole(work, goal, call.step.name)?;
    if !formula.is_internal() {
        let inside = goal.at(Place::Interval(start().into(), end().into()));
        return Err(explain::external(work, &inside, formula, "induction")
            .help("`countInduction` takes external formulas")
            .into());
    }
    let onwards = |formula| at(everywhere(semantics::Place::State, formula), from);
    let extended = temporal::chop(formula, len().equals(1.into()));
    let [empty, longer] = [len().equals(0.into()), extended].map(|premise| onwards(premise.implies(formula)));
    // If `F` fails anywhere, it ceases to hold as that interval grows.
    let [a, b] = failing_interval(goal.conclusion)?;
    let change =
        premises::law(work, "sequences.change", &[("p", between(formula, a, here().into()))], &[a, b])?;
    let (k, _) = witness(premises::sides(&change)[1])?;
    let hints = [
        Theorem::instance(meaning(empty).into(), &[a, a])?,
        Theorem::instance(meaning(longer).into(), &[a, k + 1.into()])?,
        Theorem::instance(!Literal::from(meaning(between(extended, a, k + 1.into()))), &[k])?,
        change,
    ];
    let law = premises::routine(work, Term::all([empty, longer]).implies(goal.conclusion), &hints)?;
    let cases =
        [("empty", empty), ("longer", longer)].map(|(name, case)| goal.clone().named(name).concluding(case));
    let cases = work.refine(&goal, cases.into(), Glue::new().fact(law));
    cases
        .into_iter()
        .zip(["empty", "shorter"])
        .map(|(case, premise)| enter_with(work, case, premise))
        .collect()
}

fn count_induction(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let predicate = call.expect(1..=1, &[])?[0];
    let (goal, from, formula) = whole(work, goal, call.step.name)?;
    let count = temporal::count(premises::internal(work, &goal, predicate, Sort::Bool, "a count")?);
    let wherever =
        |condition: Term| at(everywhere(semantics::Place::State, condition.implies(formula)), from);
    let bound = Symbol::variable("n", Sort::Int);
    let induction =
        Theorem::external_induction(Term::forall(&[bound], wherever(count.at_most(bound.into()))))?;
    let [zero, step, all] = [0, 1, 2].map(|index| induction.clause()[index].atom());
    let unlimited = wherever(count.unlimited());

    let [a, b] = failing_interval(goal.conclusion)?;
    let size = between(count, a, b).maximum(0.into());
    let count = between(count, a, b);
    let within = Term::all([Term::all([Term::from(0).at_most(size), size.standard()]), count.at_most(size)]);
    let bounded = Theorem::instance(all.into(), &[size])?;
    let facts = [
        Theorem::witnesses(goal.conclusion.args()[0].into())?,
        work.evident(&[count.limited()], within)?,
        Theorem::instance(bounded.clause()[1].atom().args()[1].args()[0].into(), &[a, b])?,
        Theorem::instance(unlimited.args()[0].into(), &[a, b])?,
        bounded,
        induction,
    ];
    let cases = [("zero", zero), ("step", step), ("unlimited", unlimited)];
    let cases = cases.map(|(name, case)| goal.clone().named(name).concluding(case));
    let mut cases = work.refine(&goal, cases.into(), Glue::new().facts(facts));
    let name = work.variable_name(&goal, "n");
    let general = work.fix(cases[1].clone(), &[&name])?.0;
    let [premises, next] = general.conclusion.parts();
    let [range, fewer] = premises.parts();
    let known = general.clone().assume("range", range).assume("fewer", fewer);
    cases[1] = work.change(&general, known.concluding(next), Glue::new());
    cases.into_iter().map(|case| enter_with(work, case, "count")).collect()
}
