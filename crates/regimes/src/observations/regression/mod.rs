//! A linear prediction plus normal noise. With no regressors it is a Gaussian, so the Gaussian, mixture
//! and autoregressive families are all made of it.

mod design;
mod learning;
mod set;

pub(super) use design::Design;
pub(super) use set::Regressions;

use super::normal::Normal;
use crate::Random;
use crate::math::matrix::Matrix;
use crate::math::vector::{Term, combine};

#[derive(Clone, Debug)]
pub(super) struct Regression {
    pub intercept: Vec<f64>,
    /// One row per column of the data, one column per regressor.
    pub coefficients: Matrix,
    pub noise: Normal,
    /// Whether learning keeps the noise uncorrelated.
    pub diagonal: bool,
}

impl Regression {
    pub fn columns(&self) -> usize {
        self.intercept.len()
    }

    /// Writes one column of residuals after another. They are NaN where a cell is missing.
    fn residuals(&self, design: &Design, out: &mut [f64]) {
        let mut terms: Vec<Term> = Vec::with_capacity(1 + design.regressors.len());
        for (column, out) in out.chunks_mut(design.width).enumerate() {
            terms.clear();
            terms.push((1.0, design.targets[column]));
            terms.extend(
                design
                    .regressors
                    .iter()
                    .enumerate()
                    .map(|(index, &cells)| (-self.coefficients[(column, index)], cells)),
            );
            combine(out, -self.intercept[column], &terms);
        }
    }

    /// `scratch` is any vector; lending one saves an allocation.
    pub fn log_densities(&self, design: &Design, scratch: &mut Vec<f64>, out: &mut [f64]) {
        scratch.resize(self.columns() * design.width, 0.0);
        self.residuals(design, scratch);
        self.noise.log_densities(scratch, out);
        design.mute(out);
        for (present, rows) in &design.partial {
            let seen = self.noise.partial(present).seen;
            rows.iter().for_each(|&row| {
                out[row] = seen.log_density(|index| scratch[present[index] * design.width + row])
            });
        }
    }

    /// Appends a draw to `values`.
    pub fn draw(&self, regressors: &[f64], random: &mut Random, values: &mut Vec<f64>) {
        let (start, rows) = (values.len(), self.coefficients.row_iter());
        values.extend(
            rows.zip(&self.intercept).map(|(row, intercept)| {
                intercept + row.iter().zip(regressors).map(|(a, b)| a * b).sum::<f64>()
            }),
        );
        self.noise.perturb(&mut values[start..], random);
    }
}
