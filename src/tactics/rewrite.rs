//! Steps that replace equals by equals: in the conclusion, or with `at: h` in a hypothesis.

use super::call::Call;
use super::citing::{self, Fact, Peeling};
use super::conversion::{Order, Replacement, congruence, convert};
use super::facts::with_premises;
use super::glue::Glue;
use super::goal::Goal;
use super::matching::Match;
use super::registry::StepDefinition;
use super::work::{Outcome, Work};
use crate::kernel::{Literal, Notation, Op, Symbol, Term, Theorem};
use crate::syntax::ast::Name;

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "unfold",
        usage: "`unfold`, `unfold(name, …)` or `unfold(name, …, at: h)`",
        help: "Replaces definitions, and built-in notions such as `abs`, `limited` or `enabled`, by their \
               meaning, once. Without a name it opens the outermost one.",
        example: "def double(x: Real) = 2 * x\ntheorem t: double(3) = 6\nproof\n  unfold(double)\n  auto\nqed",
        run: unfold,
    },
    StepDefinition {
        name: "rewrite",
        usage: "`rewrite(equation)` or `rewrite(equation, at: h)`, with values as for `apply`",
        help: "Replaces instances of the left side of an `=` or `<->` by the right side. \
               The equation's premises become goals.",
        example: "static a, b: Int\ntheorem t: a = b + 1 -> a > b\nproof\n  intro(h)\n  rewrite(h)\n  auto\nqed",
        run: |work, goal, call| rewrite(work, goal, call, Direction::Forward),
    },
    StepDefinition {
        name: "rewriteBack",
        usage: "`rewriteBack(equation)` or `rewriteBack(equation, at: h)`, with values as for `apply`",
        help: "Replaces instances of the right side of an `=` or `<->` by the left side.",
        example: "static a, b: Int\ntheorem t: a = b + 1 -> b + 1 >= a\nproof\n  intro(h)\n  rewriteBack(h)\n  auto\nqed",
        run: |work, goal, call| rewrite(work, goal, call, Direction::Backward),
    },
];

/// The formula that a step changes.
struct Target<'a> {
    hypothesis: Option<&'a Name>,
    formula: Term,
}

impl<'a> Target<'a> {
    fn read(goal: &Goal, call: &Call<'a>) -> Outcome<Target<'a>> {
        let hypothesis = call.labelled("at").map(|name| call.name(name)).transpose()?;
        let formula = hypothesis.map_or(Ok(goal.conclusion), |name| citing::hypothesis(goal, name))?;
        Ok(Target { hypothesis, formula })
    }

    fn changed(&self, goal: &Goal, formula: Term) -> Goal {
        match self.hypothesis {
            Some(name) => goal.clone().clear(&name.text).assume(&name.text, formula),
            None => goal.clone().concluding(formula),
        }
    }

    fn glue(&self, glue: Glue, facts: Vec<Theorem>) -> Glue {
        glue.facts(facts).resting_on(self.hypothesis.map(|_| self.formula))
    }
}

/// The name by which the user asks to unfold the term, if it can be unfolded.
fn notion(term: Term) -> Option<&'static str> {
    match term.op() {
        Op::Apply(symbol) => symbol.body().map(|_| symbol.name()),
        Op::Notation(Notation::Near) => Some("near"),
        Op::Notation(Notation::Mod) => Some("remainder"),
        Op::Notation(label) => Some(label.name()),
        Op::Limited => Some("limited"),
        Op::Infinitesimal => Some("infinitesimal"),
        _ => None,
    }
}

fn unfold(work: &mut Work, mut goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let names = call.names(&call.expect(.., &["at"])?)?;
    for name in names.iter().map(Some).chain(names.is_empty().then_some(None)) {
        let target = Target::read(&goal, call)?;
        let definition = name.and_then(|name| work.context.environment.definition(name).ok());
        let is_wanted = |term: Term| match (name, definition) {
            (_, Some(symbol)) => *term.op() == Op::Apply(symbol),
            (Some(name), None) => notion(term) == Some(&*name.text),
            (None, None) => notion(term).is_some() && term == Literal::from(target.formula).atom(),
        };
        let order = if name.is_some() { Order::Innermost } else { Order::Outermost };
        let unfolded = convert(target.formula, order, work.context.lemmas, &mut |term, _| {
            let meaning = is_wanted(term).then(|| Theorem::meaning(term)).transpose()?;
            Ok(meaning.map(|fact| {
                let term = fact.clause()[0].atom().args()[1];
                Replacement { term, facts: vec![fact], premises: Vec::new() }
            }))
        })?;
        if unfolded.term == target.formula {
            let what = name.map_or("outer definition".to_owned(), |name| format!("`{name}`"));
            return Err(work.fail(format!("`{}` has no {what} to unfold", goal.text(target.formula))).into());
        }
        goal = work.change(
            &goal,
            target.changed(&goal, unfolded.term),
            target.glue(Glue::new(), unfolded.facts),
        );
    }
    Ok(vec![goal])
}

#[derive(Clone, Copy)]
enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// The side that is replaced and the side that replaces it, if the formula is an equation.
    fn sides(self, equation: Term) -> Option<(Term, Term)> {
        match (equation.op(), equation.args(), self) {
            (Op::Equal, &[left, right], Direction::Forward) => Some((left, right)),
            (Op::Equal, &[left, right], Direction::Backward) => Some((right, left)),
            _ => None,
        }
    }
}

fn rewrite(work: &mut Work, goal: Goal, call: &Call, direction: Direction) -> Outcome<Vec<Goal>> {
    let (goal, fact) = Fact::read(work, goal, call, &["at"])?;
    let target = Target::read(&goal, call)?;
    let mut general = Peeling::new(fact.formula);
    while general.peel(&fact.values)? {}
    let Some((pattern, _)) = direction.sides(general.rest) else {
        return Err(work.fail(format!("`{}` is no `=` or `<->`", goal.text(general.rest))).into());
    };
    let (unknown, mut missing) = (Match::new(&fact.placeholders), None);
    let mut instance = |term: Term, bound: &[Symbol]| {
        let Some(matched) = unknown.extended(pattern, term) else { return Ok(None) };
        let Ok(values) = matched.filled(&fact.values).map_err(|variable| missing = Some(variable)) else {
            return Ok(None);
        };
        let Peeling { rest, mut premises, mut facts, .. } =
            Peeling::to_depth(fact.formula, &values, general.depth())?;
        let escapes = premises.iter().any(|premise| premise.mentions(bound));
        let Some((from, to)) = direction.sides(rest).filter(|(from, _)| *from == term && !escapes) else {
            return Ok(None);
        };
        if let Direction::Backward = direction {
            facts.push(congruence(&[(to, from)], from, to, &[])?);
        }
        premises.push(fact.formula);
        Ok(Some(Replacement { term: to, facts, premises }))
    };
    let Replacement { term, facts, mut premises } =
        convert(target.formula, Order::Outermost, work.context.lemmas, &mut instance)?;
    if term == target.formula {
        let (pattern, formula) = (goal.text(pattern), goal.text(target.formula));
        return Err(match missing.map(Symbol::name) {
            Some(name) => {
                work.fail(format!("nothing tells the value of `{name}`")).help(format!("add `{name}: …`"))
            }
            None => work.fail(format!("`{formula}` has no instance of `{pattern}` to rewrite")),
        }
        .into());
    }
    premises.retain(|premise| *premise != fact.formula);
    let main = target.changed(&goal, term);
    Ok(with_premises(work, &goal, Some(main), fact, &premises, |glue| target.glue(glue, facts)))
}
