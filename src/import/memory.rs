//! Types, names and storage. Each scalar of each variable has a slot, and a store holds what has been written.

use std::rc::Rc;

use super::ast::{Channel, Function};
use super::number::Value;
use super::open::Range;
use crate::kernel::{Symbol, Term};

/// The range of `int`.
pub(super) const SHORT: (i64, i64) = (i16::MIN as i64, i16::MAX as i64);
/// The range of all arithmetic, and of `const int`.
pub(super) const WORD: (i64, i64) = (i32::MIN as i64, i32::MAX as i64);

/// What a slot holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    Int(i64, i64),
    Open(Range),
    Bool,
    Clock,
    Channel(Channel),
    Location,
}

impl Scalar {
    /// A truth value counts as one.
    pub(super) fn is_number(self) -> bool {
        matches!(self, Scalar::Int(..) | Scalar::Open(_) | Scalar::Bool)
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Shape {
    Scalar(Scalar),
    /// The first index, and the number of elements.
    Array(Rc<Shape>, i64, usize),
    /// `void` is the one without fields.
    Struct(Rc<[(Rc<str>, Shape)]>),
}

impl Shape {
    /// The number of its scalars.
    pub(super) fn size(&self) -> usize {
        match self {
            Shape::Scalar(_) => 1,
            Shape::Array(element, _, length) => element.size().saturating_mul(*length),
            Shape::Struct(fields) => {
                fields.iter().fold(0, |size: usize, field| size.saturating_add(field.1.size()))
            }
        }
    }

    /// Its scalars in their order, each with its name.
    pub(super) fn scalars(&self, name: &str) -> Vec<(String, Scalar)> {
        match self {
            Shape::Scalar(scalar) => vec![(name.to_owned(), *scalar)],
            Shape::Array(element, first, length) => (*first..)
                .take(*length)
                .flat_map(|index| element.scalars(&format!("{name}_{index}")))
                .collect(),
            Shape::Struct(fields) => {
                fields.iter().flat_map(|(own, shape)| shape.scalars(&format!("{name}_{own}"))).collect()
            }
        }
    }

    /// Whether the two differ at most in the ranges of their numbers.
    pub(super) fn is_like(&self, other: &Shape) -> bool {
        match (self, other) {
            (Shape::Scalar(a), Shape::Scalar(b)) if a.is_number() && b.is_number() => true,
            (Shape::Scalar(Scalar::Channel(_)), Shape::Scalar(Scalar::Channel(_))) => true,
            (Shape::Array(a, _, own), Shape::Array(b, _, length)) => own == length && a.is_like(b),
            (Shape::Struct(a), Shape::Struct(b)) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.0 == b.0 && a.1.is_like(&b.1))
            }
            _ => self == other,
        }
    }
}

/// How long a slot lives, and who may write it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Constant,
    /// Part of the state.
    State,
    Local,
}

pub(super) struct Slot {
    pub(super) name: String,
    pub(super) scalar: Scalar,
    pub(super) storage: Storage,
    /// What it holds until it is written: for a part of the state, its symbol.
    pub(super) value: Value,
}

/// What an expression refers to: the slots from one of some starts on.
#[derive(Clone)]
pub(super) struct Place {
    pub(super) shape: Shape,
    /// Each start with its condition. Unless there is a fault, exactly one of these holds.
    pub(super) starts: Vec<(Term, usize)>,
}

impl Place {
    pub(super) fn at(shape: Shape, start: usize) -> Place {
        Place { shape, starts: vec![(true.into(), start)] }
    }
}

#[derive(Clone)]
pub(super) enum Entity {
    Place(Place),
    Value(Value),
    /// A type, and whether its variables are constants.
    Type(Shape, bool),
    /// With the names before it.
    Function(Rc<Function>, Scope),
    /// The processes of one name, each with its arguments and its own names.
    Processes(Rc<[(Vec<i64>, Scope)]>),
    /// As many as an open range has values, with the variable that numbers them.
    Family(Symbol, Scope),
}

pub(super) type Scope = im::HashMap<Rc<str>, Entity>;
