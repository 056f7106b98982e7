//! An editor's text beside the clean text that the checker reads.
//!
//! The protocol counts UTF-16 units of the text as the editor holds it. Cleaning may shorten a
//! line, by composing accents, so each line is kept in both forms.

use std::ops::Range;

use lsp_types::Position;

use crate::source::{DecodeError, decode};

#[derive(Default)]
pub(super) struct Text {
    pub(super) clean: String,
    pub(super) problem: Option<DecodeError>,
    /// Each line as the editor holds it, with the offset in the clean text at which it starts.
    lines: Vec<(usize, String)>,
}

impl Text {
    pub(super) fn new(original: &str) -> Text {
        let mut text = Text { problem: decode(original.as_bytes()).err(), ..Text::default() };
        for line in original.replace("\r\n", "\n").split(['\n', '\r']) {
            text.lines.push((text.clean.len(), line.to_owned()));
            text.clean += &cleaned(line);
            text.clean.push('\n');
        }
        text.clean.pop();
        text
    }

    /// The editor's text after an edit, with `\n` line ends.
    pub(super) fn replaced(&self, range: lsp_types::Range, new: &str) -> String {
        let lines: Vec<_> = self.lines.iter().map(|(_, line)| line.as_str()).collect();
        let offset = |position: Position| {
            let index = (position.line as usize).min(lines.len());
            let start: usize = lines[..index].iter().map(|line| line.len() + 1).sum();
            lines.get(index).map_or(start.saturating_sub(1), |line| start + before(line, position).len())
        };
        let (mut text, start) = (lines.join("\n"), offset(range.start));
        text.replace_range(start..offset(range.end).max(start), new);
        text
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some((start, line)) = self.lines.get(position.line as usize) else { return self.clean.len() };
        self.clean.floor_char_boundary(start + cleaned(before(line, position)).len())
    }

    pub(super) fn position(&self, offset: usize) -> Position {
        let index = self.lines.partition_point(|(start, _)| *start <= offset).saturating_sub(1);
        let Some((start, line)) = self.lines.get(index) else { return Position::default() };
        let wanted = offset - start;
        let before = match self.clean[*start..].starts_with(line) {
            true => line.floor_char_boundary(wanted),
            false => {
                let ends: Vec<_> = line.char_indices().map(|(at, _)| at).chain([line.len()]).collect();
                ends[ends.partition_point(|&end| cleaned(&line[..end]).len() <= wanted) - 1]
            }
        };
        Position::new(index as u32, line[..before].encode_utf16().count() as u32)
    }

    pub(super) fn range(&self, range: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(range.start), self.position(range.end))
    }
}

/// The part of a line before a position in it.
fn before(line: &str, position: Position) -> &str {
    let mut units = 0;
    let is_beyond = |c: char| {
        units += c.len_utf16() as u32;
        units > position.character
    };
    &line[..line.find(is_beyond).unwrap_or(line.len())]
}

fn cleaned(line: &str) -> String {
    if line.is_ascii() { line.to_owned() } else { decode(line.as_bytes()).unwrap_or_default() }
}
