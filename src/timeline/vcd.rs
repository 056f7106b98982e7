//! Value change dumps (IEEE 1364), with the `string` variables that waveform viewers add to them.
//!
//! A unit of time is a second. An infinitesimal stretch gets one tick, and the ticks are short enough
//! for a burst of steps to fit into the wait after it. The signal `now` has the exact time.

use super::record::{Duration, Row};
use super::{Timeline, approximate, time};
use crate::evaluate::Value;
use crate::kernel::Sort;
use std::io;

/// Printable ASCII without blanks and without the `$` of keywords.
fn word(text: &str) -> String {
    let plain = |c: char| match c {
        ' ' => String::new(),
        _ if c.is_ascii_graphic() && c != '$' && c != '\\' => c.to_string(),
        _ => format!("_u{:04x}", u32::from(c)),
    };
    text.chars().map(plain).collect()
}

/// The identifier of a signal: its number in letters.
fn code(index: usize) -> String {
    let letter = char::from(b'a' + (index % 26) as u8);
    if index < 26 { letter.to_string() } else { format!("{}{letter}", code(index / 26)) }
}

fn change(value: &Value) -> String {
    match value {
        Value::Bool(value) => u8::from(*value).to_string(),
        Value::Number(number) => format!("r{} ", approximate(number)),
        _ => format!("s{} ", word(&value.to_string())),
    }
}

/// The power of ten that is the number of ticks in a unit of time.
fn resolution(rows: &[Row]) -> i32 {
    let (mut burst, mut needed) = (0.0, 100.0_f64);
    for row in rows {
        burst += 1.0;
        if let Duration::Appreciable(length) = row.duration() {
            (needed, burst) = (needed.max(10.0 * burst / length), 0.0);
        }
    }
    needed.log10().ceil().min(15.0) as i32
}

/// Writes the run as a value change dump.
pub fn write(timeline: &Timeline, out: &mut dyn io::Write) -> io::Result<()> {
    let (run, columns, digits) = (&timeline.start, timeline.columns(), resolution(&timeline.rows));
    let unit = ["s", "ms", "us", "ns", "ps", "fs"][(digits as usize).div_ceil(3)];
    let mut lines = vec![
        "$comment Each infinitesimal stretch is magnified to one tick. Numbers are standard parts. $end"
            .to_owned(),
        format!("$timescale {} {unit} $end", 10_i32.pow((-digits).rem_euclid(3) as u32)),
        format!(
            "$scope module {} $end",
            if run.is_any_sequence() { "run".to_owned() } else { word(&run.machine().name) }
        ),
        format!("$var string 1 {} now $end", code(0)),
        format!("$var string 1 {} step $end", code(1)),
    ];
    let laps = timeline.repetition.iter().flat_map(|lap| &lap.description);
    lines.extend(
        laps.map(|text| format!("$comment {} $end", Vec::from_iter(text.split(' ').map(word)).join(" "))),
    );
    for (index, location) in columns.locations.iter().enumerate() {
        let kind = match location.symbol.result() {
            Sort::Bool => "wire 1",
            sort if sort.is_numeric() => "real 64",
            _ => "string 1",
        };
        lines.push(format!("$var {kind} {} {} $end", code(index + 2), word(&location.name)));
    }
    lines.extend(["$upscope $end", "$enddefinitions $end"].map(String::from));
    writeln!(out, "{}", lines.join("\n"))?;
    let (second, mut elapsed, mut tick) = (10_f64.powi(digits), 0.0, 0_u64);
    let mut shown = vec![String::new(); columns.locations.len() + 2];
    let mut updates =
        Vec::from_iter(columns.locations.iter().map(|location| Some(&location.first)).enumerate());
    for row in &timeline.rows {
        let step =
            if row.leaving.is_some() { row.label().replace("wait ", "wait:") } else { "end".to_owned() };
        let texts = [time(&row.position).to_string(), step].map(|text| format!("s{} ", word(&text)));
        let values = updates.into_iter().filter_map(|(column, value)| Some((column + 2, change(value?))));
        writeln!(out, "#{tick}")?;
        for (index, value) in texts.into_iter().enumerate().chain(values) {
            if shown[index] != value {
                writeln!(out, "{value}{}", code(index))?;
                shown[index] = value;
            }
        }
        for (point, time) in row.leaving.iter().flat_map(|leaving| &leaving.times).enumerate() {
            let at = ((elapsed + time - approximate(&super::time(&row.position))) * second).round() as u64;
            if at > tick && row.leaving.as_ref().is_some_and(|leaving| point + 1 < leaving.times.len()) {
                tick = at;
                writeln!(out, "#{tick}")?;
                for column in 0..columns.locations.len() {
                    if let Some(level) = columns.curve(row, column).get(point) {
                        shown[column + 2] = format!("r{level} ");
                        writeln!(out, "{}{}", shown[column + 2], code(column + 2))?;
                    }
                }
            }
        }
        elapsed += match row.duration() {
            Duration::Infinitesimal => 0.0,
            Duration::Appreciable(length) => length,
            Duration::Unlimited => 10.0,
        };
        (tick, updates) =
            (tick.saturating_add(1).max((elapsed * second).round() as u64), columns.updates(row));
    }
    writeln!(out, "#{tick}")
}
