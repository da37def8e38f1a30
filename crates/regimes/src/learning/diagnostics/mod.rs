//! The last step of a fit: from the best EM run to what the user gets, with its regimes in order and its warnings.

pub(super) mod order;
mod warnings;

use super::data::View;
use super::em::problem::Problem;
use super::em::run::EmRun;
use super::results::comparison::{aic, bic};
use super::results::{Fit, Stopped};
use crate::error::Result;
use crate::model::Model;
use crate::observations::description::Lags;
use crate::observations::{Equation, Likelihood};

/// The model gets the names and rules of `shape`.
pub(super) fn finished_fit(run: EmRun, shape: &Model, problem: &Problem) -> Result<Fit> {
    let order = order::of_regimes(&run.model, problem)?;
    let parameters = run.parameters - unlearned_parameters(&run, problem);
    let log_likelihood = match problem.series().labels() {
        Some(_) => problem.source.viewed(View::Unlabelled)?.score(&run.model, &run.inference)?,
        None => run.statistics.log_likelihood,
    };
    let rows = rows_with_terms(&run.model, problem)?;
    let share = |&regime: &usize| run.statistics.occupancy[regime] / problem.extent.rows as f64;
    Ok(Fit {
        model: Model {
            names: shape.names.clone(),
            rules: shape.rules.clone(),
            ..run.model.reordered(&order)?
        },
        log_likelihood,
        parameters,
        aic: aic(log_likelihood, parameters),
        bic: bic(log_likelihood, parameters, rows),
        iterations: run.earlier.len() + run.trace.len(),
        stopped: run.stopped.unwrap_or(Stopped::IterationLimit),
        degenerate: run.is_degenerate(),
        warnings: warnings::all(&run, problem, &order),
        shares: order.iter().map(share).collect(),
        merged: run.statistics.merged,
        exact: run.statistics.exact,
        comparison: None,
        rows,
        is_unsound: run.is_unsound(),
        trace: [run.earlier, run.trace].concat(),
    })
}

/// The rows that have a term in the likelihood, and so count in BIC.
fn rows_with_terms(model: &Model, problem: &Problem) -> Result<usize> {
    let mut silent = problem.extent.silent;
    if let Some(Lags { order: order @ 1.., has_opening }) = model.description().lags {
        let lags_inputs = model.parametric().is_some_and(|family| family.info().lags_inputs);
        let lagged = problem.source.viewed(View::Lagged { order, has_opening, lags_inputs })?;
        silent = silent.max(lagged.extent()?.silent);
    }
    Ok(problem.profile().rows.saturating_sub(silent).max(1))
}

/// With a hidden state: the entries of those first states' covariances that are free, but have too few states to be
/// learned.
fn unlearned_parameters(run: &EmRun, problem: &Problem) -> usize {
    let Likelihood::State(hidden) = run.model.family.likelihood() else { return 0 };
    let part = "initial_covariance";
    let firsts = |member: usize| run.statistics.family[hidden.offset(member, Equation::First)];
    let is_unlearned = |&regime: &usize| {
        let seen: f64 = problem.constraints.group(part, regime).into_iter().map(firsts).sum();
        problem.constraints.leads(part, regime) && seen < hidden.fewest_firsts()
    };
    (0..run.model.regimes()).filter(is_unlearned).count() * hidden.size() * (hidden.size() + 1) / 2
}
