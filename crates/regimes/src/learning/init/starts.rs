//! The search for a first model, from nothing but the data.
//!
//! A family of rows begins with a Markov chain, whatever durations are wanted in the end. One of segments,
//! or one that resets, begins with simple durations instead, since it needs to let a regime follow itself.

use std::ops::ControlFlow;

use super::successive_halving::{FIRST_ROUND, successive_halving};
use super::supervised::statistics_from_segments;
use super::{partitions, stretched};
use crate::chain::{Chain, Duration, End, Segment, Start};
use crate::error::Result;
use crate::inference::Options;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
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
pub(crate) fn flat_model(
    family: &Registration,
    blank: &StartSetting,
    options: &FitOptions,
    random: &mut Random,
) -> Result<Model> {
    let family = (family.flat_start)(blank, random)?;
    let chain = if family.likelihood().needs_length() {
        chain_with_mean_duration(blank.regimes, 1, true, options)?
    } else {
        chain_from_segments(blank.regimes, &[])?
    };
    Model::joined(chain, family)
}

/// Never empty, and best first.
pub(crate) fn search_starts(family: &Registration, shape: &Model, problem: &Problem) -> Result<Vec<EmRun>> {
    if let Some(pilot) = family.info.pilot {
        let (name, options) = pilot(&problem.options.family_options(), problem.data.series.columns());
        return from_pilot_fit(family, FitOptions::of_family(name, options), shape.regimes(), problem);
    }
    let (series, regimes, likelihood) = (&problem.data.series, shape.regimes(), shape.family.likelihood());
    if likelihood.needs_length() {
        return stretched::search_shapes(shape, problem);
    }
    let by_rows = likelihood.by_rows().is_some();
    let is_plain = matches!(likelihood, Likelihood::Rows(_)) && series.transition_inputs().is_none();
    let work = series.rows() as f64
        * (regimes * (regimes + if is_plain { 20 } else { SLOW_WORK }) + shape.family.statistics()) as f64;
    let most = if problem.is_fully_labelled() { FEWEST_STARTS } else { MOST_STARTS };
    let starts = problem.options.restarts.unwrap_or(((BUDGET / work) as usize).clamp(FEWEST_STARTS, most));
    let blank = StartSetting {
        regimes,
        options: &problem.options.family_options(),
        series,
        profile: &problem.data.profile,
        guess: &[],
    };
    let start = |index: usize| {
        let mut random = Random::new(problem.options.seed, index as u64);
        let blank = flat_model(family, &blank, problem.options, &mut random)?;
        if by_rows {
            from_rows(index, blank, problem, &mut random)
        } else {
            from_segments(index, blank, problem, &mut random)
        }
    };
    successive_halving(
        starts,
        start,
        FIRST_ROUND,
        &Options { candidates: Some(SEARCH_CANDIDATES), ..problem.inference() },
        problem,
    )
}

/// For a family that makes its own starts. Data too few for the precursor are cut into stages instead.
fn from_pilot_fit(
    family: &Registration,
    simpler: FitOptions,
    regimes: usize,
    problem: &Problem,
) -> Result<Vec<EmRun>> {
    let (series, seed, threads) = (&problem.data.series, problem.options.seed, problem.options.threads);
    let simpler = FitOptions {
        regimes: Some(regimes),
        seed,
        threads,
        chain: problem.options.chain,
        tolerance: Some(1e-6),
        ..simpler
    };
    let watcher =
        |_| if problem.monitor.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let found = fit_watched(series, &simpler, &watcher as &(dyn Fn(Progress) -> ControlFlow<()> + Sync))
        .and_then(|fit| fit.model.segment(series, &Options::default()));
    let guess = found.map_or_else(|_| partitions::stages(series.rows(), regimes), |found| found.segments);
    let start = |index: usize| {
        let mut random = Random::new(seed, index as u64);
        let guess = match problem.options.reset && index % 8 > 1 && series.labels().is_none() {
            true => partitions::recut(series, &guess, regimes, index % 8 < 4, &mut random),
            false => guess.clone(),
        };
        let blank = StartSetting {
            regimes,
            options: &problem.options.family_options(),
            series,
            profile: &problem.data.profile,
            guess: &guess,
        };
        let model = flat_model(family, &blank, problem.options, &mut random)?;
        let repeats = model.family.likelihood().sees_starts() && problem.options.durations.is_some();
        let chain = match repeats {
            true => {
                chain_with_mean_duration(regimes, series.rows() / guess.len().max(4), false, problem.options)?
            }
            false => chain_from_segments(
                regimes,
                if index.is_multiple_of(2) && !problem.constraints.holds_any("transitions") {
                    &guess
                } else {
                    &[]
                },
            )?,
        };
        Ok(Model { chain, ..model })
    };
    successive_halving(
        problem.options.restarts.unwrap_or(FEWEST_STARTS),
        start,
        FIRST_ROUND,
        &Options { candidates: Some(SEARCH_CANDIDATES), ..problem.inference() },
        problem,
    )
}

/// The fewest rows from which one regime is worth learning.
pub(crate) fn min_rows_per_regime(blank: &Model) -> usize {
    4 + 2 * blank.family.parts(0).iter().map(|part| part.1).sum::<usize>() / blank.family.columns()
}

fn from_rows(index: usize, blank: Model, problem: &Problem, random: &mut Random) -> Result<Model> {
    let (series, regimes, rows) = (&problem.data.series, blank.regimes(), problem.data.series.rows());
    let clusters = |width: usize, random: &mut Random| {
        partitions::clusters(series, &problem.data.profile, regimes, width, random)
    };
    let (guess, covers_all) = match index % 4 {
        0 => (clusters(1, random), true),
        1 => (clusters(random.log_uniform(3, rows / (4 * regimes)), random), true),
        _ if index == 3 => (partitions::stages(rows, regimes), true),
        _ => (
            partitions::windows(
                rows,
                regimes,
                random.log_uniform(min_rows_per_regime(&blank), rows / regimes),
                random,
            ),
            false,
        ),
    };
    let guess = problem.informed(guess, regimes, index, random);
    let resets = matches!(blank.family.likelihood(), Likelihood::Positions(..));
    let chain = if resets && problem.options.durations.is_some() {
        chain_with_mean_duration(
            regimes,
            random.log_uniform(min_rows_per_regime(&blank), rows / (3 * regimes)),
            false,
            problem.options,
        )?
    } else {
        chain_from_segments(
            regimes,
            if covers_all && !problem.constraints.holds_any("transitions") { &guess } else { &[] },
        )?
    };
    // Each regime also sees the whole series, with the weight of a row or less, so that none starts
    // collapsed or rules a value out.
    fit_to_segments(
        Model { chain, ..blank },
        &guess,
        1e-3f64.powf(random.uniform()) / rows as f64,
        &[],
        problem,
    )
}

fn from_segments(index: usize, blank: Model, problem: &Problem, random: &mut Random) -> Result<Model> {
    let (series, regimes) = (&problem.data.series, blank.regimes());
    let length = guessed_length(&blank, usize::MAX, problem, random);
    let guess =
        problem.informed(partitions::pieces(series, regimes, length, random)?, regimes, index, random);
    let chain = if problem.options.durations.is_some() {
        chain_with_mean_duration(regimes, length, false, problem.options)?
    } else {
        chain_from_segments(regimes, &guess)?
    };
    fit_to_segments(Model { chain, ..blank }, &guess, 0.0, &[], problem)
}

/// A length of segments, up to `longest` unless `max_duration` says otherwise.
pub(crate) fn guessed_length(blank: &Model, longest: usize, problem: &Problem, random: &mut Random) -> usize {
    let longest = problem
        .options
        .max_duration
        .unwrap_or(longest)
        .min(problem.data.series.rows() / (3 * blank.regimes()));
    random.log_uniform(
        (min_rows_per_regime(blank) / 2).min(longest).max(problem.options.min_duration.unwrap_or(1)),
        longest,
    )
}

/// Twice, because the sums are taken about the family's current prediction, which at first is far off.
pub(crate) fn fit_to_segments(
    mut model: Model,
    guess: &[Segment],
    background: f64,
    held: &[&'static str],
    problem: &Problem,
) -> Result<Model> {
    let held = problem.constraints.for_starting(held, model.regimes());
    model.family = model.tied_family(&held)?;
    for _ in 0..2 {
        let sums = statistics_from_segments(&problem.data, &model, guess, background)?;
        if let Some(family) =
            model.family.maximise(&sums, &mut Update::new(&held, &problem.data.profile, 1.0))?
        {
            model.family = family.into();
        }
    }
    Ok(model)
}

/// A Markov chain with the transitions seen in `guess`, plus a few sticky ones.
pub(crate) fn chain_from_segments(regimes: usize, guess: &[Segment]) -> Result<Chain> {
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
pub(crate) fn chain_with_mean_duration(
    regimes: usize,
    length: usize,
    bounded: bool,
    options: &FitOptions,
) -> Result<Chain> {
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
