//! A proof assistant for abstract state machines whose time advances in infinitesimal steps.

mod diagnostic;
mod source;
mod syntax;
mod budget;
mod collections;
mod kernel;
mod semantics;
mod print;
