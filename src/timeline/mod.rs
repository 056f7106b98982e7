//! Values and runs as people and other tools read them: a table, JSON, VCD and SVG.

mod json;
mod parse;
mod scene;
mod svg;
mod table;
mod vcd;

pub use json::read;
pub use parse::{parse_setting, parse_value};

use crate::collections::Set;
use crate::evaluate::{Length, Number, Run, Stage, Table, Value, World, applied};
use crate::kernel::{Rational, Sort, Symbol};
use std::path::Path;

/// A table with more locations than this shows only those that are exceptions to its default.
const MAX_LISTED: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Json,
    Vcd,
    Svg,
}

pub const EXTENSIONS: [(&str, Format); 4] =
    [("txt", Format::Table), ("json", Format::Json), ("vcd", Format::Vcd), ("svg", Format::Svg)];

impl Format {
    pub fn of(path: &Path) -> Result<Format, String> {
        let known = EXTENSIONS
            .iter()
            .find(|known| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(known.0)));
        known
            .map(|known| known.1)
            .ok_or("the name of a file for a run ends in .txt, .json, .vcd or .svg".to_owned())
    }

    pub fn render(self, run: &Run) -> String {
        match self {
            Format::Table => table::text(run, usize::MAX) + "\n",
            Format::Json => format!("{:#}\n", json::of_run(run)),
            Format::Vcd => vcd::text(&Timeline::of(run)),
            Format::Svg => svg::text(&Timeline::of(run)),
        }
    }
}

/// Writes the run in the format that the file's extension names. A failure leaves an old file whole.
pub fn save(run: &Run, path: &Path) -> std::io::Result<()> {
    let text = Format::of(path).map_err(std::io::Error::other)?.render(run);
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{}.part", std::process::id()));
    std::fs::write(&name, text).and_then(|()| std::fs::rename(&name, path)).inspect_err(|_| {
        let _ = std::fs::remove_file(&name);
    })
}

struct Location {
    name: String,
    symbol: Symbol,
    args: Vec<Value>,
}

impl Location {
    fn value(&self, stage: &Stage) -> Value {
        stage.table(self.symbol).at(&self.args)
    }

    fn is_updated(&self, stage: &Stage) -> bool {
        let args: Vec<_> = self.args.iter().map(Into::into).collect();
        stage.leaving.iter().flat_map(|leaving| &leaving.1.updates).any(|u| u.0 == self.symbol && u.1 == args)
    }
}

/// A run with the locations that are worth showing.
struct Timeline<'a> {
    run: &'a Run,
    stages: Vec<&'a Stage>,
    locations: Vec<Location>,
}

impl<'a> Timeline<'a> {
    fn of(run: &'a Run) -> Self {
        let mut symbols: Set<Symbol> =
            run.last().state.keys().chain(run.machine().writes()).copied().collect();
        symbols.sort();
        let locations = symbols.into_iter().flat_map(|symbol| {
            let listed = listed(run.world(), &symbol.params()[1..], &run.last().table(symbol));
            listed.into_iter().map(move |args| Location { name: applied(symbol.name(), &args), symbol, args })
        });
        Timeline {
            run,
            stages: run.stages().iter().map(|stage| &**stage).collect(),
            locations: locations.collect(),
        }
    }
}

/// The arguments at which to show a table: all of them if they are few, else its exceptions.
fn listed(world: &World, params: &[Sort], table: &Table) -> Vec<Vec<Value>> {
    let all = world.tuples(params).filter(|all| all.len() <= MAX_LISTED);
    all.unwrap_or_else(|| table.entries.keys().cloned().collect())
}

fn time(position: &Number) -> Number {
    position * &Number::dt()
}

/// How long a stage lasts, as a picture sees it.
#[derive(Clone, Copy, PartialEq)]
enum Duration {
    Infinitesimal,
    Appreciable(f64),
    Unlimited,
}

fn duration(stage: &Stage) -> Duration {
    match stage.leaving.as_ref().map(|leaving| &leaving.0.length) {
        Some(Length::Steps(steps)) if time(steps).is_infinitesimal() => Duration::Infinitesimal,
        Some(Length::Steps(steps)) if time(steps).is_limited() => {
            Duration::Appreciable(approximate(&time(steps)))
        }
        Some(_) => Duration::Unlimited,
        None => Duration::Infinitesimal,
    }
}

/// The standard part, rounded.
fn approximate(number: &Number) -> f64 {
    match number.is_limited() {
        true => Rational::to_big(&number.standard_part()).to_f64().value(),
        false => f64::INFINITY * f64::from(number.sign() as i8),
    }
}

/// The name of the move that leaves a stage.
fn label(stage: &Stage) -> String {
    stage.leaving.as_ref().map(|leaving| leaving.0.label(&leaving.1)).unwrap_or_default()
}
