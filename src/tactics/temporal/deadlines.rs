//! Liveness from deadlines: on an infinite run, time passes each of them.

use super::fairness::{Fair, Ranking};
use super::premises::{self, Premise, Range};
use crate::kernel::{self, Literal, Op, Sort, Term, Theorem};
use crate::logic::{Comparison, Shape, conjuncts};
use crate::semantics::{here, next_state, now};
use crate::tactics::call::Call;
use crate::tactics::goal::Goal;
use crate::tactics::positions::{self, Always};
use crate::tactics::registry::StepDefinition;
use crate::tactics::work::{Outcome, Work};

pub(super) const STEPS: &[StepDefinition] = &[StepDefinition {
    name: "deadline",
    usage: "`deadline(time)`, also with `invariant: I`",
    help: "Proves `always p -> eventually q` on infinite runs. Until q, the invariant (by default p) holds, \
           `now` is at most the time (`bound`), and no step makes that time later.",
    example: "dynamic busy: Bool\nmachine M\n  init busy\n  step SKIP OR busy := false\n  assume busy -> now <= 5\nend\n\
              theorem t: M |= infinite -> eventually not busy by deadline(5)",
    run: deadline,
}];

const MAX_DEADLINES: usize = 6;
const ADVICE: &str = "let `invariant:` describe the states between the premise and the target";

const PREMISES: [Premise; 4] = [
    Premise {
        name: "infinite",
        range: Range::Start,
        given: &[],
        complaint: "a finite run may end before the deadline",
        advice: "add `infinite ->` to the claim",
    },
    Premise {
        name: "start",
        range: Range::States,
        given: &["premise", "pending"],
        complaint: "the premise does not imply the invariant",
        advice: ADVICE,
    },
    Premise {
        name: "bound",
        range: Range::States,
        given: &["waiting", "pending"],
        complaint: "the time may be past the deadline",
        advice: ADVICE,
    },
    Premise {
        name: "progress",
        range: Range::Steps,
        given: &["waiting", "pending", "pendingNext"],
        complaint: "breaks the invariant or postpones the deadline",
        advice: "give the latest time at which the target is reached, over all stages",
    },
];

fn deadline(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let due = call.expect(1..=1, &["invariant"])?[0];
    let goal = premises::reach(work, goal)?;
    let Some(Ranking { premise, target, waiting, .. }) = Ranking::of(goal.conclusion) else {
        let wanted = "`deadline` proves `always p -> eventually q` for internal p and q";
        return Err(work.fail(format!("{wanted}, and the goal is `{}`", goal.text(goal.conclusion))).into());
    };
    let due = premises::internal(work, &goal, due, Sort::Real, "a deadline")?;
    let given =
        call.labelled("invariant").map(|it| premises::internal(work, &goal, it, Sort::Bool, "an invariant"));
    let symbols =
        [("premise", premise), ("target", target), ("waiting", given.unwrap_or(Ok(waiting))?), ("due", due)];
    premises::apply(work, goal, premises::law(work, "fairness.timely", &symbols, &[])?, &PREMISES)
}

/// That in each state with `waiting`, `now` is at most `due`.
pub(super) struct Deadline {
    waiting: Term,
    due: Term,
}

impl Deadline {
    /// The bounds on the time, or on what flows, among the assumptions and the hypotheses `always p`.
    pub(super) fn all(work: &Work, goal: &Goal) -> Vec<Deadline> {
        let Some(machine) = positions::machine(work) else { return Vec::new() };
        let known =
            goal.premises().flat_map(conjuncts).filter_map(|it| Always::of(it)?.body(here().into()).ok());
        let formulas =
            machine.assumptions.iter().copied().chain(known).filter(|it| !positions::is_temporal(*it));
        let (mut pending, mut found) =
            (Vec::from_iter(formulas.map(|it| (Term::from(true), it))), Vec::new());
        let flowing = Vec::from_iter(machine.flow.writes().iter().copied());
        let advances =
            |term: Term| term.mentions(&flowing) || crate::logic::subterms([term]).any(|it| it == now());
        pending.reverse();
        while let Some((waiting, formula)) = pending.pop().filter(|_| found.len() < MAX_DEADLINES) {
            match Shape::within(formula).0 {
                Shape::All(parts) => pending.extend(parts.into_iter().map(|part| (waiting, part))),
                Shape::Implies(premise, rest) => {
                    pending.push((crate::logic::connectives::all([waiting, premise]), rest))
                }
                Shape::Universal(universal) => {
                    let instances =
                        goal.scope.names.values().filter_map(|value| universal.instance(&[*value]).ok());
                    pending.extend(instances.map(|instance: Literal| (waiting, instance.formula())));
                }
                _ if *formula.op() == Op::Or => {
                    let (bounds, others): (Vec<Term>, _) =
                        formula.args().iter().partition(|it| advances(**it));
                    let waiting = Term::all([waiting, !Term::any(others)]);
                    pending.extend((bounds.len() == 1).then(|| (waiting, bounds[0])));
                }
                _ => {
                    let Some(Comparison { low, high, .. }) =
                        Comparison::of(formula).filter(|_| advances(formula))
                    else {
                        continue;
                    };
                    let due = if low == now() { high } else { now() + (high - low) };
                    found.extend(
                        (waiting.is_internal() && due.is_internal()).then_some(Deadline { waiting, due }),
                    );
                }
            }
        }
        found
    }

    /// The steps that meet or postpone it.
    pub(super) fn fair(&self) -> Fair {
        let moved = Term::any([!next_state(self.waiting), self.due.less(next_state(self.due))]);
        Fair::weak(self.waiting, Term::all([self.waiting, moved]))
    }

    /// That an infinite run is fair to these.
    pub(super) fn law(&self, work: &Work) -> kernel::Result<Theorem> {
        premises::law(work, "fairness.pressing", &[("waiting", self.waiting), ("due", self.due)], &[])
    }
}
