//! What learning a regression involves whatever its noise.
//!
//! Sums are taken of the regressors less their centres, and of the current residuals. About these
//! points they keep their digits however far from zero the data lie.

use std::sync::Arc;

use super::gamma::{self, Gamma};
use super::{Basis, Design, Noise, Regression, squares};
use crate::Result;
use crate::family::{Profile, Update};
use crate::math::aligned::Aligned;
use crate::math::matrix::Matrix;
use crate::math::vector::combine;
use crate::observations::{Blank, normal::Normal};

const FIRST_FREEDOM: f64 = 6.0;

impl Regression {
    /// The data's means and variances, with no dependence on the lags.
    pub fn blank(blank: &Blank, basis: Basis) -> Result<Self> {
        let (profile, columns, noise) =
            (blank.profile, blank.series.columns(), blank.options.noise.as_deref());
        profile.check_spread(blank.series, !blank.options.diagonal && noise != Some("gamma"), basis.order)?;
        let mut intercept: Vec<f64> = (0..columns).map(|column| profile.mean(column)).collect();
        let noise = match noise {
            Some("gamma") => Noise::Gamma(
                intercept
                    .iter_mut()
                    .enumerate()
                    .map(|(column, intercept)| nearly_normal(blank, column, intercept))
                    .collect(),
            ),
            _ => Noise::Normal(
                Normal::covering(profile, columns)?,
                (noise == Some("student")).then_some(FIRST_FREEDOM),
            ),
        };
        Ok(Self {
            coefficients: Matrix::zeros(columns, basis.size()),
            basis: Arc::new(basis),
            intercept,
            noise,
            diagonal: blank.options.diagonal,
        })
    }

    /// Its free parameters: of `mean`, `coefficients` and `noise`.
    pub fn parameters(&self) -> [usize; 3] {
        let noise = match &self.noise {
            Noise::Normal(normal, freedom) => {
                normal.parameters(self.diagonal) + usize::from(freedom.is_some())
            }
            Noise::Gamma(columns) => 2 * columns.len(),
        };
        [self.columns(), self.coefficients.len(), noise]
    }

    /// The number of sums.
    pub fn statistics(&self) -> usize {
        match self.noise {
            Noise::Normal(..) => squares::statistics(1 + self.basis.size() + self.columns()),
            Noise::Gamma(_) => self.columns() * gamma::statistics(1 + self.basis.size()),
        }
    }

    /// The weight of the rows that went into `sums`.
    pub fn rows_in(&self, sums: &[f64]) -> f64 {
        if matches!(self.noise, Noise::Gamma(_)) { sums[2] } else { sums[0] }
    }

    pub fn accumulate(
        &self,
        design: &Design,
        weights: &[f64],
        profile: &Profile,
        scratch: &mut Aligned,
        sums: &mut [f64],
    ) {
        let (width, inputs) = (design.width, 1 + self.basis.size());
        let scratch = scratch.room((inputs + self.columns() + 1) * width);
        let (spare, variables) = scratch.split_at_mut(width);
        for (index, (out, cells)) in variables[width..].chunks_mut(width).zip(&design.regressors).enumerate()
        {
            combine(out, -self.basis.centre(index, profile), &[(1.0, cells)]);
        }
        self.residuals(design, &mut variables[inputs * width..]);
        design.mute(variables);
        match &self.noise {
            Noise::Normal(normal, freedom) => {
                self.add_squares(design, (normal, *freedom), weights, (variables, spare), sums)
            }
            Noise::Gamma(_) => {
                variables[..width].fill(1.0);
                let (inputs, residuals) = variables.split_at(inputs * width);
                for (residuals, sums) in
                    residuals.chunks(width).zip(sums.chunks_mut(self.statistics() / self.columns()))
                {
                    gamma::accumulate(design, weights, inputs, residuals, sums);
                }
            }
        }
    }

    pub fn maximised(&self, sums: &[f64], regime: usize, update: &mut Update) -> Result<Self> {
        let mut next = self.clone();
        next.noise = match &self.noise {
            Noise::Normal(normal, freedom) => next.step_squares((normal, *freedom), sums, regime, update)?,
            Noise::Gamma(columns) => {
                let each = columns.iter().zip(sums.chunks(sums.len() / columns.len())).enumerate();
                Noise::Gamma(
                    each.map(|(column, (&gamma, sums))| next.step_gamma(column, gamma, sums, regime, update))
                        .collect(),
                )
            }
        };
        Ok(next)
    }

    /// The inputs whose coefficients may move, and what each is in terms of the centred variables.
    /// With the intercept fixed, a regressor has to move about zero rather than about its centre.
    pub(super) fn free_directions(&self, regime: usize, update: &Update) -> (Vec<usize>, Matrix) {
        let inputs = 1 + self.basis.size();
        let free: Vec<usize> = (0..inputs)
            .filter(|&input| update.is_free(if input == 0 { "mean" } else { "coefficients" }, regime))
            .collect();
        let entry = |row: usize, input: usize| match input {
            _ if input == free[row] => 1.0,
            0 if free[0] != 0 => self.basis.centre(free[row] - 1, update.profile()),
            _ => 0.0,
        };
        let directions = Matrix::from_fn(free.len(), inputs, entry);
        (free, directions)
    }

    /// Moves one column's coefficients by a `step` along each of the `free` directions.
    pub(super) fn advance(&mut self, column: usize, free: &[usize], step: &[f64], profile: &Profile) {
        for (&input, step) in free.iter().zip(step) {
            let Some(regressor) = input.checked_sub(1) else {
                self.intercept[column] += step;
                continue;
            };
            self.coefficients[(column, regressor)] += step;
            if free[0] == 0 {
                self.intercept[column] -= step * self.basis.centre(regressor, profile);
            }
        }
    }
}

/// Gamma noise that begins so far below the data that it is nearly normal, and rules no row out.
fn nearly_normal(blank: &Blank, column: usize, intercept: &mut f64) -> Gamma {
    let cells = blank.series.values().iter().skip(column).step_by(blank.series.columns());
    let (deviation, farthest) =
        (blank.profile.deviation(column), cells.map(|cell| (cell - *intercept).abs()).fold(0.0, f64::max));
    let mean = (4.0 * deviation).max(2.5 * farthest);
    *intercept -= mean;
    Gamma { shape: (mean / deviation).powi(2), scale: deviation * deviation / mean }
}
