//! The caller's data, borrowed.

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use regimes::Series;

use crate::errors::raised;

/// The attributes of a `regimes._table.Table`.
#[derive(FromPyObject)]
pub struct Table<'py> {
    values: PyReadonlyArray2<'py, f64>,
    lengths: Option<PyReadonlyArray1<'py, usize>>,
    names: Option<Vec<String>>,
    symbols: Option<Vec<String>>,
}

impl Table<'_> {
    /// The series, checked with the interpreter released.
    pub fn series(&self) -> PyResult<Series<'_>> {
        // `as_slice` also accepts a column-major array, whose cells are in another order.
        if !self.values.is_c_contiguous() {
            return Err(PyValueError::new_err("the values must be laid out row by row"));
        }
        let (values, columns) = (self.values.as_slice()?, self.values.shape()[1]);
        let lengths = self.lengths.as_ref().map(|lengths| lengths.as_slice()).transpose()?;
        let (names, symbols) = (&self.names, &self.symbols);
        let build = || {
            let mut series = Series::new(values, columns)?;
            if let Some(lengths) = lengths {
                series = series.with_lengths(lengths)?;
            }
            if let Some(names) = names {
                series = series.with_names(names)?;
            }
            if let Some(symbols) = symbols {
                series = series.with_symbols(symbols)?;
            }
            Ok(series)
        };
        self.values.py().detach(build).map_err(raised)
    }
}
