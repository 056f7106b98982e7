//! Sorts. Each denotes a non-empty internal set, and `Nat ⊂ Int ⊂ Real`.

use super::handle::Handle;
use super::{Result, require};

/// The type of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    Bool,
    Nat,
    Int,
    Real,
    Open(OpenType),
    Data(Datatype),
}

impl Sort {
    /// Whether its values are numbers.
    pub fn is_numeric(self) -> bool {
        matches!(self, Sort::Nat | Sort::Int | Sort::Real)
    }

    /// Whether every value of this sort is one of `wider`.
    pub fn fits(self, wider: Sort) -> bool {
        self == wider || self.is_numeric() && wider.is_numeric() && self <= wider
    }

    /// The least sort that both fit.
    pub fn join(self, other: Sort) -> Option<Sort> {
        (self.fits(other) || other.fits(self)).then(|| self.max(other))
    }

    /// Whether the sort is known to be a standard finite set.
    pub fn is_finite(self) -> bool {
        match self {
            Sort::Bool => true,
            Sort::Nat | Sort::Int | Sort::Real => false,
            Sort::Open(open) => open.0.get().1 == Size::Finite,
            Sort::Data(datatype) => datatype.0.get().finite,
        }
    }

    /// Whether the sort is known to be a standard set.
    pub fn is_standard(self) -> bool {
        match self {
            Sort::Open(_) => self.is_finite(),
            Sort::Data(datatype) => datatype.0.get().standard,
            _ => true,
        }
    }

    /// As a script writes it.
    pub fn name(self) -> &'static str {
        match self {
            Sort::Bool => "Bool",
            Sort::Nat => "Nat",
            Sort::Int => "Int",
            Sort::Real => "Real",
            Sort::Open(open) => &open.0.get().0,
            Sort::Data(datatype) => &datatype.0.get().name,
        }
    }
}

/// What is known of how many values an open type has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Any,
    Finite,
}

/// A set of which nothing is known but its [`Size`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OpenType(Handle<(String, Size)>);

impl OpenType {
    /// A type that differs from all others, whatever their names.
    pub fn new(name: &str, size: Size) -> Self {
        Self(Handle::new((name.to_owned(), size)))
    }
}

/// The finite trees over some constructors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Datatype(Handle<DatatypeData>);

struct DatatypeData {
    name: String,
    constructors: Vec<(String, Vec<Field>)>,
    finite: bool,
    standard: bool,
}

/// A named argument of a constructor.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    /// `None` stands for the datatype that is being declared.
    pub sort: Option<Sort>,
}

impl Datatype {
    /// A type that differs from all others. Fails if it would have no value.
    pub fn new(name: &str, constructors: Vec<(String, Vec<Field>)>) -> Result<Self> {
        let is_leaf = |fields: &[Field]| fields.iter().all(|field| field.sort.is_some());
        let inhabited = constructors.iter().any(|(_, fields)| is_leaf(fields));
        require(inhabited, "no finite value of the datatype can be built")?;
        let sorts = || constructors.iter().flat_map(|c| &c.1).map(|field| field.sort);
        Ok(Self(Handle::new(DatatypeData {
            name: name.to_owned(),
            finite: sorts().all(|sort| sort.is_some_and(Sort::is_finite)),
            standard: sorts().all(|sort| sort.is_none_or(Sort::is_standard)),
            constructors,
        })))
    }

    /// In the order of the declaration.
    pub fn constructors(self) -> impl ExactSizeIterator<Item = Constructor> + Clone {
        (0..self.0.get().constructors.len()).map(move |index| Constructor(self, index))
    }
}

/// One of the ways to make a value of a datatype.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constructor(Datatype, usize);

impl Constructor {
    /// The type whose values it makes.
    pub fn datatype(self) -> Datatype {
        self.0
    }

    /// As it was declared.
    pub fn name(self) -> &'static str {
        &self.0.0.get().constructors[self.1].0
    }

    /// Its arguments, in order.
    pub fn fields(self) -> &'static [Field] {
        &self.0.0.get().constructors[self.1].1
    }

    /// The sorts of its arguments, with the datatype itself where it recurs.
    pub fn field_sorts(self) -> impl ExactSizeIterator<Item = Sort> {
        let fields = self.fields().iter();
        fields.map(move |field| field.sort.unwrap_or(Sort::Data(self.0)))
    }
}
