//! The interface between the search and the theories that work on demand.
//!
//! When the ground engine has a full assignment, each [`Theory`] may look at it as a [`Snapshot`] and
//! put lemmas into the [`Round`]. All are asked at the least [`Effort`] before any is asked at the
//! next, and the first that has something to say ends the round.
//!
//! Each term has a generation, the number of instantiations and unfoldings behind it. Only
//! generations up to a horizon may be made, and the horizon widens when nothing else helps, so no
//! matching loop can starve another source of lemmas.

pub use super::ground::{Lit, NodeId, Owner, is_comparison, term_of};
pub use super::quantifiers::pattern::{Part, Pattern, Syntax};
pub use super::snapshot::Snapshot;

use super::Citation;
use crate::budget::{Budget, Exhausted};
use crate::collections::Set;
use crate::kernel::{Literal, Term, Theorem};
use std::sync::Arc;

/// A source of lemmas that a candidate model breaks or overlooks.
pub trait Theory: Send {
    /// Adds to the round what this effort finds, if anything. All work is charged to the budget.
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted>;
}

/// How hard a theory is asked to look, from the cheapest on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Instances and unfoldings at terms that are there already.
    Matching,
    /// Laws that relate those terms.
    Algebra,
    /// Instances at terms that are guessed from the model.
    Enumeration,
    /// Whatever is left to try.
    LastResort,
}

impl Effort {
    pub(super) const ALL: [Effort; 4] =
        [Effort::Matching, Effort::Algebra, Effort::Enumeration, Effort::LastResort];
}

/// Something to be added before the next search.
pub(super) enum Addition {
    Term(Term),
    Lemma(Theorem, Owner),
    /// An instance of a lemma of the library, which is assumed until there is a proof.
    Cited(Literal, Arc<Citation>, Vec<Term>, Owner),
    /// An instance of a universal literal, which may itself come from an earlier one of these.
    Instance(Literal, Theorem),
    Split(Term),
    Supposed(Term),
}

/// What the theories want added before the next search.
#[derive(Default)]
pub struct Round {
    /// Each with the generation of its terms.
    pub(super) additions: Vec<(Addition, u32)>,
    pub(super) horizon: u32,
    /// Whether something was left out for lying beyond the horizon.
    pub(super) withheld: bool,
    /// The universal literals that some theory instantiates in a way of its own, at this effort.
    pub(super) reserved: Set<Lit>,
    /// The finite model that a theory has found.
    pub(super) tables: Option<super::model::Tables>,
    /// The method that filled the round, as reports name it.
    pub(super) method: Option<&'static str>,
    pub(super) helpers: Vec<&'static str>,
}

impl Round {
    /// Runs a method unless an earlier one has filled the round.
    pub fn attempt(
        &mut self,
        method: &'static str,
        fill: impl FnOnce(&mut Round) -> Result<(), Exhausted>,
    ) -> Result<(), Exhausted> {
        if self.is_empty() {
            self.method = Some(method);
            fill(self)?;
        }
        Ok(())
    }

    /// Names further methods that had a part in the round.
    pub fn credit(&mut self, methods: impl IntoIterator<Item = &'static str>) {
        self.helpers.extend(methods);
    }

    /// Adds theorems whose terms matter as long as their owner does.
    pub fn add(&mut self, theorems: impl IntoIterator<Item = Theorem>, owner: Owner, generation: u32) {
        self.additions.extend(theorems.into_iter().map(|it| (Addition::Lemma(it, owner), generation)));
    }

    /// Adds a lemma of the library at values for its variables, and gives that instance.
    pub fn cite(
        &mut self,
        lemma: Arc<Citation>,
        values: &[Term],
        owner: Owner,
        generation: u32,
    ) -> Option<Term> {
        let instance = Literal::from(lemma.formula()).instance(values).ok()?;
        self.additions.push((Addition::Cited(instance, lemma, values.to_vec(), owner), generation));
        Some(instance.formula())
    }

    /// Adds an instance of a universal literal.
    pub fn instantiate(&mut self, universal: Literal, values: &[Term], generation: u32) {
        let instance = Theorem::instance(universal, values);
        self.additions.extend(instance.map(|it| (Addition::Instance(universal, it), generation)));
    }

    /// Adds a formula without a proof. In any theorem that needs it, it stays a hypothesis.
    pub fn suppose(&mut self, formula: Term) {
        self.additions.push((Addition::Supposed(formula), 0));
    }

    /// Has the search decide the formula.
    pub fn split_on(&mut self, formula: Term) {
        self.additions.push((Addition::Split(formula), 0));
    }

    /// Gives the term a node, which stays relevant.
    pub fn mention(&mut self, term: Term, generation: u32) {
        self.additions.push((Addition::Term(term), generation));
    }

    /// Keeps the general instantiation of quantifiers off this literal, at the present effort.
    pub fn reserve(&mut self, universal: Lit) {
        self.reserved.insert(universal);
    }

    /// Whether terms of this generation may be made now. If not, the horizon will widen later.
    pub fn admits(&mut self, generation: u32) -> bool {
        self.withheld |= generation > self.horizon;
        generation <= self.horizon
    }

    /// Whether nothing has been added.
    pub fn is_empty(&self) -> bool {
        self.additions.is_empty()
    }
}
