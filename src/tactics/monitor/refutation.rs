//! Looks for a run against a claim with counterexample formulas.
//!
//! With the monitors in the machine's flow, the claim is one about reaching a state, and the search
//! for those goes much deeper than the one for interval formulas. The run that it finds counts only
//! once it has been replayed on the machine itself and evaluated against the claim as written.

use std::sync::Arc;

use super::compile::before_the_run;
use super::history::History;
use super::parts::{Part, has_prefix, state_claim};
use super::pattern::without_definitions;
use super::plan::Translation;
use super::stage::{before, is_before_run};
use crate::budget::Budget;
use crate::evaluate::Run;
use crate::kernel::{self, Instantiation, Symbol, Term};
use crate::logic::{Shape, simplified, symbols_in, terms};
use crate::search::{self, Effort, Evidence, Finding, Progress};
use crate::semantics::{self, Claim, Machine, Ranging, Rule, RuleKind, Runs, at, here, now};
use crate::source::Span;
use crate::tactics::positions::ranges;

/// A run that breaks the claim, found through its monitor.
pub(crate) fn bad_run(claim: &Claim, statement: Span, budget: &Budget) -> Option<Evidence> {
    let Premises { machine, mut plan, initial, assumed, conclusion } = Premises::of(claim, statement)?;
    plan.claim(conclusion).ok()?;
    let claimed = if plan.claimed.is_empty() { state_claim(conclusion)? } else { plan.demand().ok()? };
    let memory = Memory::of(&plan)?;
    let watched = memory.added_to(machine, &initial, &assumed)?;
    let Finding::Found(found) = search::witness(&watched, !memory.readings.apply(claimed).ok()?, budget)
    else {
        return None;
    };
    Evidence::against(memory.replayed(found.run()?, machine, budget)?, claim, &[], budget).ok()
}

/// A run of the claim's machine after which each step would break an assumed counterexample formula.
pub(crate) fn assumed_timelock(
    claim: &Claim,
    statement: Span,
    effort: Effort,
    budget: &Budget,
) -> Option<Run> {
    let Premises { machine, plan, initial, assumed, .. } =
        Premises::of(claim, statement).filter(|it| !it.plan.assumed.is_empty())?;
    let memory = Memory::of(&plan)?;
    let watched = memory.added_to(machine, &initial, &assumed)?;
    let Progress::Timelock(run) = search::timelock(&watched, effort, budget) else { return None };
    memory.replayed(&run, machine, budget).filter(|run| !search::is_timelocked(run, budget))
}

/// The premises of a claim about a machine, as conditions on the first state and on all.
struct Premises<'a> {
    machine: &'a Arc<Machine>,
    plan: Translation,
    initial: Vec<Term>,
    assumed: Vec<Term>,
    conclusion: Term,
}

impl<'a> Premises<'a> {
    fn of(claim: &'a Claim, statement: Span) -> Option<Self> {
        let Claim::Runs(Runs::Of(machine), _) = claim else { return None };
        let (premises, conclusion) = peeled(claim.formula())?;
        let (mut plan, mut initial, mut assumed) =
            (Translation::new(statement, Vec::new()), Vec::new(), Vec::new());
        let is_static = |symbol| semantics::place(symbol) == semantics::Place::Static;
        for Part { name, formula } in
            premises.iter().flat_map(|it| Part::conjuncts("h", *it, &mut Vec::new()))
        {
            if !ranges(formula) && symbols_in(&[formula]).into_iter().all(is_static) {
                initial.push(formula);
            } else if !plan.assume(&name, formula).ok()? {
                assumed.push(state_claim(formula)?);
            }
        }
        for formula in &plan.assumed {
            assumed.push(Term::forall(&formula.prefix.params, formula.is_respected().ok()?));
        }
        Some(Premises { machine, plan, initial, assumed, conclusion })
    }
}

/// The premises in front of a formula and what follows them, with new symbols for its variables.
fn peeled(mut formula: Term) -> Option<(Vec<Term>, Term)> {
    let mut premises = Vec::new();
    while has_prefix(formula) {
        formula = match Shape::of(without_definitions(formula).last()?) {
            Shape::Universal(universal) => {
                let binder = universal.universal_binders()[0];
                universal.instance(&[binder.variable().into()]).ok()?.formula()
            }
            Shape::Implies(premise, rest) => {
                premises.push(premise);
                rest
            }
            _ => return None,
        };
    }
    Some((premises, formula))
}

/// For each history a dynamic symbol that holds its value of the state before.
#[derive(Default)]
struct Memory {
    symbols: Vec<Symbol>,
    initial: Vec<Term>,
    updates: Vec<Rule>,
    /// The histories in terms of these symbols and the current state.
    readings: Instantiation,
}

impl Memory {
    fn of(plan: &Translation) -> Option<Memory> {
        let histories = plan.compiler.histories();
        // A flow cannot tell which rule the step takes.
        histories.iter().all(|history| !history.lags).then(|| Memory::new(&histories).ok())?
    }

    /// The same moves on the machine without this memory.
    fn replayed(&self, run: &Run, machine: &Arc<Machine>, budget: &Budget) -> Option<Run> {
        let mut first = run.stages()[0].state.clone();
        first.retain(|symbol, _| !self.symbols.contains(symbol));
        let start = Run::start(machine, run.world().clone(), first, budget).ok()?;
        run.moves().try_fold(start, |run, (next, _)| run.extended(next, budget)).ok()
    }

    fn new(histories: &[History]) -> kernel::Result<Memory> {
        let (mut memory, previous) = (Memory::default(), before(here().into()));
        let mut earlier =
            vec![(is_before_run(), false.into()), (at(is_before_run(), previous), now().equals(0.into()))];
        for history in histories {
            let (params, sort) = (&history.params, history.symbol.result());
            let symbol = semantics::dynamic(history.symbol.name(), &history.symbol.params()[1..], sort);
            let variables = [&[here()], &params[..]].concat();
            let (stored, old) = (symbol.on(&terms(&variables)), at(history.reading(), previous));
            earlier.push((old, stored));
            let value = memory.readings.apply(simplified(history.value.replace(&earlier)?))?;
            memory.readings.bind(history.symbol, &variables, value)?;
            memory.symbols.push(symbol);
            memory.initial.push(Term::forall(params, stored.equals(before_the_run(old, histories)?)));
            let body = RuleKind::Assign { symbol, args: terms(params), value }.into();
            memory.updates.push(match params[..] {
                [] => body,
                _ => RuleKind::Forall(Ranging { variables: params.clone(), condition: true.into(), body })
                    .into(),
            });
        }
        Ok(memory)
    }

    /// The machine with the same choices, held to further conditions on its first state and on all.
    fn added_to(&self, machine: &Machine, initial: &[Term], assumed: &[Term]) -> Option<Arc<Machine>> {
        let init = Term::all([&[machine.init], initial, &self.initial].concat());
        let flow = RuleKind::Parallel([std::slice::from_ref(&machine.flow), &self.updates].concat()).into();
        let assumed = assumed.iter().map(|formula| self.readings.apply(*formula).ok());
        let assumptions =
            machine.assumptions.iter().copied().map(Some).chain(assumed).collect::<Option<_>>()?;
        Machine::new(&machine.name, init, machine.step.clone(), flow, assumptions).ok()
    }
}
