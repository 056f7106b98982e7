//! The status of each claim, from its attempt and from the status of its premises.
//!
//! A claim is known by its elaboration, so an entry can never speak of another text than the one
//! that was checked. Nothing is entered once the interrupt is raised, as it may have cut a search.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rayon::ScopeFifo;

use super::attempt::{Evidence, failure};
use super::threads::lock;
use super::{Attempt, Claim, Finding, Judgement, Status, threads};
use crate::budget::Interrupt;
use crate::collections::Map;
use crate::diagnostic::{Diagnostic, Severity};
use crate::kernel::Theorem;
use crate::source::Span;

/// What has come of a claim.
pub(crate) struct Settled {
    /// Absent for a machine whose first state was neither found nor ruled out: that is a warning.
    pub(crate) judgement: Option<Judgement>,
    /// The places at which the proof leaves a goal open.
    pub(crate) sorries: Vec<Span>,
    /// Whether the claim's own proof fails or has a `sorry`.
    pub(crate) is_proof_unfinished: bool,
    /// Whether the searches for warnings were left out.
    pub(super) lacks_warnings: bool,
    /// Warnings, and errors in the text of the proof.
    pub(super) remarks: Vec<Finding>,
    theorem: Option<Theorem>,
}

impl Settled {
    /// The verdict, then the remarks.
    pub(crate) fn findings(&self) -> impl Iterator<Item = Finding> {
        self.judgement.iter().cloned().map(Box::new).map(Finding::Claim).chain(self.remarks.iter().cloned())
    }

    /// The status, or "undecided".
    pub(crate) fn status_word(&self) -> String {
        self.judgement.as_ref().map_or("undecided".to_owned(), |judgement| judgement.status.to_string())
    }

    fn new(claim: &Claim, attempt: Attempt, premises: &Map<Claim, Arc<Settled>>) -> Settled {
        let start = Instant::now();
        let (mut failures, remarks): (Vec<_>, Vec<_>) =
            attempt.diagnostics.into_iter().partition(|own| own.severity == Severity::Failure);
        let (mut is_void, mut is_supported) = (false, true);
        // A checked run needs no premise.
        for (premise, settled) in premises.iter().filter(|_| !matches!(attempt.evidence, Evidence::Run)) {
            let status = settled.judgement.as_ref().map(|judgement| judgement.status);
            let Some(status) = status.filter(|&status| status != Status::Proved) else { continue };
            let message = format!("`{}` rests on `{}`, which is {status}", claim.name(), premise.name());
            let reason = failure(claim, message).label(premise.declared().span, format!("this is {status}"));
            failures.push(reason);
            is_void |= !matches!(premise, Claim::Theorem(_));
            is_supported = false;
        }
        let mut theorem = None;
        let status = match &attempt.evidence {
            Evidence::Refutation if !is_void => Status::Refuted,
            Evidence::Run => Status::Proved,
            Evidence::Derivation(derivation) if is_supported => {
                let lemma = |used: &Arc<_>| premises.get(&Claim::Theorem(Arc::clone(used)))?.theorem.clone();
                let replayed = threads::guarded(|| derivation.theorem(&lemma));
                let replayed = replayed.unwrap_or_else(|message| Err(failure(claim, message)));
                theorem = replayed.map_err(|reason| failures.push(reason)).ok();
                match theorem {
                    None => Status::Unproved,
                    Some(_) if claim.is_denied() => {
                        let message =
                            format!("`{}` is false: it is proved that there is no such run", claim.name());
                        failures.push(failure(claim, message));
                        Status::Refuted
                    }
                    Some(_) => Status::Proved,
                }
            }
            _ => Status::Unproved,
        };
        let is_open_question = matches!(claim, Claim::Consistent(_)) && failures.is_empty();
        let judgement = (status != Status::Unproved || !is_open_question).then(|| Judgement {
            name: claim.name(),
            span: claim.declared().span,
            status,
            failures,
            output: attempt.output,
            example: attempt.example.filter(|_| status != Status::Unproved),
            engines: if status == Status::Proved { attempt.engines } else { Vec::new() },
            uses: claim.uses().iter().map(|used| used.name.to_string()).collect(),
            time: attempt.time + start.elapsed(),
        });
        let remark = |diagnostic: Diagnostic| Finding::Remark { diagnostic, claim: Some(claim.name()) };
        let remarks = remarks.into_iter().map(remark).collect();
        let takes_proof = matches!(claim, Claim::Theorem(_) | Claim::Defined(_));
        let is_proof_unfinished = takes_proof && !matches!(attempt.evidence, Evidence::Derivation(_));
        let Attempt { sorries, lacks_warnings, .. } = attempt;
        Settled { judgement, sorries, is_proof_unfinished, lacks_warnings, remarks, theorem }
    }
}

/// The claims that are settled.
#[derive(Clone, Default)]
pub(crate) struct Ledger {
    settled: Map<Claim, Arc<Settled>>,
}

type Attempter<'a> = &'a (dyn Fn(&Claim) -> Attempt + Sync);

/// Hears of each claim as soon as it is in the ledger.
pub(crate) type Listener<'a> = &'a mut (dyn FnMut(&Ledger, &Claim) + Send);

impl Ledger {
    /// Nothing while the claim is unchecked.
    pub(crate) fn get(&self, claim: &Claim) -> Option<&Arc<Settled>> {
        self.settled.get(claim)
    }

    /// The time that went into all its verdicts.
    pub(crate) fn time(&self) -> Duration {
        self.settled.values().filter_map(|settled| Some(settled.judgement.as_ref()?.time)).sum()
    }

    /// Takes over what a copy of this ledger has settled.
    pub(crate) fn keep(&mut self, claim: Claim, settled: Arc<Settled>) {
        self.settled.insert(claim, settled);
    }

    /// Forgets the claims that fail the test.
    pub(crate) fn retain(&mut self, mut is_wanted: impl FnMut(&Claim, &Settled) -> bool) {
        self.settled.retain(|claim, settled| is_wanted(claim, settled));
    }

    /// Settles the claims and all that they rest on, in parallel, or some of them if interrupted.
    pub(super) fn settle(
        &mut self,
        claims: Vec<Claim>,
        interrupt: &Interrupt,
        attempt: Attempter,
        listener: Listener,
    ) {
        let round = &Round { jobs: self.jobs(claims), interrupt, book: Mutex::new((self, listener)) };
        rayon::scope_fifo(|scope| {
            for (index, (claim, job)) in round.jobs.iter().enumerate() {
                scope.spawn_fifo(move |scope| {
                    if !interrupt.is_raised() {
                        let attempt = attempt(claim);
                        *lock(&job.attempt) = Some(attempt);
                        round.release(index, scope);
                    }
                });
            }
        });
    }

    /// A job for each claim that is not yet settled, after those of its premises.
    fn jobs(&self, mut pending: Vec<Claim>) -> Map<Claim, Job> {
        let mut jobs: Map<Claim, Job> = Map::default();
        pending.reverse();
        while let Some(claim) = pending.pop() {
            if self.settled.contains_key(&claim) || jobs.contains_key(&claim) {
                continue;
            }
            let mut premises = claim.premises();
            premises.retain(|premise| !self.settled.contains_key(premise));
            if premises.iter().all(|premise| jobs.contains_key(premise)) {
                let index = jobs.len();
                premises.iter().for_each(|premise| jobs[premise].dependents.push(index));
                jobs.insert(claim, Job { waiting: AtomicUsize::new(premises.len() + 1), ..Job::default() });
            } else {
                pending.push(claim);
                pending.extend(premises.into_iter().rev());
            }
        }
        jobs
    }
}

#[derive(Default)]
struct Job {
    /// How many of its own attempt and its premises are not yet done.
    waiting: AtomicUsize,
    dependents: Vec<usize>,
    /// Taken out when the claim is settled, so that a long check holds few proofs at a time.
    attempt: Mutex<Option<Attempt>>,
}

/// No thread waits for another's proof: whichever does the last thing that a claim needs settles it.
struct Round<'a, 'listener> {
    jobs: Map<Claim, Job>,
    interrupt: &'a Interrupt,
    book: Mutex<(&'a mut Ledger, Listener<'listener>)>,
}

impl Round<'_, '_> {
    fn release<'scope>(&'scope self, index: usize, scope: &ScopeFifo<'scope>) {
        let (claim, job) = self.jobs.get_index(index).expect("the index is that of a job");
        if job.waiting.fetch_sub(1, Ordering::AcqRel) > 1 {
            return;
        }
        let attempt = lock(&job.attempt).take().expect("the attempt was waited for");
        let with_result = |premise: Claim| {
            let settled = lock(&self.book).0.settled[&premise].clone();
            (premise, settled)
        };
        let settled = Settled::new(claim, attempt, &claim.premises().into_iter().map(with_result).collect());
        if self.interrupt.is_raised() {
            return;
        }
        let (ledger, listener) = &mut *lock(&self.book);
        ledger.keep(claim.clone(), Arc::new(settled));
        listener(ledger, claim);
        for &dependent in &job.dependents {
            scope.spawn_fifo(move |scope| self.release(dependent, scope));
        }
    }
}
