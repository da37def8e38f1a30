//! The L D Lᵀ factorisation of a semidefinite matrix, and forward substitution with it.

use super::number::{Number, dot};

/// A pivot this far below its diagonal entry is the rounding of zero.
pub(crate) const SINGULAR: f64 = 1e-13;

/// Turns a semidefinite matrix into L below its diagonal and D on it, where it was L D Lᵀ. Writes one
/// over D to `inverses`, with 0 for a pivot of 0.
#[inline(always)]
pub(crate) fn factor<T: Number>(size: usize, matrix: &mut [T], inverses: &mut [T]) {
    for i in 0..size {
        for j in 0..i {
            // Until its row is done, an entry holds L times D.
            matrix[i * size + j] =
                dot!(matrix[i * size + j], j, |k| -matrix[i * size + k], matrix[j * size + k]);
        }
        let (whole, mut pivot) = (matrix[i * size + i], matrix[i * size + i]);
        for j in 0..i {
            let entry = matrix[i * size + j] * inverses[j];
            (pivot, matrix[i * size + j]) = ((-entry).times_plus(matrix[i * size + j], pivot), entry);
        }
        let (least, zero) = (
            whole.times_plus(whole.constant(SINGULAR), whole.constant(f64::MIN_POSITIVE)),
            whole.constant(0.0),
        );
        matrix[i * size + i] = pivot.if_above(least, pivot, zero);
        inverses[i] = pivot.if_above(least, pivot.inverse(), zero);
    }
}

/// Applies L⁻¹ in place.
#[inline(always)]
pub(crate) fn solve_unit_lower<T: Number>(size: usize, factored: &[T], vector: &mut [T]) {
    for i in 1..size {
        vector[i] = dot!(vector[i], i, |k| -factored[i * size + k], vector[k]);
    }
}
