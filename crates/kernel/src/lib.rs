//! The logic: many-sorted first-order logic with datatypes, finite sets and sequences, exact
//! arithmetic and `standard`.
//!
//! A [`Theorem`] is a clause that holds for every interpretation of its generic symbols, and only
//! the functions in `rules` make one. None of them searches. The kernel knows nothing of machines
//! and depends on no other part of the project. It carries three things for the other stages that
//! no rule reads: a [`Notation`]'s label, a variable's [`Purpose`] and a symbol's annotation.
//!
//! Terms are hash-consed and live as long as the process, so they are `Copy`, compare in constant
//! time and cross threads freely. Terms that differ only in the names of bound variables are equal.

mod binding;
mod build;
mod collection;
mod handle;
mod notation;
mod polynomial;
mod rational;
mod rules;
mod sort;
mod substitution;
mod symbol;
mod term;
#[cfg(test)]
mod tests;

pub use collection::{Collection, Layout};
pub use notation::Notation;
pub use polynomial::{Inequality, Polynomial};
pub use rational::Rational;
pub use rules::{Inference, Instantiation, Literal, Recursion, Refutation, Theorem};
pub use sort::{Constructor, Datatype, Field, OpenType, Size, Sort};
pub use substitution::Substitution;
pub use symbol::{Purpose, Standardness, Symbol};
pub use term::{Binder, Op, Spelling, Term};

/// Why the kernel refused to build a term or a theorem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The rule is for internal terms, and this one is external.
    External(Term),
    /// The rule is for standard terms, and this part is not known to be one.
    NotStandard(Term),
    /// Any other side condition, in words.
    Rejected(&'static str),
}

/// What a rule or a constructor gives.
pub type Result<T> = std::result::Result<T, Error>;

fn require(condition: bool, otherwise: &'static str) -> Result<()> {
    condition.then_some(()).ok_or(Error::Rejected(otherwise))
}

fn require_internal(term: Term) -> Result<()> {
    term.is_internal().then_some(()).ok_or(Error::External(term))
}
