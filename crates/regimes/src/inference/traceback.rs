//! What Viterbi traceback and backward sampling have in common: both go back through a stored filter, and choose a
//! predecessor at each step.

use crate::chain::Segment;
use crate::error::Result;
use crate::math::largest;
use crate::math::logs::Semiring;
use crate::random::Random;

/// How a history is chosen, going back: at random by weight, or by the largest.
pub(super) enum Chooser {
    Random(Box<Random>, Vec<f64>),
    Largest,
}

impl Chooser {
    /// The semiring that the forward pass must use for this choice.
    pub fn semiring(&self) -> Semiring {
        if matches!(self, Self::Largest) { Semiring::MaxProduct } else { Semiring::SumProduct }
    }

    /// An index among log weights, of which at least one is finite.
    pub fn choose(&mut self, logs: impl Iterator<Item = f64> + Clone) -> usize {
        let (index, top) = largest(logs.clone());
        let Self::Random(random, weights) = self else { return index };
        weights.clear();
        weights.extend(logs.map(|log| (log - top).exp()));
        random.choose(weights)
    }
}

/// An engine that can follow whole histories back.
pub(super) trait Traceback {
    /// Calls `found` with a history's number and each of its segments, last first. Returns the
    /// log-likelihood or, if the chooser takes the largest, the log-probability of that history.
    fn trace(
        &mut self,
        rows: std::ops::Range<usize>,
        histories: usize,
        chooser: &mut Chooser,
        found: &mut dyn FnMut(usize, Segment),
    ) -> Result<f64>;
}
