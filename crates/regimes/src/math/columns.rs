//! Kernels on the columns of a block: predictions, residuals and their squares.

use fearless_simd::{f64x8, prelude::*};

use super::level::vectorised;
use super::vector::{GROUP, load, vectors, vectors_mut};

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

/// `out = constant - (scale · (offset + Σ weight · column))² / 2`: [`combine`] and [`half_squares`] in one pass,
/// for a single column.
pub(crate) fn half_square(out: &mut [f64], constant: f64, scale: f64, offset: f64, terms: &[Term]) {
    vectorised!(simd => for (index, group) in out.chunks_exact_mut(GROUP).enumerate() {
        for (sum, out) in weighted_sum(simd, offset, terms, index * GROUP).into_iter().zip(vectors_mut(group)) {
            ((sum * scale) * (sum * scale)).mul_add(-0.5, constant).store_array(out);
        }
    });
}

/// Four rows of a lower triangular matrix, column by column from the `first` that is not all zeros to their diagonal.
#[derive(Clone, Debug)]
pub(crate) struct Panel {
    pub first: usize,
    pub columns: Vec<[f64; 4]>,
}

/// `out = constant - |matrix · (column - offset)|² / 2`, where each column comes after its offset.
pub(crate) fn half_squares(out: &mut [f64], constant: f64, matrix: &[Panel], columns: &[(f64, &[f64])]) {
    vectorised!(simd => for (at, out) in vectors_mut(out).iter_mut().enumerate() {
        let mut squares = [f64x8::splat(simd, 0.0); 2];
        for (index, panel) in matrix.iter().enumerate() {
            let (mut sums, columns) = ([f64x8::splat(simd, 0.0); 4], &columns[panel.first..][..panel.columns.len()]);
            let left = 4 * index - panel.first;
            for (weights, (offset, cells)) in panel.columns[..left].iter().zip(columns) {
                let residual = load(simd, &vectors(cells)[at]) - *offset;
                for row in 0..4 {
                    sums[row] = residual.mul_add(weights[row], sums[row]);
                }
            }
            for step in 0..4 {
                let Some((offset, cells)) = columns.get(left + step) else { break };
                let residual = load(simd, &vectors(cells)[at]) - *offset;
                #[expect(clippy::needless_range_loop, reason = "a loop over an iterator is not unrolled")]
                for row in 0..4 {
                    sums[row] = if row < step { sums[row] } else { residual.mul_add(panel.columns[left + step][row], sums[row]) };
                }
                squares[step % 2] = sums[step].mul_add(sums[step], squares[step % 2]);
            }
        }
        (squares[0] + squares[1]).mul_add(-0.5, constant).store_array(out);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::vector::tests::{assert_close, at_every_level_and_length};

    #[test]
    fn linear_kernels_match_plain_loops() {
        at_every_level_and_length(GROUP, |a, b| {
            let (mut out, pairs) = (vec![0.0; a.len()], || a.iter().zip(b));
            combine(&mut out, 1.5, &[(2.0, a), (-0.25, b)]);
            assert_close(&out, pairs().map(|(a, b)| 1.5 + 2.0 * a - 0.25 * b));
            half_square(&mut out, 1.0, 3.0, 0.5, &[(2.0, a)]);
            assert_close(&out, a.iter().map(|a| 1.0 - 4.5 * (0.5 + 2.0 * a).powi(2)));
            subtract(&mut out, &[a], &[2.0]);
            assert_close(&out, a.iter().map(|a| a - 2.0));
            let (below, ones) = (vec![[3.0, 0.0, 0.0, 0.0], [-1.0, 0.0, 0.0, 0.0]], [[1.0; 4]; 4]);
            let panels = [Panel { first: 0, columns: ones.to_vec() }, Panel { first: 3, columns: below }];
            half_squares(&mut out, 1.0, &panels, &[(0.0, a), (1.0, b), (0.0, a), (0.0, b), (2.0, a)]);
            let rows =
                |a: f64, b: f64| [a, a + b - 1.0, 2.0 * a + b - 1.0, 2.0 * (a + b) - 1.0, 3.0 * b - a + 2.0];
            assert_close(
                &out,
                pairs().map(|(&a, &b)| 1.0 - 0.5 * rows(a, b).map(|row| row * row).iter().sum::<f64>()),
            );
        });
    }
}
