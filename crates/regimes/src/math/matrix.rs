//! The few dense matrix operations that the M-steps share. None runs per row.

use nalgebra::DMatrix;

pub(crate) type Matrix = DMatrix<f64>;

/// Eigenvalues this far below the largest are rounding noise.
const RESOLUTION: f64 = 1e-13;

pub(crate) fn to_rows(matrix: &Matrix) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// Solves `gram · x = right` for a semidefinite `gram`, with no component in the directions that it
/// does not determine. It works on the correlations, so the variables' units do not matter.
pub(crate) fn solve_semidefinite(gram: &Matrix, right: &Matrix) -> Matrix {
    let units = Matrix::from_diagonal(
        &gram.diagonal().map(|square| if square > 1e-290 { square.sqrt().recip() } else { 0.0 }),
    );
    let mut eigen = (&units * gram * &units).symmetric_eigen();
    let least = eigen.eigenvalues.max() * RESOLUTION;
    eigen.eigenvalues.apply(|value| *value = if *value > least { value.recip() } else { 0.0 });
    &units * (eigen.recompose() * (&units * right))
}

/// The likeliest covariance, given a sample covariance, whose deviation is at least one in every
/// direction when column `v` is measured in `units[v]`. `None` if the sample's already is.
pub(crate) fn raised_to_floor(covariance: &Matrix, units: &[f64]) -> Option<Matrix> {
    let size = units.len();
    let standard = Matrix::from_fn(size, size, |i, j| covariance[(i, j)] / units[i] / units[j]);
    let margin = standard.diagonal().map(|variance| (variance * RESOLUTION).max(1.0));
    if (&standard - Matrix::from_diagonal(&margin)).cholesky().is_some() {
        return None;
    }
    let raised = if is_diagonal(&standard) {
        Matrix::from_diagonal(&standard.diagonal().map(|variance| variance.max(1.0)))
    } else {
        let mut eigen = standard.symmetric_eigen();
        let least = (eigen.eigenvalues.max() * RESOLUTION).max(1.0);
        eigen.eigenvalues.apply(|value| *value = value.max(least));
        eigen.recompose()
    };
    Some(mirrored(Matrix::from_fn(size, size, |i, j| raised[(i, j)] * units[i] * units[j])))
}

pub(crate) fn is_diagonal(matrix: &Matrix) -> bool {
    (0..matrix.nrows()).all(|i| (0..i).all(|j| matrix[(i, j)] == 0.0 && matrix[(j, i)] == 0.0))
}

/// The symmetric matrix with this lower triangle.
pub(crate) fn mirrored(mut matrix: Matrix) -> Matrix {
    matrix.fill_upper_triangle_with_lower_triangle();
    matrix
}

/// The entries, row by row.
pub(crate) fn flat(matrix: &Matrix) -> Vec<f64> {
    matrix.transpose().as_slice().to_vec()
}

/// The deviations of a symmetric matrix, with 1 in place of 0, and its correlations.
fn correlations(covariance: &Matrix) -> (Vec<f64>, Matrix) {
    let units: Vec<f64> = covariance
        .diagonal()
        .iter()
        .map(|variance| if variance.abs() > 1e-290 { variance.abs().sqrt() } else { 1.0 })
        .collect();
    let standard = covariance.map_with_location(|i, j, entry| entry / units[i] / units[j]);
    (units, standard)
}

/// The least eigenvalue of the correlations.
pub(crate) fn least_correlation(covariance: &Matrix) -> f64 {
    let standard = correlations(covariance).1;
    if standard.iter().all(|entry| entry.abs() < 2.0) { standard.symmetric_eigenvalues().min() } else { -1.0 }
}

/// A covariance with any negative directions that rounding has left in it set to zero.
pub(crate) fn semidefinite(covariance: Matrix) -> Matrix {
    let covariance = mirrored(covariance);
    let (units, standard) = correlations(&covariance);
    if standard.clone().cholesky().is_some() {
        return covariance;
    }
    let mut eigen = standard.symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = value.max(0.0));
    let is_empty = |i: usize| covariance[(i, i)] <= 0.0;
    mirrored(eigen.recompose().map_with_location(|i, j, entry| {
        if is_empty(i) || is_empty(j) { 0.0 } else { entry * units[i] * units[j] }
    }))
}
