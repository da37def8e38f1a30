//! One row of Expectation Correction. Going back, probability is only split and summed, so smoothed weights
//! need no logarithms.

use fearless_simd::{f64x4, prelude::*};

use super::layout::Layout;
use super::workspace::{Group, KalmanLanes};
use crate::math::kalman::lanes::{SMALL_ROOM, collapse, exp_all, less_largest, room};
use crate::math::kalman::moments::copy;
use crate::math::kalman::smoother::{
    add_step, begin_reversal, factor_reversal, finish_reversal, reversal_density, reversal_length,
    smooth_back, weigh_reversal,
};
use crate::math::kalman::{Number, specialised};
use crate::math::quad::{Quad, vectors, vectors_mut};
use crate::math::vector::transposed;

/// A smaller probability counts as zero, which keeps subnormal numbers out.
pub(in crate::inference::switching_kalman) const LEAST: f64 = 1e-300;

impl KalmanLanes {
    /// Writes the smoothed sheet at a row, given the `later` one. Returns the probability of a change between
    /// them. With a `centre`, it also adds to the groups' sums.
    pub fn step_back(
        &mut self,
        filtered: &[Quad],
        later: &[Quad],
        smoothed: &mut [Quad],
        centre: Option<&[f64]>,
    ) -> f64 {
        let size = self.layout.size;
        let mut change = 0.0;
        for group in 0..self.groups.len() {
            smoothed[self.layout.place(group, 0)] = Quad::ZERO;
        }
        for group in 0..self.groups.len() {
            change += specialised!(simd, size => {
                let layout = self.layout.with_size(size);
                self.build_reversals(layout, group, vectors(simd, filtered));
                self.weigh_edges(layout, group, vectors(simd, later));
                let change = self.share(layout, group, vectors(simd, later));
                self.smooth_sources(simd, layout, group, centre);
                self.gather_back(layout, group, vectors_mut(simd, smoothed));
                change
            });
        }
        change
    }

    /// Each source's reversal is followed by its filtered weight.
    #[inline(always)]
    fn build_reversals<S: Simd>(&mut self, layout: Layout, group: usize, filtered: &[f64x4<S>]) {
        let (simd, length, mut small) = (filtered[0].simd, reversal_length(layout.size), SMALL_ROOM);
        let (scratch, reversals) =
            (room(simd, layout.size, &mut small, &mut self.room).1, vectors_mut(simd, &mut self.reversals));
        let step = &self.groups[group].systems.step;
        for (source, reversal) in reversals.chunks_exact_mut(length + 1).enumerate() {
            reversal[length] = layout.fetch(filtered, group, source, reversal);
            begin_reversal(layout.size, step, reversal);
        }
        for reversal in reversals.chunks_exact_mut(length + 1) {
            factor_reversal(layout.size, reversal);
        }
        for reversal in reversals.chunks_exact_mut(length + 1) {
            weigh_reversal(layout.size, reversal);
        }
        for reversal in reversals.chunks_exact_mut(length + 1) {
            finish_reversal(layout.size, step, reversal, scratch);
        }
    }

    /// Writes the odds of each edge in turn, by its density at the mean of the later Gaussian that it leads to.
    #[inline(always)]
    fn weigh_edges<S: Simd>(&mut self, layout: Layout, group: usize, later: &[f64x4<S>]) {
        let (simd, size, length, mut small) =
            (later[0].simd, layout.size, reversal_length(layout.size), SMALL_ROOM);
        let (scratch, reversals) =
            (room(simd, size, &mut small, &mut self.room).1, vectors(simd, &self.reversals));
        let (odds, mut used) = (vectors_mut(simd, &mut self.odds), 0);
        for (level, edges) in self.groups[group].edges.into.iter().enumerate() {
            let (mean, own) =
                (&later[layout.place(group, level)..][1..=size], &mut odds[used..][..edges.len()]);
            for (edge, odds) in edges.iter().zip(own.iter_mut()) {
                let reversal = &reversals[edge.source * (length + 1)..][..=length];
                *odds =
                    reversal[length] + edge.log.load(simd) + reversal_density(size, reversal, mean, scratch);
            }
            less_largest(simd, own);
            used += edges.len();
        }
        exp_all(&mut odds[..used]);
    }

    /// Shares each later Gaussian among the edges to it, and collapses the shares that each source gets.
    /// Returns the probability of a change.
    #[inline(always)]
    fn share<S: Simd>(&mut self, layout: Layout, group: usize, later: &[f64x4<S>]) -> f64 {
        let (simd, size, width, zero) = (later[0].simd, layout.size, layout.width(), later[0].constant(0.0));
        let (targets, mut odds, mut change) =
            (vectors_mut(simd, &mut self.items), vectors(simd, &self.odds), zero);
        let Group { edges, flows, .. } = &mut self.groups[group];
        for source in 0..layout.sources {
            targets[source * width] = zero;
        }
        for (level, (edges, flows)) in edges.into.iter().zip(flows).enumerate() {
            let (item, own, mut total) =
                (&later[layout.place(group, level)..][..width], &odds[..edges.len()], zero);
            odds = &odds[edges.len()..];
            for &odds in own {
                total += odds;
            }
            let scale = item[0] / total.max(1.0);
            for ((edge, &odds), flow) in edges.iter().zip(own).zip(vectors_mut(simd, flows)) {
                let probability = (odds * scale).if_above(zero.constant(LEAST), odds * scale, zero);
                collapse(size, &mut targets[edge.source * width..][..width], probability, &item[1..]);
                (*flow, change) = (*flow + probability, probability.mul_add(edge.changes.load(simd), change));
            }
        }
        change.reduce_sum()
    }

    /// Takes the collapsed Gaussian of each source back through its reversal, in place.
    #[inline(always)]
    fn smooth_sources<S: Simd>(&mut self, simd: S, layout: Layout, group: usize, centre: Option<&[f64]>) {
        let (size, width, mut small) = (layout.size, layout.width(), SMALL_ROOM);
        let ((earlier, scratch), Group { systems, sums, .. }) =
            (room(simd, size, &mut small, &mut self.room), &mut self.groups[group]);
        let items = vectors_mut(simd, &mut self.items);
        // Not a `zip` of two sets of chunks, which is not always inlined and then hides their constant lengths.
        let reversals = vectors(simd, &self.reversals).chunks_exact(reversal_length(size) + 1);
        for (source, reversal) in reversals.enumerate() {
            let item = &mut items[source * width..][..width];
            // One that got nothing holds old numbers, which must not be taken back again and again.
            if item[0].is_within(0.0, 0.0) {
                copy(width - 1, reversal, &mut item[1..]);
                continue;
            }
            smooth_back(size, reversal, &item[1..], earlier, scratch);
            if let Some(centre) = centre {
                add_step(
                    size,
                    (&systems.step, centre),
                    item[0],
                    [earlier, &item[1..]],
                    scratch,
                    vectors_mut(simd, sums),
                );
            }
            copy(width - 1, earlier, &mut item[1..]);
        }
    }

    /// Adds the smoothed sources to the cells that they came from.
    #[inline(always)]
    fn gather_back<S: Simd>(&mut self, layout: Layout, group: usize, smoothed: &mut [f64x4<S>]) {
        let (simd, size, width, regimes) = (smoothed[0].simd, layout.size, layout.width(), layout.regimes);
        let (items, transposed_items) =
            (vectors(simd, &self.items), &mut vectors_mut(simd, &mut self.transposed_items)[..4 * width]);
        if layout.sources > regimes {
            let (own, cells) = (&items[regimes * width..], &mut smoothed[layout.place(group, 0)..]);
            collapse(size, cells, own[0], &own[1..]);
            cells[width..layout.levels * width].copy_from_slice(&own[width..layout.levels * width]);
        }
        // A source that switches has its targets in its lanes, so four of them are turned round.
        for first in (0..regimes).step_by(4) {
            let sources = &items[first * width..regimes * width];
            let last = sources.len() - width;
            let (a, b) = (&sources[..width], &sources[last.min(width)..][..width]);
            let (c, d) = (&sources[last.min(2 * width)..][..width], &sources[last.min(3 * width)..][..width]);
            for at in 0..width {
                [
                    transposed_items[at],
                    transposed_items[width + at],
                    transposed_items[2 * width + at],
                    transposed_items[3 * width + at],
                ] = transposed([a[at], b[at], c[at], d[at]]);
            }
            let is_regime = f64x4::load_array(simd, [0.0, 1.0, 2.0, 3.0]).simd_lt((regimes - first) as f64);
            for item in transposed_items.chunks_exact(width).take(regimes - 4 * group) {
                let weight = is_regime.select(item[0], item[0].constant(0.0));
                collapse(size, &mut smoothed[layout.place(first / 4, 0)..][..width], weight, &item[1..]);
            }
        }
    }
}
