//! Files, as the command line reads them.

use std::path::PathBuf;
use std::str::FromStr;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use regimes_data::{Error, Labels, Numbers, ReadOptions, Selection, Table};

use crate::arrays::{Matrix, Vector, by_row};
use crate::errors::{DataError, OptionsError};
use crate::table::Alphabets;

/// No UTF-8 text has this byte, so it can end each of many.
const END: u8 = 0xff;

#[pyclass(frozen, module = "regimes._native")]
pub struct File(Table);

#[derive(FromPyObject)]
enum Origin {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Format {
    missing: Vec<String>,
    skip_absent: bool,
    sheet: Option<String>,
    encoding: Option<String>,
    separator: Option<String>,
    header: Option<usize>,
    first_line: Option<usize>,
    last_line: Option<usize>,
    decimal: Option<String>,
    dates: Option<String>,
    row_order: Option<String>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Wanted {
    columns: Vec<String>,
    time: Option<String>,
    no_time: bool,
    sequence: Option<String>,
    symbols: bool,
    inputs: Vec<String>,
    transition_inputs: Vec<String>,
    labels: Option<String>,
    words: Vec<String>,
    factors: bool,
}

/// A column's name, and its cells, each followed by [`END`].
type Texts<'py> = (String, Bound<'py, PyBytes>);

#[derive(IntoPyObject)]
struct Data<'py> {
    values: Matrix<'py>,
    names: Vec<String>,
    symbols: Option<Vec<String>>,
    column_symbols: Alphabets,
    lengths: Vec<usize>,
    time: Option<Texts<'py>>,
    instants: Vector<'py>,
    is_dated: bool,
    sequence: Option<Texts<'py>>,
    inputs: Option<(Vec<String>, Matrix<'py>, Alphabets)>,
    transition_inputs: Option<(Vec<String>, Matrix<'py>, Alphabets)>,
    labels: Option<Texts<'py>>,
    lines: Vector<'py, u32>,
    notices: Vec<String>,
}

#[pymethods]
impl File {
    #[new]
    fn new(py: Python<'_>, origin: Origin, format: Format) -> PyResult<Self> {
        let options = format.options()?;
        let table = py.detach(|| match &origin {
            Origin::Bytes(bytes) => Table::read(bytes.to_vec(), &options),
            Origin::Path(path) => Table::open(path, &options),
        });
        table.map(Self).map_err(unreadable)
    }

    fn column_name(&self, name: &str) -> Option<String> {
        self.0.column_name(name)
    }

    /// Whether the data would be words, were they read as numbers.
    fn holds_words(&self, py: Python<'_>, wanted: Wanted) -> bool {
        let is_text = |column: &regimes_data::ColumnSummary| column.role != "data" || column.kind == "text";
        py.detach(|| self.0.inspect(&wanted.selection())).is_ok_and(|found| found.columns.iter().all(is_text))
    }

    fn select<'py>(&self, py: Python<'py>, wanted: Wanted) -> PyResult<Data<'py>> {
        let data = py.detach(|| self.0.select(&wanted.selection())).map_err(unreadable)?;
        let beside = |own: Numbers| -> PyResult<_> {
            let width = own.names.len();
            Ok(if width == 0 {
                None
            } else {
                Some((own.names, by_row(py, own.values, width)?, own.column_symbols))
            })
        };
        Ok(Data {
            values: by_row(py, data.values, data.names.len())?,
            names: data.names,
            symbols: data.symbols,
            column_symbols: data.column_symbols,
            lengths: data.lengths,
            time: data.time.map(|column| texts(py, column)),
            instants: data.instants.into_pyarray(py),
            is_dated: data.is_dated,
            sequence: data.sequence.map(|column| texts(py, column)),
            inputs: beside(data.inputs)?,
            transition_inputs: beside(data.transition_inputs)?,
            labels: data.labels.map(|column| texts(py, column)),
            lines: data.lines.into_pyarray(py),
            notices: data.notices,
        })
    }
}

impl Format {
    fn options(self) -> PyResult<ReadOptions> {
        let mut options = ReadOptions::default();
        options.missing = self.missing;
        options.skip_absent = self.skip_absent;
        options.sheet = self.sheet;
        options.header = self.header;
        options.first_line = self.first_line;
        options.last_line = self.last_line;
        options.encoding = parsed("encoding", self.encoding)?;
        options.separator = parsed("separator", self.separator)?;
        options.decimal = parsed("decimal", self.decimal)?;
        options.dates = parsed("dates", self.dates)?;
        options.row_order = parsed("row_order", self.row_order)?;
        options.memory = regimes::free_memory();
        Ok(options)
    }
}

impl Wanted {
    fn selection(self) -> Selection {
        let mut selection = Selection::default();
        selection.columns = self.columns;
        selection.symbols = self.symbols;
        selection.words = self.words;
        selection.factors = self.factors;
        selection.labels = self.labels;
        selection.time = self.time;
        selection.no_time = self.no_time;
        selection.sequence = self.sequence;
        selection.inputs = self.inputs;
        selection.transition_inputs = self.transition_inputs;
        selection
    }
}

fn parsed<T: FromStr<Err = Error>>(option: &str, word: Option<String>) -> PyResult<Option<T>> {
    word.map(|word| word.parse())
        .transpose()
        .map_err(|error| OptionsError::new_err(format!("`{option}`: {error}")))
}

/// One object for all the cells, since a text for each would take several times the memory of the numbers.
fn texts(py: Python<'_>, column: Labels) -> Texts<'_> {
    let bytes: Vec<u8> = column.labels.iter().flat_map(|text| text.bytes().chain([END])).collect();
    (column.name, PyBytes::new(py, &bytes))
}

fn unreadable(error: Error) -> PyErr {
    DataError::new_err(error.to_string())
}
