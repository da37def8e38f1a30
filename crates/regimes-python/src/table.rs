//! The caller's data, borrowed.

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use regimes::options::variants;
use regimes::{Series, Transform};

use crate::arrays::{Matrix, by_row};
use crate::errors::{OptionsError, raised};

/// The attributes of a `regimes._core.table.Table`.
#[derive(FromPyObject)]
pub struct Table<'py> {
    values: PyReadonlyArray2<'py, f64>,
    lengths: Option<PyReadonlyArray1<'py, usize>>,
    names: Option<Vec<String>>,
    symbols: Option<Vec<String>>,
    column_symbols: Option<Alphabets>,
    inputs: Option<Beside<'py>>,
    transition_inputs: Option<Beside<'py>>,
    labels: Option<Beside<'py>>,
    transform: Option<String>,
}

/// The attributes of a table that lies beside another.
#[derive(FromPyObject)]
struct Beside<'py> {
    values: PyReadonlyArray2<'py, f64>,
    names: Option<Vec<String>>,
    symbols: Option<Vec<String>>,
    column_symbols: Option<Alphabets>,
}

/// For each column, its own symbols if it has any.
pub type Alphabets = Vec<Option<Vec<String>>>;

/// A table's cells, in a form that needs no interpreter.
struct Cells<'a> {
    values: &'a [f64],
    columns: usize,
    names: Option<&'a [String]>,
    symbols: Option<&'a [String]>,
    column_symbols: &'a Option<Alphabets>,
}

impl<'a> Cells<'a> {
    fn new(
        values: &'a PyReadonlyArray2<'_, f64>,
        names: Option<&'a [String]>,
        symbols: Option<&'a [String]>,
        column_symbols: &'a Option<Alphabets>,
    ) -> PyResult<Self> {
        // `as_slice` also accepts a column-major array, whose cells are in another order.
        if !values.is_c_contiguous() {
            return Err(PyValueError::new_err("the values must be laid out row by row"));
        }
        Ok(Self { values: values.as_slice()?, columns: values.shape()[1], names, symbols, column_symbols })
    }

    fn beside(table: &'a Option<Beside<'_>>) -> PyResult<Option<Self>> {
        table
            .as_ref()
            .map(|it| Self::new(&it.values, it.names.as_deref(), it.symbols.as_deref(), &it.column_symbols))
            .transpose()
    }

    fn series(self) -> regimes::Result<Series<'a>> {
        let mut series =
            self.names.into_iter().try_fold(Series::new(self.values, self.columns)?, Series::with_names)?;
        for (column, symbols) in self.column_symbols.iter().flatten().enumerate() {
            series =
                symbols.iter().try_fold(series, |series, own| series.with_column_symbols(column, own))?;
        }
        self.symbols.into_iter().try_fold(series, Series::with_symbols)
    }
}

impl<'py> Table<'py> {
    pub fn py(&self) -> Python<'py> {
        self.values.py()
    }

    /// The series, checked with the interpreter released.
    pub fn series(&self) -> PyResult<Series<'_>> {
        let cells =
            Cells::new(&self.values, self.names.as_deref(), self.symbols.as_deref(), &self.column_symbols)?;
        let lengths = self.lengths.as_ref().map(|lengths| lengths.as_slice()).transpose()?;
        let inputs = Cells::beside(&self.inputs)?;
        let transition_inputs = Cells::beside(&self.transition_inputs)?;
        let labels = Cells::beside(&self.labels)?;
        let transform = self.transform.as_deref().map(named).transpose()?;
        let build = || {
            let mut series = lengths.into_iter().try_fold(cells.series()?, Series::with_lengths)?;
            if let Some(inputs) = inputs {
                series = series.with_inputs(inputs.series()?)?;
            }
            if let Some(inputs) = transition_inputs {
                series = series.with_transition_inputs(inputs.series()?)?;
            }
            if let Some(labels) = labels {
                series = series.with_labels(labels.series()?)?;
            }
            Ok(transform.into_iter().fold(series, Series::with_transform))
        };
        self.py().detach(build).map_err(raised)
    }
}

fn named(transform: &str) -> PyResult<Transform> {
    serde_json::from_value(transform.into()).map_err(|_| {
        OptionsError::new_err(format!(
            "`transform` is {transform:?}; give one of {}",
            variants::<Transform>().join(", ")
        ))
    })
}

/// The names of the columns that a transform makes, if they are not those that it reads.
#[pyfunction]
pub fn transformed_names(transform: &str) -> PyResult<Option<[&'static str; 2]>> {
    Ok(named(transform)?.columns())
}

/// The table's values after a transform.
#[pyfunction]
pub fn transformed<'py>(table: Table<'py>, transform: &str) -> PyResult<Matrix<'py>> {
    let transform = named(transform)?;
    let series = table.series()?;
    let values = table.py().detach(|| transform.apply(&series).map(|series| series.values().to_vec()));
    by_row(table.py(), values.map_err(raised)?, series.columns())
}
