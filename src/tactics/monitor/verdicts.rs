//! The two directions in which a monitor is right: it raises no false alarm, and it misses nothing.

use super::compile::{Monitor, before_the_run, equations, readable, unfolded};
use super::history::{History, show};
use super::pattern::without_steps;
use super::stage::{before, outside};
use crate::kernel::{Literal, Op, Result, Term, Theorem};
use crate::logic::{meaning, simplified};
use crate::semantics::temporal::throughout;
use crate::semantics::{at, between, here, in_run};
use crate::tactics::work::{Outcome, Work};
use crate::temporal::witness;

impl Monitor {
    /// The position just after the stretch of the run that the current state shows.
    fn horizon(&self) -> Term {
        if self.lags { here().into() } else { Term::from(here()) + 1.into() }
    }

    /// The state formula that the monitor has not just seen the whole pattern.
    pub(super) fn is_quiet(&self) -> Result<Term> {
        readable(!if self.lags { at(self.matched, before(here().into())) } else { self.matched }, self.lags)
    }

    /// The state formula that implies the counterexample formula if it always holds.
    pub(super) fn demand(&self) -> Result<Term> {
        // One match escapes the states of the run: the empty one before it, or one that includes its end.
        let escaped = if self.lags {
            let mut values = Vec::new();
            for history in &self.histories {
                values.push((history.reading(), without_steps(history.value).replace(&values)?));
            }
            readable(self.matched.replace(&values)?, true)?
        } else {
            before_the_run(at(self.matched, outside()), &self.histories)?
        };
        Ok(simplified(Term::all([self.is_quiet()?, !escaped])))
    }

    /// Proves `quiet` at the current position, from a hypothesis that yields the formula by the hints.
    pub(super) fn no_false_alarm(
        &self,
        work: &mut Work,
        hypothesis: Term,
        quiet: Term,
        hints: &[Theorem],
    ) -> Outcome<Theorem> {
        let (mut hints, mut to, mut ends) = (hints.to_vec(), self.horizon(), Vec::new());
        for (phase, stage) in self.pattern.phases.iter().zip(&self.stages).rev() {
            let (justified, found) = stage.justified(work.context.lemmas, to)?;
            let from = if phase.from == 0.into() { phase.from } else { found };
            if from != found {
                hints.extend([
                    Theorem::product_sign(Op::AtMost, stage.tick, found)?,
                    Theorem::product_sign(Op::AtMost, stage.tick, -found)?,
                ]);
            }
            for predicate in &phase.predicates {
                hints.extend(yields(stage.holds_between(found, to), stretch(*predicate, from, to))?);
            }
            hints.push(justified);
            ends.extend([(phase.from, from), (phase.to, to)]);
            to = found;
        }
        for (absent, variables) in &self.pattern.cuts {
            let values = variables.iter().map(|end| end.replace(&ends)).collect::<Result<Vec<_>>>()?;
            let absent = Literal::from(absent.formula().replace(&ends)?);
            hints.push(Theorem::instance(absent, &values)?);
        }
        self.show(
            work,
            &[hypothesis, Term::from(0).at_most(here().into()), in_run(here().into())],
            quiet,
            hints,
        )
    }

    /// That its formula follows from the `forall` of `always p`, where `p` includes the [`Monitor::demand`].
    pub(super) fn misses_nothing(&self, work: &mut Work, always: Term, formula: Term) -> Outcome<Theorem> {
        let (mut ends, mut hints) = (Vec::new(), Vec::new());
        for (absent, variables) in &self.pattern.cuts {
            let mut quantified = absent.atom().replace(&ends)?;
            for variable in variables {
                let (value, body) = witness(quantified)?;
                ends.push((*variable, value));
                quantified = body;
            }
        }
        let mut last = Term::from(0);
        for (phase, stage) in self.pattern.phases.iter().zip(&self.stages) {
            let (from, to) = (phase.from.replace(&ends)?, phase.to.replace(&ends)?);
            hints.push(stage.notices(work.context.lemmas, from, to)?);
            for predicate in &phase.predicates {
                hints.extend(yields(stretch(*predicate, from, to), stage.holds_between(from, to))?);
            }
            last = to;
        }
        for position in [before(last), last] {
            hints.push(Theorem::instance(always.into(), &[position])?);
        }
        hints.extend(unfolded(&self.histories, if self.lags { before(last) } else { outside() })?);
        self.show(work, &[always], formula, hints)
    }

    fn show(&self, work: &mut Work, premises: &[Term], goal: Term, hints: Vec<Theorem>) -> Outcome<Theorem> {
        let premises: Vec<Term> =
            self.histories.iter().map(History::definition).chain(premises.to_vec()).collect();
        show(work, &premises, goal, &[hints, equations(&self.histories)?].concat())
    }
}

/// `forall k: from <= k < to -> predicate(k)`, as it stands in `{predicate}`.
fn stretch(predicate: Term, from: Term, to: Term) -> Term {
    meaning(between(throughout(predicate), from, to))
}

/// The instance of a `forall` about positions at the position where another one fails.
pub(super) fn yields(known: Term, wanted: Term) -> Result<Option<Theorem>> {
    (known != wanted).then(|| Theorem::instance(known.into(), &[witness(wanted)?.0])).transpose()
}
