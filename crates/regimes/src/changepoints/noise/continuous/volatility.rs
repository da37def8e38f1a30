//! Volatility that clusters: a GARCH(1,1) filter on the innovations.
//!
//! h(t) = 1 - α - β + α e(t-1)² + β h(t-1), with e in units of a typical innovation. It is fitted with Student errors,
//! and each square is capped, so that one outlier is not taken for a burst.
//!
//! Source: Bollerslev (1986), "Generalized autoregressive conditional heteroskedasticity", Journal of
//! Econometrics 31(3).

use crate::changepoints::statistics::{MEDIAN_TO_DEVIATION, absolute_quantile, correlation};
use crate::changepoints::stretches::Stretches;

/// The values of α, and of 1 - α - β, that are tried.
const REACTIONS: [f64; 4] = [0.04, 0.1, 0.2, 0.35];
const REVERSIONS: [f64; 4] = [0.2, 0.07, 0.02, 0.003];
/// A square counts as at most this many times its variance.
const CAP: f64 = 12.0;
const FREEDOM: f64 = 6.0;
/// Its Occam factor, in nats.
pub(super) const COST: f64 = 6.0;
/// It is fitted to at most this many cells, and only if sizes follow earlier ones by this many standard errors.
const MOST_CELLS: usize = 8192;
const CLUSTERING: f64 = 2.5;

#[derive(Clone, Copy)]
pub(super) struct Volatility {
    reaction: f64,
    reversion: f64,
    /// The variance of a typical innovation, and the least.
    unit: f64,
    floor: f64,
}

impl Volatility {
    /// `None` unless it explains the `innovations` better than a variance for each stretch of the `cells`.
    pub fn fit(cells: &Stretches, innovations: &[f64], floor: f64) -> Option<Self> {
        let innovations = &innovations[..innovations.len().min(MOST_CELLS)];
        let variance_of = |own: &[f64]| (MEDIAN_TO_DEVIATION * absolute_quantile(own, 0.5)).powi(2) + floor;
        let each = cells.each().map(|own| &innovations[own.start.min(MOST_CELLS)..own.end.min(MOST_CELLS)]);
        let steady: Vec<f64> =
            each.flat_map(|own| std::iter::repeat_n(variance_of(own), own.len())).collect();
        if !clusters(innovations, &steady) {
            return None;
        }
        let unit = variance_of(innovations);
        let mut best = (log_likelihood(innovations, &steady, floor) + COST, None);
        for (reaction, reversion) in
            REACTIONS.into_iter().flat_map(|reaction| REVERSIONS.map(|own| (reaction, own)))
        {
            let trial = Self { reaction, reversion, unit, floor };
            let log = log_likelihood(innovations, &trial.variances(innovations).collect::<Vec<_>>(), floor);
            if log > best.0 {
                best = (log, Some(trial));
            }
        }
        best.1
    }

    /// Of each innovation, given those before it.
    fn variances(self, innovations: &[f64]) -> impl Iterator<Item = f64> {
        let first = absolute_quantile(&innovations[..innovations.len().min(10)], 0.5) * MEDIAN_TO_DEVIATION;
        let kept = 1.0 - self.reaction - self.reversion;
        innovations.iter().scan(first * first + self.floor, move |variance: &mut f64, error| {
            let square = (error * error + self.floor).min(CAP * *variance);
            Some(std::mem::replace(
                variance,
                self.reversion * self.unit + self.reaction * square + kept * *variance,
            ))
        })
    }

    /// For each of the `rows`, the factor on the variance of its innovation.
    pub fn factors(self, cells: &Stretches, innovations: &[f64], rows: usize) -> Vec<f64> {
        let mut factors = Vec::with_capacity(rows);
        for (&row, variance) in cells.rows.iter().zip(self.variances(innovations)) {
            factors.resize(row + 1, variance / self.unit);
        }
        factors.resize(rows, factors.last().copied().unwrap_or(1.0));
        factors
    }
}

/// Whether the size of an innovation goes with the mean size of the last few.
fn clusters(innovations: &[f64], variances: &[f64]) -> bool {
    let sizes: Vec<f64> =
        innovations.iter().zip(variances).map(|(error, own)| (error.abs() / own.sqrt()).min(3.0)).collect();
    let recent = sizes
        .iter()
        .scan(0.8, |mean: &mut f64, size| Some(std::mem::replace(mean, 0.9 * *mean + 0.1 * size)));
    correlation(&sizes, &recent.collect::<Vec<_>>()) * (sizes.len() as f64).sqrt() > CLUSTERING
}

/// Under Student errors with these variances, up to a constant.
fn log_likelihood(innovations: &[f64], variances: &[f64], floor: f64) -> f64 {
    let term = |(error, variance): (&f64, &f64)| {
        variance.ln() + (FREEDOM + 1.0) * ((error * error + floor) / (variance * (FREEDOM - 1.0))).ln_1p()
    };
    -0.5 * innovations.iter().zip(variances).map(term).sum::<f64>()
}
