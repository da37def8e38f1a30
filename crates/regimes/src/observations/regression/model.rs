//! One regression: its densities, predictions and draws.

use std::sync::Arc;

use super::basis::Basis;
use super::constrained::advance;
use super::design::Design;
use super::noise::NoiseModel;
use crate::math::aligned::Aligned;
use crate::math::columns::{Term, combine, half_square, subtract};
use crate::math::matrix::{Matrix, to_rows};
use crate::observations::situation::Add;
use crate::random::Random;

#[derive(Clone, Debug)]
pub(in crate::observations) struct Regression {
    pub basis: Arc<Basis>,
    pub intercept: Vec<f64>,
    /// One row per column of the data, one column per regressor.
    pub coefficients: Matrix,
    pub noise: NoiseModel,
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
    pub(super) fn residuals(&self, design: &Design, out: &mut [f64]) {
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
        if let (NoiseModel::Normal(normal, None), &[intercept]) = (&self.noise, &self.intercept[..]) {
            let scale = normal.whitened(0, |_| 1.0);
            self.with_terms(design, 0, &mut Vec::new(), |terms| {
                half_square(out, normal.log_peak, scale, -intercept, terms)
            });
        } else if let (NoiseModel::Normal(normal, None), [], true) =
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
        for (column, level) in self.predict(lags, inputs).enumerate() {
            add(column, weight, self.noise.marginal(column, level));
        }
    }

    /// Moves one column's intercept and coefficients.
    pub(super) fn advance<'a>(&mut self, column: usize, step: impl IntoIterator<Item = &'a f64>) {
        let mut row = self.coefficients.row_mut(column);
        for (value, &step) in [&mut self.intercept[column]].into_iter().chain(row.iter_mut()).zip(step) {
            advance(value, step);
        }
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
}
