//! The records of a file, as text.

use super::layout::Layout;
use super::ruler::Ruler;
use super::split::{QuoteFault, split_record};
use crate::error::{Error, Result};
use crate::limits::LARGEST_CELL;
use crate::{Separator, Texts};

/// Records of any widths, blank lines among them.
#[derive(Debug, Default)]
pub(crate) struct Grid {
    cells: Texts,
    entries: Vec<Entry>,
    ruler: Option<Ruler>,
}

#[derive(Debug)]
struct Entry {
    cells: std::ops::Range<usize>,
    line: usize,
    starts_quoted: bool,
    /// Whether a quoted cell runs on to the next line.
    is_broken: bool,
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
    /// An empty grid for the rows of a table that begins with `text`.
    pub fn for_rows(layout: &Layout, text: &str) -> Self {
        Self { ruler: Ruler::new(layout.separator, layout.names.len(), text), ..Self::default() }
    }

    /// Reads `text`, whose first line has the number `line`.
    pub fn read(text: &str, separator: Separator, mut line: usize) -> std::result::Result<Self, BadQuote> {
        let mut grid = Self::default();
        grid.extend_whole(text, separator, &mut line, true)?;
        Ok(grid)
    }

    /// The first records, as far as their quotes are sound: enough to tell the format from.
    pub fn sample(mut text: &str, separator: Separator, mut line: usize, mut records: usize) -> Self {
        const MOST_BLANKS: usize = 100_000;
        let mut grid = Self::default();
        // A fault is reported when the whole text is read, once the separator is known.
        while !text.is_empty() && records > 0 && grid.len() < MOST_BLANKS {
            let Ok(length) = grid.add(text, separator, &mut line) else { break };
            records -= usize::from(!grid.record(grid.len() - 1).is_blank());
            text = &text[length..];
        }
        grid
    }

    /// Adds the records that more text cannot change, and gives their bytes.
    pub fn extend_whole(
        &mut self,
        text: &str,
        separator: Separator,
        line: &mut usize,
        is_all: bool,
    ) -> std::result::Result<usize, BadQuote> {
        let mut at = 0;
        while at < text.len() {
            let before = (self.len(), self.cells.len(), *line);
            match self.add(&text[at..], separator, line) {
                // A line end has up to three bytes.
                Ok(length) if is_all || at + length + 2 <= text.len() => at += length,
                Err(bad) if is_all || (bad.fault == QuoteFault::Stray && at == 0) => return Err(bad),
                _ => {
                    self.entries.truncate(before.0);
                    self.cells.truncate(before.1);
                    *line = before.2;
                    break;
                }
            }
        }
        Ok(at)
    }

    /// Adds the record that starts `text`, and gives its bytes.
    #[inline]
    fn add(
        &mut self,
        text: &str,
        separator: Separator,
        line: &mut usize,
    ) -> std::result::Result<usize, BadQuote> {
        let first = self.cells.len();
        let span = split_record(text, separator, &mut self.cells)
            .map_err(|fault| BadQuote { line: *line, fault })?;
        if let Some(ruler) = &mut self.ruler {
            ruler.align(&text[..span.length], &mut self.cells, first);
        }
        let (starts_quoted, is_broken) = (text.starts_with('"'), span.inner_line_ends > 0);
        self.entries.push(Entry { cells: first..self.cells.len(), line: *line, starts_quoted, is_broken });
        *line += 1 + span.inner_line_ends;
        Ok(span.length)
    }

    pub fn push<'a>(&mut self, line: usize, cells: impl IntoIterator<Item = &'a str>) {
        let first = self.cells.len();
        cells.into_iter().for_each(|cell| self.cells.push(cell));
        self.entries.push(Entry {
            cells: first..self.cells.len(),
            line,
            starts_quoted: false,
            is_broken: false,
        });
    }

    pub fn clear(&mut self) {
        self.cells.truncate(0);
        self.entries.clear();
    }

    /// The memory that its cells take.
    pub fn bytes(&self) -> usize {
        self.cells.bytes() + 4 * self.cells.len()
    }

    pub fn records(&self) -> impl DoubleEndedIterator<Item = Record<'_>> {
        self.entries.iter().map(|entry| Record { cells: &self.cells, entry })
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn record(&self, index: usize) -> Record<'_> {
        Record { cells: &self.cells, entry: &self.entries[index] }
    }

    /// The records that are not blank lines.
    pub fn filled(&self) -> impl Iterator<Item = Record<'_>> {
        self.records().filter(|record| !record.is_blank())
    }
}

impl<'a> Record<'a> {
    pub fn line(self) -> usize {
        self.entry.line
    }

    pub fn starts_quoted(self) -> bool {
        self.entry.starts_quoted
    }

    pub fn is_broken(self) -> bool {
        self.entry.is_broken
    }

    /// Whether it is a blank line or only separators, as spreadsheets write for an empty row.
    pub fn is_bare(self) -> bool {
        self.cells().all(str::is_empty)
    }

    pub fn first_filled(self) -> &'a str {
        self.cells().find(|cell| !cell.is_empty()).unwrap_or_default()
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
    #[inline]
    pub fn get(self, column: usize) -> &'a str {
        if column < self.len() { self.cells.get(self.entry.cells.start + column) } else { "" }
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |column| self.get(column))
    }

    /// Refuses a record that holds something beyond the last column, or too much in one cell.
    pub fn fit(self, width: usize) -> Result<()> {
        if self.cells.span(&self.entry.cells) > LARGEST_CELL
            && self.cells().any(|cell| cell.len() > LARGEST_CELL)
        {
            let limit = LARGEST_CELL >> 20;
            let fault = format!(
                "a cell is larger than the limit of {limit} MB; look for a stray quote, or see --separator"
            );
            return Err(Error::on_line(self.line(), fault));
        }
        if self.len() <= width || self.used_len() <= width {
            return Ok(());
        }
        let advice = "put quotes around a cell that holds the separator (a decimal comma too), \
                      or see --separator, --header and --last-line";
        Err(Error::on_line(
            self.line(),
            format!("the row has {} cells but the table has {width}; {advice}", self.used_len()),
        ))
    }
}
