//! A proof assistant for abstract state machines whose time advances in infinitesimal steps.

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
mod evaluate;
mod search;
mod timeline;
