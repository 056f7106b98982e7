//! Small theorems about all positions, from a proof at one.

use crate::budget::Budget;
use crate::kernel::{self, Literal, Term, Theorem};
use crate::logic::meaning;
use crate::semantics::{here, in_run};
use crate::solver::{self, NoLemmas, Task};
use crate::tactics::glue::combined;
use crate::tactics::positions::linear;

/// How far a proof may look.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Means {
    Connectives,
    Solver,
}

/// `[not hypothesis, …, conclusion]`
pub(super) fn clause(hypotheses: &[Term], conclusion: Term) -> Vec<Literal> {
    hypotheses.iter().map(|known| !Literal::from(*known)).chain([conclusion.into()]).collect()
}

/// Part of that clause, with the help of the theorems.
pub(super) fn derived(
    hypotheses: &[Term],
    conclusion: Term,
    theorems: &[Theorem],
    means: Means,
) -> kernel::Result<Theorem> {
    let plain = combined(&clause(hypotheses, conclusion), theorems);
    if plain.is_ok() || means == Means::Connectives {
        return plain;
    }
    match solver::prove(&Task { hypotheses, conclusion, theorems, lemmas: &NoLemmas }, &Budget::default()) {
        solver::Outcome::Proved(proof) => Ok(proof.theorem),
        _ => Err(kernel::Error::Rejected("a fact on which a carried theorem rests was not proved")),
    }
}

/// The same for formulas about all positions. The theorems are about the current one.
pub(super) fn lifted(
    known: &[Term],
    wanted: Term,
    theorems: &[Theorem],
    means: Means,
) -> kernel::Result<Theorem> {
    let (position, universal) = (Term::from(here()), meaning(wanted));
    let [inside, next_inside] = [position, position + 1.into()].map(|it| in_run(it).args()[1]);
    let instances = known.iter().map(|formula| Theorem::instance(meaning(*formula).into(), &[position]));
    let mut facts = instances.collect::<kernel::Result<Vec<_>>>()?;
    let (given, needed) =
        (Vec::from_iter(facts.iter().map(|it| it.clause()[1].formula())), universal.instance(&[position])?);
    facts.push(derived(&given, needed, &[theorems, &[linear(&[next_inside], inside)?]].concat(), means)?);
    let general = combined(&clause(known, needed), &facts)?.generalize(universal.into(), &[here()])?;
    combined(&clause(known, wanted), &[general])
}
