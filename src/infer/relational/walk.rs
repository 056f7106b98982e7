//! Random runs of finite instances. A condition that a state does not model goes either way, so the
//! states include those of the real runs.

use std::rc::Rc;
use std::sync::Arc;

use super::instance::{Layout, State, View, applied, params};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::evaluate::{Run, Table, Value};
use crate::finite::{Code, Compiler, FALSE, Id, Runner, Search, Signature, UNKNOWN, is_listable};
use crate::kernel::{Sort, Symbol, Term};
use crate::logic::conjuncts;
use crate::search::{Rng, Setup};
use crate::semantics::{Machine, Rule, RuleKind, here};
use crate::system::is_dynamic;

/// The most values of a `CHOOSE` that are drawn from.
const MAX_CHOICES: usize = 200;
const STARTING_STEPS: u64 = 2_000_000;

/// A rule, compiled.
enum Action {
    Halt,
    Assign(Code, Code),
    If(Code, Box<[Action; 2]>),
    Parallel(Vec<Action>),
    Choice(Vec<Action>),
    Choose(Range),
    Forall(Range),
}

struct Range {
    slots: Vec<usize>,
    searches: Vec<Search>,
    body: Box<Action>,
}

fn compiled(rule: &Rule, compiler: &mut Compiler) -> Option<Action> {
    let mut all =
        |parts: &[Rule]| parts.iter().map(|part| compiled(part, compiler)).collect::<Option<Vec<_>>>();
    Some(match rule.kind() {
        RuleKind::Skip => Action::Parallel(Vec::new()),
        RuleKind::Halt | RuleKind::Generic(..) => Action::Halt,
        RuleKind::Parallel(parts) => Action::Parallel(all(parts)?),
        RuleKind::Choice(parts) => Action::Choice(all(parts)?),
        RuleKind::Assign { symbol, args, value } => {
            Action::Assign(compiler.term(applied(*symbol, args))?, compiler.term(*value)?)
        }
        RuleKind::If(condition, then, otherwise) => {
            let branches = [compiled(then, compiler)?, compiled(otherwise, compiler)?];
            Action::If(compiler.term(*condition)?, branches.into())
        }
        RuleKind::Named(definition, args) => compiled(&definition.on(args), compiler)?,
        RuleKind::Choose(ranging) | RuleKind::Forall(ranging) => {
            let range = compiler.with(&ranging.variables, |compiler, variables| {
                let searches = compiler.term(ranging.condition)?.searches_for(variables);
                let slots = variables.iter().map(|(slot, _)| *slot).collect();
                Some(Range { slots, searches, body: compiled(&ranging.body, compiler)?.into() })
            })?;
            if matches!(rule.kind(), RuleKind::Choose(_)) {
                Action::Choose(range)
            } else {
                Action::Forall(range)
            }
        }
    })
}

/// A machine, compiled.
pub struct Walker {
    machine: Arc<Machine>,
    signature: Signature,
    /// The alternatives of the outer `OR`, each with the flow.
    alternatives: Vec<Action>,
    first: Vec<Code>,
    assumptions: Vec<Code>,
    targets: Vec<Code>,
    pub rng: Rng,
    /// The work so far, in operations.
    pub operations: u64,
}

struct Step<'a> {
    runner: Runner<'a, View<'a>>,
    rng: &'a mut Rng,
    updates: Vec<(usize, u8)>,
}

impl Step<'_> {
    /// Adds the updates of a random action, and says whether there is one.
    fn perform(&mut self, action: &Action) -> bool {
        let before = self.updates.len();
        let has_action = match action {
            Action::Halt => false,
            Action::Assign(location, value) => {
                self.assign(location, value);
                true
            }
            Action::If(condition, branches) => match self.runner.value(condition, 0) {
                UNKNOWN => {
                    let first = self.rng.below(2);
                    self.perform(&branches[first]) || self.perform(&branches[1 - first])
                }
                truth => self.perform(&branches[usize::from(truth == FALSE)]),
            },
            Action::Parallel(parts) => parts.iter().all(|part| self.perform(part)),
            Action::Choice(parts) => {
                let first = self.rng.below(parts.len());
                (0..parts.len()).any(|index| self.perform(&parts[(first + index) % parts.len()]))
            }
            Action::Choose(range) => {
                let mut choices = self.instances(range);
                self.rng.shuffle(&mut choices);
                choices.iter().take(MAX_CHOICES).any(|(values, _)| self.perform_at(range, values))
            }
            Action::Forall(range) => self.instances(range).iter().all(|(values, truth)| {
                *truth == UNKNOWN && self.rng.one_in(2) || self.perform_at(range, values)
            }),
        };
        self.updates.truncate(if has_action { usize::MAX } else { before });
        has_action
    }

    fn assign(&mut self, location: &Code, value: &Code) {
        let Code::Call(function, arguments) = location else { return };
        let arguments = Vec::from_iter(arguments.iter().map(|argument| self.runner.value(argument, 0)));
        let place = (!arguments.contains(&UNKNOWN)).then(|| self.runner.world.place(*function, &arguments));
        let value = self.runner.value(value, 0);
        let value = if value != UNKNOWN {
            value as u8
        } else {
            self.rng.below(self.runner.world.range(*function)) as u8
        };
        self.updates.extend(place.flatten().map(|place| (place, value)));
    }

    fn instances(&mut self, range: &Range) -> Vec<(Vec<Id>, Id)> {
        let mut found = Map::default();
        for search in &range.searches {
            self.runner.search(search, 0, &mut |runner, truth| {
                found.insert(Vec::from_iter(range.slots.iter().map(|slot| runner.slots[*slot])), truth);
                runner.steps += 16;
                false
            });
        }
        found.into_iter().collect()
    }

    fn perform_at(&mut self, range: &Range, values: &[Id]) -> bool {
        range.slots.iter().zip(values).for_each(|(slot, value)| self.runner.slots[*slot] = *value);
        self.perform(&range.body)
    }
}

impl Walker {
    /// Nothing if the machine is too large to compile.
    pub fn new(machine: Arc<Machine>, targets: &[Term]) -> Option<Walker> {
        let mut signature = Signature::default();
        let mut compiler = Compiler::new(&mut signature);
        let mut all = |formulas: Vec<Term>| {
            formulas.into_iter().map(|it| compiler.term(it)).collect::<Option<Vec<_>>>()
        };
        let assumed = conjuncts(Term::all(machine.assumptions.iter().copied()));
        let first = all([conjuncts(machine.init), assumed.clone()].concat())?;
        let assumptions = all(assumed.into_iter().filter(|it| it.mentions(&[here()])).collect())?;
        let targets = all(targets.to_vec())?;
        let mut steps = vec![machine.step.clone()];
        while let [only] = &steps[..] {
            steps = match only.kind() {
                RuleKind::Choice(parts) => parts.clone(),
                RuleKind::Named(definition, args) => vec![definition.on(args)],
                _ => break,
            };
        }
        let with_flow =
            |step| compiled(&RuleKind::Parallel(vec![step, machine.flow.clone()]).into(), &mut compiler);
        let alternatives = steps.into_iter().map(with_flow).collect::<Option<_>>()?;
        Some(Walker {
            machine,
            signature,
            alternatives,
            first,
            assumptions,
            targets,
            rng: Rng(0),
            operations: 0,
        })
    }

    /// The first formula with this value in the state.
    fn find(&mut self, formulas: fn(&Walker) -> &[Code], state: &State, truth: Id) -> Option<usize> {
        let mut runner = Runner::new(View::of(state, &self.signature));
        let found = formulas(self).iter().position(|formula| runner.value(formula, 0) == truth);
        self.operations += 20 + runner.steps;
        found
    }

    /// The index of a target that is false in the state.
    pub fn broken_target(&mut self, state: &State) -> Option<usize> {
        self.find(|walker| &walker.targets, state, FALSE)
    }

    /// Whether the state models all that the targets speak of.
    pub fn decides_targets(&mut self, state: &State) -> bool {
        self.find(|walker| &walker.targets, state, UNKNOWN).is_none()
    }

    /// A first state with these sizes, if there is one.
    pub fn start(
        &mut self,
        symbols: &Set<Symbol>,
        sizes: &Map<Sort, usize>,
        budget: &Budget,
    ) -> Option<State> {
        let open =
            |(sort, size): (&Sort, &usize)| if let Sort::Open(it) = sort { Some((*it, *size)) } else { None };
        let setup = Setup {
            seed: self.rng.below(1 << 20) as u64,
            size: 2,
            sizes: sizes.iter().filter_map(open).collect(),
            ..Setup::default()
        };
        let run = budget.within(STARTING_STEPS, |budget| setup.start(&self.machine, budget))?;
        Some(state_of(&run, symbols))
    }

    /// Changes locations at random wherever `init` and the assumptions allow it.
    pub fn scramble(&mut self, state: &mut State) {
        for _ in 0..state.values.len().min(1 + self.rng.below(256)) * 2 {
            let place = self.rng.below(state.values.len());
            let value = self.rng.below(state.layout.size(state.layout.symbol_at(place).result())) as u8;
            // Two at once get past a symmetry or a function that is one to one.
            let other = (place + self.rng.below(4) * self.rng.below(2)).min(state.values.len() - 1);
            let before = state.values.clone();
            match other != place && state.layout.symbol_at(other) == state.layout.symbol_at(place) {
                true => state.values.swap(place, other),
                false => state.values[place] = value,
            }
            if state.values != before && self.find(|walker| &walker.first, state, FALSE).is_some() {
                state.values = before;
            }
        }
    }

    /// A random weight for each alternative. A run that favours a few gets where others seldom do.
    pub fn weights(&mut self) -> Vec<usize> {
        (0..self.alternatives.len()).map(|_| [1, 1, 4, 16][self.rng.below(4)]).collect()
    }

    /// The state after a random step that changes it.
    pub fn step(&mut self, state: &State, weights: &[usize]) -> Option<State> {
        for _ in 0..4 * weights.len() {
            let mut lot = self.rng.below(weights.iter().sum());
            let index = weights
                .iter()
                .position(|weight| lot.checked_sub(*weight).map(|rest| lot = rest).is_none())?;
            let runner = Runner::new(View::of(state, &self.signature));
            let mut step = Step { runner, rng: &mut self.rng, updates: Vec::new() };
            let mut next = state.clone();
            step.perform(&self.alternatives[index]);
            step.updates.iter().for_each(|(place, value)| next.values[*place] = *value);
            self.operations += 40 + step.runner.steps;
            if next.values != state.values && self.find(|walker| &walker.assumptions, &next, FALSE).is_none()
            {
                return Some(next);
            }
        }
        None
    }
}

fn state_of(run: &Run, symbols: &Set<Symbol>) -> State {
    let world = run.world();
    let sizes = world.sizes().iter().map(|(open, size)| (Sort::Open(*open), *size)).collect();
    let index = |sort: Sort, value: Value| {
        world
            .values(sort)
            .filter(|_| is_listable(sort))
            .and_then(|all| all.iter().position(|it| *it == value))
    };
    let values = symbols.iter().flat_map(|&symbol| {
        let table = match is_dynamic(symbol) {
            true => run.last().table(symbol),
            false => world.tables().get(&symbol).cloned().unwrap_or_else(|| Table::plainest(symbol)),
        };
        let tuples = world.tuples(params(symbol)).unwrap_or_default().into_iter();
        tuples.map(move |args| index(symbol.result(), table.at(&args)).unwrap_or(0) as u8)
    });
    let (layout, mut values) = (Rc::new(Layout::new(symbols, sizes)), Vec::from_iter(values));
    values.resize(layout.places, 0);
    State { layout, values }
}
