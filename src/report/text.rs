//! The report for people: a line for each claim under the name of its file, and a summary.

use std::time::Duration;

use super::{Remarks, Reporter, Style, Timings, failures, paint};
use crate::check::{Conclusion, Finding, Judgement, Status, Tally};
use crate::diagnostic::Colour;
use crate::source::{FileId, Sources};

/// The reporter for `--format text`, which the REPL uses too.
pub(crate) struct Text {
    colour: Colour,
    timings: Timings,
    current_file: Option<FileId>,
    remarks: Remarks,
}

impl Text {
    /// A report that has named no file yet.
    pub(crate) fn new(colour: Colour, timings: Timings) -> Self {
        Text { colour, timings, current_file: None, remarks: Remarks::default() }
    }

    /// A finding without the heading that names its file.
    pub(crate) fn bare(&self, sources: &Sources, finding: &Finding) -> String {
        match finding {
            Finding::Claim(judgement) => self.claim(sources, judgement),
            Finding::Remark { diagnostic, .. } => diagnostic.render(sources, self.colour),
            Finding::Refusal { message, .. } => {
                format!("{} {}\n", paint(self.colour, Style::Red, "Error:"), printable(message))
            }
        }
    }

    fn claim(&self, sources: &Sources, judgement: &Judgement) -> String {
        let style = match judgement.status {
            Status::Proved => Style::Green,
            Status::Refuted => Style::Red,
            Status::Unproved => Style::Yellow,
        };
        let status = paint(self.colour, style, &format!("{:8}", judgement.status));
        let mut text = format!("  {status}  {}", judgement.name);
        if !judgement.engines.is_empty() {
            text += &paint(self.colour, Style::Faint, &format!("  ({})", judgement.engines.join(", ")));
        }
        text += &self.time(judgement.time);
        text.push('\n');
        for line in judgement.output.iter().flat_map(|output| output.lines()) {
            text += format!("    {line}").trim_end();
            text.push('\n');
        }
        text + &failures(sources, judgement, self.colour)
    }

    fn time(&self, time: Duration) -> String {
        match self.timings {
            Timings::Shown => format!("  {:.1} ms", time.as_secs_f64() * 1e3),
            Timings::Hidden => String::new(),
        }
    }
}

impl Reporter for Text {
    fn finding(&mut self, sources: &Sources, finding: &Finding) -> String {
        if let Finding::Remark { diagnostic, .. } = finding {
            return self.remarks.shown(sources, diagnostic, self.colour);
        }
        let mut text = String::new();
        if let Finding::Claim(judgement) = finding
            && let span = judgement.span
            && self.current_file.replace(span.file) != Some(span.file)
        {
            text = paint(self.colour, Style::Bold, &printable(&sources.file(span.file).name)) + "\n";
        }
        text + &self.bare(sources, finding)
    }

    fn end(&mut self, tally: &Tally, time: Duration) -> String {
        let (style, word) = match tally.conclusion() {
            Conclusion::AllHold => (Style::Green, "ok"),
            Conclusion::SomeFail | Conclusion::WrongInput => (Style::Red, "FAILED"),
        };
        format!("{}: {tally}{}\n", paint(self.colour, style, word), self.time(time))
    }
}

/// The name of a file may hold characters that a terminal would obey.
fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{FFFD}")
}
