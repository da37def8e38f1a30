//! The noise of a regression.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::design::Design;
use super::gamma::{Gamma, LEAST_SHAPE, MOST_SHAPE};
use super::normal::Normal;
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::marginal::Marginal;
use crate::math::matrix::{Matrix, to_rows};
use crate::observations::quantity::{Quantity, label};
use crate::parameters::block::Dimension::Column;
use crate::parameters::block::{BlockKind, Dimension, Domain, Owner, Role};
use crate::parameters::visit::Visit;
use crate::random::Random;

pub(super) const GAUSSIAN: &str = "gaussian";
pub(super) const STUDENT: &str = "student";
pub(super) const GAMMA: &str = "gamma";
/// The choices of the option `noise`.
pub const NOISES: [&str; 3] = [GAUSSIAN, STUDENT, GAMMA];

/// Above this, Student's noise cannot be told from normal.
pub(super) const MOST_FREEDOM: f64 = 200.0;
/// Below this, the likelihood grows without bound as the scale shrinks onto a few rows.
pub(super) const LEAST_FREEDOM: f64 = 1.0;

pub(in crate::observations) const NOISE_BLOCKS: [BlockKind; 5] = [
    block(GAUSSIAN, "covariance", &[Column, Column], Domain::Covariance).with_role(Role::NoiseCovariance),
    block(STUDENT, "scale", &[Column, Column], Domain::Covariance).with_role(Role::NoiseCovariance),
    block(STUDENT, "freedom", &[], Domain::Positive)
        .at_least(LEAST_FREEDOM, "the tails are heavier still, so look for outliers and ties")
        .at_most(MOST_FREEDOM, "the tails are no heavier than Gaussian ones"),
    block(GAMMA, "shape", &[Column], Domain::Positive)
        .at_least(LEAST_SHAPE, "the gamma `family` takes any shape")
        .at_most(MOST_SHAPE, "the noise is no more skewed than a Gaussian"),
    block(GAMMA, "scale", &[Column], Domain::Positive),
];

const fn block(
    distribution: &'static str,
    name: &'static str,
    dimensions: &'static [Dimension],
    domain: Domain,
) -> BlockKind {
    BlockKind::new(name, dimensions, domain).in_part("noise").of(Owner::Noise(distribution))
}

/// The distribution of what an autoregression does not predict.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "family", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Noise {
    /// Normal, with mean zero.
    Gaussian {
        /// V × V.
        covariance: Vec<Vec<f64>>,
    },
    /// Student's t, about zero.
    Student {
        /// V × V. With many degrees of freedom it is the covariance.
        scale: Vec<Vec<f64>>,
        /// The degrees of freedom.
        freedom: f64,
    },
    /// Positive, and independent between columns.
    Gamma {
        /// One per column.
        shape: Vec<f64>,
        /// One per column.
        scale: Vec<f64>,
    },
}

impl Noise {
    /// Serde loses track of the field inside a tagged enum, so each kind is read on its own.
    pub(crate) fn read(mut json: Value) -> Result<Self> {
        match json::take_family(&mut json)?.as_str() {
            GAUSSIAN => json::typed(json).map(|GaussianFields { covariance }| Self::Gaussian { covariance }),
            STUDENT => {
                json::typed(json).map(|StudentFields { scale, freedom }| Self::Student { scale, freedom })
            }
            GAMMA => json::typed(json).map(|GammaFields { shape, scale }| Self::Gamma { shape, scale }),
            other => Err(Error::model("family", format!("is {other:?}; give one of {}", NOISES.join(", ")))),
        }
    }

    pub(crate) fn visit(&mut self, visit: Visit) {
        let [of_gaussian, student_scale, student_freedom, gamma_shape, gamma_scale] = NOISE_BLOCKS;
        match self {
            Self::Gaussian { covariance } => visit(of_gaussian, covariance),
            Self::Student { scale, freedom } => {
                visit(student_scale, scale);
                visit(student_freedom, freedom);
            }
            Self::Gamma { shape, scale } => {
                visit(gamma_shape, shape);
                visit(gamma_scale, scale);
            }
        }
    }
}

/// A [`Noise`] that has been checked, and factored for use on many rows.
#[derive(Clone, Debug)]
pub(in crate::observations) enum NoiseModel {
    /// With degrees of freedom it is Student's, and the normal's covariance is its scale.
    Normal(Normal, Option<f64>),
    /// One per column.
    Gamma(Vec<Gamma>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GaussianFields {
    covariance: Vec<Vec<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StudentFields {
    scale: Vec<Vec<f64>>,
    freedom: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GammaFields {
    shape: Vec<f64>,
    scale: Vec<f64>,
}

impl NoiseModel {
    pub fn new(noise: &Noise, columns: usize, diagonal: bool) -> Result<Self> {
        match noise {
            Noise::Gaussian { covariance } => {
                Ok(Self::Normal(Normal::read("covariance", covariance, columns, diagonal)?, None))
            }
            Noise::Student { scale, freedom } => {
                validate::positive("freedom", *freedom)?;
                Ok(Self::Normal(Normal::read("scale", scale, columns, diagonal)?, Some(*freedom)))
            }
            Noise::Gamma { shape, scale } => {
                for (field, values) in [("shape", shape), ("scale", scale)] {
                    validate::length(field, values.len(), columns, "column")?;
                    validate::each(field, values, |&value| validate::positive("", value))?;
                }
                Ok(Self::Gamma(
                    shape.iter().zip(scale).map(|(&shape, &scale)| Gamma { shape, scale }).collect(),
                ))
            }
        }
    }

    pub fn parameters(&self) -> Noise {
        match self {
            Self::Normal(normal, None) => Noise::Gaussian { covariance: to_rows(&normal.covariance) },
            Self::Normal(normal, Some(freedom)) => {
                Noise::Student { scale: to_rows(&normal.covariance), freedom: *freedom }
            }
            Self::Gamma(columns) => {
                let (shape, scale) = columns.iter().map(|gamma| (gamma.shape, gamma.scale)).unzip();
                Noise::Gamma { shape, scale }
            }
        }
    }

    /// The name of its distribution, unless that is the usual one.
    pub fn unusual_name(&self) -> Option<&'static str> {
        match self {
            Self::Normal(_, freedom) => freedom.and(Some(STUDENT)),
            Self::Gamma(_) => Some(GAMMA),
        }
    }

    /// The scale parameter of one column.
    pub fn scale(&self, column: usize) -> f64 {
        match self {
            Self::Normal(normal, _) => normal.deviation(column),
            Self::Gamma(columns) => columns[column].scale,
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
                for (gamma, residuals) in columns.iter().zip(residuals.chunks(out.len())) {
                    gamma.add_log_densities(residuals, out);
                }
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
            Self::Gamma(columns) => {
                for (value, gamma) in values.iter_mut().zip(columns) {
                    *value += gamma.scale * random.gamma(gamma.shape);
                }
            }
        }
    }

    pub fn quantities(&self, names: &[String]) -> Vec<Quantity> {
        match self {
            Self::Normal(normal, None) => normal.quantities("sd", names),
            Self::Normal(normal, Some(freedom)) => {
                [normal.quantities("scale", names), vec![Quantity::new("freedom", *freedom)]].concat()
            }
            Self::Gamma(columns) => {
                let mut all = Vec::new();
                for (column, gamma) in columns.iter().enumerate() {
                    all.push(Quantity::new(label("shape", names, column), gamma.shape));
                    all.push(Quantity::new(label("scale", names, column), gamma.scale));
                }
                all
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
        for log in out.iter_mut() {
            *log = then(*log);
        }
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
    let half = 0.5 * columns as f64;
    let power = 0.5 * (freedom + columns as f64);
    // Past this the log-gamma values lose more digits than the first term of their expansion.
    let gammas = if freedom < 1e6 {
        libm::lgamma(power) - libm::lgamma(0.5 * freedom) - half * (0.5 * freedom).ln()
    } else {
        half * (half - 1.0) / freedom
    };
    move |log| log_peak + gammas - power * (2.0 * (log_peak - log) / freedom).ln_1p()
}
