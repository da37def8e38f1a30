//! Which engine answers a question: the one table, and what a series or an option changes in it.
//!
//! To add an engine, give it a variant of [`Recursion`] and a line in [`Recursion::of`]. The compiler then points to
//! the places that build it and that estimate its cost.

use super::options::{Options, Smoother};
use super::row_factors::RowFactors;
use crate::chain::Chain;
use crate::model::Model;
use crate::observations::{Likelihood, LinearGaussian, RowLikelihood, SegmentLikelihood};
use crate::series::Series;

/// With more regimes than this, one piece of an HMM fills the vectors by itself.
pub(super) const LANE_REGIMES: usize = 8;

/// An engine, with the likelihood in the form that it reads.
#[derive(Clone, Copy)]
pub enum Recursion<'a> {
    /// Forward-backward and Viterbi for a hidden Markov model.
    Hmm(&'a dyn RowLikelihood),
    /// The same for a hidden semi-Markov model with bounded durations.
    Hsmm(&'a dyn RowLikelihood),
    /// The chain over (regime, count), with each regime's chain of inner states if the family has them.
    Lattice(&'a dyn RowLikelihood, &'a [Chain]),
    /// Hamilton's filter over the last few regimes, with this many layers per regime.
    HigherOrder(&'a dyn RowLikelihood, usize),
    /// A candidate for each possible start of the current segment.
    Segments(SegmentForm<'a>),
    /// The Gaussian-sum filter of a switching linear dynamical system.
    SwitchingKalman(&'a LinearGaussian),
}

/// Where the likelihood of a segment comes from.
#[derive(Clone, Copy)]
pub enum SegmentForm<'a> {
    /// Densities of rows, in this many layers by their position in the segment.
    Positions(&'a dyn RowLikelihood, usize),
    /// The family itself.
    Whole(&'a dyn SegmentLikelihood),
    /// A Kalman filter that starts afresh with each segment.
    State(&'a LinearGaussian),
}

/// What the table needs to know of a chain.
enum ChainKind {
    Markov,
    /// Explicit durations, each with a longest.
    Bounded,
    /// Explicit durations, of which some are geometric. These need only a few cells of the lattice.
    Unbounded,
    /// Transitions that depend on inputs, with or without durations.
    TimeVarying,
}

impl ChainKind {
    fn of(chain: &Chain) -> Self {
        if chain.effects().is_some() {
            Self::TimeVarying
        } else if chain.durations().is_none() {
            Self::Markov
        } else if chain.lengths().iter().any(|lengths| lengths.is_unbounded()) {
            Self::Unbounded
        } else {
            Self::Bounded
        }
    }
}

impl<'a> Recursion<'a> {
    /// The cheapest engine for a model.
    pub fn of(model: &'a Model) -> Self {
        use ChainKind::{Bounded, Markov, TimeVarying, Unbounded};
        use SegmentForm::{Positions, State, Whole};

        match (model.family.likelihood(), ChainKind::of(&model.chain)) {
            (Likelihood::Rows(rows), Markov) => Self::Hmm(rows),
            (Likelihood::Rows(rows), Bounded) => Self::Hsmm(rows),
            (Likelihood::Rows(rows), Unbounded | TimeVarying) => Self::Lattice(rows, &[]),
            (Likelihood::Recent(rows, layers), _) => Self::HigherOrder(rows, layers),
            (Likelihood::Linked(rows, inner), _) => Self::Lattice(rows, inner),
            (Likelihood::Positions(rows, layers), _) => Self::Segments(Positions(rows, layers.max(1))),
            (Likelihood::Segments(segments), _) => Self::Segments(Whole(segments)),
            (Likelihood::State(state), _) if state.reset => Self::Segments(State(state)),
            (Likelihood::State(state), _) => Self::SwitchingKalman(state),
        }
    }
}

/// How far an engine's form in vector lanes serves. A lane holds a piece of an HMM's series, or a regime of a
/// switching Kalman filter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LaneUse {
    Never,
    /// For scoring and filtering.
    Forward,
    Always,
}

/// The engines for one model, series and set of options.
///
/// `Hmm` and `Hsmm` work on the linear scale, and leave to the lattice what they cannot do: drawing paths, the
/// posterior of the counts, streams, and data of vanishing probability.
#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    /// For scoring, filtering and smoothing.
    pub sum_product: Recursion<'a>,
    /// For the most likely segments.
    pub max_product: Recursion<'a>,
    pub lanes: LaneUse,
}

impl<'a> Choice<'a> {
    pub fn new(model: &'a Model, series: &Series, options: &Options) -> Self {
        let cheapest = Recursion::of(model);
        let names_recursion = options.counts.is_some() || options.smoother.is_some();
        let sum_product = match cheapest {
            Recursion::Hmm(rows) | Recursion::Hsmm(rows) if names_recursion => Recursion::Lattice(rows, &[]),
            other => other,
        };

        let has_one_gaussian = options.gaussians.unwrap_or(1) == 1;
        let lanes = match sum_product {
            _ if RowFactors::applies(&model.chain, series) => LaneUse::Never,
            Recursion::Hmm(rows)
                if rows.allows_mixed_rows()
                    && model.regimes() <= LANE_REGIMES
                    && series.side.muted.is_none() =>
            {
                LaneUse::Always
            }
            Recursion::SwitchingKalman(_) if has_one_gaussian && options.counts.is_none() => {
                match options.smoother {
                    Some(Smoother::Parallel) => LaneUse::Forward,
                    Some(Smoother::Sequential) | None => LaneUse::Always,
                }
            }
            _ => LaneUse::Never,
        };
        Self { sum_product, max_product: cheapest, lanes }
    }

    /// The likelihood, if a long sequence may be cut into pieces.
    pub fn cuttable(&self) -> Option<&'a dyn RowLikelihood> {
        if let Recursion::Hmm(rows) = self.sum_product { Some(rows) } else { None }
    }

    /// The likelihood, if pieces run side by side in the lanes of a vector.
    pub fn pieces_in_lanes(&self) -> Option<&'a dyn RowLikelihood> {
        if self.lanes == LaneUse::Always { self.cuttable() } else { None }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::chain::{Duration, End, Start};
    use crate::inference::options::Counts;

    fn gaussian(regimes: usize, duration: Option<Duration>) -> Model {
        let even = vec![1.0 / regimes as f64; regimes];
        let mut chain = Chain::new(even.clone(), vec![even; regimes]).unwrap();
        if let Some(duration) = duration {
            chain = chain.with_durations(vec![duration; regimes], Start::Fresh, End::Open).unwrap();
        }
        let regimes = vec![json!({"mean": [0], "covariance": [[1]]}); regimes];
        Model::with_observations(chain, json!({"family": "gaussian", "regimes": regimes})).unwrap()
    }

    /// The engines agree, so a slower choice would show in no answer.
    #[test]
    fn a_likelihood_of_rows_gets_the_cheapest_engine_that_the_options_allow() {
        let series = Series::new(vec![0.0; 4], 1).unwrap();
        let default = Options::default();
        let counts = Options { counts: Some(Counts::Decreasing), ..Options::default() };

        let markov = gaussian(2, None);
        assert!(Choice::new(&markov, &series, &default).pieces_in_lanes().is_some());
        let named = Choice::new(&markov, &series, &counts);
        assert!(matches!(
            (named.sum_product, named.max_product),
            (Recursion::Lattice(..), Recursion::Hmm(_))
        ));
        assert!(named.cuttable().is_none());

        let many = gaussian(LANE_REGIMES + 1, None);
        let choice = Choice::new(&many, &series, &default);
        assert!(choice.cuttable().is_some() && choice.pieces_in_lanes().is_none());

        let bounded = gaussian(2, Some(Duration::Uniform { min: 2, max: 5 }));
        assert!(matches!(Choice::new(&bounded, &series, &default).sum_product, Recursion::Hsmm(_)));
        let geometric = gaussian(2, Some(Duration::Geometric { min: 2, probability: 0.1 }));
        assert!(matches!(Recursion::of(&geometric), Recursion::Lattice(..)));
    }
}
