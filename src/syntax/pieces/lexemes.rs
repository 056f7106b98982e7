//! The tokens as the parser gets them, for tools that work on text and need no tree.

use std::ops::Range;

use crate::source::{FileId, Sources};
use crate::syntax::layout::{self, Ruler};
use crate::syntax::split;
use crate::syntax::token::{Kind, tokenize};

/// The kinds of token that such a tool tells apart. All else it reads from the spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Name,
    Literal,
    /// A keyword, an operator or a bracket.
    Sign,
    /// The first sign of an aligned list.
    OpenList,
    /// Each further sign of the list.
    NextItem,
    /// The end of the list. It has no text.
    EndList,
}

/// A token after aligned lists have been found.
#[derive(Clone, Debug)]
pub(crate) struct Lexeme<'a> {
    pub(crate) class: Class,
    pub(crate) text: &'a str,
    pub(crate) start: usize,
    pub(crate) starts_line: bool,
    pub(crate) starts_declaration: bool,
    pub(crate) ends_operand: bool,
    /// Whether it ends lists wherever it stands.
    pub(crate) ends_lists: bool,
    /// The start of the bracket or keyword that opened the construct around it. A closer is inside.
    pub(crate) inside: Option<usize>,
}

fn class(kind: Kind) -> Class {
    match kind {
        Kind::Word => Class::Name,
        Kind::Numeral | Kind::Text => Class::Literal,
        Kind::AndList | Kind::OrList | Kind::ParallelList | Kind::ChoiceList => Class::OpenList,
        Kind::NextItem => Class::NextItem,
        Kind::EndList => Class::EndList,
        _ => Class::Sign,
    }
}

/// The tokens of a file. Nothing if it has a list that is badly aligned.
pub(crate) fn lexemes(sources: &Sources, file: FileId) -> Option<Vec<Lexeme<'_>>> {
    let source = sources.file(file);
    let (mut ruler, mut lexemes) = (Ruler::new(source), Vec::new());
    for tokens in split::declarations(&tokenize(file, &source.text)) {
        let laid = layout::lay_out(tokens, &mut ruler);
        if laid.error.is_some() {
            return None;
        }
        lexemes.extend(laid.tokens.iter().enumerate().map(|(index, placed)| {
            let (kind, range) = (placed.token.kind, placed.token.span.range());
            Lexeme {
                class: class(kind),
                start: range.start,
                text: if kind == Kind::EndList { "" } else { &source.text[range] },
                starts_line: placed.token.starts_line,
                starts_declaration: index == 0,
                ends_operand: kind.ends_operand(),
                ends_lists: kind.ends_lists(),
                inside: placed.inside.map(|opener| opener.span.range().start),
            }
        }));
    }
    Some(lexemes)
}

/// The tokens of any text, with no regard to lists. Only blanks and comments lie between them.
pub(crate) fn classes(text: &str) -> impl Iterator<Item = (Class, Range<usize>)> {
    tokenize(FileId::default(), text).into_iter().map(|token| (class(token.kind), token.span.range()))
}
