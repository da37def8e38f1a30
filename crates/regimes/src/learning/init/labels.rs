//! What known regimes, or a known order of regimes, make of a guess at the segments.

use crate::chain::segment::path_of;
use crate::chain::{Moves, Segment};
use crate::error::{Error, Result};
use crate::learning::em::problem::Problem;
use crate::math::largest;
use crate::model::Model;
use crate::random::Random;
use crate::series::Series;

/// The names that labels give the regimes of a new model, if there are labels.
pub(crate) fn regime_names(series: &Series, regimes: Option<usize>) -> Result<Option<Vec<String>>> {
    let Some(mut names) = series.labels().map(Series::alphabet) else { return Ok(None) };
    let regimes = regimes.unwrap_or(names.len());
    if names.len() > regimes.min(MOST_LABELS) {
        return Err(Error::options(format!(
            "`labels` has {} different values, but there can be only {} regimes; raise `regimes`, or check that this is the column of labels",
            names.len(),
            regimes.min(MOST_LABELS)
        )));
    }
    let spare = (1..).map(|number| format!("unlabelled {number}")).filter(|name| !names.contains(name));
    names.extend(spare.take(regimes - names.len()).collect::<Vec<_>>());
    Ok(Some(names))
}

/// More than this are a column of measurements, taken for the labels by mistake.
const MOST_LABELS: usize = 256;

/// A model to start from that has no names of its own reads whole numbers as its regimes' numbers, and
/// otherwise takes its names from the labels.
pub(crate) fn named_after(mut model: Model, series: &Series) -> Result<Model> {
    let is_regime = |label: &String| label.parse().is_ok_and(|regime: usize| regime < model.regimes());
    if model.names.regimes.is_none()
        && series.labels().is_some_and(|labels| !labels.alphabet().iter().all(is_regime))
    {
        model.names.regimes = regime_names(series, Some(model.regimes()))?;
    }
    Ok(model)
}

/// Whether every row has a label.
pub(super) fn are_complete(series: &Series) -> bool {
    series.labels().is_some_and(|labels| !labels.values().iter().any(|label| label.is_nan()))
}

/// Guess number `index` in the light of the labels and of the moves that the chain allows.
pub(super) fn informed(
    guess: Vec<Segment>,
    regimes: usize,
    index: usize,
    problem: &Problem,
    random: &mut Random,
) -> Vec<Segment> {
    let series = problem.series();
    if series.labels().is_some() {
        return with_labels(guess, series, regimes, index % 2 == 1 && !are_complete(series));
    }
    match problem.options.chain.unwrap_or_default() {
        Moves::LeftToRight => stages(series, regimes, index > 0, random),
        Moves::Cyclic => in_a_cycle(guess, regimes),
        Moves::Free => guess,
    }
}

/// The labelled runs, and the guess for the regimes that have none. If it `keeps_all`, the whole guess is kept,
/// under the numbers that agree best with the labels.
fn with_labels(guess: Vec<Segment>, series: &Series, regimes: usize, keeps_all: bool) -> Vec<Segment> {
    let mut known = Segment::runs((0..series.rows()).map(|row| series.label(row).unwrap_or(regimes)));
    known.retain(|run| run.regime < regimes);
    let numbers = matched_to_labels(&guess, series, regimes);
    let is_labelled: Vec<bool> =
        (0..regimes).map(|regime| known.iter().any(|run| run.regime == regime)).collect();
    let renumbered = guess.into_iter().map(|segment| Segment { regime: numbers[segment.regime], ..segment });
    known.extend(renumbered.filter(|segment| keeps_all || !is_labelled[segment.regime]));
    known
}

/// For each regime of a guess, its label, by greedy matching on the rows that they have in common.
fn matched_to_labels(guess: &[Segment], series: &Series, regimes: usize) -> Vec<usize> {
    let mut agreement = vec![0.0; regimes * regimes];
    for segment in guess {
        let rows = segment.start..series.rows().min(segment.start + segment.length);
        for label in rows.filter_map(|row| series.label(row)) {
            agreement[segment.regime * regimes + label] += 1.0;
        }
    }
    let mut labels = vec![0; regimes];
    for _ in 0..regimes {
        let best = largest(agreement.iter().copied()).0;
        let regime = best / regimes;
        let label = best % regimes;
        labels[regime] = label;
        for other in 0..regimes {
            agreement[regime * regimes + other] = -1.0;
            agreement[other * regimes + label] = -1.0;
        }
    }
    labels
}

/// Each sequence goes through all the regimes in turn, in stretches that are equal or else `uneven`.
fn stages(series: &Series, regimes: usize, uneven: bool, random: &mut Random) -> Vec<Segment> {
    let mut cuts: Vec<f64> =
        (1..regimes).map(|cut| if uneven { random.uniform() } else { cut as f64 / regimes as f64 }).collect();
    cuts.sort_by(f64::total_cmp);
    let shares = series
        .sequences()
        .flat_map(|rows| (0..rows.len()).map(move |row| (row as f64 + 0.5) / rows.len() as f64));
    Segment::runs(shares.map(|share| cuts.partition_point(|&cut| cut < share)))
}

/// Renumbers a guess so that each regime is followed by the one that it most often leads to.
fn in_a_cycle(guess: Vec<Segment>, regimes: usize) -> Vec<Segment> {
    let mut moves = vec![0.0; regimes * regimes];
    for pair in path_of(&guess).windows(2) {
        moves[pair[0] * regimes + pair[1]] += 1.0;
    }
    let mut numbers = vec![None; regimes];
    let mut last = 0;
    for number in 0..regimes {
        numbers[last] = Some(number);
        last = largest(
            (0..regimes).map(|to| if numbers[to].is_none() { moves[last * regimes + to] } else { -1.0 }),
        )
        .0;
    }
    guess
        .into_iter()
        .map(|segment| Segment { regime: numbers[segment.regime].unwrap_or(0), ..segment })
        .collect()
}
