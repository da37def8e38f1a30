use serde_json::json;

use super::{Family, Needs, Recovery};
use crate::support::vector;

pub const FAMILY: Family = Family {
    random: |draw, regimes| {
        let symbols = &["A", "C", "G", "T"][..draw.whole(1, 4)];
        let regimes =
            draw.several(regimes, |draw| json!({"probabilities": draw.distribution(symbols.len())}));
        json!({"family": "categorical", "symbols": symbols, "regimes": regimes})
    },
    example: || {
        json!({"family": "categorical", "symbols": ["low", "middle", "high"],
            "regimes": [{"probabilities": [0.8, 0.15, 0.05]}, {"probabilities": [0.05, 0.25, 0.7]}]})
    },
    options: || json!({"family": "categorical"}),
    parts: &[("probabilities", &["probabilities"], 4)],
    log_likelihood: |piece| {
        let chances = vector(&piece.parameters()["probabilities"]);
        piece.sum(|row| {
            let weight = |symbol: usize| {
                chances[symbol] * piece.effect(&piece.parameters()["effects"][symbol], row).exp()
            };
            let (symbol, total) = (piece.rows[row][0], (0..chances.len()).map(weight).sum::<f64>());
            if (symbol + total).is_nan() { 0.0 } else { (weight(symbol as usize) / total).ln() }
        })
    },
    decoded: None,
    needs: Needs::Nothing,
    recovery: Recovery::USUAL,
    is_continuous: false,
};
