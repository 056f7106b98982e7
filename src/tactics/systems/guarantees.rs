//! Assumptions and guarantees in a circle. Each guarantee outlasts its assumption by a step.

use crate::kernel::{Literal, Notation, Sort, Term};
use crate::semantics::{Form, here};
use crate::tactics::call::Call;
use crate::tactics::goal::Goal;
use crate::tactics::invariant;
use crate::tactics::positions::Always;
use crate::tactics::registry::StepDefinition;
use crate::tactics::temporal::premises::{self, Premise, Range};
use crate::tactics::work::{Outcome, Work};

pub(in crate::tactics) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "guarantee",
        usage: "`guarantee` or `guarantee(invariant)`",
        help: "Proves `not until(a, not p)`: p holds as long as a has held in all earlier states. The invariant, \
               by default p, holds at the start (`init`), is kept by each step from a state with a, and `implies` p.",
        example: "dynamic x, y: Int\nmachine Copy\n  input y\n  init x = 0\n  step x := y\nend\n\
                  theorem t: Copy |= not until(y >= 0, not x >= 0) by guarantee",
        run: guarantee,
    },
    StepDefinition {
        name: "circular",
        usage: "`circular` or `circular(formula)`",
        help: "Proves `always p` from guarantees that assume each other: what is left is that there is no first \
               state in which the formula, by default p, fails.",
        example: "dynamic p, q: Bool\n\
                  theorem t: |= not until(q, not p) and not until(p, not q) -> always p by circular(p and q)",
        run: circular,
    },
];

const fn premise(
    name: &'static str,
    range: Range,
    given: &'static [&'static str],
    complaint: &'static str,
) -> Premise {
    Premise { name, range, given, complaint, advice: "give the step a stronger formula" }
}

const OUTLASTING: [Premise; 3] = [
    premise("init", Range::Start, &[], "the invariant does not hold at the start"),
    premise("", Range::Steps, &["invariant", "assumed"], "does not keep the invariant"),
    premise("implies", Range::States, &["invariant"], "the invariant does not imply the guarantee"),
];

/// The assumption and the guarantee of a formula `not until(a, not p)` about the whole run.
fn sides(formula: Term) -> Option<[Term; 2]> {
    let literal = Some(Literal::from(formula)).filter(|literal| !literal.is_positive())?;
    let form =
        Form::of(literal.atom()).filter(|form| form.label == Notation::Until && form.place == [0.into()])?;
    let [assumed, broken] = [0, 1].map(|index| form.operands[index].at(&[here().into()]));
    (assumed.is_internal() && broken.is_internal()).then_some([assumed, !broken])
}

fn guarantee(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let (given, mut goal) = (call.expect(..=1, &[])?, goal);
    let [assumed, promised] = loop {
        if let Some(sides) = sides(goal.conclusion) {
            break sides;
        }
        let Some(inner) = crate::tactics::connectives::introduce(work, &goal, None)? else {
            let found = goal.text(goal.conclusion);
            let wanted = "`guarantee` proves `not until(a, not p)` for internal a and p";
            return Err(work.fail(format!("{wanted}, and the goal is `{found}`")).into());
        };
        goal = inner;
    };
    let kept = given
        .first()
        .map_or(Ok(promised), |it| premises::internal(work, &goal, it, Sort::Bool, "an invariant"))?;
    let law = premises::law(
        work,
        "parts.outlasting",
        &[("assumed", assumed), ("promised", promised), ("kept", kept)],
        &[],
    )?;
    premises::apply(work, goal, law, &OUTLASTING)
}

fn circular(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let (given, goal) = (call.expect(..=1, &[])?, invariant::reach_always(work, goal)?);
    let promised = match (given.first(), Always::of(goal.conclusion)) {
        (Some(formula), _) => {
            premises::internal(work, &goal, formula, Sort::Bool, "the formula of `circular`")?
        }
        (None, Some(always)) if always.universal.is_internal() => always.body(here().into())?,
        _ => return Err(work.fail("`circular` needs an internal formula that implies the claim").into()),
    };
    let law = premises::law(work, "parts.circle", &[("promised", promised)], &[])?;
    let premises = [
        premise("init", Range::Run, &[], "the formula does not hold at the start"),
        premise(
            "circle",
            Range::Run,
            &[],
            "the guarantees do not rule out a first state in which the formula fails",
        ),
    ];
    premises::apply(work, goal, law, &premises)
}
