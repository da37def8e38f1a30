//! The library's errors as the package's exceptions.

use pyo3::{PyErr, PyResult, import_exception};
use regimes::{Error, ErrorKind};
use serde::de::DeserializeOwned;

import_exception!(regimes._errors, RegimesError);
import_exception!(regimes._errors, ModelError);
import_exception!(regimes._errors, DataError);
import_exception!(regimes._errors, ImpossibleDataError);
import_exception!(regimes._errors, OptionsError);

pub fn raised(error: Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Model => ModelError::new_err(message),
        ErrorKind::Data => DataError::new_err((message, error.row())),
        ErrorKind::Impossible => ImpossibleDataError::new_err((message, error.row())),
        ErrorKind::Options => OptionsError::new_err(message),
        _ => RegimesError::new_err(message),
    }
}

/// Reads keyword arguments from their JSON. An error names the keyword.
pub fn keywords<T: DeserializeOwned>(json: &str) -> PyResult<T> {
    // Going through a `Value` keeps the line and column of a text that no user wrote out of the message.
    let value: serde_json::Value =
        serde_json::from_str(json).map_err(|error| OptionsError::new_err(error.to_string()))?;
    serde_path_to_error::deserialize(value).map_err(|error| {
        let fault = error.inner().to_string().replace("unknown field", "unknown option");
        let fault = fault.replace("expected usize", "expected an integer of 0 or more");
        let fault = fault.replace("expected u64", "expected an integer of 0 or more");
        let fault = fault.replace("expected f64", "expected a number").replace("unknown variant", "is");
        OptionsError::new_err(format!("`{}`: {fault}", error.path()))
    })
}
