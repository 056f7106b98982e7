//! An editor's text beside the clean text that the checker reads.
//!
//! The protocol counts UTF-16 units of the text as the editor holds it. Cleaning may shorten a
//! line, by composing accents, so each line is kept in both forms.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use similar::{DiffTag, TextDiff};

use crate::check::paths;
use crate::source::{DecodeError, decode};

/// A line and a number of UTF-16 units in it, both counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(super) struct Position {
    line: usize,
    character: usize,
}

/// From one position up to another.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct Range {
    start: Position,
    end: Position,
}

/// New text for a range, or for the whole.
#[derive(Deserialize)]
pub(super) struct Edit {
    range: Option<Range>,
    text: String,
}

impl Edit {
    /// Changes a text that has `\n` line ends into another such.
    pub(super) fn apply(&self, text: &mut String) {
        let offset = |position: Position| {
            let start: usize = text.split_inclusive('\n').take(position.line).map(str::len).sum();
            start + before(text[start..].split('\n').next().unwrap_or_default(), position).len()
        };
        let (start, end) = self.range.map_or((0, text.len()), |own| (offset(own.start), offset(own.end)));
        text.replace_range(start..end.max(start), &self.text.replace("\r\n", "\n").replace('\r', "\n"));
    }
}

/// A text with the positions that an editor has for its places.
#[derive(Clone, Default)]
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

    /// A file as an editor would hold it.
    pub(super) fn read(path: &Path) -> Option<Text> {
        let clean = paths::read(path).ok()?;
        let on_disk =
            std::fs::read_to_string(path).ok().map(|text| Text::new(text.trim_start_matches('\u{FEFF}')));
        Some(on_disk.filter(|text| text.clean == clean).unwrap_or_else(|| Text::new(&clean)))
    }

    fn edit(&self, range: std::ops::Range<usize>, text: &str) -> Value {
        json!({"range": self.range(range), "newText": text})
    }

    /// The edits that put a word at these places. Nothing if aligned lists would be read differently.
    pub(super) fn replacing(&self, places: &[std::ops::Range<usize>], word: &str) -> Option<Vec<Value>> {
        let edits = crate::format::replacing(&self.clean, places, word)?;
        Some(edits.into_iter().map(|(range, text)| self.edit(range, &text)).collect())
    }

    /// The edits that lead to another text. They leave equal lines alone, and with them the cursor.
    pub(super) fn edits_to(&self, new: &str) -> Vec<Value> {
        let diff = TextDiff::from_lines(self.clean.as_str(), new);
        let lengths = diff.old_slices().iter().scan(0, |end, line| {
            *end += line.len();
            Some(*end)
        });
        let starts = Vec::from_iter(std::iter::once(0).chain(lengths));
        let changes = diff.ops().iter().map(|own| own.as_tag_tuple()).filter(|own| own.0 != DiffTag::Equal);
        changes
            .map(|(_, old, new)| {
                self.edit(starts[old.start]..starts[old.end], &diff.new_slices()[new].concat())
            })
            .collect()
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some((start, line)) = self.lines.get(position.line) else { return self.clean.len() };
        self.clean.floor_char_boundary(start + cleaned(before(line, position)).len())
    }

    fn position(&self, offset: usize) -> Position {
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
        Position { line: index, character: line[..before].encode_utf16().count() }
    }

    /// Where an editor sees these bytes of the clean text.
    pub(super) fn range(&self, range: std::ops::Range<usize>) -> Range {
        Range { start: self.position(range.start), end: self.position(range.end) }
    }
}

/// The part of a line before a position in it.
fn before(line: &str, position: Position) -> &str {
    let mut units = 0;
    let is_beyond = |c: char| {
        units += c.len_utf16();
        units > position.character
    };
    &line[..line.find(is_beyond).unwrap_or(line.len())]
}

fn cleaned(line: &str) -> String {
    if line.is_ascii() { line.to_owned() } else { decode(line.as_bytes()).unwrap_or_default() }
}

#[test]
fn positions_and_offsets_are_inverse() {
    let text = Text::new("\u{FEFF}a𝑥\r\ne\u{301}∀\rz\n");
    assert_eq!(text.clean, "a𝑥\né∀\nz\n");
    for (offset, _) in text.clean.char_indices() {
        assert_eq!(text.offset(text.position(offset)), offset);
    }
    assert_eq!(text.position(text.clean.find('∀').unwrap()), Position { line: 1, character: 2 });
}
