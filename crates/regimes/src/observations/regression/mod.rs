//! A linear prediction plus noise. With no regressors it is a Gaussian, so the Gaussian, mixture and
//! autoregressive families are all made of it.

mod basis;
mod design;
mod gamma;
mod learning;
mod noise;
mod set;
mod squares;

use std::sync::Arc;

pub(super) use basis::Basis;
pub(super) use design::Design;
pub(crate) use noise::NOISES;
pub(super) use noise::Noise;
pub(super) use set::Regressions;

use super::effect_label;
use super::predictor::Add;
use crate::error::Result;
use crate::json::validate;
use crate::math::aligned::Aligned;
use crate::math::columns::{Term, combine, half_square, subtract};
use crate::math::matrix::{Matrix, to_rows};
use crate::random::Random;

#[derive(Clone, Debug)]
pub(super) struct Regression {
    pub basis: Arc<Basis>,
    pub intercept: Vec<f64>,
    /// One row per column of the data, one column per regressor.
    pub coefficients: Matrix,
    pub noise: Noise,
    /// Whether learning keeps the noise uncorrelated.
    pub diagonal: bool,
}

impl Regression {
    pub fn columns(&self) -> usize {
        self.intercept.len()
    }

    /// Hands `work` the terms whose sum, less the intercept, is a column's residual.
    fn with_terms<'a>(
        &self,
        design: &'a Design,
        column: usize,
        terms: &mut Vec<Term<'a>>,
        work: impl FnOnce(&[Term]),
    ) {
        let target = (1.0, design.targets[column]);
        if design.regressors.is_empty() {
            return work(&[target]);
        }
        let regressors = design
            .regressors
            .iter()
            .enumerate()
            .map(|(index, cells)| (-self.coefficients[(column, index)], &**cells));
        terms.clear();
        terms.extend([target].into_iter().chain(regressors));
        work(terms);
    }

    /// Writes one column of residuals after another. They are NaN where a cell is missing.
    fn residuals(&self, design: &Design, out: &mut [f64]) {
        if design.regressors.is_empty() {
            return subtract(out, &design.targets, &self.intercept);
        }
        let mut terms = Vec::new();
        for (column, out) in out.chunks_mut(design.width).enumerate() {
            self.with_terms(design, column, &mut terms, |terms| combine(out, -self.intercept[column], terms));
        }
    }

    /// Lending `scratch` saves an allocation.
    pub fn log_densities(&self, design: &Design, scratch: &mut Aligned, out: &mut [f64]) {
        if let (Noise::Normal(normal, None), &[intercept]) = (&self.noise, &self.intercept[..]) {
            let scale = normal.whitened(0, |_| 1.0);
            self.with_terms(design, 0, &mut Vec::new(), |terms| {
                half_square(out, normal.log_peak, scale, -intercept, terms)
            });
        } else if let (Noise::Normal(normal, None), [], true) =
            (&self.noise, &design.regressors[..], design.partial.is_empty())
        {
            normal.log_densities(self.intercept.iter().copied().zip(design.targets.iter().copied()), out);
        } else {
            let scratch = scratch.room(self.columns() * design.width);
            self.residuals(design, scratch);
            self.noise.log_densities(design, scratch, out);
        }
        design.mute(out);
    }

    /// Each column's prediction, less its noise. `lags` may go further back than this regression does.
    pub fn predict(&self, lags: &[f64], inputs: &[f64]) -> impl Iterator<Item = f64> {
        let regressor = move |index: usize| match index.checked_sub(self.basis.lagged()) {
            Some(input) => inputs[input],
            None => self.basis.value(index, |lag| lags[lag]),
        };
        self.coefficients.row_iter().zip(&self.intercept).map(move |(row, intercept)| {
            intercept + row.iter().enumerate().map(|(index, weight)| weight * regressor(index)).sum::<f64>()
        })
    }

    pub fn marginals(&self, lags: &[f64], inputs: &[f64], weight: f64, add: Add) {
        self.predict(lags, inputs)
            .enumerate()
            .for_each(|(column, level)| add(column, weight, self.noise.marginal(column, level)));
    }

    /// Appends a draw to `values`.
    pub fn draw(&self, lags: &[f64], inputs: &[f64], random: &mut Random, values: &mut Vec<f64>) {
        let start = values.len();
        values.extend(self.predict(lags, inputs));
        self.noise.perturb(&mut values[start..], random);
    }

    /// The inputs' coefficients as a model file has them: a row per column, or none if there are no inputs.
    pub fn effects(&self) -> Vec<Vec<f64>> {
        let effects = self.coefficients.columns_range(self.basis.lagged()..).into_owned();
        if effects.is_empty() { Vec::new() } else { to_rows(&effects) }
    }

    pub fn describe_effects(&self, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        let each = self.effects().into_iter().enumerate();
        each.flat_map(|(column, row)| {
            inputs.iter().map(move |input| effect_label(input, columns, column)).zip(row)
        })
        .collect()
    }
}

/// Checks the `effects` of a model file, which are left out if there are no inputs.
pub(super) fn check_effects(effects: &[Vec<f64>], columns: usize, inputs: usize) -> Result<()> {
    if inputs == 0 && effects.is_empty() {
        Ok(())
    } else {
        validate::effects("effects", effects, (columns, "column"), inputs)
    }
}

/// Likewise for a family that has a `centre` for each input.
pub(super) fn check_centred(effects: &[Vec<f64>], columns: usize, centre: &[f64]) -> Result<()> {
    if centre.is_empty() && !effects.is_empty() {
        return Err(super::no_centre());
    }
    check_effects(effects, columns, centre.len())
}
