//! The search for a first model, from nothing but the data.
//!
//! A family of rows begins with a Markov chain, whatever durations are wanted in the end. One of segments,
//! or one that resets, begins with simple durations instead, since it needs to let a regime follow itself.

use super::successive_halving::quick_search;
use super::supervised::{fit_to_segments, guessed_length, min_rows_per_regime};
use super::{labels, partitions, stretched};
use crate::chain::{Chain, Segment};
use crate::error::Result;
use crate::learning::diagnostics::order;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::flat_start;
use crate::learning::flat_start::{chain_from_segments, chain_with_mean_duration};
use crate::model::Model;
use crate::observations::Likelihood;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

const FEWEST_STARTS: usize = 8;
const MOST_STARTS: usize = 96;
/// The multiply-adds that one iteration of all the starts may cost before their number is cut.
const BUDGET: f64 = 1e8;
/// About what the engines cost for each row and regime: those on the linear scale, and those on the log scale with the
/// candidates of a search.
const QUICK_WORK: usize = 20;
const SLOW_WORK: usize = 1500;

/// Never empty, and best first.
pub(crate) fn search(shape: &Model, problem: &Problem) -> Result<Vec<EmRun>> {
    let likelihood = shape.family.likelihood();
    if likelihood.needs_length() {
        return stretched::search(shape, problem);
    }
    let features = partitions::features(problem.series(), &shape.description().supports)?;
    let features = features.as_ref().map_or((problem.series(), problem.profile()), |own| (&own.0, &own.1));
    let is_by_rows = likelihood.by_rows().is_some();
    let start = |index: usize| {
        let mut random = Random::new(problem.options.seed, index as u64);
        let flat = flat_model(shape.regimes(), &[], problem, &mut random)?;
        let model = match is_by_rows {
            true => start_of_rows(index, flat, features, problem, &mut random)?,
            false => start_of_segments(index, flat, problem, &mut random)?,
        };
        // Moves that `acts_on` names are those between the regimes in their usual order.
        let constraints = &problem.constraints;
        if constraints.names_moves() && !constraints.lists_moves() && problem.series().labels().is_none() {
            return model.reordered(&order::rising(&problem.constrained(model.clone())?, problem)?);
        }
        Ok(model)
    };
    quick_search(
        problem.options.restarts.unwrap_or_else(|| affordable_starts(shape, problem)),
        start,
        problem,
    )
}

/// For a family that makes its own starts from the `segments` of a pilot fit, or else from equal stages.
pub(crate) fn search_from_segments(
    segments: Option<Vec<Segment>>,
    regimes: usize,
    problem: &Problem,
) -> Result<Vec<EmRun>> {
    let series = problem.series();
    let options = problem.options;
    let segments = segments.unwrap_or_else(|| partitions::stages(series.rows(), regimes));
    let start = |index: usize| {
        let mut random = Random::new(options.seed, index as u64);
        let guess = if options.reset && index % 8 > 1 && series.labels().is_none() {
            partitions::recut(series, &segments, regimes, index % 8 < 4, &mut random)
        } else {
            segments.clone()
        };
        let model = flat_model(regimes, &guess, problem, &mut random)?;
        let chain = if model.family.likelihood().sees_starts() && options.durations.is_some() {
            chain_with_mean_duration(regimes, series.rows() / guess.len().max(4), false, options)?
        } else {
            markov_chain(regimes, index.is_multiple_of(2).then_some(&guess), problem)?
        };
        Ok(Model { chain, ..model })
    };
    quick_search(options.restarts.unwrap_or(FEWEST_STARTS), start, problem)
}

fn affordable_starts(shape: &Model, problem: &Problem) -> usize {
    let series = problem.series();
    let regimes = shape.regimes();
    let is_quick =
        matches!(shape.family.likelihood(), Likelihood::Rows(_)) && series.transition_inputs().is_none();
    let per_row =
        regimes * (regimes + if is_quick { QUICK_WORK } else { SLOW_WORK }) + shape.family.statistics();
    let most = if labels::are_complete(series) { FEWEST_STARTS } else { MOST_STARTS };
    ((BUDGET / (series.rows() as f64 * per_row as f64)) as usize).clamp(FEWEST_STARTS, most)
}

fn flat_model(regimes: usize, guess: &[Segment], problem: &Problem, random: &mut Random) -> Result<Model> {
    flat_start::model(regimes, problem.options, (problem.series(), problem.profile()), guess, random)
}

/// With the transitions of any `guess`, unless they are to be held where they start.
fn markov_chain(regimes: usize, guess: Option<&Vec<Segment>>, problem: &Problem) -> Result<Chain> {
    match guess {
        Some(guess) if !problem.constraints.holds_any("transitions") => chain_from_segments(regimes, guess),
        _ => chain_from_segments(regimes, &[]),
    }
}

/// Start number `index` of a family of rows. The kinds of guess take turns. Rows are clustered by their `features`.
fn start_of_rows(
    index: usize,
    flat: Model,
    features: (&Series, &Profile),
    problem: &Problem,
    random: &mut Random,
) -> Result<Model> {
    let series = problem.series();
    let rows = series.rows();
    let regimes = flat.regimes();
    let shortest = min_rows_per_regime(&flat);
    let clusters = |width: usize, random: &mut Random| {
        partitions::k_means(features.0, features.1, regimes, width, random)
    };
    let (guess, covers_all) = match index % 4 {
        0 => (clusters(1, random), true),
        1 => (clusters(random.log_uniform(3, rows / (4 * regimes)), random), true),
        _ if index == 3 => (partitions::stages(rows, regimes), true),
        _ => {
            let length = random.log_uniform(shortest, rows / regimes);
            (partitions::windows(rows, regimes, length, random), false)
        }
    };
    let guess = labels::informed(guess, regimes, index, problem, random);
    let resets = matches!(flat.family.likelihood(), Likelihood::Positions(..));
    let chain = if resets && problem.options.durations.is_some() {
        let length = random.log_uniform(shortest, rows / (3 * regimes));
        chain_with_mean_duration(regimes, length, false, problem.options)?
    } else {
        markov_chain(regimes, covers_all.then_some(&guess), problem)?
    };
    // Each regime also sees the whole series, with the weight of a row or less, so that none starts
    // collapsed or rules a value out.
    let background = 1e-3f64.powf(random.uniform()) / rows as f64;
    fit_to_segments(Model { chain, ..flat }, &guess, background, &[], problem)
}

fn start_of_segments(index: usize, flat: Model, problem: &Problem, random: &mut Random) -> Result<Model> {
    let regimes = flat.regimes();
    let length = guessed_length(&flat, usize::MAX, problem, random);
    let guess = partitions::pieces(problem.series(), regimes, length, random)?;
    let guess = labels::informed(guess, regimes, index, problem, random);
    let chain = if problem.options.durations.is_some() {
        chain_with_mean_duration(regimes, length, false, problem.options)?
    } else {
        chain_from_segments(regimes, &guess)?
    };
    fit_to_segments(Model { chain, ..flat }, &guess, 0.0, &[], problem)
}
