//! A stable order for the regimes of a fit, which could otherwise come in any (label switching).

use crate::chain::Moves;
use crate::error::Result;
use crate::learning::em::problem::Problem;
use crate::math::kalman::Kalman;
use crate::model::Model;
use crate::observations::Likelihood;
use crate::parameters::update::EMPTY;

/// Over this many rows a small noise of the state adds up to more than the error in the rows' own.
const HORIZON: usize = 20;

/// The order that `init`, the labels or named moves give the regimes, or else the rising one. A cycle begins at
/// its lowest regime.
pub(super) fn of_regimes(model: &Model, problem: &Problem) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..model.regimes()).collect();
    if problem.options.init.is_none()
        && problem.series().labels().is_none()
        && !problem.constraints.names_moves()
    {
        match problem.options.chain.unwrap_or_default() {
            Moves::Free => order = rising(model, problem)?,
            Moves::Cyclic => order.rotate_left(rising(model, problem)?[0]),
            Moves::LeftToRight => {}
        }
    }
    Ok(order)
}

/// The regimes by the mean of the first column over their rows; those that have none come last.
pub(in crate::learning) fn rising(model: &Model, problem: &Problem) -> Result<Vec<usize>> {
    let sums = problem.source.levels(model, &problem.inference(), problem.profile().mean(0))?;
    let level = |(regime, [rows, sum]): (usize, [f64; 2])| {
        if rows < EMPTY { f64::INFINITY } else { structural_noise(model, regime).unwrap_or(sum / rows) }
    };
    let levels: Vec<f64> = sums.into_iter().enumerate().map(level).collect();
    let mut order: Vec<usize> = (0..model.regimes()).collect();
    order.sort_by(|&a, &b| levels[a].total_cmp(&levels[b]));
    Ok(order)
}

/// For a hidden state with a given structure, whose level wanders and so says nothing of the regime: the variance that a
/// regime's two noises add to the first column over [`HORIZON`] rows.
fn structural_noise(model: &Model, regime: usize) -> Option<f64> {
    let Likelihood::State(hidden) = model.family.likelihood() else { return None };
    if !model.description().is_identified {
        return None;
    }
    let system = &hidden.systems[regime];
    let size = hidden.size();
    let mut kalman = Kalman::new(size);
    let mut moments = vec![0.0; size * (1 + size)];
    for _ in 0..HORIZON {
        kalman.predict(system, &mut moments);
    }
    Some(moments[size] + system.output.covariance[0])
}
