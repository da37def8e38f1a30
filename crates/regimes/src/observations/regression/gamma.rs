//! Gamma noise in one column, and its M-step.
//!
//! The density is zero at and below the prediction, so the coefficients have no sufficient statistics.
//! The sums give the mean residual exactly for any change of them, and the mean log residual to second
//! order. The step is the best one under that expansion within a trusted distance, and the driver
//! shortens it if the likelihood falls.

use std::f64::consts::TAU;

use super::Regression;
use super::design::Design;
use super::noise::Noise;
use crate::math::matrix::{Matrix, mirrored, solve_semidefinite};
use crate::math::special::gamma_shape;
use crate::math::vector::{dot, multiply};
use crate::observations::joint::{Directions, Quadratic, Term, any_shared, best_steps};
use crate::parameters::update::{NEGLIGIBLE, Update};

/// Below a shape of one the likelihood grows without bound as a prediction nears its row. Above the
/// largest, the sums lose their digits.
const LEAST_SHAPE: f64 = 1.05;
const MOST_SHAPE: f64 = 1e6;
/// The root mean square of the relative change of the residuals in one step.
const TRUSTED: f64 = 0.2;
/// Above this shape, two terms of Stirling's series are exact to rounding.
const STIRLING: f64 = 500.0;
const BISECTIONS: usize = 40;

#[derive(Clone, Copy, Debug)]
pub(in crate::observations) struct Gamma {
    pub shape: f64,
    pub scale: f64,
}

/// A column's sums are Σ ln r, Σ r, and for its inputs x: Σ x, Σ x / r and Σ x xᵀ / r².
pub(super) fn statistics(inputs: usize) -> usize {
    2 + inputs * (2 + inputs)
}

impl Gamma {
    fn deviation(self) -> f64 {
        self.shape.sqrt() * self.scale
    }

    /// With a larger deviation and, as far as the shape allows, the same mean.
    fn widened(self, deviation: f64) -> Self {
        let shape = (self.shape * self.scale / deviation).powi(2).max(LEAST_SHAPE.min(self.shape));
        Self { shape, scale: deviation / shape.sqrt() }
    }

    fn floored(self, floor: f64, regime: usize, rows: f64, update: &mut Update) -> Self {
        if self.deviation() > floor {
            return self;
        }
        update.report_collapse(regime, rows);
        self.widened(floor)
    }

    /// The likeliest noise, given the weight and the sums of the residuals and of their logarithms.
    fn learned(self, [weight, total, total_log]: [f64; 3]) -> Self {
        let mean = total / weight;
        let shape = gamma_shape(
            mean.ln() - total_log / weight,
            LEAST_SHAPE.min(self.shape),
            MOST_SHAPE.max(self.shape),
        );
        if mean > 0.0 { Self { shape, scale: mean / shape } } else { self }
    }

    /// One over the mode.
    fn rate(self) -> f64 {
        1.0 / (self.scale * (self.shape - 1.0).max(1e-3))
    }

    pub fn add_log_densities(self, residuals: &[f64], out: &mut [f64]) {
        // A large shape makes the terms huge, so they are taken about the mean, where they cancel exactly.
        let (shape, centre) = (self.shape, if self.shape > STIRLING { self.shape } else { 1.0 });
        let at_centre = if shape > STIRLING {
            -0.5 * (TAU * shape).ln() - (1.0 - 1.0 / (30.0 * shape * shape)) / (12.0 * shape)
        } else {
            -1.0 - libm::lgamma(shape)
        };
        let constant = at_centre - self.scale.ln();
        for (&residual, out) in residuals.iter().zip(out).filter(|(residual, _)| !residual.is_nan()) {
            let standard = residual / self.scale / centre;
            *out += if standard > 0.0 && standard.is_finite() {
                constant + (shape - 1.0) * standard.ln() - centre * (standard - 1.0)
            } else {
                f64::NEG_INFINITY
            };
        }
    }
}

/// `inputs` holds a column of ones and then the centred regressors.
pub(super) fn accumulate(
    design: &Design,
    weights: &[f64],
    inputs: &[f64],
    residuals: &[f64],
    sums: &mut [f64],
) {
    let (width, count) = (design.width, inputs.len() / design.width);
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
        inputs
            .chunks(width)
            .take(i + 1)
            .enumerate()
            .for_each(|(j, other)| sums[2 + (2 + i) * count + j] += dot(&weighted, other));
    }
}

/// The M-step of one regression from each regime. Those with another noise are passed over.
pub(super) fn maximise(regressions: &mut [Regression], sums: &[&[f64]], update: &mut Update) {
    let terms = regressions[0].basis.terms(update.profile());
    for column in 0..regressions[0].columns() {
        let lesson = |(regression, sums): (&Regression, &&[f64])| {
            let Noise::Gamma(noises) = &regression.noise else { return None };
            Some(Lesson::new(noises[column], &sums[column * statistics(terms.len())..], terms.len()))
        };
        let lessons: Vec<_> = regressions.iter().zip(sums).map(lesson).collect();
        let floor = update.profile().least_deviation(column);
        let moves: Vec<_> = if any_shared(&terms, update) || update.is_shared("noise") {
            together(&lessons.into_iter().flatten().collect::<Vec<_>>(), &terms, floor, update)
                .into_iter()
                .map(Some)
                .collect()
        } else {
            let each = lessons.iter().enumerate();
            each.map(|(regime, lesson)| Some(lesson.as_ref()?.alone(regime, &terms, floor, update))).collect()
        };
        for (regression, (step, noise)) in
            regressions.iter_mut().zip(moves).filter_map(|(own, moved)| Some((own, moved?)))
        {
            regression.advance(column, &step);
            if let Noise::Gamma(noises) = &mut regression.noise {
                noises[column] = noise;
            }
        }
    }
}

/// One column's sums in one regime, all zero if they are of no use.
struct Lesson {
    old: Gamma,
    weight: f64,
    total: f64,
    total_log: f64,
    inputs: Matrix,
    slopes: Matrix,
    bends: Matrix,
}

impl Lesson {
    fn new(old: Gamma, sums: &[f64], count: usize) -> Self {
        let (sums, zeros) = (&sums[..statistics(count)], vec![0.0; statistics(count)]);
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
    fn alone(&self, regime: usize, terms: &[Term], floor: f64, update: &mut Update) -> (Matrix, Gamma) {
        let (old, still, is_free) =
            (self.old, Matrix::zeros(terms.len(), 1), update.is_free("noise", regime));
        if self.weight == 0.0 {
            return (still, old);
        }
        let noise_after = |step: &Matrix| if is_free { old.learned(self.after(step)) } else { old };
        let (noise, directions) =
            (noise_after(&still), Directions::of(&[regime], terms, update).swap_remove(0));
        if is_free && noise.deviation() <= floor {
            update.report_collapse(regime, self.weight);
            return (still, if old.deviation() <= floor * (1.0 + 1e-9) { old } else { noise.widened(floor) });
        }
        if directions.is_empty() || noise.shape <= 1.0 {
            return (still, noise);
        }
        let (along, reach) = (&directions.centred, TRUSTED * update.reach());
        let bends = along * &self.bends * along.transpose();
        let [pull, push] =
            [&self.inputs, &self.slopes].map(|sums| solve_semidefinite(&bends, &(along * sums)));
        let toward = |rate: f64| {
            let choices = &pull * rate - &push;
            directions.step(&(&choices * (reach / self.length(&along.tr_mul(&choices))).min(1.0)))
        };
        // The best step for a given noise depends on one number, its rate. Look for the rate that the
        // step's own best noise gives back.
        let (mut low, mut high) = (0.5 * noise.rate(), 2.0 * noise.rate());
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
fn together(lessons: &[Lesson], terms: &[Term], floor: f64, update: &mut Update) -> Vec<(Matrix, Gamma)> {
    let quadratic = |Lesson { old, inputs, slopes, bends, .. }: &Lesson| {
        let excess = (old.shape - 1.0).max(1e-3);
        Quadratic { gram: bends * excess, cross: inputs / old.scale - slopes * excess, precision: None }
    };
    let steps = best_steps(&lessons.iter().map(quadratic).collect::<Vec<_>>(), terms, update);
    let longest =
        lessons.iter().zip(&steps).map(|(lesson, step)| lesson.length(&step.centred)).fold(0.0, f64::max);
    let share = (TRUSTED * update.reach() / longest).min(1.0);
    let moved = |(regime, lesson): (usize, &Lesson)| {
        let group = update.group("noise", regime).into_iter();
        let sums = group.map(|member| lessons[member].after(&(&steps[member].centred * share)));
        let sums = sums.fold([0.0; 3], |all, own| [0, 1, 2].map(|at| all[at] + own[at]));
        let is_learned = sums[0] > 0.0 && update.is_free("noise", regime);
        let noise = if is_learned {
            lesson.old.learned(sums).floored(floor, regime, lesson.weight, update)
        } else {
            lesson.old
        };
        (&steps[regime].own * share, noise)
    };
    lessons.iter().enumerate().map(moved).collect()
}
