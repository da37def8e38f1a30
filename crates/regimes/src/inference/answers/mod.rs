//! One result type per question that a model answers.

pub(crate) mod state;

pub use state::State;

use serde::Serialize;

use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::json::numbers;
use crate::math::largest;

/// How well a model explains a series.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The log-likelihood of all sequences; minus infinity if the model rules the data out.
    #[serde(serialize_with = "numbers::one")]
    pub log_likelihood: f64,
    /// The log-likelihood of each sequence.
    #[serde(serialize_with = "numbers::list")]
    pub sequences: Vec<f64>,
    /// On long sequences, a segment model with no longest duration merges neighbouring starts of the
    /// current segment. This is the most probability moved at any one row, or 0 if none was.
    pub merged: f64,
    /// Whether the answer is exact up to rounding. It is not if starts were merged, or if a state-space model
    /// had to merge Gaussians or used Expectation Correction.
    pub exact: bool,
}

/// The probability of each regime at each row, filtered or smoothed.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Posterior {
    /// The number of regimes, S.
    pub regimes: usize,
    /// T × S. Each row sums to one.
    pub probabilities: Vec<f64>,
    /// The probability that a segment starts at each row; 1 at a sequence's first. A filter gives none.
    pub change: Option<Vec<f64>>,
    /// The hidden state, if the family has one.
    pub state: Option<State>,
    /// The log-likelihood of the series. A filter takes the end of each sequence to be open.
    #[serde(serialize_with = "numbers::one")]
    pub log_likelihood: f64,
    /// See [`Score::merged`].
    pub merged: f64,
    /// See [`Score::exact`].
    pub exact: bool,
}

impl Posterior {
    /// The most probable regime of each row on its own. Together they need not be a possible path.
    pub fn most_probable(&self) -> Vec<usize> {
        self.probabilities.chunks(self.regimes).map(|row| largest(row.iter().copied()).0).collect()
    }
}

/// The smoothed probability of each regime together with a count of rows: an age, or a time left.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CountPosterior {
    /// The number of regimes, S.
    pub regimes: usize,
    /// The number of counts told apart. The last stands for that many rows or more.
    pub longest: usize,
    /// T × S × `longest`, for the counts 1, 2, …, which include the row itself.
    pub probabilities: Vec<f64>,
    /// See [`Score::merged`].
    pub merged: f64,
    /// See [`Score::exact`].
    pub exact: bool,
}

/// The smoothed probability that a segment of each regime starts, or ends, at each row. One that began
/// before a sequence has no start in it, and one that goes on after it has no end.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Boundaries {
    /// The number of regimes, S.
    pub regimes: usize,
    /// T × S: the row is the first of its segment.
    pub starts: Vec<f64>,
    /// T × S: the row is the last of its segment.
    pub ends: Vec<f64>,
    /// See [`Score::merged`].
    pub merged: f64,
    /// See [`Score::exact`].
    pub exact: bool,
}

/// Whole paths of regimes, drawn from the posterior.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Draws {
    /// The number of paths.
    pub draws: usize,
    /// T × `draws`: the regime of each row in each path.
    pub paths: Vec<usize>,
    /// T × `draws` × H: the hidden state along each path, if the family has one.
    pub states: Option<Vec<f64>>,
    /// See [`Score::merged`].
    pub merged: f64,
    /// See [`Score::exact`].
    pub exact: bool,
}

/// The most likely segments.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Segmentation {
    /// In order. None crosses from one sequence into the next.
    pub segments: Vec<Segment>,
    /// The log-probability of these segments jointly with the data.
    #[serde(serialize_with = "numbers::one")]
    pub log_probability: f64,
    /// See [`Score::merged`].
    pub merged: f64,
    /// See [`Score::exact`].
    pub exact: bool,
}

impl Segmentation {
    /// The regime of each row.
    pub fn path(&self) -> Vec<usize> {
        path_of(&self.segments)
    }
}
