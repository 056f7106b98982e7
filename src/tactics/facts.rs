//! Steps that use hypotheses and earlier theorems.

use super::call::Call;
use super::citing::{self, Fact, Peeling};
use super::glue::Glue;
use super::goal::Goal;
use super::matching::Match;
use super::ordering;
use super::registry::StepDefinition;
use super::work::{Outcome, Work};
use crate::kernel::{Term, Theorem};
use crate::logic::{Shape, conjuncts};

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "apply",
        usage: "`apply(fact)`, `apply(fact, value, …)` or `apply(fact, x: value, f(y): term, …)`",
        help: "Proves the conclusion by a hypothesis or an earlier theorem, whose premises become goals. \
               Values for its variables, and for a theorem's symbols, may be given.",
        example: "static f(Int): Int\nlemma same: forall (a, b: Int): a = b -> f(a) = f(b) by auto\n\
                  theorem t: f(1 + 1) = f(2)\nproof\n  apply(same)\n  auto\nqed",
        run: apply,
    },
    StepDefinition {
        name: "instantiate",
        usage: "`instantiate(fact, value, …)` or `instantiate(fact, x: value, …)`, each with an optional `name: h`",
        help: "Adds an instance of a hypothesis or of an earlier theorem.",
        example: "static f(Int): Int\ntheorem t: (forall (k: Int): f(k) > k) -> f(3) > 3\n\
                  proof\n  intro(h)\n  instantiate(h, 3, name: three)\n  assumption\nqed",
        run: instantiate,
    },
    StepDefinition {
        name: "use",
        usage: "`use(theorem, …)`",
        help: "Makes earlier theorems hypotheses, as `using` does for a whole proof.",
        example: "lemma small: dt < 1 by auto\ntheorem t: dt < 1\nproof\n  use(small)\n  assumption\nqed",
        run: use_theorems,
    },
    StepDefinition {
        name: "clear",
        usage: "`clear(h, …)`",
        help: "Drops hypotheses, so that `auto` has less to search.",
        example: "theorem t: dt > 5 or dt < 1 -> dt > 0\nproof\n  intro(h)\n  clear(h)\n  auto\nqed",
        run: clear,
    },
];

fn use_theorems(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let names = call.names(&call.expect(1.., &[])?)?;
    Ok(vec![names.iter().try_fold(goal, |goal, name| citing::bring(work, goal, name))?])
}

fn clear(_: &mut Work, mut goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    for name in call.names(&call.expect(1.., &[])?)? {
        citing::hypothesis(&goal, name)?;
        goal = goal.clear(&name.text);
    }
    Ok(vec![goal])
}

/// Closes a goal whose conclusion is `true` or is one of its hypotheses.
pub(super) fn close_by_hypothesis(work: &mut Work, goal: &Goal) -> bool {
    let known = goal.has(goal.conclusion);
    let closes = known || goal.conclusion == true.into();
    if closes {
        work.refine(goal, Vec::new(), Glue::new().resting_on(known.then_some(goal.conclusion)));
    }
    closes
}

/// Refines a goal to `main`, if there is one, and to a goal for each premise that is no hypothesis.
pub(super) fn with_premises(
    work: &mut Work,
    goal: &Goal,
    main: Option<Goal>,
    fact: Fact,
    premises: &[Term],
    glue: impl FnOnce(Glue) -> Glue,
) -> Vec<Goal> {
    let premises = premises.iter().flat_map(|premise| conjuncts(*premise));
    let (known, wanted): (Vec<_>, Vec<_>) = premises.chain(fact.conditions).partition(|p| goal.has(*p));
    let side =
        |(index, premise): (usize, Term)| goal.clone().named(&(index + 1).to_string()).concluding(premise);
    let subgoals = main.into_iter().chain(wanted.into_iter().enumerate().map(side)).collect();
    work.refine(goal, subgoals, glue(fact.glue).resting_on(known))
}

fn apply(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let (goal, fact) = Fact::read(work, goal, call, &[])?;
    let mut peeling = Peeling::new(fact.formula);
    let unknown = Match::new(&fact.placeholders);
    let matched = loop {
        let parts = if let (Shape::All(parts), _) = Shape::within(peeling.rest) { parts } else { Vec::new() };
        let found = [peeling.rest]
            .into_iter()
            .chain(parts)
            .find_map(|p| unknown.extended_loosely(p, goal.conclusion));
        if found.is_some() && peeling.variables >= fact.given || !peeling.peel(&fact.values)? {
            break found;
        }
    };
    let mut values = matched.clone().unwrap_or(unknown);
    for premise in peeling.premises.iter().flat_map(|premise| conjuncts(*premise)) {
        values = goal.premises().rev().find_map(|known| values.extended(premise, known)).unwrap_or(values);
    }
    let mismatch = |gives: Term| {
        let (gives, wanted) = (goal.text(gives), goal.text(goal.conclusion));
        work.fail(format!("this gives `{gives}`, and the goal is `{wanted}`"))
    };
    let values = values.filled(&fact.values[..peeling.variables]).map_err(|missing| {
        let advice = format!("give the values, as in `{}: …`", missing.name());
        match matched {
            Some(_) => work.fail(format!("nothing tells the value of `{}`", missing.name())).help(advice),
            None => mismatch(peeling.rest).help(advice),
        }
    })?;
    let Peeling { rest, premises, mut facts, .. } =
        Peeling::to_depth(fact.formula, &values, peeling.depth())?;
    if rest != goal.conclusion {
        facts.extend(bridge(work, rest, goal.conclusion).ok_or_else(|| mismatch(rest))?);
    }
    Ok(with_premises(work, &goal, None, fact, &premises, |glue| glue.facts(facts)))
}

/// Theorems that lead from one formula to the other, if they differ only in definitions, in the names of
/// variables, in arithmetic or in the order of their parts.
fn bridge(work: &Work, from: Term, to: Term) -> Option<Vec<Theorem>> {
    if let Some(direct) = work.glance(&[from], to) {
        return Some(vec![direct]);
    }
    let sorted = |formula| ordering::sorted(formula, work.context.lemmas).ok();
    let (from, to) = (sorted(from)?, sorted(to)?);
    Some([vec![work.glance(&[from.term], to.term)?], from.facts, to.facts].concat())
}

fn instantiate(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let (goal, mut fact) = Fact::read(work, goal, call, &["name"])?;
    let name = match call.labelled("name") {
        Some(name) => call.name(name)?.to_string(),
        None => goal.free_name(&call.name(call.positional()[0])?.text),
    };
    let mut peeling = Peeling::new(fact.formula);
    while peeling.variables < fact.given && peeling.peel(&fact.values)? {}
    fact.placeholders.retain(|placeholder| fact.values[..fact.given].contains(&(*placeholder).into()));
    let body = peeling.premises.iter().rev().fold(peeling.rest, |rest, premise| premise.implies(rest));
    let (side, main) = work.have(goal, &name, Term::forall(&fact.placeholders, body));
    let side = work.fix_at(side, &fact.placeholders)?;
    let conditions = with_premises(work, &side, None, fact, &[], |glue| glue.facts(peeling.facts));
    Ok([vec![main], conditions].concat())
}
