use serde_json::json;

use super::gaussian::log_normal;
use super::{Family, Needs, Piece, Recovery};
use crate::support::matrix;

pub const FAMILY: Family = Family {
    random: |draw, regimes| {
        let (columns, diagonal) = (draw.whole(1, 3), draw.chance(0.3));
        let regimes = draw.several(regimes, |draw| {
            let knots = draw.whole(1, 4);
            json!({"knots": draw.several(knots, |draw| draw.normals(columns)),
                "covariance": draw.covariance(columns, diagonal)})
        });
        json!({"family": "template", "diagonal": diagonal, "regimes": regimes})
    },
    example: || {
        json!({"family": "template", "regimes": [
            {"knots": [[-4.0, 1.0], [-1.0, 3.0], [-3.0, -1.0]], "covariance": [[0.3, 0.1], [0.1, 0.4]]},
            {"knots": [[2.0, 2.0], [5.0, -2.0], [4.0, 1.5]], "covariance": [[0.4, -0.15], [-0.15, 0.25]]}]})
    },
    options: || json!({"family": "template", "knots": 3}),
    parts: &[("mean", &["knots"], 12), ("noise", &["covariance"], 6)],
    log_likelihood,
    decoded: None,
    needs: Needs::Placement,
    is_continuous: true,
    recovery: Recovery { rows: 400, sequences: 6, tolerance: 0.08 },
};

fn log_likelihood(piece: &Piece) -> f64 {
    let knots = matrix(&piece.parameters()["knots"]);
    piece.sum(|row| {
        let along = ((piece.before + row - piece.start) as f64 + 0.5) / piece.whole as f64;
        let tent = |knot: usize| (1.0 - (along * (knots.len() - 1) as f64 - knot as f64).abs()).max(0.0);
        let mean = |column: usize| (0..knots.len()).map(|knot| tent(knot) * knots[knot][column]).sum();
        let mean: Vec<f64> = (0..knots[0].len()).map(mean).collect();
        log_normal(&piece.adjusted(piece.parameters(), row), &mean, &piece.parameters()["covariance"])
    })
}
