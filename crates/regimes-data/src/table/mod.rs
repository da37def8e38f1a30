//! A whole file, read before anything is answered.

mod axis;
mod body;
mod column;
mod decimal;
mod order;
mod select;
mod sequences;
mod steps;
mod times;

use crate::cell::missing::Missing;
use crate::error::Result;
use crate::text::decode::decode_with_notices;
use crate::text::grid::Grid;
use crate::text::layout::Layout;
use crate::{Data, ReadOptions, Selection};

/// The cells of a file under their column names.
///
/// Cells stay text until they are selected, so a fault in a column that is not used does no harm.
#[derive(Debug)]
pub struct Table {
    grid: Grid,
    layout: Layout,
    /// The grid's records that are data.
    rows: Vec<usize>,
    missing: Vec<Missing>,
    notices: Vec<String>,
}

impl Table {
    /// Reads delimited text, finding its encoding, separator and header.
    ///
    /// # Errors
    ///
    /// If the bytes are not one table with at least one row, or `options` names a column that is not there.
    ///
    /// ```
    /// use regimes_data::{ReadOptions, Table};
    ///
    /// let table = Table::read(b"year\tFlow \n1990\t3\n", &ReadOptions::default())?;
    /// assert_eq!((table.column_name("#0"), table.column_name("#2")), (Some("year".into()), None));
    /// # Ok::<(), regimes_data::Error>(())
    /// ```
    pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        let mut notices = Vec::new();
        let text = decode_with_notices(bytes, &mut notices)?;
        let layout = Layout::decide(&text, options, &mut notices)?;
        let grid = Grid::read(&text, layout.separator, 1)?;
        let rows = body::find_rows(&grid, &layout, &mut notices)?;
        let missing = Missing::for_columns(options, &layout.names, &mut notices)?;
        Ok(Self { grid, layout, rows, missing, notices })
    }

    /// What [`Data`] would call the column that `name` finds, if it finds one: by a header (despite case
    /// and stray spaces), or by a position such as `#4`.
    pub fn column_name(&self, name: &str) -> Option<String> {
        self.layout.names.first(name).map(|column| self.layout.names.unique(column))
    }

    /// The names in a `--columns` argument: all of it if that is a header, else its parts between commas.
    ///
    /// ```
    /// use regimes_data::{ReadOptions, Table};
    ///
    /// let table = Table::read(b"Heat, kW;a;b\n1;2;3\n", &ReadOptions::default())?;
    /// assert_eq!(table.split_names("Heat, kW"), ["Heat, kW"]);
    /// assert_eq!(table.split_names("a, b"), ["a", "b"]);
    /// # Ok::<(), regimes_data::Error>(())
    /// ```
    pub fn split_names(&self, argument: &str) -> Vec<String> {
        self.layout.names.split(argument)
    }

    /// The selected columns as numbers, grouped by sequence and oldest first.
    ///
    /// # Errors
    ///
    /// If a name matches no column or several, no column is usable, or a cell of a data, time or sequence
    /// column does not fit that column.
    ///
    /// ```
    /// use regimes_data::{ReadOptions, Selection, Table};
    ///
    /// let table = Table::read(b"hive,move\nA,turn\nB,run\nA,run\n", &ReadOptions::default())?;
    /// let mut selection = Selection::default();
    /// selection.sequence = Some("hive".into());
    /// selection.symbols = true;
    /// let data = table.select(&selection)?;
    /// assert_eq!(data.symbols.unwrap(), ["run", "turn"]);
    /// assert_eq!((data.values, data.lengths), (vec![1.0, 0.0, 0.0], vec![2, 1]));
    /// # Ok::<(), regimes_data::Error>(())
    /// ```
    pub fn select(&self, selection: &Selection) -> Result<Data> {
        select::select(self, selection)
    }
}
