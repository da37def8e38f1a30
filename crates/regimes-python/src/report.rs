//! Pages and pictures, as the bytes of their files.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use regimes::Series;
use regimes_data::{ReadOptions, RowOrder, Selection};
use regimes_report::{Fitting, Format, Source};

use crate::errors::{OptionsError, keywords, raised};
use crate::model::Model;
use crate::table::Table;

/// The attributes of a `regimes._output.report.Request`.
#[derive(FromPyObject)]
pub struct Request<'py> {
    table: Table<'py>,
    path: PathBuf,
    time: String,
    times: Option<Vec<PyBackedStr>>,
    /// The times as the reader of a file took them, and whether they are dates.
    instants: Option<(Vec<f64>, bool)>,
    file: Option<String>,
    notices: Vec<String>,
    coordinates: Vec<f64>,
    sequences: Option<(String, Vec<String>)>,
}

#[pyfunction]
pub fn report_model(
    py: Python<'_>,
    request: Request<'_>,
    model: &Model,
    fitting: Option<&str>,
    options: &str,
) -> PyResult<Vec<u8>> {
    let fitting = fitting.map(keywords::<Fitting>).transpose()?;
    let options = keywords(options)?;
    request.render(py, |_, source, format| {
        regimes_report::of_model(&model.0, fitting.as_ref(), source, &options, format)
    })
}

/// The change points are found again, since only the library can make its result.
#[pyfunction]
pub fn report_changepoints(py: Python<'_>, request: Request<'_>, options: &str) -> PyResult<Vec<u8>> {
    let options = keywords(options)?;
    request.render(py, |series, source, format| {
        regimes_report::of_changepoints(&regimes::changepoints(series, &options)?, source, format)
    })
}

impl Request<'_> {
    fn render(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Series, &Source, Format) -> regimes::Result<Vec<u8>> + Send,
    ) -> PyResult<Vec<u8>> {
        let format = Format::of_path(&self.path).ok_or_else(|| {
            OptionsError::new_err(format!(
                "`path` is {:?}; end it in .html for the page, or in .svg or .png for the picture",
                self.path
            ))
        })?;
        let series = self.table.series()?;
        let name = &self.time;
        let times = self.times.as_deref();
        let Self { instants, file, notices, sequences, coordinates, .. } = self;
        let render = || {
            let (instants, is_dated) = instants.clone().or_else(|| instants_of(times?)).unwrap_or_default();
            let mut source = Source::new(&series)
                .with_instants(&instants, is_dated)
                .with_notices(notices.clone())
                .with_coordinates(coordinates);
            source = file.as_deref().into_iter().fold(source, Source::named);
            if let Some((name, labels)) = sequences {
                source = source.with_sequences(name, labels.iter().map(String::as_str));
            }
            if let Some(times) = times {
                source = source.with_times(name, times.iter().map(|time| &**time));
            }
            work(&series, &source, format)
        };
        py.detach(render).map_err(raised)
    }
}

/// The labels as the command line would read them in a column of times, and whether they are dates.
fn instants_of(labels: &[PyBackedStr]) -> Option<(Vec<f64>, bool)> {
    let mut file = String::from("time\tvalue\n");
    for label in labels.iter() {
        file.extend(["\"", &label.replace('"', "\"\""), "\"\t0\n"]);
    }
    let mut options = ReadOptions::default();
    let mut selection = Selection::default();
    options.header = Some(1);
    options.first_line = Some(2);
    options.row_order = Some(RowOrder::Kept);
    selection.time = Some("time".into());
    selection.columns = vec!["value".into()];
    options.separator = "tab".parse().ok();
    let data = regimes_data::Table::read(file, &options).ok()?.select(&selection).ok()?;
    (data.instants.len() == labels.len()).then_some((data.instants, data.is_dated))
}
