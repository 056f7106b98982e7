//! Guesses how fair rules lead to what the conclusion promises: what holds meanwhile, and a rank.

use super::sketch::{self, Demand, Sketch, indicator, weighted};
use super::{by_law, close_briefly, guessing_budget, lemma};
use crate::budget::Budget;
use crate::kernel::{Notation, Op, Rational, Sort, Term};
use crate::logic::conjuncts;
use crate::semantics::temporal::{first, infinite};
use crate::semantics::{here, next_state};
use crate::tactics::goal::Goal;
use crate::tactics::positions;
use crate::tactics::temporal::deadlines::Deadline;
use crate::tactics::temporal::fairness::{Fair, Fairness, Ranking, fair_rules, is_fairness};
use crate::tactics::temporal::premises::{self, Range};
use crate::tactics::work::{Failure, Outcome, Work};

/// For each `eventually q` that the conclusion promises, the premise from which on it does so, and `q`.
pub(super) fn promises(goal: &Goal) -> Vec<(Term, Term)> {
    if fair_rules(goal).is_empty()
        && !goal.premises().flat_map(conjuncts).any(|premise| premise == infinite())
    {
        return Vec::new();
    }
    let (mut pending, mut found) = (vec![(first(), goal.conclusion, false)], Vec::new());
    while let Some((premise, formula, is_promised)) = pending.pop() {
        let form = premises::form(formula).map(|(_, form)| form).filter(|form| form.place.len() == 1);
        let operand =
            form.as_ref().and_then(|form| Some((form.label, form.operands.last()?.at(&[here().into()]))));
        match (operand, formula.op(), formula.args()) {
            (_, Op::Notation(Notation::WeakFairness), _) => {
                pending.push((premise, formula.args()[0].args()[1], is_promised))
            }
            _ if !positions::ranges(formula) => found.extend(is_promised.then_some((premise, formula))),
            (Some((Notation::Always, body)), ..) => {
                pending.push((if is_promised { premise } else { true.into() }, body, is_promised))
            }
            (Some((Notation::Eventually | Notation::Until, body)), ..) => pending.push((premise, body, true)),
            (_, Op::And, parts) => pending.extend(parts.iter().map(|part| (premise, *part, is_promised))),
            (_, Op::Implies, &[condition, rest]) if !positions::ranges(condition) => {
                pending.push((Term::all([premise, condition]), rest, is_promised))
            }
            _ => {}
        }
    }
    found.retain(|(premise, target)| premise.is_internal() && target.is_internal());
    found
}

/// The goal with the hypothesis that the premise leads to the target, if some rule, all fair rules
/// together, or the mere passing of steps gets there.
pub(super) fn with_progress(
    work: &mut Work,
    goal: &Goal,
    sketch: &Sketch,
    (premise, target): (Term, Term),
) -> Option<Goal> {
    let budget = guessing_budget(work);
    let pending = [!target, !next_state(target)];
    let waiting = sketch.lasting(&[premise, !target], &pending, &budget);
    let stays = [&pending[..], &[premise, waiting, !next_state(premise)]].concat();
    let stays = sketch::solver(&[&sketch.step]).excludes(&stays, &budget);
    let ranking = Ranking {
        premise,
        target,
        waiting: if stays { Term::all([premise, waiting]) } else { waiting },
        rank: 0.into(),
    };
    let ranked = |fair: &Fair| Some(Ranking { rank: rank(sketch, ranking, fair, &budget)?, ..ranking });

    let mut rules: Vec<Fair> =
        fair_rules(goal).iter().map(|(rule, fairness)| Fair::to(rule, *fairness)).collect();
    let endless = Fair::weak(true.into(), true.into());
    let found = rules.iter().chain([&endless]).find_map(|fair| by_ranking(work, goal, ranked(fair)?, fair));
    if let Some(known) = found.or_else(|| by_all(work, goal, &rules, &ranked)) {
        return Some(known);
    }
    let (mut pressed, stated) = (goal.clone(), rules.len());
    for deadline in Deadline::all(work, goal) {
        let law = deadline.law(work).ok()?;
        if let Some(known) = by_law(work, &pressed, law, &[Range::Start, Range::States]) {
            pressed = known;
            rules.push(deadline.fair());
        }
    }
    let found = rules[stated..].iter().find_map(|fair| by_ranking(work, &pressed, ranked(fair)?, fair));
    found.or_else(|| by_all(work, &pressed, &rules, &ranked).filter(|_| rules.len() > stated))
}

/// The rules are fair together if each stays enabled until one of them is taken.
fn by_all(
    work: &mut Work,
    goal: &Goal,
    rules: &[Fair],
    ranked: &dyn Fn(&Fair) -> Option<Ranking>,
) -> Option<Goal> {
    let any = |part: fn(&Fair) -> Term| Term::any(rules.iter().map(part));
    let together = Fair::weak(any(|fair| fair.enabled), any(|fair| fair.taken));
    let ranking = Some(&together).filter(|_| rules.len() > 1).and_then(ranked)?;
    let serve = |work: &mut Work, known: &Goal, fair: &Fair| {
        let ranking =
            Ranking { premise: fair.enabled, target: together.taken, waiting: fair.enabled, rank: 0.into() };
        by_ranking(work, known, ranking, fair)
    };
    lemma(work, goal, ranking.claim(), |work, side| {
        let served = rules.iter().try_fold(side, |known, fair| serve(work, &known, fair));
        let served = without_fairness(work, served.ok_or(Failure::Open(Vec::new()))?);
        follow(work, served, ranking, &together)
    })
}

fn rank(
    sketch: &Sketch,
    Ranking { target, waiting, .. }: Ranking,
    fair: &Fair,
    budget: &Budget,
) -> Option<Term> {
    let known = [&sketch.state[..], &[waiting, !target]].concat();
    if fair.fairness == Fairness::Weak && !sketch::solver(&[&known]).excludes(&[!fair.enabled], budget) {
        return None;
    }
    let measures =
        Vec::from_iter(sketch.measures().into_iter().filter(|measure| measure.sort().fits(Sort::Int)));
    let falls = Demand {
        known: [&sketch.step[..], &[waiting, next_state(waiting), !target, !next_state(target)]].concat(),
        base: -indicator(fair.taken),
        terms: measures.iter().map(|measure| *measure - next_state(*measure)).collect(),
    };
    let weights =
        sketch::fit(&[falls, Demand { known, base: 0.into(), terms: measures.clone() }], 0, budget)?;
    let unit = weights.iter().fold(Rational::ONE, |unit, weight| unit.gcd(weight));
    Some(weighted(&Vec::from_iter(weights.iter().map(|weight| weight / &unit)), &measures))
}

fn by_ranking(work: &mut Work, goal: &Goal, ranking: Ranking, fair: &Fair) -> Option<Goal> {
    lemma(work, goal, ranking.claim(), |work, side| follow(work, side, ranking, fair))
}

fn follow(work: &mut Work, goal: Goal, ranking: Ranking, fair: &Fair) -> Outcome<()> {
    let alone = |goal: Goal| {
        if positions::quantifies(goal.conclusion) { goal } else { goal.clear_where(positions::quantifies) }
    };
    let goals = ranking.goals(work, goal, fair)?;
    close_briefly(work, goals.into_iter().map(alone).collect())
}

/// Keeps of the premises about fairness only that the run is infinite. The solver would follow them without end.
pub(super) fn without_fairness(work: &mut Work, goal: Goal) -> Goal {
    let endless = lemma(work, &goal, infinite(), |work, side| close_briefly(work, vec![side]));
    endless.map_or(goal, |known| known.clear_where(is_fairness))
}
