//! Turns formulas about hyperreals, open types and runs into linear arithmetic for the solver.
//!
//! A [`Bounds`] bounds the models that are looked for. Within it the translation is exact for linear
//! formulas over finite sorts. Elsewhere it approximates, in either direction, for nothing that comes
//! of it counts before the evaluator has agreed.

mod arithmetic;
mod collections;
mod frames;
mod functions;
pub mod ground;
mod quantifiers;
mod rules;
mod symbolic;
mod terms;

pub use arithmetic::Product;
pub use frames::Leaps;
pub use rules::{Updates, may_act};
pub use symbolic::{Series, Symbolic};
pub use terms::{Scope, Wanted};

use super::scalarset::Scalarset;
use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::evaluate::{Evaluator, Number, Stray, Value, World};
use crate::kernel::{Binder, Constructor, Sort, Standardness, Symbol, Term};
use rustc_hash::FxHashMap;
use symbolic::{Case, Head};

type Encoded<T> = Result<T, Exhausted>;

/// How far the encoding reaches.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// The elements of each open type, and the depth of an unknown value of a recursive type.
    pub size: usize,
    /// The exponents that an unknown number has. An integer has those that are not positive.
    pub exponents: &'static [i64],
}

/// Turns formulas about runs and non-standard numbers into ground linear ones.
pub struct Encoder {
    shape: Bounds,
    /// Has the sizes of the types, and nothing else.
    types: World,
    /// Unless it is empty, each integer variable is taken to be a member of it or far away.
    pub scalarset: Scalarset,
    /// The steps that the current piece of encoding may still take.
    fuel: Budget,
    /// Formulas that hold in every model, and that the solver has not been told yet.
    pub pending: Vec<Term>,
    /// All unknowns, each with its exponent if it is a coefficient that may be chosen freely.
    pub unknowns: Vec<(Symbol, Option<i64>)>,
    /// How many of the unknowns had been made when `init` was encoded.
    pub initial: usize,
    pub products: Map<(Term, Term), Product>,
    functions: Map<Symbol, functions::Function>,
    strays: Map<Stray, Symbolic>,
    skolems: Vec<(Binder, Symbolic)>,
    universals: quantifiers::Universals,
    frames: frames::Frames,
    /// The conditions under which the value that is being encoded matters.
    path: Vec<Term>,
    stamps: u64,
    terms: FxHashMap<(Term, u64, Wanted), Symbolic>,
    results: FxHashMap<(Symbol, Vec<Symbolic>, u64, Wanted), Symbolic>,
    distributed: FxHashMap<(Term, Term), crate::kernel::Polynomial>,
}

impl Encoder {
    /// For types of these sizes.
    pub fn new(shape: Bounds, types: World) -> Encoder {
        Encoder {
            shape,
            types,
            scalarset: Scalarset::default(),
            fuel: Budget::default(),
            pending: Vec::new(),
            unknowns: Vec::new(),
            initial: 0,
            products: Map::default(),
            functions: Map::default(),
            strays: Map::default(),
            skolems: Vec::new(),
            universals: quantifiers::Universals::default(),
            frames: frames::Frames::default(),
            path: Vec::new(),
            stamps: 0,
            terms: FxHashMap::default(),
            results: FxHashMap::default(),
            distributed: FxHashMap::default(),
        }
    }

    /// An encoder for the same models that has encoded nothing yet.
    pub fn blank(&self) -> Encoder {
        Encoder { scalarset: self.scalarset.clone(), ..Encoder::new(self.shape, self.types.clone()) }
    }

    /// Runs a piece of encoding at the budget's expense.
    pub fn paid_by<T>(&mut self, budget: &Budget, work: impl FnOnce(&mut Self) -> Encoded<T>) -> Encoded<T> {
        self.fuel = budget.ration(u64::MAX).budget();
        let result = work(self);
        budget.spend(budget.left() - self.fuel.left())?;
        result
    }

    /// Adds a constraint for the solver.
    pub fn require(&mut self, formula: Term) {
        if ground::known(formula) != Some(true) {
            self.pending.push(formula);
        }
    }

    fn variable(&mut self, sort: Sort, exponent: Option<i64>) -> Term {
        let symbol = Symbol::variable("unknown", sort);
        self.unknowns.push((symbol, exponent));
        symbol.into()
    }

    /// A new Boolean unknown.
    pub fn switch(&mut self) -> Term {
        self.variable(Sort::Bool, None)
    }

    /// Conditions of which exactly one holds: the first, if the unknowns are all false.
    fn one_of(&mut self, count: usize) -> Vec<Term> {
        let mut past: Vec<Term> = vec![true.into()];
        for index in 1..count {
            past.push(self.switch());
            self.require(ground::implies(past[index], past[index - 1]));
        }
        past.push(false.into());
        past.windows(2).map(|pair| ground::all([pair[0], ground::not(pair[1])])).collect()
    }

    fn unknown_number(&mut self, sort: Sort, exponents: &[i64]) -> Series {
        let exponents = exponents.iter().filter(|exponent| sort == Sort::Real || **exponent <= 0);
        let coefficient = |exponent: &i64| {
            let whole = sort != Sort::Real && *exponent == 0;
            let unknown = self.variable(if whole { Sort::Int } else { Sort::Real }, Some(*exponent));
            (*exponent, unknown.polynomial().clone())
        };
        let series: Series = exponents.map(coefficient).collect();
        if sort == Sort::Nat {
            self.require(series.not_negative());
        }
        series
    }

    fn unknown(&mut self, sort: Sort, standard: Standardness) -> Encoded<Symbolic> {
        self.unknown_within(sort, standard, self.shape.size)
    }

    fn unknown_within(&mut self, sort: Sort, standard: Standardness, depth: usize) -> Encoded<Symbolic> {
        self.fuel.spend(20)?;
        let heads: Vec<Head> = match sort {
            Sort::Bool => return Ok(Symbolic::Bool(self.switch())),
            Sort::Nat | Sort::Int | Sort::Real => {
                let exponents = if standard == Standardness::Standard { &[0] } else { self.shape.exponents };
                return Ok(self.unknown_number(sort, exponents).into());
            }
            Sort::Collection(sort) => return self.unknown_collection(sort, standard, depth),
            Sort::Open(open) => (0..self.types.size(open)).map(|index| Head::Element(open, index)).collect(),
            Sort::Data(datatype) => {
                let fits = |c: &Constructor| depth > 0 || c.field_sorts().all(|field| field != sort);
                datatype.constructors().filter(fits).map(Head::Built).collect()
            }
        };
        let mut cases = Vec::new();
        for (when, head) in self.one_of(heads.len()).into_iter().zip(heads) {
            let mut fields = Vec::new();
            if let Head::Built(constructor) = head {
                for field in constructor.field_sorts() {
                    fields.push(self.unknown_within(field, standard, depth - usize::from(field == sort))?);
                }
            }
            cases.push((head, Case { when, fields }));
        }
        Ok(Symbolic::cases(cases))
    }

    /// The witnesses that the solver chose for quantifiers.
    pub fn hints(&self, model: &mut Evaluator) -> Vec<(Binder, Value)> {
        let hints = self.skolems.iter().filter_map(|(binder, value)| Some((*binder, value.read(model)?)));
        hints.collect::<crate::collections::Set<_>>().into_iter().collect()
    }
}

impl Series {
    /// The value under the solver's values for the unknowns.
    pub fn read(&self, model: &mut Evaluator) -> Option<Number> {
        let terms = self.terms().map(|(exponent, by)| {
            Some((exponent, model.value(ground::written(&by)).ok()?.as_number()?.as_standard()?))
        });
        terms.collect::<Option<Vec<_>>>().map(Number::sum_of)
    }
}

impl Symbolic {
    /// Its value in the solver's model.
    pub fn read(&self, model: &mut Evaluator) -> Option<Value> {
        Some(match self {
            Symbolic::Bool(formula) => Value::Bool(model.truth(*formula).ok()?),
            Symbolic::Number(series) => Value::Number(series.read(model)?),
            Symbolic::Collection(sort, slots) => {
                let present = slots.iter().filter(|(when, _)| model.truth(*when) == Ok(true));
                Value::collection(*sort, read_all(&Vec::from_iter(present.map(|(_, it)| it.clone())), model)?)
            }
            Symbolic::Cases(cases) => {
                match cases.iter().find(|(_, case)| model.truth(case.when) == Ok(true))? {
                    (Head::Element(open, index), _) => Value::Element(*open, *index),
                    (Head::Built(constructor), case) => {
                        Value::Data(*constructor, read_all(&case.fields, model)?.into())
                    }
                }
            }
        })
    }
}

fn read_all(values: &[Symbolic], model: &mut Evaluator) -> Option<Vec<Value>> {
    values.iter().map(|value| value.read(model)).collect()
}
