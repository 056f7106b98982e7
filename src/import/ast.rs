//! Expressions, statements and declarations, as both tools write them.

use std::rc::Rc;

use crate::source::Span;

#[derive(Clone)]
pub(super) struct Name {
    pub(super) text: Rc<str>,
    pub(super) span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    Times,
    Divide,
    Remainder,
    Plus,
    Minus,
    ShiftLeft,
    ShiftRight,
    Least,
    Greatest,
    Less,
    AtMost,
    AtLeast,
    Greater,
    Equal,
    Unequal,
    BitAnd,
    BitXor,
    BitOr,
    And,
    Or,
    Xor,
    Imply,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantifier {
    Forall,
    Exists,
    Sum,
}

/// Cloning shares it.
#[derive(Clone)]
pub(super) struct Expr {
    pub(super) kind: Rc<ExprKind>,
    pub(super) span: Span,
    pub(super) height: usize,
}

pub(super) enum ExprKind {
    Number(i64),
    Truth(bool),
    Deadlock,
    Name(Name),
    Index(Expr, Expr),
    Member(Expr, Name),
    Call(Name, Vec<Expr>),
    /// `x'`
    Rate(Expr),
    Not(Expr),
    Binary(Binary, Expr, Expr),
    Conditional(Expr, Expr, Expr),
    /// `a = b`, or with an operator `a += b`.
    Assign(Option<Binary>, Expr, Expr),
    /// `a++` or `a--`, whose value is the old one.
    Postfix(Binary, Expr),
    Quantified(Quantifier, Name, Type, Expr),
    /// `{a, b}`, as a first value.
    List(Vec<Expr>),
}

#[derive(Clone)]
pub(super) struct Type {
    pub(super) kind: TypeKind,
    pub(super) is_constant: bool,
    pub(super) span: Span,
}

#[derive(Clone)]
pub(super) enum TypeKind {
    Void,
    Bool,
    Int(Option<(Expr, Expr)>),
    Scalar(Expr),
    Clock,
    Channel(Channel),
    Struct(Vec<Variable>),
    Named(Name),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Channel {
    pub(super) is_urgent: bool,
    pub(super) is_broadcast: bool,
}

/// The size of an array, or the type of its indices.
#[derive(Clone)]
pub(super) enum Dimension {
    /// It may also name a type.
    Size(Expr),
    Range(Type),
}

/// A variable, a field, a parameter or the name of a type.
#[derive(Clone)]
pub(super) struct Variable {
    pub(super) name: Name,
    pub(super) element: Type,
    pub(super) dimensions: Vec<Dimension>,
    pub(super) is_reference: bool,
    pub(super) value: Option<Expr>,
}

pub(super) struct Function {
    pub(super) name: Name,
    pub(super) result: Type,
    pub(super) parameters: Vec<Variable>,
    pub(super) body: Statement,
}

#[derive(Clone)]
pub(super) enum Statement {
    Comment(Vec<String>),
    Variable(Variable),
    Typedef(Variable),
    Function(Rc<Function>),
    Expr(Expr),
    Assert(Expr),
    Block(Vec<Statement>),
    If(Expr, Rc<Statement>, Rc<Statement>),
    While(Expr, Rc<Statement>),
    Each(Name, Type, Rc<Statement>),
    Return(Span, Option<Expr>),
}
