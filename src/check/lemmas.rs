//! The lemmas of `theories/magnitudes.ntasm`, which the automation cites.
//!
//! The theory is read when the first lemma is asked for, and each lemma is proved when it is first
//! asked for, by the ordinary tactics and from earlier lemmas alone. Nothing is assumed.

use std::sync::OnceLock;

use super::{Claim, Limits, Workspace};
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
        if self.visible == 0 {
            return None;
        }
        let (index, _, (claim, proved)) = theory().get_full(name).filter(|found| found.0 < self.visible)?;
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

    fn statements(&self) -> Vec<(&str, Term)> {
        if self.visible == 0 {
            return Vec::new();
        }
        let stated = theory().iter().take(self.visible).filter_map(|(name, (claim, _))| match claim {
            Claim::Theorem(theorem) => Some((name.as_str(), theorem.claim.formula())),
            _ => None,
        });
        stated.collect()
    }
}

fn prove(claim: &Claim, earlier: Magnitudes) -> Option<Theorem> {
    let mut obligation = claim.obligation(&Limits::default())?;
    obligation.context.lemmas = &earlier;
    obligation.run().derivation?.theorem(&|used| earlier.lemma(&used.name.text)).ok()
}
