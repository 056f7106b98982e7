//! Rule schemes and `LOCAL` symbols.
//!
//! A rule with a location or a rule among its parameters is a scheme. It is checked once on
//! arbitrary arguments, and its text is elaborated anew at each call. Its `LOCAL` symbols belong to
//! the plain rule or the machine that calls it, their [`Owner`], and are named after that.

use std::sync::Arc;

use super::elaborator::{Call, Elaborator, Owner, check_distinct};
use super::environment::{Entity, Environment, ParameterType, Result, RuleEntity, Scheme, written_params};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Sort, Symbol};
use crate::semantics::{self, Rule};
use crate::source::Span;
use crate::syntax::ast::{Expr, Name, Parameter, Signature};

const MAX_SCHEME_DEPTH: usize = 50;
const MAX_EXPANDED_RULES: usize = 1_000_000;

impl Elaborator {
    /// Checks the body on arbitrary arguments.
    pub(super) fn scheme(&mut self, parameters: &[Parameter], body: &Expr) -> Result<Scheme> {
        let environment = self.context.environment.clone();
        let types = parameters.iter().map(|parameter| {
            Ok(match parameter {
                Parameter::Value(binder) => {
                    (binder.name.clone(), ParameterType::Value(environment.sort(&binder.ty)?))
                }
                Parameter::Location(Signature { name, arguments, result }) => (
                    name.clone(),
                    ParameterType::Location(environment.sorts(arguments)?, environment.sort(result)?),
                ),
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
        Ok(Scheme { parameters, body: body.clone(), environment })
    }

    pub(super) fn expand(&mut self, scheme: &Scheme, call: Call) -> Result<Rule> {
        call.check_count(&scheme.parameters.iter().map(|(name, _)| &*name.text).collect::<Vec<_>>())?;
        let mut arguments = Vec::new();
        for ((name, ty), argument) in scheme.parameters.iter().zip(call.arguments) {
            let entity = match ty {
                ParameterType::Value(sort) => {
                    Entity::Value(self.term_of(argument, *sort)?, self.context.shifts)
                }
                ParameterType::Location(sorts, result) => self.location(argument, sorts, *result)?,
                ParameterType::Rule(sorts) => Entity::Rule(self.rule_argument(argument, sorts)?),
            };
            arguments.push((name, entity));
        }
        let obligations = self.found.obligations.len();
        let rule = self.scoped(|this| {
            // The discipline of a location stays with it.
            let remarks = this.context.environment.remarks.clone();
            this.context.environment =
                Arc::new(Environment { remarks, ..Environment::clone(&scheme.environment) });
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
        for Signature { name, arguments, result } in symbols {
            let Some(Owner { prefix, path, indices }) = self.context.owner.clone() else {
                let message = format!("the `LOCAL` symbol `{name}` needs a named rule to belong to");
                return Err(Diagnostic::error(name.span, message)
                    .help("declare `rule Name = …`, and use `Name` here"));
            };
            let environment = &self.context.environment;
            let sorts: Vec<Sort> =
                indices.iter().map(|index| index.sort()).chain(environment.sorts(arguments)?).collect();
            let qualified = format!("{path}.{name}");
            let symbol =
                semantics::dynamic(&format!("{prefix}{qualified}"), &sorts, environment.sort(result)?);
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
    /// Whether it is a plain rule that can be called with values of these sorts.
    pub(super) fn takes(&self, sorts: &[Sort]) -> bool {
        let params = match self {
            RuleEntity::Named(definition) => written_params(definition.symbol),
            RuleEntity::Generic(symbol) => written_params(*symbol),
            RuleEntity::Given(_) => &[],
            RuleEntity::Scheme(_) => return false,
        };
        params.len() == sorts.len() && sorts.iter().zip(params).all(|(sort, param)| sort.fits(*param))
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
