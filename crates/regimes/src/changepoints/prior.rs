//! The model behind the change points: straight segments, on standardised columns.
//!
//! Each is as likely to be flat as to slope. If all could slope, one gentle slope would explain away most of
//! a small step in a long series.

use super::noise::noise;
use crate::chain::{Chain, Duration, End, Start};
use crate::error::Result;
use crate::model::Model;
use crate::observations::families::{Trend, TrendColumn, TrendRegime};
use crate::series::Series;
use crate::series::profile::Profile;

/// The prior of a segment's noise variance weighs as much as twice this many rows.
const SHAPE: f64 = 10.0;
/// The variance of a segment's starting level, and of its rise over a segment of the expected length.
const LEVEL_VARIANCE: f64 = 1.0;
const RISE_VARIANCE: f64 = 10.0;
/// The same for a flat segment, as a share of the noise: none that any data could show.
const NO_RISE: f64 = 1e-12;
/// Before any have been seen, a change is expected once a sequence, but not more often than this: in a
/// short one the data could not outweigh that expectation.
const SHORTEST_WAIT: f64 = 100.0;

pub(super) struct Prior {
    /// The noise variance of each column.
    noises: Vec<f64>,
    rows: f64,
    /// Those that have rows.
    pub sequences: f64,
    sensitivity: f64,
    level_only: bool,
}

/// Each column with mean 0 and variance 1. A constant one says nothing, and becomes missing.
pub(super) fn standardised(series: &Series, profile: &Profile) -> Result<Series<'static>> {
    let standard = |(cell, value): (usize, &f64)| {
        let deviation = profile.deviation(cell % series.columns());
        if deviation > 0.0 { (value - profile.mean(cell % series.columns())) / deviation } else { f64::NAN }
    };
    let lengths: Vec<usize> = series.sequences().map(|rows| rows.len()).collect();
    Series::new(series.values().iter().enumerate().map(standard).collect::<Vec<_>>(), series.columns())?
        .with_lengths(&lengths)
}

impl Prior {
    pub fn new(standard: &Series, sensitivity: f64, level_only: bool) -> Self {
        Self {
            noises: (0..standard.columns()).map(|column| noise(standard, column, sensitivity)).collect(),
            rows: standard.rows() as f64,
            sequences: standard.sequences().filter(|rows| !rows.is_empty()).count() as f64,
            sensitivity,
            level_only,
        }
    }

    /// The model that expects this many segments in all.
    pub fn model(&self, segments: f64) -> Result<Model> {
        let length = (self.rows / segments).max(2.0);
        let column = |noise: f64, rise: f64| {
            let (level, slope) = (LEVEL_VARIANCE / noise, rise / (length * length) / noise);
            let (mean, covariance) = if self.level_only {
                (vec![0.0], vec![vec![level]])
            } else {
                (vec![0.0; 2], vec![vec![level, 0.0], vec![0.0, slope]])
            };
            TrendColumn::new(mean, covariance, SHAPE, SHAPE * noise)
        };
        let regime = |is_flat: bool| {
            let columns = self
                .noises
                .iter()
                .map(|&noise| column(noise, if is_flat { NO_RISE * noise } else { RISE_VARIANCE }));
            TrendRegime::new(columns.collect())
        };
        let regimes = if self.level_only { vec![regime(true)] } else { vec![regime(true), regime(false)] };
        let odds = self.sensitivity.powi(2)
            / if segments > self.sequences { length - 1.0 } else { length.max(SHORTEST_WAIT) };
        let duration = Duration::Geometric { min: 1, probability: (odds / (1.0 + odds)).min(0.5) };
        let count = regimes.len();
        let even = vec![1.0 / count as f64; count];
        let chain = Chain::new(even.clone(), vec![even; count])?.with_durations(
            vec![duration; count],
            Start::Fresh,
            End::Open,
        )?;
        Model::new(chain, Trend::new(regimes)?)
    }
}
