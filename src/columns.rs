//! Text as a terminal shows it: how many columns it takes, and how many there are.

use unicode_width::UnicodeWidthStr;

/// The width of output that goes to no terminal.
const USUAL_WIDTH: usize = 120;
/// Nothing useful fits into less.
const LEAST_WIDTH: usize = 40;

/// The columns that a line takes: two for a wide character, and none for an accent.
pub(crate) fn width_of(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.width() }
}

/// The columns of `COLUMNS`, or else of the terminal behind standard output.
pub(crate) fn available() -> usize {
    let setting = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let terminal = || console::Term::stdout().size_checked().map(|(_, columns)| usize::from(columns));
    setting.or_else(terminal).filter(|&columns| columns > 0).unwrap_or(USUAL_WIDTH).max(LEAST_WIDTH)
}

/// The items with the separator between them, as many on a line as fit. No item is ever cut.
pub(crate) fn filled(items: &[impl AsRef<str>], separator: &str, width: usize) -> Vec<String> {
    let (ending, mut lines, mut used) = (separator.trim_end(), Vec::<String>::new(), 0);
    for (index, item) in items.iter().map(AsRef::as_ref).enumerate() {
        let reserved = if index + 1 < items.len() { ending.len() } else { 0 };
        used += separator.len() + width_of(item);
        match lines.last_mut() {
            Some(line) if used + reserved <= width => line.extend([separator, item]),
            line => {
                line.into_iter().for_each(|line| line.push_str(ending));
                lines.push(item.to_owned());
                used = width_of(item);
            }
        }
    }
    lines
}
