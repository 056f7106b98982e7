//! From syntax to meaning: names are resolved, types checked, and terms and rules built.
//!
//! Each declaration turns one [`Environment`] into the next, and may yield [`Item`]s to check.
//! One with an error still declares its names, as poisoned: their uses raise no further error,
//! and the claims that rest on them are not attempted.
//!
//! A term is built at the current position, or on the current interval, of `semantics`. Types
//! flow upwards; the place and what is forbidden there flow downwards, in the `Elaborator`.

mod apply;
mod builtins;
mod claims;
mod datatypes;
mod declarations;
mod definitions;
mod discipline;
mod elaborator;
mod environment;
mod imports;
mod matching;
mod obligations;
mod reuse;
mod rules;
mod schemes;
mod scope;
mod temporal;
mod terms;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::solver::Lemmas;
use crate::syntax::ast::{Declaration, Name, Origin};
pub(crate) use builtins::builtin_names;
pub(crate) use claims::{Machine, Theorem, Witness};
use declarations::Declarer;
pub(crate) use environment::{Entity, Entry, Environment};
pub(crate) use reuse::{Addition, Meanings};
pub(crate) use scope::{Place, Scope, rule, state_term, term};

/// A diagnostic of severity `Failure` says that a poisoned name was used.
type Result<T> = std::result::Result<T, Diagnostic>;

/// What elaboration needs from its surroundings.
pub(crate) trait Host {
    /// The elaborated theory or file. A path is relative to the file in which it is written.
    fn import(&mut self, origin: &Origin) -> Result<Arc<Module>>;

    /// The syntax of a theory or file, which is all that an instance needs.
    fn declarations(&mut self, origin: &Origin) -> Result<Vec<Declaration>> {
        Ok(self.import(origin)?.declarations.clone())
    }

    fn lemmas(&self) -> &dyn Lemmas;

    /// The budget for one side condition.
    fn budget(&self) -> Budget;
}

/// An elaborated file. It keeps its syntax, from which instances are made.
pub(crate) struct Module {
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) environment: Environment,
}

/// Something to be checked.
#[derive(Clone)]
pub(crate) enum Item {
    Theorem(Arc<Theorem>),
    Machine(Arc<Machine>),
    Witness(Arc<Witness>),
    /// A claim that rests on a declaration with an error.
    Blocked {
        name: Name,
        reason: Diagnostic,
    },
}

#[derive(Clone, Default)]
pub(crate) struct Declared {
    pub(crate) environment: Environment,
    pub(crate) items: Vec<Item>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

pub(crate) fn declare(environment: &Environment, declaration: &Declaration, host: &mut dyn Host) -> Declared {
    let mut declarer = Declarer::new(environment.clone(), host);
    declarer.declare(declaration);
    declarer.out
}

pub(crate) fn declare_all(
    declarations: Vec<Declaration>,
    host: &mut dyn Host,
) -> (Module, Vec<Item>, Vec<Diagnostic>) {
    let mut declarer = Declarer::new(Environment::before(&declarations), host);
    declarations.iter().for_each(|declaration| declarer.declare(declaration));
    let Declared { environment, items, diagnostics } = declarer.out;
    (Module { declarations, environment }, items, diagnostics)
}
