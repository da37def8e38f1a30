//! Series that are drawn from a model.

use pyo3::prelude::*;

use crate::arrays::{Matrix, by_row, segments};
use crate::errors::raised;
use crate::model::Model;
use crate::table::Table;

/// The values and the segments.
type Simulation<'py> = (Matrix<'py>, Matrix<'py, i64>);

#[pyfunction]
pub fn simulate<'py>(py: Python<'py>, model: &Model, steps: usize, seed: u64) -> PyResult<Simulation<'py>> {
    arrays(py, &py.detach(|| model.0.simulate(steps, seed)).map_err(raised)?)
}

#[pyfunction]
pub fn simulate_like<'py>(model: &Model, table: Table<'py>, seed: u64) -> PyResult<Simulation<'py>> {
    let series = table.series()?;
    arrays(table.py(), &table.py().detach(|| model.0.simulate_like(&series, seed)).map_err(raised)?)
}

fn arrays<'py>(py: Python<'py>, drawn: &regimes::Simulation) -> PyResult<Simulation<'py>> {
    Ok((by_row(py, drawn.series.values().to_vec(), drawn.series.columns())?, segments(py, &drawn.segments)?))
}
