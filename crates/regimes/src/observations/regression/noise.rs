//! The noise of a regression.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::design::Design;
use super::gamma::Gamma;
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::marginal::Marginal;
use crate::math::matrix::{Matrix, to_rows};
use crate::observations::normal::Normal;
use crate::observations::{label, written};
use crate::random::Random;

pub(crate) const NOISES: [&str; 3] = ["gaussian", "student", "gamma"];

#[derive(Clone, Debug)]
pub(in crate::observations) enum Noise {
    /// With degrees of freedom it is Student's, and the normal's covariance is its scale.
    Normal(Normal, Option<f64>),
    /// One per column.
    Gamma(Vec<Gamma>),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct GaussianFields {
    covariance: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StudentFields {
    scale: Vec<Vec<f64>>,
    freedom: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct GammaFields {
    shape: Vec<f64>,
    scale: Vec<f64>,
}

impl Noise {
    pub fn read(mut json: Value, columns: usize, diagonal: bool) -> Result<Self> {
        match json::take_family(&mut json)?.as_str() {
            "gaussian" => Ok(Self::Normal(
                Normal::read(
                    "covariance",
                    &json::typed::<GaussianFields>(json)?.covariance,
                    columns,
                    diagonal,
                )?,
                None,
            )),
            "student" => {
                let StudentFields { scale, freedom } = json::typed(json)?;
                validate::positive("freedom", freedom)?;
                Ok(Self::Normal(Normal::read("scale", &scale, columns, diagonal)?, Some(freedom)))
            }
            "gamma" => {
                let GammaFields { shape, scale } = json::typed(json)?;
                for (field, values) in [("shape", &shape), ("scale", &scale)] {
                    validate::length(field, values.len(), columns, "column")?;
                    validate::each(field, values, |&value| validate::positive("", value))?;
                }
                Ok(Self::Gamma(
                    shape.into_iter().zip(scale).map(|(shape, scale)| Gamma { shape, scale }).collect(),
                ))
            }
            other => Err(Error::model("family", format!("is {other:?}; give one of {}", NOISES.join(", ")))),
        }
    }

    pub fn to_json(&self) -> Result<Value> {
        match self {
            Self::Normal(normal, None) => {
                written("gaussian", GaussianFields { covariance: to_rows(&normal.covariance) })
            }
            Self::Normal(normal, Some(freedom)) => {
                written("student", StudentFields { scale: to_rows(&normal.covariance), freedom: *freedom })
            }
            Self::Gamma(columns) => {
                let (shape, scale) = columns.iter().map(|gamma| (gamma.shape, gamma.scale)).unzip();
                written("gamma", GammaFields { shape, scale })
            }
        }
    }

    /// `residuals` holds one column after another. What it writes for silent rows means nothing.
    pub fn log_densities(&self, design: &Design, residuals: &[f64], out: &mut [f64]) {
        match self {
            Self::Normal(normal, freedom) => {
                let student = |normal: &Normal| {
                    freedom.map(|freedom| student(normal.columns(), normal.log_peak, freedom))
                };
                each_normal(normal, design, residuals, out, student);
            }
            Self::Gamma(columns) => {
                out.fill(0.0);
                columns
                    .iter()
                    .zip(residuals.chunks(out.len()))
                    .for_each(|(gamma, residuals)| gamma.add_log_densities(residuals, out));
            }
        }
    }

    /// The distribution of one column's noise plus a `level`.
    pub fn marginal(&self, column: usize, level: f64) -> Marginal {
        match self {
            Self::Normal(normal, freedom) => match (normal.covariance[(column, column)].sqrt(), *freedom) {
                (deviation, None) => Marginal::Normal { mean: level, deviation },
                (scale, Some(freedom)) => Marginal::Student { mean: level, scale, freedom },
            },
            Self::Gamma(columns) => {
                Marginal::Gamma { start: level, shape: columns[column].shape, scale: columns[column].scale }
            }
        }
    }

    /// The mean and the covariance, which is not finite if Student's tails are too heavy.
    pub fn moments(&self) -> (Vec<f64>, Matrix) {
        match self {
            Self::Normal(normal, freedom) => {
                let inflation = freedom.map_or(1.0, |freedom| freedom / (freedom - 2.0).max(0.0));
                (vec![0.0; normal.columns()], &normal.covariance * inflation)
            }
            Self::Gamma(columns) => {
                let (means, variances): (_, Vec<_>) =
                    (0..columns.len()).map(|column| self.marginal(column, 0.0).moments()).unzip();
                (means, Matrix::from_diagonal(&variances.into()))
            }
        }
    }

    /// Adds a draw to `values`.
    pub fn perturb(&self, values: &mut [f64], random: &mut Random) {
        match self {
            Self::Normal(normal, freedom) => {
                let spread =
                    freedom.map_or(1.0, |freedom| (0.5 * freedom / random.gamma(0.5 * freedom)).sqrt());
                normal.perturb(values, spread, random);
            }
            Self::Gamma(columns) => values
                .iter_mut()
                .zip(columns)
                .for_each(|(value, gamma)| *value += gamma.scale * random.gamma(gamma.shape)),
        }
    }

    pub fn describe(&self, names: &[String]) -> Vec<(String, f64)> {
        match self {
            Self::Normal(normal, None) => normal.describe("sd", names),
            Self::Normal(normal, Some(freedom)) => {
                [normal.describe("scale", names), vec![("freedom".into(), *freedom)]].concat()
            }
            Self::Gamma(columns) => {
                let both = |(column, gamma): (usize, &Gamma)| {
                    [
                        (label("shape", names, column), gamma.shape),
                        (label("scale", names, column), gamma.scale),
                    ]
                };
                columns.iter().enumerate().flat_map(both).collect()
            }
        }
    }
}

/// Writes each row's normal log density over the cells that it has, passed through what `then` gives
/// for the normal of those cells.
pub(super) fn each_normal<F: Fn(f64) -> f64>(
    normal: &Normal,
    design: &Design,
    residuals: &[f64],
    out: &mut [f64],
    then: impl Fn(&Normal) -> Option<F>,
) {
    normal.log_densities(residuals.chunks(out.len()).take(normal.columns()).map(|column| (0.0, column)), out);
    if let Some(then) = then(normal) {
        out.iter_mut().for_each(|log| *log = then(*log));
    }
    for (present, rows) in &design.partial {
        let seen = normal.partial(present).seen;
        let then = then(&seen);
        for &row in rows {
            let log = seen.log_density(|index| residuals[present[index] * design.width + row]);
            out[row] = then.as_ref().map_or(log, |then| then(log));
        }
    }
}

/// From a normal's log density to that of Student's distribution with the same scale.
fn student(columns: usize, log_peak: f64, freedom: f64) -> impl Fn(f64) -> f64 {
    let (half, power) = (0.5 * columns as f64, 0.5 * (freedom + columns as f64));
    // Past this the log-gamma values lose more digits than the first term of their expansion.
    let gammas = if freedom < 1e6 {
        libm::lgamma(power) - libm::lgamma(0.5 * freedom) - half * (0.5 * freedom).ln()
    } else {
        half * (half - 1.0) / freedom
    };
    move |log| log_peak + gammas - power * (2.0 * (log_peak - log) / freedom).ln_1p()
}
