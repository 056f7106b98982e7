//! Maps and sets that iterate in the order of insertion, so that no output depends on an address.

use rustc_hash::FxBuildHasher;

/// A map that keeps the order of insertion.
pub type Map<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
/// A set that keeps the order of insertion.
pub type Set<T> = indexmap::IndexSet<T, FxBuildHasher>;
