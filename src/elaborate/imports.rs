//! Imports: bringing in the names of a theory, and making instances of it.
//!
//! An instance is the theory's text elaborated once more, with some of its declarations replaced by
//! what the importer binds to them. Its theorems are new claims, checked like any other, so nothing
//! here has to be trusted to preserve them.

use std::path::Path;
use std::sync::Arc;

use super::apply::{Call, written_params};
use super::declarations::{Declarer, value_parameters};
use super::definitions::{Def, Draft, Expansion};
use super::elaborator::{Elaborator, check_distinct};
use super::environment::{Home, is_dynamic, nearest};
use super::{Declared, Entity, Entry, Environment, Result};
use crate::collections::{Map, Set};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Sort, Symbol};
use crate::semantics::Place;
use crate::source::Span;
use crate::syntax::ast::{
    self, Argument, Declaration, DeclarationKind, Expr, Import, Mutability, Name, Origin, Size,
};

/// `name(parameters): value`.
#[derive(Clone)]
struct Binding {
    name: Name,
    parameters: Vec<Expr>,
    value: Expr,
}

pub(super) struct Instance {
    /// `alias.`, after the aliases of the instances around this one.
    pub(super) prefix: Arc<str>,
    bindings: Map<Arc<str>, Binding>,
    /// Where the values are read.
    pub(super) importer: Environment,
}

impl Declarer<'_> {
    pub(super) fn import(&mut self, import: &Import) -> Result<()> {
        let (Origin::Library(origin) | Origin::File(origin)) = &import.origin;
        let imported = self.imported(import).inspect_err(|_| {
            if import.alias.is_none() {
                self.out.environment.failed_import = Some(origin.span);
            }
        })?;
        self.out.environment.adopt_notes(&imported);
        let stem = Path::new(&*origin.text).file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
        let qualifier = import.alias.as_ref().map_or(stem, |alias| &alias.text);
        let home = match (&import.alias, &import.origin) {
            (Some(_), _) => Home::ThisFile,
            (None, Origin::Library(_)) => Home::Library,
            (None, Origin::File(_)) => Home::ImportedFile,
        };
        let is_bound = |name: &str| {
            let labels = import.bindings.iter().filter_map(|binding| binding.label.as_ref()?.as_call());
            labels.into_iter().any(|(label, _)| name.split('.').next() == Some(&label.text))
        };
        let mut clash = Ok(());
        for (name, entry) in imported.entries() {
            let arriving = Entry { home: entry.home.min(home), ..entry.clone() };
            if entry.home == Home::ThisFile {
                clash = clash.and(self.merge(&format!("{qualifier}.{name}"), arriving.clone(), origin));
            }
            if import.alias.is_none() && !is_bound(name) {
                clash = clash.and(self.merge(name, arriving, origin));
            }
        }
        if let Some(alias) = &import.alias {
            self.enter(alias, Entity::Theory);
        } else if imported.failed_import.is_some() {
            self.out.environment.failed_import = imported.failed_import;
        }
        clash
    }

    fn merge(&mut self, name: &str, arriving: Entry, origin: &Name) -> Result<()> {
        let entry = match self.out.environment.lookup(name) {
            None => arriving,
            Some(known) if known.serial == arriving.serial => return Ok(()),
            Some(known) if known.entity.is_same_data(&arriving.entity) => return Ok(()),
            Some(known) if arriving.home == Home::Library && known.home != Home::Library => return Ok(()),
            Some(known) if known.home == Home::Library && arriving.home != Home::Library => arriving,
            Some(known) if known.home == Home::ThisFile => {
                return Err(Diagnostic::error(
                    origin.span,
                    format!("this import brings `{name}`, which is already declared"),
                )
                .label(known.span, "first declared here")
                .help("import it with `as`"));
            }
            Some(known) => {
                Entry { home: known.home, ..Entry::new(Entity::Ambiguous(arriving.span), known.span) }
            }
        };
        self.out.environment.names.insert(name.into(), entry.into());
        Ok(())
    }

    fn imported(&mut self, import: &Import) -> Result<Environment> {
        if import.bindings.is_empty() {
            return Ok(self.host.import(&import.origin)?.environment.clone());
        }
        let declarations = self.host.declarations(&import.origin)?;
        let (Origin::Library(origin) | Origin::File(origin)) = &import.origin;
        let own_prefix = import.alias.as_ref().map(|alias| format!("{alias}.")).unwrap_or_default();
        let prefix = self.qualified(&Name { text: own_prefix.into(), span: origin.span }).text;
        let (bindings, importer) = (bindings(&import.bindings, &declarations)?, self.out.environment.clone());

        let mut environment = Environment::before(&declarations);
        environment.adopt_notes(&importer);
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

    fn binding(&self, name: &Name) -> Option<(Binding, Environment)> {
        let instance = self.instance.as_ref()?;
        Some((instance.bindings.get(&name.text)?.clone(), instance.importer.clone()))
    }

    /// The type that the importer binds to a name, and where it does.
    pub(super) fn bound_sort(&self, name: &Name) -> Result<Option<(Sort, Span)>> {
        let Some((binding, importer)) = self.binding(name) else { return Ok(None) };
        Ok(Some((importer.sort(binding.named_value("a type")?)?, binding.value.span)))
    }

    /// Declares what the importer binds to a definition whose own body has the sort `result`.
    /// Answers whether it does.
    pub(super) fn declare_bound_def(&mut self, def: &ast::Def, result: Sort) -> Result<bool> {
        let Some((binding, importer)) = self.binding(&def.name) else { return Ok(false) };
        let sorts = def.parameters.iter().map(|binder| self.out.environment.sort(&binder.ty));
        let sorts = sorts.collect::<Result<Vec<_>>>()?;
        // Where the theory does not say which kind of number it means, any will do.
        let result = if def.result.is_none() && result.is_numeric() { Sort::Real } else { result };
        let function = binding.same_function(&Elaborator::new(&importer, Place::State), &sorts, result);
        let mut places = [Place::Static, Place::State, Place::Interval].into_iter().peekable();
        let mut entity = function;
        while let (None, Some(place)) = (&entity, places.next()) {
            let mut elaborator = Elaborator::new(&importer, place);
            let params = binding.bind_parameters(&mut elaborator, &sorts)?;
            match elaborator.term_of(&binding.value, result) {
                Ok(body) => {
                    entity =
                        Some(Entity::Def(self.define(&def.name, Draft::plain(elaborator, params, body))?))
                }
                Err(_) if elaborator.found.misplaced && places.peek().is_some() => {}
                Err(error) => return Err(error),
            }
        }
        entity.into_iter().for_each(|entity| self.enter(&def.name, entity));
        Ok(true)
    }

    /// Declares what the importer binds to an open type, a rule or a machine. Answers whether it does.
    pub(super) fn declare_bound(&mut self, declaration: &Declaration) -> Result<bool> {
        let Some(&name) = declaration.names().first() else { return Ok(false) };
        let Some((binding, importer)) = self.binding(name) else { return Ok(false) };
        let entity = match &declaration.kind {
            DeclarationKind::OpenType(_, size) => {
                let sort = importer.sort(binding.named_value("a type")?)?;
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
                let binders = value_parameters(&rule.parameters).unwrap_or_default();
                let sorts = binders.iter().map(|binder| self.out.environment.sort(&binder.ty));
                self.bound_rule(name, &binding, &importer, &sorts.collect::<Result<Vec<_>>>()?)?
            }
            _ => return Ok(false),
        };
        // The `LOCAL` symbols of a rule or a machine come along.
        if let Some(owner) = binding.value.as_name().map(|owner| format!("{owner}.")) {
            for (local, entry) in importer.entries() {
                if let Some(rest) = local.strip_prefix(&owner) {
                    self.out.environment.names.insert(
                        format!("{name}.{rest}").into(),
                        Entry { home: Home::ThisFile, ..entry.clone() }.into(),
                    );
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
        self.settle(elaborator.found)?;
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
                self.settle(elaborator.found)?;
                entity
            }
            None => {
                let params = binding.bind_parameters(&mut elaborator, sorts)?;
                let body = elaborator.term_of(&binding.value, result)?;
                let draft = Draft::plain(elaborator, params, body);
                Entity::Def(Def { expansion: Expansion::AtOnce, ..self.define(name, draft)? })
            }
        };
        self.enter(name, entity);
        Ok(true)
    }
}

impl Binding {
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

    fn same_function(&self, elaborator: &Elaborator, sorts: &[Sort], result: Sort) -> Option<Entity> {
        let name = self.value.as_name().filter(|_| self.parameters.is_empty() && !sorts.is_empty())?;
        let (entity, place) = (elaborator.entity(name).ok()?, elaborator.context.place);
        let (Entity::Symbol(symbol, _) | Entity::Def(Def { symbol, .. })) = entity else { return None };
        let fits = written_params(symbol) == sorts && symbol.result().fits(result);
        (fits && (place == Place::State || !is_dynamic(symbol))).then_some(entity)
    }

    fn bind_parameters(&self, elaborator: &mut Elaborator, sorts: &[Sort]) -> Result<Vec<Symbol>> {
        let label = Call { name: &self.name, arguments: &self.parameters, span: self.name.span };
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
        DeclarationKind::Rule(rule) => value_parameters(&rule.parameters).is_some(),
        kind => matches!(
            kind,
            DeclarationKind::OpenType(..)
                | DeclarationKind::Datatype(..)
                | DeclarationKind::Symbols(_)
                | DeclarationKind::Def(_)
                | DeclarationKind::Machine(_)
        ),
    };
    let names = declarations.iter().filter(can_be_bound).flat_map(|declaration| match &declaration.kind {
        DeclarationKind::Datatype(name, _) => vec![name],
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

impl Environment {
    fn adopt_notes(&mut self, other: &Environment) {
        let known: Set<_> = self.notes.iter().map(Arc::as_ptr).collect();
        self.notes.extend(other.notes.iter().filter(|notes| !known.contains(&Arc::as_ptr(notes))).cloned());
    }
}
