//! From the winning climb to what the user gets.

use super::climb::Climb;
use super::{Fit, Job, Stopped, diagnosis, hidden};
use crate::{Model, Result, observations};

/// The regimes by the mean of the first column over their rows; those that have none come last.
pub(super) fn rising_order(model: &Model, job: &Job) -> Result<Vec<usize>> {
    let (series, regimes, centre) = (&job.data.series, model.regimes(), job.data.profile.mean(0));
    let posterior = model.smooth(series, &job.inference())?;
    let level = |regime: usize| {
        let cells = series.values().iter().step_by(series.columns());
        let rows = cells.zip(posterior.probabilities[regime..].iter().step_by(regimes));
        let present = rows.filter(|(cell, _)| !cell.is_nan());
        let (held, sum) = present
            .fold((0.0, 0.0), |sums, (cell, weight)| (sums.0 + weight, sums.1 + weight * (cell - centre)));
        if held < diagnosis::EMPTY {
            f64::INFINITY
        } else {
            hidden::noise(model, regime, job).unwrap_or(sum / held)
        }
    };
    let (levels, mut order): (Vec<f64>, Vec<usize>) =
        (0..regimes).map(|regime| (level(regime), regime)).unzip();
    order.sort_by(|&a, &b| levels[a].total_cmp(&levels[b]));
    Ok(order)
}

/// Regime `i` of the result is regime `order[i]` of the climb.
pub(super) fn report(climb: Climb, order: &[usize], job: &Job) -> Result<Fit> {
    let (log_likelihood, parameters, rows) = (
        climb.log_likelihood(),
        climb.parameters - hidden::unlearned_parameters(&climb, job),
        job.data.series.rows() as f64,
    );
    let mut place = vec![0; order.len()];
    order.iter().enumerate().for_each(|(new, &old)| place[old] = new);
    Ok(Fit {
        model: finished(climb.model.clone(), order, job)?,
        log_likelihood,
        parameters,
        aic: 2.0 * parameters as f64 - 2.0 * log_likelihood,
        bic: (job.data.profile.rows as f64).ln() * parameters as f64 - 2.0 * log_likelihood,
        iterations: climb.trace.len(),
        stopped: climb.stopped.unwrap_or(Stopped::IterationLimit),
        degenerate: diagnosis::is_degenerate(&climb),
        warnings: diagnosis::warnings(&climb, job, &place),
        shares: order.iter().map(|&regime| climb.statistics.occupancy[regime] / rows).collect(),
        merged: climb.statistics.merged,
        exact: climb.statistics.exact,
        trace: climb.trace,
    })
}

fn finished(mut model: Model, order: &[usize], job: &Job) -> Result<Model> {
    if !order.is_sorted() {
        model.chain = model.chain.reordered(order)?;
        model.family = observations::reordered(&*model.family, order)?;
    }
    model.names.columns = model.names.columns.or(job.data.series.names().map(<[String]>::to_vec));
    Ok(model)
}
