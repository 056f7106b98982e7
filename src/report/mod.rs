//! Findings as text and as a page for people, and as JSON, JUnit XML and GitHub annotations for programs.
//!
//! Each format turns one finding at a time into text, so output appears while the check goes on.

mod files;
mod github;
pub(crate) mod html;
mod json;
mod junit;
mod output;
#[cfg(test)]
mod tests;
pub(crate) mod text;

use std::time::Duration;

use crate::check::{Finding, Judgement, Tally};
use crate::diagnostic::{Colour, Diagnostic, Severity};
use crate::source::Sources;
pub(crate) use files::replace_file;
pub(crate) use output::{Output, Style, colour_of, is_dumb_terminal, paint};

/// The forms of a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// For people
    #[default]
    Text,
    /// One object a line
    Json,
    /// A JUnit XML report
    Junit,
    /// Annotations for GitHub Actions
    Github,
}

/// Times vary from run to run, so they appear only on request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timings {
    Shown,
    Hidden,
}

/// Writes a report in one format.
pub(crate) trait Reporter: Send {
    /// The text to print now for a finding.
    fn finding(&mut self, sources: &Sources, finding: &Finding) -> String;
    /// The text that ends the report.
    fn end(&mut self, tally: &Tally, time: Duration) -> String;
}

impl Format {
    /// A reporter for one report. Only the text format has colours.
    pub(crate) fn reporter(self, colour: Colour, timings: Timings) -> Box<dyn Reporter> {
        match self {
            Format::Text => Box::new(text::Text::new(colour, timings)),
            Format::Json => Box::new(json::Json { timings }),
            Format::Junit => Box::new(junit::Junit::new(timings)),
            Format::Github => Box::new(github::Github(text::Text::new(Colour::Off, timings))),
        }
    }
}

fn severity_word(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.severity == Severity::Warning { "warning" } else { "error" }
}

/// The failures of a claim as the text format draws them.
fn failures(sources: &Sources, judgement: &Judgement, colour: Colour) -> String {
    judgement.failures.iter().map(|failure| failure.render(sources, colour)).collect()
}

/// Text for XML or HTML. XML 1.0 has no way at all to write most control characters.
fn escaped(text: &str) -> String {
    let is_forbidden = |c| matches!(c, '\0'..='\x08' | '\x0B'..='\x1F' | '\u{FFFE}' | '\u{FFFF}');
    let text = text.replace(is_forbidden, "\u{FFFD}").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The message with its notes and its help, for readers that show the place themselves.
pub(crate) fn full_message(diagnostic: &Diagnostic) -> String {
    let details = &diagnostic.details;
    let help = details.help.iter().map(|help| format!("help: {help}"));
    let lines = std::iter::once(diagnostic.message.clone()).chain(details.notes.iter().cloned()).chain(help);
    lines.collect::<Vec<_>>().join("\n")
}

/// Counts the errors and warnings of a report. Nobody reads hundreds of drawings, and each takes a while.
#[derive(Default)]
struct Remarks(usize);

impl Remarks {
    const MAX_DRAWN: usize = 100;

    fn shown(&mut self, sources: &Sources, remark: &Diagnostic, colour: Colour) -> String {
        self.0 += 1;
        if self.0 <= Self::MAX_DRAWN { remark.render(sources, colour) } else { remark.summary(sources) }
    }
}
