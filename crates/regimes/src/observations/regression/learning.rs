//! Weighted least squares from sums that add.
//!
//! The sums are the second moments of (1, regressors less their means in the data, current residuals).
//! Taken about these points they keep their digits however far from zero the data lie.

use super::{Design, Regression};
use crate::family::{Profile, Update};
use crate::learning::NEGLIGIBLE;
use crate::math::matrix::{Matrix, mirrored, raised_to_floor, solve_semidefinite};
use crate::math::vector::{combine, dot, multiply, sum};
use crate::observations::{Blank, normal::Normal};
use crate::{Error, Result};

impl Regression {
    /// The data's means and variances, with no dependence on the lags.
    pub fn blank(blank: &Blank, order: usize) -> Result<Self> {
        let (profile, columns) = (blank.profile, blank.series.columns());
        profile.check_spread(blank.series, !blank.options.diagonal, order)?;
        let variances =
            Matrix::from_fn(columns, columns, |i, j| if i == j { profile.deviation(i).powi(2) } else { 0.0 });
        let intercept = (0..columns).map(|column| profile.mean(column)).collect();
        Ok(Self {
            intercept,
            coefficients: Matrix::zeros(columns, columns * order),
            noise: factored(variances)?,
            diagonal: blank.options.diagonal,
        })
    }

    /// The free parameters of `count` regressions of this shape.
    pub fn parts(&self, count: usize) -> Vec<(&'static str, usize)> {
        let columns = self.columns();
        let noise = if self.diagonal { columns } else { columns * (columns + 1) / 2 };
        let parts = [("mean", columns), ("coefficients", self.coefficients.len()), ("noise", noise)];
        parts.into_iter().filter(|part| part.1 > 0).map(|(name, each)| (name, each * count)).collect()
    }

    fn variables(&self) -> usize {
        1 + self.coefficients.ncols() + self.columns()
    }

    /// The number of sums. The first is the total weight.
    pub fn statistics(&self) -> usize {
        self.variables().pow(2)
    }

    pub fn accumulate(
        &self,
        design: &Design,
        weights: &[f64],
        profile: &Profile,
        scratch: &mut Vec<f64>,
        sums: &mut [f64],
    ) {
        let (width, size, inputs) = (design.width, self.variables(), 1 + design.regressors.len());
        scratch.resize((size + 1) * width, 0.0);
        let (weighted, variables) = scratch.split_at_mut(width);
        variables[..width].copy_from_slice(weights);
        for (index, (out, &cells)) in variables[width..].chunks_mut(width).zip(&design.regressors).enumerate()
        {
            combine(out, -profile.mean(index % self.columns()), &[(1.0, cells)]);
        }
        self.residuals(design, &mut variables[inputs * width..]);
        design.mute(variables);
        self.impute(design, weights, &mut variables[inputs * width..], sums);
        let variable = |index: usize| &variables[index * width..][..width];
        sums[0] += sum(variable(0));
        for i in 1..size {
            sums[i * size] += multiply(weighted, variable(0), variable(i));
            for j in (1..=i).filter(|&j| !self.diagonal || j < inputs || j == i) {
                sums[i * size + j] += dot(weighted, variable(j));
            }
        }
    }

    /// Replaces missing residuals by their expected values, and adds their covariance to the sums.
    fn impute(&self, design: &Design, weights: &[f64], residuals: &mut [f64], sums: &mut [f64]) {
        let (width, size, inputs) = (design.width, self.variables(), 1 + design.regressors.len());
        for (present, rows) in &design.partial {
            let (partial, weight) =
                (self.noise.partial(present), rows.iter().map(|&row| weights[row]).sum::<f64>());
            let missing: Vec<usize> =
                (0..self.columns()).filter(|column| !present.contains(column)).collect();
            for &i in &missing {
                for &row in rows {
                    residuals[i * width + row] = present
                        .iter()
                        .enumerate()
                        .map(|(index, j)| partial.gain[(i, index)] * residuals[j * width + row])
                        .sum();
                }
                missing.iter().for_each(|&j| {
                    sums[(inputs + i) * size + inputs + j] += weight * partial.remaining[(i, j)]
                });
            }
        }
    }

    pub fn maximised(&self, sums: &[f64], regime: usize, update: &mut Update) -> Result<Self> {
        let (mut next, columns, inputs) = (self.clone(), self.columns(), 1 + self.coefficients.ncols());
        if sums[0] < NEGLIGIBLE {
            return Ok(next);
        }
        if !sums.iter().all(|sum| sum.is_finite()) {
            return Err(Error::data("the squares of the values overflow; rescale the columns"));
        }
        let moments = mirrored(Matrix::from_row_slice(inputs + columns, inputs + columns, sums) / sums[0]);
        let mut covariance = moments.view((inputs, inputs), (columns, columns)).into_owned();
        let (free, directions) = self.free_directions(regime, update);
        if !free.is_empty() {
            let cross = &directions * moments.view((0, inputs), (inputs, columns));
            let step = solve_semidefinite(
                &(&directions * moments.view((0, 0), (inputs, inputs)) * directions.transpose()),
                &cross,
            );
            covariance -= step.transpose() * cross;
            next.advance(&free, &step, update.profile());
        }
        if update.is_free("noise", regime) {
            let covariance = if self.diagonal {
                Matrix::from_diagonal(&covariance.diagonal())
            } else {
                mirrored(covariance)
            };
            let floors: Vec<f64> =
                (0..columns).map(|column| update.profile().least_deviation(column)).collect();
            let raised =
                raised_to_floor(&covariance, &floors).inspect(|_| update.report_collapse(regime, sums[0]));
            next.noise = factored(raised.unwrap_or(covariance))?;
        }
        Ok(next)
    }

    /// The inputs whose coefficients may move, and what each is in terms of the centred variables.
    /// With the intercept fixed, a regressor has to move about zero rather than about its mean.
    fn free_directions(&self, regime: usize, update: &Update) -> (Vec<usize>, Matrix) {
        let inputs = 1 + self.coefficients.ncols();
        let free: Vec<usize> = (0..inputs)
            .filter(|&input| update.is_free(if input == 0 { "mean" } else { "coefficients" }, regime))
            .collect();
        let entry = |row: usize, input: usize| match input {
            _ if input == free[row] => 1.0,
            0 if free[0] != 0 => update.profile().mean((free[row] - 1) % self.columns()),
            _ => 0.0,
        };
        let directions = Matrix::from_fn(free.len(), inputs, entry);
        (free, directions)
    }

    fn advance(&mut self, free: &[usize], step: &Matrix, profile: &Profile) {
        let columns = self.columns();
        for (&input, step) in free.iter().zip(step.row_iter()) {
            for column in 0..columns {
                match input.checked_sub(1) {
                    None => self.intercept[column] += step[column],
                    Some(regressor) => {
                        self.coefficients[(column, regressor)] += step[column];
                        if free[0] == 0 {
                            self.intercept[column] -= step[column] * profile.mean(regressor % columns);
                        }
                    }
                }
            }
        }
    }
}

fn factored(covariance: Matrix) -> Result<Normal> {
    Normal::new(covariance)
        .ok_or_else(|| Error::data("a variance is too small or too large to represent; rescale the columns"))
}
