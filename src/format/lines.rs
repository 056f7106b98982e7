//! The lines of the result, with the comments and blank lines between the tokens.

use super::advanced;
use crate::columns::width_of;

/// The least distance from code to the comment after it.
const COMMENT_GAP: usize = 3;

#[derive(Default)]
struct Line {
    code: String,
    /// One that follows code, or goes on with such a comment from the line before.
    comment: Option<String>,
}

/// The text so far.
#[derive(Default)]
pub(super) struct Lines {
    lines: Vec<Line>,
    /// In characters, which is how aligned lists count.
    column: usize,
}

impl Lines {
    /// Where the next token will stand.
    pub(super) fn column(&self) -> usize {
        self.column
    }

    /// Starts a line.
    pub(super) fn open(&mut self, indent: usize) {
        self.lines.push(Line { code: " ".repeat(indent), comment: None });
        self.column = indent;
    }

    /// Adds to the last line.
    pub(super) fn push(&mut self, text: &str) {
        self.lines.last_mut().into_iter().for_each(|line| line.code.push_str(text));
        self.column += text.chars().count();
    }

    /// Copies the comments of a gap between tokens, and one blank line for each stretch of them.
    /// `after` is the old line up to the gap, unless the gap starts the file.
    pub(super) fn pass(&mut self, gap: &str, after: Option<&str>, indent: usize) {
        let column_of = |row: &str, from| row.find("//").map(|at| advanced(from, &row[..at]));
        let (mut rows, mut trailing) = (gap.split('\n').peekable(), None);
        if let Some((after, line)) = after.zip(self.lines.last_mut()) {
            let row = rows.next().unwrap_or_default();
            trailing = column_of(row, width_of(after));
            line.comment = trailing.map(|_| row.trim().to_owned());
        }
        while let Some(row) = rows.next() {
            trailing = trailing.filter(|&column| column_of(row, 0) == Some(column));
            match row.trim() {
                "" if rows.peek().is_none() || self.lines.last().is_none_or(Line::is_blank) => {}
                "" => self.open(0),
                comment if trailing.is_some() => {
                    self.lines.push(Line { code: String::new(), comment: Some(comment.to_owned()) });
                }
                comment => {
                    self.open(indent);
                    self.push(comment);
                }
            }
        }
    }

    /// The whole text. Comments after neighbouring lines start in one column.
    pub(super) fn finish(mut self) -> String {
        self.lines.pop_if(|line| line.is_blank());
        let mut text = String::new();
        for block in self.lines.chunk_by(|a, b| a.comment.is_some() && b.comment.is_some()) {
            let column = block.iter().map(|line| width_of(&line.code)).max().unwrap_or(0) + COMMENT_GAP;
            for Line { code, comment } in block {
                text += code;
                if let Some(comment) = comment {
                    text.extend([&" ".repeat(column - width_of(code)), comment].map(String::as_str));
                }
                text.push('\n');
            }
        }
        text
    }
}

impl Line {
    fn is_blank(&self) -> bool {
        self.code.is_empty() && self.comment.is_none()
    }
}
