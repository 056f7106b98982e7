//! Steps that follow the form of the conclusion.

use super::call::Call;
use super::glue::{Glue, combined};
use super::goal::Goal;
use super::registry::StepDefinition;
use super::work::{Outcome, Work};
use super::{cases, facts, positions};
use crate::kernel::{Literal, Op, Sort, Symbol, Term, Theorem};
use crate::logic::{Shape, opened};
use crate::syntax::ast::Expr;

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "intro",
        usage: "`intro` or `intro(x, h, …)`",
        help: "Fixes the variables of `forall` and assumes the premises of `->` and `not`, one for each name, \
               or all. On `always p` it moves to any state of the run.",
        example: "theorem t: forall (x: Real): x > 1 -> x > 0\nproof\n  intro(x, large)\n  auto\nqed",
        run: intro,
    },
    StepDefinition {
        name: "split",
        usage: "`split`, `split(h)`, `split(h, a, b, …)` or `split(h, a: formula, …)`",
        help: "Makes a goal of each part of an `and`, `<->` or `if`. With a hypothesis, takes that apart. \
               `a: formula` takes out the part that says this, wherever it stands.",
        example: "theorem t: 0 < dt and dt < 1\nproof\n  split\n  case 1 by auto\n  case 2 by auto\nqed",
        run: split,
    },
    StepDefinition {
        name: "pick",
        usage: "`pick(2)` or `pick(formula)`",
        help: "Proves an `or` by one of its parts.",
        example: "theorem t: dt < 0 or dt > 0\nproof\n  pick(2)\n  auto\nqed",
        run: pick,
    },
    StepDefinition {
        name: "exists",
        usage: "`exists(term, …)`",
        help: "Proves an `exists` with these values.",
        example: "theorem t: exists (n: Nat): n * n = 49\nproof\n  exists(7)\n  auto\nqed",
        run: exists,
    },
    StepDefinition {
        name: "contradiction",
        usage: "`contradiction` or `contradiction(h)`",
        help: "Assumes that the conclusion is false, and asks for `false`.",
        example: "theorem t: dt != 0\nproof\n  contradiction(zero)\n  auto\nqed",
        run: contradiction,
    },
    StepDefinition {
        name: "suffices",
        usage: "`suffices(formula)`",
        help: "Asks to show that the formula is `enough` for the conclusion, and then to prove it.",
        example: "theorem t: dt < 2\nproof\n  suffices(dt < 1)\n  case enough by auto\n  auto\nqed",
        run: suffices,
    },
    StepDefinition {
        name: "assumption",
        usage: "`assumption`",
        help: "Closes a goal that follows from its hypotheses by the connectives alone.",
        example: "static p, q: Bool\ntheorem t: p and q -> q\nproof\n  intro\n  assumption\nqed",
        run: assumption,
    },
];

fn intro(work: &mut Work, mut goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let names = call.names(&call.expect(.., &[])?)?;
    let start = goal.id();
    let nothing = |work: &Work, goal: &Goal| {
        let message = format!("there is nothing to introduce in `{}`", goal.text(goal.conclusion));
        work.fail(message).help("`intro` is for `forall`, `->`, `not` and `always`")
    };
    for name in &names {
        goal = positions::enter(work, goal)?;
        let introduced = introduce(work, &goal, Some(&name.text))?;
        goal = introduced
            .ok_or_else(|| nothing(work, &goal).label(name.span, "nothing is left for this name"))?;
    }
    if names.is_empty() {
        goal = positions::enter(work, goal)?;
    }
    while names.is_empty() {
        // A definition or a `not` is opened only if the step would otherwise do nothing.
        let plain = matches!(Shape::of(goal.conclusion), Shape::Universal(_) | Shape::Implies(..));
        match if plain || goal.id() == start { introduce(work, &goal, None)? } else { None } {
            Some(next) => goal = next,
            None if goal.id() == start => return Err(nothing(work, &goal).into()),
            None => break,
        }
    }
    Ok(vec![goal])
}

/// Fixes one variable or assumes one premise, if the conclusion has one.
pub(super) fn introduce(work: &mut Work, goal: &Goal, name: Option<&str>) -> Outcome<Option<Goal>> {
    let (shape, meanings) = Shape::within(goal.conclusion);
    let glue = Glue::new().facts(meanings);
    let (premise, conclusion) = match shape {
        Shape::Universal(universal) => {
            let binder = universal.universal_binders()[0];
            let variable = name
                .map_or_else(|| work.variable_for(goal, binder), |name| Symbol::variable(name, binder.sort));
            let goal = work.suffices(goal.clone(), universal.formula(), glue);
            return Ok(Some(work.fix_at(goal.knowing(&[variable]), &[variable])?));
        }
        Shape::Implies(premise, conclusion) => (premise, conclusion),
        _ => {
            let mut forms = std::iter::successors(Some(goal.conclusion), |formula| opened(*formula));
            let Some(negation) = forms.find(|formula| *formula.op() == Op::Not) else { return Ok(None) };
            (!negation, false.into())
        }
    };
    let assumed = match name {
        Some(name) => goal.clone().vacate(name).assume(name, premise),
        None => goal.clone().assume("h", premise),
    };
    Ok(Some(work.change(goal, assumed.concluding(conclusion), glue)))
}

fn split(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    if !call.arguments.is_empty() {
        return Ok(vec![cases::take_apart(work, goal, call)?]);
    }
    let (shape, meanings) = Shape::within(goal.conclusion);
    let part = |name: &str, conclusion| goal.clone().named(name).concluding(conclusion);
    let parts = match shape {
        Shape::All(parts) => parts.iter().enumerate().map(|(n, p)| part(&part_name(*p, n), *p)).collect(),
        Shape::Iff(a, b) => vec![part("forward", b).assume("h", a), part("backward", a).assume("h", b)],
        Shape::If(c, a, b) => vec![part("then", a).assume("h", c), part("else", b).assume("h", !c)],
        _ => {
            let message = format!("`{}` is no `and`, `<->` or `if`", goal.text(goal.conclusion));
            return Err(work.fail(message).help("`cases` splits on a condition or on a hypothesis").into());
        }
    };
    Ok(work.refine(&goal, parts, Glue::new().facts(meanings)))
}

fn pick(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let choice = call.expect(1..=1, &[])?[0];
    let (Shape::Any(parts), meanings) = Shape::within(goal.conclusion) else {
        return Err(work.fail(format!("`{}` is no `or`", goal.text(goal.conclusion))).into());
    };
    // After a step the parts are about the next state, and need not be written with primes.
    let written = work.term(&goal, choice, None)?;
    let next = positions::position(&goal).and_then(|now| written.replace(&[(now, now + 1.into())]).ok());
    let wanted: Vec<_> = [written].into_iter().chain(next.filter(|_| written.sort() == Sort::Bool)).collect();
    let is_wanted =
        |(part, number): &(&Term, i64)| [**part, Term::from(*number)].iter().any(|it| wanted.contains(it));
    let Some((part, _)) = parts.iter().zip(1..).find(is_wanted) else {
        let message = format!("the conclusion has no such part; give a number from 1 to {}", parts.len());
        return Err(work.fail(message).into());
    };
    Ok(vec![work.suffices(goal, *part, Glue::new().facts(meanings))])
}

fn exists(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    Ok(vec![witnessed_by(work, goal, &call.expect(1.., &[])?)?])
}

/// Puts values for the variables of an existential conclusion.
pub(super) fn witnessed_by(work: &mut Work, mut goal: Goal, values: &[&Expr]) -> Outcome<Goal> {
    for value in values {
        let (Shape::Existential(existential), meanings) = Shape::within(goal.conclusion) else {
            let message = format!("`{}` is no `exists`", goal.text(goal.conclusion));
            return Err(work.fail(message).label(value.span, "no variable is left for this value").into());
        };
        let value = [work.term(&goal, value, Some((!existential).universal_binders()[0].sort))?];
        let glue = Glue::new().facts(meanings).fact(Theorem::instance(!existential, &value)?);
        goal = work.suffices(goal, (!(!existential).instance(&value)?).formula(), glue);
    }
    Ok(goal)
}

fn contradiction(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let name = match call.names(&call.expect(..=1, &[])?)?.first() {
        Some(name) => name.to_string(),
        None => goal.free_name("h"),
    };
    let denied = goal.clone().vacate(&name).assume(&name, !goal.conclusion).concluding(false.into());
    Ok(vec![work.change(&goal, denied, Glue::new())])
}

fn suffices(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let formula = work.term(&goal, call.expect(1..=1, &[])?[0], Some(Sort::Bool))?;
    let subgoals = vec![goal.clone().named("enough").assume("h", formula), goal.clone().concluding(formula)];
    Ok(work.refine(&goal, subgoals, Glue::new()))
}

fn assumption(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    call.expect(..=0, &[])?;
    if facts::close_by_hypothesis(work, &goal) {
        return Ok(Vec::new());
    }
    let clause: Vec<_> =
        goal.premises().map(|premise| !premise).chain([goal.conclusion]).map(Literal::from).collect();
    let Ok(theorem) = combined(&clause, &[]) else {
        let message = format!("`{}` is not among the hypotheses", goal.text(goal.conclusion));
        return Err(work
            .fail(message)
            .help("`auto` also uses definitions, quantifiers and arithmetic")
            .into());
    };
    work.close(&goal, theorem);
    Ok(Vec::new())
}

/// What to call a part of a conjunction or disjunction: the name of its definition, else its number.
pub(super) fn part_name(part: Term, index: usize) -> String {
    match part.op() {
        Op::Apply(symbol) if symbol.body().is_some() => symbol.name().to_owned(),
        _ => (index + 1).to_string(),
    }
}
