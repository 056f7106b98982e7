//! What a claim means: rules, runs and the temporal logic as formulas of the kernel. Trusted.
//!
//! A run is a family of functions of the position, an integer from 0 on. A dynamic `f(x)` is
//! `f(i, x)`, and the action that leaves position `i` is a flag for each location that it updates.
//! Formulas about a position are terms in the variable [`here`], formulas about an interval are
//! terms in [`start`] and [`end`], and each temporal operator moves its operands by substitution.
//!
//! Nothing here makes a theorem. [`Runs`] lists facts that are true of each run, and a theorem
//! establishes a [`Claim`] when it assumes nothing but these.

mod actions;
mod chosen;
mod claim;
mod effect;
mod form;
mod frame;
mod machine;
mod parts;
mod precondition;
mod predicates;
mod refinement;
mod rule;
mod successor;
pub mod temporal;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use chosen::{Chosen, Family};
pub use claim::{Claim, Runs, action_facts, in_each_state, in_each_step};
pub use effect::BRANCH;
pub use form::{Form, Operand};
pub use machine::{Alternative, Change, Machine, choices_in, kept};
pub use parts::{Blueprint, Body, side_by_side};
pub use predicates::{Predicate, aspect_of};
pub use refinement::{Mapping, Refinement};
pub use rule::{Definition, Ranging, Rule, RuleKind};
pub use vocabulary::{
    Place, Role, at, between, current, define, dynamic, end, has_next, here, in_run, infinite, last,
    location, mark, next_state, now, place, primed, role, start, touched, unknown, updated, width,
};

/// A use of a generic rule to which no meaning is given, in words for the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unsupported(pub &'static str);
