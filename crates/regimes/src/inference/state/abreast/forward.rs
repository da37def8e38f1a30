//! One row of the filter. Weights are logarithms, less the largest.

use fearless_simd::{f64x4, prelude::*};

use super::Abreast;
use super::layout::{Layout, Way};
use crate::math::kalman::lanes::{Quad, SMALL_ROOM, copy, exp, pool, room, scatter, vectors, vectors_mut};
use crate::math::kalman::steps::{predict, update};
use crate::math::kalman::{Number, specialised};

const NEVER: f64 = f64::NEG_INFINITY;

impl Abreast {
    /// Returns the logarithm that was taken off the weights. It is not finite if the row is impossible, or
    /// if any Gaussian has met a certain row or overflowed, even one that has no weight.
    pub(super) fn step(&mut self, before: &[Quad], row: &[f64], after: &mut [Quad]) -> f64 {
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
        row: &[f64],
        after: &mut [f64x4<S>],
    ) -> f64 {
        let (simd, size, width, zero) =
            (before[0].simd, layout.size, layout.width(), before[0].constant(0.0));
        let (mut small, mut doubt, mut crowd, mut top) = (SMALL_ROOM, zero, zero, zero.constant(NEVER));
        let (moments, scratch) = room(simd, size, &mut small, &mut self.room);
        let moved = vectors_mut(simd, &mut self.items);
        for (index, group) in self.groups.iter_mut().enumerate() {
            group.systems.read(simd, row);
            for source in 0..layout.sources {
                let weight = layout.fetch(before, index, source, moments);
                predict(size, &group.systems.step, moments, scratch);
                let (log, item) = (
                    update(size, &group.systems.reading, moments, scratch),
                    &mut moved[source * width..][..width],
                );
                item[0] = weight + log;
                copy(width - 1, moments, &mut item[1..]);
                let mut all = log;
                for i in 0..size {
                    all += moments[i] + moments[size + i * (size + 1)];
                }
                doubt += all * zero;
            }
            let mut ways = &group.ways.into;
            if layout.levels > 1 {
                let (sources, entering) = moved.split_at_mut(layout.sources * width);
                crowd = crowd.max(merge(layout, sources, &group.ways.switching, entering));
                ways = &group.ways.shortened;
            }
            for (level, ways) in ways.iter().enumerate() {
                let item = &mut after[layout.place(index, level)..];
                crowd = crowd.max(merge(layout, moved, ways, item));
                top = top.max(item[0]);
            }
        }
        self.has_merged |= !crowd.is_within(0.0, 1.0);
        let top = top.reduce_max();
        for item in after.chunks_exact_mut(width) {
            item[0] -= top;
        }
        top + doubt.reduce_sum()
    }

    /// Writes each regime's weight and moments, over all its levels. `are_logs` describes the sheet's weights.
    pub(super) fn pool_levels(&mut self, sheet: &[Quad], are_logs: bool, out: &mut [f64]) {
        let size = self.layout.size;
        specialised!(simd, size => {
            let (layout, sheet) = (self.layout.with_size(size), vectors(simd, sheet));
            let (width, pooled) = (layout.width(), &mut vectors_mut(simd, &mut self.items)[..layout.width()]);
            for group in 0..self.groups.len() {
                let mut item = &sheet[layout.place(group, 0)..][..width];
                if are_logs || layout.levels > 1 {
                    pooled[0] = f64x4::splat(simd, 0.0);
                    for level in 0..layout.levels {
                        let item = &sheet[layout.place(group, level)..][..width];
                        pool(size, pooled, if are_logs { exp(item[0]) } else { item[0] }, &item[1..]);
                    }
                    item = pooled;
                }
                scatter(item, &mut out[layout.part(group)], width, 0);
            }
        })
    }
}

/// Merges the `sources` that come by these `ways` into one item. Returns how many had any weight.
#[inline(always)]
fn merge<S: Simd>(layout: Layout, sources: &[f64x4<S>], ways: &[Way], out: &mut [f64x4<S>]) -> f64x4<S> {
    let (simd, width, out) = (out[0].simd, layout.width(), &mut out[..layout.width()]);
    let (zero, one, never) = (out[0].constant(0.0), out[0].constant(1.0), out[0].constant(NEVER));
    let (mut top, mut count) = (never, zero);
    for way in ways {
        let log = sources[way.source * width] + way.log.load(simd);
        (top, count) = (top.max(log), count + log.if_above(never, one, zero));
    }
    out[0] = zero;
    for way in ways {
        let item = &sources[way.source * width..][..width];
        let weight =
            if ways.len() == 1 { one } else { exp(item[0] + way.log.load(simd) - top.max(f64::MIN)) };
        pool(layout.size, out, weight, &item[1..]);
    }
    out[0] = if ways.len() == 1 { top } else { top + out[0].max(one).ln_of_normal() };
    count
}
