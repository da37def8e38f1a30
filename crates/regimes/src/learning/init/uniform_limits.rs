//! The limits of uniform durations, which EM cannot move. They start at the lengths that a smooth duration finds, and
//! then move one at a time for as long as that raises the likelihood (coordinate ascent).

use crate::chain::Duration;
use crate::error::Result;
use crate::learning::data::measures::widest;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::results::Stopped;
use crate::model::Model;

/// Each regime's shortest and longest length.
type Limits = Vec<[usize; 2]>;

/// From a run whose durations are `smooth`, and have two parameters each.
pub(super) fn learned(smooth: &EmRun, problem: &Problem) -> Result<EmRun> {
    let given = [problem.options.min_duration, problem.options.max_duration];
    let ranges = problem.length_ranges(&smooth.model)?;
    let seen = |regime: usize| {
        let group = problem.constraints.group("durations", regime);
        let [shortest, longest] =
            group.iter().map(|&member| ranges[member]).fold(None, widest).unwrap_or([1, 1]);
        let min = given[0].unwrap_or(shortest);
        [min, given[1].unwrap_or(longest.max(min))]
    };
    let mut limits: Limits = (0..smooth.model.regimes()).map(seen).collect();
    let leaders: Vec<usize> =
        (0..limits.len()).filter(|&regime| problem.constraints.leads("durations", regime)).collect();
    let mut free: Vec<(usize, usize)> =
        leaders.iter().flat_map(|&regime| [(regime, 0), (regime, 1)]).collect();
    free.retain(|&(_, side)| given[side].is_none());
    let mut run =
        smooth.resumed(with_limits(&smooth.model, &limits, problem)?, problem.inference(), problem)?;
    while run.stopped != Some(Stopped::Interrupted) {
        let better = improved(limits.clone(), &free, &run.model, problem);
        if better == limits {
            break;
        }
        limits = better;
        run = run.resumed(with_limits(&run.model, &limits, problem)?, problem.inference(), problem)?;
    }
    Ok(EmRun { parameters: smooth.parameters - 2 * leaders.len() + free.len(), ..run })
}

fn with_limits(model: &Model, limits: &Limits, problem: &Problem) -> Result<Model> {
    let uniforms = limits.iter().map(|&[min, max]| Duration::Uniform { min, max }).collect();
    problem.constrained(Model { chain: model.chain.with_other_durations(uniforms)?, ..model.clone() })
}

/// Tries steps of falling powers of two in each `free` limit, given by its regime and its side.
fn improved(mut limits: Limits, free: &[(usize, usize)], model: &Model, problem: &Problem) -> Limits {
    let score = |limits: &Limits| {
        with_limits(model, limits, problem)
            .and_then(|model| problem.score(&model))
            .unwrap_or(f64::NEG_INFINITY)
    };
    let mut best = score(&limits);
    for &(regime, side) in free {
        let powers = (0..=limits[regime][1].ilog2()).rev();
        for step in powers.flat_map(|power| [1isize << power, -(1 << power)]) {
            let old = limits[regime][side];
            let mut trial = limits.clone();
            trial[regime][side] = old.saturating_add_signed(step).min(problem.extent.longest.max(old));
            let value = score(&trial);
            if value > best + 1e-6 {
                best = value;
                limits = trial;
            }
        }
    }
    limits
}
