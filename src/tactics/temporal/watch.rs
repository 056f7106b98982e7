//! A stopwatch that is no part of the machine.
//!
//! Some steps start it, and it runs until a step does not continue it. An invariant relates the
//! state to its reading, `elapsed`, while it runs. That reduces a timed requirement to goals about
//! single steps, by a lemma of `theories/laws/timing.ntasm`.

use super::candidates;
use super::premises::{self, Premise, Range};
use crate::kernel::{Sort, Term};
use crate::logic::put;
use crate::solver::parameter;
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
    parameter(Sort::Real).into()
}

/// A formula in [`elapsed`] at another reading.
pub(super) fn reading(formula: Term, time: Term) -> Term {
    put(formula, &[(elapsed(), time)])
}

/// The side from which a limit bounds the time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bound {
    Upper,
    Lower,
}

/// A law of `theories/laws/timing.ntasm` at the user's formulas, but for its invariant.
pub(super) struct Watch<'a> {
    pub(super) law: &'static str,
    /// For `p` and, if the law has one, `q`. They are about the current position.
    pub(super) predicates: &'a [Term],
    pub(super) bound: Bound,
    pub(super) limit: Term,
}

impl Watch<'_> {
    /// The values of the law's symbols.
    pub(super) fn symbols(&self, invariant: Term) -> Vec<(&'static str, Term)> {
        let predicates = ["p", "q"].into_iter().zip(self.predicates.iter().copied());
        predicates.chain([("limit", self.limit), ("invariant", invariant)]).collect()
    }

    /// That the limit is respected up to the end of the current position.
    pub(super) fn timely(&self) -> Term {
        let time = elapsed() + Term::dt();
        if self.bound == Bound::Upper { time.at_most(self.limit) } else { self.limit.at_most(time) }
    }

    /// What makes any further invariant needless: a lower bound, once it is reached, stays so.
    pub(super) fn excuse(&self) -> Term {
        if self.bound == Bound::Lower { self.timely() } else { false.into() }
    }

    /// The goals of the law, at the invariant that the call gives or else at the best that is found.
    /// `last` are the premises after those of the invariant.
    pub(super) fn goals(
        &self,
        work: &mut Work,
        goal: Goal,
        call: &Call,
        last: &[Premise],
    ) -> Outcome<Vec<Goal>> {
        let timed = goal.clone().bind("elapsed", elapsed());
        let invariant = match call.labelled("invariant") {
            Some(expr) => premises::internal(work, &timed, expr, Sort::Bool, "an invariant")?,
            None => candidates::invariant(work, &goal, self)?,
        };
        let law = premises::law(work, self.law, &self.symbols(invariant), &[])?;
        premises::apply(work, goal, law, &[&[START, ENTER, KEEP], last].concat())
    }
}
