//! The one table of steps, which checking, help and completion all read.

use super::call::Call;
use super::goal::Goal;
use super::work::{Outcome, Work};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::Name;

/// Refines a goal and returns the goals that are left.
type StepFunction = fn(&mut Work, Goal, &Call) -> Outcome<Vec<Goal>>;

/// A proof step: its name, its help, and what it does.
pub(crate) struct StepDefinition {
    pub(crate) name: &'static str,
    /// The forms in which the step is written, each in backquotes.
    pub(crate) usage: &'static str,
    pub(crate) help: &'static str,
    /// A whole file that checks.
    pub(crate) example: &'static str,
    pub(super) run: StepFunction,
}

const TABLES: &[&[StepDefinition]] = &[
    super::auto::STEPS,
    super::invariant::STEPS,
    super::discovery::STEPS,
    super::connectives::STEPS,
    super::cases::STEPS,
    super::facts::STEPS,
    super::rewrite::STEPS,
    super::induction::STEPS,
    super::temporal::INTERVAL_STEPS,
    super::temporal::ACTIVITY_STEPS,
    super::temporal::COMPOSITION_STEPS,
    super::temporal::TIMING_STEPS,
    super::temporal::FAIRNESS_STEPS,
    super::temporal::FLOW_STEPS,
    super::temporal::GENERIC_STEPS,
    super::temporal::DEADLINE_STEPS,
    super::systems::STEPS,
    super::monitor::STEPS,
    super::transfer::STEPS,
    super::saturation::STEPS,
];

/// All steps, in the order of the help.
pub(crate) fn steps() -> impl Iterator<Item = &'static StepDefinition> {
    TABLES.iter().copied().flatten()
}

pub(super) fn lookup(name: &Name) -> Result<&'static StepDefinition, Diagnostic> {
    steps().find(|step| step.name == &*name.text).ok_or_else(|| {
        let names: Vec<_> = steps().map(|step| step.name).collect();
        Diagnostic::error(name.span, format!("there is no step `{name}`")).help(choices(&name.text, &names))
    })
}

/// Advice on a name that is not among the `known` ones.
pub(super) fn choices(wrong: &str, known: &[&str]) -> String {
    let distance = |name: &str| strsim::damerau_levenshtein(wrong, name);
    match known.iter().min_by_key(|name| distance(name)) {
        None => "there are none here".to_owned(),
        Some(near) if distance(near) * 3 <= wrong.len() => format!("did you mean `{near}`?"),
        Some(_) => format!("choose from {}", list(known)),
    }
}

/// Names in backquotes, cut short if there are many.
pub(super) fn list(names: &[&str]) -> String {
    const LISTED: usize = 40;
    let more = if names.len() > LISTED { ", …" } else { "" };
    format!("`{}`{more}", names[..names.len().min(LISTED)].join("`, `"))
}
