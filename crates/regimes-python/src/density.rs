//! A log density that the caller computes for many values at a time.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use regimes::family::{self, Support};

use crate::errors::keywords;

/// A `regimes.Density`, which catches and keeps the exceptions of its own functions.
#[derive(Debug)]
pub struct Density {
    name: String,
    support: Support,
    parameters: Vec<(&'static str, Support)>,
    object: Py<PyAny>,
}

impl FromPyObject<'_, '_> for Density {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let declared: String = object.call_method0("_declaration")?.extract()?;
        let (name, support, parameters): (String, Support, Vec<(String, Support)>) = keywords(&declared)?;
        let parameters = parameters.into_iter().map(|(name, domain)| (interned(name), domain)).collect();
        Ok(Self { name, support, parameters, object: object.to_owned().unbind() })
    }
}

/// The library wants names that last for good, so each different one is kept once.
fn interned(name: String) -> &'static str {
    static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = names.get(name.as_str()).copied().unwrap_or_else(|| name.leak());
    names.insert(kept);
    kept
}

pub fn shared(densities: Vec<Density>) -> Vec<Arc<dyn family::Density>> {
    densities.into_iter().map(|density| Arc::new(density) as _).collect()
}

impl Density {
    /// `None` if the method returns no array.
    fn call(&self, method: &str, values: &[f64], parameters: &[f64]) -> Option<Vec<f64>> {
        Python::attach(|py| {
            let arrays = (PyArray1::from_slice(py, values), PyArray1::from_slice(py, parameters));
            let answer = self.object.bind(py).call_method1(method, arrays).ok()?;
            Some(answer.extract::<PyReadonlyArray1<f64>>().ok()?.as_array().to_vec())
        })
    }
}

impl family::Density for Density {
    fn name(&self) -> &str {
        &self.name
    }

    fn support(&self) -> Support {
        self.support
    }

    fn parameters(&self) -> Vec<(&'static str, Support)> {
        self.parameters.clone()
    }

    fn log_density(&self, value: f64, parameters: &[f64]) -> f64 {
        self.log_densities(&[value], parameters).first().copied().unwrap_or(f64::NAN)
    }

    fn log_densities(&self, values: &[f64], parameters: &[f64]) -> Vec<f64> {
        self.call("_log_densities", values, parameters).unwrap_or_default()
    }

    fn start(&self, values: &[f64]) -> Option<Vec<f64>> {
        self.call("_start", values, &[])
    }
}
