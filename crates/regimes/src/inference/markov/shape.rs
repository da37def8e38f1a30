//! Products of a row with an S × S matrix. With up to four regimes a row is one vector in a register;
//! with more it lives in memory. The recursions are written once, for either shape.

use std::ops::{Deref, DerefMut};

use fearless_simd::{f64x4, f64x8, prelude::*, u64x4, u64x8};

use crate::inference::densities::stride;
use crate::math::aligned::Aligned;
use crate::math::vector::{LANES, load, vectors, vectors_mut};

pub(super) const TURNS: usize = 8;

pub(super) trait Shape: Copy + 'static {
    /// One number per regime, padded to the stride.
    type Row: DerefMut<Target = [f64]>;

    fn regimes(self) -> usize;

    fn row(self, value: f64) -> Self::Row;

    /// `out[j] = Σ row[i] · matrix[i][j]`.
    fn times<S: Simd>(self, simd: S, row: &[f64], matrix: &[f64], out: &mut [f64]);

    /// The same for the row `a · b`, which is `product`. A recursion waits for `a` only, so a shape can
    /// multiply by `b` beforehand.
    #[inline(always)]
    fn times_product<S: Simd>(
        self,
        simd: S,
        _factors: [&[f64]; 2],
        product: &[f64],
        matrix: &[f64],
        out: &mut [f64],
    ) {
        self.times(simd, product, matrix, out);
    }

    /// `matrix[i][j] += a[i] · b[j]`, at the latest once `turn` has reached the last of a round of [`TURNS`].
    /// After its rows, the matrix has room for two more per turn.
    fn add_outer<S: Simd>(self, simd: S, a: &[f64], b: &[f64], matrix: &mut [f64], turn: usize);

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

    /// `out[j]` is the largest `row[i] + matrix[i][j]`, and `from[j]` the first `i` that gives it.
    fn best<S: Simd>(self, simd: S, row: &[f64], matrix: &[f64], out: &mut [f64], from: &mut [u16]);

    #[inline(always)]
    fn stride(self) -> usize {
        stride(self.regimes())
    }

    /// The matrix with these entries, each row padded with `padding`.
    fn matrix(self, padding: f64, entry: impl Fn(usize, usize) -> f64) -> Aligned {
        let mut matrix = Aligned::filled(self.regimes() * self.stride(), padding);
        for (i, row) in matrix.chunks_mut(self.stride()).enumerate() {
            (0..self.regimes()).for_each(|j| row[j] = entry(i, j));
        }
        matrix
    }
}

/// Evaluates `$body` with `$shape` bound to the shape for `$regimes`.
macro_rules! with_shape {
    ($regimes:expr, $shape:ident => $body:expr) => {{
        use $crate::inference::markov::shape::{Few, Many};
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
    fn times<S: Simd>(self, simd: S, row: &[f64], matrix: &[f64], out: &mut [f64]) {
        let matrix = &matrix.as_chunks::<4>().0[..REGIMES];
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
        matrix: &[f64],
        out: &mut [f64],
    ) {
        let (matrix, mut sums) = (&matrix.as_chunks::<4>().0[..REGIMES], [f64x4::splat(simd, 0.0); 2]);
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
    fn best<S: Simd>(self, simd: S, row: &[f64], matrix: &[f64], out: &mut [f64], from: &mut [u16]) {
        let matrix = &matrix.as_chunks::<4>().0[..REGIMES];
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
    fn times<S: Simd>(self, simd: S, row: &[f64], matrix: &[f64], out: &mut [f64]) {
        // As many sums as the registers hold. Each is added in the same order either way.
        if size_of::<S::f64s>() >= size_of::<[f64; LANES]>() {
            self.times_by_parts::<S, 4>(simd, row, matrix, out)
        } else {
            self.times_by_parts::<S, 2>(simd, row, matrix, out)
        }
    }

    #[inline(always)]
    fn add_outer<S: Simd>(self, simd: S, a: &[f64], b: &[f64], matrix: &mut [f64], turn: usize) {
        let (stride, slot) = (self.stride(), turn % TURNS);
        let (matrix, waiting) = matrix.split_at_mut(self.0 * stride);
        let (lefts, rights) = waiting.split_at_mut(TURNS * stride);
        let lefts = lefts.as_chunks_mut::<TURNS>().0;
        lefts.iter_mut().zip(a).for_each(|(left, &a)| left[slot] = a);
        update(
            simd,
            &mut rights[slot * stride..],
            b,
            #[inline(always)]
            |_, b| b,
        );
        for index in (0..stride / LANES).filter(|_| slot == TURNS - 1) {
            let mut factors = [f64x8::splat(simd, 0.0); TURNS];
            for (factor, right) in factors.iter_mut().zip(rights.chunks_exact(stride)) {
                *factor = load(simd, &vectors(right)[index]);
            }
            for (weights, row) in lefts.iter().zip(matrix.chunks_exact_mut(stride)) {
                let entries = &mut vectors_mut(row)[index];
                let mut sum = load(simd, entries);
                for (factor, &weight) in factors.iter().zip(weights) {
                    sum = factor.mul_add(weight, sum);
                }
                sum.store_array(entries);
            }
        }
    }

    #[inline(always)]
    fn best<S: Simd>(self, simd: S, row: &[f64], matrix: &[f64], out: &mut [f64], from: &mut [u16]) {
        for (index, (out, from)) in
            vectors_mut(out).iter_mut().zip(from.as_chunks_mut::<LANES>().0).enumerate()
        {
            let (mut best, [mut source, mut i]) =
                (f64x8::splat(simd, f64::NEG_INFINITY), [u64x8::splat(simd, 0); 2]);
            for (&weight, entries) in row.iter().zip(matrix.chunks_exact(self.stride())) {
                let rival = load(simd, &vectors(entries)[index]) + weight;
                source = rival.simd_gt(best).select(i, source);
                (best, i) = (best.max(rival), i + 1);
            }
            best.store_array(out);
            for (lane, from) in from.iter_mut().enumerate() {
                *from = source[lane] as u16;
            }
        }
    }
}
