//! How to compute an answer.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::observations::Likelihood;
use crate::options::options;

const MOST_GAUSSIANS: usize = 1_000_000;

options! {
    /// The options of scoring, filtering, smoothing and segmenting.
    ///
    /// By default the cheapest exact engine runs. Naming a form of counts or a smoother runs that
    /// recursion of the paper instead, on the log scale. For a state-space model without reset the defaults are
    /// decreasing counts and the sequential smoother, and other choices are other approximations.
    ///
    /// ```
    /// let options = regimes::Options::default().with_threads(1).with_counts(regimes::Counts::Decreasing);
    /// assert_eq!(options.threads, Some(1));
    /// ```
    #[derive(Clone, Debug, Default, Serialize, Deserialize)]
    pub struct Options;

    group "Computation" {
        /// The number of threads, which never changes a bit of the result.
        ///
        /// Default: every core.
        #[option(with_threads)]
        pub threads: Option<usize>,

        /// Run the semi-Markov recursion over each segment's age ("increasing") or its time left ("decreasing").
        /// Beyond rounding, it matters only to a state-space model without reset.
        ///
        /// Default: the cheapest engine.
        #[option(with_counts, value_name = "FORM")]
        pub counts: Option<Counts>,

        /// Smooth by forward-backward ("parallel"), or by correcting the filter's output ("sequential"). Beyond
        /// rounding, it matters only to a state-space model without reset, where "parallel" becomes exact with
        /// enough `gaussians`.
        #[option(with_smoother, value_name = "FORM")]
        pub smoother: Option<Smoother>,

        /// The most candidate starts of the current segment that are kept in each regime by a segment model with
        /// no longest duration, such as a trend or a state-space model with reset; more is slower and closer to
        /// exact.
        ///
        /// A result's `merged` says how much probability was moved in merging the others.
        ///
        /// Default: all for 2048 rows, then 128.
        #[option(with_candidates)]
        pub candidates: Option<usize>,

        /// The most components of the Gaussian-sum filter, for each regime and count, in a state-space model
        /// (SLDS) without reset; more is slower and closer to exact.
        ///
        /// With enough of them and the parallel smoother, every answer is exact.
        ///
        /// Default: 1.
        #[option(with_gaussians)]
        pub gaussians: Option<usize>,
    }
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
