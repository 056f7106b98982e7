//! Reasoning about the positions of a run that needs induction.
//!
//! `laws` derives a few facts about any predicate on positions, all from one induction. `counts`
//! and `extremes` add instances of them where an assignment breaks one, or may be hiding behind it.
//! `places` chooses the positions and intervals at which the problem's own formulas are tried first.

mod counts;
mod extremes;
mod law;
pub mod laws;
mod places;
mod separation;

pub use counts::Counts;
pub use extremes::Extremes;
pub use law::{Argument, Law, Workshop, argument, witness};
pub use places::{Places, is_about_all_intervals};
