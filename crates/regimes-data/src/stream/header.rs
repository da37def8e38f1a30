//! The beginning of a stream, before its columns are chosen.

use std::io::BufRead;

use super::Rows;
use super::columns::FirstRow;
use super::lines::Lines;
use super::parser::Parser;
use crate::cell::Content;
use crate::cell::missing::Missing;
use crate::error::{Error, Result};
use crate::text::grid::Grid;
use crate::text::layout::Layout;
use crate::text::remarks::dashes_notice;
use crate::text::sorter::Sorter;
use crate::{ReadOptions, RowOrder, Selection};

/// The first half of [`Rows::open`], for a selection that depends on which columns there are.
pub struct Header<R> {
    lines: Lines<R>,
    layout: Layout,
    grid: Grid,
    latest: Grid,
    missing: Vec<Missing>,
    options: ReadOptions,
    notices: Vec<String>,
}

impl<R: BufRead> Header<R> {
    /// Reads the header and the first row of data, and decides the format from them.
    ///
    /// # Errors
    ///
    /// If the input is empty, unreadable or not a table.
    pub fn read(reader: R, options: &ReadOptions) -> Result<Self> {
        if options.sheet.is_some() || options.row_order.is_some_and(|order| order != RowOrder::Kept) {
            return Err(Error::new(
                "rows that are taken as they arrive are text, and keep their order; leave out --sheet and --row-order, or give a file",
            ));
        }
        let (mut lines, mut notices) = (Lines::open(reader, options.encoding)?, Vec::new());
        let (text, line) = lines.opening(options, &mut notices)?;
        let layout = Layout::of_text(&text, line, options, &mut notices)?;
        let grid = Grid::read(&text, layout.separator, line)?;
        let missing = Missing::for_columns(options, &layout.names, &mut notices)?;
        let latest = Grid::for_rows(&layout, &text);
        Ok(Self { lines, layout, grid, latest, missing, options: options.clone(), notices })
    }

    /// As [`Table::column_name`](crate::Table::column_name).
    pub fn column_name(&self, name: &str) -> Option<String> {
        self.layout.names.column_name(name)
    }

    /// Whether the first row shows the data of a selection to be words, and none of them numbers. Only the command
    /// line asks.
    #[doc(hidden)]
    pub fn begins_with_words(&self, selection: &Selection) -> bool {
        let first = FirstRow::new(&self.layout, &self.grid, &self.missing);
        let contents = |symbols: bool| {
            let selection = Selection { symbols, ..selection.clone() };
            let named =
                first.complete(self.layout.names.resolve(&selection).ok()?, &selection, &mut Vec::new());
            Some(named.ok()?.columns.iter().map(|&column| first.content(column)).collect::<Vec<_>>())
        };
        let has = |symbols, content| contents(symbols).is_some_and(|found| found.contains(&content));
        has(true, Content::Word) && !has(false, Content::Number)
    }

    /// The rows of these columns, from the first.
    ///
    /// # Errors
    ///
    /// If a name matches no column, or no column is usable.
    pub fn select(self, selection: &Selection) -> Result<Rows<R>> {
        let Self { lines, layout, grid, latest, missing, options, mut notices } = self;
        let first = FirstRow::new(&layout, &grid, &missing);
        notices.extend(first.record.and_then(dashes_notice).filter(|_| options.first_line.is_none()));
        let named = first.complete(layout.names.resolve(selection)?, selection, &mut notices)?;
        let names =
            [&named.columns, &named.inputs, &named.transition_inputs].map(|columns| layout.names.of(columns));
        let (sorter, last_line) =
            (Sorter::new(true, options.last_line.is_some()), options.last_line.unwrap_or(usize::MAX));
        let parser = Parser::new(layout, named, missing, selection.symbols, &options);
        let mut rows = Rows {
            lines,
            parser,
            names,
            sorter,
            last_line,
            latest,
            waiting: Grid::default(),
            answered: 0,
            notices,
            finished: false,
        };
        rows.sort(&grid)?;
        Ok(rows)
    }
}
