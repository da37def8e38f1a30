use serde_json::json;

use super::{Family, Needs, Recovery};
use crate::oracle::prior::{log_factorial, log_power};
use crate::support::draw::Draw;
use crate::support::vector;

pub const FAMILY: Family = Family {
    random: |draw, regimes| {
        let columns = draw.whole(1, 3);
        let rate = |draw: &mut Draw| if draw.chance(0.1) { 0.0 } else { draw.between(0.2, 6.0) };
        json!({"family": "poisson", "regimes": draw.several(regimes, |draw| json!({"rate": draw.several(columns, rate)}))})
    },
    example: || json!({"family": "poisson", "regimes": [{"rate": [1.5, 6.0]}, {"rate": [9.0, 2.0]}]}),
    options: || json!({"family": "poisson"}),
    parts: &[("rate", &["rate"], 4)],
    log_likelihood: |piece| {
        let rates = vector(&piece.parameters()["rate"]);
        piece.sum(|row| {
            let rate = |column: usize| {
                rates[column] * piece.effect(&piece.parameters()["effects"][column], row).exp()
            };
            let cells = piece.rows[row].iter().enumerate().map(|(column, &count)| (count, rate(column)));
            let present = cells.filter(|(count, rate)| !(count + rate).is_nan());
            present.map(|(count, rate)| log_power(rate, count) - rate - log_factorial(count)).sum()
        })
    },
    decoded: None,
    needs: Needs::Nothing,
    recovery: Recovery::USUAL,
    is_continuous: false,
};
