//! Declarations of types, symbols and rules, and what all declarations have in common.

use std::sync::Arc;

use super::elaborator::{Elaborator, Findings, check_distinct};
use super::environment::RuleEntity;
use super::imports::Instance;
use super::schemes::Owner;
use super::{Declared, Entity, Entry, Environment, Host, Item, Result, discipline};
use crate::diagnostic::{Diagnostic, Severity};
use crate::kernel::{self, OpenType, Sort, Symbol};
use crate::semantics::{self, Definition, Place, Rule};
use crate::syntax::ast::{self, Declaration, DeclarationKind, Expr, Mutability, Name, Parameter};

/// Hiding one of these changes what a statement seems to say.
const EXTERNAL_NOTIONS: [&str; 5] = ["limited", "unlimited", "infinitesimal", "appreciable", "sameMagnitude"];

pub(super) struct Declarer<'a> {
    pub(super) host: &'a mut dyn Host,
    pub(super) out: Declared,
    /// Present while an instance of a theory is made.
    pub(super) instance: Option<Instance>,
}

impl<'a> Declarer<'a> {
    pub(super) fn new(environment: Environment, host: &'a mut dyn Host) -> Self {
        Declarer { host, out: Declared { environment, ..Declared::default() }, instance: None }
    }

    pub(super) fn declare(&mut self, declaration: &Declaration) {
        let names = declaration.names();
        let is_broken = matches!(declaration.kind, DeclarationKind::Broken(_));
        if !is_broken {
            let free = names.iter().try_for_each(|name| self.out.environment.check_free(name));
            let result = free
                .and_then(|()| check_distinct(names.iter().copied()))
                .and_then(|()| self.by_kind(declaration));
            match result {
                Ok(()) => return,
                Err(error) => self.refuse(declaration, error),
            }
        }
        for name in names {
            if self.out.environment.check_free(name).is_ok() {
                self.enter(name, Entity::Poisoned);
            }
        }
    }

    fn by_kind(&mut self, declaration: &Declaration) -> Result<()> {
        if self.declare_bound(declaration)? {
            return Ok(());
        }
        match &declaration.kind {
            DeclarationKind::Import(import) => self.import(import),
            DeclarationKind::OpenType(name, size) => {
                let size = if *size == ast::Size::Finite { kernel::Size::Finite } else { kernel::Size::Any };
                self.enter(name, Entity::Sort(Sort::Open(OpenType::new(&self.qualified(name).text, size))));
                Ok(())
            }
            DeclarationKind::Datatype(name, constructors) => self.datatype(name, constructors),
            DeclarationKind::Symbols(symbols) => self.symbols(symbols),
            DeclarationKind::Def(def) => self.def(def),
            DeclarationKind::Rule(rule) => self.rule(rule),
            DeclarationKind::Machine(machine) => self.machine(machine),
            DeclarationKind::Theorem(theorem) => self.theorem(theorem),
            DeclarationKind::Witness(witness) => self.witness(witness),
            DeclarationKind::Broken(_) => Ok(()),
        }
    }

    /// Reports an error, unless it only follows from an earlier one.
    fn refuse(&mut self, declaration: &Declaration, reason: Diagnostic) {
        let name = match &declaration.kind {
            _ if reason.severity != Severity::Failure => return self.out.diagnostics.push(reason),
            DeclarationKind::Theorem(ast::Theorem { name, .. }) => name.clone(),
            DeclarationKind::Witness(ast::Witness { name, .. }) => name.clone(),
            DeclarationKind::Machine(ast::Machine { name, .. }) => {
                Name { text: format!("{name}.defined").into(), span: name.span }
            }
            _ => return,
        };
        self.out.items.push(Item::Blocked { name: self.qualified(&name), reason });
    }

    pub(super) fn enter(&mut self, name: &Name, entity: Entity) {
        let is_term = matches!(entity, Entity::Symbol(..) | Entity::Def(_));
        if is_term && EXTERNAL_NOTIONS.contains(&&*name.text) {
            let message = format!("this hides the built-in `{name}` in the rest of the file");
            self.out.diagnostics.push(Diagnostic::warning(name.span, message));
        }
        self.out.environment.names.insert(name.text.clone(), Entry::new(entity, name.span).into());
    }

    fn prefix(&self) -> Arc<str> {
        self.instance.as_ref().map_or_else(Arc::default, |instance| instance.prefix.clone())
    }

    /// The name as it is known outside the instance that is being made.
    pub(super) fn qualified(&self, name: &Name) -> Name {
        Name { text: format!("{}{name}", self.prefix()).into(), span: name.span }
    }

    /// Proves the side conditions of a declaration, and keeps what was found in it.
    pub(super) fn settle(&mut self, found: Findings) -> Result<()> {
        found.obligations.iter().try_for_each(|obligation| obligation.discharge(self.host))?;
        self.out.diagnostics.extend(found.warnings);
        for (name, (symbol, span)) in found.locals {
            self.enter(&Name { text: name.into(), span }, Entity::symbol(symbol));
        }
        if !found.spans.is_empty() {
            self.out.environment.notes.push_back(Arc::new(found.spans));
        }
        Ok(())
    }

    fn symbols(&mut self, symbols: &ast::Symbols) -> Result<()> {
        let is_standard = symbols.standardness == ast::Standardness::Standard;
        for ast::Signature { name, arguments, result } in &symbols.signatures {
            let (sorts, result) =
                (self.out.environment.sorts(arguments)?, self.out.environment.sort(result)?);
            if self.declare_bound_symbol(name, symbols.mutability, &sorts, result)? {
                continue;
            }
            let text = self.qualified(name).text;
            let symbol = match (symbols.mutability, is_standard) {
                (Mutability::Dynamic, _) => semantics::dynamic(&text, &sorts, result),
                (Mutability::Static, true) => {
                    Symbol::generic(&text, sorts, result, kernel::Standardness::Standard)
                }
                (Mutability::Static, false) => {
                    Symbol::generic(&text, sorts, result, kernel::Standardness::Unknown)
                }
            };
            if is_standard && symbols.mutability == Mutability::Dynamic {
                discipline::impose(symbol);
            }
            self.enter(name, Entity::symbol(symbol));
        }
        Ok(())
    }

    /// An elaborator for the rule or machine `name`, which owns the `LOCAL` symbols in it.
    pub(super) fn owning(&self, environment: &Environment, name: &Name) -> Elaborator {
        let mut elaborator = Elaborator::new(environment, Place::State);
        elaborator.context.owner =
            Some(Owner { prefix: self.prefix(), path: name.text.clone(), indices: Arc::default() });
        elaborator
    }

    fn rule(&mut self, rule: &ast::Rule) -> Result<()> {
        let ast::Rule { name, parameters, body } = rule;
        let mut elaborator = self.owning(&self.out.environment, name);
        let entity = match (value_parameters(parameters), body) {
            (Some(binders), Some(body)) => {
                let params = elaborator.bind_variables(&binders)?;
                self.plain_rule(name, &mut elaborator, params, body)?
            }
            (Some(binders), None) => {
                let sorts: Vec<Sort> =
                    elaborator.bind_variables(&binders)?.iter().map(|param| param.result()).collect();
                RuleEntity::Generic(Rule::generic_symbol(&self.qualified(name).text, &sorts))
            }
            (None, Some(body)) => RuleEntity::Scheme(Arc::new(elaborator.scheme(parameters, body)?)),
            (None, None) => {
                let error = Diagnostic::error(name.span, format!("the rule scheme `{name}` has no body"));
                return Err(error.help("a generic rule, which has none, takes values only"));
            }
        };
        self.settle(elaborator.found)?;
        self.enter(name, Entity::Rule(entity));
        Ok(())
    }

    pub(super) fn plain_rule(
        &self,
        name: &Name,
        elaborator: &mut Elaborator,
        params: Vec<Symbol>,
        body: &Expr,
    ) -> Result<RuleEntity> {
        elaborator.index_locals(&params);
        Ok(RuleEntity::Named(Definition::new(
            &self.qualified(name).text,
            params,
            elaborator.whole_rule(body)?,
        )))
    }
}

/// The parameters, if all are values.
pub(super) fn value_parameters(parameters: &[Parameter]) -> Option<Vec<ast::Binder>> {
    let binder = |parameter: &Parameter| {
        if let Parameter::Value(binder) = parameter { Some(binder.clone()) } else { None }
    };
    parameters.iter().map(binder).collect()
}
