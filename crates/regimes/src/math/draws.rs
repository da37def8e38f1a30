//! Random draws from a distribution of one number.

use std::f64::consts::PI;

use super::circular::{Spread, wrapped};
use super::marginal::Marginal;
use crate::random::Random;

/// Beyond this, the sampler of counts is not exact, and no series holds them.
const LARGEST_RATE: f64 = 1e16;

impl Marginal {
    /// A value that would round to an end of its range, where it has no density, is kept just within it.
    pub fn draw(&self, random: &mut Random) -> f64 {
        let positive = |value: f64| value.max(f64::MIN_POSITIVE);
        let count = |rate: f64, random: &mut Random| {
            if rate > LARGEST_RATE { f64::INFINITY } else { random.poisson(rate) }
        };
        match *self {
            Self::Normal { mean, deviation } => mean + deviation * random.normal(),
            Self::Student { mean, scale, freedom } => {
                mean + scale * random.normal() * (0.5 * freedom / random.gamma(0.5 * freedom)).sqrt()
            }
            Self::Gamma { start, shape, scale } => start + positive(scale * random.gamma(shape)),
            Self::LogNormal { mean, deviation } => positive((mean + deviation * random.normal()).exp()),
            Self::Weibull { scale, shape } => positive(scale * random.gamma(1.0).powf(shape.recip())),
            Self::Beta(a, b) => {
                let [first, second] = [a, b].map(|shape| positive(random.gamma(shape)));
                positive(first / (first + second)).min(1.0 - f64::EPSILON)
            }
            Self::Circular { mean, spread: Spread::WrappedCauchy(rho) } => {
                wrapped(mean + wrapped_cauchy(rho, random))
            }
            Self::Circular { mean, spread: Spread::VonMises(kappa) } => {
                wrapped(mean + von_mises(kappa, random))
            }
            Self::Poisson(rate) => count(rate, random),
            Self::NegativeBinomial { mean, size } => count(mean / size * random.gamma(size), random),
            Self::Binomial { trials, probability } => random.binomial(trials.round(), probability),
            Self::Exactly(number) => number as f64,
            Self::Tabulated(ref table) => table.quantile(random.uniform()),
            Self::Unknown => f64::NAN,
        }
    }
}

fn wrapped_cauchy(rho: f64, random: &mut Random) -> f64 {
    2.0 * ((1.0 - rho) / (1.0 + rho) * (PI * (random.uniform() - 0.5)).tan()).atan()
}

/// By rejection from a wrapped Cauchy distribution (Best and Fisher 1979).
fn von_mises(kappa: f64, random: &mut Random) -> f64 {
    let tau = 1.0 + (2.0 * kappa).hypot(1.0);
    let rho = 2.0 * kappa / (tau + (2.0 * tau).sqrt());
    loop {
        let angle = wrapped_cauchy(rho, random);
        let excess = kappa * ((1.0 - rho).powi(2) / (2.0 * rho) + 2.0 * (0.5 * angle).sin().powi(2));
        if excess.is_nan() || random.uniform() <= excess * (1.0 - excess).exp() {
            return angle;
        }
    }
}
