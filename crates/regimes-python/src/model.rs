//! A model and its answers.

use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyArray3, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyList;
use regimes::{Options, Segment, Series};

use crate::batches::Batches;
use crate::custom::Custom;
use crate::errors::{keywords, raised};
use crate::posterior::Posterior;
use crate::table::Table;

#[pyclass(frozen, module = "regimes._native")]
pub struct Model(pub regimes::Model);

#[derive(IntoPyObject)]
struct Draws<'py> {
    paths: Bound<'py, PyArray2<i64>>,
    states: Option<Bound<'py, PyArray3<f64>>>,
    merged: f64,
    exact: bool,
}

/// The probabilities, what was merged, and whether they are exact.
type Counts<'py> = (Bound<'py, PyArray3<f64>>, f64, bool);

#[derive(IntoPyObject)]
struct Boundaries<'py> {
    starts: Bound<'py, PyArray2<f64>>,
    ends: Bound<'py, PyArray2<f64>>,
    merged: f64,
    exact: bool,
}

/// One row of start, length and regime per segment.
type Segments<'py> = Bound<'py, PyArray2<i64>>;

#[pymethods]
impl Model {
    #[new]
    fn from_json(text: &str) -> PyResult<Self> {
        regimes::Model::from_json(text).map(Self).map_err(raised)
    }

    /// The same chain, for data that are the log-likelihoods of the rows.
    fn with_rows(&self) -> PyResult<Self> {
        self.with_custom(self.0.regimes(), None)
    }

    /// The same chain, for this table alone. An exception of the function goes into `failures`.
    fn with_segments(&self, table: Table<'_>, function: Py<PyAny>, failures: Py<PyList>) -> PyResult<Self> {
        let series = table.series()?;
        self.with_custom(series.columns(), Some(Batches::new(function, failures, self.0.chain(), &series)))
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

    fn score(&self, py: Python<'_>, table: Table<'_>, options: &str) -> PyResult<(f64, f64, bool)> {
        let found = self.ask(py, &table, options, regimes::Model::score)?;
        Ok((found.log_likelihood, found.merged, found.exact))
    }

    fn filter<'py>(&self, py: Python<'py>, table: Table<'py>, options: &str) -> PyResult<Posterior<'py>> {
        Posterior::new(py, self.ask(py, &table, options, regimes::Model::filter)?, self.0.family().columns())
    }

    fn smooth<'py>(&self, py: Python<'py>, table: Table<'py>, options: &str) -> PyResult<Posterior<'py>> {
        Posterior::new(py, self.ask(py, &table, options, regimes::Model::smooth)?, self.0.family().columns())
    }

    fn segment<'py>(
        &self,
        py: Python<'py>,
        table: Table<'py>,
        options: &str,
    ) -> PyResult<(Segments<'py>, f64, f64, bool)> {
        let found = self.ask(py, &table, options, regimes::Model::segment)?;
        Ok((segments(py, &found.segments)?, found.log_probability, found.merged, found.exact))
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        table: Table<'py>,
        draws: usize,
        seed: u64,
        options: &str,
    ) -> PyResult<Draws<'py>> {
        let found = self
            .ask(py, &table, options, |model, series, options| model.sample(series, draws, seed, options))?;
        let rows = found.paths.len() / draws;
        let shaped = |states: Vec<f64>| states.into_pyarray(py).reshape([rows, draws, self.dimensions()?]);
        Ok(Draws {
            paths: by_row(py, found.paths.into_iter().map(|regime| regime as i64).collect(), draws)?,
            states: found.states.map(shaped).transpose()?,
            merged: found.merged,
            exact: found.exact,
        })
    }

    fn boundaries<'py>(
        &self,
        py: Python<'py>,
        table: Table<'py>,
        options: &str,
    ) -> PyResult<Boundaries<'py>> {
        let found = self.ask(py, &table, options, regimes::Model::boundaries)?;
        let (starts, ends) =
            (by_row(py, found.starts, found.regimes)?, by_row(py, found.ends, found.regimes)?);
        Ok(Boundaries { starts, ends, merged: found.merged, exact: found.exact })
    }

    fn age<'py>(
        &self,
        py: Python<'py>,
        table: Table<'py>,
        longest: usize,
        options: &str,
    ) -> PyResult<Counts<'py>> {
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
    ) -> PyResult<Counts<'py>> {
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
    /// Those of the hidden state, which an answer without rows would not show.
    fn dimensions(&self) -> PyResult<usize> {
        let fields = self.0.family().to_json().map_err(raised)?;
        Ok(fields["regimes"][0]["drift"].as_array().map_or(0, Vec::len))
    }

    fn with_custom(&self, columns: usize, segments: Option<Batches>) -> PyResult<Self> {
        let family = Custom { regimes: self.0.regimes(), columns, segments };
        let model = regimes::Model::new(self.0.chain().clone(), family);
        model.and_then(|model| model.with_names(self.0.names().clone())).map(Self).map_err(raised)
    }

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

fn by_row<T: Element>(py: Python<'_>, cells: Vec<T>, width: usize) -> PyResult<Bound<'_, PyArray2<T>>> {
    let rows = cells.len() / width;
    cells.into_pyarray(py).reshape([rows, width])
}

fn counts(py: Python<'_>, found: regimes::CountPosterior) -> PyResult<Counts<'_>> {
    let shape = [found.probabilities.len() / (found.regimes * found.longest), found.regimes, found.longest];
    Ok((found.probabilities.into_pyarray(py).reshape(shape)?, found.merged, found.exact))
}

fn segments<'py>(py: Python<'py>, segments: &[Segment]) -> PyResult<Segments<'py>> {
    let cells = |segment: &Segment| [segment.start, segment.length, segment.regime].map(|cell| cell as i64);
    let rows: Vec<[i64; 3]> = segments.iter().map(cells).collect();
    rows.into_flattened().into_pyarray(py).reshape([segments.len(), 3])
}
