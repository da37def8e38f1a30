//! A mean and a covariance per regime.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::error::Result;
use crate::json;
use crate::json::validate;
use crate::math::matrix::{Matrix, to_rows};
use crate::observations::block::Block;
use crate::observations::family::Family;
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::normal::Normal;
use crate::observations::predictor::{Add, Predictor};
use crate::observations::regression::{Basis, Noise, Regression, Regressions, check_effects};
use crate::observations::{Blank, Registration, Situation, inputs_at, label, written};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

pub(crate) const FAMILY: Registration = Registration {
    name: "gaussian",
    options: &["diagonal", "no_intercept"],
    durations: None,
    precursor: None,
    read,
    blank,
    predictor: crate::observations::predictor::as_predictor::<Gaussian>,
};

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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    effects: Vec<Vec<f64>>,
    covariance: Vec<Vec<f64>>,
}

impl Moments {
    pub fn of(gaussian: &Regression) -> Self {
        let covariance = if let Noise::Normal(normal, _) = &gaussian.noise {
            to_rows(&normal.covariance)
        } else {
            Vec::new()
        };
        Self { mean: gaussian.intercept.clone(), effects: gaussian.effects(), covariance }
    }

    /// It must have the columns and inputs of the `first`.
    pub fn read(&self, first: &Self, diagonal: bool) -> Result<Regression> {
        let (columns, inputs) = (first.mean.len(), first.effects.first().map_or(0, Vec::len));
        validate::not_empty("mean", self.mean.len())?;
        validate::vector("mean", &self.mean, columns)?;
        check_effects(&self.effects, columns, inputs)?;
        let noise = Noise::Normal(Normal::read("covariance", &self.covariance, columns, diagonal)?, None);
        Ok(Regression {
            basis: Basis::linear(columns, 0).with_inputs(inputs).into(),
            intercept: self.mean.clone(),
            coefficients: Matrix::from_row_slice(columns, inputs, &self.effects.concat()),
            noise,
            diagonal,
        })
    }
}

pub(super) fn describe(gaussian: &Regression, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
    let means =
        gaussian.intercept.iter().enumerate().map(|(column, &mean)| (label("mean", columns, column), mean));
    means.chain(gaussian.describe_effects(columns, inputs)).chain(gaussian.noise.describe(columns)).collect()
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let Fields { diagonal, regimes } = json::typed(json)?;
    validate::not_empty("regimes", regimes.len())?;
    Ok(Box::new(Gaussian(Regressions(validate::each("regimes", &regimes, |regime| {
        regime.read(&regimes[0], diagonal)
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

    fn inputs(&self) -> usize {
        self.0[0].basis.inputs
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

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        describe(&self.0[regime], columns, inputs)
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for (row, regime) in path_of(segments).into_iter().enumerate() {
            self.0[regime].draw(&[], inputs_at(inputs, self.inputs(), row), random, &mut values);
        }
        Ok(values)
    }

    fn parts(&self, regime: usize) -> Vec<(&'static str, usize)> {
        Regressions::parts(self.0[regime..=regime].iter())
    }

    fn statistics(&self) -> usize {
        self.0.statistics()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        Ok(Some(Box::new(Self(self.0.maximised(sums, 1, update)?))))
    }
}

impl RowLikelihood for Gaussian {
    fn allows_mixed_rows(&self) -> bool {
        true
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        self.0.log_densities(&self.0.design(block), out);
    }

    fn accumulate(&self, block: &Block, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
        self.0.accumulate(&self.0.design(block), weights, profile, sums);
    }
}

impl Predictor for Gaussian {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        self.0[situation.regime].marginals(&[], series.inputs_at(row), 1.0, add);
    }
}
