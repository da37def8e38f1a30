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
    pub(crate) comparison: Option<Comparison>,
}

/// As [`regimes::Comparison`].
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Comparison {
    pub(crate) criterion: String,
    pub(crate) rows: usize,
    pub(crate) candidates: Vec<Candidate>,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Candidate {
    pub regimes: usize,
    pub order: Option<usize>,
    pub log_likelihood: f64,
    pub parameters: usize,
    pub aic: f64,
    pub bic: f64,
    pub held_out: Option<f64>,
    pub degenerate: bool,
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
            comparison: fit.comparison.as_ref().map(Comparison::from),
        }
    }
}

impl From<&regimes::Comparison> for Comparison {
    fn from(comparison: &regimes::Comparison) -> Self {
        let candidate = |each: &regimes::Candidate| Candidate {
            regimes: each.regimes,
            order: each.order,
            log_likelihood: each.log_likelihood,
            parameters: each.parameters,
            aic: each.aic,
            bic: each.bic,
            held_out: each.held_out,
            degenerate: each.degenerate,
        };
        let candidates = comparison.candidates.iter().map(candidate).collect();
        Self { criterion: comparison.criterion.to_string(), rows: comparison.rows, candidates }
    }
}

impl Comparison {
    /// How much worse than the first a candidate is, by the criterion.
    pub(crate) fn behind(&self, candidate: &Candidate) -> f64 {
        let loss = |each: &Candidate| match self.criterion.as_str() {
            "aic" => each.aic,
            "held-out" => -each.held_out.unwrap_or(f64::NEG_INFINITY),
            _ => each.bic,
        };
        let own = loss(candidate);
        let best = loss(&self.candidates[0]);
        if own == best { 0.0 } else { own - best }
    }
}
