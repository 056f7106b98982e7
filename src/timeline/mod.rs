//! Values and runs as people and other tools read them: a table, JSON, VCD and SVG.

mod counterexample;
mod curves;
mod enclosed;
mod json;
mod parse;
mod record;
mod svg;
mod table;
mod vcd;

pub use json::read;
pub use parse::{parse_setting, parse_value};

pub use record::Timeline;

use crate::evaluate::{Number, Table, Value, World};
use crate::kernel::{Rational, Sort};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// A table with more locations than this shows only those that are exceptions to its default.
const MAX_LISTED: usize = 64;

/// A form in which a run is saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Json,
    Vcd,
    Svg,
}

/// The file name extension of each format.
pub const EXTENSIONS: [(&str, Format); 4] =
    [("txt", Format::Table), ("json", Format::Json), ("vcd", Format::Vcd), ("svg", Format::Svg)];

impl Format {
    /// By the extension of the path.
    pub fn of(path: &Path) -> Result<Format, String> {
        let known = EXTENSIONS
            .iter()
            .find(|known| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(known.0)));
        known
            .map(|known| known.1)
            .ok_or("the name of a file for a run ends in .txt, .json, .vcd or .svg".to_owned())
    }

    /// Writes the run, a row at a time.
    pub fn write(self, timeline: &Timeline, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Format::Table if let Some(course) = &timeline.course => {
                out.write_all(enclosed::table(timeline, course, usize::MAX, None).as_bytes())
            }
            Format::Table => table::write(timeline, table::Extent::Whole, out),
            Format::Json => json::write(timeline, out),
            Format::Vcd => vcd::write(timeline, out),
            Format::Svg => out.write_all(svg::text(timeline).as_bytes()),
        }
    }
}

/// Writes the run in the format that the file's extension names. A failure leaves an old file whole.
pub fn save(timeline: &Timeline, path: &Path) -> io::Result<()> {
    let (format, mut name) = (Format::of(path).map_err(io::Error::other)?, path.as_os_str().to_owned());
    name.push(format!(".{}.part", std::process::id()));
    let write = || {
        let mut file = BufWriter::new(std::fs::File::create(&name)?);
        format.write(timeline, &mut file).and_then(|()| file.flush())?;
        std::fs::rename(&name, path)
    };
    write().inspect_err(|_| drop(std::fs::remove_file(&name)))
}

/// The arguments at which to show a table: all of them if they are few, else its exceptions.
fn listed(world: &World, params: &[Sort], table: &Table) -> Vec<Vec<Value>> {
    let all = world.tuples(params).filter(|all| all.len() <= MAX_LISTED);
    all.unwrap_or_else(|| table.entries.keys().cloned().collect())
}

fn time(position: &Number) -> Number {
    position * &Number::dt()
}

/// The standard part, rounded.
fn approximate(number: &Number) -> f64 {
    match number.is_limited() {
        true => Rational::to_big(&number.standard_part()).to_f64().value(),
        false => f64::INFINITY * f64::from(number.sign() as i8),
    }
}
