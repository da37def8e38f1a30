//! The distribution of a row given its lags, for forecasts.

use super::model::Regression;
use crate::math::matrix::Matrix;
use crate::random::Random;

/// A regression on the lags, with its inputs given.
pub(crate) struct Law {
    pub(in crate::observations) regression: Regression,
    pub(in crate::observations) inputs: Vec<f64>,
}

impl Law {
    /// Appends a draw to `values`.
    pub fn draw(&self, lags: &[f64], random: &mut Random, values: &mut Vec<f64>) {
        self.regression.draw(lags, &self.inputs, random, values);
    }

    /// If the mean is linear in this many `lags` and the variance is finite: the mean where they are zero, their
    /// coefficients, and the covariance.
    pub fn linear(&self, lags: usize) -> Option<[Matrix; 3]> {
        let own = &self.regression;
        let (noise, covariance) = self.regression.noise.moments();
        let level = own
            .predict(&vec![0.0; lags], &self.inputs)
            .zip(noise)
            .map(|(level, noise)| level + noise)
            .collect();
        let slopes = Matrix::from_fn(own.columns(), lags, |i, j| {
            if j < own.basis.lags() { own.coefficients[(i, j)] } else { 0.0 }
        });
        (own.basis.products.is_empty() && self.has_variance())
            .then(|| [Matrix::from_vec(own.columns(), 1, level), slopes, covariance])
    }

    pub fn has_variance(&self) -> bool {
        self.regression.noise.moments().1.iter().all(|entry| entry.is_finite())
    }
}
