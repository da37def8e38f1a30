//! The search for a first model, from nothing but the data.
//!
//! A family of rows begins with a Markov chain, whatever durations are wanted in the end. One of segments,
//! or one that resets, begins with simple durations instead, since it needs to let a regime follow itself.

use std::ops::ControlFlow;

use super::successive_halving::{FIRST_ROUND, search};
use super::supervised::suppose;
use super::{partitions, stretched};
use crate::chain::{Chain, Duration, End, Segment, Start};
use crate::error::Result;
use crate::inference::Options;
use crate::learning::em::problem::Job;
use crate::learning::em::run::Climb;
use crate::learning::fit_watched;
use crate::learning::options::FitOptions;
use crate::learning::results::Progress;
use crate::math::normalise;
use crate::model::Model;
use crate::observations::Likelihood;
use crate::observations::built_in::Registration;
use crate::observations::start::StartSetting;
use crate::parameters::update::Update;
use crate::random::Random;

const FEWEST_STARTS: usize = 8;
const MOST_STARTS: usize = 96;
/// The multiply-adds that one iteration of all the starts may cost before their number is cut.
const BUDGET: f64 = 1e8;
/// About what the engines on the log scale cost for each row and regime, with the candidates of a search.
const SLOW_WORK: usize = 1500;
pub(crate) const SEARCH_CANDIDATES: usize = 16;
/// The chance of staying, where a guess says nothing about it.
const STAY: f64 = 0.95;

/// A model of the wanted shape that has learned nothing yet.
pub(crate) fn blank_model(
    family: &Registration,
    blank: &StartSetting,
    options: &FitOptions,
    random: &mut Random,
) -> Result<Model> {
    let family = (family.flat_start)(blank, random)?;
    let chain = if family.likelihood().needs_length() {
        lasting(blank.regimes, 1, true, options)?
    } else {
        counted(blank.regimes, &[])?
    };
    Model::joined(chain, family)
}

/// Never empty, and best first.
pub(crate) fn search_starts(family: &Registration, shape: &Model, job: &Job) -> Result<Vec<Climb>> {
    if let Some(precursor) = family.info.pilot {
        let (name, options) = precursor(&job.options.family_options(), job.data.series.columns());
        return after_precursor(family, FitOptions::of_family(name, options), shape.regimes(), job);
    }
    let (series, regimes, likelihood) = (&job.data.series, shape.regimes(), shape.family.likelihood());
    if likelihood.needs_length() {
        return stretched::search_shapes(shape, job);
    }
    let by_rows = likelihood.by_rows().is_some();
    let is_plain = matches!(likelihood, Likelihood::Rows(_)) && series.transition_inputs().is_none();
    let work = series.rows() as f64
        * (regimes * (regimes + if is_plain { 20 } else { SLOW_WORK }) + shape.family.statistics()) as f64;
    let most = if job.is_fully_labelled() { FEWEST_STARTS } else { MOST_STARTS };
    let starts = job.options.restarts.unwrap_or(((BUDGET / work) as usize).clamp(FEWEST_STARTS, most));
    let blank = StartSetting {
        regimes,
        options: &job.options.family_options(),
        series,
        profile: &job.data.profile,
        guess: &[],
    };
    let start = |index: usize| {
        let mut random = Random::new(job.options.seed, index as u64);
        let blank = blank_model(family, &blank, job.options, &mut random)?;
        if by_rows {
            from_rows(index, blank, job, &mut random)
        } else {
            from_segments(index, blank, job, &mut random)
        }
    };
    search(
        starts,
        start,
        FIRST_ROUND,
        &Options { candidates: Some(SEARCH_CANDIDATES), ..job.inference() },
        job,
    )
}

/// For a family that makes its own starts. Data too few for the precursor are cut into stages instead.
fn after_precursor(
    family: &Registration,
    simpler: FitOptions,
    regimes: usize,
    job: &Job,
) -> Result<Vec<Climb>> {
    let (series, seed, threads) = (&job.data.series, job.options.seed, job.options.threads);
    let simpler = FitOptions {
        regimes: Some(regimes),
        seed,
        threads,
        chain: job.options.chain,
        tolerance: Some(1e-6),
        ..simpler
    };
    let watcher =
        |_| if job.watch.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let found = fit_watched(series, &simpler, &watcher as &(dyn Fn(Progress) -> ControlFlow<()> + Sync))
        .and_then(|fit| fit.model.segment(series, &Options::default()));
    let guess = found.map_or_else(|_| partitions::stages(series.rows(), regimes), |found| found.segments);
    let start = |index: usize| {
        let mut random = Random::new(seed, index as u64);
        let guess = match job.options.reset && index % 8 > 1 && series.labels().is_none() {
            true => partitions::recut(series, &guess, regimes, index % 8 < 4, &mut random),
            false => guess.clone(),
        };
        let blank = StartSetting {
            regimes,
            options: &job.options.family_options(),
            series,
            profile: &job.data.profile,
            guess: &guess,
        };
        let model = blank_model(family, &blank, job.options, &mut random)?;
        let repeats = model.family.likelihood().sees_starts() && job.options.durations.is_some();
        let chain = match repeats {
            true => lasting(regimes, series.rows() / guess.len().max(4), false, job.options)?,
            false => counted(
                regimes,
                if index.is_multiple_of(2) && !job.constraints.holds_any("transitions") {
                    &guess
                } else {
                    &[]
                },
            )?,
        };
        Ok(Model { chain, ..model })
    };
    search(
        job.options.restarts.unwrap_or(FEWEST_STARTS),
        start,
        FIRST_ROUND,
        &Options { candidates: Some(SEARCH_CANDIDATES), ..job.inference() },
        job,
    )
}

/// The fewest rows from which one regime is worth learning.
pub(crate) fn shortest_lesson(blank: &Model) -> usize {
    4 + 2 * blank.family.parts(0).iter().map(|part| part.1).sum::<usize>() / blank.family.columns()
}

fn from_rows(index: usize, blank: Model, job: &Job, random: &mut Random) -> Result<Model> {
    let (series, regimes, rows) = (&job.data.series, blank.regimes(), job.data.series.rows());
    let clusters = |width: usize, random: &mut Random| {
        partitions::clusters(series, &job.data.profile, regimes, width, random)
    };
    let (guess, covers_all) = match index % 4 {
        0 => (clusters(1, random), true),
        1 => (clusters(random.log_uniform(3, rows / (4 * regimes)), random), true),
        _ if index == 3 => (partitions::stages(rows, regimes), true),
        _ => (
            partitions::windows(
                rows,
                regimes,
                random.log_uniform(shortest_lesson(&blank), rows / regimes),
                random,
            ),
            false,
        ),
    };
    let guess = job.informed(guess, regimes, index, random);
    let resets = matches!(blank.family.likelihood(), Likelihood::Positions(..));
    let chain = if resets && job.options.durations.is_some() {
        lasting(
            regimes,
            random.log_uniform(shortest_lesson(&blank), rows / (3 * regimes)),
            false,
            job.options,
        )?
    } else {
        counted(regimes, if covers_all && !job.constraints.holds_any("transitions") { &guess } else { &[] })?
    };
    // Each regime also sees the whole series, with the weight of a row or less, so that none starts
    // collapsed or rules a value out.
    taught(Model { chain, ..blank }, &guess, 1e-3f64.powf(random.uniform()) / rows as f64, &[], job)
}

fn from_segments(index: usize, blank: Model, job: &Job, random: &mut Random) -> Result<Model> {
    let (series, regimes) = (&job.data.series, blank.regimes());
    let length = guessed_length(&blank, usize::MAX, job, random);
    let guess = job.informed(partitions::pieces(series, regimes, length, random)?, regimes, index, random);
    let chain = if job.options.durations.is_some() {
        lasting(regimes, length, false, job.options)?
    } else {
        counted(regimes, &guess)?
    };
    taught(Model { chain, ..blank }, &guess, 0.0, &[], job)
}

/// A length of segments, up to `longest` unless `max_duration` says otherwise.
pub(crate) fn guessed_length(blank: &Model, longest: usize, job: &Job, random: &mut Random) -> usize {
    let longest =
        job.options.max_duration.unwrap_or(longest).min(job.data.series.rows() / (3 * blank.regimes()));
    random.log_uniform(
        (shortest_lesson(blank) / 2).min(longest).max(job.options.min_duration.unwrap_or(1)),
        longest,
    )
}

/// Twice, because the sums are taken about the family's current prediction, which at first is far off.
pub(crate) fn taught(
    mut model: Model,
    guess: &[Segment],
    background: f64,
    held: &[&'static str],
    job: &Job,
) -> Result<Model> {
    let held = job.constraints.for_starting(held, model.regimes());
    model.family = model.tied_family(&held)?;
    for _ in 0..2 {
        let sums = suppose(&job.data, &model, guess, background)?;
        if let Some(family) = model.family.maximise(&sums, &mut Update::new(&held, &job.data.profile, 1.0))? {
            model.family = family.into();
        }
    }
    Ok(model)
}

/// A Markov chain with the transitions seen in `guess`, plus a few sticky ones.
pub(crate) fn counted(regimes: usize, guess: &[Segment]) -> Result<Chain> {
    let prior =
        |from: usize, to: usize| 10.0 * if from == to { STAY } else { (1.0 - STAY) / (regimes - 1) as f64 };
    let mut transitions: Vec<Vec<f64>> =
        (0..regimes).map(|from| (0..regimes).map(|to| prior(from, to)).collect()).collect();
    guess
        .iter()
        .for_each(|segment| transitions[segment.regime][segment.regime] += (segment.length - 1) as f64);
    guess.windows(2).for_each(|pair| transitions[pair[0].regime][pair[1].regime] += 1.0);
    transitions.iter_mut().for_each(|row| normalise(row));
    Chain::new(vec![1.0 / regimes as f64; regimes], transitions)
}

/// A chain whose segments have about this `length`, and are followed by any regime.
pub(crate) fn lasting(regimes: usize, length: usize, bounded: bool, options: &FitOptions) -> Result<Chain> {
    let (min, even, successes) =
        (options.min_duration.unwrap_or(1), vec![1.0 / regimes as f64; regimes], 8.0);
    let (count, max) = (
        length.saturating_sub(min).max(1) as f64,
        (5 * length / 2).min(options.max_duration.unwrap_or(usize::MAX)).max(min),
    );
    let duration = match bounded {
        true => {
            Duration::NegativeBinomial { min, max, successes, probability: successes / (successes + count) }
        }
        false => Duration::Geometric { min, probability: 1.0 / (1.0 + count) },
    };
    Chain::new(even.clone(), vec![even; regimes])?.with_durations(
        vec![duration; regimes],
        Start::Ongoing,
        End::Open,
    )
}
