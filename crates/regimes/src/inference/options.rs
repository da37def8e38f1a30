//! How to compute an answer.

use serde::Deserialize;

use crate::family::Likelihood;
use crate::{Error, Result};

/// The options of scoring, filtering, smoothing and segmenting.
///
/// By default the cheapest exact engine runs. Naming a form of counts or a smoother runs that
/// recursion of the paper instead, on the log scale.
///
/// ```
/// let mut options = regimes::Options::default();
/// options.threads = Some(1);
/// options.counts = Some(regimes::Counts::Decreasing);
/// ```
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The number of threads; every core unless given. It never changes a bit of the result.
    pub threads: Option<usize>,
    /// What the count that goes with the regime stands for.
    pub counts: Option<Counts>,
    /// How the backward pass is made.
    pub smoother: Option<Smoother>,
    /// The most starts of the current segment that a segment model with no longest duration keeps apart
    /// in each regime. Unless given, it keeps all of them for 2048 rows and 128 from then on. Only this
    /// option can change an answer; see [`Score::merged`](crate::Score::merged).
    pub candidates: Option<usize>,
}

impl Options {
    pub(super) fn validate(&self, likelihood: Likelihood) -> Result<()> {
        if self.candidates == Some(0) {
            return Err(Error::options("`candidates` is 0; give 1 or more"));
        }
        let by_segments = matches!(likelihood, Likelihood::Segments(_) | Likelihood::Positions(..));
        if by_segments
            && (self.counts == Some(Counts::Decreasing) || self.smoother == Some(Smoother::Parallel))
        {
            let fault = "a family that depends on where its segment starts runs by increasing counts and the sequential smoother";
            return Err(Error::options(format!("{fault}; leave out `counts` and `smoother`")));
        }
        Ok(())
    }
}

/// The two ways to carry a duration in a Markov chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Counts {
    /// The count is the age of the segment.
    Increasing,
    /// The count is the time left in the segment.
    Decreasing,
}

/// The two ways to bring in later rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Smoother {
    /// Forward-backward: the backward pass reads the data, and not the forward pass.
    Parallel,
    /// Filter, then correct: the backward pass reads the forward pass, and not the data.
    Sequential,
}
