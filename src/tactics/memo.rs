//! Steps that have succeeded, kept so that running a proof again costs only what has changed in it.
//!
//! A step is known by its text and by the goals that it acts on. A remembered step hands back the
//! very goals that it made, so the steps after it are found too. All that is remembered is input to
//! the kernel, or a theorem from it, so a stale memo cannot prove anything false.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::goal::{Goal, GoalId};
use super::ledger::{Justification, Ledger, Proved};
use super::state::Rest;
use crate::budget::Interrupt;
use crate::collections::Map;
use crate::kernel::{Literal, Theorem};
use crate::source::{Sources, Span};

/// A step is forgotten when so many versions of its proof in a row have not met it.
const VERSIONS_KEPT: u64 = 32;

/// Each line with its column, counted from the first line's, so that a step may be indented anew.
type Wording = Vec<(isize, String)>;

#[derive(Clone)]
pub(super) struct Performed {
    pub(super) goals: Vec<Goal>,
    pub(super) ledger: Ledger,
    pub(super) rest: Rest,
}

#[derive(Default)]
struct Store {
    first_goal: Option<Goal>,
    /// Each with the last version that met it.
    steps: Map<(Vec<GoalId>, Wording), (Performed, u64)>,
    version: u64,
}

/// For one statement, as long as the names in its proof keep their meanings. Clones share the content.
#[derive(Clone, Default)]
pub(crate) struct Memo(Arc<Mutex<Store>>);

impl Memo {
    /// Notes that the proof has been edited, and forgets the steps that have long been out of use.
    pub(crate) fn age(&self) {
        let Store { steps, version, .. } = &mut *lock(&self.0);
        *version += 1;
        steps.retain(|_, (_, met)| *met + VERSIONS_KEPT >= *version);
    }
}

/// A memo, with the text of the steps that are being run.
#[derive(Clone, Copy)]
pub(crate) struct Recall<'a> {
    pub(crate) memo: &'a Memo,
    pub(crate) sources: &'a Sources,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Recall<'_> {
    pub(super) fn first_goal(self, fresh: Goal) -> Goal {
        // A refinement and a generic theorem have new symbols each time that they are read.
        let known = &mut lock(&self.memo.0).first_goal;
        known.take_if(|known| known.conclusion != fresh.conclusion);
        known.get_or_insert(fresh).clone()
    }

    /// A failure or a `sorry` is not kept, since it points into a text that may change. Nor is
    /// a step that was interrupted: it may have left goals that it would otherwise have closed.
    pub(super) fn step<E>(
        self,
        goals: Vec<GoalId>,
        text: Option<Span>,
        interrupt: &Interrupt,
        perform: impl FnOnce() -> Result<Performed, E>,
    ) -> Result<Performed, E> {
        let key = (goals, text.map(|span| self.wording(span)).unwrap_or_default());
        let version = lock(&self.memo.0).version;
        if let Some((known, met)) = lock(&self.memo.0).steps.get_mut(&key) {
            *met = version;
            return Ok(known.clone());
        }
        let mut performed = perform()?;
        if performed.ledger.sorries.is_empty() && !interrupt.is_raised() {
            for record in performed.ledger.records.iter_mut() {
                record.justification = remembering(record.justification.clone());
            }
            // Where two threads ran the step, both go on with the goals of the first.
            return Ok(lock(&self.memo.0).steps.entry(key).or_insert((performed, version)).0.clone());
        }
        Ok(performed)
    }

    fn wording(self, span: Span) -> Wording {
        let first = self.sources.line_column(span).column as isize - 1;
        let line = |(index, line): (usize, &str)| {
            let margin = line.chars().take_while(|c| c.is_whitespace()).count() as isize;
            (if index == 0 { 0 } else { margin - first }, line.trim().to_owned())
        };
        self.sources.text(span).lines().enumerate().map(line).collect()
    }
}

/// Gives its last theorem again if the theorems for the subgoals say the same as then.
fn remembering(justification: Arc<Justification>) -> Arc<Justification> {
    let last: Mutex<Option<(Vec<Vec<Literal>>, Theorem)>> = Mutex::default();
    Arc::new(move |parts: &[Theorem], proved: &Proved| {
        let clauses: Vec<_> = parts.iter().map(|part| part.clause().to_vec()).collect();
        if let Some((_, theorem)) = lock(&last).as_ref().filter(|last| last.0 == clauses) {
            return Ok(theorem.clone());
        }
        justification(parts, proved).inspect(|theorem| *lock(&last) = Some((clauses, theorem.clone())))
    })
}
