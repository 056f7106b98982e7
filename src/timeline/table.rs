//! Plain text.

use super::record::{Columns, Leaving};
use super::{MAX_LISTED, Timeline, listed, time};
use crate::collections::{Map, Set};
use crate::evaluate::{Evidence, Run, Table, Value, World, applied};
use crate::kernel::{Sort, Symbol};
use std::{fmt, io};

/// A wider table lists each step's updates in place of a column for each location.
const MAX_WIDTH: usize = 150;
/// A message shows the start and the end of a longer run.
const MAX_ROWS: usize = 60;
/// A message shows so many of a move's updates.
const MAX_UPDATES: usize = 200;

/// Cells in left-aligned columns.
pub fn grid(rows: &[Vec<String>]) -> Vec<String> {
    let width =
        |column| rows.iter().filter_map(|row| row.get(column)).map(|c: &String| c.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    rows.iter().map(|row| padded(row.iter().map(String::as_str).enumerate(), &widths)).collect()
}

/// The cells of a row, each in its column.
fn padded<'a>(cells: impl Iterator<Item = (usize, &'a str)>, widths: &[usize]) -> String {
    let (mut line, mut next, mut owed) = (String::new(), 0, 0);
    for (column, cell) in cells {
        owed += widths[next..column].iter().map(|width| width + 2).sum::<usize>();
        line.extend(std::iter::repeat_n(' ', owed).chain(cell.chars()));
        (next, owed) = (column + 1, widths[column].saturating_sub(cell.chars().count()) + 2);
    }
    line.truncate(line.trim_end().len());
    line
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
    for ((constructor, field), value) in world.strays() {
        if constructor.field_sorts().nth(*field).is_some_and(|sort| *value != Value::plainest(sort)) {
            parts.push(format!("{} = {value} on other constructors", constructor.fields()[*field].name));
        }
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

/// The cells of a row that are not empty, by their columns: the time, the step, then the locations.
type Cells = Vec<(usize, String)>;

/// One row for each state: its time, the move that led to it, and what that move updated.
fn rows<'a>(
    timeline: &'a Timeline,
    columns: &'a Columns,
    extent: Extent,
) -> impl Iterator<Item = Cells> + 'a {
    let (count, shows_all) =
        (timeline.rows.len() + usize::from(timeline.is_endless()), timeline.start.is_any_sequence());
    let mut values = Vec::from_iter(columns.locations.iter().map(|location| &location.first));
    (0..count).filter_map(move |index| {
        let (before, row) =
            (index.checked_sub(1).map(|index| &timeline.rows[index]), timeline.rows.get(index));
        let updates = before.map(|before| columns.updates(before));
        updates
            .iter()
            .flatten()
            .for_each(|(column, value)| values[*column] = value.unwrap_or(values[*column]));
        if extent == Extent::Message
            && count > MAX_ROWS
            && (MAX_ROWS / 2..count - MAX_ROWS / 2).contains(&index)
        {
            let gap = || vec![(0, "...".to_owned()), (1, format!("{} more moves", count - MAX_ROWS))];
            return (index == MAX_ROWS / 2).then(gap);
        }
        let now = row.map_or("...".to_owned(), |row| time(&row.position).to_string());
        let step = match before.and_then(|before| before.leaving.as_ref()) {
            Some(leaving) if shows_all => by_updates(timeline, leaving),
            leaving => leaving.map_or("init".to_owned(), |leaving| leaving.label.clone()),
        };
        let shown = match updates {
            Some(updates) if !shows_all => updates.into_iter().map(|(column, _)| column).collect(),
            _ => Vec::from_iter(0..values.len()),
        };
        let cell = |column: usize| (column + 2, row.map_or("...".to_owned(), |_| values[column].to_string()));
        Some([(0, now), (1, step)].into_iter().chain(shown.into_iter().map(cell)).collect())
    })
}

/// The step of a sequence of states, which is known by nothing but its updates.
fn by_updates(timeline: &Timeline, leaving: &Leaving) -> String {
    let symbols: Set<&str> = timeline.symbols(leaving).into_iter().map(Symbol::name).collect();
    let name = format!("updates {}", Vec::from_iter(symbols).join(", "));
    leaving.action.as_ref().map_or(leaving.label.clone(), |action| leaving.label.replacen(action, &name, 1))
}

/// Writes the run as a table.
pub fn write(timeline: &Timeline, extent: Extent, out: &mut dyn io::Write) -> io::Result<()> {
    let (columns, world) = (timeline.columns(), timeline.start.world());
    let mut heading = parameters(world);
    let default =
        |(symbol, table): (&Symbol, _)| default_of(world, symbol.name(), &symbol.params()[1..], table);
    heading.extend(timeline.start.last().state.iter().filter_map(default).map(|it| format!("at first {it}")));
    if !heading.is_empty() {
        writeln!(out, "{}", heading.join(", "))?;
    }
    let names = ["now", "step"].into_iter().chain(columns.locations.iter().map(|it| &*it.name));
    let names: Cells = names.map(str::to_owned).enumerate().collect();
    let all = || std::iter::once(names.clone()).chain(rows(timeline, &columns, extent));
    let mut widths = vec![0; names.len().max(3)];
    all().flatten().for_each(|(column, cell)| widths[column] = cell.chars().count().max(widths[column]));
    let line = |cells: Cells| padded(cells.iter().map(|(column, cell)| (*column, cell.as_str())), &widths);
    if widths[..names.len()].iter().map(|width| width + 2).sum::<usize>() <= MAX_WIDTH + 2 {
        return all().try_for_each(|cells| writeln!(out, "{}", line(cells)));
    }
    writeln!(
        out,
        "{}",
        line(["now", "step", "updates"].map(String::from).into_iter().enumerate().collect())
    )?;
    rows(timeline, &columns, extent).try_for_each(|mut cells| {
        let mut updates =
            Vec::from_iter(cells.drain(2..).map(|(column, value)| format!("{} = {value}", names[column].1)));
        if extent == Extent::Message && updates.len() > MAX_UPDATES {
            let more = updates.split_off(MAX_UPDATES).len();
            updates.push(format!("and {more} more"));
        }
        cells.push((2, updates.join(", ")));
        writeln!(out, "{}", line(cells))
    })
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        write(&Timeline::of(self), Extent::Message, &mut text).map_err(|_| fmt::Error)?;
        f.write_str(String::from_utf8_lossy(&text).trim_end())
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let free = if self.run().is_some() { Vec::new() } else { parameters(self.world()) };
        let bound = self.instances().map(|(binder, value)| format!("{} = {value}", binder.name()));
        let values = told_apart(free.into_iter().chain(bound).collect()).join(", ");
        match self.run() {
            Some(run) if values.is_empty() => write!(f, "{run}"),
            Some(run) => write!(f, "{run}\nwith {values}"),
            None if values.is_empty() => f.write_str("it evaluates to false"),
            None => f.write_str(&values),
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
