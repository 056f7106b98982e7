//! Source files and places in them.
//!
//! Bytes become text in one place, [`decode`], which also cleans it: every later stage sees
//! composed characters and `\n` line ends. A [`Span`] is a byte range of that clean text.

mod decode;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use crate::collections::Map;

pub(crate) use decode::{DecodeError, MAX_FILE_BYTES, decode};

/// A file of a [`Sources`] collection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FileId(u32);

/// A byte range in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub(crate) file: FileId,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    /// The limit on the size of a file keeps every offset within `u32`.
    pub(crate) fn new(file: FileId, range: Range<usize>) -> Span {
        let (start, end) = (range.start as u32, range.end as u32);
        Span { file, start, end }
    }

    /// The bytes, counted from the start of the file.
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub(crate) fn to(self, last: Span) -> Span {
        let end = self.end.max(last.end);
        Span { end, ..self }
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LineColumn {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

/// The clean text of a file, under the name that messages call it by.
#[derive(Debug)]
pub(crate) struct SourceFile {
    pub(crate) name: String,
    pub(crate) text: String,
    line_starts: Vec<u32>,
}

impl SourceFile {
    /// The nearest character boundary at or before `offset`.
    pub(crate) fn boundary(&self, offset: usize) -> usize {
        self.text.floor_char_boundary(offset)
    }

    fn line_index(&self, offset: usize) -> usize {
        let starts = &self.line_starts;
        starts.partition_point(|&start| start as usize <= offset) - 1
    }

    /// The bytes of the line that holds `offset`, without its line end.
    pub(crate) fn line_around(&self, offset: usize) -> Range<usize> {
        let index = self.line_index(offset);
        let next = self.line_starts.get(index + 1);
        self.line_starts[index] as usize..next.map_or(self.text.len(), |&next| next as usize - 1)
    }

    /// Where a byte stands.
    pub(crate) fn line_column(&self, offset: usize) -> LineColumn {
        let offset = self.boundary(offset);
        let index = self.line_index(offset);
        let before = &self.text[self.line_starts[index] as usize..offset];
        LineColumn { line: index + 1, column: before.chars().count() + 1 }
    }
}

/// The files read so far. Cloning shares their text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Map<FileId, Arc<SourceFile>>,
    /// No number is used twice, so a span never points into another text than its own.
    added: u32,
}

impl Sources {
    /// Adds text that came from [`decode`].
    pub(crate) fn add(&mut self, name: impl Into<String>, text: String) -> FileId {
        let after_breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_breaks).collect();
        let id = FileId(self.added);
        self.added += 1;
        self.files.insert(id, Arc::new(SourceFile { name: name.into(), text, line_starts }));
        id
    }

    /// Frees the texts that fail the test.
    pub(crate) fn retain(&mut self, is_wanted: impl Fn(FileId) -> bool) {
        self.files.retain(|id, _| is_wanted(*id));
    }

    /// A text that has been freed is empty and has no name.
    pub(crate) fn file(&self, id: FileId) -> &Arc<SourceFile> {
        static FREED: LazyLock<Arc<SourceFile>> = LazyLock::new(|| {
            Arc::new(SourceFile { name: String::new(), text: String::new(), line_starts: vec![0] })
        });
        self.files.get(&id).unwrap_or_else(|| &FREED)
    }

    /// What is written at the place.
    pub(crate) fn text(&self, span: Span) -> &str {
        let file = self.file(span.file);
        file.text.get(span.range()).unwrap_or_default()
    }

    /// Where `span` starts.
    pub(crate) fn line_column(&self, span: Span) -> LineColumn {
        self.file(span.file).line_column(span.start as usize)
    }
}
