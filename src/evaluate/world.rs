//! Interpretations: a finite set for each open type, and a table for each generic symbol.

use super::{Number, Value};
use crate::collections::Map;
use crate::kernel::{Collection, Constructor, Layout, OpenType, Rational, Sort, Symbol};
use std::sync::{Arc, LazyLock};

/// A function with finitely many exceptions to a constant, or to a linear function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub entries: im::OrdMap<Vec<Value>, Value>,
    pub otherwise: Value,
    /// Outside the entries, these multiples of these arguments are added to `otherwise`.
    pub slopes: Vec<(usize, Rational)>,
}

impl Table {
    /// The same value at all arguments.
    pub fn constant(value: Value) -> Table {
        // Shared, for even an empty persistent map takes kilobytes.
        static NONE: LazyLock<im::OrdMap<Vec<Value>, Value>> = LazyLock::new(im::OrdMap::new);
        Table { entries: NONE.clone(), otherwise: value, slopes: Vec::new() }
    }

    /// Changes the value at these arguments.
    pub fn set(&mut self, args: Vec<Value>, value: Value) {
        if args.is_empty() && self.entries.is_empty() {
            self.otherwise = value;
        } else {
            self.entries.insert(args, value);
        }
    }

    /// The plainest value of the symbol's sort at all arguments.
    pub fn plainest(symbol: Symbol) -> Table {
        Table::constant(Value::plainest(symbol.result()))
    }

    /// The value at these arguments.
    pub fn at(&self, args: &[Value]) -> Value {
        if self.slopes.is_empty() {
            return self.entries.get(args).unwrap_or(&self.otherwise).clone();
        }
        let sloped = |value: &Value| {
            value.map(&mut |base| {
                let terms = self.slopes.iter().filter_map(|(i, slope)| Some((args[*i].as_number()?, slope)));
                terms.fold(base.clone(), |sum, (arg, slope)| &sum + &(arg * &slope.clone().into()))
            })
        };
        self.entries.get(args).cloned().unwrap_or_else(|| sloped(&self.otherwise))
    }
}

/// A place where the logic leaves a value open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stray {
    /// A selector, on any other constructor.
    Field(Constructor, usize),
    /// An item outside a sequence.
    Item(Collection),
}

impl Stray {
    /// Those that the values of a sort have.
    pub fn all_of(sort: Sort) -> Vec<Stray> {
        match sort {
            Sort::Data(datatype) => {
                let fields =
                    |own: Constructor| (0..own.fields().len()).map(move |index| Stray::Field(own, index));
                datatype.constructors().flat_map(fields).collect()
            }
            Sort::Collection(sort) if sort.layout() == Layout::Seq => vec![Stray::Item(sort)],
            _ => Vec::new(),
        }
    }

    /// The sort of the value.
    pub fn sort(self) -> Sort {
        match self {
            Stray::Field(own, index) => own.fields()[index].sort.unwrap_or(Sort::Data(own.datatype())),
            Stray::Item(sort) => sort.element(),
        }
    }

    /// Its key in a saved run.
    pub fn name(self) -> String {
        match self {
            Stray::Field(own, index) if own == own.head() => {
                format!("{}.{}", own.name(), own.fields()[index].name)
            }
            Stray::Field(own, index) => {
                format!("{}.{}", Sort::Data(own.datatype()).name(), Stray::Field(own.head(), index).name())
            }
            Stray::Item(sort) => format!("{}.item", Sort::Collection(sort).name()),
        }
    }
}

/// What no table mentions has the plainest value of its sort.
#[derive(Clone, Debug, Default)]
pub struct World {
    sizes: Map<OpenType, usize>,
    tables: Map<Symbol, Table>,
    strays: Map<Stray, Value>,
    /// Absent if `dt` is [`Number::dt`], as it is in all that is shown.
    dt: Option<Number>,
}

impl World {
    /// Types that are not listed have one element.
    pub fn new(sizes: Map<OpenType, usize>) -> World {
        World { sizes, ..World::default() }
    }

    /// The same world with another value for `dt`, if that is a positive infinitesimal.
    pub fn with_dt(&self, dt: Number) -> Option<World> {
        (dt.sign().is_gt() && dt.is_infinitesimal()).then(|| World { dt: Some(dt), ..self.clone() })
    }

    /// The value of `dt`.
    pub fn dt(&self) -> Number {
        self.dt.clone().unwrap_or_else(Number::dt)
    }

    /// The sizes that were given to open types.
    pub fn sizes(&self) -> &Map<OpenType, usize> {
        &self.sizes
    }

    /// How many values the type has: 1 unless a size was given.
    pub fn size(&self, open: OpenType) -> usize {
        self.sizes.get(&open).map_or(1, |size| *size.max(&1))
    }

    /// The values of the static symbols.
    pub fn tables(&self) -> &Map<Symbol, Table> {
        &self.tables
    }

    /// The open values that were chosen.
    pub fn strays(&self) -> &Map<Stray, Value> {
        &self.strays
    }

    /// The value at a place that the logic leaves open.
    pub fn stray(&self, place: Stray) -> Value {
        self.strays.get(&place).cloned().unwrap_or_else(|| Value::plainest(place.sort()))
    }

    /// Whether the value belongs to the sort here.
    pub fn contains(&self, sort: Sort, value: &Value) -> bool {
        match (sort, value) {
            (Sort::Bool, Value::Bool(_)) | (Sort::Real, Value::Number(_)) => true,
            (Sort::Int, Value::Number(number)) => number.is_integer(),
            (Sort::Nat, Value::Number(number)) => number.is_integer() && number.sign().is_ge(),
            (Sort::Open(open), Value::Element(own, index)) => open == *own && *index < self.size(open),
            (Sort::Data(datatype), Value::Data(constructor, fields)) => {
                constructor.datatype() == datatype
                    && self.contains_all(&constructor.field_sorts().collect::<Vec<_>>(), fields)
            }
            (Sort::Collection(sort), Value::Collection(own, items)) => {
                sort == *own
                    && items.iter().all(|item| self.contains(sort.element(), item))
                    && (sort.layout() == Layout::Seq || items.is_sorted_by(|a, b| a < b))
            }
            _ => false,
        }
    }

    /// Whether there is one value for each sort, and belongs to it.
    pub fn contains_all(&self, sorts: &[Sort], values: &[Value]) -> bool {
        sorts.len() == values.len() && sorts.iter().zip(values).all(|(s, value)| self.contains(*s, value))
    }

    /// Whether the table is a function from `params` to `result`.
    pub fn admits(&self, params: &[Sort], result: Sort, table: &Table) -> bool {
        let slope_fits = |(index, slope): &(usize, Rational)| {
            params.get(*index).is_some_and(|param| param.is_numeric() && param.fits(result))
                && self.contains(result, &Value::Number(slope.clone().into()))
        };
        self.contains(result, &table.otherwise)
            && table.slopes.iter().all(slope_fits)
            && table.entries.iter().all(|(at, to)| self.contains_all(params, at) && self.contains(result, to))
    }

    /// Gives a generic symbol its meaning, or says why the table cannot be one.
    pub fn interpret(&mut self, symbol: Symbol, table: Table) -> Result<(), String> {
        if symbol.body().is_some() || !self.admits(symbol.params(), symbol.result(), &table) {
            return Err(format!("the value of `{}` does not fit its type", symbol.name()));
        }
        let entries = || table.entries.iter().flat_map(|(args, value)| args.iter().chain([value]));
        if symbol.is_standard() && !entries().chain([&table.otherwise]).all(Value::is_standard) {
            return Err(format!("`{}` is standard, so its value cannot mention `dt`", symbol.name()));
        }
        self.tables.insert(symbol, table);
        Ok(())
    }

    /// Selectors and `item` are standard functions, so the value must be standard.
    pub fn set_stray(&mut self, place: Stray, value: Value) -> Result<(), String> {
        if !self.contains(place.sort(), &value) || !value.is_standard() {
            return Err(format!("`{}` cannot have the value {value}", place.name()));
        }
        self.strays.insert(place, value);
        Ok(())
    }

    /// All values of the sort in their order, if they are few.
    pub fn values(&self, sort: Sort) -> Option<Vec<Value>> {
        match sort {
            Sort::Bool => Some(vec![Value::Bool(false), Value::Bool(true)]),
            Sort::Nat | Sort::Int | Sort::Real => None,
            Sort::Open(open) => Some((0..self.size(open)).map(|index| Value::Element(open, index)).collect()),
            Sort::Data(datatype) => {
                let mut values = Vec::new();
                for constructor in datatype.constructors() {
                    let sorts: Option<Vec<_>> = constructor.fields().iter().map(|field| field.sort).collect();
                    let tuples = self.tuples(&sorts?)?.into_iter();
                    values.extend(tuples.map(|fields| Value::Data(constructor, Arc::from(fields))));
                }
                Some(values)
            }
            Sort::Collection(sort) => {
                const FEW_MEMBERS: usize = 8;
                let is_few =
                    |members: &Vec<Value>| sort.layout() == Layout::Set && members.len() <= FEW_MEMBERS;
                let members = self.values(sort.element()).filter(is_few)?;
                let subset = |bits: usize| {
                    let chosen = members.iter().enumerate().filter(|(index, _)| bits >> index & 1 == 1);
                    Value::collection(sort, chosen.map(|(_, member)| member.clone()).collect())
                };
                let mut values = Vec::from_iter((0..1 << members.len()).map(subset));
                values.sort();
                Some(values)
            }
        }
    }

    /// All tuples of values of the sorts, if they are few.
    pub fn tuples(&self, sorts: &[Sort]) -> Option<Vec<Vec<Value>>> {
        const FEW: usize = 10_000;
        sorts.iter().try_fold(vec![Vec::new()], |tuples: Vec<Vec<Value>>, sort| {
            let values = self.values(*sort).filter(|values| values.len() * tuples.len() <= FEW)?;
            let pairs = tuples.iter().flat_map(|tuple| values.iter().map(move |value| (tuple, value)));
            Some(pairs.map(|(tuple, value)| tuple.iter().chain([value]).cloned().collect()).collect())
        })
    }
}
