//! Which names a declaration introduces, and which it binds at a place inside it.

use super::ast::{
    Argument, ClauseKind, Declaration, DeclarationKind, Expr, ExprKind, Name, Parameter, Proof, Step,
    StepKind, TypeParameter,
};
use crate::source::Span;

impl Declaration {
    /// The names that stand in its text and that it declares, the main one first.
    pub(crate) fn names(&self) -> Vec<&Name> {
        match &self.kind {
            DeclarationKind::Import(import) => import.alias.iter().collect(),
            DeclarationKind::OpenType(name, _) => vec![name],
            DeclarationKind::Datatype(name, _, constructors) => {
                let fields = constructors.iter().flat_map(|own| &own.fields).map(|field| &field.name);
                std::iter::once(name).chain(constructors.iter().map(|own| &own.name)).chain(fields).collect()
            }
            DeclarationKind::Symbols(symbols) => symbols.signatures.iter().map(|own| &own.name).collect(),
            DeclarationKind::Def(def) => vec![&def.name],
            DeclarationKind::Rule(rule) => vec![&rule.name],
            DeclarationKind::Machine(machine) => vec![&machine.name],
            DeclarationKind::Theorem(theorem) => vec![&theorem.name],
            DeclarationKind::Witness(witness) => vec![&witness.name],
            DeclarationKind::Broken(names) => names.iter().collect(),
        }
    }

    /// The type parameters that are in scope at the offset.
    fn type_parameters(&self, offset: usize) -> &[TypeParameter] {
        match &self.kind {
            DeclarationKind::Datatype(_, types, _) => types,
            DeclarationKind::Def(def) => &def.types,
            DeclarationKind::Rule(rule) => &rule.types,
            DeclarationKind::Theorem(theorem) => &theorem.types,
            DeclarationKind::Symbols(symbols) => {
                let own = symbols.signatures.iter().rfind(|own| own.name.span.range().start <= offset);
                own.map_or(&[], |own| &own.types)
            }
            _ => &[],
        }
    }

    /// The proof of a theorem or a witness, or of a machine's `defined`.
    pub(crate) fn proof(&self) -> Option<&Proof> {
        match &self.kind {
            DeclarationKind::Theorem(theorem) => Some(&theorem.proof),
            DeclarationKind::Witness(witness) => witness.proof.as_deref(),
            DeclarationKind::Machine(machine) => {
                machine.clauses.iter().find_map(|clause| match &clause.kind {
                    ClauseKind::Defined(proof) => Some(&**proof),
                    _ => None,
                })
            }
            _ => None,
        }
    }
}

impl Step {
    /// The proof of a `have` or a `case`.
    pub(crate) fn proof(&self) -> Option<&Proof> {
        match &self.kind {
            StepKind::Have(_, _, proof) | StepKind::Case(_, proof) => Some(proof),
            StepKind::Call(..) => None,
        }
    }
}

/// The parameters, variables and `have`s that are in scope at the offset, the innermost last.
pub(crate) fn names_at(declaration: &Declaration, offset: usize) -> Vec<&Name> {
    let types = declaration.type_parameters(offset).iter().map(|own| &own.name);
    let mut scope = Scope { offset, names: types.collect() };
    match &declaration.kind {
        DeclarationKind::Import(import) => scope.pass(&import.bindings),
        DeclarationKind::Def(def) => {
            scope.names.extend(def.parameters.iter().map(|binder| &binder.name));
            scope.enter(def.measure.iter().chain([&def.body]));
        }
        DeclarationKind::Rule(rule) => {
            scope.names.extend(rule.parameters.iter().map(|parameter| match parameter {
                Parameter::Value(binder) => &binder.name,
                Parameter::Location(signature) => &signature.name,
                Parameter::Rule(name, _) => name,
            }));
            scope.enter(&rule.body);
        }
        DeclarationKind::Machine(machine) => {
            scope.enter(machine.clauses.iter().filter_map(|own| match &own.kind {
                ClauseKind::Init(expr)
                | ClauseKind::Step(expr)
                | ClauseKind::Flow(expr)
                | ClauseKind::Assume(expr) => Some(expr),
                ClauseKind::Input(_) | ClauseKind::Defined(_) => None,
            }))
        }
        DeclarationKind::Theorem(theorem) => scope.enter([&theorem.formula]),
        DeclarationKind::Witness(witness) => scope.enter([&witness.target]),
        _ => {}
    }
    declaration.proof().into_iter().for_each(|proof| scope.follow(proof));
    scope.names
}

struct Scope<'a> {
    offset: usize,
    names: Vec<&'a Name>,
}

impl<'a> Scope<'a> {
    fn holds(&self, expr: &Expr) -> bool {
        self.is_in(expr.span)
    }

    fn is_in(&self, span: Span) -> bool {
        (span.range().start..=span.range().end).contains(&self.offset)
    }

    fn enter(&mut self, candidates: impl IntoIterator<Item = &'a Expr>) {
        let Some(expr) = candidates.into_iter().find(|expr| self.holds(expr)) else { return };
        match &expr.kind {
            ExprKind::Quantified(_, binders, _) | ExprKind::Ranging(_, binders, ..) => {
                // In `x in s`, the `s` does not see the `x`.
                let earlier =
                    binders.iter().take_while(|own| !own.members().is_some_and(|it| self.holds(it)));
                self.names.extend(Vec::from_iter(earlier.map(|binder| &binder.name)));
            }
            ExprKind::Let(_, name, value, _) if !self.holds(value) => self.names.push(name),
            ExprKind::Local(signatures, _) => self.names.extend(signatures.iter().map(|own| &own.name)),
            ExprKind::Match(_, arms) => {
                let arm =
                    arms.iter().find(|arm| self.is_in(arm.patterns[0].constructor.span.to(arm.body.span)));
                self.names.extend(arm.into_iter().flat_map(|arm| &arm.patterns).flat_map(|own| &own.fields));
            }
            _ => {}
        }
        self.enter(expr.kind.children());
    }

    /// In `f(x): x + 1`, the label binds `x`.
    fn pass(&mut self, arguments: &'a [Argument]) {
        let labels = arguments.iter().filter_map(|own| Some((own.label.as_ref()?, &own.value)));
        let around = labels.filter(|(label, value)| self.is_in(label.span.to(value.span)));
        let parameters =
            around.filter_map(|(label, _)| label.as_call()).flat_map(|(_, parameters)| parameters);
        self.names.extend(Vec::from_iter(parameters.filter_map(Expr::as_name)));
        self.enter(arguments.iter().map(|own| &own.value));
    }

    fn follow(&mut self, proof: &'a Proof) {
        for step in &proof.steps {
            match &step.kind {
                _ if self.offset < step.span.range().start => return,
                StepKind::Have(Some(name), ..) if self.is_in(name.span) => self.names.push(name),
                StepKind::Have(name, ..) if step.span.range().end < self.offset => self.names.extend(name),
                StepKind::Call(name, arguments) if &*name.text == "intro" => {
                    self.names.extend(arguments.iter().filter_map(|own| own.value.as_name()));
                }
                _ if step.span.range().end < self.offset => {}
                StepKind::Call(_, arguments) => self.pass(arguments),
                StepKind::Have(_, formula, _) if self.holds(formula) => self.enter([formula]),
                StepKind::Have(_, _, inner) | StepKind::Case(_, inner) => self.follow(inner),
            }
        }
    }
}
