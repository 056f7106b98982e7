//! A network of timed automata, as both readers build it.

use super::Result;
use super::ast::{Binary, Expr, ExprKind, Quantifier, Statement};
use super::execute::{Executor, Fault, Store};
use super::lexer::Dialect;
use super::memory::{Entity, Place, Scalar, Scope, Slot, Storage};
use super::number::{Value, both, either, is_at};
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Datatype, Op, Sort, Standardness, Symbol, Term};
use crate::logic::connectives::not;
use crate::logic::truth;
use crate::print::Names;
use crate::source::Span;

/// The words that a script cannot declare.
const RESERVED_WORDS: &str = "import type finite standard static dynamic def rule machine init step flow assume \
    defined end theorem lemma witness reaches by proof qed using have case forall exists if then else let in match \
    and or not div mod true false always eventually everywhere somewhere as keeps input refines \
    SKIP HALT IF THEN ELIF ELSE OR CHOOSE FORALL LET LOCAL IN DO";

/// Whether time may pass in a location.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Haste {
    None,
    Urgent,
    Committed,
}

#[derive(Clone)]
pub(super) struct Location {
    pub(super) name: String,
    pub(super) haste: Haste,
    pub(super) is_initial: bool,
    pub(super) invariant: Vec<Expr>,
    pub(super) comments: Vec<String>,
}

pub(super) struct Process {
    pub(super) name: String,
    pub(super) slot: usize,
    pub(super) locations: Vec<Location>,
    pub(super) constructors: Vec<Term>,
    pub(super) scope: Scope,
    pub(super) span: Span,
}

/// An edge of one process, with values for what it selects.
pub(super) struct Edge {
    pub(super) process: usize,
    pub(super) source: usize,
    pub(super) target: usize,
    /// What its rule is called.
    pub(super) name: String,
    pub(super) guard: Term,
    /// Those of the guard and the channel, if they are evaluated.
    pub(super) faults: Vec<Fault>,
    pub(super) update: Statement,
    pub(super) scope: Scope,
    pub(super) span: Span,
    pub(super) comments: Vec<String>,
}

/// The part of one process in a step.
#[derive(Clone)]
pub(super) enum Party<'a> {
    /// The edge, with a further condition.
    Required(&'a Edge, Term),
    /// Any of the edges whose guard and condition hold, and none only if there is none.
    Optional(Vec<(&'a Edge, Term)>),
}

pub(super) struct Transition {
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) comments: Vec<String>,
    /// Truth values that settle which edges the optional parties take.
    pub(super) choices: Vec<Symbol>,
    /// That the required edges' guards hold at their sources.
    pub(super) ready: Term,
    pub(super) guard: Term,
    pub(super) updates: Store,
    /// Those of its own, whatever the choices.
    pub(super) faults: Vec<Fault>,
    /// For each process, when it takes part.
    pub(super) parties: Vec<(usize, Term)>,
}

/// What a query asks.
pub(super) enum Question {
    Always(Term),
    Reaches(Term),
    /// The goal follows the start, or each state with the trigger.
    Eventually(Option<Term>, Term),
    Keeps(Term),
}

pub(super) struct Query {
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) comments: Vec<String>,
    pub(super) question: Question,
}

pub(super) struct Network {
    pub(super) executor: Executor,
    pub(super) names: Names,
    pub(super) name: String,
    pub(super) span: Span,
    /// The types of locations, by the names of their locations.
    pub(super) types: Map<Vec<String>, Datatype>,
    /// The first value of each variable's slot.
    pub(super) first: Store,
    /// The comments that stand before a slot.
    pub(super) comments: Map<usize, Vec<String>>,
    pub(super) processes: Vec<Process>,
    pub(super) transitions: Vec<Transition>,
    /// When a synchronisation on an urgent channel is possible.
    pub(super) urgencies: Vec<Term>,
    /// Stand for formulas that the script defines.
    pub(super) committed: Term,
    pub(super) time_passes: Term,
    pub(super) deadlock: Term,
    pub(super) queries: Vec<Query>,
    /// Those of the queries.
    pub(super) faults: Vec<Fault>,
    /// The formulas that priorities need, by the symbols that stand for them. Each uses only earlier ones.
    pub(super) definitions: Map<Term, Term>,
}

/// An invariant, as it reads a store.
#[derive(Default)]
pub(super) struct Invariant {
    /// One for each location that has any.
    pub(super) parts: Vec<Term>,
    /// The slots of the clocks that stand still, each with when.
    pub(super) stopped: Vec<(usize, Term)>,
    pub(super) faults: Vec<Fault>,
}

/// The text with only such characters as a name may have.
pub(super) fn plain(text: &str) -> String {
    let plain = text.replace('-', "m").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if plain.starts_with(|c: char| !c.is_ascii_digit()) { plain } else { format!("_{plain}") }
}

impl Network {
    pub(super) fn new(dialect: Dialect, span: Span) -> Network {
        let words = RESERVED_WORDS.split(' ').chain(["Bool", "Nat", "Int", "Real", "_"]);
        let mut names = Names::avoiding(
            words.chain(crate::elaborate::builtin_names().filter(|it| !["len", "next", "on"].contains(it))),
        );
        let [committed, time_passes, deadlock] = ["Committed", "TimePasses", "Deadlock"]
            .map(|it| Symbol::variable(&names.take(it), Sort::Bool).into());
        let (types, first, comments, processes, transitions, urgencies, queries, faults, definitions) =
            Default::default();
        let (executor, name) = (Executor::new(dialect), "Network".to_owned());
        Network {
            executor,
            names,
            name,
            span,
            types,
            first,
            comments,
            processes,
            transitions,
            urgencies,
            committed,
            time_passes,
            deadlock,
            queries,
            faults,
            definitions,
        }
    }

    /// A new name for the script, as like the user's as can be.
    pub(super) fn take_name(&mut self, wanted: &str) -> String {
        self.names.take(&plain(wanted))
    }

    /// A short term for a formula. One that reads a clock stands for itself, so that it can be delayed.
    pub(super) fn define(&mut self, name: &str, formula: Term) -> Term {
        if crate::logic::subterms([formula]).any(|it| it.sort() == Sort::Real) || truth(formula).is_some() {
            return formula;
        }
        let symbol = Symbol::variable(&self.take_name(name), Sort::Bool).into();
        self.definitions.insert(symbol, formula);
        symbol
    }

    /// A new part of the state. In a family it takes the number of the process.
    fn symbol(&self, name: &str, sort: Sort) -> Term {
        let number = Vec::from_iter(self.executor.open.member.map(Term::from));
        Symbol::generic(name, vec![Sort::Int; number.len()], sort, Standardness::Unknown).on(&number)
    }

    /// Makes a new variable part of the state, with what it holds as its first value.
    pub(super) fn adopt(&mut self, prefix: &str, place: &Place, span: Span) -> Result<()> {
        for slot in (place.starts[0].1..).take(place.shape.size()) {
            let (first, Slot { name, scalar, storage, .. }) =
                (self.executor.read(slot), &self.executor.slots[slot]);
            let (name, refusal) =
                (format!("{prefix}{name}"), |message: String| Err(Diagnostic::error(span, message)));
            let (sort, range) = match (*scalar, first.constant()) {
                (_, None) if !self.executor.open.is_fixed(first) => {
                    return refusal(format!("the first value of `{name}` must be a constant"));
                }
                _ if *storage == Storage::Constant => continue,
                (Scalar::Int(low, high), Some(value)) if !(low..=high).contains(&value) => {
                    return refusal(format!(
                        "`{name}` starts at {value}, outside its range, {low} to {high}"
                    ));
                }
                (Scalar::Int(low, high), _) => (Sort::Int, Some((low, high))),
                (Scalar::Open(range), _)
                    if first.low >= range.low
                        && truth(first.apply(Binary::AtMost, range.high).term) == Some(true) =>
                {
                    (Sort::Int, Some((range.low, range.high.high)))
                }
                (Scalar::Open(_), _) => return refusal(format!("`{name}` may start outside its range")),
                (Scalar::Bool, _) => (Sort::Bool, None),
                (Scalar::Clock, Some(0)) => (Sort::Real, None),
                (Scalar::Clock, _) => return refusal("a clock starts at 0".to_owned()),
                (Scalar::Channel(_) | Scalar::Location, _) => continue,
            };
            let value = {
                let own = self.take_name(&name);
                Value::from(self.symbol(&own, sort))
            };
            let value = range.map_or(value, |(low, high)| Value { low, high, ..value });
            self.executor.slots[slot] =
                Slot { name, value, storage: Storage::State, ..self.executor.slots[slot] };
            self.first.insert(slot, first);
        }
        self.executor.store.clear();
        self.executor.faultless(0)
    }

    /// Adds a process. Those with the same locations share their type, which is named after `template`.
    pub(super) fn add_process(
        &mut self,
        name: &str,
        template: &str,
        locations: Vec<Location>,
        scope: Scope,
        span: Span,
    ) -> Result<usize> {
        if !locations.iter().any(|it| it.is_initial) {
            return Err(Diagnostic::error(span, format!("`{template}` has no initial location")));
        }
        let (key, name) = (Vec::from_iter(locations.iter().map(|it| it.name.clone())), self.take_name(name));
        if !self.types.contains_key(&key) {
            let is_known = |own: &String| self.types.keys().flatten().any(|it| it == own);
            let wanted = Vec::from_iter(
                key.iter().map(|it| if is_known(it) { format!("{template}_{it}") } else { it.clone() }),
            );
            let constructors = wanted.iter().map(|it| (self.take_name(it), Vec::new())).collect();
            let datatype = Datatype::new(&self.take_name(&format!("{template}_Location")), constructors);
            self.types.insert(key.clone(), datatype.expect("no constructor has a field"));
        }
        let datatype = self.types[&key];
        let constructors = datatype.constructors().map(|it| Term::of(Op::Construct(it), &[])).collect();
        let (slot, value) = (self.executor.slots.len(), self.symbol(&name, Sort::Data(datatype)).into());
        self.executor.slots.push(Slot {
            name: name.clone(),
            scalar: Scalar::Location,
            storage: Storage::State,
            value,
        });
        self.processes.push(Process { name, slot, locations, constructors, scope, span });
        Ok(self.processes.len() - 1)
    }

    /// That the process is in the location, as the store has it.
    pub(super) fn is_at(&self, process: usize, location: usize) -> Term {
        let process = &self.processes[process];
        is_at(self.executor.read(process.slot).term, process.constructors[location])
    }

    /// That some process is in a location with at least this haste.
    pub(super) fn is_in(&self, haste: Haste) -> Term {
        let hasty = |(index, process): (usize, &Process)| {
            Vec::from_iter(
                (0..process.locations.len())
                    .filter(|it| process.locations[*it].haste >= haste)
                    .map(|it| self.executor.open.of_some(self.is_at(index, it))),
            )
        };
        either(self.processes.iter().enumerate().flat_map(hasty))
    }

    /// What `evaluate` gives and its faults. It must leave the state alone.
    pub(super) fn observe<T>(
        &mut self,
        span: Span,
        evaluate: impl FnOnce(&mut Executor) -> Result<T>,
    ) -> Result<(T, Vec<Fault>)> {
        let (slots, executor) = (self.executor.slots.len(), &mut self.executor);
        let (store, known) = (executor.store.clone(), std::mem::take(&mut executor.faults));
        let result = evaluate(executor);
        executor.path.clear();
        executor.frame = None;
        executor.slots.truncate(slots);
        let faults = std::mem::replace(&mut executor.faults, known);
        let after = std::mem::replace(&mut executor.store, store);
        let is_changed =
            |(slot, value): (&usize, &Value)| *slot < slots && value.term != executor.read(*slot).term;
        match after.iter().any(is_changed) && result.is_ok() {
            true => Err(Diagnostic::error(span, "this must not change a variable")),
            false => Ok((result?, faults)),
        }
    }

    /// The conjunction of some conditions, each evaluated only if those before it hold.
    pub(super) fn condition(&mut self, parts: &[Expr], scope: &Scope) -> Result<(Term, Vec<Fault>)> {
        self.observe(parts.first().map_or(self.span, |it| it.span), |executor| {
            for part in parts {
                let holds = executor.truth(part, scope)?;
                executor.path.push(holds);
            }
            Ok(both(executor.path.clone()))
        })
    }

    pub(super) fn invariant(&mut self, process: usize) -> Result<Invariant> {
        let (mut invariant, scope) = (Invariant::default(), self.processes[process].scope.clone());
        for location in 0..self.processes[process].locations.len() {
            let (here, parts) = (
                self.is_at(process, location),
                self.processes[process].locations[location].invariant.clone(),
            );
            let Some(first) = parts.first().filter(|_| truth(here) != Some(false)) else { continue };
            let (holds, faults) = self.observe(first.span, |executor| {
                executor.path.push(here);
                let parts = parts.iter().map(|part| executor.bounds(part, &scope, &mut invariant.stopped));
                Ok(both(parts.collect::<Result<Vec<_>>>()?))
            })?;
            // A state whose invariant cannot be evaluated is reached, so that the fault shows.
            let holds = either(faults.iter().map(|it| it.condition).chain([holds]));
            invariant.parts.extend(
                (truth(holds) != Some(true)).then(|| crate::logic::connectives::implies(here, holds)),
            );
            invariant.faults.extend(faults);
        }
        Ok(invariant)
    }
}

impl Executor {
    /// A part of an invariant without its rates, which are added to `stopped`.
    fn bounds(&mut self, part: &Expr, scope: &Scope, stopped: &mut Vec<(usize, Term)>) -> Result<Term> {
        match &*part.kind {
            ExprKind::Binary(Binary::And, left, right) => {
                let left = self.bounds(left, scope, stopped)?;
                Ok(both(
                    [left].into_iter().chain(self.under(left, |this| this.bounds(right, scope, stopped))?),
                ))
            }
            ExprKind::Quantified(Quantifier::Forall, name, range, body) => {
                let values = self.values_of(range, scope)?;
                let each = |value: i64| {
                    self.bounds(body, &scope.update(name.text.clone(), Entity::Value(value.into())), stopped)
                };
                Ok(both(values.map(each).collect::<Result<Vec<_>>>()?))
            }
            ExprKind::Binary(Binary::Equal, rate, value) if let ExprKind::Rate(clock) = &*rate.kind => {
                let (place, rate) = (self.place(clock, scope)?, self.value(value, scope)?.number());
                if place.shape != super::memory::Shape::Scalar(Scalar::Clock)
                    || rate.low > 1
                    || rate.high < 0
                    || rate.has_clock()
                {
                    return Err(Diagnostic::error(
                        part.span,
                        "a rate other than 0 or 1 of a clock is a statistical feature, and is not read",
                    ));
                }
                self.fault(rate.outside(0, 1), value.span, || "this rate is neither 0 nor 1".to_owned());
                // Of the tests so far only the location counts: the others hold throughout a delay.
                let when = both([self.path[0], not(rate.truth())]);
                stopped.extend(place.starts.iter().map(|(test, slot)| (*slot, both([when, *test]))));
                Ok(true.into())
            }
            _ => self.truth(part, scope),
        }
    }
}
