//! Where a search gave up: the conjuncts that resist by themselves, and the hypotheses near them.

use crate::budget::Budget;
use crate::collections::Set;
use crate::kernel::{Notation, Op, Symbol, Term};
use crate::logic::{Shape, dependencies, opened};
use crate::solver::{Outcome, Task};
use crate::source::Span;
use crate::tactics::Context;
use crate::tactics::goal::Goal;
use crate::temporal;

/// The parts of a goal's steps that one conjunct gets: first a few, and then more if others resist too.
const SHARES: [u64; 2] = [512, 32];
/// The part for all conjuncts together.
const TOTAL_SHARE: u64 = 4;
/// A formula is not split into more conjuncts.
const MAX_PARTS: usize = 500;
/// So many hypotheses are shown at most, and so many even if they are only near a near one.
const MAX_NEAR: usize = 12;
const LEAST_NEAR: usize = 6;

/// A conjunct, with the place where it or the formula around it is written.
pub(super) type Part = (Term, Option<Span>);

/// The conjuncts of a formula, also in definitions, after premises and under `forall`.
pub(super) fn parts(formula: Term, place_of: &dyn Fn(Term) -> Option<Span>) -> Vec<Part> {
    split(formula, None, place_of, &mut MAX_PARTS.clone())
}

fn split(
    formula: Term,
    around: Option<Span>,
    place_of: &dyn Fn(Term) -> Option<Span>,
    fuel: &mut usize,
) -> Vec<Part> {
    let place = place_of(formula).or(around);
    let is_spent = *fuel == 0;
    *fuel = fuel.saturating_sub(1);
    let mut within = |inner: Term, wrap: &dyn Fn(Term) -> Term| {
        Vec::from_iter(
            split(inner, place, place_of, fuel).into_iter().map(|(part, place)| (wrap(part), place)),
        )
    };
    let parts = match (Shape::of(formula), formula.op()) {
        _ if is_spent => Vec::new(),
        (Shape::All(parts), _) => parts.into_iter().flat_map(|part| within(part, &|own| own)).collect(),
        (Shape::Implies(premise, rest), _) => within(rest, &|own| premise.implies(own)),
        (_, Op::Forall(_)) if let Some((variable, body)) = formula.opened() => {
            within(body, &|own| Term::forall(&[variable], own))
        }
        (_, Op::Apply(_)) if let Some(body) = opened(formula) => within(body, &|own| own),
        _ => Vec::new(),
    };
    // What does not split stays as it was written.
    if parts.len() > 1 { parts } else { vec![(formula, place)] }
}

/// Those of the conjuncts that a short search does not prove from the goal's hypotheses.
pub(super) fn resisting(goal: &Goal, mut parts: Vec<Part>, context: &Context) -> Vec<Part> {
    let hypotheses = Vec::from_iter(goal.premises());
    let total = context.budget().ration(context.max_steps / TOTAL_SHARE).budget();
    for share in SHARES {
        if parts.len() > 1 {
            parts.retain(|&(conclusion, _)| {
                let task =
                    Task { hypotheses: &hypotheses, conclusion, theorems: &[], lemmas: context.lemmas };
                let prove = |budget: &Budget| temporal::prove(&task, budget);
                !matches!(total.within(context.max_steps / share, prove), Outcome::Proved(_))
            });
        }
    }
    parts
}

/// What a formula speaks of. `None` stands for the time.
fn topics(formula: Term) -> Set<Option<Symbol>> {
    let topic = |term: Term| match term.op() {
        Op::Notation(Notation::Now) => Some(None),
        Op::Apply(symbol) if !symbol.is_position() && symbol.body().is_none() => Some(Some(*symbol)),
        _ => None,
    };
    let run = [crate::semantics::last(), crate::semantics::infinite()].map(Some);
    dependencies([formula]).filter_map(topic).filter(|own| !run.contains(own)).collect()
}

/// The conclusion below the conjuncts of the hypotheses that share most with it.
pub(super) fn nearby(goal: &Goal, conclusion: Term) -> String {
    let split = |(name, formula)| parts(formula, &|_| None).into_iter().map(move |part| (name, part.0));
    let all: Vec<(&str, Term)> = goal.shown().flat_map(split).collect();
    let (wanted, own) = (topics(conclusion), Vec::from_iter(all.iter().map(|(_, formula)| topics(*formula))));
    // In thousandths, so that the order is exact.
    let likeness =
        |own: &Set<_>, to: &Set<_>| 1000 * own.intersection(to).count() / own.union(to).count().max(1);
    let touching = own.iter().filter(|own| likeness(own, &wanted) > 0);
    let wider: Set<_> = touching.flatten().copied().collect();
    let rank = |index: usize| {
        let is_guard = all[index].0 == "guard" || wanted.is_empty();
        (
            likeness(&own[index], &wanted).max(500 * usize::from(is_guard)),
            likeness(&own[index], &wider),
            index,
        )
    };
    let mut ranked = Vec::from_iter((0..all.len()).map(rank));
    ranked.sort_by(|a, b| b.cmp(a));
    let is_near =
        |&(place, &(direct, indirect, _)): &(usize, &_)| direct > 0 || indirect > 0 && place < LEAST_NEAR;
    let mut shown =
        Vec::from_iter(ranked.iter().enumerate().take(MAX_NEAR).filter(is_near).map(|own| own.1.2));
    shown.sort();
    let lines = shown.iter().map(|&index| goal.line(Some(all[index].0), all[index].1));
    let lines =
        lines.chain([goal.line(None, conclusion)]).map(|line| format!("\n  {}", line.replace('\n', "\n  ")));
    let heading = match all.len() - shown.len() {
        0 => "what is left to show is".to_owned(),
        rest => format!("what is left to show, with the nearest hypotheses and without {rest} more, is"),
    };
    heading + &lines.collect::<String>()
}
