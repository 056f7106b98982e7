//! From syntax to meaning: names are resolved, types checked, and terms and rules built. Trusted.
//!
//! Each declaration turns one [`Environment`] into the next, and may yield [`Item`]s to check.
//! One with an error still declares its names, as poisoned: their uses raise no further error,
//! and the claims that rest on them are not attempted.
//!
//! A term is built at the current position, or on the current interval, of `semantics`. Types
//! flow upwards; the place and what is forbidden there flow downwards, in the `Elaborator`.
//!
//! Two rules fix what is read where. A declared name, also one that an instance binds to a term,
//! moves with each prime and temporal operator around it. A bound name is a value, and stays.
//!
//! Nothing here reads a file or searches for a proof: the [`Host`] does both.

mod apply;
mod builtins;
mod claims;
mod collections;
mod datatypes;
mod declarations;
mod declarer;
mod definitions;
mod discipline;
mod elaborator;
mod environment;
mod generics;
mod host;
mod imports;
mod instances;
mod lookup;
mod machines;
mod matching;
mod refinement;
mod reuse;
mod rules;
mod schemes;
mod scope;
mod temporal;
mod terms;
#[cfg(test)]
mod tests;
mod types;

use crate::diagnostic::Diagnostic;
use crate::syntax::ast::Declaration;
pub(crate) use builtins::builtin_names;
use declarer::Declarer;
pub(crate) use declarer::{Declared, Item, Witness};
pub(crate) use environment::{Entity, Environment, Machine, Remark, Theorem};
pub(crate) use generics::undetermined;
pub(crate) use host::{Doubt, Host, Module};
pub(crate) use reuse::{Addition, Meanings};
pub(crate) use scope::{Place, Scope, rule, state_term, term};

/// Elaborates one declaration after those that made the environment.
pub(crate) fn declare(environment: &Environment, declaration: &Declaration, host: &mut dyn Host) -> Declared {
    let mut declarer = Declarer::new(environment.clone(), host);
    declarer.declare(declaration);
    declarer.out
}

/// Elaborates a whole file.
pub(crate) fn declare_all(
    declarations: Vec<Declaration>,
    host: &mut dyn Host,
) -> (Module, Vec<Item>, Vec<Diagnostic>) {
    let mut declarer = Declarer::new(Environment::before(&declarations), host);
    declarations.iter().for_each(|declaration| declarer.declare(declaration));
    let Declared { environment, items, diagnostics } = declarer.out;
    (Module::new(declarations, environment), items, diagnostics)
}
