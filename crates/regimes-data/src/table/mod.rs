//! A whole file, read before anything is answered.
//!
//! The file is read twice, a block at a time: once to count its rows and learn its columns, and once to keep what is
//! selected. So memory holds little but the result.

mod axis;
mod calendar;
mod column;
mod decimal;
mod doubts;
mod inspect;
mod load;
mod order;
mod plan;
mod steps;
mod survey;
mod symbols;
mod times;
mod turns;

use std::path::Path;
use std::sync::OnceLock;

use crate::cell::missing::Missing;
use crate::cell::number::Mark;
use crate::error::{Error, Result};
use crate::source::{Opened, Origin, Source};
use crate::text::grid::Record;
use crate::text::layout::Layout;
use crate::text::sorter::{Emit, Sorter};
use crate::{Data, Decision, Inspection, ReadOptions, Selection};
use plan::Plan;
use survey::Survey;

/// The cells of a file under their column names.
///
/// Cells stay in the file until they are selected, so a fault in a column that is not used does no harm.
pub struct Table {
    file: File,
    survey: Survey,
    /// The decimal mark that the columns vote for together, once one of them has asked.
    mark: OnceLock<Option<Mark>>,
    decisions: Vec<Decision>,
    notices: Vec<String>,
}

/// All that it takes to go through the rows.
struct File {
    source: Source,
    layout: Layout,
    options: ReadOptions,
    missing: Vec<Missing>,
}

impl Table {
    /// Reads delimited text, an xlsx workbook, Parquet or a NumPy array, each perhaps packed in gzip or zip.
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
    pub fn read(bytes: impl Into<Vec<u8>>, options: &ReadOptions) -> Result<Self> {
        Self::of(Origin::Memory(bytes.into().into()), options)
    }

    /// As [`read`](Self::read), without holding the file in memory. Each selection reads it again.
    ///
    /// # Errors
    ///
    /// Also if the file cannot be read.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::of(Origin::of_path(path.as_ref())?, options)
    }

    fn of(origin: Origin, options: &ReadOptions) -> Result<Self> {
        let mut notices = Vec::new();
        let Opened { source, layout, mut decisions } = Source::open(origin, options, &mut notices)?;
        let missing = Missing::for_columns(options, &layout.names, &mut notices)?;
        let file = File { source, layout, options: options.clone(), missing };
        let survey = Survey::of(&file, &mut decisions, &mut notices)?;
        Ok(Self { file, survey, mark: OnceLock::new(), decisions, notices })
    }

    /// What [`Data`] would call the column that `name` finds, if it finds one: by a header (despite case
    /// and stray spaces), or by a position such as `#4`.
    pub fn column_name(&self, name: &str) -> Option<String> {
        self.file.layout.names.column_name(name)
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
        let plan = Plan::new(self, selection)?;
        plan.fault.clone().map_or_else(|| load::load(self, &plan).map(|loaded| loaded.data), Err)
    }

    /// Every decision that [`select`](Self::select) would take, and a summary of every column.
    ///
    /// # Errors
    ///
    /// If a name matches no column or several, or the rows cannot be put in order.
    ///
    /// ```
    /// use regimes_data::{ReadOptions, Selection, Table};
    ///
    /// let table = Table::read(b"year;level\n1991;2,5\n1990;1\n", &ReadOptions::default())?;
    /// let level = table.inspect(&Selection::default())?.columns[1].numbers.unwrap();
    /// assert_eq!((level.first, level.last, level.mean), (1.0, 2.5, 1.75));
    /// # Ok::<(), regimes_data::Error>(())
    /// ```
    pub fn inspect(&self, selection: &Selection) -> Result<Inspection> {
        inspect::inspect(self, Plan::new(self, selection)?)
    }

    /// Goes through the rows again. Where `skips_bare`, those of nothing but separators are left out.
    fn each_row(&self, skips_bare: bool, mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        let mut rows = 0;
        self.file.scan(&mut |record| {
            rows += 1;
            if skips_bare && record.is_bare() { Ok(()) } else { visit(record) }
        })?;
        if rows == self.survey.rows { Ok(()) } else { Err(Error::new(CHANGED)) }
    }
}

const CHANGED: &str = "the file changed while it was being read; try again";

impl std::fmt::Debug for Table {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut table = formatter.debug_struct("Table");
        table.field("names", &self.file.layout.names).field("rows", &self.survey.rows).finish_non_exhaustive()
    }
}

impl File {
    /// Gives each row. It answers with the encoding of text, and with notices of what it passed over.
    fn scan(&self, emit: Emit) -> Result<(Option<&'static encoding_rs::Encoding>, Vec<String>)> {
        let last_line = self.options.last_line;
        let mut sorter = Sorter::new(false, last_line.is_some());
        let encoding = self.source.scan(&self.layout, &self.options, &mut |block| {
            for record in block.records() {
                if last_line.is_some_and(|last| record.line() > last) {
                    return Ok(false);
                }
                sorter.take(&self.layout, record, emit)?;
            }
            Ok(block.records().next_back().is_none_or(|record| Some(record.line()) != last_line))
        })?;
        let footer = sorter.finish(emit)?;
        Ok((encoding, sorter.notices().chain(footer).collect()))
    }
}
