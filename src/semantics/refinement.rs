//! That the states of a run, read through a mapping, are those of a run of another machine.

use super::Unsupported;
use super::chosen::Chosen;
use super::machine::{Alternative, Machine, choices_in, kept};
use super::temporal::{always, next};
use super::vocabulary::{Place, Role, cast, current, here, role};
use crate::collections::{Map, Set};
use crate::kernel::{self, Instantiation, Op, Sort, Symbol, Term};
use crate::logic::connectives::{all, any};
use crate::logic::symbols_in;
use std::sync::Arc;

/// For some symbols, their parameters and the term that stands for them. The position is left out.
pub type Mapping = Map<Symbol, (Vec<Symbol>, Term)>;

/// The parts of the claim. The formulas are about the current position, with the mapping put in.
#[derive(Debug)]
pub struct Refinement {
    pub specification: Arc<Machine>,
    pub mapping: Mapping,
    pub instantiation: Instantiation,
    /// The specification's `init`, and that what stands for a standard constant is standard.
    pub init: Term,
    /// Its assumptions, and whatever else is claimed of each state.
    pub assumed: Term,
    pub step: Term,
}

impl Machine {
    /// The symbols that its clauses mention, through rules and definitions.
    pub fn symbols(&self) -> Set<Symbol> {
        let mut symbols = symbols_in(&[&[self.init], &self.assumptions[..]].concat());
        symbols.extend(self.whole.symbols());
        symbols
    }

    /// The dynamic symbols that it mentions and never writes.
    pub fn constants(&self) -> Vec<Symbol> {
        let is_dynamic = |symbol: &Symbol| matches!(role(*symbol), Some(Role::Dynamic { .. }));
        self.symbols().into_iter().filter(|it| is_dynamic(it) && !self.writes().contains(it)).collect()
    }

    /// What an alternative demands of two states. Of the inputs it demands nothing.
    pub fn demands(&self, alternative: &Alternative) -> Term {
        let free = Vec::from_iter(self.inputs.iter().map(|input| alternative.changes[input].equation));
        let (choices, equations) = (choices_in(&free), alternative.changes.values().map(|it| it.equation));
        let parts =
            alternative.guard.iter().copied().chain(equations).chain(alternative.frame.iter().copied());
        all(parts.filter(|part| !part.mentions(&choices)))
    }

    /// For each alternative, that some choices meet its demands.
    pub fn possibilities(&self) -> Result<Vec<Chosen>, Unsupported> {
        let demands = self.alternatives().iter().map(|alternative| self.demands(alternative));
        demands.map(|formula| Chosen::of(&choices_in(&[formula]), formula)).collect::<Option<_>>().ok_or(Unsupported(
            "under a `FORALL` of the specification, each instance must choose for itself alone, and write \
             locations whose arguments are the variables of that `FORALL`",
        ))
    }

    /// That a step leads from the current state to the next, on the symbols that the machine mentions.
    pub fn relation(&self) -> Result<Term, Unsupported> {
        let some = any(self.possibilities()?.iter().map(Chosen::formula));
        Ok(all([self.whole.defined(), some].into_iter().chain(self.constants().into_iter().map(kept))))
    }
}

/// `always (next(true) -> formula)`
fn at_each_step(formula: Term) -> Term {
    always(next(Place::State, true.into()).implies(formula))
}

impl Refinement {
    /// The claim, as a formula about the current position. It also says that `besides` holds in each state.
    pub fn claim(
        name: &str,
        specification: &Arc<Machine>,
        mapping: Mapping,
        besides: &[Term],
    ) -> kernel::Result<Term> {
        let (mut instantiation, mut standard) = (Instantiation::default(), Vec::new());
        for (symbol, (params, value)) in &mapping {
            instantiation.bind(
                *symbol,
                &[&super::place(*symbol).variables(), &params[..]].concat(),
                *value,
            )?;
            standard.extend((symbol.is_standard() && params.is_empty()).then(|| value.standard()));
        }
        let relation = specification.relation().map_err(|Unsupported(why)| kernel::Error::Rejected(why))?;
        let init = Term::all([instantiation.apply(specification.init)?].into_iter().chain(standard));
        let assumed = instantiation.apply(Term::all(specification.assumptions.iter().copied()))?;
        let (assumed, step) = (Term::all([&[assumed], besides].concat()), instantiation.apply(relation)?);
        let body = Term::of(Op::And, &[init, always(assumed), at_each_step(step)]);
        let specification = specification.clone();
        let own = Refinement { specification, mapping, instantiation, init, assumed, step };
        Ok(current(
            cast(Symbol::define(name, &[here()], Sort::Bool, body)?, Role::Refines(Box::new(own))),
            &[],
        ))
    }

    /// The refinement that a formula is, at any position.
    pub fn of(formula: Term) -> Option<&'static Refinement> {
        let Op::Apply(symbol) = formula.op() else { return None };
        if let Role::Refines(refinement) = role(*symbol)? { Some(refinement) } else { None }
    }
}
