//! Systems from parts: proving a refinement, and carrying a theorem over to another machine.
//!
//! Nothing here is trusted. A theorem about a machine is a clause that assumes facts about its runs.
//! To carry it over, terms are put for the symbols of those facts, and each fact is then proved of the
//! other machine. A fault can only leave a claim unproved.

mod carrying;
mod choices;
mod guarantees;
mod history;
mod lifting;
mod obstacles;
mod passage;
mod refinement;

pub(super) use carrying::{Simulation, cite, routes};
pub(super) use guarantees::STEPS;
pub(super) use refinement::{needed_invariant, obligations};
