//! The scale on which a column's noise is taken to be normal.

use std::borrow::Cow;

use crate::changepoints::noise::column::Context;

use crate::changepoints::options::Distribution;
use crate::changepoints::statistics::{absolute_quantile, median, sample, variance};
use crate::changepoints::stretches::Stretches;

/// Standardised values are kept within this, so that their squares can be added.
const FARTHEST: f64 = 1e100;
/// The least deviation of the noise, as a share of the range that a trend covers. Sums of squares lose less than that.
const RESOLUTION: f64 = 1e-6;

/// The walk of a column that wanders adds up to at least this share of its variance. So a smooth curve is not cut at
/// every slight bend.
const LEAST_WANDER: f64 = 0.03;

/// A power of the values, centred, in units of the usual step between rows.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub distribution: Distribution,
    /// Added first, to make zeros positive.
    shift: f64,
    centre: f64,
    unit: f64,
    /// The variance that rounding gives the scaled values.
    pub rounding: f64,
    /// The least variance of the innovations: that, or more if the column wanders.
    pub floor: f64,
}

impl Scale {
    /// For a column that is not constant, and not negative unless the distribution is Gaussian.
    pub fn new(distribution: Distribution, context: &Context) -> Self {
        let column = context.column();
        let mut scale = Self { distribution, shift: 0.0, centre: 0.0, unit: 1.0, floor: 0.0, rounding: 0.0 };
        if distribution != Distribution::Gaussian && column.contains(&0.0) {
            scale.shift = 0.5 * column.iter().filter(|&&value| value > 0.0).fold(f64::MAX, |a, &b| a.min(b));
        }
        let mut cells = Stretches::of(&context.data.sequences, column);
        if distribution != Distribution::Gaussian {
            for value in &mut cells.values {
                *value = scale.power(*value);
            }
        }
        scale.centre = median(&mut sample(cells.len()).map(|index| cells.values[index]).collect::<Vec<_>>());
        let steps = cells.steps();
        let mut moves = Cow::Borrowed(&steps);
        if steps.contains(&0.0) {
            moves.to_mut().retain(|&step| step != 0.0);
        }
        if !moves.is_empty() {
            scale.unit = absolute_quantile(&moves, 0.5);
        }
        for value in &mut cells.values {
            *value = ((*value - scale.centre) / scale.unit).clamp(-FARTHEST, FARTHEST);
        }
        let deviation = variance(&cells.values).sqrt();
        let trend = deviation.min(cells.len() as f64);
        let mut least =
            (RESOLUTION * trend.max(1.0)).max(4.0 * f64::EPSILON * scale.centre.abs() / scale.unit);
        if moves.len() < steps.len() {
            // Ties must not pass for noiseless segments: rounding, held readings and a mass at one value all give them.
            let finest = moves.iter().fold(scale.unit, |finest, step| finest.min(step.abs())) / scale.unit;
            let runs = steps.windows(2).filter(|pair| pair[0] != 0.0 && pair[1] == 0.0).count();
            least = least.max(finest / 12f64.sqrt()).max(runs as f64 / steps.len() as f64);
        }
        scale.rounding = least * least;
        if context.wanders() {
            let length = cells.len() as f64 / context.data.sequences.len() as f64;
            least = least.max(deviation * (LEAST_WANDER / context.data.settings.sensitivity / length).sqrt());
        }
        scale.floor = least * least;
        scale
    }

    #[inline]
    fn power(&self, value: f64) -> f64 {
        match self.distribution {
            Distribution::LogNormal => (value + self.shift).ln(),
            Distribution::SquareRoot => (value + self.shift).sqrt(),
            _ => value,
        }
    }

    pub fn admits(&self, column: &[f64]) -> bool {
        self.distribution == Distribution::Gaussian || !column.iter().any(|value| value + self.shift <= 0.0)
    }

    pub fn apply(&self, column: &[f64]) -> Vec<f64> {
        column
            .iter()
            .map(|&value| ((self.power(value) - self.centre) / self.unit).clamp(-FARTHEST, FARTHEST))
            .collect()
    }

    /// What a `change` on this scale, from a scaled `value`, comes to in the column's own units.
    pub fn undo_change(&self, value: f64, change: f64) -> f64 {
        let power = self.centre + self.unit * value;
        let change = self.unit * change;
        match self.distribution {
            Distribution::LogNormal => power.min(350.0).exp() * change.min(350.0).exp_m1(),
            Distribution::SquareRoot => (power + change).max(0.0).powi(2) - power.max(0.0).powi(2),
            _ => change,
        }
    }

    /// The logarithm of the derivative of the scaling, summed over `count` values that have been scaled.
    pub fn log_jacobian(&self, scaled: impl Iterator<Item = f64>, count: usize) -> f64 {
        let powers = scaled.map(|value| self.centre + self.unit * value);
        let from_power: f64 = match self.distribution {
            Distribution::LogNormal => powers.sum(),
            Distribution::SquareRoot => powers.map(|power| (2.0 * power).max(f64::MIN_POSITIVE).ln()).sum(),
            _ => 0.0,
        };
        -from_power - count as f64 * self.unit.ln()
    }
}
