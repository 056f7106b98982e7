//! The one type for everything that the tool has to say about a place in the source.

use std::fmt::Write;
use std::ops::Range;

use ariadne::{Color, Config, IndexType, Report, ReportKind};
use indexmap::IndexMap;

use crate::source::{FileId, LineColumn, SourceFile, Sources, Span};

/// Longer lines are quoted in part, not drawn.
const MAX_DRAWN_LINE: usize = 400;
const QUOTED_CHARACTERS: usize = 60;

/// What a diagnostic means for the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    /// The input is wrong.
    Error,
    /// The input is well formed, but a claim is false or its proof fails.
    Failure,
    Warning,
}

/// Whether text may have a terminal's colour codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Colour {
    On,
    Off,
}

/// A place, with the words that stand beside it in a drawing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub(crate) span: Span,
    pub(crate) message: String,
}

/// The details are boxed to keep `Result<_, Diagnostic>` small in deeply recursive code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) span: Span,
    /// The cause, complete without the details.
    pub(crate) message: String,
    pub(crate) details: Box<Details>,
}

/// All of a diagnostic beyond its place and cause.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Details {
    pub(crate) labels: Vec<Label>,
    pub(crate) notes: Vec<String>,
    /// A likely fix.
    pub(crate) help: Option<String>,
    /// It says only that a search gave up, which is of no use once the claim is known to be false.
    pub(crate) is_inconclusive: bool,
}

impl Diagnostic {
    /// A diagnostic without details.
    pub(crate) fn new(severity: Severity, span: Span, message: impl Into<String>) -> Self {
        Diagnostic { severity, span, message: message.into(), details: Box::default() }
    }

    /// A fault in the input.
    pub(crate) fn error(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, span, message)
    }

    /// Something worth a look, which leaves the exit code alone.
    pub(crate) fn warning(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, span, message)
    }

    /// Adds words at a place, which may be the diagnostic's own.
    pub(crate) fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        self.details.labels.push(Label { span, message });
        self
    }

    /// Adds an explanation below the drawing.
    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.details.notes.push(note.into());
        self
    }

    /// Sets the likely fix.
    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.details.help = Some(help.into());
        self
    }

    /// The place and the message alone, ending in a line break.
    pub(crate) fn summary(&self, sources: &Sources) -> String {
        format!("{:?}: {}: {}\n", self.severity, place(sources, self.span), self.message)
    }

    /// The message with its source lines underlined, ending in a line break.
    pub(crate) fn render(&self, sources: &Sources, colour: Colour) -> String {
        let mut labels = self.details.labels.clone();
        if labels.iter().all(|label| label.span != self.span) {
            let (span, message) = (self.span, "here".to_owned());
            labels.insert(0, Label { span, message });
        }
        labels.sort_by_key(|label| (label.span.file != self.span.file, label.span));
        let (drawn, quoted): (Vec<_>, Vec<_>) =
            labels.iter().partition(|label| drawable_range(sources, label.span).is_some());
        let mut text = self.draw(sources, &drawn, colour);
        for Label { span, message } in quoted {
            let start = sources.text(*span).chars().take(QUOTED_CHARACTERS);
            let quote = printable(&start.take_while(|&c| c != '\n').collect::<String>());
            let _ = writeln!(text, "  {}: {message}: {quote}", place(sources, *span));
        }
        for note in &self.details.notes {
            let _ = writeln!(text, "  note: {}", note.replace('\n', "\n        "));
        }
        if let Some(help) = &self.details.help {
            let _ = writeln!(text, "  help: {}", help.replace('\n', "\n        "));
        }
        text
    }

    fn draw(&self, sources: &Sources, labels: &[&Label], colour: Colour) -> String {
        let (kind, tint) = match self.severity {
            Severity::Error => (ReportKind::Error, Color::Red),
            Severity::Failure => (ReportKind::Custom("Failure", Color::Red), Color::Red),
            Severity::Warning => (ReportKind::Warning, Color::Yellow),
        };
        // ariadne tints a custom heading even with colour off.
        let heading = format!("{kind}: {}\n", self.message);
        let excerpts = excerpts(sources, labels);
        let place = |span: Span| {
            let (range, from) = (drawable_range(sources, span)?, excerpts.get(&span.file)?.start);
            let blank = lines_before(sources.file(span.file), from);
            Some((span.file, blank + range.start - from..blank + range.end - from))
        };
        let first = labels.first().and_then(|label| place(label.span));
        let Some(main) = place(self.span).or(first) else {
            return heading;
        };
        let named = |(file, range)| (sources.file(file).name.clone(), range);
        let config = Config::new().with_index_type(IndexType::Byte).with_color(colour == Colour::On);
        let mut report = Report::build(kind, named(main)).with_config(config).with_message(&self.message);
        for label in labels {
            let tint = if label.span == self.span { tint } else { Color::Blue };
            let drawn = place(label.span).map(|place| ariadne::Label::new(named(place)));
            report.add_labels(drawn.map(|drawn| drawn.with_message(&label.message).with_color(tint)));
        }
        let texts = excerpts.iter().map(|(&id, range)| {
            let file = sources.file(id);
            let blank = "\n".repeat(lines_before(file, range.start));
            (file.name.clone(), blank + &printable(&file.text[range.clone()]) + " ")
        });
        let cache = ariadne::sources(texts);
        let mut bytes = Vec::new();
        let written = report.finish().write(cache, &mut bytes);
        let drawing = String::from_utf8_lossy(&bytes);
        match (written, colour) {
            (Err(_), _) => heading,
            (Ok(()), Colour::On) => drawing.into_owned(),
            (Ok(()), Colour::Off) => {
                let below = drawing.splitn(heading.lines().count() + 1, '\n').last();
                heading + below.unwrap_or_default()
            }
        }
    }
}

/// Where the span starts, as `file:line:column`.
pub(crate) fn place(sources: &Sources, span: Span) -> String {
    let LineColumn { line, column } = sources.line_column(span);
    format!("{}:{line}:{column}", printable(&sources.file(span.file).name))
}

/// For each file, the lines from its first label to its last. Those before are drawn from blanks.
fn excerpts(sources: &Sources, labels: &[&Label]) -> IndexMap<FileId, Range<usize>> {
    let mut excerpts: IndexMap<FileId, Range<usize>> = IndexMap::new();
    for Label { span, .. } in labels {
        let file = sources.file(span.file);
        let start = file.line_around(span.start as usize).start;
        let end = file.line_around(span.end.max(span.start) as usize).end;
        let excerpt = excerpts.entry(span.file).or_insert(start..end);
        *excerpt = excerpt.start.min(start)..excerpt.end.max(end);
    }
    excerpts
}

fn lines_before(file: &SourceFile, offset: usize) -> usize {
    file.line_column(offset).line - 1
}

/// The span on character boundaries, unless its first or last line is too long to draw.
fn drawable_range(sources: &Sources, span: Span) -> Option<Range<usize>> {
    let file: &SourceFile = sources.file(span.file);
    let start = file.boundary(span.start as usize);
    let end = file.boundary(span.end as usize).max(start);
    let fits = |offset| file.line_around(offset).len() <= MAX_DRAWN_LINE;
    (fits(start) && fits(end)).then_some(start..end)
}

/// The same bytes, but for control characters, which a terminal would obey.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_ascii_control() && c != '\n' && c != '\t', " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rendered(text: &str, range: Range<usize>) -> String {
        let mut sources = Sources::default();
        let span = Span::new(sources.add("a.ntasm", text.to_owned()), range);
        Diagnostic::new(Severity::Failure, span, "cause").help("fix").render(&sources, Colour::Off)
    }

    #[test]
    fn shows_place_cause_and_fix_without_escape_codes() {
        let text = rendered("first\nsecond // \x1b[31m\n", 6..12);
        assert!(text.starts_with("Failure: cause\n"), "{text}");
        assert!(text.contains("a.ntasm:2:1") && text.contains("2 │ second"));
        assert!(text.ends_with("help: fix\n") && !text.contains('\x1b'));
    }

    #[test]
    fn any_range_can_be_shown() {
        for text in ["", "\n", "é∀\n\n\tx", "a\n"] {
            for start in 0..12 {
                for end in 0..12 {
                    assert!(rendered(text, start..end).contains("cause"));
                }
            }
        }
    }

    #[test]
    fn a_huge_line_is_quoted_in_part() {
        let text = rendered(&"x + ".repeat(100_000), 4000..300_000);
        assert!(text.len() < 200 && text.contains("a.ntasm:1:4001"), "{text}");
    }
}
