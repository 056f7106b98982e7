//! A theorem holds for all internal values of its generic symbols, so it holds for given ones.

use super::standard::require_standard;
use super::{Literal, Theorem};
use crate::{Error, Op, Result, Spelling, Substitution, Symbol, Term, require, require_internal};
use rustc_hash::FxHashMap;

/// Terms to put for generic symbols, all at once.
#[derive(Clone, Debug, Default)]
pub struct Instantiation {
    symbols: Vec<Symbol>,
    /// For each symbol, a definition with the same sorts.
    values: Vec<Symbol>,
    /// The terms that stand for standard constants.
    must_be_standard: Vec<Term>,
}

impl Instantiation {
    /// Lets `symbol(params)` become `value`, which must be internal. For a standard function it
    /// must be built from standard symbols.
    pub fn bind(&mut self, symbol: Symbol, params: &[Symbol], value: Term) -> Result<()> {
        require(symbol.body().is_none(), "only a generic symbol can be instantiated")?;
        require(!self.symbols.contains(&symbol), "the symbol is instantiated twice")?;
        require_internal(value)?;
        let definition = Symbol::define(symbol.name(), params, symbol.result(), value)?;
        require(definition.params() == symbol.params(), "the parameters do not fit")?;
        if symbol.is_standard() {
            match params {
                [] => self.must_be_standard.push(value),
                _ => require_standard(value.abstracted(params)?, &[])?,
            }
        }
        self.symbols.push(symbol);
        self.values.push(definition);
        Ok(())
    }

    /// The instance of a closed term. Definitions that depend on a bound symbol are unfolded.
    pub fn apply(&self, term: Term) -> Result<Term> {
        self.walk(term, &mut FxHashMap::default())
    }

    fn walk(&self, term: Term, done: &mut FxHashMap<Spelling, Term>) -> Result<Term> {
        if let Some(&known) = done.get(&term.spelling()) {
            return Ok(known);
        }
        let unfold = |term: Term| term.unfolded().ok_or(Error::Rejected("the term must be closed"));
        let result = match term.op() {
            Op::Apply(symbol) if symbol.body().is_some_and(|body| body.mentions(&self.symbols)) => {
                let plain = symbol.recursive_call().is_none();
                require(plain, "a recursive definition depends on the instantiated symbol")?;
                self.walk(unfold(term)?, done)?
            }
            Op::Apply(symbol) if let Some(index) = self.symbols.iter().position(|s| s == symbol) => {
                let args: Result<Vec<_>> = term.args().iter().map(|arg| self.walk(*arg, done)).collect();
                unfold(Term::new(Op::Apply(self.values[index]), &args?)?)?
            }
            _ => term.map_args(|arg| self.walk(arg, done))?,
        };
        done.insert(term.spelling(), result);
        Ok(result)
    }
}

impl Theorem {
    /// The same literals with types for their type variables.
    pub fn at_types(&self, types: &Substitution) -> Result<Theorem> {
        let copy = |literal: &Literal| Ok(Literal::from(types.term(literal.atom)?).valued(literal.positive));
        Theorem::new(&self.clause().iter().map(copy).collect::<Result<Vec<_>>>()?)
    }

    /// The instance of each literal, then `not standard(t)` for each `t` put for a standard constant.
    pub fn instantiate(&self, instantiation: &Instantiation) -> Result<Theorem> {
        let (mut clause, mut done) = (Vec::new(), FxHashMap::default());
        for literal in self.clause() {
            clause.push(Literal::from(instantiation.walk(literal.atom, &mut done)?).valued(literal.positive));
        }
        clause.extend(instantiation.must_be_standard.iter().map(|term| !Literal::from(term.standard())));
        Theorem::new(&clause)
    }
}
