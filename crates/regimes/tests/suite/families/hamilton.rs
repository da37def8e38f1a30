use serde_json::json;

use super::gaussian::log_normal;
use super::{Family, Needs, Piece, Recovery};
use crate::support::{number, vector};

pub const FAMILY: Family = Family {
    random: |draw, regimes| {
        let order = draw.whole(0, if regimes > 3 { 2 } else { 3 });
        let regimes = draw.several(regimes, |draw| {
            let coefficients = draw.several(order, |draw| draw.between(-0.9, 0.9) / order as f64);
            json!({"mean": draw.normal(), "coefficients": coefficients, "variance": draw.between(0.3, 2.0)})
        });
        json!({"family": "hamilton", "order": order, "regimes": regimes})
    },
    example: || {
        json!({"family": "hamilton", "order": 2, "regimes": [
            {"mean": -1.5, "coefficients": [0.5, -0.3], "variance": 0.5},
            {"mean": 3.0, "coefficients": [-0.3, 0.2], "variance": 1.0}]})
    },
    options: || json!({"family": "hamilton", "order": 2}),
    parts: &[("mean", &["mean"], 2), ("coefficients", &["coefficients"], 4), ("noise", &["variance"], 2)],
    log_likelihood: |piece| piece.sum(|row| log_density(piece, row)),
    decoded: None,
    needs: Needs::EarlierRegimes,
    recovery: Recovery { sequences: 10, ..Recovery::USUAL },
    is_continuous: true,
};

/// A missing lag makes the residual NaN, which has no term.
fn log_density(piece: &Piece, row: usize) -> f64 {
    let departure = |row: usize| {
        let own = &piece.observations["regimes"][*piece.earlier_regimes.get(row).unwrap_or(&piece.regime)];
        piece.rows[row][0] - number(&own["mean"]) - piece.effect(&own["effects"], row)
    };
    let coefficients = vector(&piece.parameters()["coefficients"]);
    if row < coefficients.len() {
        return 0.0;
    }
    let carried: f64 = coefficients.iter().zip(1..).map(|(weight, lag)| weight * departure(row - lag)).sum();
    log_normal(&[departure(row) - carried], &[0.0], &json!([[piece.parameters()["variance"]]]))
}
