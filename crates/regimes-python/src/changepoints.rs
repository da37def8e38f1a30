//! Change points.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use regimes::{Changepoint, Line};

use crate::arrays::{Matrix, Vector};
use crate::errors::{keywords, raised};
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
}

#[pyfunction]
pub fn changepoints<'py>(py: Python<'py>, table: Table<'py>, options: &str) -> PyResult<Changepoints<'py>> {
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
    Ok(Changepoints {
        rows: per_change(|change| change.row),
        probabilities: PyArray1::from_iter(py, changes.iter().map(|change| change.probability)),
        earliest: per_change(|change| change.earliest),
        latest: per_change(|change| change.latest),
        starts: per_line(|line| line.start),
        lengths: per_line(|line| line.length),
        levels: per_column(|line| &line.level)?,
        slopes: per_column(|line| &line.slope)?,
        change: found.change.into_pyarray(py),
        merged: found.merged,
    })
}
