//! Enclosed values as text. Each is rounded outwards, so what is printed is still true.

use super::table::{grid, parameters};
use super::{Timeline, time};
use crate::evaluate::{Course, Leg, Length, Level, Number, applied};
use crate::kernel::Rational;

const SHOWN_DIGITS: u32 = 4;
pub(super) const SAVED_DIGITS: u32 = 8;
const NOTE: &str = "the values are enclosed: one with ~ is right to within 1 in its last digit";

/// So many units of the last digit, as a decimal.
fn decimal(units: &Rational, digits: u32) -> String {
    let text = format!("{:0>1$}", units.abs().to_string(), digits as usize + 1);
    let (whole, fraction) = text.split_at(text.len() - digits as usize);
    format!("{}{whole}.{fraction}", if units.sign().is_lt() { "-" } else { "" })
}

fn units(value: &Rational, digits: u32) -> Rational {
    value * &10_i64.pow(digits).into()
}

/// Decimals below and above the bounds, with a unit to spare.
pub(super) fn widened([low, high]: &[Rational; 2], digits: u32) -> [String; 2] {
    let ends = [&units(low, digits).floor() - &Rational::ONE, &units(high, digits).ceil() + &Rational::ONE];
    ends.map(|end| decimal(&end, digits))
}

fn nearest([low, high]: &[Rational; 2], digits: u32) -> Rational {
    (&(&units(&(low + high), digits) + &Rational::ONE) / &2.into()).floor()
}

/// The number, or one near the middle of its enclosure.
pub(super) fn middle(level: &Level) -> Number {
    match level {
        Level::Exact(number) => number.clone(),
        Level::Between(bounds) => {
            (&nearest(bounds, SAVED_DIGITS) / &units(&Rational::ONE, SAVED_DIGITS)).into()
        }
    }
}

/// An exact number, `~0.3679`, or `[0.3671, 0.3688]`.
pub(super) fn text(level: &Level) -> String {
    match level {
        Level::Exact(number) => number.to_string(),
        Level::Between(bounds) if units(&(&bounds[1] - &bounds[0]), SHOWN_DIGITS) < Rational::ONE => {
            format!("~{}", decimal(&nearest(bounds, SHOWN_DIGITS), SHOWN_DIGITS))
        }
        Level::Between(bounds) => format!("[{}]", widened(bounds, SHOWN_DIGITS).join(", ")),
    }
}

/// The name of the action, and how long it is repeated.
pub(super) fn label(leg: &Leg) -> String {
    let idle = if leg.made.is_leap() { "wait" } else { "SKIP" };
    let name = if leg.rules.is_empty() { idle.to_owned() } else { leg.rules.join(" || ") };
    match &leg.made.length {
        _ if leg.is_cut_short => format!("{name} until a guard changes"),
        Length::Steps(steps) if leg.made.is_leap() && leg.rules.is_empty() => {
            format!("{name} {}", time(steps))
        }
        Length::Steps(steps) if leg.made.is_leap() => format!("{name} for {}", time(steps)),
        _ => name,
    }
}

/// A row for each state, or for so many at the start and the end. The last may have a mark.
pub(super) fn table(timeline: &Timeline, course: &Course, most: usize, mark: Option<&str>) -> String {
    let locations = timeline.columns().locations;
    let heading = ["now", "step"].into_iter().chain(locations.iter().map(|it| &*it.name)).map(str::to_owned);
    let first = ["0".to_owned(), "init".to_owned()]
        .into_iter()
        .chain(locations.iter().map(|it| it.first.to_string()));
    let mut rows: Vec<Vec<String>> = vec![heading.collect(), first.collect()];
    for leg in course.legs() {
        let levels = leg.levels.iter().map(|(location, level)| (location, text(level)));
        let updates =
            levels.chain(leg.discrete.iter().map(|(location, value)| (location, value.to_string())));
        let mut row = [text(&leg.now), label(leg)].to_vec();
        row.resize(2 + locations.len(), String::new());
        for ((symbol, args), value) in updates {
            let column = locations
                .iter()
                .position(|it| it.symbol == *symbol && it.name == applied(symbol.name(), args));
            column.into_iter().for_each(|column| row[2 + column] = value.clone());
        }
        rows.push(row);
    }
    rows.last_mut().into_iter().for_each(|last| last.extend(mark.map(|word| format!("<- {word}"))));
    if let Some(extra @ 2..) = rows.len().checked_sub(most) {
        rows.splice(most / 2..most / 2 + extra, [vec!["...".to_owned(), format!("{extra} more moves")]]);
    }
    let values = Some(parameters(timeline.start.world()).join(", ")).filter(|values| !values.is_empty());
    values.into_iter().chain(grid(&rows)).chain([NOTE.to_owned()]).map(|line| line + "\n").collect()
}
