//! Types as they are written, and the type parameters of a declaration.

use super::elaborator::check_distinct;
use super::environment::{Entity, Entry, Environment, Result};
use super::lookup::BUILT_IN_SORTS;
use crate::diagnostic::Diagnostic;
use crate::kernel::{self, OpenType, Sort, Substitution};
use crate::source::Span;
use crate::syntax::ast::{Expr, Signature, Size, Type, TypeParameter};

/// Inference can double a type at each call, so a short text could make a huge one.
const MAX_NAME: usize = 2_000;

impl From<Size> for kernel::Size {
    fn from(size: Size) -> Self {
        if size == Size::Finite { kernel::Size::Finite } else { kernel::Size::Any }
    }
}

/// The substitution, unless a `finite` parameter gets another type or a type is too large.
pub(super) fn substitution(pairs: Vec<(OpenType, Sort)>, span: Span) -> Result<Substitution> {
    if pairs.iter().any(|(_, sort)| sort.name().len() > MAX_NAME) {
        let message = format!("a type here is too large: the limit is {MAX_NAME} characters");
        return Err(Diagnostic::error(span, message));
    }
    let misfit = pairs.iter().find(|(variable, sort)| Sort::Open(*variable).is_finite() && !sort.is_finite());
    let misfit = misfit.map(|(variable, sort)| (Sort::Open(*variable).name(), sort.name()));
    Substitution::new(pairs).map_err(|_| {
        let (variable, sort) = misfit.unwrap_or_default();
        Diagnostic::error(
            span,
            format!("`{variable}` must be a finite type, but `{sort}` is not known to be"),
        )
    })
}

impl Environment {
    /// What a type means here.
    pub(crate) fn sort(&self, Type { name, arguments }: &Type) -> Result<Sort> {
        let (sort, parameters) = match BUILT_IN_SORTS.into_iter().find(|sort| sort.name() == &*name.text) {
            Some(sort) => (sort, Vec::new()),
            None => self.pick(name, "type", |entity| match *entity {
                Entity::Sort(sort) => Some((sort, Vec::new())),
                Entity::Family(sort) => Some((sort, Sort::variables([sort]))),
                _ => None,
            })?,
        };
        if parameters.len() != arguments.len() {
            let (takes, given) = (parameters.len(), arguments.len());
            let message = format!("`{name}` takes {takes} type argument(s), but is given {given}");
            return Err(Diagnostic::error(name.span, message).help(format!("its form is `{}`", sort.name())));
        }
        Ok(substitution(parameters.into_iter().zip(self.sorts(arguments)?).collect(), name.span)?.sort(sort))
    }

    /// The same for a type that stands where a term is parsed.
    pub(crate) fn sort_in(&self, expr: &Expr) -> Result<Sort> {
        self.sort(&expr.as_type().ok_or_else(|| Diagnostic::error(expr.span, "expected a type"))?)
    }

    pub(super) fn sorts(&self, types: &[Type]) -> Result<Vec<Sort>> {
        types.iter().map(|ty| self.sort(ty)).collect()
    }

    /// The sorts of a location's arguments and of its value.
    pub(super) fn dynamic_signature(&self, signature: &Signature) -> Result<(Vec<Sort>, Sort)> {
        if let Some(parameter) = signature.types.first() {
            let message = "a symbol that is `dynamic` or `standard` takes no type parameters";
            return Err(Diagnostic::error(parameter.name.span, message).help("declare one for each type"));
        }
        Ok((self.sorts(&signature.arguments)?, self.sort(&signature.result)?))
    }

    /// The environment with a new type variable for each parameter, which hides any other meaning.
    pub(super) fn generic_in(&self, parameters: &[TypeParameter]) -> Result<(Environment, Vec<OpenType>)> {
        check_distinct(parameters.iter().map(|parameter| &parameter.name))?;
        let (mut environment, mut variables) = (self.clone(), Vec::new());
        for TypeParameter { name, size } in parameters {
            Environment::default().check_free(name)?;
            let variable = OpenType::variable(&name.text, (*size).into());
            environment.name_type(&name.text, Sort::Open(variable), name.span);
            variables.push(variable);
        }
        Ok((environment, variables))
    }

    /// The same with the type variables that an earlier environment has for the parameters.
    pub(super) fn with_types_of(&self, generic: &Environment, parameters: &[TypeParameter]) -> Environment {
        let mut environment = self.clone();
        for TypeParameter { name, .. } in parameters {
            environment.names.all.insert(name.text.clone(), generic.names.all[&name.text].clone());
        }
        environment
    }

    /// Gives a type a name that no import exports.
    pub(super) fn name_type(&mut self, name: &str, sort: Sort, span: Span) {
        self.names.all.insert(name.into(), Entry::new(Entity::Sort(sort), span).into());
    }
}
