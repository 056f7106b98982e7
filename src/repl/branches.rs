//! The states of an open proof. There are several inside `case A, B proof`, since a file runs that
//! block once for each goal: every step then acts on all of them, and must succeed on all.

use crate::diagnostic::Diagnostic;
use crate::tactics::{Goal, ProofState};

/// What a step makes of something, or why it fails.
pub(super) type Stepped<T> = Result<T, Vec<Diagnostic>>;

/// At least one state, each with the depth of the block that it was made for. The first outlasts
/// all blocks. It knows nothing of the others' proofs, which the last `qed` checks from the text.
#[derive(Clone)]
pub(super) struct Branches(Vec<(usize, ProofState)>);

impl From<ProofState> for Branches {
    fn from(state: ProofState) -> Branches {
        Branches(vec![(0, state)])
    }
}

impl Branches {
    /// In the order in which the `case` names their goals.
    pub(super) fn states(&self) -> impl Iterator<Item = &ProofState> {
        self.0.iter().map(|(_, state)| state)
    }

    /// The state to show: the first that has a goal, if any has.
    pub(super) fn shown(&self) -> &ProofState {
        self.states().find(|state| !state.goals().is_empty()).unwrap_or(&self.0[0].1)
    }

    /// The goals of the innermost block in all states.
    pub(super) fn goals(&self) -> impl Iterator<Item = &Goal> {
        self.states().flat_map(ProofState::goals)
    }

    /// Whether a block is open for several goals.
    pub(super) fn is_shared(&self) -> bool {
        self.0.len() > 1
    }

    /// Takes a step in each state.
    pub(super) fn each(&self, step: impl Fn(&ProofState) -> Stepped<ProofState>) -> Stepped<Branches> {
        self.fork(|state| Ok(vec![step(state)?]))
    }

    /// Takes a step that may open a block for several goals. A state ends with its block.
    pub(super) fn fork(&self, step: impl Fn(&ProofState) -> Stepped<Vec<ProofState>>) -> Stepped<Branches> {
        let mut next = Vec::new();
        for (depth, state) in &self.0 {
            let mut states = step(state)?.into_iter();
            next.extend(states.next().filter(|first| first.depth() >= *depth).map(|first| (*depth, first)));
            next.extend(states.map(|other| (other.depth(), other)));
        }
        Ok(Branches(next))
    }
}
