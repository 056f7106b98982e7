//! What the flow does is the same in each alternative, so it is proved once.

use super::glue::Glue;
use super::goal::Goal;
use super::work::{Outcome, Work};
use super::{invariant, positions};
use crate::collections::{Map, Set};
use crate::kernel::{Op, Symbol, Term, Theorem};
use crate::logic::{Shape, conjuncts, dependencies, reachable, symbols_in};
use crate::semantics::{self, Alternative, Machine, has_next};
use crate::solver::Task;

/// The part of a goal's steps for a conjunct that several goals may share.
const SHARE: u64 = 4;

/// What all alternatives have in common.
fn common(machine: &Machine) -> Alternative {
    let (first, all) = (&machine.alternatives()[0], machine.alternatives());
    let is_common =
        |part: &Term| all.iter().all(|other| other.formula == *part || other.formula.args().contains(part));
    let [guard, frame] =
        [&first.guard, &first.frame].map(|own| own.iter().copied().filter(is_common).collect());
    let mut changes = first.changes.clone();
    changes.retain(|_, change| is_common(&change.equation));
    Alternative {
        name: "flow".to_owned(),
        span: machine.flow.span(),
        guard,
        changes,
        frame,
        formula: true.into(),
    }
}

/// For a goal about a step: the goal `flow` for a formula, and the old goal with the hypothesis `flow`.
pub(super) fn apart(work: &mut Work, goal: Goal, formula: Term) -> Outcome<(Goal, Goal)> {
    let (Some(machine), Some(position)) = (positions::machine(work), positions::position(&goal)) else {
        return Err(work.fail("`flowing:` is for a claim about a machine").into());
    };
    let sides = [goal.clone().concluding(formula), goal.clone().assume("flow", formula)];
    let (side, rest) = work.fork(&goal, sides, Glue::new());
    let (mut glue, constants) =
        (Glue::new().resting_on([Term::from(0).at_most(position), has_next(position)]), machine.constants());
    for fact in constants.iter().copied().map(Machine::frame_fact).chain([machine.step_fact()]) {
        glue = glue.fact(Theorem::instance(fact.into(), &[position])?).resting_on([fact]);
    }
    let lasting = Vec::from_iter(constants.into_iter().map(semantics::kept));
    Ok((work.change(&side, invariant::taking(&side, &common(machine), &lasting, position), glue), rest))
}

/// The symbol whose next value the formula gives.
fn defined_by(mut formula: Term, next: Term) -> Option<Symbol> {
    while let Op::Forall(_) = formula.op() {
        formula = formula.args()[0];
    }
    let (Op::Equal, [left, _]) = (formula.op(), formula.args()) else { return None };
    if let (Op::Apply(symbol), [position, ..]) = (left.op(), left.args()) {
        (*position == next).then_some(*symbol)
    } else {
        None
    }
}

/// Whether two terms that read the state are multiplied. Other obligations cost less than sharing them.
fn is_nonlinear(terms: impl IntoIterator<Item = Term>) -> bool {
    let varies = |term: &&Term| symbols_in(&[**term]).iter().any(|it| it.body().is_none());
    dependencies(terms)
        .any(|term| *term.op() == Op::Multiply && term.args().iter().filter(varies).count() > 1)
}

impl Work<'_> {
    /// Proves a conjunct once for all the goals whose rules leave its symbols to the flow.
    pub(super) fn share_flow(&mut self, goals: Vec<Goal>) -> Vec<Goal> {
        let Some(machine) = positions::machine(self).filter(|it| !it.flow.writes().is_empty()) else {
            return goals;
        };
        let mut informed = Vec::new();
        for siblings in goals.chunk_by(|a, b| a.conclusion == b.conclusion) {
            let mut siblings = siblings.to_vec();
            let flowing = Vec::from_iter(machine.flow.writes().iter().copied());
            if let (Some(position), [_, _, ..]) = (positions::position(&siblings[0]), &siblings[..]) {
                let parts = |formula| {
                    if let (Shape::All(parts), _) = Shape::within(formula) { parts } else { Vec::new() }
                };
                let leaves =
                    reachable([siblings[0].conclusion], parts).filter(|part| parts(*part).is_empty());
                for part in
                    Vec::from_iter(leaves.filter(|part| part.mentions(&flowing) && !positions::ranges(*part)))
                {
                    self.share(&mut siblings, part, position + 1.into());
                }
            }
            informed.extend(siblings);
        }
        informed
    }

    fn share(&mut self, siblings: &mut [Goal], part: Term, next: Term) {
        let (symbols, mut alike) = (symbols_in(&[part]), Map::<Vec<Term>, Vec<usize>>::default());
        for (index, goal) in siblings.iter().enumerate() {
            let bears = |formula: &Term| defined_by(*formula, next).is_some_and(|it| symbols.contains(&it));
            alike.entry(goal.premises().flat_map(conjuncts).filter(bears).collect()).or_default().push(index);
        }
        for (equations, group) in alike {
            if group.len() < 2
                || equations.is_empty()
                || !is_nonlinear(equations.iter().copied().chain([part]))
            {
                continue;
            }
            let is_shared = |premise: &Term| group.iter().all(|index| siblings[*index].has(*premise));
            let shared: Set<Term> =
                siblings[group[0]].premises().filter(is_shared).chain(equations).collect();
            let alone = siblings[group[0]].clone().clear_where(|_| true).concluding(part);
            let (alone, hypotheses) =
                (shared.iter().copied().fold(alone, Goal::assume_quietly), Vec::from_iter(shared));
            let task = Task {
                hypotheses: &hypotheses,
                conclusion: part,
                theorems: &[],
                lemmas: self.context.lemmas,
            };
            let budget = self.context.budget().beside(self.context.max_steps / SHARE);
            let Ok(theorem) = self.prove_by_turns(&alone, &task, &budget) else { continue };
            for index in group {
                let goal = &siblings[index];
                let glue = Glue::new().fact(theorem.clone()).resting_on(goal.premises());
                siblings[index] = self.change(goal, goal.clone().assume_quietly(part), glue);
            }
        }
    }
}
