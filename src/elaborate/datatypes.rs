//! Datatypes, and what becomes of them in an instance of a theory.

use super::declarer::Declarer;
use super::environment::{Entity, Environment, Result};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Constructor, Datatype, Field, OpenType, Sort};
use crate::source::Span;
use crate::syntax::ast::{self, Name};

/// A constructor as it is written. A field of the datatype itself has no sort.
struct Variant<'a> {
    written: &'a ast::Constructor,
    sorts: Vec<Option<Sort>>,
}

impl Variant<'_> {
    fn fits(&self, constructor: Constructor) -> bool {
        constructor.fields().iter().map(|field| field.sort).eq(self.sorts.iter().copied())
    }
}

impl Declarer<'_> {
    pub(super) fn datatype(
        &mut self,
        name: &Name,
        types: &[ast::TypeParameter],
        constructors: &[ast::Constructor],
    ) -> Result<()> {
        let (environment, variables) = self.out.environment.generic_in(types)?;
        let sort = |binder: &ast::Binder| field_sort(&binder.ty, name, types, &environment);
        let variants = constructors.iter().map(|written| {
            Ok(Variant { written, sorts: written.fields.iter().map(sort).collect::<Result<_>>()? })
        });
        let variants = variants.collect::<Result<Vec<_>>>()?;
        let constructors = match self.bound_sort(name)? {
            Some((sort, span)) => counterparts(&variants, sort).ok_or_else(|| misfit(name, sort, span))?,
            None => self
                .known_copy(name, &variants)
                .map_or_else(|| self.new_datatype(name, &variables, &variants), Ok)?,
        };
        let sort = Sort::Data(constructors[0].datatype());
        self.enter(name, if types.is_empty() { Entity::Sort(sort) } else { Entity::Family(sort) });
        for (Variant { written, .. }, constructor) in variants.into_iter().zip(constructors) {
            self.enter(&written.name, Entity::Constructor(constructor));
            for (index, field) in written.fields.iter().enumerate() {
                self.enter(&field.name, Entity::Selector(constructor, index));
            }
        }
        Ok(())
    }

    /// The importer's datatype from the same declaration, if its fields have the same types.
    fn known_copy(&self, name: &Name, variants: &[Variant]) -> Option<Vec<Constructor>> {
        self.instance.as_ref()?.importer.entries().find_map(|(_, entry)| match entry.entity {
            Entity::Sort(sort) if entry.span == name.span => counterparts(variants, sort),
            _ => None,
        })
    }

    fn new_datatype(
        &self,
        name: &Name,
        params: &[OpenType],
        variants: &[Variant],
    ) -> Result<Vec<Constructor>> {
        let qualified = |name: &Name| self.qualified(name).text.to_string();
        let constructors = variants.iter().map(|Variant { written, sorts }| {
            let fields = written
                .fields
                .iter()
                .zip(sorts)
                .map(|(field, &sort)| Field { name: qualified(&field.name), sort });
            (qualified(&written.name), fields.collect())
        });
        let datatype = Datatype::generic(&qualified(name), params, constructors.collect()).map_err(|_| {
            Diagnostic::error(
                name.span,
                format!("the type `{name}` is empty: no finite value of it can be built"),
            )
            .help(format!("add a constructor that has no field of type `{name}`"))
        })?;
        Ok(datatype.constructors().collect())
    }
}

/// Nothing for a field of the datatype itself.
fn field_sort(
    ty: &ast::Type,
    own: &Name,
    parameters: &[ast::TypeParameter],
    environment: &Environment,
) -> Result<Option<Sort>> {
    fn mentions(ty: &ast::Type, name: &Name) -> bool {
        ty.name.text == name.text || ty.arguments.iter().any(|argument| mentions(argument, name))
    }
    if !mentions(ty, own) {
        return environment.sort(ty).map(Some);
    }
    let written = ty.arguments.iter().map(|it| it.arguments.is_empty().then_some(&it.name.text));
    if ty.name.text == own.text && written.eq(parameters.iter().map(|it| Some(&it.name.text))) {
        return Ok(None);
    }
    let message = format!("`{own}` may recur only as a whole field, and with its own type parameters");
    Err(Diagnostic::error(ty.name.span, message))
}

/// The constructor of the sort for each variant: by name if all the names are there, else in order.
fn counterparts(variants: &[Variant], sort: Sort) -> Option<Vec<Constructor>> {
    let Sort::Data(datatype) = sort else { return None };
    let namesake = |variant: &Variant| {
        datatype.constructors().find(|own| own.name().rsplit('.').next() == Some(&variant.written.name.text))
    };
    let by_name: Option<Vec<_>> = variants.iter().map(namesake).collect();
    let found = by_name.unwrap_or_else(|| datatype.constructors().collect());
    let all_fit = variants.iter().zip(&found).all(|(variant, constructor)| variant.fits(*constructor));
    (variants.len() == datatype.constructors().len() && all_fit).then_some(found)
}

fn misfit(name: &Name, sort: Sort, span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("`{}` does not have the constructors of `{name}`", sort.name()))
        .label(name.span, "the theory's datatype")
        .help("it needs as many, with the same names or in the same order, and with fields of the same types")
}
