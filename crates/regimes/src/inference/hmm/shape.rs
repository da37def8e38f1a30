//! Products of a row with an S × S matrix. With up to four regimes a row is one vector in a register;
//! with more it lives in memory. The recursions are written once, for either shape.

use std::ops::{Deref, DerefMut};

use fearless_simd::{f64x4, f64x8, mask16x8, prelude::*, u16x8, u64x4};

use super::table::Table;
use crate::inference::densities::stride;
use crate::math::aligned::Aligned;
use crate::math::largest;
use crate::math::vector::{LANES, load, vectors, vectors_mut};

pub(super) const BATCH: usize = 32;

pub(super) trait Shape: Copy + 'static {
    /// One number per regime, padded to the stride.
    type Row: DerefMut<Target = [f64]>;

    fn regimes(self) -> usize;

    fn row(self, value: f64) -> Self::Row;

    /// `out[j] = Σ row[i] · matrix[i][j]`.
    fn times<S: Simd>(self, simd: S, row: &[f64], matrix: &Table, out: &mut [f64]);

    /// The same for the row `a · b`, which is `product`. A recursion waits for `a` only, so a shape can
    /// multiply by `b` beforehand.
    #[inline(always)]
    fn times_product<S: Simd>(
        self,
        simd: S,
        _factors: [&[f64]; 2],
        product: &[f64],
        matrix: &Table,
        out: &mut [f64],
    ) {
        self.times(simd, product, matrix, out);
    }

    /// `matrix[i][j] += a[i] · b[j]`, at the latest when there are no turns `left`, which count down. The matrix is
    /// as tall as it is wide, and is followed by room for two rows for each of the [`BATCH`].
    fn add_outer<S: Simd>(self, simd: S, a: &[f64], b: &[f64], matrix: &mut [f64], left: usize);

    /// Copies the numbers of the regimes, but no padding.
    #[inline(always)]
    fn copy(self, from: &[f64], to: &mut [f64]) {
        let ((whole, rest), to) =
            (from[..self.regimes()].as_chunks::<4>(), to[..self.regimes()].as_chunks_mut::<4>());
        to.0.iter_mut().zip(whole).for_each(|(to, from)| *to = *from);
        for at in 0..3 {
            if let (Some(to), Some(from)) = (to.1.get_mut(at), rest.get(at)) {
                *to = *from;
            }
        }
    }

    /// `out[j]` is the largest `row[i] + matrix[i][j]`, and `from[j]` an `i` that gives it.
    fn best<S: Simd>(self, simd: S, row: &[f64], matrix: &Table, out: &mut [f64], from: &mut [u16]);

    #[inline(always)]
    fn stride(self) -> usize {
        stride(self.regimes())
    }
}

/// Evaluates `$body` with `$shape` bound to the shape for `$regimes`.
macro_rules! with_shape {
    ($regimes:expr, $shape:ident => $body:expr) => {{
        use $crate::inference::hmm::shape::{Few, Many};
        match $regimes {
            1 => with_shape!(@ Few::<1>, $shape => $body),
            2 => with_shape!(@ Few::<2>, $shape => $body),
            3 => with_shape!(@ Few::<3>, $shape => $body),
            4 => with_shape!(@ Few::<4>, $shape => $body),
            regimes => with_shape!(@ Many(regimes), $shape => $body),
        }
    }};
    (@ $value:expr, $shape:ident => $body:expr) => {{
        let $shape = $value;
        $body
    }};
}
pub(super) use with_shape;

/// Declares rows filled with `$value`, as slices. Each is a variable of its own, so that with few regimes it
/// can live in a register.
macro_rules! rows {
    ($shape:ident, $value:literal => $($row:ident),*) => {$(
        let mut $row = $shape.row($value);
        let $row = &mut $row[..$shape.stride()];
    )*};
}
pub(super) use rows;

#[inline(always)]
pub(super) fn four<S: Simd>(simd: S, row: &[f64], at: usize) -> f64x4<S> {
    f64x4::from_slice(simd, &row[at..at + 4])
}

/// `out = operation(a, b)`, four numbers at a time.
#[inline(always)]
pub(super) fn each<S: Simd>(
    simd: S,
    out: &mut [f64],
    a: &[f64],
    b: &[f64],
    mut operation: impl FnMut(f64x4<S>, f64x4<S>) -> f64x4<S>,
) {
    for ((out, a), b) in out.as_chunks_mut().0.iter_mut().zip(a.as_chunks().0).zip(b.as_chunks().0) {
        operation(f64x4::load_array_ref(simd, a), f64x4::load_array_ref(simd, b)).store_array(out);
    }
}

/// `out = operation(out, other)`, four numbers at a time.
#[inline(always)]
pub(super) fn update<S: Simd>(
    simd: S,
    out: &mut [f64],
    other: &[f64],
    mut operation: impl FnMut(f64x4<S>, f64x4<S>) -> f64x4<S>,
) {
    for (out, other) in out.as_chunks_mut().0.iter_mut().zip(other.as_chunks().0) {
        operation(f64x4::load_array_ref(simd, out), f64x4::load_array_ref(simd, other)).store_array(out);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Few<const REGIMES: usize>;

pub(super) struct Four([f64; 4]);

impl Deref for Four {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Four {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

impl<const REGIMES: usize> Shape for Few<REGIMES> {
    type Row = Four;

    #[inline(always)]
    fn regimes(self) -> usize {
        REGIMES
    }

    #[inline(always)]
    fn row(self, value: f64) -> Four {
        Four([value; 4])
    }

    #[inline(always)]
    fn times<S: Simd>(self, simd: S, row: &[f64], matrix: &Table, out: &mut [f64]) {
        let matrix = &matrix.entries.as_chunks::<4>().0[..REGIMES];
        let mut sum = f64x4::load_array_ref(simd, &matrix[0]) * row[0];
        for i in 1..REGIMES {
            sum = f64x4::load_array_ref(simd, &matrix[i]).mul_add(row[i], sum);
        }
        sum.store_slice(&mut out[..4]);
    }

    #[inline(always)]
    fn times_product<S: Simd>(
        self,
        simd: S,
        [a, b]: [&[f64]; 2],
        _: &[f64],
        matrix: &Table,
        out: &mut [f64],
    ) {
        let (matrix, mut sums) =
            (&matrix.entries.as_chunks::<4>().0[..REGIMES], [f64x4::splat(simd, 0.0); 2]);
        for i in 0..REGIMES {
            let entries = f64x4::load_array_ref(simd, &matrix[i]) * b[i];
            sums[i / 2] = if i % 2 == 0 { entries * a[i] } else { entries.mul_add(a[i], sums[i / 2]) };
        }
        (if REGIMES > 2 { sums[0] + sums[1] } else { sums[0] }).store_slice(&mut out[..4]);
    }

    #[inline(always)]
    fn add_outer<S: Simd>(self, simd: S, a: &[f64], b: &[f64], matrix: &mut [f64], _: usize) {
        for (i, row) in matrix.as_chunks_mut::<4>().0[..REGIMES].iter_mut().enumerate() {
            four(simd, b, 0).mul_add(a[i], f64x4::load_array_ref(simd, row)).store_array(row);
        }
    }

    #[inline(always)]
    fn best<S: Simd>(self, simd: S, row: &[f64], matrix: &Table, out: &mut [f64], from: &mut [u16]) {
        let matrix = &matrix.entries.as_chunks::<4>().0[..REGIMES];
        let (mut best, mut source) =
            (f64x4::load_array_ref(simd, &matrix[0]) + row[0], u64x4::splat(simd, 0));
        for i in 1..REGIMES {
            let rival = f64x4::load_array_ref(simd, &matrix[i]) + row[i];
            source = rival.simd_gt(best).select(u64x4::splat(simd, i as u64), source);
            best = best.max(rival);
        }
        best.store_slice(&mut out[..4]);
        for (lane, from) in from[..4].iter_mut().enumerate() {
            *from = source[lane] as u16;
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Many(pub usize);

impl Many {
    /// The product for `N` vectors of columns at once, whose sums do not wait for each other.
    #[inline(always)]
    fn times_part<S: Simd, const N: usize>(
        self,
        simd: S,
        row: &[f64],
        matrix: &[f64],
        first: usize,
        out: &mut [[f64; LANES]; N],
    ) {
        let ([mut even, mut odd], stride) = ([[f64x8::splat(simd, 0.0); N]; 2], self.stride());
        for (&[a, b], entries) in row.as_chunks().0.iter().zip(matrix.chunks_exact(2 * stride)) {
            let (upper, lower) =
                (&vectors(entries)[first..first + N], &vectors(&entries[stride..])[first..first + N]);
            for at in 0..N {
                (even[at], odd[at]) =
                    (load(simd, &upper[at]).mul_add(a, even[at]), load(simd, &lower[at]).mul_add(b, odd[at]));
            }
        }
        for (at, out) in out.iter_mut().enumerate() {
            if self.0 % 2 == 1 {
                even[at] = load(simd, &vectors(&matrix[(self.0 - 1) * stride..])[first + at])
                    .mul_add(row[self.0 - 1], even[at]);
            }
            (even[at] + odd[at]).store_array(out);
        }
    }

    #[inline(always)]
    fn times_by_parts<S: Simd, const N: usize>(self, simd: S, row: &[f64], matrix: &[f64], out: &mut [f64]) {
        let (parts, rest) = vectors_mut(out).as_chunks_mut::<N>();
        for (index, out) in parts.iter_mut().enumerate() {
            self.times_part(simd, row, matrix, N * index, out);
        }
        for (index, out) in rest.iter_mut().enumerate() {
            self.times_part(simd, row, matrix, N * parts.len() + index, std::array::from_mut(out));
        }
    }
}

impl Shape for Many {
    type Row = Aligned;

    #[inline(always)]
    fn regimes(self) -> usize {
        self.0
    }

    #[inline(always)]
    fn row(self, value: f64) -> Aligned {
        Aligned::filled(self.stride(), value)
    }

    #[inline(always)]
    fn times<S: Simd>(self, simd: S, row: &[f64], matrix: &Table, out: &mut [f64]) {
        if !matrix.sparse.is_empty() {
            for (out, column) in out.iter_mut().zip(&matrix.sparse) {
                *out = column.iter().fold(0.0, |sum, &(i, entry)| sum + row[i] * entry);
            }
            return out[self.0..].fill(0.0);
        }
        // As many sums as the registers hold. Each is added in the same order either way.
        if size_of::<S::f64s>() >= size_of::<[f64; LANES]>() {
            self.times_by_parts::<S, 4>(simd, row, &matrix.entries, out)
        } else {
            self.times_by_parts::<S, 2>(simd, row, &matrix.entries, out)
        }
    }

    #[inline(always)]
    fn add_outer<S: Simd>(self, simd: S, a: &[f64], b: &[f64], matrix: &mut [f64], left: usize) {
        let (stride, slot) = (self.stride(), left % BATCH);
        let (matrix, waiting) = matrix.split_at_mut(stride * stride);
        let (lefts, rights) = waiting[2 * slot * stride..][..2 * stride].split_at_mut(stride);
        update(
            simd,
            lefts,
            a,
            #[inline(always)]
            |_, a| a,
        );
        update(
            simd,
            rights,
            b,
            #[inline(always)]
            |_, b| b,
        );
        if slot > 0 {
            return;
        }
        // Four rows and one vector of columns stay in registers through all the turns.
        for (top, rows) in
            matrix[..self.0.next_multiple_of(4) * stride].chunks_exact_mut(4 * stride).enumerate()
        {
            for column in 0..stride / LANES {
                let mut sums = [f64x8::splat(simd, 0.0); 4];
                for turn in waiting.chunks_exact(2 * stride) {
                    let (a, b) =
                        (&turn.as_chunks::<4>().0[top], load(simd, &vectors(&turn[stride..])[column]));
                    for row in 0..4 {
                        sums[row] = b.mul_add(a[row], sums[row]);
                    }
                }
                for (row, &sum) in sums.iter().enumerate() {
                    let entries = &mut vectors_mut(&mut rows[row * stride..])[column];
                    (load(simd, entries) + sum).store_array(entries);
                }
            }
        }
    }

    /// Staying is tried first. Moves are then tried only from the regimes that are not too far behind the leader to
    /// beat it somewhere, which are seldom more than a few.
    #[inline(always)]
    fn best<S: Simd>(self, simd: S, row: &[f64], matrix: &Table, out: &mut [f64], from: &mut [u16]) {
        if !matrix.sparse.is_empty() {
            for ((out, from), column) in out.iter_mut().zip(from).zip(&matrix.sparse) {
                let best;
                (best, *out) = largest(column.iter().map(|&(i, entry)| row[i] + entry));
                *from = column.get(best).map_or(0, |own| own.0 as u16);
            }
            return;
        }
        let (stride, mut top, mut leader) = (self.stride(), f64x8::splat(simd, f64::NEG_INFINITY), 0);
        for (at, scores) in vectors(row).iter().enumerate() {
            top = top.max(load(simd, scores));
            (load(simd, scores) + load(simd, &vectors(&matrix.diagonal)[at]))
                .store_array(&mut vectors_mut(out)[at]);
        }
        from[..stride].iter_mut().zip(0..=u16::MAX).for_each(|(from, own)| *from = own);
        let top = top.reduce_max();
        for (at, scores) in vectors(row).iter().enumerate() {
            let lanes = load(simd, scores).simd_eq(top).to_bitmask();
            leader = if lanes == 0 { leader } else { at * LANES + lanes.trailing_zeros() as usize };
        }
        let leads = vectors(&matrix.leads[leader.min(self.0 - 1) * stride..][..stride]);
        for (group, (scores, leads)) in vectors(row).chunks(8).zip(leads.chunks(8)).enumerate() {
            let mut rivals = 0;
            for (at, (scores, leads)) in scores.iter().zip(leads).enumerate() {
                rivals |= (load(simd, scores) + load(simd, leads)).simd_ge(top.max(f64::MIN)).to_bitmask()
                    << (at * LANES);
            }
            while rivals != 0 {
                let i = 64 * group + rivals.trailing_zeros() as usize;
                rivals &= rivals - 1;
                let moves = vectors(&matrix.entries[i * stride..][..stride]);
                for ((best, from), moves) in
                    vectors_mut(out).iter_mut().zip(from.as_chunks_mut().0).zip(moves)
                {
                    let rival = load(simd, moves) + row[i];
                    let wins = mask16x8::from_bitmask(simd, rival.simd_gt(load(simd, best)).to_bitmask());
                    wins.select(u16x8::splat(simd, i as u16), u16x8::load_array_ref(simd, from))
                        .store_array(from);
                    rival.max(load(simd, best)).store_array(best);
                }
            }
        }
    }
}
