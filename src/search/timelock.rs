//! Timelocks: reachable states from which no step leads, so that time stops.
//!
//! Each check of a machine asks for them, so the search must be cheap. It leaves unrolling to
//! `--explore`, and steers simulated runs to where timelocks are: it puts every action off until
//! a deadline forces it, and it times actions so that their deadlines fall on an earlier one.

use super::moves::{self, Offer, Offers, STEPS_PER_MOVE};
use super::rng::Rng;
use super::scalarset::Scalarset;
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::evaluate::{Length, Move, Number, Run};
use crate::kernel::{Sort, Symbol, Term};
use crate::semantics::{Machine, Rule, RuleKind, here};
use crate::solver::{self, NoLemmas, Outcome, Task};
use crate::system;

/// What it costs to move one assumption over one alternative.
const STEPS_PER_PAIR: u64 = 10;
/// After so many moves in a row of lengths that it has had before, a run is taken to go in circles.
const PATIENCE: usize = 12;

/// That the step is defined in the current state, and that no step leads from it.
pub(super) fn formula(machine: &Machine) -> Option<Term> {
    Some(Term::all([machine.whole.defined(), !machine.has_successor().ok()?]))
}

/// Whether it is sure that no step leads from the last state.
pub fn is_timelocked(run: &Run, budget: &Budget) -> bool {
    let mut rng = Rng(0);
    let mut lister = Offers::new(&mut rng);
    let offers = lister.after(run, budget);
    let assumed = Term::all(run.machine().assumptions.iter().copied());
    offers.iter().all(|offer| run.is_barred(&offer.choices, assumed, budget))
        && (lister.complete || formula(run.machine()).is_some_and(|it| moves::ends_with(run, it, budget)))
}

/// Whether some action of the last state would break this assumption.
pub fn bars_a_step(run: &Run, assumption: Term, budget: &Budget) -> bool {
    let offers = Offers::new(&mut Rng(0)).after(run, budget);
    offers.iter().any(|offer| run.is_barred(&offer.choices, assumption, budget))
}

/// Whether every state with the assumptions has a successor, evidently or by a short proof.
pub(super) fn is_ruled_out(machine: &Machine, budget: &Budget) -> bool {
    let changing: Vec<Term> =
        machine.assumptions.iter().copied().filter(|it| it.mentions(&[here()])).collect();
    if changing.is_empty() && always_acts(&machine.whole, &mut Map::default()) {
        return true;
    }
    // An external assumption can end all runs although each state has a successor.
    let pairs = machine.alternatives().len() * (1 + changing.len());
    if !changing.iter().all(|it| it.is_internal()) || budget.spend(STEPS_PER_PAIR * pairs as u64).is_err() {
        return false;
    }
    let allowed = machine.alternatives().iter().filter_map(|alternative| machine.allows(alternative).ok());
    let (now, mut done) = (Symbol::variable("now", Sort::Real), Map::default());
    let mut plain = |term: Term| system::plain(term, now, &mut done);
    let conclusion = plain(Term::any(allowed));
    let mut hypotheses: Vec<Term> = machine.assumptions.iter().copied().map(plain).collect();
    hypotheses.extend(system::margins(&hypotheses).into_iter().chain([Term::from(0).at_most(now.into())]));
    let task = Task { hypotheses: &hypotheses, conclusion, theorems: &[], lemmas: &NoLemmas };
    matches!(solver::prove(&task, budget), Outcome::Proved(_))
}

/// True only if the rule has an action in every state.
fn always_acts(rule: &Rule, named: &mut Map<Symbol, bool>) -> bool {
    match rule.kind() {
        RuleKind::Skip | RuleKind::Assign { .. } => true,
        RuleKind::Halt | RuleKind::Generic(..) => false,
        RuleKind::If(_, then, otherwise) => always_acts(otherwise, named) && always_acts(then, named),
        RuleKind::Parallel(parts) => parts.iter().all(|part| always_acts(part, named)),
        RuleKind::Choice(parts) => parts.iter().any(|part| always_acts(part, named)),
        RuleKind::Choose(ranging) => ranging.condition == true.into() && always_acts(&ranging.body, named),
        RuleKind::Forall(ranging) => always_acts(&ranging.body, named),
        RuleKind::Named(definition, _) => named.get(&definition.symbol).copied().unwrap_or_else(|| {
            let acts = always_acts(&definition.body, named);
            *named.entry(definition.symbol).or_insert(acts)
        }),
    }
}

/// Continues runs towards timelocks.
pub(super) struct Scheduler<'a> {
    pub(super) scalarset: Scalarset,
    pub(super) rng: Rng,
    pub(super) budget: &'a Budget,
}

impl Scheduler<'_> {
    /// The actions of the last state in a random order, the idle ones first.
    fn offers(&mut self, run: &Run) -> Option<Vec<Offer>> {
        self.budget.spend(STEPS_PER_MOVE).ok()?;
        let mut offers = Offers::among(Some(&self.scalarset), &mut self.rng).after(run, self.budget);
        self.rng.shuffle(&mut offers);
        offers.sort_by_key(|offer| offer.is_active);
        Some(offers)
    }

    /// How often the action can be repeated, whatever else becomes possible meanwhile.
    fn slack(&self, run: &Run, offer: &Offer) -> Option<Length> {
        run.horizon(&offer.choices, &mut |_| {}, self.budget)
    }

    fn repeated(&self, run: &Run, offer: &Offer, steps: Number) -> Option<Run> {
        run.extended(&Move { choices: offer.choices.clone(), length: Length::Steps(steps) }, self.budget).ok()
    }

    fn if_timelocked(&self, run: Run) -> Option<Run> {
        is_timelocked(&run, self.budget).then_some(run)
    }

    /// Acts only when time cannot pass. Deadlines that drift towards each other leave gaps of ever
    /// new lengths between them, so it gives up once the gaps only repeat.
    pub(super) fn procrastinate(&mut self, mut run: Run) -> Option<Run> {
        let (mut gaps, mut repeats) = (Set::default(), 0);
        while repeats < PATIENCE {
            let offers = self.offers(&run)?;
            let can_idle = offers.first().is_some_and(|offer| !offer.is_active);
            let mut taken = None;
            for offer in &offers {
                let steps = match (!offer.is_active || !can_idle).then(|| self.slack(&run, offer)) {
                    Some(Some(Length::Endless)) => return None,
                    Some(Some(Length::Steps(steps))) => steps,
                    _ => 1.into(),
                };
                taken = self.repeated(&run, offer, steps.clone()).zip(steps.expansion(0).into_iter().next());
                if taken.is_some() {
                    break;
                }
            }
            let Some((longer, gap)) = taken else { return self.if_timelocked(run) };
            (run, repeats) = (longer, if gaps.insert(gap) { 0 } else { repeats + 1 });
        }
        None
    }

    /// Waits for the next deadline, also after each action that can be timed to set another there.
    pub(super) fn collide(&mut self, run: &Run) -> Option<Run> {
        let offers = self.offers(run)?;
        let mut idle = offers.iter().take_while(|offer| !offer.is_active);
        let Some((idle, slack)) = idle.find_map(|offer| Some((offer, self.slack(run, offer)?))) else {
            return self.if_timelocked(run.clone());
        };
        let Length::Steps(slack) = slack else { return None };
        let aligned = |action: &Offer| {
            let Length::Steps(rest) = self.slack(&self.repeated(run, action, 1.into())?, idle)? else {
                return None;
            };
            let waited = self.repeated(run, idle, &(&slack - &rest) - &1.into())?;
            self.if_timelocked(self.repeated(&self.repeated(&waited, action, 1.into())?, idle, rest)?)
        };
        (self.repeated(run, idle, slack.clone()).and_then(|due| self.if_timelocked(due)))
            .or_else(|| offers.iter().filter(|offer| offer.is_active).find_map(aligned))
    }
}
