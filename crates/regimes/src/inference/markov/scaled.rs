//! The filter and the smoother over one block, in plain doubles.

use fearless_simd::{f64x4, prelude::*};

use super::shape::{Shape, each, update};
use crate::Chain;
use crate::math::level::vectorised;
use crate::math::wide::{Wide, exponent_of, power_of_two};

/// Weights are at most about one, and terms below 2^-1000 are dropped. A predicted weight above this
/// has therefore lost less than 2^-80 of itself.
const SOUND: i64 = -900;
/// Rows between rescalings, which are by powers of two and so exact.
const RESCALE: usize = 8;

pub(super) struct Scaled<H: Shape> {
    shape: H,
    transitions: Vec<f64>,
    /// The diagonal, and the transpose without it.
    stay: H::Row,
    moves: Vec<f64>,
    /// The expected transitions, less the factor of the transition matrix.
    pairs: Vec<f64>,
}

impl<H: Shape> Scaled<H> {
    pub fn new(shape: H, chain: &Chain) -> Self {
        let (entries, mut stay) = (chain.transitions(), shape.row(0.0));
        (0..shape.regimes()).for_each(|regime| stay[regime] = entries[regime][regime]);
        let moves = shape.matrix(0.0, |to, from| if from == to { 0.0 } else { entries[from][to] });
        Self {
            shape,
            transitions: shape.matrix(0.0, |from, to| entries[from][to]),
            stay,
            moves,
            pairs: Vec::new(),
        }
    }

    /// Writes the filtered weights, moves `carried` on to the prediction after the block, and returns
    /// the total weight. If digits may have been lost it returns `None`, and leaves `carried` alone.
    pub fn forward(&self, carried: &mut [Wide], densities: &[f64], out: &mut [f64]) -> Option<Wide> {
        vectorised!(simd => {
            let (shape, regimes, stride) = (self.shape, self.shape.regimes(), self.shape.stride());
            let (mut predicted, mut filtered, mut least) = (shape.row(0.0), shape.row(0.0), shape.row(1.0));
            let mut unit = carried.iter().map(|weight| weight.exponent).max().unwrap_or(0);
            (0..regimes).for_each(|regime| predicted[regime] = carried[regime].in_units(unit));
            for (densities, out) in densities.chunks(RESCALE * stride).zip(out.chunks_mut(RESCALE * regimes)) {
                let power = exponent_of(predicted.iter().sum());
                unit += power;
                for weight in predicted.iter_mut() {
                    *weight *= power_of_two(-power);
                }
                for (density, out) in densities.chunks_exact(stride).zip(out.chunks_exact_mut(regimes)) {
                    each(simd, &mut filtered, &predicted, density, #[inline(always)] |weight, density| weight * density);
                    out.copy_from_slice(&filtered[..regimes]);
                    shape.times(simd, &filtered, &self.transitions, &mut predicted);
                    update(simd, &mut least, &predicted, #[inline(always)] |least, weight| least.min(weight));
                }
            }
            let in_unit = |weight: f64| Wide { mantissa: weight, exponent: unit }.tidy();
            (0..regimes).all(|regime| least[regime] >= power_of_two(SOUND)).then(|| {
                (0..regimes).for_each(|regime| carried[regime] = in_unit(predicted[regime]));
                in_unit(filtered.iter().sum())
            })
        })
    }

    /// Turns filtered `weights` into smoothed probabilities, given those of the `next` row. Writes the
    /// probability of a `change` after each row, or else adds to the expected `transitions`.
    pub fn backward(
        &mut self,
        weights: &mut [f64],
        next: &[f64],
        change: &mut [f64],
        transitions: Option<&mut [f64]>,
    ) {
        let Some(transitions) = transitions else { return self.correct::<false>(weights, next, change) };
        self.pairs.clear();
        self.pairs.resize(self.transitions.len(), 0.0);
        self.correct::<true>(weights, next, change);
        let rows = self.pairs.chunks(self.shape.stride()).zip(self.transitions.chunks(self.shape.stride()));
        for (counts, (pairs, chances)) in transitions.chunks_mut(self.shape.regimes()).zip(rows) {
            counts
                .iter_mut()
                .zip(pairs)
                .zip(chances)
                .for_each(|((count, pair), chance)| *count += pair * chance);
        }
    }

    fn correct<const COUNT: bool>(&mut self, weights: &mut [f64], next: &[f64], change: &mut [f64]) {
        vectorised!(simd => {
            let (shape, regimes, pairs) = (self.shape, self.shape.regimes(), &mut self.pairs[..]);
            let (mut smoothed, mut filtered, mut ratio, mut moved) = (shape.row(0.0), shape.row(0.0), shape.row(0.0), shape.row(0.0));
            smoothed[..regimes].copy_from_slice(&next[..regimes]);
            for (row, change) in weights.chunks_exact_mut(regimes).zip(change).rev() {
                filtered[..regimes].copy_from_slice(row);
                // The ratio of smoothed to predicted. The division does not wait for the previous row.
                shape.times(simd, &filtered, &self.transitions, &mut ratio);
                update(simd, &mut ratio, &smoothed, #[inline(always)] |predicted, smoothed| smoothed * (1.0 / predicted.max(f64::MIN_POSITIVE)));
                shape.times(simd, &ratio, &self.moves, &mut moved);
                let mut changed = f64x4::splat(simd, 0.0);
                update(simd, &mut moved, &filtered, #[inline(always)] |moved, filtered| {
                    changed += moved * filtered;
                    moved * filtered
                });
                each(simd, &mut smoothed, &filtered, &self.stay, #[inline(always)] |filtered, stay| filtered * stay);
                update(simd, &mut smoothed, &ratio, #[inline(always)] |stayed, ratio| stayed * ratio);
                update(simd, &mut smoothed, &moved, #[inline(always)] |stayed, moved| stayed + moved);
                each(simd, &mut moved, &smoothed, &smoothed, #[inline(always)] |smoothed, _| smoothed.min(1.0));
                row.copy_from_slice(&moved[..regimes]);
                if COUNT {
                    for (from, pairs) in pairs[..regimes * shape.stride()].chunks_exact_mut(shape.stride()).enumerate() {
                        update(simd, pairs, &ratio, #[inline(always)] |pair, ratio| ratio.mul_add(filtered[from], pair));
                    }
                } else {
                    *change = changed.reduce_sum().min(1.0);
                }
            }
        });
    }
}
