//! The flag and the clock of one phase, and the laws that make them right.
//!
//! The flag is up if the run up to and including the current position ends with the earlier phases
//! and then this one, whatever its bound. Of all the positions at which this phase can have begun,
//! the clock counts from the one that suits the bound best: the first for a lower bound, and the
//! last for an upper one. Position -1 stands for the empty stretch before the run.

use crate::kernel::{Literal, Op, Result, Sort, Symbol, Term, Theorem};
use crate::semantics::temporal::throughout;
use crate::semantics::{at, between, here};
use crate::solver::Lemmas;
use crate::solver::runs::laws::{CHANGE, after, ascending, not_negative_product};
use crate::solver::runs::{Argument, Law, Workshop, argument, witness};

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

// These two simplify nothing, so that an instance of a law has the very definitions of a monitor.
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

/// `forall k: from <= k < to -> predicate(k)`, as it stands in `{predicate}`.
pub(super) fn stretch(predicate: Term, from: Term, to: Term) -> Term {
    between(throughout(predicate), from, to).args()[0]
}

impl Stage {
    pub(super) fn flag_value(&self) -> Term {
        let was_up = and(&[self.may_last, previous(self.flag)]);
        let later = self.may_be_empty.if_else(
            or(&[self.entry, and(&[was_up, self.holds])]),
            and(&[or(&[previous(self.entry), was_up]), self.holds]),
        );
        is_before_run().if_else(and(&[self.may_be_empty, at(self.entry, (-1).into())]), later)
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

    /// That the clock never shows less than when it is fresh, at this position.
    pub(super) fn floor(&self, lemmas: &dyn Lemmas, position: Term) -> Result<Theorem> {
        FLOOR.at(lemmas, &self.values(&[position]))
    }

    /// That the monitor notices the phase between these positions.
    pub(super) fn notices(&self, lemmas: &dyn Lemmas, from: Term, to: Term) -> Result<Theorem> {
        COMPLETE.at(lemmas, &self.values(&[from, to]))
    }

    /// That a flag that is up just before `to` has a phase behind it, and where that phase begins.
    pub(super) fn justified(&self, lemmas: &dyn Lemmas, to: Term) -> Result<(Theorem, Term)> {
        let theorem = SOUND.at(lemmas, &self.values(&[to]))?;
        let (from, _) = witness(theorem.clause()[0].atom().args()[1])?;
        Ok((theorem, from))
    }

    fn values(&self, positions: &[Term]) -> Vec<Term> {
        let functions = [self.entry, self.holds, self.flag, self.clock].map(|term| at(term, argument()));
        let constants = [self.may_be_empty, self.may_last, self.is_timed, self.is_upper, self.tick];
        [&functions[..], &constants, positions].concat()
    }

    fn generic(shop: &mut Workshop) -> Stage {
        let sorts = [Sort::Bool, Sort::Bool, Sort::Bool, Sort::Real];
        let [entry, holds, flag, clock] =
            sorts.map(|sort| shop.function(&[Argument::Position], sort).on(&[here().into()]));
        let [may_be_empty, may_last, is_timed, is_upper] = shop.constants(Sort::Bool);
        let [tick] = shop.constants(Sort::Real);
        Stage { entry, holds, flag, clock, may_be_empty, may_last, is_timed, is_upper, tick }
    }

    fn definitions(&self) -> [Term; 2] {
        [self.flag.equals(self.flag_value()), self.clock.equals(self.clock_value())]
            .map(|equation| Term::forall(&[here()], equation))
    }

    fn premises(&self) -> [Term; 4] {
        let [flag, clock] = self.definitions();
        let extent = or(&[self.may_last, !self.may_be_empty]);
        [flag, self.is_timed.implies(clock), Term::from(0).at_most(self.tick), extent]
    }

    fn definitions_at(&self, positions: [Term; 2]) -> Result<Vec<Theorem>> {
        let both = |definition: Term| positions.map(|k| Theorem::instance(definition.into(), &[k]));
        self.definitions().into_iter().flat_map(both).collect()
    }

    /// The earlier phases end just before `from`, and this one, but for its bound, lasts until `to`.
    fn spans(&self, from: Term, to: Term) -> Term {
        and(&[
            ascending(&[0.into(), from, to]),
            at(self.entry, before(from)),
            or(&[self.may_be_empty, from.less(to)]),
            or(&[self.may_last, to.equals(after(from))]),
            stretch(self.holds, from, to),
        ])
    }
}

static FLOOR: Law = Law::new(|shop| {
    let (stage, [k]) = (Stage::generic(shop), shop.constants(Sort::Int));
    let (definition, outside) = (stage.definitions()[1], Term::from(-1));
    let holds = |position| stage.fresh().at_most(at(stage.clock, position));
    let (change, w, _) = shop.obtain(&CHANGE, &[holds(argument()), outside, k])?;
    let mut hints = vec![change];
    for position in [outside, after(w)] {
        hints.push(Theorem::instance(definition.into(), &[position])?);
    }
    shop.show(&[definition, Term::from(0).at_most(stage.tick), outside.at_most(k)], holds(k), &hints)
});

static COMPLETE: Law = Law::new(|shop| {
    let (stage, [from, to]) = (Stage::generic(shop), shop.constants(Sort::Int));
    let noticed = |to: Term| {
        let (clock, length) = (at(stage.clock, before(to)), stage.tick * (to - from));
        let suits = stage.is_upper.if_else(clock.at_most(length), length.at_most(clock));
        and(&[at(stage.flag, before(to)), stage.is_timed.implies(suits)])
    };
    let once_begun = or(&[stage.may_be_empty, from.less(argument())]).implies(noticed(argument()));
    let (change, w, _) = shop.obtain(&CHANGE, &[once_begun, from, to])?;
    let mut hints = stage.definitions_at([before(from), w])?;
    hints.extend([
        change,
        Theorem::instance(stretch(stage.holds, from, to).into(), &[w])?,
        shop.cite(&FLOOR, &stage.values(&[before(from)]))?,
        not_negative_product(stage.tick, w - from)?,
        not_negative_product(stage.tick, from - w)?,
        shop.cite(&FLOOR, &stage.values(&[w]))?,
    ]);
    shop.show(&[&stage.premises()[..], &[stage.spans(from, to)]].concat(), noticed(to), &hints)
});

static SOUND: Law = Law::new(|shop| {
    let (stage, [to], zero) = (Stage::generic(shop), shop.constants(Sort::Int), Term::from(0));
    let began = |to: Term| {
        let from = Symbol::variable("from", Sort::Int);
        let is_exact = at(stage.clock, before(to)).equals(stage.tick * (to - from.into()));
        Term::exists(&[from], and(&[stage.spans(from.into(), to), stage.is_timed.implies(is_exact)]))
    };
    let justified = at(stage.flag, before(argument())).implies(began(argument()));
    let (change, w, _) = shop.obtain(&CHANGE, &[justified, zero, to])?;
    let (earlier, _) = witness(began(w))?;
    let (gap, _) = witness(stretch(stage.holds, earlier, after(w)))?;
    let mut hints = stage.definitions_at([before(zero), w])?;
    hints.extend([change, Theorem::instance(stretch(stage.holds, earlier, w).into(), &[gap])?]);
    for (to, from) in [(zero, zero), (after(w), earlier), (after(w), w), (after(w), after(w))] {
        hints.push(Theorem::instance(!Literal::from(began(to)), &[from])?);
    }
    let premises = [&stage.premises()[..], &[zero.at_most(to), at(stage.flag, before(to))]].concat();
    shop.show(&premises, began(to), &hints)
});
