//! A filtered or smoothed answer, as arrays that NumPy takes over.

use numpy::{IntoPyArray, PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;

use crate::arrays::Vector;

type Array<'py> = Bound<'py, PyArrayDyn<f64>>;

#[derive(IntoPyObject)]
pub struct Posterior<'py> {
    probabilities: Array<'py>,
    change: Option<Vector<'py>>,
    state: Option<State<'py>>,
    log_likelihood: f64,
    merged: f64,
    exact: bool,
}

#[derive(IntoPyObject)]
struct State<'py> {
    mean: Array<'py>,
    covariance: Array<'py>,
    regime_mean: Array<'py>,
    regime_covariance: Array<'py>,
    signal: Array<'py>,
    signal_sd: Array<'py>,
}

impl<'py> Posterior<'py> {
    pub fn new(py: Python<'py>, found: regimes::Posterior, columns: usize) -> PyResult<Self> {
        let rows = found.probabilities.len() / found.regimes;
        let regimes = found.regimes;
        let shaped =
            |cells: Vec<f64>, axes: &[usize]| cells.into_pyarray(py).reshape([&[rows], axes].concat());
        let state = |state: regimes::State| -> PyResult<State<'py>> {
            let size = state.dimensions;
            Ok(State {
                mean: shaped(state.mean, &[size])?,
                covariance: shaped(state.covariance, &[size, size])?,
                regime_mean: shaped(state.regime_mean, &[regimes, size])?,
                regime_covariance: shaped(state.regime_covariance, &[regimes, size, size])?,
                signal: shaped(state.signal, &[columns])?,
                signal_sd: shaped(state.signal_sd, &[columns])?,
            })
        };
        Ok(Self {
            probabilities: shaped(found.probabilities, &[regimes])?,
            change: found.change.map(|change| change.into_pyarray(py)),
            state: found.state.map(state).transpose()?,
            log_likelihood: found.log_likelihood,
            merged: found.merged,
            exact: found.exact,
        })
    }
}
