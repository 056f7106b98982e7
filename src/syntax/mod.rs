//! From text to a syntax tree: lexer, layout of aligned lists, LR parser.
//!
//! A file is cut into declarations before parsing, so one mistake costs one declaration.

pub(crate) mod ast;
mod build;
mod errors;
mod layout;
pub(crate) mod pieces;
pub(crate) mod scopes;
mod split;
#[cfg(test)]
mod tests;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::type_complexity)]
    grammar,
    "/syntax/grammar.rs"
);

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};
use ast::{Declaration, DeclarationKind, Expr, Step};
use build::{Builder, Input};
use layout::Ruler;
use token::{Kind, Token};

/// The limit on brackets, binders and operators inside one another. Chains count once.
pub(crate) const MAX_NESTING: u32 = 2000;
/// The limit on types inside one another.
pub(crate) const MAX_TYPE_NESTING: u32 = 32;
/// The greatest exponent that a text may have.
pub(crate) const MAX_EXPONENT: u32 = 1000;
const MAX_DIGITS: usize = 10_000;

/// What the lexer or an action of the grammar refuses.
#[derive(Clone, Debug)]
pub(crate) enum SyntaxError {
    /// More text could make the input right.
    Incomplete(Diagnostic),
    Wrong(Diagnostic),
}

impl From<SyntaxError> for Diagnostic {
    fn from(error: SyntaxError) -> Diagnostic {
        let (SyntaxError::Incomplete(diagnostic) | SyntaxError::Wrong(diagnostic)) = error;
        diagnostic
    }
}

/// Each error has a `Broken` declaration.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parsed {
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) errors: Vec<SyntaxError>,
}

/// The file's declarations, and its syntax errors.
pub(crate) fn parse_file(sources: &Sources, file: FileId) -> Parsed {
    let mut reader = Reader::new(sources, file);
    let mut parsed = Parsed::default();
    for tokens in split::declarations(&token::tokenize(file, reader.text)) {
        let span = tokens[0].span.to(tokens[tokens.len() - 1].span);
        let kind = match reader.read(Kind::StartDeclaration, tokens) {
            Ok(Input::Declaration(kind)) => *kind,
            other => {
                parsed.errors.extend(other.err());
                DeclarationKind::Broken(split::introduced_names(tokens, reader.text))
            }
        };
        parsed.declarations.push(Declaration { kind, span });
    }
    parsed
}

/// A whole file as one or more proof steps.
pub(crate) fn parse_steps(sources: &Sources, file: FileId) -> Result<Vec<Step>, SyntaxError> {
    match Reader::new(sources, file).read_all(Kind::StartSteps)? {
        Input::Steps(steps) => Ok(steps),
        _ => unreachable!("the first token chooses the form of the input"),
    }
}

/// A whole file as one term or rule.
pub(crate) fn parse_expr(sources: &Sources, file: FileId) -> Result<Expr, SyntaxError> {
    match Reader::new(sources, file).read_all(Kind::StartExpr)? {
        Input::Expr(expr) => Ok(expr),
        _ => unreachable!("the first token chooses the form of the input"),
    }
}

struct Reader<'a> {
    file: FileId,
    text: &'a str,
    ruler: Ruler<'a>,
}

impl<'a> Reader<'a> {
    fn new(sources: &'a Sources, file: FileId) -> Self {
        let source = sources.file(file);
        let (text, ruler) = (&source.text, Ruler::new(source));
        Reader { file, text, ruler }
    }

    fn read_all(mut self, start: Kind) -> Result<Input, SyntaxError> {
        self.read(start, &token::tokenize(self.file, self.text))
    }

    fn read(&mut self, start: Kind, tokens: &[Token]) -> Result<Input, SyntaxError> {
        let (file, text) = (self.file, self.text);
        let laid = layout::lay_out(tokens, &mut self.ruler);
        let mut builder = Builder { file, text, error: None };
        let mut last_read = 0;
        let stream = laid.tokens.iter().enumerate().map(|(index, placed)| {
            last_read = index;
            let range = placed.token.span.range();
            Ok((range.start, placed.token.kind, range.end))
        });
        let stream =
            std::iter::once(Ok((0, start, 0))).chain(stream).chain(laid.error.iter().map(|_| Err(())));
        let result = grammar::InputParser::new().parse(&mut builder, stream);
        match (result, builder.error, &laid.error) {
            (_, Some(error), _) => Err(SyntaxError::Wrong(error)),
            (Ok(input), ..) => Ok(input),
            (Err(lalrpop_util::ParseError::User { .. }), _, Some(error)) => {
                Err(SyntaxError::Wrong(error.clone()))
            }
            (Err(error), ..) => Err(errors::explain(error, &laid, last_read, text).unwrap_or_else(|| {
                let nothing = Diagnostic::error(Span::new(file, 0..0), "the input is empty");
                SyntaxError::Incomplete(nothing)
            })),
        }
    }
}

fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this is nested too deeply: the limit is {MAX_NESTING} levels");
    Diagnostic::error(span, message).help("name some of the parts with `def` or `rule`")
}
