//! Types and declarations: what shape a variable has, and which slots.

use std::rc::Rc;

use super::Result;
use super::ast::{self, Dimension, Expr, ExprKind, Name, TypeKind, Variable};
use super::execute::Executor;
use super::memory::{Entity, Place, SHORT, Scalar, Scope, Shape, Slot, Storage, WORD};
use super::number::FAR;
use crate::diagnostic::Diagnostic;
use crate::kernel::Term;
use crate::source::Span;

/// The most scalars in all variables, constants and channels.
const MAX_SLOTS: usize = 100_000;

impl Executor {
    /// New slots, which hold 0.
    pub(super) fn allocate(&mut self, name: &Name, shape: Shape) -> Result<Place> {
        let start = self.slots.len();
        if shape.size() > MAX_SLOTS.saturating_sub(start) {
            return Err(Diagnostic::error(name.span, format!("the model has more than {MAX_SLOTS} scalars")));
        }
        self.spend(shape.size(), name.span)?;
        self.slots.extend(shape.scalars(&name.text).into_iter().map(|(name, scalar)| {
            let value = if scalar == Scalar::Bool { Term::from(false).into() } else { 0.into() };
            Slot { name, scalar, storage: Storage::Local, value }
        }));
        Ok(Place::at(shape, start))
    }

    /// Gives a variable slots with its first value, and enters it in the scope.
    pub(super) fn declare(&mut self, variable: &Variable, scope: &mut Scope) -> Result<Place> {
        let shape = self.shape_of(variable, scope)?;
        let values = variable.value.as_ref().map(|value| self.scalars(value, &shape, scope)).transpose()?;
        let place = self.allocate(&variable.name, shape)?;
        if let Some((values, expr)) = values.zip(variable.value.as_ref()) {
            self.write(&place, &values, expr.span)?;
        }
        self.bind(variable, &place, scope);
        Ok(place)
    }

    /// Enters a variable in the scope. The slots of a constant can no longer be written.
    pub(super) fn bind(&mut self, variable: &Variable, place: &Place, scope: &mut Scope) {
        let is_named_so = |name: &Name| matches!(scope.get(&name.text), Some(Entity::Type(_, true)));
        if variable.element.is_constant
            || matches!(&variable.element.kind, TypeKind::Named(name) if is_named_so(name))
        {
            self.freeze(place);
        }
        scope.insert(variable.name.text.clone(), Entity::Place(place.clone()));
    }

    /// Makes constants of new slots.
    pub(super) fn freeze(&mut self, place: &Place) {
        for slot in (place.starts[0].1..).take(place.shape.size()) {
            self.slots[slot].value = self.store.swap_remove(&slot).unwrap_or(self.slots[slot].value);
            self.slots[slot].storage = Storage::Constant;
        }
    }

    /// The value of an expression that no state has a say in.
    pub(super) fn constant(&mut self, expr: &Expr, scope: &Scope) -> Result<i64> {
        let (faults, value) = (self.faults.len(), self.value(expr, scope)?);
        self.faultless(faults)?;
        let message =
            if self.open.is_fixed(value) { "this cannot be left open" } else { "this must be a constant" };
        value.constant().ok_or_else(|| Diagnostic::error(expr.span, message))
    }

    /// Makes an error of the first fault after so many.
    pub(super) fn faultless(&mut self, known: usize) -> Result<()> {
        self.faults
            .split_off(known)
            .into_iter()
            .next()
            .map_or(Ok(()), |it| Err(Diagnostic::error(it.span, it.cause)))
    }

    pub(super) fn shape(&mut self, kind: &ast::Type, scope: &Scope) -> Result<Shape> {
        let (low, high) = match &kind.kind {
            TypeKind::Void => return Ok(Shape::Struct([].into())),
            TypeKind::Bool => return Ok(Shape::Scalar(Scalar::Bool)),
            TypeKind::Clock => return Ok(Shape::Scalar(Scalar::Clock)),
            TypeKind::Channel(channel) => return Ok(Shape::Scalar(Scalar::Channel(*channel))),
            TypeKind::Struct(fields) => {
                let fields = fields.iter().map(|it| Ok((it.name.text.clone(), self.shape_of(it, scope)?)));
                let shape = Shape::Struct(fields.collect::<Result<_>>()?);
                return self.spend(shape.size(), kind.span).map(|()| shape);
            }
            TypeKind::Named(name) => match lookup(name, scope)? {
                Entity::Type(shape, _) => return Ok(shape.clone()),
                _ => return Err(Diagnostic::error(name.span, format!("`{}` is no type", name.text))),
            },
            TypeKind::Int(None) if self.open.is_any() => (-FAR, FAR),
            TypeKind::Int(None) => {
                if kind.is_constant {
                    WORD
                } else {
                    SHORT
                }
            }
            TypeKind::Int(Some((low, high))) => {
                match (self.constant(low, scope)?, self.value(high, scope)?) {
                    (low, end) if end.constant().is_none() && self.open.is_fixed(end) => {
                        return Ok(Shape::Scalar(self.open.range(low, end)));
                    }
                    (low, _) => (low, self.constant(high, scope)?),
                }
            }
            TypeKind::Scalar(size) => (0, self.constant(size, scope)? - 1),
        };
        match low <= high {
            true => Ok(Shape::Scalar(Scalar::Int(low, high))),
            false => Err(Diagnostic::error(kind.span, format!("the range from {low} to {high} is empty"))),
        }
    }

    pub(super) fn shape_of(&mut self, variable: &Variable, scope: &Scope) -> Result<Shape> {
        let mut shape = self.shape(&variable.element, scope)?;
        for dimension in variable.dimensions.iter().rev() {
            let indices = match dimension {
                Dimension::Range(kind) => self.values_of(kind, scope)?,
                Dimension::Size(size) => match &*size.kind {
                    ExprKind::Name(name) if let Some(Entity::Type(shape, _)) = scope.get(&name.text) => {
                        range(shape, size.span)?
                    }
                    _ => 0..self.constant(size, scope)?,
                },
            };
            if indices.is_empty() {
                return Err(Diagnostic::error(variable.name.span, "an array needs at least one element"));
            }
            shape = Shape::Array(Rc::new(shape), indices.start, (indices.end - indices.start) as usize);
            self.spend(shape.size(), variable.name.span)?;
        }
        Ok(shape)
    }

    pub(super) fn values_of(&mut self, kind: &ast::Type, scope: &Scope) -> Result<std::ops::Range<i64>> {
        let values = range(&self.shape(kind, scope)?, kind.span)?;
        self.spend((values.end - values.start) as usize, kind.span).map(|()| values)
    }
}

/// The values of a type that can be counted through.
pub(super) fn range(shape: &Shape, span: Span) -> Result<std::ops::Range<i64>> {
    match *shape {
        Shape::Scalar(Scalar::Open(_) | Scalar::Int(_, FAR)) => {
            Err(Diagnostic::error(span, "this range cannot be left open here"))
        }
        Shape::Scalar(Scalar::Int(low, high)) => Ok(low..high + 1),
        Shape::Scalar(Scalar::Bool) => Ok(0..2),
        _ => Err(Diagnostic::error(span, "expected a range of integers or a scalar set")),
    }
}

pub(super) fn lookup<'a>(name: &Name, scope: &'a Scope) -> Result<&'a Entity> {
    scope.get(&name.text).ok_or_else(|| {
        let error = Diagnostic::error(name.span, format!("`{}` is not declared", name.text));
        let distance = |known: &&Rc<str>| (strsim::levenshtein(known, &name.text), Rc::clone(known));
        match scope.keys().map(|it| distance(&it)).min().filter(|it| 3 * it.0 <= name.text.len()) {
            Some((_, near)) => error.help(format!("did you mean `{near}`?")),
            None => error,
        }
    })
}
