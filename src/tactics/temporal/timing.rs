//! Timed requirements. Each step proves one formula of the interval logic by a [`Watch`].

use super::premises::{self, Premise, Range};
use super::watch::{self, Bound, Watch};
use crate::kernel::Sort;
use crate::syntax::ast::Expr;
use crate::tactics::call::Call;
use crate::tactics::goal::Goal;
use crate::tactics::registry::StepDefinition;
use crate::tactics::work::{Outcome, Work};

macro_rules! example {
    ($theorem:literal) => {
        concat!(
            "dynamic open: Bool\ndynamic since: Real\nmachine Door\n  init not open\n",
            "  step OR SKIP\n       OR IF not open THEN open := true || since := now ELSE HALT\n",
            "       OR IF open and now >= since + 2 THEN open := false ELSE HALT\n",
            "  assume open -> now <= since + 3\nend\ntheorem t: Door |= everywhere ",
            $theorem
        )
    };
}

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "lastsAtMost",
        usage: "`lastsAtMost(p, d)` or `lastsAtMost(p, d, invariant: I)`",
        help: "Shows `everywhere [p] -> dt * len <= d`. The invariant holds during a phase of p, where \
               `elapsed` is the time since it began; without it, one is searched for.",
        example: example!("[open] -> dt * len <= 3\n  by lastsAtMost(open, 3)"),
        run: |work, goal, call| timed(work, goal, call, "timing.lastsAtMost", 1, Bound::Upper),
    },
    StepDefinition {
        name: "lastsAtLeast",
        usage: "`lastsAtLeast(p, d)` or `lastsAtLeast(p, d, invariant: I)`",
        help: "Shows `everywhere [not p]; [p]; [not p] -> dt * (len - 2) >= d`. The invariant holds during \
               a phase of p, where `elapsed` is the time since it began; without it, one is searched for.",
        example: example!("[not open]; [open]; [not open] -> dt * len > 2\n  by lastsAtLeast(open, 2)"),
        run: |work, goal, call| timed(work, goal, call, "timing.lastsAtLeast", 1, Bound::Lower),
    },
    StepDefinition {
        name: "followedWithin",
        usage: "`followedWithin(p, q, d)` or `followedWithin(p, q, d, invariant: I)`",
        help: "Shows `everywhere ([p]; true) and {not q} -> dt * len <= d`. The invariant holds from p until \
               q, where `elapsed` is the time since p became true; without it, one is searched for.",
        example: example!(
            "([open]; true) and dt * len > 3 -> somewhere [not open]\n  by followedWithin(open, not open, 3)"
        ),
        run: |work, goal, call| timed(work, goal, call, "timing.followedWithin", 2, Bound::Upper),
    },
];

const ADVICE: &str = "give `invariant:`, which relates the state to the time `elapsed`";

const BOUND: Premise = Premise {
    name: "bound",
    range: Range::States,
    given: watch::WATCHING,
    complaint: "the invariant lets more time pass than the bound allows",
    advice: ADVICE,
};

const LEAVE: Premise =
    Premise { name: "leave", range: Range::Steps, complaint: "may end the phase too early", ..BOUND };

/// Reads so many predicates and a time, and applies a law about them and the invariant of their watch.
fn timed(
    work: &mut Work,
    goal: Goal,
    call: &Call,
    law: &'static str,
    count: usize,
    bound: Bound,
) -> Outcome<Vec<Goal>> {
    let arguments: Vec<&Expr> = call.expect(count + 1..=count + 1, &["invariant"])?;
    let goal = premises::reach(work, goal)?;
    let read = |expr: &&Expr| premises::internal(work, &goal, expr, Sort::Bool, "a timed requirement");
    let predicates = &arguments[..count].iter().map(read).collect::<Outcome<Vec<_>>>()?;
    let limit = premises::constant(work, &goal, arguments[count], "the bound")?;
    let last = if bound == Bound::Upper { BOUND } else { LEAVE };
    Watch { law, predicates, bound, limit }.goals(work, goal, call, &[last])
}
