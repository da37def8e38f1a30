//! Many starts, climbed side by side, with the weaker half dropped after each round.

use crate::error::Result;
use crate::inference::Options;
use crate::learning::diagnostics::warnings::is_spurious;
use crate::learning::em::problem::Job;
use crate::learning::em::run::Climb;
use crate::learning::results::Stopped;
use crate::model::Model;

/// The usual iterations before the first cut. Each later round has twice as many.
pub(crate) const FIRST_ROUND: usize = 10;
/// This many are climbed to the top.
const FINALISTS: usize = 3;
/// If they all end up spurious, up to this many of those that were dropped get their turn.
const RESERVES: usize = 12;

/// Never empty, and best first. A start that fails is passed over, unless all do.
pub(crate) fn search(
    starts: usize,
    start: impl Fn(usize) -> Result<Model> + Sync,
    first_round: usize,
    inference: &Options,
    job: &Job,
) -> Result<Vec<Climb>> {
    job.watch.narrowed(starts, starts);
    let begin = |index: usize| {
        (index == 0 || !job.watch.is_interrupted()).then(|| {
            Climb::new(job.imposed(start(index)?)?, inference.clone(), job)?.advanced(first_round, job)
        })
    };
    let mut running =
        ranked(job.data.workers.map((0..starts).collect(), begin).into_iter().flatten().collect())?;
    let (mut dropped, mut iterations) = (Vec::new(), first_round);
    while iterations < usize::MAX {
        let kept = running.len().min(FINALISTS.max(running.len().div_ceil(2)));
        dropped.splice(..0, running.split_off(kept));
        iterations = if kept > FINALISTS { 2 * iterations } else { usize::MAX };
        job.watch.narrowed(starts, kept);
        running = ranked(job.data.workers.map(running, |climb| climb.advanced(iterations, job)))?;
    }
    dropped.retain(|climb| !is_spurious(climb));
    for reserves in dropped.chunks(FINALISTS).take(RESERVES / FINALISTS) {
        if is_spurious(&running[0]) {
            let climbed = job.data.workers.map(reserves.to_vec(), |climb| climb.advanced(usize::MAX, job));
            running = ranked(running.into_iter().map(Ok).chain(climbed).collect())?;
        }
    }
    if job.watch.is_interrupted() {
        running[0].stopped = Some(Stopped::Interrupted);
    }
    Ok(running)
}

fn ranked(climbs: Vec<Result<Climb>>) -> Result<Vec<Climb>> {
    if let Some(Err(error)) = climbs.first().filter(|_| climbs.iter().all(Result::is_err)) {
        return Err(error.clone());
    }
    let mut climbs: Vec<Climb> = climbs.into_iter().flatten().collect();
    climbs.sort_by(|a, b| is_spurious(a).cmp(&is_spurious(b)).then(b.objective().total_cmp(&a.objective())));
    Ok(climbs)
}
