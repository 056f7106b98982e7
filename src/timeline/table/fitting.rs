//! Rows in a given width. A value is never cut: what has no room as a column is listed by name.

use super::padded;
use crate::columns::{filled, width_of};

/// The blanks between two columns.
pub const GAP: usize = 2;
/// The list of the other updates needs so many columns, or else it goes below its row.
const LEAST_LIST: usize = 28;
/// So does a list that would take more lines.
const MAX_BESIDE: usize = 4;
/// No shorter name of a step is folded.
const LEAST_STEP: usize = 24;
/// A message shows so many of a move's updates.
const MAX_UPDATES: usize = 200;

/// A state of a run, as text.
#[derive(Default)]
pub struct Row {
    pub now: String,
    pub step: String,
    /// The values that the move has set, each with the number of its location, in that order.
    pub cells: Vec<(usize, String)>,
    pub mark: Option<String>,
}

/// The widths of the columns: the time, the step, and the first so many locations.
pub struct Fitting<'a> {
    names: &'a [&'a str],
    widths: Vec<usize>,
    width: usize,
    /// The room for the other updates beside the columns, if there is enough.
    beside: Option<usize>,
    /// The most updates to list in a row.
    limit: usize,
    fits: bool,
}

impl<'a> Fitting<'a> {
    /// If not all locations have room, the `preferred` first ones get a column, or else none does.
    pub fn new(
        names: &'a [&'a str],
        preferred: usize,
        rows: impl Iterator<Item = Row>,
        width: usize,
    ) -> Self {
        let mut widths = Vec::from_iter(["now", "step"].iter().chain(names).map(|name| width_of(name)));
        let (mut mark, mut cell_widths) = (0, vec![0; names.len()]);
        for row in rows {
            widths[0] = widths[0].max(width_of(&row.now));
            widths[1] = widths[1].max(width_of(&row.step));
            for (column, cell) in &row.cells {
                cell_widths[*column] = cell_widths[*column].max(width_of(cell));
                widths[column + 2] = widths[column + 2].max(cell_widths[*column]);
            }
            mark = row.mark.map_or(mark, |own| own.len() + GAP);
        }
        let total = |widths: &[usize]| widths.iter().map(|width| width + GAP).sum::<usize>();
        let excess = (total(&widths) - GAP + mark).saturating_sub(width);
        // A long name of a step is folded before a location loses its column.
        let spare = widths[1].saturating_sub((width / 3).max(LEAST_STEP));
        widths[1] -= spare.min(excess);
        let item = |column: usize| width_of(names[column]) + " = ,".len() + cell_widths[column];
        let least_list = |from: usize| (from..names.len()).map(item).fold(LEAST_LIST, usize::max);
        if excess > spare {
            let has_room = total(&widths[..preferred + 2]) + least_list(preferred) <= width;
            widths.truncate(if has_room { preferred + 2 } else { 2 });
        }
        let beside = width.checked_sub(total(&widths)).filter(|&room| room >= least_list(widths.len() - 2));
        Fitting { names, widths, width, beside, limit: usize::MAX, fits: excess <= spare }
    }

    /// Whether each location has its column.
    pub fn fits(&self) -> bool {
        self.fits
    }

    /// Lists only the first updates of a move that has very many.
    pub fn abridged(self) -> Self {
        Fitting { limit: MAX_UPDATES, ..self }
    }

    fn shown(&self) -> usize {
        self.widths.len() - 2
    }

    /// The names of the columns.
    pub fn heading(&self) -> String {
        let rest = if self.shown() == 0 { "updates" } else { "other updates" };
        let rest = self.beside.filter(|_| self.shown() < self.names.len()).map(|_| rest);
        let names = ["now", "step"].into_iter().chain(self.names[..self.shown()].iter().copied());
        padded(names.chain(rest).enumerate(), &self.widths)
    }

    /// The lines of one row.
    pub fn lines(&self, row: &Row) -> Vec<String> {
        let (cells, others) = row.cells.split_at(row.cells.partition_point(|own| own.0 < self.shown()));
        let named = |(column, cell): &(usize, String)| format!("{} = {cell}", self.names[*column]);
        let mut list = Vec::from_iter(others.iter().take(self.limit).map(named));
        list.extend((others.len() > self.limit).then(|| format!("and {} more", others.len() - self.limit)));
        let (beside, below) = match self.beside.map(|room| filled(&list, ", ", room)) {
            Some(lines) if lines.len() <= MAX_BESIDE => (lines, Vec::new()),
            _ => (Vec::new(), filled(&list, ", ", self.width.saturating_sub(2 * GAP))),
        };
        let step = filled(&Vec::from_iter(row.step.split(' ')), " ", self.widths[1]);
        let line = |index: usize| {
            let first = cells.iter().map(|(column, cell)| (column + 2, cell)).filter(|_| index == 0);
            let all =
                (index == 0).then_some((0, &row.now)).into_iter().chain(step.get(index).map(|own| (1, own)));
            let all = all.chain(first).chain(beside.get(index).map(|own| (self.widths.len(), own)));
            padded(all.map(|(column, cell)| (column, cell.as_str())), &self.widths)
        };
        let mut lines = Vec::from_iter((0..step.len().max(beside.len())).map(line));
        lines.extend(below.iter().map(|line| " ".repeat(2 * GAP) + line));
        if let Some(mark) = &row.mark {
            self.add_mark(&mut lines, mark);
        }
        lines
    }

    /// The mark stands right of the columns, or else on a line of its own.
    fn add_mark(&self, lines: &mut Vec<String>, mark: &str) {
        let edge: usize = self.widths.iter().map(|width| width + GAP).sum();
        let used = lines.first().map_or(0, |line| width_of(line));
        match (lines.first_mut(), edge.max(used + GAP)) {
            (Some(line), column) if column + mark.len() <= self.width => {
                line.extend([&" ".repeat(column - used), mark]);
            }
            _ => lines.push(" ".repeat(2 * GAP) + &mark.replace("<-", "^")),
        }
    }
}
