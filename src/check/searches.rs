//! The verdicts that come from a search for values or runs, and not from a written proof.

use super::attempt::{Evidence, failure};
use super::{Attempt, Claim, Exploration, Limits, Magnitudes};
use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::{Machine, Witness};
use crate::kernel::{Literal, Term};
use crate::search::{self, Finding};
use crate::semantics;
use crate::solver::{self, Outcome, Task};
use crate::source::Span;
use crate::tactics;

/// The message with its evidence, or else a note on how far the search went.
pub(super) type Refutation = Result<(Diagnostic, search::Evidence), Option<String>>;

/// After a failed proof: whether the claim is false, or perhaps only the proof is.
pub(super) fn refutation(
    name: &str,
    claim: &semantics::Claim,
    statement: Span,
    limits: &Limits,
) -> Refutation {
    let finding = match search::refute(claim, &limits.budget()) {
        nothing @ Finding::Nothing { .. } => {
            tactics::bad_run(claim, statement, &limits.budget()).map_or(nothing, Finding::Found)
        }
        found => found,
    };
    match finding {
        Finding::Found(evidence) => {
            let means = if evidence.run().is_some() { "run" } else { "counterexample" };
            let refuted = Diagnostic::new(
                Severity::Failure,
                statement,
                format!("`{name}` is false; here is a {means}"),
            );
            Ok((refuted.label(statement, "this does not hold").note(evidence.to_string()), evidence))
        }
        Finding::Nothing { steps } => Err(steps.map(|steps| {
            format!("no bad run of up to {steps} discrete steps was found, so the claim may still be true")
        })),
    }
}

pub(super) fn witness(claim: &Claim, witness: &Witness, limits: &Limits) -> Attempt {
    match search::witness(&witness.machine.machine, witness.target, &limits.budget()) {
        Finding::Found(evidence) => Attempt {
            output: vec![evidence.to_string()],
            example: Some(evidence),
            ..Attempt::of(Evidence::Run, [])
        },
        Finding::Nothing { steps } => {
            let bound = steps.map(|steps| format!(" of up to {steps} discrete steps")).unwrap_or_default();
            let message = format!("no run{bound} was found that reaches the target of `{}`", witness.name);
            Attempt::of(
                Evidence::None,
                [failure(claim, message).help("`--max-steps` lets the search go further")],
            )
        }
    }
}

/// Warnings of what may make the machine's theorems hold for a poor reason.
fn explore(declared: &Machine, limits: &Limits) -> Attempt {
    let (machine, name) = (&declared.machine, &declared.name);
    let is_thorough = limits.exploration == Exploration::Thorough;
    let effort = match limits.exploration {
        Exploration::None => return Attempt::of(Evidence::Run, []),
        Exploration::Brief => search::Effort::Brief,
        Exploration::Thorough => search::Effort::Thorough,
    };
    let search::Doubts { stopped, mut untaken } = search::doubts(machine, effort, &limits.budget());
    let stopped = stopped.map(|run| {
        let warning = Diagnostic::warning(name.span, format!("the assumptions of `{name}` can stop time"));
        let spans = machine.assumptions.iter().filter(|own| search::bars_a_step(&run, **own, &limits.budget()));
        let spans = spans.filter_map(|assumption| declared.environment.span_of(*assumption));
        spans
            .fold(warning, |own, span| own.label(span, "a next step would break this"))
            .note(format!("after this run, each action of the step would break an assumption\n{run}"))
            .help("theorems say nothing of what would happen later; check that a rule can act before each deadline")
    });
    // A brief search misses what lies deep, so what it has not taken is a remark and no warning.
    let mut output = Vec::new();
    if !is_thorough && !untaken.is_empty() {
        let names: Vec<String> = untaken.drain(..).map(|(name, _)| format!("`{name}`")).collect();
        output.push(format!("not taken in a brief search: {}; `--explore` looks further", names.join(", ")));
    }
    let untaken = untaken.into_iter().map(|(alternative, span)| {
        Diagnostic::warning(span, format!("no run of `{name}` that was found takes `{alternative}`")).help(
            "its guard may never hold; if it does hold in the end, `--max-steps` lets the search go further",
        )
    });
    Attempt { output, ..Attempt::of(Evidence::Run, stopped.into_iter().chain(untaken)) }
}

pub(super) fn consistency(claim: &Claim, declared: &Machine, limits: &Limits) -> Attempt {
    let (machine, name) = (&declared.machine, &declared.name);
    if search::first_state(machine, &limits.budget()).is_some() {
        return explore(declared, limits);
    }
    let written: Vec<Term> =
        std::iter::once(machine.init).chain(machine.assumptions.iter().copied()).collect();
    let first: Vec<Term> = written.iter().map(|formula| semantics::at(*formula, 0.into())).collect();
    let task = Task { hypotheses: &first, conclusion: false.into(), theorems: &[], lemmas: &Magnitudes::ALL };
    let denies_one =
        |literal: &Literal| literal.formula() == task.conclusion || first.contains(&(!*literal).formula());
    match solver::prove(&task, &limits.budget()) {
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
