//! The beginning of a stream, before its columns are chosen.

use std::io::BufRead;

use super::Rows;
use super::columns::FirstRow;
use super::lines::Lines;
use super::parser::Parser;
use crate::cell::missing::Missing;
use crate::error::Result;
use crate::role::date_parts;
use crate::text::grid::Grid;
use crate::text::layout::Layout;
use crate::{ReadOptions, Selection};

/// The first half of [`Rows::open`], for a selection that depends on which columns there are.
pub struct Header<R> {
    lines: Lines<R>,
    layout: Layout,
    grid: Grid,
    missing: Vec<Missing>,
    notices: Vec<String>,
}

impl<R: BufRead> Header<R> {
    /// Reads the header and the first row of data, and decides the format from them.
    ///
    /// # Errors
    ///
    /// If the input is empty, unreadable or not a table.
    pub fn read(reader: R, options: &ReadOptions) -> Result<Self> {
        let (mut lines, mut notices) = (Lines::open(reader)?, Vec::new());
        let text = lines.opening(&mut notices)?;
        let layout = Layout::decide(&text, options, &mut notices)?;
        let grid = Grid::read(&text, layout.separator, 1)?;
        let missing = Missing::for_columns(options, &layout.names, &mut notices)?;
        Ok(Self { lines, layout, grid, missing, notices })
    }

    /// As [`Table::column_name`](crate::Table::column_name).
    pub fn column_name(&self, name: &str) -> Option<String> {
        self.layout.names.first(name).map(|column| self.layout.names.unique(column))
    }

    /// The rows of these columns, from the first.
    ///
    /// # Errors
    ///
    /// If a name matches no column, or no column is usable.
    pub fn select(self, selection: &Selection) -> Result<Rows<R>> {
        let Self { lines, layout, grid, missing, mut notices } = self;
        let start =
            (0..grid.len()).take_while(|&index| grid.record(index).line() <= layout.header_line).count();
        let first = FirstRow {
            names: &layout.names,
            missing: &missing,
            record: grid.filled().find(|record| record.line() > layout.header_line),
            date_parts: date_parts(&layout.names),
        };
        let named = first.complete(layout.names.resolve(selection)?, selection.symbols, &mut notices)?;
        let (names, waiting) = (layout.names.of(&named.columns), start..grid.len());
        let parser = Parser::new(layout, named, missing, selection.symbols);
        Ok(Rows { lines, parser, names, waiting, grid, blanks: None, notices, finished: false })
    }
}
