//! Error recovery: the tokens are cut into declarations, and each is parsed by itself.

use super::ast::Name;
use super::token::{Kind, Token};

/// The tokens of each declaration, found by the keywords that start one.
pub(super) fn declarations(tokens: &[Token]) -> Vec<&[Token]> {
    let mut pieces = Vec::new();
    let mut start = 0;
    for at in 1..tokens.len() {
        if starts_declaration(tokens, at) {
            pieces.push(&tokens[start..at]);
            start = at;
        }
    }
    pieces.extend((start < tokens.len()).then(|| &tokens[start..]));
    pieces
}

fn starts_declaration(tokens: &[Token], at: usize) -> bool {
    use Kind::*;
    let (before, token) = (tokens[at - 1].kind, tokens[at]);
    let after = tokens.get(at + 1).map(|token| token.kind);
    let is_keyword = match token.kind {
        Standard => matches!(after, Some(Static | Dynamic)),
        Type => before != Finite,
        Static => before != Standard,
        // These two also mark the parameters of a rule scheme.
        Dynamic | Rule => !matches!(before, Standard | OpenRound | Comma),
        Finite => after == Some(Type),
        Import | Def | Machine | Theorem | Witness => true,
        _ => false,
    };
    // A keyword in the middle of a term was meant as a name.
    is_keyword && (token.starts_line || before.ends_operand())
}

/// What a declaration that does not parse seems to introduce, so that its uses raise no more errors.
pub(super) fn introduced_names(tokens: &[Token], text: &str) -> Vec<Name> {
    use Kind::*;
    let keyword = tokens.iter().map(|token| token.kind);
    let keyword = keyword.take(2).find(|kind| !matches!(kind, Standard | Finite));
    let introduces = |at: usize| {
        let before = tokens[at - 1].kind;
        let after = tokens.get(at + 1).map(|token| token.kind);
        match keyword {
            Some(Type) => before != Colon,
            Some(Static | Dynamic) => !matches!(before, Colon | OpenRound) && after != Some(CloseRound),
            _ => at == 1,
        }
    };
    (1..tokens.len())
        .filter(|&at| tokens[at].kind == Word && introduces(at))
        .map(|at| Name { text: text[tokens[at].span.range()].into(), span: tokens[at].span })
        .collect()
}
