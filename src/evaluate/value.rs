//! The values of all sorts.

use super::Number;
use crate::kernel::{Collection, Constructor, Layout, OpenType, Sort};
use std::fmt;
use std::sync::Arc;

/// A value whose numbers are `N`s. The elements of an open type are numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value<N = Number> {
    Bool(bool),
    Number(N),
    Element(OpenType, usize),
    Data(Constructor, Arc<[Value<N>]>),
    /// The members of a set are constants, in ascending order.
    Collection(Collection, Arc<[Value<N>]>),
}

impl<N> Value<N> {
    /// The same value with each number changed.
    pub fn map<M>(&self, change: &mut impl FnMut(&N) -> M) -> Value<M> {
        match self {
            Value::Bool(value) => Value::Bool(*value),
            Value::Number(number) => Value::Number(change(number)),
            Value::Element(open, index) => Value::Element(*open, *index),
            Value::Data(constructor, fields) => {
                Value::Data(*constructor, fields.iter().map(|field| field.map(change)).collect())
            }
            Value::Collection(sort, items) => {
                Value::Collection(*sort, items.iter().map(|it| it.map(change)).collect())
            }
        }
    }

    /// Whether each number in it passes the test.
    pub fn all_numbers(&self, test: &mut impl FnMut(&N) -> bool) -> bool {
        match self {
            Value::Number(number) => test(number),
            Value::Data(_, fields) | Value::Collection(_, fields) => {
                fields.iter().all(|field| field.all_numbers(test))
            }
            Value::Bool(_) | Value::Element(..) => true,
        }
    }

    /// The number, if it is one.
    pub fn as_number(&self) -> Option<&N> {
        match self {
            Value::Number(number) => Some(number),
            _ => None,
        }
    }
}

impl Value {
    /// The set or the sequence of these items.
    pub fn collection(sort: Collection, mut items: Vec<Value>) -> Value {
        if sort.layout() == Layout::Set {
            items.sort();
            items.dedup();
        }
        Value::Collection(sort, items.into())
    }

    /// The value of whatever nothing constrains.
    pub fn plainest(sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Nat | Sort::Int | Sort::Real => Value::Number(Number::ZERO),
            Sort::Open(open) => Value::Element(open, 0),
            Sort::Collection(sort) => Value::collection(sort, Vec::new()),
            Sort::Data(datatype) => {
                let leaf = datatype.constructors().find(|c| c.field_sorts().all(|field| field != sort));
                let leaf = leaf.expect("the kernel accepts only datatypes with a finite value");
                Value::Data(leaf, leaf.field_sorts().map(Value::plainest).collect())
            }
        }
    }

    /// Open types denote standard finite sets here, so only numbers can be non-standard.
    pub fn is_standard(&self) -> bool {
        self.all_numbers(&mut |number| number.as_standard().is_some())
    }
}

/// `name`, or `name(a, b)`.
pub fn applied(name: &str, args: &[impl fmt::Display]) -> String {
    let args: Vec<_> = args.iter().map(ToString::to_string).collect();
    if args.is_empty() { name.to_owned() } else { format!("{name}({})", args.join(", ")) }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => write!(f, "{value}"),
            Value::Number(number) => write!(f, "{number}"),
            Value::Element(open, index) => write!(f, "{}{}", Sort::Open(*open).name(), index + 1),
            Value::Data(constructor, fields) => f.write_str(&applied(constructor.name(), fields)),
            Value::Collection(sort, items) => {
                let items = Vec::from_iter(items.iter().map(Value::to_string)).join(", ");
                if sort.layout() == Layout::Set { write!(f, "{{{items}}}") } else { write!(f, "[{items}]") }
            }
        }
    }
}
