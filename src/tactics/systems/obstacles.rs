//! Why a theorem does not carry over.

use std::sync::Arc;

use super::carrying::{Route, is_within};
use super::passage::Passage;
use crate::diagnostic::Diagnostic;
use crate::kernel::Symbol;
use crate::semantics::{Body, Machine, Rule, RuleKind};
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::tactics::ledger::Lemma;
use crate::tactics::work::{Failure, Work, failure};

/// For a theorem from which no route leads to the claim.
pub(super) fn unrelated(work: &Work, lemma: &Lemma, name: &Name) -> Diagnostic {
    let refusal = |message| failure(name.span, message).label(lemma.statement, "stated here");
    let Some(its) = &lemma.machine else {
        return refusal(format!("`{name}` is about runs, and this claim is not"));
    };
    let refusal = refusal(format!("`{name}` is about the machine `{}`, and this claim is not", its.name));
    match work.context.machine {
        Some(ours) => refusal.help(format!(
            "a theorem carries over from a part, or along a theorem `{} refines {}` that is named too",
            ours.name, its.name
        )),
        None => refusal,
    }
}

/// The innermost named rule that assigns the symbol, and the place of the assignment.
fn assignment(rule: &Rule, symbol: Symbol, mut owner: String) -> (String, Option<Span>) {
    let inner: Vec<&Rule> = match rule.kind() {
        RuleKind::If(_, then, otherwise) => vec![then, otherwise],
        RuleKind::Parallel(parts) | RuleKind::Choice(parts) => parts.iter().collect(),
        RuleKind::Choose(ranging) | RuleKind::Forall(ranging) => vec![&ranging.body],
        RuleKind::Named(definition, _) => {
            owner = format!("the rule `{}`", definition.symbol.name());
            vec![&definition.body]
        }
        _ => Vec::new(),
    };
    match inner.into_iter().find(|part| part.writes().contains(&symbol)) {
        Some(part) => assignment(part, symbol, owner),
        None => (owner, rule.span()),
    }
}

/// What assigns the symbol in the machine, outside one part of it.
fn writer(machine: &Arc<Machine>, part: &Arc<Machine>, symbol: Symbol) -> Option<(String, Option<Span>)> {
    let (blueprint, name) = (machine.blueprint(), &machine.name);
    let step = if let Body::Step(step) = &blueprint.body { Some((step, "step")) } else { None };
    let mut rules =
        step.into_iter().chain([(&blueprint.flow, "flow")]).filter(|_| !Arc::ptr_eq(machine, part));
    match rules.find(|(rule, _)| rule.writes().contains(&symbol)) {
        Some((rule, kind)) => Some(assignment(rule, symbol, format!("the {kind} of `{name}`"))),
        None if Arc::ptr_eq(machine, part) => None,
        None => blueprint.parts().iter().find_map(|inner| writer(inner, part, symbol)),
    }
}

/// Whether some step of the whole is none of the part's.
fn is_interleaved(part: &Arc<Machine>, whole: &Arc<Machine>) -> bool {
    let mut around = whole.blueprint().parts().iter().filter(|inner| is_within(part, inner));
    around.any(|inner| matches!(whole.blueprint().body, Body::Interleaved(_)) || is_interleaved(part, inner))
}

/// For a premise of the passage that was not proved.
pub(super) fn explained(
    work: &Work,
    passage: &Passage,
    route: &Route,
    why: Failure,
    lemma: &Lemma,
    name: &Name,
) -> Diagnostic {
    let (part, Some(declared)) = (&passage.machine, work.context.machine) else {
        return unrelated(work, lemma, name);
    };
    let (whole, its) = (&declared.machine, &passage.machine.name);
    let refusal = |reason: String| {
        let message = format!("`{name}` does not carry over to `{}`: {reason}", whole.name);
        failure(name.span, message).label(lemma.statement, "stated here")
    };
    let stuck = match why {
        Failure::Reported(diagnostic) | Failure::Contradicted(diagnostic, _) => return diagnostic,
        Failure::Refused(crate::kernel::Error::Rejected(reason)) => return refusal(reason.to_owned()),
        Failure::Refused(_) => return refusal("the mapping does not fit its statement".to_owned()),
        Failure::Open(stuck) => {
            stuck.first().map_or(String::new(), |it| it.goal.name.trim_matches('.').to_owned())
        }
    };
    let (own, is_part) = (part.symbols(), matches!(route, Route::FromPart(_)));
    let written = part.writes().iter().filter(|it| is_part && !part.inputs.contains(*it));
    for &symbol in passage.constants.iter().filter(|it| is_part || !own.contains(*it)).chain(written) {
        let (text, is_constant) = (symbol.name(), passage.constants.contains(&symbol));
        let advice = format!("declare `input {text}` in `{its}`, and prove the theorem for any values of it");
        if let Some((rule, span)) = writer(whole, part, symbol) {
            let refusal = refusal(format!("{rule} writes `{text}`, which is no input of `{its}`"));
            let refusal = span.into_iter().fold(refusal, |own, span| own.label(span, "written here"));
            return if is_constant { refusal.help(advice) } else { refusal };
        } else if whole.inputs.contains(&symbol) {
            return refusal(format!("`{text}` is an input of it, and never changes in `{its}`")).help(advice);
        }
    }
    match route {
        Route::FromExtension(_) => refusal(format!("`{its}` rules out some of its runs"))
            .note("a theorem carries back from an extension that adds only history variables: a flow and first values for them"),
        _ if is_part && passage.counts_updates() => {
            refusal("`takenAlone` speaks of all that a step updates, and the other parts update more".to_owned())
        }
        _ if is_part && is_interleaved(part, whole) => refusal(format!("`{its}` cannot idle while `{stuck}` is taken"))
            .help(format!("let the step of `{its}` be `SKIP OR …`, or join the parts with `||`")),
        _ => refusal(format!("`{stuck}` was not shown to be a step of `{its}`")),
    }
}
