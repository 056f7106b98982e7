//! Machines: their clauses, their inputs, and the parts that they are built from.

use std::sync::Arc;

use super::claims::{cited, locating};
use super::declarer::{Declarer, Item};
use super::environment::{Entity, Environment, Machine, Result, is_dynamic};
use crate::collections::Set;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Symbol, Term};
use crate::semantics::{self, Blueprint, Body, Rule, RuleKind, Unsupported};
use crate::syntax::ast::{self, Clause, ClauseKind, Connective, Expr, ExprKind, Name, Proof};

/// The clauses of a machine. All but `assume` and `input` stand once at most.
#[derive(Default)]
struct Clauses<'a> {
    init: Option<&'a Expr>,
    step: Option<&'a Expr>,
    flow: Option<&'a Expr>,
    defined: Option<&'a Arc<Proof>>,
    assumptions: Vec<&'a Expr>,
    inputs: Vec<&'a Name>,
}

impl<'a> Clauses<'a> {
    fn of(machine: &'a ast::Machine) -> Result<Self> {
        let mut clauses = Clauses::default();
        for Clause { kind, keyword } in &machine.clauses {
            let (word, repeated, help) = match kind {
                ClauseKind::Init(p) => ("init", clauses.init.replace(p).is_some(), "join the two with `and`"),
                ClauseKind::Step(r) => {
                    ("step", clauses.step.replace(r).is_some(), "join the two with `OR` or `||`")
                }
                ClauseKind::Flow(r) => ("flow", clauses.flow.replace(r).is_some(), "join the two with `||`"),
                ClauseKind::Defined(p) => ("defined", clauses.defined.replace(p).is_some(), "keep one proof"),
                ClauseKind::Assume(p) => {
                    clauses.assumptions.push(p);
                    continue;
                }
                ClauseKind::Input(names) => {
                    clauses.inputs.extend(names);
                    continue;
                }
            };
            if repeated {
                let message = format!("the machine `{}` has more than one `{word}`", machine.name);
                return Err(Diagnostic::error(*keyword, message).help(help));
            }
        }
        Ok(clauses)
    }
}

impl Declarer<'_> {
    pub(super) fn machine(&mut self, machine: &ast::Machine) -> Result<()> {
        let (name, clauses, mut named) = (&machine.name, Clauses::of(machine)?, Vec::new());
        let missing = |word, example| {
            Diagnostic::error(name.span, format!("the machine `{name}` has no `{word}`"))
                .help(format!("add `{word} {example}`"))
        };
        let body = match (&machine.parts, clauses.step) {
            (None, _) if clauses.init.is_none() => return Err(missing("init", "true")),
            (None, None) => return Err(missing("step", "SKIP")),
            (None, Some(_)) => None,
            (Some(parts), None) => Some(body(&self.out.environment, parts, &mut named)?),
            (Some(_), Some(step)) => {
                let message = format!("`{name}` takes its step from its parts");
                let help = "make a machine of this rule, and join it to the others with `||` or `OR`";
                return Err(Diagnostic::error(step.span, message).help(help));
            }
        };
        // The rules come first, since the other clauses may name their locals.
        let blueprint = self.blueprint(name, &clauses, body);
        if blueprint.is_err() {
            self.enter(name, Entity::Poisoned);
        }
        let init = clauses.init.map_or(Ok(true.into()), |init| self.state_formula(init, "`init`"));
        let assumptions: Vec<_> =
            clauses.assumptions.iter().map(|p| self.state_formula(p, "`assume`")).collect();
        let formulas = assumptions.iter().chain([&init]).filter_map(|formula| formula.as_ref().err());
        self.report_all(formulas.chain(blueprint.as_ref().err()).cloned().collect())?;

        let (qualified, assumptions) =
            (self.qualified(name), assumptions.into_iter().collect::<Result<_>>()?);
        let (built, environment) =
            (built(&qualified, init?, assumptions, blueprint?)?, &self.out.environment);
        let machine = Arc::new(match clauses.defined {
            None => Machine::from_parts(qualified, built, &named, environment),
            Some(proof) => {
                let environment = locating(environment, proof);
                let (defined, uses) = (Some(proof.clone()), cited(&environment, proof)?);
                Machine { name: qualified, machine: built, defined, environment, uses, parts: named }
            }
        });
        self.out.items.push(Item::Machine(machine.clone()));
        self.enter(name, Entity::Machine(machine));
        Ok(())
    }

    fn blueprint(&mut self, name: &Name, clauses: &Clauses, parts: Option<Body>) -> Result<Blueprint> {
        let mut elaborator = self.owning(&self.out.environment, name);
        let mut rule = |expr: Option<&Expr>| -> Result<Rule> {
            expr.map_or(Ok(RuleKind::Skip.into()), |expr| elaborator.whole_rule(expr))
        };
        let body = parts.map_or_else(|| rule(clauses.step).map(Body::Step), Ok)?;
        let mut blueprint = Blueprint { body, flow: rule(clauses.flow)?, inputs: Set::default() };
        self.settle(elaborator.found)?;
        for input in &clauses.inputs {
            let symbol = self.input(input)?;
            if blueprint.assigns(symbol) {
                let message = format!("`{name}` assigns `{input}`, so it cannot be an input");
                return Err(
                    Diagnostic::error(input.span, message).help("give the environment a symbol of its own")
                );
            }
            blueprint.inputs.insert(symbol);
        }
        Ok(blueprint)
    }

    fn input(&self, name: &Name) -> Result<Symbol> {
        let symbol = self.out.environment.pick(name, "dynamic symbol", |entity| match entity {
            Entity::Symbol(symbol, given) if is_dynamic(*symbol) && given.is_empty() => Some(*symbol),
            _ => None,
        })?;
        let refusal = match self.out.environment.remark(symbol) {
            Some(super::environment::Remark::Disciplined) => "is standard, and an input may get any value",
            _ if !symbol.type_arguments().is_empty() => "has type parameters, which an input cannot have",
            _ => return Ok(symbol),
        };
        Err(Diagnostic::error(name.span, format!("`{name}` {refusal}")))
    }
}

impl Machine {
    /// A machine without a proof of `defined`. The first of its parts that has one lends it.
    pub(super) fn from_parts(
        name: Name,
        machine: Arc<semantics::Machine>,
        parts: &[Arc<Machine>],
        environment: &Environment,
    ) -> Machine {
        let lender = parts.iter().find(|part| part.defined.is_some());
        let mut names = lender.map_or(environment, |part| &part.environment).clone();
        names.places = environment.places.clone();
        let (defined, uses) =
            lender.map(|part| (part.defined.clone(), part.uses.clone())).unwrap_or_default();
        Machine { name, machine, defined, environment: names, uses, parts: parts.to_vec() }
    }
}

pub(super) fn built(
    name: &Name,
    init: Term,
    assumptions: Vec<Term>,
    blueprint: Blueprint,
) -> Result<Arc<semantics::Machine>> {
    semantics::Machine::built(&name.text, init, assumptions, blueprint).map_err(|Unsupported(reason)| {
        Diagnostic::error(name.span, reason)
            .help("give the rule a body, or make a claim about all runs with `|=`")
    })
}

/// What stands after the `=` of a machine. The machines that it names are added to `named`.
fn body(environment: &Environment, expr: &Expr, named: &mut Vec<Arc<Machine>>) -> Result<Body> {
    let mut parts =
        |exprs: &[Expr]| exprs.iter().map(|it| part(environment, it, named)).collect::<Result<_>>();
    match &expr.ungrouped().kind {
        ExprKind::Chain(Connective::Parallel, all) => parts(all).map(Body::Together),
        ExprKind::Chain(Connective::Choice, all) => parts(all).map(Body::Interleaved),
        _ => parts(std::slice::from_ref(expr)).map(Body::Together),
    }
}

fn part(
    environment: &Environment,
    expr: &Expr,
    named: &mut Vec<Arc<Machine>>,
) -> Result<Arc<semantics::Machine>> {
    if let Some(name) = expr.as_name() {
        named.push(environment.machine(name)?);
        return Ok(named[named.len() - 1].machine.clone());
    }
    if !matches!(expr.ungrouped().kind, ExprKind::Chain(Connective::Parallel | Connective::Choice, _)) {
        let help = "the form is `machine M = A || B … end`, also with `OR` or with one machine";
        return Err(Diagnostic::error(expr.span, "expected the name of a machine").help(help));
    }
    let (first, body) = (named.len(), body(environment, expr, named)?);
    let text = Vec::from_iter(named[first..].iter().map(|part| &*part.name.text)).join("_").into();
    let blueprint = Blueprint { body, flow: RuleKind::Skip.into(), inputs: Set::default() };
    built(&Name { text, span: expr.span }, true.into(), Vec::new(), blueprint)
}
