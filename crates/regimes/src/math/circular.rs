//! Distributions of a direction, in radians.

use std::f64::consts::{PI, SQRT_2, TAU};

/// Above this, the asymptotic series of a Bessel function is exact to rounding.
const ASYMPTOTIC: f64 = 25.0;
/// Above this, a von Mises distribution is normal in the sine of half its angle, to seven digits.
const CONCENTRATED: f64 = 2000.0;

/// The same direction in [-π, π).
pub(crate) fn wrapped(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

/// `exp(-x)` times the modified Bessel function of the first kind, of `order` 0 or 1.
pub(crate) fn scaled_bessel(order: f64, x: f64) -> f64 {
    let (mut term, factor) =
        if x > ASYMPTOTIC { (1.0, (TAU * x).sqrt().recip()) } else { ((0.5 * x).powf(order), (-x).exp()) };
    let mut sum = term;
    let mut k = 0.0f64;
    while term.abs() > 1e-17 * sum {
        k += 1.0;
        term *= if x > ASYMPTOTIC {
            ((2.0 * k - 1.0).powi(2) - 4.0 * order) / (8.0 * k * x)
        } else {
            0.25 * x * x / (k * (k + order))
        };
        sum += term;
    }
    factor * sum
}

/// How a direction is spread about its mean.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Spread {
    VonMises(f64),
    WrappedCauchy(f64),
}

impl Spread {
    /// The mean cosine about the mean direction.
    pub fn resultant(self) -> f64 {
        match self {
            Self::VonMises(kappa) => scaled_bessel(1.0, kappa) / scaled_bessel(0.0, kappa),
            Self::WrappedCauchy(rho) => rho,
        }
    }

    /// The probability between the mean and any `angle` from it. Each whole turn adds one.
    pub fn mass_up_to(self, angle: f64) -> f64 {
        let within = wrapped(angle);
        let part = match self {
            Self::VonMises(kappa) if kappa > CONCENTRATED => {
                let score = (2.0 / PI).sqrt() / scaled_bessel(0.0, kappa) * (0.5 * within).sin();
                0.5 * libm::erf(score / SQRT_2)
            }
            Self::VonMises(kappa) => {
                // The Fourier series, with the ratios of Bessel functions by backward recurrence (Hill 1977).
                let (mut ratio, mut sum) = (0.0, 0.0);
                for order in (1..20 + (9.0 * kappa.sqrt()) as u32).rev().map(f64::from) {
                    ratio = kappa / (2.0 * order + kappa * ratio);
                    sum = ratio * ((order * within).sin() / order + sum);
                }
                within / TAU + sum / PI
            }
            Self::WrappedCauchy(rho) => ((1.0 + rho) / (1.0 - rho) * (0.5 * within).tan()).atan() / PI,
        };
        ((angle - within) / TAU).round() + part
    }
}
