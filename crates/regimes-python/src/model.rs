//! A model and its answers.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArray3, PyArrayMethods};
use pyo3::prelude::*;
use regimes::{Options, Segment, Series};

use crate::errors::{keywords, raised};
use crate::table::Table;

#[pyclass(frozen, module = "regimes._native")]
pub struct Model(pub regimes::Model);

#[derive(IntoPyObject)]
struct Posterior<'py> {
    probabilities: Bound<'py, PyArray2<f64>>,
    change: Option<Bound<'py, PyArray1<f64>>>,
    log_likelihood: f64,
}

/// One row of start, length and regime per segment.
type Segments<'py> = Bound<'py, PyArray2<i64>>;

#[pymethods]
impl Model {
    #[new]
    fn from_json(text: &str) -> PyResult<Self> {
        regimes::Model::from_json(text).map(Self).map_err(raised)
    }

    fn to_json(&self) -> PyResult<String> {
        self.0.to_json().map_err(raised)
    }

    #[getter]
    fn regimes(&self) -> usize {
        self.0.regimes()
    }

    #[getter]
    fn family(&self) -> &str {
        self.0.family().name()
    }

    #[getter]
    fn columns(&self) -> Option<Vec<String>> {
        self.0.names().columns.clone()
    }

    #[getter]
    fn sequence(&self) -> Option<String> {
        self.0.names().sequence.clone()
    }

    #[getter]
    fn names(&self) -> Option<Vec<String>> {
        self.0.names().regimes.clone()
    }

    fn describe(&self, regime: usize) -> Vec<(String, f64)> {
        self.0.describe(regime)
    }

    fn mean_durations(&self) -> Vec<f64> {
        (0..self.0.regimes()).map(|regime| self.0.chain().mean_duration(regime)).collect()
    }

    fn score(&self, py: Python<'_>, table: Table<'_>, options: &str) -> PyResult<f64> {
        Ok(self.ask(py, &table, options, regimes::Model::score)?.log_likelihood)
    }

    fn filter<'py>(&self, py: Python<'py>, table: Table<'py>, options: &str) -> PyResult<Posterior<'py>> {
        posterior(py, self.ask(py, &table, options, regimes::Model::filter)?)
    }

    fn smooth<'py>(&self, py: Python<'py>, table: Table<'py>, options: &str) -> PyResult<Posterior<'py>> {
        posterior(py, self.ask(py, &table, options, regimes::Model::smooth)?)
    }

    fn segment<'py>(
        &self,
        py: Python<'py>,
        table: Table<'py>,
        options: &str,
    ) -> PyResult<(Segments<'py>, f64)> {
        let found = self.ask(py, &table, options, regimes::Model::segment)?;
        Ok((segments(py, &found.segments)?, found.log_probability))
    }

    fn age<'py>(
        &self,
        py: Python<'py>,
        table: Table<'py>,
        longest: usize,
        options: &str,
    ) -> PyResult<Bound<'py, PyArray3<f64>>> {
        counts(
            py,
            self.ask(py, &table, options, |model, series, options| model.age(series, longest, options))?,
        )
    }

    fn time_left<'py>(
        &self,
        py: Python<'py>,
        table: Table<'py>,
        longest: usize,
        options: &str,
    ) -> PyResult<Bound<'py, PyArray3<f64>>> {
        counts(
            py,
            self.ask(py, &table, options, |model, series, options| {
                model.time_left(series, longest, options)
            })?,
        )
    }

    fn simulate<'py>(&self, py: Python<'py>, steps: usize, seed: u64) -> PyResult<Simulation<'py>> {
        let drawn = py.detach(|| self.0.simulate(steps, seed)).map_err(raised)?;
        let series = &drawn.series;
        Ok(Simulation {
            values: PyArray1::from_slice(py, series.values()).reshape([series.rows(), series.columns()])?,
            symbols: series.symbols().map(<[String]>::to_vec),
            segments: segments(py, &drawn.segments)?,
        })
    }
}

#[derive(IntoPyObject)]
struct Simulation<'py> {
    values: Bound<'py, PyArray2<f64>>,
    symbols: Option<Vec<String>>,
    segments: Segments<'py>,
}

impl Model {
    /// Puts a question to the model with the interpreter released.
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        table: &Table<'_>,
        options: &str,
        question: impl FnOnce(&regimes::Model, &Series, &Options) -> regimes::Result<T> + Send,
    ) -> PyResult<T> {
        let (options, series) = (keywords(options)?, table.series()?);
        py.detach(|| question(&self.0, &series, &options)).map_err(raised)
    }
}

fn posterior(py: Python<'_>, found: regimes::Posterior) -> PyResult<Posterior<'_>> {
    let shape = [found.probabilities.len() / found.regimes, found.regimes];
    Ok(Posterior {
        probabilities: found.probabilities.into_pyarray(py).reshape(shape)?,
        change: found.change.map(|change| change.into_pyarray(py)),
        log_likelihood: found.log_likelihood,
    })
}

fn counts(py: Python<'_>, found: regimes::CountPosterior) -> PyResult<Bound<'_, PyArray3<f64>>> {
    let shape = [found.probabilities.len() / (found.regimes * found.longest), found.regimes, found.longest];
    found.probabilities.into_pyarray(py).reshape(shape)
}

fn segments<'py>(py: Python<'py>, segments: &[Segment]) -> PyResult<Segments<'py>> {
    let cells = |segment: &Segment| [segment.start, segment.length, segment.regime].map(|cell| cell as i64);
    let rows: Vec<[i64; 3]> = segments.iter().map(cells).collect();
    rows.into_flattened().into_pyarray(py).reshape([segments.len(), 3])
}
