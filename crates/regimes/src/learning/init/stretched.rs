//! The search for shapes that are stretched over their segments.
//!
//! A shape must be guessed at about its true length and place, and a start seldom gets all of them right.
//! But one good shape shows where segments begin. So the best fit is revised, a shape at a time.

use super::downsample::on_downsampled;
use super::successive_halving::{FIRST_ROUND, successive_halving};
use super::supervised::{fit_to_segments, guessed_length, min_rows_per_regime};
use super::{labels, partitions};
use crate::chain::Segment;
use crate::error::Result;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::flat_start::chain_with_mean_duration;
use crate::model::Model;
use crate::random::Random;

const STARTS: usize = 24;
/// Longer shapes are tried only if `max_duration` asks for them.
const LONGEST: usize = 150;
/// A shape is first learned on data so coarse that it has from this many rows to twice as many.
const DOWNSAMPLED_LENGTH: usize = 10;
/// Revising ends when a round gains less log-likelihood than this.
const WORTHWHILE: f64 = 2.0;

/// Never empty, and best first.
pub(super) fn search(flat: &Model, problem: &Problem) -> Result<Vec<EmRun>> {
    let regimes = flat.regimes();
    let has_labels = problem.series().labels().is_some();
    let starts =
        problem.options.restarts.unwrap_or(if labels::are_complete(problem.series()) { 1 } else { STARTS });
    let stream = |index: usize| Random::new(problem.options.seed, index as u64);
    let fresh = |index: usize| {
        let random = &mut stream(index);
        let length = guessed_length(flat, LONGEST, problem, random);
        if has_labels {
            return from_labels(flat, length, index, problem, random);
        }
        fit_downsampled(flat, length, problem, |coarse, length| {
            Ok(partitions::windows(coarse.series().rows(), regimes, length, random))
        })
    };
    let mut found = successive_halving(starts, &fresh, 1, &problem.inference(), problem)?;
    for round in 1..=regimes + 1 {
        if has_labels || problem.monitor.is_interrupted() {
            break;
        }
        let revision = |index: usize| revised(flat, &found[0], problem, &mut stream(round * starts + index));
        match successive_halving(starts.div_ceil(2), &revision, 1, &problem.inference(), problem) {
            Ok(next) if next[0].objective() >= found[0].objective() + WORTHWHILE => found = next,
            _ => break,
        }
    }
    Ok(found)
}

/// The labels place the shapes, so they need not be looked for in coarser data.
fn from_labels(
    flat: &Model,
    length: usize,
    index: usize,
    problem: &Problem,
    random: &mut Random,
) -> Result<Model> {
    let regimes = flat.regimes();
    let guess = partitions::windows(problem.series().rows(), regimes, length, random);
    let guess = labels::informed(guess, regimes, index, problem, random);
    let longest = guess.iter().map(|segment| segment.length).max().unwrap_or(length);
    let chain = chain_with_mean_duration(regimes, longest, true, problem.options)?;
    fit_to_segments(Model { chain, ..flat.clone() }, &guess, 0.0, &[], problem)
}

/// Either one shape begins again from the start of some segment, or all segments are shifted.
fn revised(flat: &Model, best: &EmRun, problem: &Problem, random: &mut Random) -> Result<Model> {
    let regimes = flat.regimes();
    let of_any = |random: &mut Random| best.statistics.mean_duration(random.below(regimes));
    // A shape that fits badly tends to be too short, so the longer of two sets the pace.
    let typical = of_any(random).max(of_any(random)).max(1.0);
    let stretch = (1.1 * random.uniform() - 0.4).exp();
    fit_downsampled(flat, (typical * stretch).ceil() as usize, problem, |coarse, length| {
        let typical = (length as f64 / stretch).ceil() as usize;
        let chain = chain_with_mean_duration(regimes, typical, true, coarse.options)?;
        let model = Model { chain, ..best.model.clone() };
        let mut segments = model.segment(coarse.series(), &coarse.inference())?.segments;
        if random.below(regimes + 1) == 0 {
            let shift = random.below(typical);
            for segment in &mut segments {
                segment.start += shift;
            }
        } else {
            let start = segments[random.below(segments.len())].start;
            let regime = random.below(regimes);
            segments.retain(|segment| segment.regime != regime);
            segments.push(Segment { start, length, regime });
        }
        segments.retain(|segment| segment.start + segment.length <= coarse.series().rows());
        Ok(segments)
    })
}

/// Shapes of about this `length`, fitted to coarser data from a `guess` that is given those data and
/// the length in them.
fn fit_downsampled(
    flat: &Model,
    length: usize,
    problem: &Problem,
    guess: impl FnOnce(&Problem, usize) -> Result<Vec<Segment>>,
) -> Result<Model> {
    let regimes = flat.regimes();
    let width = (length / (min_rows_per_regime(flat) * 2 / 3).max(DOWNSAMPLED_LENGTH)).max(1);
    let run = on_downsampled(width, regimes, problem, |coarse| {
        let chain = chain_with_mean_duration(regimes, length / width, true, coarse.options)?;
        let guess = guess(coarse, length / width)?;
        // The noise stays as broad as the data, so that a shape can still slide into place.
        let start = fit_to_segments(Model { chain, ..flat.clone() }, &guess, 0.0, &["noise"], coarse)?;
        EmRun::new(start, coarse.inference(), coarse)?.run_until(FIRST_ROUND, coarse)
    })?;
    let segments: f64 = (0..regimes).map(|regime| run.statistics.chain.segments(regime)).sum();
    let mean_length = (problem.series().rows() as f64 / segments).round() as usize;
    Ok(Model { chain: chain_with_mean_duration(regimes, mean_length, true, problem.options)?, ..run.model })
}
