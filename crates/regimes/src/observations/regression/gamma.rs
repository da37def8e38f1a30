//! Gamma noise in one column.

use std::f64::consts::TAU;

use crate::math::special::gamma_shape;
use crate::parameters::update::Update;

/// Below a shape of one the likelihood grows without bound as a prediction nears its row. Above the
/// largest, the sums lose their digits.
pub(super) const LEAST_SHAPE: f64 = 1.05;
pub(super) const MOST_SHAPE: f64 = 1e6;
/// Above this shape, two terms of Stirling's series are exact to rounding.
const STIRLING: f64 = 500.0;

#[derive(Clone, Copy, Debug)]
pub(in crate::observations) struct Gamma {
    pub shape: f64,
    pub scale: f64,
}

impl Gamma {
    pub(super) fn deviation(self) -> f64 {
        self.shape.sqrt() * self.scale
    }

    /// With a larger deviation and, as far as the shape allows, the same mean.
    pub(super) fn widened(self, deviation: f64) -> Self {
        let shape = (self.shape * self.scale / deviation).powi(2).max(LEAST_SHAPE.min(self.shape));
        Self { shape, scale: deviation / shape.sqrt() }
    }

    pub(super) fn floored(self, floor: f64, regime: usize, rows: f64, update: &mut Update) -> Self {
        if self.deviation() > floor {
            return self;
        }
        update.report_collapse(regime, rows);
        self.widened(floor)
    }

    /// The likeliest noise, given the weight and the sums of the residuals and of their logarithms.
    pub(super) fn learned(self, [weight, total, total_log]: [f64; 3]) -> Self {
        let mean = total / weight;
        let shape = gamma_shape(
            mean.ln() - total_log / weight,
            LEAST_SHAPE.min(self.shape),
            MOST_SHAPE.max(self.shape),
        );
        if mean > 0.0 { Self { shape, scale: mean / shape } } else { self }
    }

    /// One over the mode.
    pub(super) fn rate(self) -> f64 {
        1.0 / (self.scale * (self.shape - 1.0).max(1e-3))
    }

    pub fn add_log_densities(self, residuals: &[f64], out: &mut [f64]) {
        // A large shape makes the terms huge, so they are taken about the mean, where they cancel exactly.
        let shape = self.shape;
        let centre = if self.shape > STIRLING { self.shape } else { 1.0 };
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
