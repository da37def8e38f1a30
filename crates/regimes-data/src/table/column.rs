//! One column of a table and its kind.

use super::Table;
use crate::cell::formula::unguarded;
use crate::cell::missing::Missing;
use crate::cell::{self, Content};
use crate::error::{Error, Result};

/// A column, whose rows are named by their records in the grid.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    pub table: &'a Table,
    pub position: usize,
}

impl Table {
    pub(super) fn column(&self, position: usize) -> Column<'_> {
        Column { table: self, position }
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = Column<'_>> {
        (0..self.layout.names.len()).map(|position| self.column(position))
    }

    pub(super) fn line(&self, row: usize) -> usize {
        self.grid.record(row).line()
    }

    /// Whether a row is only separators, as spreadsheets write for an empty row.
    pub(super) fn is_bare(&self, row: usize) -> bool {
        self.grid.record(row).used_len() == 0
    }
}

impl<'a> Column<'a> {
    pub fn name(self) -> &'a str {
        self.table.layout.names.get(self.position)
    }

    pub fn missing(self) -> &'a Missing {
        &self.table.missing[self.position]
    }

    pub fn cell(self, row: usize) -> &'a str {
        self.table.grid.record(row).get(self.position)
    }

    pub fn symbol(self, row: usize) -> Option<&'a str> {
        Some(self.cell(row)).filter(|cell| !self.missing().has_symbol(cell)).map(unguarded)
    }

    pub fn error(self, row: usize, message: String) -> Error {
        Error::in_cell(self.table.line(row), self.name(), message)
    }

    /// The rows that are not missing and their cells, in file order.
    pub fn present(self) -> impl Iterator<Item = (usize, &'a str)> {
        self.table
            .rows
            .iter()
            .map(move |&row| (row, self.cell(row)))
            .filter(move |(_, cell)| !self.missing().has(cell))
    }

    /// What most of the first cells hold, so that a stray word is a fault in its cell and not a change of kind.
    pub fn kind(self) -> Content {
        const SAMPLE: usize = 1000;
        let contents: Vec<_> = self.present().take(SAMPLE).map(|(_, cell)| Content::of(cell)).collect();
        let count = |kind: &Content| contents.iter().filter(|&content| content == kind).count();
        // The last of equals wins.
        let commonest = [Content::Word, Content::Time, Content::Number].into_iter().max_by_key(count);
        commonest.filter(|_| !contents.is_empty()).unwrap_or(Content::Missing)
    }

    /// The numbers in `rows`, NaN where missing.
    pub fn numbers(self, rows: &[usize], notices: &mut Vec<String>) -> Result<Vec<f64>> {
        let (mark, missing) = (super::decimal::decide(self, notices)?, self.missing());
        rows.iter()
            .map(|&row| {
                cell::value(self.cell(row), mark, missing).map_err(|message| self.error(row, message))
            })
            .collect()
    }
}
