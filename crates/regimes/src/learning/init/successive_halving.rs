//! Successive halving (Jamieson and Talwalkar 2016): many starts run side by side, and the weaker half is dropped after
//! each round.

use crate::error::Result;
use crate::inference::Options;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::results::Stopped;
use crate::model::Model;

/// The usual iterations before the first cut. Each later round has twice as many.
pub(super) const FIRST_ROUND: usize = 10;
/// This many are run to the end.
const FINALISTS: usize = 3;
/// If they all end up spurious, up to this many of those that were dropped get their turn.
const RESERVES: usize = 12;
/// A search keeps this many starts of the current segment, which is fewer than scoring does.
const SEARCH_CANDIDATES: usize = 16;

/// With the usual first round, and few candidates.
pub(super) fn quick_search(
    starts: usize,
    start: impl Fn(usize) -> Result<Model> + Sync,
    problem: &Problem,
) -> Result<Vec<EmRun>> {
    let inference = Options { candidates: Some(SEARCH_CANDIDATES), ..problem.inference() };
    successive_halving(starts, &start, FIRST_ROUND, &inference, problem)
}

/// Never empty, and best first. A start that fails is passed over, unless all do.
pub(super) fn successive_halving(
    starts: usize,
    start: &(dyn Fn(usize) -> Result<Model> + Sync),
    first_round: usize,
    inference: &Options,
    problem: &Problem,
) -> Result<Vec<EmRun>> {
    let monitor = &problem.monitor;
    let workers = problem.workers();
    monitor.narrowed(starts, starts);
    let first_run = |index: usize| {
        let model = problem.constrained(start(index)?)?;
        EmRun::new(model, inference.clone(), problem)?.run_until(first_round, problem)
    };
    // An interrupted search still needs one model.
    let begun = workers.map((0..starts).collect(), |index| {
        (index == 0 || !monitor.is_interrupted()).then(|| first_run(index))
    });
    let continued =
        |runs: Vec<EmRun>, iterations: usize| workers.map(runs, |run| run.run_until(iterations, problem));
    let mut running = ranked(begun.into_iter().flatten().collect())?;
    let mut dropped = Vec::new();
    let mut iterations = first_round;
    while iterations < usize::MAX {
        let kept = running.len().min(FINALISTS.max(running.len().div_ceil(2)));
        dropped.splice(..0, running.split_off(kept));
        iterations = if kept > FINALISTS { 2 * iterations } else { usize::MAX };
        monitor.narrowed(starts, kept);
        running = ranked(continued(running, iterations))?;
    }
    dropped.retain(|run| !run.is_spurious());
    for reserves in dropped.chunks(FINALISTS).take(RESERVES / FINALISTS) {
        if running[0].is_spurious() {
            let finished = continued(reserves.to_vec(), usize::MAX);
            running = ranked(running.into_iter().map(Ok).chain(finished).collect())?;
        }
    }
    if monitor.is_interrupted() {
        running[0].stopped = Some(Stopped::Interrupted);
    }
    Ok(running)
}

/// The runs that did not fail: the sound ones first, and then by their objective.
fn ranked(runs: Vec<Result<EmRun>>) -> Result<Vec<EmRun>> {
    if let Some(Err(error)) = runs.first()
        && runs.iter().all(Result::is_err)
    {
        return Err(error.clone());
    }
    let mut runs: Vec<EmRun> = runs.into_iter().flatten().collect();
    runs.sort_by(|a, b| a.is_spurious().cmp(&b.is_spurious()).then(b.objective().total_cmp(&a.objective())));
    Ok(runs)
}
