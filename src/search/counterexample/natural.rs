//! The values that a reader expects of parameters: positive, appreciable and distinct.
//!
//! A search takes whatever values are simplest, such as a negative delay. They show a claim to be
//! false, but hide the mistake that the reader is looking for.

use crate::budget::Budget;
use crate::evaluate::{Evaluator, Evidence, Run, Value, World};
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::{conjuncts, meaning};
use crate::search::{Finding, Setup, refute, survey};
use crate::semantics::{self, Claim};

/// With more parameters, they need not be distinct.
const MAX_DISTINCT: usize = 6;

/// What is wished of the real parameters that have a value in the world, the weightiest first.
pub fn wishes(world: &World) -> Vec<Term> {
    let reals =
        world.tables().keys().filter(|own| own.result() == Sort::Real && semantics::role(**own).is_none());
    let symbols = Vec::from_iter(reals.clone().copied().filter(|own| own.params().is_empty()));
    let positive = reals.filter_map(|own| match *own.params() {
        [] => Some(Term::from(0).less((*own).into())),
        // Such as the duration of each task.
        [sort] if world.values(sort).is_some() => {
            let each = Symbol::variable("x", sort);
            Some(Term::forall(&[each], Term::from(0).less(own.on(&[each.into()]))))
        }
        _ => None,
    });
    let sizable = symbols.iter().filter(|own| !own.is_standard()).map(|&own| Term::from(own).appreciable());
    let few = if symbols.len() <= MAX_DISTINCT { &symbols[..] } else { &[] };
    let pairs = few.iter().enumerate().flat_map(|(index, &a)| few[index + 1..].iter().map(move |&b| (a, b)));
    positive.chain(sizable).chain(pairs.map(|(a, b)| !Term::from(a).equals(b.into()))).collect()
}

/// Those of the wishes that the world does not meet.
pub fn unmet(wishes: &[Term], world: &World) -> Vec<Term> {
    let is_met = |wish: Term| Evaluator::new(world, &Budget::default()).truth(wish) == Ok(true);
    wishes.iter().copied().filter(|wish| !is_met(*wish)).collect()
}

/// As many of the wishes as can be had together, with an example. `find` gives one in which a formula holds.
pub fn granted<T>(
    wishes: &[Term],
    mut example: T,
    world: impl Fn(&T) -> &World,
    find: impl Fn(Term) -> Option<T>,
) -> (Vec<Term>, T) {
    if unmet(wishes, world(&example)).is_empty() {
        return (wishes.to_vec(), example);
    }
    if let Some(best) = find(Term::all(wishes.iter().copied())) {
        return (wishes.to_vec(), best);
    }
    let mut granted = Vec::new();
    for &wish in wishes {
        granted.push(wish);
        if !unmet(&[wish], world(&example)).is_empty() {
            match find(Term::all(granted.iter().copied())) {
                Some(better) => example = better,
                None => drop(granted.pop()),
            }
        }
    }
    (granted, example)
}

impl Evidence {
    /// A run against the same claim whose parameters are natural, as far as the machine and the claim's
    /// premise admit that. Also gives what they admit, and what no run that was found has.
    pub fn with_natural_values(self, claim: &Claim, budget: &Budget) -> (Evidence, Vec<Term>) {
        let (Some(run), Some(runs)) = (self.run(), claim.runs()) else { return (self, Vec::new()) };
        let (premise, conclusion) = match (claim.formula().op(), claim.formula().args()) {
            (Op::Implies, &[premise, conclusion]) if survey::is_static(premise) => (premise, conclusion),
            _ => (true.into(), claim.formula()),
        };
        let whole_run = [semantics::infinite(), semantics::last()];
        let lasting = Term::all(conjuncts(premise).into_iter().filter(|part| !part.mentions(&whole_run)));
        let start = |wish| {
            let setup = Setup { demands: vec![lasting, wish], ..Setup::default() };
            budget.within(budget.left() / 8, |budget| setup.start(run.machine(), budget))
        };
        let (admitted, _) = granted(&wishes(run.world()), run.clone(), Run::world, start);
        let refuted_with = |wishes: &[Term]| {
            let narrower =
                Claim::Runs(runs.clone(), Term::all([&[premise], wishes].concat()).implies(conclusion));
            let Finding::Found(found) = refute(&narrower, &budget.ration(u64::MAX).budget()) else {
                return None;
            };
            let (run, always) = (found.run()?, meaning(conclusion).op().binder());
            let last = always.map(|binder| (binder, Value::Number(run.last().position.clone())));
            Evidence::against(
                run.clone(),
                claim,
                &Vec::from_iter(found.instances().cloned().chain(last)),
                budget,
            )
            .ok()
        };
        // Sizes matter more than that the parameters differ.
        let sizes = Vec::from_iter(admitted.iter().copied().filter(|wish| *wish.op() != Op::Not));
        let tiers = [&admitted, &sizes].into_iter().take(1 + usize::from(sizes.len() < admitted.len()));
        let better =
            tiers.filter(|tier| !unmet(tier, run.world()).is_empty()).find_map(|tier| refuted_with(tier));
        let best = better.unwrap_or(self);
        let lacking =
            [sizes, admitted].iter().map(|tier| unmet(tier, best.world())).find(|own| !own.is_empty());
        (best, lacking.unwrap_or_default())
    }
}
