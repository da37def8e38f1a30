//! A mean and a covariance per regime.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::normal::Normal;
use super::regression::{Basis, Noise, Regression, Regressions};
use super::{Blank, Block, Family, Likelihood, Registration, RowLikelihood, label, written};
use crate::family::{Profile, Update};
use crate::math::matrix::{Matrix, to_rows};
use crate::{Random, Result, Segment, answers::path_of, file, validate};

pub(super) const FAMILY: Registration =
    Registration { name: "gaussian", options: &["diagonal"], durations: None, precursor: None, read, blank };

#[derive(Debug)]
struct Gaussian(Regressions);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    diagonal: bool,
    regimes: Vec<Moments>,
}

/// A Gaussian as a model file has it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Moments {
    pub mean: Vec<f64>,
    covariance: Vec<Vec<f64>>,
}

impl Moments {
    pub fn of(gaussian: &Regression) -> Self {
        let covariance = if let Noise::Normal(normal, _) = &gaussian.noise {
            to_rows(&normal.covariance)
        } else {
            Vec::new()
        };
        Self { mean: gaussian.intercept.clone(), covariance }
    }

    pub fn read(&self, columns: usize, diagonal: bool) -> Result<Regression> {
        validate::not_empty("mean", self.mean.len())?;
        validate::vector("mean", &self.mean, columns)?;
        let noise = Noise::Normal(Normal::read("covariance", &self.covariance, columns, diagonal)?, None);
        Ok(Regression {
            basis: Basis::linear(columns, 0).into(),
            intercept: self.mean.clone(),
            coefficients: Matrix::zeros(columns, 0),
            noise,
            diagonal,
        })
    }
}

pub(super) fn describe(gaussian: &Regression, columns: &[String]) -> Vec<(String, f64)> {
    let means =
        gaussian.intercept.iter().enumerate().map(|(column, &mean)| (label("mean", columns, column), mean));
    means.chain(gaussian.noise.describe(columns)).collect()
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let Fields { diagonal, regimes } = file::typed(json)?;
    validate::not_empty("regimes", regimes.len())?;
    let columns = regimes[0].mean.len();
    Ok(Box::new(Gaussian(Regressions(validate::each("regimes", &regimes, |regime| {
        regime.read(columns, diagonal)
    })?))))
}

fn blank(blank: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    Ok(Box::new(Gaussian(Regressions(vec![
        Regression::blank(
            blank,
            Basis::linear(blank.series.columns(), 0)
        )?;
        blank.regimes
    ]))))
}

impl Family for Gaussian {
    fn name(&self) -> &str {
        FAMILY.name
    }

    fn regimes(&self) -> usize {
        self.0.len()
    }

    fn columns(&self) -> usize {
        self.0[0].columns()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Rows(self)
    }

    fn to_json(&self) -> Result<Value> {
        written(
            FAMILY.name,
            Fields { diagonal: self.0[0].diagonal, regimes: self.0.iter().map(Moments::of).collect() },
        )
    }

    fn describe(&self, regime: usize, columns: &[String]) -> Vec<(String, f64)> {
        describe(&self.0[regime], columns)
    }

    fn simulate(&self, segments: &[Segment], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        path_of(segments).into_iter().for_each(|regime| self.0[regime].draw(&[], random, &mut values));
        Ok(values)
    }

    fn parts(&self) -> Vec<(&'static str, usize)> {
        Regressions::parts(std::slice::from_ref(&self.0))
    }

    fn statistics(&self) -> usize {
        self.0.statistics()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        Ok(Some(Box::new(Self(self.0.maximised(sums, 1, update)?))))
    }
}

impl RowLikelihood for Gaussian {
    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        self.0.log_densities(&self.0.design(block), out);
    }

    fn accumulate(&self, block: &Block, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
        self.0.accumulate(&self.0.design(block), weights, profile, sums);
    }
}
