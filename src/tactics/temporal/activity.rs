//! Limited activity from a budget, or from a distance between active steps.

use super::premises::{self, Premise, Range};
use super::watch::{self, Bound, Watch};
use crate::kernel::{Notation, Op, Result, Sort, Term};
use crate::logic::{meaning, subterms};
use crate::semantics::temporal::rare;
use crate::semantics::{Form, Place, at, here};
use crate::tactics::call::Call;
use crate::tactics::goal::Goal;
use crate::tactics::registry::StepDefinition;
use crate::tactics::work::{Outcome, Work};
use crate::temporal::witness;

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "budget",
        usage: "`budget(credit: t, cost: c, cap: b)`, also with `rate: r` and `invariant: I`",
        help: "Proves `la(R)`: the credit stays between 0 and the cap (`range`); a step raises it by at most \
               `rate * dt`, less the cost if R is active (`spend`); cap and rate are limited; the cost is \
               positive and not infinitesimal. Or proves `everywhere` a bound on `#p`: in each interval, \
               `cost * #p <= cap + rate * dt * len`.",
        example: "dynamic clock: Int\nrule Tick = IF now - clock >= 1 THEN clock := clock + 1 ELSE SKIP\n\
                  machine Clock\n  init clock = 0\n  step Tick\nend\ntheorem t: Clock |= la(Tick)\n  \
                  by budget(credit: now - clock, cost: 1, cap: 2, invariant: clock <= now < clock + 1 + dt)",
        run: budget,
    },
    StepDefinition {
        name: "spacing",
        usage: "`spacing(d)` or `spacing(d, invariant: I)`",
        help: "Proves `la(R)` when R's active steps are at least d apart. The invariant holds between two of \
               them, where `elapsed` is the time since the first one ended; without it, one is searched for.",
        example: "dynamic last: Real\nrule Fire = SKIP OR (IF now - last >= 2 THEN last := now ELSE HALT)\n\
                  machine Sporadic\n  init true\n  step Fire\nend\ntheorem t: Sporadic |= la(Fire) by spacing(2)",
        run: spacing,
    },
];

/// For a goal `la(R)`: that goal, and that `R` is active at the current position.
pub(super) fn activity(work: &mut Work, goal: Goal, call: &Call) -> Outcome<(Goal, Term)> {
    let (goal, _) = premises::expect(work, goal, call, Notation::LimitedActivity, "`la(R)`")?;
    let counted = |la: Term| {
        let limited = Form::of(la.args()[0])?.operands.first()?.formula.args().get(1).copied()?;
        Some(Form::of(*limited.args().first()?)?.operands.first()?.at(&[here().into()]))
    };
    let active = counted(goal.conclusion).ok_or_else(|| work.fail("expected `la(R)`"))?;
    Ok((goal, active))
}

/// That `p` holds at a limited number of positions in a limited time, from the first position on.
pub(super) fn rarely(p: Term) -> Term {
    at(rare(Place::State, p), 0.into())
}

/// The ends of an interval on which a formula `everywhere F` fails, if it does anywhere.
pub(super) fn failing_interval(everywhere: Term) -> Result<[Term; 2]> {
    let (from, rest) = witness(meaning(everywhere))?;
    Ok([from, witness(rest)?.0])
}

const fn side_condition(name: &'static str, complaint: &'static str, advice: &'static str) -> Premise {
    Premise { name, range: Range::Start, given: &[], complaint, advice }
}

const LIMITED_ADVICE: &str = "declare its symbols `standard`, or let the machine assume that it is `limited`";
const APPRECIABLE_ADVICE: &str = "let the machine assume that it is positive and `appreciable`";

const BUDGET_PREMISES: &[Premise] = &[
    Premise {
        name: "range",
        range: Range::States,
        given: &[],
        complaint: "the credit leaves the range from 0 to the cap",
        advice: "bound the credit with `min`, or exclude this state with `invariant:`",
    },
    Premise {
        name: "spend",
        range: Range::Steps,
        given: &[],
        complaint: "overspends: it leaves more credit than it found and earned, less the cost if it is active",
        advice: "an active step must lower the credit by the cost; exclude an unreachable state with `invariant:`",
    },
    side_condition("cap", "the cap is not known to be limited", LIMITED_ADVICE),
    side_condition("rate", "the rate is not known to be limited", LIMITED_ADVICE),
    side_condition("cost", "the cost is not known to be positive and not infinitesimal", APPRECIABLE_ADVICE),
];

const WINDOW_PREMISES: &[Premise] = &[
    BUDGET_PREMISES[0],
    BUDGET_PREMISES[1],
    Premise {
        name: "last",
        range: Range::States,
        given: &["last"],
        complaint: "the credit cannot pay for the last state of a finite run",
        advice: "the rate must not be negative; count `taken(R)`, which is false in a last state",
    },
];

/// For `everywhere F` or `ba(R, n)` of the whole run: the first `p` of which it counts `#p`.
fn counted(formula: Term) -> Option<Term> {
    let window =
        if *formula.op() == Op::Notation(Notation::BoundedActivity) { formula.args()[0] } else { formula };
    let form =
        Form::of(window).filter(|form| form.label == Notation::Everywhere && form.place == [0.into()])?;
    let is_count = |term: &Term| term.is_closed() && *term.op() == Op::Notation(Notation::Count);
    Some(Form::of(subterms([form.operands[0].formula]).find(is_count)?)?.operands[0].at(&[here().into()]))
}

fn budget(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    call.expect(..=0, &["credit", "cost", "cap", "rate", "invariant"])?;
    let required = |label| {
        call.labelled(label).ok_or_else(|| call.misuse(call.span, format!("`budget` needs `{label}:`")))
    };
    let (credit, cost, cap) = (required("credit")?, required("cost")?, required("cap")?);
    let goal = premises::reach(work, goal)?;
    let ((goal, active), law, demands) = match counted(goal.conclusion) {
        Some(active) => ((goal, active), "activity.window", WINDOW_PREMISES),
        None => (activity(work, goal, call)?, "activity.budget", BUDGET_PREMISES),
    };
    let credit = premises::internal(work, &goal, credit, Sort::Real, "the credit")?;
    let cost = premises::constant(work, &goal, cost, "the cost")?;
    let cap = premises::constant(work, &goal, cap, "the cap")?;
    let rate = call
        .labelled("rate")
        .map_or(Ok(1.into()), |rate| premises::constant(work, &goal, rate, "the rate"))?;
    let (goals, goal) = premises::with_invariant(work, goal, call.labelled("invariant"))?;
    let symbols = [("active", active), ("credit", credit), ("cost", cost), ("cap", cap), ("rate", rate)];
    let law = premises::law(work, law, &symbols, &[])?;
    Ok([goals, premises::apply(work, goal, law, demands)?].concat())
}

const SPACING_PREMISES: &[Premise] = &[
    Premise {
        name: "apart",
        range: Range::Steps,
        given: watch::WATCHING,
        complaint: "may be active again too early",
        advice: "give `invariant:`, which relates the state to the time `elapsed` since the last active step",
    },
    side_condition(
        "distance",
        "the distance is not known to be positive and not infinitesimal",
        APPRECIABLE_ADVICE,
    ),
];

fn spacing(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let distance = call.expect(1..=1, &["invariant"])?[0];
    let (goal, active) = activity(work, goal, call)?;
    let limit = premises::constant(work, &goal, distance, "the distance")?;
    let watch = Watch { law: "timing.spacing", predicates: &[active], bound: Bound::Lower, limit };
    watch.goals(work, goal, call, SPACING_PREMISES)
}
