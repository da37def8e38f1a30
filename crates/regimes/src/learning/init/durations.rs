//! From the first models of a search to one with the wanted durations.

use super::successive_halving::{FIRST_ROUND, successive_halving};
use crate::chain::duration::{DURATION_FAMILIES, LONGEST_DURATION};
use crate::chain::{Chain, Duration};
use crate::error::{Error, ErrorKind, Result};
use crate::learning::data::measures::widest;
use crate::learning::diagnostics::warnings::capped;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::results::Stopped;
use crate::math::normalise;
use crate::model::Model;
use crate::observations::Likelihood;

/// A default cap doubles while its length is at least this crowded; see [`capped`].
const CROWDED: f64 = 0.02;

pub(crate) fn check_family(family: &str) -> Result<()> {
    if DURATION_FAMILIES.contains(&family) {
        Ok(())
    } else {
        Err(Error::options(format!(
            "`durations` is {family:?}; give one of {}",
            DURATION_FAMILIES.join(", ")
        )))
    }
}

pub(crate) fn search_durations(family: &str, mut first: Vec<EmRun>, problem: &Problem) -> Result<EmRun> {
    let rows = problem.data.profile.rows as f64;
    first.dedup_by(|a, b| (a.objective() - b.objective()).abs() < 1e-6 * rows);
    // With a hidden state, each count costs a Kalman filter.
    if matches!(first[0].model.family.likelihood(), Likelihood::State(_)) {
        first.truncate(1);
    }
    let learns_limits = family == "uniform"
        && !problem.constraints.holds_any("durations")
        && (problem.options.min_duration.is_none() || problem.options.max_duration.is_none());
    let run = with_growing_cap(if learns_limits { "negative-binomial" } else { family }, &first, problem)?;
    if problem.monitor.is_interrupted() && run.objective() < first[0].objective() {
        return Ok(EmRun { stopped: Some(Stopped::Interrupted), ..first.swap_remove(0) });
    }
    if learns_limits {
        with_learned_limits(&run, problem)
    } else {
        super::min_duration::learned(run, problem)
    }
}

fn with_growing_cap(family: &str, first: &[EmRun], problem: &Problem) -> Result<EmRun> {
    let min = problem.options.min_duration.unwrap_or(1);
    let limit = problem.longest().clamp(min, LONGEST_DURATION);
    let longest_run = problem
        .length_ranges(&first[0].model)?
        .into_iter()
        .fold(None, widest)
        .map_or(1, |[_, longest]| longest);
    let mut max = problem.options.max_duration.unwrap_or((2 * longest_run.max(min).max(10)).min(limit));
    loop {
        // A regime may follow itself only if that means something: to a family of segments, or to one that resets.
        let repeats = first[0].model.regimes() == 1 || first[0].model.family.likelihood().sees_starts();
        let best = match best_timed(family, first, [min, max], repeats, problem) {
            // Or if its runs are longer than the cap and no other regime can break them, as under gamma noise.
            Err(error)
                if error.kind() == ErrorKind::Impossible
                    && !repeats
                    && problem.data.series.labels().is_none() =>
            {
                best_timed(family, first, [min, max], true, problem).map_err(|_| error)
            }
            other => other,
        }?;
        if problem.options.max_duration.is_some()
            || max >= limit
            || problem.monitor.is_interrupted()
            || capped(&best, problem, CROWDED).is_empty()
        {
            return Ok(best);
        }
        max = (2 * max).min(limit);
    }
}

/// Each model is tried with lengths as loose as a Markov chain's, and, if that is cheap, with tighter ones.
fn best_timed(
    family: &str,
    first: &[EmRun],
    limits: [usize; 2],
    repeats: bool,
    problem: &Problem,
) -> Result<EmRun> {
    let start =
        |index: usize| timed(&first[index / 2], family, limits, [1.0, 6.0][index % 2], repeats, problem);
    let is_costly = matches!(first[0].model.family.likelihood(), Likelihood::State(_));
    let starts = if is_costly { 1 } else { 2 * first.len() };
    Ok(successive_halving(starts, start, FIRST_ROUND, &first[0].inference, problem)?.swap_remove(0))
}

fn timed(
    first: &EmRun,
    family: &str,
    [min, max]: [usize; 2],
    successes: f64,
    repeats: bool,
    problem: &Problem,
) -> Result<Model> {
    let (statistics, regimes) = (&first.statistics, first.model.regimes());
    let duration = |regime: usize| {
        let mean = statistics.occupancy[regime] / statistics.chain.segments(regime).max(1.0);
        let count = (mean.min(max as f64) - min as f64).max(0.5);
        let spread =
            Duration::NegativeBinomial { min, max, successes, probability: successes / (successes + count) };
        match family {
            "table" => {
                let lengths = spread.lengths();
                Duration::Table {
                    min,
                    probabilities: (min..=max)
                        .map(|rows| lengths.log_table(0, rows).exp().max(f64::MIN_POSITIVE))
                        .collect(),
                }
            }
            "uniform" => Duration::Uniform { min, max },
            "geometric" => Duration::Geometric { min, probability: 1.0 / (1.0 + count) },
            "poisson" => Duration::Poisson { min, max, rate: count },
            _ => spread,
        }
    };
    // Every other regime stays within reach, whatever the first fit has ruled out.
    let mut switches = first.model.chain.switches();
    for (from, row) in switches.iter_mut().enumerate() {
        row.iter_mut()
            .enumerate()
            .filter(|(to, _)| *to != from || repeats)
            .for_each(|(_, chance)| *chance += 0.05);
        normalise(row);
    }
    let (start, end) = (problem.options.start.unwrap_or_default(), problem.options.end.unwrap_or_default());
    let chain = Chain::new(vec![1.0 / regimes as f64; regimes], switches)?.with_durations(
        (0..regimes).map(duration).collect(),
        start,
        end,
    )?;
    Ok(Model { chain, ..first.model.clone() })
}

/// EM cannot move the limits of a uniform. They start at the lengths that a smooth duration finds, and
/// then move one at a time for as long as that raises the likelihood.
fn with_learned_limits(smooth: &EmRun, problem: &Problem) -> Result<EmRun> {
    let (given, length_ranges) =
        ([problem.options.min_duration, problem.options.max_duration], problem.length_ranges(&smooth.model)?);
    let seen = |regime: usize| {
        let group = problem.constraints.group("durations", regime);
        let [shortest, longest] =
            group.iter().map(|&member| length_ranges[member]).fold(None, widest).unwrap_or([1, 1]);
        let min = given[0].unwrap_or(shortest);
        [min, given[1].unwrap_or(longest.max(min))]
    };
    let limited = |model: &Model, limits: &[[usize; 2]]| {
        let uniforms =
            |_: &[Duration]| limits.iter().map(|&[min, max]| Duration::Uniform { min, max }).collect();
        problem.constrained(Model {
            chain: model.chain.rebuilt(
                model.chain.initial().to_vec(),
                model.chain.transitions().to_vec(),
                uniforms,
            )?,
            ..model.clone()
        })
    };
    let mut limits: Vec<[usize; 2]> = (0..smooth.model.regimes()).map(seen).collect();
    let free: Vec<_> = (0..limits.len())
        .flat_map(|regime| [(regime, 0), (regime, 1)])
        .filter(|&(regime, side)| given[side].is_none() && problem.constraints.leads("durations", regime))
        .collect();
    let mut run = smooth.resumed(limited(&smooth.model, &limits)?, problem.inference(), problem)?;
    while run.stopped != Some(Stopped::Interrupted) {
        let score = |limits: &[[usize; 2]]| {
            limited(&run.model, limits).and_then(|model| problem.score(&model)).unwrap_or(f64::NEG_INFINITY)
        };
        let better = nudged(limits.clone(), &free, problem, score);
        if better == limits {
            break;
        }
        limits = better;
        run = run.resumed(limited(&run.model, &limits)?, problem.inference(), problem)?;
    }
    let leaders = (0..limits.len()).filter(|&regime| problem.constraints.leads("durations", regime)).count();
    Ok(EmRun { parameters: smooth.parameters - 2 * leaders + free.len(), ..run })
}

fn nudged(
    mut limits: Vec<[usize; 2]>,
    free: &[(usize, usize)],
    problem: &Problem,
    score: impl Fn(&[[usize; 2]]) -> f64,
) -> Vec<[usize; 2]> {
    let mut best = score(&limits);
    for &(regime, side) in free {
        for step in (0..=limits[regime][1].ilog2()).rev().flat_map(|power| [1isize << power, -(1 << power)]) {
            let mut trial = limits.clone();
            trial[regime][side] = trial[regime][side]
                .saturating_add_signed(step)
                .min(problem.longest().max(limits[regime][side]));
            let value = score(&trial);
            if value > best + 1e-6 {
                (best, limits) = (value, trial);
            }
        }
    }
    limits
}
