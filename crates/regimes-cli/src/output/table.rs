//! A result with rows and columns, as CSV or as a JSON list of objects.

use std::fmt::Write as _;
use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::cell::Cell;
use crate::messages;

/// A name, and a way to get the cell of any row, so that no result is copied to be written.
pub struct Column<'a> {
    pub name: String,
    pub cell: Box<dyn Fn(usize) -> Cell<'a> + 'a>,
}

impl<'a> Column<'a> {
    pub fn new(name: impl Into<String>, cell: impl Fn(usize) -> Cell<'a> + 'a) -> Self {
        Self { name: name.into(), cell: Box::new(cell) }
    }
}

/// Puts `prefix` before the name of any of `columns` that is `taken` or repeated, and says so.
pub fn rename_clashes(columns: &mut [Column], mut taken: Vec<String>, prefix: &str) {
    for column in columns {
        let mut name = column.name.clone();
        while taken.contains(&name) {
            name.insert_str(0, prefix);
        }
        if name != column.name {
            messages::notice(format!(
                "the name `{}` is taken, so that column is written as `{name}`",
                column.name
            ));
            column.name.clone_from(&name);
        }
        taken.push(name);
    }
}

pub struct Table<'a> {
    pub rows: usize,
    pub columns: Vec<Column<'a>>,
}

impl<'a> Table<'a> {
    pub fn row(&self, index: usize) -> Row<'_, 'a> {
        Row(&self.columns, index)
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_lines(out, true)
    }

    pub(super) fn write_lines(&self, out: &mut dyn Write, has_header: bool) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        let mut text = String::new();
        let mut line = |cells: &mut dyn Iterator<Item = Cell>| {
            for cell in cells {
                text.clear();
                if matches!(cell, Cell::Text(cell) if regimes_data::is_formula(cell)) {
                    text.push('\'');
                }
                write!(text, "{cell}").map_err(io::Error::other)?;
                writer.write_field(&text).map_err(into_io_error)?;
            }
            writer.write_record(None::<&[u8]>).map_err(into_io_error)
        };
        if has_header {
            line(&mut self.columns.iter().map(|column| Cell::Text(&column.name)))?;
        }
        for row in 0..self.rows {
            line(&mut self.columns.iter().map(|column| (column.cell)(row)))?;
        }
        writer.flush()
    }
}

/// The crate's own conversion hides a closed pipe.
fn into_io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl Serialize for Table<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.rows).map(|row| self.row(row)))
    }
}

/// One line of a table, as a JSON object.
pub struct Row<'a, 'b>(&'a [Column<'b>], usize);

impl Serialize for Row<'_, '_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|column| (&column.name, (column.cell)(self.1))))
    }
}
