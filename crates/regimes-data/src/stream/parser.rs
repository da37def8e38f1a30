//! From one record to one row.

use std::collections::HashSet;

use super::Row;
use super::columns::FirstRow;
use super::progress::Progress;
use crate::cell::composed;
use crate::cell::missing::Missing;
use crate::cell::number::{self, Mark};
use crate::cell::time::{Moment, READINGS};
use crate::cell::values::Values;
use crate::error::{Error, NO_SEQUENCE, Result};
use crate::names::Named;
use crate::role::date_parts;
use crate::text::grid::Record;
use crate::text::layout::{Layout, REMARK};
use crate::timeline::{Form, Timeline};
use crate::{DateOrder, ReadOptions, Separator};

pub(super) struct Parser {
    pub layout: Layout,
    pub named: Named,
    missing: Vec<Missing>,
    symbols: bool,
    /// Each column's decimal mark, once it is given or a cell has depended on it.
    marks: Vec<Option<Mark>>,
    readers: Vec<Values>,
    timeline: Option<Timeline>,
    progress: Progress,
    /// The latest row's time, in each order of its parts, if it is a date.
    moment: Option<Moment>,
    dates: Option<DateOrder>,
    told: HashSet<&'static str>,
}

impl Parser {
    pub fn new(
        layout: Layout,
        named: Named,
        missing: Vec<Missing>,
        symbols: bool,
        options: &ReadOptions,
    ) -> Self {
        Self {
            marks: vec![options.decimal; missing.len()],
            readers: missing.iter().map(|_| Values::new(Mark::Point)).collect(),
            layout,
            named,
            missing,
            symbols,
            timeline: None,
            progress: Progress::new(options.dates),
            moment: None,
            dates: options.dates,
            told: HashSet::new(),
        }
    }

    /// Whether a record is only separators where a row needs a time or a sequence.
    pub fn skips(&self, record: Record) -> bool {
        record.used_len() == 0 && (self.named.time.is_some() || self.named.sequence.is_some())
    }

    /// What is odd about a record, told for the first such record only, since a stream may never end.
    fn notice(&mut self, record: Record) -> Option<String> {
        if record.is_blank() {
            return Some(format!("a blank line is read as a missing value (line {})", record.line()));
        }
        let is_short = record.len() < self.layout.names.len();
        let lacks_time = self.named.time.is_some_and(|column| self.missing[column].has(record.get(column)));
        let oddity = match (is_short, lacks_time) {
            (true, _) => "the last cells of a short row are read as missing",
            (_, true) => "a row without a time keeps its place",
            _ => return None,
        };
        self.told.insert(oddity).then(|| format!("{oddity} (line {})", record.line()))
    }

    pub fn parse(&mut self, record: Record, notices: &mut Vec<String>) -> Result<Row> {
        notices.extend(self.notice(record));
        if self.layout.fit(record)? && self.told.insert(REMARK) {
            notices.push(format!("{REMARK} (line {})", record.line()));
        }
        let mut row = Row { line: record.line(), ..Row::default() };
        if let Some(column) = self.named.sequence.filter(|&column| record.get(column).is_empty()) {
            return Err(self.error(record, column, NO_SEQUENCE.into()));
        }
        row.sequence = self.named.sequence.map(|column| composed(record.get(column)).into());
        row.time =
            self.named.time.map(|column| self.time(record, column, row.sequence.as_deref())).transpose()?;
        row.label = self
            .named
            .labels
            .and_then(|column| self.missing[column].label(record.get(column)))
            .map(String::from);
        if !self.named.words.is_empty() {
            let Named { columns, inputs, transition_inputs, words, .. } = &self.named;
            let word = |column: &usize| {
                words.contains(column).then(|| self.missing[*column].symbol(record.get(*column)))?
            };
            row.words = columns
                .iter()
                .chain(inputs)
                .chain(transition_inputs)
                .map(|at| word(at).map(String::from))
                .collect();
        }
        if self.symbols {
            let symbol = |&column: &usize| self.missing[column].symbol(record.get(column)).map(String::from);
            row.symbols = self.named.columns.iter().map(symbol).collect();
        } else {
            row.values = self.numbers(record, self.named.columns.clone(), notices)?;
        }
        row.inputs = self.numbers(record, self.named.inputs.clone(), notices)?;
        row.transition_inputs = self.numbers(record, self.named.transition_inputs.clone(), notices)?;
        Ok(row)
    }

    /// The label of a row's time, if that does not go backwards.
    fn time(&mut self, record: Record, column: usize, sequence: Option<&str>) -> Result<String> {
        let (names, missing, mut label) =
            (&self.layout.names, &self.missing[..], String::from(record.get(column)));
        if self.timeline.is_none() {
            self.timeline = FirstRow { names, missing, record: Some(record), date_parts: date_parts(names) }
                .timeline(column);
        }
        let Some(timeline) = &mut self.timeline else { return Ok(label) };
        if let Form::Numbers(mark) = &mut timeline.form {
            // Times are not written with thousands separators, so the sign in `1,500` is a decimal mark.
            let as_written = if label.contains(',') { Mark::Comma } else { Mark::Point };
            *mark = self.marks[column].or(Mark::proved_by(&label)).unwrap_or(as_written);
        }
        let moment = timeline.read(record, names, missing, &mut label)?;
        self.moment = matches!(timeline.form, Form::Dates { .. }).then_some(moment);
        let checked = self.progress.advance(sequence.unwrap_or_default(), moment, &label);
        checked.map(|()| label).map_err(|message| self.error(record, column, message))
    }

    /// The seconds of a date that is an input. Later rows cannot be waited for to tell its day from its month.
    fn instant(&self, record: Record, column: usize, moment: Moment) -> Result<f64> {
        let is_possible =
            |own: &(f64, DateOrder)| !own.0.is_nan() && self.dates.is_none_or(|given| given == own.1);
        let mut times = moment.into_iter().zip(READINGS).filter(is_possible).map(|own| own.0);
        let first = times.next().unwrap_or(f64::NAN);
        if times.any(|time| time != first) {
            return Err(self.error(
                record,
                column,
                "can be read as several dates; say which with --dates".into(),
            ));
        }
        Ok(first)
    }

    fn numbers(
        &mut self,
        record: Record,
        columns: Vec<usize>,
        notices: &mut Vec<String>,
    ) -> Result<Vec<f64>> {
        let read = |column| match self.moment {
            _ if self.named.words.contains(&column) => Ok(f64::NAN),
            Some(moment) if self.named.time == Some(column) && !self.named.columns.contains(&column) => {
                self.instant(record, column, moment)
            }
            _ => self.number(record, column, notices).map_err(|message| self.error(record, column, message)),
        };
        columns.into_iter().map(read).collect()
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
        let reader = &mut self.readers[column];
        reader.mark = self.marks[column].unwrap_or(Mark::Point);
        let value = reader.read(cell, &self.missing[column]);
        notices.extend(reader.take_notices(self.layout.names.get(column)));
        value
    }

    /// The mark of a cell such as `1,500`, from the other cells so far or else from the separator.
    fn guess_mark(&self, record: Record, cell: &str) -> std::result::Result<Mark, String> {
        match record.cells().find_map(Mark::proved_by).or_else(|| self.marks.iter().find_map(|&mark| mark)) {
            Some(mark) => Ok(mark),
            None if !cell.contains(',') || cell.starts_with(['$', '£']) => Ok(Mark::Point),
            None if self.layout.separator == Separator::SEMICOLON => Ok(Mark::Comma),
            None => Err(number::ambiguity(cell)),
        }
    }

    fn error(&self, record: Record, column: usize, message: String) -> Error {
        Error::in_cell(record.line(), self.layout.names.get(column), message)
    }
}
