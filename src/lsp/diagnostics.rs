//! Errors, failures and verdicts in the protocol's terms.

use lsp_types::{self as lsp, DiagnosticSeverity};

use super::document::{Document, Placed, Progress};
use crate::check::{Claim, Finding, Status};
use crate::diagnostic::{Diagnostic, Severity};
use crate::report::full_message;
use crate::syntax::ast::DeclarationKind;

impl Document {
    pub(super) fn report(&mut self) -> lsp::PublishDiagnosticsParams {
        self.progress = Progress::Reported;
        let mut shown = Vec::new();
        if let Some(problem) = self.text.problem {
            shown.push(lsp::Diagnostic::new_simple(lsp::Range::default(), problem.to_string()));
        }
        let mut units = self.workspace.units();
        for placed in &self.parts {
            // A unit comes after those that it imports, so each is shown on the first import that reaches it.
            let DeclarationKind::Import(import) = &placed.part.declaration.kind else { continue };
            let file = self.workspace.imported(&import.origin);
            let count = units.clone().position(|unit| Some(unit.file) == file).map_or(0, |index| index + 1);
            let diagnostics = units.by_ref().take(count).flat_map(|unit| &unit.diagnostics);
            shown.extend(diagnostics.map(|own| self.diagnostic(placed, own, None)));
        }
        for placed in &self.parts {
            shown.extend(placed.part.diagnostics.iter().map(|own| self.diagnostic(placed, own, None)));
            for claim in &placed.part.claims {
                let Some(settled) = self.ledger().get(claim).cloned() else {
                    let waiting =
                        Diagnostic::warning(claim.declared().span, format!("checking `{}`…", claim.name()));
                    let severity = Some(DiagnosticSeverity::HINT);
                    shown.push(lsp::Diagnostic { severity, ..self.diagnostic(placed, &waiting, None) });
                    continue;
                };
                for finding in settled.findings() {
                    match finding {
                        Finding::Claim(own) => {
                            shown.extend(
                                own.failures
                                    .iter()
                                    .map(|failure| self.diagnostic(placed, failure, Some(own.status))),
                            );
                        }
                        Finding::Remark { diagnostic, .. } => {
                            shown.push(self.diagnostic(placed, &diagnostic, None))
                        }
                        Finding::Refusal { .. } => {}
                    }
                }
            }
        }
        lsp::PublishDiagnosticsParams::new(self.uri.clone(), shown, Some(self.version))
    }

    /// One that lies in an imported file is shown on the declaration that met it.
    fn diagnostic(
        &self,
        placed: &Placed,
        diagnostic: &Diagnostic,
        status: Option<Status>,
    ) -> lsp::Diagnostic {
        let (mut message, range) = (full_message(diagnostic), self.locate(diagnostic.span));
        if range.is_none() {
            let sources = &self.workspace.sources;
            let (file, line) =
                (&sources.file(diagnostic.span.file).name, sources.line_column(diagnostic.span).line);
            message = format!("{file}:{line}: {message}");
        }
        let related = diagnostic.details.labels.iter().filter_map(|label| {
            Some(lsp::DiagnosticRelatedInformation {
                location: self.location(label.span)?,
                message: label.message.clone(),
            })
        });
        lsp::Diagnostic {
            range: self.text.range(range.unwrap_or_else(|| placed.range.clone())),
            severity: Some(match diagnostic.severity {
                Severity::Error | Severity::Failure => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
            }),
            code: status.map(|status| lsp::NumberOrString::String(status.to_string())),
            source: Some("ntasm".to_owned()),
            message,
            related_information: Some(related.collect()),
            ..lsp::Diagnostic::default()
        }
    }

    /// Such as "mutex: proved".
    pub(super) fn verdict(&self, claim: &Claim) -> String {
        let status = self.ledger().get(claim).map_or("checking".to_owned(), |settled| settled.status_word());
        format!("{}: {status}", claim.name())
    }

    /// The verdict above each claim.
    pub(super) fn lenses(&self) -> Vec<lsp::CodeLens> {
        let lens = |claim: &Claim| {
            let command = Some(lsp::Command::new(self.verdict(claim), String::new(), None));
            Some(lsp::CodeLens {
                range: self.text.range(self.locate(claim.declared().span)?),
                command,
                data: None,
            })
        };
        self.parts.iter().flat_map(|placed| &placed.part.claims).filter_map(lens).collect()
    }
}
