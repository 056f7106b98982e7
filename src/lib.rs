//! A proof assistant for abstract state machines whose time advances in infinitesimal steps.

// The chunks of the persistent collections nest deeply enough to overflow the check for `Sync`.
#![recursion_limit = "256"]

mod budget;
mod collections;
mod diagnostic;
mod elaborate;
mod kernel;
mod print;
mod semantics;
mod solver;
mod source;
mod syntax;
mod tactics;
mod evaluate;
mod search;
mod timeline;
