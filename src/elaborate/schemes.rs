//! Rule schemes and `LOCAL` symbols.
//!
//! A rule with a type, a location or a rule among its parameters is a scheme. It is checked once on
//! arbitrary arguments, and its text is elaborated anew at each call. Its `LOCAL` symbols belong to
//! the plain rule or the machine that calls it, their [`Owner`], and are named after that.

use std::sync::Arc;

use super::elaborator::{Call, Elaborator, Owner, check_distinct};
use super::environment::{Entity, Environment, ParameterType, Result, RuleEntity, Scheme, written_params};
use super::generics::Pattern;
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Sort, Substitution, Symbol};
use crate::logic::matched;
use crate::semantics::{self, Rule};
use crate::source::Span;
use crate::syntax::ast::{self, Expr, Name, Parameter, Signature};

const MAX_SCHEME_DEPTH: usize = 50;
const MAX_EXPANDED_RULES: usize = 1_000_000;

impl Elaborator {
    /// Checks the body on arbitrary arguments.
    pub(super) fn scheme(&mut self, rule: &ast::Rule, body: &Expr) -> Result<Scheme> {
        let (environment, variables) = self.context.environment.generic_in(&rule.types)?;
        self.context.environment = Arc::new(environment);
        let (environment, parameters) = (self.context.environment.clone(), &rule.parameters);
        let types = parameters.iter().map(|parameter| {
            Ok(match parameter {
                Parameter::Value(binder) => {
                    (binder.name.clone(), ParameterType::Value(environment.sort(&binder.ty)?))
                }
                Parameter::Location(signature) => {
                    let (sorts, result) = environment.dynamic_signature(signature)?;
                    (signature.name.clone(), ParameterType::Location(sorts, result))
                }
                Parameter::Rule(name, arguments) => {
                    (name.clone(), ParameterType::Rule(environment.sorts(arguments)?))
                }
            })
        });
        let parameters: Vec<(Name, ParameterType)> = types.collect::<Result<_>>()?;
        check_distinct(parameters.iter().map(|(name, _)| name))?;
        for (name, ty) in &parameters {
            match ty {
                ParameterType::Value(sort) => {
                    self.bind_value(name, Symbol::variable(&name.text, *sort).into())
                }
                ParameterType::Location(sorts, result) => {
                    self.bind(name, Entity::symbol(semantics::dynamic(&name.text, sorts, *result)));
                }
                ParameterType::Rule(sorts) => {
                    self.bind(
                        name,
                        Entity::Rule(RuleEntity::Generic(Rule::generic_symbol(&name.text, sorts))),
                    );
                }
            }
        }
        self.whole_rule(body)?;
        self.found.locals.clear();
        Ok(Scheme { types: variables, parameters, body: body.clone(), environment })
    }

    pub(super) fn expand(&mut self, scheme: &Scheme, call: Call) -> Result<Rule> {
        call.check_count(&scheme.parameters.iter().map(|(name, _)| &*name.text).collect::<Vec<_>>())?;
        let (types, mut arguments) = (self.type_arguments(scheme, call)?, Vec::new());
        let at_types = |sorts: &[Sort]| Vec::from_iter(sorts.iter().map(|sort| types.sort(*sort)));
        for ((name, ty), argument) in scheme.parameters.iter().zip(call.arguments) {
            let entity = match ty {
                ParameterType::Value(sort) => {
                    Entity::Value(self.term_of(argument, types.sort(*sort))?, self.context.shifts)
                }
                ParameterType::Location(sorts, result) => {
                    self.location(argument, &at_types(sorts), types.sort(*result))?
                }
                ParameterType::Rule(sorts) => Entity::Rule(self.rule_argument(argument, &at_types(sorts))?),
            };
            arguments.push((name, entity));
        }
        let obligations = self.found.obligations.len();
        let rule = self.scoped(|this| {
            // The discipline of a location stays with it.
            let remarks = this.context.environment.remarks.clone();
            let mut environment = Environment { remarks, ..Environment::clone(&scheme.environment) };
            for variable in scheme.types.iter().copied().map(Sort::Open) {
                environment.name_type(variable.name(), types.sort(variable), call.span);
            }
            this.context.environment = Arc::new(environment);
            this.context.bound.clear();
            for (name, entity) in arguments {
                match entity {
                    Entity::Value(value, _) => this.bind_value(name, value),
                    entity => this.bind(name, entity),
                }
            }
            this.context.expansions += 1;
            this.rule(&scheme.body)
        });
        // They were proved for all arguments.
        self.found.obligations.truncate(obligations);
        rule.map_err(|error| error.label(call.span, format!("in this instance of `{}`", call.name)))
    }

    /// The types of the locations and the rules fix a scheme's type arguments, or else those of the values.
    fn type_arguments(&mut self, scheme: &Scheme, call: Call) -> Result<Substitution> {
        let (mut fixed, mut values, mut params) = (Map::default(), Vec::new(), Vec::new());
        for ((_, ty), argument) in
            scheme.parameters.iter().zip(call.arguments).filter(|_| !scheme.types.is_empty())
        {
            let (wanted, given) = match ty {
                ParameterType::Value(sort) => {
                    values.push(argument);
                    params.push(*sort);
                    continue;
                }
                ParameterType::Location(sorts, result) => {
                    let symbol = self.assignable(argument)?.0;
                    ([&sorts[..], &[*result]].concat(), [written_params(symbol), &[symbol.result()]].concat())
                }
                ParameterType::Rule(sorts) => {
                    let rule =
                        argument.as_name().filter(|_| !sorts.is_empty()).map(|it| self.rule_entity(it));
                    (
                        sorts.clone(),
                        rule.transpose()?.and_then(|rule| rule.params()).unwrap_or_default().to_vec(),
                    )
                }
            };
            fixed.extend(wanted.iter().rev().zip(given.iter().rev()).flat_map(|(a, b)| matched(*a, *b)));
        }
        let drafts = values.iter().map(|value| self.term(value)).collect::<Result<Vec<_>>>()?;
        let pattern = Pattern { variables: scheme.types.clone(), params: &params, result: Sort::Bool };
        Ok(self.fit(&values, &pattern, &fixed, &drafts, call.span)?.0)
    }

    pub(super) fn count_expansion(&mut self, span: Span) -> Result<()> {
        self.found.expanded += usize::from(self.context.expansions > 0);
        if self.context.expansions <= MAX_SCHEME_DEPTH && self.found.expanded <= MAX_EXPANDED_RULES {
            return Ok(());
        }
        let message = format!(
            "the schemes expand too far: the limits are {MAX_SCHEME_DEPTH} levels and {MAX_EXPANDED_RULES} parts"
        );
        Err(Diagnostic::error(span, message))
    }

    /// A dynamic symbol with its first arguments, such that the others are of these sorts.
    pub(super) fn location(&mut self, expr: &Expr, sorts: &[Sort], result: Sort) -> Result<Entity> {
        let (symbol, mut given, call) = self.assignable(expr)?;
        let open = &written_params(symbol)[given.len()..];
        // What may be both read and written has exactly the type that is asked for.
        let Some(first) = open.strip_suffix(sorts).filter(|_| symbol.result() == result) else {
            let (expected, found) = (signature(sorts, result), signature(open, symbol.result()));
            let message =
                format!("expected a location of type `{expected}`, but `{}` has `{found}`", call.name);
            return Err(Diagnostic::error(expr.span, message));
        };
        given.extend(self.arguments(call, first)?);
        Ok(Entity::Symbol(symbol, given.into()))
    }

    fn rule_argument(&mut self, expr: &Expr, sorts: &[Sort]) -> Result<RuleEntity> {
        if sorts.is_empty() {
            return Ok(RuleEntity::Given(self.rule(expr)?));
        }
        let entity = expr.as_name().map(|name| self.rule_entity(name)).transpose()?;
        entity.filter(|entity| entity.takes(sorts)).ok_or_else(|| {
            let message = format!("expected the name of a rule with the parameters `({})`", listed(sorts));
            Diagnostic::error(expr.span, message)
        })
    }

    pub(super) fn index_locals(&mut self, variables: &[Symbol]) {
        if let Some(owner) = &mut self.context.owner {
            let more = variables.iter().map(|variable| (*variable).into());
            owner.indices = owner.indices.iter().copied().chain(more).collect();
        }
    }

    pub(super) fn instance(&mut self, rule: &Expr, name: &Name) -> Result<Rule> {
        if let Some(owner) = &mut self.context.owner {
            owner.path = format!("{}.{name}", owner.path).into();
        }
        self.rule(rule)
    }

    pub(super) fn local(&mut self, symbols: &[Signature], body: &Expr) -> Result<Rule> {
        for signature @ Signature { name, .. } in symbols {
            let Some(Owner { prefix, path, indices }) = self.context.owner.clone() else {
                let message = format!("the `LOCAL` symbol `{name}` needs a named rule to belong to");
                return Err(Diagnostic::error(name.span, message)
                    .help("declare `rule Name = …`, and use `Name` here"));
            };
            let (own, result) = self.context.environment.dynamic_signature(signature)?;
            let sorts: Vec<Sort> = indices.iter().map(|index| index.sort()).chain(own).collect();
            let qualified = format!("{path}.{name}");
            let symbol = semantics::dynamic(&format!("{prefix}{qualified}"), &sorts, result);
            if self.found.locals.insert(qualified.clone(), (symbol, name.span)).is_some() {
                return Err(Diagnostic::error(
                    name.span,
                    format!("two `LOCAL` symbols are named `{qualified}`"),
                )
                .help("name each instance, as in `Scheme(…) as left || Scheme(…) as right`"));
            }
            self.bind(name, Entity::Symbol(symbol, indices));
        }
        self.rule(body)
    }
}

impl RuleEntity {
    /// The sorts of its parameters, if it is a plain rule.
    fn params(&self) -> Option<&'static [Sort]> {
        match self {
            RuleEntity::Named(definition) => Some(written_params(definition.symbol)),
            RuleEntity::Generic(symbol) => Some(written_params(*symbol)),
            RuleEntity::Given(_) => Some(&[]),
            RuleEntity::Scheme(_) => None,
        }
    }

    /// Whether it is a plain rule that can be called with values of these sorts.
    pub(super) fn takes(&self, sorts: &[Sort]) -> bool {
        self.params().is_some_and(|params| {
            params.len() == sorts.len() && sorts.iter().zip(params).all(|(sort, param)| sort.fits(*param))
        })
    }
}

fn listed(sorts: &[Sort]) -> String {
    sorts.iter().map(|sort| sort.name()).collect::<Vec<_>>().join(", ")
}

fn signature(sorts: &[Sort], result: Sort) -> String {
    if sorts.is_empty() {
        result.name().to_owned()
    } else {
        format!("({}): {}", listed(sorts), result.name())
    }
}
