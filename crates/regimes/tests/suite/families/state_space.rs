//! The density is a plain Kalman filter. The states themselves are tested in `tests/state_space`.

use nalgebra::{DMatrix, DVector};
use serde_json::{Value, json};

use super::gaussian::log_normal;
use super::{Family, Needs, Piece, Recovery};
use crate::support::draw::Draw;
use crate::support::systems::{dense, random_system, scalar};
use crate::support::{merged, number, vector};

/// The example is a local level, since a general state's axes are arbitrary and so cannot be recovered.
pub const RESET: Family = Family {
    random: |draw, regimes| random(draw, regimes, true),
    example: || {
        let level = |mean: f64, spread: f64, push: f64, noise: f64| {
            merged(
                &scalar(1.0, push, noise),
                json!({"initial_mean": [mean], "initial_covariance": [[spread]]}),
            )
        };
        json!({"family": "state-space", "reset": true, "structure": "local-level",
            "regimes": [level(-5.0, 0.8, 0.15, 0.2), level(6.0, 1.5, 0.7, 0.6)]})
    },
    options: || json!({"family": "state-space", "reset": true, "structure": "local-level"}),
    parts: &[
        ("dynamics_covariance", &["dynamics_covariance"], 2),
        ("noise", &["covariance"], 2),
        ("initial_mean", &["initial_mean"], 2),
        ("initial_covariance", &["initial_covariance"], 2),
    ],
    log_likelihood: |piece| terms(piece, piece.start).iter().sum(),
    decoded: None,
    needs: Needs::Start,
    recovery: Recovery { tolerance: 0.15, ..Recovery::FIRST_ROWS },
    is_continuous: true,
};

pub const CARRIED: Family = Family {
    random: |draw, regimes| random(draw, regimes, false),
    example: || {
        let system = |dynamics: f64, push: f64, offset: f64| {
            merged(
                &scalar(dynamics, push, 0.4),
                json!({"offset": [offset], "drift": [0.1], "initial_mean": [0.3]}),
            )
        };
        json!({"family": "state-space", "reset": false, "regimes": [system(0.7, 0.5, -3.0), system(-0.5, 1.0, 3.0)]})
    },
    options: || json!({"family": "state-space"}),
    // Only the checks that need an exact EM read these.
    parts: &[],
    log_likelihood: |piece| terms(piece, 0)[piece.start..].iter().sum(),
    needs: Needs::EarlierRegimes,
    ..RESET
};

fn random(draw: &mut Draw, regimes: usize, reset: bool) -> Value {
    let (size, columns) = (draw.whole(1, 3), draw.whole(1, 2));
    let mut systems = draw.several(regimes, |draw| random_system(draw, size, columns));
    // With larger variances, a covariance is still valid once it has been displaced.
    for system in &mut systems {
        for field in ["dynamics_covariance", "initial_covariance"] {
            for axis in 0..size {
                system[field][axis][axis] = json!(1.25 * number(&system[field][axis][axis]));
            }
        }
    }
    json!({"family": "state-space", "reset": reset, "regimes": systems})
}

/// The log density of each row from `first` on, given those between, if the state is drawn afresh there.
pub fn terms(piece: &Piece, first: usize) -> Vec<f64> {
    let column = |json: &Value| DVector::from_vec(vector(json));
    let system =
        |row: usize| &piece.observations["regimes"][*piece.earlier_regimes.get(row).unwrap_or(&piece.regime)];
    let mut mean = column(&system(first)["initial_mean"]);
    let mut spread = dense(&system(first)["initial_covariance"]);
    let mut terms = Vec::new();
    for row in first..piece.rows.len() {
        let system = system(row);
        if row > first {
            let dynamics = dense(&system["dynamics"]);
            mean = &dynamics * mean + column(&system["drift"]);
            spread = &dynamics * spread * dynamics.transpose() + dense(&system["dynamics_covariance"]);
        }
        let (cells, loading) = (piece.adjusted(system, row), dense(&system["loading"]));
        let predicted = &loading * &mean + column(&system["offset"]);
        let covariance = &loading * &spread * loading.transpose() + dense(&system["covariance"]);
        terms.push(log_normal(&cells, predicted.as_slice(), &listed(&covariance)));

        let present: Vec<usize> = (0..cells.len()).filter(|&column| !cells[column].is_nan()).collect();
        if !present.is_empty() {
            let shared = loading.select_rows(&present) * &spread;
            let covariance = covariance.select_rows(&present).select_columns(&present);
            let gain = covariance.lu().solve(&shared).unwrap().transpose();
            mean += &gain * (DVector::from_vec(cells) - predicted).select_rows(&present);
            spread -= gain * shared;
        }
    }
    terms
}

fn listed(matrix: &DMatrix<f64>) -> Value {
    matrix.row_iter().map(|row| row.iter().copied().collect::<Value>()).collect()
}
