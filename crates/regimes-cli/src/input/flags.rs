//! The flags of every command that reads data.

use std::path::{Path, PathBuf};

use clap::Args;
use regimes::Model;
use regimes_data::{Header, ReadOptions, Selection, Table};

use super::{Arriving, Input, files, recorded};
use crate::failure::{Failure, Result};
use crate::messages;

#[derive(Args)]
pub struct DataFlags {
    /// A table with one row per time step, such as a CSV file; - reads standard input
    data: PathBuf,
    /// The data columns, by name or by position from #0 [default: the model's, or all that hold data]
    #[arg(long, value_name = "A,B", help_heading = "Data")]
    columns: Vec<String>,
    /// The column that labels and orders the rows [default: the model's, or detected]
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    time: Option<String>,
    /// The column that tells independent sequences apart [default: the model's, or none]
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    sequence: Option<String>,
    /// More spellings of a missing value, each X or COLUMN=X [default: the model's]
    #[arg(
        long,
        value_name = "X,Y",
        value_delimiter = ',',
        allow_hyphen_values = true,
        help_heading = "Data"
    )]
    missing: Vec<String>,
}

impl DataFlags {
    pub fn path(&self) -> &Path {
        &self.data
    }

    /// Reads the data by the flags alone.
    pub fn read(&self, symbols: bool) -> Result<Input> {
        let (table, missing) = self.table(&[])?;
        self.select(&table, &self.selection(symbols), missing)
    }

    /// Reads the data as the model records, unless the flags say otherwise. The model comes back with
    /// the names that its columns have in these data.
    pub fn read_for(&self, model: Model) -> Result<(Input, Model)> {
        let (table, missing) = self.table(&model.names().missing)?;
        let mut selection = self.selection(model.family().symbols().is_some());
        recorded::complete(&mut selection, &model, &|name| table.column_name(name))
            .map_err(|fault| self.failure(fault))?;
        let input = self.select(&table, &selection, missing)?;
        let model = recorded::matched(model, &input.data.names)?;
        Ok((input, model))
    }

    /// As [`Self::read_for`], but takes the rows of standard input one at a time.
    pub fn follow_for(&self, model: Model) -> Result<(Arriving, Model)> {
        let header = Header::read(std::io::stdin().lock(), &self.options(&model.names().missing))
            .map_err(|error| self.failure(error))?;
        let mut selection = self.selection(false);
        recorded::complete(&mut selection, &model, &|name| header.column_name(name))
            .map_err(|fault| self.failure(fault))?;
        let rows = header.select(&selection).map_err(|error| self.failure(error))?;
        let model = recorded::matched(model, rows.names())?;
        Ok((Arriving::new(files::name(&self.data), rows, &model), model))
    }

    /// The table, and the spellings of a missing value that it was read with.
    fn table(&self, recorded: &[String]) -> Result<(Table, Vec<String>)> {
        let options = self.options(recorded);
        let table = Table::read(&files::read(&self.data)?, &options).map_err(|error| self.failure(error))?;
        Ok((table, options.missing))
    }

    fn options(&self, recorded: &[String]) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.skip_absent = self.missing.is_empty();
        options.missing = if self.missing.is_empty() { recorded.to_vec() } else { self.missing.clone() };
        options
    }

    fn selection(&self, symbols: bool) -> Selection {
        let mut selection = Selection::default();
        (selection.columns, selection.symbols) = (self.columns.clone(), symbols);
        (selection.time, selection.sequence) = (self.time.clone(), self.sequence.clone());
        selection
    }

    fn select(&self, table: &Table, selection: &Selection, missing: Vec<String>) -> Result<Input> {
        let data = table.select(selection).map_err(|error| self.failure(error))?;
        let input = Input::new(files::name(&self.data), data, missing);
        input.data.notices.iter().for_each(messages::notice);
        messages::notice(input.statement());
        Ok(input)
    }

    fn failure(&self, fault: impl std::fmt::Display) -> Failure {
        Failure::in_file(files::name(&self.data), fault)
    }
}
