//! Kernels on slices. Unless one says otherwise, lengths are equal and a multiple of [`LANES`].

use fearless_simd::{f64x8, prelude::*};

use super::elementary::{exp, ln};
use super::level::vectorised;

/// The lanes of one vector.
pub(crate) const LANES: usize = 8;
/// The rows that [`combine`] and [`half_square`] take at once; their lengths are multiples of it.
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

/// A weight, and the column that it multiplies.
pub(crate) type Term<'a> = (f64, &'a [f64]);

#[inline(always)]
fn weighted_sum<S: Simd>(simd: S, constant: f64, terms: &[Term], at: usize) -> [f64x8<S>; 2] {
    let mut sums = [f64x8::splat(simd, constant); 2];
    for &(weight, column) in terms {
        let group = vectors(&column[at..at + GROUP]);
        sums =
            [load(simd, &group[0]).mul_add(weight, sums[0]), load(simd, &group[1]).mul_add(weight, sums[1])];
    }
    sums
}

/// `out = constant + Σ weight · column`, added in the order of the terms.
pub(crate) fn combine(out: &mut [f64], constant: f64, terms: &[Term]) {
    vectorised!(simd => for (index, group) in out.chunks_exact_mut(GROUP).enumerate() {
        for (sum, out) in weighted_sum(simd, constant, terms, index * GROUP).into_iter().zip(vectors_mut(group)) {
            sum.store_array(out);
        }
    });
}

/// Writes each of the `columns` less its offset, one after another.
pub(crate) fn subtract(out: &mut [f64], columns: &[&[f64]], offsets: &[f64]) {
    vectorised!(simd => for ((out, column), &offset) in out.chunks_exact_mut(columns[0].len()).zip(columns).zip(offsets) {
        for (out, cells) in vectors_mut(out).iter_mut().zip(vectors(column)) {
            (load(simd, cells) - offset).store_array(out);
        }
    });
}

/// Writes the columns of `rows`, which have `count` numbers each, one after another and padded with zeros.
pub(crate) fn transpose(out: &mut [f64], rows: &[f64], count: usize) {
    let (groups, out) = (out.len() / count / LANES, vectors_mut(out));
    // A vector's worth of rows at a time, which stay in cache while each of their columns is read.
    let mut whole = rows.chunks_exact(LANES * count);
    for (group, rows) in whole.by_ref().enumerate() {
        let rows: [&[f64]; LANES] = std::array::from_fn(|lane| &rows[lane * count..][..count]);
        for column in 0..count {
            out[column * groups + group] = std::array::from_fn(|lane| rows[lane][column]);
        }
    }
    let (done, rest) = (rows.len() / (LANES * count), whole.remainder());
    for (column, group) in (0..count).flat_map(|column| (done..groups).map(move |group| (column, group))) {
        out[column * groups + group] = std::array::from_fn(|lane| {
            rest.get(((group - done) * LANES + lane) * count + column).copied().unwrap_or(0.0)
        });
    }
}

/// `out = constant - (scale · (offset + Σ weight · column))² / 2`: [`combine`] and [`half_squares`] in one pass,
/// for a single column.
pub(crate) fn half_square(out: &mut [f64], constant: f64, scale: f64, offset: f64, terms: &[Term]) {
    vectorised!(simd => for (index, group) in out.chunks_exact_mut(GROUP).enumerate() {
        for (sum, out) in weighted_sum(simd, offset, terms, index * GROUP).into_iter().zip(vectors_mut(group)) {
            ((sum * scale) * (sum * scale)).mul_add(-0.5, constant).store_array(out);
        }
    });
}

/// Four rows of a matrix, column by column from the first that is not all zeros.
pub(crate) type Panel = (usize, Vec<[f64; 4]>);

/// `out = constant - |matrix · residual|² / 2`. `residuals` holds one column after another.
pub(crate) fn half_squares(out: &mut [f64], constant: f64, matrix: &[Panel], residuals: &[f64]) {
    let (count, residuals) = (out.len() / LANES, vectors(residuals));
    vectorised!(simd => for (at, out) in vectors_mut(out).iter_mut().enumerate() {
        let mut squares = [f64x8::splat(simd, 0.0); 2];
        for (first, columns) in matrix {
            let (mut sums, mut index) = ([f64x8::splat(simd, 0.0); 4], first * count + at);
            for weights in columns {
                for row in 0..4 {
                    sums[row] = load(simd, &residuals[index]).mul_add(weights[row], sums[row]);
                }
                index += count;
            }
            for row in 0..4 {
                squares[row % 2] = sums[row].mul_add(sums[row], squares[row % 2]);
            }
        }
        (squares[0] + squares[1]).mul_add(-0.5, constant).store_array(out);
    });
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
    let (a, (fours, rest)) = (vectors(a), sums.as_chunks_mut::<4>());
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

/// The largest `a + b`.
#[inline(always)]
pub(crate) fn largest_sum_with<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let mut best = f64x8::splat(simd, f64::NEG_INFINITY);
    for (a, b) in vectors(a).iter().zip(vectors(b)) {
        best = best.max(load(simd, a) + load(simd, b));
    }
    best.reduce_max()
}

/// `ln Σ exp(a + b)`.
pub(crate) fn log_dot(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(simd => {
        let top = largest_sum_with(simd, a, b).max(f64::MIN);
        let mut total = f64x8::splat(simd, 0.0);
        for (a, b) in vectors(a).iter().zip(vectors(b)) {
            total += exp(load(simd, a) + load(simd, b) - top);
        }
        top + total.reduce_sum().ln()
    })
}

/// `out = ln(exp(out) + exp(shift + other))`.
pub(crate) fn log_add_to(out: &mut [f64], shift: f64, other: &[f64]) {
    vectorised!(simd => for (out, other) in vectors_mut(out).iter_mut().zip(vectors(other)) {
        let (a, b) = (load(simd, out), load(simd, other) + shift);
        let high = a.max(b);
        (high + ln(exp(a.min(b) - high.max(f64::MIN)) + 1.0)).store_array(out);
    });
}

/// Whether alternatives are summed, for a probability, or the largest is taken, for the best history.
/// Either way the numbers are logarithms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Join {
    Sum,
    Largest,
}

impl Join {
    pub fn two(self, a: f64, b: f64) -> f64 {
        if self == Self::Sum { super::log_add(a, b) } else { a.max(b) }
    }

    /// Joins the items of `a + b`.
    pub fn dot(self, a: &[f64], b: &[f64]) -> f64 {
        if self == Self::Sum { log_dot(a, b) } else { vectorised!(simd => largest_sum_with(simd, a, b)) }
    }

    /// Joins `shift + other` into `out`, item by item.
    pub fn onto(self, out: &mut [f64], shift: f64, other: &[f64]) {
        match self {
            Self::Sum => log_add_to(out, shift, other),
            Self::Largest => out.iter_mut().zip(other).for_each(|(out, other)| *out = out.max(shift + other)),
        }
    }

    /// Joins the `rows`, item by item.
    pub fn all<const N: usize>(self, rows: &[[f64; N]]) -> [f64; N] {
        let mut out = [f64::NEG_INFINITY; N];
        vectorised!(simd => for (index, out) in vectors_mut(&mut out).iter_mut().enumerate() {
            let (mut top, mut total) = (load(simd, out), f64x8::splat(simd, 0.0));
            for row in rows {
                top = top.max(load(simd, &vectors(row)[index]));
            }
            if self == Self::Sum {
                for row in rows {
                    total += exp(load(simd, &vectors(row)[index]) - top.max(f64::MIN));
                }
                top += ln(total.max(1.0));
            }
            top.store_array(out);
        });
        out
    }
}

/// The logarithms, with minus infinity after them up to a whole number of vectors.
pub(crate) fn padded(logs: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut logs: Vec<f64> = logs.collect();
    logs.resize(logs.len().next_multiple_of(LANES), f64::NEG_INFINITY);
    logs
}

/// `part = weight · exp(part - whole)`, and zero where the whole is minus infinity.
pub(crate) fn share_out(part: &mut [f64], whole: &[f64], weight: &[f64]) {
    vectorised!(simd => for ((part, whole), weight) in vectors_mut(part).iter_mut().zip(vectors(whole)).zip(vectors(weight)) {
        (exp(load(simd, part) - load(simd, whole).max(f64::MIN)) * load(simd, weight)).store_array(part);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;
    use crate::math::{level::Instructions, log_add};

    fn assert_close(got: &[f64], want: impl IntoIterator<Item = f64>) {
        for (got, want) in got.iter().zip(want) {
            assert!(*got == want || (got - want).abs() <= 1e-13 * want.abs().max(1.0), "{got} is not {want}");
        }
    }

    fn at_every_level_and_length(step: usize, test: impl Fn(&[f64], &[f64])) {
        let mut random = Random::new(3, 0);
        for length in (step..=96).step_by(step) {
            let [a, b] = [(); 2].map(|()| (0..length).map(|_| 3.0 * random.normal()).collect::<Vec<_>>());
            Instructions::available().into_iter().for_each(|level| level.force(|| test(&a, &b)));
        }
    }

    #[test]
    fn linear_kernels_match_plain_loops() {
        at_every_level_and_length(GROUP, |a, b| {
            let (mut out, pairs) = (vec![0.0; a.len()], || a.iter().zip(b));
            combine(&mut out, 1.5, &[(2.0, a), (-0.25, b)]);
            assert_close(&out, pairs().map(|(a, b)| 1.5 + 2.0 * a - 0.25 * b));
            half_square(&mut out, 1.0, 3.0, 0.5, &[(2.0, a)]);
            assert_close(&out, a.iter().map(|a| 1.0 - 4.5 * (0.5 + 2.0 * a).powi(2)));
            half_squares(
                &mut out,
                1.0,
                &[(1, vec![[0.0, 0.0, 0.0, 3.0]]), (0, vec![[2.0, 0.0, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0]])],
                &[a, b].concat(),
            );
            assert_close(&out, pairs().map(|(a, b)| 1.0 - 0.5 * (9.0 * b * b + (2.0 * a + b).powi(2))));
        });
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
    fn log_kernels_match_plain_loops_and_keep_zeros() {
        at_every_level_and_length(LANES, |a, b| {
            let (mut a, mut b, nothing) = (a.to_vec(), b.to_vec(), f64::NEG_INFINITY);
            (a[1], a[2], b[2]) = (nothing, nothing, nothing);
            let plain: f64 = a.iter().zip(&b).map(|(a, b)| (a + b).exp()).sum();
            assert_close(&[log_dot(&a, &b), log_dot(&a, &vec![nothing; a.len()])], [plain.ln(), nothing]);
            let (mut whole, mut part) = (a.clone(), a.clone());
            log_add_to(&mut whole, 0.5, &b);
            assert_close(&whole, a.iter().zip(&b).map(|(&a, b)| log_add(a, b + 0.5)));
            share_out(&mut part, &whole, &vec![2.0; a.len()]);
            assert_close(
                &part,
                a.iter().zip(&whole).map(|(&a, w)| if a == nothing { 0.0 } else { 2.0 * (a - w).exp() }),
            );
        });
    }
}
