//! The questions about the regimes of the rows that were given.

use numpy::{IntoPyArray, PyArray3, PyArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Matrix, by_row, segments};
use crate::model::Model;
use crate::posterior::Posterior;
use crate::table::Table;

pub fn add_to(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(score, module)?)?;
    module.add_function(wrap_pyfunction!(filter, module)?)?;
    module.add_function(wrap_pyfunction!(smooth, module)?)?;
    module.add_function(wrap_pyfunction!(segment, module)?)?;
    module.add_function(wrap_pyfunction!(sample, module)?)?;
    module.add_function(wrap_pyfunction!(boundaries, module)?)?;
    module.add_function(wrap_pyfunction!(age, module)?)?;
    module.add_function(wrap_pyfunction!(time_left, module)?)
}

#[pyfunction]
fn score(model: &Model, table: Table<'_>, options: &str) -> PyResult<(f64, f64, bool)> {
    let found = model.ask(&table, options, regimes::Model::score)?;
    Ok((found.log_likelihood, found.merged, found.exact))
}

#[pyfunction]
fn filter<'py>(model: &Model, table: Table<'py>, options: &str) -> PyResult<Posterior<'py>> {
    Posterior::new(
        table.py(),
        model.ask(&table, options, regimes::Model::filter)?,
        model.0.family().columns(),
    )
}

#[pyfunction]
fn smooth<'py>(model: &Model, table: Table<'py>, options: &str) -> PyResult<Posterior<'py>> {
    Posterior::new(
        table.py(),
        model.ask(&table, options, regimes::Model::smooth)?,
        model.0.family().columns(),
    )
}

#[pyfunction]
fn segment<'py>(
    model: &Model,
    table: Table<'py>,
    options: &str,
) -> PyResult<(Matrix<'py, i64>, f64, f64, bool)> {
    let found = model.ask(&table, options, regimes::Model::segment)?;
    Ok((segments(table.py(), &found.segments)?, found.log_probability, found.merged, found.exact))
}

#[derive(IntoPyObject)]
struct Draws<'py> {
    paths: Matrix<'py, i64>,
    states: Option<Bound<'py, PyArray3<f64>>>,
    merged: f64,
    exact: bool,
}

#[pyfunction]
fn sample<'py>(
    model: &Model,
    table: Table<'py>,
    options: &str,
    draws: usize,
    seed: u64,
) -> PyResult<Draws<'py>> {
    let found =
        model.ask(&table, options, |model, series, options| model.sample(series, draws, seed, options))?;
    let py = table.py();
    let rows = found.paths.len() / draws;
    let shaped = |states: Vec<f64>| states.into_pyarray(py).reshape([rows, draws, model.dimensions()]);
    Ok(Draws {
        paths: by_row(py, found.paths.into_iter().map(|regime| regime as i64).collect(), draws)?,
        states: found.states.map(shaped).transpose()?,
        merged: found.merged,
        exact: found.exact,
    })
}

#[derive(IntoPyObject)]
struct Boundaries<'py> {
    starts: Matrix<'py>,
    ends: Matrix<'py>,
    merged: f64,
    exact: bool,
}

#[pyfunction]
fn boundaries<'py>(model: &Model, table: Table<'py>, options: &str) -> PyResult<Boundaries<'py>> {
    let py = table.py();
    let found = model.ask(&table, options, regimes::Model::boundaries)?;
    let starts = by_row(py, found.starts, found.regimes)?;
    let ends = by_row(py, found.ends, found.regimes)?;
    Ok(Boundaries { starts, ends, merged: found.merged, exact: found.exact })
}

/// The probabilities, what was merged, and whether they are exact.
type Counts<'py> = (Bound<'py, PyArray3<f64>>, f64, bool);

#[pyfunction]
fn age<'py>(model: &Model, table: Table<'py>, options: &str, longest: usize) -> PyResult<Counts<'py>> {
    let found = model.ask(&table, options, |model, series, options| model.age(series, longest, options))?;
    counts(table.py(), found)
}

#[pyfunction]
fn time_left<'py>(model: &Model, table: Table<'py>, options: &str, longest: usize) -> PyResult<Counts<'py>> {
    let found =
        model.ask(&table, options, |model, series, options| model.time_left(series, longest, options))?;
    counts(table.py(), found)
}

fn counts(py: Python<'_>, found: regimes::CountPosterior) -> PyResult<Counts<'_>> {
    let shape = [found.probabilities.len() / (found.regimes * found.longest), found.regimes, found.longest];
    Ok((found.probabilities.into_pyarray(py).reshape(shape)?, found.merged, found.exact))
}
