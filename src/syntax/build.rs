//! The grammar's actions: they build nodes, flatten chains and enforce the limits.

use std::collections::VecDeque;
use std::sync::Arc;

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::ast::*;
use super::{MAX_DIGITS, MAX_EXPONENT, MAX_NESTING, MAX_TYPE_NESTING, too_deep};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

/// What the parser read; the first token chooses.
pub(super) enum Input {
    Declaration(Box<DeclarationKind>),
    Steps(Vec<Step>),
    Expr(Expr),
}

pub(super) struct Builder<'a> {
    pub(super) file: FileId,
    pub(super) text: &'a str,
    /// The first fault in something that the grammar accepts.
    pub(super) error: Option<Diagnostic>,
}

impl Builder<'_> {
    pub(super) fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.file, start..end)
    }

    fn refuse(&mut self, error: Diagnostic) {
        self.error.get_or_insert(error);
    }

    /// A word, or words and dots.
    pub(super) fn name(&self, start: usize, end: usize) -> Name {
        let written = &self.text[start..end];
        let text = if written.contains('.') && written.contains(char::is_whitespace) {
            let code = written.lines().filter_map(|line| line.split("//").next());
            code.flat_map(str::split_whitespace).collect::<String>().into()
        } else {
            written.into()
        };
        let span = self.span(start, end);
        Name { text, span }
    }

    pub(super) fn quoted(&self, start: usize, end: usize) -> Name {
        Name { text: self.text[start + 1..end - 1].into(), span: self.span(start, end) }
    }

    /// A node that is too high is dropped at once, so no deep tree ever exists.
    fn node_at(&mut self, span: Span, kind: ExprKind) -> Expr {
        let mut below = 0;
        kind.for_each_child(|child| below = below.max(child.depth));
        let depth = below + u32::from(!matches!(kind, ExprKind::Group(_)));
        if depth > MAX_NESTING {
            self.refuse(too_deep(span));
            return self.node_at(span, ExprKind::Skip);
        }
        Expr(Arc::new(Node { kind, span, depth }))
    }

    pub(super) fn node(&mut self, start: usize, kind: ExprKind, end: usize) -> Expr {
        self.node_at(self.span(start, end), kind)
    }

    /// A node that reaches to the end of its last part.
    pub(super) fn prefix(&mut self, start: usize, kind: ExprKind) -> Expr {
        let mut end = start;
        kind.for_each_child(|child| end = child.span.end as usize);
        self.node(start, kind, end)
    }

    pub(super) fn unary(&mut self, start: usize, operator: Unary, operand: Expr) -> Expr {
        self.prefix(start, ExprKind::Unary(operator, operand))
    }

    pub(super) fn number(&mut self, start: usize, end: usize) -> Expr {
        let written = &self.text[start..end];
        let (whole, fraction) = written.split_once('.').unwrap_or((written, ""));
        let digits = Some([whole, fraction].concat()).filter(|digits| digits.len() <= MAX_DIGITS);
        let Some(digits) = digits.and_then(|digits| digits.parse::<UBig>().ok()) else {
            let message = format!("this numeral is too long: the limit is {MAX_DIGITS} digits");
            self.refuse(Diagnostic::error(self.span(start, end), message));
            return self.node(start, ExprKind::Skip, end);
        };
        let value = RBig::from_parts(digits.into(), UBig::from(10u8).pow(fraction.len()));
        self.node(start, ExprKind::Number(value), end)
    }

    pub(super) fn power(&mut self, base: Expr, start: usize, end: usize) -> Expr {
        let exponent = self.text[start..end].parse().ok();
        let exponent = exponent.filter(|&n| n <= MAX_EXPONENT).unwrap_or_else(|| {
            let message = format!("an exponent is a whole numeral, and the limit is {MAX_EXPONENT}");
            self.refuse(Diagnostic::error(self.span(start, end), message));
            1
        });
        let start = base.span.start as usize;
        self.node(start, ExprKind::Power(base, exponent), end)
    }

    pub(super) fn chain(&mut self, sign: Connective, mut parts: Vec<Expr>, last: Expr) -> Expr {
        let span = parts[0].span.to(last.span);
        parts.push(last);
        parts.iter().for_each(|part| self.check_brackets(sign, part));
        self.node_at(span, ExprKind::Chain(sign, parts))
    }

    /// Signs that have no agreed precedence must not meet.
    fn check_brackets(&mut self, outer: Connective, part: &Expr) {
        use Connective::*;
        let (message, help) = match (outer, &part.kind) {
            (Choice, ExprKind::Chain(Parallel, _)) => (
                "`||` next to `OR` needs brackets",
                "write `(A || B) OR C` or `A || (B OR C)`, or use an aligned list",
            ),
            (Chop, ExprKind::Chain(And | Or, _)) => {
                ("`;` next to `and` or `or` needs brackets", "write `(F and G); H` or `F and (G; H)`")
            }
            _ => return,
        };
        self.refuse(Diagnostic::error(part.span, message).help(help));
    }

    pub(super) fn list(&mut self, start: usize, sign: Connective, items: Vec<Expr>, last: Expr) -> Expr {
        let span = self.span(start, last.span.end as usize);
        let mut items = items;
        let inner = if items.is_empty() {
            last
        } else {
            items.push(last);
            self.node_at(span, ExprKind::Chain(sign, items))
        };
        self.node_at(span, ExprKind::Group(inner))
    }

    /// Regroups `a < b <= c`, read as `(a <) (b <=) c`, into `a (< b) (<= c)`.
    pub(super) fn infix<T>(
        &mut self,
        make: fn(Expr, Vec<(T, Expr)>) -> ExprKind,
        before: Vec<(Expr, T)>,
        last: Expr,
    ) -> Expr {
        let (span, mut operand) = (before[0].0.span.to(last.span), last);
        let shifted =
            before.into_iter().rev().map(|(left, sign)| (sign, std::mem::replace(&mut operand, left)));
        let mut rest: Vec<_> = shifted.collect();
        rest.reverse();
        self.node_at(span, make(operand, rest))
    }

    /// Joins an `else if` to the chain, in constant time.
    pub(super) fn conditional(
        &mut self,
        start: usize,
        level: Level,
        branches: Vec<(Expr, Expr)>,
        last: Expr,
    ) -> Expr {
        let span = self.span(start, last.span.end as usize);
        let (mut depth, mut chain, last) = match Arc::unwrap_or_clone(last.0) {
            Node { kind: ExprKind::If(inner, chain, end), depth, .. } if inner == level => {
                (depth, chain, end)
            }
            other => (other.depth + 1, VecDeque::new(), Expr(Arc::new(other))),
        };
        for (test, branch) in branches.into_iter().rev() {
            depth = depth.max(test.depth + 1).max(branch.depth + 1);
            chain.push_front((test, branch));
        }
        let kind = ExprKind::If(level, chain, last);
        if depth > MAX_NESTING {
            return self.node_at(span, kind);
        }
        Expr(Arc::new(Node { kind, span, depth }))
    }

    /// Types nest less deeply than terms, for each level is a part of the names of all those around it.
    pub(super) fn ty(&mut self, name: Name, arguments: Vec<Type>) -> Type {
        fn depth(types: &[Type]) -> u32 {
            types.iter().map(|ty| 1 + depth(&ty.arguments)).max().unwrap_or(0)
        }
        if depth(&arguments) < MAX_TYPE_NESTING {
            return Type { name, arguments };
        }
        let message = format!("this type is nested too deeply: the limit is {MAX_TYPE_NESTING} levels");
        self.refuse(Diagnostic::error(name.span, message));
        Type { name, arguments: Vec::new() }
    }

    /// The variables of `x, y in s`. The grammar lets any sign of comparison stand for `in`.
    pub(super) fn members(&mut self, names: Vec<Name>, sign: Comparison, collection: Expr) -> Vec<Variable> {
        if sign != Comparison::In {
            self.refuse(Diagnostic::error(
                names[0].span.to(collection.span),
                "expected `x: Type` or `x in set`",
            ));
        }
        names.into_iter().map(|name| Variable { name, range: Range::Members(collection.clone()) }).collect()
    }

    pub(super) fn fact_name(&mut self, label: &Expr) -> Option<Name> {
        let name = label.as_name().cloned();
        if name.is_none() {
            let error = Diagnostic::error(label.span, "expected a name before `:`");
            self.refuse(error.help("write `have name: formula by step`"));
        }
        name
    }
}

pub(super) fn joined<T>(groups: Vec<Vec<T>>) -> Vec<T> {
    groups.into_iter().flatten().collect()
}
