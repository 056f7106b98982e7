//! Rules as shared trees over terms in the current position.

use super::vocabulary::{Generic, Role, cast, current, positional};
use crate::collections::Set;
use crate::kernel::{Notation, Sort, Symbol, Term};
use crate::logic::{self, copies, pairs, put};
use crate::source::Span;
use std::sync::Arc;

/// A transition rule, with its place in the source.
#[derive(Clone, Debug)]
pub struct Rule {
    node: Arc<Node>,
    span: Option<Span>,
}

#[derive(Debug)]
struct Node {
    kind: RuleKind,
    writes: Set<Symbol>,
}

/// All terms are internal and of fitting sorts, but a value for a `Nat` may be an `Int`.
#[derive(Clone, Debug)]
pub enum RuleKind {
    Skip,
    Halt,
    /// `symbol` is dynamic, and `args` leave out the position.
    Assign {
        symbol: Symbol,
        args: Vec<Term>,
        value: Term,
    },
    If(Term, Rule, Rule),
    Parallel(Vec<Rule>),
    Choice(Vec<Rule>),
    Choose(Ranging),
    Forall(Ranging),
    Named(Arc<Definition>, Vec<Term>),
    /// Any rule at all: a symbol from [`Rule::generic_symbol`] on its arguments.
    Generic(Symbol, Vec<Term>),
}

/// The variables must be bound nowhere else within `body`.
#[derive(Clone, Debug)]
pub struct Ranging {
    pub variables: Vec<Symbol>,
    pub condition: Term,
    pub body: Rule,
}

/// A named rule. Its body has no free variables but the parameters and the current position.
#[derive(Debug)]
pub struct Definition {
    /// Bears the name, and tells this definition from all others.
    pub symbol: Symbol,
    pub params: Vec<Symbol>,
    pub body: Rule,
}

impl Definition {
    /// A named rule with parameters.
    pub fn new(name: &str, params: Vec<Symbol>, body: Rule) -> Arc<Self> {
        let sorts: Vec<Sort> = params.iter().map(|param| param.result()).collect();
        let definition = Arc::new(Self { symbol: positional(name, &sorts, Sort::Bool), params, body });
        cast(definition.symbol, Role::Named(definition.clone()));
        definition
    }

    /// The body at these arguments.
    pub fn on(&self, args: &[Term]) -> Rule {
        self.body.replace(&pairs(&self.params, args))
    }
}

impl From<RuleKind> for Rule {
    fn from(kind: RuleKind) -> Self {
        let of = |parts: &mut dyn Iterator<Item = &Rule>| parts.flat_map(Rule::writes).copied().collect();
        let writes = match &kind {
            RuleKind::Skip | RuleKind::Halt => Set::default(),
            RuleKind::Assign { symbol, .. } | RuleKind::Generic(symbol, _) => Set::from_iter([*symbol]),
            RuleKind::If(_, then, otherwise) => of(&mut [then, otherwise].into_iter()),
            RuleKind::Parallel(parts) | RuleKind::Choice(parts) => of(&mut parts.iter()),
            RuleKind::Choose(ranging) | RuleKind::Forall(ranging) => ranging.body.writes().clone(),
            RuleKind::Named(definition, _) => definition.body.writes().clone(),
        };
        Rule { node: Arc::new(Node { kind, writes }), span: None }
    }
}

impl Rule {
    /// The name of a new generic rule with parameters of these sorts.
    pub fn generic_symbol(name: &str, params: &[Sort]) -> Symbol {
        cast(positional(name, params, Sort::Bool), Role::Generic(Generic::new(params)))
    }

    /// Its outermost form.
    pub fn kind(&self) -> &RuleKind {
        &self.node.kind
    }

    /// The dynamic symbols that it assigns somewhere, and the generic rules in it.
    pub fn writes(&self) -> &Set<Symbol> {
        &self.node.writes
    }

    /// The symbols that it assigns or reads, through named rules and definitions.
    pub fn symbols(&self) -> Set<Symbol> {
        let (mut pending, mut entered, mut terms) = (vec![self], Set::default(), Vec::new());
        while let Some(rule) = pending.pop() {
            match rule.kind() {
                RuleKind::Skip | RuleKind::Halt => {}
                RuleKind::Assign { symbol, args, value } => terms.extend([current(*symbol, args), *value]),
                RuleKind::If(condition, then, otherwise) => {
                    terms.push(*condition);
                    pending.extend([then, otherwise]);
                }
                RuleKind::Parallel(parts) | RuleKind::Choice(parts) => pending.extend(parts),
                RuleKind::Choose(ranging) | RuleKind::Forall(ranging) => {
                    terms.push(ranging.condition);
                    pending.push(&ranging.body);
                }
                RuleKind::Named(definition, args) => {
                    terms.extend(args);
                    pending.extend(entered.insert(definition.symbol).then_some(&definition.body));
                }
                RuleKind::Generic(_, args) => terms.extend(args),
            }
        }
        logic::symbols_in(&terms)
    }

    /// Where it was written.
    pub fn span(&self) -> Option<Span> {
        self.span
    }

    /// The same rule, written at this place.
    pub fn located(self, span: Span) -> Rule {
        Rule { span: Some(span), ..self }
    }

    /// Puts values of fitting sorts for free variables.
    pub fn replace(&self, pairs: &[(Term, Term)]) -> Rule {
        let terms = |terms: &[Term]| terms.iter().map(|term| put(*term, pairs)).collect();
        let rules = |rules: &[Rule]| rules.iter().map(|rule| rule.replace(pairs)).collect();
        let inside = |Ranging { variables, condition, body }: &Ranging| {
            // New variables, so that those of the values are not captured.
            let renamed = copies(variables);
            let all = [pairs, &logic::pairs(variables, &logic::terms(&renamed))].concat();
            Ranging { variables: renamed, condition: put(*condition, &all), body: body.replace(&all) }
        };
        let kind = match self.kind() {
            _ if pairs.is_empty() => return self.clone(),
            RuleKind::Skip | RuleKind::Halt => return self.clone(),
            RuleKind::Assign { symbol, args, value } => {
                RuleKind::Assign { symbol: *symbol, args: terms(args), value: put(*value, pairs) }
            }
            RuleKind::If(c, a, b) => RuleKind::If(put(*c, pairs), a.replace(pairs), b.replace(pairs)),
            RuleKind::Parallel(parts) => RuleKind::Parallel(rules(parts)),
            RuleKind::Choice(parts) => RuleKind::Choice(rules(parts)),
            RuleKind::Choose(ranging) => RuleKind::Choose(inside(ranging)),
            RuleKind::Forall(ranging) => RuleKind::Forall(inside(ranging)),
            RuleKind::Named(definition, args) => RuleKind::Named(definition.clone(), terms(args)),
            RuleKind::Generic(symbol, args) => RuleKind::Generic(*symbol, terms(args)),
        };
        Rule { span: self.span, ..kind.into() }
    }

    /// A term that prints as this rule. It stands only where a notation gives it no meaning.
    pub fn shown(&self) -> Term {
        let form = |label, parts: &[Term]| Term::from(true).written(label, parts);
        let list = |label, parts: &[Rule]| form(label, &parts.iter().map(Rule::shown).collect::<Vec<_>>());
        let binding = |label, Ranging { variables, condition, body }: &Ranging| {
            form(label, &[Term::forall(variables, condition.implies(body.shown()))])
        };
        match self.kind() {
            RuleKind::Skip => form(Notation::Skip, &[]),
            RuleKind::Halt => form(Notation::Halt, &[]),
            RuleKind::Assign { symbol, args, value } => {
                form(Notation::Assign, &[current(*symbol, args), *value])
            }
            RuleKind::If(condition, a, b) => form(Notation::IfRule, &[*condition, a.shown(), b.shown()]),
            RuleKind::Parallel(parts) => list(Notation::Parallel, parts),
            RuleKind::Choice(parts) => list(Notation::OrRule, parts),
            RuleKind::Choose(ranging) => binding(Notation::ChooseRule, ranging),
            RuleKind::Forall(ranging) => binding(Notation::ForallRule, ranging),
            RuleKind::Named(definition, args) => current(definition.symbol, args),
            RuleKind::Generic(symbol, args) => current(*symbol, args),
        }
    }
}
