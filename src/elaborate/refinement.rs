//! `Impl refines Spec(x: term, y ~= term)`: the mapping, and the machine of which the claim speaks.

use std::sync::Arc;

use super::declarer::{Binding, Declarer};
use super::elaborator::Elaborator;
use super::environment::{Environment, Machine, Result, is_dynamic, written_params};
use super::lookup::nearest;
use super::machines::built;
use crate::collections::Set;
use crate::diagnostic::Diagnostic;
use crate::kernel::{self, Instantiation, Symbol, Term};
use crate::logic::connectives::forall;
use crate::logic::{copies, pairs, put, terms};
use crate::semantics::{self, Blueprint, Body, Mapping, Place, Ranging, Refinement, Rule, RuleKind, current};
use crate::syntax::ast::{Argument, Comparison, Expr, ExprKind, Name};

/// `name(parameters): value`, or the same with `~=`, which makes it true.
fn binding(Argument { label, value }: &Argument) -> Result<(Binding, bool)> {
    let (target, value, is_near) = match (label, &value.kind) {
        (None, ExprKind::Compare(first, rest)) if let [(Comparison::Near, value)] = &rest[..] => {
            (Some(first), value, true)
        }
        _ => (label.as_ref(), value, false),
    };
    let malformed = "expected `symbol: term` or `symbol ~= term`, with a symbol of the specification";
    let (name, parameters) =
        target.and_then(Expr::as_call).ok_or_else(|| Diagnostic::error(value.span, malformed))?;
    Ok((Binding { name: name.clone(), parameters: parameters.to_vec(), value: value.clone() }, is_near))
}

/// The symbol of the specification that has this name here, or had it where it was declared.
fn symbol_of(environment: &Environment, specification: &Machine, name: &Name) -> Result<Symbol> {
    let mentioned = specification.machine.symbols();
    let is_declared =
        |it: &Symbol| specification.environment.entries().any(|(_, own)| own.entity.is_symbol(*it));
    let mut meanings = [environment, &specification.environment].into_iter().filter_map(|it| it.symbol(name));
    meanings.find(|symbol| mentioned.contains(symbol)).ok_or_else(|| {
        let known = Vec::from_iter(mentioned.iter().copied().filter(is_declared).map(Symbol::name));
        let message = format!("`{}` mentions no symbol `{name}`", specification.name);
        Diagnostic::error(name.span, message).help(match nearest(&name.text, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if known.is_empty() => "it mentions none".to_owned(),
            None => format!("it mentions `{}`", known.join("`, `")),
        })
    })
}

impl Declarer<'_> {
    /// The formula of the claim. With a `~=` in the mapping, the machine gets history variables.
    pub(super) fn refinement(
        &mut self,
        environment: &Environment,
        machine: &mut Arc<Machine>,
        claim: &Expr,
        arguments: &[Argument],
    ) -> Result<Term> {
        let name = claim.as_name().expect("the grammar puts the specification's name there");
        let specification = environment.machine(name)?;
        let (mut exact, mut near, mut names) = (Mapping::default(), Mapping::default(), Vec::new());
        for argument in arguments {
            let (binding, is_near) = binding(argument)?;
            let symbol = symbol_of(environment, &specification, &binding.name)?;
            if exact.contains_key(&symbol) || near.contains_key(&symbol) {
                return Err(Diagnostic::error(
                    binding.name.span,
                    format!("`{}` is mapped twice", binding.name),
                ));
            }
            if is_near { &mut near } else { &mut exact }
                .insert(symbol, self.mapped(environment, symbol, &binding)?);
            names.extend(is_near.then_some(binding.name));
        }
        // Else the first values of the history variables could rule out runs.
        let ideal = Vec::from_iter(near.keys().copied());
        if let Some((_, name)) = near.values().zip(&names).find(|((_, value), _)| value.mentions(&ideal)) {
            let message =
                format!("the term that is near `{name}` mentions a symbol that stands before a `~=`");
            return Err(Diagnostic::error(name.span, message));
        }
        let title = format!("{} refines {}", machine.name, specification.name);
        let refused = |error| match error {
            kernel::Error::Rejected(reason) => Diagnostic::error(claim.span, reason),
            _ => Diagnostic::error(claim.span, "the mapping does not fit the specification"),
        };
        let relating = |relation: fn(Term, Term) -> Term| {
            let each = near
                .iter()
                .map(|(symbol, (params, value))| (current(*symbol, &terms(params)), params, *value));
            Vec::from_iter(each.map(|(ideal, params, value)| forall(params, relation(ideal, value))))
        };
        let formula = Refinement::claim(&title, &specification.machine, exact, &relating(Term::near))
            .map_err(refused)?;
        if let Some(Refinement { instantiation, .. }) = Refinement::of(formula).filter(|_| !near.is_empty()) {
            let flows = near
                .keys()
                .zip(&names)
                .map(|(symbol, name)| ideal_flow(*symbol, name, [machine, &specification], instantiation));
            let flow = semantics::side_by_side(flows.collect::<Result<Vec<_>>>()?.into_iter());
            let blueprint = Blueprint {
                body: Body::Together(vec![machine.machine.clone()]),
                flow,
                inputs: Set::default(),
            };
            let name = Name { text: format!("{}.ideal", machine.name).into(), span: claim.span };
            let traced = built(&name, Term::all(relating(Term::equals)), Vec::new(), blueprint)?;
            *machine =
                Arc::new(Machine::from_parts(name, traced, std::slice::from_ref(machine), environment));
        }
        Ok(formula)
    }

    /// The parameters and the term for a symbol.
    fn mapped(
        &mut self,
        environment: &Environment,
        symbol: Symbol,
        binding: &Binding,
    ) -> Result<(Vec<Symbol>, Term)> {
        let mut elaborator = Elaborator::new(environment, Place::State);
        elaborator.context.state_only = Some("a mapping");
        elaborator.context.internal_only = Some("a mapping");
        let (sorts, mut binding) = (written_params(symbol), binding.clone());
        // `f: g` is short for `f(x): g(x)`.
        if let Some(function) = binding.value.as_name().cloned().filter(|_| binding.parameters.is_empty()) {
            let parameter =
                |index| Expr::call(Name { text: format!("#{index}").into(), ..function }, Vec::new());
            let parameters = Vec::from_iter((0..sorts.len()).map(parameter));
            binding = Binding {
                value: Expr::call(function, parameters.clone()),
                parameters,
                name: binding.name.clone(),
            };
        }
        let params = binding.bind_parameters(&mut elaborator, sorts)?;
        let value = elaborator.term_of(&binding.value, symbol.result())?;
        self.settle(elaborator.found)?;
        let refusal = |what| Diagnostic::error(binding.value.span, format!("`{}` is {what}", binding.name));
        if !is_dynamic(symbol) && value.mentions(&[semantics::here()]) {
            return Err(refusal("static, and this term depends on the state"));
        }
        let all = [semantics::place(symbol).variables(), params.clone()].concat();
        match Instantiation::default().bind(symbol, &all, value) {
            Ok(()) => Ok((params, value)),
            Err(kernel::Error::Rejected(reason)) => Err(Diagnostic::error(binding.value.span, reason)),
            Err(kernel::Error::External(_)) => {
                Err(refusal("mapped to an external term, and a mapping is internal"))
            }
            Err(kernel::Error::NotStandard(_)) => {
                Err(refusal("standard, and this function is not known to be")
                    .help("build it from standard symbols and its parameters"))
            }
        }
    }
}

/// The rule that updates a symbol as the specification does, read through the mapping.
fn ideal_flow(
    symbol: Symbol,
    name: &Name,
    [own, specification]: [&Machine; 2],
    mapping: &Instantiation,
) -> Result<Rule> {
    let refusal =
        |what: String| Diagnostic::error(name.span, format!("`~=` cannot follow `{name}`, since {what}"));
    if !is_dynamic(symbol) || !symbol.result().is_numeric() {
        return Err(refusal("it is no dynamic number".to_owned()));
    }
    if own.machine.symbols().contains(&symbol) {
        let help = "the exact value and the one that is near it need a symbol each";
        return Err(refusal(format!("`{}` mentions it too", own.name)).help(help));
    }
    let Some(change) = specification.machine.determined(symbol) else {
        let help = format!("give `{name}` its exact value in a history variable, and map it to that");
        return Err(
            refusal(format!("its next value in `{}` depends on a choice", specification.name)).help(help)
        );
    };
    let variables = copies(&change.location);
    let value = mapping
        .apply(change.value)
        .map_err(|_| refusal("a recursion reads the mapped symbols".to_owned()))?;
    let (args, value) = (terms(&variables), put(value, &pairs(&change.location, &terms(&variables))));
    let body = RuleKind::Assign { symbol, args, value }.into();
    Ok(if variables.is_empty() {
        body
    } else {
        RuleKind::Forall(Ranging { variables, condition: true.into(), body }).into()
    })
}
