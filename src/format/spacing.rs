//! Whether a blank stands between two tokens of a line. The rule is one blank; these are the exceptions.

use crate::syntax::pieces::{Class, Lexeme};

/// Whether the token at this index gets a blank before it. `follows_step` says that the token before
/// it is the name of a proof step, which may be a keyword elsewhere.
pub(super) fn is_spaced(lexemes: &[Lexeme], index: usize, was_spaced: bool, follows_step: bool) -> bool {
    let mut earlier = lexemes[..index].iter().rev().skip_while(|own| own.class == Class::EndList);
    let (own, Some(last), second_last) = (&lexemes[index], earlier.next(), earlier.next()) else {
        return false;
    };
    let is_literal = |own: Option<&Lexeme>| own.is_some_and(|own| own.class == Class::Literal);
    let is_declared =
        second_last.is_some_and(|own| matches!(own.text, "def" | "rule" | "type" | "theorem" | "lemma"));
    match (last.text, own.text) {
        // `1 . 2` is not `1.2`, and a fraction may be written as one number.
        (_, "." | "/") if is_literal(Some(last)) && is_literal(lexemes.get(index + 1)) => was_spaced,
        ("." | "/", _) if is_literal(second_last) && is_literal(Some(own)) => {
            second_last.is_some_and(|number| number.start + number.text.len() < last.start)
        }
        ("(" | "[" | "{" | "." | "#" | "^" | "¬", _) => false,
        (_, ")" | "]" | "}" | "." | "," | ":" | ";" | "'" | "^") => false,
        ("-", _) => second_last.is_some_and(|own| own.ends_operand),
        (_, "(" | "[") if is_declared => false,
        ("'" | "]" | "standard", "(") => false,
        (_, "(") => last.class != Class::Name && !follows_step,
        (_, "[") if last.class == Class::Name => was_spaced,
        _ => true,
    }
}
