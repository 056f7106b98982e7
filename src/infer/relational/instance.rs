//! States of a finite instance as flat arrays. Only relations and functions between elements have a
//! place in them: a number, or a value with fields, is unknown.

use std::rc::Rc;

use crate::collections::{Map, Set};
use crate::finite::{Id, Interpretation, Signature, UNKNOWN, is_listable};
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::terms;
use crate::semantics::here;
use crate::system::is_dynamic;

/// The sorts of a symbol's arguments, the position aside.
pub fn params(symbol: Symbol) -> &'static [Sort] {
    &symbol.params()[usize::from(is_dynamic(symbol))..]
}

/// The symbol in the current state.
pub fn applied(symbol: Symbol, args: &[Term]) -> Term {
    symbol.on(&[&[here().into()][..usize::from(is_dynamic(symbol))], args].concat())
}

/// A symbol on new variables, with these.
pub fn general(symbol: Symbol) -> (Vec<Symbol>, Term) {
    let variables = Vec::from_iter(params(symbol).iter().map(|sort| Symbol::variable("x", *sort)));
    let term = applied(symbol, &terms(&variables));
    (variables, term)
}

/// Whether its arguments and values can all be listed in a finite instance.
pub fn is_modelled(symbol: Symbol) -> bool {
    params(symbol).iter().chain([&symbol.result()]).all(|sort| is_listable(*sort))
}

/// Where each location has its place, for some sizes of the open types.
pub struct Layout {
    sizes: Map<Sort, usize>,
    /// For each symbol: its first place, and the distance between the values of each argument.
    pub tables: Map<Symbol, (usize, Vec<usize>)>,
    pub places: usize,
}

impl Layout {
    /// Gives each location of the symbols a cell.
    pub fn new(symbols: &Set<Symbol>, sizes: Map<Sort, usize>) -> Layout {
        let mut layout = Layout { sizes, tables: Map::default(), places: 0 };
        for &symbol in symbols {
            let (mut strides, mut count) = (Vec::new(), 1);
            for sort in params(symbol).iter().rev() {
                strides.insert(0, count);
                count *= layout.size(*sort);
            }
            layout.tables.insert(symbol, (layout.places, strides));
            layout.places += count;
        }
        layout
    }

    /// How many values the sort has in this instance.
    pub fn size(&self, sort: Sort) -> usize {
        match sort {
            Sort::Bool => 2,
            Sort::Data(datatype) if is_listable(sort) => datatype.constructors().len(),
            _ => self.sizes.get(&sort).copied().unwrap_or(1),
        }
    }

    /// The symbol that has this place.
    pub fn symbol_at(&self, place: usize) -> Symbol {
        *self.tables.iter().rfind(|(_, (first, _))| *first <= place).expect("the first table starts at 0").0
    }
}

/// The values of all symbols in a finite instance.
#[derive(Clone)]
pub struct State {
    pub layout: Rc<Layout>,
    pub values: Vec<u8>,
}

/// A state as the programs of a signature see it.
pub struct View<'a> {
    values: &'a [u8],
    layout: &'a Layout,
    sizes: Vec<usize>,
    /// The place of each constant that has one, or else its value.
    constants: Vec<Result<usize, Id>>,
    functions: Vec<Option<&'a (usize, Vec<usize>)>>,
}

impl<'a> View<'a> {
    /// The state, as a program with this signature reads it.
    pub fn of(state: &'a State, signature: &Signature) -> View<'a> {
        let table = |op: &Op| if let Op::Apply(symbol) = op { state.layout.tables.get(symbol) } else { None };
        let constant = |term: &Term| match term.op() {
            _ if *term == here().into() => Err(0),
            Op::Construct(own) if is_listable(term.sort()) => {
                Err(own.datatype().constructors().position(|it| it == *own).map_or(UNKNOWN, |it| it as Id))
            }
            op => table(op).map(|(first, _)| *first).ok_or(UNKNOWN),
        };
        View {
            values: &state.values,
            layout: &state.layout,
            sizes: signature.sorts.iter().map(|sort| state.layout.size(*sort)).collect(),
            constants: signature.constants.iter().map(constant).collect(),
            functions: signature.functions.iter().map(|op| table(op)).collect(),
        }
    }

    /// How many values a function has.
    pub fn range(&self, function: usize) -> usize {
        self.functions[function]
            .map_or(1, |(first, _)| self.layout.size(self.layout.symbol_at(*first).result()))
    }

    /// The place of a location. A position among the arguments is passed over.
    pub fn place(&self, function: usize, arguments: &[Id]) -> Option<usize> {
        let (first, strides) = self.functions[function]?;
        Some(
            strides
                .iter()
                .rev()
                .zip(arguments.iter().rev())
                .fold(*first, |place, (by, id)| place + by * *id as usize),
        )
    }
}

impl Interpretation for View<'_> {
    fn constant(&self, constant: usize) -> Id {
        self.constants[constant].map_or_else(|value| value, |place| self.values[place].into())
    }

    fn size(&self, sort: usize) -> usize {
        self.sizes[sort]
    }

    fn element(&self, _: usize, index: usize) -> Id {
        index as Id
    }

    fn entry(&self, function: usize, arguments: &[Id]) -> Option<Id> {
        self.place(function, arguments).map(|place| self.values[place].into())
    }
}
