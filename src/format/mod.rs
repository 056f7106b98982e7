//! The formatter. It changes blanks and nothing else.
//!
//! The author's tokens, comments and line breaks stay. It works from the tokens, so new syntax gets
//! the usual spacing without a word here. Columns have a meaning in aligned lists, so the result is
//! read again, and given out only if the parser would get the same tokens.

mod encoding;
mod indentation;
mod lines;
mod shifting;
mod spacing;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};
use crate::syntax::parse_file;
use crate::syntax::pieces::{Class, Lexeme, lexemes};
pub(crate) use encoding::encoded_like;
use indentation::{Indenter, Place};
use lines::Lines;
pub(crate) use shifting::replacing;

/// What a tab counts for. The reading of a list is the same for any width.
const TAB: usize = 4;

/// The text of the file in the usual layout, or its syntax errors.
pub(crate) fn format(sources: &Sources, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let errors = parse_file(sources, file).errors;
    let Some(old) = lexemes(sources, file).filter(|_| errors.is_empty()) else {
        return Err(errors.into_iter().map(Diagnostic::from).collect());
    };
    let (text, mut results) = (laid_out(&sources.file(file).text, &old), Sources::default());
    let result = results.add("", text.clone());
    let new = lexemes(&results, result).unwrap_or_default();
    let Some(same) = first_difference(&old, &new, |a, b| (a.class, a.text) == (b.class, b.text)) else {
        return Ok(text);
    };
    let place = old.get(same).map_or(0..0, |own| own.start..own.start + own.text.len());
    let message = "the usual layout would change how this is read, so the file is left as it is";
    Err(vec![Diagnostic::error(Span::new(file, place), message).help("put brackets around the list here")])
}

/// The number of the first token that is not read in the same way.
fn first_difference(old: &[Lexeme], new: &[Lexeme], agree: fn(&Lexeme, &Lexeme) -> bool) -> Option<usize> {
    let same =
        old.iter().zip(new).take_while(|(a, b)| agree(a, b) && a.starts_declaration == b.starts_declaration);
    Some(same.count()).filter(|&same| same < old.len().max(new.len()))
}

fn laid_out(text: &str, lexemes: &[Lexeme]) -> String {
    let (mut lines, mut indenter) = (Lines::default(), Indenter::new(lexemes));
    let (mut end, mut old) = (0, 0);
    for (index, lexeme) in lexemes.iter().enumerate() {
        let starts_unit = indenter.reach(index);
        if lexeme.class == Class::EndList {
            continue;
        }
        let gap = &text[end..lexeme.start];
        let before = std::mem::replace(&mut end, lexeme.start + lexeme.text.len());
        old = advanced(old, gap);
        if lexeme.starts_line {
            let indent = indenter.indent(index, old);
            let closes = matches!(lexeme.text, "qed" | "end");
            lines.pass(gap, last_line(&text[..before]), indent + if closes { 2 } else { 0 });
            lines.open(indent);
        } else if starts_unit || spacing::is_spaced(lexemes, index, !gap.is_empty(), indenter.follows_step())
        {
            lines.push(" ");
        }
        indenter.place(index, Place { old, new: lines.column() });
        lines.push(lexeme.text);
        old = advanced(old, lexeme.text);
    }
    lines.pass(&text[end..], last_line(&text[..end]), 0);
    lines.finish()
}

fn last_line(text: &str) -> Option<&str> {
    text.rsplit('\n').next().filter(|_| !text.is_empty())
}

/// The column after a text that starts in this one.
fn advanced(column: usize, text: &str) -> usize {
    text.chars().fold(column, |column, character| match character {
        '\n' => 0,
        '\t' => (column / TAB + 1) * TAB,
        _ => column + 1,
    })
}
