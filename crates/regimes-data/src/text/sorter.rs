//! Which of the records under the header are rows.

use std::collections::HashSet;

use super::footer::Candidate;
use super::grid::{Grid, Record};
use super::layout::Layout;
use super::remarks::{opens_comment, summary};
use super::shape::Shape;
use crate::cell::Content;
use crate::error::{Error, Lines, Result, quote, span};

/// More lines than this under the last row are not a footer.
const MOST_HELD: usize = 100_000;

/// What is done with each row.
pub(crate) type Emit<'a> = &'a mut dyn FnMut(Record) -> Result<()>;

/// Takes records in order. It holds back those that are rows only if a row follows: blank lines, totals and notes.
#[derive(Default)]
pub(crate) struct Sorter {
    /// Whether a row of empty cells is given at once, as one who waits for an answer needs.
    is_live: bool,
    /// Whether the caller has said where the data end.
    has_last_line: bool,
    has_started: bool,
    is_apart: bool,
    held: Grid,
    has_footer: bool,
    /// The line of the latest row, and that of the header if it has come again under a footer or a new title.
    last_row: usize,
    second_header: Option<usize>,
    /// Words such as `Total` that rows have followed, and which are therefore categories.
    categories: HashSet<String>,
    comments: Lines,
    repeated_headers: Lines,
    inner_totals: Lines,
}

impl Sorter {
    pub fn new(is_live: bool, has_last_line: bool) -> Self {
        Self { is_live, has_last_line, ..Self::default() }
    }

    #[inline]
    pub fn take(&mut self, layout: &Layout, record: Record, emit: Emit) -> Result<()> {
        if record.line() < layout.first_line {
            return Ok(());
        }
        if let Some(shape) = layout.shape.as_ref().filter(|_| self.has_footer || !is_plainly_a_row(record))
            && !self.is_row(layout, shape, record)
        {
            return if self.held.len() > MOST_HELD { self.release(self.held.len(), emit) } else { Ok(()) };
        }
        if let Some(header) = self.second_header {
            let last = self.last_row;
            return Err(Error::on_line(
                header,
                format!(
                    "a second table begins here; read the first with --last-line {last}, or this one with --header {header}"
                ),
            ));
        }
        (self.has_started, self.is_apart, self.last_row) = (true, false, record.line());
        if self.held.len() > 0 {
            self.release(self.held.len(), emit)?;
        }
        emit(record)
    }

    /// Gives the rows of empty cells that end a file, unless a footer shows them to be spacing.
    pub fn finish(&mut self, emit: Emit) -> Result<Option<String>> {
        if !self.has_footer {
            let blanks = self.held.records().rev().take_while(|record| record.is_blank()).count();
            return self.release(self.held.len() - blanks, emit).map(|()| None);
        }
        let footer: Vec<_> = self.held.records().filter(|record| !record.is_bare()).collect();
        Ok(footer.first().zip(footer.last()).map(|(first, last)| {
            format!(
                "passed over as totals or notes: {} ({}); --last-line says otherwise",
                span(first.line(), last.line()),
                quote(first.first_filled())
            )
        }))
    }

    pub fn notices(&self) -> impl Iterator<Item = String> + use<> {
        [
            self.comments.notice("a comment among the rows is passed over"),
            self.repeated_headers.notice("the header comes again among the rows, and is passed over"),
            self.inner_totals.notice("a row that looks like a total is read as data, since rows follow it"),
        ]
        .into_iter()
        .flatten()
    }

    fn is_row(&mut self, layout: &Layout, shape: &Shape, record: Record) -> bool {
        if record.is_bare() {
            self.is_apart = true;
            let is_row = self.is_live && !record.is_blank() && !self.has_footer;
            if !is_row && (!record.is_blank() || (layout.keeps_blanks && self.has_started)) {
                self.has_started = true;
                self.held.push(record.line(), record.cells());
            }
            return is_row;
        }
        let first = record.get(0);
        let is_sure_comment =
            || first.starts_with("# ") || (shape.kind(0).is_value() && shape.content(first) == Content::Word);
        if opens_comment(first)
            && (is_sure_comment() || record.len() != layout.names.len() && shape.width() > 0)
        {
            self.comments.add(record.line());
            return false;
        }
        if shape.value_columns() > 0
            && layout.preamble.records().any(|above| above.cells().eq(record.cells()))
        {
            self.repeated_headers.add(record.line());
            if self.has_footer && layout.is_header(record) {
                self.second_header = Some(record.line());
            }
            return false;
        }
        if self.has_last_line || !self.has_started || !self.is_footer(layout, shape, record) {
            return true;
        }
        self.has_footer = true;
        self.held.push(record.line(), record.cells());
        false
    }

    fn is_footer(&self, layout: &Layout, shape: &Shape, record: Record) -> bool {
        let (width, is_apart, is_in_footer) = (layout.names.len(), self.is_apart, self.has_footer);
        let has_time = |column: usize| {
            shape.kind(column) == Content::Time && Content::of(record.get(column)) == Content::Time
        };
        let ends_in_digit =
            record.len() == width && record.get(width - 1).ends_with(|last: char| last.is_ascii_digit());
        let is_ordinary =
            ends_in_digit && !is_apart && !is_in_footer && summary(record.first_filled()).is_none();
        if is_ordinary || (0..width).any(has_time) {
            return false;
        }
        let candidate = Candidate { record, shape, width, is_apart, is_in_footer };
        (candidate.is_total() && !self.categories.contains(record.first_filled())) || candidate.is_note()
    }

    fn release(&mut self, count: usize, emit: Emit) -> Result<()> {
        for record in self.held.records().take(count) {
            if summary(record.first_filled()).is_some()
                && self.categories.insert(record.first_filled().into())
            {
                self.inner_totals.add(record.line());
            }
            emit(record)?;
        }
        self.held.clear();
        self.has_footer = false;
        Ok(())
    }
}

/// Nearly every row starts and ends with digits, and needs no closer look.
#[inline]
fn is_plainly_a_row(record: Record) -> bool {
    let is_digit = |byte: Option<u8>| byte.is_some_and(|byte| byte.is_ascii_digit());
    let (first, last) = (record.get(0).trim_start_matches('-'), record.get(record.len().saturating_sub(1)));
    is_digit(first.bytes().next())
        && (is_digit(last.bytes().next_back()) || last.is_empty() && is_digit(first.bytes().next_back()))
}
