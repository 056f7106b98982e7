//! Plain text.

mod fitting;
pub(super) mod focus;

use super::record::{Columns, Leaving};
use super::{MAX_LISTED, Timeline, listed, time};
use crate::collections::{Map, Set};
use crate::columns::{available, filled, width_of};
use crate::evaluate::{Evidence, Run, Stray, Table, Value, World, applied};
use crate::kernel::{Sort, Symbol};
use fitting::{Fitting, GAP, Row};
use focus::Focus;
use std::{fmt, io};

/// A message shows the start and the end of a longer run.
const MAX_ROWS: usize = 60;
/// A message's notes are indented by so much.
const MARGIN: usize = "  note: ".len();

/// Cells in left-aligned columns.
pub fn grid(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column| rows.iter().filter_map(|row| row.get(column)).map(|c: &String| width_of(c)).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    rows.iter().map(|row| padded(row.iter().map(String::as_str).enumerate(), &widths)).collect()
}

/// The cells of a row, each in its column. The last column needs no width.
fn padded<'a>(cells: impl Iterator<Item = (usize, &'a str)>, widths: &[usize]) -> String {
    let (mut line, mut next, mut start, mut used) = (String::new(), 0, 0, 0);
    for (column, cell) in cells {
        start += widths[next..column].iter().map(|width| width + GAP).sum::<usize>();
        let blanks = if column == 0 { 0 } else { start.saturating_sub(used).max(1) };
        line.extend(std::iter::repeat_n(' ', blanks).chain(cell.chars()));
        (next, used) = (column, used + blanks + width_of(cell));
    }
    line.truncate(line.trim_end().len());
    line
}

/// Bindings with commas between them, on as many lines as they need in a message.
pub fn listing(bindings: &[String]) -> String {
    filled(bindings, ", ", available() - MARGIN).join("\n")
}

/// `f(x) = 2*x + 1 elsewhere`, for a table that is not shown at all arguments.
pub fn default_of(world: &World, name: &str, params: &[Sort], table: &Table) -> Option<String> {
    if world.tuples(params).is_some_and(|all| all.len() <= MAX_LISTED) {
        return None;
    }
    let variable = |index: usize| if params.len() == 1 { "x".to_owned() } else { format!("x{}", index + 1) };
    let mut terms: Vec<String> =
        table.slopes.iter().map(|(index, by)| format!("{by}*{}", variable(*index))).collect();
    terms.iter_mut().for_each(|term| *term = term.strip_prefix("1*").unwrap_or(term).to_owned());
    if terms.is_empty() || table.otherwise != Value::Number(0.into()) {
        terms.push(table.otherwise.to_string());
    }
    let head = applied(name, &(0..params.len()).map(variable).collect::<Vec<_>>());
    Some(format!(
        "{head} = {} {}",
        terms.join(" + "),
        if table.entries.is_empty() { "everywhere" } else { "elsewhere" }
    ))
}

/// The sets, the values of these symbols, and those of selectors on other constructors.
pub fn bindings(world: &World, symbols: impl Iterator<Item = Symbol>) -> Vec<String> {
    let mut parts = Vec::new();
    for (open, size) in world.sizes() {
        let elements: Vec<_> = (0..*size).map(|index| Value::Element(*open, index).to_string()).collect();
        parts.push(format!("{} = {{{}}}", Sort::Open(*open).name(), elements.join(", ")));
    }
    for (symbol, table) in symbols.filter_map(|symbol| Some((symbol, world.tables().get(&symbol)?))) {
        let name = symbol.name();
        let entries = listed(world, symbol.params(), table).into_iter();
        parts.extend(entries.map(|args| format!("{} = {}", applied(name, &args), table.at(&args))));
        parts.extend(default_of(world, name, symbol.params(), table));
    }
    for (place, value) in
        world.strays().iter().filter(|(place, value)| **value != Value::plainest(place.sort()))
    {
        parts.push(match place {
            Stray::Field(own, field) => {
                format!("{} = {value} on other constructors", own.fields()[*field].name)
            }
            Stray::Item(_) => format!("item = {value} outside a sequence"),
        });
    }
    parts
}

/// The values of the static symbols, as `name = value`.
pub fn parameters(world: &World) -> Vec<String> {
    bindings(world, world.tables().keys().copied())
}

/// How much of a run is shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Whole,
    Message,
}

/// A run with all that decides how it is shown.
struct View<'a> {
    timeline: &'a Timeline,
    columns: Columns,
    focus: &'a Focus,
    extent: Extent,
}

impl View<'_> {
    /// One row for each state: its time, the move that led to it, and what that move did to these columns.
    fn rows(&self, order: &[usize]) -> impl Iterator<Item = Row> {
        let View { timeline, columns, focus, .. } = self;
        let places: Map<usize, usize> = order.iter().copied().zip(0..).collect();
        let (count, shows_all) =
            (timeline.rows.len() + usize::from(timeline.is_endless()), timeline.start.is_any_sequence());
        let mut values = Vec::from_iter(columns.locations.iter().map(|location| &location.first));
        let (mut skipped, marked) = (0, focus.mark.map(|(stage, _)| stage));
        (0..count).flat_map(move |index| {
            let (before, row) =
                (index.checked_sub(1).map(|index| &timeline.rows[index]), timeline.rows.get(index));
            let mut rates = Map::default();
            for (column, value) in before.iter().flat_map(|before| columns.updates(before)) {
                let ends = [Some(values[column]), value].map(|own| own.and_then(Value::as_number));
                let is_straight = columns.curve(&timeline.rows[index - 1], column).is_empty();
                rates.insert(
                    column,
                    focus.rate(timeline, index - 1, &columns.locations[column], ends).filter(|_| is_straight),
                );
                values[column] = value.unwrap_or(values[column]);
            }
            let is_in_middle = (MAX_ROWS / 2..count.saturating_sub(MAX_ROWS / 2)).contains(&index);
            if self.extent == Extent::Message && is_in_middle && marked != Some(index) {
                skipped += 1;
                return Vec::new();
            }
            let step = match before.and_then(|before| before.leaving.as_ref()) {
                Some(leaving) if shows_all => by_updates(timeline, leaving),
                leaving => leaving.map_or("init".to_owned(), |leaving| leaving.label.clone()),
            };
            let cell = |column: usize| {
                let value = row.map_or("...".to_owned(), |_| values[column].to_string());
                let rate = rates.get(&column).into_iter().flatten().map(|rate| format!(" ({rate})"));
                Some((*places.get(&column)?, value + &rate.collect::<String>()))
            };
            let mut shown: Set<usize> = rates.keys().copied().collect();
            if index == 0 || shows_all {
                shown.extend(0..values.len());
            } else if marked == Some(index) {
                shown.extend((0..values.len()).filter(|&column| focus.bears_on(&columns.locations[column])));
            }
            let mut cells = Vec::from_iter(shown.into_iter().filter_map(cell));
            cells.sort();
            let mark = focus.mark.filter(|_| marked == Some(index)).map(|own| format!("<- {}", own.1.word()));
            let is_lap_start = timeline.repetition.as_ref().is_some_and(|lap| lap.row == index);
            let mark = mark.or(is_lap_start.then(|| "<- loop".to_owned()));
            let now = row.map_or("...".to_owned(), |row| time(&row.position).to_string());
            let gap = Some(std::mem::take(&mut skipped)).filter(|&count| count > 0);
            let gap = gap.map(|count| Row {
                now: "...".into(),
                step: format!("{count} more moves"),
                ..Row::default()
            });
            gap.into_iter().chain([Row { now, step, cells, mark }]).collect()
        })
    }

    fn write(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let View { timeline, columns, focus, extent } = self;
        let (world, locations) = (timeline.start.world(), &columns.locations);
        let width = available() - if *extent == Extent::Message { MARGIN } else { 0 };
        let default =
            |(symbol, table): (&Symbol, _)| default_of(world, symbol.name(), &symbol.params()[1..], table);
        let defaults =
            timeline.start.last().state.iter().filter_map(default).map(|it| format!("at first {it}"));
        let mut heading = filled(&Vec::from_iter(parameters(world).into_iter().chain(defaults)), ", ", width);
        let names = |order: &[usize]| Vec::from_iter(order.iter().map(|&column| &*locations[column].name));
        let mut order = focus.order(columns);
        if !Fitting::new(&names(&order), 0, self.rows(&order), width).fits() {
            // What no move updates needs no column.
            let moved: Set<usize> =
                timeline.rows.iter().flat_map(|row| columns.updates(row)).map(|own| own.0).collect();
            let fixed = order.extract_if(.., |own| !moved.contains(own) && !focus.bears_on(&locations[*own]));
            let fixed =
                fixed.map(|column| format!("{} = {}", locations[column].name, locations[column].first));
            heading.extend(filled(&headed("throughout", fixed.collect()), ", ", width));
        }
        let (names, bearing) = (names(&order), order.partition_point(|&own| focus.bears_on(&locations[own])));
        let fitting = Fitting::new(&names, bearing, self.rows(&order), width);
        let fitting = if *extent == Extent::Message { fitting.abridged() } else { fitting };
        let lines = self.rows(&order).flat_map(|row| fitting.lines(&row));
        heading
            .into_iter()
            .chain([fitting.heading()])
            .chain(lines)
            .chain(timeline.repetition.iter().flat_map(|lap| filled(&lap.description, ", ", width)))
            .try_for_each(|line| writeln!(out, "{line}"))
    }
}

/// The bindings with a word before the first.
pub fn headed(word: &str, mut bindings: Vec<String>) -> Vec<String> {
    bindings.iter_mut().take(1).for_each(|first| *first = format!("{word} {first}"));
    bindings
}

/// The step of a sequence of states, which is known by nothing but its updates.
fn by_updates(timeline: &Timeline, leaving: &Leaving) -> String {
    let symbols: Set<&str> = timeline.symbols(leaving).into_iter().map(Symbol::name).collect();
    let name = format!("updates {}", Vec::from_iter(symbols).join(", "));
    leaving.action.as_ref().map_or(leaving.label.clone(), |action| leaving.label.replacen(action, &name, 1))
}

/// Writes the run as a table.
pub fn write(timeline: &Timeline, extent: Extent, out: &mut dyn io::Write) -> io::Result<()> {
    View { timeline, columns: timeline.columns(), focus: &Focus::default(), extent }.write(out)
}

fn message(timeline: &Timeline, focus: &Focus, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut text = Vec::new();
    if let Some(course) = &timeline.course {
        let mark = focus.mark.map(|(_, outcome)| outcome.word());
        return f.write_str(super::enclosed::table(timeline, course, MAX_ROWS, mark).trim_end());
    }
    let view = View { timeline, columns: timeline.columns(), focus, extent: Extent::Message };
    view.write(&mut text).map_err(|_| fmt::Error)?;
    f.write_str(String::from_utf8_lossy(&text).trim_end())
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        message(&Timeline::of(self), &Focus::plain(self), f)
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let free = if self.run().is_some() { Vec::new() } else { parameters(self.world()) };
        let bound = self.instances().map(|(binder, value)| format!("{} = {value}", binder.name()));
        let roots =
            self.irrationals().iter().map(|(name, value)| format!("{name} = {}", crate::print::term(*value)));
        let values = told_apart(free.into_iter().chain(bound).chain(roots).collect());
        match self.run() {
            Some(run) => {
                message(&Timeline::of_evidence(self, run), &Focus::of(self, run), f)?;
                if values.is_empty() { Ok(()) } else { write!(f, "\n{}", listing(&headed("with", values))) }
            }
            None if values.is_empty() => f.write_str("it evaluates to false"),
            None => f.write_str(&listing(&values)),
        }
    }
}

/// Bindings `name = value`. Variables of one name are shown once if they agree, and else are
/// numbered, as in `x = 1, x (2nd) = 0`. The first of each name stays as it is.
pub fn told_apart(bindings: Vec<String>) -> Vec<String> {
    let split = bindings.iter().map(|binding| binding.split_once(" = ").unwrap_or((binding, "")));
    let mut values: Map<&str, Set<&str>> = Map::default();
    split.clone().for_each(|(name, value)| values.entry(name).or_default().extend([value]));
    let mut counts: Map<&str, usize> = Map::default();
    let shown = split.zip(&bindings).filter_map(|((name, value), binding)| {
        let count = *counts.entry(name).and_modify(|count| *count += 1).or_insert(1);
        let ending = match (count % 100, count % 10) {
            _ if count == 1 => return Some(binding.clone()),
            (11..=13, _) | (_, 0 | 4..) => "th",
            (_, last) => ["st", "nd", "rd"][last - 1],
        };
        (values[name].len() > 1).then(|| format!("{name} ({count}{ending}) = {value}"))
    });
    shown.collect()
}
