//! The goals of proofs as SMT-LIB queries, for holding ntasm against other solvers.
//!
//! A query asserts that its goal fails, so `unsat` means that the goal holds. What SMT-LIB cannot
//! say is left out in the safe direction: a missing hypothesis can only turn `unsat` into `sat`.

mod states;
mod terms;

use std::sync::Mutex;

use crate::check::{Claim, Limits, Workspace, threads};
use crate::collections::{Map, Set};
use crate::diagnostic::place;
use crate::kernel::{Term, Theorem};
use crate::logic::conjuncts;
use crate::source::Span;
use crate::tactics::{Goal, Verdict};
use terms::{Unsupported, Writer, junction};

/// What one query covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Grouping {
    /// For an invariant, that is one for each rule
    #[default]
    Goal,
    Proof,
    /// One for each conjunct of each goal
    Conjunct,
}

struct Sequent {
    name: String,
    hypotheses: Vec<Term>,
    conclusion: Term,
    is_proved: bool,
}

impl Sequent {
    fn conjuncts(self) -> Vec<Sequent> {
        let part = |(index, conclusion)| Sequent {
            name: format!("{}, conjunct {}", self.name, index + 1),
            hypotheses: self.hypotheses.clone(),
            conclusion,
            is_proved: self.is_proved,
        };
        conjuncts(self.conclusion).into_iter().enumerate().map(part).collect()
    }
}

/// The queries of some claims.
pub(crate) struct Export {
    pub(crate) script: String,
    /// For each step that fails and each `sorry`, a line that says so. The script has it as a comment.
    pub(crate) warnings: Vec<String>,
}

/// Runs the claims' proofs. The script names every claim, also one that has no query.
pub(crate) fn smtlib(claims: &[Claim], grouping: Grouping, workspace: &Workspace) -> Result<Export, String> {
    // On one thread the goals come in the order of the proof.
    let pool = threads::pool(Some(std::num::NonZeroUsize::MIN))?;
    let (mut writer, mut script, mut warnings) = (Writer::new(), "(set-logic ALL)\n".to_owned(), Vec::new());
    for claim in claims {
        let (sequents, gaps) = pool.install(|| sequents(claim, &workspace.limits));
        for (span, cause) in &gaps {
            let warning = format!(
                "{}: the proof of `{}` is incomplete: {cause}",
                place(&workspace.sources, *span),
                claim.name()
            );
            warnings.push(warning.replace(char::is_control, " "));
            script += &format!("; {}\n", warnings[warnings.len() - 1]);
        }
        if sequents.is_empty() {
            script += &format!("; {} gives no goal to the solver\n", claim.name());
        }
        let mut queries = Vec::new();
        let parts = |it: Sequent| if grouping == Grouping::Conjunct { it.conjuncts() } else { vec![it] };
        for sequent in sequents.into_iter().flat_map(parts) {
            let name = format!("{}: {}", claim.name(), sequent.name);
            match failure_of(&mut writer, &sequent, &mut |remark| script += &format!("; {name}: {remark}\n"))
            {
                Ok(assertions) => queries.push((name, assertions)),
                Err(Unsupported(reason)) => {
                    script += &format!("; {name} is left out: its conclusion {reason}\n")
                }
            }
        }
        if grouping == Grouping::Proof && queries.len() > 1 {
            queries = vec![(claim.name(), any_of(queries.into_iter().map(|query| query.1).collect()))];
        }
        for (name, assertions) in queries {
            script += &std::mem::take(&mut writer.preamble);
            let assertions: String =
                assertions.iter().map(|assertion| format!("(assert {assertion})\n")).collect();
            script += &format!("\n; {name}\n(push 1)\n{assertions}(check-sat)\n(pop 1)\n");
        }
    }
    Ok(Export { script, warnings })
}

/// The goals that the proof gives to the solver, and the place and cause of each gap in the proof.
fn sequents(claim: &Claim, limits: &Limits) -> (Vec<Sequent>, Vec<(Span, String)>) {
    let found = Mutex::new(Vec::new());
    let observe = |goal: &Goal, hypotheses: &[Term], theorem: Option<&Theorem>| {
        let sequent = Sequent {
            name: goal.title().to_owned(),
            hypotheses: hypotheses.to_vec(),
            conclusion: goal.conclusion,
            is_proved: theorem.is_some(),
        };
        threads::lock(&found).push(sequent);
    };
    let Some(mut obligation) = claim.obligation(limits) else { return Default::default() };
    obligation.context.observer = Some(&observe);
    let Verdict { failures, sorries, .. } = obligation.run();
    let mut sequents = std::mem::take(&mut *threads::lock(&found));
    // Where no step fails, a goal that fails was a guess of `auto` and is no obligation.
    sequents.retain(|sequent| sequent.is_proved || !failures.is_empty());
    let sorries = sorries.into_iter().map(|span| (span, "`sorry` leaves a goal open".to_owned()));
    let gaps: Vec<_> = failures.into_iter().map(|own| (own.span, own.message)).chain(sorries).collect();
    // Else each answer would be `unsat`. A claim about runs needs its machine's facts, so it is no query.
    if !gaps.is_empty() && sequents.iter().all(|own| own.is_proved) && obligation.claim.runs().is_none() {
        let (name, conclusion) = ("the whole claim".to_owned(), obligation.claim.formula());
        sequents.push(Sequent { name, hypotheses: Vec::new(), conclusion, is_proved: false });
    }
    (sequents, gaps)
}

/// The assertions that say together that the goal is false.
fn failure_of(
    writer: &mut Writer,
    sequent: &Sequent,
    remark: &mut dyn FnMut(String),
) -> Result<Set<String>, Unsupported> {
    let (hypotheses, encoding) = states::choose(&sequent.hypotheses, sequent.conclusion);
    writer.encoding = encoding;
    let (denial, mut assertions) = (writer.term(!sequent.conclusion)?, Set::default());
    for hypothesis in hypotheses {
        match writer.term(hypothesis) {
            Ok(text) => drop(assertions.insert(text)),
            Err(Unsupported(reason)) => remark(format!("a hypothesis that {reason} is left out")),
        }
    }
    assertions.insert(denial);
    Ok(assertions)
}

/// That one of the queries is satisfied. What all of them assert is asserted once.
fn any_of(queries: Vec<Set<String>>) -> Set<String> {
    let mut counts: Map<&String, usize> = Map::default();
    queries.iter().flatten().for_each(|assertion| *counts.entry(assertion).or_default() += 1);
    let common: Set<String> =
        counts.iter().filter(|(_, count)| **count == queries.len()).map(|own| (*own.0).clone()).collect();
    let own = |query: &Set<String>| junction("and", query.difference(&common).cloned().collect());
    let rest = junction("or", queries.iter().map(own).collect());
    common.into_iter().chain([rest]).collect()
}
