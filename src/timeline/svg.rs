//! Timing diagrams. Each state is a column: appreciable waits are drawn to scale, and infinitesimal
//! stretches are magnified to a fixed width and shaded.

use super::record::{Duration, Location};
use super::table::parameters;
use super::{Timeline, approximate, time};
use crate::collections::Set;
use crate::evaluate::Value;

const LETTER: f64 = 7.3;
const MARGIN: f64 = 16.0;
const LANE: f64 = 30.0;
const PLOT: f64 = 90.0;
/// The height of slanted text per unit of its length.
const SLANT: f64 = 0.5;
const COLOURS: [&str; 8] =
    ["#e5e7eb", "#dbeafe", "#dcfce7", "#ede9fe", "#fecaca", "#cffafe", "#fce7f3", "#d9f99d"];
const STYLE: &str = "text{font:12px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#111827}\
    .title{font-size:15px;font-weight:bold}.note{fill:#4b5563}.mid{text-anchor:middle}.end{text-anchor:end}\
    .grid{stroke:#9ca3af;stroke-dasharray:2 3}.bus{stroke:#374151}.wave{fill:none;stroke:#1d4ed8;stroke-width:2}\
    .tiny{fill:#fef3c7}.huge{fill:#e0e7ff}";

fn escaped(text: &str) -> String {
    let text: String = text.chars().filter(|c| !c.is_control()).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn width_of(text: &str) -> f64 {
    text.chars().count() as f64 * LETTER
}

fn widest(texts: impl Iterator<Item = String>) -> f64 {
    texts.map(|text| width_of(&text)).fold(0.0, f64::max)
}

struct Picture<'a> {
    timeline: &'a Timeline,
    /// The left edge of each column, and the right edge of the last.
    edges: Vec<f64>,
    parts: Vec<String>,
}

impl Picture<'_> {
    fn text(&mut self, class: &str, x: f64, y: f64, text: &str) {
        self.parts.push(format!(r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{}</text>"#, escaped(text)));
    }

    fn slanted(&mut self, class: &str, x: f64, y: f64, text: &str) {
        let place = format!("translate({x:.1} {y:.1}) rotate(-30)");
        self.parts.push(format!(r#"<text class="{class}" transform="{place}">{}</text>"#, escaped(text)));
    }

    fn rectangle(&mut self, class: &str, [x, y, width, height]: [f64; 4]) {
        self.parts.push(format!(
            r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}"/>"#
        ));
    }

    fn wave(&mut self, points: impl Iterator<Item = (f64, f64)>) {
        let points: Vec<_> = points.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        self.parts.push(format!(r#"<polyline class="wave" points="{}"/>"#, points.join(" ")));
    }

    /// Boxes with the values in them, one for each stretch on which the value stays.
    fn bus(&mut self, values: &[&Value], top: f64) {
        let (mut from, mut seen) = (0, Set::default());
        for stretch in values.chunk_by(|a, b| a == b) {
            let (left, right) = (self.edges[from], self.edges[from + stretch.len()]);
            let colour = match stretch[0] {
                Value::Data(own, fields) if fields.is_empty() => {
                    own.datatype().constructors().position(|c| c == *own)
                }
                Value::Number(_) => None,
                other => Some(1 + seen.insert_full(other).0),
            };
            let (fill, value) =
                (colour.map_or("#ffffff", |index| COLOURS[index % COLOURS.len()]), stretch[0].to_string());
            let (upper, middle, lower) = (top + 4.0, top + LANE / 2.0, top + LANE - 4.0);
            let (inner, outer) = (left + 4.0, right - 4.0);
            let outline = format!(
                "M{left:.1} {middle}L{inner:.1} {upper}H{outer:.1}L{right:.1} {middle}L{outer:.1} {lower}H{inner:.1}Z"
            );
            self.parts.push(format!(
                r#"<path class="bus" fill="{fill}" d="{outline}"><title>{}</title></path>"#,
                escaped(&value)
            ));
            let room = ((right - left - 8.0) / LETTER) as usize;
            let fitted = if value.chars().count() > room {
                value.chars().take(room.saturating_sub(1)).chain(['…']).collect()
            } else {
                value
            };
            self.text("mid", (left + right) / 2.0, middle + 4.0, &fitted);
            from += stretch.len();
        }
    }

    /// A line through the standard parts of a number that flows.
    fn plot(&mut self, levels: &[f64], top: f64) {
        let (low, high) =
            levels.iter().fold((f64::MAX, f64::MIN), |(low, high), level| (level.min(low), level.max(high)));
        let y = |level: f64| {
            top + PLOT - 10.0 - (PLOT - 20.0) * if high > low { (level - low) / (high - low) } else { 0.5 }
        };
        let mut points = Vec::new();
        for (index, stage) in self.timeline.rows.iter().enumerate() {
            let flows = stage.leaving.as_ref().is_some_and(|leaving| leaving.made.is_leap());
            let end = levels.get(index + usize::from(flows)).unwrap_or(&levels[index]);
            points.extend([(self.edges[index], y(levels[index])), (self.edges[index + 1], y(*end))]);
        }
        self.wave(points.into_iter());
        for level in [low, high] {
            self.text(
                "note",
                self.edges[self.edges.len() - 1] + 6.0,
                y(level) + 4.0,
                &format!("{}", (level * 1e3).round() / 1e3),
            );
        }
    }

    fn lane(&mut self, location: &Location, values: &[&Value], top: f64) -> f64 {
        let levels = levels(location, values);
        let height = if levels.is_some() { PLOT } else { LANE };
        self.text("end", self.edges[0] - 10.0, top + height / 2.0 + 4.0, &location.name);
        match (levels, values[0]) {
            (Some(levels), _) => self.plot(&levels, top),
            (None, Value::Bool(_)) => {
                let y = |value: &Value| top + if *value == Value::Bool(true) { 6.0 } else { LANE - 6.0 };
                let ends = self
                    .edges
                    .windows(2)
                    .zip(values)
                    .flat_map(|(x, value)| [(x[0], y(value)), (x[1], y(value))]);
                self.wave(ends.collect::<Vec<_>>().into_iter());
            }
            (None, _) => self.bus(values, top),
        }
        height
    }

    /// What lies behind and around the lanes: shading, the steps above and the times below.
    fn frame(&mut self, top: f64, bottom: f64) {
        let Timeline { rows: stages, start: run, .. } = self.timeline;
        for (index, stage) in stages.iter().enumerate() {
            let (left, right) = (self.edges[index], self.edges[index + 1]);
            match stage.duration() {
                Duration::Infinitesimal => self.rectangle("tiny", [left, top, right - left, bottom - top]),
                Duration::Unlimited => self.rectangle("huge", [left, top, right - left, bottom - top]),
                Duration::Appreciable(_) => {}
            }
            self.parts.push(format!(
                r#"<path class="grid" d="M{left:.1} {:.1}V{:.1}"/>"#,
                top - 4.0,
                bottom + 4.0
            ));
            self.slanted("end note", left + 2.0, bottom + 16.0, &time(&stage.position).to_string());
            let length =
                stages.get(index + 1).map(|next| time(&(&next.position - &stage.position)).to_string());
            let length =
                length.unwrap_or(if self.timeline.is_endless() { "for ever" } else { "dt" }.to_owned());
            self.text(
                "mid note",
                (left + right) / 2.0,
                top + 14.0,
                if width_of(&length) < right - left { &length } else { "…" },
            );
            if stage.acts() && !run.is_any_sequence() {
                self.slanted("step", right, top - 8.0, stage.label());
            }
        }
        self.text("end note", self.edges[0] - 10.0, top + 14.0, "lasts");
        self.text("end note", self.edges[0] - 24.0, bottom + 18.0, "now");
    }

    /// Returns its right edge.
    fn legend(&mut self, y: f64) -> f64 {
        let mut x = MARGIN;
        let unlimited = self.timeline.rows.iter().any(|stage| stage.duration() == Duration::Unlimited);
        let keys = [
            ("tiny bus", "infinitesimal, magnified"),
            ("plain bus", "appreciable"),
            ("huge bus", "unlimited, cut short"),
        ];
        for (class, meaning) in &keys[..2 + usize::from(unlimited)] {
            self.rectangle(class, [x, y - 11.0, 22.0, 13.0]);
            self.text("note", x + 28.0, y, meaning);
            x += 52.0 + width_of(meaning);
        }
        x
    }
}

/// The heights of a number that changes during a leap and stays limited.
fn levels(location: &Location, values: &[&Value]) -> Option<Vec<f64>> {
    let level = |value: &&Value| value.as_number().map(approximate).filter(|level| level.is_finite());
    location.flows.then(|| values.iter().map(level).collect())?
}

/// Magnified columns are as wide as the values in them need, within reason.
fn edges(timeline: &Timeline, locations: &[Location], histories: &[Vec<&Value>]) -> Vec<f64> {
    let (stages, mut step) = (&timeline.rows, 44.0_f64);
    for (_, values) in locations.iter().zip(histories).filter(|(it, values)| levels(it, values).is_none()) {
        let mut rest = stages.iter();
        for stretch in values.chunk_by(|a, b| a == b) {
            let longer =
                rest.by_ref().take(stretch.len()).filter(|it| it.duration() != Duration::Infinitesimal);
            if longer.count() == 0 {
                step = step.max((width_of(&stretch[0].to_string()) + 12.0) / stretch.len() as f64);
            }
        }
    }
    let lengths = stages.iter().filter_map(|stage| {
        if let Duration::Appreciable(length) = stage.duration() { Some(length) } else { None }
    });
    let (step, longest) = (step.min(110.0), lengths.fold(f64::MIN_POSITIVE, f64::max));
    let mut edges =
        vec![MARGIN + 10.0 + widest(locations.iter().map(|location| location.name.clone())).max(50.0)];
    for stage in stages {
        let width = match stage.duration() {
            Duration::Infinitesimal => step,
            Duration::Appreciable(length) => (length / longest * 150.0).max(60.0),
            Duration::Unlimited => 180.0,
        };
        edges.push(edges[edges.len() - 1] + width);
    }
    edges
}

/// The picture of the run.
pub fn text(timeline: &Timeline) -> String {
    let (run, stages, columns) = (&timeline.start, &timeline.rows, timeline.columns());
    let (locations, histories) = (&columns.locations, columns.histories(stages));
    let mut picture = Picture { timeline, edges: edges(timeline, locations, &histories), parts: Vec::new() };
    let acting = stages.iter().filter(|stage| stage.acts() && !run.is_any_sequence());
    let step_width = widest(acting.map(|stage| stage.label().to_owned()));
    let top = 66.0 + SLANT * step_width;
    let bottom =
        locations.iter().zip(&histories).fold(top + 20.0, |y, (it, values)| y + picture.lane(it, values, y))
            + 4.0;
    let lanes = std::mem::take(&mut picture.parts);
    picture.frame(top, bottom);
    let title = if run.is_any_sequence() {
        "A sequence of states".to_owned()
    } else {
        format!("A run of {}", run.machine().name)
    };
    let values = parameters(run.world()).join(", ");
    picture.text("title", MARGIN, 24.0, &title);
    picture.text("note", MARGIN, 43.0, &values);
    let height = bottom + 56.0 + SLANT * widest(stages.iter().map(|stage| time(&stage.position).to_string()));
    let last = picture.edges[stages.len() - 1 + usize::from(timeline.is_endless())];
    let right = [
        picture.edges[picture.edges.len() - 1] + 50.0,
        last + 0.87 * step_width + 8.0,
        width_of(&values) + MARGIN,
    ];
    let width = right.into_iter().fold(picture.legend(height - MARGIN), f64::max) + MARGIN;
    let size = format!(r#"width="{width:.0}" height="{height:.0}""#);
    let head = [
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:.0} {height:.0}" role="img">"#
        ),
        format!(
            "<title>{}</title>\n<style>{STYLE}.plain{{fill:#ffffff}}</style>\n<rect class=\"plain\" {size}/>",
            escaped(&title)
        ),
    ];
    [&head[..], &picture.parts, &lanes, &["</svg>\n".to_owned()]].concat().join("\n")
}
