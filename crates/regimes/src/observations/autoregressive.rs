//! A vector autoregression per regime.

use nalgebra::DVector;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::normal::Normal;
use super::regression::{Design, Regression, Regressions};
use super::{Blank, Block, Family, Likelihood, Registration, RowLikelihood, label, written};
use crate::family::{Profile, Update};
use crate::math::matrix::{Matrix, to_rows};
use crate::{Error, Random, Result, Segment, answers::path_of, file, validate};

pub(super) const FAMILY: Registration =
    Registration { name: "autoregressive", options: &["order", "diagonal"], read, blank };

#[derive(Debug)]
struct Autoregressive {
    order: usize,
    regimes: Regressions,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    order: usize,
    #[serde(default)]
    reset: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    diagonal: bool,
    regimes: Vec<Regime>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    intercept: Vec<f64>,
    coefficients: Vec<Vec<Vec<f64>>>,
    noise: Noise,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Noise {
    family: NoiseFamily,
    covariance: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum NoiseFamily {
    Gaussian,
}

impl Regime {
    fn of(regression: &Regression) -> Self {
        let (columns, all) = (regression.columns(), &regression.coefficients);
        let coefficients = (0..all.ncols())
            .step_by(columns)
            .map(|first| to_rows(&all.columns(first, columns).into_owned()))
            .collect();
        let noise =
            Noise { family: NoiseFamily::Gaussian, covariance: to_rows(&regression.noise.covariance) };
        Self { intercept: regression.intercept.clone(), coefficients, noise }
    }

    fn read(&self, columns: usize, order: usize, diagonal: bool) -> Result<Regression> {
        validate::not_empty("intercept", self.intercept.len())?;
        validate::vector("intercept", &self.intercept, columns)?;
        validate::length("coefficients", self.coefficients.len(), order, "lag")?;
        let lags =
            validate::each("coefficients", &self.coefficients, |lag| validate::square("", lag, columns))?;
        let coefficients =
            Matrix::from_fn(columns, columns * order, |i, j| lags[j / columns][(i, j % columns)]);
        let noise = Normal::read("noise.covariance", &self.noise.covariance, columns, diagonal)?;
        Ok(Regression { intercept: self.intercept.clone(), coefficients, noise, diagonal })
    }
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let Fields { order, reset, diagonal, regimes } = file::typed(json)?;
    if reset {
        return Err(Error::model("reset", "is true, which this version does not support; set it to false"));
    }
    validate::not_empty("regimes", regimes.len())?;
    let columns = regimes[0].intercept.len();
    Ok(Box::new(Autoregressive {
        order,
        regimes: Regressions(validate::each("regimes", &regimes, |regime| {
            regime.read(columns, order, diagonal)
        })?),
    }))
}

fn blank(blank: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    let order = blank.options.order.unwrap_or(1);
    Ok(Box::new(Autoregressive {
        order,
        regimes: Regressions(vec![Regression::blank(blank, order)?; blank.regimes]),
    }))
}

impl Autoregressive {
    /// The row that a regime would repeat for ever without noise, or zeros if there is none.
    fn resting_row(&self, regime: usize) -> Vec<f64> {
        let (regression, columns) = (&self.regimes[regime], self.columns());
        let lags = (0..self.order).map(|lag| regression.coefficients.columns(lag * columns, columns));
        let rest = lags.fold(Matrix::identity(columns, columns), |rest, lag| rest - lag).lu();
        let row = rest
            .solve(&DVector::from_column_slice(&regression.intercept))
            .filter(|_| rest.determinant() > 1e-9);
        row.map_or(vec![0.0; columns], |row| row.as_slice().to_vec())
    }
}

impl Family for Autoregressive {
    fn name(&self) -> &str {
        FAMILY.name
    }

    fn regimes(&self) -> usize {
        self.regimes.len()
    }

    fn columns(&self) -> usize {
        self.regimes[0].columns()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Rows(self)
    }

    fn to_json(&self) -> Result<Value> {
        let regimes = self.regimes.iter().map(Regime::of).collect();
        written(
            FAMILY.name,
            Fields { order: self.order, reset: false, diagonal: self.regimes[0].diagonal, regimes },
        )
    }

    fn describe(&self, regime: usize, columns: &[String]) -> Vec<(String, f64)> {
        let (regression, count) = (&self.regimes[regime], columns.len());
        let mut lines = Vec::new();
        for column in 0..count {
            lines.push((label("intercept", columns, column), regression.intercept[column]));
            for (index, &coefficient) in regression.coefficients.row(column).iter().enumerate() {
                let pair = if count > 1 {
                    format!(" {} -> {}", columns[index % count], columns[column])
                } else {
                    String::new()
                };
                lines.push((format!("lag {}{pair}", index / count + 1), coefficient));
            }
        }
        [lines, regression.noise.describe(columns)].concat()
    }

    /// The lags before the first row are the resting row of the first regime.
    fn simulate(&self, segments: &[Segment], random: &mut Random) -> Result<Vec<f64>> {
        let (mut values, columns) = (Vec::new(), self.columns());
        let mut lags =
            self.resting_row(segments.first().map_or(0, |segment| segment.regime)).repeat(self.order);
        for regime in path_of(segments) {
            self.regimes[regime].draw(&lags, random, &mut values);
            lags.splice(..0, values[values.len() - columns..].iter().copied());
            lags.truncate(columns * self.order);
        }
        Ok(values)
    }

    fn parts(&self) -> Vec<(&'static str, usize)> {
        self.regimes[0].parts(self.regimes())
    }

    fn statistics(&self) -> usize {
        self.regimes.statistics()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        Ok(Some(Box::new(Self { order: self.order, regimes: self.regimes.maximised(sums, 1, update)? })))
    }
}

impl RowLikelihood for Autoregressive {
    fn history(&self) -> usize {
        self.order
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        self.regimes.log_densities(&Design::new(block, self.columns(), self.order), out);
    }

    fn accumulate(&self, block: &Block, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
        self.regimes.accumulate(&Design::new(block, self.columns(), self.order), weights, profile, sums);
    }
}
