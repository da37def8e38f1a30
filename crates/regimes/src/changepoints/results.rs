//! What change-point detection gives.

use std::fmt;

use serde::Serialize;

use super::autoregression::Autoregression;
use super::options::Distribution;

/// With this share of outliers, and at least this many, the noise is said to have heavy tails.
const HEAVY_SHARE: f64 = 0.01;
const HEAVY_COUNT: usize = 5;

/// The changes in a series, and the segments between them.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Changepoints {
    /// In order. The start of a sequence is no change.
    pub changepoints: Vec<Changepoint>,
    /// In order, covering all rows.
    pub segments: Vec<Line>,
    /// The probability that a segment starts at each row; 1 at a sequence's first.
    pub change: Vec<f64>,
    /// See [`Score::merged`](crate::Score::merged).
    pub merged: f64,
    /// Whether the sum over segmentations is exact up to rounding: no rows were screened out, and no starts merged.
    pub exact: bool,
    /// The rows at which no change was tried. Each shares the probability of the nearest one that was.
    pub screened: usize,
    /// For each of the `changepoints`, what changed, the clearest first. There is at least one entry.
    pub differences: Vec<Vec<Difference>>,
    /// What the noise of each column was taken to be; `None` for a column that is constant or empty.
    pub noise: Vec<Option<NoiseModel>>,
    /// The cells that count in no level, slope or spread, by row.
    pub outliers: Vec<Outlier>,
    /// T × V: what the season adds to each cell. Empty if no column has one.
    pub season: Vec<f64>,
    /// For 0, 1, 2, … changes, if [asked for](crate::ChangepointOptions::evidence).
    pub evidence: Vec<Evidence>,
    /// What the reader should know before trusting the answer.
    pub warnings: Vec<String>,
}

/// A change that is more likely than not, or one of a [given number](crate::ChangepointOptions::count).
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Changepoint {
    /// The first row of the new segment, at its most probable.
    pub row: usize,
    /// The probability of at least one change in its neighbourhood. It does not assume a given number of changes.
    pub probability: f64,
    /// The first row of a 90% interval for `row`.
    pub earliest: usize,
    /// The last row of that interval.
    pub latest: usize,
}

/// A segment, with the least-squares line or regression through each column. Outliers and the season are left out.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Line {
    /// Its first row.
    pub start: usize,
    /// Its number of rows.
    pub length: usize,
    /// The mean of each column's values, which the line passes through; `None` for one that has none, or for symbols.
    pub level: Vec<Option<f64>>,
    /// Its rise per row; 0 if only levels were asked for, there are inputs, or there is only one value.
    pub slope: Vec<Option<f64>>,
    /// The standard deviation of each column about its line; `None` if the line takes all the values to fit.
    pub spread: Vec<Option<f64>>,
    /// With inputs, for each column, the intercept and the coefficient of each input. Those that the segment's rows
    /// do not determine are `None`.
    pub coefficients: Vec<Vec<Option<f64>>>,
    /// With symbols, for each column, the share of each symbol.
    pub shares: Vec<Vec<f64>>,
    /// For each column, the mean row of its values, and then the mean of each input, with its coefficient.
    #[serde(skip)]
    pub(super) centres: Vec<(f64, Vec<[f64; 2]>)>,
}

impl Line {
    /// The height of a column's line at a row that has these `inputs`, without the season.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn fitted(&self, column: usize, row: usize, inputs: &[f64]) -> Option<f64> {
        let (centre, effects) = &self.centres[column];
        let effect: f64 =
            inputs.iter().zip(effects).map(|(input, [mean, effect])| effect * (input - mean)).sum();
        let fitted = self.level[column]? + self.slope[column]? * (row as f64 - centre) + effect;
        (!fitted.is_nan()).then_some(fitted)
    }
}

/// One thing that differs between the segments on either side of a change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// What differs.
    pub kind: ChangeKind,
    /// In which column, or for a correlation between which two.
    pub columns: Vec<usize>,
}

/// What can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ChangeKind {
    /// The mean, the rate of counts, or the share of ones.
    Level,
    /// The rise per row.
    Slope,
    /// The variance of the noise.
    Spread,
    /// The correlation of a row with the one before.
    Autocorrelation,
    /// The correlation between two columns.
    Correlation,
    /// The coefficients of the inputs.
    Coefficients,
    /// The shares of the symbols.
    Frequencies,
}

impl fmt::Display for ChangeKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A cell that is too far out for the noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Outlier {
    /// Its row.
    pub row: usize,
    /// Its column.
    pub column: usize,
}

/// The evidence for one number of changes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evidence {
    /// The number.
    pub count: usize,
    /// The log marginal likelihood with that many changes, placed anywhere, less that with none.
    pub log_bayes_factor: f64,
    /// Its posterior probability.
    pub probability: f64,
}

/// What the noise of one column was taken to be.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NoiseModel {
    /// As for [`ChangepointOptions::noise`](crate::ChangepointOptions::noise).
    pub distribution: &'static str,
    /// The order of its autoregression.
    pub order: usize,
    /// The correlation of one row's noise with the next.
    pub autocorrelation: f64,
    /// The periods of its seasons, in rows.
    pub periods: Vec<f64>,
    /// Whether it wanders like a random walk.
    pub wanders: bool,
    /// All of that, and its outliers, in one line for people.
    pub description: String,
}

impl NoiseModel {
    pub(super) fn new(
        distribution: Distribution,
        name: &str,
        noise: &Autoregression,
        periods: Vec<f64>,
        [outliers, cells]: [usize; 2],
        wanders: bool,
    ) -> Self {
        let order = noise.order();
        let autocorrelation = noise.correlation();
        let mut parts = vec![name.to_string()];
        parts.push(match order {
            _ if wanders => "wandering like a random walk".into(),
            0 => "independent".into(),
            _ => format!("autocorrelated (order {order}, {autocorrelation:.2} at lag 1)"),
        });
        if !noise.volatility.is_empty() {
            parts.push("with clustered volatility".into());
        }
        if !periods.is_empty() {
            let written: Vec<String> =
                periods.iter().map(|period| ((period * 100.0).round() / 100.0).to_string()).collect();
            parts.push(format!("with a season of {} rows", written.join(" and ")));
        }
        if outliers >= HEAVY_COUNT && outliers as f64 >= HEAVY_SHARE * cells as f64 {
            parts.push(format!("with heavy tails ({:.1}% outliers)", 100.0 * outliers as f64 / cells as f64));
        }
        Self {
            distribution: distribution.name(),
            order,
            autocorrelation,
            periods,
            wanders,
            description: parts.join(", "),
        }
    }
}
