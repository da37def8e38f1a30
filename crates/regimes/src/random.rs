//! Seeded random numbers.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Gamma, Poisson, StandardNormal};

/// One stream of random numbers. Each job gets a stream of its own, so threads change nothing.
///
/// ```
/// let (mut a, mut b) = (regimes::Random::new(7, 0), regimes::Random::new(7, 0));
/// assert_eq!(a.normal(), b.normal());
/// ```
#[derive(Clone, Debug)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// Stream number `stream` of `seed`.
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream);
        Self(generator)
    }

    /// A draw from [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// A standard normal draw.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// An index drawn in proportion to `weights`. One of weight zero is drawn only if all are zero.
    pub fn choose(&mut self, weights: &[f64]) -> usize {
        let mut left = self.uniform() * weights.iter().sum::<f64>();
        let reached = weights.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        reached.or_else(|| weights.iter().rposition(|&weight| weight > 0.0)).unwrap_or(0)
    }

    /// A draw from `0..count`, which must not be empty.
    pub(crate) fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }

    /// A whole number from `low`, which must be positive, to `high`, with each doubling as likely as another.
    pub(crate) fn log_uniform(&mut self, low: usize, high: usize) -> usize {
        (low as f64 * (high.max(low) as f64 / low as f64).powf(self.uniform())) as usize
    }

    /// A gamma draw of scale one. `shape` must be positive.
    pub(crate) fn gamma(&mut self, shape: f64) -> f64 {
        Gamma::new(shape, 1.0).map_or(0.0, |gamma| self.0.sample(gamma))
    }

    pub(crate) fn binomial(&mut self, trials: f64, probability: f64) -> f64 {
        Binomial::new(trials as u64, probability).map_or(0.0, |binomial| self.0.sample(binomial) as f64)
    }

    pub(crate) fn poisson(&mut self, rate: f64) -> f64 {
        // The only valid rate that the sampler refuses is zero.
        Poisson::new(rate).map_or(0.0, |poisson| self.0.sample(poisson))
    }
}
