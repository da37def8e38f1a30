//! A filter that takes a row at a time.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;

use crate::errors::{keywords, raised};
use crate::model::Model;
use crate::posterior::Posterior;

/// Locked only by threads that have released the interpreter.
#[pyclass(frozen, module = "regimes._native")]
pub struct Stream(Mutex<regimes::Stream>);

#[pymethods]
impl Stream {
    #[new]
    fn new(model: &Model, options: &str) -> PyResult<Self> {
        model.0.stream(&keywords(options)?).map(|stream| Self(Mutex::new(stream))).map_err(raised)
    }

    fn push<'py>(&self, py: Python<'py>, row: Vec<f64>) -> PyResult<Posterior<'py>> {
        let found = py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).push(&row));
        Posterior::new(py, found.map_err(raised)?, row.len())
    }
}
