//! Models and chains that have learned nothing yet.

use super::options::FitOptions;
use crate::chain::{Chain, Duration, End, Segment, Start};
use crate::error::Result;
use crate::math::normalise;
use crate::model::Model;
use crate::observations::start::StartSetting;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// The chance of staying, where a guess says nothing about it, and the rows that this prior is worth.
const STAY: f64 = 0.95;
const PRIOR_ROWS: f64 = 10.0;
/// The successes of a first negative binomial duration, which make it fairly regular.
const SUCCESSES: f64 = 8.0;

/// A model of the wanted shape whose regimes all cover the data. Only a family with a pilot fit reads the `guess`.
pub(super) fn model(
    regimes: usize,
    options: &FitOptions,
    (series, profile): (&Series, &Profile),
    guess: &[Segment],
    random: &mut Random,
) -> Result<Model> {
    let setting = StartSetting { regimes, options: &options.family_options(), series, profile, guess };
    let family = (options.registration()?.flat_start)(&setting, random)?;
    let chain = if family.likelihood().needs_length() {
        chain_with_mean_duration(regimes, 1, true, options)?
    } else {
        chain_from_segments(regimes, &[])?
    };
    Model::joined(chain, family)
}

/// A Markov chain with the transitions that these `segments` make, under a sticky prior.
pub(super) fn chain_from_segments(regimes: usize, segments: &[Segment]) -> Result<Chain> {
    let prior = |from: usize, to: usize| {
        PRIOR_ROWS * if from == to { STAY } else { (1.0 - STAY) / (regimes - 1) as f64 }
    };
    let mut transitions: Vec<Vec<f64>> =
        (0..regimes).map(|from| (0..regimes).map(|to| prior(from, to)).collect()).collect();
    for segment in segments {
        transitions[segment.regime][segment.regime] += (segment.length - 1) as f64;
    }
    for pair in segments.windows(2) {
        transitions[pair[0].regime][pair[1].regime] += 1.0;
    }
    for row in &mut transitions {
        normalise(row);
    }
    Chain::new(vec![1.0 / regimes as f64; regimes], transitions)
}

/// A chain whose segments have about this `length`, and are followed by any regime. If they are `bounded` they are
/// negative binomial, and otherwise geometric.
pub(super) fn chain_with_mean_duration(
    regimes: usize,
    length: usize,
    bounded: bool,
    options: &FitOptions,
) -> Result<Chain> {
    let min = options.min_duration.unwrap_or(1);
    let above_min = length.saturating_sub(min).max(1) as f64;
    let duration = if bounded {
        let max = (5 * length / 2).min(options.max_duration.unwrap_or(usize::MAX)).max(min);
        Duration::NegativeBinomial {
            min,
            max,
            successes: SUCCESSES,
            probability: SUCCESSES / (SUCCESSES + above_min),
        }
    } else {
        Duration::Geometric { min, probability: 1.0 / (1.0 + above_min) }
    };
    let even = vec![1.0 / regimes as f64; regimes];
    Chain::new(even.clone(), vec![even; regimes])?.with_durations(
        vec![duration; regimes],
        Start::Ongoing,
        End::Open,
    )
}
