//! Errors, failures and verdicts in the protocol's terms.

use serde_json::{Value, json};

use super::worker::View;
use crate::analysis::Placed;
use crate::check::{Claim, Finding, Unit};
use crate::collections::Set;
use crate::diagnostic::{Diagnostic, Severity};
use crate::report::full_message;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const HINT: u8 = 4;

fn with(mut object: Value, field: &str, value: impl Into<Value>) -> Value {
    object[field] = value.into();
    object
}

impl View<'_> {
    /// All that `ntasm check` would say against the document, and a hint on each unchecked claim.
    pub(super) fn diagnostics(&self) -> Vec<Value> {
        let problem =
            |own| json!({"range": self.text.range(0..0), "severity": ERROR, "message": format!("{own}")});
        let (mut shown, mut seen) = (Vec::from_iter(self.text.problem.map(problem)), Set::default());
        for placed in self.document.parts() {
            let show = |diagnostic: &Diagnostic| self.diagnostic(placed, diagnostic);
            let imported =
                Unit::closure(&placed.part.imports, &mut seen).into_iter().flat_map(|unit| &unit.diagnostics);
            shown.extend(imported.chain(&placed.part.diagnostics).map(show));
            for claim in &placed.part.claims {
                let Some(findings) = self.document.agenda.findings(claim, self.ledger) else {
                    let waiting =
                        Diagnostic::warning(claim.declared().span, format!("checking `{}`…", claim.name()));
                    shown.push(with(show(&waiting), "severity", HINT));
                    continue;
                };
                for finding in findings {
                    match finding {
                        Finding::Claim(own) => shown.extend(
                            own.failures.iter().map(|it| with(show(it), "code", own.status.to_string())),
                        ),
                        Finding::Remark { diagnostic, .. } => shown.push(show(&diagnostic)),
                        Finding::Refusal { .. } => {}
                    }
                }
            }
        }
        shown
    }

    /// One that lies in an imported file is shown on the declaration that met it.
    fn diagnostic(&self, placed: &Placed, diagnostic: &Diagnostic) -> Value {
        let (mut message, range) = (full_message(diagnostic), self.document.locate(diagnostic.span));
        let (sources, span) = (&self.workspace.sources, diagnostic.span);
        if range.is_none() && !sources.file(span.file).name.is_empty() {
            message =
                format!("{}:{}: {message}", sources.file(span.file).name, sources.line_column(span).line);
        }
        let labels = diagnostic.details.labels.iter();
        let related = labels.filter_map(|label| {
            Some(json!({"location": self.location(label.span)?, "message": label.message}))
        });
        json!({
            "range": self.text.range(range.unwrap_or_else(|| placed.range.clone())),
            "severity": if diagnostic.severity == Severity::Warning { WARNING } else { ERROR },
            "source": "ntasm",
            "message": message,
            "relatedInformation": related.collect::<Vec<_>>(),
        })
    }

    /// Such as "mutex: proved". It is not given before the warnings that go with it are known.
    pub(super) fn verdict(&self, claim: &Claim) -> String {
        let settled =
            self.ledger.get(claim).filter(|_| self.document.agenda.findings(claim, self.ledger).is_some());
        format!(
            "{}: {}",
            claim.name(),
            settled.map_or("checking".to_owned(), |settled| settled.status_word())
        )
    }

    /// The verdict above each claim.
    pub(super) fn lenses(&self) -> Vec<Value> {
        let lens = |claim: &Claim| {
            let range = self.text.range(self.document.locate(claim.declared().span)?);
            Some(json!({"range": range, "command": {"title": self.verdict(claim), "command": ""}}))
        };
        self.document.parts().flat_map(|placed| &placed.part.claims).filter_map(lens).collect()
    }
}
