//! Forecasts, one-step predictions, and the checks that are made of them.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::arrays::{Matrix, Vector, by_row, if_given};
use crate::errors::keywords;
use crate::json;
use crate::model::Model;
use crate::table::Table;

pub fn add_to(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(forecast, module)?)?;
    module.add_function(wrap_pyfunction!(one_step, module)?)?;
    module.add_function(wrap_pyfunction!(check, module)?)
}

/// The forecasts of all sequences, end to end.
#[derive(IntoPyObject)]
pub struct Forecast<'py> {
    probabilities: Matrix<'py>,
    mean: Option<Matrix<'py>>,
    sd: Option<Matrix<'py>>,
    lower: Option<Matrix<'py>>,
    upper: Option<Matrix<'py>>,
    level: f64,
    symbol_probabilities: Option<Matrix<'py>>,
    lasting: Vector<'py>,
    time_left: Vector<'py>,
    simulated: bool,
    exact: bool,
}

impl<'py> Forecast<'py> {
    pub fn new(py: Python<'py>, model: &regimes::Model, all: &[regimes::Forecast]) -> PyResult<Self> {
        type Part = fn(&regimes::Forecast) -> &[f64];
        let joined = |part: Part| all.iter().flat_map(part).copied().collect::<Vec<_>>();
        let lasting = joined(|it| &it.lasting);
        let steps = lasting.len();
        let symbols = (0..model.family().columns())
            .filter_map(|column| model.family().column_symbols(column))
            .map(<[String]>::len)
            .sum();
        let per_column = |part: Part| if_given(py, joined(part), steps, model.family().columns());
        Ok(Self {
            probabilities: by_row(py, joined(|it| &it.probabilities), model.regimes())?,
            mean: per_column(|it| &it.mean)?,
            sd: per_column(|it| &it.sd)?,
            lower: per_column(|it| &it.lower)?,
            upper: per_column(|it| &it.upper)?,
            level: all.first().map_or(0.0, |it| it.level),
            symbol_probabilities: if_given(py, joined(|it| &it.symbol_probabilities), steps, symbols)?,
            lasting: lasting.into_pyarray(py),
            time_left: PyArray1::from_iter(py, all.iter().map(|it| it.time_left)),
            simulated: all.iter().any(|it| it.simulated),
            exact: all.iter().all(|it| it.exact),
        })
    }
}

#[pyfunction]
fn forecast<'py>(
    model: &Model,
    table: Table<'py>,
    options: &str,
    steps: usize,
    ahead: &str,
) -> PyResult<Forecast<'py>> {
    let ahead = keywords(ahead)?;
    let all = model
        .ask(&table, options, |model, series, options| model.forecast(series, steps, &ahead, options))?;
    Forecast::new(table.py(), &model.0, &all)
}

#[derive(IntoPyObject)]
struct OneStep<'py> {
    log_likelihoods: Vector<'py>,
    mean: Option<Matrix<'py>>,
    sd: Option<Matrix<'py>>,
    residuals: Option<Matrix<'py>>,
    merged: f64,
    exact: bool,
}

#[pyfunction]
fn one_step<'py>(model: &Model, table: Table<'py>, options: &str) -> PyResult<OneStep<'py>> {
    let py = table.py();
    let found = model.ask(&table, options, regimes::Model::one_step)?;
    let rows = found.log_likelihoods.len();
    let columns = found.columns;
    Ok(OneStep {
        log_likelihoods: found.log_likelihoods.into_pyarray(py),
        mean: if_given(py, found.mean, rows, columns)?,
        sd: if_given(py, found.sd, rows, columns)?,
        residuals: if_given(py, found.residuals, rows, columns)?,
        merged: found.merged,
        exact: found.exact,
    })
}

/// The residuals, and the rest as JSON.
#[pyfunction]
fn check<'py>(model: &Model, table: Table<'py>, options: &str) -> PyResult<(Option<Matrix<'py>>, String)> {
    let mut found = model.ask(&table, options, regimes::Model::check)?;
    let residuals = std::mem::take(&mut found.residuals);
    Ok((if_given(table.py(), residuals, found.rows, model.0.family().columns())?, json::text(&found)))
}
