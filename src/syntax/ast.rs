//! The syntax tree: what the user wrote, with no name resolved.
//!
//! Terms and rules share one type, [`Expr`], because only the meaning of a name tells whether its
//! argument is a rule. Chains are flat, so the depth of a tree is that of its brackets and binders,
//! which the parser limits.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use dashu_ratio::RBig;

use crate::kernel::Layout;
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

/// One item of a file.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub(crate) kind: DeclarationKind,
    pub(crate) span: Span,
}

/// What a declaration declares.
#[derive(Clone, Debug)]
pub(crate) enum DeclarationKind {
    Import(Import),
    /// `type T` or `finite type T`.
    OpenType(Name, Size),
    Datatype(Name, Vec<TypeParameter>, Vec<Constructor>),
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

/// Where an import comes from.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Library(Name),
    /// The path, without its quotes.
    File(Name),
}

/// What a `type` declaration says of the number of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Size {
    Any,
    Finite,
}

/// A constructor with its fields.
#[derive(Clone, Debug)]
pub(crate) struct Constructor {
    pub(crate) name: Name,
    pub(crate) fields: Vec<Binder>,
}

/// `x: T`; the parser spreads `x, y: T` into two.
#[derive(Clone, Debug)]
pub(crate) struct Binder {
    pub(crate) name: Name,
    pub(crate) ty: Type,
}

/// `T` or `List(T)`.
#[derive(Clone, Debug)]
pub(crate) struct Type {
    pub(crate) name: Name,
    pub(crate) arguments: Vec<Type>,
}

/// `T` or `finite T`, for which any such type may stand.
#[derive(Clone, Debug)]
pub(crate) struct TypeParameter {
    pub(crate) name: Name,
    pub(crate) size: Size,
}

/// A variable of a quantifier, a `CHOOSE` or a `FORALL`.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Name,
    pub(crate) range: Range,
}

/// The values that a variable takes.
#[derive(Clone, Debug)]
pub(crate) enum Range {
    Type(Type),
    /// `x in s`.
    Members(Expr),
}

/// A declaration of symbols that share their qualifiers and sort.
#[derive(Clone, Debug)]
pub(crate) struct Symbols {
    pub(crate) standardness: Standardness,
    pub(crate) mutability: Mutability,
    pub(crate) signatures: Vec<Signature>,
}

/// Whether symbols are declared `standard`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standardness {
    Standard,
    Unmarked,
}

/// Whether symbols change from state to state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mutability {
    Static,
    Dynamic,
}

/// `f(U, V): T`.
#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub(crate) name: Name,
    pub(crate) types: Vec<TypeParameter>,
    pub(crate) arguments: Vec<Type>,
    pub(crate) result: Type,
}

/// A `def`.
#[derive(Clone, Debug)]
pub(crate) struct Def {
    pub(crate) name: Name,
    pub(crate) types: Vec<TypeParameter>,
    pub(crate) parameters: Vec<Binder>,
    pub(crate) result: Option<Type>,
    /// The term after `decreasing`.
    pub(crate) measure: Option<Expr>,
    pub(crate) body: Expr,
}

/// A `rule`.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) name: Name,
    pub(crate) types: Vec<TypeParameter>,
    pub(crate) parameters: Vec<Parameter>,
    /// Absent in a generic rule, which stands for any rule.
    pub(crate) body: Option<Expr>,
}

/// A parameter of a rule.
#[derive(Clone, Debug)]
pub(crate) enum Parameter {
    Value(Binder),
    /// `dynamic out: T`: something that the rule may assign.
    Location(Signature),
    /// `rule R` or `rule R(T, U)`.
    Rule(Name, Vec<Type>),
}

/// A `machine`.
#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub(crate) name: Name,
    /// The machines after `=`, joined by `||` and `OR`.
    pub(crate) parts: Option<Expr>,
    pub(crate) clauses: Vec<Clause>,
}

/// One clause of a machine.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub(crate) kind: ClauseKind,
    pub(crate) keyword: Span,
}

/// The forms of a machine's clauses.
#[derive(Clone, Debug)]
pub(crate) enum ClauseKind {
    Init(Expr),
    Step(Expr),
    Flow(Expr),
    Assume(Expr),
    Input(Vec<Name>),
    Defined(Arc<Proof>),
}

/// A `theorem` or a `lemma`.
#[derive(Clone, Debug)]
pub(crate) struct Theorem {
    pub(crate) name: Name,
    pub(crate) types: Vec<TypeParameter>,
    pub(crate) subject: Subject,
    pub(crate) formula: Expr,
    pub(crate) proof: Arc<Proof>,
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
    /// `M refines S(mapping)`. The formula is the name of `S`.
    Refines(Name, Vec<Argument>),
}

/// A `witness`.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) name: Name,
    pub(crate) machine: Name,
    pub(crate) extent: Extent,
    pub(crate) target: Expr,
    /// It is of the opposite claim.
    pub(crate) proof: Option<Arc<Proof>>,
}

/// Where in its run a witness has its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// In some state.
    Reaches,
    /// In each state, and the run is infinite.
    Keeps,
}

/// The steps that prove a claim or a case.
#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub(crate) form: ProofForm,
    /// Exactly one after `by`.
    pub(crate) steps: Vec<Step>,
    pub(crate) using: Vec<Name>,
    pub(crate) span: Span,
}

/// How a proof is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProofForm {
    By,
    Block,
}

/// One step of a proof.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) kind: StepKind,
    pub(crate) span: Span,
}

/// The forms of steps.
#[derive(Clone, Debug)]
pub(crate) enum StepKind {
    /// `name` or `name(argument, …)`.
    Call(Name, Vec<Argument>),
    /// `have name: formula PROOF`.
    Have(Option<Name>, Expr, Arc<Proof>),
    /// `case A, B.2 PROOF`.
    Case(Vec<Name>, Arc<Proof>),
}

/// `value` or `label: value`.
#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub(crate) label: Option<Expr>,
    pub(crate) value: Expr,
}

/// A term or a rule. It is one pointer, since the parser moves it once for each level of precedence.
#[derive(Clone, Debug)]
pub(crate) struct Expr(pub(super) Arc<Node>);

impl Deref for Expr {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

/// An expression with its place.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
    /// The height of the tree, brackets aside.
    pub(super) depth: u32,
}

/// The forms of terms, formulas and rules.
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
    Group(Expr),
    Unary(Unary, Expr),
    /// Two or more operands.
    Chain(Connective, Vec<Expr>),
    Compare(Expr, Vec<(Comparison, Expr)>),
    /// Operators of one precedence, applied from the left.
    Arithmetic(Expr, Vec<(Operator, Expr)>),
    Power(Expr, u32),
    Quantified(Quantifier, Vec<Variable>, Expr),
    /// `{a, b}` or `[a, b]`. With one item, the brackets are read as [`Unary`] until its type is known.
    Listed(Layout, Vec<Expr>),
    /// `(term: Type)`.
    Typed(Expr, Box<Type>),
    /// Conditions with their branches, then the last `else`.
    If(Level, VecDeque<(Expr, Expr)>, Expr),
    Let(Level, Name, Expr, Expr),
    /// The arms are all terms or all rules.
    Match(Expr, Vec<Arm>),
    Skip,
    Halt,
    Assign(Expr, Expr),
    /// `CHOOSE` or `FORALL`, with the condition and the body.
    Ranging(Ranging, Vec<Variable>, Option<Expr>, Expr),
    Local(Vec<Signature>, Expr),
    /// `Scheme(a, b) as name`.
    Instance(Expr, Name),
}

/// Tells `if` and `let` from `IF` and `LET`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Term,
    Rule,
}

/// An operator with one operand.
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

/// An operator between formulas or rules.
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

/// A sign of comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Near,
    In,
    NotIn,
    Subset,
}

/// An operator between numbers, sets or sequences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Mod,
    Union,
    Intersection,
    Difference,
    Concat,
}

/// A word that binds variables in a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
    Count,
    Sum,
    Set,
}

/// A word that binds variables in a rule.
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

impl Origin {
    /// The name or the path, as it is written.
    pub(crate) fn name(&self) -> &Name {
        let (Origin::Library(name) | Origin::File(name)) = self;
        name
    }
}

impl Rule {
    /// The parameters, if all are values of fixed types. If not, the rule is a scheme.
    pub(crate) fn value_parameters(&self) -> Option<Vec<Binder>> {
        let binder =
            |own: &Parameter| if let Parameter::Value(binder) = own { Some(binder.clone()) } else { None };
        self.types.is_empty().then(|| self.parameters.iter().map(binder).collect())?
    }
}

impl Variable {
    /// The `s` of `x in s`.
    pub(crate) fn members(&self) -> Option<&Expr> {
        if let Range::Members(collection) = &self.range { Some(collection) } else { None }
    }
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

    /// The name on arguments that are names.
    pub(crate) fn call(name: Name, arguments: Vec<Expr>) -> Expr {
        let (span, depth) = (name.span, 1 + u32::from(!arguments.is_empty()));
        Expr(Arc::new(Node { kind: ExprKind::Apply { name, primes: 0, arguments }, span, depth }))
    }

    /// The name, if this is nothing more.
    pub(crate) fn as_name(&self) -> Option<&Name> {
        let (name, arguments) = self.as_call()?;
        arguments.is_empty().then_some(name)
    }

    /// The type, if this is written like one.
    pub(crate) fn as_type(&self) -> Option<Type> {
        let (name, arguments) = self.as_call()?;
        Some(Type {
            name: name.clone(),
            arguments: arguments.iter().map(Expr::as_type).collect::<Option<_>>()?,
        })
    }
}

impl ExprKind {
    /// Shows the direct parts to `visit`, in the order of the text.
    pub(crate) fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        use ExprKind::*;
        fn after<'a, T>(first: &'a Expr, rest: &'a [(T, Expr)]) -> impl Iterator<Item = &'a Expr> {
            std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand))
        }
        fn ranges(variables: &[Variable]) -> impl Iterator<Item = &Expr> {
            let distinct =
                variables.chunk_by(|a, b| a.members().map(|it| it.span) == b.members().map(|it| it.span));
            distinct.filter_map(|group| group[0].members())
        }
        match self {
            Bool(_) | Number(_) | Skip | Halt => {}
            Apply { arguments, .. } | Chain(_, arguments) | Listed(_, arguments) => {
                arguments.iter().for_each(visit)
            }
            Group(a) | Unary(_, a) | Power(a, _) | Typed(a, _) => visit(a),
            Quantified(_, variables, body) => ranges(variables).chain([body]).for_each(visit),
            Local(_, a) | Instance(a, _) => visit(a),
            Let(_, _, a, b) | Assign(a, b) => [a, b].into_iter().for_each(visit),
            Compare(first, rest) => after(first, rest).for_each(visit),
            Arithmetic(first, rest) => after(first, rest).for_each(visit),
            If(_, branches, last) => {
                branches.iter().flat_map(|(test, branch)| [test, branch]).chain([last]).for_each(visit);
            }
            Match(subject, arms) => {
                std::iter::once(subject).chain(arms.iter().map(|arm| &arm.body)).for_each(visit);
            }
            Ranging(_, variables, condition, body) => {
                ranges(variables).chain(condition).chain([body]).for_each(visit)
            }
        }
    }

    /// The expressions directly inside.
    pub(crate) fn children(&self) -> Vec<&Expr> {
        let mut children = Vec::new();
        self.for_each_child(|child| children.push(child));
        children
    }
}
