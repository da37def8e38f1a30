//! How to compute an answer. No choice here changes it beyond rounding.

use serde::Deserialize;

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
