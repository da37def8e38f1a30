use serde_json::{Value, json};

use super::gaussian::log_normal;
use super::{Family, Needs, Piece};
use crate::support::draw::Draw;
use crate::support::{list, number, vector, whole};

pub const SCALAR: Family = Family {
    random: |draw, regimes| random(draw, regimes, 1),
    example: || {
        json!({"family": "autoregressive", "order": 2, "reset": false, "regimes": [
            {"intercept": [-1.0], "coefficients": [[[0.6]], [[-0.3]]], "noise": normal(json!([[0.5]]))},
            {"intercept": [3.0], "coefficients": [[[-0.4]], [[0.2]]], "noise": normal(json!([[1.0]]))}]})
    },
    options: || json!({"family": "autoregressive", "order": 2}),
    parts: &[
        ("mean", &["intercept"], 2),
        ("coefficients", &["coefficients"], 4),
        ("noise", &["covariance"], 2),
    ],
    log_likelihood: |piece| piece.sum(|row| log_density(piece, row)),
    needs: Needs::Nothing,
    is_continuous: true,
};

pub const VECTOR: Family = Family {
    random: |draw, regimes| {
        let columns = draw.whole(2, 3);
        random(draw, regimes, columns)
    },
    example: || {
        json!({"family": "autoregressive", "order": 1, "reset": false, "regimes": [
            {"intercept": [-1.0, 0.5], "coefficients": [[[0.5, 0.2], [-0.3, 0.4]]],
                "noise": normal(json!([[0.6, 0.25], [0.25, 0.9]]))},
            {"intercept": [2.5, -0.5], "coefficients": [[[-0.3, -0.2], [0.1, 0.6]]],
                "noise": normal(json!([[1.0, -0.3], [-0.3, 0.7]]))}]})
    },
    options: || json!({"family": "autoregressive", "order": 1}),
    parts: &[
        ("mean", &["intercept"], 4),
        ("coefficients", &["coefficients"], 8),
        ("noise", &["covariance"], 6),
    ],
    ..SCALAR
};

pub fn normal(covariance: Value) -> Value {
    json!({"family": "gaussian", "covariance": covariance})
}

/// The coefficients are small enough that no series explodes.
fn random(draw: &mut Draw, regimes: usize, columns: usize) -> Value {
    let (order, diagonal) = (draw.pick(&[0, 1, 1, 2, 2, 3]), draw.chance(0.3));
    let limit = 0.95 / (order * columns) as f64;
    let lag = |draw: &mut Draw| {
        draw.several(columns, |draw| draw.several(columns, |draw| draw.between(-limit, limit)))
    };
    let regimes = draw.several(regimes, |draw| {
        json!({"intercept": draw.normals(columns), "coefficients": draw.several(order, lag),
            "noise": normal(json!(draw.covariance(columns, diagonal)))})
    });
    json!({"family": "autoregressive", "order": order, "reset": false, "diagonal": diagonal, "regimes": regimes})
}

/// A row has no term unless all its lags are there.
fn log_density(piece: &Piece, row: usize) -> f64 {
    let (order, parameters) = (whole(&piece.observations["order"]), piece.parameters());
    if row < order || piece.rows[row - order..row].iter().flatten().any(|cell| cell.is_nan()) {
        return 0.0;
    }
    let mut mean = vector(&parameters["intercept"]);
    for (lag, matrix) in list(&parameters["coefficients"]).iter().enumerate() {
        for (mean, weights) in mean.iter_mut().zip(list(matrix)) {
            *mean += list(weights)
                .iter()
                .zip(&piece.rows[row - 1 - lag])
                .map(|(weight, cell)| number(weight) * cell)
                .sum::<f64>();
        }
    }
    log_normal(&piece.rows[row], &mean, &parameters["noise"]["covariance"])
}
