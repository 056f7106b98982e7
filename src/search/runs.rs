//! Bounded model checking over discrete steps and leaps, in several shapes side by side.
//!
//! Each shape is unrolled one step at a time, so it finds its shortest run first. The next turn goes
//! to the shape that has had the least of the budget for its weight.

use super::encode::{Bounds, Encoder, Leaps, Scope, Updates, may_act};
use super::explore::Explorer;
use super::scalarset::Scalarset;
use super::session::{Bias, Session};
use super::shorten::shortened;
use super::simulate;
use super::sizes::Confines;
use super::start::{confines, decoded};
use super::survey::Survey;
use super::{flows, loops, moves, values};
use crate::budget::{Budget, Exhausted};
use crate::evaluate::{Evaluator, Evidence, ROOT, Rejection, Run, Value, has_curves};
use crate::kernel::{Binder, Notation, Op, Term};
use crate::semantics::{self, Machine, Role};
use crate::source::Span;
use std::sync::Arc;

const MAX_DEPTH: usize = 30;
/// Formulas about whole runs grow with a power of the depth.
const MAX_TRACE: usize = 8;
const LEAST_TURN: u64 = 30_000;
const HEAD_START: u64 = 100_000;
/// The steps for shortening a simulated run that need not be the shortest.
const TRIMMING_STEPS: u64 = 150_000;
/// A longer run is worth some more unrolling, even if any would do.
const READABLE_MOVES: usize = 30;
const MAX_ENCODING: u64 = 1_000_000;
const QUICK_ENCODING: u64 = MAX_ENCODING / 25;

/// Standard numbers and multiples of `dt`: the values of clocks.
const TIMES: &[i64] = &[0, ROOT];
/// The numbers of steps in a limited time, and in longer and shorter ones.
const COUNTS: &[i64] = &[-ROOT, 0];
const ALL_COUNTS: &[i64] = &[-2 * ROOT, -ROOT, -ROOT / 2, 0];

/// What a search has come to.
#[derive(Clone, Debug)]
pub enum Finding {
    Found(Evidence),
    /// No run of up to so many discrete steps was found in the small instances, if runs were tried.
    Nothing {
        steps: Option<usize>,
    },
}

/// What the run must satisfy.
pub enum Target {
    /// A last state with this formula.
    Reach(Term),
    /// A run of which this closed formula is true.
    Whole(Term),
    /// A step through one of these parts of the rule.
    Visit(Vec<Span>),
}

/// Which runs to look for first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preference {
    Shortest,
    /// Whichever run is found first.
    Quickest,
}

type Confirm<'a> = &'a dyn Fn(Run, &[(Binder, Value)], &Budget) -> Result<Evidence, Rejection>;

/// The search for a run by the solver, one more move at a time.
pub struct RunSearch<'a> {
    pub machine: &'a Arc<Machine>,
    pub target: Target,
    pub confirm: Confirm<'a>,
}

struct Unrolling {
    session: Session,
    leaps: Leaps,
    weight: u64,
    spent: u64,
    /// There is no run of fewer discrete steps.
    depth: usize,
    /// The target at that depth, once it is encoded.
    goal: Option<Term>,
    /// The steps in which one more frame and the target must be encoded.
    allowance: u64,
}

impl Unrolling {
    fn is_open(&self) -> bool {
        !self.session.is_spent && self.allowance <= MAX_ENCODING
    }

    /// Encoding cannot be resumed, so all starts again with a larger allowance.
    fn restart(&mut self) {
        self.allowance *= 5;
        if self.is_open() {
            (self.session, self.depth) = (Session::new(self.session.encoder.blank()), 0);
        }
    }
}

/// Whether the formula says that a rule lacks limited activity, perhaps under premises.
fn denies_activity(formula: Term) -> bool {
    let mut claim = !formula;
    while *claim.op() == Op::Implies {
        claim = claim.args()[1];
    }
    *claim.op() == Op::Notation(Notation::LimitedActivity)
}

impl RunSearch<'_> {
    /// Searches until there is a run, or a bound is reached.
    pub fn pursue(&self, preference: Preference, budget: &Budget) -> Finding {
        let formula = match self.target {
            Target::Reach(formula) | Target::Whole(formula) => formula,
            Target::Visit(_) => true.into(),
        };
        let survey = Survey::of_machine(self.machine, &[formula]);
        // Nothing is known of a generic rule, so no formula about one can be evaluated.
        if survey.statics.iter().any(|symbol| matches!(semantics::role(*symbol), Some(Role::Aspect(..)))) {
            return Finding::Nothing { steps: None };
        }
        if let Target::Reach(target) = self.target
            && has_curves(self.machine)
            && let Some(found) = flows::reach(
                self.machine,
                &survey,
                target,
                &|run, own| (self.confirm)(run, &[], own).ok(),
                budget,
            )
        {
            return Finding::Found(found);
        }
        let mut unrollings = self.unrollings(&survey, preference, &confines(self.machine, budget));
        let found = self.alternate(&mut unrollings, &survey, preference, budget);
        let reported = || unrollings.iter().filter(|it| it.weight > 1);
        let open = reported().filter(|it| !it.session.is_spent).map(|it| it.depth).min();
        let depth = open.or(reported().map(|it| it.depth).max());
        found.map_or(Finding::Nothing { steps: depth.and_then(|depth| depth.checked_sub(1)) }, Finding::Found)
    }

    /// Sizes, exponents, leaps and weights. A depth is reported for the shapes with a weight above 1.
    fn shapes(&self, survey: &Survey) -> Vec<(usize, &'static [i64], Leaps, u64)> {
        let (idle, any, rich) = (Leaps::Idle(COUNTS), Leaps::Any(COUNTS), values::SCALES[1]);
        // Only a leap that repeats an action makes a count unlimited.
        if matches!(self.target, Target::Whole(formula) if denies_activity(formula)) {
            let larger = [(2, TIMES, any, 2), (3, TIMES, any, 1)].into_iter().filter(|_| survey.grows());
            return [(1, TIMES, any, 2), (2, rich, Leaps::Any(ALL_COUNTS), 2)]
                .into_iter()
                .chain(larger)
                .collect();
        }
        let plain = if matches!(self.target, Target::Whole(_)) { Leaps::None } else { idle };
        let mut shapes = vec![(1, TIMES, plain, 4), (1, TIMES, any, 1), (2, rich, Leaps::Any(ALL_COUNTS), 1)];
        if !may_act(&self.machine.step, Updates::Forbidden) {
            shapes.push((2, TIMES, any, 6));
        } else if plain != idle {
            shapes.push((2, TIMES, idle, 1));
        }
        if survey.grows() {
            shapes.extend([(2, TIMES, plain, 12), (3, TIMES, plain, 1), (4, &[0], plain, 1)]);
        }
        shapes
    }

    fn unrollings(&self, survey: &Survey, preference: Preference, confines: &Confines) -> Vec<Unrolling> {
        let has_scalarset = !Scalarset::of(self.machine, 1).is_empty();
        let unrolling = |(size, exponents, leaps, weight)| {
            let mut encoder =
                Encoder::new(Bounds { size, exponents }, survey.types(size, &confines.nearest(size)));
            // The shapes of size 1 may still choose any integer.
            if has_scalarset && size > 1 {
                encoder.scalarset = Scalarset::of(self.machine, size);
            }
            Unrolling {
                session: Session::new(encoder),
                leaps,
                weight,
                spent: 0,
                depth: 0,
                goal: None,
                allowance: if preference == Preference::Shortest { MAX_ENCODING } else { QUICK_ENCODING },
            }
        };
        self.shapes(survey).into_iter().map(unrolling).collect()
    }

    /// Goes on for about so many steps. What it finds is checked and refined at the expense of the rest.
    fn unroll(
        &self,
        unrollings: &mut [Unrolling],
        survey: &Survey,
        steps: u64,
        budget: &Budget,
    ) -> Option<Evidence> {
        let end = budget.left().saturating_sub(steps);
        let limit = if let Target::Whole(_) = self.target { MAX_TRACE } else { MAX_DEPTH };
        let verify = |encoder: &Encoder, model: &mut Evaluator, budget: &Budget| {
            let run = decoded(self.machine, survey, encoder, model, budget)?;
            let hints = [encoder.hints(model), self.boundaries(&run, survey)].concat();
            (self.confirm)(run, &hints, budget)
        };
        loop {
            budget.spend(1).ok().filter(|()| budget.left() > end)?;
            let open = unrollings.iter_mut().filter(|it| it.is_open() && it.depth <= limit);
            // The head start lets the plainer shapes find what is easy.
            let it = open.min_by_key(|it| (it.spent + HEAD_START) / it.weight)?;
            let before = budget.left();
            if it.goal.is_none() {
                it.goal = self.deepen(it, budget).ok();
                if it.goal.is_none() {
                    it.restart();
                }
            } else if let Some(goal) = it.goal {
                let turn = it.spent.min(before - end).max(LEAST_TURN);
                match it.session.find(goal, turn, Bias::Plain, &verify, budget) {
                    Ok(Some(evidence)) => return Some(evidence),
                    Ok(None) => (it.depth, it.goal) = (it.depth + 1, None),
                    Err(Exhausted) => {}
                }
            }
            it.spent += before - budget.left();
        }
    }

    fn deepen(&self, unrolling: &mut Unrolling, budget: &Budget) -> Result<Term, Exhausted> {
        let allowance = budget.beside(unrolling.allowance);
        let goal = unrolling.session.encoder.paid_by(&allowance, |encoder| {
            encoder.add_frame(self.machine, unrolling.leaps)?;
            let (formula, scope) = match &self.target {
                Target::Reach(formula) => (formula, encoder.at(&Scope::default(), &encoder.last_position())),
                Target::Whole(formula) => (formula, encoder.whole_run()),
                Target::Visit(spans) => return Ok(encoder.visits(spans)),
            };
            encoder.has(*formula, true, &scope)
        });
        let _ = budget.spend(unrolling.allowance - allowance.left());
        goal
    }

    /// The ends of the moves, for quantifiers over positions that a sweep may not settle.
    fn boundaries(&self, run: &Run, survey: &Survey) -> Vec<(Binder, Value)> {
        let binders =
            survey.positions.iter().filter(|_| matches!(self.target, Target::Whole(f) if !f.is_internal()));
        binders
            .flat_map(|binder| run.stages().iter().map(|s| (*binder, Value::Number(s.position.clone()))))
            .collect()
    }

    /// Tries the formula on simulated runs, which may be longer than those that can be unrolled.
    fn trace(&self, formula: Term, survey: &Survey, steps: u64, budget: &Budget) -> Option<Evidence> {
        let confirmed = |run: &Run, budget: &Budget| {
            let hints = self.boundaries(run, survey);
            budget.within(steps / 4, |budget| (self.confirm)(run.clone(), &hints, budget)).ok()
        };
        Explorer::tracing(self.machine, survey, formula).explore(steps, budget, &mut |run, _| {
            let found = confirmed(run, budget)?;
            let trim = |budget: &Budget| shortened(run, &|run| confirmed(run, budget).is_some(), budget);
            confirmed(&budget.within(steps / 2, trim), budget).or(Some(found))
        })
    }

    /// Unrolls and simulates by turns that grow, for either may find at once what the other never does.
    fn alternate(
        &self,
        unrollings: &mut [Unrolling],
        survey: &Survey,
        preference: Preference,
        budget: &Budget,
    ) -> Option<Evidence> {
        let share = budget.left() / 20;
        let target = match self.target {
            Target::Reach(target) => target,
            Target::Visit(_) => return self.unroll(unrollings, survey, 8 * share, budget),
            Target::Whole(formula) => {
                let confirm = |run, budget: &Budget| (self.confirm)(run, &[], budget).ok();
                let looping = || loops::find(self.machine, (survey, formula), &confirm, 6 * share, budget);
                return (self.unroll(unrollings, survey, share, budget))
                    .or_else(|| loops::speaks_of_infinity(formula).then(looping)?)
                    .or_else(|| self.trace(formula, survey, 2 * share, budget))
                    .or_else(|| self.unroll(unrollings, survey, 3 * share, budget));
            }
        };
        let (mut turn, trimming) = match preference {
            Preference::Shortest => (share / 2, share),
            Preference::Quickest => (LEAST_TURN, TRIMMING_STEPS),
        };
        let mut judge = |run: &Run, ending| {
            let trim = |budget: &Budget| shortened(run, &|run| moves::ends_with(run, target, budget), budget);
            let run = (ending == Some(simulate::Ending::Reached)).then(|| budget.within(trimming, trim))?;
            (self.confirm)(run, &[], budget).ok()
        };
        let (mut explorer, mut left) = (Explorer::new(self.machine, survey, Some(target)), 4 * share);
        // What one turn overdraws, the next goes without.
        let (mut credit, mut spent) = (0, 0);
        while left > 0 {
            turn = turn.clamp(1, left);
            credit += if turn < share / 4 { turn / 2 } else { 2 * turn };
            let (unrolling, before) = (u64::saturating_sub(credit, spent), budget.left());
            if let Some(shortest) = self.unroll(unrollings, survey, unrolling, budget) {
                return Some(shortest);
            }
            spent += before - budget.left();
            if let Some(found) = explorer.explore(turn, budget, &mut judge) {
                let moves = found.run().map_or(0, |run| run.stages().len() - 1);
                let improving = match preference {
                    Preference::Shortest if moves < 2 * MAX_DEPTH => 3 * share,
                    Preference::Quickest if moves > READABLE_MOVES => 2 * TRIMMING_STEPS,
                    _ => 0,
                };
                return self.unroll(unrollings, survey, improving, budget).or(Some(found));
            }
            (left, turn) = (left - turn, 2 * turn);
        }
        None
    }
}

/// A run of the machine to a state with `target`, a formula about the current position.
pub fn witness(machine: &Arc<Machine>, target: Term, budget: &Budget) -> Finding {
    let confirm = |run, hints: &[_], budget: &Budget| Evidence::reaching(run, target, hints, budget);
    RunSearch { machine, target: Target::Reach(target), confirm: &confirm }
        .pursue(Preference::Quickest, budget)
}
