//! The library of lemmas that the solver is handed, and citations of them.
//!
//! A citation knows what its lemma says without proving it. So a search may use any number of
//! lemmas, and only those that end up in a proof are paid for.

use super::combine;
use crate::collections::Map;
use crate::kernel::{Error, Instantiation, Literal, Op, Result, Sort, Substitution, Symbol, Term, Theorem};
use crate::logic::{hiding, symbols_in};
use std::sync::{LazyLock, OnceLock};

/// Lemmas by name, each a theorem of one literal.
pub trait Lemmas: Sync {
    /// What the lemma says, if it is in scope. Asking does not prove it.
    fn statement(&self, name: &str) -> Option<Term>;

    /// The lemma, if it is in scope and its proof goes through.
    fn lemma(&self, name: &str) -> Option<Theorem>;

    /// The names and statements of the lemmas in scope that speak of magnitudes.
    fn magnitudes(&self) -> Vec<(&str, Term)> {
        Vec::new()
    }

    /// Whether all lemmas about magnitudes are in scope, as they are everywhere but in their own proofs.
    fn has_all_magnitudes(&self) -> bool {
        false
    }
}

/// The empty library.
pub struct NoLemmas;

impl Lemmas for NoLemmas {
    fn statement(&self, _: &str) -> Option<Term> {
        None
    }

    fn lemma(&self, _: &str) -> Option<Theorem> {
        None
    }
}

/// The variable that stands for the argument of this numeric sort in the value of a lemma's function.
pub fn parameter(sort: Sort) -> Symbol {
    static VARIABLES: LazyLock<[Symbol; 3]> =
        LazyLock::new(|| [Sort::Nat, Sort::Int, Sort::Real].map(|sort| Symbol::variable("x", sort)));
    VARIABLES[usize::from(sort != Sort::Nat) + usize::from(sort == Sort::Real)]
}

const UNPROVED: Error = Error::Rejected("a lemma of the library is not proved");

/// A lemma with terms for some of its symbols.
pub struct Citation {
    name: &'static str,
    formula: Term,
    types: Option<Substitution>,
    instantiation: Option<Instantiation>,
    /// The kernel takes an external value for a variable but not for a symbol, so these enter last.
    external: Vec<(Symbol, Term)>,
    /// Proofs of the premises that were dropped from the formula.
    premises: Vec<Theorem>,
    theorem: OnceLock<Theorem>,
}

impl Citation {
    /// Binds symbols by their names. The value of a function is a term in its [`parameter`]s, and is
    /// internal but for fixed parts.
    pub fn new(lemmas: &dyn Lemmas, name: &'static str, symbols: &[(&str, Term)]) -> Result<Citation> {
        Citation::with(lemmas, name, None, symbols)
    }

    /// The same for a lemma with one type parameter, which gets the sort of the variable. The value of
    /// a function is a term in that variable.
    pub fn over(
        lemmas: &dyn Lemmas,
        name: &'static str,
        variable: Symbol,
        symbols: &[(&str, Term)],
    ) -> Result<Citation> {
        Citation::with(lemmas, name, Some(variable), symbols)
    }

    fn with(
        lemmas: &dyn Lemmas,
        name: &'static str,
        variable: Option<Symbol>,
        symbols: &[(&str, Term)],
    ) -> Result<Citation> {
        let stated = lemmas.statement(name).ok_or(UNPROVED)?;
        let pairs = |own: Symbol| {
            Sort::variables(stated.generic_sorts()).into_iter().map(move |it| (it, own.result()))
        };
        let types = variable.map(|variable| Substitution::new(pairs(variable).collect())).transpose()?;
        let formula = types.as_ref().map_or(Ok(stated), |types| types.term(stated))?;
        let (external, premises, theorem) = Default::default();
        let mut citation =
            Citation { name, formula, types, instantiation: None, external, premises, theorem };
        if !symbols.is_empty() {
            citation.bind(symbols, variable)?;
        }
        Ok(citation)
    }

    fn bind(&mut self, values: &[(&str, Term)], variable: Option<Symbol>) -> Result<()> {
        let symbols = symbols_in(&[self.formula]);
        let (mut bindings, mut external) = (Vec::new(), Map::default());
        for &(name, value) in values {
            let symbol = symbols.iter().find(|symbol| symbol.name() == name);
            let symbol = *symbol.ok_or(Error::Rejected("the lemma has no symbol of that name"))?;
            let params = Vec::from_iter(
                symbol.params().iter().map(|sort| variable.unwrap_or_else(|| parameter(*sort))),
            );
            external.extend(hiding(&[value], &params));
            bindings.push((symbol, params, value));
        }
        self.external = external.into_iter().map(|(term, variable)| (variable, term)).collect();
        let hidden = Vec::from_iter(self.external.iter().map(|&(variable, term)| (term, variable.into())));
        let instantiation = self.instantiation.insert(Instantiation::default());
        for (symbol, params, value) in bindings {
            let value = if hidden.is_empty() { value } else { value.replace(&hidden)? };
            instantiation.bind(symbol, &params, value)?;
        }
        self.formula = instantiation.apply(self.formula)?;
        if !hidden.is_empty() {
            let shown = Vec::from_iter(hidden.into_iter().map(|(term, variable)| (variable, term)));
            self.formula = self.formula.replace(&shown)?;
        }
        Ok(())
    }

    /// What it says.
    pub fn formula(&self) -> Term {
        self.formula
    }

    /// From `premise -> rest` to `rest`, given a way to prove the premise.
    pub fn given(mut self, prove: impl FnOnce(Term) -> Result<Theorem>) -> Result<Citation> {
        let (Op::Implies, &[premise, rest]) = (self.formula.op(), self.formula.args()) else {
            return Err(Error::Rejected("the lemma has no premise"));
        };
        self.premises.push(prove(premise)?);
        Ok(Citation { formula: rest, ..self })
    }

    /// Proves the formula at values for its outer variables.
    pub fn prove(&self, lemmas: &dyn Lemmas, values: &[Term]) -> Result<Theorem> {
        let general = match self.theorem.get() {
            Some(known) => known.clone(),
            None => self.prove_general(lemmas).map(|theorem| self.theorem.get_or_init(|| theorem).clone())?,
        };
        if values.is_empty() { Ok(general) } else { specialized(general, values) }
    }

    fn prove_general(&self, lemmas: &dyn Lemmas) -> Result<Theorem> {
        let mut theorem = lemmas.lemma(self.name).ok_or(UNPROVED)?;
        if let Some(types) = &self.types {
            theorem = theorem.at_types(types)?;
        }
        if let Some(instantiation) = &self.instantiation {
            theorem = theorem.instantiate(instantiation)?;
        }
        theorem = revealed(theorem, &self.external)?;
        if self.premises.is_empty() {
            return Ok(theorem);
        }
        combine(&[self.formula.into()], &[&self.premises[..], &[theorem]].concat()).ok_or(UNPROVED)
    }
}

/// From `[forall …: body]` to `[body]` at the values.
fn specialized(general: Theorem, values: &[Term]) -> Result<Theorem> {
    let instance = Theorem::instance(general.clause()[0], values)?;
    let body: Literal = instance.clause()[1];
    super::resolve(&[body], vec![general, instance])
}

/// The theorem of one literal with these terms, which may be external, for these variables.
fn revealed(theorem: Theorem, hidden: &[(Symbol, Term)]) -> Result<Theorem> {
    if hidden.is_empty() {
        return Ok(theorem);
    }
    let (variables, values): (Vec<_>, Vec<_>) = hidden.iter().copied().unzip();
    let general = Term::forall(&variables, theorem.clause()[0].formula());
    specialized(theorem.generalize(general.into(), &variables)?, &values)
}

/// The term's defining fact, although the body of a binder in it mentions fixed external values.
pub(super) fn meaning_around(term: Term, body: Term) -> Result<Theorem> {
    let hidden = Vec::from_iter(hiding(&[body], &[]).into_iter().map(|(part, variable)| (variable, part)));
    let pairs = Vec::from_iter(hidden.iter().map(|&(variable, part)| (part, variable.into())));
    revealed(Theorem::meaning(if pairs.is_empty() { term } else { term.replace(&pairs)? })?, &hidden)
}
