//! How a model was found.

use regimes::Fit;
use serde::Deserialize;

/// What a page says of the fit behind a model. Make one from a [`Fit`], or read it from JSON that has the
/// fields of the same names.
#[derive(Clone, Debug, Deserialize)]
pub struct Fitting {
    pub(crate) log_likelihood: f64,
    pub(crate) parameters: usize,
    pub(crate) aic: f64,
    pub(crate) bic: f64,
    pub(crate) trace: Vec<f64>,
    pub(crate) stopped: String,
    pub(crate) degenerate: bool,
    pub(crate) warnings: Vec<String>,
}

impl From<&Fit> for Fitting {
    fn from(fit: &Fit) -> Self {
        Self {
            log_likelihood: fit.log_likelihood,
            parameters: fit.parameters,
            aic: fit.aic,
            bic: fit.bic,
            trace: fit.trace.clone(),
            stopped: fit.stopped.to_string(),
            degenerate: fit.degenerate,
            warnings: fit.warnings.clone(),
        }
    }
}
