//! What elaboration asks of its surroundings: other files, and proofs of side conditions.

use std::sync::{Arc, Mutex};

use super::environment::{Environment, Home, Names, Result};
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Term, Theorem};
use crate::syntax::ast::{Declaration, Origin};

/// Reads files and proves side conditions for the elaborator.
pub(crate) trait Host {
    /// The elaborated theory or file. A path is relative to the file in which it is written.
    fn import(&mut self, origin: &Origin) -> Result<Arc<Module>>;

    /// The syntax of a theory or file, which is all that an instance needs.
    fn declarations(&mut self, origin: &Origin) -> Result<Vec<Declaration>> {
        Ok(self.import(origin)?.declarations.clone())
    }

    /// Decides a side condition: that a number is not negative, or that a measure falls.
    fn prove(&self, hypotheses: &[Term], conclusion: Term) -> Result<Theorem, Doubt>;
}

/// An elaborated file.
pub(crate) struct Module {
    /// Its syntax, from which instances are made.
    pub(crate) declarations: Vec<Declaration>,
    /// The names at its end.
    pub(crate) environment: Environment,
    /// What an import brings, by its qualifier and its kind. All importers share it.
    pub(super) exports: Mutex<Map<(Arc<str>, Home), Names>>,
}

impl Module {
    /// The file with these declarations, which have led to this environment.
    pub(crate) fn new(declarations: Vec<Declaration>, environment: Environment) -> Module {
        Module { declarations, environment, exports: Mutex::default() }
    }
}

/// Why a side condition is not proved.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Doubt {
    /// The search ended without a proof.
    NoProof,
    /// The search was cut short.
    OutOfSteps,
}

impl Doubt {
    pub(super) fn explain(self, error: Diagnostic) -> Diagnostic {
        match self {
            Doubt::NoProof => error,
            Doubt::OutOfSteps => {
                error.note("the search for a proof ran out of steps; `--max-steps` allows more")
            }
        }
    }
}
