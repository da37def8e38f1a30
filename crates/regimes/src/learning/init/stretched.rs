//! The search for shapes that are stretched over their segments.
//!
//! A shape must be guessed at about its true length and place, and a start seldom gets all of them right.
//! But one good shape shows where segments begin. So the best fit is revised, a shape at a time.

use super::downsample::on_downsampled;
use super::partitions;
use super::starts::{chain_with_mean_duration, fit_to_segments, guessed_length, min_rows_per_regime};
use super::successive_halving::{FIRST_ROUND, successive_halving};
use crate::chain::Segment;
use crate::error::Result;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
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
pub(crate) fn search_shapes(blank: &Model, problem: &Problem) -> Result<Vec<EmRun>> {
    let (starts, regimes) = (
        problem.options.restarts.unwrap_or(if problem.is_fully_labelled() { 1 } else { STARTS }),
        blank.regimes(),
    );
    let stream = |index: usize| Random::new(problem.options.seed, index as u64);
    let fresh = |index: usize| {
        let random = &mut stream(index);
        if problem.data.series.labels().is_some() {
            return from_labels(blank, index, problem, random);
        }
        fit_downsampled(blank, guessed_length(blank, LONGEST, problem, random), problem, |coarse, length| {
            Ok(partitions::windows(coarse.data.series.rows(), regimes, length, random))
        })
    };
    let mut found = successive_halving(starts, fresh, 1, &problem.inference(), problem)?;
    for round in (1..=regimes + 1)
        .take_while(|_| !problem.monitor.is_interrupted() && problem.data.series.labels().is_none())
    {
        let revision = |index: usize| revised(blank, &found[0], problem, &mut stream(round * starts + index));
        let Ok(next) = successive_halving(starts.div_ceil(2), revision, 1, &problem.inference(), problem)
        else {
            break;
        };
        if next[0].objective() < found[0].objective() + WORTHWHILE {
            break;
        }
        found = next;
    }
    Ok(found)
}

/// The labels place the shapes, so no sketch is needed.
fn from_labels(blank: &Model, index: usize, problem: &Problem, random: &mut Random) -> Result<Model> {
    let (regimes, length) = (blank.regimes(), guessed_length(blank, LONGEST, problem, random));
    let guess = problem.informed(
        partitions::windows(problem.data.series.rows(), regimes, length, random),
        regimes,
        index,
        random,
    );
    let longest = guess.iter().map(|segment| segment.length).max().unwrap_or(length);
    fit_to_segments(
        Model { chain: chain_with_mean_duration(regimes, longest, true, problem.options)?, ..blank.clone() },
        &guess,
        0.0,
        &[],
        problem,
    )
}

/// Either one shape begins again from the start of some segment, or all segments are shifted.
fn revised(blank: &Model, best: &EmRun, problem: &Problem, random: &mut Random) -> Result<Model> {
    let (regimes, statistics) = (blank.regimes(), &best.statistics);
    let of_regime = |regime: usize| statistics.occupancy[regime] / statistics.chain.segments(regime).max(1.0);
    // A shape that fits badly tends to be too short, so the longer of two sets the pace.
    let typical = of_regime(random.below(regimes)).max(of_regime(random.below(regimes))).max(1.0);
    let stretch = (1.1 * random.uniform() - 0.4).exp();
    fit_downsampled(blank, (typical * stretch).ceil() as usize, problem, |coarse, length| {
        let (rows, typical) = (coarse.data.series.rows(), (length as f64 / stretch).ceil() as usize);
        let model = Model {
            chain: chain_with_mean_duration(regimes, typical, true, coarse.options)?,
            ..best.model.clone()
        };
        let mut segments = model.segment(&coarse.data.series, &coarse.inference())?.segments;
        if random.below(regimes + 1) == 0 {
            let shift = random.below(typical);
            segments.iter_mut().for_each(|segment| segment.start += shift);
        } else {
            let (start, regime) = (segments[random.below(segments.len())].start, random.below(regimes));
            segments.retain(|segment| segment.regime != regime);
            segments.push(Segment { start, length, regime });
        }
        segments.retain(|segment| segment.start + segment.length <= rows);
        Ok(segments)
    })
}

/// Shapes of about this `length`, climbed on coarser data from a `guess` that is given those data and
/// the length in them.
fn fit_downsampled(
    blank: &Model,
    length: usize,
    problem: &Problem,
    guess: impl FnOnce(&Problem, usize) -> Result<Vec<Segment>>,
) -> Result<Model> {
    let (regimes, width) =
        (blank.regimes(), (length / (min_rows_per_regime(blank) * 2 / 3).max(DOWNSAMPLED_LENGTH)).max(1));
    let sketch = on_downsampled(width, regimes, problem, |coarse| {
        let chain = chain_with_mean_duration(regimes, length / width, true, coarse.options)?;
        // The noise stays as broad as the data, so that a shape can still slide into place.
        let (blank, guess) = (Model { chain, ..blank.clone() }, guess(coarse, length / width)?);
        let start = fit_to_segments(blank, &guess, 0.0, &["noise"], coarse)?;
        EmRun::new(start, coarse.inference(), coarse)?.run_until(FIRST_ROUND, coarse)
    })?;
    Ok(Model {
        chain: chain_with_mean_duration(regimes, mean_length(&sketch, problem), true, problem.options)?,
        ..sketch.model
    })
}

/// In rows of the job's data, on however coarse a copy the climb was made.
fn mean_length(run: &EmRun, problem: &Problem) -> usize {
    let segments: f64 = (0..run.model.regimes()).map(|regime| run.statistics.chain.segments(regime)).sum();
    (problem.data.series.rows() as f64 / segments).round() as usize
}
