//! A run as its first state and the updates of each move, so that its size follows its moves.

use super::{MAX_LISTED, approximate, enclosed, listed, time};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::evaluate::{
    Course, Evaluator, Evidence, Length, Move, Number, Run, Stage, State, Table, Value, after, applied,
};
use crate::kernel::{Op, Symbol};
use crate::semantics::{self, Place, Refinement};
use std::sync::Arc;

const POINTS_PER_LEAP: i64 = 32;

/// A run that is fit to be shown. It can be recorded while the run is made.
pub struct Timeline {
    /// The run up to its first state.
    pub(super) start: Run,
    pub(super) rows: Vec<Row>,
    /// Every location that a move updates.
    cells: Set<(Symbol, Vec<Value>)>,
    last: State,
    /// The run, if its values are enclosed. Then the rows have the middle of each enclosure.
    pub(super) course: Option<Course>,
    pub(super) repetition: Option<Repetition>,
    /// What a mapping makes of the states, each with its cell.
    readings: Vec<(usize, Location)>,
}

/// That the moves from a row on repeat for ever.
pub(super) struct Repetition {
    pub(super) row: usize,
    /// How long a lap takes, and what it adds to the numbers.
    pub(super) description: Vec<String>,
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
    /// Times during a leap that is not straight.
    pub(super) times: Vec<f64>,
}

struct Update {
    cell: usize,
    /// Nothing after a move that never ends.
    value: Option<Value>,
    flows: bool,
    /// Its standard part at each of the leap's times.
    curve: Vec<f64>,
}

/// A location that is worth showing.
#[derive(Clone)]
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
        let (rows, cells, last, repetition, readings, course) = Default::default();
        Timeline { start: run.up_to(0), rows, cells, last, repetition, readings, course }
    }

    /// The timeline of a whole run.
    pub fn of(run: &Run) -> Timeline {
        let mut timeline = Timeline::starting(run);
        if let Some(course) = run.course() {
            return timeline.along(course);
        }
        run.each_stage(run.stages().len(), &mut |stage, next| timeline.add(stage, next));
        timeline.repetition = run.lap().map(|lap| {
            let start = time(&run.stages()[lap.stage].position);
            let mut description = vec![
                format!("then the moves from now = {start} on repeat for ever"),
                format!("each lap takes {}", time(&lap.steps)),
            ];
            for (symbol, table) in &lap.shifts {
                let places = listed(run.world(), &symbol.params()[1..], table).into_iter();
                let shifts = places
                    .map(|args| (table.at(&args), args))
                    .filter(|(shift, _)| *shift != Value::Number(0.into()));
                description.extend(
                    shifts.map(|(shift, args)| format!("adds {shift} to {}", applied(symbol.name(), &args))),
                );
            }
            Repetition { row: lap.stage, description }
        });
        timeline
    }

    /// The timeline of a run that is evidence. Against a refinement it shows the specification's state too.
    pub(super) fn of_evidence(evidence: &Evidence, run: &Run) -> Timeline {
        let (mut timeline, claim) = (Timeline::of(run), !evidence.subject());
        let (Some(refinement), &Op::Apply(claim)) = (Refinement::of(claim), claim.op()) else {
            return timeline;
        };
        let budget = Budget::default();
        for (symbol, (params, term)) in
            refinement.mapping.iter().filter(|(it, _)| semantics::place(**it) == Place::State)
        {
            let places = run.world().tuples(&symbol.params()[1..]).filter(|all| all.len() <= MAX_LISTED);
            for args in places.unwrap_or_default() {
                let read = |stage: &Arc<Stage>| {
                    let at_args = |own: &mut Evaluator| {
                        own.with(params, args.iter().map(Into::into).collect(), |own| own.value(*term))
                    };
                    Evaluator::on(run, &budget).at(stage.position.clone().into(), at_args)
                };
                if let Ok(values) = run.stages().iter().map(read).collect::<Result<Vec<_>, _>>() {
                    let name =
                        applied(&format!("{}.{}", refinement.specification.name, symbol.name()), &args);
                    timeline.add_reading(claim, name, &values);
                }
            }
        }
        timeline
    }

    /// Adds a location with a value for each row.
    fn add_reading(&mut self, symbol: Symbol, name: String, values: &[Value]) {
        let (cell, _) =
            self.cells.insert_full((symbol, vec![Value::Number((self.readings.len() as i64).into())]));
        for (row, pair) in self.rows.iter_mut().zip(values.windows(2)).filter(|(_, pair)| pair[0] != pair[1])
        {
            let Some(Leaving { made, updates, .. }) = &mut row.leaving else { continue };
            let update =
                Update { cell, value: Some(pair[1].clone()), flows: made.is_leap(), curve: Vec::new() };
            *updates = std::mem::take(updates).into_iter().chain([update]).collect();
        }
        self.readings.push((cell, Location { name, symbol, first: values[0].clone(), flows: false }));
    }

    /// Adds a stage, given the one after it.
    pub fn add(&mut self, stage: &Stage, next: Option<&Stage>) {
        let leaving = stage.leaving.as_deref().map(|(made, action)| {
            let length = next
                .map(|next| &next.position - &stage.position)
                .filter(|it| stage.is_bent() && time(it).is_limited());
            let parts = |length: &Number| {
                Vec::from_iter(
                    (1..POINTS_PER_LEAP).map(|it| &(length * &it.into()) / &POINTS_PER_LEAP.into()),
                )
            };
            let points = length.as_ref().map(parts).unwrap_or_default();
            let updates = action.updates.iter().map(|(symbol, args, _)| {
                let fixed = args
                    .iter()
                    .map(|arg| arg.map(&mut |it| it.as_constant().cloned().unwrap_or(Number::ZERO)));
                let args: Vec<Value> = fixed.collect();
                let (value, flows) =
                    (next.map(|it| it.table(*symbol).at(&args)), stage.rate(*symbol, &args).is_some());
                let (start, bends) = (stage.table(*symbol).at(&args), stage.bends(*symbol, &args));
                let level = |steps| {
                    let first = [start.as_number()?.clone(), stage.rate(*symbol, &args).unwrap_or_default()];
                    Some(approximate(&after(&[&first[..], bends].concat(), steps)))
                };
                let (curve, flows) = (
                    points.iter().filter(|_| !bends.is_empty()).filter_map(level).collect(),
                    flows || !bends.is_empty(),
                );
                Update { cell: self.cells.insert_full((*symbol, args)).0, value, flows, curve }
            });
            let action_label = (!action.rules.is_empty()).then(|| action.label());
            Leaving {
                made: made.clone(),
                label: made.label(action),
                action: action_label,
                updates: updates.collect(),
                times: points.iter().map(|steps| approximate(&time(&(&stage.position + steps)))).collect(),
            }
        });
        self.rows.push(Row { position: stage.position.clone(), leaving });
        if next.is_none() {
            self.last = stage.state.clone();
        }
    }

    /// With the legs of a course as its rows.
    fn along(mut self, course: &Course) -> Timeline {
        let mut position = Number::ZERO;
        self.last = self.start.last().state.clone();
        for leg in course.legs() {
            let reals =
                leg.levels.iter().map(|(location, level)| (location, Value::Number(enclosed::middle(level))));
            let updates =
                reals.chain(leg.discrete.iter().map(|it| (&it.0, it.1.clone()))).map(|(location, value)| {
                    let place = course.quantities().get_index_of(location);
                    let curve = Vec::from_iter(leg.curve.iter().filter_map(|point| Some(point[1 + place?])));
                    let table = self.last.entry(location.0).or_insert_with(|| Table::plainest(location.0));
                    table.set(location.1.clone(), value.clone());
                    Update {
                        cell: self.cells.insert_full(location.clone()).0,
                        value: Some(value),
                        flows: !curve.is_empty(),
                        curve,
                    }
                });
            let next = &enclosed::middle(&leg.now) / &Number::dt();
            let length =
                if leg.is_cut_short { Length::Steps(&next - &position) } else { leg.made.length.clone() };
            let leaving = Leaving {
                made: Move { choices: leg.made.choices.clone(), length },
                label: enclosed::label(leg),
                action: (!leg.rules.is_empty()).then(|| leg.rules.join(" || ")),
                updates: updates.collect(),
                times: leg.curve.iter().map(|point| point[0]).collect(),
            };
            self.rows.push(Row { position: std::mem::replace(&mut position, next), leaving: Some(leaving) });
        }
        self.rows.push(Row { position, leaving: None });
        Timeline { course: Some(course.clone()), ..self }
    }

    /// Whether it is best drawn with time to scale: it has a leap that is not straight, and all is limited.
    pub(super) fn has_curves(&self) -> bool {
        let is_limited = |value: &Value| value.all_numbers(&mut Number::is_limited);
        let moves = || self.rows.iter().flat_map(|row| &row.leaving);
        moves().any(|leaving| !leaving.times.is_empty())
            && !self.is_endless()
            && self.repetition.is_none()
            && self.readings.is_empty()
            && self.rows.last().is_some_and(|last| {
                time(&last.position).is_limited() && !time(&last.position).is_infinitesimal()
            })
            && self.columns().locations.iter().all(|location| is_limited(&location.first))
            && moves().flat_map(|leaving| &leaving.updates).flat_map(|update| &update.value).all(is_limited)
    }

    /// The time of its last state.
    pub fn end(&self) -> String {
        match &self.course {
            Some(course) => enclosed::text(&course.now()),
            None => self.rows.last().map_or(Number::ZERO, |row| time(&row.position)).to_string(),
        }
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
        for (cell, reading) in &self.readings {
            columns.by_cell.insert(*cell, columns.locations.len());
            columns.locations.push(reading.clone());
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

    /// The levels of a location at the times of the leap from a row, if it moves there.
    pub(super) fn curve<'a>(&self, row: &'a Row, column: usize) -> &'a [f64] {
        let mut updates = row.leaving.iter().flat_map(|leaving| &leaving.updates);
        updates
            .find(|update| self.by_cell.get(&update.cell) == Some(&column))
            .map_or(&[], |update| &update.curve)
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
