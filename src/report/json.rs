//! One JSON object a line, one line for each finding.

use std::time::Duration;

use serde_json::{Value, json};

use super::{Reporter, Timings, severity_word};
use crate::check::{Finding, Judgement, Tally};
use crate::diagnostic::Diagnostic;
use crate::search::Evidence;
use crate::source::{LineColumn, Sources, Span};

/// The reporter for `--format json`.
pub(super) struct Json {
    pub(super) timings: Timings,
}

impl Json {
    fn claim(&self, sources: &Sources, judgement: &Judgement) -> Value {
        let failures: Vec<_> =
            judgement.failures.iter().map(|failure| diagnostic(sources, failure)).collect();
        let milliseconds = judgement.time.as_micros() as f64 / 1e3;
        json!({
            "file": sources.file(judgement.span.file).name,
            "line": sources.line_column(judgement.span).line,
            "name": judgement.name,
            "status": judgement.status.to_string(),
            "message": judgement.failures.first().map(|failure| &failure.message),
            "engines": judgement.engines,
            "uses": judgement.uses,
            "output": judgement.output,
            "example": judgement.example.as_ref().map(Evidence::to_json),
            "failures": failures,
            "milliseconds": (self.timings == Timings::Shown).then_some(milliseconds),
        })
    }
}

impl Reporter for Json {
    fn finding(&mut self, sources: &Sources, finding: &Finding) -> String {
        let row = match finding {
            Finding::Claim(judgement) => self.claim(sources, judgement),
            Finding::Remark { diagnostic: remark, claim } => {
                let mut row = diagnostic(sources, remark);
                row["status"] = severity_word(remark).into();
                row["claim"] = json!(claim);
                row
            }
            Finding::Refusal { path, message } => {
                json!({"file": path, "status": "error", "message": message})
            }
        };
        format!("{}\n", without_blanks(row))
    }

    fn end(&mut self, _: &Tally, _: Duration) -> String {
        String::new()
    }
}

fn located(sources: &Sources, span: Span, message: &str) -> Value {
    let LineColumn { line, column } = sources.line_column(span);
    json!({"file": sources.file(span.file).name, "line": line, "column": column, "message": message})
}

fn diagnostic(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let details = &diagnostic.details;
    let mut row = located(sources, diagnostic.span, &diagnostic.message);
    row["labels"] = details.labels.iter().map(|label| located(sources, label.span, &label.message)).collect();
    row["notes"] = json!(details.notes);
    row["help"] = json!(details.help);
    without_blanks(row)
}

fn without_blanks(mut row: Value) -> Value {
    if let Some(fields) = row.as_object_mut() {
        fields.retain(|_, value| !value.is_null() && value.as_array().is_none_or(|items| !items.is_empty()));
    }
    row
}
