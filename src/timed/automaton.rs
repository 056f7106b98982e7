//! A machine, read as guarded updates of cells and clocks.

use std::sync::Arc;

use super::clauses::{defining, flattened, joining};
use super::trees::{Branch, Trees, Yield};
use super::vocabulary::{Side, Vocabulary, is_choice};
use super::{Outcome, Stop};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Sort, Symbol, Term, Theorem};
use crate::logic::dependencies;
use crate::semantics::{Alternative, Machine, here, kept, next_state};

const MAX_STARTS: usize = 4096;

/// A conjunction, with a tree for each part.
pub(super) struct Guard {
    /// It implies each part.
    pub(super) whole: Literal,
    pub(super) parts: Vec<(Literal, Branch)>,
}

impl Guard {
    /// The values that it asks of single cells.
    pub(super) fn tests(&self, vocabulary: &Vocabulary) -> Vec<(usize, i32)> {
        self.parts.iter().filter_map(|(part, _)| vocabulary.test(*part)).collect()
    }
}

/// A next value.
pub(super) struct Update {
    /// The number of the cell, or of the clock.
    pub(super) target: usize,
    pub(super) yields: Yield,
    pub(super) value: Term,
    pub(super) tree: Branch,
}

/// An alternative of the step, or a way to break a formula.
pub(super) struct Case {
    /// Tells it from the cases of all lists.
    pub(super) id: u32,
    pub(super) guard: Guard,
    /// Nothing unless it is a step.
    pub(super) updates: Option<Vec<Update>>,
    /// The delay that it chooses, and the part of it which says that this is not negative.
    pub(super) delay: Option<(Term, Literal)>,
}

/// Cases of which one holds if `whole` does. Most can hold at only one value of some cell, and are filed under it.
pub(super) struct Cases {
    pub(super) whole: Literal,
    /// They propagate from the negations of the cases to that of `whole`.
    pub(super) links: Vec<Theorem>,
    pub(super) list: Vec<Case>,
    pub(super) filed: Map<usize, Map<i32, Vec<usize>>>,
    pub(super) unfiled: Vec<usize>,
    /// Tells the list from all others.
    pub(super) id: u32,
}

impl Cases {
    /// The cases that the state does not rule out at a glance.
    pub(super) fn candidates(&self, state: &[i32]) -> impl Iterator<Item = usize> {
        let filed = self.filed.iter().filter_map(|(cell, cases)| cases.get(&state[*cell]));
        self.unfiled.iter().chain(filed.flatten()).copied()
    }
}

pub(super) struct Automaton {
    pub(super) machine: Arc<Machine>,
    pub(super) vocabulary: Vocabulary,
    pub(super) steps: Cases,
    /// The assumptions, of the next state.
    pub(super) assumed: Guard,
    /// The symbols that no step writes.
    pub(super) unwritten: Vec<Symbol>,
    /// The cells of the first states, in which all clocks are 0.
    pub(super) starts: Vec<Vec<i32>>,
}

/// Makes the cases, and plants their trees.
pub(super) struct Builder<'a> {
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) trees: &'a mut Trees,
    pub(super) made: u32,
}

impl Builder<'_> {
    fn id(&mut self) -> u32 {
        self.made += 1;
        self.made
    }

    fn guard(&mut self, whole: Literal, side: Side, parts: impl IntoIterator<Item = Literal>) -> Guard {
        let mut parts = Vec::from_iter(parts.into_iter().collect::<Set<_>>());
        // A part that reads nothing may end the matter.
        parts.sort_by_cached_key(|part| part.atom().mentions(&[here()]));
        let planted = |part: Literal| (part, self.trees.root(part.formula(), side, Yield::Cell));
        Guard { whole, parts: parts.into_iter().map(planted).collect() }
    }

    fn cases(&mut self, whole: Literal, links: Vec<Theorem>, list: Vec<Case>) -> Cases {
        let (mut filed, mut unfiled) = (Map::<_, Map<_, Vec<_>>>::default(), Vec::new());
        for (index, case) in list.iter().enumerate() {
            match case.guard.tests(self.vocabulary).first().copied() {
                Some((cell, value)) => filed.entry(cell).or_default().entry(value).or_default().push(index),
                None => unfiled.push(index),
            }
        }
        Cases { whole, links, list, filed, unfiled, id: self.id() }
    }

    /// The ways in which a formula about the current state can be false.
    pub(super) fn breaches(&mut self, formula: Term) -> Cases {
        let mut opened = Vec::new();
        let list =
            flattened(formula.into(), &mut opened).into_iter().collect::<Set<_>>().into_iter().map(|part| {
                Case {
                    id: self.id(),
                    guard: self.guard(!part, Side::Now, flattened(!part, &mut Vec::new())),
                    updates: None,
                    delay: None,
                }
            });
        let list = list.collect();
        let links = opened.into_iter().flat_map(|it| defining(it.atom())).collect();
        self.cases(!Literal::from(formula), links, list)
    }

    fn step(&mut self, alternative: &Alternative, whole: Term) -> Outcome<Case> {
        let mut parts =
            Vec::from_iter(alternative.guard.iter().flat_map(|it| flattened((*it).into(), &mut Vec::new())));
        let values = alternative.changes.values().map(|change| change.value);
        let is_delay = |term: &Term| is_choice(*term) && term.sort() == Sort::Real;
        let delays =
            Vec::from_iter(dependencies(values.chain(alternative.guard.iter().copied())).filter(is_delay));
        let delay = match delays[..] {
            [] => None,
            [delay] => {
                let signs = [Term::of(Op::AtLeast, &[delay, 0.into()]), Term::from(0).at_most(delay)];
                let index = parts.iter().position(|part| signs.contains(&part.formula()));
                Some((
                    delay,
                    parts.remove(
                        index.ok_or_else(|| Stop::at(delay, "is chosen without the condition `>= 0`"))?,
                    ),
                ))
            }
            _ => return Err(format!("`{}` chooses more than one real number", alternative.name).into()),
        };
        let updates = alternative.changes.iter().map(|(symbol, change)| {
            let (target, yields) = match self.vocabulary.cells.get_index_of(symbol) {
                Some(cell) => (cell, Yield::Cell),
                None => (self.vocabulary.clocks.get_index_of(symbol).map_or(0, |it| it + 1), Yield::Clock),
            };
            Update {
                target,
                yields,
                value: change.value,
                tree: self.trees.root(change.value, Side::Now, yields),
            }
        });
        let updates = Some(updates.collect());
        Ok(Case { id: self.id(), guard: self.guard(whole.into(), Side::Now, parts), updates, delay })
    }
}

impl Automaton {
    /// The automaton, and for each of the formulas the ways to break it.
    pub(super) fn new(
        machine: &Arc<Machine>,
        formulas: &[Term],
        trees: &mut Trees,
    ) -> Outcome<(Self, Vec<Cases>)> {
        let alternatives = machine.alternatives();
        let steps = Vec::from_iter(alternatives.iter().map(|it| it.formula));
        let vocabulary = Vocabulary::of(&[&[machine.init], formulas, &machine.assumptions, &steps].concat())?;
        let starts = starts(&vocabulary, machine.init)?;
        let symbols = vocabulary.cells.iter().chain(&vocabulary.clocks).copied();
        let unwritten = Vec::from_iter(symbols.filter(|it| !machine.writes().contains(it)));
        let lasting = Term::of(Op::And, &Vec::from_iter(unwritten.iter().copied().map(kept)));
        let wholes = Vec::from_iter(steps.iter().map(|it| Term::of(Op::And, &[*it, lasting])));

        let mut builder = Builder { vocabulary: &vocabulary, trees, made: 0 };
        let list = alternatives.iter().zip(&wholes).map(|(it, whole)| builder.step(it, *whole));
        let (list, any) = (list.collect::<Outcome<_>>()?, Term::of(Op::Or, &wholes));
        let steps = builder.cases(any.into(), vec![joining(any)?], list);
        let assumed = next_state(Term::all(machine.assumptions.iter().copied()));
        let parts = machine.assumptions.iter().map(|it| next_state(*it).into());
        let assumed = builder.guard(assumed.into(), Side::Next, parts);
        let breaches = formulas.iter().map(|it| builder.breaches(*it)).collect();
        Ok((Automaton { machine: machine.clone(), vocabulary, steps, assumed, unwritten, starts }, breaches))
    }
}

/// The first states, if `init` lists the values of each cell and sets each clock to 0.
fn starts(vocabulary: &Vocabulary, init: Term) -> Outcome<Vec<Vec<i32>>> {
    let (mut values, mut zeroed) = (vec![Vec::new(); vocabulary.cells.len()], Set::default());
    for part in flattened(init.into(), &mut Vec::new()).into_iter().filter(|it| it.formula() != true.into()) {
        if let (Op::Equal, &[clock, value], true) = (part.atom().op(), part.atom().args(), part.is_positive())
            && let (Some(clock), true) = (vocabulary.clock_of(clock), value == 0.into())
        {
            zeroed.insert(clock);
            continue;
        }
        let tests = flattened(!part, &mut Vec::new()).into_iter().map(|denied| vocabulary.test(!denied));
        match tests.collect::<Option<Vec<_>>>().as_deref() {
            Some(tests @ [(cell, _), ..])
                if values[*cell].is_empty() && tests.iter().all(|it| it.0 == *cell) =>
            {
                values[*cell] = tests.iter().map(|it| it.1).collect();
            }
            _ => {
                return Err(Stop::at(
                    part.formula(),
                    "neither lists the values of one symbol nor sets a clock to 0",
                ));
            }
        }
    }
    let cell = values.iter().position(Vec::is_empty).map(|cell| vocabulary.cells[cell]);
    let clock = (1..vocabulary.size()).find(|it| !zeroed.contains(it)).map(|it| vocabulary.clocks[it - 1]);
    if let Some(symbol) = cell.or(clock) {
        return Err(format!("`init` gives `{}` no value", symbol.name()).into());
    }
    values.iter().try_fold(vec![Vec::new()], |starts, values| {
        if starts.len() * values.len() > MAX_STARTS {
            return Err(format!("there are more than {MAX_STARTS} first states").into());
        }
        Ok(starts
            .iter()
            .flat_map(|start| values.iter().map(move |it| [&start[..], &[*it]].concat()))
            .collect())
    })
}
