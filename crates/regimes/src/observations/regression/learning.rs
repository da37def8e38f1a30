//! What learning a regression involves whatever its noise.
//!
//! Sums are taken of the regressors less their centres, and of the current residuals. About these
//! points they keep their digits however far from zero the data lie.

use std::sync::Arc;

use super::basis::Basis;
use super::design::Design;
use super::gamma::Gamma;
use super::model::Regression;
use super::noise::{GAMMA, GAUSSIAN, NoiseModel, STUDENT};
use super::normal::Normal;
use super::{gamma_step, squares};
use crate::error::{Error, Result};
use crate::math::aligned::Aligned;
use crate::math::columns::combine;
use crate::math::matrix::Matrix;
use crate::observations::start::StartSetting;
use crate::parameters::update::Update;
use crate::series::profile::Profile;

const FIRST_FREEDOM: f64 = 6.0;

impl Regression {
    /// The data's means and variances, with no dependence on the lags.
    pub fn flat_start(setting: &StartSetting, basis: Basis) -> Result<Self> {
        let StartSetting { options, series, profile, .. } = *setting;
        let columns = series.columns();
        let distribution = options.noise.as_deref().unwrap_or(GAUSSIAN);
        profile.check_spread(series, !options.diagonal && distribution != GAMMA, basis.order)?;
        let mut intercept: Vec<f64> = (0..columns).map(|column| profile.mean(column)).collect();
        let noise = match distribution {
            GAMMA => {
                let each = intercept.iter_mut().enumerate();
                NoiseModel::Gamma(each.map(|(column, level)| nearly_normal(setting, column, level)).collect())
            }
            STUDENT => NoiseModel::Normal(Normal::covering(profile, columns)?, Some(FIRST_FREEDOM)),
            _ => NoiseModel::Normal(Normal::covering(profile, columns)?, None),
        };
        let basis = Arc::new(basis.with_inputs(series.input_columns()));
        let coefficients = Matrix::zeros(columns, basis.size());
        Ok(Self { basis, intercept, coefficients, noise, diagonal: options.diagonal })
    }

    /// Its free parameters: of `mean`, `coefficients`, `effects` and `noise`.
    pub fn parameters(&self) -> [usize; 4] {
        let noise = match &self.noise {
            NoiseModel::Normal(normal, freedom) => {
                normal.parameters(self.diagonal) + usize::from(freedom.is_some())
            }
            NoiseModel::Gamma(columns) => 2 * columns.len(),
        };
        [self.columns(), self.columns() * self.basis.lagged(), self.columns() * self.basis.inputs, noise]
    }

    /// The number of sums.
    pub fn statistics(&self) -> usize {
        match self.noise {
            NoiseModel::Normal(..) => squares::statistics(1 + self.basis.size() + self.columns()),
            NoiseModel::Gamma(_) => self.columns() * gamma_step::statistics(1 + self.basis.size()),
        }
    }

    /// The weight of the rows that went into `sums`.
    pub fn rows_in(&self, sums: &[f64]) -> f64 {
        if matches!(self.noise, NoiseModel::Gamma(_)) { sums[2] } else { sums[0] }
    }

    pub fn accumulate(
        &self,
        design: &Design,
        weights: &[f64],
        profile: &Profile,
        scratch: &mut Aligned,
        sums: &mut [f64],
    ) {
        let width = design.width;
        let inputs = 1 + self.basis.size();
        let scratch = scratch.room((inputs + self.columns() + 1) * width);
        let (spare, variables) = scratch.split_at_mut(width);
        for (index, (out, cells)) in variables[width..].chunks_mut(width).zip(&design.regressors).enumerate()
        {
            combine(out, -self.basis.centre(index, profile), &[(1.0, cells)]);
        }
        self.residuals(design, &mut variables[inputs * width..]);
        design.mute(variables);
        match &self.noise {
            NoiseModel::Normal(normal, freedom) => {
                self.add_squares(design, (normal, *freedom), weights, (variables, spare), sums)
            }
            NoiseModel::Gamma(_) => {
                variables[..width].fill(1.0);
                let (inputs, residuals) = variables.split_at(inputs * width);
                for (residuals, sums) in
                    residuals.chunks(width).zip(sums.chunks_mut(self.statistics() / self.columns()))
                {
                    gamma_step::accumulate(design, weights, inputs, residuals, sums);
                }
            }
        }
    }
}

/// The M-step of one regression from each regime, with its sums.
pub(super) fn maximise(regressions: &mut [Regression], sums: &[&[f64]], update: &mut Update) -> Result<()> {
    let is_gamma = |regression: &Regression| matches!(regression.noise, NoiseModel::Gamma(_));
    let is_mixed = regressions.iter().any(is_gamma) && !regressions.iter().all(is_gamma);
    if is_mixed && ["mean", "coefficients", "effects", "noise"].iter().any(|part| update.is_shared(part)) {
        return Err(Error::options("regimes with gamma noise cannot `share` with those of another noise"));
    }
    if regressions.iter().any(is_gamma) {
        if update.constraints.priors.ridge > 0.0 && regressions[0].basis.inputs > 0 {
            return Err(Error::options(
                "`ridge` does not serve gamma `noise`; leave it out, or use the gamma `family`",
            ));
        }
        gamma_step::maximise(regressions, sums, update);
    }
    if regressions.iter().all(is_gamma) { Ok(()) } else { squares::maximise(regressions, sums, update) }
}

/// Gamma noise that begins so far below the data that it is nearly normal, and rules no row out.
fn nearly_normal(setting: &StartSetting, column: usize, intercept: &mut f64) -> Gamma {
    let cells = setting.series.values().iter().skip(column).step_by(setting.series.columns());
    let deviation = setting.profile.deviation(column);
    let farthest = cells.map(|cell| (cell - *intercept).abs()).fold(0.0, f64::max);
    let mean = (4.0 * deviation).max(2.5 * farthest);
    *intercept -= mean;
    Gamma { shape: (mean / deviation).powi(2), scale: deviation * deviation / mean }
}
