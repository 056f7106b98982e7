//! Theorems and witnesses: the declarations that make claims.

use std::sync::Arc;

use super::declarer::{Declarer, Item, Witness};
use super::elaborator::Elaborator;
use super::environment::{Entity, Environment, Places, Result, Theorem};
use crate::collections::Map;
use crate::diagnostic::{Diagnostic, Severity};
use crate::kernel::Term;
use crate::semantics::{Claim, Place, Runs, temporal};
use crate::syntax::ast::{self, Expr, ExprKind, Name, Proof, StepKind, Subject};

impl Declarer<'_> {
    pub(super) fn state_formula(&mut self, expr: &Expr, taker: &'static str) -> Result<Term> {
        let mut elaborator = Elaborator::new(&self.out.environment, Place::State);
        elaborator.context.state_only = Some(taker);
        let formula = elaborator.formula(expr)?;
        self.settle(elaborator.found)?;
        Ok(formula)
    }

    /// Reports the errors in the order of the text, and fails with the last.
    pub(super) fn report_all(&mut self, mut errors: Vec<Diagnostic>) -> Result<()> {
        errors.sort_by_key(|error| (error.severity == Severity::Error, error.span));
        let Some(last) = errors.pop() else { return Ok(()) };
        self.out.diagnostics.extend(errors.into_iter().filter(|error| error.severity == Severity::Error));
        Err(last)
    }

    pub(super) fn theorem(&mut self, theorem: &ast::Theorem) -> Result<()> {
        let ast::Theorem { name, types, subject, formula, proof } = theorem;
        let place = if matches!(subject, Subject::Static) { Place::Static } else { Place::State };
        let mut machine = match subject {
            Subject::Machine(machine) | Subject::Refines(machine, _) => {
                self.out.environment.machine(machine).map(Some)
            }
            _ => Ok(None),
        };
        let mut elaborator = Elaborator::new(&self.out.environment.generic_in(types)?.0, place);
        let generic = elaborator.context.environment.clone();
        let term = match (subject, &mut machine) {
            (Subject::Refines(_, mapping), Ok(Some(machine))) => {
                self.refinement(&generic, machine, formula, mapping)
            }
            (Subject::Refines(..), _) => Ok(true.into()),
            _ => elaborator.formula(formula).and_then(|term| self.settle(elaborator.found).map(|()| term)),
        };
        let uses = match proof.using.iter().find(|used| used.text == name.text) {
            Some(used) if self.out.environment.lookup(&name.text).is_none() => {
                let error =
                    Diagnostic::error(used.span, format!("the proof of `{name}` uses `{name}` itself"));
                Err(error.help("`using` takes earlier theorems only"))
            }
            _ => cited(&self.out.environment, proof),
        };
        let errors = [machine.as_ref().err(), term.as_ref().err(), uses.as_ref().err()];
        self.report_all(errors.into_iter().flatten().cloned().collect())?;

        let (machine, term) = (machine?, term?);
        let claim = match &machine {
            Some(machine) => Claim::Runs(Runs::Of(machine.machine.clone()), term),
            None if place == Place::Static => Claim::Static(term),
            None => Claim::Runs(Runs::All, term),
        };
        let theorem = Arc::new(Theorem {
            name: self.qualified(name),
            claim,
            statement: formula.span,
            machine,
            proof: proof.clone(),
            environment: locating(&self.out.environment.with_types_of(&generic, types), proof),
            uses: uses?,
        });
        self.out.items.push(Item::Theorem(theorem.clone()));
        self.enter(name, Entity::Theorem(theorem));
        Ok(())
    }

    pub(super) fn witness(&mut self, witness: &ast::Witness) -> Result<()> {
        let machine = self.out.environment.machine(&witness.machine)?;
        let (extent, statement, proof) = (witness.extent, witness.target.span, witness.proof.clone());
        let word = if extent == ast::Extent::Keeps { "`keeps`" } else { "`reaches`" };
        let target = self.state_formula(&witness.target, word)?;
        let name = self.qualified(&witness.name);
        let environment = &self.out.environment;
        let uses = proof.as_ref().map_or(Ok(Vec::new()), |proof| cited(environment, proof))?;
        let environment = proof.as_ref().map_or(environment.clone(), |proof| locating(environment, proof));
        let own = Witness { name, machine, target, extent, statement, proof, uses, environment };
        self.out.items.push(Item::Witness(Arc::new(own)));
        self.enter(&witness.name, Entity::Witness);
        Ok(())
    }
}

impl Witness {
    /// The claim that there is no such run, unless only a search is to decide the witness.
    pub(crate) fn denial(&self) -> Option<Claim> {
        let formula = match (self.extent, &self.proof) {
            (ast::Extent::Reaches, None) => return None,
            (ast::Extent::Reaches, Some(_)) => temporal::always(!self.target),
            (ast::Extent::Keeps, _) => temporal::infinite().implies(temporal::eventually(!self.target)),
        };
        Some(Claim::Runs(Runs::Of(self.machine.machine.clone()), formula))
    }
}

impl Environment {
    /// What the names in a proof mean, unless a goal hides them.
    pub(crate) fn named_in<'a>(&'a self, proof: &'a Proof) -> impl Iterator<Item = &'a Entity> {
        let mut names = Vec::new();
        for part in proofs_within(proof) {
            names.extend(&part.using);
            arguments(part).for_each(|argument| names_in(argument, &mut names));
        }
        names.into_iter().filter_map(|name| Some(&self.lookup(&name.text)?.entity))
    }
}

/// The theorems that a proof names. Inside the steps a name may be local, so the steps judge it.
pub(super) fn cited(environment: &Environment, proof: &Proof) -> Result<Vec<Arc<Theorem>>> {
    for name in &proof.using {
        environment.theorem(name)?;
    }
    let theorems = environment.named_in(proof).filter_map(|entity| match entity {
        Entity::Theorem(theorem) => Some((Arc::as_ptr(theorem), theorem.clone())),
        _ => None,
    });
    Ok(theorems.collect::<Map<_, _>>().into_values().collect())
}

/// The environment, knowing also where the parts of formulas such as an invariant are written.
pub(super) fn locating(environment: &Environment, proof: &Proof) -> Environment {
    let mut elaborator = Elaborator::new(environment, Place::State);
    let arguments = proofs_within(proof).into_iter().flat_map(arguments);
    for formula in arguments.filter(|argument| argument.as_call().is_none()) {
        // What does not elaborate here is left to its step, which knows the names of the goal.
        let _ = elaborator.formula(formula);
    }
    let mut environment = environment.clone();
    environment.places.push_back(Arc::new(Places::Declaration(elaborator.found.spans)));
    environment
}

/// The proof, and those of its `have` and `case` steps at any depth.
fn proofs_within(proof: &Proof) -> Vec<&Proof> {
    let inner = proof.steps.iter().flat_map(|step| match &step.kind {
        StepKind::Have(_, _, inner) | StepKind::Case(_, inner) => proofs_within(inner),
        StepKind::Call(..) => Vec::new(),
    });
    std::iter::once(proof).chain(inner).collect()
}

fn arguments(proof: &Proof) -> impl Iterator<Item = &Expr> {
    let arguments = proof.steps.iter().flat_map(|step| match &step.kind {
        StepKind::Call(_, arguments) => arguments.as_slice(),
        _ => &[],
    });
    arguments.map(|argument| &argument.value)
}

fn names_in<'a>(expr: &'a Expr, names: &mut Vec<&'a Name>) {
    if let ExprKind::Apply { name, .. } = &expr.kind {
        names.push(name);
    }
    expr.kind.for_each_child(|child| names_in(child, names));
}
