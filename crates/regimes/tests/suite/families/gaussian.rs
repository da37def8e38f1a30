use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use serde_json::{Value, json};

use super::{Family, Needs, Recovery};
use crate::support::draw::Draw;
use crate::support::{number, vector};

pub const FULL: Family = Family {
    random: |draw, regimes| random(draw, regimes, false),
    example: || {
        json!({"family": "gaussian", "regimes": [
            {"mean": [-1.0, 2.0], "covariance": [[1.0, 0.6], [0.6, 2.0]]},
            {"mean": [2.5, 0.5], "covariance": [[0.7, -0.3], [-0.3, 0.8]]}]})
    },
    options: || json!({"family": "gaussian"}),
    parts: &[("mean", &["mean"], 4), ("noise", &["covariance"], 6)],
    log_likelihood: |piece| {
        piece.sum(|row| log_density(piece.parameters(), &piece.adjusted(piece.parameters(), row)))
    },
    decoded: None,
    needs: Needs::Nothing,
    recovery: Recovery::USUAL,
    is_continuous: true,
};

pub const DIAGONAL: Family = Family {
    random: |draw, regimes| random(draw, regimes, true),
    example: || {
        json!({"family": "gaussian", "diagonal": true, "regimes": [
            {"mean": [-1.0, 2.0], "covariance": [[1.0, 0.0], [0.0, 2.0]]},
            {"mean": [2.5, 0.5], "covariance": [[0.7, 0.0], [0.0, 0.8]]}]})
    },
    options: || json!({"family": "gaussian", "diagonal": true}),
    parts: &[("mean", &["mean"], 4), ("noise", &["covariance"], 4)],
    ..FULL
};

fn random(draw: &mut Draw, regimes: usize, diagonal: bool) -> Value {
    let columns = draw.whole(1, 3);
    let regimes = draw.several(regimes, |draw| random_moments(draw, columns, diagonal));
    json!({"family": "gaussian", "diagonal": diagonal, "regimes": regimes})
}

pub fn random_moments(draw: &mut Draw, columns: usize, diagonal: bool) -> Value {
    json!({"mean": draw.normals(columns), "covariance": draw.covariance(columns, diagonal)})
}

/// The `observations` of one column, with variance 1 in every regime.
pub fn levels(means: &[f64]) -> Value {
    let regimes: Vec<_> = means.iter().map(|mean| json!({"mean": [mean], "covariance": [[1.0]]})).collect();
    json!({"family": "gaussian", "regimes": regimes})
}

pub fn log_density(moments: &Value, row: &[f64]) -> f64 {
    log_normal(row, &vector(&moments["mean"]), &moments["covariance"])
}

/// The marginal density of the cells that are present.
pub fn log_normal(row: &[f64], mean: &[f64], covariance: &Value) -> f64 {
    let (size, log_determinant, distance) = measures(row, mean, covariance);
    -0.5 * (size * TAU.ln() + log_determinant + distance)
}

/// The number of cells that are present, the log determinant of their covariance, and their squared distance.
pub fn measures(row: &[f64], mean: &[f64], covariance: &Value) -> (f64, f64, f64) {
    let present: Vec<usize> = (0..row.len()).filter(|&column| !row[column].is_nan()).collect();
    let size = present.len();
    if size == 0 {
        return (0.0, 0.0, 0.0);
    }
    let covariance = DMatrix::from_fn(size, size, |i, j| number(&covariance[present[i]][present[j]])).lu();
    let residual = DVector::from_fn(size, |i, _| row[present[i]] - mean[present[i]]);
    let distance = residual.dot(&covariance.solve(&residual).unwrap());
    (size as f64, covariance.determinant().ln(), distance)
}
