//! The search for a Markov model, from nothing but the data.

use super::climb::Climb;
use super::search::search;
use super::suppose::suppose;
use super::update::Fixed;
use super::{Job, Update, guesses};
use crate::math::normalise;
use crate::observations::{Blank, Registration};
use crate::{Chain, Family, Model, Names, Random, Result, Segment};

const FEWEST_STARTS: usize = 8;
const MOST_STARTS: usize = 96;
/// The multiply-adds that one iteration of all the starts may cost before their number is cut.
const BUDGET: f64 = 1e8;
/// The chance of staying, where a guess says nothing about it.
const STAY: f64 = 0.95;

/// A model of the wanted shape that has learned nothing yet.
pub(super) fn blank_model(family: &Registration, blank: &Blank, random: &mut Random) -> Result<Model> {
    let names = Names { columns: blank.series.names().map(<[String]>::to_vec), ..Names::default() };
    Model::joined(chain(blank.regimes, &[])?, (family.blank)(blank, random)?.into())?.with_names(names)
}

pub(super) fn search_markov(family: &Registration, shape: &Model, job: &Job) -> Result<Vec<Climb>> {
    let (series, regimes) = (&job.data.series, shape.regimes());
    let work = series.rows() as f64 * (regimes * (regimes + 20) + shape.family.statistics()) as f64;
    let starts = job.options.restarts.unwrap_or(((BUDGET / work) as usize).clamp(FEWEST_STARTS, MOST_STARTS));
    let blank = Blank { regimes, options: job.options, series, profile: &job.data.profile };
    let start = |index: usize| {
        let mut random = Random::new(job.options.seed, index as u64);
        start(index, blank_model(family, &blank, &mut random)?, job, &mut random)
    };
    search(starts, start, job)
}

fn start(index: usize, blank: Model, job: &Job, random: &mut Random) -> Result<Model> {
    let (series, regimes, rows) = (&job.data.series, blank.regimes(), job.data.series.rows());
    let clusters = |width: usize, random: &mut Random| {
        guesses::clusters(series, &job.data.profile, regimes, width, random)
    };
    let (guess, covers_all) = match index % 4 {
        0 => (clusters(1, random), true),
        1 => (clusters(guesses::log_uniform(3, rows / (4 * regimes), random), random), true),
        _ if index == 3 => (guesses::stages(rows, regimes), true),
        _ => (
            guesses::windows(
                rows,
                regimes,
                4 + 2 * free_parameters(&*blank.family) / (regimes * series.columns()),
                random,
            ),
            false,
        ),
    };
    let chain = chain(regimes, if covers_all && !job.fixed.holds("transitions") { &guess } else { &[] })?;
    // Each regime also sees the whole series, with the weight of a row or less, so that none starts
    // collapsed or rules a value out.
    taught(Model { chain, ..blank }, &guess, 1e-3f64.powf(random.uniform()) / rows as f64, job)
}

fn free_parameters(family: &dyn Family) -> usize {
    family.parts().iter().map(|part| part.1).sum()
}

/// Twice, because the sums are taken about the family's current prediction, which at first is far off.
fn taught(mut model: Model, guess: &[Segment], background: f64, job: &Job) -> Result<Model> {
    let nothing = Fixed::new(&[], &model, false)?;
    for _ in 0..2 {
        let sums = suppose(&job.data, &model, guess, background)?;
        if let Some(family) = model.family.maximise(&sums, &mut Update::new(&nothing, &job.data.profile))? {
            model.family = family.into();
        }
    }
    Ok(model)
}

/// The transitions seen in `guess`, plus a few sticky ones.
fn chain(regimes: usize, guess: &[Segment]) -> Result<Chain> {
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
