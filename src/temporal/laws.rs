//! Citations of the lemmas in `theories/laws/sequences.ntasm` and `theories/laws/counts.ntasm`.

use crate::collections::{Map, Set};
use crate::kernel::{Op, Result, Sort, Symbol, Term, Theorem};
use crate::solver::theory::{Owner, Round};
use crate::solver::{Citation, Lemmas, parameter};
use std::sync::Arc;

/// What an instance of a law costs to make.
const INSTANCE_STEPS: u64 = 200;

/// The variable of a function of one position, as a lemma takes it.
pub fn argument() -> Term {
    parameter(Sort::Int).into()
}

/// The solver's value for the variable of a quantifier, and the body at that value.
pub fn witness(quantified: Term) -> Result<(Term, Term)> {
    let value = Term::new(Op::Witness, &[quantified])?;
    Ok((value, quantified.instance(&[value])?))
}

/// The number of positions before `position` with a predicate in [`argument`].
pub fn counter(predicate: Term, position: Term) -> Result<Term> {
    let index = Symbol::position("j");
    let holds = predicate.replace(&[(argument(), index.into())])?;
    Term::bind(Op::Sum, index, &[holds.if_else(1.into(), 0.into()), position])
}

/// A law of counting at one or two predicates in [`argument`]. Its premises are the kernel's axiom for sums.
pub fn counting(lemmas: &dyn Lemmas, name: &'static str, predicates: &[Term]) -> Result<Citation> {
    let mut symbols = Vec::new();
    for ([p, count], &predicate) in [["p", "count"], ["q", "other"]].into_iter().zip(predicates) {
        symbols.extend([(p, predicate), (count, counter(predicate, argument())?)]);
    }
    predicates.iter().try_fold(Citation::new(lemmas, name, &symbols)?, |citation, predicate| {
        let n = Symbol::variable("n", Sort::Int);
        citation
            .given(|axiom| Theorem::meaning(counter(*predicate, n.into())?)?.generalize(axiom.into(), &[n]))
    })
}

/// A lemma about one function of the position. The theories say what each states.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Law {
    Change,
    Descent,
    Least,
    Greatest,
    Increment,
    Bounded,
    Intermediate,
    Concentration,
}

impl Law {
    fn at(self, lemmas: &dyn Lemmas, function: Term) -> Result<Citation> {
        match self {
            Law::Change => Citation::new(lemmas, "sequences.change", &[("p", function)]),
            Law::Descent => Citation::new(lemmas, "sequences.descent", &[("g", function)]),
            Law::Least => Citation::new(lemmas, "sequences.least", &[("p", function)]),
            Law::Greatest => Citation::new(lemmas, "sequences.greatest", &[("p", function)]),
            Law::Increment => counting(lemmas, "counts.increment", &[function]),
            Law::Bounded => counting(lemmas, "counts.bounded", &[function]),
            Law::Intermediate => counting(lemmas, "counts.intermediate", &[function]),
            Law::Concentration => counting(lemmas, "counts.concentration", &[function]),
        }
    }
}

/// The laws that one search has cited.
pub struct Laws<'a> {
    lemmas: &'a dyn Lemmas,
    /// None where the law is not in scope, or the function is external.
    citations: Map<(Law, Term), Option<Arc<Citation>>>,
    /// The positions that laws say exist.
    witnesses: Set<Term>,
    steps: u64,
}

impl<'a> Laws<'a> {
    /// None is cited yet.
    pub fn new(lemmas: &'a dyn Lemmas) -> Self {
        Self { lemmas, citations: Map::default(), witnesses: Set::default(), steps: 0 }
    }

    /// Adds the law at a function in [`argument`] and at values for its variables. Gives the position that
    /// it says exists, if it speaks of just one.
    pub fn cite(
        &mut self,
        (law, function): (Law, Term),
        values: &[Term],
        owner: Owner,
        generation: u32,
        round: &mut Round,
    ) -> Option<Term> {
        self.steps += INSTANCE_STEPS;
        let citation = self.citations.entry((law, function));
        let citation = citation.or_insert_with(|| law.at(self.lemmas, function).ok().map(Arc::new));
        let &conclusion = round.cite(citation.clone()?, values, owner, generation)?.args().last()?;
        let is_one = matches!(conclusion.op(), Op::Exists(_)) && law != Law::Concentration;
        let found = is_one.then(|| Term::of(Op::Witness, &[conclusion]))?;
        self.witnesses.insert(found);
        Some(found)
    }

    /// Whether some law says that this position exists.
    pub fn has_witness(&self, term: Term) -> bool {
        self.witnesses.contains(&term)
    }

    /// Whether the term is a variable for a position, or the witness of a quantifier over positions or of a law.
    pub fn names_position(&self, term: Term) -> bool {
        match (term.op(), term.args()) {
            (Op::Witness, [formula]) => {
                formula.op().binder().is_some_and(|binder| binder.is_position()) || self.has_witness(term)
            }
            (Op::Apply(symbol), []) => symbol.is_position() && *symbol != crate::semantics::last(),
            _ => false,
        }
    }

    /// The work since the last call.
    pub fn take_steps(&mut self) -> u64 {
        std::mem::take(&mut self.steps)
    }
}
