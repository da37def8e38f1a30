//! Bayesian change-point detection, with no model to choose.
//!
//! It smooths a segment model of straight lines, whose `prior` is taken from the data. That sums over all
//! segmentations, and gives the probability of a change at each row; `peaks` turns those into a list.
//!
//! Source: Fearnhead (2006), "Exact and efficient Bayesian inference for multiple changepoint problems", Statistics
//! and Computing 16(2).

mod lines;
mod noise;
mod peaks;
mod prior;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::inference::{EXACT_ROWS, Options, Starts};
use crate::model::Model;
use crate::options::options;
use crate::series::Series;
use crate::series::profile::Profile;
use crate::series::transform::Transform;

/// Beyond [`EXACT_ROWS`], the candidates kept fall with the rows, within these limits.
const FEWEST_CANDIDATES: usize = 16;
const MOST_CANDIDATES: usize = 128;
const CANDIDATE_BUDGET: usize = 10_000_000;
/// With more changes than this, the series is read again expecting that many.
const MANY: f64 = 20.0;
/// In a very long series, the first reading is of these stretches only.
const STRETCHES: usize = 10;
const STRETCH_ROWS: usize = 8000;

options! {
    /// The options of [`changepoints`].
    #[derive(Clone, Debug, Default, Deserialize)]
    pub struct ChangepointOptions;

    group "Options" {
        /// Above 1 finds more changes, and below 1 fewer; from 0.001 to 1000.
        ///
        /// Default: 1.
        #[option(with_sensitivity)]
        pub sensitivity: Option<f64>,

        /// Fit a constant to each segment instead of a line, so that a drift shows as steps.
        #[option(with_level_only)]
        pub level_only: bool,
    }

    group "Data" {
        /// Look for changes in the logarithm of the data, their first difference, or the difference of their
        /// logarithm.
        #[option(with_transform)]
        pub transform: Option<Transform>,
    }

    group "Options" {
        /// As in [`Options::threads`].
        #[option(with_threads, like = Options::declarations())]
        pub threads: Option<usize>,
    }
}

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
    /// Whether the answer is exact up to rounding: no starts were merged.
    pub exact: bool,
}

/// A change that is more likely than not.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Changepoint {
    /// The first row of the new segment, at its most probable.
    pub row: usize,
    /// The probability of at least one change in its neighbourhood.
    pub probability: f64,
    /// The first row of a 90% interval for `row`.
    pub earliest: usize,
    /// The last row of that interval.
    pub latest: usize,
}

/// A segment, with the least-squares line through each column.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Line {
    /// Its first row.
    pub start: usize,
    /// Its number of rows.
    pub length: usize,
    /// The mean of each column's values, which the line passes through; `None` for one that has none.
    pub level: Vec<Option<f64>>,
    /// Its rise per row; 0 if only levels were asked for, or there is only one value.
    pub slope: Vec<Option<f64>>,
}

/// Finds where the level, slope or noise of a series changed (Bayesian change-point detection).
///
/// ```
/// use regimes::{ChangepointOptions, Random, Series};
///
/// let mut random = Random::new(1, 0);
/// let values: Vec<f64> = (0..300).map(|row| random.normal() + if row < 200 { 0.0 } else { 6.0 }).collect();
///
/// let found = regimes::changepoints(&Series::new(values, 1)?, &ChangepointOptions::default())?;
/// assert_eq!(found.changepoints.iter().map(|change| change.row).collect::<Vec<_>>(), [200]);
/// assert!(found.changepoints[0].probability > 0.99);
/// # Ok::<(), regimes::Error>(())
/// ```
///
/// # Errors
/// If the series is of symbols or has no values, or the sensitivity is not from 0.001 to 1000.
#[doc(alias("change-point detection", "structural break", "breakpoint"))]
pub fn changepoints(series: &Series, options: &ChangepointOptions) -> Result<Changepoints> {
    let sensitivity = options.sensitivity.unwrap_or(1.0);
    if !(1e-3..=1e3).contains(&sensitivity) {
        return Err(Error::options(format!(
            "`sensitivity` is {sensitivity}; give a number from 0.001 to 1000"
        )));
    }
    if series.symbols().is_some() {
        return Err(Error::data(
            "change points need numbers, but the data are symbols; fit the categorical family instead",
        ));
    }
    let series = &options.transform.map_or(Ok(series.borrowed()), |transform| transform.apply(series))?;
    let standard = prior::standardised(series, &Profile::new(series)?)?;
    let prior = prior::Prior::new(&standard, sensitivity, options.level_only);
    let inference = inference(series, options);

    let (model, Starts { change, windows: probabilities, merged }) = smoothed(&standard, &prior, &inference)?;
    let peaks: Vec<_> = series.sequences().flat_map(|rows| peaks::find(&change, rows)).collect();
    // In a wide neighbourhood the prior alone expects a change. The data must halve the chance of none.
    let none = |peak: &peaks::Peak| (-(peak.rows.len() as f64) / model.chain().mean_duration(0)).exp();
    let mut changepoints = Vec::new();
    for (peak, probability) in peaks.iter().zip(probabilities) {
        if 1.0 - probability < 0.5 * none(peak) {
            let (row, [earliest, latest]) = peak.location(&change);
            changepoints.push(Changepoint { row, probability, earliest, latest });
        }
    }
    let line = |rows: std::ops::Range<usize>| {
        let fitted = |column| lines::fitted(series, rows.clone(), column, options.level_only).unzip();
        let (level, slope) = (0..series.columns()).map(fitted).unzip();
        Line { start: rows.start, length: rows.len(), level, slope }
    };
    let segments = lines::segments(series, changepoints.iter().map(|change| change.row));
    let segments = segments.into_iter().map(line).collect();
    Ok(Changepoints { changepoints, segments, change, merged, exact: merged == 0.0 })
}

/// The model that expects as many segments as a first reading finds, if those are many, and its starts.
/// Their windows are the neighbourhoods of the peaks.
fn smoothed(standard: &Series, prior: &prior::Prior, inference: &Options) -> Result<(Model, Starts)> {
    let model = prior.model(prior.sequences)?;
    let sample = sample(standard)?;
    let neighbourhoods =
        |change: &[f64]| peaks::find(change, 0..change.len()).into_iter().map(|peak| peak.rows).collect();
    let first = match &sample {
        Some(sample) => model.starts(sample, inference, |_| Vec::new())?,
        None => model.starts(standard, inference, neighbourhoods)?,
    };
    let starts: f64 = first.change.iter().sum();
    let segments = sample
        .as_ref()
        .map_or(starts, |sample| (starts - STRETCHES as f64) * standard.rows() as f64 / sample.rows() as f64);
    let is_many = segments > MANY * prior.sequences;
    if !is_many && sample.is_none() {
        return Ok((model, first));
    }
    let model = if is_many { prior.model(segments)? } else { model };
    model.starts(standard, inference, neighbourhoods).map(|starts| (model, starts))
}

/// Evenly spaced stretches of a series that is far longer than they are.
fn sample(series: &Series) -> Result<Option<Series<'static>>> {
    let spacing = series.rows() / STRETCHES;
    let columns = series.columns();
    if spacing < 3 * STRETCH_ROWS {
        return Ok(None);
    }
    let stretches = (0..STRETCHES)
        .flat_map(|index| &series.values()[index * spacing * columns..][..STRETCH_ROWS * columns]);
    Series::new(stretches.copied().collect::<Vec<_>>(), columns)?
        .with_lengths(&[STRETCH_ROWS; STRETCHES])
        .map(Some)
}

fn inference(series: &Series, options: &ChangepointOptions) -> Options {
    let candidates = (CANDIDATE_BUDGET / series.values().len()).clamp(FEWEST_CANDIDATES, MOST_CANDIDATES);
    let is_small = series.rows() <= EXACT_ROWS;
    Options { threads: options.threads, candidates: (!is_small).then_some(candidates), ..Options::default() }
}
