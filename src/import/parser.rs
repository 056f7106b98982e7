//! Expressions and types, with the operators of C. TChecker's are a part of UPPAAL's.

use std::rc::Rc;

use super::Result;
use super::ast::{Binary, Channel, Dimension, Expr, ExprKind, Name, Quantifier, Type, TypeKind, Variable};
use super::lexer::{self, Dialect, Fragment, Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// How deep brackets, statements and types may lie inside one another.
const MAX_NESTING: usize = 200;
/// The same for operators, of which a chain counts each.
const MAX_HEIGHT: usize = 1_000;

/// From the loosest to the tightest. All group to the left.
const LEVELS: [&[(&str, Binary)]; 11] = [
    &[("||", Binary::Or), ("or", Binary::Or), ("xor", Binary::Xor), ("imply", Binary::Imply)],
    &[("&&", Binary::And), ("and", Binary::And)],
    &[("|", Binary::BitOr)],
    &[("^", Binary::BitXor)],
    &[("&", Binary::BitAnd)],
    &[("==", Binary::Equal), ("!=", Binary::Unequal)],
    &[("<", Binary::Less), ("<=", Binary::AtMost), (">=", Binary::AtLeast), (">", Binary::Greater)],
    &[("<?", Binary::Least), (">?", Binary::Greatest)],
    &[("<<", Binary::ShiftLeft), (">>", Binary::ShiftRight)],
    &[("+", Binary::Plus), ("-", Binary::Minus)],
    &[("*", Binary::Times), ("/", Binary::Divide), ("%", Binary::Remainder)],
];

const TYPE_WORDS: [&str; 14] = [
    "const",
    "meta",
    "urgent",
    "broadcast",
    "hybrid",
    "void",
    "bool",
    "int",
    "scalar",
    "clock",
    "chan",
    "struct",
    "double",
    "string",
];

pub(super) struct Parser {
    tokens: Vec<Token>,
    at: usize,
    depth: usize,
    dialect: Dialect,
}

/// The operator with this sign, and its level.
fn operator(sign: &str) -> Option<(usize, Binary)> {
    LEVELS
        .iter()
        .enumerate()
        .find_map(|(level, signs)| Some((level, signs.iter().find(|it| it.0 == sign)?.1)))
}

impl Expr {
    pub(super) fn new(kind: ExprKind, span: Span) -> Result<Expr> {
        let below = match &kind {
            ExprKind::Number(_) | ExprKind::Truth(_) | ExprKind::Deadlock | ExprKind::Name(_) => 0,
            ExprKind::Member(a, _) | ExprKind::Rate(a) | ExprKind::Not(a) => a.height,
            ExprKind::Postfix(_, a) | ExprKind::Quantified(.., a) => a.height,
            ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) | ExprKind::Assign(_, a, b) => {
                a.height.max(b.height)
            }
            ExprKind::Conditional(a, b, c) => a.height.max(b.height).max(c.height),
            ExprKind::Call(_, parts) | ExprKind::List(parts) => {
                parts.iter().map(|it| it.height).max().unwrap_or(0)
            }
        };
        match below < MAX_HEIGHT {
            true => Ok(Expr { kind: Rc::new(kind), span, height: below + 1 }),
            false => Err(Diagnostic::error(
                span,
                format!("more than {MAX_HEIGHT} operators lie inside one another"),
            )),
        }
    }

    pub(super) fn number(value: i64, span: Span) -> Expr {
        Expr { kind: Rc::new(ExprKind::Number(value)), span, height: 1 }
    }
}

impl Parser {
    /// Reads all of the fragment.
    pub(super) fn whole<T>(
        fragment: &Fragment,
        dialect: Dialect,
        read: impl FnOnce(&mut Parser) -> Result<T>,
    ) -> Result<T> {
        let mut parser = Parser { tokens: lexer::tokens(fragment, dialect)?, at: 0, depth: 0, dialect };
        let result = read(&mut parser)?;
        if parser.is_at_end() { Ok(result) } else { Err(parser.expected("the end of this text")) }
    }

    pub(super) fn ahead(&self, count: usize) -> &Token {
        &self.tokens[(self.at + count).min(self.tokens.len() - 1)]
    }

    pub(super) fn span(&self) -> Span {
        self.ahead(0).span
    }

    /// From a place to the last token that was read.
    pub(super) fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.ahead(0).kind == Kind::End
    }

    pub(super) fn sees(&self, text: &str) -> bool {
        &*self.ahead(0).text == text
    }

    pub(super) fn skip(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    pub(super) fn eats(&mut self, text: &str) -> bool {
        let is_there = self.sees(text);
        self.at += usize::from(is_there);
        is_there
    }

    /// Takes the comments before the next token.
    pub(super) fn comments(&mut self) -> Vec<String> {
        std::mem::take(&mut self.tokens[self.at].comments)
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let found = if self.is_at_end() { "the end".to_owned() } else { format!("`{}`", self.ahead(0).text) };
        Diagnostic::error(self.span(), format!("expected {what}, found {found}"))
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eats(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub(super) fn name(&mut self) -> Result<Name> {
        let Token { kind: Kind::Word, text, span, .. } = self.ahead(0).clone() else {
            return Err(self.expected("a name"));
        };
        self.skip();
        Ok(Name { text, span })
    }

    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(Diagnostic::error(
                self.span(),
                format!("more than {MAX_NESTING} levels lie inside one another"),
            ));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// One or more items between commas.
    pub(super) fn commas<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.eats(",") {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// Expressions between commas up to a sign, which is read too.
    pub(super) fn exprs_before(&mut self, end: &str) -> Result<Vec<Expr>> {
        let exprs = if self.sees(end) { Vec::new() } else { self.commas(Self::expr)? };
        self.expect(end).map(|()| exprs)
    }

    pub(super) fn expr(&mut self) -> Result<Expr> {
        self.nested(|parser| {
            let (left, sign) = (parser.binary(0)?, parser.ahead(0).text.clone());
            let start = left.span;
            let compound = sign.strip_suffix('=').and_then(operator).filter(|it| !(5..=7).contains(&it.0));
            let kind = match &*sign {
                // In `c?` and `c?;` the sign is that of a channel.
                "?" if parser.ahead(1).kind != Kind::End && &*parser.ahead(1).text != ";" => {
                    parser.skip();
                    let then = parser.expr()?;
                    parser.expect(":")?;
                    ExprKind::Conditional(left, then, parser.expr()?)
                }
                _ if compound.is_some() || matches!(&*sign, "=" | ":=") => {
                    parser.skip();
                    ExprKind::Assign(compound.map(|it| it.1), left, parser.expr()?)
                }
                _ => return Ok(left),
            };
            Expr::new(kind, parser.since(start))
        })
    }

    fn binary(&mut self, least: usize) -> Result<Expr> {
        let mut left = self.prefixed()?;
        while let Some((level, op)) = operator(&self.ahead(0).text).filter(|it| it.0 >= least) {
            self.skip();
            let (start, right) = (left.span, self.binary(level + 1)?);
            left = Expr::new(ExprKind::Binary(op, left, right), self.since(start))?;
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Result<Expr> {
        let (start, sign) = (self.span(), self.ahead(0).text.clone());
        let is_uppaal = self.dialect == Dialect::Uppaal;
        if !(matches!(&*sign, "!" | "-" | "+" | "~" | "++" | "--") || is_uppaal && &*sign == "not") {
            return self.postfixed();
        }
        self.skip();
        // TChecker's `!` takes a whole comparison.
        let operand =
            self.nested(|it| if &*sign == "!" && !is_uppaal { it.binary(2) } else { it.prefixed() })?;
        let kind = match &*sign {
            "+" => return Ok(operand),
            "-" => ExprKind::Binary(Binary::Minus, Expr::number(0, start), operand),
            "~" => ExprKind::Binary(Binary::Minus, Expr::number(-1, start), operand),
            "++" => ExprKind::Assign(Some(Binary::Plus), operand, Expr::number(1, start)),
            "--" => ExprKind::Assign(Some(Binary::Minus), operand, Expr::number(1, start)),
            _ => ExprKind::Not(operand),
        };
        Expr::new(kind, self.since(start))
    }

    pub(super) fn postfixed(&mut self) -> Result<Expr> {
        let (start, mut expr) = (self.span(), self.primary()?);
        loop {
            let kind = match () {
                _ if self.eats("[") => {
                    let index = self.expr()?;
                    self.expect("]")?;
                    ExprKind::Index(expr, index)
                }
                _ if self.eats(".") => {
                    let name = self.name()?;
                    match self.eats("(") {
                        // A process's function takes the process first.
                        true => {
                            let name = Name { text: format!(".{}", name.text).into(), ..name };
                            ExprKind::Call(name, [vec![expr], self.exprs_before(")")?].concat())
                        }
                        false => ExprKind::Member(expr, name),
                    }
                }
                _ if self.eats("'") => ExprKind::Rate(expr),
                _ if self.eats("++") => ExprKind::Postfix(Binary::Plus, expr),
                _ if self.eats("--") => ExprKind::Postfix(Binary::Minus, expr),
                _ => return Ok(expr),
            };
            expr = Expr::new(kind, self.since(start))?;
        }
    }

    fn primary(&mut self) -> Result<Expr> {
        let Token { kind, text, span, .. } = self.ahead(0).clone();
        if kind == Kind::End || kind == Kind::Sign && !matches!(&*text, "(" | "{") {
            return Err(self.expected("an expression"));
        }
        self.skip();
        let is_uppaal = self.dialect == Dialect::Uppaal;
        let quantifiers =
            [("forall", Quantifier::Forall), ("exists", Quantifier::Exists), ("sum", Quantifier::Sum)];
        let quantifier = quantifiers
            .into_iter()
            .find(|it| it.0 == &*text && self.sees("(") && &*self.ahead(2).text == ":");
        let kind = match &*text {
            _ if kind == Kind::Number => {
                let value = text.parse::<i64>().ok().filter(|it| *it <= 1 << 31);
                ExprKind::Number(
                    value.ok_or_else(|| Diagnostic::error(span, "this number does not fit into 32 bits"))?,
                )
            }
            "(" if !is_uppaal && self.eats("if") => {
                let mut part = |end| self.expr().and_then(|part| self.expect(end).map(|()| part));
                ExprKind::Conditional(part("then")?, part("else")?, part(")")?)
            }
            "(" => {
                let inner = self.expr()?;
                self.expect(")")?;
                return Ok(Expr { span: self.since(span), ..inner });
            }
            "{" => ExprKind::List(self.exprs_before("}")?),
            "true" | "false" if is_uppaal => ExprKind::Truth(&*text == "true"),
            "deadlock" if is_uppaal => ExprKind::Deadlock,
            _ if let Some((_, quantifier)) = quantifier => {
                self.skip();
                let (name, range) = self.ranging()?;
                self.expect(")")?;
                ExprKind::Quantified(quantifier, name, range, self.expr()?)
            }
            _ if self.eats("(") => ExprKind::Call(Name { text, span }, self.exprs_before(")")?),
            _ => ExprKind::Name(Name { text, span }),
        };
        Expr::new(kind, self.since(span))
    }

    /// `i : int[0, 3]`
    pub(super) fn ranging(&mut self) -> Result<(Name, Type)> {
        let name = self.name()?;
        self.expect(":")?;
        Ok((name, self.kind()?))
    }

    /// Whether a type starts here, and no expression.
    pub(super) fn sees_type(&self) -> bool {
        let is_named = self.ahead(0).kind == Kind::Word && self.ahead(1).kind == Kind::Word;
        TYPE_WORDS.contains(&&*self.ahead(0).text)
            || is_named && !self.sees("not") && operator(&self.ahead(1).text).is_none()
    }

    /// A type, without the dimensions that follow a name.
    pub(super) fn kind(&mut self) -> Result<Type> {
        let (start, mut is_constant, mut channel) = (self.span(), false, Channel::default());
        loop {
            match &*self.ahead(0).text {
                "const" => is_constant = true,
                "urgent" => channel.is_urgent = true,
                "broadcast" => channel.is_broadcast = true,
                "meta" => {}
                word @ ("hybrid" | "double" | "string") => {
                    return Err(Diagnostic::error(
                        self.span(),
                        format!("`{word}` is a statistical feature, and is not read"),
                    ));
                }
                _ => break,
            }
            self.skip();
        }
        let is_untyped = !self.sees_type() && !matches!(&*self.ahead(1).text, "&");
        let kind = match () {
            // Before version 4, a constant had no type.
            _ if is_constant && is_untyped => TypeKind::Int(None),
            _ if self.eats("void") => TypeKind::Void,
            _ if self.eats("bool") => TypeKind::Bool,
            _ if self.eats("clock") => TypeKind::Clock,
            _ if self.eats("chan") => TypeKind::Channel(channel),
            _ if self.eats("int") => TypeKind::Int(self.eats("[").then(|| self.range()).transpose()?),
            _ if self.eats("scalar") => {
                self.expect("[")?;
                let size = self.expr()?;
                self.expect("]").map(|()| TypeKind::Scalar(size))?
            }
            _ if self.eats("struct") => {
                self.expect("{")?;
                let mut fields = Vec::new();
                while !self.eats("}") {
                    fields.extend(self.nested(Self::variables)?);
                }
                TypeKind::Struct(fields)
            }
            _ => TypeKind::Named(self.name().map_err(|_| self.expected("a type"))?),
        };
        Ok(Type { kind, is_constant, span: self.since(start) })
    }

    fn range(&mut self) -> Result<(Expr, Expr)> {
        let low = self.expr()?;
        self.expect(",")?;
        let high = self.expr()?;
        self.expect("]").map(|()| (low, high))
    }

    /// What follows a type: a name, its dimensions and its first value.
    pub(super) fn variable(&mut self, element: &Type) -> Result<Variable> {
        let (is_reference, name, mut dimensions) = (self.eats("&"), self.name()?, Vec::new());
        while self.eats("[") {
            let is_range = self.sees("int") || self.sees("scalar");
            dimensions.push(if is_range {
                Dimension::Range(self.kind()?)
            } else {
                Dimension::Size(self.expr()?)
            });
            self.expect("]")?;
            if dimensions.len() > MAX_NESTING {
                return Err(Diagnostic::error(
                    name.span,
                    format!("an array has at most {MAX_NESTING} dimensions"),
                ));
            }
        }
        let is_bare = element.is_constant && !matches!(&*self.ahead(0).text, "," | ";" | ")" | "");
        let value = (self.eats("=") || self.eats(":=") || is_bare).then(|| self.expr()).transpose()?;
        Ok(Variable { name, element: element.clone(), dimensions, is_reference, value })
    }

    /// `int a, b[2] = {1, 2};`
    pub(super) fn variables(&mut self) -> Result<Vec<Variable>> {
        let element = self.kind()?;
        let variables = self.commas(|parser| parser.variable(&element))?;
        self.expect(";").map(|()| variables)
    }
}
