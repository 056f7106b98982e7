//! Plain text.

use super::{Location, MAX_LISTED, Timeline, label, listed, time};
use crate::collections::{Map, Set};
use crate::evaluate::{Evidence, Run, Stage, Table, Value, World, applied};
use crate::kernel::{Sort, Symbol};
use std::fmt;

/// A wider table lists each step's updates in place of a column for each location.
const MAX_WIDTH: usize = 150;
/// A message shows the start and the end of a longer run.
const MAX_ROWS: usize = 60;

/// Cells in left-aligned columns.
pub fn grid(rows: &[Vec<String>]) -> Vec<String> {
    let width =
        |column| rows.iter().filter_map(|row| row.get(column)).map(|c: &String| c.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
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

pub fn parameters(world: &World) -> Vec<String> {
    bindings(world, world.tables().keys().copied())
}

/// One row for each state: its time, the move that led to it, and what that move updated.
pub fn text(run: &Run, max_rows: usize) -> String {
    let Timeline { stages, locations, .. } = Timeline::of(run);
    let first = &stages[0];
    let mut heading = parameters(run.world());
    let default =
        |(symbol, table): (&Symbol, _)| default_of(run.world(), symbol.name(), &symbol.params()[1..], table);
    heading.extend(first.state.iter().filter_map(default).map(|default| format!("at first {default}")));
    let cell = |location: &Location, before: Option<&Stage>, stage: Option<&Stage>| match (before, stage) {
        (Some(before), _) if !location.is_updated(before) && !run.is_any_sequence() => String::new(),
        (_, Some(stage)) => location.value(stage).to_string(),
        (_, None) => "...".to_owned(),
    };
    let mut rows = vec![
        ["now", "step"].into_iter().chain(locations.iter().map(|l| &l.name[..])).map(Into::into).collect(),
    ];
    let count = stages.len() + usize::from(run.is_endless());
    for index in 0..count {
        let (before, stage) = (index.checked_sub(1).map(|index| stages[index]), stages.get(index).copied());
        if count <= max_rows || index < max_rows / 2 || index >= count - max_rows / 2 {
            let now = stage.map_or("...".to_owned(), |stage| time(&stage.position).to_string());
            let step = before.map_or("init".to_owned(), |before| {
                if run.is_any_sequence() { updated(before) } else { label(before) }
            });
            rows.push(
                [now, step].into_iter().chain(locations.iter().map(|l| cell(l, before, stage))).collect(),
            );
        } else if index == max_rows / 2 {
            rows.push(vec!["...".to_owned(), format!("{} more moves", count - max_rows)]);
        }
    }
    let mut lines = grid(&rows);
    if lines.iter().any(|line| line.chars().count() > MAX_WIDTH) {
        lines = grid(&compact(&rows));
    }
    (!heading.is_empty()).then(|| heading.join(", ")).into_iter().chain(lines).collect::<Vec<_>>().join("\n")
}

/// The step of a sequence of states, which is known by nothing but its updates.
fn updated(stage: &Stage) -> String {
    let Some((_, action)) = stage.leaving.as_deref() else { return String::new() };
    let symbols: Set<&str> = action.updates.iter().map(|update| update.0.name()).collect();
    let name = format!("updates {}", symbols.iter().copied().collect::<Vec<_>>().join(", "));
    if symbols.is_empty() { label(stage) } else { label(stage).replacen(&action.label(), &name, 1) }
}

fn compact(rows: &[Vec<String>]) -> Vec<Vec<String>> {
    let row = |cells: &Vec<String>| {
        let updates = rows[0].iter().zip(cells).skip(2).filter(|(_, value)| !value.is_empty());
        let updates: Vec<_> = updates.map(|(name, value)| format!("{name} = {value}")).collect();
        vec![cells[0].clone(), cells[1].clone(), updates.join(", ")]
    };
    [["now", "step", "updates"].map(String::from).to_vec()]
        .into_iter()
        .chain(rows[1..].iter().map(row))
        .collect()
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text(self, MAX_ROWS))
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
