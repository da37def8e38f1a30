//! Kernels on slices. Unless one says otherwise, lengths are equal and a multiple of [`LANES`].

use fearless_simd::{f64x4, f64x8, prelude::*};

use super::level::vectorised;

/// The lanes of one vector.
pub(crate) const LANES: usize = 8;
/// The rows that the kernels on [columns](super::columns) take at once; their lengths are multiples of it.
pub(crate) const GROUP: usize = 2 * LANES;

#[inline(always)]
pub(crate) fn vectors(values: &[f64]) -> &[[f64; LANES]] {
    values.as_chunks().0
}

#[inline(always)]
pub(crate) fn vectors_mut(values: &mut [f64]) -> &mut [[f64; LANES]] {
    values.as_chunks_mut().0
}

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f64; LANES]) -> f64x8<S> {
    f64x8::load_array_ref(simd, values)
}

/// From four columns of four rows to the rows.
#[inline(always)]
pub(crate) fn transposed<S: Simd>([a, b, c, d]: [f64x4<S>; 4]) -> [f64x4<S>; 4] {
    let (ac, bd) = (a.interleave(c), b.interleave(d));
    let (low, high) = (ac.0.interleave(bd.0), ac.1.interleave(bd.1));
    [low.0, low.1, high.0, high.1]
}

/// The same for eight rows.
#[inline(always)]
pub(crate) fn eight_rows<S: Simd>([a, b, c, d]: [f64x8<S>; 4]) -> [f64x4<S>; LANES] {
    let (a, b, c, d) = (a.split(), b.split(), c.split(), d.split());
    let (low, high) = (transposed([a.0, b.0, c.0, d.0]), transposed([a.1, b.1, c.1, d.1]));
    [low[0], low[1], low[2], low[3], high[0], high[1], high[2], high[3]]
}

/// Writes the columns of `rows`, which have `count` numbers each, one after another and padded with zeros.
pub(crate) fn transpose(out: &mut [f64], rows: &[f64], count: usize) {
    // Squares of four by four. The last of a row may read into the next, so the last few rows go one by one.
    let width = out.len() / count;
    let done = rows.len().saturating_sub(3) / (4 * count) * 4;
    vectorised!(simd => for first in (0..count).step_by(4) {
        for row in (0..done).step_by(4) {
            let mut square = [f64x4::splat(simd, 0.0); 4];
            for (at, four) in square.iter_mut().enumerate() {
                *four = f64x4::from_slice(simd, &rows[(row + at) * count + first..][..4]);
            }
            for (at, four) in transposed(square).iter().enumerate() {
                if first + at < count {
                    four.store_slice(&mut out[(first + at) * width + row..][..4]);
                }
            }
        }
    });
    for (column, out) in out.chunks_exact_mut(width).enumerate() {
        for (row, out) in out.iter_mut().enumerate().skip(done) {
            *out = rows.get(row * count + column).copied().unwrap_or(0.0);
        }
    }
}

/// `out = a · b`; returns the sum of `out`.
pub(crate) fn multiply(out: &mut [f64], a: &[f64], b: &[f64]) -> f64 {
    vectorised!(simd => {
        let mut total = f64x8::splat(simd, 0.0);
        for ((out, a), b) in vectors_mut(out).iter_mut().zip(vectors(a)).zip(vectors(b)) {
            let product = load(simd, a) * load(simd, b);
            product.store_array(out);
            total += product;
        }
        total.reduce_sum()
    })
}

/// Adds to each of the `sums` the dot product of `a` with the next of the `columns`, which lie end to end.
pub(crate) fn add_dots(sums: &mut [f64], a: &[f64], columns: &[f64]) {
    let a = vectors(a);
    let (fours, rest) = sums.as_chunks_mut::<4>();
    let column = |index: usize| &vectors(columns)[index * a.len()..][..a.len()];
    vectorised!(simd => {
        for (index, sums) in fours.iter_mut().enumerate() {
            let (mut totals, columns) = ([f64x8::splat(simd, 0.0); 4], [column(4 * index), column(4 * index + 1), column(4 * index + 2), column(4 * index + 3)]);
            for (at, a) in a.iter().enumerate() {
                for lane in 0..4 {
                    totals[lane] = load(simd, a).mul_add(load(simd, &columns[lane][at]), totals[lane]);
                }
            }
            for (sum, total) in sums.iter_mut().zip(totals) {
                *sum += total.reduce_sum();
            }
        }
        for (index, sum) in rest.iter_mut().enumerate() {
            *sum += dot_with(simd, a.as_flattened(), column(4 * fours.len() + index).as_flattened());
        }
    });
}

/// `Σ a · b`.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(simd => dot_with(simd, a, b))
}

#[inline(always)]
pub(crate) fn dot_with<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (vectors(a).as_chunks::<2>(), vectors(b).as_chunks::<2>());
    let [mut even, mut odd] = [f64x8::splat(simd, 0.0); 2];
    for (a, b) in a.0.iter().zip(b.0) {
        even = load(simd, &a[0]).mul_add(load(simd, &b[0]), even);
        odd = load(simd, &a[1]).mul_add(load(simd, &b[1]), odd);
    }
    if let ([a], [b]) = (a.1, b.1) {
        even = load(simd, a).mul_add(load(simd, b), even);
    }
    (even + odd).reduce_sum()
}

/// `Σ values`.
pub(crate) fn sum(values: &[f64]) -> f64 {
    vectorised!(simd => sum_with(simd, values))
}

#[inline(always)]
pub(crate) fn sum_with<S: Simd>(simd: S, values: &[f64]) -> f64 {
    let (pairs, rest) = vectors(values).as_chunks::<2>();
    let [mut even, mut odd] = [f64x8::splat(simd, 0.0); 2];
    for pair in pairs {
        even += load(simd, &pair[0]);
        odd += load(simd, &pair[1]);
    }
    if let [last] = rest {
        even += load(simd, last);
    }
    (even + odd).reduce_sum()
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::math::level::Instructions;
    use crate::random::Random;

    pub fn assert_close(got: &[f64], want: impl IntoIterator<Item = f64>) {
        for (got, want) in got.iter().zip(want) {
            assert!(*got == want || (got - want).abs() <= 1e-13 * want.abs().max(1.0), "{got} is not {want}");
        }
    }

    pub fn at_every_level_and_length(step: usize, test: impl Fn(&[f64], &[f64])) {
        let mut random = Random::new(3, 0);
        for length in (step..=96).step_by(step) {
            let [a, b] = [(); 2].map(|()| (0..length).map(|_| 3.0 * random.normal()).collect::<Vec<_>>());
            Instructions::available().into_iter().for_each(|level| level.force(|| test(&a, &b)));
        }
    }

    #[test]
    fn sums_match_plain_loops() {
        at_every_level_and_length(LANES, |a, b| {
            let (mut out, products) = (vec![0.0; a.len()], || a.iter().zip(b).map(|(a, b)| a * b));
            let totals = [dot(a, b), multiply(&mut out, a, b), sum(a)];
            assert_close(&totals, [products().sum(), products().sum(), a.iter().sum()]);
            assert_close(&out, products());
            let mut sums = [1.0; 5];
            add_dots(&mut sums, a, &[b, a, a, b, b].concat());
            assert_close(&sums, [b, a, a, b, b].map(|column| 1.0 + dot(a, column)));
        });
    }

    #[test]
    fn transposing_matches_plain_indexing() {
        at_every_level_and_length(1, |a, _| {
            for count in (1..10).filter(|count| a.len() % count == 0) {
                let width = (a.len() / count).next_multiple_of(GROUP);
                let mut out = vec![f64::NAN; count * width];
                transpose(&mut out, a, count);
                assert_close(
                    &out,
                    (0..out.len()).map(|at| *a.get(at % width * count + at / width).unwrap_or(&0.0)),
                );
            }
        });
    }
}
