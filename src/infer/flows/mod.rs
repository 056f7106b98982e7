//! Invariants of flows: bounds, conserved polynomials, quadratic Lyapunov functions, and what a
//! sampled controller can reach before it looks again.
//!
//! The `model` is a set of polynomial maps, from which linear algebra makes `guesses`, each also under
//! each mode of the machine. Simulation drops most of the false ones. The rest are checked only when a
//! proof needs them: a guess that some step breaks is dropped, and what rested on it is proved again.

mod guesses;
mod model;

pub(crate) use model::Model;

use super::{Failure, Problem};
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::evaluate::{Course, Evaluator, Run};
use crate::kernel::{Op, Rational, Term};
use crate::logic::{Comparison, subterms};
use crate::polynomials;
use crate::search::{self, Ending, Limits, Rng, Setup, Survey};
use crate::solver::{Answer, Solver};
use crate::system::{Houdini, System, plain};
use guesses::Bound;

const SIMULATIONS: u64 = 10;
const MOVES: usize = 24;
const STEPS_PER_RUN: u64 = 250_000;
/// A true answer is mostly quick and a false one never, so a first attempt has little patience.
const STEPS_PER_QUESTION: [u64; 3] = [20_000, 100_000, 400_000];
/// So many guesses that are not linear are tried one at a time.
const MAX_SINGLES: usize = 16;
const MAX_REACHES: usize = 40;

/// Whether some rate is no constant, so that the machine's steps are not linear.
pub(super) fn suits(model: &Model) -> bool {
    let rates = model.flows().flat_map(|flow| {
        model.locations.clone().filter_map(|it| flow.derivative(&polynomials::Monomial::of(it).into()))
    });
    rates.into_iter().any(|rate| !model.is_static(&rate))
}

/// The comparisons in some formulas, each the way it is written; an equation both ways.
fn comparisons(model: &mut Model, formulas: impl IntoIterator<Item = Term>) -> Vec<Bound> {
    let sides = |term: Term| match (term.op(), term.args()) {
        (Op::Equal, &[a, b]) if a.sort().is_numeric() => vec![(a - b, false), (b - a, false)],
        (Op::Infinitesimal, &[gap]) => vec![(gap, false), (-gap, false)],
        _ => Vec::from_iter(Comparison::of(term).map(|it| (it.high - it.low, it.strict))),
    };
    let gaps = Vec::from_iter(subterms(formulas).filter(|term| term.is_closed()).flat_map(sides));
    let bounds: Set<Bound> =
        gaps.into_iter().filter_map(|(gap, strict)| Some((model.ring.read(gap)?, strict))).collect();
    bounds.into_iter().filter(|bound| !model.is_static(&bound.0)).collect()
}

/// Families of guesses. In each, some may imply others.
fn guesses(
    model: &mut Model,
    system: &System,
    aims: &[Term],
    hints: &[Term],
    budget: &Budget,
) -> Result<Vec<Set<Bound>>, Exhausted> {
    let (aimed, hinted) =
        (comparisons(model, aims.iter().copied()), comparisons(model, hints.iter().copied()));
    let conditions = comparisons(
        model,
        system.conditions().chain(aims.iter().copied()).chain(system.updates.iter().map(|it| it.1)),
    );
    let assumed = comparisons(model, system.known.iter().copied());
    let stated = comparisons(model, [system.transitions[0].guard[0]]);
    let (flows, model) = (model.special_flows(), &*model);
    let mut families =
        Vec::from_iter(model.bounds(&[&conditions[..], &stated, &hinted].concat()).into_values());
    let mut single: Set<Bound> = hinted.iter().chain(&aimed).chain(&stated).cloned().collect();
    for (flow, (quantity, strict)) in
        flows.iter().flat_map(|flow| hinted.iter().chain(&aimed).chain(&stated).map(move |it| (flow, it)))
    {
        let is_kept = flow.derivative(quantity).is_some_and(|rate| rate.is_zero());
        if is_kept && let Some(correction) = model.correction(quantity, flow, budget)? {
            let corrected = quantity.plus(&correction);
            single.extend(model.initially(&correction).map(|first| (corrected.minus(&first), *strict)));
            single.extend(model.since_start(&corrected).into_iter().chain([(corrected, *strict)]));
        }
    }
    for flow in flows.iter().filter(|_| hints.is_empty()) {
        single.extend(model.conserved(flow, budget)?.iter().flat_map(|quantity| model.since_start(quantity)));
        for form in model.lyapunov(flow, budget)? {
            single.extend(model.since_start(&form));
            for aim in &aimed {
                single.extend(model.inscribed(&form, aim, budget)?);
            }
        }
    }
    // A flow ends where a guard changes, or where it runs into an assumption.
    let mut solver = Solver::linear(&crate::solver::NoLemmas);
    system.known.iter().for_each(|fact| solver.assume(*fact));
    let mut signs = Houdini { solver, steps: STEPS_PER_QUESTION[0] };
    let sides = |stop: &Bound| {
        [stop.0.clone()].into_iter().chain((!assumed.contains(stop)).then(|| stop.0.negated()))
    };
    let stops: Set<_> = conditions.iter().filter(|stop| stop.0.terms().len() <= 3).flat_map(sides).collect();
    let mut ends = Vec::from_iter(flows.iter().flat_map(|flow| stops.iter().map(move |stop| (flow, stop))));
    ends.retain(|(flow, stop)| {
        let rate = flow.derivative(stop).filter(|rate| model.is_static(rate));
        rate.is_some_and(|rate| !signs.excludes(&[model.ring.term(&rate).less(0.into())], budget))
    });
    let mut reached: Set<Bound> = aimed.iter().chain(&hinted).cloned().collect();
    for _ in 0..2 {
        for (gap, strict) in reached.clone() {
            budget.spend(500 * ends.len() as u64)?;
            let later = ends.iter().filter_map(|(flow, stop)| model.reach(&gap, flow, stop));
            reached.extend(later.filter(|end| !model.is_static(end)).map(|end| (end.primitive(), strict)));
        }
        reached.truncate(MAX_REACHES);
    }
    let all: Set<Bound> = reached.into_iter().chain(single).collect();
    families.extend(all.into_iter().map(|bound| Set::from_iter([bound])));
    Ok(families)
}

/// Drops the guesses that simulated runs break.
fn simulate(
    problem: &Problem,
    system: &System,
    alive: &mut Set<Term>,
    budget: &Budget,
) -> Result<(), Failure> {
    let (machine, target) = (problem.restricted_machine()?, !Term::all(problem.targets.iter().copied()));
    let limits = Limits { until: None, moves: MOVES, target: Some(target), scalarset: None };
    let restored: Map<Term, Term> = alive.iter().map(|guess| (*guess, system.restored(*guess))).collect();
    let survey = Survey::of_machine(&machine, &[]);
    for seed in 1..=SIMULATIONS {
        let own = &budget.ration(STEPS_PER_RUN).budget();
        let values = if seed > 2 { survey.varied_values(&mut Rng(seed)) } else { Vec::new() };
        let start = |values| Setup { seed, size: 2, values, ..Setup::default() }.start(&machine, own);
        let Some(start) = start(values).or_else(|| start(Vec::new())).map(Run::draft) else { continue };
        let (run, ending) = search::simulate(start.clone(), seed, &limits, &|turn| turn(own));
        for stage in run.stages() {
            Evaluator::on(&run, budget).at(stage.position.clone().into(), |evaluator| {
                alive.retain(|guess| evaluator.truth(restored[guess]) != Ok(false));
            });
        }
        let mut is_broken = ending == Ending::Reached;
        if let Some(mut course) = Course::starting(&start).filter(|_| matches!(ending, Ending::Stuck(_))) {
            let stride = &Rational::from([1, 3, 8][seed as usize % 3]) / &4.into();
            for moves in 1..MOVES / 2 {
                let (longer, ending) = search::follow(
                    course,
                    seed + moves as u64,
                    &Limits { moves, ..limits.clone() },
                    &stride,
                    &|turn| turn(own),
                );
                (course, is_broken) = (longer, ending == Ending::Reached);
                alive.retain(|guess| !course.shows(!restored[guess], budget));
            }
        }
        budget.spend(STEPS_PER_RUN - own.left().min(STEPS_PER_RUN))?;
        if is_broken {
            let broken = system.targets.iter().position(|target| !alive.contains(target));
            return Err(broken.map_or(Failure::Inexpressible, |index| {
                Failure::Broken(index, (ending == Ending::Reached).then(|| run.into()))
            }));
        }
    }
    Ok(())
}

struct Prover<'a> {
    system: &'a System<'a>,
    families: Vec<Vec<Term>>,
    /// Each guess under a mode, with the guess that implies it for having none.
    general: Map<Term, Term>,
    linear: Set<Term>,
    alive: Set<Term>,
    /// What no other living member of a family implies.
    strongest: Map<Vec<Term>, Vec<Term>>,
    /// A solver for each transition, and one for a single state.
    solvers: Vec<Solver<'static>>,
    /// The steps for one question.
    patience: u64,
    /// The guesses from which a formula follows for a solver.
    supports: Map<(Term, usize), Vec<Term>>,
}

impl Prover<'_> {
    fn hypotheses(&mut self, budget: &Budget) -> Vec<Term> {
        let is_own = |guess: &Term| {
            self.alive.contains(guess) && self.general.get(guess).is_none_or(|it| !self.alive.contains(it))
        };
        let living = self.families.iter().map(|family| Vec::from_iter(family.iter().copied().filter(is_own)));
        let strongest = |family: &Vec<Term>| {
            let mut solver = Solver::linear(&crate::solver::NoLemmas);
            self.system.known.iter().chain(&self.system.margins).for_each(|it| solver.assume(*it));
            Houdini { solver, steps: STEPS_PER_QUESTION[0] }.strongest(family.clone(), budget)
        };
        let reduced = |family: Vec<Term>| {
            if family.len() < 2 {
                family
            } else {
                self.strongest.entry(family).or_insert_with_key(strongest).clone()
            }
        };
        Vec::from_iter(living.flat_map(reduced).collect::<Set<_>>())
    }

    /// The living guesses that it takes to show the formula after a transition, or in a state: few if possible.
    fn support(
        &mut self,
        formula: Term,
        place: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Term>>, Failure> {
        let known =
            self.supports.get(&(formula, place)).filter(|all| all.iter().all(|it| self.alive.contains(it)));
        if known.is_some() {
            return Ok(known.cloned());
        }
        let transition = self.system.transitions.get(place);
        let denied = !transition.map_or(Ok(formula), |it| self.system.after(it, formula))?;
        let all = if place == 0 { Vec::new() } else { self.hypotheses(budget) };
        let own = Vec::from_iter([formula].into_iter().filter(|_| transition.is_some() && place > 0));
        let (linear, curved): (Vec<Term>, Vec<Term>) =
            all.iter().filter(|it| **it != formula).partition(|it| self.linear.contains(*it));
        let with = |more: &[Term]| [&own[..], &linear, more].concat();
        // A bound on one number seldom rests on a curve.
        let is_demanding = !self.linear.contains(&formula) || self.system.targets.contains(&formula);
        let singles = curved.iter().take(if is_demanding { MAX_SINGLES } else { 0 }).map(|it| with(&[*it]));
        let tiers = [with(&[])].into_iter().chain(singles).chain([with(&curved)]);
        for granted in tiers.collect::<Set<_>>() {
            budget.spend(1)?;
            let question = [&granted[..], &[denied]].concat();
            let answer = budget.within(self.patience, |budget| self.solvers[place].check(&question, budget));
            if let Ok(Answer::Unsatisfiable(mut needed)) = answer {
                needed.retain(|it| granted.contains(it));
                self.supports.insert((formula, place), needed.clone());
                return Ok(Some(needed));
            }
        }
        Ok(None)
    }

    /// The guesses that the targets and the claim need, once all of those are inductive together.
    fn settle(&mut self, claim: Term, budget: &Budget) -> Result<Vec<Term>, Failure> {
        let transitions = self.system.transitions.len();
        'again: loop {
            let wanted = self.support(claim, transitions, budget)?.ok_or(Failure::Inexpressible)?;
            let (mut needed, mut done): (Set<Term>, _) =
                (self.system.targets.iter().copied().chain(wanted).collect(), 0);
            while let Some(&formula) = needed.get_index(done) {
                for place in 0..transitions {
                    match self.support(formula, place, budget)? {
                        Some(support) => needed.extend(support),
                        None if self.system.targets.contains(&formula) => return Err(Failure::Inexpressible),
                        None => {
                            self.alive.shift_remove(&formula);
                            continue 'again;
                        }
                    }
                }
                done += 1;
            }
            return Ok(needed.into_iter().filter(|it| !self.system.targets.contains(it)).collect());
        }
    }
}

/// Formulas that make the targets inductive and imply the claim, which may be external. With `hints`,
/// the guesses are bounds and the hints themselves, with their corrections in `dt`.
pub(crate) fn infer(
    problem: &Problem,
    claim: Term,
    hints: &[Term],
    budget: &Budget,
) -> Result<Vec<Term>, Failure> {
    let system = &System::new(problem.machine, problem.known, problem.targets)?;
    let mut model = Model::of(system).ok_or(Failure::Inexpressible)?;
    let opened = |term: &Term| plain(*term, system.now, &mut Map::default());
    let (claim, hints) = (opened(&claim), Vec::from_iter(hints.iter().map(opened)));
    let bounds = guesses(&mut model, system, &[&system.targets[..], &[claim]].concat(), &hints, budget)?;
    let given =
        system.targets.iter().copied().chain(hints.iter().flat_map(|hint| crate::logic::conjuncts(*hint)));
    let mut families = Vec::from_iter(given.filter(|it| it.is_internal()).map(|it| vec![it]));
    let (mut general, mut linear, modes) = (Map::default(), Set::default(), model.modes(system));
    for family in bounds {
        let formulas = Vec::from_iter(family.iter().map(|(gap, strict)| model.formula(gap, *strict)));
        let is_linear = |it: polynomials::Monomial| {
            it.part(|own| !model.is_static(&polynomials::Monomial::of(own).into())).degree() <= 1
        };
        let is_simple =
            family.len() > 1 || family[0].0.terms().len() <= 2 && family[0].0.monomials().all(is_linear);
        for mode in modes.iter().map(Some).chain([None]) {
            let members =
                Vec::from_iter(formulas.iter().map(|it| mode.map_or(*it, |mode| mode.implies(*it))));
            general.extend(members.iter().copied().zip(formulas.iter().copied()).filter(|_| mode.is_some()));
            linear.extend(members.iter().filter(|_| is_simple));
            families.push(members);
        }
    }
    linear.extend(&system.targets);
    let mut alive: Set<Term> = families.iter().flatten().copied().collect();
    simulate(problem, system, &mut alive, budget)?;
    let solver = |guard: &[Term]| {
        let mut solver = polynomials::solver();
        system.known.iter().chain(guard).for_each(|fact| solver.assume(*fact));
        solver
    };
    let solvers = system.transitions.iter().map(|it| solver(&it.guard)).chain([solver(&[])]).collect();
    let (strongest, supports) = Default::default();
    let mut prover = Prover {
        system,
        families,
        general,
        linear,
        alive: alive.clone(),
        strongest,
        solvers,
        patience: 0,
        supports,
    };
    for patience in STEPS_PER_QUESTION {
        (prover.patience, prover.alive) = (patience, alive.clone());
        match prover.settle(claim, budget) {
            Err(Failure::Inexpressible) => {}
            result => return Ok(result?.into_iter().map(|formula| system.restored(formula)).collect()),
        }
    }
    Err(Failure::Inexpressible)
}
