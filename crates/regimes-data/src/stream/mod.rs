//! Rows answered as they arrive.

mod columns;
mod header;
mod lines;
mod parser;
mod progress;
mod source;

use std::io::BufRead;

use crate::error::Result;
use crate::text::grid::Grid;
use crate::text::sorter::Sorter;
use crate::{ReadOptions, Selection};
pub use header::Header;
use lines::Lines;
use parser::Parser;

/// One row of a stream.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// One number for each of [`Rows::names`], NaN where missing. Empty when symbols were asked for.
    pub values: Vec<f64>,
    /// When symbols were asked for, one for each of [`Rows::names`], `None` where missing. Otherwise empty.
    pub symbols: Vec<Option<String>>,
    /// If the selection has `words`, one for each column, input and transition input in turn: the cell of a column that
    /// is among them, unless it is missing. Its number is NaN.
    pub words: Vec<Option<String>>,
    /// The cell of the time column, if there is one.
    pub time: Option<String>,
    /// The cell of the sequence column, if there is one. Sequences may be interleaved.
    pub sequence: Option<String>,
    /// One number for each of [`Rows::input_names`], NaN where missing.
    pub inputs: Vec<f64>,
    /// The same for [`Rows::transition_input_names`].
    pub transition_inputs: Vec<f64>,
    /// The cell of the column of labels, if there is one and it is not missing.
    pub label: Option<String>,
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
    /// Those of the data, the inputs and the transition inputs.
    names: [Vec<String>; 3],
    sorter: Sorter,
    last_line: usize,
    /// The latest record, which may not be a row.
    latest: Grid,
    /// The latest rows read, and how many of them have been answered.
    waiting: Grid,
    answered: usize,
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
        let expects_symbols = options.expects_symbols || selection.symbols;
        Header::read(reader, &ReadOptions { expects_symbols, ..options.clone() })?.select(selection)
    }

    /// The names of the data columns.
    pub fn names(&self) -> &[String] {
        &self.names[0]
    }

    /// The names of the selection's `inputs`.
    pub fn input_names(&self) -> &[String] {
        &self.names[1]
    }

    /// The names of the selection's `transition_inputs`.
    pub fn transition_input_names(&self) -> &[String] {
        &self.names[2]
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
        while self.answered == self.waiting.len() {
            let (separator, mut line) = (self.parser.layout.separator, self.lines.count + 1);
            let text = if line > self.last_line {
                None
            } else {
                self.lines.record(&[separator], &mut self.notices)?
            };
            let Some(text) = text else {
                self.notices.extend(self.sorter.notices().chain(self.sorter.finish(&mut |_| Ok(()))?));
                return Ok(None);
            };
            let mut latest = std::mem::take(&mut self.latest);
            latest.clear();
            latest.extend_whole(&text, separator, &mut line, true)?;
            self.sort(&latest)?;
            self.latest = latest;
        }
        self.answered += 1;
        self.parser.parse(self.waiting.record(self.answered - 1), &mut self.notices).map(Some)
    }

    /// Lines up the rows among some records, after any earlier records that these show to be rows.
    fn sort(&mut self, records: &Grid) -> Result<()> {
        self.waiting.clear();
        self.answered = 0;
        for record in records.records().filter(|record| record.line() <= self.last_line) {
            self.sorter.take(&self.parser.layout, record, &mut |row| {
                if !self.parser.skips(row) {
                    self.waiting.push(row.line(), row.cells());
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl<R: BufRead> Iterator for Rows<R> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = if self.finished { None } else { self.next_row().transpose() };
        self.finished = !matches!(row, Some(Ok(_)));
        row
    }
}
