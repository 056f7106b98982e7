//! Sorts. Each denotes a non-empty internal set, and `Nat ⊂ Int ⊂ Real`.

use super::handle::Handle;
use super::substitution::Family;
use super::{Collection, Layout, Result, Substitution, require};

/// The type of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    Bool,
    Nat,
    Int,
    Real,
    Open(OpenType),
    Data(Datatype),
    Collection(Collection),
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
            Sort::Open(open) => open.0.get().size == Size::Finite,
            Sort::Data(datatype) => datatype.0.get().finite,
            Sort::Collection(it) => it.layout() == Layout::Set && it.element().is_finite(),
        }
    }

    /// Whether the sort is known to be a standard set.
    pub fn is_standard(self) -> bool {
        match self {
            Sort::Open(_) => self.is_finite(),
            Sort::Data(datatype) => datatype.0.get().standard,
            Sort::Collection(collection) => collection.element().is_standard(),
            Sort::Bool | Sort::Nat | Sort::Int | Sort::Real => true,
        }
    }

    /// Whether it mentions a type variable.
    pub fn is_generic(self) -> bool {
        match self {
            Sort::Open(open) => open.is_variable(),
            Sort::Data(datatype) => datatype.0.get().generic,
            Sort::Collection(collection) => collection.element().is_generic(),
            Sort::Bool | Sort::Nat | Sort::Int | Sort::Real => false,
        }
    }

    /// As a script writes it.
    pub fn name(self) -> &'static str {
        match self {
            Sort::Bool => "Bool",
            Sort::Nat => "Nat",
            Sort::Int => "Int",
            Sort::Real => "Real",
            Sort::Open(open) => &open.0.get().name,
            Sort::Data(datatype) => &datatype.0.get().name,
            Sort::Collection(collection) => collection.name(),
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
pub struct OpenType(Handle<OpenData>);

struct OpenData {
    name: String,
    size: Size,
    is_variable: bool,
}

impl OpenType {
    /// A type that differs from all others, whatever their names.
    pub fn new(name: &str, size: Size) -> Self {
        Self(Handle::new(OpenData { name: name.to_owned(), size, is_variable: false }))
    }

    /// A new type for which a [`Substitution`] may put others.
    pub fn variable(name: &str, size: Size) -> Self {
        Self(Handle::new(OpenData { name: name.to_owned(), size, is_variable: true }))
    }

    /// Whether it is a type variable.
    pub fn is_variable(self) -> bool {
        self.0.get().is_variable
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
    generic: bool,
    family: Option<Box<Family<Datatype>>>,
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
        Self::generic(name, &[], constructors)
    }

    /// The same with these type variables first among its arguments, and then any others in its fields.
    pub fn generic(name: &str, params: &[OpenType], constructors: Vec<(String, Vec<Field>)>) -> Result<Self> {
        let is_leaf = |fields: &[Field]| fields.iter().all(|field| field.sort.is_some());
        let inhabited = constructors.iter().any(|(_, fields)| is_leaf(fields));
        require(inhabited, "no finite value of the datatype can be built")?;
        let fields = constructors.iter().flat_map(|c| &c.1).filter_map(|field| field.sort);
        let family = Family::over(Sort::variables(params.iter().copied().map(Sort::Open).chain(fields)));
        Ok(Self::made(name, constructors, family))
    }

    fn made(stem: &str, constructors: Vec<(String, Vec<Field>)>, family: Option<Box<Family<Self>>>) -> Self {
        let sorts = || constructors.iter().flat_map(|c| &c.1).map(|field| field.sort);
        let arguments = family.as_ref().map_or(&[][..], |family| &family.arguments);
        let names = Vec::from_iter(arguments.iter().map(|sort| sort.name()));
        Self(Handle::new(DatatypeData {
            name: if names.is_empty() { stem.to_owned() } else { format!("{stem}({})", names.join(", ")) },
            finite: sorts().all(|sort| sort.is_some_and(Sort::is_finite)),
            standard: sorts().all(|sort| sort.is_none_or(Sort::is_standard)),
            generic: arguments.iter().any(|sort| sort.is_generic()),
            constructors,
            family,
        }))
    }

    pub(super) fn substituted(self, types: &Substitution) -> Self {
        let DatatypeData { name, constructors, family: Some(family), .. } = self.0.get() else { return self };
        let copy = family.copy(self, types, |family| {
            let mut constructors = constructors.clone();
            for field in constructors.iter_mut().flat_map(|c| &mut c.1) {
                field.sort = field.sort.map(|sort| types.sort(sort));
            }
            Ok(Self::made(name.split('(').next().unwrap_or(name), constructors, Some(family)))
        });
        copy.expect("making a datatype's copy cannot fail")
    }

    /// What stands for its type variables.
    pub fn arguments(self) -> &'static [Sort] {
        self.0.get().family.as_ref().map_or(&[], |family| &family.arguments)
    }

    /// The datatype as it was declared, with its type variables.
    pub fn head(self) -> Self {
        self.0.get().family.as_ref().and_then(|family| family.head).unwrap_or(self)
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

    /// The constructor at the same place in another datatype of the family.
    pub(super) fn within(self, datatype: Datatype) -> Self {
        Constructor(datatype, self.1)
    }

    /// The constructor of the declared datatype, with its type variables.
    pub fn head(self) -> Self {
        self.within(self.0.head())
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
