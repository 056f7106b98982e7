//! A stopwatch that is no part of the machine.
//!
//! Some steps start it, and it runs until a step does not continue it. An invariant relates the
//! state to its reading, `elapsed`, while it runs. That reduces a timed requirement to goals about
//! single steps.

use super::candidates;
use super::premises::{self, Premise, Range, function, given, state_symbol};
use crate::kernel::{Result, Sort, Symbol, Term, Theorem};
use crate::semantics::{at, here, in_each_state, in_each_step, in_run, next_state};
use crate::solver::runs::laws::{CHANGE, ascending, duration, each_position, not_negative_product};
use crate::solver::runs::{Argument, Law, Workshop, argument};
use crate::tactics::call::Call;
use crate::tactics::goal::Goal;
use crate::tactics::work::{Outcome, Work};

const ADVICE: &str =
    "change `invariant:`; it holds while the time `elapsed` is counted, and that starts at 0";

/// The names of the premises of a goal about a running watch.
pub(super) const WATCHING: &[&str] = &["counting", "invariant", "condition"];

pub(super) const START: Premise = Premise {
    name: "start",
    range: Range::Start,
    given: &["condition"],
    complaint: "the invariant does not hold at the start, with no time elapsed",
    advice: ADVICE,
};

pub(super) const ENTER: Premise = Premise {
    name: "enter",
    range: Range::Steps,
    given: &["condition"],
    complaint: "starts the count of time in a state without the invariant",
    advice: ADVICE,
};

pub(super) const KEEP: Premise = Premise {
    name: "keep",
    range: Range::Steps,
    given: WATCHING,
    complaint: "does not keep the invariant",
    advice: ADVICE,
};

/// The reading of the watch, in an invariant.
pub(super) fn elapsed() -> Term {
    Argument::Time.term()
}

/// The law's next symbol, an invariant: about the current position and [`elapsed`].
pub(super) fn invariant_symbol(shop: &mut Workshop) -> Term {
    shop.function(&[Argument::Position, Argument::Time], Sort::Bool).on(&[here().into(), elapsed()])
}

/// A formula in [`elapsed`] at another reading.
pub(super) fn reading(formula: Term, time: Term) -> Term {
    formula.replace(&[(elapsed(), time)]).expect("a time is a number")
}

/// `forall elapsed: range(0 <= elapsed -> invariant -> condition -> conclusion)`
fn running(range: fn(Term) -> Term, invariant: Term, condition: Term, conclusion: Term) -> Term {
    let time = Symbol::variable("elapsed", Sort::Real);
    let body = given(&[Term::from(0).at_most(elapsed()), invariant, condition], conclusion);
    Term::forall(&[time], range(reading(body, time.into())))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bound {
    Upper,
    Lower,
}

/// All formulas are about the current position, or about the step from it.
pub(super) struct Watch {
    /// It runs from the first position on.
    initially: Term,
    /// It runs from the next position on.
    opens: Term,
    continues: Term,
    /// Where the time up to the end of the position is held against the limit.
    checked: Term,
    bound: Bound,
    pub(super) limit: Term,
}

impl Watch {
    /// From where `trigger` becomes true, `waiting` lasts at most `limit`.
    pub(super) fn at_most(limit: Term, trigger: Term, waiting: Term) -> Watch {
        let (opens, continues) =
            (Term::all([!trigger, next_state(trigger)]), Term::all([waiting, next_state(waiting)]));
        Watch {
            initially: at(trigger, 0.into()),
            opens,
            continues,
            checked: waiting,
            bound: Bound::Upper,
            limit,
        }
    }

    /// From the end of a step that `opens` to the end of one that `closes`, at least `limit` passes.
    pub(super) fn at_least(limit: Term, opens: Term, continues: Term, closes: Term) -> Watch {
        Watch { initially: false.into(), opens, continues, checked: closes, bound: Bound::Lower, limit }
    }

    /// That the limit is respected at a checked position.
    pub(super) fn timely(&self) -> Term {
        let time = elapsed() + Term::dt();
        if self.bound == Bound::Upper { time.at_most(self.limit) } else { self.limit.at_most(time) }
    }

    /// What makes any further invariant needless: a lower bound, once it is reached, stays so.
    pub(super) fn excuse(&self) -> Term {
        if self.bound == Bound::Lower { self.timely() } else { false.into() }
    }

    pub(super) fn conditions(&self) -> [Term; 3] {
        [self.opens, self.continues, self.checked]
    }

    /// The invariant holds where the watch starts and while it runs, and implies that it is timely.
    pub(super) fn premises(&self, invariant: Term) -> [Term; 4] {
        let fresh = reading(invariant, 0.into());
        let later = next_state(reading(invariant, elapsed() + Term::dt()));
        let range = if self.bound == Bound::Upper { in_each_state } else { in_each_step };
        [
            self.initially.implies(at(fresh, 0.into())),
            in_each_step(self.opens.implies(next_state(fresh))),
            running(in_each_step, invariant, self.continues, later),
            running(range, invariant, self.checked, self.timely()),
        ]
    }

    /// That the invariant holds at `to`, if the watch has run since `from`.
    pub(super) fn between(&self, shop: &Workshop, invariant: Term, from: Term, to: Term) -> Result<Theorem> {
        let [opens, continues, invariant] = [self.opens, self.continues, invariant].map(function);
        shop.cite(&RUNNING, &[self.initially, opens, continues, invariant, from, to])
    }

    /// The invariant that the call gives, or else the best that is found, as a value for a law.
    pub(super) fn invariant(&self, work: &mut Work, goal: &Goal, call: &Call) -> Outcome<Term> {
        let invariant = match call.labelled("invariant") {
            Some(expr) => premises::internal(
                work,
                &goal.clone().bind("elapsed", elapsed()),
                expr,
                Sort::Bool,
                "an invariant",
            )?,
            None => candidates::invariant(work, goal, self)?,
        };
        Ok(function(invariant))
    }
}

static RUNNING: Law = Law::new(|shop| {
    let ([initially], zero) = (shop.constants(Sort::Bool), Term::from(0));
    let (opens, continues) = (state_symbol(shop, Sort::Bool), state_symbol(shop, Sort::Bool));
    let (invariant, [from, to]) = (invariant_symbol(shop), shop.constants(Sort::Int));
    let [start, enter, keep, _] =
        Watch { initially, ..Watch::at_least(zero, opens, continues, continues) }.premises(invariant);
    let holds = |position| at(reading(invariant, duration(from, position)), position);
    let (change, k, _) = shop.obtain(&CHANGE, &[holds(argument()), from, to])?;
    let before = from - 1.into();
    let hints = [
        change,
        Theorem::instance(enter.into(), &[before])?,
        Theorem::instance(keep.into(), &[duration(from, k), k])?,
        not_negative_product(Term::dt(), k - from)?,
    ];
    let started = from.equals(zero).if_else(initially, at(opens, before));
    let run = each_position(from, to, |position| at(continues, position));
    shop.show(
        &[start, enter, keep, ascending(&[zero, from, to]), in_run(to), started, run],
        holds(to),
        &hints,
    )
});
