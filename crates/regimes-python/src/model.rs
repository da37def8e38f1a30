//! A model and its parts.

use pyo3::prelude::*;
use pyo3::types::PyList;
use regimes::{Options, Series};

use crate::batches::Batches;
use crate::custom::Custom;
use crate::density::{Density, shared};
use crate::errors::{keywords, raised};
use crate::table::{Alphabets, Table};

#[pyclass(frozen, module = "regimes._native")]
pub struct Model(pub regimes::Model);

#[pymethods]
impl Model {
    #[new]
    #[pyo3(signature = (text, densities=Vec::new()))]
    fn from_json(text: &str, densities: Vec<Density>) -> PyResult<Self> {
        regimes::Model::from_json_with(text, &shared(densities)).map(Self).map_err(raised)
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

    /// The same model, with what it takes to read its kind of file again.
    fn with_file(
        &self,
        time: Option<String>,
        sequence: Option<String>,
        missing: Vec<String>,
    ) -> PyResult<Self> {
        let mut names = self.0.names().clone();
        names.time = time;
        names.sequence = sequence;
        names.missing = missing;
        self.0.clone().with_names(names).map(Self).map_err(raised)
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
    fn title(&self) -> String {
        self.0.title()
    }

    #[getter]
    fn columns(&self) -> Option<Vec<String>> {
        self.0.names().columns.clone()
    }

    #[getter]
    fn inputs(&self) -> Option<Vec<String>> {
        self.0.names().inputs.clone()
    }

    #[getter]
    fn transition_inputs(&self) -> Option<Vec<String>> {
        self.0.names().transition_inputs.clone()
    }

    /// The cells of a row, of its inputs, and of its transition inputs.
    #[getter]
    fn widths(&self) -> (usize, usize, usize) {
        self.0.given_widths().into()
    }

    /// For each of those cells, the symbols or the levels that it is an index into.
    #[getter]
    fn alphabets(&self) -> Alphabets {
        self.0.given_symbols().into_iter().map(|own| own.map(<[String]>::to_vec)).collect()
    }

    #[getter]
    fn cycles(&self) -> Vec<String> {
        self.0.names().cycles.clone()
    }

    /// A table of what the transition inputs do, under a heading.
    fn effect_rows(&self) -> Vec<Vec<String>> {
        regimes_report::wording::effect_rows(&self.0)
    }

    /// As JSON: the histograms of the first so many columns, and the curves of as many transition inputs.
    fn figures(&self, table: Table<'_>, most: usize, has_bands: bool, options: &str) -> PyResult<String> {
        self.ask(&table, options, |model, series, options| {
            let histograms = model.histograms(series, &model.smooth(series, options)?, most)?;
            let curves = model.input_curves(series, most, has_bands, options)?;
            Ok(serde_json::json!({"histograms": histograms, "curves": curves}).to_string())
        })
    }

    #[getter]
    fn symbols(&self) -> Option<Vec<String>> {
        self.0.family().symbols().map(<[String]>::to_vec)
    }

    #[getter]
    fn transform(&self) -> Option<String> {
        self.0.names().transform.map(|transform| transform.to_string())
    }

    #[getter]
    fn missing(&self) -> Vec<String> {
        self.0.names().missing.clone()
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

    fn transitions_at(&self, inputs: Vec<f64>) -> PyResult<Vec<Vec<f64>>> {
        self.0.chain().transitions_at(&inputs).map_err(raised)
    }
}

impl Model {
    /// Those of the hidden state, which an answer without rows would not show.
    pub fn dimensions(&self) -> usize {
        self.0.description().hidden_dimensions
    }

    fn with_custom(&self, columns: usize, segments: Option<Batches>) -> PyResult<Self> {
        let family = Custom { regimes: self.0.regimes(), columns, segments };
        let model = regimes::Model::new(self.0.chain().clone(), family);
        model.and_then(|model| model.with_names(self.0.names().clone())).map(Self).map_err(raised)
    }

    /// Puts a question to the model with the interpreter released.
    pub fn ask<T: Send>(
        &self,
        table: &Table<'_>,
        options: &str,
        question: impl FnOnce(&regimes::Model, &Series, &Options) -> regimes::Result<T> + Send,
    ) -> PyResult<T> {
        let options = keywords(options)?;
        let series = table.series()?;
        table.py().detach(|| question(&self.0, &series, &options)).map_err(raised)
    }
}
