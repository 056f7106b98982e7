//! From a pattern to its histories, and from their definitions to equations that a person can read.

use super::history::{History, Tracked, for_all, generalized, show};
use super::pattern::{Pattern, Phase};
use super::stage::{Extent, Stage, before, is_before_run, outside};
use crate::collections::Map;
use crate::kernel::{Result, Sort, Symbol, Term, Theorem};
use crate::logic::{simplified, terms};
use crate::semantics::{at, has_next, here, in_run, now};
use crate::tactics::work::{Outcome, Work};

pub(super) struct Monitor {
    pub(super) pattern: Pattern,
    pub(super) lags: bool,
    pub(super) stages: Vec<Stage>,
    /// Its histories, each after those that it reads.
    pub(super) histories: Vec<History>,
    /// The run up to and including the current position ends with the whole pattern.
    pub(super) matched: Term,
}

/// All that the value of a flag depends on; for a clock also its tick and the side of its bound.
type Recipe = (Vec<Symbol>, bool, [Term; 2], Extent, Option<(Term, bool)>);

/// Formulas that begin alike share the histories of those phases.
#[derive(Default)]
pub(super) struct Compiler {
    made: Map<Recipe, (History, Stage)>,
    /// The name of each flag and clock of each monitor.
    pub(super) names: Vec<(String, Symbol)>,
}

impl Compiler {
    pub(super) fn compile(&mut self, name: &str, params: &[Symbol], pattern: Pattern) -> Monitor {
        let (lags, mut stages, mut histories) = (pattern.reads_steps(), Vec::new(), Vec::new());
        let mut entry = if pattern.is_anchored { is_before_run() } else { true.into() };
        for (Phase { predicates, extent, bound, .. }, number) in pattern.phases.iter().zip(1..) {
            let mut stage = Stage {
                entry,
                holds: Term::all(predicates.iter().copied()),
                flag: false.into(),
                clock: 0.into(),
                may_be_empty: (*extent == Extent::Any).into(),
                may_last: (*extent != Extent::One).into(),
                is_timed: bound.is_some().into(),
                is_upper: bound.is_some_and(|bound| bound.is_upper).into(),
                tick: bound.map_or(0.into(), |bound| bound.tick),
            };
            for clock in [None].into_iter().chain(bound.map(|bound| Some((bound.tick, bound.is_upper)))) {
                let (kind, sort) =
                    clock.map_or(("in", Sort::Bool), |(tick, _)| ("clock", tick.sort().max(Sort::Int)));
                let name = format!("{name}.{kind}{number}");
                let recipe = (params.to_vec(), lags, [entry, stage.holds], *extent, clock);
                let known = self.made.get(&recipe).map(|(history, _)| history.clone());
                let mut history = known.unwrap_or_else(|| History::new(&name, params, sort, lags));
                *(if clock.is_some() { &mut stage.clock } else { &mut stage.flag }) = history.reading();
                history.value = if clock.is_some() { stage.clock_value() } else { stage.flag_value() };
                self.made.entry(recipe).or_insert_with(|| (history.clone(), stage));
                self.names.push((name, history.symbol));
                histories.push(history);
            }
            entry =
                Term::all([stage.flag].into_iter().chain(bound.map(|bound| bound.is_met_by(stage.clock))));
            stages.push(stage);
        }
        Monitor { pattern, lags, stages, histories, matched: entry }
    }

    pub(super) fn histories(&self) -> Vec<History> {
        self.made.values().map(|(history, _)| history.clone()).collect()
    }

    /// What goals are to be told of each history, and the theorems for its [`Tracked::facts`].
    pub(super) fn track(&self, work: &mut Work) -> Outcome<Vec<(Tracked, [Theorem; 3])>> {
        let (histories, zero, position) = (self.histories(), Term::from(0), Term::from(here()));
        let (lemmas, mut all) = (work.context.lemmas, Vec::new());
        for (history, stage) in self.made.values() {
            let read = read_by(history, &histories);
            let first = if history.lags { at(history.value, outside()) } else { history.value };
            let next = if history.lags { history.value } else { moved_on(history.value)? };
            let (law, place) = law(history, stage);
            let tracked = Tracked {
                history: history.clone(),
                first: before_the_run(first, &read)?,
                next: readable(next, history.lags)?,
                law: readable(at(law, place), history.lags)?,
            };
            let (params, [first, law, next]) = (&history.params, tracked.facts());
            let own = std::slice::from_ref(history);
            let mut prove = |range: &[Term], conclusion, histories: &[History], mut hints: Vec<Theorem>| {
                hints.extend(equations(histories)?);
                let definitions = histories.iter().map(History::definition);
                show(work, &definitions.chain(range.iter().copied()).collect::<Vec<_>>(), conclusion, &hints)
            };
            let hints = [unfolded(&read, outside())?, unfolded(own, zero)?].concat();
            let first =
                for_all(prove(&[], at(tracked.first_equation(), zero), &read, hints)?, params, first)?;
            let hints = unfolded(own, if history.lags { position } else { position + 1.into() })?;
            let range = [zero.at_most(position), has_next(position)];
            let next = generalized(prove(&range, tracked.next_equation(), own, hints)?, params, next)?;
            let hints = match history.symbol.result() {
                Sort::Bool => unfolded(own, place)?,
                _ => vec![stage.floor(lemmas, place)?],
            };
            let range = [zero.at_most(position), in_run(position)];
            let law = generalized(prove(&range, tracked.law, own, hints)?, params, law)?;
            all.push((tracked, [first, law, next]));
        }
        Ok(all)
    }
}

/// The history and all that it reads, directly or not, in their order.
fn read_by(history: &History, all: &[History]) -> Vec<History> {
    let mut read = vec![history.clone()];
    for earlier in all.iter().rev().skip_while(|other| other.symbol != history.symbol).skip(1) {
        if read.iter().any(|later| later.value.mentions(&[earlier.symbol])) {
            read.push(earlier.clone());
        }
    }
    read.reverse();
    read
}

/// What a user would otherwise have to put into each invariant, and the position whose reading the
/// current state shows.
fn law(history: &History, stage: &Stage) -> (Term, Term) {
    let Stage { entry, holds, flag, clock, .. } = *stage;
    let law = match (history.symbol.result(), stage.may_be_empty == true.into(), history.lags) {
        (Sort::Bool, true, true) => entry.implies(flag),
        (Sort::Bool, true, false) => {
            Term::all([entry.implies(flag), flag.implies(Term::any([entry, holds]))])
        }
        (Sort::Bool, false, true) => true.into(),
        (Sort::Bool, false, false) if entry == true.into() => flag.equals(holds),
        (Sort::Bool, false, false) => flag.implies(holds),
        _ => stage.fresh().at_most(clock),
    };
    (law, if history.lags { before(here().into()) } else { here().into() })
}

/// That the definitions yield the equations for the histories' own variables.
pub(super) fn equations(histories: &[History]) -> Result<Vec<Theorem>> {
    let general = histories.iter().filter(|history| !history.params.is_empty());
    general.map(|history| Theorem::instance(history.definition().into(), &terms(&history.params))).collect()
}

/// That the equations yield the values of the readings at a position.
pub(super) fn unfolded(histories: &[History], position: Term) -> Result<Vec<Theorem>> {
    histories.iter().map(|history| Theorem::instance(history.equation().into(), &[position])).collect()
}

/// A term about the position before and the current one, as one about the current and the next.
fn moved_on(term: Term) -> Result<Term> {
    let position = Term::from(here());
    let outside = [is_before_run(), at(is_before_run(), before(position))].map(|test| (test, false.into()));
    term.replace(&[&outside[..], &[(before(position), position), (position, position + 1.into())]].concat())
}

/// The term at a position of the run, without the cases that cannot arise there.
pub(super) fn readable(term: Term, lags: bool) -> Result<Term> {
    let position = Term::from(here());
    let mut pairs = vec![(is_before_run(), false.into())];
    if lags {
        pairs.extend([
            (before(position) + 1.into(), position),
            (at(is_before_run(), before(position)), now().equals(0.into())),
            (has_next(position), true.into()),
        ]);
    }
    Ok(simplified(term.replace(&pairs)?))
}

/// A term about the first position, or the one before, with values for the readings before the run.
pub(super) fn before_the_run(term: Term, histories: &[History]) -> Result<Term> {
    let previous = before(here().into());
    let mut values = vec![(is_before_run(), false.into()), (at(is_before_run(), previous), true.into())];
    for history in histories {
        let value = simplified(at(history.value, outside()).replace(&values)?);
        values.extend([outside(), previous].map(|place| (at(history.reading(), place), value)));
    }
    Ok(simplified(term.replace(&values)?))
}
