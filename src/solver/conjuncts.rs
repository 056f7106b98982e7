//! Proves a conjunction one conjunct at a time, with instances from finite models.
//!
//! Each conjunct first sees only the hypotheses without quantifiers, the definitions of functions and
//! the one hypothesis that is most like it. That settles it whenever a step leaves it alone.

use super::cases::Parts;
use super::theory::Effort;
use super::{Answer, Outcome, Proof, Solver, Task, resolve};
use crate::budget::{Budget, Exhausted, Ration};
use crate::finite::is_listable;
use crate::kernel::{Literal, Op, Sort, Term};
use crate::logic::dependencies;

/// The part of its steps that a conjunct may spend on the likeliest hypotheses.
const FIRST_SHARE: u64 = 64;

/// What a task's quantifiers and terms are about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fragment {
    /// It has no quantifier, or one over positions, or it counts.
    Other,
    /// Elements of open types and relations between them: a finite model settles it.
    Relational,
    /// Quantifiers together with numbers or data.
    Mixed,
}

impl Fragment {
    /// The fragment of the hypotheses and the conclusion together.
    pub fn of(task: &Task) -> Fragment {
        let (mut is_quantified, mut is_mixed) = (false, false);
        for term in dependencies(task.hypotheses.iter().copied().chain([task.conclusion])) {
            match (term.op().binder(), term.op()) {
                (Some(binder), _) if binder.is_position() => return Fragment::Other,
                (_, Op::Total(_) | Op::Filter(_)) => return Fragment::Other,
                (Some(binder), _) => {
                    (is_quantified, is_mixed) = (true, is_mixed || !is_listable(binder.sort))
                }
                (_, Op::Apply(symbol)) if symbol.is_position() => {}
                (_, Op::Apply(symbol)) => {
                    is_mixed |= !is_listable(term.sort()) || symbol.recursive_call().is_some()
                }
                (_, op) => {
                    is_mixed |= op.is_external()
                        || matches!(term.sort(), Sort::Data(_) | Sort::Collection(_))
                            && !is_listable(term.sort())
                }
            }
        }
        match (is_quantified, is_mixed || !task.theorems.is_empty()) {
            (false, _) => Fragment::Other,
            (true, false) => Fragment::Relational,
            (true, true) => Fragment::Mixed,
        }
    }
}

/// Whether the formula has no quantifier, or is `forall …: f(…) = …`.
fn is_light(literal: Literal) -> bool {
    let mut body = literal.atom();
    while let (Op::Forall(_), &[inner]) = (body.op(), body.args()) {
        body = inner;
    }
    let defines =
        matches!((body.op(), body.args()), (Op::Equal, [left, _]) if matches!(left.op(), Op::Apply(_)));
    defines || !dependencies([literal.atom()]).any(|term| term.op().binder().is_some())
}

/// Each conjunct has the whole ration. `likeliest` names the hypothesis that a conjunct most likely needs.
pub fn prove_conjuncts(task: &Task, likeliest: &dyn Fn(Term) -> Term, ration: &Ration) -> Outcome {
    let hypotheses = || task.hypotheses.iter().map(|formula| Literal::from(*formula));
    let (known, goal) = (Parts::of(hypotheses()), Parts::of([task.conclusion.into()]));
    let (light, heavy): (Vec<Literal>, Vec<Literal>) = known.leaves.iter().partition(|it| is_light(**it));
    let mut proof = Vec::new();
    let prove = |conjunct: Literal, budget: &Budget| -> Result<Option<Proof>, Exhausted> {
        let twin = Some(likeliest(conjunct.formula()).into()).filter(|twin| known.contains(*twin));
        let start = |more: &[Literal]| {
            let mut solver = Solver::finite(task.lemmas).up_to(Effort::Matching);
            [&[!conjunct], &light[..], more].concat().into_iter().for_each(|it| solver.assume(it.formula()));
            task.theorems.iter().for_each(|theorem| solver.know(theorem.clone()));
            solver
        };
        let is_refuted = |solver: &mut Solver, budget: &Budget| {
            solver.check(&[], budget).map(|answer| matches!(answer, Answer::Unsatisfiable(_)))
        };
        let mut solver = start(twin.as_slice());
        if budget.within(budget.left() / FIRST_SHARE, |budget| is_refuted(&mut solver, budget)) != Ok(true) {
            solver = start(&heavy);
            if !is_refuted(&mut solver, budget)? {
                solver = solver.up_to(Effort::LastResort);
                if !is_refuted(&mut solver, budget)? {
                    return if solver.has_withheld() { Err(Exhausted) } else { Ok(None) };
                }
            }
        }
        Ok(Some(solver.proof(conjunct)))
    };
    for conjunct in goal.leaves.iter().filter(|conjunct| !known.contains(**conjunct)) {
        match prove(*conjunct, &ration.budget()) {
            Ok(Some(part)) => proof.push(part),
            Ok(None) => return Outcome::Stuck,
            Err(Exhausted) => return Outcome::Exhausted,
        }
    }
    let engines = proof.iter().flat_map(|part| part.engines.iter().copied()).chain(["smt"]).collect();
    let assembled = || {
        let mut used = Vec::from_iter(goal.leaves.iter().copied().filter(|it| known.contains(*it)));
        used.extend(
            proof.iter().flat_map(|it| it.theorem.clause()).map(|it| !*it).filter(|it| known.contains(*it)),
        );
        let (mut clause, mut premises) = (Vec::new(), Vec::new());
        for literal in used.into_iter().collect::<crate::collections::Set<_>>() {
            clause.push(!known.root_of(literal));
            premises.extend(known.path(literal)?.into_iter().rev());
        }
        clause.sort();
        clause.dedup();
        clause.push(task.conclusion.into());
        premises.extend(proof.into_iter().map(|part| part.theorem).chain(goal.upwards()?));
        resolve(&clause, premises)
    };
    Outcome::Proved(Proof {
        theorem: assembled().expect("the kernel accepts the assembled conjuncts"),
        engines,
    })
}
