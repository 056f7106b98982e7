//! The words and signs of both tools' expression languages.

use std::rc::Rc;

use super::Result;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

/// The longer of two signs that start alike comes first.
const SIGNS: [&str; 52] = [
    "-u->", "<<=", ">>=", "-->", "->", "<=", ">=", "==", "!=", "&&", "||", "++", "--", "+=", "-=", "*=",
    "/=", "%=", "&=", "|=", "^=", ":=", "<<", ">>", "<?", ">?", "(", ")", "[", "]", "{", "}", ",", ";", ":",
    ".", "?", "!", "+", "-", "*", "/", "%", "&", "|", "^", "<", ">", "=", "'", "~", "#",
];

/// Whose rules a text follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Uppaal,
    TChecker,
}

/// Text that was cut out of a file, and perhaps unescaped.
#[derive(Clone)]
pub(super) struct Fragment {
    pub(super) text: String,
    file: FileId,
    /// Pairs of offsets in the text and in the file, from which on both run side by side.
    anchors: Vec<(usize, usize)>,
}

impl Fragment {
    /// Text that stands in the file just so.
    pub(super) fn verbatim(file: FileId, start: usize, text: &str) -> Fragment {
        Fragment::anchored(file, text.to_owned(), vec![(0, start)])
    }

    pub(super) fn anchored(file: FileId, text: String, anchors: Vec<(usize, usize)>) -> Fragment {
        Fragment { text, file, anchors }
    }

    pub(super) fn span(&self, start: usize, end: usize) -> Span {
        let place = |offset: usize| {
            let (own, there) = self.anchors[self.anchors.partition_point(|it| it.0 <= offset) - 1];
            there + offset - own
        };
        Span::new(self.file, place(start)..place(end))
    }

    /// Where it stands, without the blanks around it.
    pub(super) fn whole(&self) -> Span {
        let start = self.text.len() - self.text.trim_start().len();
        self.span(start, start + self.text.trim().len())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    Sign,
    End,
}

#[derive(Clone)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) text: Rc<str>,
    pub(super) span: Span,
    /// The lines of the comments before it.
    pub(super) comments: Vec<String>,
}

/// The tokens, of which the last is the end.
pub(super) fn tokens(fragment: &Fragment, dialect: Dialect) -> Result<Vec<Token>> {
    let (text, mut at, mut tokens, mut comments) = (&fragment.text, 0, Vec::new(), Vec::new());
    let is_in_word = |c: char| {
        c.is_ascii_alphanumeric() || c == '_' || c == if dialect == Dialect::TChecker { '.' } else { '$' }
    };
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        let run = |test: &dyn Fn(char) -> bool| rest.find(|c| !test(c)).unwrap_or(rest.len());
        let error =
            |length: usize, message: String| Diagnostic::error(fragment.span(at, at + length), message);
        let (kind, length) = match rest.chars().next() {
            None => (Kind::End, 0),
            _ if rest.starts_with("//") || rest.starts_with("/*") => {
                let end = match rest.starts_with("//") {
                    true => run(&|c| c != '\n'),
                    false => {
                        rest[2..].find("*/").ok_or_else(|| error(2, "this comment has no end".to_owned()))?
                            + 4
                    }
                };
                let lines = rest[2..end]
                    .trim_end_matches("*/")
                    .lines()
                    .map(|it| it.trim().trim_start_matches('*').trim());
                comments.extend(lines.filter(|it| !it.is_empty()).map(str::to_owned));
                at += end;
                continue;
            }
            Some('\\') if rest[1..].starts_with('\n') => {
                at += 2;
                continue;
            }
            Some('0'..='9') => {
                let digits = run(&|c| c.is_ascii_digit());
                if rest[digits..].starts_with('.') {
                    return Err(error(
                        digits + 1,
                        "floating-point numbers are a statistical feature, and are not read".to_owned(),
                    ));
                }
                (Kind::Number, digits)
            }
            Some(first) if first.is_ascii_alphabetic() || first == '_' => (Kind::Word, run(&is_in_word)),
            Some('"') => return Err(error(1, "strings and external functions are not read".to_owned())),
            Some(other) => {
                let is_known = |sign: &&&str| {
                    dialect == Dialect::Uppaal || !["--", "++", "->", "-->", "-u->"].contains(*sign)
                };
                let sign = SIGNS.iter().filter(is_known).find(|sign| rest.starts_with(**sign));
                (
                    Kind::Sign,
                    sign.ok_or_else(|| error(other.len_utf8(), format!("unexpected character {other:?}")))?
                        .len(),
                )
            }
        };
        let (text, span) = (rest[..length].into(), fragment.span(at, at + length));
        tokens.push(Token { kind, text, span, comments: std::mem::take(&mut comments) });
        at += length;
        if kind == Kind::End {
            return Ok(tokens);
        }
    }
}
