//! Guesses the invariant of a watch.
//!
//! A machine keeps time by comparing something with a bound. So the candidates say how far each
//! comparison is from turning, against the time left to the limit. Those that a step can break are
//! dropped until the rest hold together (Houdini). Nothing here is trusted.

use super::premises::{self, Premise};
use super::watch::{ENTER, KEEP, START, Watch, elapsed, reading};
use crate::collections::Set;
use crate::kernel::{Op, Sort, Term};
use crate::logic::Parts;
use crate::semantics::{at, next_state};
use crate::system::{Houdini, atoms, conditions};
use crate::tactics::goal::Goal;
use crate::tactics::positions;
use crate::tactics::work::{Outcome, Work};

const MAX_ATOMS: usize = 24;
/// The most steps for one question to the solver.
const QUESTION_STEPS: u64 = 200_000;

pub(super) fn invariant(work: &mut Work, goal: &Goal, watch: &Watch) -> Outcome<Term> {
    let mut alive = candidates(work, goal, watch);
    // The goals for the invariant `true` hold the hypotheses that those for any other have.
    let mut scratch = Work::new(work.context, work.span);
    let mut situations = Vec::new();
    let [demands] = premises::cite(work, watch.law, &watch.symbols(true.into()))?.formula().parts();
    for (formula, (premise, moment)) in demands.parts::<3>().into_iter().zip(MOMENTS) {
        let goals = premises::open(&mut scratch, goal.clone().concluding(formula), &premise)?;
        situations.extend(goals.into_iter().map(|goal| (goal, moment)));
    }
    loop {
        let before = alive.len();
        situations.iter().for_each(|(goal, moment)| sift(work, goal, *moment, watch.excuse(), &mut alive));
        if alive.len() == before {
            // A failure then shows a short invariant.
            let alive =
                knowing(work, [Term::from(0).at_most(elapsed())]).strongest(alive, &work.context.budget());
            return Ok(Term::any([watch.excuse(), Term::all(alive)]));
        }
    }
}

#[derive(Clone, Copy)]
enum Moment {
    Start,
    Enter,
    Keep,
}

const MOMENTS: [(Premise, Moment); 3] =
    [(START, Moment::Start), (ENTER, Moment::Enter), (KEEP, Moment::Keep)];

/// Drops the candidates that the goal's hypotheses, with the candidates before the step, do not ensure.
fn sift(work: &Work, goal: &Goal, moment: Moment, excuse: Term, alive: &mut Vec<Term>) {
    let position = positions::position(goal).unwrap_or(0.into());
    let time = goal
        .scope
        .names
        .get("elapsed")
        .copied()
        .filter(|_| matches!(moment, Moment::Keep))
        .unwrap_or(0.into());
    let moved = |formula: Term, time: Term| at(reading(formula, time), position);
    let demand = |candidate: Term| match moment {
        Moment::Start => moved(candidate, time),
        Moment::Enter => moved(next_state(candidate), time),
        Moment::Keep => moved(next_state(candidate), time + Term::dt()),
    };
    let mut houdini = knowing(work, goal.premises().chain([!demand(excuse)]));
    let granted = |alive: &[Term]| {
        alive.iter().filter(|_| matches!(moment, Moment::Keep)).map(|it| moved(*it, time)).collect()
    };
    *alive = houdini.sift(std::mem::take(alive), granted, demand, &work.context.budget());
}

fn knowing<'a>(work: &Work<'a>, formulas: impl IntoIterator<Item = Term>) -> Houdini<'a> {
    let mut solver = crate::temporal::solver(work.context.lemmas);
    formulas.into_iter().for_each(|formula| solver.assume(formula));
    Houdini { solver, steps: QUESTION_STEPS }
}

fn candidates(work: &Work, goal: &Goal, watch: &Watch) -> Vec<Term> {
    let mut formulas = watch.predicates.to_vec();
    formulas.extend(positions::machine(work).into_iter().flat_map(conditions));
    let locals: Vec<Term> = goal.scope.names.values().copied().collect();
    let (dt, zero) = (Term::dt(), Term::from(0));
    let left = watch.limit - (elapsed() + dt);
    let mut found = Set::from_iter([watch.timely()]);
    for atom in atoms(formulas, &locals).into_iter().take(MAX_ATOMS) {
        found.extend([atom, !atom]);
        if let &[a, b] = atom.args()
            && a.sort().is_numeric()
            && !matches!(atom.op(), Op::Apply(_))
        {
            for gap in [a - b, b - a] {
                let time = if gap.sort() == Sort::Real { gap } else { dt * gap };
                found.extend([
                    time.at_most(left),
                    left.at_most(time),
                    left.less(time),
                    (time + dt).at_most(left),
                ]);
                found.extend([zero.at_most(gap), (-dt).at_most(time), (-dt).less(time)]);
            }
        }
    }
    found.into_iter().collect()
}
