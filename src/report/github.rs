//! Workflow commands, which GitHub Actions shows as annotations on the lines that they name.
//!
//! It shows only ten of a kind for each step, and its log has the message of a command alone. So
//! each message names its places too.

use std::time::Duration;

use super::text::Text;
use super::{Reporter, full_message, severity_word};
use crate::check::{Finding, Judgement, Tally};
use crate::diagnostic::{Diagnostic, place};
use crate::source::Sources;

/// The text report supplies the plain lines of the log.
pub(super) struct Github(pub(super) Text);

impl Reporter for Github {
    fn finding(&mut self, sources: &Sources, finding: &Finding) -> String {
        match finding {
            Finding::Claim(judgement) => {
                let bare =
                    Judgement { failures: Vec::new(), output: Vec::new(), ..Judgement::clone(judgement) };
                let title = format!("{} is {}", judgement.name, judgement.status);
                let annotations =
                    judgement.failures.iter().map(|failure| annotation(sources, failure, &title));
                self.0.bare(sources, &Finding::Claim(Box::new(bare))) + &annotations.collect::<String>()
            }
            Finding::Remark { diagnostic, claim } => {
                annotation(sources, diagnostic, claim.as_deref().unwrap_or("ntasm"))
            }
            Finding::Refusal { path, message } => {
                let file = path.as_ref().map(|path| format!("file={},", property(path)));
                format!("::error {}title=ntasm::{}\n", file.unwrap_or_default(), data(message))
            }
        }
    }

    fn end(&mut self, tally: &Tally, time: Duration) -> String {
        self.0.end(tally, time)
    }
}

fn annotation(sources: &Sources, diagnostic: &Diagnostic, title: &str) -> String {
    let file = sources.file(diagnostic.span.file);
    let start = file.line_column(diagnostic.span.start as usize);
    let end = file.line_column(diagnostic.span.end as usize);
    // GitHub takes columns only within one line.
    let extent = match end.line == start.line {
        true => format!("col={},endColumn={}", start.column, end.column),
        false => format!("endLine={}", end.line),
    };
    let mut message = format!("{}: {}", place(sources, diagnostic.span), full_message(diagnostic));
    for label in diagnostic.details.labels.iter().filter(|label| label.span != diagnostic.span) {
        message += &format!("\n{}: {}", place(sources, label.span), label.message);
    }
    let name = property(file.name.strip_prefix("./").unwrap_or(&file.name));
    let (level, title, message) = (severity_word(diagnostic), property(title), data(&message));
    format!("::{level} file={name},line={},{extent},title={title}::{message}\n", start.line)
}

fn data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
