//! Edits that keep aligned lists aligned.
//!
//! A longer or shorter word before the first sign of a list moves that sign. The list's further lines
//! must move with it, or they would be read differently.

use std::ops::Range;

use super::first_difference;
use crate::source::Sources;
use crate::syntax::pieces::{Class, lexemes};

/// The edits that put the word at these places, which are in order, and move the lines that depend on
/// them. Nothing if the text would then be read differently in another way.
pub(crate) fn replacing(
    text: &str,
    places: &[Range<usize>],
    word: &str,
) -> Option<Vec<(Range<usize>, String)>> {
    let mut sources = Sources::default();
    let file = sources.add("", text.to_owned());
    let old = lexemes(&sources, file)?;
    // How far each open list has moved, and how far the present token has.
    let (mut lists, mut shift, mut edits) = (Vec::<isize>::new(), 0, Vec::new());
    let mut places = places.iter().peekable();
    for own in &old {
        if own.class == Class::EndList {
            lists.pop();
            continue;
        }
        if own.starts_line {
            shift = lists.last().copied().unwrap_or(0);
            let blanks = own.start - text[..own.start].trim_end_matches(' ').len();
            let removed = own.start - (-shift).clamp(0, blanks as isize) as usize..own.start;
            edits.extend((shift != 0).then(|| (removed, " ".repeat(shift.max(0) as usize))));
        }
        lists.extend((own.class == Class::OpenList).then_some(shift));
        if let Some(place) = places.next_if(|place| place.start == own.start) {
            shift += word.chars().count() as isize - text[place.clone()].chars().count() as isize;
            // Two edits must not start at one place.
            let (blanks, before) =
                edits.pop_if(|edit| edit.0.end == place.start).unwrap_or((place.clone(), String::new()));
            edits.push((blanks.start..place.end, before + word));
        }
    }
    let mut edited = text.to_owned();
    edits.iter().rev().for_each(|(range, new)| edited.replace_range(range.clone(), new));
    let mut results = Sources::default();
    let result = results.add("", edited);
    first_difference(&old, &lexemes(&results, result)?, |a, b| a.class == b.class).is_none().then_some(edits)
}
