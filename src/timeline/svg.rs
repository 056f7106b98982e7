//! Timing diagrams. Each state is a column: appreciable waits are drawn to scale, and infinitesimal
//! stretches are magnified to a fixed width and shaded.

use super::record::{Duration, Location};
use super::table::focus::{Focus, Outcome};
use super::table::parameters;
use super::{Timeline, approximate, time};
use crate::collections::Set;
use crate::columns::{self, filled};
use crate::evaluate::{Evidence, Value};

pub(super) const LETTER: f64 = 7.3;
pub(super) const MARGIN: f64 = 16.0;
/// The height of a line of the caption, and the most letters in it.
const LINE: f64 = 17.0;
const CAPTION: usize = 110;
const LANE: f64 = 30.0;
const PLOT: f64 = 90.0;
/// The height of slanted text per unit of its length.
const SLANT: f64 = 0.5;
pub(super) const COLOURS: [&str; 8] =
    ["#e5e7eb", "#dbeafe", "#dcfce7", "#ede9fe", "#fecaca", "#cffafe", "#fce7f3", "#d9f99d"];
pub(super) const STYLE: &str = "text{font:12px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#111827}\
    .title{font-size:15px;font-weight:bold}.note{fill:#4b5563}.mid{text-anchor:middle}.end{text-anchor:end}\
    .grid{stroke:#9ca3af;stroke-dasharray:2 3}.bus{stroke:#374151}.wave{fill:none;stroke:#1d4ed8;stroke-width:2}\
    .tiny{fill:#fef3c7}.huge{fill:#e0e7ff}.plain{fill:#ffffff}.bears{font-weight:bold}\
    .violated{fill:#b91c1c}.reached{fill:#15803d}rect.violated,rect.reached{fill-opacity:.12;stroke-width:2}\
    rect.violated{stroke:#b91c1c}rect.reached{stroke:#15803d}.rate{fill:#1d4ed8}\
    .lap{fill:none;stroke:#7c3aed;stroke-width:3;stroke-dasharray:8 4}";

pub(super) fn escaped(text: &str) -> String {
    let text: String = text.chars().filter(|c| !c.is_control()).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub(super) fn width_of(text: &str) -> f64 {
    columns::width_of(text) as f64 * LETTER
}

fn widest(texts: impl Iterator<Item = String>) -> f64 {
    texts.map(|text| width_of(&text)).fold(0.0, f64::max)
}

/// A location with its value in each column.
type Lane<'a> = (&'a Location, &'a [&'a Value]);

struct Picture<'a> {
    timeline: &'a Timeline,
    focus: &'a Focus,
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
            self.parts.push(format!(r#"<path class="bus" fill="{fill}" d="{outline}"/>"#));
            self.text("mid", (left + right) / 2.0, middle + 4.0, &value);
            from += stretch.len();
        }
    }

    /// A line through the standard parts of a number that flows, with its rates above it.
    fn plot(&mut self, levels: &[f64], rates: &[String], top: f64) {
        let (low, high) =
            levels.iter().fold((f64::MAX, f64::MIN), |(low, high), level| (level.min(low), level.max(high)));
        let y = |level: f64| {
            top + PLOT - 10.0 - (PLOT - 32.0) * if high > low { (level - low) / (high - low) } else { 0.5 }
        };
        let mut points = Vec::new();
        for (index, stage) in self.timeline.rows.iter().enumerate() {
            let flows = stage.leaving.as_ref().is_some_and(|leaving| leaving.made.is_leap());
            let end = levels.get(index + usize::from(flows)).unwrap_or(&levels[index]);
            points.extend([(self.edges[index], y(levels[index])), (self.edges[index + 1], y(*end))]);
        }
        self.wave(points.into_iter());
        for (index, rate) in rates.iter().enumerate().filter(|(_, rate)| !rate.is_empty()) {
            self.text("mid rate", (self.edges[index] + self.edges[index + 1]) / 2.0, top + 14.0, rate);
        }
        for level in [low, high] {
            self.text(
                "note",
                self.edges[self.edges.len() - 1] + 6.0,
                y(level) + 4.0,
                &format!("{}", (level * 1e3).round() / 1e3),
            );
        }
    }

    fn lane(&mut self, (location, values): Lane, top: f64) -> f64 {
        let levels = levels(location, values);
        let height = if levels.is_some() { PLOT } else { LANE };
        let class = if self.focus.bears_on(location) { "end bears" } else { "end" };
        self.text(class, self.edges[0] - 10.0, top + height / 2.0 + 4.0, &location.name);
        match (levels, values[0]) {
            (Some(levels), _) => self.plot(&levels, &self.rates(location, values), top),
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
            self.text("mid note", (left + right) / 2.0, top + 14.0, &self.length(index));
            if stage.acts() && !run.is_any_sequence() {
                self.slanted("step", right, top - 8.0, stage.label());
            }
        }
        self.text("end note", self.edges[0] - 10.0, top + 14.0, "lasts");
        self.text("end note", self.edges[0] - 24.0, bottom + 18.0, "now");
    }

    /// How long the state of a column lasts.
    fn length(&self, index: usize) -> String {
        match &self.timeline.rows[index..] {
            [own, next, ..] => time(&(&next.position - &own.position)).to_string(),
            _ => if self.timeline.is_endless() { "for ever" } else { "dt" }.to_owned(),
        }
    }

    /// For each column, how fast the number changes in it, if it does.
    fn rates(&self, location: &Location, values: &[&Value]) -> Vec<String> {
        let ends = |row: usize| [row, row + 1].map(|row| values.get(row).and_then(|value| value.as_number()));
        let rate = |row| self.focus.rate(self.timeline, row, location, ends(row)).unwrap_or_default();
        (0..values.len()).map(rate).collect()
    }

    /// Sets the edges. Each column is at least as wide as the texts in it need.
    fn measure(&mut self, lanes: &[Lane]) {
        let stages = &self.timeline.rows;
        let lengths = stages.iter().filter_map(|stage| {
            if let Duration::Appreciable(length) = stage.duration() { Some(length) } else { None }
        });
        let longest = lengths.fold(f64::MIN_POSITIVE, f64::max);
        let mut widths = Vec::from_iter(stages.iter().map(|stage| match stage.duration() {
            Duration::Infinitesimal => 44.0,
            Duration::Appreciable(length) => (length / longest * 150.0).max(60.0),
            Duration::Unlimited => 180.0,
        }));
        let mut make_room = |from: usize, count: usize, text: &str| {
            let own = &mut widths[from..from + count];
            let lack = (width_of(text) + 14.0 - own.iter().sum::<f64>()).max(0.0);
            own.iter_mut().for_each(|width| *width += lack / count as f64);
        };
        (0..stages.len()).for_each(|index| make_room(index, 1, &self.length(index)));
        for (location, values) in lanes {
            if levels(location, values).is_some() {
                self.rates(location, values).iter().enumerate().for_each(|(at, rate)| make_room(at, 1, rate));
            } else if !matches!(values[0], Value::Bool(_)) {
                values.chunk_by(|a, b| a == b).fold(0, |from, stretch| {
                    make_room(from, stretch.len(), &stretch[0].to_string());
                    from + stretch.len()
                });
            }
        }
        let first_time = 0.87 * widest(stages.iter().take(2).map(|stage| time(&stage.position).to_string()));
        let names = widest(lanes.iter().map(|lane| lane.0.name.clone())).max(first_time).max(50.0);
        self.edges = vec![MARGIN + 10.0 + names];
        widths.iter().for_each(|width| self.edges.push(self.edges[self.edges.len() - 1] + width));
    }

    /// The lines below the title, each with its class: the static values, and the state that decides the claim.
    fn caption(&self, lanes: &[Lane]) -> Vec<(&'static str, String)> {
        let lines =
            |class, items: Vec<String>| filled(&items, ", ", CAPTION).into_iter().map(move |it| (class, it));
        let mut caption = Vec::from_iter(lines("note", parameters(self.timeline.start.world())));
        if let Some((row, outcome)) = self.focus.mark {
            let Some(stage) = self.timeline.rows.get(row) else {
                caption
                    .push((outcome.word(), format!("{} as the last move goes on for ever", outcome.word())));
                return caption;
            };
            let when = format!("{} at now = {}", outcome.word(), time(&stage.position));
            let bearing = lanes.iter().filter(|lane| self.focus.bears_on(lane.0));
            let values = bearing.map(|(location, values)| format!("{} = {}", location.name, values[row]));
            caption.extend(lines(outcome.word(), [when].into_iter().chain(values).collect()));
        }
        caption
            .extend(self.timeline.repetition.iter().flat_map(|lap| lines("rate", lap.description.clone())));
        caption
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
        let mark = self.focus.mark.map(|(_, outcome)| (outcome.word(), outcome.word()));
        let lap = self.timeline.repetition.as_ref().map(|_| ("lap", "repeats for ever"));
        for (class, meaning) in keys[..2 + usize::from(unlimited)].iter().chain(&mark).chain(&lap) {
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

impl Evidence {
    /// The picture of its run, which names the claim and marks the state that decides it.
    pub fn picture(&self, claim: &str) -> Option<String> {
        let run = self.run()?;
        Some(drawn(&Timeline::of_evidence(self, run), &Focus::of(self, run), claim))
    }
}

/// The picture of the run.
pub fn text(timeline: &Timeline) -> String {
    drawn(timeline, &Focus::default(), "")
}

fn title(timeline: &Timeline, focus: &Focus, claim: &str) -> String {
    let subject = match timeline.start.is_any_sequence() {
        true => "A sequence of states".to_owned(),
        false => format!("A run of {}", timeline.start.machine().name),
    };
    match focus.mark {
        _ if claim.is_empty() => subject,
        Some((_, Outcome::Violated)) => format!("{subject} that violates {claim}"),
        None if timeline.repetition.is_some() => format!("{subject} that violates {claim}"),
        _ => format!("{subject} for {claim}"),
    }
}

fn drawn(timeline: &Timeline, focus: &Focus, claim: &str) -> String {
    if timeline.has_curves() {
        return super::curves::text(timeline, &title(timeline, focus, claim));
    }
    let (run, stages, columns) = (&timeline.start, &timeline.rows, timeline.columns());
    let histories = columns.histories(stages);
    let lanes =
        Vec::from_iter(focus.order(&columns).iter().map(|&at| (&columns.locations[at], &*histories[at])));
    let mut picture = Picture { timeline, focus, edges: Vec::new(), parts: Vec::new() };
    picture.measure(&lanes);
    let (title, caption) = (title(timeline, focus, claim), picture.caption(&lanes));
    let acting = stages.iter().filter(|stage| stage.acts() && !run.is_any_sequence());
    let step_width = widest(acting.map(|stage| stage.label().to_owned()));
    let top = 49.0 + LINE * caption.len() as f64 + SLANT * step_width;
    let bottom = lanes.iter().fold(top + 20.0, |y, lane| y + picture.lane(*lane, y)) + 4.0;
    if let Some((row, outcome)) = focus.mark {
        let row = row.min(stages.len() - 1);
        let (left, right) = (picture.edges[row], picture.edges[row + 1]);
        picture.rectangle(outcome.word(), [left, top, right - left, bottom - top]);
    }
    if let Some(lap) = &timeline.repetition {
        let (left, right) = (picture.edges[lap.row], picture.edges[stages.len() - 1]);
        picture.rectangle("lap", [left, top, right - left, bottom - top]);
    }
    let lanes = std::mem::take(&mut picture.parts);
    picture.frame(top, bottom);
    picture.text("title", MARGIN, 24.0, &title);
    for (index, (class, line)) in caption.iter().enumerate() {
        picture.text(class, MARGIN, 43.0 + LINE * index as f64, line);
    }
    let height = bottom + 56.0 + SLANT * widest(stages.iter().map(|stage| time(&stage.position).to_string()));
    let last = picture.edges[stages.len() - 1 + usize::from(timeline.is_endless())];
    let right = [
        picture.edges[picture.edges.len() - 1] + 50.0,
        last + 0.87 * step_width + 8.0,
        widest(caption.into_iter().map(|line| line.1)).max(width_of(&title) * 1.25) + MARGIN,
    ];
    let width = right.into_iter().fold(picture.legend(height - MARGIN), f64::max) + MARGIN;
    let size = format!(r#"width="{width:.0}" height="{height:.0}""#);
    let head = [
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:.0} {height:.0}" role="img">"#
        ),
        format!("<title>{}</title>\n<style>{STYLE}</style>\n<rect class=\"plain\" {size}/>", escaped(&title)),
    ];
    [&head[..], &picture.parts, &lanes, &["</svg>\n".to_owned()]].concat().join("\n")
}
