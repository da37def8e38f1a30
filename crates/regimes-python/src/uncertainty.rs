//! Standard errors and intervals.

use pyo3::prelude::*;

use crate::errors::keywords;
use crate::model::Model;
use crate::table::Table;

/// The regime, parameter, value, standard error, lower and upper end, and status.
type Estimate = (usize, String, f64, Option<f64>, Option<f64>, Option<f64>, String);

#[derive(IntoPyObject)]
pub struct Uncertainty {
    estimates: Vec<Estimate>,
    level: f64,
    bootstrap: Option<usize>,
    warnings: Vec<String>,
}

#[pyfunction]
pub fn uncertainty(model: &Model, table: Table<'_>, options: &str, wanted: &str) -> PyResult<Uncertainty> {
    let wanted = keywords(wanted)?;
    let found =
        model.ask(&table, options, |model, series, options| model.uncertainty(series, &wanted, options))?;
    let fields = |it: regimes::Estimate| {
        let (lower, upper) = it.interval.unzip();
        (it.regime, it.parameter, it.value, it.standard_error, lower, upper, it.status.to_string())
    };
    Ok(Uncertainty {
        estimates: found.estimates.into_iter().map(fields).collect(),
        level: found.level,
        bootstrap: found.bootstrap,
        warnings: found.warnings,
    })
}
