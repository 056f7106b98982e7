//! Instances of theories.
//!
//! An instance is the theory's text elaborated once more, with some of its declarations replaced by
//! what the importer binds to them. Its theorems are new claims, checked like any other, so nothing
//! here has to be trusted to preserve them; but each must be the text with the values put in.

use std::sync::Arc;

use super::declarer::{Binding, Declared, Declarer, Instance};
use super::definitions::{Draft, Drafts};
use super::elaborator::{Call, Elaborator, check_distinct};
use super::environment::{Def, Entity, Environment, Expansion, Nesting, Result, is_dynamic, written_params};
use super::lookup::nearest;
use crate::collections::Map;
use crate::diagnostic::{Diagnostic, Severity};
use crate::kernel::{Sort, Symbol};
use crate::semantics::Place;
use crate::source::Span;
use crate::syntax::ast::{
    self, Argument, Declaration, DeclarationKind, Expr, Import, Mutability, Name, Origin, Size,
};

/// Each level elaborates all those inside it again.
const MAX_DEPTH: usize = 50;
const MAX_INNER_INSTANCES: usize = 10_000;

impl Declarer<'_> {
    /// The names of the instance that an import with bindings makes.
    pub(super) fn instantiate(&mut self, import: &Import) -> Result<Environment> {
        let origin = import.origin.name();
        if let Origin::File(_) = import.origin {
            let inner = self.host.import(&import.origin)?.environment.nesting;
            self.nest(inner, origin)?;
        }
        let declarations = self.host.declarations(&import.origin)?;
        let own_prefix = import.alias.as_ref().map(|alias| format!("{alias}.")).unwrap_or_default();
        let prefix = self.qualified(&Name { text: own_prefix.into(), span: origin.span }).text;
        let (bindings, importer) = (bindings(&import.bindings, &declarations)?, self.out.environment.clone());

        let mut environment = Environment::before(&declarations);
        environment.adopt(&importer);
        let mut declarer = Declarer::new(environment, self.host);
        declarer.instance = Some(Instance { prefix, bindings, importer });
        declarations.iter().for_each(|declaration| declarer.declare(declaration));
        let Declared { environment, items, diagnostics } = declarer.out;
        self.out.items.extend(items);
        self.out
            .diagnostics
            .extend(diagnostics.into_iter().map(|it| it.label(origin.span, "in this instance")));
        Ok(environment)
    }

    /// Counts an instance with these inside it. Beyond a limit, only the first file reports an error.
    fn nest(&mut self, inner: Nesting, origin: &Name) -> Result<()> {
        let Nesting { depth, count } = &mut self.out.environment.nesting;
        (*depth, *count) =
            ((*depth).max(inner.depth + 1), count.saturating_add(inner.count).saturating_add(1));
        if inner.depth < MAX_DEPTH && inner.count <= MAX_INNER_INSTANCES {
            return Ok(());
        }
        let message = format!(
            "this instance holds too many others: the limits are {MAX_DEPTH} levels and {MAX_INNER_INSTANCES} instances"
        );
        let severity = if inner.depth > MAX_DEPTH { Severity::Failure } else { Severity::Error };
        Err(Diagnostic::new(severity, origin.span, message))
    }

    fn binding(&self, name: &Name) -> Option<(Binding, Environment)> {
        let instance = self.instance.as_ref()?;
        Some((instance.bindings.get(&name.text)?.clone(), instance.importer.clone()))
    }

    /// The type that the importer binds to a name, and where it does.
    pub(super) fn bound_sort(&self, name: &Name) -> Result<Option<(Sort, Span)>> {
        let Some((binding, importer)) = self.binding(name) else { return Ok(None) };
        Ok(Some((binding.sort(&importer)?, binding.value.span)))
    }

    /// What the importer binds to a definition whose own body has the sort `result`.
    pub(super) fn bound_def(&mut self, def: &ast::Def, result: Sort) -> Result<Option<Entity>> {
        let Some((binding, importer)) = self.binding(&def.name) else { return Ok(None) };
        let sorts = self.parameter_sorts(&def.parameters)?;
        // Where the theory does not say which kind of number it means, any will do.
        let result = if def.result.is_none() && result.is_numeric() { Sort::Real } else { result };
        if let Some(function) =
            binding.same_function(&mut Elaborator::new(&importer, Place::State), &sorts, result)
        {
            return Ok(Some(function));
        }
        let drafts = Drafts::new(&importer, |elaborator| binding.draft(elaborator, &sorts, result))?;
        Ok(Some(Entity::Def(self.define(&def.name, drafts)?)))
    }

    fn parameter_sorts(&self, binders: &[ast::Binder]) -> Result<Vec<Sort>> {
        binders.iter().map(|binder| self.out.environment.sort(&binder.ty)).collect()
    }

    /// Declares what the importer binds to an open type, a rule or a machine. Answers whether it does.
    pub(super) fn declare_bound(&mut self, declaration: &Declaration) -> Result<bool> {
        let Some(&name) = declaration.names().first() else { return Ok(false) };
        let Some((binding, importer)) = self.binding(name) else { return Ok(false) };
        let entity = match &declaration.kind {
            DeclarationKind::OpenType(_, size) => {
                let sort = binding.sort(&importer)?;
                if *size == Size::Finite && !sort.is_finite() {
                    let message = format!(
                        "`{name}` is a `finite type`, but `{}` is not known to be finite",
                        sort.name()
                    );
                    return Err(Diagnostic::error(binding.value.span, message));
                }
                Entity::Sort(sort)
            }
            DeclarationKind::Machine(_) => {
                Entity::Machine(importer.machine(binding.named_value("a machine")?)?)
            }
            DeclarationKind::Rule(rule) => {
                let sorts = self.parameter_sorts(&rule.value_parameters().unwrap_or_default())?;
                self.bound_rule(name, &binding, &importer, &sorts)?
            }
            _ => return Ok(false),
        };
        // The `LOCAL` symbols of a rule or a machine come along.
        if let Some(owner) = binding.value.as_name().map(|owner| format!("{owner}.")) {
            for (local, entry) in importer.entries() {
                if let Some(rest) = local.strip_prefix(&owner) {
                    self.enter_local(&format!("{name}.{rest}"), entry.clone());
                }
            }
        }
        self.enter(name, entity);
        Ok(true)
    }

    fn bound_rule(
        &mut self,
        name: &Name,
        binding: &Binding,
        importer: &Environment,
        sorts: &[Sort],
    ) -> Result<Entity> {
        let mut elaborator = self.owning(importer, name);
        if let Some(value) = binding.value.as_name().filter(|_| binding.parameters.is_empty()) {
            let rule = elaborator.rule_entity(value)?;
            if rule.takes(sorts) {
                return Ok(Entity::Rule(rule));
            }
        }
        let params = binding.bind_parameters(&mut elaborator, sorts)?;
        let rule = self.plain_rule(name, &mut elaborator, params, &binding.value)?;
        self.settle_binding(elaborator.found)?;
        Ok(Entity::Rule(rule))
    }

    /// Declares what the importer binds to a symbol. Answers whether it does.
    pub(super) fn declare_bound_symbol(
        &mut self,
        name: &Name,
        mutability: Mutability,
        sorts: &[Sort],
        result: Sort,
    ) -> Result<bool> {
        let Some((binding, importer)) = self.binding(name) else { return Ok(false) };
        let place = if mutability == Mutability::Dynamic { Place::State } else { Place::Static };
        let mut elaborator = Elaborator::new(&importer, place);
        elaborator.context.state_only = Some("a dynamic symbol");
        elaborator.context.internal_only = Some("a symbol of a theory");
        let entity = match binding.same_symbol(&mut elaborator, sorts, result) {
            Some(entity) => {
                self.settle_binding(elaborator.found)?;
                entity
            }
            None => {
                let drafts =
                    Drafts { first: binding.draft(&mut elaborator, sorts, result)?, on_interval: None };
                Entity::Def(Def { expansion: Expansion::AtOnce, ..self.define(name, drafts)? })
            }
        };
        self.enter(name, entity);
        Ok(true)
    }
}

impl Binding {
    fn sort(&self, importer: &Environment) -> Result<Sort> {
        match self.value.as_type().filter(|_| self.parameters.is_empty()) {
            Some(ty) => importer.sort(&ty),
            None => Err(Diagnostic::error(
                self.value.span,
                format!("expected the name of a type for `{}`", self.name),
            )),
        }
    }

    fn named_value(&self, wanted: &str) -> Result<&Name> {
        let name = self.value.as_name().filter(|_| self.parameters.is_empty());
        name.ok_or_else(|| {
            Diagnostic::error(self.value.span, format!("expected the name of {wanted} for `{}`", self.name))
        })
    }

    /// The value, if it is a location that the theory may assign, or the name of a fitting function.
    fn same_symbol(&self, elaborator: &mut Elaborator, sorts: &[Sort], result: Sort) -> Option<Entity> {
        self.value.as_call().filter(|_| self.parameters.is_empty())?;
        let place = elaborator.context.place;
        if let Some(location) =
            (place == Place::State).then(|| elaborator.location(&self.value, sorts, result).ok()).flatten()
        {
            return Some(location);
        }
        self.same_function(elaborator, sorts, result)
    }

    fn same_function(&self, elaborator: &mut Elaborator, sorts: &[Sort], result: Sort) -> Option<Entity> {
        let name = self.value.as_name().filter(|_| self.parameters.is_empty() && !sorts.is_empty())?;
        let (entity, place) = (elaborator.entity(name).ok()?, elaborator.context.place);
        let (symbol, given) = match &entity {
            Entity::Symbol(symbol, given) => (*symbol, given.len()),
            Entity::Def(def) => (def.symbol, 0),
            _ => return None,
        };
        let fits = written_params(symbol)[given..] == *sorts && symbol.result().fits(result);
        (fits && (place == Place::State || !is_dynamic(symbol))).then_some(entity)
    }

    /// The value as the body of a definition.
    fn draft(&self, elaborator: &mut Elaborator, sorts: &[Sort], result: Sort) -> Result<Draft> {
        let params = self.bind_parameters(elaborator, sorts)?;
        let body = elaborator.term_of(&self.value, result)?;
        elaborator.found.borrowed.clear();
        Ok(Draft::plain(elaborator, params, body))
    }

    pub(super) fn bind_parameters(&self, elaborator: &mut Elaborator, sorts: &[Sort]) -> Result<Vec<Symbol>> {
        let label = Call::new(&self.name, &self.parameters, self.name.span);
        label.check_count(&sorts.iter().map(|sort| sort.name()).collect::<Vec<_>>()).map_err(|error| {
            error.help(
                "give a function with the same parameter types, or name the parameters, as in `f(x): x + 1`",
            )
        })?;
        let names = self.parameters.iter().map(|parameter| {
            parameter
                .as_name()
                .ok_or_else(|| Diagnostic::error(parameter.span, "expected a name for the parameter"))
        });
        let names = names.collect::<Result<Vec<_>>>()?;
        check_distinct(names.iter().copied())?;
        let params = names.into_iter().zip(sorts).map(|(name, sort)| {
            let param = Symbol::variable(&name.text, *sort);
            elaborator.bind_value(name, param.into());
            param
        });
        Ok(params.collect())
    }
}

fn bindings(arguments: &[Argument], declarations: &[Declaration]) -> Result<Map<Arc<str>, Binding>> {
    let can_be_bound = |declaration: &&Declaration| match &declaration.kind {
        DeclarationKind::Rule(rule) => rule.value_parameters().is_some(),
        DeclarationKind::Datatype(_, types, _) | DeclarationKind::Def(ast::Def { types, .. }) => {
            types.is_empty()
        }
        DeclarationKind::Symbols(symbols) => symbols.signatures.iter().all(|it| it.types.is_empty()),
        kind => matches!(kind, DeclarationKind::OpenType(..) | DeclarationKind::Machine(_)),
    };
    let names = declarations.iter().filter(can_be_bound).flat_map(|declaration| match &declaration.kind {
        DeclarationKind::Datatype(name, ..) => vec![name],
        _ => declaration.names(),
    });
    let bindable: Vec<&str> = names.map(|name| &*name.text).collect();
    let mut bindings = Map::default();
    for Argument { label, value } in arguments {
        let Some((name, parameters)) = label.as_ref().and_then(Expr::as_call) else {
            return Err(Diagnostic::error(
                value.span,
                "expected `name: value`, with a name that the theory declares",
            ));
        };
        if !bindable.contains(&&*name.text) {
            let message = format!("the theory has no type, symbol, definition, rule or machine `{name}`");
            return Err(Diagnostic::error(name.span, message).help(
                match nearest(&name.text, bindable.iter().copied()) {
                    Some(known) => format!("did you mean `{known}`?"),
                    None => format!("it has `{}`", bindable.join("`, `")),
                },
            ));
        }
        let binding = Binding { name: name.clone(), parameters: parameters.to_vec(), value: value.clone() };
        if bindings.insert(name.text.clone(), binding).is_some() {
            return Err(Diagnostic::error(name.span, format!("`{name}` is bound twice")));
        }
    }
    Ok(bindings)
}
