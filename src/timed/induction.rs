//! From the theorems about single nodes to one about all positions of a run.

use super::Outcome;
use super::automaton::Automaton;
use super::certificate::Certifier;
use super::clauses::{chain, defining, joining};
use super::graph::Graph;
use super::reduce::evident;
use super::vocabulary::Side;
use super::walk::Walk;
use crate::kernel::{self, Literal, Op, Sort, Symbol, Term, Theorem};
use crate::semantics::{Machine, at, has_next, here, in_run, temporal};
use crate::solver;

/// The nodes are joined by a tree of disjunctions with so many parts each.
const FAN: usize = 16;

/// The clause, from the theorems and the outer connectives of the formulas.
pub(super) fn glued(clause: &[Literal], theorems: &[Theorem], formulas: &[Term]) -> kernel::Result<Theorem> {
    chain(clause, formulas.iter().flat_map(|it| defining(*it)).chain(theorems.iter().cloned()).collect())
}

/// A formula with the parts of its implications and conjunctions, so many levels down.
pub(super) fn skeleton(formula: Term, depth: usize) -> Vec<Term> {
    let parts = formula.args().iter().filter(|part| depth > 0 && matches!(part.op(), Op::Implies | Op::And));
    [formula].into_iter().chain(parts.flat_map(|part| skeleton(*part, depth - 1))).collect()
}

/// The disjunctions over some formulas, level by level. The first level is the formulas, and the last has one.
fn levels(formulas: Vec<Term>) -> Vec<Vec<Term>> {
    let above = |level: &Vec<Term>| {
        (level.len() > 1).then(|| level.chunks(FAN).map(|it| Term::of(Op::Or, it)).collect())
    };
    std::iter::successors(Some(formulas), above).collect()
}

/// What all runs of an automaton share.
pub(super) struct Runs {
    /// The negated facts about runs.
    pub(super) denied: Vec<Literal>,
    /// From the facts, `0 <= i` and `has_next(i)`: that a step is taken, the assumptions after it,
    /// `0 <= i + 1` and `in_run(i)`.
    pub(super) stepping: Vec<Theorem>,
}

impl Runs {
    pub(super) fn of(Automaton { machine, steps, assumed, unwritten, .. }: &Automaton) -> Outcome<Runs> {
        let (i, zero) = (Term::from(here()), Term::from(0));
        let (next, frames) = (i + 1.into(), unwritten.iter().copied().map(Machine::frame_fact));
        let moving = Vec::from_iter(frames.chain([machine.step_fact()]));
        let facts = moving.iter().copied().chain([machine.assumption_fact(), machine.init_fact()]);
        let denied = Vec::from_iter(facts.map(|it| !Literal::from(it)));
        let (premises, budget) = ([zero.at_most(i), has_next(i)], &crate::budget::Budget::default());
        let mut stepping =
            vec![evident(&premises, zero.at_most(next), budget)?, evident(&premises, in_run(i), budget)?];
        let (mut theorems, mut formulas) = (stepping.clone(), Vec::new());
        for (fact, position) in moving.iter().map(|it| (*it, i)).chain([(machine.assumption_fact(), next)]) {
            let instance = fact.instance(&[position])?;
            theorems.push(Theorem::instance(fact.into(), &[position])?);
            formulas.extend([instance.args()[0], instance]);
        }
        let wholes = steps.whole.atom().args();
        let alternatives = Term::any(machine.alternatives().iter().map(|it| it.formula));
        formulas.extend(wholes.first().map(|it| it.args()[1]).into_iter().chain([steps.whole.atom()]));
        formulas.extend(wholes.iter().copied().chain([alternatives]));
        for conclusion in [steps.whole, assumed.whole] {
            let clause = [&denied[..], &premises.map(|it| !Literal::from(it)), &[conclusion]].concat();
            stepping.push(glued(&clause, &theorems, &formulas)?);
        }
        Ok(Runs { denied, stepping })
    }
}

/// The formula that the state is in one of a graph's nodes.
struct Reached {
    levels: Vec<Vec<Term>>,
    now: Term,
    next: Term,
}

impl Reached {
    /// `[not now, rest…]` from the theorems `[not node, rest…]`.
    fn joined(&self, mut theorems: Vec<Theorem>, rest: &[Literal]) -> Outcome<Theorem> {
        for level in &self.levels[1..] {
            let mut below = theorems.into_iter();
            let join = |any: &Term| {
                let premises = below.by_ref().take(FAN).chain([joining(*any)?]).collect();
                solver::resolve(&[&[!Literal::from(*any)], rest].concat(), premises)
            };
            theorems = level.iter().map(join).collect::<kernel::Result<_>>()?;
        }
        Ok(glued(&[&[!Literal::from(self.now)], rest].concat(), &theorems, &[self.now])?)
    }
}

/// `[not node, whole]` for each formula of the first level, of which `whole` is defined as the last.
fn memberships(levels: &[Vec<Term>], whole: Term) -> Outcome<Vec<Theorem>> {
    let mut theorems =
        vec![glued(&[!Literal::from(levels[levels.len() - 1][0]), whole.into()], &[], &[whole])?];
    for pair in levels.windows(2).rev() {
        let member = |(index, part): (usize, &Term)| {
            let premises =
                vec![Theorem::connective(pair[1][index / FAN], index % FAN)?, theorems[index / FAN].clone()];
            solver::resolve(&[!Literal::from(*part), whole.into()], premises)
        };
        theorems = pair[0].iter().enumerate().map(member).collect::<kernel::Result<_>>()?;
    }
    Ok(theorems)
}

/// `[negated facts…, always formula]` at position 0, for a closed graph. `holds` gives each node's
/// theorem: that the formula is true there, given these facts, `0 <= i` and the negations of `unless`.
pub(super) fn always(
    walk: &mut Walk,
    graph: &Graph,
    certifier: &mut Certifier,
    formula: Term,
    unless: &[Literal],
    holds: &mut dyn FnMut(&mut Walk, &mut Certifier, u32) -> Outcome<Theorem>,
) -> Outcome<Theorem> {
    let (automaton, formulas, nodes) = (walk.automaton, certifier.formulas, Vec::from_iter(graph.kept()));
    let (i, zero, runs) = (Term::from(here()), Term::from(0), Runs::of(automaton)?);
    let tree = levels(nodes.iter().map(|it| formulas.node(*it).formula.now).collect());
    let symbol = Symbol::define("reached", &[here()], Sort::Bool, tree[tree.len() - 1][0])?;
    let [now, next] = [Side::Now, Side::Next].map(|side| symbol.on(&[automaton.vocabulary.position(side)]));
    let reached = Reached { levels: tree, now, next };
    let members =
        memberships(&levels(nodes.iter().map(|it| formulas.node(*it).formula.next).collect()), next)?;

    let kept = [!automaton.steps.whole, !automaton.assumed.whole, reached.next.into()];
    let (mut steps, mut truths) = (Vec::new(), Vec::new());
    for &node in &nodes {
        walk.budget.spend(1)?;
        let (theorem, successors) = certifier.refute(walk, node, &automaton.steps)?;
        let member = |it: &u32| members[nodes.binary_search(it).expect("a successor is kept")].clone();
        let clause = [theorem.clause()[0], kept[0], kept[1], kept[2]];
        steps.push(solver::resolve(&clause, successors.iter().map(member).chain([theorem]).collect())?);
        truths.push(holds(walk, certifier, node)?);
    }
    let given = [&runs.denied[..], unless].concat();
    let step = reached.joined(steps, &kept)?;
    let truth =
        reached.joined(truths, &[&given[..], &[!Literal::from(zero.at_most(i)), formula.into()]].concat())?;

    let induction = Theorem::induction(Term::forall(&[here()], in_run(i).implies(now)))?;
    let [base, inductive, all] = [0, 1, 2].map(|index| induction.clause()[index].atom());
    let with = |conclusion: Term| [&given[..], &[conclusion.into()]].concat();
    let instance = inductive.instance(&[i])?;
    let inductive = glued(&with(instance), &[&runs.stepping[..], &[step]].concat(), &skeleton(instance, 2))?
        .generalize(inductive.into(), &[here()])?;
    let base = glued(&with(base), &[first(walk, &reached, automaton.starts.len())?], &[base])?;

    let claim = at(temporal::always(formula), zero);
    let (universal, known) = (claim.args()[0], all.instance(&[i])?);
    let wanted = universal.instance(&[i])?;
    let theorems = [base, inductive, induction, Theorem::instance(all.into(), &[i])?, truth];
    let each = glued(&with(wanted), &theorems, &[wanted, wanted.args()[0], known, known.args()[1]])?;
    Ok(glued(&with(claim), &[each.generalize(universal.into(), &[here()])?], &[claim])?)
}

/// `[not init, reached(0)]`. The first nodes are the first states.
fn first(walk: &Walk, reached: &Reached, starts: usize) -> Outcome<Theorem> {
    let (init, firsts) = (walk.automaton.machine.init, &reached.levels[0][..starts]);
    let any = Term::of(Op::Or, firsts);
    let mut theorems = vec![evident(&[init], any, walk.budget)?, joining(any)?];
    for (level, span) in
        reached.levels[1..].iter().zip(std::iter::successors(Some(FAN), |it| it.checked_mul(FAN)))
    {
        theorems.extend(level[..starts.div_ceil(span)].iter().flat_map(|it| defining(*it)));
    }
    let claim = init.implies(reached.now);
    let universal = Term::forall(&[here()], claim);
    let general =
        glued(&[claim.into()], &theorems, &[claim, reached.now])?.generalize(universal.into(), &[here()])?;
    let instance = universal.instance(&[0.into()])?;
    let clause = [!Literal::from(instance.args()[0]), instance.args()[1].into()];
    Ok(glued(&clause, &[general, Theorem::instance(universal.into(), &[0.into()])?], &[instance])?)
}
