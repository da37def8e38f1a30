//! What goes to Python as JSON: the declarations of options, and results that have no large arrays.

use pyo3::prelude::*;
use regimes::options::Declared;
use regimes::{ChangepointOptions, FitOptions, ForecastOptions, Options, UncertaintyOptions};
use serde::Serialize;
use serde_json::json;

pub fn text(result: &impl Serialize) -> String {
    serde_json::to_string(result).expect("every key is a name")
}

#[pyfunction]
pub fn declarations() -> String {
    text(&json!({
        "FitOptions": FitOptions::declarations(),
        "Options": Options::declarations(),
        "ForecastOptions": ForecastOptions::declarations(),
        "UncertaintyOptions": UncertaintyOptions::declarations(),
        "ChangepointOptions": ChangepointOptions::declarations(),
    }))
}
