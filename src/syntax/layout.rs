//! The pass between lexer and parser that turns aligned lists into brackets.
//!
//! It keeps a stack of what is open: lists, and constructs that a bracket or keyword will close.
//! Columns are tracked for every plausible width of a tab, and a comparison that comes out
//! differently for two of them is an error.

use std::cmp::Ordering;

use super::ast::{Comparison, Quantifier};
use super::token::{Kind, Token};
use super::{MAX_NESTING, too_deep};
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};

const TAB_WIDTHS: [u32; 5] = [1, 2, 4, 8, 16];

#[derive(Clone, Copy, Default)]
struct Column([u32; TAB_WIDTHS.len()]);

impl Column {
    fn advance(&mut self, text: &str) {
        let line = text.rfind('\n').map_or(text, |newline| &text[newline..]);
        for character in line.chars() {
            for (column, width) in self.0.iter_mut().zip(TAB_WIDTHS) {
                *column = match character {
                    '\n' => 0,
                    '\t' => (*column / width + 1) * width,
                    _ => *column + 1,
                };
            }
        }
    }

    /// `None` if the answer depends on the width of a tab.
    fn compare(self, other: Column) -> Option<Ordering> {
        let mut orders = self.0.iter().zip(&other.0).map(|(a, b)| a.cmp(b));
        let first = orders.next()?;
        orders.all(|order| order == first).then_some(first)
    }
}

/// A token for the parser, with what a message about it needs to know.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub(super) token: Token,
    /// The innermost construct, lists aside, that is open at this token.
    pub(super) inside: Option<Token>,
}

/// The tokens up to the first error, if there is one.
#[derive(Default)]
pub(super) struct Laid {
    pub(super) tokens: Vec<Placed>,
    pub(super) error: Option<Diagnostic>,
    /// The innermost construct that is still open at the end.
    pub(super) unclosed: Option<Token>,
}

struct List {
    sign: Token,
    column: Column,
    /// How many other constructs were open when the list began.
    outer_constructs: usize,
}

struct Layout<'a> {
    text: &'a str,
    lists: Vec<List>,
    constructs: Vec<Token>,
    tokens: Vec<Placed>,
}

/// Follows the columns of a file's tokens, which must be asked for in order.
pub(super) struct Ruler<'a> {
    text: &'a str,
    offset: usize,
    column: Column,
}

impl<'a> Ruler<'a> {
    pub(super) fn new(file: &'a SourceFile) -> Self {
        Ruler { text: &file.text, offset: 0, column: Column::default() }
    }

    fn column_of(&mut self, span: Span) -> Column {
        let start = span.start as usize;
        self.column.advance(&self.text[self.offset..start]);
        self.offset = start;
        self.column
    }
}

pub(super) fn lay_out(tokens: &[Token], ruler: &mut Ruler<'_>) -> Laid {
    let mut layout = Layout {
        text: ruler.text,
        lists: Vec::new(),
        constructs: Vec::new(),
        tokens: Vec::with_capacity(tokens.len()),
    };
    let placing = (0..tokens.len()).try_for_each(|at| {
        let token = layout.in_context(tokens, at);
        // No other token's column is read, and measuring is slow.
        let is_aligned = token.kind.list().is_some() || token.starts_line && !layout.lists.is_empty();
        layout.place(token, if is_aligned { ruler.column_of(token.span) } else { Column::default() })
    });
    if let (Ok(()), Some(&last)) = (&placing, tokens.last()) {
        let start = last.span.end;
        let span = Span { start, ..last.span };
        layout.end_inner_lists(Token { span, ..last });
    }
    Laid { unclosed: layout.constructs.last().copied(), tokens: layout.tokens, error: placing.err() }
}

/// Whether the word stands before `(x: T):` or `(x in s):`, and is not being declared.
fn binds(tokens: &[Token], at: usize) -> bool {
    use Kind::*;
    let is_declared = tokens[0].kind == Type || at > 0 && matches!(tokens[at - 1].kind, Def | Rule | Dot);
    let mut rest = tokens[at + 1..].iter().map(|token| token.kind);
    let opens = !is_declared
        && rest.next() == Some(OpenRound)
        && matches!(
            rest.find(|kind| !matches!(kind, Word | Comma)),
            Some(Colon | In | Compare(Comparison::In))
        );
    let mut depth = 1;
    let mut closes = |kind| {
        depth += i32::from(kind == OpenRound) - i32::from(kind == CloseRound);
        depth == 0
    };
    opens && rest.any(&mut closes) && rest.next() == Some(Colon)
}

impl Layout<'_> {
    fn spelling(&self, token: Token) -> &str {
        &self.text[token.span.range()]
    }

    fn after_operand(&self) -> bool {
        let last = self.tokens.last();
        last.is_some_and(|last| last.token.kind.ends_operand())
    }

    /// Whether the last token ends the name of a witness's machine.
    fn follows_subject(&self) -> bool {
        let mut kinds = self.tokens.iter().map(|placed| placed.token.kind);
        self.after_operand() && !kinds.any(|kind| matches!(kind, Kind::Reaches | Kind::Keeps))
    }

    /// No name can follow an operand outside a proof, so these words reserve nothing.
    fn in_context(&self, tokens: &[Token], at: usize) -> Token {
        let (token, declaration) = (tokens[at], tokens[0].kind);
        let kind = match self.spelling(token) {
            "as" if self.after_operand() => Kind::As,
            "decreasing" if self.after_operand() && declaration == Kind::Def => Kind::Decreasing,
            "input" if self.after_operand() && declaration == Kind::Machine => Kind::Input,
            "refines" if self.after_operand() && declaration == Kind::Theorem => Kind::Refines,
            "count" if binds(tokens, at) => Kind::Aggregate(Quantifier::Count),
            "sum" if binds(tokens, at) => Kind::Aggregate(Quantifier::Sum),
            "set" if binds(tokens, at) => Kind::Aggregate(Quantifier::Set),
            "keeps" if declaration == Kind::Witness && self.follows_subject() => Kind::Keeps,
            _ => token.kind,
        };
        Token { kind, ..token }
    }

    fn emit(&mut self, kind: Kind, at: Token) {
        self.tokens.push(Placed { token: Token { kind, ..at }, inside: self.constructs.last().copied() });
    }

    /// The innermost list, if no other construct was opened inside it.
    fn list_on_top(&self) -> Option<&List> {
        let list = self.lists.last()?;
        (list.outer_constructs == self.constructs.len()).then_some(list)
    }

    fn end_list(&mut self, at: Token) {
        self.lists.pop();
        self.emit(Kind::EndList, at);
    }

    fn end_inner_lists(&mut self, at: Token) {
        while self.list_on_top().is_some() {
            self.end_list(at);
        }
    }

    fn place(&mut self, token: Token, column: Column) -> Result<(), Diagnostic> {
        if token.kind.ends_lists() {
            self.end_inner_lists(token);
        }
        if token.starts_line {
            self.check_alignment(token, column)?;
            if self.end_lists_left_of(token, column)? == Some(Kind::NextItem) {
                self.emit(Kind::NextItem, token);
                return Ok(());
            }
        }
        match token.kind.list() {
            Some(opener) if !self.after_operand() => {
                self.emit(opener, token);
                self.lists.push(List { sign: token, column, outer_constructs: self.constructs.len() });
            }
            _ => self.emit(token.kind, token),
        }
        let awaited = self.constructs.last().and_then(|open| open.kind.closer());
        if awaited == Some(token.kind) {
            self.constructs.pop();
        } else if token.kind.closer().is_some() {
            self.constructs.push(token);
        }
        if self.lists.len() + self.constructs.len() > MAX_NESTING as usize {
            return Err(too_deep(token.span));
        }
        Ok(())
    }

    /// Refuses an infix sign at the start of a line that was probably meant to open an item.
    fn check_alignment(&self, token: Token, column: Column) -> Result<(), Diagnostic> {
        if token.kind.list().is_none() || !self.after_operand() {
            return Ok(());
        }
        let mut same_sign = self.lists.iter().filter(|l| l.sign.kind == token.kind);
        let Some(innermost) = same_sign.clone().next_back() else {
            return Ok(());
        };
        // An order that depends on tabs is reported as such by the caller.
        if same_sign.any(|list| column.compare(list.column).is_none_or(Ordering::is_eq)) {
            return Ok(());
        }
        let sign = self.spelling(token);
        let message = format!("this `{sign}` is not aligned with any open list");
        Err(Diagnostic::error(token.span, message)
            .label(innermost.sign.span, "the list starts in this column")
            .help(format!(
                "align it to start a new item, or put `{sign}` at the end of the line before to continue the item"
            )))
    }

    /// Ends the lists that `token` is not inside. Answers `NextItem` if it continues one.
    fn end_lists_left_of(&mut self, token: Token, column: Column) -> Result<Option<Kind>, Diagnostic> {
        while let Some(list) = self.lists.last() {
            let Some(order) = column.compare(list.column) else {
                let message = "the reading of this aligned list depends on the width of a tab";
                return Err(Diagnostic::error(token.span, message)
                    .label(list.sign.span, "the list starts here")
                    .help("indent these lines with spaces"));
            };
            if order.is_gt() {
                break;
            }
            if let Some(open) = self.constructs[list.outer_constructs..].last() {
                return Err(self.cut_short(*open, list, token));
            }
            if order.is_eq() && list.sign.kind == token.kind {
                return Ok(Some(Kind::NextItem));
            }
            self.end_list(token);
        }
        Ok(None)
    }

    fn cut_short(&self, open: Token, list: &List, token: Token) -> Diagnostic {
        let (opener, closer) = (self.spelling(open), super::errors::awaited(open.kind));
        let message =
            format!("this line ends an item of an aligned list before its `{opener}` has its `{closer}`");
        Diagnostic::error(token.span, message).label(open.span, "still open").help(format!(
            "add the `{closer}`, or indent this line further than the `{}`",
            self.spelling(list.sign)
        ))
    }
}
