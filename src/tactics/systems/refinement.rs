//! The goals of a refinement: one for the first state, one for each state, one for each alternative.

use crate::kernel::Term;
use crate::logic::{Shape, expansion, internal_part};
use crate::semantics::{Refinement, here, next_state};
use crate::tactics::facts::close_by_hypothesis;
use crate::tactics::glue::Glue;
use crate::tactics::goal::Goal;
use crate::tactics::positions;
use crate::tactics::temporal::premises::{self, Premise, Range};
use crate::tactics::work::{Outcome, Work};

const ADVICE: &str = "if no run reaches this state, exclude it with `invariant`; else correct the mapping";

const OBLIGATIONS: [Premise; 3] = [
    Premise {
        name: "refines.init",
        range: Range::Start,
        given: &[],
        complaint: "through the mapping, a first state is none of the specification",
        advice: "what stands for a `standard` symbol must be shown standard too",
    },
    Premise {
        name: "refines.assume",
        range: Range::States,
        given: &[],
        complaint: "through the mapping, a state breaks an assumption of the specification, or a `~=`",
        advice: ADVICE,
    },
    Premise {
        name: "refines",
        range: Range::Steps,
        given: &[],
        complaint: "is no step of the specification, read through the mapping",
        advice: ADVICE,
    },
];

/// The goals for a conclusion that is a refinement.
pub(in crate::tactics) fn obligations(work: &mut Work, goal: Goal) -> Outcome<Vec<Goal>> {
    let (Some(refinement), Some(body)) = (Refinement::of(goal.conclusion), expansion(goal.conclusion)) else {
        return Ok(vec![goal]);
    };
    let parts = body.args().iter().map(|part| goal.clone().concluding(*part)).collect();
    let parts = work.refine(&goal, parts, Glue::new().facts(Shape::within(goal.conclusion).1));
    let mut goals = Vec::new();
    for ((part, premise), formula) in
        parts.into_iter().zip(&OBLIGATIONS).zip([refinement.init, refinement.assumed, refinement.step])
    {
        if close_by_hypothesis(work, &part) {
            continue;
        }
        let local =
            premises::open(work, part, premise)?.into_iter().map(|it| it.clear_where(positions::quantifies));
        match formula == true.into() {
            true => work.auto(local.collect())?,
            false => goals.extend(local),
        }
    }
    Ok(goals)
}

/// For a conclusion that is a refinement: what must hold in each state for its goals to go through.
pub(in crate::tactics) fn needed_invariant(work: &Work, goal: &Goal) -> Option<Term> {
    let (refinement, machine) = (Refinement::of(goal.conclusion)?, positions::machine(work)?);
    let (assumed, own) = (internal_part(refinement.assumed), Term::all(machine.assumptions.iter().copied()));
    let lasting = Vec::from_iter(machine.constants().into_iter().map(crate::semantics::kept));
    let needs = machine.alternatives().iter().filter_map(|alternative| {
        let step = [alternative.formula, Term::from(0).at_most(here().into()), own, next_state(own), assumed];
        let is_plain = work.glance(&[&step, &lasting[..]].concat(), refinement.step).is_some();
        machine.precondition(alternative, refinement.step).filter(|need| !is_plain && need.is_internal())
    });
    Some(Term::all([assumed].into_iter().chain(needs)))
}
