//! Warnings and remarks on what may make a theorem hold for a poor reason. No verdict rests on them.

use std::sync::Arc;

use super::{Claim, Exploration, Limits};
use crate::collections::Set;
use crate::diagnostic::Diagnostic;
use crate::elaborate::{Entity, Machine, Theorem};
use crate::evaluate::Run;
use crate::kernel::{Op, Symbol, Term};
use crate::logic::{dependencies, expansion, reachable, symbols_in};
use crate::search::{self, Effort, Progress};
use crate::semantics::{self, here};
use crate::tactics;

const TIME_MAY_STOP: &str = "not shown that time goes on; `--explore` looks for a run that stops it";
const NO_STOP_WAS_FOUND: &str = "not shown that time goes on, though no run was found that stops it";

fn effort(limits: &Limits) -> Option<Effort> {
    match limits.exploration {
        Exploration::None => None,
        Exploration::Brief => Some(Effort::Brief),
        Exploration::Thorough => Some(Effort::Thorough),
    }
}

/// The remarks for the line of a machine that has a first state, and its warnings.
pub(super) fn of_machine(declared: &Machine, limits: &Limits) -> (Vec<String>, Vec<Diagnostic>) {
    let (mut remarks, mut warnings, name) = (Vec::new(), Vec::new(), &declared.name);
    let Some(effort) = effort(limits) else { return (remarks, warnings) };
    let search::Exploration { progress, untaken } =
        search::explore(&declared.machine, effort, &limits.budget());
    match (progress, effort) {
        (Progress::Certain, _) => {}
        (Progress::Timelock(run), _) => warnings.push(timelock(declared, &run, limits)),
        (Progress::Undecided, Effort::Brief) => remarks.push(TIME_MAY_STOP.to_owned()),
        (Progress::Undecided, Effort::Thorough) => remarks.push(NO_STOP_WAS_FOUND.to_owned()),
    }
    // A brief search misses what lies deep, so what it has not taken is a remark and no warning.
    if effort == Effort::Thorough {
        warnings.extend(untaken.into_iter().map(|(alternative, span)| {
            Diagnostic::warning(span, format!("no run of `{name}` that was found takes `{alternative}`")).help(
                "its guard may never hold; if it does hold in the end, `--max-steps` lets the search go further",
            )
        }));
    } else if !untaken.is_empty() {
        let names: Vec<String> = untaken.into_iter().map(|(name, _)| format!("`{name}`")).collect();
        remarks.push(format!("not taken in a brief search: {}; `--explore` looks further", names.join(", ")));
    }
    (remarks, warnings)
}

fn timelock(Machine { name, machine, environment, .. }: &Machine, run: &Run, limits: &Limits) -> Diagnostic {
    let bars = |assumption: &&Term| search::bars_a_step(run, **assumption, &limits.budget());
    let barring: Vec<&Term> = machine.assumptions.iter().filter(bars).collect();
    if barring.is_empty() {
        return Diagnostic::warning(name.span, format!("the rules of `{name}` can stop time"))
            .note(format!(
                "after this run, each alternative of the step is `HALT` or an empty `CHOOSE`\n{run}"
            ))
            .help("theorems say nothing of what would happen later; `SKIP OR …` lets a machine wait");
    }
    let warning = Diagnostic::warning(name.span, format!("the assumptions of `{name}` can stop time"));
    (barring.into_iter().filter_map(|assumption| environment.span_of(*assumption)))
        .fold(warning, |own, span| own.label(span, "a next step would break this"))
        .note(format!("after this run, each action of the step would break an assumption\n{run}"))
        .help(
            "theorems say nothing of what would happen later; check that a rule can act before each deadline",
        )
}

/// The warning for a proved theorem whose premises stop time, or that seems to promise too much.
pub(super) fn of_theorem(claim: &Claim, limits: &Limits) -> Option<Diagnostic> {
    let (Claim::Theorem(theorem), effort) = (claim, effort(limits)?) else { return None };
    let Theorem { name, statement, claim, .. } = &**theorem;
    if let Some(run) = tactics::assumed_timelock(claim, *statement, effort, &limits.budget()) {
        return Some(
            Diagnostic::warning(*statement, format!("the premises of `{name}` can stop time"))
                .note(format!("after this run, each step of the machine would break a premise\n{run}"))
                .help(
                    "the theorem says nothing of what would happen later; check that a rule can act in time",
                ),
        );
    }
    let mut conclusion = claim.formula();
    while let (Op::Implies, &[_, rest]) = (conclusion.op(), conclusion.args()) {
        conclusion = rest;
    }
    let declared = theorem.machine.as_ref()?;
    let is_external = |it: &&Term| !it.is_internal() && it.mentions(&[here()]);
    let external: Vec<&Term> = declared.machine.assumptions.iter().filter(is_external).collect();
    if external.is_empty()
        || !says_that_time_goes_on(conclusion, &declared.machine)
        || search::has_infinite_run(&declared.machine, &limits.budget())
    {
        return None;
    }
    let message =
        format!("`{name}` does not show that time goes on: `{}` may have no infinite run", declared.name);
    let spans = external.into_iter().filter_map(|assumption| declared.environment.span_of(*assumption));
    Some(
        spans
            .fold(Diagnostic::warning(*statement, message), |own, span| own.label(span, "this is external"))
            .note("`limited(now)` passes from each state to the next, yet it fails in every infinite run")
            .help("assume an internal bound, or make the external formula a premise of the theorems"),
    )
}

/// The warning for a proof that takes a standard element of an open type from a `standard static`
/// which the claim does not mention. Nothing else says that such a type has one.
pub(super) fn of_standard_constants(claim: &Claim) -> Option<Diagnostic> {
    let Claim::Theorem(theorem) = claim else { return None };
    let stated = |theorem: &Theorem| {
        let formula = theorem.claim.formula();
        theorem.claim.runs().map_or(Vec::new(), |runs| runs.facts(&[formula])).into_iter().chain([formula])
    };
    let asks = |term: Term| *term.op() == Op::Standard && !term.args()[0].sort().is_standard();
    if theorem.claim.formula().is_internal() || !dependencies([theorem.claim.formula()]).any(asks) {
        return None;
    }
    let gives_element = |symbol: &Symbol| symbol.is_standard() && !symbol.result().is_standard();
    let own = symbols_in(&Vec::from_iter(stated(theorem)));
    let (mut used, mut visited) = (Set::from_iter([claim.clone()]), 0);
    while let Some(Claim::Theorem(next)) = used.get_index(visited).cloned() {
        let mut symbols = symbols_in(&Vec::from_iter(stated(&next)));
        for entity in next.environment.named_in(&next.proof) {
            match entity {
                Entity::Symbol(symbol, _) => drop(symbols.insert(*symbol)),
                Entity::Def(def) => symbols.extend(symbols_in(def.symbol.body().as_slice())),
                _ => {}
            }
        }
        let is_news =
            |symbol: &Symbol| !own.iter().any(|it| gives_element(it) && it.result() == symbol.result());
        if let Some(symbol) = symbols.into_iter().filter(gives_element).find(is_news) {
            let (name, sort) = (symbol.name(), symbol.result().name());
            let message = format!(
                "`{}` may rest on the `standard static` `{name}`, which it does not mention",
                theorem.name
            );
            return Some(
                Diagnostic::warning(theorem.statement, message)
                    .note(format!("that declaration says that `{sort}` has a standard element"))
                    .help(format!("say so in the claim, as in `standard({name}) -> …`")),
            );
        }
        used.extend(next.uses.iter().cloned().map(Claim::Theorem));
        visited += 1;
    }
    None
}

/// Whether the formula is `always p`, with the machine's `hasSuccessor` among the conjuncts of `p`.
fn says_that_time_goes_on(formula: Term, machine: &semantics::Machine) -> bool {
    let parts = |part: Term| match part.op() {
        Op::And => part.args().to_vec(),
        _ => Vec::from_iter(expansion(part)),
    };
    // The name comes first, since the formula is costly to build.
    reachable(search::invariant_of(formula), parts).any(|part| {
        matches!(part.op(), Op::Apply(symbol) if symbol.name().starts_with("hasSuccessor("))
            && machine.has_successor() == Ok(part)
    })
}

/// Whether this is the remark that the machine's time may stop, and one of the claims denies just that.
pub(super) fn is_denied<'a>(
    remark: &str,
    machine: &Arc<Machine>,
    mut claims: impl Iterator<Item = &'a Claim>,
) -> bool {
    let denies = |claim: &Claim| {
        matches!(claim, Claim::Theorem(theorem)
            if theorem.machine.as_ref().is_some_and(|own| Arc::ptr_eq(own, machine))
                && says_that_time_goes_on(theorem.claim.formula(), &machine.machine))
    };
    [TIME_MAY_STOP, NO_STOP_WAS_FOUND].contains(&remark) && claims.any(denies)
}
