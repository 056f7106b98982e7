//! The claims that someone is to be told of, and what is told with each.
//!
//! A theorem about a machine whose time stops says little, so the machine's warnings and remarks go
//! wherever a claim about it goes. They are those of `M.consistent`. If that claim is not on the
//! agenda itself, they come with the first claim about the machine.

use super::ledger::Listener;
use super::{Attempt, Claim, Exploration, Finding, Ledger, Limits, vacuity};
use crate::collections::{Map, Set};
use crate::tactics::Recall;

/// Claims in the order of a report, each with the `M.consistent` whose remarks it brings along.
#[derive(Clone, Default)]
pub(crate) struct Agenda(Map<Claim, Option<Claim>>);

impl Agenda {
    /// The agenda for `claims`, for a reader who has heard of the `earlier` ones.
    pub(crate) fn new<'a>(earlier: impl Iterator<Item = &'a Claim>, claims: &[Claim]) -> Agenda {
        let consistency = |claim: &Claim| claim.machine().cloned().map(Claim::Consistent);
        let mut told: Set<Claim> = earlier.filter_map(consistency).chain(claims.iter().cloned()).collect();
        let entry =
            |claim: &Claim| (claim.clone(), consistency(claim).filter(|own| told.insert(own.clone())));
        Agenda(claims.iter().map(entry).collect())
    }

    /// The claims that need a verdict before all can be told.
    pub(crate) fn needs(&self) -> impl Iterator<Item = &Claim> {
        self.0.iter().flat_map(|(claim, brought)| brought.iter().chain([claim]))
    }

    /// Settles what the agenda needs and the ledger lacks. `recall` gives the memo for a claim.
    pub(crate) fn check<'a>(
        &self,
        ledger: &mut Ledger,
        limits: &Limits,
        recall: &(dyn Fn(&Claim) -> Option<Recall<'a>> + Sync),
        listener: Listener,
    ) {
        // A machine is always explored: a claim that is entered later may bring its warnings along.
        let unseen = Limits { exploration: Exploration::None, ..limits.clone() };
        let is_seen = |claim: &Claim| matches!(claim, Claim::Consistent(_)) || self.0.contains_key(claim);
        let attempt =
            |claim: &Claim| Attempt::new(claim, if is_seen(claim) { limits } else { &unseen }, recall(claim));
        ledger.settle(self.needs().cloned().collect(), &limits.interrupt, &attempt, listener);
    }

    /// Forgets the verdicts on the agenda that were reached for lemmas only, without their warnings.
    pub(crate) fn reopen(&self, ledger: &mut Ledger) {
        ledger.retain(|claim, settled| !(settled.lacks_warnings && self.0.contains_key(claim)));
    }

    /// All that is to be told with a claim of the agenda, once it is known.
    pub(crate) fn findings(&self, claim: &Claim, ledger: &Ledger) -> Option<Vec<Finding>> {
        let mut findings: Vec<_> = ledger.get(claim)?.findings().collect();
        // The verdict of a theorem that time goes on takes the place of the remark that it may not.
        let is_open = |remark: &String| {
            !claim.machine().is_some_and(|machine| vacuity::is_denied(remark, machine, self.0.keys()))
        };
        if let Some(Finding::Claim(own)) = findings.first_mut() {
            own.output.retain(is_open);
        }
        if let Some(brought) = self.0.get(claim)? {
            let settled = ledger.get(brought)?;
            if let (Some(Finding::Claim(own)), Some(machine)) = (findings.first_mut(), &settled.judgement) {
                let remarks = machine.output.iter().filter(|remark| is_open(remark));
                own.output.extend(remarks.map(|remark| format!("{}: {remark}", brought.declared())));
            }
            findings.extend(settled.remarks.iter().cloned());
        }
        Some(findings)
    }
}
