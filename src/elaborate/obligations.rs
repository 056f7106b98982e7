//! Side conditions: that an `Int` which stands for a `Nat` is not negative.
//!
//! The term says `ToNat`, which is total, so no theorem depends on these proofs. They make sure
//! that the term means what the user wrote.

use super::elaborator::{Elaborator, reads_place};
use super::{Host, Result};
use crate::diagnostic::Diagnostic;
use crate::kernel::{self, Op, Term};
use crate::semantics;
use crate::solver::{self, Outcome, Task};
use crate::source::Span;

/// Only so many of the nearest conditions are used, which keeps long chains linear.
const MAX_CONDITIONS: usize = 200;

pub(super) struct Obligation {
    conditions: Vec<Term>,
    value: Term,
    span: Span,
}

impl Elaborator {
    pub(super) fn narrowed(&mut self, value: Term, span: Span) -> Term {
        let nearest = self.conditions.iter().rev().take(MAX_CONDITIONS);
        let holding =
            nearest.filter(|(condition, shifts)| *shifts == self.context.shifts || !reads_place(*condition));
        let conditions = holding.map(|(condition, _)| *condition).collect();
        self.found.obligations.push(Obligation { conditions, value, span });
        Term::of(Op::ToNat, &[value])
    }
}

impl Obligation {
    pub(super) fn discharge(&self, host: &dyn Host) -> Result<()> {
        let zero = Term::from(0);
        let mut hypotheses = self.conditions.clone();
        if reads_place(self.value) {
            let [here, start, end] =
                [semantics::here(), semantics::start(), semantics::end()].map(Term::from);
            hypotheses.extend([zero.at_most(here), zero.at_most(start), start.at_most(end)]);
        }
        prove(&hypotheses, zero.at_most(self.value), host).map(drop).map_err(|doubt| {
            let message = "expected type `Nat`, found an `Int` that may be negative";
            doubt.explain(Diagnostic::error(self.span, message)).help(
                "guard it with a condition such as `if n > 0`, write `max(…, 0)`, or use the type `Int`",
            )
        })
    }
}

/// Why a side condition is not proved.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    NoProof,
    OutOfSteps,
}

impl Doubt {
    pub(super) fn explain(self, error: Diagnostic) -> Diagnostic {
        match self {
            Doubt::NoProof => error,
            Doubt::OutOfSteps => {
                error.note("the search for a proof ran out of steps; `--max-steps` allows more")
            }
        }
    }
}

pub(super) fn prove(
    hypotheses: &[Term],
    conclusion: Term,
    host: &dyn Host,
) -> std::result::Result<kernel::Theorem, Doubt> {
    let task = Task { hypotheses, conclusion, theorems: &[], lemmas: host.lemmas() };
    match solver::prove(&task, &host.budget()) {
        Outcome::Proved(proof) => Ok(proof.theorem),
        Outcome::Stuck => Err(Doubt::NoProof),
        Outcome::Exhausted => Err(Doubt::OutOfSteps),
    }
}
