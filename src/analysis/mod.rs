//! Texts that change, and the work on them that outlives a change.

mod document;
mod goals;
mod part;
pub(crate) mod process;
#[cfg(test)]
mod tests;

pub(crate) use document::{Document, Placed, free_all_but};
pub(crate) use goals::Goals;
pub(crate) use part::Part;
