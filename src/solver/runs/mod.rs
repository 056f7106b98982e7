//! Reasoning about the positions of a run that needs induction.
//!
//! `laws` derives a few facts about any predicate on positions, all from one induction. `counts`
//! and `extremes` add instances of them where an assignment breaks one, or may be hiding behind it.

mod counts;
mod extremes;
mod law;
pub mod laws;
mod separation;

pub use counts::Counts;
pub use extremes::Extremes;
pub use law::{Argument, Law, Workshop, argument, witness};
