use serde_json::{Value, json};

use super::{Family, Needs, Piece, Recovery, autoregressive};
use crate::support::draw::Draw;
use crate::support::merged;

pub const FAMILY: Family = Family {
    random: |draw, regimes| {
        let columns = draw.whole(1, 3);
        let regime = |draw: &mut Draw| json!({"mean": draw.normals(columns), "scale": draw.covariance(columns, false), "freedom": draw.between(1.5, 9.0)});
        json!({"family": "student", "regimes": draw.several(regimes, regime)})
    },
    example: || {
        json!({"family": "student", "regimes": [
            {"mean": [-2.0, 1.0], "scale": [[1.0, 0.4], [0.4, 0.8]], "freedom": 4.0},
            {"mean": [3.0, -1.0], "scale": [[0.7, -0.3], [-0.3, 1.2]], "freedom": 5.0}]})
    },
    options: || json!({"family": "student"}),
    parts: &[("mean", &["mean"], 4), ("noise", &["scale", "freedom"], 8)],
    // It is an autoregression of order 0.
    log_likelihood: |piece| {
        let own = piece.parameters();
        let noise = json!({"family": "student", "scale": own["scale"], "freedom": own["freedom"]});
        let regime: Value =
            json!({"intercept": own["mean"], "coefficients": [], "effects": own["effects"], "noise": noise});
        let observations = &merged(piece.observations, json!({"order": 0, "regimes": [regime]}));
        (autoregressive::STUDENT.log_likelihood)(&Piece { observations, regime: 0, ..*piece })
    },
    decoded: None,
    needs: Needs::Nothing,
    recovery: Recovery { tolerance: 0.12, ..Recovery::USUAL },
    is_continuous: true,
};
