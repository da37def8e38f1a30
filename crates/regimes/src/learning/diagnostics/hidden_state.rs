//! What a fit with a hidden state reports differently.

use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::math::kalman::Kalman;
use crate::model::Model;
use crate::observations::{Equation, Likelihood};

/// Over this many rows a small noise of the state adds up to more than the error in the rows' own.
const HORIZON: usize = 20;

/// For a ready-made structure, whose level wanders and so says nothing of the regime: the variance that a
/// regime's two noises add to the first column over [`HORIZON`] rows.
pub(crate) fn noise(model: &Model, regime: usize, problem: &Problem) -> Option<f64> {
    let Likelihood::State(hidden) = model.family.likelihood() else { return None };
    problem.options.structure.as_ref()?;
    let (system, size) = (&hidden.systems[regime], hidden.size());
    let (mut kalman, mut moments) = (Kalman::new(size), vec![0.0; size * (1 + size)]);
    (0..HORIZON).for_each(|_| kalman.predict(system, &mut moments));
    Some(moments[size] + system.output.covariance[0])
}

/// The entries of those first states' covariances that are free, but have too few states to be learned.
pub(crate) fn unlearned_parameters(run: &EmRun, problem: &Problem) -> usize {
    let Likelihood::State(hidden) = run.model.family.likelihood() else { return 0 };
    let (part, constraints) = ("initial_covariance", &problem.constraints);
    let own = |member: usize| run.statistics.family[hidden.offset(member, Equation::First)];
    let free = (0..run.model.regimes()).filter(|&regime| constraints.leads(part, regime));
    let firsts: Vec<f64> =
        free.map(|regime| constraints.group(part, regime).into_iter().map(own).sum()).collect();
    firsts.iter().filter(|&&count| count < hidden.fewest_firsts()).count()
        * hidden.size()
        * (hidden.size() + 1)
        / 2
}
