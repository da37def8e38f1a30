//! From the winning climb to what the user gets.

mod hidden_state;
pub(crate) mod warnings;

use super::data::source::View;
use super::em::problem::Job;
use super::em::run::Climb;
use super::results::comparison::{aic, bic};
use super::results::{Fit, Stopped};
use super::selection;
use crate::chain::Moves;
use crate::error::Result;
use crate::model::Model;
use crate::parameters::update::EMPTY;

/// The order that the labels or the chain's moves give the regimes, or else the rising one. A cycle begins at
/// its lowest regime.
fn order(model: &Model, job: &Job) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..model.regimes()).collect();
    match job.options.chain.unwrap_or_default() {
        _ if job.options.init.is_some() || job.data.series.labels().is_some() => {}
        Moves::Free => order = rising_order(model, job)?,
        Moves::Cyclic => order.rotate_left(rising_order(model, job)?[0]),
        Moves::LeftToRight => {}
    }
    Ok(order)
}

/// The regimes by the mean of the first column over their rows; those that have none come last.
fn rising_order(model: &Model, job: &Job) -> Result<Vec<usize>> {
    let regimes = model.regimes();
    let sums = job.source.levels(model, &job.inference(), job.data.profile.mean(0))?;
    let level = |regime: usize| {
        let [held, sum] = sums[regime];
        if held < EMPTY {
            f64::INFINITY
        } else {
            hidden_state::noise(model, regime, job).unwrap_or(sum / held)
        }
    };
    let (levels, mut order): (Vec<f64>, Vec<usize>) =
        (0..regimes).map(|regime| (level(regime), regime)).unzip();
    order.sort_by(|&a, &b| levels[a].total_cmp(&levels[b]));
    Ok(order)
}

/// The model gets the names and rules of `shape`.
pub(crate) fn report(climb: Climb, shape: &Model, job: &Job) -> Result<Fit> {
    let (order, parameters, rows) = (
        &order(&climb.model, job)?,
        climb.parameters - hidden_state::unlearned_parameters(&climb, job),
        job.extent.rows as f64,
    );
    let log_likelihood = match job.data.series.labels() {
        Some(_) => job.source.seen(View::Unlabelled)?.score(&climb.model, &climb.inference)?,
        None => climb.statistics.log_likelihood,
    };
    let (counted, mut place) = (selection::counted_rows(&climb.model, job)?, vec![0; order.len()]);
    order.iter().enumerate().for_each(|(new, &old)| place[old] = new);
    Ok(Fit {
        model: Model {
            names: shape.names.clone(),
            rules: shape.rules.clone(),
            ..climb.model.reordered(order)?
        },
        log_likelihood,
        parameters,
        aic: aic(log_likelihood, parameters),
        bic: bic(log_likelihood, parameters, counted),
        iterations: climb.earlier.len() + climb.trace.len(),
        stopped: climb.stopped.unwrap_or(Stopped::IterationLimit),
        degenerate: warnings::is_degenerate(&climb),
        warnings: warnings::warnings(&climb, job, &place),
        shares: order.iter().map(|&regime| climb.statistics.occupancy[regime] / rows).collect(),
        merged: climb.statistics.merged,
        exact: climb.statistics.exact,
        comparison: None,
        rows: counted,
        is_unsound: warnings::is_unsound(&climb),
        trace: [climb.earlier, climb.trace].concat(),
    })
}
