//! Pictures of runs with curves. Time is to scale throughout, so a step is a point, and a jump is upright.

use super::record::{Columns, Row};
use super::svg::{COLOURS, LETTER, MARGIN, STYLE, escaped, width_of};
use super::table::parameters;
use super::{Timeline, approximate, time};
use crate::collections::Set;
use crate::evaluate::Value;
use crate::kernel::Sort;

const WIDTH: f64 = 640.0;
const PLOT: f64 = 120.0;
const LANE: f64 = 24.0;
const GAP: f64 = 16.0;

struct Chart<'a> {
    rows: &'a [Row],
    columns: &'a Columns,
    /// The time of each row.
    times: Vec<f64>,
    left: f64,
    parts: Vec<String>,
}

/// Round numbers between two, about so many.
fn ticks(low: f64, high: f64, count: f64) -> Vec<f64> {
    let least = (high - low) / count;
    let unit = 10_f64.powf(least.log10().floor());
    let step =
        [1.0, 2.0, 5.0].map(|it| it * unit).into_iter().find(|step| *step >= least).unwrap_or(10.0 * unit);
    let first = (low / step - 1e-6).ceil();
    (0..=count as u32)
        .map(|index| (first + f64::from(index)) * step)
        .filter(|it| *it <= high + step * 1e-6)
        .collect()
}

/// With six significant digits at most.
fn brief(number: f64) -> String {
    let rounded: f64 = format!("{number:.5e}").parse().unwrap_or(number) + 0.0;
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

impl Chart<'_> {
    fn x(&self, time: f64) -> f64 {
        self.left + WIDTH * time / self.times[self.times.len() - 1]
    }

    fn text(&mut self, class: &str, x: f64, y: f64, text: &str) {
        self.parts.push(format!(r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{}</text>"#, escaped(text)));
    }

    fn line(&mut self, class: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        let mut points = Vec::from_iter(points.into_iter().map(|(x, y)| format!("{x:.1},{y:.1}")));
        points.dedup();
        self.parts.push(format!(r#"<polyline class="{class}" points="{}"/>"#, points.join(" ")));
    }

    /// The standard part of a number against time.
    fn plot(&mut self, column: usize, values: &[&Value], top: f64) {
        let mut points = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            points.extend(values[index].as_number().map(|number| (self.times[index], approximate(number))));
            let during = row.leaving.iter().flat_map(|leaving| &leaving.times);
            points.extend(during.copied().zip(self.columns.curve(row, column).iter().copied()));
        }
        let (low, high) =
            points.iter().fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it.1), high.max(it.1)));
        let (low, high) =
            if high - low > 1e-7 * high.abs().max(1.0) { (low, high) } else { (low - 1.0, high + 1.0) };
        let y = |level: f64| top + PLOT * (high - level) / (high - low);
        for level in ticks(low, high, 5.0) {
            self.line("grid", [(self.left, y(level)), (self.left + WIDTH, y(level))]);
            self.text("note", self.left + WIDTH + 6.0, y(level) + 4.0, &brief(level));
        }
        self.line("wave", Vec::from_iter(points.into_iter().map(|(time, level)| (self.x(time), y(level)))));
    }

    /// A box for each appreciable time for which a value stays.
    fn boxes(&mut self, values: &[&Value], top: f64) {
        let (mut from, mut seen) = (0, Set::default());
        for stretch in values.chunk_by(|a, b| a == b) {
            let to = from + stretch.len();
            let (left, right) = (self.x(self.times[from]), self.x(self.times[to.min(values.len() - 1)]));
            let (fill, value) =
                (COLOURS[(1 + seen.insert_full(stretch[0]).0) % COLOURS.len()], stretch[0].to_string());
            if right > left {
                let place =
                    format!(r#"x="{left:.1}" y="{top:.1}" width="{:.1}" height="{LANE}""#, right - left);
                self.parts.push(format!(
                    r#"<rect class="bus" fill="{fill}" {place}><title>{}</title></rect>"#,
                    escaped(&value)
                ));
            }
            if width_of(&value) + 4.0 < right - left {
                self.text("mid", (left + right) / 2.0, top + LANE / 2.0 + 4.0, &value);
            }
            from = to;
        }
    }

    /// A mark for each discrete step, with its name where there is room.
    fn steps(&mut self, top: f64) {
        let mut free = 0.0;
        for (row, index) in self.rows.iter().zip(0..) {
            let action =
                row.leaving.as_ref().filter(|it| !it.made.is_leap()).and_then(|it| it.action.as_ref());
            let Some(action) = action else { continue };
            let x = self.x(self.times[index]);
            self.parts.push(format!(
                r#"<path d="M{x:.1} {top:.1}l-4 -7h8z"><title>{}</title></path>"#,
                escaped(action)
            ));
            let name = action.split('(').next().unwrap_or(action);
            if x - width_of(name) / 2.0 > free {
                self.text("mid note", x, top - 11.0, name);
                free = x + width_of(name) / 2.0 + LETTER;
            }
        }
    }
}

/// The picture of a run that takes an appreciable time.
pub fn text(timeline: &Timeline, title: &str) -> String {
    let (rows, columns) = (&timeline.rows, timeline.columns());
    let times = Vec::from_iter(rows.iter().map(|row| approximate(&time(&row.position))));
    let names = columns.locations.iter().map(|location| width_of(&location.name));
    let (end, left) = (times[times.len() - 1], MARGIN + 10.0 + names.fold(30.0, f64::max));
    let mut chart = Chart { rows, columns: &columns, times, left, parts: Vec::new() };
    let (top, mut bottom) = (78.0, 78.0);
    for (column, (location, values)) in columns.locations.iter().zip(columns.histories(rows)).enumerate() {
        let is_plotted = location.symbol.result() == Sort::Real;
        let height = if is_plotted { PLOT } else { LANE };
        chart.text("end", left - 10.0, bottom + height / 2.0 + 4.0, &location.name);
        if is_plotted {
            chart.plot(column, &values, bottom)
        } else {
            chart.boxes(&values, bottom)
        }
        bottom += height + GAP;
    }
    let lanes = std::mem::take(&mut chart.parts);
    for moment in ticks(0.0, end, 10.0) {
        chart.line("grid", [(chart.x(moment), top), (chart.x(moment), bottom - GAP / 2.0)]);
        chart.text("mid note", chart.x(moment), bottom + 6.0, &brief(moment));
    }
    chart.text("end note", left - 14.0, bottom + 6.0, "now");
    chart.steps(top - 4.0);
    let kind = if timeline.course.is_some() { "the middles of enclosures" } else { "standard parts" };
    let note = parameters(timeline.start.world()).into_iter().chain([format!("the curves show {kind}")]);
    let note = Vec::from_iter(note).join(", ");
    chart.text("title", MARGIN, 24.0, title);
    chart.text("note", MARGIN, 43.0, &note);
    let (width, height) = ((left + WIDTH + 70.0).max(width_of(&note) + 2.0 * MARGIN), bottom + 24.0);
    let size = format!(r#"width="{width:.0}" height="{height:.0}""#);
    let head = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\">\n\
         <title>{}</title>\n<style>{STYLE}</style>\n<rect fill=\"#ffffff\" {size}/>",
        escaped(title)
    );
    [&[head][..], &chart.parts, &lanes, &["</svg>\n".to_owned()]].concat().join("\n")
}
