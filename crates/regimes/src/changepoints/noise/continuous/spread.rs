//! The deviation of each segment's innovations, untouched by outliers, and the share of those.

use crate::changepoints::noise::outliers::Tail;
use crate::changepoints::statistics::{MEDIAN_TO_DEVIATION, median, standard_moment, sum_of};
use crate::changepoints::stretches::Stretches;

/// The threshold for outliers and the deviations are found by turns, from this threshold.
const FIRST_THRESHOLD: f64 = 3.5;
const ROUNDS: usize = 6;
/// A segment's first deviation is the median size of about this many of its cells.
const FIRST_CELLS: usize = 100;
/// The column's variance counts in each segment's as this many cells.
const PRIOR_CELLS: f64 = 4.0;
/// Segments whose variances are within this factor of the median segment's give the column's.
const ALIKE: f64 = 4.0;

/// Skewness and kurtosis are measured on about this many cells.
const SHAPE_CELLS: usize = 4096;

/// Less inflation than this is left alone.
const SLIGHT: f64 = 1.05;

pub(super) struct Spread {
    /// That of the usual segment, and of each.
    pub usual: f64,
    pub deviations: Vec<f64>,
    pub tail: Tail,
    /// The power of a normal likelihood that makes its ratios no more extreme than under normal noise.
    pub power: f64,
}

impl Spread {
    /// `innovations` go with the `cells`, in one stretch for each segment. The sizes of some outliers are `known`, and
    /// those are not among them; with `None` there are no outliers.
    pub fn fit(cells: &Stretches, innovations: &[f64], known: Option<&[f64]>, floor: f64) -> Self {
        // A segment's first cell is a jump, and no innovation.
        let segments = cells.each().map(|own| &innovations[(own.start + 1).min(own.end)..own.end]);
        let first = |own: &[f64]| {
            let mut sizes: Vec<f64> =
                own.iter().step_by(own.len() / FIRST_CELLS + 1).map(|error| error.abs()).collect();
            let robust = (MEDIAN_TO_DEVIATION * median(&mut sizes)).powi(2);
            [robust * own.len() as f64, own.len() as f64]
        };
        let count = cells.len() + known.map_or(0, <[f64]>::len);
        let mut spread = Self::from_squares(
            &segments.clone().map(first).collect::<Vec<_>>(),
            floor,
            Tail::new(&[], count),
        );
        let mut threshold = if known.is_some() { FIRST_THRESHOLD } else { f64::INFINITY };
        for _ in 0..ROUNDS {
            let mut sizes = known.unwrap_or_default().to_vec();
            let mut squares = Vec::new();
            for (own, deviation) in segments.clone().zip(&spread.deviations) {
                let limit = threshold * deviation;
                let within = sum_of(own, own, |error, _| if error.abs() <= limit { 1.0 } else { 0.0 });
                let sum = sum_of(own, own, |error, _| if error.abs() <= limit { error * error } else { 0.0 });
                if (within as usize) < own.len() {
                    sizes.extend(
                        own.iter().filter(|error| error.abs() > limit).map(|error| error / deviation),
                    );
                }
                // The level took one degree of freedom.
                squares.push([sum, (within - 1.0).max(0.5 * within)]);
            }
            let has_settled = sizes.len() == spread.tail.outliers;
            spread = Self::from_squares(&squares, floor, Tail::new(&sizes, count));
            if has_settled {
                break;
            }
            threshold = spread.tail.threshold();
        }
        let mut standard = Vec::new();
        for (own, deviation) in segments.zip(&spread.deviations) {
            let stride = innovations.len().div_ceil(SHAPE_CELLS).max(1);
            standard.extend(
                own.iter()
                    .step_by(stride)
                    .map(|error| error / deviation)
                    .filter(|own| own.abs() <= threshold),
            );
        }
        Self { power: power(&standard, spread.tail.outliers > 1), ..spread }
    }

    /// From each segment's sum of squares and degrees of freedom.
    fn from_squares(squares: &[[f64; 2]], floor: f64, tail: Tail) -> Self {
        let variance = |own: &[f64; 2]| own[0] / own[1] + floor;
        let mut sorted: Vec<[f64; 2]> = squares.iter().copied().filter(|own| own[1] > 0.0).collect();
        sorted.sort_by(|a, b| variance(a).total_cmp(&variance(b)));
        let mut left = 0.5 * sorted.iter().map(|own| own[1]).sum::<f64>();
        let is_middle = |own: &&[f64; 2]| {
            left -= own[1];
            left <= 0.0
        };
        let middle = sorted.iter().find(is_middle).map_or(1.0, variance);
        let mut pooled = [0.0; 2];
        for own in sorted.iter().filter(|own| (middle / ALIKE..=middle * ALIKE).contains(&variance(own))) {
            crate::math::add_to(&mut pooled, own);
        }
        let usual = if pooled[1] > 0.0 { variance(&pooled) } else { middle + floor };
        let shrunk = |own: &[f64; 2]| {
            // One unit of rounding is no outlier.
            let variance = (own[0] + own[1] * floor + PRIOR_CELLS * usual) / (own[1] + PRIOR_CELLS);
            variance.max(3.0 * floor).sqrt()
        };
        Self { usual: usual.sqrt(), deviations: squares.iter().map(shrunk).collect(), tail, power: 1.0 }
    }
}

/// The scores for a normal mean and variance have the covariance [[1, γ/√2], [γ/√2, (κ - 1)/2]] under noise of skewness
/// γ and kurtosis κ. The power is one over its larger eigenvalue. Unless the noise `has_outliers`, which shows that it is
/// not normal, γ and κ each lose their standard error first.
fn power(errors: &[f64], has_outliers: bool) -> f64 {
    let doubt = if has_outliers { 0.0 } else { (6.0 / errors.len().max(1) as f64).sqrt() };
    let cross = (standard_moment(errors, 3).abs() - doubt).max(0.0) / 2f64.sqrt();
    let of_variance = 0.5 * (standard_moment(errors, 4) - 2.0 * doubt - 1.0);
    let inflation = 0.5 * (1.0 + of_variance) + (0.5 * (1.0 - of_variance)).hypot(cross);
    if inflation < SLIGHT { 1.0 } else { inflation.recip() }
}
