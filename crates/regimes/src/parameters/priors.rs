//! Priors, each given as so many imaginary rows. With them EM climbs the log-likelihood plus their log density.

use super::constraints::family_parts;
use super::fields::{fields, numbers};
use crate::chain::Duration;
use crate::error::{Error, Result};
use crate::learning::FitOptions;
use crate::math::matrix::Matrix;
use crate::model::Model;
use crate::observations;
use crate::series::profile::Profile;

#[derive(Clone, Copy, Default)]
pub(crate) struct Priors {
    pub pseudocount: f64,
    pub sticky: f64,
    pub shrinkage: f64,
}

impl Priors {
    pub fn new(options: &FitOptions, model: &Model) -> Result<Self> {
        let rows = |option: &str, value: Option<f64>| match value.unwrap_or(0.0) {
            rows if (0.0..=1e15).contains(&rows) => Ok(rows),
            other => {
                Err(Error::options(format!("`{option}` is {other}; give a number of rows from 0 to 1e15")))
            }
        };
        let priors = Self {
            pseudocount: rows("pseudocount", options.pseudocount)?,
            sticky: rows("sticky", options.sticky)?,
            shrinkage: rows("shrinkage", options.shrinkage)?,
        };
        if priors.sticky > 0.0 && (options.durations.is_some() || model.chain.durations().is_some()) {
            return Err(Error::options(
                "`sticky` applies to a Markov chain; with `durations`, give a `min_duration` instead",
            ));
        }
        if priors.shrinkage > 0.0 && family_terms(model).1.is_empty() {
            return Err(Error::options(format!(
                "`shrinkage` applies to the covariance of Gaussian or Student noise, and this {} model has none; leave it out",
                model.family.name()
            )));
        }
        let is_singular = |entries: &Vec<f64>| {
            Matrix::from_row_slice(entries.len().isqrt(), entries.len().isqrt(), entries).cholesky().is_none()
        };
        if priors.shrinkage > 0.0 && family_terms(model).1.iter().any(is_singular) {
            return Err(Error::options(
                "`shrinkage` rules out a singular noise; give the rows of `init` some noise, or leave it out",
            ));
        }
        Ok(priors)
    }

    /// The imaginary counts of a distribution. What is impossible stays so.
    pub fn counts(&self, probabilities: &[f64]) -> Vec<f64> {
        probabilities.iter().map(|&chance| if chance > 0.0 { self.pseudocount } else { 0.0 }).collect()
    }

    /// Those of a row of the transitions.
    pub fn departures(&self, from: usize, row: &[f64]) -> Vec<f64> {
        let mut counts = self.counts(row);
        counts[from] += if row[from] > 0.0 { self.sticky } else { 0.0 };
        counts
    }

    /// Up to a constant that does not depend on the units of the columns.
    pub fn log_density(&self, model: &Model, is_stationary: bool, profile: &Profile) -> f64 {
        let of = |counts: Vec<f64>, chances: &[f64]| {
            counts
                .iter()
                .zip(chances)
                .filter(|(count, _)| **count > 0.0)
                .map(|(count, chance)| count * chance.ln())
                .sum::<f64>()
        };
        if self.pseudocount + self.sticky + self.shrinkage == 0.0 {
            return 0.0;
        }
        let (chain, (mut distributions, covariances)) = (&model.chain, family_terms(model));
        distributions.extend((!is_stationary).then(|| chain.initial().to_vec()));
        for duration in chain.durations().iter().flat_map(|durations| &durations.regimes) {
            if let Duration::Table { probabilities, .. } = duration {
                distributions.push(probabilities.clone());
            }
        }
        chain
            .transitions()
            .iter()
            .enumerate()
            .map(|(from, row)| of(self.departures(from, row), row))
            .sum::<f64>()
            + distributions.iter().map(|chances| of(self.counts(chances), chances)).sum::<f64>()
            + covariances
                .iter()
                .filter(|_| self.shrinkage > 0.0)
                .map(|own| self.shrinkage * closeness(own, profile))
                .sum::<f64>()
    }
}

/// The mean log density, under a covariance, of rows whose own is the target of shrinkage.
fn closeness(covariance: &[f64], profile: &Profile) -> f64 {
    let size = covariance.len().isqrt();
    let standard = Matrix::from_fn(size, size, |i, j| {
        covariance[i * size + j] / profile.roughness(i) / profile.roughness(j)
    });
    standard.cholesky().map_or(f64::MIN, |factor| -0.5 * (factor.ln_determinant() + factor.inverse().trace()))
}

/// The probabilities of a built-in family, and the covariances of its rows' noise.
fn family_terms(model: &Model) -> (Vec<Vec<f64>>, Vec<Vec<f64>>) {
    let (json, mut terms) = (model.family.to_json().unwrap_or_default(), (Vec::new(), Vec::new()));
    for regime in
        json["regimes"].as_array().into_iter().flatten().filter(|_| observations::is_built_in(&*model.family))
    {
        for field in fields(regime, &family_parts(model)) {
            let Some(value) = regime.pointer(&field.pointer) else { continue };
            if field.is_distribution() {
                terms.0.push(numbers(value));
            } else if field.part == "noise" && (value[0].is_array() || field.key == "variance") {
                terms.1.push(numbers(value));
            }
        }
    }
    terms
}
