//! JUnit XML: a suite for each file, a test case for each claim and for each error.
//!
//! The counts stand before the cases, so the document is written at the end.

use std::time::Duration;

use super::{Remarks, Reporter, Timings, escaped, failures};
use crate::check::{Finding, Judgement, Status, Tally};
use crate::collections::Map;
use crate::diagnostic::{Colour, Severity};
use crate::source::Sources;

#[derive(Default)]
struct Suite {
    tally: Tally,
    cases: String,
    warnings: String,
}

/// The reporter for `--format junit`.
pub(super) struct Junit {
    timings: Timings,
    suites: Map<String, Suite>,
    remarks: Remarks,
}

impl Junit {
    /// A report with no suite yet.
    pub(super) fn new(timings: Timings) -> Self {
        Junit { timings, suites: Map::default(), remarks: Remarks::default() }
    }

    fn time(&self, time: Duration) -> String {
        match self.timings {
            Timings::Shown => format!(" time=\"{:.6}\"", time.as_secs_f64()),
            Timings::Hidden => String::new(),
        }
    }

    fn claim(&self, sources: &Sources, file: &str, judgement: &Judgement) -> String {
        let mut body = String::new();
        if judgement.status != Status::Proved {
            let message = judgement.failures.first().map_or("", |failure| &failure.message);
            let details = failures(sources, judgement, Colour::Off);
            body += &problem("failure", &judgement.status.to_string(), message, &details);
        }
        if !judgement.output.is_empty() {
            body += &format!("<system-out>{}</system-out>", escaped(&judgement.output.join("\n")));
        }
        let line = sources.line_column(judgement.span).line;
        case(file, &judgement.name, &format!(" line=\"{line}\"{}", self.time(judgement.time)), &body)
    }
}

impl Reporter for Junit {
    fn finding(&mut self, sources: &Sources, finding: &Finding) -> String {
        let file = match finding {
            Finding::Claim(judgement) => &sources.file(judgement.span.file).name,
            Finding::Remark { diagnostic, .. } => &sources.file(diagnostic.span.file).name,
            Finding::Refusal { path, .. } => path.as_deref().unwrap_or("ntasm"),
        };
        let (case, warning) = match finding {
            Finding::Claim(judgement) => (self.claim(sources, file, judgement), String::new()),
            Finding::Remark { diagnostic, .. } if diagnostic.severity == Severity::Warning => {
                (String::new(), self.remarks.shown(sources, diagnostic, Colour::Off))
            }
            Finding::Remark { diagnostic, .. } => {
                let place = sources.line_column(diagnostic.span);
                let name = format!("error at {}:{}", place.line, place.column);
                let details = self.remarks.shown(sources, diagnostic, Colour::Off);
                let body = problem("error", "error", &diagnostic.message, &details);
                (case(file, &name, &format!(" line=\"{}\"", place.line), &body), String::new())
            }
            Finding::Refusal { message, .. } => {
                (case(file, "input", "", &problem("error", "error", message, message)), String::new())
            }
        };
        let suite = self.suites.entry(file.to_owned()).or_default();
        suite.tally.count(finding);
        suite.cases += &case;
        suite.warnings += &warning;
        String::new()
    }

    fn end(&mut self, tally: &Tally, time: Duration) -> String {
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        xml += &format!("<testsuites name=\"ntasm\"{}{}>\n", counts(tally), self.time(time));
        for (file, suite) in &self.suites {
            xml +=
                &format!("  <testsuite name=\"{}\"{}>\n{}", escaped(file), counts(&suite.tally), suite.cases);
            if !suite.warnings.is_empty() {
                xml += &format!("    <system-err>{}</system-err>\n", escaped(&suite.warnings));
            }
            xml += "  </testsuite>\n";
        }
        xml + "</testsuites>\n"
    }
}

fn counts(tally: &Tally) -> String {
    let (failures, errors) = (tally.refuted + tally.unproved, tally.errors);
    format!(" tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\"", tally.proved + failures + errors)
}

fn case(file: &str, name: &str, attributes: &str, body: &str) -> String {
    let (file, name) = (escaped(file), escaped(name));
    format!(
        "    <testcase name=\"{name}\" classname=\"{file}\" file=\"{file}\"{attributes}>{body}</testcase>\n"
    )
}

fn problem(element: &str, kind: &str, message: &str, details: &str) -> String {
    format!("<{element} type=\"{kind}\" message=\"{}\">{}</{element}>", escaped(message), escaped(details))
}
