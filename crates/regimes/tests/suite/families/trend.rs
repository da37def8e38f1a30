use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};
use serde_json::{Value, json};

use super::{Family, Needs, Piece, Recovery};
use crate::support::draw::Draw;
use crate::support::{list, matrix, number, vector};

pub const FAMILY: Family = Family {
    random: |draw, regimes| {
        let (degree, columns) = (draw.whole(0, 2), draw.whole(1, 2));
        let regime = |draw: &mut Draw| json!({"columns": draw.several(columns, |draw| random(draw, degree))});
        json!({"family": "trend", "degree": degree, "regimes": draw.several(regimes, regime)})
    },
    example: || {
        json!({"family": "trend", "degree": 1, "regimes": [
            {"columns": [{"mean": [-4.0, -0.2], "covariance": [[3.0, 0.2], [0.2, 0.3]], "shape": 3.0, "scale": 0.6}]},
            {"columns": [{"mean": [5.0, 0.3], "covariance": [[2.0, -0.2], [-0.2, 0.4]], "shape": 2.5, "scale": 0.9}]}]})
    },
    options: || json!({"family": "trend"}),
    parts: &[("mean", &["mean"], 4), ("covariance", &["covariance"], 6), ("noise", &["shape", "scale"], 4)],
    log_likelihood: |piece| {
        priors(piece.parameters()).map(|(column, prior)| log_marginal(piece, column, prior)).sum()
    },
    decoded: None,
    needs: Needs::Start,
    is_continuous: true,
    recovery: Recovery { rows: 20, sequences: 500, tolerance: 0.25 },
};

/// Each higher power is a tenth as large.
fn random(draw: &mut Draw, degree: usize) -> Value {
    let (size, covariance) = (|power: usize| 0.1f64.powi(power as i32), draw.covariance(degree + 1, false));
    let row = |i: usize| (0..=degree).map(|j| covariance[i][j] * (size(i) * size(j))).collect::<Vec<_>>();
    json!({"mean": (0..=degree).map(|i| draw.normal() * size(i)).collect::<Vec<_>>(),
        "covariance": (0..=degree).map(row).collect::<Vec<_>>(),
        "shape": draw.between(1.0, 6.0), "scale": draw.between(0.3, 3.0)})
}

fn priors(regime: &Value) -> impl Iterator<Item = (usize, &Value)> {
    list(&regime["columns"]).iter().enumerate()
}

/// The density of `count` normal cells whose covariance has an inverse-gamma factor.
fn log_student(prior: (f64, f64), count: f64, log_determinant: f64, distance: f64) -> f64 {
    let ((shape, scale), half) = (prior, 0.5 * count);
    libm::lgamma(shape + half)
        - libm::lgamma(shape)
        - half * (TAU * scale).ln()
        - 0.5 * log_determinant
        - (shape + half) * (0.5 * distance / scale).ln_1p()
}

/// Given σ², the cells are jointly normal with mean X m and covariance σ² (I + X C Xᵀ).
fn log_marginal(piece: &Piece, column: usize, prior: &Value) -> f64 {
    let cell = |row: usize| piece.rows[row][column] - piece.effect(&prior["effects"], row);
    let cells: Vec<f64> = (piece.start..piece.rows.len()).map(cell).collect();
    let present: Vec<usize> = (0..cells.len()).filter(|&position| !cells[position].is_nan()).collect();
    let mean = DVector::from_vec(vector(&prior["mean"]));
    let (count, terms) = (present.len(), mean.len());
    if count == 0 {
        return 0.0;
    }
    let powers = DMatrix::from_fn(count, terms, |row, power| (present[row] as f64).powi(power as i32));
    let spread = DMatrix::from_row_slice(terms, terms, &matrix(&prior["covariance"]).concat());
    let covariance = (DMatrix::identity(count, count) + &powers * spread * powers.transpose()).lu();
    let residual = DVector::from_fn(count, |row, _| cells[present[row]]) - powers * mean;
    let (noise, distance) = (noise(prior), residual.dot(&covariance.solve(&residual).unwrap()));
    log_student(noise, count as f64, covariance.determinant().ln(), distance)
}

fn noise(prior: &Value) -> (f64, f64) {
    (number(&prior["shape"]), number(&prior["scale"]))
}

/// The log-likelihood of a segment of the first row, the first two, and so on, by a Kalman filter.
pub fn running(regime: &Value, rows: &[Vec<f64>]) -> Vec<f64> {
    let mut logs = vec![0.0; rows.len()];
    for (column, prior) in priors(regime) {
        let entry = |json: &Value| json.as_f64().unwrap_or(0.0);
        let mut mean = Vector3::from_fn(|i, _| entry(&prior["mean"][i]));
        let mut spread = Matrix3::from_fn(|i, j| entry(&prior["covariance"][i][j]));
        let (noise, mut count, mut log_determinant, mut distance) = (noise(prior), 0.0, 0.0, 0.0);
        for (position, (row, log)) in rows.iter().zip(&mut logs).enumerate() {
            if !row[column].is_nan() {
                let powers = Vector3::from_fn(|power, _| (position as f64).powi(power as i32));
                let (along, error) = (spread * powers, row[column] - mean.dot(&powers));
                let variance = 1.0 + along.dot(&powers);
                mean += along * error / variance;
                spread -= along * along.transpose() / variance;
                (count, log_determinant) = (count + 1.0, log_determinant + variance.ln());
                distance += error * error / variance;
            }
            *log += log_student(noise, count, log_determinant, distance);
        }
    }
    logs
}
