//! A run as its first state and the updates of each move, so that its size follows its moves.

use super::{listed, time};
use crate::collections::{Map, Set};
use crate::evaluate::{Length, Move, Number, Run, Stage, State, Table, Value, applied};
use crate::kernel::Symbol;

/// A run that is fit to be shown. It can be recorded while the run is made.
pub struct Timeline {
    /// The run up to its first state.
    pub(super) start: Run,
    pub(super) rows: Vec<Row>,
    /// Every location that a move updates.
    cells: Set<(Symbol, Vec<Value>)>,
    last: State,
}

/// A state, by the move that leaves it.
pub(super) struct Row {
    pub(super) position: Number,
    pub(super) leaving: Option<Leaving>,
}

pub(super) struct Leaving {
    pub(super) made: Move,
    pub(super) label: String,
    /// The action's part of the label, if a rule of the step makes an update.
    pub(super) action: Option<String>,
    updates: Box<[Update]>,
}

struct Update {
    cell: usize,
    /// Nothing after a move that never ends.
    value: Option<Value>,
    flows: bool,
}

/// A location that is worth showing.
pub(super) struct Location {
    pub(super) name: String,
    pub(super) symbol: Symbol,
    pub(super) first: Value,
    /// Whether it changes during a leap.
    pub(super) flows: bool,
}

/// The locations of a timeline in their order.
pub(super) struct Columns {
    pub(super) locations: Vec<Location>,
    by_cell: Map<usize, usize>,
}

/// How long a state lasts, as a picture sees it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Duration {
    Infinitesimal,
    Appreciable(f64),
    Unlimited,
}

impl Timeline {
    /// A timeline of the run's first state, to which all its stages are yet to be added.
    pub fn starting(run: &Run) -> Timeline {
        Timeline { start: run.up_to(0), rows: Vec::new(), cells: Set::default(), last: State::default() }
    }

    /// The timeline of a whole run.
    pub fn of(run: &Run) -> Timeline {
        let mut timeline = Timeline::starting(run);
        run.each_stage(run.stages().len(), &mut |stage, next| timeline.add(stage, next));
        timeline
    }

    /// Adds a stage, given the one after it.
    pub fn add(&mut self, stage: &Stage, next: Option<&Stage>) {
        let leaving = stage.leaving.as_deref().map(|(made, action)| {
            let updates = action.updates.iter().map(|(symbol, args, _)| {
                let fixed = args
                    .iter()
                    .map(|arg| arg.map(&mut |it| it.as_constant().cloned().unwrap_or(Number::ZERO)));
                let args: Vec<Value> = fixed.collect();
                let (value, flows) =
                    (next.map(|it| it.table(*symbol).at(&args)), stage.rate(*symbol, &args).is_some());
                Update { cell: self.cells.insert_full((*symbol, args)).0, value, flows }
            });
            let action_label = (!action.rules.is_empty()).then(|| action.label());
            Leaving {
                made: made.clone(),
                label: made.label(action),
                action: action_label,
                updates: updates.collect(),
            }
        });
        self.rows.push(Row { position: stage.position.clone(), leaving });
        if next.is_none() {
            self.last = stage.state.clone();
        }
    }

    /// The time of its last state.
    pub fn end(&self) -> Number {
        self.rows.last().map_or(Number::ZERO, |row| time(&row.position))
    }

    pub(super) fn is_endless(&self) -> bool {
        self.rows.last().is_some_and(|row| row.leaving.is_some())
    }

    pub(super) fn columns(&self) -> Columns {
        let mut symbols: Set<Symbol> =
            self.last.keys().chain(self.start.machine().writes()).copied().collect();
        symbols.sort();
        let mut columns = Columns { locations: Vec::new(), by_cell: Map::default() };
        for symbol in symbols {
            let last = self.last.get(&symbol).cloned().unwrap_or_else(|| Table::plainest(symbol));
            for args in listed(self.start.world(), &symbol.params()[1..], &last) {
                let (name, first) =
                    (applied(symbol.name(), &args), self.start.last().table(symbol).at(&args));
                columns
                    .by_cell
                    .extend(self.cells.get_index_of(&(symbol, args)).zip(Some(columns.locations.len())));
                columns.locations.push(Location { name, symbol, first, flows: false });
            }
        }
        for update in self.rows.iter().flat_map(|row| &row.leaving).flat_map(|leaving| &leaving.updates) {
            columns
                .by_cell
                .get(&update.cell)
                .inspect(|column| columns.locations[**column].flows |= update.flows);
        }
        columns
    }

    /// The symbols that a move updates.
    pub(super) fn symbols(&self, leaving: &Leaving) -> Set<Symbol> {
        leaving.updates.iter().map(|update| self.cells[update.cell].0).collect()
    }
}

impl Columns {
    /// The locations that the move from a row updates, from left to right, with their next values.
    pub(super) fn updates<'a>(&self, row: &'a Row) -> Vec<(usize, Option<&'a Value>)> {
        let updates = row.leaving.iter().flat_map(|leaving| &leaving.updates);
        let mut updates =
            Vec::from_iter(updates.filter_map(|it| Some((*self.by_cell.get(&it.cell)?, it.value.as_ref()))));
        updates.sort_by_key(|(column, _)| *column);
        updates
    }

    /// For each location, its value in each row.
    pub(super) fn histories<'a>(&'a self, rows: &'a [Row]) -> Vec<Vec<&'a Value>> {
        let mut histories = Vec::from_iter(self.locations.iter().map(|location| vec![&location.first]));
        for (index, row) in rows[..rows.len() - 1].iter().enumerate() {
            histories.iter_mut().for_each(|history| history.push(history[index]));
            for (column, value) in self.updates(row) {
                value.inspect(|value| histories[column][index + 1] = value);
            }
        }
        histories
    }
}

impl Row {
    /// The name of the move that leaves it.
    pub(super) fn label(&self) -> &str {
        self.leaving.as_ref().map_or("", |leaving| &leaving.label)
    }

    pub(super) fn acts(&self) -> bool {
        self.leaving.as_ref().is_some_and(|leaving| leaving.action.is_some())
    }

    pub(super) fn duration(&self) -> Duration {
        match self.leaving.as_ref().map(|leaving| &leaving.made.length) {
            Some(Length::Steps(steps)) if time(steps).is_infinitesimal() => Duration::Infinitesimal,
            Some(Length::Steps(steps)) if time(steps).is_limited() => {
                Duration::Appreciable(super::approximate(&time(steps)))
            }
            Some(_) => Duration::Unlimited,
            None => Duration::Infinitesimal,
        }
    }
}
