//! Blank cells in a table that is laid out with spaces, where only their place shows which they are.

use std::ops::Range;

use super::split::{line_length, split_record};
use crate::{Separator, Texts};

/// The lines in which a first full row is sought.
const OPENING: usize = 1000;

/// The latest row that had all its cells.
#[derive(Debug)]
pub(crate) struct Ruler {
    separator: Separator,
    width: usize,
    full: String,
}

impl Ruler {
    /// Begins with the first full row of `text`. Other separators show their blank cells themselves.
    pub fn new(separator: Separator, width: usize, mut text: &str) -> Option<Self> {
        let mut ruler = separator.is_blank().then(|| Self { separator, width, full: String::new() })?;
        for _ in 0..OPENING {
            let (line, rest) = text.split_at(line_length(text));
            if is_row(line) && ruler.cells(line).len() == width {
                ruler.full.push_str(line);
                break;
            }
            text = rest;
        }
        Some(ruler)
    }

    /// Takes note of a `line` whose cells are those from `first` on. If they are too few, and each stands under one
    /// cell of the full row, they are put in those columns.
    pub fn align(&mut self, line: &str, cells: &mut Texts, first: usize) {
        let count = cells.len() - first;
        if count > self.width || !is_row(line) {
            return;
        }
        if count == self.width {
            return line.clone_into(&mut self.full);
        }
        let own = self.cells(line);
        let Some(columns) = self.columns_of(line, &own) else { return };
        cells.truncate(first);
        for (cell, column) in own.iter().zip(columns) {
            (cells.len() - first..column).for_each(|_| cells.push(""));
            cells.push(cell);
        }
    }

    fn cells(&self, line: &str) -> Texts {
        let mut cells = Texts::default();
        split_record(line, self.separator, &mut cells).map(|_| cells).unwrap_or_default()
    }

    fn columns_of(&self, line: &str, cells: &Texts) -> Option<Vec<usize>> {
        let above = places(&self.full, &self.cells(&self.full))?;
        let column = |own: Range<usize>| {
            let mut met =
                (0..above.len()).filter(|&at| above[at].start < own.end && own.start < above[at].end);
            met.next().filter(|_| met.next().is_none())
        };
        let columns: Vec<usize> = places(line, cells)?.into_iter().map(column).collect::<Option<_>>()?;
        columns.is_sorted_by(|left, right| left < right).then_some(columns)
    }
}

/// A comment or a note is no guide, and the width of a tab is unknown.
fn is_row(line: &str) -> bool {
    line.trim_end().ends_with(|last: char| last.is_ascii_digit()) && !line.contains(['#', '\t'])
}

/// The characters of the line that each cell takes up.
fn places(mut line: &str, cells: &Texts) -> Option<Vec<Range<usize>>> {
    let mut end = 0;
    let place = |cell: &str| {
        let (before, after) = line.split_once(cell)?;
        let start = end + before.chars().count();
        (line, end) = (after, start + cell.chars().count());
        Some(start..end)
    };
    cells.iter().map(place).collect()
}
