//! Words for a syntax error: what was found, what was expected, and the likely fix.

use lalrpop_util::ParseError;

use super::SyntaxError;
use super::ast::Comparison;
use super::layout::{Laid, Placed};
use super::token::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Terminals that may follow nearly any term; listing them would bury the one that is missing.
const CONTINUATIONS: &str = "<-> -> ; or and COMPARISON + - * / div mod ^ ' . || OR := as refines";

/// The spelling of the token that ends a construct.
pub(super) fn awaited(opener: Kind) -> &'static str {
    match opener.closer() {
        Some(Kind::CloseRound) => ")",
        Some(Kind::CloseSquare) => "]",
        Some(Kind::CloseCurly) => "}",
        Some(Kind::Else) => "else",
        Some(Kind::In) => "in",
        Some(Kind::RuleElse) => "ELSE",
        Some(Kind::RuleIn) => "IN",
        Some(Kind::Do) => "DO",
        Some(Kind::Qed) => "qed",
        _ => "end",
    }
}

/// The parser stopped at the token with index `at`, or at the end.
pub(super) fn explain(
    error: ParseError<usize, Kind, ()>,
    laid: &Laid,
    at: usize,
    text: &str,
) -> Option<SyntaxError> {
    let (expected, at) = match error {
        ParseError::UnrecognizedToken { expected, .. } => (expected, at),
        ParseError::UnrecognizedEof { expected, .. } => (expected, laid.tokens.len()),
        _ => (Vec::new(), at),
    };
    let written = |placed: &&Placed| placed.token.kind != Kind::EndList;
    let found = laid.tokens.get(at).filter(|placed| !placed.token.span.range().is_empty());
    let failure = Failure {
        text,
        first: laid.tokens.first().map(|placed| placed.token.kind),
        expected: expected.iter().map(|name| name.trim_matches('"').trim_start_matches('\\')).collect(),
        before: laid.tokens[..at].iter().rfind(written).map(|placed| placed.token),
        found: found.map(|placed| placed.token),
        inside: found.map_or(laid.unclosed, |placed| placed.inside),
    };
    let diagnostic = failure.diagnostic()?;
    Some(match found {
        Some(_) => SyntaxError::Wrong(diagnostic),
        None => SyntaxError::Incomplete(diagnostic),
    })
}

struct Failure<'a> {
    text: &'a str,
    expected: Vec<&'a str>,
    first: Option<Kind>,
    before: Option<Token>,
    /// `None` at the end of the declaration.
    found: Option<Token>,
    inside: Option<Token>,
}

impl Failure<'_> {
    fn spelling(&self, token: Token) -> &str {
        &self.text[token.span.range()]
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.contains(&terminal)
    }

    fn expects_operand(&self) -> bool {
        self.expects("match")
    }

    /// `None` for empty input, which has no place to point at.
    fn diagnostic(&self) -> Option<Diagnostic> {
        let span = self.found.or(self.before)?.span;
        if self.found.is_some_and(|token| token.kind == Kind::Stray) {
            return Some(stray(span, &self.text[span.range().start..]));
        }
        let wanted = self.wanted();
        let message = match self.found {
            Some(token) if matches!(token.kind, Kind::EndList | Kind::NextItem) => {
                let found = self.spelling(token);
                format!("expected {wanted}, but `{found}` ends this item of the aligned list")
            }
            Some(token) if self.is_reserved_name() => {
                format!("expected {wanted}, found the reserved word `{}`", self.spelling(token))
            }
            Some(token) => format!("expected {wanted}, found `{}`", self.spelling(token)),
            None => format!("expected {wanted} after `{}`", &self.text[span.range()]),
        };
        let mut error = Diagnostic::error(span, message);
        if let Some(open) = self.inside.filter(|open| self.expects(awaited(open.kind))) {
            let (opener, closer) = (self.spelling(open), awaited(open.kind));
            error = error.label(open.span, format!("this `{opener}` has no `{closer}` yet"));
        }
        error.details.help = self.slip().or_else(|| self.form().map(str::to_owned));
        Some(error)
    }

    fn wanted(&self) -> String {
        if self.expects_operand() {
            return match self.before.map(|token| token.kind) {
                Some(Kind::Parallel | Kind::Choice | Kind::RuleThen | Kind::RuleElse) => "a rule",
                Some(Kind::RuleIn | Kind::Do | Kind::Step | Kind::Flow) => "a rule",
                _ => "a term",
            }
            .to_owned();
        }
        if self.expects("machine") {
            return "a declaration".to_owned();
        }
        if self.expects("exists") {
            let or_end = if self.expects("qed") { " or `qed`" } else { "" };
            return format!("a proof step{or_end}");
        }
        if self.expects("HALT") {
            return "the name of a goal".to_owned();
        }
        let after_term = self.expects("div");
        let is_noise = |name: &str| {
            let continues = CONTINUATIONS.split(' ').any(|sign| sign == name);
            continues
                || name == "NEXT_ITEM"
                || name == ":" && self.expects(")")
                || after_term && matches!(name, "(" | "=")
        };
        let mut names: Vec<String> = after_term.then(|| "an operator".to_owned()).into_iter().collect();
        let named = self.expected.iter().filter(|name| !is_noise(name));
        names.extend(named.map(|&name| match name {
            "NAME" => "a name".to_owned(),
            "NUMERAL" => "a numeral".to_owned(),
            "TEXT" => "a path in double quotes".to_owned(),
            "END_LIST" => "the next item".to_owned(),
            _ => format!("`{name}`"),
        }));
        if after_term && names.len() > 1 {
            names.remove(0);
        }
        match names.pop() {
            None => "nothing more".to_owned(),
            Some(last) if names.is_empty() => last,
            Some(last) => format!("{} or {last}", names.join(", ")),
        }
    }

    /// Whether a keyword seems to be meant as a name.
    fn is_reserved_name(&self) -> bool {
        self.found.is_some_and(|token| {
            let is_keyword =
                token.kind != Kind::Word && self.spelling(token).starts_with(char::is_alphabetic);
            let opens_operand = self.expects_operand() && token.kind.closer().is_some();
            is_keyword && !token.starts_line && self.expects("NAME") && !opens_operand
        })
    }

    /// How the construct at hand is written, where no likelier slip is known.
    fn form(&self) -> Option<&'static str> {
        use Kind::*;
        let inside =
            self.inside.map(|open| open.kind).filter(|kind| *kind != Machine || self.found.is_none());
        Some(match (inside, self.first?) {
            (_, Type | Finite) => "a datatype is written `type T = a | b(x: Int, y: Real)`",
            (_, Static | Dynamic | Standard) => {
                "symbols are declared as in `x, f(Int, Real): Bool`; their values are given by `init` or `assume`"
            }
            (_, Import) => "write `import name` for a built-in theory, or `import \"file.ntasm\"`",
            _ if self.found.is_some_and(|token| token.kind == Dot) => {
                "a numeral starts with a digit, as in `0.5`"
            }
            _ if self.expects_operand() => return None,
            (Some(If), _) => "the form is `if c then a else b`",
            (Some(Let), _) => "the form is `let x = a in b`",
            (Some(Choose), _) => "the form is `CHOOSE (x: T): condition IN rule`",
            (Some(RuleForall), _) => "the form is `FORALL (x: T): condition DO rule`",
            (Some(Match), _) => "the form is `match t case a: … case b(x): … end`",
            (Some(Machine), _) => "close the machine with `end`",
            (Some(OpenRound), _) if self.expects(":") && !self.expects("div") && !self.expects(")") => {
                "each variable needs a type, as in `(x, y: Int)`"
            }
            (None, Theorem) => {
                "the form is `theorem name: claim by step`; several steps stand in `proof … qed`"
            }
            (None, Witness) => "the form is `witness name: Machine reaches formula`",
            _ => return None,
        })
    }

    /// The fix for a habit from another notation, or a common omission.
    fn slip(&self) -> Option<String> {
        use Kind::*;
        let word = self.found.map_or("", |token| self.spelling(token));
        let recased = [word.to_uppercase(), word.to_lowercase()];
        if let Some(keyword) = recased.iter().find(|k| *k != word && self.expects(k)) {
            return Some(format!(
                "write `{keyword}`: the words of rules are in upper case, those of terms in lower case"
            ));
        }
        let before = self.before.map(|token| token.kind);
        let help = match (before, self.found.map(|token| token.kind)) {
            (Some(Equal), Some(Equal)) => "equality is written `=`",
            (Some(Equal), Some(Compare(Comparison::Greater))) => "implication is written `->`",
            (Some(Equal), Some(Compare(Comparison::Less))) => "write `<=`",
            (Some(Compare(Comparison::Less)), Some(Compare(Comparison::Greater))) => "write `!=`",
            (Some(Times), Some(Times)) => "a power is written `x^2`",
            (_, Some(Slash)) | (Some(OpenRound), Some(Times)) => "a comment starts with `//`",
            (Some(Forall | Exists | Choose | RuleForall), _) => {
                "variables stand in brackets with their type, as in `(x, y: Int)`"
            }
            (Some(Caret), _) => "an exponent is a numeral, as in `x^2`",
            (Some(OpenRound), Some(CloseRound)) => "leave out the empty brackets",
            (_, Some(Skip | Halt | RuleIf | Choose | RuleForall | RuleLet)) if self.expects_operand() => {
                "a rule cannot stand here; rules are joined by `||` or `OR`, and chosen by `IF`"
            }
            (_, Some(Assign)) if self.expects("=") && !self.expects("div") => "write `=`",
            (_, Some(Assign)) => "updates are joined by `||`; equality is written `=`",
            (Some(Numeral), Some(Word | OpenRound)) if self.found?.span.start == self.before?.span.end => {
                "a product needs `*`; numerals are written like `12` or `0.001`"
            }
            (_, Some(Word)) if self.expects("div") && self.expects("||") => {
                "an operator is missing; rules are joined by `||` or `OR`"
            }
            _ if self.expects("ELSE") && self.expects("ELIF") => {
                "every `IF` needs an `ELSE`: `ELSE SKIP` does nothing, `ELSE HALT` disables the rule"
            }
            _ if self.is_reserved_name() && !self.expects_operand() => "choose another name",
            _ if self.expects("by") => "a claim ends with its proof, such as `by auto`",
            _ if self.expects("machine") => {
                "a declaration starts with `import`, `type`, `static`, `dynamic`, `def`, `rule`, `machine`, `theorem`, `lemma` or `witness`"
            }
            _ => return None,
        };
        Some(help.to_owned())
    }
}

/// `rest` is the text from the stray character on.
fn stray(span: Span, rest: &str) -> Diagnostic {
    let character = rest.chars().next().unwrap_or_default();
    let help = match character {
        char::REPLACEMENT_CHARACTER => {
            let message = "these bytes are not valid UTF-8: the file has another encoding, such as Latin-1";
            return Diagnostic::error(span, message).help("save the file as UTF-8");
        }
        '"' => return Diagnostic::error(span, "this path has no closing `\"`"),
        '&' => "conjunction is written `and`",
        '!' | '~' => "negation is written `not`",
        '%' => "the remainder is written `mod`",
        '“' | '”' | '„' | '‘' => "a path stands in straight double quotes",
        '’' | '′' => "the next state is written with a straight `'`",
        '−' | '–' | '—' => "write the plain `-`",
        '×' | '·' | '⋅' => "a product is written `*`",
        '⇒' | '⟹' => "implication is written `->`",
        '⊨' => "write `|=`",
        _ => "remove it; if it is invisible, retype the line",
    };
    let (shown, code) = (character.escape_debug(), u32::from(character));
    let message = format!("unexpected character `{shown}` (U+{code:04X})");
    Diagnostic::error(span, message).help(help)
}
