use serde_json::json;

use super::gaussian::{log_density, random_moments};
use super::{Family, Needs, Piece, Recovery};
use crate::oracle::log_sum;
use crate::support::{list, number, vector};

pub const FAMILY: Family = Family {
    random: |draw, regimes| {
        let (columns, count, diagonal) = (draw.whole(1, 2), draw.whole(1, 3), draw.chance(0.3));
        let regimes = draw.several(regimes, |draw| {
            let components = draw.several(count, |draw| random_moments(draw, columns, diagonal));
            json!({"weights": draw.distribution(count), "components": components})
        });
        json!({"family": "mixture", "diagonal": diagonal, "regimes": regimes})
    },
    example: || {
        json!({"family": "mixture", "regimes": [
            {"weights": [0.3, 0.7], "components": [
                {"mean": [-5.0, 1.0], "covariance": [[1.0, 0.4], [0.4, 0.8]]},
                {"mean": [-1.0, -2.0], "covariance": [[0.6, -0.2], [-0.2, 0.7]]}]},
            {"weights": [0.6, 0.4], "components": [
                {"mean": [2.0, 2.0], "covariance": [[0.8, 0.3], [0.3, 1.2]]},
                {"mean": [6.0, -1.0], "covariance": [[0.9, -0.3], [-0.3, 0.6]]}]}]})
    },
    options: || json!({"family": "mixture", "components": 2}),
    parts: &[("weights", &["weights"], 2), ("mean", &["mean"], 8), ("noise", &["covariance"], 12)],
    log_likelihood: |piece| {
        let components =
            list(&piece.parameters()["weights"]).iter().zip(list(&piece.parameters()["components"]));
        piece.sum(|row| {
            log_sum(components.clone().map(|(weight, moments)| {
                number(weight).ln() + log_density(moments, &piece.adjusted(moments, row))
            }))
        })
    },
    decoded: None,
    needs: Needs::Nothing,
    recovery: Recovery::USUAL,
    is_continuous: true,
};

pub const LINKED: Family = Family {
    random: |draw, regimes| {
        let mut observations = (FAMILY.random)(draw, regimes);
        for regime in observations["regimes"].as_array_mut().unwrap() {
            let count = list(&regime["weights"]).len();
            regime["links"] = json!(draw.several(count, |draw| draw.distribution(count)));
        }
        observations
    },
    example: || {
        let mut observations = (FAMILY.example)();
        observations["regimes"][0]["links"] = json!([[0.7, 0.3], [0.4, 0.6]]);
        observations["regimes"][1]["links"] = json!([[0.2, 0.8], [0.7, 0.3]]);
        observations
    },
    options: || json!({"family": "mixture", "linked": true}),
    parts: &[
        ("weights", &["weights"], 2),
        ("links", &["links"], 4),
        ("mean", &["mean"], 8),
        ("noise", &["covariance"], 12),
    ],
    log_likelihood: |piece| over_components(piece, |logs| log_sum(logs.iter().copied())),
    decoded: Some(|piece| {
        over_components(piece, |logs| logs.iter().copied().fold(f64::NEG_INFINITY, f64::max))
    }),
    needs: Needs::EarlierRegimes,
    recovery: Recovery { rows: 5, ..Recovery::FIRST_ROWS },
    ..FAMILY
};

/// Combines all paths of components up to the segment's end, less the same up to its start.
fn over_components(piece: &Piece, combine: fn(&[f64]) -> f64) -> f64 {
    let (mut logs, mut before) = (Vec::<f64>::new(), 0.0);
    for row in 0..piece.rows.len() {
        let regime = &piece.observations["regimes"][*piece.earlier_regimes.get(row).unwrap_or(&piece.regime)];
        let reaching = |to: usize| {
            let link = |(log, links): (&f64, &serde_json::Value)| log + number(&links[to]).ln();
            match row {
                0 => vector(&regime["weights"])[to].ln(),
                _ => combine(&logs.iter().zip(list(&regime["links"])).map(link).collect::<Vec<_>>()),
            }
        };
        let components = list(&regime["components"]).iter().enumerate();
        logs = components
            .map(|(to, moments)| reaching(to) + log_density(moments, &piece.adjusted(moments, row)))
            .collect();
        if row + 1 == piece.start {
            before = combine(&logs);
        }
    }
    combine(&logs) - before
}
