//! Newton ascent for the M-steps that have one or two parameters and no closed form.

use nalgebra::DVector;

use super::matrix::Matrix;

const STEPS: usize = 12;
/// The spacing of the finite differences. Parameters are logarithms, so one spacing suits them all.
const SPACING: f64 = 1e-4;
const LONGEST_STEP: f64 = 2.0;

/// A point at least as good as `start`, and near a maximum of `objective`.
pub(crate) fn ascend(start: &[f64], objective: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let objective = |point: &DVector<f64>| objective(point.as_slice());
    let mut point = DVector::from_column_slice(start);
    let mut value = objective(&point);
    for _ in 0..STEPS {
        let Some(direction) = newton_direction(&point, value, &objective) else { break };
        let mut trials = (0..10)
            .map(|halvings| &point + &direction * 0.5f64.powi(halvings))
            .map(|trial| (objective(&trial), trial));
        let Some((better, next)) = trials.find(|(trial, _)| *trial > value) else { break };
        let gain = better - value;
        value = better;
        point = next;
        if gain < 1e-9 * (1.0 + value.abs()) {
            break;
        }
    }
    point.as_slice().to_vec()
}

/// Newton's step with every curvature taken as downward, so that it leads uphill from anywhere.
fn newton_direction(
    point: &DVector<f64>,
    value: f64,
    objective: &impl Fn(&DVector<f64>) -> f64,
) -> Option<DVector<f64>> {
    let size = point.len();
    let step = |axis: usize| DVector::from_fn(size, |i, _| if i == axis { SPACING } else { 0.0 });
    let up = DVector::from_fn(size, |i, _| objective(&(point + step(i))) - value);
    let down = DVector::from_fn(size, |i, _| objective(&(point - step(i))) - value);
    let mut curvature = Matrix::from_diagonal(&(&up + &down));
    for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
        curvature[(i, j)] = objective(&(point + step(i) + step(j))) - value - up[i] - up[j];
    }
    if !curvature.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let eigen = (curvature / (SPACING * SPACING)).symmetric_eigen();
    let slopes = eigen.eigenvectors.transpose() * (up - down) / (2.0 * SPACING);
    let moves = slopes.zip_map(&eigen.eigenvalues, |slope, bend| {
        (slope / bend.abs().max(1e-9)).clamp(-LONGEST_STEP, LONGEST_STEP)
    });
    Some(eigen.eigenvectors * moves)
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_top_of_a_tilted_ridge() {
        let top = super::ascend(&[-2.0, 3.0], |p| -(p[0] + p[1] - 1.0).cosh() - 5.0 * (p[0] - 2.0).powi(2));
        assert!((top[0] - 2.0).abs() < 1e-5 && (top[1] + 1.0).abs() < 1e-5, "{top:?}");
    }
}
