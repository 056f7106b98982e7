//! Text cut into the parts that a person enters or edits one at a time, without parsing it.

mod lexemes;

use std::ops::Range;

use super::split;
use super::token::{Kind, Token, tokenize};
use crate::source::FileId;
pub(crate) use lexemes::{Class, Lexeme, classes, lexemes};

/// The reserved words that are long enough to be worth completing.
pub(crate) const KEYWORDS: &str = "import type finite standard static dynamic rule machine init step flow \
    assume defined theorem lemma witness reaches proof using have case forall exists match false \
    always eventually everywhere somewhere SKIP HALT THEN ELIF ELSE CHOOSE FORALL LOCAL";

/// The words that may stand between two operands.
const INFIX_WORDS: [&str; 4] = ["as", "decreasing", "until", "unless"];

/// What a piece of text is to a proof in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A whole declaration.
    Declaration,
    /// A theorem up to its `proof`, or with no proof at all.
    Statement,
    /// Whole steps.
    Steps,
    /// A `case` or a `have` up to its `proof`.
    Opening,
    /// `qed`, with any `using`.
    Closing,
    /// It can only go on with what came before, as `by auto` or `/\ p` does.
    Continuation,
}

/// A stretch of text with one role.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    pub(crate) role: Role,
    /// From its first token to its last.
    pub(crate) range: Range<usize>,
    /// Whether the last token is `proof`.
    pub(crate) opens: bool,
}

fn range(tokens: &[Token]) -> Range<usize> {
    tokens[0].span.to(tokens[tokens.len() - 1].span).range()
}

/// Each declaration with the names and other words that occur in it.
pub(crate) fn declarations(text: &str) -> Vec<(Range<usize>, Vec<&str>)> {
    let words = |tokens: &[Token]| {
        let names = tokens.chunk_by(|a, b| [a.kind, b.kind].contains(&Kind::Dot));
        names.filter(|name| name[0].kind == Kind::Word).map(|name| &text[range(name)]).collect()
    };
    let tokens = tokenize(FileId::default(), text);
    split::declarations(&tokens).into_iter().map(|tokens| (range(tokens), words(tokens))).collect()
}

/// The declarations, with each proof block cut into its lines.
pub(crate) fn pieces(text: &str) -> Vec<Piece> {
    let (tokens, mut pieces) = (tokenize(FileId::default(), text), Vec::new());
    for tokens in split::declarations(&tokens) {
        let (mut start, mut depth) = (0, 0_usize);
        for (at, token) in tokens.iter().enumerate() {
            if at > 0 && depth == 0 && starts_piece(tokens[at - 1].kind, *token, text) {
                pieces.push(piece(&tokens[start..at]));
                start = at;
            }
            match token.kind {
                Kind::OpenRound | Kind::OpenSquare | Kind::OpenCurly | Kind::Match | Kind::Machine => {
                    depth += 1
                }
                Kind::CloseRound | Kind::CloseSquare | Kind::CloseCurly | Kind::End => {
                    depth = depth.saturating_sub(1);
                }
                _ => {}
            }
        }
        pieces.push(piece(&tokens[start..]));
    }
    pieces
}

fn starts_piece(before: Kind, token: Token, text: &str) -> bool {
    match token.kind {
        _ if before == Kind::Proof => true,
        Kind::Qed => true,
        Kind::Have | Kind::Case => before != Kind::By,
        Kind::Word | Kind::Exists | Kind::Assume => {
            let is_infix = INFIX_WORDS.contains(&&text[token.span.range()]);
            (token.starts_line || before == Kind::Qed) && before.ends_operand() && !is_infix
        }
        _ => false,
    }
}

fn piece(tokens: &[Token]) -> Piece {
    use Kind::*;
    let opens = tokens[tokens.len() - 1].kind == Proof;
    let role = match tokens[0].kind {
        Theorem if opens || tokens.iter().all(|token| token.kind != By) => Role::Statement,
        Import | Type | Finite | Standard | Static | Dynamic | Def | Rule | Machine | Theorem | Witness => {
            Role::Declaration
        }
        Have | Case if opens => Role::Opening,
        Have | Case | Word | Exists | Assume => Role::Steps,
        Qed => Role::Closing,
        _ => Role::Continuation,
    };
    Piece { role, range: range(tokens), opens }
}

/// Whether the character can be part of a qualified name.
pub(crate) fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

/// Blanks in place of all that stands before the offset in its line. Text that is taken out of a
/// file needs them to keep its column, which aligned lists depend on.
pub(crate) fn margin(text: &str, offset: usize) -> String {
    let before = text[..offset].rsplit('\n').next().unwrap_or_default();
    before.chars().map(|c| if c == '\t' { c } else { ' ' }).collect()
}
