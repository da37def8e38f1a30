use std::f64::consts::PI;

use serde_json::{Value, json};

use super::gaussian::{log_normal, measures};
use super::{Family, Needs, Piece, Recovery};
use crate::support::draw::Draw;
use crate::support::{list, merged, number, vector, whole};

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
    decoded: None,
    needs: Needs::Nothing,
    recovery: Recovery::USUAL,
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

pub const STUDENT: Family = Family {
    random: |draw, regimes| varied(draw, regimes, &["student"], 1, false),
    example: || {
        let mut observations = (VECTOR.example)();
        for (regime, freedom) in [3.0, 4.0].into_iter().enumerate() {
            let noise = &mut observations["regimes"][regime]["noise"];
            *noise = json!({"family": "student", "scale": noise["covariance"], "freedom": freedom});
        }
        observations
    },
    options: || json!({"family": "autoregressive", "order": 1, "noise": "student"}),
    parts: &[
        ("mean", &["intercept"], 4),
        ("coefficients", &["coefficients"], 8),
        ("noise", &["scale", "freedom"], 8),
    ],
    recovery: Recovery { tolerance: 0.15, ..Recovery::USUAL },
    ..SCALAR
};

pub const GAMMA: Family = Family {
    random: |draw, regimes| varied(draw, regimes, &["gamma"], 1, false),
    example: || {
        let noise = |shape: f64, scale: f64| json!({"family": "gamma", "shape": [shape], "scale": [scale]});
        json!({"family": "autoregressive", "order": 1, "reset": false, "regimes": [
            {"intercept": [-3.0], "coefficients": [[[0.4]]], "noise": noise(4.0, 0.4)},
            {"intercept": [1.5], "coefficients": [[[-0.3]]], "noise": noise(5.0, 0.5)}]})
    },
    options: || json!({"family": "autoregressive", "order": 1, "noise": "gamma"}),
    parts: &[
        ("mean", &["intercept"], 2),
        ("coefficients", &["coefficients"], 2),
        ("noise", &["shape", "scale"], 4),
    ],
    recovery: Recovery { tolerance: 0.15, ..Recovery::USUAL },
    ..SCALAR
};

pub const OPENING: Family = Family {
    random: |draw, regimes| varied(draw, regimes, &["gaussian", "student", "gamma"], 1, true),
    example: || {
        let opening =
            |level: f64| json!([{"intercept": [level], "coefficients": [], "noise": normal(json!([[0.8]]))}]);
        json!({"family": "autoregressive", "order": 1, "reset": false, "regimes": [
            {"intercept": [-1.0], "coefficients": [[[0.5]]], "noise": normal(json!([[0.5]])), "opening": opening(-3.0)},
            {"intercept": [3.0], "coefficients": [[[-0.4]]], "noise": normal(json!([[1.0]])), "opening": opening(4.0)}]})
    },
    options: || json!({"family": "autoregressive", "order": 1, "opening": true}),
    parts: &[
        ("mean", &["intercept"], 4),
        ("coefficients", &["coefficients"], 2),
        ("noise", &["covariance"], 4),
    ],
    recovery: Recovery::FIRST_ROWS,
    ..SCALAR
};

pub const RESET: Family = Family {
    random: |draw, regimes| {
        let degree = draw.pick(&[1, 1, 2]);
        let noises = if degree == 1 { &["gaussian", "student", "gamma"][..] } else { &["gaussian"] };
        merged(&varied(draw, regimes, noises, degree, true), json!({"reset": true}))
    },
    example: || {
        let mut observations = merged(&(SCALAR.example)(), json!({"reset": true}));
        for (regime, level) in [-3.0, 4.0].into_iter().enumerate() {
            observations["regimes"][regime]["opening"] = json!([
                {"intercept": [level], "coefficients": [], "noise": normal(json!([[0.8]]))},
                {"intercept": [0.25 * level], "coefficients": [[[0.5]]], "noise": normal(json!([[0.4]]))}]);
        }
        observations
    },
    options: || json!({"family": "autoregressive", "order": 2, "reset": true}),
    parts: &[
        ("mean", &["intercept"], 6),
        ("coefficients", &["coefficients"], 6),
        ("noise", &["covariance"], 6),
    ],
    needs: Needs::Start,
    recovery: Recovery { tolerance: 0.2, ..Recovery::FIRST_ROWS },
    ..SCALAR
};

pub const POLYNOMIAL: Family = Family {
    random: |draw, regimes| {
        let (degree, opening) = (draw.whole(2, 3), draw.chance(0.3));
        varied(draw, regimes, &["gaussian"], degree, opening)
    },
    example: || {
        let mut observations = merged(&(SCALAR.example)(), json!({"degree": 2}));
        observations["regimes"][0]["products"] = json!([[0.02], [-0.03], [0.01]]);
        observations["regimes"][1]["products"] = json!([[-0.01], [0.04], [-0.02]]);
        observations
    },
    options: || json!({"family": "autoregressive", "order": 2, "degree": 2}),
    parts: &[
        ("mean", &["intercept"], 2),
        ("coefficients", &["coefficients", "products"], 10),
        ("noise", &["covariance"], 2),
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

/// Each regression draws one of the `noises`.
fn varied(draw: &mut Draw, regimes: usize, noises: &[&str], degree: usize, opening: bool) -> Value {
    let (columns, order, diagonal) = (draw.whole(1, 2), draw.pick(&[0, 1, 1, 2, 2, 3]), draw.chance(0.3));
    let regression = |draw: &mut Draw, order: usize| {
        let (lags, products) = (order * columns, products(order * columns, degree));
        let small = |draw: &mut Draw, size: f64| draw.several(columns, |draw| draw.between(-size, size));
        let coefficients =
            draw.several(order, |draw| draw.several(columns, |draw| small(draw, 0.5 / lags as f64)));
        let size =
            |product: &Vec<usize>| 0.05f64.powi(product.len() as i32 - 1) * 0.4 / products.len() as f64;
        let products: Vec<_> = products.iter().map(|product| small(draw, size(product))).collect();
        let family = draw.pick(noises);
        json!({"intercept": draw.normals(columns), "coefficients": coefficients, "products": products,
            "noise": random_noise(draw, family, columns, diagonal)})
    };
    let regimes = draw.several(regimes, |draw| {
        let openings: Vec<_> =
            (0..if opening { order } else { 0 }).map(|order| regression(draw, order)).collect();
        merged(&regression(draw, order), json!({"opening": openings}))
    });
    let observations =
        json!({"family": "autoregressive", "order": order, "diagonal": diagonal, "regimes": regimes});
    merged(&observations, if degree > 1 { json!({"degree": degree}) } else { json!({}) })
}

fn random_noise(draw: &mut Draw, family: &str, columns: usize, diagonal: bool) -> Value {
    match family {
        "gaussian" => normal(json!(draw.covariance(columns, diagonal))),
        "student" => {
            json!({"family": family, "scale": draw.covariance(columns, diagonal), "freedom": draw.between(1.5, 9.0)})
        }
        _ => json!({"family": family, "shape": draw.several(columns, |draw| draw.between(0.7, 6.0)),
            "scale": draw.several(columns, |draw| draw.between(0.3, 1.2))}),
    }
}

/// The lags that each product multiplies: pairs in dictionary order, then triples.
fn products(lags: usize, degree: usize) -> Vec<Vec<usize>> {
    let pairs = (0..lags).flat_map(|i| (i..lags).map(move |j| vec![i, j]));
    let triples = pairs.clone().flat_map(|pair| (pair[1]..lags).map(move |k| vec![pair[0], pair[1], k]));
    pairs.chain(triples).take_while(|product| product.len() <= degree).collect()
}

/// A row has no term unless all its lags are there.
pub fn log_density(piece: &Piece, row: usize) -> f64 {
    let position = if piece.observations["reset"] == true { row - piece.start } else { row };
    let parameters = piece.parameters()["opening"].get(position).unwrap_or(piece.parameters());
    let order = whole(&piece.observations["order"]).min(list(&parameters["coefficients"]).len());
    if row < order || piece.rows[row - order..row].iter().flatten().any(|cell| cell.is_nan()) {
        return 0.0;
    }
    let lags: Vec<f64> = (1..=order).flat_map(|lag| piece.rows[row - lag].iter().copied()).collect();
    let mut mean = vector(&parameters["intercept"]);
    let (columns, products) =
        (mean.len(), products(lags.len(), piece.observations.get("degree").map_or(1, whole)));
    for (column, mean) in mean.iter_mut().enumerate() {
        for (index, lag) in lags.iter().enumerate() {
            *mean += number(&parameters["coefficients"][index / columns][column][index % columns]) * lag;
        }
        for (index, product) in products.iter().enumerate() {
            *mean += number(&parameters["products"][index][column])
                * product.iter().map(|&lag| lags[lag]).product::<f64>();
        }
    }
    log_noise(&piece.adjusted(parameters, row), &mean, &parameters["noise"])
}

fn log_noise(row: &[f64], mean: &[f64], noise: &Value) -> f64 {
    let log_gamma = |column: usize| {
        let (shape, scale) = (number(&noise["shape"][column]), number(&noise["scale"][column]));
        match row[column] - mean[column] {
            above if above.is_nan() => 0.0,
            ..=0.0 => f64::NEG_INFINITY,
            above => (shape - 1.0) * above.ln() - above / scale - libm::lgamma(shape) - shape * scale.ln(),
        }
    };
    match noise["family"].as_str().unwrap() {
        "gaussian" => log_normal(row, mean, &noise["covariance"]),
        "gamma" => (0..row.len()).map(log_gamma).sum(),
        _ => {
            let ((size, log_determinant, distance), freedom) =
                (measures(row, mean, &noise["scale"]), number(&noise["freedom"]));
            libm::lgamma(0.5 * (freedom + size))
                - libm::lgamma(0.5 * freedom)
                - 0.5
                    * (size * (freedom * PI).ln()
                        + log_determinant
                        + (freedom + size) * (distance / freedom).ln_1p())
        }
    }
}
