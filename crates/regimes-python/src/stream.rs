//! A filter that takes a row at a time.

use std::sync::{Mutex, PoisonError};

use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::Vector;
use crate::errors::{keywords, raised};
use crate::model::Model;
use crate::posterior::Posterior;
use crate::prediction::Forecast;

#[pyclass(frozen, module = "regimes._native")]
pub struct Stream {
    /// Locked only by threads that have released the interpreter.
    stream: Mutex<regimes::Stream>,
    model: regimes::Model,
}

#[pymethods]
impl Stream {
    #[new]
    fn new(model: &Model, options: &str, lag: usize) -> PyResult<Self> {
        model
            .0
            .stream(&keywords(options)?)
            .and_then(|stream| stream.with_lag(lag))
            .map(Self::of)
            .map_err(raised)
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str) -> PyResult<Self> {
        py.detach(|| regimes::Stream::from_json(text)).map(Self::of).map_err(raised)
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        self.run(py, |stream| stream.to_json())
    }

    fn model(&self) -> Model {
        Model(self.model.clone())
    }

    /// The rows that it has taken, its lag, and the log density of the latest row.
    fn progress(&self, py: Python<'_>) -> PyResult<(usize, usize, f64)> {
        self.run(py, |stream| Ok((stream.rows(), stream.lag(), stream.row_log_likelihood())))
    }

    fn push<'py>(&self, py: Python<'py>, row: Vec<f64>) -> PyResult<Posterior<'py>> {
        Posterior::new(py, self.run(py, |stream| stream.push(&row))?, self.model.family().columns())
    }

    fn smoothed<'py>(&self, py: Python<'py>, back: usize) -> PyResult<Vector<'py>> {
        Ok(self.run(py, |stream| stream.smoothed(back))?.into_pyarray(py))
    }

    fn forecast<'py>(&self, py: Python<'py>, steps: usize, ahead: &str) -> PyResult<Forecast<'py>> {
        let ahead = keywords(ahead)?;
        Forecast::new(py, &self.model, &[self.run(py, |stream| stream.forecast(steps, &ahead))?])
    }
}

impl Stream {
    fn of(stream: regimes::Stream) -> Self {
        Self { model: stream.model().clone(), stream: Mutex::new(stream) }
    }

    fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut regimes::Stream) -> regimes::Result<T> + Send,
    ) -> PyResult<T> {
        py.detach(|| work(&mut self.stream.lock().unwrap_or_else(PoisonError::into_inner))).map_err(raised)
    }
}
