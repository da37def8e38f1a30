//! What one regime expects of a segment's polynomial and noise in one column.

use serde::{Deserialize, Serialize};

use super::posterior::{constants, fresh};
use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::matrix::to_rows;
use crate::observations::no_centre;
use crate::observations::normal::Normal;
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

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PriorFields {
    pub mean: Vec<f64>,
    pub covariance: Vec<Vec<f64>>,
    pub shape: f64,
    pub scale: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<f64>,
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

    pub fn read(fields: &PriorFields, terms: usize, inputs: usize) -> Result<Self> {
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

    pub fn fields(&self) -> PriorFields {
        PriorFields {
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
        let (mut coefficients, deviation) =
            (self.mean.clone(), (self.scale / random.gamma(self.shape)).sqrt());
        self.spread.perturb(&mut coefficients, deviation, random);
        (coefficients, deviation)
    }
}
