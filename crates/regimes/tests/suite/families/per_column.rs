use std::f64::consts::{PI, TAU};

use libm::lgamma;
use serde_json::{Value, json};

use super::{Family, Needs, Piece, Recovery};
use crate::oracle::log_sum;
use crate::oracle::prior::log_power;
use crate::support::draw::Draw;
use crate::support::{list, number, vector};

const DISTRIBUTIONS: [&str; 13] = [
    "gaussian",
    "student",
    "gamma",
    "log-normal",
    "exponential",
    "weibull",
    "beta",
    "von-mises",
    "wrapped-cauchy",
    "poisson",
    "negative-binomial",
    "bernoulli",
    "categorical",
];
const WITH_ZERO_MASS: [&str; 7] =
    ["gamma", "log-normal", "exponential", "weibull", "beta", "poisson", "negative-binomial"];

/// Steps that may be zero, and turning angles.
pub const TRACK: Family = Family {
    random,
    example: || {
        json!({"family": "per-column",
            "distributions": [{"distribution": "gamma", "zero_mass": true}, {"distribution": "von-mises"}],
            "regimes": [
                {"columns": [{"mean": 1.5, "sd": 0.8, "zero_mass": 0.2}, {"mean": 2.0, "concentration": 2.0}]},
                {"columns": [{"mean": 7.0, "sd": 1.6, "zero_mass": 0.1}, {"mean": -0.4, "concentration": 5.0}]}]})
    },
    options: || json!({"family": "#0=gamma,#1=von-mises", "zero_mass": ["#0"]}),
    parts: &[
        ("sd", &["sd"], 2),
        ("mean", &["mean"], 4),
        ("zero_mass", &["zero_mass"], 2),
        ("concentration", &["concentration"], 2),
    ],
    log_likelihood,
    decoded: None,
    needs: Needs::Nothing,
    recovery: Recovery::USUAL,
    is_continuous: false,
};

/// Over-dispersed counts with extra zeros, a choice of two, and one of three.
pub const COUNTS: Family = Family {
    example: || {
        json!({"family": "per-column",
            "distributions": [
                {"distribution": "negative-binomial", "zero_mass": true},
                {"distribution": "bernoulli"},
                {"distribution": "categorical", "symbols": ["0", "1", "2"]}],
            "regimes": [
                {"columns": [{"mean": 5.0, "size": 4.0, "zero_mass": 0.25}, {"probability": 0.15}, {"probabilities": [0.7, 0.2, 0.1]}]},
                {"columns": [{"mean": 30.0, "size": 6.0, "zero_mass": 0.1}, {"probability": 0.8}, {"probabilities": [0.1, 0.3, 0.6]}]}]})
    },
    options: || json!({"family": "#0=negative-binomial,#1=bernoulli,#2=categorical", "zero_mass": ["#0"]}),
    parts: &[
        ("mean", &["mean"], 2),
        ("size", &["size"], 2),
        ("zero_mass", &["zero_mass"], 2),
        ("probability", &["probability"], 2),
        ("probabilities", &["probabilities"], 4),
    ],
    recovery: Recovery { tolerance: 0.12, ..Recovery::USUAL },
    ..TRACK
};

/// The other distributions.
pub const OTHERS: Family = Family {
    example: || {
        let names = ["gaussian", "log-normal", "exponential", "weibull", "beta", "wrapped-cauchy", "poisson"];
        json!({"family": "per-column", "distributions": names.map(|name| json!({"distribution": name})), "regimes": [
            {"columns": [{"mean": -1.0, "sd": 1.2}, {"meanlog": 0.3, "sdlog": 0.6}, {"mean": 2.0}, {"scale": 1.5, "shape": 0.8},
                {"mean": 0.4, "precision": 6.0}, {"mean": 1.0, "concentration": 0.4}, {"rate": 2.0}]},
            {"columns": [{"mean": 2.0, "sd": 0.8}, {"meanlog": 0.8, "sdlog": 0.4}, {"mean": 3.0}, {"scale": 2.0, "shape": 2.0},
                {"mean": 0.6, "precision": 3.0}, {"mean": 0.5, "concentration": 0.6}, {"rate": 3.0}]}]})
    },
    options: || json!({"family": "#0=gaussian,#1=log-normal,#2=exponential,#3=weibull,#4=beta,#5=wrapped-cauchy,#6=poisson"}),
    parts: &[
        ("mean", &["mean"], 8),
        ("noise", &["sd", "sdlog", "shape", "precision", "concentration"], 10),
        ("meanlog", &["meanlog"], 2),
        ("scale", &["scale"], 2),
        ("rate", &["rate"], 2),
    ],
    ..TRACK
};

fn random(draw: &mut Draw, regimes: usize) -> Value {
    let shape = |draw: &mut Draw| match draw.pick(&DISTRIBUTIONS) {
        name @ "categorical" => json!({"distribution": name, "symbols": ["0", "1", "2"]}),
        name if WITH_ZERO_MASS.contains(&name) && draw.chance(0.5) => {
            json!({"distribution": name, "zero_mass": true})
        }
        name => json!({"distribution": name}),
    };
    let columns = draw.whole(1, 3);
    let shapes = draw.several(columns, shape);
    let regime = |draw: &mut Draw| json!({"columns": shapes.iter().map(|shape| random_parameters(shape, draw)).collect::<Vec<_>>()});
    json!({"family": "per-column", "distributions": shapes, "regimes": draw.several(regimes, regime)})
}

fn random_parameters(shape: &Value, draw: &mut Draw) -> Value {
    let (real, share) = (draw.between(-3.0, 3.0), draw.between(0.2, 0.8));
    let [one, other] = [(); 2].map(|()| draw.between(0.8, 3.0));
    let mut fields = match shape["distribution"].as_str().unwrap() {
        "gaussian" => json!({"mean": real, "sd": one}),
        "student" => json!({"mean": real, "scale": one, "freedom": 2.0 * other}),
        "gamma" => json!({"mean": 2.0 * one, "sd": other}),
        "log-normal" => json!({"meanlog": real, "sdlog": share}),
        "exponential" => json!({"mean": one}),
        "weibull" => json!({"scale": one, "shape": other}),
        "beta" => json!({"mean": share, "precision": 5.0 * one}),
        "von-mises" => json!({"mean": real, "concentration": one.powi(4)}),
        "wrapped-cauchy" => json!({"mean": real, "concentration": share}),
        "poisson" => json!({"rate": one}),
        "negative-binomial" => json!({"mean": 4.0 * one, "size": other.powi(3)}),
        "bernoulli" => json!({"probability": draw.pick(&[0.0, share, share, share])}),
        _ => json!({"probabilities": draw.distribution(3)}),
    };
    if shape["zero_mass"] == true {
        fields["zero_mass"] = json!(draw.pick(&[0.0, 0.1, 0.4]));
    }
    fields
}

fn log_likelihood(piece: &Piece) -> f64 {
    let columns = list(&piece.observations["distributions"]).iter().zip(list(&piece.parameters()["columns"]));
    piece.sum(|row| {
        let cells = columns.clone().zip(&piece.rows[row]).filter(|(_, cell)| !cell.is_nan());
        let term = |((shape, own), &cell): ((&Value, &Value), &f64)| {
            let name = shape["distribution"].as_str().unwrap();
            if name == "categorical" {
                let tilts = (0..3).map(|symbol| piece.effect(&own["effects"][symbol], row));
                let weights: Vec<f64> = vector(&own["probabilities"])
                    .iter()
                    .zip(tilts)
                    .map(|(chance, tilt)| chance * tilt.exp())
                    .collect();
                return (weights[cell as usize] / weights.iter().sum::<f64>()).ln();
            }
            let log = log_density(name, own, piece.effect(&own["effects"], row), cell);
            match own["zero_mass"].as_f64() {
                Some(mass) if cell == 0.0 && ["poisson", "negative-binomial"].contains(&name) => {
                    log_sum([mass.ln(), (1.0 - mass).ln() + log].into_iter())
                }
                Some(mass) if cell == 0.0 => mass.ln(),
                mass => (1.0 - mass.unwrap_or(0.0)).ln() + log,
            }
        };
        let lacks_input = piece.observations["inputs"][row]
            .as_array()
            .is_some_and(|inputs| inputs.iter().any(Value::is_null));
        if lacks_input { 0.0 } else { cells.map(term).sum() }
    })
}

/// The textbook formulas, where the inputs add a `tilt` to the link of the first parameter.
fn log_density(name: &str, own: &Value, tilt: f64, x: f64) -> f64 {
    let get = |field: &str| number(&own[field]);
    let scaled = |field: &str| get(field) * tilt.exp();
    let share = |field: &str| scaled(field) / (scaled(field) + 1.0 - get(field));
    let normal = |z: f64, sd: f64| -0.5 * (z / sd).powi(2) - (sd * TAU.sqrt()).ln();
    match name {
        "gaussian" => normal(x - get("mean") - tilt, get("sd")),
        "log-normal" => normal(x.ln() - get("meanlog") - tilt, get("sdlog")) - x.ln(),
        "student" => {
            let (z, nu) = ((x - get("mean") - tilt) / get("scale"), get("freedom"));
            lgamma(0.5 * nu + 0.5)
                - lgamma(0.5 * nu)
                - (get("scale") * (PI * nu).sqrt()).ln()
                - 0.5 * (nu + 1.0) * (1.0 + z * z / nu).ln()
        }
        "gamma" => {
            let (shape, scale) = ((scaled("mean") / get("sd")).powi(2), get("sd").powi(2) / scaled("mean"));
            (shape - 1.0) * x.ln() - x / scale - shape * scale.ln() - lgamma(shape)
        }
        "exponential" => -x / scaled("mean") - scaled("mean").ln(),
        "weibull" => {
            let (z, k) = (x / scaled("scale"), get("shape"));
            (k / scaled("scale")).ln() + (k - 1.0) * z.ln() - z.powf(k)
        }
        "beta" => {
            let (a, b) = (share("mean") * get("precision"), (1.0 - share("mean")) * get("precision"));
            (a - 1.0) * x.ln() + (b - 1.0) * (1.0 - x).ln() + lgamma(a + b) - lgamma(a) - lgamma(b)
        }
        "von-mises" => {
            // The trapezoid rule is exact to rounding on a circle.
            let height = |angle: f64| get("concentration") * (angle.cos() - 1.0);
            let total: f64 = (0..128).map(|step| height(TAU * f64::from(step) / 128.0).exp()).sum();
            height(x - get("mean") - tilt) - (total * TAU / 128.0).ln()
        }
        "wrapped-cauchy" => {
            let rho = get("concentration");
            ((1.0 - rho * rho) / TAU / (1.0 + rho * rho - 2.0 * rho * (x - get("mean") - tilt).cos())).ln()
        }
        "poisson" => log_power(scaled("rate"), x) - scaled("rate") - lgamma(x + 1.0),
        "negative-binomial" => {
            let (mean, size) = (scaled("mean"), get("size"));
            lgamma(x + size) - lgamma(size) - lgamma(x + 1.0)
                + size * (size / (size + mean)).ln()
                + x * (mean / (size + mean)).ln()
        }
        _ => log_power(share("probability"), x) + log_power(1.0 - share("probability"), 1.0 - x),
    }
}
