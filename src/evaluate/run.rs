//! Checked runs: a first state, then moves that each repeat one action some number of times.
//!
//! During a move of more than one step, a *leap*, each number is a polynomial in the position, mostly a
//! linear one, and all else stays. So a sweep over the positions checks at each one
//! that the step is defined, has the action, and leads to the next state, where the assumptions hold.

mod loops;

use super::curves::{self, Bends};
use super::sweep::{Edge, Range};
use super::{
    Action, Affine, Answer, Choice, Course, Evaluator, Number, Rejection, Table, Unknown, Value, Varying,
    World,
};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::kernel::{Sort, Symbol, Term};
use crate::semantics::{self, Machine, Role, here};
use loops::Lap;
use std::sync::Arc;

/// Tables without the position argument. A dynamic symbol that has none has its plainest value.
pub type State = Map<Symbol, Table>;

/// For how long a move is repeated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Length {
    Steps(Number),
    /// The run is infinite.
    Endless,
}

/// A step, or a leap of many steps with the same choices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Move {
    pub choices: Vec<Choice>,
    pub length: Length,
}

impl Move {
    /// A single step.
    pub fn once(choices: Vec<Choice>) -> Move {
        Move { choices, length: Length::Steps(1.into()) }
    }

    /// The name of the action, and how long it is repeated.
    pub fn label(&self, action: &Action) -> String {
        let name = if action.rules.is_empty() { "wait".to_owned() } else { action.label() };
        match &self.length {
            _ if !self.is_leap() => action.label(),
            Length::Endless => format!("{name} for ever"),
            Length::Steps(count) if action.rules.is_empty() => format!("{name} {}", count * &Number::dt()),
            Length::Steps(count) => format!("{name}, {count} times"),
        }
    }

    /// Whether it is other than a single step.
    pub fn is_leap(&self) -> bool {
        self.length != Length::Steps(1.into())
    }
}

/// A state of the run, and the move that leaves it.
#[derive(Clone, Debug)]
pub struct Stage {
    pub position: Number,
    pub state: State,
    pub leaving: Option<Arc<(Move, Action)>>,
    /// What each step of a leap adds.
    rates: State,
    bends: Bends,
}

/// States of a machine, each reached from the last by a checked move.
#[derive(Clone, Debug)]
pub struct Run {
    machine: Arc<Machine>,
    /// That the step is defined. A draft has none, and does not check it.
    defined: Option<Term>,
    world: Arc<World>,
    stages: im::Vector<Arc<Stage>>,
    /// The moves that it repeats for ever, if it ends in a loop.
    lap: Option<Arc<Lap>>,
    has_curves: bool,
    /// How it goes on from its only stage, with enclosed values.
    course: Option<Arc<Course>>,
}

impl Stage {
    fn new(position: Number, state: State) -> Stage {
        Stage { position, state, leaving: None, rates: State::default(), bends: Bends::default() }
    }

    /// The values of a dynamic symbol here.
    pub fn table(&self, symbol: Symbol) -> Table {
        self.state.get(&symbol).cloned().unwrap_or_else(|| Table::plainest(symbol))
    }

    /// How fast the location changes, unless it stands still.
    pub fn rate(&self, symbol: Symbol, args: &[Value]) -> Option<Number> {
        self.rates.get(&symbol)?.at(args).as_number().filter(|rate| !rate.is_zero()).cloned()
    }

    /// Whether some location follows a curve during this leap.
    pub fn is_bent(&self) -> bool {
        !self.bends.is_empty()
    }

    /// The second and higher differences of a location that follows a curve during this leap.
    pub fn bends(&self, symbol: Symbol, args: &[Value]) -> &[Number] {
        self.bends.iter().find(|(own, at, _)| *own == symbol && at == args).map_or(&[], |it| &it.2)
    }

    /// The value of a location at a position of this stage.
    fn read(
        &self,
        evaluator: &mut Evaluator,
        symbol: Symbol,
        at: &Affine,
        args: &[Varying],
    ) -> Answer<Varying> {
        let value = match self.state.get(&symbol) {
            Some(table) => evaluator.look_up(table, args)?,
            None => (&Value::plainest(symbol.result())).into(),
        };
        let Some(rates) = self.rates.get(&symbol) else { return Ok(value) };
        let (Value::Number(base), Value::Number(rate)) = (value, evaluator.look_up(rates, args)?) else {
            return Err(Unknown);
        };
        let steps = at.minus(&self.position.clone().into());
        let straight = base.plus(&evaluator.times(&rate, &steps));
        Ok(Value::Number(evaluator.bent(straight, &self.bends, (symbol, args), &steps)))
    }
}

fn set(state: &mut State, symbol: Symbol, args: Vec<Value>, value: Value) {
    state.entry(symbol).or_insert_with(|| Table::plainest(symbol)).set(args, value);
}

impl Run {
    /// The run of one state, if the machine may start in it.
    pub fn start(
        machine: &Arc<Machine>,
        world: World,
        state: State,
        budget: &Budget,
    ) -> Result<Run, Rejection> {
        for (symbol, table) in &state {
            let is_dynamic = matches!(semantics::role(*symbol), Some(Role::Dynamic { .. }));
            if !is_dynamic || !world.admits(&symbol.params()[1..], symbol.result(), table) {
                return Err(format!("the first value of `{}` does not fit its type", symbol.name()).into());
            }
        }
        let stages = im::Vector::unit(Arc::new(Stage::new(Number::ZERO, state)));
        let run = Run {
            machine: machine.clone(),
            defined: Some(machine.whole.defined()),
            world: world.into(),
            lap: None,
            stages,
            has_curves: curves::has_curves(machine),
            course: None,
        };
        let mut evaluator = Evaluator::on(&run, budget);
        let assumed = Term::all(machine.assumptions.iter().copied());
        for (formula, otherwise) in [(machine.init, "`init` is false"), (assumed, "an assumption is false")] {
            let holds = evaluator.at(0.into(), |evaluator| evaluator.truth(formula));
            evaluator.demand(holds, &format!("{otherwise} in the first state"))?;
        }
        Ok(run)
    }

    /// The machine whose run it is.
    pub fn machine(&self) -> &Arc<Machine> {
        &self.machine
    }

    /// The sizes of the types and the values of the static symbols.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// Whether some rate of its machine varies as time passes.
    pub fn has_curves(&self) -> bool {
        self.has_curves
    }

    /// Its moves, if their values are enclosed. Then [`Run::stages`] has the first state alone.
    pub fn course(&self) -> Option<&Course> {
        self.course.as_deref()
    }

    pub(super) fn along(&self, course: Course) -> Run {
        Run { course: Some(course.into()), ..self.up_to(0) }
    }

    /// A state from which a search can look around. It is evidence of nothing.
    pub(super) fn imagined(&self, position: Number, state: State) -> Run {
        let position = position.max(1.into());
        let stages = im::Vector::unit(Arc::new(Stage::new(position, state)));
        Run { stages, defined: None, course: None, lap: None, ..self.clone() }
    }

    /// Its states, each with the move that leaves it.
    pub fn stages(&self) -> &im::Vector<Arc<Stage>> {
        &self.stages
    }

    /// The stage that it has reached.
    pub fn last(&self) -> &Stage {
        &self.stages[self.stages.len() - 1]
    }

    /// Whether its last move goes on for ever.
    pub fn is_endless(&self) -> bool {
        self.last().leaving.is_some()
    }

    /// Its moves in order, each with what it did.
    pub fn moves(&self) -> impl DoubleEndedIterator<Item = &(Move, Action)> {
        self.stages.iter().filter_map(|stage| stage.leaving.as_deref())
    }

    /// The same run, whose further moves are not checked for being defined, since that is most of a
    /// search's work. It counts for nothing until it is [`Run::checked`].
    pub fn draft(self) -> Run {
        Run { defined: None, lap: None, ..self }
    }

    /// Makes the moves of a draft again, with all checks.
    pub fn checked(self, budget: &Budget) -> Result<Run, Rejection> {
        if !self.stages[0].position.is_zero() {
            return Err("the start of the run is forgotten".into());
        }
        if self.defined.is_some() {
            return Ok(self);
        }
        let start = Run { defined: Some(self.machine.whole.defined()), ..self.up_to(0) };
        self.moves().try_fold(start, |run, (next, _)| run.extended(next, budget))
    }

    /// The part of the run that leads to a stage.
    pub fn up_to(&self, stage: usize) -> Run {
        let Stage { position, state, .. } = &*self.stages[stage];
        let mut run = Run { stages: self.stages.take(stage), course: None, ..self.clone() };
        run.stages.push_back(Arc::new(Stage::new(position.clone(), state.clone())));
        Run { lap: None, ..run }
    }

    /// Shows the first stages, each with the one after it.
    pub fn each_stage(&self, count: usize, each: &mut dyn FnMut(&Stage, Option<&Stage>)) {
        (0..count).for_each(|index| each(&self.stages[index], self.stages.get(index + 1).map(|it| &**it)));
    }

    /// Shows the first stages and forgets them. What is left can go on, but is evidence of nothing.
    pub fn passing(&self, count: usize, each: &mut dyn FnMut(&Stage, Option<&Stage>)) -> Run {
        self.each_stage(count, each);
        Run { stages: self.stages.iter().skip(count).cloned().collect(), ..self.clone() }
    }

    /// The run with one more move, if that is possible at each of its positions.
    pub fn extended(&self, next: &Move, budget: &Budget) -> Result<Run, Rejection> {
        let from = self.last().position.clone();
        let to = match &next.length {
            Length::Steps(count) if count.is_integer() && count.sign().is_gt() => Some(&from + count),
            Length::Steps(count) => {
                return Err(format!("{count} is not a whole, positive number of steps").into());
            }
            Length::Endless => None,
        };
        let run = self.unchecked(next, budget)?;
        let mut evaluator = Evaluator::on(&run, budget);
        let mut fault = Rejection::from(Unknown);
        let mut is_faulty = |evaluator: &mut Evaluator, position: Affine| {
            let Err(found) = run.check_step(evaluator, self.stages.len() - 1, &position) else {
                return Ok(false);
            };
            let now = &evaluator.sample(&position) * &Number::dt();
            fault = Rejection { reason: format!("in the step from now = {now}, {}", found.reason), ..found };
            Ok(true)
        };
        let faulty = if next.is_leap() {
            let left = Range::closed(Some(from.into()), to.map(|to| Affine::from(to).minus(&1.into())));
            evaluator.some_number(Sort::Int, left, &mut is_faulty)?
        } else {
            is_faulty(&mut evaluator, from.into())?
        };
        if faulty { Err(fault) } else { Ok(run) }
    }

    /// Whether the choices give an action in whose next state `assumed` is surely false.
    pub fn is_barred(&self, choices: &[Choice], assumed: Term, budget: &Budget) -> bool {
        self.unchecked(&Move::once(choices.to_vec()), budget).is_ok_and(|run| {
            Evaluator::on(&run, budget).at(run.last().position.clone().into(), |e| e.truth(assumed))
                == Ok(false)
        })
    }

    /// How many times these choices can be repeated before anything that the checks or `observe`
    /// evaluate comes out differently. It is a guide for search, and is believed by nothing.
    pub fn horizon(
        &self,
        choices: &[Choice],
        observe: &mut dyn FnMut(&mut Evaluator),
        budget: &Budget,
    ) -> Option<Length> {
        let run =
            self.unchecked(&Move { choices: choices.to_vec(), length: Length::Endless }, budget).ok()?;
        let (from, mut valid) = (&self.last().position, false);
        let end =
            Evaluator::on(&run, budget).hasty().end_of_cell(from.clone(), &mut |evaluator, position| {
                valid = run.check_step(evaluator, self.stages.len() - 1, &position).is_ok();
                evaluator.at(position, &mut *observe);
            });
        valid.then(|| end.map_or(Length::Endless, |end| Length::Steps(&(&end - from) + &1.into())))
    }

    /// The run that results if the move goes on as its first step does.
    pub(super) fn unchecked(&self, next: &Move, budget: &Budget) -> Result<Run, Rejection> {
        if self.is_infinite() {
            return Err("no move can follow one that never ends".into());
        }
        if self.course.is_some() {
            return Err("no exact move can follow an enclosed one".into());
        }
        let (mut stage, mut after) = (self.last().clone(), self.last().state.clone());
        if self.has_curves && next.is_leap() {
            stage.bends = self.bends(&next.choices, budget).unwrap_or_default();
        }
        let mut evaluator = Evaluator::on(self, budget);
        let action =
            evaluator.at(stage.position.clone().into(), |e| e.action(&self.machine, &next.choices))?;
        for (symbol, args, value) in &action.updates {
            let args: Vec<_> = args.iter().map(|arg| evaluator.pinned(arg)).collect();
            let mut value = evaluator.pinned(value);
            if let (Value::Number(old), Value::Number(new), true) =
                (stage.table(*symbol).at(&args), &mut value, next.is_leap())
            {
                let rate = &*new - &old;
                if let Length::Steps(count) = &next.length {
                    *new =
                        curves::after(&[&[old, rate.clone()], stage.bends(*symbol, &args)].concat(), count);
                }
                set(&mut stage.rates, *symbol, args.clone(), Value::Number(rate));
            }
            set(&mut after, *symbol, args, value);
        }
        let mut run = self.clone();
        if let Length::Steps(count) = &next.length {
            run.stages.push_back(Arc::new(Stage::new(&stage.position + count, after)));
        }
        stage.leaving = Some(Arc::new((next.clone(), action)));
        run.stages.set(self.stages.len() - 1, Arc::new(stage));
        Ok(run)
    }

    /// That the step from a position of a stage is one of the machine.
    fn check_step(
        &self,
        evaluator: &mut Evaluator,
        stage: usize,
        position: &Affine,
    ) -> Result<(), Rejection> {
        let (next, first) = &**self.stages[stage].leaving.as_ref().ok_or(Unknown)?;
        let following = position.plus(&1.into());
        if let Some(defined) = self.defined {
            let defined = evaluator.at(position.clone(), |evaluator| evaluator.truth(defined));
            evaluator.demand(defined, "the rule is undefined")?;
        }
        // The state after a single step was made from its action.
        if next.is_leap() || self.defined.is_some() {
            self.check_updates(evaluator, (next, first), position)?;
        }
        self.machine.assumptions.iter().try_for_each(|assumption| {
            let holds = evaluator.at(following.clone(), |evaluator| evaluator.truth(*assumption));
            evaluator.demand(holds, "the next state breaks an assumption")
        })
    }

    /// That the move's action at a position updates what its `first` one does, to the next state's values.
    fn check_updates(
        &self,
        evaluator: &mut Evaluator,
        (next, first): (&Move, &Action),
        position: &Affine,
    ) -> Result<(), Rejection> {
        let following = position.plus(&1.into());
        let action =
            evaluator.at(position.clone(), |evaluator| evaluator.action(&self.machine, &next.choices))?;
        let mut same = action.updates.len() == first.updates.len();
        for ((symbol, args, value), (first_symbol, first_args, _)) in
            action.updates.iter().zip(&first.updates)
        {
            let result =
                self.read(evaluator, *symbol, &[&[Value::Number(following.clone())], &args[..]].concat());
            same = same
                && symbol == first_symbol
                && evaluator.all_equal(args, first_args)
                && evaluator.equal(value, &result.ok_or(Unknown)??);
        }
        evaluator.demand(Ok(same), "the rule does something else than at the start of the leap")
    }

    /// The value of a symbol that describes runs. Outside the run it is unknown.
    pub(super) fn read(
        &self,
        evaluator: &mut Evaluator,
        symbol: Symbol,
        args: &[Varying],
    ) -> Option<Answer<Varying>> {
        let Some((Value::Number(position), args)) = args.split_first() else {
            let last =
                (symbol == semantics::last()).then(|| Value::Number(self.last().position.clone().into()));
            let infinite = (symbol == semantics::infinite()).then(|| Value::Bool(self.is_infinite()));
            return last.or(infinite).map(Ok);
        };
        let role = semantics::role(symbol)?;
        let (position, laps) = &self.unwound(evaluator, position);
        Some(self.stage_at(evaluator, position).and_then(|stage| {
            let updates = stage.leaving.as_ref().map(|leaving| &leaving.1.updates).ok_or(Unknown);
            match *role {
                Role::Dynamic { .. } => {
                    let value = stage.read(evaluator, symbol, position, args)?;
                    self.shifted(evaluator, value, (symbol, args), laps)
                }
                Role::Updated(dynamic) => {
                    let mut own = updates?.iter().filter(|update| update.0 == dynamic);
                    Ok(Value::Bool(own.any(|update| evaluator.all_equal(&update.1, args))))
                }
                Role::Width => {
                    let symbols: Set<Symbol> = updates?.iter().map(|update| update.0).collect();
                    Ok(Value::Number((symbols.len() as i64).into()))
                }
                _ => Err(Unknown),
            }
        }))
    }

    fn stage_at(&self, evaluator: &mut Evaluator, position: &Affine) -> Answer<&Stage> {
        if position.as_constant() == Some(&self.last().position) {
            return Ok(self.last());
        }
        let sample = evaluator.sample(position);
        let index = match self.stages.iter().rev().take(2).position(|stage| stage.position <= sample) {
            Some(back) => self.stages.len() - 1 - back,
            None => (self.stages.binary_search_by(|stage| stage.position.cmp(&sample)))
                .unwrap_or_else(|after| after.saturating_sub(1)),
        };
        let stage = &self.stages[index];
        let past = |evaluator: &mut Evaluator, stage: &Stage, edge| {
            evaluator.above_zero(&position.minus(&stage.position.clone().into()), edge)
        };
        let beyond = match self.stages.get(index + 1) {
            Some(next) => past(evaluator, next, Edge::Closed),
            None => !self.is_endless() && past(evaluator, stage, Edge::Open),
        };
        if beyond || !past(evaluator, stage, Edge::Closed) { Err(Unknown) } else { Ok(&**stage) }
    }
}

impl Evaluator<'_> {
    /// Evaluates `body` with this as the current position.
    pub fn at<T>(&mut self, position: Affine, body: impl FnOnce(&mut Self) -> T) -> T {
        self.with(&[here()], vec![Value::Number(position)], body)
    }
}
