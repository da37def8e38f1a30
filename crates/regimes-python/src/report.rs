//! Pages and pictures, as the bytes of their files.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use regimes::Series;
use regimes_report::{Fitting, Format, Source};

use crate::errors::{OptionsError, keywords, raised};
use crate::model::Model;
use crate::table::Table;

/// The attributes of a `regimes._report.Request`.
#[derive(FromPyObject)]
pub struct Request<'py> {
    table: Table<'py>,
    path: PathBuf,
    time: String,
    times: Option<Vec<PyBackedStr>>,
}

#[pyfunction]
pub fn report_model(
    py: Python<'_>,
    request: Request<'_>,
    model: &Model,
    fitting: Option<&str>,
    options: &str,
) -> PyResult<Vec<u8>> {
    let (fitting, options) = (fitting.map(keywords::<Fitting>).transpose()?, keywords(options)?);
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
        let mut source = Source::new(&series);
        if let Some(times) = &self.times {
            source = source.with_times(&self.time, times.iter().map(|time| &**time));
        }
        py.detach(|| work(&series, &source, format)).map_err(raised)
    }
}
