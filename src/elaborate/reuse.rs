//! Carrying a declaration over to another environment without elaborating it again.
//!
//! That is right if the names that it reads, and those that it adds, mean the same in both.

use std::sync::Arc;

use super::environment::{Entry, Environment, Nesting, Places, Remark};
use crate::collections::Map;
use crate::kernel::Symbol;
use crate::source::Span;

/// What some names mean at one point.
#[derive(Clone, Default)]
pub(crate) struct Meanings {
    /// For each name, its entry and whether the file has used a meaning that may be hidden.
    serials: Map<Arc<str>, (Option<u64>, bool)>,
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

    /// Whether the recorded names mean the same there.
    pub(crate) fn hold_in(&self, environment: &Environment) -> bool {
        self.follows_failed_import == environment.failed_import.is_some()
            && self.serials.iter().all(|(name, serial)| environment.serial(name) == *serial)
    }
}

/// What one declaration has added to an environment.
pub(crate) struct Addition {
    entries: Vec<(Arc<str>, Arc<Entry>)>,
    places: Vec<Arc<Places>>,
    remarks: Vec<(Symbol, Remark)>,
    borrowed: Vec<(Arc<str>, Span)>,
    nesting: Nesting,
}

impl Addition {
    /// What the declaration that led from `before` to `after` has added.
    pub(crate) fn between(before: &Environment, after: &Environment) -> Addition {
        let mut old = before.names.all.iter().peekable();
        let is_new = |(name, entry): &(&Arc<str>, &Arc<Entry>)| {
            old.next_if(|(known, _)| known == name).is_none_or(|(_, known)| known.serial != entry.serial)
        };
        let entries =
            after.names.all.iter().filter(is_new).map(|(name, entry)| (name.clone(), entry.clone()));
        let places = (before.places.len()..after.places.len()).map(|index| after.places[index].clone());
        let borrowed = after.borrowed.iter().filter(|(name, _)| !before.borrowed.contains_key(*name));
        let remarks = after.remarks.iter().filter(|(symbol, _)| !before.remarks.contains_key(symbol));
        Addition {
            entries: entries.collect(),
            places: places.collect(),
            remarks: remarks.map(|(symbol, remark)| (*symbol, remark.clone())).collect(),
            borrowed: borrowed.map(|(name, span)| (name.clone(), *span)).collect(),
            nesting: after.nesting,
        }
    }

    /// The names that it declares or imports.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|(name, _)| &**name)
    }

    /// Has the effect of the declaration on another environment.
    pub(crate) fn add_to(&self, environment: &mut Environment) {
        self.entries.iter().for_each(|(name, entry)| environment.names.insert(name.clone(), entry.clone()));
        environment.places.extend(self.places.iter().cloned());
        environment.remarks.extend(self.remarks.iter().cloned());
        environment.borrowed.extend(self.borrowed.iter().cloned());
        environment.nesting = self.nesting;
    }
}

impl Environment {
    fn serial(&self, name: &str) -> (Option<u64>, bool) {
        (self.lookup(name).map(|entry| entry.serial), self.borrowed.contains_key(name))
    }
}
