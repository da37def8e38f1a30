//! One column of a table.

use super::Table;
use super::survey::Facts;
use crate::cell::Content;
use crate::cell::missing::Missing;
use crate::error::Error;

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
        (0..self.file.layout.names.len()).map(|position| self.column(position))
    }
}

impl<'a> Column<'a> {
    pub fn name(self) -> &'a str {
        self.table.file.layout.names.get(self.position)
    }

    pub fn unique_name(self) -> String {
        self.table.file.layout.names.unique(self.position)
    }

    pub fn missing(self) -> &'a Missing {
        &self.table.file.missing[self.position]
    }

    pub fn facts(self) -> &'a Facts {
        &self.table.survey.columns[self.position]
    }

    pub fn kind(self) -> Content {
        self.facts().kind()
    }

    pub fn is_index(self) -> bool {
        self.table.file.layout.names.is_index(self.position)
    }

    /// The cell in one of the first rows, unless it is missing.
    pub fn sampled(self, row: usize) -> Option<&'a str> {
        Some(self.table.survey.sample.record(row).get(self.position)).filter(|cell| !self.missing().has(cell))
    }

    /// The cells of the first rows that are not missing.
    pub fn sample(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.table.survey.sample.len()).filter_map(move |row| self.sampled(row))
    }

    pub fn error(self, line: usize, message: String) -> Error {
        Error::in_cell(line, self.name(), message)
    }
}
