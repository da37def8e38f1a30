//! Many starts, climbed side by side, with the weaker half dropped after each round.

use crate::error::Result;
use crate::inference::Options;
use crate::learning::diagnostics::warnings::is_spurious;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::results::Stopped;
use crate::model::Model;

/// The usual iterations before the first cut. Each later round has twice as many.
pub(crate) const FIRST_ROUND: usize = 10;
/// This many are climbed to the top.
const FINALISTS: usize = 3;
/// If they all end up spurious, up to this many of those that were dropped get their turn.
const RESERVES: usize = 12;

/// Never empty, and best first. A start that fails is passed over, unless all do.
pub(crate) fn successive_halving(
    starts: usize,
    start: impl Fn(usize) -> Result<Model> + Sync,
    first_round: usize,
    inference: &Options,
    problem: &Problem,
) -> Result<Vec<EmRun>> {
    problem.monitor.narrowed(starts, starts);
    let begin = |index: usize| {
        (index == 0 || !problem.monitor.is_interrupted()).then(|| {
            EmRun::new(problem.constrained(start(index)?)?, inference.clone(), problem)?
                .run_until(first_round, problem)
        })
    };
    let mut running =
        ranked(problem.data.workers.map((0..starts).collect(), begin).into_iter().flatten().collect())?;
    let (mut dropped, mut iterations) = (Vec::new(), first_round);
    while iterations < usize::MAX {
        let kept = running.len().min(FINALISTS.max(running.len().div_ceil(2)));
        dropped.splice(..0, running.split_off(kept));
        iterations = if kept > FINALISTS { 2 * iterations } else { usize::MAX };
        problem.monitor.narrowed(starts, kept);
        running = ranked(problem.data.workers.map(running, |run| run.run_until(iterations, problem)))?;
    }
    dropped.retain(|run| !is_spurious(run));
    for reserves in dropped.chunks(FINALISTS).take(RESERVES / FINALISTS) {
        if is_spurious(&running[0]) {
            let finished =
                problem.data.workers.map(reserves.to_vec(), |run| run.run_until(usize::MAX, problem));
            running = ranked(running.into_iter().map(Ok).chain(finished).collect())?;
        }
    }
    if problem.monitor.is_interrupted() {
        running[0].stopped = Some(Stopped::Interrupted);
    }
    Ok(running)
}

fn ranked(runs: Vec<Result<EmRun>>) -> Result<Vec<EmRun>> {
    if let Some(Err(error)) = runs.first().filter(|_| runs.iter().all(Result::is_err)) {
        return Err(error.clone());
    }
    let mut runs: Vec<EmRun> = runs.into_iter().flatten().collect();
    runs.sort_by(|a, b| is_spurious(a).cmp(&is_spurious(b)).then(b.objective().total_cmp(&a.objective())));
    Ok(runs)
}
