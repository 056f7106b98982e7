//! Leads-to under fairness: a rank that no step raises, and that each step of the fair rule lowers.

use super::premises::{self, Premise, Range, function, given, state_symbol};
use crate::elaborate;
use crate::kernel::{Literal, Notation, Op, Result, Sort, Term, Theorem};
use crate::logic::{Shape, conjuncts};
use crate::semantics::temporal::{self, always, eventually, infinite};
use crate::semantics::{Form, Predicate, Rule, at, here, in_each_state, in_each_step, next_state};
use crate::solver::runs::laws::{CHANGE, DESCENT, after};
use crate::solver::runs::{Law, Workshop, argument, witness};
use crate::tactics::call::Call;
use crate::tactics::glue::Glue;
use crate::tactics::goal::Goal;
use crate::tactics::positions;
use crate::tactics::registry::StepDefinition;
use crate::tactics::work::{Outcome, Work};

pub(super) const STEPS: &[StepDefinition] = &[StepDefinition {
    name: "leadsTo",
    usage: "`leadsTo(R)`, also with `rank: t` and `invariant: I`",
    help: "Proves `always p -> eventually q` from `wf(R)` or `sf(R)`. Until q, the invariant (by default p) \
           holds and R is enabled (under `sf`: again and again); no step raises the rank, an integer that \
           is not negative, and each step of R lowers it.",
    example: "dynamic n: Int\nrule Down = IF n > 0 THEN n := n - 1 ELSE HALT\n\
              machine M\n  init true\n  step SKIP OR Down\nend\n\
              theorem t: M |= wf(Down) -> eventually n <= 0 by leadsTo(Down, rank: n)",
    run: leads_to,
}];

const ADVICE: &str = "let `invariant:` describe the states between the premise and the target";
const WAITING: &[&str] = &["waiting", "pending"];

const fn premises_with(enabled: Premise) -> [Premise; 5] {
    [
        Premise {
            name: "fair",
            range: Range::Run,
            given: &[],
            complaint: "the run is not known to be fair to the rule",
            advice: "add `wf(R) ->` to the claim",
        },
        Premise {
            name: "start",
            range: Range::States,
            given: &["premise", "pending"],
            complaint: "the premise does not imply the invariant",
            advice: ADVICE,
        },
        Premise {
            name: "rank",
            range: Range::States,
            given: WAITING,
            complaint: "the rank is negative",
            advice: ADVICE,
        },
        enabled,
        Premise {
            name: "progress",
            range: Range::Steps,
            given: &["waiting", "pending", "pendingNext"],
            complaint: "breaks the invariant, raises the rank, or takes the fair rule and does not lower it",
            advice: "give a `rank:` that counts the steps of the fair rule that are left, and an `invariant:`",
        },
    ]
}

const ENABLED: Premise = Premise {
    name: "enabled",
    range: Range::States,
    given: WAITING,
    complaint: "the fair rule may be disabled",
    advice: ADVICE,
};
const WEAK_PREMISES: [Premise; 5] = premises_with(ENABLED);
const STRONG_PREMISES: [Premise; 5] = premises_with(Premise { range: Range::Run, given: &[], ..ENABLED });

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fairness {
    Weak,
    Strong,
}

/// Steps to which the run is fair. Both formulas are about the current position.
pub(super) struct Fair {
    pub(super) enabled: Term,
    pub(super) taken: Term,
    pub(super) fairness: Fairness,
    /// `wf(R)` or `sf(R)`, if the steps are those of one rule.
    stated: Option<Term>,
}

impl Fair {
    pub(super) fn to(rule: &Rule, fairness: Fairness) -> Fair {
        let [enabled, taken] =
            [Predicate::Enabled, Predicate::Taken].map(|predicate| temporal::holds(predicate, rule));
        let stated = if fairness == Fairness::Weak {
            temporal::weakly_fair(rule)
        } else {
            temporal::strongly_fair(rule)
        };
        Fair { enabled, taken, fairness, stated: Some(at(stated, 0.into())) }
    }

    pub(super) fn weak(enabled: Term, taken: Term) -> Fair {
        Fair { enabled, taken, fairness: Fairness::Weak, stated: None }
    }
}

/// `always (premise -> eventually target)`, and how it is to be shown. All are about the current position.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub(super) premise: Term,
    pub(super) target: Term,
    pub(super) waiting: Term,
    pub(super) rank: Term,
}

impl Plan {
    /// The plain plan for a formula that is `eventually q`, perhaps under `always` and a premise.
    fn of(formula: Term) -> Option<Plan> {
        let operand = |formula: Term, label: Notation| {
            let (_, form) = premises::form(formula).filter(|(_, form)| form.label == label)?;
            Some(form.operands[0].at(&[here().into()]))
        };
        let (premise, promise) = match operand(formula, Notation::Always) {
            Some(body) if *body.op() == Op::Implies => (body.args()[0], body.args()[1]),
            Some(body) => (true.into(), body),
            None => (temporal::first(), formula),
        };
        let waiting = if premise == temporal::first() { true.into() } else { premise };
        let plan = Plan { premise, target: operand(promise, Notation::Eventually)?, waiting, rank: 0.into() };
        (!formula.mentions(&[here()]) && premise.is_internal() && plan.target.is_internal()).then_some(plan)
    }

    pub(super) fn claim(self) -> Term {
        at(always(self.premise.implies(eventually(self.target))), 0.into())
    }

    pub(super) fn goals(self, work: &mut Work, goal: Goal, fair: &Fair) -> Outcome<Vec<Goal>> {
        let values =
            [self.premise, self.target, self.waiting, self.rank, fair.enabled, fair.taken].map(function);
        let (law, premises) = match fair.fairness {
            Fairness::Weak => (&WEAK, &WEAK_PREMISES),
            Fairness::Strong => (&STRONG, &STRONG_PREMISES),
        };
        let mut goals = premises::apply(work, goal, law, &values, premises)?;
        let stated = fair.stated.unwrap_or(goals[0].conclusion);
        let fair = work.suffices(goals.remove(0), stated, Glue::new());
        let known = fair.premises().find(|premise| conjuncts(*premise).contains(&fair.conclusion));
        match known {
            Some(known) => drop(work.refine(
                &fair,
                Vec::new(),
                Glue::new().resting_on([known]).facts(Shape::within(known).1),
            )),
            None => goals.insert(0, fair),
        }
        // The other goals are about single states and steps, of which fairness says nothing.
        let is_local = |goal: &Goal| !positions::ranges(goal.conclusion);
        Ok(goals
            .into_iter()
            .map(|goal| if is_local(&goal) { goal.clear_where(is_fairness) } else { goal })
            .collect())
    }
}

/// The rule to which a formula `wf(R)` or `sf(R)` says the whole run is fair.
fn fair_rule(formula: Term) -> Option<(Rule, Fairness)> {
    let fairness = match formula.op() {
        Op::Notation(Notation::WeakFairness) => Fairness::Weak,
        Op::Notation(Notation::StrongFairness) => Fairness::Strong,
        _ => return None,
    };
    Some((premises::shown_rule(formula)?, fairness))
        .filter(|_| Form::shown(formula).is_some_and(|(place, _)| place == [0.into()]))
}

pub(super) fn is_fairness(premise: Term) -> bool {
    conjuncts(premise).iter().all(|part| fair_rule(*part).is_some())
}

pub(super) fn fair_rules(goal: &Goal) -> Vec<(Rule, Fairness)> {
    goal.premises().flat_map(conjuncts).filter_map(fair_rule).collect()
}

fn leads_to(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let rule = call.expect(1..=1, &["rank", "invariant"])?[0];
    let goal = premises::reach(work, goal)?;
    let Some(mut plan) = Plan::of(goal.conclusion) else {
        let found = goal.text(goal.conclusion);
        let message = format!(
            "`leadsTo` proves `always p -> eventually q` for internal p and q, and the goal is `{found}`"
        );
        return Err(work.fail(message).into());
    };
    let scope = goal.clone().at(elaborate::Place::Position(here().into())).scope;
    let rule = elaborate::rule(work.context.environment, &scope, rule)?;
    if let Some(expr) = call.labelled("invariant") {
        plan.waiting = premises::internal(work, &goal, expr, Sort::Bool, "an invariant")?;
    }
    if let Some(expr) = call.labelled("rank") {
        plan.rank = premises::internal(work, &goal, expr, Sort::Int, "a rank")?;
    }
    let is_strong =
        |(fair, fairness): &(Rule, Fairness)| fair.shown() == rule.shown() && *fairness == Fairness::Strong;
    let fairness = if fair_rules(&goal).iter().any(is_strong) { Fairness::Strong } else { Fairness::Weak };
    plan.goals(work, goal, &Fair::to(&rule, fairness))
}

static WEAK: Law = Law::new(|shop| progress(shop, Fairness::Weak));
static STRONG: Law = Law::new(|shop| progress(shop, Fairness::Strong));

/// If the target never came, the rule would be taken again and again, and the rank would fall without end.
fn progress(shop: &mut Workshop, fairness: Fairness) -> Result<Theorem> {
    let sorts = [Sort::Bool, Sort::Bool, Sort::Bool, Sort::Int, Sort::Bool, Sort::Bool];
    let [premise, target, waiting, rank, enabled, taken] = sorts.map(|sort| state_symbol(shop, sort));
    let (zero, pending) = (Term::from(0), [waiting, !target]);
    let (fair, able) = match fairness {
        Fairness::Weak => (temporal::weak_fairness(enabled, taken), in_each_state(given(&pending, enabled))),
        Fairness::Strong => {
            let again = Term::all(pending).implies(eventually(Term::any([enabled, target])));
            (temporal::strong_fairness(enabled, taken), at(always(again), zero))
        }
    };
    let lowered = taken.if_else(next_state(rank).less(rank), next_state(rank).at_most(rank));
    let step = in_each_step(given(
        &[waiting, !target, !next_state(target)],
        Term::all([next_state(waiting), lowered]),
    ));
    let (fair, positive) = (at(fair, zero), in_each_state(given(&pending, zero.at_most(rank))));
    let claim = Plan { premise, target, waiting, rank }.claim();

    let (from, _) = witness(claim.args()[0])?;
    let [never, stuck, recurs] =
        [!target, waiting, eventually(taken)].map(|formula| at(always(formula), from));
    let context = [infinite(), zero.at_most(from), never, step];
    let persists = shop.cite(&CHANGE, &[function(waiting), from, witness(stuck.args()[0])?.0])?;
    let stays = shop.show(&[&context[..], &[at(waiting, from)]].concat(), stuck, &[persists])?;
    let is_taken = shop.show(&[zero.at_most(from), never, stuck, fair, able], recurs, &[])?;

    let falls_by = |drop: Term| at(eventually(rank.at_most(at(rank, from) - drop)), from).args()[0];
    let (change, drop, _) = shop.obtain(&CHANGE, &[falls_by(argument()), zero, after(at(rank, from))])?;
    let (low, _) = witness(falls_by(drop))?;
    let (served, _) = witness(at(eventually(taken), low).args()[0])?;
    let hints = [
        change,
        shop.cite(&DESCENT, &[-function(rank), low, served])?,
        Theorem::instance(recurs.args()[0].into(), &[low])?,
        Theorem::instance(!Literal::from(falls_by(after(drop))), &[after(served)])?,
    ];
    let absurd = shop.show(&[&context[..], &[stuck, recurs, positive]].concat(), false.into(), &hints)?;
    let start = in_each_state(given(&[premise, !target], waiting));
    shop.show(&[fair, start, positive, able, step], claim, &[stays, is_taken, absurd])
}
