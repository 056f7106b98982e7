//! The flag and the clock of one phase.
//!
//! `theories/laws/monitors.ntasm` says what they mean and proves them right. Their values are written
//! here word for word as there, so that an instance of a law has the very definitions of a monitor.

use super::history::at_every_integer;
use crate::kernel::{Op, Result, Term, Theorem};
use crate::logic::Parts;
use crate::semantics::{at, here};
use crate::solver::{Citation, Lemmas};
use crate::temporal::{argument, witness};

/// How many positions a phase has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Extent {
    Any,
    Some,
    One,
}

/// The first four terms are about the current position, and the others static.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    /// The run so far ends with the earlier phases, each within its bound.
    pub(super) entry: Term,
    pub(super) holds: Term,
    pub(super) flag: Term,
    pub(super) clock: Term,
    pub(super) may_be_empty: Term,
    pub(super) may_last: Term,
    pub(super) is_timed: Term,
    pub(super) is_upper: Term,
    pub(super) tick: Term,
}

// These two simplify nothing.
fn and(parts: &[Term]) -> Term {
    Term::of(Op::And, parts)
}

fn or(parts: &[Term]) -> Term {
    Term::of(Op::Or, parts)
}

pub(super) fn before(position: Term) -> Term {
    position - 1.into()
}

fn previous(term: Term) -> Term {
    at(term, before(here().into()))
}

/// That the current position lies before the run.
pub(super) fn is_before_run() -> Term {
    Term::from(here()).less(0.into())
}

/// The position that stands for the empty stretch before the run.
pub(super) fn outside() -> Term {
    -Term::from(1)
}

impl Stage {
    pub(super) fn flag_value(&self) -> Term {
        let was_up = and(&[self.may_last, previous(self.flag)]);
        let later = self.may_be_empty.if_else(
            or(&[self.entry, and(&[was_up, self.holds])]),
            and(&[or(&[previous(self.entry), was_up]), self.holds]),
        );
        is_before_run().if_else(and(&[self.may_be_empty, at(self.entry, outside())]), later)
    }

    pub(super) fn clock_value(&self) -> Term {
        let begins = self.may_be_empty.if_else(self.entry, previous(self.entry));
        let runs = and(&[self.may_last, previous(self.flag), self.holds, !and(&[self.is_upper, begins])]);
        is_before_run().if_else(self.fresh(), runs.if_else(previous(self.clock) + self.tick, self.fresh()))
    }

    /// The reading of the clock when the phase has just begun.
    pub(super) fn fresh(&self) -> Term {
        self.may_be_empty.if_else(0.into(), self.tick)
    }

    /// That the phase's formula holds between the positions, as the laws say it.
    pub(super) fn holds_between(&self, from: Term, to: Term) -> Term {
        let position = Term::from(here());
        at_every_integer(and(&[from.at_most(position), position.less(to)]).implies(self.holds))
    }

    /// That the clock never shows less than when it is fresh, at this position.
    pub(super) fn floor(&self, lemmas: &dyn Lemmas, position: Term) -> Result<Theorem> {
        self.law(lemmas, "monitors.atLeastFresh", &[], &[position])
    }

    /// That the monitor notices the phase between these positions.
    pub(super) fn notices(&self, lemmas: &dyn Lemmas, from: Term, to: Term) -> Result<Theorem> {
        self.law(lemmas, "monitors.complete", &[("isTimed", self.is_timed)], &[from, to])
    }

    /// That a flag that is up just before `to` has a phase behind it, and where that phase begins.
    pub(super) fn justified(&self, lemmas: &dyn Lemmas, to: Term) -> Result<(Theorem, Term)> {
        let theorem = self.law(lemmas, "monitors.sound", &[("isTimed", self.is_timed)], &[to])?;
        let [_, began] = theorem.clause()[0].atom().parts();
        Ok((theorem, witness(began)?.0))
    }

    fn law(
        &self,
        lemmas: &dyn Lemmas,
        name: &'static str,
        more: &[(&str, Term)],
        values: &[Term],
    ) -> Result<Theorem> {
        let functions =
            [("entry", self.entry), ("holds", self.holds), ("flag", self.flag), ("clock", self.clock)];
        let functions = functions.map(|(name, term)| (name, at(term, argument())));
        let constants = [
            ("mayBeEmpty", self.may_be_empty),
            ("mayLast", self.may_last),
            ("isUpper", self.is_upper),
            ("tick", self.tick),
        ];
        Citation::new(lemmas, name, &[&functions, &constants, more].concat())?.prove(lemmas, values)
    }
}
