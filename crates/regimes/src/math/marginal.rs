//! Distributions of one number, and mixtures of them.

use std::f64::consts::{PI, SQRT_2};
use std::sync::Arc;

use statrs::function::{beta::checked_beta_reg, erf::erfc_inv, gamma};

use super::circular::{Spread, wrapped};
use super::tabulated::Tabulated;

/// Past these, the incomplete functions converge slowly, and a normal approximation is good to seven digits.
const HUGE_SHAPE: f64 = 1e7;
const HUGE_FREEDOM: f64 = 1e4;
/// A normal tail beyond this many deviations is too small for a double.
const FARTHEST: f64 = 38.0;

#[derive(Clone, Debug)]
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
    /// Its logarithm is normal.
    LogNormal {
        mean: f64,
        deviation: f64,
    },
    Weibull {
        scale: f64,
        shape: f64,
    },
    Beta(f64, f64),
    /// A direction in radians.
    Circular {
        mean: f64,
        spread: Spread,
    },
    Poisson(f64),
    NegativeBinomial {
        mean: f64,
        size: f64,
    },
    Binomial {
        trials: f64,
        probability: f64,
    },
    /// Always this whole number: the index of a symbol, or the zero of a zero mass.
    Exactly(usize),
    Tabulated(Arc<Tabulated>),
    /// It depends on something that is missing.
    Unknown,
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

fn beta_tails(a: f64, b: f64, value: f64) -> Tails {
    let value = value.clamp(0.0, 1.0);
    if a.min(b) > HUGE_FREEDOM {
        // Paulson's normal approximation of the F distribution.
        let root = (value / (1.0 - value).max(1e-100) * b / a).cbrt();
        let [first, second] = [a, b].map(|shape| 1.0 / (9.0 * shape));
        return normal_tails(((1.0 - second) * root - (1.0 - first)) / (first + second * root * root).sqrt());
    }
    // With one huge shape, it is a gamma distribution on the scale of the logarithm.
    if b > HUGE_SHAPE {
        return gamma_tails(a, -(b + 0.5 * (a - 1.0)) * (-value).ln_1p().max(-1e3));
    }
    if a > HUGE_SHAPE {
        return swapped(gamma_tails(b, -(a + 0.5 * (b - 1.0)) * value.ln().max(-1e3)));
    }
    [checked_beta_reg(a, b, value).unwrap_or(1.0), checked_beta_reg(b, a, 1.0 - value).unwrap_or(0.0)]
}

fn swapped([below, above]: Tails) -> Tails {
    [above, below]
}

/// The standard normal value that has these tails.
pub(crate) fn normal_score([below, above]: Tails) -> f64 {
    let distance = (SQRT_2 * erfc_inv(2.0 * below.min(above) / (below + above))).min(FARTHEST);
    if below < above { -distance } else { distance }
}

impl Marginal {
    /// Student's mean is its centre, also where its tails are too heavy for it to have one.
    pub fn moments(&self) -> (f64, f64) {
        match *self {
            Self::Normal { mean, deviation } => (mean, deviation * deviation),
            Self::Student { mean, scale, freedom } => {
                (mean, scale * scale * freedom / (freedom - 2.0).max(0.0))
            }
            Self::Gamma { start, shape, scale } => (start + shape * scale, shape * scale * scale),
            Self::LogNormal { mean, deviation } => {
                let mean = (mean + 0.5 * deviation * deviation).exp();
                (mean, mean * mean * (deviation * deviation).exp_m1())
            }
            Self::Weibull { scale, shape } => {
                let [first, second] = [1.0, 2.0].map(|power| libm::lgamma(1.0 + power / shape));
                let mean = scale * first.exp();
                (mean, mean * mean * (second - 2.0 * first).exp_m1().max(0.0))
            }
            Self::Beta(a, b) => (a / (a + b), a * b / ((a + b).powi(2) * (a + b + 1.0))),
            Self::Circular { mean, spread } => (mean, -2.0 * spread.resultant().ln()),
            Self::Poisson(rate) => (rate, rate),
            Self::NegativeBinomial { mean, size } => (mean, mean + mean * mean / size),
            Self::Binomial { trials, probability } => {
                (trials * probability, trials * probability * (1.0 - probability))
            }
            Self::Exactly(number) => (number as f64, 0.0),
            Self::Tabulated(ref table) => (table.mean, table.variance),
            Self::Unknown => (f64::NAN, f64::NAN),
        }
    }

    fn is_whole(&self) -> bool {
        match self {
            Self::Poisson(_) | Self::NegativeBinomial { .. } | Self::Binomial { .. } | Self::Exactly(_) => {
                true
            }
            Self::Tabulated(table) => table.is_whole,
            _ => false,
        }
    }

    /// The value itself counts as below. A direction's begin at the `cut`.
    fn tails(&self, value: f64, cut: f64) -> Tails {
        let step = |at: f64| [f64::from(value >= at), f64::from(value < at)];
        let of_share = |below: f64| [below.clamp(0.0, 1.0), (1.0 - below).clamp(0.0, 1.0)];
        match *self {
            Self::Normal { mean, deviation: 0.0 } => step(mean),
            Self::Normal { mean, deviation } => normal_tails((value - mean) / deviation),
            Self::Student { mean, scale, freedom } => student_tails((value - mean) / scale, freedom),
            Self::Gamma { start, shape, scale } => gamma_tails(shape, (value - start) / scale),
            Self::LogNormal { mean, deviation } => normal_tails((value.max(0.0).ln() - mean) / deviation),
            Self::Weibull { scale, shape } => {
                let hazard = (value.max(0.0) / scale).powf(shape);
                [-(-hazard).exp_m1(), (-hazard).exp()]
            }
            Self::Beta(a, b) => beta_tails(a, b, value),
            Self::Circular { mean, spread } => {
                of_share(spread.mass_up_to(value - mean) - spread.mass_up_to(cut - mean))
            }
            _ if self.is_whole() && value < 0.0 => [0.0, 1.0],
            Self::Poisson(rate) => swapped(gamma_tails(value.floor() + 1.0, rate)),
            Self::NegativeBinomial { mean, size } => {
                swapped(beta_tails(value.floor() + 1.0, size, mean / (mean + size)))
            }
            Self::Binomial { trials, .. } if value >= trials => [1.0, 0.0],
            Self::Binomial { trials, probability } => {
                swapped(beta_tails(value.floor() + 1.0, trials - value.floor(), probability))
            }
            Self::Exactly(number) => step(number as f64),
            Self::Tabulated(ref table) => of_share(table.at_or_below(value)),
            Self::Unknown => [f64::NAN; 2],
        }
    }
}

/// Marginals with weights that sum to one.
#[derive(Clone, Debug, Default)]
pub(crate) struct MarginalMixture(pub Vec<(f64, Marginal)>);

impl MarginalMixture {
    /// The mean and the deviation; for directions, the mean direction and the circular standard deviation. They are
    /// NaN if a part depends on something that is missing.
    pub fn moments(&self) -> (f64, f64) {
        let total: f64 = self.0.iter().map(|part| part.0).sum();
        if let Some([east, north]) = self.resultant() {
            let length = (east.hypot(north) / total).clamp(f64::MIN_POSITIVE, 1.0);
            return (north.atan2(east), (-2.0 * length.ln()).sqrt());
        }
        let mean = self.0.iter().map(|(weight, part)| weight * part.moments().0).sum::<f64>() / total;
        let spread = |(weight, part): &(f64, Marginal)| {
            weight * (part.moments().1 + (part.moments().0 - mean).powi(2))
        };
        (mean, (self.0.iter().map(spread).sum::<f64>() / total).sqrt())
    }

    /// For directions, the mean of their cosine and of their sine.
    fn resultant(&self) -> Option<[f64; 2]> {
        let mut sum = None;
        for (weight, part) in &self.0 {
            let Marginal::Circular { mean, spread } = part else { return None };
            let [east, north] = sum.unwrap_or([0.0; 2]);
            let length = weight * spread.resultant();
            sum = Some([east + length * mean.cos(), north + length * mean.sin()]);
        }
        sum
    }

    /// The circle is cut opposite the mean direction.
    fn cut(&self) -> Option<f64> {
        self.resultant().map(|[east, north]| north.atan2(east) - PI)
    }

    fn tails(&self, of_part: impl Fn(&Marginal) -> Tails) -> Tails {
        let each = self.0.iter().map(|(weight, part)| of_part(part).map(|tail| weight * tail));
        each.fold([0.0; 2], |all, own| [all[0] + own[0], all[1] + own[1]])
    }

    /// The standard normal value that is as far out as this one. A value that has a probability of its own stands in
    /// the middle of it.
    pub fn residual(&self, value: f64) -> f64 {
        let (value, cut) = self.cut().map_or((value, 0.0), |cut| (cut + PI + wrapped(value - cut - PI), cut));
        normal_score(self.tails(|part| {
            let value = if matches!(part, Marginal::Tabulated(table) if table.is_angle) {
                wrapped(value)
            } else {
                value
            };
            let at = part.tails(value, cut);
            let before = if part.is_whole() { part.tails(value.ceil() - 1.0, cut) } else { at };
            [at[0] + before[0], at[1] + before[1]]
        }))
    }

    /// The weight at or below a `value`, which for directions is counted from a `cut`.
    pub fn at_or_below(&self, value: f64, cut: f64) -> f64 {
        self.tails(|part| part.tails(value, cut))[0]
    }

    /// The probability of exactly zero.
    pub fn chance_of_zero(&self) -> f64 {
        self.tails(|part| if part.is_whole() { part.tails(0.0, 0.0) } else { [0.0; 2] })[0]
    }

    /// The least value that has this `share` at or below it. The mean must be finite. A direction is within half a
    /// turn of the mean one, and so may pass ±π.
    pub fn quantile(&self, share: f64) -> f64 {
        let (mean, deviation) = self.moments();
        let mut reach = if deviation.is_finite() { deviation.max(1e-300) } else { 1.0 };
        let cut = self.cut().unwrap_or(0.0);
        let is_enough = |value: f64| self.at_or_below(value, cut) >= share;
        if self.0.iter().any(|part| part.1.is_whole()) && is_enough(0.0) {
            return 0.0;
        }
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
        if self.0.iter().all(|part| part.1.is_whole()) { high.floor() } else { high }
    }
}

/// The value that has this `share` of the `sorted` ones below it, by linear interpolation.
pub(crate) fn sample_quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let low = sorted[place.floor() as usize];
    let high = sorted[place.ceil() as usize];
    if low == high { low } else { low + place.fract() * (high - low) }
}
