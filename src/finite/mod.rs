//! Formulas compiled to run fast on finite structures. Nothing here is trusted.
//!
//! A [`Program`] is a formula with its quantifiers planned as nested loops. A [`Runner`] runs it on any
//! [`Interpretation`]: the solver's candidate models, or the states that inference samples. Whatever
//! a structure does not model has the value [`UNKNOWN`].

mod program;
mod runner;

pub use program::{Code, Compiler, Definition, Program, Search, Signature, is_enumeration, is_listable};
pub use runner::{FALSE, Id, Interpretation, Runner, TRUE, UNKNOWN};
