//! Timed requirements. Each step proves one formula of the interval logic by a [`Watch`].

use super::activity::failing_interval;
use super::premises::{self, Premise, Range, function, state_symbol};
use super::watch::{self, Watch};
use crate::kernel::{Op, Result, Sort, Term, Theorem};
use crate::semantics::temporal::{chop, everywhere, len, phase, throughout};
use crate::semantics::{Place, at, next_state};
use crate::solver::runs::laws::{CHANGE, after, duration, each_position, not_negative_product};
use crate::solver::runs::{Law, Workshop, argument, witness};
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
        run: lasts_at_most,
    },
    StepDefinition {
        name: "lastsAtLeast",
        usage: "`lastsAtLeast(p, d)` or `lastsAtLeast(p, d, invariant: I)`",
        help: "Shows `everywhere [not p]; [p]; [not p] -> dt * (len - 2) >= d`. The invariant holds during \
               a phase of p, where `elapsed` is the time since it began; without it, one is searched for.",
        example: example!("[not open]; [open]; [not open] -> dt * len > 2\n  by lastsAtLeast(open, 2)"),
        run: lasts_at_least,
    },
    StepDefinition {
        name: "followedWithin",
        usage: "`followedWithin(p, q, d)` or `followedWithin(p, q, d, invariant: I)`",
        help: "Shows `everywhere ([p]; true) and {not q} -> dt * len <= d`. The invariant holds from p until \
               q, where `elapsed` is the time since p became true; without it, one is searched for.",
        example: example!(
            "([open]; true) and dt * len > 3 -> somewhere [not open]\n  by followedWithin(open, not open, 3)"
        ),
        run: followed_within,
    },
];

const ADVICE: &str = "give `invariant:`, which relates the state to the time `elapsed`";

const UPPER_PREMISES: &[Premise] = &[
    watch::START,
    watch::ENTER,
    watch::KEEP,
    Premise {
        name: "bound",
        range: Range::States,
        given: watch::WATCHING,
        complaint: "the invariant lets more time pass than the bound allows",
        advice: ADVICE,
    },
];

const LOWER_PREMISES: &[Premise] = &[
    watch::START,
    watch::ENTER,
    watch::KEEP,
    Premise {
        name: "leave",
        range: Range::Steps,
        given: watch::WATCHING,
        complaint: "may end the phase too early",
        advice: ADVICE,
    },
];

/// Reads so many predicates and a time, and applies a law about them and the invariant of their watch.
fn timed(work: &mut Work, goal: Goal, call: &Call, kind: &Requirement) -> Outcome<Vec<Goal>> {
    let arguments: Vec<&Expr> = call.expect(kind.predicates + 1..=kind.predicates + 1, &["invariant"])?;
    let goal = premises::reach(work, goal)?;
    let read = |expr: &&Expr| premises::internal(work, &goal, expr, Sort::Bool, "a timed requirement");
    let predicates = arguments[..kind.predicates].iter().map(read).collect::<Outcome<Vec<_>>>()?;
    let limit = premises::constant(work, &goal, arguments[kind.predicates], "the bound")?;
    let invariant = (kind.watch)(&predicates, limit).invariant(work, &goal, call)?;
    let values: Vec<Term> = predicates.into_iter().map(function).chain([limit, invariant]).collect();
    premises::apply(work, goal, kind.law, &values, kind.premises)
}

struct Requirement {
    predicates: usize,
    watch: fn(&[Term], Term) -> Watch,
    law: &'static Law,
    premises: &'static [Premise],
}

fn lasts_at_most(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    timed(
        work,
        goal,
        call,
        &Requirement { predicates: 1, watch: short, law: &SHORT, premises: UPPER_PREMISES },
    )
}

fn lasts_at_least(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    timed(work, goal, call, &Requirement { predicates: 1, watch: long, law: &LONG, premises: LOWER_PREMISES })
}

fn followed_within(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    timed(
        work,
        goal,
        call,
        &Requirement { predicates: 2, watch: prompt, law: &PROMPT, premises: UPPER_PREMISES },
    )
}

fn short(p: &[Term], limit: Term) -> Watch {
    Watch::at_most(limit, p[0], p[0])
}

fn prompt(pq: &[Term], limit: Term) -> Watch {
    Watch::at_most(limit, Term::all([pq[0], !pq[1]]), !pq[1])
}

fn long(p: &[Term], limit: Term) -> Watch {
    let (now, next) = (p[0], next_state(p[0]));
    Watch::at_least(limit, Term::all([!now, next]), Term::all([now, next]), Term::all([now, !next]))
}

fn in_whole_run(formula: Term) -> Term {
    at(everywhere(Place::State, formula), 0.into())
}

/// Proves that an interval with `pattern` is no longer than the limit. Such an interval begins with
/// `trigger`, and the watch runs throughout, having started where `trigger` last became true.
fn upper_bound(shop: &mut Workshop, watch: &Watch, trigger: Term, pattern: Term) -> Result<Theorem> {
    let invariant = watch::invariant_symbol(shop);
    let claim = in_whole_run(pattern.implies((Term::dt() * len()).at_most(watch.limit)));
    let (a, b, _) = failing_interval(claim)?;
    let (zero, last, rules) = (Term::from(0), b - 1.into(), watch.premises(invariant));
    let unbroken = each_position(argument(), after(a), |position| at(trigger, position));
    let (change, k, _) = shop.obtain(&CHANGE, &[!unbroken, zero, a])?;
    let mut hints = vec![change];
    for from in [zero, after(k)] {
        hints.extend([
            watch.between(shop, invariant, from, last)?,
            Theorem::instance(rules[3].into(), &[duration(from, last), last])?,
            not_negative_product(Term::dt(), last - from)?,
            not_negative_product(Term::dt(), a - from)?,
        ]);
    }
    shop.show(&rules, claim, &hints)
}

static SHORT: Law = Law::new(|shop| {
    let (p, [limit]) = (state_symbol(shop, Sort::Bool), shop.constants(Sort::Real));
    upper_bound(shop, &short(&[p], limit), p, phase(p))
});

static PROMPT: Law = Law::new(|shop| {
    let (p, q, [limit]) =
        (state_symbol(shop, Sort::Bool), state_symbol(shop, Sort::Bool), shop.constants(Sort::Real));
    let pattern = Term::all([chop(phase(p), true.into()), throughout(!q)]);
    upper_bound(shop, &prompt(&[p, q], limit), Term::all([p, !q]), pattern)
});

static LONG: Law = Law::new(|shop| {
    let (p, [limit]) = (state_symbol(shop, Sort::Bool), shop.constants(Sort::Real));
    let (watch, invariant) = (long(&[p], limit), watch::invariant_symbol(shop));
    let lasts = Term::of(Op::AtLeast, &[Term::dt() * (len() - 2.into()), limit]);
    let claim = in_whole_run(chop(phase(!p), chop(phase(p), phase(!p))).implies(lasts));
    let (a, b, failure) = failing_interval(claim)?;
    let (from, parts) = witness(failure.args()[0].args()[0])?;
    let (to, _) = witness(parts.args()[2].args()[0])?;
    let (last, rules) = (to - 1.into(), watch.premises(invariant));
    let hints = [
        watch.between(shop, invariant, from, last)?,
        Theorem::instance(rules[3].into(), &[duration(from, last), last])?,
        not_negative_product(Term::dt(), last - from)?,
        not_negative_product(Term::dt(), from - after(a) + b - after(to))?,
    ];
    shop.show(&rules, claim, &hints)
});
