//! What one regime expects of a segment's polynomial and noise in one column.

use std::f64::consts::TAU;

use super::parameters::TrendColumn;
use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::matrix::{Matrix, to_rows};
use crate::observations::regression::effects::no_centre;
use crate::observations::regression::normal::Normal;
use crate::random::Random;

#[derive(Clone, Debug)]
pub(super) struct Prior {
    pub mean: Vec<f64>,
    /// Of the coefficients, per unit of the noise variance.
    pub spread: Normal,
    pub shape: f64,
    pub scale: f64,
    /// One per input, and the same in all segments.
    pub effects: Vec<f64>,
    pub fresh: Vec<f64>,
    pub constants: (f64, f64),
}

impl Prior {
    pub fn new(mean: Vec<f64>, spread: Normal, shape: f64, scale: f64, effects: Vec<f64>) -> Self {
        Self {
            fresh: fresh(&spread.precision_factor(), &mean, shape),
            constants: constants(scale),
            mean,
            spread,
            shape,
            scale,
            effects,
        }
    }

    pub fn read(fields: &TrendColumn, terms: usize, inputs: usize) -> Result<Self> {
        if inputs == 0 && !fields.effects.is_empty() {
            return Err(no_centre());
        }
        validate::length("effects", fields.effects.len(), inputs, "input")?;
        let per = "term of the polynomial, which is one more than its degree";
        validate::length("mean", fields.mean.len(), terms, per)?;
        validate::length("covariance", fields.covariance.len(), terms, per)?;
        validate::vector("mean", &fields.mean, terms)?;
        validate::number("shape", fields.shape, "a number above 0 and at most 1e9", |shape| {
            shape > 0.0 && shape <= 1e9
        })?;
        validate::positive("scale", fields.scale)?;
        let prior = Self::new(
            fields.mean.clone(),
            Normal::read("covariance", &fields.covariance, terms, false)?,
            fields.shape,
            fields.scale,
            fields.effects.clone(),
        );
        if prior.fresh.iter().chain([&prior.constants.0]).all(|entry| entry.is_finite()) {
            Ok(prior)
        } else {
            Err(Error::model("", "has a variance too small to invert; rescale the column"))
        }
    }

    pub fn parameters(&self) -> TrendColumn {
        TrendColumn {
            mean: self.mean.clone(),
            covariance: to_rows(&self.spread.covariance),
            shape: self.shape,
            scale: self.scale,
            effects: self.effects.clone(),
        }
    }

    /// The typical deviation of the noise, and that of each coefficient from segment to segment.
    pub fn deviations(&self) -> (f64, impl Iterator<Item = f64>) {
        let variance = self.scale / self.shape;
        (
            variance.sqrt(),
            (0..self.mean.len()).map(move |term| (variance * self.spread.covariance[(term, term)]).sqrt()),
        )
    }

    /// A segment's coefficients, and the deviation of its noise.
    pub fn draw(&self, random: &mut Random) -> (Vec<f64>, f64) {
        let mut coefficients = self.mean.clone();
        let deviation = (self.scale / random.gamma(self.shape)).sqrt();
        self.spread.perturb(&mut coefficients, deviation, random);
        (coefficients, deviation)
    }
}

/// The state of a segment that has no rows yet.
fn fresh(precision_factor: &Matrix, mean: &[f64], shape: f64) -> Vec<f64> {
    let terms = mean.len();
    let unit = |i: usize, k: usize| precision_factor[(k, i)] / precision_factor[(i, i)];
    let factor = (0..terms * terms)
        .map(|at| (at / terms, at % terms))
        .map(|(i, k)| if i == k { precision_factor[(i, i)].powi(2) } else { unit(i, k) });
    let rotated = (0..terms).map(|i| (i.max(1)..terms).map(|k| unit(i, k) * mean[k]).sum());
    factor
        .chain(rotated)
        .chain([shape, 1.0, (libm::lgamma(shape + 0.5) - libm::lgamma(shape)).exp(), 0.0, 1.0])
        .collect()
}

/// What a squared residual adds to the growth, and what a row adds to the logarithm.
fn constants(scale: f64) -> (f64, f64) {
    (0.5 / scale, -0.5 * (TAU * scale).ln())
}
