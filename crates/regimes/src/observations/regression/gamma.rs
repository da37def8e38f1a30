//! Gamma noise in one column, and its M-step.
//!
//! The density is zero at and below the prediction, so the coefficients have no sufficient statistics.
//! The sums give the mean residual exactly for any change of them, and the mean log residual to second
//! order. The step is the best one under that expansion within a trusted distance, and the driver
//! shortens it if the likelihood falls.

use std::f64::consts::TAU;

use super::{Design, Regression};
use crate::family::Update;
use crate::learning::NEGLIGIBLE;
use crate::math::matrix::{Matrix, mirrored, solve_semidefinite};
use crate::math::special::gamma_shape;
use crate::math::vector::{dot, multiply};

/// Below a shape of one the likelihood grows without bound as a prediction nears its row. Above the
/// largest, the sums lose their digits.
const LEAST_SHAPE: f64 = 1.05;
const MOST_SHAPE: f64 = 1e6;
/// The root mean square of the relative change of the residuals in one step.
const TRUSTED: f64 = 0.2;
/// Above this shape, two terms of Stirling's series are exact to rounding.
const STIRLING: f64 = 500.0;
const BISECTIONS: usize = 40;

#[derive(Clone, Copy, Debug)]
pub(in crate::observations) struct Gamma {
    pub shape: f64,
    pub scale: f64,
}

/// A column's sums are Σ ln r, Σ r, and for its inputs x: Σ x, Σ x / r and Σ x xᵀ / r².
pub(super) fn statistics(inputs: usize) -> usize {
    2 + inputs * (2 + inputs)
}

impl Gamma {
    fn deviation(self) -> f64 {
        self.shape.sqrt() * self.scale
    }

    /// With a larger deviation and, as far as the shape allows, the same mean.
    fn widened(self, deviation: f64) -> Self {
        let shape = (self.shape * self.scale / deviation).powi(2).max(LEAST_SHAPE.min(self.shape));
        Self { shape, scale: deviation / shape.sqrt() }
    }

    pub fn add_log_densities(self, residuals: &[f64], out: &mut [f64]) {
        // A large shape makes the terms huge, so they are taken about the mean, where they cancel exactly.
        let (shape, centre) = (self.shape, if self.shape > STIRLING { self.shape } else { 1.0 });
        let at_centre = if shape > STIRLING {
            -0.5 * (TAU * shape).ln() - (1.0 - 1.0 / (30.0 * shape * shape)) / (12.0 * shape)
        } else {
            -1.0 - libm::lgamma(shape)
        };
        let constant = at_centre - self.scale.ln();
        for (&residual, out) in residuals.iter().zip(out).filter(|(residual, _)| !residual.is_nan()) {
            let standard = residual / self.scale / centre;
            *out += if standard > 0.0 && standard.is_finite() {
                constant + (shape - 1.0) * standard.ln() - centre * (standard - 1.0)
            } else {
                f64::NEG_INFINITY
            };
        }
    }
}

/// `inputs` holds a column of ones and then the centred regressors.
pub(super) fn accumulate(
    design: &Design,
    weights: &[f64],
    inputs: &[f64],
    residuals: &[f64],
    sums: &mut [f64],
) {
    let (width, count) = (design.width, inputs.len() / design.width);
    let (weights, residuals): (Vec<f64>, Vec<f64>) = weights
        .iter()
        .zip(residuals)
        .map(|(&weight, &residual)| if residual > 0.0 { (weight, residual) } else { (0.0, 1.0) })
        .unzip();
    let once: Vec<f64> = weights.iter().zip(&residuals).map(|(weight, residual)| weight / residual).collect();
    let twice: Vec<f64> = once.iter().zip(&residuals).map(|(weight, residual)| weight / residual).collect();
    sums[0] += weights.iter().zip(&residuals).map(|(weight, residual)| weight * residual.ln()).sum::<f64>();
    sums[1] += dot(&weights, &residuals);
    let mut weighted = vec![0.0; width];
    for (i, input) in inputs.chunks(width).enumerate() {
        sums[2 + i] += dot(&weights, input);
        sums[2 + count + i] += dot(&once, input);
        multiply(&mut weighted, &twice, input);
        inputs
            .chunks(width)
            .take(i + 1)
            .enumerate()
            .for_each(|(j, other)| sums[2 + (2 + i) * count + j] += dot(&weighted, other));
    }
}

impl Regression {
    /// Moves one column's coefficients, and returns its new noise.
    pub(super) fn step_gamma(
        &mut self,
        column: usize,
        old: Gamma,
        sums: &[f64],
        regime: usize,
        update: &mut Update,
    ) -> Gamma {
        let (count, weight, floor) =
            (1 + self.basis.size(), sums[2], update.profile().least_deviation(column));
        if weight < NEGLIGIBLE || !sums.iter().all(|sum| sum.is_finite()) {
            return old;
        }
        let (free, directions) = self.free_directions(regime, update);
        let mean = |first: usize| {
            &directions * Matrix::from_column_slice(count, 1, &sums[first..first + count]) / weight
        };
        let (inputs, slopes) = (mean(2), mean(2 + count));
        let bends = &directions
            * mirrored(Matrix::from_row_slice(count, count, &sums[2 + 2 * count..]))
            * directions.transpose()
            / weight;
        let noise_is_free = update.is_free("noise", regime);
        let noise_after = |step: &Matrix| {
            let (mean, mean_log) = (
                sums[1] / weight - inputs.dot(step),
                sums[0] / weight - slopes.dot(step) - 0.5 * step.dot(&(&bends * step)),
            );
            let shape =
                gamma_shape(mean.ln() - mean_log, LEAST_SHAPE.min(old.shape), MOST_SHAPE.max(old.shape));
            if noise_is_free && mean > 0.0 { Gamma { shape, scale: mean / shape } } else { old }
        };
        let mut step = Matrix::zeros(free.len(), 1);
        let mut noise = noise_after(&step);
        if noise_is_free && noise.deviation() <= floor {
            update.report_collapse(regime, weight);
            return if old.deviation() <= floor * (1.0 + 1e-9) { old } else { noise.widened(floor) };
        }
        if !free.is_empty() && noise.shape > 1.0 {
            let (pull, push, reach) = (
                solve_semidefinite(&bends, &inputs),
                solve_semidefinite(&bends, &slopes),
                TRUSTED * update.reach(),
            );
            let within = |step: Matrix| &step * (reach / step.dot(&(&bends * &step)).sqrt()).min(1.0);
            let toward = |rate: f64| within(&pull * rate - &push);
            let rate_of = |noise: Gamma| 1.0 / (noise.scale * (noise.shape - 1.0).max(1e-3));
            // The best step for a given noise depends on one number, its rate. Look for the rate that the
            // step's own best noise gives back.
            let (mut low, mut high) = (0.5 * rate_of(noise), 2.0 * rate_of(noise));
            for _ in 0..BISECTIONS {
                let middle = (low * high).sqrt();
                if rate_of(noise_after(&toward(middle))) > middle { low = middle } else { high = middle }
            }
            step = toward(low);
            noise = noise_after(&step);
            self.advance(column, &free, step.as_slice(), update.profile());
        }
        if noise_is_free && noise.deviation() <= floor {
            update.report_collapse(regime, weight);
            return noise.widened(floor);
        }
        noise
    }
}
