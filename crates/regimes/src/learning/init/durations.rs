//! From the first models of a search to one with the wanted durations: a hidden semi-Markov model.

use super::successive_halving::{FIRST_ROUND, successive_halving};
use super::{min_duration, uniform_limits};
use crate::chain::duration::LONGEST_DURATION;
use crate::chain::{Chain, Duration};
use crate::error::{ErrorKind, Result};
use crate::learning::data::measures::widest;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::results::Stopped;
use crate::math::normalise;
use crate::model::Model;
use crate::observations::Likelihood;

/// A default limit doubles while its length is at least this crowded; see [`EmRun::binding_limits`].
const CROWDED: f64 = 0.02;
/// The successes of the first negative binomials: lengths as loose as a Markov chain's, and tighter ones.
const SUCCESSES: [f64; 2] = [1.0, 6.0];
/// What is added to each switch, so that it stays within reach whatever the first fit has ruled out.
const LEAST_SWITCH: f64 = 0.05;

/// The shape of the durations that one search tries.
#[derive(Clone, Copy)]
struct Wanted<'a> {
    family: &'a str,
    min: usize,
    max: usize,
    /// Whether a regime may follow itself.
    repeats: bool,
}

/// The best model with durations of this `family`, given the `first` runs of a search, best first.
pub(crate) fn search(family: &str, mut first: Vec<EmRun>, problem: &Problem) -> Result<EmRun> {
    let options = problem.options;
    let rows = problem.profile().rows as f64;
    first.dedup_by(|a, b| (a.objective() - b.objective()).abs() < 1e-6 * rows);
    if is_costly(&first[0].model) {
        first.truncate(1);
    }
    let learns_limits = family == "uniform"
        && !problem.constraints.holds_any("durations")
        && (options.min_duration.is_none() || options.max_duration.is_none());
    let run = with_growing_limit(if learns_limits { "negative-binomial" } else { family }, &first, problem)?;
    if problem.monitor.is_interrupted() && run.objective() < first[0].objective() {
        return Ok(EmRun { stopped: Some(Stopped::Interrupted), ..first.swap_remove(0) });
    }
    if learns_limits { uniform_limits::learned(&run, problem) } else { min_duration::learned(run, problem) }
}

/// With a hidden state, each count costs a Kalman filter.
fn is_costly(model: &Model) -> bool {
    matches!(model.family.likelihood(), Likelihood::State(_))
}

/// Unless it is given, the longest duration doubles until it no longer binds.
fn with_growing_limit(family: &str, first: &[EmRun], problem: &Problem) -> Result<EmRun> {
    let model = &first[0].model;
    let min = problem.options.min_duration.unwrap_or(1);
    let limit = problem.extent.longest.clamp(min, LONGEST_DURATION);
    let longest_run =
        problem.length_ranges(model)?.into_iter().fold(None, widest).map_or(1, |[_, longest]| longest);
    let max = problem.options.max_duration.unwrap_or((2 * longest_run.max(min).max(10)).min(limit));
    // Following itself means something to a family of segments, or to one that resets.
    let repeats = model.regimes() == 1 || model.family.likelihood().sees_starts();
    let mut wanted = Wanted { family, min, max, repeats };
    loop {
        let may_retry = !repeats && problem.series().labels().is_none();
        let best = match best_with(wanted, first, problem) {
            // A regime's runs may be longer than the limit, with no other that can break them, as under gamma noise.
            Err(error) if error.kind() == ErrorKind::Impossible && may_retry => {
                best_with(Wanted { repeats: true, ..wanted }, first, problem).map_err(|_| error)?
            }
            other => other?,
        };
        let may_grow =
            problem.options.max_duration.is_none() && wanted.max < limit && !problem.monitor.is_interrupted();
        if !may_grow || best.binding_limits(problem, CROWDED).is_empty() {
            return Ok(best);
        }
        wanted.max = (2 * wanted.max).min(limit);
    }
}

fn best_with(wanted: Wanted, first: &[EmRun], problem: &Problem) -> Result<EmRun> {
    let each = SUCCESSES.len();
    let start = |index: usize| start_with(wanted, &first[index / each], SUCCESSES[index % each], problem);
    let starts = if is_costly(&first[0].model) { 1 } else { each * first.len() };
    Ok(successive_halving(starts, &start, FIRST_ROUND, &first[0].inference, problem)?.swap_remove(0))
}

/// The model of a `first` run, with durations that have the mean lengths of its segments.
fn start_with(wanted: Wanted, first: &EmRun, successes: f64, problem: &Problem) -> Result<Model> {
    let regimes = first.model.regimes();
    let mut switches = first.model.chain.switches();
    for (from, row) in switches.iter_mut().enumerate() {
        for (to, chance) in row.iter_mut().enumerate() {
            if to != from || wanted.repeats {
                *chance += LEAST_SWITCH;
            }
        }
        normalise(row);
    }
    let durations =
        (0..regimes).map(|regime| wanted.with_mean(first.statistics.mean_duration(regime), successes));
    let start = problem.options.start.unwrap_or_default();
    let end = problem.options.end.unwrap_or_default();
    let chain = Chain::new(vec![1.0 / regimes as f64; regimes], switches)?.with_durations(
        durations.collect(),
        start,
        end,
    )?;
    Ok(Model { chain, ..first.model.clone() })
}

impl Wanted<'_> {
    /// A table has the shape of a negative binomial with these `successes`.
    fn with_mean(self, mean: f64, successes: f64) -> Duration {
        let Self { family, min, max, .. } = self;
        let above_min = (mean.min(max as f64) - min as f64).max(0.5);
        let probability = successes / (successes + above_min);
        let negative_binomial = Duration::NegativeBinomial { min, max, successes, probability };
        match family {
            "table" => {
                let lengths = negative_binomial.lengths();
                let chance = |rows: usize| lengths.log_table(0, rows).exp().max(f64::MIN_POSITIVE);
                Duration::Table { min, probabilities: (min..=max).map(chance).collect() }
            }
            "uniform" => Duration::Uniform { min, max },
            "geometric" => Duration::Geometric { min, probability: 1.0 / (1.0 + above_min) },
            "poisson" => Duration::Poisson { min, max, rate: above_min },
            _ => negative_binomial,
        }
    }
}
