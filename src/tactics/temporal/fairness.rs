//! Leads-to under fairness: a rank that no step raises, and that each step of the fair rule lowers.

use super::premises::{self, Premise, Range};
use crate::elaborate;
use crate::kernel::{Notation, Op, Sort, Term};
use crate::logic::{Shape, conjuncts};
use crate::semantics::temporal::{self, always, eventually};
use crate::semantics::{Form, Predicate, Rule, at, here};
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
pub(super) struct Ranking {
    pub(super) premise: Term,
    pub(super) target: Term,
    pub(super) waiting: Term,
    pub(super) rank: Term,
}

impl Ranking {
    /// The plain ranking for a formula that is `eventually q`, perhaps under `always` and a premise.
    pub(super) fn of(formula: Term) -> Option<Ranking> {
        let operand = |formula: Term, label: Notation| {
            let (_, form) = premises::form(formula).filter(|(_, form)| form.label == label)?;
            Some(form.operands[0].at(&[here().into()]))
        };
        // Weak fairness promises a step again and again.
        let formula = match formula.op() {
            Op::Notation(Notation::WeakFairness) => formula.args()[0].args()[1],
            _ => formula,
        };
        let (premise, promise) = match operand(formula, Notation::Always) {
            Some(body) if *body.op() == Op::Implies => (body.args()[0], body.args()[1]),
            Some(body) => (true.into(), body),
            None => (temporal::first(), formula),
        };
        let waiting = if premise == temporal::first() { true.into() } else { premise };
        let ranking =
            Ranking { premise, target: operand(promise, Notation::Eventually)?, waiting, rank: 0.into() };
        (!formula.mentions(&[here()]) && premise.is_internal() && ranking.target.is_internal())
            .then_some(ranking)
    }

    pub(super) fn claim(self) -> Term {
        at(always(self.premise.implies(eventually(self.target))), 0.into())
    }

    pub(super) fn goals(self, work: &mut Work, goal: Goal, fair: &Fair) -> Outcome<Vec<Goal>> {
        let (law, premises) = match fair.fairness {
            Fairness::Weak => ("fairness.weak", &WEAK_PREMISES),
            Fairness::Strong => ("fairness.strong", &STRONG_PREMISES),
        };
        let symbols = [
            ("premise", self.premise),
            ("target", self.target),
            ("waiting", self.waiting),
            ("rank", self.rank),
            ("isEnabled", fair.enabled),
            ("isTaken", fair.taken),
        ];
        let mut goals = premises::apply(work, goal, premises::law(work, law, &symbols, &[])?, premises)?;
        let stated = fair.stated.unwrap_or(goals[0].conclusion);
        let fair = work.suffices(goals.remove(0), stated, Glue::new());
        let known =
            fair.premises().find(|it| *it == fair.conclusion || conjuncts(*it).contains(&fair.conclusion));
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
    let Some(mut ranking) = Ranking::of(goal.conclusion) else {
        let found = goal.text(goal.conclusion);
        let message = format!(
            "`leadsTo` proves `always p -> eventually q` for internal p and q, and the goal is `{found}`"
        );
        return Err(work.fail(message).into());
    };
    let scope = goal.clone().at(elaborate::Place::Position(here().into())).scope;
    let rule = elaborate::rule(work.context.environment, &scope, rule)?;
    if let Some(expr) = call.labelled("invariant") {
        ranking.waiting = premises::internal(work, &goal, expr, Sort::Bool, "an invariant")?;
    }
    if let Some(expr) = call.labelled("rank") {
        ranking.rank = premises::internal(work, &goal, expr, Sort::Int, "a rank")?;
    }
    let is_strong =
        |(fair, fairness): &(Rule, Fairness)| fair.shown() == rule.shown() && *fairness == Fairness::Strong;
    let fairness = if fair_rules(&goal).iter().any(is_strong) { Fairness::Strong } else { Fairness::Weak };
    ranking.goals(work, goal, &Fair::to(&rule, fairness))
}
