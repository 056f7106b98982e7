//! The things that get a verdict, and what each rests on.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Exploration, Library, Limits};
use crate::diagnostic::Diagnostic;
use crate::elaborate::{Item, Machine, Theorem, Witness};
use crate::search;
use crate::source::Span;
use crate::syntax::ast::{Name, Proof, Step, StepKind};
use crate::{semantics, tactics};

/// Two claims are equal only if they come from one elaboration of one declaration.
#[derive(Clone)]
pub(crate) enum Claim {
    Theorem(Arc<Theorem>),
    Defined(Arc<Machine>),
    Consistent(Arc<Machine>),
    Witness(Arc<Witness>),
    /// It rests on a declaration with an error.
    Blocked(Arc<(Name, Diagnostic)>),
}

/// A claim that takes a proof, in the form in which the tactics take it.
pub(crate) struct Obligation<'a> {
    pub(crate) claim: semantics::Claim,
    pub(crate) statement: Span,
    /// `auto` stands in for an absent one.
    pub(crate) proof: Option<&'a Proof>,
    pub(crate) context: tactics::Context<'a>,
}

impl Obligation<'_> {
    /// Runs the proof.
    pub(crate) fn run(&self) -> tactics::Verdict {
        tactics::run(&self.claim, self.statement, self.proof, &self.context)
    }

    /// Whether the proof explores all states, so that no other search can add to what it finds.
    pub(super) fn is_exhaustive(&self) -> bool {
        self.proof.is_some_and(is_exhaustive)
    }

    /// Whether a claim about runs that is no plain invariant is left to `auto` alone.
    pub(super) fn is_temporal_search(&self) -> bool {
        let is_auto = |step: &Step| matches!(&step.kind, StepKind::Call(name, _) if &*name.text == "auto");
        self.proof.is_some_and(|proof| proof.steps.iter().all(is_auto))
            && self.claim.runs().is_some()
            && search::invariant_of(self.claim.formula()).is_none()
    }
}

/// Whether the proof is the one step `zones`.
pub(super) fn is_exhaustive(proof: &Proof) -> bool {
    matches!(&proof.steps[..], [Step { kind: StepKind::Call(name, _), .. }] if &*name.text == "zones")
}

impl Claim {
    /// The claims that a declaration makes: two for a machine, else one.
    pub(crate) fn all_of(item: Item) -> Vec<Claim> {
        match item {
            Item::Theorem(theorem) => vec![Claim::Theorem(theorem)],
            Item::Machine(machine) => Claim::of_machine(&machine).into(),
            Item::Witness(witness) => vec![Claim::Witness(witness)],
            Item::Blocked { name, reason } => vec![Claim::Blocked(Arc::new((name, reason)))],
        }
    }

    fn of_machine(machine: &Arc<Machine>) -> [Claim; 2] {
        [Claim::Defined(machine.clone()), Claim::Consistent(machine.clone())]
    }

    /// The name in the declaration that makes the claim.
    pub(crate) fn declared(&self) -> &Name {
        match self {
            Claim::Theorem(theorem) => &theorem.name,
            Claim::Defined(machine) | Claim::Consistent(machine) => &machine.name,
            Claim::Witness(witness) => &witness.name,
            Claim::Blocked(blocked) => &blocked.0,
        }
    }

    /// What reports call it.
    pub(crate) fn name(&self) -> String {
        match self {
            Claim::Defined(machine) => format!("{}.defined", machine.name),
            Claim::Consistent(machine) => format!("{}.consistent", machine.name),
            _ => self.declared().to_string(),
        }
    }

    /// The machine that the claim is about.
    pub(crate) fn machine(&self) -> Option<&Arc<Machine>> {
        match self {
            Claim::Theorem(theorem) => theorem.machine.as_ref(),
            Claim::Defined(machine) | Claim::Consistent(machine) => Some(machine),
            Claim::Witness(witness) => Some(&witness.machine),
            Claim::Blocked(_) => None,
        }
    }

    /// Whether both are theorems that say the same of the same runs, whatever their proofs.
    pub(crate) fn states_the_same(&self, other: &Claim) -> bool {
        let (Claim::Theorem(own), Claim::Theorem(other)) = (self, other) else { return false };
        let statement = |it: &Theorem| {
            (it.claim.formula(), it.claim.runs().is_some(), it.machine.as_ref().map(Arc::as_ptr))
        };
        statement(own) == statement(other)
    }

    /// The theorems that the proof names.
    pub(crate) fn uses(&self) -> &[Arc<Theorem>] {
        match self {
            Claim::Theorem(theorem) => &theorem.uses,
            Claim::Defined(machine) => &machine.uses,
            Claim::Witness(witness) => &witness.uses,
            _ => &[],
        }
    }

    /// Whether it is a witness whose obligation is the opposite claim.
    pub(super) fn is_denied(&self) -> bool {
        matches!(self, Claim::Witness(witness) if witness.denial().is_some())
    }

    /// The claims that must be settled first. All were declared earlier, so there is no cycle.
    pub(crate) fn premises(&self) -> Vec<Claim> {
        let machine = self.machine().filter(|_| matches!(self, Claim::Theorem(_)) || self.is_denied());
        let lemmas = self.uses().iter().cloned().map(Claim::Theorem);
        machine.into_iter().flat_map(Claim::of_machine).chain(lemmas).collect()
    }

    /// Nothing for a claim that a search decides.
    pub(crate) fn obligation(&self, limits: &Limits) -> Option<Obligation<'_>> {
        let (claim, statement, proof, environment) = match self {
            Claim::Theorem(theorem) => {
                (theorem.claim.clone(), theorem.statement, Some(&*theorem.proof), &theorem.environment)
            }
            Claim::Defined(machine) => {
                let claim = semantics::Claim::Defined(machine.machine.clone());
                (claim, machine.name.span, machine.defined.as_deref(), &machine.environment)
            }
            Claim::Witness(it) => (it.denial()?, it.statement, it.proof.as_deref(), &it.environment),
            _ => return None,
        };
        let context = tactics::Context {
            environment,
            machine: self.machine(),
            lemmas: &Library::ALL,
            max_steps: limits.max_steps,
            interrupt: limits.interrupt.clone(),
            observer: None,
            recall: None,
            // The user did not write the premises of `M.defined`.
            warns_of_vacuity: limits.exploration != Exploration::None
                && matches!(self, Claim::Theorem(_))
                && !proof.is_some_and(is_exhaustive),
        };
        Some(Obligation { claim, statement, proof, context })
    }

    fn identity(&self) -> (std::mem::Discriminant<Claim>, *const Name) {
        (std::mem::discriminant(self), self.declared())
    }
}

impl PartialEq for Claim {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Claim {}

impl Hash for Claim {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}
