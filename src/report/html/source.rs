//! Source text with its keywords and comments marked. No mark spans two lines.

use crate::report::escaped;
use crate::syntax::pieces::{Class, classes};

/// The text as HTML.
pub(super) fn coloured(text: &str) -> String {
    let (mut html, mut end) = (String::new(), 0);
    for (class, range) in classes(text) {
        html += &gap(&text[end..range.start]);
        end = range.end;
        let token = &text[range];
        html += &match class {
            Class::Sign if token.starts_with(|c: char| c.is_ascii_alphabetic()) => format!("<b>{token}</b>"),
            _ => escaped(token),
        };
    }
    html + &gap(&text[end..])
}

fn gap(text: &str) -> String {
    let row = |row: &str| match row.find("//").map(|at| row.split_at(at)) {
        Some((blanks, comment)) => format!("{}<i>{}</i>", escaped(blanks), escaped(comment)),
        None => escaped(row),
    };
    text.split('\n').map(row).collect::<Vec<_>>().join("\n")
}
