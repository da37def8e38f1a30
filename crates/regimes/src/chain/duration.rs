//! The families of segment lengths.

use serde::{Deserialize, Serialize};

use super::lengths::Lengths;
use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::free_in;

/// The largest `min` or `max` of a duration. Time and memory grow in proportion to it.
pub(crate) const LONGEST_DURATION: usize = 1_000_000;
/// The names of the kinds of [`Duration`].
pub(crate) const DURATION_FAMILIES: [&str; 5] =
    ["table", "uniform", "geometric", "poisson", "negative-binomial"];

/// The distribution of the lengths of one regime's segments (its sojourn or dwell times), in rows.
#[doc(alias("sojourn", "dwell time"))]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "family", rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Duration {
    /// Any distribution on a range of lengths.
    Table {
        /// The shortest length.
        min: usize,
        /// Entry `i` is the probability of length `min + i`.
        probabilities: Vec<f64>,
    },
    /// Every length in `min..=max` equally often.
    Uniform {
        /// The shortest length.
        min: usize,
        /// The longest length.
        max: usize,
    },
    /// `min` plus the failures before one success. There is no longest length.
    Geometric {
        /// The shortest length.
        min: usize,
        /// The chance of success, that is, of ending.
        probability: f64,
    },
    /// `min` plus a Poisson count, cut at `max` and renormalised.
    Poisson {
        /// The shortest length.
        min: usize,
        /// The longest length.
        max: usize,
        /// The mean of the count before the cut.
        rate: f64,
    },
    /// `min` plus the failures before `successes` successes, cut at `max` and renormalised.
    NegativeBinomial {
        /// The shortest length.
        min: usize,
        /// The longest length.
        max: usize,
        /// Any positive number: 1 is geometric, and a large one is nearly Poisson.
        successes: f64,
        /// The chance of each success.
        probability: f64,
    },
}

impl Duration {
    /// The shortest length.
    pub fn min(&self) -> usize {
        match *self {
            Self::Table { min, .. }
            | Self::Uniform { min, .. }
            | Self::Geometric { min, .. }
            | Self::Poisson { min, .. }
            | Self::NegativeBinomial { min, .. } => min,
        }
    }

    /// The longest length, if there is one.
    pub fn max(&self) -> Option<usize> {
        match *self {
            Self::Table { min, ref probabilities } => {
                Some(min.saturating_add(probabilities.len()).saturating_sub(1))
            }
            Self::Uniform { max, .. } | Self::Poisson { max, .. } | Self::NegativeBinomial { max, .. } => {
                Some(max)
            }
            Self::Geometric { .. } => None,
        }
    }

    /// The number of free parameters. The limits are part of a duration's shape, and do not count.
    pub(crate) fn parameters(&self) -> usize {
        match self {
            Self::Table { probabilities, .. } => free_in(probabilities),
            Self::Uniform { .. } => 0,
            Self::Geometric { .. } | Self::Poisson { .. } => 1,
            Self::NegativeBinomial { .. } => 2,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let chance = |value| {
            validate::number("probability", value, "a probability above 0 and at most 1", |p| {
                p > 0.0 && p <= 1.0
            })
        };
        match *self {
            Self::Table { ref probabilities, .. } => validate::distribution("probabilities", probabilities)?,
            Self::Uniform { .. } => {}
            Self::Geometric { probability, .. } => chance(probability)?,
            Self::Poisson { rate, .. } => {
                validate::number("rate", rate, "a number of 0 or more", |rate| rate >= 0.0)?
            }
            Self::NegativeBinomial { successes, probability, .. } => {
                validate::positive("successes", successes)?;
                chance(probability)?;
            }
        }
        for (field, value, least) in
            [("min", self.min(), 1), ("max", self.max().unwrap_or(self.min()), self.min())]
        {
            if !(least..=LONGEST_DURATION).contains(&value) {
                return Err(Error::model(
                    field,
                    format!("is {value}; give a length from {least} to {LONGEST_DURATION}"),
                ));
            }
        }
        Ok(())
    }

    pub(crate) fn lengths(&self) -> Lengths {
        match *self {
            Self::Table { min, ref probabilities } => {
                Lengths::bounded(min, probabilities.iter().map(|p| p.ln()))
            }
            Self::Uniform { min, max } => by_ratios(min, max, |_| 1.0),
            Self::Geometric { min, probability } => {
                Lengths::geometric(min, probability.ln(), (-probability).ln_1p())
            }
            Self::Poisson { min, max, rate } => by_ratios(min, max, |count| rate / (count + 1.0)),
            Self::NegativeBinomial { min, max, successes, probability } => {
                by_ratios(min, max, |count| (count + successes) * (1.0 - probability) / (count + 1.0))
            }
        }
    }
}

/// `ratio(k)` is the probability of length `min + k + 1` over that of `min + k`. Unlike differences
/// of log-gamma values, ratios keep their digits when a parameter is huge.
fn by_ratios(min: usize, max: usize, ratio: impl Fn(f64) -> f64) -> Lengths {
    let mut logs = vec![0.0];
    for count in 0..max - min {
        logs.push(logs[count] + ratio(count as f64).ln());
    }
    let top = crate::math::largest(logs.iter().copied()).1;
    let total = logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln();
    Lengths::bounded(min, logs.into_iter().map(|log| log - top - total))
}
