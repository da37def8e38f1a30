//! The M-step of a regression with gamma noise: a trust-region Newton step.
//!
//! The density is zero at and below the prediction, so the coefficients have no sufficient statistics.
//! The sums give the mean residual exactly for any change of them, and the mean log residual to second
//! order. The step is the best one under that expansion within a trusted distance, and the driver
//! shortens it if the likelihood falls.

use super::constrained::{Directions, Quadratic, Term, any_shared, best_steps};
use super::design::Design;
use super::gamma::Gamma;
use super::model::Regression;
use super::noise::NoiseModel;
use crate::math::matrix::{Matrix, mirrored, solve_semidefinite};
use crate::math::vector::{dot, multiply};
use crate::parameters::update::{NEGLIGIBLE, Update};

/// The root mean square of the relative change of the residuals in one step.
const TRUSTED: f64 = 0.2;
const BISECTIONS: usize = 40;

/// A column's sums are Σ ln r, Σ r, and for its inputs x: Σ x, Σ x / r and Σ x xᵀ / r².
pub(super) fn statistics(inputs: usize) -> usize {
    2 + inputs * (2 + inputs)
}

/// `inputs` holds a column of ones and then the centred regressors.
pub(super) fn accumulate(
    design: &Design,
    weights: &[f64],
    inputs: &[f64],
    residuals: &[f64],
    sums: &mut [f64],
) {
    let width = design.width;
    let count = inputs.len() / design.width;
    let (weights, residuals): (Vec<f64>, Vec<f64>) = weights
        .iter()
        .zip(residuals)
        .map(|(&weight, &residual)| if residual > 0.0 { (weight, residual) } else { (0.0, 1.0) })
        .unzip();
    let once: Vec<f64> = weights.iter().zip(&residuals).map(|(weight, residual)| weight / residual).collect();
    let twice: Vec<f64> = once.iter().zip(&residuals).map(|(weight, residual)| weight / residual).collect();
    sums[0] += weights.iter().zip(&residuals).map(|(weight, residual)| weight * residual.ln()).sum::<f64>();
    sums[1] += dot(&weights, &residuals);
    let mut weighted = vec![0.0; width];
    for (i, input) in inputs.chunks(width).enumerate() {
        sums[2 + i] += dot(&weights, input);
        sums[2 + count + i] += dot(&once, input);
        multiply(&mut weighted, &twice, input);
        for (j, other) in inputs.chunks(width).take(i + 1).enumerate() {
            sums[2 + (2 + i) * count + j] += dot(&weighted, other);
        }
    }
}

/// The M-step of one regression from each regime. Those with another noise are passed over.
pub(super) fn maximise(regressions: &mut [Regression], sums: &[&[f64]], update: &mut Update) {
    for column in 0..regressions[0].columns() {
        let mut terms = regressions[0].basis.terms(update.profile());
        for (part, _) in &mut terms {
            *part = part.on(column);
        }
        let of_column = |(regression, sums): (&Regression, &&[f64])| {
            let NoiseModel::Gamma(noises) = &regression.noise else { return None };
            Some(ColumnSums::new(noises[column], &sums[column * statistics(terms.len())..], terms.len()))
        };
        let all_sums: Vec<_> = regressions.iter().zip(sums).map(of_column).collect();
        let floor = update.profile().least_deviation(column);
        let moves: Vec<_> = if any_shared(&terms, update) || update.is_shared("noise") {
            joint_steps(&all_sums.into_iter().flatten().collect::<Vec<_>>(), &terms, floor, update)
                .into_iter()
                .map(Some)
                .collect()
        } else {
            let each = all_sums.iter().enumerate();
            each.map(|(regime, own)| Some(own.as_ref()?.separate_step(regime, &terms, floor, update)))
                .collect()
        };
        for (regression, (step, noise)) in
            regressions.iter_mut().zip(moves).filter_map(|(own, moved)| Some((own, moved?)))
        {
            regression.advance(column, &step);
            if let NoiseModel::Gamma(noises) = &mut regression.noise {
                noises[column] = noise;
            }
        }
    }
}

/// One column's sums in one regime, all zero if they are of no use.
struct ColumnSums {
    old: Gamma,
    weight: f64,
    total: f64,
    total_log: f64,
    inputs: Matrix,
    slopes: Matrix,
    bends: Matrix,
}

impl ColumnSums {
    fn new(old: Gamma, sums: &[f64], count: usize) -> Self {
        let sums = &sums[..statistics(count)];
        let zeros = vec![0.0; statistics(count)];
        let sums =
            if sums[2] >= NEGLIGIBLE && sums.iter().all(|sum| sum.is_finite()) { sums } else { &zeros };
        let [inputs, slopes] =
            [2, 2 + count].map(|first| Matrix::from_column_slice(count, 1, &sums[first..][..count]));
        let bends = mirrored(Matrix::from_row_slice(count, count, &sums[2 + 2 * count..]));
        Self { old, weight: sums[2], total: sums[1], total_log: sums[0], inputs, slopes, bends }
    }

    /// The weight, and the sums of the residuals and of their logarithms, after a step.
    fn after(&self, step: &Matrix) -> [f64; 3] {
        let log = self.total_log - self.slopes.dot(step) - 0.5 * step.dot(&(&self.bends * step));
        [self.weight, self.total - self.inputs.dot(step), log]
    }

    /// The root mean square of the relative change that a step makes in the residuals.
    fn length(&self, step: &Matrix) -> f64 {
        (step.dot(&(&self.bends * step)) / self.weight).sqrt()
    }

    /// The step and the new noise of a regime that shares nothing, chosen together.
    fn separate_step(
        &self,
        regime: usize,
        terms: &[Term],
        floor: f64,
        update: &mut Update,
    ) -> (Matrix, Gamma) {
        let old = self.old;
        let still = Matrix::zeros(terms.len(), 1);
        let is_free = update.is_free("noise", regime);
        if self.weight == 0.0 {
            return (still, old);
        }
        let noise_after = |step: &Matrix| if is_free { old.learned(self.after(step)) } else { old };
        let noise = noise_after(&still);
        let directions = Directions::of(&[regime], terms, update).swap_remove(0);
        if is_free && noise.deviation() <= floor {
            update.report_collapse(regime, self.weight);
            return (still, if old.deviation() <= floor * (1.0 + 1e-9) { old } else { noise.widened(floor) });
        }
        if directions.is_empty() || noise.shape <= 1.0 {
            return (still, noise);
        }
        let along = &directions.centred;
        let reach = TRUSTED * update.reach();
        let bends = along * &self.bends * along.transpose();
        let [pull, push] =
            [&self.inputs, &self.slopes].map(|sums| solve_semidefinite(&bends, &(along * sums)));
        let toward = |rate: f64| {
            let choices = &pull * rate - &push;
            directions.step(&(&choices * (reach / self.length(&along.tr_mul(&choices))).min(1.0)))
        };
        // The best step for a given noise depends on one number, its rate. Look for the rate that the
        // step's own best noise gives back.
        let mut low = 0.5 * noise.rate();
        let mut high = 2.0 * noise.rate();
        for _ in 0..BISECTIONS {
            let middle = (low * high).sqrt();
            if noise_after(&toward(middle).centred).rate() > middle { low = middle } else { high = middle }
        }
        let step = toward(low);
        let noise = noise_after(&step.centred);
        (step.own, if is_free { noise.floored(floor, regime, self.weight, update) } else { noise })
    }
}

/// For regimes that share a part: the steps given the noises, and then the noises given the steps.
fn joint_steps(
    all_sums: &[ColumnSums],
    terms: &[Term],
    floor: f64,
    update: &mut Update,
) -> Vec<(Matrix, Gamma)> {
    let quadratic = |ColumnSums { old, inputs, slopes, bends, .. }: &ColumnSums| {
        let excess = (old.shape - 1.0).max(1e-3);
        Quadratic { gram: bends * excess, cross: inputs / old.scale - slopes * excess, precision: None }
    };
    let steps = best_steps(&all_sums.iter().map(quadratic).collect::<Vec<_>>(), &[], terms, update);
    let longest =
        all_sums.iter().zip(&steps).map(|(own, step)| own.length(&step.centred)).fold(0.0, f64::max);
    let share = (TRUSTED * update.reach() / longest).min(1.0);
    let moved = |(regime, own): (usize, &ColumnSums)| {
        let group = update.group("noise", regime).into_iter();
        let sums = group.map(|member| all_sums[member].after(&(&steps[member].centred * share)));
        let sums = sums.fold([0.0; 3], |all, own| [0, 1, 2].map(|at| all[at] + own[at]));
        let is_learned = sums[0] > 0.0 && update.is_free("noise", regime);
        let noise = if is_learned {
            own.old.learned(sums).floored(floor, regime, own.weight, update)
        } else {
            own.old
        };
        (&steps[regime].own * share, noise)
    };
    all_sums.iter().enumerate().map(moved).collect()
}
