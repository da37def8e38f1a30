//! The shortest length of a negative binomial. Its variance is at least its mean above that minimum, so
//! lengths more regular than a Poisson's can be matched only by raising the minimum, which EM cannot do.

use crate::chain::Duration;
use crate::error::Result;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::results::Stopped;
use crate::model::Model;

/// With this many successes for each row of the mean, a duration is as tight as its minimum lets it be.
const TIGHT: f64 = 100.0;
/// Fewer segments say too little about how short the next may be: it is shorter than all of n with a chance of one
/// in n + 1, and a minimum would rule it out.
const FEWEST_SEGMENTS: f64 = 20.0;
/// The share of the mean above the minimum that each trial takes off.
const STRIDE: f64 = 0.25;
/// A minimum is one more parameter, and has to earn what Akaike's criterion charges for it.
const PRICE: f64 = 1.0;

/// Raises each regime's minimum, unless it was given, for as long as that raises the likelihood.
pub(crate) fn learned(mut run: EmRun, problem: &Problem) -> Result<EmRun> {
    let parameters = run.parameters;
    let mut raised = vec![false; run.model.regimes()];
    let is_free = problem.options.min_duration.is_none()
        && !problem.constraints.holds_any("durations")
        && !problem.constraints.is_shared("durations");
    while is_free && run.stopped != Some(Stopped::Interrupted) {
        let mut model = run.model.clone();
        let mut score = run.statistics.log_likelihood;
        for (regime, raised) in raised.iter_mut().enumerate() {
            if run.statistics.chain.segments(regime) >= FEWEST_SEGMENTS
                && let Some(better) = best_of_regime(&model, regime, score, problem)
                && better.1 > score + if *raised { 0.0 } else { PRICE }
            {
                (model, score) = better;
                *raised = true;
            }
        }
        if score == run.statistics.log_likelihood {
            break;
        }
        run = run.resumed(model, run.inference.clone(), problem)?;
    }
    Ok(EmRun { parameters: parameters + raised.iter().filter(|&&raised| raised).count(), ..run })
}

/// The model and its score at the last of a regime's rising minimums that gains anything.
fn best_of_regime(model: &Model, regime: usize, score: f64, problem: &Problem) -> Option<(Model, f64)> {
    let next = |(model, score): &(Model, f64)| {
        let trial = problem.constrained(tightened(model, regime)?).ok()?;
        let found = problem.score(&trial).ok()?;
        (found > *score && !problem.monitor.is_interrupted()).then_some((trial, found))
    };
    std::iter::successors(next(&(model.clone(), score)), next).last()
}

/// Moves part of a tight duration's mean into its minimum.
fn tightened(model: &Model, regime: usize) -> Option<Model> {
    let mut durations = model.chain.durations()?.regimes.clone();
    let Duration::NegativeBinomial { min, max, successes, probability } = &mut durations[regime] else {
        return None;
    };
    let count = *successes * (1.0 / *probability - 1.0);
    let stride = (STRIDE * count).ceil();
    if *successes < TIGHT * count || count < 0.9 || *min + stride as usize >= *max {
        return None;
    }
    *min += stride as usize;
    *probability = *successes / (*successes + (count - stride).max(0.01));
    let chain = model.chain.with_other_durations(durations).ok()?;
    Some(Model { chain, ..model.clone() })
}
