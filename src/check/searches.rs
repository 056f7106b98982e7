//! The verdicts that come from a search for values or runs, and not from a written proof. Trusted.
//!
//! A search may hand over evidence for anything. That it is about the right machine and the right
//! formula is checked here, by [`refutes`] and [`reaches`], before it becomes a verdict.

use std::sync::Arc;

use super::attempt::{Evidence, failure};
use super::claim::is_exhaustive;
use super::{Attempt, Claim, Library, Limits, vacuity};
use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::{Machine, Witness};
use crate::evaluate::{Number, Run, Value};
use crate::kernel::{Literal, Rational, Term};
use crate::logic;
use crate::search::{self, Finding};
use crate::semantics::{self, Runs};
use crate::solver::{Outcome, Task};
use crate::source::Span;
use crate::tactics;

/// The steps in which evidence is tried with another `dt`.
const RETRIAL_STEPS: u64 = 300_000;
const SHORTENING_SHARE: u64 = 2;
/// The part of the steps for a run with more natural values than the first one found.
const NATURAL_SHARE: u64 = 4;

/// The message with its evidence, or else a note on how far the search went.
pub(super) type Refutation = Result<(Diagnostic, search::Evidence), Option<String>>;

/// Whether the evidence shows the claim's own formula to be false, of one of the runs that it speaks of.
fn refutes(evidence: &search::Evidence, claim: &semantics::Claim) -> bool {
    evidence.subject() == !claim.formula()
        && match (claim.runs(), evidence.run()) {
            (None, None) | (Some(Runs::All), Some(_)) => true,
            (Some(Runs::Of(machine)), Some(run)) => Arc::ptr_eq(&machine, run.machine()),
            _ => false,
        }
}

/// Whether the evidence is a run of this machine to a state with this target.
fn reaches(evidence: &search::Evidence, machine: &Arc<semantics::Machine>, target: Term) -> bool {
    evidence.subject() == target && evidence.run().is_some_and(|run| Arc::ptr_eq(machine, run.machine()))
}

/// The evidence as text, which says so if it needs a particular `dt`.
fn shown(claim: &Claim, evidence: &search::Evidence, limits: &Limits) -> String {
    // Zones never read `dt`.
    if claim.obligation(limits).is_some_and(|it| it.is_exhaustive())
        || !limits.budget().within(RETRIAL_STEPS, |budget| search::needs_particular_dt(evidence, budget))
    {
        return evidence.to_string();
    }
    let stages = evidence.run().into_iter().flat_map(|run| run.stages());
    let times = stages.map(|stage| (&stage.position * &Number::dt()).standard_part());
    let unit = times.fold(Rational::ZERO, |unit, time| unit.gcd(&time));
    let unit = if unit.is_zero() { "every standard rational".to_owned() } else { unit.to_string() };
    format!("{evidence}\nthis needs a particular `dt`, such as one that divides {unit}")
}

/// The evidence in the run that an exploration has ended with.
pub(super) fn explored(claim: &semantics::Claim, suspects: &[Run], limits: &Limits) -> Finding {
    let against = |run: &Run| {
        let binder = logic::meaning(claim.formula()).op().binder();
        let last = binder.map(|binder| (binder, Value::Number(run.last().position.clone())));
        search::Evidence::against(run.clone(), claim, last.as_slice(), &limits.budget()).ok()
    };
    suspects.iter().find_map(against).map_or(Finding::Nothing { steps: None }, Finding::Found)
}

/// Searches for values or a run against a claim whose proof has failed.
pub(super) fn sought(
    claim: &semantics::Claim,
    statement: Span,
    suspects: &[Run],
    limits: &Limits,
) -> Finding {
    let met = suspects.iter().find_map(|run| search::retrace(run, claim, &limits.budget()));
    // With a bad run in hand, the search is only for a shorter one.
    let steps = limits.max_steps / if met.is_some() { SHORTENING_SHARE } else { 1 };
    match search::refute(claim, &limits.budget().beside(steps)) {
        nothing @ Finding::Nothing { .. } => met
            .or_else(|| tactics::bad_run(claim, statement, &limits.budget()))
            .map_or(nothing, Finding::Found),
        found => found,
    }
}

/// After a failed proof: whether the claim is false, or perhaps only the proof is.
pub(super) fn refutation(
    own: &Claim,
    claim: &semantics::Claim,
    statement: Span,
    finding: Finding,
    limits: &Limits,
) -> Refutation {
    let name = own.name();
    let is_exhaustive = own.obligation(limits).is_some_and(|it| it.is_exhaustive());
    let (finding, lacking) = match finding {
        Finding::Found(found) if !is_exhaustive => {
            let budget = limits.budget().beside(limits.max_steps / NATURAL_SHARE);
            let (found, lacking) = found.with_natural_values(claim, &budget);
            (Finding::Found(found), lacking)
        }
        other => (other, Vec::new()),
    };
    match finding {
        Finding::Found(evidence) if refutes(&evidence, claim) => {
            let means = if evidence.run().is_some() { "run" } else { "counterexample" };
            let refuted = Diagnostic::new(
                Severity::Failure,
                statement,
                format!("`{name}` is false; here is a {means}"),
            );
            let mut refuted =
                refuted.label(statement, "this does not hold").note(shown(own, &evidence, limits));
            if !lacking.is_empty() {
                let condition = crate::print::term(Term::all(lacking));
                refuted = refuted
                    .note(format!("these values are degenerate, and a shorter search found no bad run with `{condition}`"))
                    .help("if you meant that to hold, `assume` it");
            }
            Ok((refuted, evidence))
        }
        Finding::Found(_) => Err(None),
        Finding::Nothing { steps } => Err(steps.map(|steps| {
            format!("no bad run of up to {steps} discrete steps was found, so the claim may still be true")
        })),
    }
}

/// Looks for the run that a `witness` claims.
pub(super) fn witness(claim: &Claim, witness: &Witness, limits: &Limits) -> Attempt {
    let (machine, target) = (&witness.machine.machine, witness.target);
    let steps = match search::witness(machine, target, &limits.budget()) {
        Finding::Found(evidence) if reaches(&evidence, machine, target) => {
            let output = vec![shown(claim, &evidence, limits)];
            return Attempt { output, example: Some(evidence), ..Attempt::of(Evidence::Run, []) };
        }
        Finding::Found(_) => None,
        Finding::Nothing { steps } => steps,
    };
    let bound = steps.map(|steps| format!(" of up to {steps} discrete steps")).unwrap_or_default();
    let message = format!("no run{bound} was found that reaches the target of `{}`", witness.name);
    Attempt::of(Evidence::None, [failure(claim, message).help("`--max-steps` lets the search go further")])
}

/// Looks for a first state, or else for a proof that there is none.
pub(super) fn consistency(claim: &Claim, declared: &Machine, limits: &Limits) -> Attempt {
    let (machine, name) = (&declared.machine, &declared.name);
    if search::first_state(machine, &limits.budget()).is_some_and(|it| reaches(&it, machine, true.into())) {
        // Where delays are chosen, steps are not the passing of time, of which the warnings speak.
        let is_dense = declared.defined.as_deref().is_some_and(is_exhaustive);
        let (output, warnings) =
            if is_dense { Default::default() } else { vacuity::of_machine(declared, limits) };
        return Attempt { output, ..Attempt::of(Evidence::Run, warnings) };
    }
    let written: Vec<Term> =
        std::iter::once(machine.init).chain(machine.assumptions.iter().copied()).collect();
    let first: Vec<Term> = written.iter().map(|formula| semantics::at(*formula, 0.into())).collect();
    let task = Task { hypotheses: &first, conclusion: false.into(), theorems: &[], lemmas: &Library::ALL };
    let denies_one =
        |literal: &Literal| literal.formula() == task.conclusion || first.contains(&(!*literal).formula());
    match crate::temporal::prove(&task, &limits.budget()) {
        Outcome::Proved(proof) if proof.theorem.clause().iter().all(denies_one) => {
            let is_needed = |formula: Term| proof.theorem.clause().contains(&!Literal::from(formula));
            let needed = written.iter().zip(&first).filter(|(_, formula)| is_needed(**formula));
            let spans = needed.filter_map(|(formula, _)| declared.environment.span_of(*formula));
            let message =
                format!("`{name}` has no first state: its `init` and its assumptions are contradictory");
            let refuted =
                spans.fold(failure(claim, message), |own, span| own.label(span, "part of the contradiction"));
            Attempt::of(
                Evidence::Refutation,
                [refuted.note("with no run, every theorem about it would hold vacuously")],
            )
        }
        _ => {
            let message =
                format!("`{name}.consistent` is undecided: a first state was neither found nor ruled out");
            let warning =
                Diagnostic::warning(name.span, message).note("if there is none, its theorems hold vacuously");
            Attempt::of(Evidence::None, [warning])
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::evaluate::World;
    use crate::kernel::Sort;
    use crate::semantics::{Claim, RuleKind, here, temporal::always};

    #[test]
    fn evidence_counts_for_its_own_machine_and_formula_alone() {
        let (on, budget) =
            (semantics::dynamic("on", &[], Sort::Bool).on(&[here().into()]), Budget::default());
        let [machine, twin] = [(); 2].map(|()| {
            semantics::Machine::new("M", !on, RuleKind::Skip.into(), RuleKind::Skip.into(), Vec::new())
                .unwrap()
        });
        let start = search::first_state(&machine, &budget).unwrap();
        let run = || start.run().unwrap().clone();
        let claim = |machine: &Arc<_>, formula| Claim::Runs(Runs::Of(Arc::clone(machine)), always(formula));

        let bad = search::Evidence::against(run(), &claim(&machine, on), &[], &budget).unwrap();
        assert!(refutes(&bad, &claim(&machine, on)));
        assert!(refutes(&bad, &Claim::Runs(Runs::All, always(on))));
        assert!(!refutes(&bad, &claim(&twin, on)));
        assert!(!refutes(&bad, &claim(&machine, !on)));
        assert!(!refutes(&start, &claim(&machine, on)));

        // Tables for the symbols of a run are no run.
        let formula = claim(&machine, on).formula();
        let values = search::Evidence::model(World::default(), !formula, &[], &budget).unwrap();
        assert!(refutes(&values, &Claim::Static(formula)));
        assert!(!refutes(&values, &claim(&machine, on)));
        assert!(!refutes(&values, &Claim::Runs(Runs::All, always(on))));
        assert!(!reaches(&values, &machine, !formula));

        let off = search::Evidence::reaching(run(), !on, &[], &budget).unwrap();
        assert!(reaches(&off, &machine, !on));
        assert!(!reaches(&off, &twin, !on));
        assert!(!reaches(&off, &machine, on));
    }
}
