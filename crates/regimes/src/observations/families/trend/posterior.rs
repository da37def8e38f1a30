//! The posterior of one column's polynomial and noise variance, updated a row at a time.
//!
//! The precision of the coefficients is kept as UᵀDU with U unit upper triangular, and each row is
//! rotated in (Gentleman's method). Unlike sums of powers, this keeps its digits on long segments, steep
//! slopes and distant levels, and a missing cell costs nothing.

use fearless_simd::prelude::*;

use super::prior::Prior;
use crate::math::elementary::ln;
use crate::math::level::vectorised;
use crate::math::marginal::Marginal;
use crate::math::special::digamma;
use crate::math::vector::{LANES, load, vectors, vectors_mut};
use crate::observations::likelihood::IMMATERIAL;
use crate::observations::regression::effects::effect_at;

/// The rows whose logarithms are taken together.
const CHUNK: usize = 32;
/// The running product is folded into its logarithm when it leaves this range.
const SAFE: std::ops::Range<f64> = 1e-100..1e100;

/// For a polynomial of `P` terms.
pub(super) struct Posterior<const P: usize> {
    /// Row `i` holds D at `i`, and U after it.
    factor: [[f64; P]; P],
    /// U times the mean of the coefficients. Levels are taken about the prior's, to keep their digits.
    rotated: [f64; P],
    shape: f64,
    /// The scale, over the prior's.
    growth: f64,
    /// Γ(shape + ½) / Γ(shape).
    ratio: f64,
    /// The log-likelihood is `log + ½ ln product - shape · ln growth`.
    log: f64,
    product: f64,
}

/// One column of a span.
pub(super) struct Column<'a> {
    pub prior: &'a Prior,
    /// The position of its first cell. The others follow at this `stride`.
    pub position: usize,
    pub cells: &'a [f64],
    pub stride: usize,
    /// Row by row.
    pub inputs: &'a [f64],
    pub centre: &'a [f64],
    /// What the segment has shown of the effects: the slope and the curvature of half its squared residuals, with
    /// the polynomial integrated out. Then, for each input, its latest departure and what `rotated` is for the cells.
    pub tracks: &'a mut [f64],
}

/// The slope and the curvature, which begin the tracks and end a column's sums.
pub(super) fn effect_statistics(inputs: usize) -> usize {
    inputs * (1 + inputs)
}

pub(super) fn track_size(terms: usize, inputs: usize) -> usize {
    effect_statistics(inputs) + inputs * (1 + terms)
}

pub(super) fn state_size(terms: usize) -> usize {
    terms * (terms + 1) + 5
}

/// A column's sums: the weight, Σ τ, Σ ln τ, Σ τ δ, Σ τ δ δᵀ and the rows, for the precision τ of the noise times
/// the prior's scale, and the coefficients' departure δ from the prior's mean.
pub(super) fn statistics(terms: usize) -> usize {
    4 + terms * (terms + 1)
}

impl<const P: usize> Posterior<P> {
    pub fn load(state: &[f64]) -> Self {
        let (state, rest) = (&state[..state_size(P)], P * (P + 1));
        let (factor, rotated) = (
            std::array::from_fn(|i| std::array::from_fn(|k| state[i * P + k])),
            std::array::from_fn(|i| state[P * P + i]),
        );
        Self {
            factor,
            rotated,
            shape: state[rest],
            growth: state[rest + 1],
            ratio: state[rest + 2],
            log: state[rest + 3],
            product: state[rest + 4],
        }
    }

    pub fn store(&self, state: &mut [f64]) {
        state[..P * P].copy_from_slice(self.factor.as_flattened());
        state[P * P..][..P].copy_from_slice(&self.rotated);
        state[P * (P + 1)..].copy_from_slice(&[self.shape, self.growth, self.ratio, self.log, self.product]);
    }

    /// Takes a value into the coefficients. Returns its departure from their prediction, and the share of that
    /// departure's variance that is the noise's own.
    #[inline(always)]
    fn rotate_in(&mut self, position: f64, mut value: f64) -> (f64, f64) {
        let (mut powers, mut weight) = ([1.0; P], 1.0);
        (1..P).for_each(|i| powers[i] = powers[i - 1] * position);
        for i in 0..P {
            let (power, before) = (powers[i], self.factor[i][i]);
            self.factor[i][i] += weight * power * power;
            let share = weight / self.factor[i][i];
            for (later, entry) in powers.iter_mut().zip(&mut self.factor[i]).skip(i + 1) {
                *later -= power * *entry;
                *entry += share * power * *later;
            }
            value -= power * self.rotated[i];
            self.rotated[i] += share * power * value;
            weight = share * before;
        }
        (value, weight)
    }

    /// The distribution of the cell at `position`, to which its inputs add `shift`. The posterior is of no use afterwards.
    pub fn predict(&mut self, prior: &Prior, position: f64, shift: f64) -> Marginal {
        let (departure, weight) = self.rotate_in(position, 0.0);
        let scale = (prior.scale * self.growth / (self.shape * weight)).sqrt();
        Marginal::Student { mean: prior.mean[0] - departure + shift, scale, freedom: 2.0 * self.shape }
    }

    /// `per_square` and `per_row` come from the prior.
    #[inline(always)]
    fn observe(&mut self, position: f64, value: f64, (per_square, per_row): (f64, f64)) {
        if value.is_nan() {
            return;
        }
        let (value, weight) = self.rotate_in(position, value);
        self.growth += per_square * weight * value * value;
        self.product *= self.ratio * self.ratio * weight;
        (self.ratio, self.shape, self.log) = (self.shape / self.ratio, self.shape + 0.5, self.log + per_row);
        if !SAFE.contains(&self.product) {
            self.log += 0.5 * std::mem::replace(&mut self.product, 1.0).ln();
        }
    }

    /// Takes in a column's cell number `at`.
    #[inline(always)]
    fn take(&mut self, column: &mut Column, at: usize) {
        let position = (column.position + at) as f64;
        let mut value = column.cells[at * column.stride] - column.prior.mean[0];
        if !column.centre.is_empty() {
            let inputs = &column.inputs[at * column.centre.len()..];
            value -= effect_at(&column.prior.effects, inputs, column.centre);
            self.track(position, value, inputs, column);
        }
        self.observe(position, value, column.prior.constants);
    }

    /// Each input goes through the rotation that the `value` is about to go through, which leaves the part of it
    /// that the polynomial cannot explain.
    #[inline(never)]
    fn track(&self, position: f64, value: f64, inputs: &[f64], Column { centre, tracks, .. }: &mut Column) {
        if value.is_nan() {
            return;
        }
        let (sums, own) = tracks.split_at_mut(effect_statistics(centre.len()));
        let (departures, rotated) = own.split_at_mut(centre.len());
        for (input, rotated) in rotated.as_chunks_mut::<P>().0.iter_mut().enumerate() {
            let mut other = Self { rotated: *rotated, ..*self };
            departures[input] = other.rotate_in(position, inputs[input] - centre[input]).0;
            *rotated = other.rotated;
        }
        let (residual, weight) = Self { ..*self }.rotate_in(position, value);
        for (sums, other) in sums.chunks_mut(centre.len()).zip([residual].iter().chain(&*departures)) {
            sums.iter_mut().zip(&*departures).for_each(|(sum, own)| *sum += weight * own * other);
        }
    }

    /// Takes in the cells, and adds the log-likelihood after each to `out`.
    pub fn extend(&mut self, column: &mut Column, out: &mut [f64]) {
        for (chunk, out) in out.chunks_mut(CHUNK).enumerate() {
            let [mut logs, mut products, mut shapes, mut growths] = [[1.0; CHUNK]; 4];
            for at in 0..out.len() {
                self.take(column, chunk * CHUNK + at);
                (logs[at], products[at], shapes[at], growths[at]) =
                    (self.log, self.product, self.shape, self.growth);
            }
            finish(&mut logs[..out.len().next_multiple_of(LANES)], [&products, &shapes, &growths]);
            out.iter_mut().zip(logs).for_each(|(out, log)| *out += log);
        }
    }

    /// Like [`Posterior::extend`], but adds the posterior after each cell to `sums`, with the weights in `ending`.
    pub fn accumulate(&mut self, column: &mut Column, ending: &[f64], sums: &mut [f64]) {
        for (at, &weight) in ending.iter().enumerate() {
            self.take(column, at);
            if weight > IMMATERIAL {
                self.add_expectations(column.prior, weight, sums);
                let precision = weight * self.shape / (self.growth * column.prior.scale);
                sums[statistics(P)..]
                    .iter_mut()
                    .zip(&*column.tracks)
                    .for_each(|(sum, own)| *sum += precision * own);
            }
        }
    }

    fn add_expectations(&self, prior: &Prior, weight: f64, sums: &mut [f64]) {
        // U⁻¹, which gives both the mean and the covariance U⁻¹ D⁻¹ U⁻ᵀ.
        let mut inverse = [[0.0; P]; P];
        for i in (0..P).rev() {
            inverse[i] = std::array::from_fn(|k| {
                if k == i { 1.0 } else { -(i + 1..P).map(|j| self.factor[i][j] * inverse[j][k]).sum::<f64>() }
            });
        }
        let departure: [f64; P] = std::array::from_fn(|i| {
            (i..P).map(|k| inverse[i][k] * self.rotated[k]).sum::<f64>()
                - if i > 0 { prior.mean[i] } else { 0.0 }
        });
        let precision = self.shape / self.growth;
        sums[0] += weight;
        sums[statistics(P) - 1] += weight * 2.0 * (self.shape - prior.shape);
        sums[1] += weight * precision;
        sums[2] += weight * (digamma(self.shape) - self.growth.ln());
        for i in 0..P {
            sums[3 + i] += weight * precision * departure[i];
            for j in 0..=i {
                let spread: f64 = (i..P).map(|k| inverse[i][k] * inverse[j][k] / self.factor[k][k]).sum();
                sums[3 + P * (1 + i) + j] +=
                    weight * (precision * departure[i] * departure[j] + prior.scale * spread);
            }
        }
    }
}

fn finish(logs: &mut [f64], [products, shapes, growths]: [&[f64]; 3]) {
    vectorised!(simd => for (at, log) in vectors_mut(logs).iter_mut().enumerate() {
        let (product, shape, growth) = (load(simd, &vectors(products)[at]), load(simd, &vectors(shapes)[at]), load(simd, &vectors(growths)[at]));
        (ln(product).mul_add(0.5, load(simd, log)) - shape * ln(growth)).store_array(log);
    });
}
