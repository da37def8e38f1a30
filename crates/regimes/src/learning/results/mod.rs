//! What a fit reports.

pub(crate) mod comparison;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::json::numbers;
use crate::model::Model;
use comparison::Comparison;

/// A fitted model, and how the fit went.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The model. Unless `init`, labels or a `chain` say otherwise, its regimes are in rising order of the mean
    /// of the first column over their rows, with empty regimes last. Those of a state-space `structure` go by
    /// their noise instead.
    #[serde(skip)]
    pub model: Model,
    /// The model's log-likelihood on the data, with no prior and no labels.
    #[serde(serialize_with = "numbers::one")]
    pub log_likelihood: f64,
    /// The number of free parameters. Fixed parts and probabilities that start at zero do not count.
    pub parameters: usize,
    /// Akaike's criterion; lower is better.
    #[serde(serialize_with = "numbers::one")]
    pub aic: f64,
    /// Schwarz's criterion, counting the rows that are not wholly missing; lower is better.
    #[serde(serialize_with = "numbers::one")]
    pub bic: f64,
    /// The number of EM iterations that led to the model from its start. With explicit durations, the Markov
    /// model that they were added to is part of that start.
    pub iterations: usize,
    /// The objective after each of them: the log-likelihood, joint with any labels, plus the log of any prior.
    #[serde(serialize_with = "numbers::list")]
    pub trace: Vec<f64>,
    /// Why they stopped.
    pub stopped: Stopped,
    /// Whether a regime is empty or has collapsed onto the variance floor. The warnings say which.
    pub degenerate: bool,
    /// What a user should know before trusting the model. Options are named between backticks.
    pub warnings: Vec<String>,
    /// The expected share of the rows that each regime holds.
    pub shares: Vec<f64>,
    /// See [`Score::merged`](crate::Score::merged).
    pub merged: f64,
    /// Whether the E-steps were exact; see [`Score::exact`](crate::Score::exact).
    pub exact: bool,
    /// The models that this one was chosen among, if there was a choice.
    pub comparison: Option<Comparison>,
    #[serde(skip)]
    pub(crate) is_unsound: bool,
    /// Those that have a term in the likelihood, and so count in `bic`.
    #[serde(skip)]
    pub(crate) rows: usize,
}

/// Why EM stopped. It prints as `converged`, `iteration-limit`, `decreased` or `interrupted`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stopped {
    /// An iteration gained less than the tolerance.
    Converged,
    /// It ran `max_iterations`.
    IterationLimit,
    /// The objective fell, and the best iterate was kept.
    Decreased,
    /// The watcher asked it to stop.
    Interrupted,
}

impl fmt::Display for Stopped {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Converged => "converged",
            Self::IterationLimit => "iteration-limit",
            Self::Decreased => "decreased",
            Self::Interrupted => "interrupted",
        })
    }
}

/// How far a fit has come, as told to the watcher of [`fit_watched`](crate::fit_watched).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The EM iterations so far, over all starts.
    pub iterations: usize,
    /// The starts that the current search began with.
    pub starts: usize,
    /// Those of them that have neither been dropped nor finished.
    pub running: usize,
    /// The highest value so far of the objective in [`Fit::trace`]; minus infinity before the first iteration.
    pub objective: f64,
}
