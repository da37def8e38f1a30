use serde_json::json;

use super::gaussian::{log_density, random_moments};
use super::{Family, Needs};
use crate::oracle::log_sum;
use crate::support::{list, number};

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
            log_sum(
                components
                    .clone()
                    .map(|(weight, moments)| number(weight).ln() + log_density(moments, &piece.rows[row])),
            )
        })
    },
    needs: Needs::Nothing,
    is_continuous: true,
};
