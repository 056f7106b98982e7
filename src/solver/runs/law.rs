//! Theorems about generic symbols that are proved once in a process and instantiated many times.

use crate::budget::{Budget, Interrupt};
use crate::collections::Set;
use crate::kernel::{Error, Instantiation, Literal, Op, Result, Sort, Standardness, Symbol, Term, Theorem};
use crate::solver::{self, Lemmas, Outcome, Solver, Task};
use std::sync::{LazyLock, OnceLock};

/// Far more than any step in the proof of a law takes.
const LAW_STEPS: u64 = 2_000_000;
const UNPROVED: Error = Error::Rejected("a law about runs was not proved");

/// The variables in which the functions for a law are written.
#[derive(Clone, Copy)]
pub enum Argument {
    Position,
    /// The end of an interval that starts at the position.
    End,
    Time,
}

impl Argument {
    fn variable(self) -> Symbol {
        static VARIABLES: LazyLock<[Symbol; 3]> =
            LazyLock::new(|| [Sort::Int, Sort::Int, Sort::Real].map(|sort| Symbol::variable("x", sort)));
        VARIABLES[self as usize]
    }

    pub fn term(self) -> Term {
        self.variable().into()
    }
}

/// The variable of a function of one position.
pub fn argument() -> Term {
    Argument::Position.term()
}

/// A law's symbols, each with the variables in which a value for it is written.
type Signature = Vec<(Symbol, Vec<Symbol>)>;

/// The solver's value for the variable of an `exists`, and the body at that value.
pub fn witness(exists: Term) -> Result<(Term, Term)> {
    let value = Term::new(Op::Witness, &[exists])?;
    Ok((value, exists.instance(&[value])?))
}

/// A theorem of one literal, with the symbols that its instances replace.
pub struct Law {
    prove: fn(&mut Workshop) -> Result<Theorem>,
    proved: OnceLock<(Signature, Theorem)>,
}

impl Law {
    pub const fn new(prove: fn(&mut Workshop) -> Result<Theorem>) -> Law {
        Law { prove, proved: OnceLock::new() }
    }

    /// The law at values for its symbols, in the order in which its proof made them.
    ///
    /// A function is a term in its [`Argument`]s. The values are internal, but for witnesses.
    pub fn at(&self, lemmas: &dyn Lemmas, values: &[Term]) -> Result<Theorem> {
        let (symbols, theorem) = match self.proved.get() {
            Some(proved) => proved,
            None => {
                let mut workshop = Workshop::new(lemmas);
                let theorem = (self.prove)(&mut workshop)?;
                self.proved.get_or_init(|| (workshop.symbols, theorem))
            }
        };
        // The kernel takes an external value for a variable, though not for a symbol.
        let mut external = Set::default();
        for ((symbol, _), value) in symbols.iter().zip(values).filter(|(_, value)| !value.is_internal()) {
            match symbol.params() {
                [] => drop(external.insert(*value)),
                _ => collect_witnesses(*value, &mut external, &mut Set::default()),
            }
        }
        let external = Vec::from_iter(external);
        let variables: Vec<Symbol> = external.iter().map(|term| Symbol::variable("x", term.sort())).collect();
        let hidden: Vec<_> = external.iter().copied().zip(variables.iter().map(|v| Term::from(*v))).collect();
        let mut instantiation = Instantiation::default();
        for ((symbol, params), value) in symbols.iter().zip(values) {
            let value = if hidden.is_empty() { *value } else { value.replace(&hidden)? };
            instantiation.bind(*symbol, params, value)?;
        }
        let theorem = theorem.instantiate(&instantiation)?;
        if external.is_empty() {
            return Ok(theorem);
        }
        let general = Literal::from(Term::forall(&variables, theorem.clause()[0].formula()));
        let facts = [theorem.generalize(general, &variables)?, Theorem::instance(general, &external)?];
        solver::combine(&facts[1].clause()[1..], &facts).ok_or(UNPROVED)
    }
}

fn collect_witnesses(term: Term, found: &mut Set<Term>, seen: &mut Set<Term>) {
    match term.op() {
        _ if term.is_internal() || !seen.insert(term) => {}
        Op::Witness if term.is_closed() => drop(found.insert(term)),
        _ => term.args().iter().for_each(|arg| collect_witnesses(*arg, found, seen)),
    }
}

/// Where a law is proved.
pub struct Workshop<'a> {
    lemmas: &'a dyn Lemmas,
    symbols: Signature,
}

impl<'a> Workshop<'a> {
    pub fn new(lemmas: &'a dyn Lemmas) -> Self {
        Self { lemmas, symbols: Vec::new() }
    }

    /// The law's next symbol.
    pub fn function(&mut self, arguments: &[Argument], result: Sort) -> Symbol {
        let params: Vec<Symbol> = arguments.iter().map(|argument| argument.variable()).collect();
        let sorts = params.iter().map(|param| param.result()).collect();
        let symbol = Symbol::generic("f", sorts, result, Standardness::Unknown);
        self.symbols.push((symbol, params));
        symbol
    }

    /// The law's next symbols, which are constants.
    pub fn constants<const N: usize>(&mut self, sort: Sort) -> [Term; N] {
        std::array::from_fn(|_| self.function(&[], sort).into())
    }

    pub fn cite(&self, law: &Law, values: &[Term]) -> Result<Theorem> {
        law.at(self.lemmas, values)
    }

    /// An instance of a law `premise -> exists …`, with the witness and the body at it.
    pub fn obtain(&self, law: &Law, values: &[Term]) -> Result<(Theorem, Term, Term)> {
        let theorem = self.cite(law, values)?;
        let (value, body) = witness(theorem.clause()[0].atom().args()[1])?;
        Ok((theorem, value, body))
    }

    /// `[premises -> conclusion]`. The solver gets no law but those among the hints.
    pub fn show(&self, premises: &[Term], conclusion: Term, hints: &[Theorem]) -> Result<Theorem> {
        let conclusion =
            if premises.is_empty() { conclusion } else { Term::of(Op::And, premises).implies(conclusion) };
        let task = Task { hypotheses: &[], conclusion, theorems: hints, lemmas: self.lemmas };
        let budget = Budget::new(LAW_STEPS, Interrupt::default());
        let outcome = Solver::new(self.lemmas).without_laws().prove(&task, &budget);
        match outcome {
            Outcome::Proved(proof) => Ok(proof.theorem),
            Outcome::Stuck | Outcome::Exhausted => Err(UNPROVED),
        }
    }
}
