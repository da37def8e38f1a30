//! Whether the data look like what the model would make.

use serde::Serialize;

use crate::json::numbers;

/// How well a model describes a series, and what to try next.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The number of rows, from the first, whose residuals were taken: at most 100,000, or 10,000 with durations, a
    /// hidden state or a family of segments.
    pub rows: usize,
    /// `rows` × V, as in [`OneStep::residuals`](crate::OneStep::residuals).
    pub residuals: Vec<f64>,
    /// One per column; none for a family of your own.
    pub columns: Vec<ResidualCheck>,
    /// One per regime.
    pub durations: Vec<DurationCheck>,
    /// What is wrong, and what may mend it; empty if nothing clearly is. Options are named between backticks.
    pub advice: Vec<String>,
}

/// One column's pseudo-residuals. With fewer than two of them, or if all are alike, its figures are those of a
/// standard normal and its lists are empty.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ResidualCheck {
    /// How many there are.
    pub count: usize,
    /// Should be near 0.
    pub mean: f64,
    /// Should be near 1; a little less for small counts and for symbols.
    pub sd: f64,
    /// Should be near 0.
    pub skewness: f64,
    /// The excess over a normal's. Should be near 0.
    pub kurtosis: f64,
    /// At lags 1, 2, …: up to 20, and a fifth of the count. By chance it stays within about ±2/√count.
    pub autocorrelation: Vec<f64>,
    /// The Ljung-Box probability of so much autocorrelation by chance. It ignores that the model may have been
    /// fitted to these rows, and is then too high.
    pub p_value: f64,
    /// That of the squares, which shows changes of spread that the model has missed.
    pub squared_autocorrelation: Vec<f64>,
    /// Likewise.
    pub squared_p_value: f64,
}

/// The lengths of one regime's segments.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DurationCheck {
    /// The lengths of its most likely segments, less the first and last of each sequence, which may be cut off.
    pub decoded: Vec<usize>,
    /// The model's probability of each length from 1, up to the longest decoded and 99% of the whole (but at most
    /// the rows of a sequence). With transition inputs, at their centre.
    pub fitted: Vec<f64>,
    /// The model's mean length; infinite if the regime is never left.
    #[serde(serialize_with = "numbers::one")]
    pub fitted_mean: f64,
    /// The Kolmogorov-Smirnov probability of lengths so unlike the model's. Decoding favours long segments, so
    /// it is taken of one draw from the posterior instead. `None` with fewer than 8 segments, or where inputs
    /// change the lengths.
    pub p_value: Option<f64>,
}
