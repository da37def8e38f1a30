//! The model behind the change points: one regime of straight segments, on standardised columns.
//!
//! What counts as a change depends on what counts as noise. Real series wander about their trends, and a
//! model that expects only row-to-row noise cuts every bend into pieces. So slow wander counts as noise
//! too, up to a tenth of the column's variance. A series that does not wander keeps its true noise, and
//! its small changes stay visible.

use serde_json::json;

use crate::family::Profile;
use crate::{Chain, Duration, End, Model, Result, Series, Start};

/// The most wander, as a share of the variance, that is taken for noise.
const MOST_WANDER: f64 = 0.1;
/// Wander is measured on the means of at least this many rows.
const STRETCH: usize = 16;
/// The noise is never taken to be below this share of the variance, which rounding could reach.
const LEAST_NOISE: f64 = 1e-20;
/// The prior of a segment's noise variance weighs as much as twice this many rows.
const SHAPE: f64 = 10.0;
/// The variance of a segment's starting level, and of its rise over a segment of the expected length.
const LEVEL_VARIANCE: f64 = 1.0;
const RISE_VARIANCE: f64 = 10.0;
/// A square above this many times the upper quartile is put down to a change, and counts only as that much.
const CLIP: f64 = 9.0;

pub(super) struct Prior {
    /// The noise variance of each column.
    noises: Vec<f64>,
    rows: f64,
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
        let noise = |column: usize| {
            let wander = wander(standard, column).unwrap_or(MOST_WANDER).min(MOST_WANDER) / sensitivity;
            scatter(standard, column, 1).unwrap_or(1.0).max(wander).clamp(LEAST_NOISE, 1.0)
        };
        Self {
            noises: (0..standard.columns()).map(noise).collect(),
            rows: standard.rows() as f64,
            sensitivity,
            level_only,
        }
    }

    /// The model that expects this many segments in all.
    pub fn model(&self, segments: f64) -> Result<Model> {
        let length = (self.rows / segments).max(2.0);
        let column = |&noise: &f64| {
            let (level, slope) = (LEVEL_VARIANCE / noise, RISE_VARIANCE / (length * length) / noise);
            let (mean, covariance) = if self.level_only {
                (json!([0]), json!([[level]]))
            } else {
                (json!([0, 0]), json!([[level, 0], [0, slope]]))
            };
            json!({"mean": mean, "covariance": covariance, "shape": SHAPE, "scale": SHAPE * noise})
        };
        let columns: Vec<_> = self.noises.iter().map(column).collect();
        let odds = self.sensitivity.powi(2) / (length - 1.0);
        let duration = Duration::Geometric { min: 1, probability: (odds / (1.0 + odds)).min(0.5) };
        let chain = Chain::new(vec![1.0], vec![vec![1.0]])?.with_durations(
            vec![duration],
            Start::Fresh,
            End::Open,
        )?;
        Model::with_observations(
            chain,
            json!({"family": "trend", "degree": usize::from(!self.level_only), "regimes": [{"columns": columns}]}),
        )
    }
}

/// The scatter of ever longer stretches, once it has stopped growing. `None` if it never does, as for a
/// smooth curve or a random walk.
fn wander(series: &Series, column: usize) -> Option<f64> {
    let (mut width, mut shorter) = (STRETCH, scatter(series, column, STRETCH / 4)?);
    loop {
        let longer = scatter(series, column, width)?;
        if longer <= 2.0 * shorter {
            return Some(longer);
        }
        (width, shorter) = (4 * width, longer);
    }
}

/// The variance per row of independent noise that would make the means of `width` rows scatter about a
/// line as much as the column's do. `None` if there are too few of them.
fn scatter(series: &Series, column: usize, width: usize) -> Option<f64> {
    let mut squares = Vec::new();
    for rows in series.sequences() {
        let cells: Vec<f64> = rows.map(|row| series.row(row)[column]).filter(|cell| !cell.is_nan()).collect();
        let sums: Vec<f64> = cells.chunks_exact(width).map(|stretch| stretch.iter().sum()).collect();
        squares.extend(
            sums.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).powi(2) / (6 * width) as f64),
        );
    }
    let place = Some(3 * squares.len() / 4).filter(|&place| place > 1)?;
    let quartile = *squares.select_nth_unstable_by(place, f64::total_cmp).1;
    // In a series that is mostly flat, the rare steps are all the noise there is.
    let limit = if quartile > LEAST_NOISE { CLIP * quartile } else { f64::INFINITY };
    Some(squares.iter().map(|square| square.min(limit)).sum::<f64>() / squares.len() as f64)
}
