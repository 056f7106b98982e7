//! Carrying a declaration over to another environment without elaborating it again.
//!
//! That is right if the names that it reads, and those that it adds, mean the same in both.

use std::sync::Arc;

use super::environment::Notes;
use super::{Entry, Environment};
use crate::collections::Map;

/// What some names mean at one point.
#[derive(Clone, Default)]
pub(crate) struct Meanings {
    serials: Map<Arc<str>, Option<u64>>,
    follows_failed_import: bool,
}

impl Meanings {
    /// Also records each qualifier of the names.
    pub(crate) fn record<'a>(&mut self, environment: &Environment, names: impl Iterator<Item = &'a str>) {
        self.follows_failed_import = environment.failed_import.is_some();
        for name in names {
            for end in name.match_indices('.').map(|(at, _)| at).chain([name.len()]) {
                self.serials.insert(name[..end].into(), environment.serial(&name[..end]));
            }
        }
    }

    pub(crate) fn hold_in(&self, environment: &Environment) -> bool {
        self.follows_failed_import == environment.failed_import.is_some()
            && self.serials.iter().all(|(name, serial)| environment.serial(name) == *serial)
    }
}

/// What one declaration has added to an environment.
pub(crate) struct Addition {
    entries: Vec<(Arc<str>, Arc<Entry>)>,
    notes: Vec<Arc<Notes>>,
}

impl Addition {
    pub(crate) fn between(before: &Environment, after: &Environment) -> Addition {
        let mut old = before.names.iter().peekable();
        let is_new = |(name, entry): &(&Arc<str>, &Arc<Entry>)| {
            old.next_if(|(known, _)| known == name).is_none_or(|(_, known)| known.serial != entry.serial)
        };
        let entries = after.names.iter().filter(is_new).map(|(name, entry)| (name.clone(), entry.clone()));
        let notes = (before.notes.len()..after.notes.len()).map(|index| after.notes[index].clone());
        Addition { entries: entries.collect(), notes: notes.collect() }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|(name, _)| &**name)
    }

    pub(crate) fn add_to(&self, environment: &mut Environment) {
        environment.names.extend(self.entries.iter().cloned());
        environment.notes.extend(self.notes.iter().cloned());
    }
}

impl Environment {
    fn serial(&self, name: &str) -> Option<u64> {
        self.lookup(name).map(|entry| entry.serial)
    }
}
