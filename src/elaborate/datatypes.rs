//! Datatypes, and what becomes of them in an instance of a theory.

use super::declarer::Declarer;
use super::environment::{Entity, Result};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Constructor, Datatype, Field, Sort};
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
    pub(super) fn datatype(&mut self, name: &Name, constructors: &[ast::Constructor]) -> Result<()> {
        let sort = |binder: &ast::Binder| {
            (binder.ty.text != name.text).then(|| self.out.environment.sort(&binder.ty)).transpose()
        };
        let variants = constructors.iter().map(|written| {
            Ok(Variant { written, sorts: written.fields.iter().map(sort).collect::<Result<_>>()? })
        });
        let variants = variants.collect::<Result<Vec<_>>>()?;
        let constructors = match self.bound_sort(name)? {
            Some((sort, span)) => counterparts(&variants, sort).ok_or_else(|| misfit(name, sort, span))?,
            None => {
                self.known_copy(name, &variants).map_or_else(|| self.new_datatype(name, &variants), Ok)?
            }
        };
        self.enter(name, Entity::Sort(Sort::Data(constructors[0].datatype())));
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

    fn new_datatype(&self, name: &Name, variants: &[Variant]) -> Result<Vec<Constructor>> {
        let qualified = |name: &Name| self.qualified(name).text.to_string();
        let constructors = variants.iter().map(|Variant { written, sorts }| {
            let fields = written
                .fields
                .iter()
                .zip(sorts)
                .map(|(field, &sort)| Field { name: qualified(&field.name), sort });
            (qualified(&written.name), fields.collect())
        });
        let datatype = Datatype::new(&qualified(name), constructors.collect()).map_err(|_| {
            Diagnostic::error(
                name.span,
                format!("the type `{name}` is empty: no finite value of it can be built"),
            )
            .help(format!("add a constructor that has no field of type `{name}`"))
        })?;
        Ok(datatype.constructors().collect())
    }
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
