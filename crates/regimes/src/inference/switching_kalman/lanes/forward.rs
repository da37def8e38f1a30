//! One row of the filter. Weights are logarithms, less the largest.

use fearless_simd::{f64x4, prelude::*};

use super::layout::{Edge, Layout};
use super::workspace::KalmanLanes;
use crate::math::LOG_ZERO;
use crate::math::kalman::filter::{condition, predict};
use crate::math::kalman::lanes::{SMALL_ROOM, collapse, exp, exp_all, less_largest, room, scatter};
use crate::math::kalman::{LogProduct, Number, Row, dot, specialised};
use crate::math::quad::{Quad, vectors, vectors_mut};

impl KalmanLanes {
    /// Returns the logarithm that was taken off the weights. It is not finite if the row is impossible, or
    /// if any Gaussian has met a certain row or overflowed, even one that has no weight.
    pub fn step(&mut self, before: &[Quad], row: Row, after: &mut [Quad]) -> f64 {
        let size = self.layout.size;
        specialised!(simd, size => {
            self.step_with(self.layout.with_size(size), vectors(simd, before), row, vectors_mut(simd, after))
        })
    }

    #[inline(always)]
    fn step_with<S: Simd>(
        &mut self,
        layout: Layout,
        before: &[f64x4<S>],
        row: Row,
        after: &mut [f64x4<S>],
    ) -> f64 {
        let (simd, width, zero) = (before[0].simd, layout.width(), before[0].constant(0.0));
        let (mut nan_probe, mut most_merged, mut top) = (zero, zero, zero.constant(LOG_ZERO));
        for group in 0..self.groups.len() {
            nan_probe += self.advance(layout, group, before, row);
            let (moved, odds) = (vectors_mut(simd, &mut self.items), vectors_mut(simd, &mut self.odds));
            let (edges, mut into) = (&self.groups[group].edges, &self.groups[group].edges.into);
            if layout.levels > 1 {
                let (sources, entering) = moved.split_at_mut(layout.sources * width);
                most_merged = most_merged.max(merge(
                    layout,
                    sources,
                    std::slice::from_ref(&edges.switching),
                    odds,
                    entering,
                ));
                into = &edges.shortened;
            }
            most_merged =
                most_merged.max(merge(layout, moved, into, odds, &mut after[layout.place(group, 0)..]));
        }
        self.has_merged |= !most_merged.is_within(0.0, 1.0);
        for item in after.chunks_exact(width) {
            top = top.max(item[0]);
        }
        let top = top.reduce_max();
        for item in after.chunks_exact_mut(width) {
            item[0] -= top;
        }
        top + nan_probe.reduce_sum()
    }

    /// Takes a group's sources through the row, into the items. Returns zeros if all is finite.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, layout: Layout, group: usize, before: &[f64x4<S>], row: Row) -> f64x4<S> {
        let (simd, size, width, zero) =
            (before[0].simd, layout.size, layout.width(), before[0].constant(0.0));
        let (systems, mut small, mut nan_probe) = (&mut self.groups[group].systems, SMALL_ROOM, zero);
        systems.read(simd, row);
        let ((moments, scratch), count) =
            (room(simd, size, &mut small, &mut self.room), systems.measurement.values.len());
        let (moved, spreads) = (vectors_mut(simd, &mut self.items), vectors_mut(simd, &mut self.spreads));
        let moved = &mut moved[..layout.sources * width];
        for (source, item) in moved.chunks_exact_mut(width).enumerate() {
            item[0] = layout.fetch(before, group, source, moments);
            predict(size, &systems.step, moments, &mut item[1..], scratch);
        }
        for at in 0..count {
            for (source, item) in moved.chunks_exact_mut(width).enumerate() {
                let [square, spread] = condition(size, &systems.measurement, at, &mut item[1..], scratch);
                (item[0], spreads[source * count + at]) = (square.mul_add(-0.5, item[0]), spread);
                nan_probe = square.mul_add(zero, nan_probe);
            }
        }
        for (source, item) in moved.chunks_exact_mut(width).enumerate() {
            let mut determinant = LogProduct::new(zero);
            for &spread in &spreads[source * count..][..count] {
                determinant.times(spread);
            }
            let log = determinant.ln();
            item[0] = log.mul_add(-0.5, item[0]);
            nan_probe += dot!(log * zero, size, |i| item[1 + i] + item[1 + size + i * (size + 1)], zero);
        }
        nan_probe
    }

    /// Writes each regime's weight and moments, over all its levels. `are_logs` describes the sheet's weights.
    pub fn collapse_levels(&mut self, sheet: &[Quad], are_logs: bool, out: &mut [f64]) {
        let size = self.layout.size;
        specialised!(simd, size => {
            let (layout, sheet) = (self.layout.with_size(size), vectors(simd, sheet));
            let (width, collapsed) = (layout.width(), &mut vectors_mut(simd, &mut self.items)[..layout.width()]);
            for group in 0..self.groups.len() {
                let mut item = &sheet[layout.place(group, 0)..][..width];
                if are_logs || layout.levels > 1 {
                    collapsed[0] = f64x4::splat(simd, 0.0);
                    for level in 0..layout.levels {
                        let item = &sheet[layout.place(group, level)..][..width];
                        collapse(size, collapsed, if are_logs { exp(item[0]) } else { item[0] }, &item[1..]);
                    }
                    item = collapsed;
                }
                scatter(item, &mut out[layout.part(group)], width, 0);
            }
        })
    }
}

/// Merges the `sources` that come by each list of edges into one item of `out`. Returns the most that had any
/// weight in one list.
#[inline(always)]
fn merge<S: Simd>(
    layout: Layout,
    sources: &[f64x4<S>],
    lists: &[Vec<Edge>],
    odds: &mut [f64x4<S>],
    out: &mut [f64x4<S>],
) -> f64x4<S> {
    let (simd, width, zero) = (out[0].simd, layout.width(), out[0].constant(0.0));
    let (one, never, (tops, odds)) =
        (zero.constant(1.0), zero.constant(LOG_ZERO), odds.split_at_mut(lists.len()));
    let (mut most_merged, mut used) = (zero, 0);
    for (edges, top) in lists.iter().zip(tops.iter_mut()) {
        let (own, mut count) = (&mut odds[used..][..edges.len()], zero);
        for (edge, odds) in edges.iter().zip(own.iter_mut()) {
            *odds = sources[edge.source * width] + edge.log.load(simd);
            count += odds.if_above(never, one, zero);
        }
        (*top, most_merged, used) = (less_largest(simd, own), most_merged.max(count), used + edges.len());
    }
    exp_all(&mut odds[..used]);
    let mut weights = odds.iter();
    for (edges, out) in lists.iter().zip(out.chunks_exact_mut(width)) {
        out[0] = zero;
        for (edge, &weight) in edges.iter().zip(&mut weights) {
            collapse(layout.size, out, weight, &sources[edge.source * width..][1..width]);
        }
    }
    for (&top, out) in tops.iter().zip(out.chunks_exact_mut(width)) {
        out[0] = top + out[0].max(one).ln_of_normal();
    }
    most_merged
}
