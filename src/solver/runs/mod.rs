//! Reasoning about the positions of a run that needs induction.
//!
//! `laws` derives a few facts about any predicate on positions, all from one induction. `counts`
//! and `extremes` add instances of them where an assignment breaks one, or may be hiding behind it.
//! `places` chooses the positions and intervals at which the problem's own formulas are tried: among
//! the `marks` of a candidate model, `falsify` looks for those at which a `target` fails, and `phases`
//! adds the positions at which a chop is likely to fall.

mod counts;
mod extremes;
mod falsify;
mod law;
pub mod laws;
mod marks;
mod phases;
mod places;
mod separation;
mod target;

pub use counts::Counts;
pub use extremes::Extremes;
pub use law::{Argument, Law, Workshop, argument, witness};
pub use places::{Daring, Places, is_about_all_intervals, is_left_to_places};
