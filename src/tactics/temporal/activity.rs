//! Limited activity from a budget, or from a distance between active steps.

use super::premises::{self, Premise, Range, function, state_symbol};
use super::watch::{self, Watch};
use crate::kernel::{Notation, Result, Sort, Term, Theorem};
use crate::semantics::temporal::{counter, rare};
use crate::semantics::{Form, Place, at, here, in_each_state, in_each_step, in_run, next_state};
use crate::solver::runs::laws::{
    BOUNDED, CHANGE, CONCENTRATION, DESCENT, LEAST, STEP, after, ascending, duration, not_negative_product,
};
use crate::solver::runs::{Law, Workshop, argument, witness};
use crate::tactics::call::Call;
use crate::tactics::goal::Goal;
use crate::tactics::registry::StepDefinition;
use crate::tactics::work::{Outcome, Work};

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "budget",
        usage: "`budget(credit: t, cost: c, cap: b)`, also with `rate: r` and `invariant: I`",
        help: "Proves `la(R)`: the credit stays between 0 and the cap (`range`); a step raises it by at most \
               `rate * dt`, less the cost if R is active (`spend`); cap and rate are limited; the cost is \
               positive and not infinitesimal.",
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

/// The ends of an interval on which a formula `everywhere F` fails, if it does anywhere, and `F` there.
pub(super) fn failing_interval(everywhere: Term) -> Result<(Term, Term, Term)> {
    let (from, rest) = witness(everywhere.args()[0])?;
    let (to, body) = witness(rest)?;
    Ok((from, to, body.args()[1]))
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

fn budget(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    call.expect(..=0, &["credit", "cost", "cap", "rate", "invariant"])?;
    let required = |label| {
        call.labelled(label).ok_or_else(|| call.misuse(call.span, format!("`budget` needs `{label}:`")))
    };
    let (credit, cost, cap) = (required("credit")?, required("cost")?, required("cap")?);
    let (goal, active) = activity(work, goal, call)?;
    let credit = premises::internal(work, &goal, credit, Sort::Real, "the credit")?;
    let cost = premises::constant(work, &goal, cost, "the cost")?;
    let cap = premises::constant(work, &goal, cap, "the cap")?;
    let rate = call
        .labelled("rate")
        .map_or(Ok(1.into()), |rate| premises::constant(work, &goal, rate, "the rate"))?;
    let (goals, goal) = premises::with_invariant(work, goal, call.labelled("invariant"))?;
    let values = [function(active), function(credit), cost, cap, rate];
    Ok([goals, premises::apply(work, goal, &BUDGET, &values, BUDGET_PREMISES)?].concat())
}

/// The symbols of the laws about budgets, in their order.
struct Account {
    active: Term,
    credit: Term,
    cost: Term,
    cap: Term,
    rate: Term,
}

impl Account {
    fn new(shop: &mut Workshop) -> Account {
        let (active, credit) = (state_symbol(shop, Sort::Bool), state_symbol(shop, Sort::Real));
        let [cost, cap, rate] = shop.constants(Sort::Real);
        Account { active, credit, cost, cap, rate }
    }

    fn rules(&self) -> [Term; 2] {
        let earned = self.credit + self.rate * Term::dt();
        let spend = next_state(self.credit).at_most(earned - self.active.if_else(self.cost, 0.into()));
        [in_each_state(ascending(&[0.into(), self.credit, self.cap])), in_each_step(spend)]
    }

    fn count(&self, from: Term, to: Term) -> Term {
        counter(self.active, to) - counter(self.active, from)
    }
}

/// What is spent between two positions of the run was there at the first, or has been earned since.
static SPENDING: Law = Law::new(|shop| {
    let account = Account::new(shop);
    let Account { active, credit, cost, cap, rate } = account;
    let [a, b] = shop.constants(Sort::Int);
    let wasted = rate * Term::dt() * argument() - function(credit) - cost * counter(active, argument());
    let (descent, k, _) = shop.obtain(&DESCENT, &[wasted, a, b])?;
    let ([range, spend], taken) = (account.rules(), account.count(k, after(k)));
    let hints = [
        descent,
        shop.cite(&STEP, &[function(active), k])?,
        Theorem::product_zero(taken, cost)?,
        Theorem::product_zero(taken - 1.into(), cost)?,
    ];
    let affordable = (cost * account.count(a, b)).at_most(cap + rate * duration(a, b));
    shop.show(&[range, spend, ascending(&[0.into(), a, b]), in_run(b)], affordable, &hints)
});

static BUDGET: Law = Law::new(|shop| {
    let account = Account::new(shop);
    let Account { active, credit, cost, cap, rate } = account;
    let (a, b, _) = failing_interval(rarely(active))?;
    // The interval may hold the last position, which no step leaves.
    let last = b - 1.into();
    let (count, time) = (account.count(a, last), duration(a, last));
    let dear = Term::all([Term::from(0).less(cost), !cost.infinitesimal()]);
    let hints = [
        shop.cite(&SPENDING, &[function(active), function(credit), cost, cap, rate, a, last])?,
        shop.cite(&BOUNDED, &[function(active), a, last])?,
        shop.cite(&BOUNDED, &[function(active), last, b])?,
        shop.cite(&AFFORDABLE, &[cost, cap, rate, count, time])?,
    ];
    let [range, spend] = account.rules();
    shop.show(&[range, spend, cap.limited(), rate.limited(), dear], rarely(active), &hints)
});

/// Limited funds buy a limited number of things that are not infinitesimally cheap.
static AFFORDABLE: Law = Law::new(|shop| {
    let ([cost, cap, rate, count, time], zero) = (shop.constants(Sort::Real), Term::from(0));
    let limited = [cap, rate, time].map(Term::limited);
    let bounds = [
        zero.less(cost),
        !cost.infinitesimal(),
        zero.at_most(count),
        (cost * count).at_most(cap + rate * time),
    ];
    shop.show(&[&limited[..], &bounds].concat(), count.limited(), &[not_negative_product(cost, count)?])
});

const SPACING_PREMISES: &[Premise] = &[
    watch::START,
    watch::ENTER,
    watch::KEEP,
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
    let distance = premises::constant(work, &goal, distance, "the distance")?;
    let invariant = pauses(active, distance).invariant(work, &goal, call)?;
    premises::apply(work, goal, &SPACING, &[function(active), distance, invariant], SPACING_PREMISES)
}

/// Watches from each active step to the next.
fn pauses(active: Term, distance: Term) -> Watch {
    Watch::at_least(distance, active, !active, active)
}

/// Between positions of the run with two active steps lies at least the distance.
static SEPARATED: Law = Law::new(|shop| {
    let (active, [distance]) = (state_symbol(shop, Sort::Bool), shop.constants(Sort::Real));
    let (watch, invariant) = (pauses(active, distance), watch::invariant_symbol(shop));
    let [a, b] = shop.constants(Sort::Int);
    let count = |to| counter(active, to) - counter(active, a);
    let (one, first, _) = shop.obtain(&CHANGE, &[count(argument()).at_most(0.into()), a, b])?;
    let (two, later, _) = shop.obtain(&CHANGE, &[count(argument()).at_most(1.into()), after(first), b])?;
    let (least, second, _) =
        shop.obtain(&LEAST, &[Term::all([first.less(argument()), function(active)]), later])?;
    let rules = watch.premises(invariant);
    let hints = [
        one,
        two,
        least,
        shop.cite(&STEP, &[function(active), first])?,
        shop.cite(&STEP, &[function(active), later])?,
        watch.between(shop, invariant, after(first), second)?,
        Theorem::instance(rules[3].into(), &[duration(after(first), second), second])?,
        not_negative_product(Term::dt(), second - after(first))?,
        not_negative_product(Term::dt(), first - a + b - second)?,
    ];
    let span = [ascending(&[0.into(), a, b]), in_run(b), Term::from(2).at_most(count(b))];
    shop.show(&[&rules[..], &span].concat(), distance.at_most(duration(a, b)), &hints)
});

static SPACING: Law = Law::new(|shop| {
    let (active, [distance]) = (state_symbol(shop, Sort::Bool), shop.constants(Sort::Real));
    let invariant = watch::invariant_symbol(shop);
    let (a, b, _) = failing_interval(rarely(active))?;
    let (concentration, j, rest) = shop.obtain(&CONCENTRATION, &[function(active), a, b])?;
    let (k, _) = witness(rest)?;
    let last = k - 1.into();
    let hints = [
        concentration,
        shop.cite(&SEPARATED, &[function(active), distance, function(invariant), j, last])?,
        shop.cite(&BOUNDED, &[function(active), j, k])?,
        shop.cite(&BOUNDED, &[function(active), last, k])?,
    ];
    let long = Term::all([Term::from(0).less(distance), !distance.infinitesimal()]);
    shop.show(&[&pauses(active, distance).premises(invariant)[..], &[long]].concat(), rarely(active), &hints)
});
