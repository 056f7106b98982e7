//! The syntax tree: what the user wrote, with no name resolved.
//!
//! Terms and rules share one type, [`Expr`], because only the meaning of a name tells whether its
//! argument is a rule. Chains are flat, so the depth of a tree is that of its brackets and binders,
//! which the parser limits.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use dashu_ratio::RBig;

use crate::source::Span;

/// A name as written. A qualified one, such as `gate.since`, keeps its dots.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub(crate) text: Arc<str>,
    pub(crate) span: Span,
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub(crate) kind: DeclarationKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum DeclarationKind {
    Import(Import),
    /// `type T` or `finite type T`.
    OpenType(Name, Size),
    Datatype(Name, Vec<Constructor>),
    Symbols(Symbols),
    Def(Def),
    Rule(Rule),
    Machine(Machine),
    Theorem(Theorem),
    Witness(Witness),
    /// A declaration with a syntax error, and the names that it seems to introduce.
    Broken(Vec<Name>),
}

/// `import theory as alias(generic: value, …)`.
#[derive(Clone, Debug)]
pub(crate) struct Import {
    pub(crate) origin: Origin,
    pub(crate) alias: Option<Name>,
    pub(crate) bindings: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Library(Name),
    /// The path, without its quotes.
    File(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Size {
    Any,
    Finite,
}

#[derive(Clone, Debug)]
pub(crate) struct Constructor {
    pub(crate) name: Name,
    pub(crate) fields: Vec<Binder>,
}

/// `x: T`; the parser spreads `x, y: T` into two.
#[derive(Clone, Debug)]
pub(crate) struct Binder {
    pub(crate) name: Name,
    pub(crate) ty: Name,
}

#[derive(Clone, Debug)]
pub(crate) struct Symbols {
    pub(crate) standardness: Standardness,
    pub(crate) mutability: Mutability,
    pub(crate) signatures: Vec<Signature>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standardness {
    Standard,
    Unmarked,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mutability {
    Static,
    Dynamic,
}

/// `f(U, V): T`.
#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub(crate) name: Name,
    pub(crate) arguments: Vec<Name>,
    pub(crate) result: Name,
}

#[derive(Clone, Debug)]
pub(crate) struct Def {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Binder>,
    pub(crate) result: Option<Name>,
    /// The term after `decreasing`.
    pub(crate) measure: Option<Expr>,
    pub(crate) body: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Parameter>,
    /// Absent in a generic rule, which stands for any rule.
    pub(crate) body: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) enum Parameter {
    Value(Binder),
    /// `dynamic out: T`: something that the rule may assign.
    Location(Signature),
    /// `rule R` or `rule R(T, U)`.
    Rule(Name, Vec<Name>),
}

#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub(crate) name: Name,
    pub(crate) clauses: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub(crate) kind: ClauseKind,
    pub(crate) keyword: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ClauseKind {
    Init(Expr),
    Step(Expr),
    Flow(Expr),
    Assume(Expr),
    Defined(Proof),
}

/// A `theorem` or a `lemma`.
#[derive(Clone, Debug)]
pub(crate) struct Theorem {
    pub(crate) name: Name,
    pub(crate) subject: Subject,
    pub(crate) formula: Expr,
    pub(crate) proof: Proof,
}

/// What a theorem's formula speaks of.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    /// The static symbols alone.
    Static,
    /// `|= f`.
    AllRuns,
    /// `M |= f`.
    Machine(Name),
}

#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) name: Name,
    pub(crate) machine: Name,
    pub(crate) target: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub(crate) form: ProofForm,
    /// Exactly one after `by`.
    pub(crate) steps: Vec<Step>,
    pub(crate) using: Vec<Name>,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProofForm {
    By,
    Block,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) kind: StepKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StepKind {
    /// `name` or `name(argument, …)`.
    Call(Name, Vec<Argument>),
    /// `have name: formula PROOF`.
    Have(Option<Name>, Expr, Proof),
    /// `case A, B.2 PROOF`.
    Case(Vec<Name>, Proof),
}

/// `value` or `label: value`.
#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub(crate) label: Option<Expr>,
    pub(crate) value: Expr,
}

/// A term or a rule.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
    /// The height of the tree, brackets aside.
    pub(super) depth: u32,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Bool(bool),
    /// Never negative.
    Number(RBig),
    /// `f`, `f(a, b)`, `f'(a)`: a prime here moves the symbol to the next state, not its arguments.
    Apply {
        name: Name,
        primes: usize,
        arguments: Vec<Expr>,
    },
    /// Brackets, or an aligned list around its chain.
    Group(Box<Expr>),
    Unary(Unary, Box<Expr>),
    /// Two or more operands.
    Chain(Connective, Vec<Expr>),
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    /// Operators of one precedence, applied from the left.
    Arithmetic(Box<Expr>, Vec<(Operator, Expr)>),
    Power(Box<Expr>, u32),
    Quantified(Quantifier, Vec<Binder>, Box<Expr>),
    /// Conditions with their branches, then the last `else`.
    If(Level, VecDeque<(Expr, Expr)>, Box<Expr>),
    Let(Level, Name, Box<Expr>, Box<Expr>),
    /// The arms are all terms or all rules.
    Match(Box<Expr>, Vec<Arm>),
    Skip,
    Halt,
    Assign(Box<Expr>, Box<Expr>),
    /// `CHOOSE` or `FORALL`, with the condition and the body.
    Ranging(Ranging, Vec<Binder>, Option<Box<Expr>>, Box<Expr>),
    Local(Vec<Signature>, Box<Expr>),
    /// `Scheme(a, b) as name`.
    Instance(Box<Expr>, Name),
}

/// Tells `if` and `let` from `IF` and `LET`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Term,
    Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Not,
    Negate,
    /// `(t)'`.
    Prime,
    Always,
    Eventually,
    Everywhere,
    Somewhere,
    /// `#p`.
    Count,
    /// `{p}`.
    Throughout,
    /// `[p]`.
    Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    Iff,
    /// Groups to the right.
    Implies,
    Chop,
    Or,
    And,
    /// `||`.
    Parallel,
    /// `OR`.
    Choice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Near,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Mod,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ranging {
    Choose,
    Forall,
}

/// `case a, b: body` or `case cons(x, _): body`.
#[derive(Clone, Debug)]
pub(crate) struct Arm {
    pub(crate) patterns: Vec<Pattern>,
    pub(crate) body: Expr,
}

/// A constructor with a variable or `_` for each field; or `_` alone, for all the others.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub(crate) constructor: Name,
    pub(crate) fields: Vec<Name>,
}

impl Expr {
    /// The expression inside any brackets.
    pub(crate) fn ungrouped(&self) -> &Expr {
        let mut expr = self;
        while let ExprKind::Group(inner) = &expr.kind {
            expr = inner;
        }
        expr
    }

    /// The name and the arguments, if this is `f` or `f(a, b)` without a prime.
    pub(crate) fn as_call(&self) -> Option<(&Name, &[Expr])> {
        match &self.ungrouped().kind {
            ExprKind::Apply { name, primes: 0, arguments } => Some((name, arguments)),
            _ => None,
        }
    }

    /// The name, if this is nothing more.
    pub(crate) fn as_name(&self) -> Option<&Name> {
        let (name, arguments) = self.as_call()?;
        arguments.is_empty().then_some(name)
    }
}

impl ExprKind {
    /// The direct parts, in the order of the text.
    pub(crate) fn children(&self) -> Vec<&Expr> {
        use ExprKind::*;
        fn after<'a, T>(first: &'a Expr, rest: &'a [(T, Expr)]) -> Vec<&'a Expr> {
            let rest = rest.iter().map(|(_, operand)| operand);
            std::iter::once(first).chain(rest).collect()
        }
        match self {
            Bool(_) | Number(_) | Skip | Halt => Vec::new(),
            Apply { arguments, .. } | Chain(_, arguments) => arguments.iter().collect(),
            Group(a) | Unary(_, a) | Power(a, _) | Quantified(_, _, a) => vec![a],
            Local(_, a) | Instance(a, _) => vec![a],
            Let(_, _, a, b) | Assign(a, b) => vec![a, b],
            Compare(first, rest) => after(first, rest),
            Arithmetic(first, rest) => after(first, rest),
            If(_, branches, last) => {
                let branches = branches.iter().flat_map(|(test, branch)| [test, branch]);
                branches.chain([&**last]).collect()
            }
            Match(subject, arms) => {
                let bodies = arms.iter().map(|arm| &arm.body);
                std::iter::once(&**subject).chain(bodies).collect()
            }
            Ranging(_, _, condition, body) => condition.iter().chain([body]).map(|e| &**e).collect(),
        }
    }
}
