//! What one regime expects of a segment's polynomial and noise in one column.

use serde::{Deserialize, Serialize};

use super::posterior::{constants, fresh};
use crate::family::Update;
use crate::learning::NEGLIGIBLE;
use crate::math::matrix::{Matrix, mirrored, to_rows};
use crate::math::special::gamma_shape;
use crate::observations::normal::Normal;
use crate::{Error, Random, Result, validate};

/// With a larger shape, all segments have the same variance to three digits.
const MOST_SHAPE: f64 = 1e6;
const LEAST_SHAPE: f64 = 0.05;
/// The most that one step shrinks the noise of all segments.
const LEAST_FACTOR: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct Prior {
    pub mean: Vec<f64>,
    /// Of the coefficients, per unit of the noise variance.
    spread: Normal,
    pub shape: f64,
    pub scale: f64,
    pub fresh: Vec<f64>,
    pub constants: (f64, f64),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PriorFields {
    pub mean: Vec<f64>,
    pub covariance: Vec<Vec<f64>>,
    pub shape: f64,
    pub scale: f64,
}

impl Prior {
    fn new(mean: Vec<f64>, spread: Normal, shape: f64, scale: f64) -> Self {
        Self {
            fresh: fresh(&spread.precision_factor(), &mean, shape),
            constants: constants(scale),
            mean,
            spread,
            shape,
            scale,
        }
    }

    pub fn read(fields: &PriorFields, terms: usize) -> Result<Self> {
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
        );
        if prior.fresh.iter().chain([&prior.constants.0]).all(|entry| entry.is_finite()) {
            Ok(prior)
        } else {
            Err(Error::model("", "has a variance too small to invert; rescale the column"))
        }
    }

    pub fn fields(&self) -> PriorFields {
        PriorFields {
            mean: self.mean.clone(),
            covariance: to_rows(&self.spread.covariance),
            shape: self.shape,
            scale: self.scale,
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
        let (mut coefficients, deviation) =
            (self.mean.clone(), (self.scale / random.gamma(self.shape)).sqrt());
        self.spread.perturb(&mut coefficients, deviation, random);
        (coefficients, deviation)
    }

    pub fn maximised(&self, sums: &[f64], (regime, column): (usize, usize), update: &mut Update) -> Self {
        let (terms, weight, precision) = (self.mean.len(), sums[0], sums[1] / sums[0]);
        if weight < NEGLIGIBLE || !sums.iter().all(|sum| sum.is_finite()) {
            return self.clone();
        }
        let (mut mean, mut spread, mut shape, mut scale) =
            (self.mean.clone(), self.spread.clone(), self.shape, self.scale);
        let mut squares = mirrored(Matrix::from_row_slice(terms, terms, &sums[3 + terms..][..terms * terms]));
        let (rows, inflation) = (sums[sums.len() - 1], self.inflation(sums, &squares));
        if update.is_free("mean", regime) {
            let step = Matrix::from_column_slice(terms, 1, &sums[3..3 + terms]) / sums[1];
            squares -= &step * step.transpose() * sums[1];
            mean.iter_mut().zip(&step).for_each(|(mean, step)| *mean += step);
        }
        let mut factor = 1.0;
        if update.is_free("noise", regime) {
            let (variance, floor) =
                (self.scale / precision, update.profile().least_deviation(column).powi(2));
            factor = if update.is_free("covariance", regime) { inflation } else { 1.0 };
            if variance * factor <= floor * (1.0 + 1e-9) {
                update.report_collapse(regime, rows);
            }
            factor = factor.max(floor / variance.max(floor));
            // The typical variance is held at the floor, and the shape is the best for that variance.
            let over = variance.max(floor) / variance;
            shape = gamma_shape(
                precision.ln() - sums[2] / weight + over - 1.0 - over.ln(),
                LEAST_SHAPE.min(shape),
                MOST_SHAPE.max(shape),
            );
            scale = shape * variance.max(floor);
        }
        if update.is_free("covariance", regime) {
            // Where rounding leaves the new one singular, keeping the old cannot lower the likelihood.
            if let Some(new) = Normal::new(mirrored(squares) / (weight * self.scale * factor)) {
                (spread, scale) = (new, scale * factor);
            }
        }
        Self::new(mean, spread, shape, scale)
    }

    /// The best factor on the noise of all segments at once, given their coefficients and variances.
    ///
    /// The model has no use for it, since the scale can absorb it, but EM has (parameter expansion): without
    /// it, the noise of segments that are much alike moves by ever smaller steps.
    fn inflation(&self, sums: &[f64], squares: &Matrix) -> f64 {
        let (rows, factor) = (sums[sums.len() - 1], self.spread.precision_factor());
        let departures = (factor.transpose() * squares * &factor).trace() / self.scale;
        let whole = sums[0] * (2.0 * self.shape + self.mean.len() as f64) + rows;
        // The difference holds the residuals only to the rounding of its terms.
        if rows > 1e-7 * whole {
            ((whole - 2.0 * sums[1] - departures) / rows).max(LEAST_FACTOR)
        } else {
            1.0
        }
    }
}
