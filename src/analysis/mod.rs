//! Texts that change, and the work on them that outlives a change.

mod document;
mod goals;
mod grounds;
mod part;
pub(crate) mod process;
mod references;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use document::{Document, Placed, free_all_but};
pub(crate) use goals::Goals;
pub(crate) use grounds::Grounds;
pub(crate) use part::Part;
pub(crate) use references::{Reading, Target};
pub(crate) use walk::{Block, Visit};
