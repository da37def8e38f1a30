//! Link functions: how a step along the real line moves a number within its domain.

use crate::math::circular::wrapped;

/// The scale on which a step is added to a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Identity,
    Log,
    Logit,
    /// The result is wrapped into [-π, π).
    Circular,
    /// Fisher's z of a covariance's correlation. Its two variances are at these positions.
    FisherZ([usize; 2]),
}

impl Link {
    /// The number at position `at`, after a `step`.
    pub fn moved(self, numbers: &[f64], at: usize, step: f64) -> f64 {
        let number = numbers[at];
        match self {
            Self::Identity => number + step,
            Self::Log => number * step.exp(),
            Self::Logit => number / (number + (1.0 - number) * (-step).exp()),
            Self::Circular => wrapped(number + step),
            Self::FisherZ([i, j]) => {
                let limit = numbers[i].sqrt() * numbers[j].sqrt();
                limit * ((number / limit).atanh() + step).tanh()
            }
        }
    }

    /// The chain rule for [`Link::moved`]. The `slopes` of some function in the numbers after the step become its slopes
    /// in the `numbers` before it. Returns its slope in the step.
    pub fn pull_back(self, numbers: &[f64], at: usize, step: f64, slopes: &mut [f64]) -> f64 {
        let old = numbers[at];
        let new = self.moved(numbers, at, step);
        let slope = slopes[at];
        let (by_old, by_step) = match self {
            Self::Identity | Self::Circular => (1.0, 1.0),
            Self::Log => (step.exp(), new),
            Self::Logit => (new * (1.0 - new) / (old * (1.0 - old)), new * (1.0 - new)),
            Self::FisherZ(variances) => {
                let limit = numbers[variances[0]].sqrt() * numbers[variances[1]].sqrt();
                let [before, after] = [old, new].map(|covariance| 1.0 - (covariance / limit).powi(2));
                let by_log_limit = new - old * after / before;
                for variance in variances {
                    slopes[variance] += slope * by_log_limit * 0.5 / numbers[variance];
                }
                (after / before, limit * after)
            }
        };
        slopes[at] = slope * by_old;
        slope * by_step
    }
}
