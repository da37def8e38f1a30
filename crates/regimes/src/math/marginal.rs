//! Distributions of one number, and mixtures of them.

use std::f64::consts::SQRT_2;

use statrs::function::{beta::checked_beta_reg, erf::erfc_inv, gamma};

/// Past these, the incomplete functions converge slowly, and a normal approximation is good to seven digits.
const HUGE_SHAPE: f64 = 1e7;
const HUGE_FREEDOM: f64 = 1e4;
/// A normal tail beyond this many deviations is too small for a double.
const FARTHEST: f64 = 38.0;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Marginal {
    Normal {
        mean: f64,
        deviation: f64,
    },
    Student {
        mean: f64,
        scale: f64,
        freedom: f64,
    },
    Gamma {
        start: f64,
        shape: f64,
        scale: f64,
    },
    Poisson(f64),
    /// Always the symbol of this index.
    Symbol(usize),
}

/// The probabilities below and above, each with digits of its own.
type Tails = [f64; 2];

fn normal_tails(standard: f64) -> Tails {
    [-standard, standard].map(|distance| 0.5 * libm::erfc(distance / SQRT_2))
}

fn student_tails(standard: f64, freedom: f64) -> Tails {
    if freedom > HUGE_FREEDOM {
        return normal_tails(
            standard.signum() * ((freedom - 0.5) * (standard * standard / freedom).ln_1p()).sqrt(),
        );
    }
    let far =
        0.5 * checked_beta_reg(0.5 * freedom, 0.5, freedom / (freedom + standard * standard)).unwrap_or(0.0);
    if standard < 0.0 { [far, 1.0 - far] } else { [1.0 - far, far] }
}

pub(crate) fn gamma_tails(shape: f64, value: f64) -> Tails {
    match value {
        ..=0.0 => [0.0, 1.0],
        _ if shape > HUGE_SHAPE => {
            normal_tails(((value / shape).cbrt() - 1.0 + 1.0 / (9.0 * shape)) * 3.0 * shape.sqrt())
        }
        _ => [
            gamma::checked_gamma_lr(shape, value).unwrap_or(1.0),
            gamma::checked_gamma_ur(shape, value).unwrap_or(0.0),
        ],
    }
}

/// The standard normal value that has these tails.
pub(crate) fn normal_score([below, above]: Tails) -> f64 {
    let distance = (SQRT_2 * erfc_inv(2.0 * below.min(above) / (below + above))).min(FARTHEST);
    if below < above { -distance } else { distance }
}

impl Marginal {
    /// Student's mean is its centre, also where its tails are too heavy for it to have one.
    pub fn moments(self) -> (f64, f64) {
        match self {
            Self::Normal { mean, deviation } => (mean, deviation * deviation),
            Self::Student { mean, scale, freedom } => {
                (mean, scale * scale * freedom / (freedom - 2.0).max(0.0))
            }
            Self::Gamma { start, shape, scale } => (start + shape * scale, shape * scale * scale),
            Self::Poisson(rate) => (rate, rate),
            Self::Symbol(index) => (index as f64, 0.0),
        }
    }

    fn is_whole(self) -> bool {
        match self {
            Self::Poisson(_) | Self::Symbol(_) => true,
            Self::Normal { .. } | Self::Student { .. } | Self::Gamma { .. } => false,
        }
    }

    /// The value itself counts as below.
    fn tails(self, value: f64) -> Tails {
        let step = |at: f64| [f64::from(value >= at), f64::from(value < at)];
        match self {
            Self::Normal { mean, deviation: 0.0 } => step(mean),
            Self::Normal { mean, deviation } => normal_tails((value - mean) / deviation),
            Self::Student { mean, scale, freedom } => student_tails((value - mean) / scale, freedom),
            Self::Gamma { start, shape, scale } => gamma_tails(shape, (value - start) / scale),
            Self::Poisson(_) if value < 0.0 => [0.0, 1.0],
            Self::Poisson(rate) => {
                let [above, below] = gamma_tails(value.floor() + 1.0, rate);
                [below, above]
            }
            Self::Symbol(index) => step(index as f64),
        }
    }
}

/// Marginals with weights that sum to one.
#[derive(Clone, Debug, Default)]
pub(crate) struct MarginalMixture(pub Vec<(f64, Marginal)>);

impl MarginalMixture {
    /// The mean and the deviation. They are NaN if a part depends on something that is missing.
    pub fn moments(&self) -> (f64, f64) {
        let total: f64 = self.0.iter().map(|part| part.0).sum();
        let mean = self.0.iter().map(|(weight, part)| weight * part.moments().0).sum::<f64>() / total;
        let spread = |(weight, part): &(f64, Marginal)| {
            weight * (part.moments().1 + (part.moments().0 - mean).powi(2))
        };
        (mean, (self.0.iter().map(spread).sum::<f64>() / total).sqrt())
    }

    fn is_whole(&self) -> bool {
        self.0.iter().all(|part| part.1.is_whole())
    }

    fn tails(&self, value: f64) -> Tails {
        let each = self.0.iter().map(|(weight, part)| part.tails(value).map(|tail| weight * tail));
        each.fold([0.0; 2], |all, own| [all[0] + own[0], all[1] + own[1]])
    }

    /// The standard normal value that is as far out as this one. A whole number stands in the middle of its own
    /// probability.
    pub fn residual(&self, value: f64) -> f64 {
        let at = self.tails(value);
        let before = if self.is_whole() { self.tails(value - 1.0) } else { at };
        normal_score([at[0] + before[0], at[1] + before[1]])
    }

    /// The least value that has this `share` at or below it. The mean must be finite.
    pub fn quantile(&self, share: f64) -> f64 {
        let (mean, deviation) = self.moments();
        let mut reach = if deviation.is_finite() { deviation.max(1e-300) } else { 1.0 };
        let is_enough = |value: f64| self.tails(value)[0] >= share;
        while reach < 1e300 && (is_enough(mean - reach) || !is_enough(mean + reach)) {
            reach *= 4.0;
        }
        let mut low = mean - reach;
        let mut high = mean + reach;
        for _ in 0..200 {
            let middle = 0.5 * (low + high);
            if middle == low || middle == high || high - low < 1e-13 * middle.abs().min(deviation) {
                break;
            }
            if is_enough(middle) { high = middle } else { low = middle }
        }
        if self.is_whole() { high.floor() } else { high }
    }
}

/// The value that has this `share` of the `sorted` ones below it, by linear interpolation.
pub(crate) fn sample_quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let low = sorted[place.floor() as usize];
    let high = sorted[place.ceil() as usize];
    if low == high { low } else { low + place.fract() * (high - low) }
}
