//! What learning a regression involves whatever its noise.
//!
//! Sums are taken of the regressors less their centres, and of the current residuals. About these
//! points they keep their digits however far from zero the data lie.

use std::sync::Arc;

use super::basis::Basis;
use super::design::Design;
use super::gamma::Gamma;
use super::noise::Noise;
use super::{Regression, gamma, squares};
use crate::error::{Error, Result};
use crate::math::aligned::Aligned;
use crate::math::columns::combine;
use crate::math::matrix::Matrix;
use crate::observations::Blank;
use crate::observations::joint::advance;
use crate::observations::normal::Normal;
use crate::parameters::update::Update;
use crate::series::profile::Profile;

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
        let basis = basis.with_inputs(blank.series.input_columns());
        Ok(Self {
            coefficients: Matrix::zeros(columns, basis.size()),
            basis: Arc::new(basis),
            intercept,
            noise,
            diagonal: blank.options.diagonal,
        })
    }

    /// Its free parameters: of `mean`, `coefficients`, `effects` and `noise`.
    pub fn parameters(&self) -> [usize; 4] {
        let noise = match &self.noise {
            Noise::Normal(normal, freedom) => {
                normal.parameters(self.diagonal) + usize::from(freedom.is_some())
            }
            Noise::Gamma(columns) => 2 * columns.len(),
        };
        [self.columns(), self.columns() * self.basis.lagged(), self.columns() * self.basis.inputs, noise]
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

    /// Moves one column's intercept and coefficients.
    pub(super) fn advance<'a>(&mut self, column: usize, step: impl IntoIterator<Item = &'a f64>) {
        let mut row = self.coefficients.row_mut(column);
        [&mut self.intercept[column]]
            .into_iter()
            .chain(row.iter_mut())
            .zip(step)
            .for_each(|(value, &step)| advance(value, step));
    }
}

/// The M-step of one regression from each regime, with its sums.
pub(super) fn maximise(regressions: &mut [Regression], sums: &[&[f64]], update: &mut Update) -> Result<()> {
    let is_gamma = |regression: &Regression| matches!(regression.noise, Noise::Gamma(_));
    let is_mixed = regressions.iter().any(is_gamma) && !regressions.iter().all(is_gamma);
    if is_mixed && ["mean", "coefficients", "effects", "noise"].iter().any(|part| update.is_shared(part)) {
        return Err(Error::options("regimes with gamma noise cannot `share` with those of another noise"));
    }
    if regressions.iter().any(is_gamma) {
        gamma::maximise(regressions, sums, update);
    }
    if regressions.iter().all(is_gamma) { Ok(()) } else { squares::maximise(regressions, sums, update) }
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
