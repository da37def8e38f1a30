//! Standard errors and intervals.

use pyo3::prelude::*;

use crate::errors::keywords;
use crate::json;
use crate::model::Model;
use crate::table::Table;

#[pyfunction]
pub fn uncertainty(model: &Model, table: Table<'_>, options: &str, wanted: &str) -> PyResult<String> {
    let wanted = keywords(wanted)?;
    let found =
        model.ask(&table, options, |model, series, options| model.uncertainty(series, &wanted, options))?;
    Ok(json::text(&found))
}
