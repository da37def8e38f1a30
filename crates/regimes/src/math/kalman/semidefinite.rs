//! Covariances that rounding has left indefinite.
//!
//! A measurement with almost no noise leaves almost nothing of a variance, but all the rounding of what it was.

use super::ldl::factor;
use super::number::Number;
use crate::math::basic::largest;

/// Correlations may be indefinite by this much.
const SLACK: f64 = 1e-9;
/// Stands in for a variance of zero, so that any covariance beside it is found out.
const LEAST: f64 = 1e-280;

/// Whether a covariance is semidefinite in every lane. `scratch` is as long as moments.
#[inline(always)]
pub(crate) fn is_semidefinite<T: Number>(size: usize, covariance: &[T], scratch: &mut [T]) -> bool {
    let ((matrix, inverses), zero) =
        (scratch[..size * (size + 1)].split_at_mut(size * size), covariance[0].constant(0.0));
    for i in 0..size {
        for j in 0..i {
            matrix[i * size + j] = covariance[i * size + j];
        }
        matrix[i * (size + 1)] =
            covariance[i * (size + 1)].times_plus(zero.constant(1.0 + SLACK), zero.constant(LEAST));
    }
    factor(size, matrix, inverses);
    let mut lost = zero;
    for inverse in inverses {
        lost = inverse.if_above(zero, lost, zero.constant(1.0));
    }
    lost.is_within(0.0, 0.0)
}

/// Makes a covariance semidefinite and keeps its variances. It is rebuilt from its Cholesky factor, largest
/// variance first, with no entry allowed to explain more variance than is left.
#[cold]
pub(crate) fn make_semidefinite(size: usize, covariance: &mut [f64]) {
    let scratch = &mut vec![0.0; size * (size + 1)];
    if !covariance.iter().all(|entry| entry.is_finite()) || is_semidefinite(size, covariance, scratch) {
        return;
    }
    let (left, column) = scratch.split_at_mut(size * size);
    left.copy_from_slice(covariance);
    covariance.fill(0.0);
    for _ in 0..size {
        let (pivot, variance) = largest(left.iter().step_by(size + 1).copied());
        if variance <= 0.0 {
            break;
        }
        for (i, entry) in column.iter_mut().enumerate() {
            let most = left[i * (size + 1)].max(0.0).sqrt();
            *entry = (left[i * size + pivot] / variance.sqrt()).clamp(-most, most);
        }
        for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
            left[i * size + j] -= column[i] * column[j];
            covariance[i * size + j] += column[i] * column[j];
        }
        left[pivot * (size + 1)] = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_entries_that_cannot_be_right_change() {
        // The last two axes are tied by 1.5 times what their variances allow.
        let given = [4.0, 1.0, 0.0, 0.0, 1.0, 2.0, 0.0, 0.0, 0.0, 0.0, 4e-16, 3e-16, 0.0, 0.0, 3e-16, 1e-16];
        let (mut found, mut wanted, mut scratch) = (given, given, [0.0; 20]);
        (wanted[11], wanted[14]) = (2e-16, 2e-16);
        assert!(!is_semidefinite(4, &given, &mut scratch) && is_semidefinite(4, &wanted, &mut scratch));
        make_semidefinite(4, &mut found);
        assert!(
            found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() <= 1e-14 * wanted),
            "{found:?}"
        );
    }

    #[test]
    fn a_variance_of_zero_keeps_no_covariance() {
        for (mut given, wanted) in [
            ([0.0, 1e-17, 1e-17, 4.0], [0.0, 0.0, 0.0, 4.0]),
            ([4.0, 1e-17, 1e-17, 0.0], [4.0, 0.0, 0.0, 0.0]),
        ] {
            make_semidefinite(2, &mut given);
            assert!(given == wanted && is_semidefinite(2, &wanted, &mut [0.0; 6]), "{given:?}");
        }
    }
}
