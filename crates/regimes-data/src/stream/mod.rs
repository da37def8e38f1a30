//! Rows answered as they arrive.

mod columns;
mod header;
mod lines;
mod parser;
mod progress;
mod source;

use std::io::BufRead;
use std::ops::Range;

use crate::error::Result;
use crate::text::grid::Grid;
use crate::{ReadOptions, Selection};
pub use header::Header;
use lines::Lines;
use parser::Parser;

/// One row of a stream.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// One number for each of [`Rows::names`], NaN where missing. Empty when symbols were asked for.
    pub values: Vec<f64>,
    /// When symbols were asked for, one for each of [`Rows::names`], `None` where missing. Otherwise empty.
    pub symbols: Vec<Option<String>>,
    /// The cell of the time column, if there is one.
    pub time: Option<String>,
    /// The cell of the sequence column, if there is one. Sequences may be interleaved.
    pub sequence: Option<String>,
    /// The line on which the row starts, from 1.
    pub line: usize,
}

/// An iterator that yields each row as soon as its line has been read. It ends after its first error.
///
/// ```
/// use regimes_data::{ReadOptions, Rows, Selection};
///
/// let input = "date,load\n2024-03-02,1.5\n2024-03-01,2\n".as_bytes();
/// let mut rows = Rows::open(input, &ReadOptions::default(), &Selection::default())?;
/// assert_eq!(rows.names(), ["load"]);
/// assert_eq!(rows.time_name(), Some("date"));
/// assert_eq!(rows.next().unwrap()?.values, [1.5]);
/// assert!(rows.next().unwrap().unwrap_err().to_string().contains("backwards"));
/// # Ok::<(), regimes_data::Error>(())
/// ```
pub struct Rows<R> {
    lines: Lines<R>,
    parser: Parser,
    names: Vec<String>,
    /// The latest text read, and those of its records that are still to be answered.
    grid: Grid,
    waiting: Range<usize>,
    /// The blank lines since the last value of a one-column stream; `None` before the first value.
    blanks: Option<Range<usize>>,
    notices: Vec<String>,
    finished: bool,
}

impl<R: BufRead> Rows<R> {
    /// Reads the header and the first row of data, and decides the format from them.
    ///
    /// # Errors
    ///
    /// If the input is empty, unreadable or not a table, a name matches no column, or no column is usable.
    pub fn open(reader: R, options: &ReadOptions, selection: &Selection) -> Result<Self> {
        Header::read(reader, options)?.select(selection)
    }

    /// The names of the data columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The name of the time column, named or found.
    pub fn time_name(&self) -> Option<&str> {
        self.parser.named.time.map(|column| self.parser.layout.names.get(column))
    }

    /// The name of the sequence column.
    pub fn sequence_name(&self) -> Option<&str> {
        self.parser.named.sequence.map(|column| self.parser.layout.names.get(column))
    }

    /// What was guessed or left out since the last call, to show to the user.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    fn next_row(&mut self) -> Result<Option<Row>> {
        while !self.waiting.is_empty() || self.read_record()? {
            let record = self.grid.record(self.waiting.start);
            if record.is_blank() || self.parser.skips(record) {
                if let Some(blanks) = &mut self.blanks {
                    *blanks = blanks.start.min(record.line())..record.line() + 1;
                }
                self.waiting.start += 1;
                continue;
            }
            // Only now is it known that the blank lines stand between values and not at the end.
            if let Some(line) = self.blanks.as_mut().and_then(Iterator::next) {
                self.notices.push(format!("a blank line is read as a missing value (line {line})"));
                return Ok(Some(self.parser.missing_row(line)));
            }
            self.waiting.start += 1;
            self.blanks = (self.parser.layout.names.len() == 1).then_some(NO_BLANKS);
            return self.parser.parse(record, &mut self.notices).map(Some);
        }
        Ok(None)
    }

    /// Whether there was another record.
    fn read_record(&mut self) -> Result<bool> {
        let (separator, line) = (self.parser.layout.separator, self.lines.count + 1);
        let Some(text) = self.lines.record(&[separator], &mut self.notices)? else {
            return Ok(false);
        };
        self.grid = Grid::read(&text, separator, line)?;
        self.waiting = 0..self.grid.len();
        Ok(true)
    }
}

/// An empty range that starts after every line.
const NO_BLANKS: Range<usize> = usize::MAX..usize::MAX;

impl<R: BufRead> Iterator for Rows<R> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = if self.finished { None } else { self.next_row().transpose() };
        self.finished = !matches!(row, Some(Ok(_)));
        row
    }
}
