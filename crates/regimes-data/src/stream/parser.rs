//! From one record to one row.

use std::collections::HashSet;

use super::Row;
use super::progress::Progress;
use crate::cell;
use crate::cell::formula::unguarded;
use crate::cell::missing::Missing;
use crate::cell::number::{self, Mark};
use crate::error::{Error, NO_SEQUENCE, Result};
use crate::names::Named;
use crate::text::grid::Record;
use crate::text::layout::Layout;
use crate::text::separator::Separator;

pub(super) struct Parser {
    pub layout: Layout,
    pub named: Named,
    missing: Vec<Missing>,
    symbols: bool,
    /// Each column's decimal mark, once a cell has depended on it.
    marks: Vec<Option<Mark>>,
    progress: Progress,
    told: HashSet<&'static str>,
}

impl Parser {
    pub fn new(layout: Layout, named: Named, missing: Vec<Missing>, symbols: bool) -> Self {
        Self {
            marks: vec![None; missing.len()],
            layout,
            named,
            missing,
            symbols,
            progress: Progress::default(),
            told: HashSet::new(),
        }
    }

    /// Whether a record is only separators where a row needs a time or a sequence.
    pub fn skips(&self, record: Record) -> bool {
        record.used_len() == 0 && (self.named.time.is_some() || self.named.sequence.is_some())
    }

    /// What is odd about a record, told for the first such record only, since a stream may never end.
    fn notice(&mut self, record: Record) -> Option<String> {
        let is_short = record.len() < self.layout.names.len();
        let lacks_time = self.named.time.is_some_and(|column| self.missing[column].has(record.get(column)));
        let oddity = match (is_short, lacks_time) {
            (true, _) => "the last cells of a short row are read as missing",
            (_, true) => "a row without a time keeps its place",
            _ => return None,
        };
        self.told.insert(oddity).then(|| format!("{oddity} (line {})", record.line()))
    }

    pub fn missing_row(&self, line: usize) -> Row {
        let width = self.named.columns.len();
        let (values, symbols) =
            if self.symbols { (Vec::new(), vec![None; width]) } else { (vec![f64::NAN; width], Vec::new()) };
        Row { values, symbols, time: None, sequence: None, line }
    }

    pub fn parse(&mut self, record: Record, notices: &mut Vec<String>) -> Result<Row> {
        notices.extend(self.notice(record));
        record.fit(self.layout.names.len())?;
        self.check_place(record)?;
        let mut row = self.missing_row(record.line());
        row.time = self.named.time.map(|column| record.get(column).into());
        row.sequence = self.named.sequence.map(|column| record.get(column).into());
        for offset in 0..self.named.columns.len() {
            let column = self.named.columns[offset];
            let cell = record.get(column);
            if self.symbols {
                row.symbols[offset] =
                    (!self.missing[column].has_symbol(cell)).then(|| unguarded(cell).into());
            } else {
                row.values[offset] = self
                    .number(record, column, notices)
                    .map_err(|message| self.error(record, column, message))?;
            }
        }
        Ok(row)
    }

    fn check_place(&mut self, record: Record) -> Result<()> {
        if let Some(column) = self.named.sequence.filter(|&column| record.get(column).is_empty()) {
            return Err(self.error(record, column, NO_SEQUENCE.into()));
        }
        let Some(column) = self.named.time.filter(|&column| !self.missing[column].has(record.get(column)))
        else {
            return Ok(());
        };
        let sequence = self.named.sequence.map_or("", |column| record.get(column));
        self.progress
            .advance(sequence, record.get(column))
            .map_err(|message| self.error(record, column, message))
    }

    fn number(
        &mut self,
        record: Record,
        column: usize,
        notices: &mut Vec<String>,
    ) -> std::result::Result<f64, String> {
        let cell = record.get(column);
        if self.marks[column].is_none() && number::is_ambiguous(cell) {
            let mark = self.guess_mark(record, cell)?;
            let is_plain =
                mark == Mark::Point && !cell.contains(',') && self.layout.separator != Separator::SEMICOLON;
            notices
                .extend((!is_plain).then(|| number::guess_notice(self.layout.names.get(column), cell, mark)));
            self.marks[column] = Some(mark);
        }
        self.marks[column] = self.marks[column].or_else(|| Mark::proved_by(cell));
        cell::value(cell, self.marks[column].unwrap_or(Mark::Point), &self.missing[column])
    }

    /// The mark of a cell such as `1,500`, from the other cells so far or else from the separator.
    fn guess_mark(&self, record: Record, cell: &str) -> std::result::Result<Mark, String> {
        match record.cells().find_map(Mark::proved_by).or_else(|| self.marks.iter().find_map(|&mark| mark)) {
            Some(mark) => Ok(mark),
            None if !cell.contains(',') => Ok(Mark::Point),
            None if self.layout.separator == Separator::SEMICOLON => Ok(Mark::Comma),
            None => Err(number::ambiguity(cell)),
        }
    }

    fn error(&self, record: Record, column: usize, message: String) -> Error {
        Error::in_cell(record.line(), self.layout.names.get(column), message)
    }
}
