//! Change points.

use numpy::{IntoPyArray, PyArray1, PyArray3, PyArrayMethods};
use pyo3::prelude::*;
use regimes::{Changepoint, Line, Series};
use regimes_report::wording::{approximations, noise_line, what_changed};
use serde_json::json;

use crate::arrays::{Matrix, Vector, by_row, if_given};
use crate::errors::{keywords, raised};
use crate::json;
use crate::table::Table;

#[derive(IntoPyObject)]
pub struct Changepoints<'py> {
    rows: Vector<'py, i64>,
    probabilities: Vector<'py>,
    earliest: Vector<'py, i64>,
    latest: Vector<'py, i64>,
    starts: Vector<'py, i64>,
    lengths: Vector<'py, i64>,
    levels: Matrix<'py>,
    slopes: Matrix<'py>,
    change: Vector<'py>,
    merged: f64,
    screened: usize,
    spreads: Matrix<'py>,
    coefficients: Option<Bound<'py, PyArray3<f64>>>,
    shares: Option<Bound<'py, PyArray3<f64>>>,
    outliers: Matrix<'py, i64>,
    fitted: Matrix<'py>,
    season: Option<Matrix<'py>>,
    /// The JSON of all that is no array.
    rest: String,
}

/// The `names` are what a summary calls the columns.
#[pyfunction]
pub fn changepoints<'py>(
    py: Python<'py>,
    table: Table<'py>,
    options: &str,
    names: Vec<String>,
) -> PyResult<Changepoints<'py>> {
    let options = keywords(options)?;
    let series = table.series()?;
    let found = py.detach(|| regimes::changepoints(&series, &options)).map_err(raised)?;
    let changes = &found.changepoints;
    let lines = &found.segments;
    let per_change =
        |of: fn(&Changepoint) -> usize| PyArray1::from_iter(py, changes.iter().map(|it| of(it) as i64));
    let per_line = |of: fn(&Line) -> usize| PyArray1::from_iter(py, lines.iter().map(|it| of(it) as i64));
    let per_column = |of: fn(&Line) -> &[Option<f64>]| {
        let cells = lines.iter().flat_map(of).map(|cell| cell.unwrap_or(f64::NAN));
        PyArray1::from_iter(py, cells).reshape([lines.len(), series.columns()])
    };
    let stacked = |cells: Vec<f64>| {
        let depth = cells.len() / (lines.len() * series.columns());
        (depth > 0)
            .then(|| cells.into_pyarray(py).reshape([lines.len(), series.columns(), depth]))
            .transpose()
    };
    let coefficients = lines.iter().flat_map(|line| line.coefficients.concat());
    let outliers = found.outliers.iter().flat_map(|outlier| [outlier.row as i64, outlier.column as i64]);
    let rest = json!({
        "differences": found.differences,
        "noise": found.noise,
        "evidence": found.evidence,
        "warnings": found.warnings,
        "wording": {
            "noise": noise_line(&found.noise, &names),
            "changes": found.differences.iter().map(|own| what_changed(own, &names)).collect::<Vec<_>>(),
            "approximations": approximations(&found),
        },
    });
    Ok(Changepoints {
        rows: per_change(|change| change.row),
        probabilities: PyArray1::from_iter(py, changes.iter().map(|change| change.probability)),
        earliest: per_change(|change| change.earliest),
        latest: per_change(|change| change.latest),
        starts: per_line(|line| line.start),
        lengths: per_line(|line| line.length),
        levels: per_column(|line| &line.level)?,
        slopes: per_column(|line| &line.slope)?,
        spreads: per_column(|line| &line.spread)?,
        coefficients: stacked(coefficients.map(|cell| cell.unwrap_or(f64::NAN)).collect())?,
        shares: stacked(lines.iter().flat_map(|line| line.shares.concat()).collect())?,
        outliers: by_row(py, outliers.collect(), 2)?,
        fitted: by_row(py, fitted(lines, &series), series.columns())?,
        season: if_given(py, found.season, series.rows(), series.columns())?,
        rest: json::text(&rest),
        screened: found.screened,
        change: found.change.into_pyarray(py),
        merged: found.merged,
    })
}

/// T × V, with NaN where a line has no height.
fn fitted(lines: &[Line], series: &Series) -> Vec<f64> {
    let (inputs, width) = series.inputs().map_or((&[][..], 0), |inputs| (inputs.values(), inputs.columns()));
    let mut cells = Vec::with_capacity(series.values().len());
    for line in lines {
        for row in line.start..line.start + line.length {
            let height =
                |column| line.fitted(column, row, &inputs[row * width..][..width]).unwrap_or(f64::NAN);
            cells.extend((0..series.columns()).map(height));
        }
    }
    cells
}
