//! The records of a file, as text.

use super::separator::Separator;
use super::split::{QuoteFault, split_record};
use crate::Texts;
use crate::error::{Error, Result};

/// Records of any widths, blank lines among them.
#[derive(Debug, Default)]
pub(crate) struct Grid {
    cells: Texts,
    entries: Vec<Entry>,
    /// The first line on which a quoted cell runs on to the next.
    pub first_broken_line: Option<usize>,
}

#[derive(Debug)]
struct Entry {
    cells: std::ops::Range<usize>,
    line: usize,
    starts_quoted: bool,
}

/// One record of a grid.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    cells: &'a Texts,
    entry: &'a Entry,
}

/// A fault in the quotes of the record that starts on `line`.
pub(crate) struct BadQuote {
    pub line: usize,
    pub fault: QuoteFault,
}

impl From<BadQuote> for Error {
    fn from(bad: BadQuote) -> Self {
        Error::on_line(bad.line, "a quote opens a cell and is not closed at its end; close it or remove it")
    }
}

impl Grid {
    /// Reads `text`, whose first line has the number `first_line`.
    pub fn read(text: &str, separator: Separator, first_line: usize) -> std::result::Result<Self, BadQuote> {
        let mut grid = Self::default();
        grid.extend(text, separator, first_line, usize::MAX)?;
        Ok(grid)
    }

    /// The first records, as far as their quotes are sound: enough to tell the format from.
    pub fn sample(text: &str, separator: Separator, first_line: usize) -> Self {
        const RECORDS: usize = 100;
        let mut grid = Self::default();
        // A fault is reported when the whole text is read, once the separator is known.
        let _ = grid.extend(text, separator, first_line, RECORDS);
        grid
    }

    fn extend(
        &mut self,
        mut text: &str,
        separator: Separator,
        mut line: usize,
        mut limit: usize,
    ) -> std::result::Result<(), BadQuote> {
        while !text.is_empty() && limit > 0 {
            let first = self.cells.len();
            let span =
                split_record(text, separator, &mut self.cells).map_err(|fault| BadQuote { line, fault })?;
            self.entries.push(Entry {
                cells: first..self.cells.len(),
                line,
                starts_quoted: text.starts_with('"'),
            });
            if span.inner_line_ends > 0 {
                self.first_broken_line.get_or_insert(line);
            }
            limit -= usize::from(self.cells.len() > first);
            line += 1 + span.inner_line_ends;
            text = &text[span.length..];
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn record(&self, index: usize) -> Record<'_> {
        Record { cells: &self.cells, entry: &self.entries[index] }
    }

    /// The records that are not blank lines.
    pub fn filled(&self) -> impl Iterator<Item = Record<'_>> {
        (0..self.len()).map(|index| self.record(index)).filter(|record| !record.is_blank())
    }
}

impl<'a> Record<'a> {
    pub fn line(self) -> usize {
        self.entry.line
    }

    pub fn starts_quoted(self) -> bool {
        self.entry.starts_quoted
    }

    pub fn len(self) -> usize {
        self.entry.cells.len()
    }

    pub fn is_blank(self) -> bool {
        self.len() == 0
    }

    /// The number of cells up to the last that holds something.
    pub fn used_len(self) -> usize {
        (0..self.len()).rfind(|&column| !self.get(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// A cell, which is empty beyond the end of a short record.
    pub fn get(self, column: usize) -> &'a str {
        if column < self.len() { self.cells.get(self.entry.cells.start + column) } else { "" }
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |column| self.get(column))
    }

    /// Refuses a record that holds something beyond the last column.
    pub fn fit(self, width: usize) -> Result<()> {
        if self.len() <= width || self.used_len() <= width {
            return Ok(());
        }
        let advice = "put quotes around a cell that holds the separator (a decimal comma too), \
                      and remove any title or comment above the header";
        Err(Error::on_line(
            self.line(),
            format!("the row has {} cells but the table has {width}; {advice}", self.used_len()),
        ))
    }
}
