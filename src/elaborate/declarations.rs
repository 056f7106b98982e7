//! A declaration by its kind; and those of types, symbols and rules.

use std::sync::Arc;

use super::declarer::{Declarer, Item};
use super::elaborator::{Elaborator, check_distinct};
use super::environment::{Entity, Remark, Result, RuleEntity};
use crate::diagnostic::{Diagnostic, Severity};
use crate::kernel::{self, OpenType, Sort, Symbol};
use crate::semantics::{self, Definition, Rule};
use crate::syntax::ast::{self, Declaration, DeclarationKind, Expr, Mutability, Name};

impl Declarer<'_> {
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
                let sort = Sort::Open(OpenType::new(&self.qualified(name).text, (*size).into()));
                self.enter(name, Entity::Sort(sort));
                Ok(())
            }
            DeclarationKind::Datatype(name, types, constructors) => self.datatype(name, types, constructors),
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

    fn symbols(&mut self, symbols: &ast::Symbols) -> Result<()> {
        let is_standard = symbols.standardness == ast::Standardness::Standard;
        for signature @ ast::Signature { name, types, arguments, result } in &symbols.signatures {
            let (sorts, result) = if is_standard || symbols.mutability == Mutability::Dynamic {
                self.out.environment.dynamic_signature(signature)?
            } else {
                let environment = self.out.environment.generic_in(types)?.0;
                (environment.sorts(arguments)?, environment.sort(result)?)
            };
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
                self.out.environment.remarks.insert(symbol, Remark::Disciplined);
            }
            self.enter(name, Entity::symbol(symbol));
        }
        Ok(())
    }

    fn rule(&mut self, rule: &ast::Rule) -> Result<()> {
        let ast::Rule { name, body, .. } = rule;
        let mut elaborator = self.owning(&self.out.environment, name);
        let entity = match (rule.value_parameters(), body) {
            (Some(binders), Some(body)) => {
                let params = elaborator.bind_variables(&binders)?;
                self.plain_rule(name, &mut elaborator, params, body)?
            }
            (Some(binders), None) => {
                let sorts: Vec<Sort> =
                    elaborator.bind_variables(&binders)?.iter().map(|param| param.result()).collect();
                RuleEntity::Generic(Rule::generic_symbol(&self.qualified(name).text, &sorts))
            }
            (None, Some(body)) => RuleEntity::Scheme(Arc::new(elaborator.scheme(rule, body)?)),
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
