//! The flags of every command that reads data.

use std::io::BufReader;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::PossibleValuesParser;
use regimes::options::variants;
use regimes::{Model, Transform};
use regimes_data::{Data, Decision, Header, Inspection, ReadOptions, Selection, Table};

use super::batch::{OnBatch, RowEncoder};
use super::dataset::{Input, transform_statement};
use super::format::FormatFlags;
use super::row_reader::RowReader;
use super::side_columns::{self, SideColumns};
use super::symbols::{self, Content};
use super::{files, recorded};
use crate::failure::{Failure, Result};
use crate::messages;

/// A table and its answers can take about this many times the size of their file.
const FILE_TO_MEMORY: u64 = 6;

#[derive(Args)]
pub struct DataFlags {
    /// A table with one row per time step, as CSV or other text, xlsx, Parquet or npy, perhaps in gzip; - reads standard input
    data: PathBuf,
    /// The data columns, by name or by position from #0 [default: the model's, or all that hold data]
    #[arg(long, value_name = "A,B", help_heading = "Data")]
    columns: Vec<String>,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// Those that say how to read a file, whichever file and columns that is.
#[derive(Args, Clone, Default, PartialEq)]
pub struct ReadingFlags {
    /// The column that labels and orders the rows [default: the model's, or detected]
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    time: Option<String>,
    /// Look for no time column, and take the rows as they stand
    #[arg(long, conflicts_with = "time", help_heading = "Data")]
    no_time: bool,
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
    /// Use the logarithm of each data column, its change from the row before, the change in its logarithm, or the
    /// steps and turning angles between two columns of coordinates
    /// [default: the model's, or none]
    #[arg(long, value_name = "NAME", value_parser = transforms(), help_heading = "Data")]
    transform: Option<String>,
    #[command(flatten)]
    format: FormatFlags,
}

fn transforms() -> PossibleValuesParser {
    PossibleValuesParser::new(variants::<Transform>().iter().chain(&["none"]))
}

impl DataFlags {
    /// For a file that a flag names.
    pub fn of_file(path: &Path, reading: ReadingFlags) -> Self {
        Self { data: path.into(), columns: Vec::new(), reading }
    }

    pub fn path(&self) -> &Path {
        &self.data
    }

    /// Reads the data by the flags alone.
    pub fn read(&self, content: Content, side_columns: &SideColumns) -> Result<Input> {
        let (table, missing) = self.table(&[])?;
        let mut selection = self.selection(content == Content::Symbols);
        side_columns.add_for_fit(&mut selection, |name| table.column_name(name));
        let transform = self.transform_or(None);
        if self.columns.is_empty() && transform.is_some_and(|own| own.columns().is_some()) {
            selection.columns.clear();
        }
        let mut data = table.select(&selection);
        if data.is_err() && content == Content::Categories {
            selection.symbols = true;
            data = table.select(&selection).or(data);
        }
        if data.is_err()
            && content == Content::Either
            && let Some(words) = symbols::select_words(&table, selection.clone())
        {
            data = Ok(words);
        }
        // Several columns of symbols each have their own.
        if let Ok(Data { names, symbols: Some(_), .. }) = &data
            && names.len() > 1
        {
            (selection.symbols, selection.columns, selection.words) = (false, names.clone(), names.clone());
            data = table.select(&selection);
        }
        let mut input = self.checked(data, missing)?;
        if let Some(transform) = transform {
            input.apply(transform)?;
        }
        Ok(input)
    }

    /// How the data would be read.
    pub fn inspect(&self) -> Result<Inspection> {
        let table = self.table(&[])?.0;
        let inspect = |symbols| table.inspect(&self.selection(symbols)).map_err(|error| self.failure(error));
        let mut found = inspect(false)?;
        if found.fault.is_some() && symbols::has_only_text(&found) {
            let symbols = inspect(true)?;
            if symbols.fault.is_none() {
                found = symbols;
                found.notices.push("the data are symbols, which only --family categorical reads".into());
            }
        }
        found.decisions.push(Decision::new(
            "transform",
            self.reading.transform.as_deref().unwrap_or("none"),
            "--transform",
        ));
        Ok(found)
    }

    /// Reads the data as the model records, unless the flags say otherwise. The model comes back with
    /// the names that its columns have in these data.
    pub fn read_for(&self, model: Model, side_columns: &SideColumns) -> Result<(Input, Model)> {
        let (mut input, model) = self.read_untransformed(self.with_transform(model)?, side_columns)?;
        if let Some(transform) = model.names().transform {
            input.apply(transform)?;
        }
        Ok((input, model))
    }

    fn read_untransformed(&self, model: Model, side_columns: &SideColumns) -> Result<(Input, Model)> {
        let (table, missing) = self.table(&model.names().missing)?;
        let mut selection = self.selection(model.family().symbols().is_some());
        side_columns.add_to(&mut selection);
        recorded::complete(&mut selection, &model, &|name| table.column_name(name))
            .map_err(|fault| self.failure(fault))?;
        let input = self.checked(table.select(&selection), missing)?;
        let model = recorded::matched(model, &input.data.names)?;
        let model =
            recorded::with_inputs(model, [&input.data.inputs.names, &input.data.transition_inputs.names])?;
        Ok((input, model))
    }

    /// As [`Self::read_for`], but with no data columns: only the sequences, times and inputs.
    pub fn read_frame(&self, model: Model, side_columns: &SideColumns) -> Result<(Input, Model)> {
        let model = self.with_transform(model)?;
        let (table, missing) = self.table(&model.names().missing)?;
        let mut selection = self.selection(false);
        let find = |name: &str| table.column_name(name);
        side_columns.add_to(&mut selection);
        recorded::complete_side_columns(&mut selection, &model, &find)
            .map_err(|fault| self.failure(fault))?;
        // The reader wants a data column. Any will do, and as symbols any can be read.
        let Selection { inputs, transition_inputs, time, sequence, .. } = &selection;
        let known = inputs.iter().chain(transition_inputs).chain(model.names().columns.iter().flatten());
        selection.columns = known.chain(time).chain(sequence).filter_map(|name| find(name)).take(1).collect();
        selection.symbols = !selection.columns.is_empty();
        let mut data = table.select(&selection).map_err(|error| self.failure(error))?;
        data.names = Vec::new();
        data.values = Vec::new();
        data.symbols = None;
        let model = recorded::with_inputs(model, [&data.inputs.names, &data.transition_inputs.names])?;
        Ok((self.input_with_notices(data, missing), model))
    }

    /// As [`Self::read_for`], but hands the rows over in batches, and leaves their transform to a stream.
    pub fn read_in_batches(&self, model: Model, side_columns: &SideColumns, on_batch: OnBatch) -> Result<()> {
        let (input, model) = self.read_untransformed(model, side_columns)?;
        if let Some(transform) = model.names().transform {
            messages::notice(transform_statement(transform));
        }
        let Data { names, inputs, transition_inputs, .. } = &input.data;
        RowEncoder::new(&model, [names, &inputs.names, &transition_inputs.names])?
            .read_batches(&input, on_batch)
    }

    /// The same for rows of text as they arrive, none of which are kept.
    pub fn read_stream(&self, model: Model, side_columns: &SideColumns, on_batch: OnBatch) -> Result<()> {
        let symbols = model.family().symbols().is_some();
        let mut reader = self.row_reader(&model.names().missing, symbols, side_columns)?;
        reader.options.expects_symbols = model.given_symbols().iter().any(Option::is_some);
        reader.read_stream(model, on_batch)
    }

    /// The same with no model: the columns come in their own order, and symbols as text.
    pub fn read_plain_stream(
        &self,
        content: Content,
        side_columns: &SideColumns,
        on_batch: OnBatch,
    ) -> Result<()> {
        let reader = self.row_reader(&[], content == Content::Categories, side_columns)?;
        reader.read_plain(self.transform_or(None), on_batch)
    }

    fn row_reader(
        &self,
        recorded: &[String],
        symbols: bool,
        side_columns: &SideColumns,
    ) -> Result<RowReader> {
        let mut options = self.options(recorded);
        options.expects_symbols = symbols;
        let mut selection = self.selection(symbols);
        side_columns.add_to(&mut selection);
        Ok(RowReader { name: files::name(&self.data), source: files::open(&self.data)?, options, selection })
    }

    /// Whether the data are a file that had better be followed than read whole, and can be. If so, it says so.
    pub fn is_too_large(&self) -> bool {
        let options = self.options(&[]);
        let size = self.data.metadata().ok().filter(|found| found.is_file() && !files::is_dash(&self.data));
        let is_large =
            size.zip(options.memory).is_some_and(|(file, free)| file.len() > free as u64 / FILE_TO_MEMORY);
        let is_text =
            || files::open(&self.data).is_ok_and(|file| Header::read(BufReader::new(file), &options).is_ok());
        let is_too_large = is_large && is_text();
        if is_too_large {
            messages::notice("the file is large beside the free memory, so it is read as with --stream");
        }
        is_too_large
    }

    /// The table, and the spellings of a missing value that it was read with.
    fn table(&self, recorded: &[String]) -> Result<(Table, Vec<String>)> {
        let options = self.options(recorded);
        let table = if self.data.is_file() && !files::is_dash(&self.data) {
            Table::open(&self.data, &options)
        } else {
            Table::read(files::read(&self.data)?, &options)
        };
        Ok((table.map_err(|error| self.failure(error))?, options.missing))
    }

    /// The transform that the flags ask for, or else the `recorded` one.
    pub fn transform_or(&self, recorded: Option<Transform>) -> Option<Transform> {
        self.reading.transform.as_deref().map_or(recorded, |name| serde_json::from_value(name.into()).ok())
    }

    /// The model with the transform that the flags ask for.
    pub fn with_transform(&self, model: Model) -> Result<Model> {
        let mut names = model.names().clone();
        names.transform = self.transform_or(names.transform);
        Ok(model.with_names(names)?)
    }

    fn options(&self, recorded: &[String]) -> ReadOptions {
        let mut options = self.reading.format.options();
        options.skip_absent = self.reading.missing.is_empty();
        options.missing =
            if self.reading.missing.is_empty() { recorded.to_vec() } else { self.reading.missing.clone() };
        options
    }

    fn selection(&self, symbols: bool) -> Selection {
        let mut selection = Selection::default();
        selection.columns = self.columns.clone();
        selection.symbols = symbols;
        selection.time = self.reading.time.clone();
        selection.sequence = self.reading.sequence.clone();
        selection.no_time = self.reading.no_time;
        selection
    }

    fn checked(
        &self,
        data: std::result::Result<Data, regimes_data::Error>,
        missing: Vec<String>,
    ) -> Result<Input> {
        let data = data.map_err(|error| self.failure(error))?;
        side_columns::check_disjoint(&data)?;
        Ok(self.input_with_notices(data, missing))
    }

    fn input_with_notices(&self, data: Data, missing: Vec<String>) -> Input {
        let input = Input::new(files::name(&self.data), data, missing);
        messages::notices(&input.data.notices);
        messages::notice(input.statement());
        input
    }

    pub fn failure(&self, fault: impl std::fmt::Display) -> Failure {
        Failure::in_file(files::name(&self.data), fault)
    }
}
