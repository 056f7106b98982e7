//! From the theorems about single nodes to one about all positions of a run.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use super::Outcome;
use super::automaton::Automaton;
use super::certificate::Certifier;
use super::clauses::{chain, defining, joining};
use super::graph::Graph;
use super::reduce::evident;
use super::vocabulary::Side;
use super::walk::Walk;
use crate::collections::Map;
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
fn skeleton(formula: Term, depth: usize) -> Vec<Term> {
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

/// `[not whole, rest…]` from the theorems `[not node, rest…]`. `whole` is defined as the last level.
fn joined(
    levels: &[Vec<Term>],
    whole: Term,
    mut theorems: Vec<Theorem>,
    rest: &[Literal],
) -> Outcome<Theorem> {
    for level in &levels[1..] {
        let mut below = theorems.into_iter();
        let join = |any: &Term| {
            let premises = below.by_ref().take(FAN).chain([joining(*any)?]).collect();
            solver::resolve(&[&[!Literal::from(*any)], rest].concat(), premises)
        };
        theorems = level.iter().map(join).collect::<kernel::Result<_>>()?;
    }
    Ok(glued(&[&[!Literal::from(whole)], rest].concat(), &theorems, &[whole])?)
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

/// The formula that the state is in one of a graph's nodes, and
/// `[negated facts…, forall i: 0 <= i -> in_run(i) -> formula]`.
type Invariant = (Term, Theorem);

/// The invariant for a closed graph, whose nodes are joined by the tree.
fn invariant(
    walk: &mut Walk,
    nodes: &[u32],
    tree: &[Vec<Term>],
    certifier: &mut Certifier,
    runs: &Runs,
) -> Outcome<Invariant> {
    let (automaton, formulas, i) = (walk.automaton, certifier.formulas, Term::from(here()));
    let symbol = Symbol::define("reached", &[here()], Sort::Bool, tree[tree.len() - 1][0])?;
    let [now, next] = [Side::Now, Side::Next].map(|side| symbol.on(&[automaton.vocabulary.position(side)]));
    let members =
        memberships(&levels(nodes.iter().map(|it| formulas.node(*it).formula.next).collect()), next)?;
    let (kept, mut steps) = ([!automaton.steps.whole, !automaton.assumed.whole, next.into()], Vec::new());
    for &node in nodes {
        walk.budget.spend(1)?;
        let (theorem, successors) = certifier.refute(walk, node, &automaton.steps)?;
        let member = |it: &u32| members[nodes.binary_search(it).expect("a successor is kept")].clone();
        let clause = [theorem.clause()[0], kept[0], kept[1], kept[2]];
        steps.push(solver::resolve(&clause, successors.iter().map(member).chain([theorem]).collect())?);
    }
    let steps = [&runs.stepping[..], &[joined(tree, now, steps, &kept)?]].concat();

    let induction = Theorem::induction(Term::forall(&[here()], in_run(i).implies(now)))?;
    let [base, inductive, all] = [0, 1, 2].map(|index| induction.clause()[index].atom());
    let with = |conclusion: Term| [&runs.denied[..], &[conclusion.into()]].concat();
    let instance = inductive.instance(&[i])?;
    let inductive =
        glued(&with(instance), &steps, &skeleton(instance, 2))?.generalize(inductive.into(), &[here()])?;
    let base = glued(&with(base), &[first(walk, tree, now)?], &[base])?;
    Ok((now, glued(&with(all), &[base, inductive, induction], &[])?))
}

/// The place for the invariant of these nodes under these facts. The claims about a machine mostly
/// reach the same zones, and then the first one checks them for all.
fn shared(runs: &Runs, nodes: Term) -> Arc<Mutex<Option<Invariant>>> {
    type Places = Map<(Vec<Literal>, Term), Arc<Mutex<Option<Invariant>>>>;
    static PLACES: LazyLock<Mutex<Places>> = LazyLock::new(Mutex::default);
    PLACES
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .entry((runs.denied.clone(), nodes))
        .or_default()
        .clone()
}

/// `[given…, always formula]` at position 0, from theorems that give the formula at a position of the run.
fn everywhere(formula: Term, given: &[Literal], theorems: &[Theorem], parts: &[Term]) -> Outcome<Theorem> {
    let (claim, with) = (at(temporal::always(formula), 0.into()), |it: Term| [given, &[it.into()]].concat());
    let (universal, wanted) = (claim.args()[0], claim.args()[0].instance(&[here().into()])?);
    let each = glued(&with(wanted), theorems, &[&[wanted, wanted.args()[0]], parts].concat())?;
    Ok(glued(&with(claim), &[each.generalize(universal.into(), &[here()])?], &[claim])?)
}

/// `[always formula]` for the formula `true`.
pub(super) fn trivially(formula: Term) -> Outcome<Theorem> {
    everywhere(formula, &[], &[], &[formula])
}

/// `[negated facts…, unless…, always formula]` at position 0, for a closed graph. `holds` gives each
/// node's theorem: that the formula is true there, given these literals' negations and `0 <= i`.
pub(super) fn always(
    walk: &mut Walk,
    graph: &Graph,
    certifier: &mut Certifier,
    formula: Term,
    unless: &[Literal],
    holds: &mut dyn FnMut(&mut Walk, &mut Certifier, u32) -> Outcome<Theorem>,
) -> Outcome<Theorem> {
    let (runs, nodes, i) = (Runs::of(walk.automaton)?, Vec::from_iter(graph.kept()), Term::from(here()));
    let tree = levels(nodes.iter().map(|it| certifier.formulas.node(*it).formula.now).collect());
    let truths = nodes.iter().map(|node| holds(walk, certifier, *node)).collect::<Outcome<_>>()?;
    let place = shared(&runs, tree[tree.len() - 1][0]);
    let (reached, lasting) = match &mut *place.lock().unwrap_or_else(PoisonError::into_inner) {
        Some(known) => known.clone(),
        unknown => unknown.insert(invariant(walk, &nodes, &tree, certifier, &runs)?).clone(),
    };
    let given = [&runs.denied[..], unless].concat();
    let rest = [&given[..], &[!Literal::from(Term::from(0).at_most(i)), formula.into()]].concat();
    let instance = Theorem::instance(lasting.clause()[runs.denied.len()], &[i])?;
    let known = instance.clause()[1].atom();
    everywhere(
        formula,
        &given,
        &[lasting, instance, joined(&tree, reached, truths, &rest)?],
        &[known, known.args()[1]],
    )
}

/// `[not init, reached(0)]`. The first nodes are the first states.
fn first(walk: &Walk, tree: &[Vec<Term>], reached: Term) -> Outcome<Theorem> {
    let starts = walk.automaton.starts.len();
    let (init, firsts) = (walk.automaton.machine.init, &tree[0][..starts]);
    let any = Term::of(Op::Or, firsts);
    let mut theorems = vec![evident(&[init], any, walk.budget)?, joining(any)?];
    for (level, span) in tree[1..].iter().zip(std::iter::successors(Some(FAN), |it| it.checked_mul(FAN))) {
        theorems.extend(level[..starts.div_ceil(span)].iter().flat_map(|it| defining(*it)));
    }
    let claim = init.implies(reached);
    let universal = Term::forall(&[here()], claim);
    let general =
        glued(&[claim.into()], &theorems, &[claim, reached])?.generalize(universal.into(), &[here()])?;
    let instance = universal.instance(&[0.into()])?;
    let clause = [!Literal::from(instance.args()[0]), instance.args()[1].into()];
    Ok(glued(&clause, &[general, Theorem::instance(universal.into(), &[0.into()])?], &[instance])?)
}
