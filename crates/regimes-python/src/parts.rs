//! A fit whose rows lie in parts, which Python reaches.

use std::sync::OnceLock;

use pyo3::prelude::*;
use regimes::{Error, parts};

use crate::errors::DataError;
use crate::fit::{Outcome, Progress, fit_options, watched};
use crate::model::Model;
use crate::table::Table;

/// Like `fit`. `ask` gives the merged answer to a question, and `abandon` makes it fail at once.
#[pyfunction]
pub fn fit_parts<'py>(
    py: Python<'py>,
    ask: Py<PyAny>,
    abandon: Bound<'py, PyAny>,
    init: Option<&Model>,
    options: &str,
    checkpoint: Option<Progress>,
) -> PyResult<Outcome> {
    let options = fit_options(init, options, checkpoint)?;
    let failure = OnceLock::<PyErr>::new();
    let ask = |question: &str| {
        Python::attach(|py| ask.call1(py, (question,))?.extract::<String>(py)).map_err(|error| {
            let _ = failure.set(error);
            Error::data("the parts could not be reached")
        })
    };
    let outcome = watched(py, || abandon.call0().map(drop), |watcher| parts::fit(ask, &options, watcher));
    // The library's error only stands for the exception of `ask`, but a signal's comes first.
    outcome.map_err(|error| {
        failure.into_inner().filter(|_| error.is_instance_of::<DataError>(py)).unwrap_or(error)
    })
}

#[pyfunction]
pub fn answer_part(
    py: Python<'_>,
    questions: Vec<String>,
    table: Table<'_>,
    part: usize,
) -> PyResult<Vec<String>> {
    let series = table.series()?;
    Ok(py.detach(|| questions.iter().map(|question| parts::answer(question, &series, part)).collect()))
}

#[pyfunction]
pub fn merge_answers(answers: Vec<String>) -> String {
    parts::merge(&answers)
}
