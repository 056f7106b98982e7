//! The built-in theories that work on demand: each looks at an assignment and offers kernel lemmas.

mod collections;
mod datatypes;
mod equalities;
mod existence;
mod integers;
mod magnitudes;
mod monomials;
mod products;
mod recursions;
mod standard;
mod totals;

pub use collections::Collections;
pub use equalities::equal_sides;
pub use existence::Existence;
pub use integers::integer_split;
pub use totals::Totals;

use super::Lemmas;
use super::theory::{Effort, Round, Snapshot, Theory};
use crate::budget::{Budget, Exhausted};
use datatypes::Datatypes;
use magnitudes::Magnitudes;
use products::Products;
use recursions::Recursions;

/// Combines arithmetic with congruence: numbers that are equal in the model are so as arguments.
pub struct Equalities;

impl Theory for Equalities {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        _: &Budget,
    ) -> Result<(), Exhausted> {
        if effort == Effort::Matching {
            equalities::equal_arguments(snapshot, round);
        }
        Ok(())
    }
}

/// Datatypes and recursive definitions.
#[derive(Default)]
pub struct Definitions(Datatypes, Recursions);

impl Theory for Definitions {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        _: &Budget,
    ) -> Result<(), Exhausted> {
        if effort == Effort::Matching {
            self.0.extend(snapshot, round);
            self.1.unfold(snapshot, round);
        }
        Ok(())
    }
}

/// Products and magnitudes, which share their choice of monomials.
pub struct Nonlinear<'a> {
    products: Products,
    magnitudes: Magnitudes<'a>,
}

impl<'a> Nonlinear<'a> {
    /// The laws of magnitudes come from the lemmas.
    pub fn new(lemmas: &'a dyn Lemmas) -> Self {
        Self { products: Products::default(), magnitudes: Magnitudes::new(lemmas) }
    }
}

impl Theory for Nonlinear<'_> {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let Nonlinear { products, magnitudes } = self;
        match effort {
            Effort::Matching | Effort::Enumeration => Ok(()),
            Effort::Algebra => {
                round.attempt("products", |round| equalities::equal_factors(snapshot, round, budget))?;
                round.attempt("products", |round| products.signs(snapshot, round, budget))?;
                // Unless the problem itself speaks of magnitudes, those of `dt` can wait.
                if snapshot.terms().any(|(_, term)| term.op().is_external()) {
                    round.attempt("magnitudes", |round| {
                        magnitudes.extend(snapshot, products, round, budget)
                    })?;
                }
                Ok(())
            }
            Effort::LastResort => {
                round.attempt("magnitudes", |round| magnitudes.extend(snapshot, products, round, budget))?;
                round.attempt("products", |round| {
                    while round.is_empty() && products.widen(snapshot, budget)? {
                        products.signs(snapshot, round, budget)?;
                        magnitudes.extend(snapshot, products, round, budget)?;
                    }
                    Ok(())
                })?;
                round.attempt("magnitudes", |round| magnitudes.sharpen(snapshot, round, budget))
            }
        }
    }
}
