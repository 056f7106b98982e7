//! Parts of the user's text, kept with their comments so that a saved script loses nothing.

use std::ops::Range;

use crate::syntax::pieces::{margin, pieces};

/// A declaration or a step, as the user wrote it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Excerpt {
    /// The comments and blank lines above it, each with its line end.
    pub(super) lead: String,
    /// Whole lines: the first keeps its column, which aligned lists depend on.
    pub(super) body: String,
}

impl Excerpt {
    /// An excerpt with nothing above it.
    pub(super) fn plain(body: impl Into<String>) -> Excerpt {
        Excerpt { lead: String::new(), body: body.into() }
    }

    /// The ranges, which lie in order at or after `from`, each with what is written around it.
    /// Also returns where the last one ends.
    pub(super) fn cut(
        text: &str,
        mut from: usize,
        ranges: impl IntoIterator<Item = Range<usize>>,
    ) -> (Vec<Excerpt>, usize) {
        let excerpts = ranges.into_iter().map(|range| {
            let line_start = text[..range.start].rfind('\n').map_or(0, |at| at + 1);
            let lead = text[from.min(line_start)..line_start].to_owned();
            let rest = text[range.end..].split('\n').next().unwrap_or_default();
            let ends_line = rest.trim().is_empty() || rest.trim_start().starts_with("//");
            let end = range.end + if ends_line { rest.len() } else { 0 };
            from = text.len().min(end + usize::from(ends_line));
            Excerpt { lead, body: margin(text, range.start) + text[range.start..end].trim_end() }
        });
        (excerpts.collect(), from)
    }

    /// The text with its comments, unchanged.
    pub(super) fn whole(&self) -> String {
        format!("{}{}", self.lead, self.body)
    }

    /// All lines moved alike, so that the leftmost stands at this depth of nesting.
    pub(super) fn indented(&self, depth: usize) -> String {
        let margin = |line: &str| line.len() - line.trim_start_matches(' ').len();
        let filled = self.body.lines().filter(|line| !line.trim().is_empty());
        let common = filled.map(margin).min().unwrap_or(0);
        let body = self.body.lines().map(|line| &line[common.min(margin(line))..]);
        let lines = self.lead.lines().map(str::trim).chain(body);
        lines.map(|line| format!("{}{line}", "  ".repeat(depth)).trim_end().to_owned() + "\n").collect()
    }

    /// The header of a `case` or a `have`, with the `proof` that opens its block.
    pub(super) fn opening(&self) -> Excerpt {
        let (code, comment) = self.body.split_at(code_end(&self.body));
        Excerpt { lead: self.lead.clone(), body: format!("{code} proof{comment}") }
    }

    /// The excerpt without the text that it was cut for.
    pub(super) fn comments(&self) -> Excerpt {
        Excerpt { lead: self.lead.clone(), body: self.body[code_end(&self.body)..].to_owned() }
    }

    /// The excerpt with each line turned into a comment.
    pub(super) fn commented_out(&self) -> Excerpt {
        let code = Excerpt::plain(&*self.body).indented(0);
        Excerpt { lead: self.lead.clone(), body: code.lines().map(|line| format!("// {line}\n")).collect() }
    }
}

/// Where the last token ends.
pub(super) fn code_end(text: &str) -> usize {
    pieces(text).last().map_or(0, |piece| piece.range.end)
}
