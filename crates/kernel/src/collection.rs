//! The sorts of the finite sets and of the finite sequences over a sort. Their size may be unlimited.

use super::Sort;
use super::handle::Handle;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::{Mutex, PoisonError};

/// Whether order and repetition count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    Set,
    Seq,
}

/// `Set(T)` or `Seq(T)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Collection(Handle<(Layout, Sort, String)>);

impl Collection {
    /// The same sort at each call with the same arguments.
    pub fn of(layout: Layout, element: Sort) -> Collection {
        static KNOWN: Mutex<FxHashMap<(Layout, Sort), Collection>> =
            Mutex::new(FxHashMap::with_hasher(FxBuildHasher));
        let new = || Collection(Handle::new((layout, element, format!("{layout:?}({})", element.name()))));
        *KNOWN.lock().unwrap_or_else(PoisonError::into_inner).entry((layout, element)).or_insert_with(new)
    }

    /// Whether its values are sets or sequences.
    pub fn layout(self) -> Layout {
        self.0.get().0
    }

    /// The sort of the members.
    pub fn element(self) -> Sort {
        self.0.get().1
    }

    pub(super) fn name(self) -> &'static str {
        &self.0.get().2
    }
}

impl Sort {
    /// The sets or the sequences over this sort.
    pub fn collected(self, layout: Layout) -> Sort {
        Sort::Collection(Collection::of(layout, self))
    }

    /// The sort of the members, if this is a sort of sets or of sequences.
    pub fn element(self) -> Option<Sort> {
        if let Sort::Collection(collection) = self { Some(collection.element()) } else { None }
    }

    /// Whether this is a sort of sets or of sequences, and which.
    pub fn layout(self) -> Option<Layout> {
        if let Sort::Collection(collection) = self { Some(collection.layout()) } else { None }
    }
}
