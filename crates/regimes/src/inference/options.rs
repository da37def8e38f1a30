//! How to compute an answer.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::observations::Likelihood;

const MOST_GAUSSIANS: usize = 1_000_000;

/// The options of scoring, filtering, smoothing and segmenting.
///
/// By default the cheapest exact engine runs. Naming a form of counts or a smoother runs that
/// recursion of the paper instead, on the log scale. For a state-space model without reset the defaults are
/// decreasing counts and the sequential smoother, and other choices are other approximations.
///
/// ```
/// let mut options = regimes::Options::default();
/// options.threads = Some(1);
/// options.counts = Some(regimes::Counts::Decreasing);
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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
    /// in each regime. Unless given, it keeps all of them for 2048 rows and 128 from then on. See
    /// [`Score::merged`](crate::Score::merged).
    pub candidates: Option<usize>,
    /// The most Gaussians that a state-space model without reset keeps for each regime and count; 1 unless
    /// given. With enough of them and the parallel smoother, every answer is exact.
    pub gaussians: Option<usize>,
}

impl Options {
    pub(super) fn validate(&self, likelihood: Likelihood) -> Result<()> {
        if self.candidates == Some(0) {
            return Err(Error::options("`candidates` is 0; give 1 or more"));
        }
        if self.gaussians.is_some() && !matches!(likelihood, Likelihood::State(model) if !model.reset) {
            return Err(Error::options(
                "`gaussians` applies only to a state-space model without reset; leave it out",
            ));
        }
        if let Some(gaussians) = self.gaussians.filter(|gaussians| !(1..=MOST_GAUSSIANS).contains(gaussians))
        {
            return Err(Error::options(format!(
                "`gaussians` is {gaussians}; give a number from 1 to {MOST_GAUSSIANS}"
            )));
        }
        if matches!(likelihood, Likelihood::Recent(..)) && (self.counts.is_some() || self.smoother.is_some())
        {
            return Err(Error::options(
                "this family has one recursion only; leave out `counts` and `smoother`",
            ));
        }
        if likelihood.sees_starts()
            && (self.counts == Some(Counts::Decreasing) || self.smoother == Some(Smoother::Parallel))
        {
            let fault = "a family that depends on where its segment starts runs by increasing counts and the sequential smoother";
            return Err(Error::options(format!("{fault}; leave out `counts` and `smoother`")));
        }
        Ok(())
    }
}

/// The two ways to carry a duration in a Markov chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Counts {
    /// The count is the age of the segment.
    Increasing,
    /// The count is the time left in the segment.
    Decreasing,
}

/// The two ways to bring in later rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Smoother {
    /// Forward-backward: the backward pass reads the data, and not the forward pass. For a state-space
    /// model it is the two-filter smoother, which becomes exact as the Gaussians grow in number.
    Parallel,
    /// Filter, then correct: the backward pass reads the forward pass, and not the data. For a state-space
    /// model it is Expectation Correction.
    Sequential,
}
