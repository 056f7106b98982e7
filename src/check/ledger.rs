//! The status of each claim, from its attempt and from the status of its premises.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use rayon::ScopeFifo;

use super::attempt::{Evidence, failure};
use super::threads::lock;
use super::{Attempt, Claim, Finding, Judgement, Status, threads};
use crate::collections::Map;
use crate::diagnostic::{Diagnostic, Severity};
use crate::kernel::Theorem;
use crate::source::Span;

pub(crate) struct Settled {
    /// Absent for a machine whose first state was neither found nor ruled out: that is a warning.
    pub(crate) judgement: Option<Judgement>,
    pub(crate) sorries: Vec<Span>,
    /// Whether the claim's own proof fails or has a `sorry`.
    pub(crate) is_proof_unfinished: bool,
    remarks: Vec<Finding>,
    theorem: Option<Theorem>,
}

impl Settled {
    pub(crate) fn findings(&self) -> impl Iterator<Item = Finding> {
        self.judgement.iter().cloned().map(Box::new).map(Finding::Claim).chain(self.remarks.iter().cloned())
    }

    pub(crate) fn status_word(&self) -> String {
        self.judgement.as_ref().map_or("undecided".to_owned(), |judgement| judgement.status.to_string())
    }

    fn new<'a>(claim: &Claim, attempt: &Attempt, settled: &dyn Fn(&Claim) -> &'a Settled) -> Settled {
        let start = Instant::now();
        let (mut failures, remarks): (Vec<_>, Vec<_>) =
            attempt.diagnostics.iter().cloned().partition(|own| own.severity == Severity::Failure);
        let (mut is_void, mut is_supported) = (false, true);
        for premise in claim.premises() {
            let status = settled(&premise).judgement.as_ref().map(|judgement| judgement.status);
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
                let lemma = |used: &Arc<_>| settled(&Claim::Theorem(Arc::clone(used))).theorem.clone();
                let replayed = threads::guarded(|| derivation.theorem(&lemma));
                let replayed = replayed.unwrap_or_else(|message| Err(failure(claim, message)));
                theorem = replayed.map_err(|reason| failures.push(reason)).ok();
                if theorem.is_some() { Status::Proved } else { Status::Unproved }
            }
            _ => Status::Unproved,
        };
        let is_open_question = matches!(claim, Claim::Consistent(_)) && failures.is_empty();
        let judgement = (status != Status::Unproved || !is_open_question).then(|| Judgement {
            name: claim.name(),
            span: claim.declared().span,
            status,
            failures,
            output: attempt.output.clone(),
            example: attempt.example.clone().filter(|_| status != Status::Unproved),
            engines: if status == Status::Proved { attempt.engines.clone() } else { Vec::new() },
            uses: claim.uses().iter().map(|used| used.name.to_string()).collect(),
            time: attempt.time + start.elapsed(),
        });
        let remark = |diagnostic: Diagnostic| Finding::Remark { diagnostic, claim: Some(claim.name()) };
        let remarks = remarks.into_iter().map(remark).collect();
        let takes_proof = matches!(claim, Claim::Theorem(_) | Claim::Defined(_));
        let is_proof_unfinished = takes_proof && !matches!(attempt.evidence, Evidence::Derivation(_));
        Settled { judgement, sorries: attempt.sorries.clone(), is_proof_unfinished, remarks, theorem }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Ledger {
    settled: Map<Claim, Arc<Settled>>,
}

type Attempter<'a> = &'a (dyn Fn(&Claim) -> Attempt + Sync);
type Listener<'a> = &'a mut (dyn FnMut(&Claim, &Arc<Settled>) + Send);

impl Ledger {
    pub(crate) fn get(&self, claim: &Claim) -> Option<&Arc<Settled>> {
        self.settled.get(claim)
    }

    pub(crate) fn keep(&mut self, claim: &Claim, settled: &Arc<Settled>) {
        self.settled.insert(claim.clone(), settled.clone());
    }

    pub(crate) fn forget(&mut self, claim: &Claim) {
        self.settled.swap_remove(claim);
    }

    /// Settles the claims and all that they rest on, in parallel. The listener hears of the given
    /// claims in their order, of each as early as that allows.
    pub(crate) fn settle(&mut self, claims: &[Claim], attempt: Attempter, listener: Listener) {
        let jobs = self.jobs(claims);
        let round = Round { ledger: self, jobs, claims, attempt, told: Mutex::new((0, listener)) };
        round.tell();
        rayon::scope_fifo(|scope| {
            for (index, (claim, job)) in round.jobs.iter().enumerate() {
                let round = &round;
                scope.spawn_fifo(move |scope| {
                    let attempt = (round.attempt)(claim);
                    *lock(&job.attempt) = Some(attempt);
                    round.release(index, scope);
                });
            }
        });
        let done = round.jobs.into_iter().filter_map(|(claim, job)| Some((claim, job.settled.into_inner()?)));
        self.settled.extend(done);
    }

    /// A job for each claim that is not yet settled, after those of its premises.
    fn jobs(&self, claims: &[Claim]) -> Map<Claim, Job> {
        let mut jobs: Map<Claim, Job> = Map::default();
        let mut pending: Vec<Claim> = claims.iter().rev().cloned().collect();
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
    settled: OnceLock<Arc<Settled>>,
}

/// No thread waits for another: whichever does the last thing that a claim needs settles it.
struct Round<'a, 'listener> {
    ledger: &'a Ledger,
    jobs: Map<Claim, Job>,
    claims: &'a [Claim],
    attempt: Attempter<'a>,
    /// How many of the claims the listener has heard of.
    told: Mutex<(usize, Listener<'listener>)>,
}

impl Round<'_, '_> {
    fn settled(&self, claim: &Claim) -> Option<&Arc<Settled>> {
        self.ledger.get(claim).or_else(|| self.jobs.get(claim)?.settled.get())
    }

    fn release<'scope>(&'scope self, index: usize, scope: &ScopeFifo<'scope>) {
        let (claim, job) = self.jobs.get_index(index).expect("the index is that of a job");
        if job.waiting.fetch_sub(1, Ordering::AcqRel) > 1 {
            return;
        }
        let attempt = lock(&job.attempt).take().expect("the attempt was waited for");
        let premise = |premise: &Claim| &**self.settled(premise).expect("the premises were waited for");
        job.settled.get_or_init(|| Arc::new(Settled::new(claim, &attempt, &premise)));
        self.tell();
        for &dependent in &job.dependents {
            scope.spawn_fifo(move |scope| self.release(dependent, scope));
        }
    }

    fn tell(&self) {
        let (told, listener) = &mut *lock(&self.told);
        while let Some(claim) = self.claims.get(*told)
            && let Some(settled) = self.settled(claim)
        {
            listener(claim, settled);
            *told += 1;
        }
    }
}
