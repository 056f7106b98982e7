//! The theories that work on demand: each looks at an assignment and offers kernel lemmas.

mod datatypes;
mod equalities;
mod integers;
mod magnitudes;
mod monomials;
mod products;
mod recursions;
mod standard;

pub use datatypes::Datatypes;
pub use equalities::{equal_arguments, equal_factors, equal_sides};
pub use integers::integer_split;
pub use magnitudes::Magnitudes;
pub use products::Products;
pub use recursions::Recursions;
