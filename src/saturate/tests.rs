//! Random claims: each that an engine proves must evaluate to true at samples in `dt`.

use super::evidence::{Equation, Evidence};
use super::graph::Graph;
use super::*;
use crate::budget::Interrupt;
use crate::check::Library;
use crate::collections::Map;
use crate::evaluate::{Evaluator, World};
use crate::kernel::Symbol;
use fastrand::Rng;

const CLAIMS: usize = 150;
const STEPS: u64 = 30_000;

fn number(rng: &mut Rng, variables: [Term; 2], depth: u32) -> Term {
    if depth == 0 {
        return [variables[0], variables[0], variables[1], Term::dt(), rng.i64(0..3).into()][rng.usize(..5)];
    }
    let [a, b] = [depth - 1, rng.u32(..depth)].map(|depth| number(rng, variables, depth));
    let square = Term::of(Op::Power(2), &[a]);
    [a + b, a - b, a * b, a * b, a / b, square, a.abs(), a.maximum(b), Term::of(Op::StandardPart, &[a])]
        [rng.usize(..9)]
}

fn atom(rng: &mut Rng, a: Term, b: Term) -> Term {
    let magnitudes =
        [a.limited(), a.infinitesimal(), a.appreciable(), a.standard(), a.near(b), a.same_magnitude(b)];
    let atom =
        if rng.u8(..4) == 0 { [a.less(b), a.equals(b)][rng.usize(..2)] } else { magnitudes[rng.usize(..6)] };
    if rng.u8(..4) == 0 { !atom } else { atom }
}

/// Hypotheses about the two variables, and a conclusion about terms in them.
fn claim(rng: &mut Rng, variables @ [x, y]: [Term; 2]) -> Term {
    let hypotheses = [(x, y), (y, number(rng, variables, 0))].map(|(a, b)| atom(rng, a, b));
    let [a, b] = [2, 1].map(|depth| number(rng, variables, depth));
    Term::all(hypotheses).implies(atom(rng, a, b))
}

fn samples() -> Vec<Term> {
    let (dt, one) = (Term::dt(), Term::from(1));
    vec![0.into(), one, (-2).into(), dt, -dt, dt * dt, one + dt, one / dt, one - one / dt, one / (dt * dt)]
}

/// Values of the variables at which the claim is false.
fn counterexample(claim: Term, [x, y]: [Term; 2]) -> Option<[(Term, Term); 2]> {
    let (world, budget) = (World::new(Map::default()), Budget::default());
    let points = samples().into_iter().flat_map(|a| samples().into_iter().map(move |b| [(x, a), (y, b)]));
    points.into_iter().find(|point| {
        !Evaluator::new(&world, &budget).truth(claim.replace(point).unwrap()).expect("arithmetic has a value")
    })
}

#[test]
fn what_is_proved_holds_at_every_sample() {
    let mut rng = Rng::with_seed(3);
    let variables = ["x", "y"].map(|name| Term::from(Symbol::variable(name, Sort::Real)));
    let (mut saturated, mut solved, mut false_claims) = (0, 0, 0);
    for _ in 0..CLAIMS {
        let conclusion = claim(&mut rng, variables);
        let task = Task { hypotheses: &[], conclusion, theorems: &[], lemmas: &Library::ALL };
        let budget = || Budget::new(STEPS, Interrupt::default());
        let saturation = prove(&task, 2, &budget());
        assert!(!matches!(saturation, Err(Stuck::Rejected)), "the kernel rejects a proof of {conclusion:?}");
        let by_solver = matches!(solver::prove(&task, &budget()), solver::Outcome::Proved(_));
        if let Some(point) = counterexample(conclusion, variables) {
            assert!(saturation.is_err() && !by_solver, "{conclusion:?} is proved, and false at {point:?}");
            false_claims += 1;
        }
        saturated += usize::from(saturation.is_ok());
        solved += usize::from(by_solver);
    }
    let least = saturated.min(solved).min(false_claims);
    assert!(least > CLAIMS / 6, "{saturated} and {solved} claims are proved, and {false_claims} are false");
}

#[test]
fn a_proof_names_only_the_hypotheses_that_it_needs() {
    let [x, y] = ["x", "y"].map(|name| Term::from(Symbol::variable(name, Sort::Real)));
    let conclusion = (x * Term::dt()).infinitesimal();
    let task =
        Task { hypotheses: &[y.limited(), x.limited()], conclusion, theorems: &[], lemmas: &Library::ALL };
    let proof = prove(&task, 0, &Budget::default()).unwrap();
    assert_eq!(proof.theorem.clause(), [!Literal::from(x.limited()), conclusion.into()]);
    assert!(prove(&Task { lemmas: &solver::NoLemmas, ..task }, 0, &Budget::default()).is_err());
}

/// States a false law, of which it has no proof.
struct Unfounded(Term);

impl Lemmas for Unfounded {
    fn lemma(&self, _: &str) -> Option<Theorem> {
        None
    }

    fn statement(&self, _: &str) -> Option<Term> {
        None
    }

    fn magnitudes(&self) -> Vec<(&str, Term)> {
        vec![("everythingIsLimited", self.0)]
    }
}

#[test]
fn a_law_without_a_proof_yields_no_theorem() {
    let x = Symbol::variable("x", Sort::Real);
    let lemmas = &Unfounded(Term::forall(&[x], Term::from(x).limited()));
    let task =
        Task { hypotheses: &[], conclusion: (Term::from(1) / Term::dt()).limited(), theorems: &[], lemmas };
    assert!(matches!(prove(&task, 0, &Budget::default()), Err(Stuck::Rejected)));
}

/// Evidence for an equation, which it has no reason to show.
fn forged(rng: &mut Rng, graph: &Graph, left: Term, right: Term) -> Evidence {
    let reason = match rng.u8(..7) {
        0 => Reason::Logic,
        1 => Reason::Ring(left, right),
        2 => Reason::Algebra(left, right),
        3 => Reason::SameClass(left, right),
        4 => Reason::Linear(vec![left.equals(right).into()]),
        5 => Reason::Combination(left, right, vec![(left.polynomial().clone(), left, right)]),
        _ => Reason::Meaning(left),
    };
    reason.given(rng.choice(&graph.unions).map(|union| union.evidence.clone()))
}

/// Changes what one step of egg's explanations cites.
fn corrupt_a_union(rng: &mut Rng, graph: &mut Graph) {
    let numeric: Vec<_> =
        (0..graph.unions.len()).filter(|n| graph.unions[*n].left.sort().is_numeric()).collect();
    let (Some(&own), Some(&other)) = (rng.choice(&numeric), rng.choice(&numeric)) else { return };
    let Equation { left, right, .. } = graph.unions[own];
    match rng.u8(..5) {
        0 => graph.unions.swap(own, other),
        1 => (graph.unions[own].left, graph.unions[own].right) = (right, left),
        2 => graph.unions[own].right = graph.unions[other].right,
        3 => graph.unions[own].evidence = forged(rng, graph, left, right),
        _ => graph.unions.truncate(own),
    }
}

#[test]
fn a_corrupted_explanation_never_yields_a_false_theorem() {
    let (mut rng, theory) = (Rng::with_seed(4), Theory::new(&Library::ALL));
    let variables = ["x", "y"].map(|name| Term::from(Symbol::variable(name, Sort::Real)));
    let (mut accepted, mut false_claims) = (0, 0);
    for _ in 0..2 * CLAIMS {
        let (whole, budget) = (claim(&mut rng, variables), Budget::new(STEPS, Interrupt::default()));
        let &[premise, conclusion] = whole.args() else { unreachable!("a claim is an implication") };
        let mut search = Search::new(&theory, &budget);
        search.assume(premise);
        search.graph.add(conclusion);
        for _ in 0..rng.u8(..3) {
            let numbers = search.graph.terms().iter().copied().filter(|term| term.sort().is_numeric());
            let (left, right) =
                (rng.choice(numbers.collect::<Vec<_>>()).unwrap(), number(&mut rng, variables, 0));
            let evidence = forged(&mut rng, &search.graph, left, right);
            search.graph.unite(left, right, evidence);
        }
        let Ok(Ending::Reached(evidence) | Ending::Contradiction(evidence)) = search.run(conclusion.into())
        else {
            continue;
        };
        (0..rng.u8(..3)).for_each(|_| corrupt_a_union(&mut rng, &mut search.graph));
        // The steps that the kernel did accept are used even if a later one fails.
        let mut replay = Replay::new(&mut search.graph, &Library::ALL);
        replay.evidence(&evidence);
        let is_proved =
            solver::combine(&[!Literal::from(premise), conclusion.into()], &replay.theorems).is_some();
        if let Some(point) = counterexample(whole, variables) {
            assert!(!is_proved, "{whole:?} is proved, and false at {point:?}");
            false_claims += 1;
        }
        accepted += usize::from(is_proved);
    }
    assert!(
        accepted.min(false_claims) > CLAIMS / 6,
        "{accepted} are proved, {false_claims} false ones are reached"
    );
}
