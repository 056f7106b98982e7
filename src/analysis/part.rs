//! One declaration at a time, as the REPL and the editor take a text.

use std::sync::Arc;

use crate::check::{Claim, Unit, Workspace};
use crate::diagnostic::Diagnostic;
use crate::elaborate::{self, Environment};
use crate::syntax::ast::{Declaration, DeclarationKind};

/// An elaborated declaration.
pub(crate) struct Part {
    pub(crate) declaration: Declaration,
    pub(crate) after: Environment,
    pub(crate) claims: Vec<Claim>,
    /// Its own errors and warnings, without those of the files that it imports.
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) imports: Vec<Arc<Unit>>,
}

impl Part {
    /// Whether it could not be parsed.
    pub(crate) fn is_broken(&self) -> bool {
        matches!(self.declaration.kind, DeclarationKind::Broken(_))
    }

    /// Elaborates a declaration. One that could not be parsed comes with its syntax error.
    pub(crate) fn new(
        workspace: &mut Workspace,
        before: &Environment,
        declaration: Declaration,
        syntax_error: Option<Diagnostic>,
    ) -> Part {
        let (declared, imports) = workspace.importing(|host| elaborate::declare(before, &declaration, host));
        let (after, items, diagnostics) = match declared {
            Ok(declared) => (declared.environment, declared.items, declared.diagnostics),
            Err(message) => (before.clone(), Vec::new(), vec![Diagnostic::error(declaration.span, message)]),
        };
        let claims = items.into_iter().flat_map(Claim::all_of).collect();
        Part {
            declaration,
            after,
            claims,
            diagnostics: syntax_error.into_iter().chain(diagnostics).collect(),
            imports,
        }
    }
}
