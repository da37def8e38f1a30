//! [Forward-backward](super::forward_backward) over one block, in plain doubles that are rescaled by powers of two.

use fearless_simd::{f64x4, prelude::*};

use super::shape::{BATCH, Shape, each, four, rows, update};
use super::table::Table;
use crate::chain::Chain;
use crate::math::aligned::Aligned;
use crate::math::level::vectorised;
use crate::math::wide::{Wide, exponent_of, power_of_two};
use crate::memory;

/// Weights are at most about one, and terms below 2^-1000 are dropped. A predicted weight above this
/// has therefore lost less than 2^-80 of itself.
pub(super) const LEAST_EXACT: i64 = -900;
/// Rows between rescalings, which are by powers of two and so exact.
pub(super) const RESCALE: usize = 16;

/// How many rows ahead the smoother asks for memory.
const AHEAD: usize = 6;

pub(super) struct ScaledRecursion<H: Shape> {
    shape: H,
    transitions: Table,
    /// The transpose, without the diagonal.
    moves: Table,
    /// The expected transitions, less the factor of the transition matrix.
    pairs: Aligned,
}

impl<H: Shape> ScaledRecursion<H> {
    pub fn new(shape: H, chain: &Chain) -> Self {
        let moves =
            Table::new(
                chain.regimes(),
                0.0,
                |to, from| if from == to { 0.0 } else { chain.transitions()[from][to] },
            );
        Self { shape, transitions: Table::of(chain), moves, pairs: Aligned::default() }
    }

    /// Writes the filtered weights, moves `carried` on to the prediction after the block, and returns
    /// the total weight. If digits may have been lost it returns `None`, and leaves `carried` alone.
    /// The prediction from each row goes to `kept`, unless that is empty.
    pub fn forward(
        &self,
        carried: &mut [Wide],
        densities: &[f64],
        out: &mut [f64],
        kept: &mut [f64],
    ) -> Option<Wide> {
        vectorised!(simd => {
            let mut kept = kept.chunks_exact_mut(self.shape.stride());
            let (shape, regimes, stride) = (self.shape, self.shape.regimes(), self.shape.stride());
            let transitions = &self.transitions;
            rows!(shape, 0.0 => predicted, next, filtered);
            rows!(shape, 1.0 => least);
            let mut unit = carried.iter().map(|weight| weight.exponent).max().unwrap_or(0);
            (0..regimes).for_each(|regime| predicted[regime] = carried[regime].in_units(unit));
            for (densities, out) in densities.chunks(RESCALE * stride).zip(out.chunks_mut(RESCALE * regimes)) {
                let power = exponent_of(predicted.iter().sum());
                unit += power;
                for weight in predicted.iter_mut() {
                    *weight *= power_of_two(-power);
                }
                for (density, out) in densities.chunks_exact(stride).zip(out.chunks_exact_mut(regimes)) {
                    each(simd, filtered, predicted, density, #[inline(always)] |weight, density| weight * density);
                    shape.copy(filtered, out);
                    shape.times_product(simd, [predicted, density], filtered, transitions, next);
                    update(simd, predicted, next, #[inline(always)] |_, next| next);
                    update(simd, least, next, #[inline(always)] |least, weight| least.min(weight));
                    if regimes > 4 && let Some(kept) = kept.next() {
                        update(simd, kept, next, #[inline(always)] |_, next| next);
                    }
                }
            }
            let in_unit = |weight: f64| Wide { mantissa: weight, exponent: unit }.tidy();
            (0..regimes).all(|regime| least[regime] >= power_of_two(LEAST_EXACT)).then(|| {
                (0..regimes).for_each(|regime| carried[regime] = in_unit(predicted[regime]));
                in_unit(filtered.iter().sum())
            })
        })
    }

    /// Turns filtered `weights` into smoothed probabilities, given those of the `next` row and any `kept` predictions. Writes the
    /// probability of a `change` after each row, or else adds to the expected `transitions`.
    pub fn backward(
        &mut self,
        weights: &mut [f64],
        [next, kept]: [&[f64]; 2],
        change: &mut [f64],
        transitions: Option<&mut [f64]>,
    ) {
        // The processor drops most of a longer run of requests, so wider rows are asked for one by one.
        if self.shape.regimes() <= 4 {
            memory::prefetch(weights);
        }
        let Some(transitions) = transitions else {
            return self.correct::<false>(weights, [next, kept], change);
        };
        let waiting = if self.shape.regimes() <= 4 { 0 } else { 2 * BATCH };
        self.pairs.room((self.shape.stride() + waiting) * self.shape.stride()).fill(0.0);
        self.correct::<true>(weights, [next, kept], change);
        let rows =
            self.pairs.chunks(self.shape.stride()).zip(self.transitions.entries.chunks(self.shape.stride()));
        for (counts, (pairs, chances)) in transitions.chunks_mut(self.shape.regimes()).zip(rows) {
            for ((count, pair), chance) in counts.iter_mut().zip(pairs).zip(chances) {
                *count += pair * chance;
            }
        }
    }

    fn correct<const COUNT: bool>(
        &mut self,
        weights: &mut [f64],
        [next, kept]: [&[f64]; 2],
        change: &mut [f64],
    ) {
        vectorised!(simd => {
            let (shape, regimes, pairs) = (self.shape, self.shape.regimes(), &mut self.pairs[..]);
            let (transitions, moves, stay) = (&self.transitions, &self.moves, &self.transitions.diagonal[..shape.stride()]);
            rows!(shape, 0.0 => smoothed, filtered, inverse, ratio, moved);
            shape.copy(next, smoothed);
            for (left, (row, change)) in weights.chunks_exact_mut(regimes).zip(change).enumerate().rev() {
                if regimes > 4 {
                    memory::prefetch_before(row, AHEAD);
                }
                shape.copy(row, filtered);
                // One over the prediction, which does not wait for the row after.
                let predicted = if regimes > 4 && !kept.is_empty() {
                    let own = &kept[left * shape.stride()..][..shape.stride()];
                    memory::prefetch_before(own, AHEAD);
                    own
                } else {
                    shape.times(simd, filtered, transitions, ratio);
                    &*ratio
                };
                update(simd, inverse, predicted, #[inline(always)] |_, predicted| 1.0 / predicted.max(f64::MIN_POSITIVE));
                each(simd, ratio, smoothed, inverse, #[inline(always)] |smoothed, inverse| smoothed * inverse);
                shape.times_product(simd, [smoothed, inverse], ratio, moves, moved);
                let mut changed = f64x4::splat(simd, 0.0);
                for at in 0..shape.stride() / 4 {
                    let at = 4 * at;
                    let (weight, moving) = (four(simd, filtered, at), four(simd, moved, at));
                    let probability = weight.mul_add(moving, weight * four(simd, stay, at) * four(simd, ratio, at));
                    changed = weight.mul_add(moving, changed);
                    probability.store_slice(&mut smoothed[at..at + 4]);
                    probability.min(1.0).store_slice(&mut moved[at..at + 4]);
                }
                shape.copy(moved, row);
                if !COUNT {
                    *change = changed.reduce_sum().min(1.0);
                } else if shape.regimes() <= 4 || transitions.sparse.is_empty() {
                    shape.add_outer(simd, filtered, ratio, pairs, left);
                } else {
                    for (to, column) in transitions.sparse.iter().enumerate() {
                        column.iter().for_each(|&(from, _)| pairs[from * shape.stride() + to] += filtered[from] * ratio[to]);
                    }
                }
            }
        });
    }
}
