//! Change points, a row at a time.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use regimes::RecentChange;

use crate::errors::{keywords, raised};
use crate::json;

/// The lock is taken only by threads that have released the interpreter.
#[pyclass(frozen, module = "regimes._native")]
pub struct ChangeStream(Mutex<regimes::ChangeStream>);

#[pymethods]
impl ChangeStream {
    #[new]
    fn new(
        columns: usize,
        inputs: usize,
        options: &str,
        window: Option<usize>,
        recent: Option<usize>,
    ) -> PyResult<Self> {
        let mut stream = regimes::ChangeStream::new(columns, inputs, &keywords(options)?).map_err(raised)?;
        if let Some(window) = window {
            stream = stream.with_window(window).map_err(raised)?;
        }
        if let Some(recent) = recent {
            stream = stream.with_recent(recent).map_err(raised)?;
        }
        Ok(Self(Mutex::new(stream)))
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str) -> PyResult<Self> {
        py.detach(|| regimes::ChangeStream::from_json(text)).map(Mutex::new).map(Self).map_err(raised)
    }

    fn to_json(&self, py: Python<'_>) -> String {
        self.run(py, |stream| stream.to_json())
    }

    /// The rows that it has taken, its window, and its recent rows.
    fn progress(&self, py: Python<'_>) -> (usize, usize, usize) {
        self.run(py, |stream| (stream.rows(), stream.window(), stream.recent()))
    }

    fn noise(&self, py: Python<'_>) -> String {
        self.run(py, |stream| json::text(&stream.noise()))
    }

    fn push(&self, py: Python<'_>, row: Vec<f64>) -> PyResult<(f64, Option<usize>)> {
        self.run(py, |stream| stream.push(&row)).map(fields).map_err(raised)
    }

    fn push_symbols(&self, py: Python<'_>, row: Vec<Option<String>>) -> PyResult<(f64, Option<usize>)> {
        let row: Vec<_> = row.iter().map(Option::as_deref).collect();
        self.run(py, |stream| stream.push_symbols(&row)).map(fields).map_err(raised)
    }
}

impl ChangeStream {
    fn run<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut regimes::ChangeStream) -> T + Send) -> T {
        py.detach(|| work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}

fn fields(answer: RecentChange) -> (f64, Option<usize>) {
    (answer.probability, answer.last_change)
}
