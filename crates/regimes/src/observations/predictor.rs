//! What a built-in family expects of a row that it has not seen.

use std::any::Any;

use super::regression::Regression;
use crate::chain::count::Count;
use crate::math::marginal::Marginal;
use crate::math::matrix::Matrix;
use crate::random::Random;
use crate::series::Series;

/// One of the things that the hidden variables may be at a row.
#[derive(Clone, Copy)]
pub(crate) struct Situation<'a> {
    pub regime: usize,
    pub layer: usize,
    pub count: Count,
    /// For a family of segments: the row's position, and the steps before the data if the length matters.
    pub position: usize,
    pub before: usize,
    /// What the family carries along a segment, or the moments of the hidden state.
    pub state: &'a [f64],
}

impl Situation<'_> {
    pub fn plain(regime: usize, layer: usize, count: Count) -> Self {
        Self { regime, layer, count, position: 0, before: 0, state: &[] }
    }
}

/// Takes a column, a weight and a distribution. The weights of a column sum to one.
pub(crate) type Add<'a> = &'a mut dyn FnMut(usize, f64, Marginal);

/// The series is a single sequence, of which `row` is missing but for its inputs.
pub(crate) trait Predictor: Sync {
    /// The distribution of each column. Its mean is NaN if it needs a lag or an input that is missing.
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add);

    /// For a family with lags: how the row follows from them, in a regime and layer.
    fn law(&self, _regime: usize, _layer: usize, _series: &Series, _row: usize) -> Option<Law> {
        None
    }
}

pub(super) fn as_predictor<F: Predictor + Any>(family: &dyn Any) -> Option<&dyn Predictor> {
    family.downcast_ref::<F>().map(|family| family as &dyn Predictor)
}

/// The cells of the `order` rows before `row`, latest first; NaN before the first row.
pub(crate) fn lags_before(series: &Series, row: usize, order: usize) -> Vec<f64> {
    let mut lags: Vec<f64> =
        (row.saturating_sub(order)..row).rev().flat_map(|row| series.row(row)).copied().collect();
    lags.resize(order * series.columns(), f64::NAN);
    lags
}

/// A regression on the lags, with its inputs given.
pub(crate) struct Law {
    pub(super) regression: Regression,
    pub(super) inputs: Vec<f64>,
}

impl Law {
    /// Appends a draw to `values`.
    pub fn draw(&self, lags: &[f64], random: &mut Random, values: &mut Vec<f64>) {
        self.regression.draw(lags, &self.inputs, random, values);
    }

    /// If the mean is linear in this many `lags` and the variance is finite: the mean where they are zero, their
    /// coefficients, and the covariance.
    pub fn linear(&self, lags: usize) -> Option<[Matrix; 3]> {
        let (own, (noise, covariance)) = (&self.regression, self.regression.noise.moments());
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
