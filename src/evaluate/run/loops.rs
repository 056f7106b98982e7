//! Infinite runs that end in a loop: some moves, leaps too, are made again and again.
//!
//! Each lap adds the same amount to each number, so a loop may repeat up to a shift in time. The state
//! is then affine in the number of the lap and the place within it, and a sweep over both checks each step.

use super::{Run, State, set};
use crate::budget::Budget;
use crate::evaluate::sweep::{Edge, Range};
use crate::evaluate::{Affine, Answer, Evaluator, Number, Rejection, Unknown, Value, Varying, applied};
use crate::kernel::{Sort, Symbol};
use std::sync::Arc;

/// The moves from a stage to the end of the run.
#[derive(Debug)]
pub struct Lap {
    pub stage: usize,
    start: Number,
    pub steps: Number,
    /// What it adds to the numbers that it changes.
    pub shifts: State,
}

type Test<'t, 'a> = &'t mut dyn FnMut(&mut Evaluator<'a>, Affine) -> Answer<bool>;

impl Run {
    /// The moves that it repeats for ever.
    pub fn lap(&self) -> Option<&Lap> {
        self.lap.as_deref()
    }

    /// Whether it ends in a loop, or in a move that never ends.
    pub fn is_infinite(&self) -> bool {
        self.is_endless() || self.lap.is_some()
    }

    /// The run that repeats its moves from a stage on, if that is possible for ever.
    pub fn looping(&self, stage: usize, budget: &Budget) -> Result<Run, Rejection> {
        let mut run = self.clone().checked(budget)?;
        let last = run.stages.len() - 1;
        if stage >= last || run.is_infinite() {
            return Err("a loop repeats some moves, each of which ends".into());
        }
        let (first, end, mut shifts) = (&run.stages[stage], run.last(), State::default());
        for (symbol, args, _) in run.moves().skip(stage).flat_map(|(_, action)| &action.updates) {
            let args = Vec::from_iter(args.iter().map(|arg| Evaluator::on(&run, budget).pinned(arg)));
            match (first.table(*symbol).at(&args), end.table(*symbol).at(&args)) {
                (old, new) if old == new => {}
                (Value::Number(old), Value::Number(new)) => {
                    set(&mut shifts, *symbol, args, Value::Number(&new - &old))
                }
                _ => {
                    return Err(
                        format!("the loop does not bring `{}` back", applied(symbol.name(), &args)).into()
                    );
                }
            }
        }
        let (start, steps) = (first.position.clone(), &end.position - &first.position);
        run.lap = Some(Arc::new(Lap { stage, start, steps, shifts }));
        let (mut evaluator, mut fault) = (Evaluator::on(&run, budget), Rejection::from(Unknown));
        for index in stage..last {
            let ends = [index, index + 1].map(|it| &run.stages[it].position);
            let is_faulty =
                evaluator.in_some_lap(run.lap().ok_or(Unknown)?, ends, &mut |evaluator, position| {
                    Ok(run.check_step(evaluator, index, &position).map_err(|found| fault = found).is_err())
                })?;
            if is_faulty {
                return Err(Rejection { reason: format!("in a later lap, {}", fault.reason), ..fault });
            }
        }
        Ok(run)
    }

    /// The same place in the first lap, and how many laps lie between.
    pub(super) fn unwound(&self, evaluator: &mut Evaluator, position: &Affine) -> (Affine, Affine) {
        let beyond = self.lap().map(|lap| (lap, position.minus(&lap.start.clone().into())));
        let Some((lap, beyond)) = beyond.filter(|(_, beyond)| evaluator.above_zero(beyond, Edge::Closed))
        else {
            return (position.clone(), 0.into());
        };
        let laps = evaluator.floor(&beyond.scaled(&(&Number::from(1) / &lap.steps)));
        (position.minus(&laps.scaled(&lap.steps)), laps)
    }

    /// What the value of a location in the first lap is so many laps later.
    pub(super) fn shifted(
        &self,
        evaluator: &mut Evaluator,
        value: Varying,
        (symbol, args): (Symbol, &[Varying]),
        laps: &Affine,
    ) -> Answer<Varying> {
        let Some(shifts) = self.lap().and_then(|lap| lap.shifts.get(&symbol)) else { return Ok(value) };
        let (Value::Number(first), Value::Number(shift)) = (value, evaluator.look_up(shifts, args)?) else {
            return Err(Unknown);
        };
        Ok(Value::Number(first.plus(&evaluator.times(&shift, laps))))
    }
}

impl<'a> Evaluator<'a> {
    /// Whether the test holds in some lap, at a place that in the first one lies from `from` up to `to`.
    fn in_some_lap(&mut self, lap: &Lap, [from, to]: [&Number; 2], test: Test<'_, 'a>) -> Answer<bool> {
        self.some_number(Sort::Int, Range::closed(Some(0.into()), None), &mut |evaluator, laps| {
            let places = Range::closed(Some(from.clone().into()), Some((to - &1.into()).into()));
            evaluator.some_number(Sort::Int, places, &mut |evaluator, place| {
                test(evaluator, place.plus(&laps.scaled(&lap.steps)))
            })
        })
    }

    /// Whether the test holds of some integer. Taken lap by lap, finitely many cells cover all positions.
    pub(in crate::evaluate) fn some_position(&mut self, lap: &Lap, test: Test<'_, 'a>) -> Answer<bool> {
        let early =
            self.some_number(Sort::Int, Range::closed(None, Some((&lap.start - &1.into()).into())), test);
        if early == Ok(true) || self.in_some_lap(lap, [&lap.start, &(&lap.start + &lap.steps)], test)? {
            return Ok(true);
        }
        early
    }
}
