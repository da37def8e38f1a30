//! The marginal likelihood of a Gaussian segment, eight segments at a time.
//!
//! It is a conjugate regression with a flat prior on the level, given the segment's first cell. For m further cells,
//! total weight Λ, first weight λ, centred products C, prior precision R of the coefficients, least penalised sum of
//! squares Q, and an inverse-gamma prior (a, b) on the variance:
//!
//! ```text
//! p = (2π)^(-m/2) · √(λ / (Λ + λ)) · √(|R| / |R + C|) · b^a Γ(a + m/2) / (Γ(a) (b + Q/2)^(a + m/2))
//! ```
//!
//! That is summed over the variants: flat or sloped, with the column's dependence or its own, and with a variance near
//! the column's or far from it.

use std::f64::consts::TAU;

use fearless_simd::{f64x8, prelude::*};

use super::column::States;
use super::moments;
use crate::math::elementary::{exp, ln, ln_gamma};
use crate::math::level::vectorised;
use crate::math::vector::{LANES, load, vectors_mut};

/// The shapes of the prior of a variance near the column's, of one far from it, which is all but flat in its logarithm,
/// and of one that is the column's.
const NEAR_SHAPE: f64 = 8.0;
const FAR_SHAPE: f64 = 0.05;
const FIXED_SHAPE: f64 = 1e5;

/// Scratch space of this many vectors is on the stack.
const FEW: usize = 29;

/// The places in a state after the baseline: the cells with a Gaussian term, the sum of the other terms, and the row of
/// the last cell; the index of the first cell plus 1, and the cells still to come that are read one by one; the moments;
/// and the variables of the first cell.
pub(super) const TERMS: usize = 1;
pub(super) const CONSTANT: usize = 2;
pub(super) const LAST_ROW: usize = 3;
pub(super) const FIRST: usize = 4;
pub(super) const OPENING: usize = 5;
pub(super) const MOMENTS: usize = 6;

/// The variables are, in order: the inputs, the regressors of a segment's own dependence, the row if a segment may
/// slope, and the value. The unit of the value is the deviation of the column's innovations.
pub(super) struct Prior {
    pub inputs: usize,
    /// Of the coefficients of the inputs and then of the own dependence.
    pub precisions: Vec<f64>,
    /// Whether a segment may have its own dependence.
    pub has_own: bool,
    pub variants: Variants,
    /// The variance of the rise over a sloped segment.
    pub rise: Option<f64>,
    /// The weight of the first cell, with the column's dependence and with the segment's own.
    pub first_weights: [f64; 2],
    /// Added to each cell's square: the variance of its rounding.
    pub floor: f64,
    /// The power to which the likelihood is raised.
    pub power: f64,
    pub variances: [InverseGamma; 2],
}

/// The prior probability that a segment has a slope, its own dependence, and a variance far from the column's.
#[derive(Clone, Copy)]
pub(in crate::changepoints) struct Variants {
    /// If all had one, a gentle slope would explain away most of a small step in a long series.
    pub sloped: f64,
    pub own_dependence: f64,
    pub far_variance: f64,
}

impl Variants {
    /// Each is a quarter at first, and moves toward the share of the `segments` that were seen to be so. Dependence is
    /// hard to see in a short segment, so its probability follows that of the variance.
    pub fn new(segments: usize, sloped: usize, far_variance: usize) -> Self {
        // The first two segments do not count, so that one change is judged alike under every hypothesis.
        let share = |seen: usize| {
            let later = segments.saturating_sub(2) as f64;
            (1.0 + later * seen as f64 / segments.max(1) as f64) / (4.0 + later)
        };
        Self { sloped: share(sloped), own_dependence: share(far_variance), far_variance: share(far_variance) }
    }
}

/// One part of the prior of the variance.
pub(super) struct InverseGamma {
    shape: f64,
    scale: f64,
    /// Of its probability times its density's constant factor.
    log_factor: f64,
}

/// The prior of a variance that is `far` from the column's with this probability, or with `None` is the column's.
pub(super) fn variance_priors(far: Option<f64>, floor: f64) -> [InverseGamma; 2] {
    let part = |shape: f64, variance: f64, probability: f64| {
        let scale = shape * variance;
        InverseGamma { shape, scale, log_factor: probability.ln() + shape * scale.ln() - libm::lgamma(shape) }
    };
    if let Some(far) = far {
        [part(NEAR_SHAPE, 1.0, 1.0 - far), part(FAR_SHAPE, floor.clamp(1e-12, 1e-4), far)]
    } else {
        [part(FIXED_SHAPE, 1.0, 0.5), part(FIXED_SHAPE, 1.0, 0.5)]
    }
}

impl Prior {
    pub fn variables(&self) -> usize {
        self.precisions.len() + usize::from(self.rise.is_some()) + 1
    }

    /// Where a state has the variables of its first cell.
    pub fn first_cell(&self) -> usize {
        MOMENTS + moments::length(self.variables())
    }

    pub fn log_marginals(&self, states: States, out: &mut [f64]) {
        let width = self.first_cell() + self.variables();
        let length = width + moments::length(self.variables());
        let mut few = [[0.0; LANES]; FEW];
        let mut many = vec![[0.0; LANES]; if length > FEW { length } else { 0 }];
        let (state, products) =
            if length > FEW { &mut many[..] } else { &mut few[..length] }.split_at_mut(width);
        vectorised!(simd => for (index, out) in vectors_mut(out).iter_mut().enumerate() {
            states.transpose(index * LANES, state);
            self.log_marginal(simd, state, products).store_array(out);
        });
    }

    #[inline(always)]
    fn log_marginal<S: Simd>(
        &self,
        simd: S,
        state: &[[f64; LANES]],
        products: &mut [[f64; LANES]],
    ) -> f64x8<S> {
        let variables = self.variables();
        let value = variables - 1;
        let at = |i: usize, j: usize| moments::product(variables, i, j);
        let half_terms = load(simd, &state[TERMS]) * (0.5 * self.power);
        let shapes = [half_terms + self.variances[0].shape, half_terms + self.variances[1].shape];
        let gammas = [
            ln_gamma(shapes[0]) + self.variances[0].log_factor,
            ln_gamma(shapes[1]) + self.variances[1].log_factor,
        ];
        let has_own = self.has_own;

        // For each variant of the mean: a factor, the logarithm of another, and Q.
        let zero = f64x8::splat(simd, 0.0);
        let mut variants = [[zero; 3]; 4];
        let mut count = 0;
        for is_own in 0..=usize::from(has_own) {
            let first_weight = self.first_weights[is_own];
            let weight = load(simd, &state[MOMENTS]);
            let first_share = f64x8::splat(simd, first_weight) / (weight + first_weight);
            for i in 0..variables {
                let apart = load(simd, &state[MOMENTS + 1 + i]) - load(simd, &state[self.first_cell() + i]);
                for j in 0..=i {
                    let other =
                        load(simd, &state[MOMENTS + 1 + j]) - load(simd, &state[self.first_cell() + j]);
                    let own = load(simd, &state[MOMENTS + at(i, j)]);
                    (own + apart * (weight * first_share) * other).store_array(&mut products[at(i, j)]);
                }
            }
            let mut log = zero;
            for pivot in 0..if is_own == 1 { self.precisions.len() } else { self.inputs } {
                let precision = load(simd, &products[at(pivot, pivot)]).max(0.0) + self.precisions[pivot];
                log -= ln(precision / self.precisions[pivot]) * 0.5;
                for i in pivot + 1..variables {
                    let ratio = load(simd, &products[at(i, pivot)]) / precision;
                    for j in pivot + 1..=i {
                        let left =
                            load(simd, &products[at(i, j)]) - ratio * load(simd, &products[at(j, pivot)]);
                        left.store_array(&mut products[at(i, j)]);
                    }
                }
            }
            let probability = if has_own {
                [1.0 - self.variants.own_dependence, self.variants.own_dependence][is_own]
            } else {
                1.0
            };
            let factor = first_share.sqrt() * probability;
            let squares = load(simd, &products[at(value, value)]);
            variants[count] = [factor, log, squares];
            count += 1;
            if let Some(rise) = self.rise {
                let row = value - 1;
                let span =
                    (load(simd, &state[LAST_ROW]) - load(simd, &state[self.first_cell() + row])).max(1.0);
                let prior = span * span / rise;
                let precision = load(simd, &products[at(row, row)]).max(0.0) + prior;
                let cross = load(simd, &products[at(value, row)]);
                variants[count - 1][0] = factor * (1.0 - self.variants.sloped);
                variants[count] = [
                    factor * (prior / precision).sqrt() * self.variants.sloped,
                    log,
                    squares - cross / precision * cross,
                ];
                count += 1;
            }
        }

        let mut logs = [[zero; 2]; 4];
        let mut top = f64x8::splat(simd, f64::MIN);
        for variant in 0..count {
            let [_, log, squares] = variants[variant];
            let half_squares = squares.max(0.0) * (0.5 * self.power) + half_terms * self.floor;
            for prior in 0..2 {
                logs[variant][prior] =
                    log + gammas[prior] - shapes[prior] * ln(half_squares + self.variances[prior].scale);
                top = top.max(logs[variant][prior]);
            }
        }
        let mut total = zero;
        for variant in 0..count {
            total += variants[variant][0] * (exp(logs[variant][0] - top) + exp(logs[variant][1] - top));
        }
        load(simd, &state[CONSTANT]) - half_terms * TAU.ln() + top + ln(total)
    }
}
