//! Exact evaluation. Trusted: `refuted`, witnesses and `consistent` rest on it alone.
//!
//! A [`World`] interprets the generic symbols over exact hyperreal [`Number`]s, and a [`Run`] adds
//! the dynamic ones. The [`Evaluator`] gives a term its value there, or answers [`Unknown`]; it never
//! guesses. A run grows only by moves that have been checked against the machine's rule at each of
//! their positions, and [`Evidence`] exists only for a formula that has been evaluated.
//!
//! `roots` compares irrational square roots exactly, and `curves` lets a leap follow polynomials. Any
//! other flow is `enclosed`: a [`Course`] holds its values between rational bounds.

mod action;
mod collections;
mod curves;
mod enclosed;
mod evidence;
mod number;
mod quantifiers;
mod roots;
mod run;
mod sweep;
mod terms;
#[cfg(test)]
mod tests;
mod value;
mod world;

pub use action::{Action, Choice, MAX_INSTANCES};
pub use curves::{after, has_curves};
pub use enclosed::{Course, Leg, Level};
pub use evidence::Evidence;
pub use number::{Number, ROOT};
pub use run::{Length, Move, Run, Stage, State};
pub use sweep::Affine;
pub use terms::{Evaluator, Varying};
pub use value::{Value, applied};
pub use world::{Stray, Table, World};

use crate::kernel::Binder;

/// The value is beyond this evaluator, or beyond its budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unknown;

/// A result, unless the evaluator cannot tell.
pub type Answer<T> = Result<T, Unknown>;

/// Why values or a run do not count.
#[derive(Clone, Debug)]
pub struct Rejection {
    pub reason: String,
    /// The values of bound variables that show it.
    pub instances: Vec<(Binder, Value)>,
}

impl<T: Into<String>> From<T> for Rejection {
    fn from(reason: T) -> Rejection {
        Rejection { reason: reason.into(), instances: Vec::new() }
    }
}

impl From<Unknown> for Rejection {
    fn from(Unknown: Unknown) -> Rejection {
        "it cannot be evaluated exactly within the step budget".into()
    }
}

impl Evaluator<'_> {
    /// Accepts the answer `true` and no other.
    fn demand(&self, answer: Answer<bool>, otherwise: &str) -> Result<(), Rejection> {
        match answer? {
            true => Ok(()),
            false => Err(Rejection { reason: otherwise.to_owned(), instances: self.decisive().to_vec() }),
        }
    }
}
