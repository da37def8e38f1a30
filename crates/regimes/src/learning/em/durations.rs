//! The M-step of a duration, with the first and last segments of each sequence censored.

use crate::chain::Duration;
use crate::chain::counts::LengthCounts;
use crate::math::optimise::ascend;
use crate::math::{log_add, normalised};
use crate::parameters::chain::MOST_SUCCESSES;
use crate::parameters::update::NEGLIGIBLE;

/// `ongoing` is the expected number of first segments that began before the data; each divides by the mean.
pub(crate) fn maximised(old: &Duration, counts: &LengthCounts, ongoing: f64) -> Duration {
    if counts.tables.iter().flatten().sum::<f64>() < NEGLIGIBLE {
        return old.clone();
    }
    let expected = |duration: &Duration| expected_log(duration, counts, ongoing);
    let best = |start: &[f64], build: &dyn Fn(&[f64]) -> Duration| {
        build(&ascend(start, |point| expected(&build(point))))
    };
    // The parameters are logarithms: of the mean count above `min`, and of the successes.
    let count = |log: f64| log.clamp(-25.0, 25.0).exp();
    let new = match *old {
        Duration::Uniform { .. } => return old.clone(),
        Duration::Table { min, .. } => Duration::Table { min, probabilities: table(old, counts, ongoing) },
        Duration::Geometric { min, probability } => {
            best(&[(1.0 / probability - 1.0).ln().max(-25.0)], &|point| Duration::Geometric {
                min,
                probability: 1.0 / (1.0 + count(point[0])),
            })
        }
        Duration::Poisson { min, max, rate } => {
            best(&[rate.ln().max(-25.0)], &|point| Duration::Poisson { min, max, rate: count(point[0]) })
        }
        Duration::NegativeBinomial { min, max, successes, probability } => {
            best(&[(successes * (1.0 / probability - 1.0)).ln().max(-25.0), successes.ln()], &|point| {
                let successes = count(point[1]).min(MOST_SUCCESSES);
                Duration::NegativeBinomial {
                    min,
                    max,
                    successes,
                    probability: successes / (successes + count(point[0])),
                }
            })
        }
    };
    if expected(&new) >= expected(old) { new } else { old.clone() }
}

pub(crate) fn expected_log(duration: &Duration, counts: &LengthCounts, ongoing: f64) -> f64 {
    let lengths = duration.lengths();
    let times = |count: f64, log: f64| if count > 1e-290 { count * log } else { 0.0 };
    let table = |sides: usize| {
        counts.tables[sides]
            .iter()
            .zip(1..)
            .map(|(&count, rows)| times(count, lengths.log_table(sides, rows)))
            .sum::<f64>()
    };
    table(0) + table(1) + table(2) + times(counts.overrun, lengths.log_stay)
        - times(ongoing, lengths.log_mean())
}

/// Maximises `Σ whole(d) ln ρ(d) - ongoing · ln mean(ρ)`. Its Lagrange condition gives ρ for any
/// given mean, and the true mean is the one at which ρ sums to one.
fn table(old: &Duration, counts: &LengthCounts, ongoing: f64) -> Vec<f64> {
    let whole = whole_lengths(old, counts);
    let others = (whole.iter().sum::<f64>() - ongoing).max(0.0);
    let given_mean = |mean: f64| {
        whole
            .iter()
            .zip(old.min()..)
            .map(move |(count, rows)| count / (others + ongoing * rows as f64 / mean))
    };
    let mut low = old.min() as f64;
    let mut high = (old.min() + whole.len()) as f64;
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        if given_mean(middle).sum::<f64>() < 1.0 { low = middle } else { high = middle }
    }
    normalised(&given_mean(high).collect::<Vec<_>>())
        .unwrap_or_else(|| vec![1.0 / whole.len() as f64; whole.len()])
}

/// The expected number of segments of each whole length from `min` up, unseen steps included.
fn whole_lengths(old: &Duration, counts: &LengthCounts) -> Vec<f64> {
    let lengths = old.lengths();
    let mut both_sides = f64::NEG_INFINITY;
    let mut either = f64::NEG_INFINITY;
    let per_weight = |sides: usize, rows: usize| {
        crate::math::log_divide(counts.tables[sides][rows - 1].ln(), lengths.log_table(sides, rows))
    };
    let whole = |rows: usize| {
        both_sides = log_add(both_sides, per_weight(2, rows));
        either = log_add(either, log_add(both_sides, per_weight(1, rows)));
        counts.tables[0][rows - 1] + (either + lengths.log_table(0, rows)).exp()
    };
    (1..=lengths.horizon()).map(whole).collect::<Vec<_>>().split_off(old.min() - 1)
}
