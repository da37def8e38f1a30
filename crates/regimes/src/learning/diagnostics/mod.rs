//! From the winning climb to what the user gets.

mod hidden_state;
pub(crate) mod warnings;

use super::data::source::View;
use super::em::problem::Problem;
use super::em::run::EmRun;
use super::results::comparison::{aic, bic};
use super::results::{Fit, Stopped};
use super::selection;
use crate::chain::Moves;
use crate::error::Result;
use crate::model::Model;
use crate::parameters::update::EMPTY;

/// The order that the labels or the chain's moves give the regimes, or else the rising one. A cycle begins at
/// its lowest regime.
fn order(model: &Model, problem: &Problem) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..model.regimes()).collect();
    match problem.options.chain.unwrap_or_default() {
        _ if problem.options.init.is_some() || problem.data.series.labels().is_some() => {}
        Moves::Free => order = rising_order(model, problem)?,
        Moves::Cyclic => order.rotate_left(rising_order(model, problem)?[0]),
        Moves::LeftToRight => {}
    }
    Ok(order)
}

/// The regimes by the mean of the first column over their rows; those that have none come last.
fn rising_order(model: &Model, problem: &Problem) -> Result<Vec<usize>> {
    let regimes = model.regimes();
    let sums = problem.source.levels(model, &problem.inference(), problem.data.profile.mean(0))?;
    let level = |regime: usize| {
        let [held, sum] = sums[regime];
        if held < EMPTY {
            f64::INFINITY
        } else {
            hidden_state::noise(model, regime, problem).unwrap_or(sum / held)
        }
    };
    let (levels, mut order): (Vec<f64>, Vec<usize>) =
        (0..regimes).map(|regime| (level(regime), regime)).unzip();
    order.sort_by(|&a, &b| levels[a].total_cmp(&levels[b]));
    Ok(order)
}

/// The model gets the names and rules of `shape`.
pub(crate) fn report(run: EmRun, shape: &Model, problem: &Problem) -> Result<Fit> {
    let (order, parameters, rows) = (
        &order(&run.model, problem)?,
        run.parameters - hidden_state::unlearned_parameters(&run, problem),
        problem.extent.rows as f64,
    );
    let log_likelihood = match problem.data.series.labels() {
        Some(_) => problem.source.seen(View::Unlabelled)?.score(&run.model, &run.inference)?,
        None => run.statistics.log_likelihood,
    };
    let (counted, mut place) = (selection::counted_rows(&run.model, problem)?, vec![0; order.len()]);
    order.iter().enumerate().for_each(|(new, &old)| place[old] = new);
    Ok(Fit {
        model: Model {
            names: shape.names.clone(),
            rules: shape.rules.clone(),
            ..run.model.reordered(order)?
        },
        log_likelihood,
        parameters,
        aic: aic(log_likelihood, parameters),
        bic: bic(log_likelihood, parameters, counted),
        iterations: run.earlier.len() + run.trace.len(),
        stopped: run.stopped.unwrap_or(Stopped::IterationLimit),
        degenerate: warnings::is_degenerate(&run),
        warnings: warnings::warnings(&run, problem, &place),
        shares: order.iter().map(|&regime| run.statistics.occupancy[regime] / rows).collect(),
        merged: run.statistics.merged,
        exact: run.statistics.exact,
        comparison: None,
        rows: counted,
        is_unsound: warnings::is_unsound(&run),
        trace: [run.earlier, run.trace].concat(),
    })
}
