//! What the search records in place of theorems, so that only the steps that matter are checked.

use super::facts::Property;
use crate::kernel::{Literal, Polynomial, Term, Theorem};
use std::rc::Rc;

/// A recipe for clauses from which, with the hypotheses, some formula follows propositionally.
#[derive(Clone, Debug)]
pub struct Evidence(Rc<(Reason, Vec<Evidence>)>);

/// Why a fact or an equation holds, from which the kernel's proof is rebuilt.
#[derive(Debug)]
pub enum Reason {
    /// The premises alone, or a hypothesis.
    Logic,
    Kernel(Theorem),
    /// The kernel's defining fact of a term.
    Meaning(Term),
    /// A clause of linear arithmetic.
    Linear(Vec<Literal>),
    /// A comparison says the same as the sign of a difference.
    Reading(Term),
    /// A law of the analysis at these values gives the term the property.
    Law {
        lemma: Rc<str>,
        values: Vec<Term>,
        subject: Term,
        property: Property,
    },
    /// A rule at these values.
    Rule {
        source: Source,
        values: Vec<Term>,
    },
    /// The terms are equal, by the e-graph's explanation.
    SameClass(Term, Term),
    /// The terms have one normal form.
    Ring(Term, Term),
    /// If the terms are equal, the property passes from the first to the second.
    Moved(Term, Term, Property),
    /// The difference of the terms is a sum of multiples of the differences of equal terms.
    Combination(Term, Term, Vec<(Polynomial, Term, Term)>),
    /// The premises show this equation between fractions.
    Algebra(Term, Term),
}

/// Where a rule comes from.
#[derive(Clone, Debug)]
pub enum Source {
    Lemma(Rc<str>),
    Hypothesis(Literal),
}

impl Reason {
    /// Evidence by this reason from the premises.
    pub fn given(self, premises: impl IntoIterator<Item = Evidence>) -> Evidence {
        Evidence(Rc::new((self, premises.into_iter().collect())))
    }

    /// Evidence that needs no premises.
    pub fn alone(self) -> Evidence {
        self.given([])
    }
}

impl Evidence {
    /// Its last step.
    pub fn reason(&self) -> &Reason {
        &self.0.0
    }

    /// What its last step starts from.
    pub fn premises(&self) -> &[Evidence] {
        &self.0.1
    }

    /// Equal for clones, and different for all other evidence that is alive.
    pub fn identity(&self) -> usize {
        Rc::as_ptr(&self.0) as usize
    }
}

/// Two terms and the evidence that they are equal.
#[derive(Clone, Debug)]
pub struct Equation {
    pub left: Term,
    pub right: Term,
    pub evidence: Evidence,
}

impl Equation {
    /// An equation that the e-graph will explain.
    pub fn same_class(left: Term, right: Term) -> Self {
        Self { left, right, evidence: Reason::SameClass(left, right).alone() }
    }

    /// The left side minus the right.
    pub fn difference(&self) -> Polynomial {
        self.left.polynomial().minus(self.right.polynomial())
    }
}
