//! The criteria that rank models, and what a choice among models reports.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::json::numbers;

/// What ranks the candidates of a fit. It prints as `bic`, `aic` or `held-out`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Criterion {
    /// Schwarz's criterion.
    #[default]
    Bic,
    /// Akaike's criterion, which favours larger models.
    Aic,
    /// The log-likelihood of the last fifth of each sequence, given the rows before, under a model fitted
    /// without it. With five sequences or more, that of the last fifth of the sequences.
    HeldOut,
}

impl fmt::Display for Criterion {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Bic => "bic",
            Self::Aic => "aic",
            Self::HeldOut => "held-out",
        })
    }
}

/// The models that a fit chose among.
///
/// ```
/// use regimes::{Criterion, FitOptions, Series};
///
/// let counts = Series::new(vec![31.0, 28.0, 35.0, 30.0, 1.0, 0.0, 2.0, 1.0], 1)?;
/// let options =
///     FitOptions::default().with_family("poisson").with_max_regimes(3).with_criterion(Criterion::Aic);
///
/// let comparison = regimes::fit(&counts, &options)?.comparison.unwrap();
/// assert_eq!((comparison.candidates.len(), comparison.candidates[0].regimes), (3, 2));
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// What ranked them.
    pub criterion: Criterion,
    /// The rows that all of them were fitted to. With a range of orders, these have the lags of the highest.
    pub rows: usize,
    /// Best first, with the degenerate ones after the sound ones. Those that could not be fitted are left out,
    /// and named in the fit's warnings.
    pub candidates: Vec<Candidate>,
}

/// One model of a [`Comparison`], on the rows that all of them share.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Its number of regimes.
    pub regimes: usize,
    /// Its number of lags, if the family has lags.
    pub order: Option<usize>,
    /// Joint with the labels, if there are any.
    #[serde(serialize_with = "numbers::one")]
    pub log_likelihood: f64,
    /// As in [`Fit`](crate::Fit).
    pub parameters: usize,
    /// Lower is better.
    #[serde(serialize_with = "numbers::one")]
    pub aic: f64,
    /// Lower is better.
    #[serde(serialize_with = "numbers::one")]
    pub bic: f64,
    /// The log-likelihood of the rows that were held out, if any were; higher is better.
    #[serde(serialize_with = "numbers::optional")]
    pub held_out: Option<f64>,
    /// Whether it has an empty regime, or owes its likelihood to one that has shrunk onto a few rows.
    pub degenerate: bool,
}

impl Candidate {
    /// Lower is better.
    pub(crate) fn loss(&self, criterion: Criterion) -> f64 {
        if criterion == Criterion::Aic { self.aic } else { self.held_out.map_or(self.bic, |log| -log) }
    }
}

pub(crate) fn aic(log_likelihood: f64, parameters: usize) -> f64 {
    2.0 * parameters as f64 - 2.0 * log_likelihood
}

pub(crate) fn bic(log_likelihood: f64, parameters: usize, rows: usize) -> f64 {
    (rows as f64).ln() * parameters as f64 - 2.0 * log_likelihood
}
