//! The lemmas of `theories/magnitudes.ntasm`, which the automation cites.
//!
//! The theory is read when the first lemma is asked for, and each lemma is proved when it is first
//! asked for, by the ordinary tactics and from earlier lemmas alone. Nothing is assumed.

use std::sync::OnceLock;

use super::{Claim, Exploration, Limits, Workspace};
use crate::collections::Map;
use crate::kernel::{Term, Theorem};
use crate::solver::Lemmas;

/// The first `visible` lemmas of the theory.
#[derive(Clone, Copy)]
pub(crate) struct Magnitudes {
    visible: usize,
}

impl Magnitudes {
    pub(crate) const ALL: Magnitudes = Magnitudes { visible: usize::MAX };
    const NONE: Magnitudes = Magnitudes { visible: 0 };

    /// None while the theory itself is being read.
    fn theory(self) -> Option<&'static Theory> {
        (self.visible > 0).then(theory)
    }
}

type Theory = Map<String, (Claim, OnceLock<Option<Theorem>>)>;

pub(super) fn theory() -> &'static Theory {
    static THEORY: OnceLock<Theory> = OnceLock::new();
    THEORY.get_or_init(|| {
        let mut workspace = Workspace::new(Limits::default());
        workspace.lemmas = Magnitudes::NONE;
        let claims = workspace.theory("magnitudes").map(|unit| unit.claims.clone());
        claims.into_iter().flatten().map(|claim| (claim.name(), (claim, OnceLock::new()))).collect()
    })
}

impl Lemmas for Magnitudes {
    fn lemma(&self, name: &str) -> Option<Theorem> {
        let (index, _, (claim, proved)) =
            self.theory()?.get_full(name).filter(|found| found.0 < self.visible)?;
        if let Some(known) = proved.get() {
            return known.clone();
        }
        // Two threads may both prove it. Waiting instead could deadlock, since a thread that waits
        // for its subgoals takes up other claims meanwhile.
        let theorem = prove(claim, Magnitudes { visible: index });
        proved.get_or_init(|| theorem).clone()
    }

    fn is_whole(&self) -> bool {
        self.visible == usize::MAX
    }

    fn statement(&self, name: &str) -> Option<Term> {
        let (_, _, (claim, _)) = self.theory()?.get_full(name).filter(|found| found.0 < self.visible)?;
        statement(claim)
    }

    fn statements(&self) -> Vec<(&str, Term)> {
        let lemmas = self.theory().into_iter().flatten().take(self.visible);
        lemmas.filter_map(|(name, (claim, _))| Some((name.as_str(), statement(claim)?))).collect()
    }
}

fn statement(claim: &Claim) -> Option<Term> {
    match claim {
        Claim::Theorem(theorem) => Some(theorem.claim.formula()),
        _ => None,
    }
}

fn prove(claim: &Claim, earlier: Magnitudes) -> Option<Theorem> {
    let mut obligation = claim.obligation(&Limits { exploration: Exploration::None, ..Limits::default() })?;
    obligation.context.lemmas = &earlier;
    obligation.run().derivation?.theorem(&|used| earlier.lemma(&used.name.text)).ok()
}
