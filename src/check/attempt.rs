//! The work on one claim that needs no other claim's verdict: its proof, or a search.

use std::time::{Duration, Instant};

use super::claim::Obligation;
use super::{Claim, Exploration, Limits, invariants, searches, threads, vacuity};
use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::Witness;
use crate::evaluate::Run;
use crate::search;
use crate::source::Span;
use crate::tactics::{Derivation, Recall, Verdict};

/// `auto` spends its whole budget on a false temporal claim, which a short trace often refutes. So
/// such a claim first gets one part in so many of the budget, for its proof and for its refutation.
const FIRST_SHARE: u64 = 32;

pub(super) enum Evidence {
    /// A proof from the lemmas that it uses.
    Derivation(Box<Derivation>),
    /// A checked run shows the claim.
    Run,
    /// Checked values, a checked run or a theorem show the claim to be false.
    Refutation,
    None,
}

/// What was found about a claim, before the verdicts of its premises are known.
pub(crate) struct Attempt {
    pub(super) evidence: Evidence,
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) output: Vec<String>,
    pub(super) engines: Vec<&'static str>,
    pub(super) sorries: Vec<Span>,
    pub(super) example: Option<search::Evidence>,
    pub(super) time: Duration,
    pub(super) lacks_warnings: bool,
}

impl Attempt {
    /// The steps of the proof are looked up in the memo, if there is one, and entered in it.
    pub(super) fn new(claim: &Claim, limits: &Limits, recall: Option<Recall>) -> Attempt {
        let within = |limits: &Limits| {
            Attempt::with_prover(claim, limits, |mut obligation| {
                obligation.context.recall = recall;
                invariants::run(claim, &obligation, limits.invariants.as_deref())
            })
        };
        if claim.obligation(limits).is_some_and(|obligation| obligation.is_temporal_search()) {
            let attempt =
                within(&Limits { max_steps: limits.max_steps.div_ceil(FIRST_SHARE), ..limits.clone() });
            if !matches!(attempt.evidence, Evidence::None) {
                return attempt;
            }
        }
        within(limits)
    }

    /// `prove` runs the claim's proof, if it has one.
    pub(super) fn with_prover<'a>(
        claim: &'a Claim,
        limits: &Limits,
        prove: impl FnOnce(Obligation<'a>) -> Verdict,
    ) -> Attempt {
        let start = Instant::now();
        let attempt = threads::guarded(|| match (claim, claim.obligation(limits)) {
            (_, Some(obligation)) => {
                let (meaning, statement) = (obligation.claim.clone(), obligation.statement);
                let (is_exhaustive, step) = (obligation.is_exhaustive(), obligation.proof.map(|it| it.span));
                let refute = |suspects: &[Run]| {
                    let finding = match is_exhaustive {
                        true => searches::explored(&meaning, suspects, limits),
                        false => searches::sought(&meaning, statement, suspects, limits),
                    };
                    searches::refutation(claim, &meaning, statement, finding, limits)
                };
                let mut attempt = Attempt::of_proof(prove(obligation), refute);
                if matches!(attempt.evidence, Evidence::Derivation(_)) && !is_exhaustive {
                    attempt.diagnostics.extend(vacuity::of_theorem(claim, limits));
                    attempt.diagnostics.extend(vacuity::of_standard_constants(claim));
                }
                if is_exhaustive && matches!(attempt.evidence, Evidence::Refutation) {
                    // The run says it all, unless the step has told where it goes wrong.
                    attempt.diagnostics.retain(|own| {
                        !step.is_some_and(|it| {
                            it.file == own.span.file && it.range().contains(&own.span.range().start)
                        })
                    });
                }
                if let Claim::Witness(witness) = claim { attempt.reversed(witness, limits) } else { attempt }
            }
            (Claim::Witness(witness), _) => searches::witness(claim, witness, limits),
            (Claim::Consistent(machine), _) => searches::consistency(claim, machine, limits),
            (Claim::Blocked(blocked), _) => Attempt::of(Evidence::None, [blocked.1.clone()]),
            (Claim::Theorem(_) | Claim::Defined(_), None) => unreachable!("these take a proof"),
        });
        let attempt =
            attempt.unwrap_or_else(|message| Attempt::of(Evidence::None, [failure(claim, message)]));
        Attempt { time: start.elapsed(), lacks_warnings: limits.exploration == Exploration::None, ..attempt }
    }

    pub(super) fn of(evidence: Evidence, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Attempt {
        let (output, engines, sorries, example, time, lacks_warnings) = Default::default();
        let diagnostics = diagnostics.into_iter().collect();
        Attempt { evidence, diagnostics, output, engines, sorries, example, time, lacks_warnings }
    }

    /// A run against the denial of a witness shows the witness.
    fn reversed(mut self, witness: &Witness, limits: &Limits) -> Attempt {
        if matches!(self.evidence, Evidence::Refutation) {
            let run = self.example.as_ref().and_then(search::Evidence::run).cloned();
            let reaching = |run| search::Evidence::reaching(run, witness.target, &[], &limits.budget()).ok();
            self.example = run.and_then(reaching).or(self.example);
            self.output = Vec::from_iter(self.example.as_ref().map(ToString::to_string));
            self.diagnostics.retain(|own| own.severity != Severity::Failure);
            self.evidence = Evidence::Run;
        }
        self
    }

    fn of_proof(verdict: Verdict, refute: impl FnOnce(&[Run]) -> searches::Refutation) -> Attempt {
        let Verdict { derivation, mut failures, suspects, warnings, output, engines, sorries } = verdict;
        let mut evidence = derivation.map(Box::new).map_or(Evidence::None, Evidence::Derivation);
        let has_failed = !failures.is_empty() && failures.iter().all(|own| own.severity == Severity::Failure);
        let mut example = None;
        if has_failed {
            match refute(&suspects) {
                Ok((refuted, found)) => {
                    example = Some(found);
                    failures.retain(|failure| !failure.details.is_inconclusive);
                    failures.insert(0, refuted);
                    evidence = Evidence::Refutation;
                }
                Err(note) => failures[0].details.notes.extend(note),
            }
        }
        let open = |&span| Diagnostic::new(Severity::Failure, span, "`sorry` leaves a goal open");
        failures.extend(sorries.iter().map(open));
        Attempt {
            output,
            engines,
            sorries,
            example,
            ..Attempt::of(evidence, failures.into_iter().chain(warnings))
        }
    }
}

pub(super) fn failure(claim: &Claim, message: String) -> Diagnostic {
    Diagnostic::new(Severity::Failure, claim.declared().span, message)
}
