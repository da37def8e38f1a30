//! A normal distribution with mean zero, factored once for use on many rows.

use std::f64::consts::TAU;

use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::columns::{Panel, half_squares};
use crate::math::matrix::{Matrix, is_diagonal, mirrored, raised_to_floor};
use crate::observations::quantity::{Quantity, label};
use crate::parameters::block::{BlockKind, Dimension, Domain, Role};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::profile::Profile;

/// The block of a normal noise.
pub(in crate::observations) const COVARIANCE: BlockKind =
    BlockKind::new("covariance", &[Dimension::Column, Dimension::Column], Domain::Covariance)
        .in_part("noise")
        .with_role(Role::NoiseCovariance);

#[derive(Clone, Debug)]
pub(in crate::observations) struct Normal {
    pub covariance: Matrix,
    /// The lower Cholesky factor, and its inverse.
    factor: Matrix,
    whitening: Matrix,
    panels: Vec<Panel>,
    /// The log density at zero.
    pub log_peak: f64,
}

/// A normal of which only some columns are seen.
pub(in crate::observations) struct Partial {
    pub seen: Normal,
    /// The expected value of every column, per unit of each seen one.
    pub gain: Matrix,
    /// The covariance that is left once they are known.
    pub remaining: Matrix,
}

impl Normal {
    /// `None` unless the covariance is positive definite.
    pub fn new(covariance: Matrix) -> Option<Self> {
        let factor = covariance.clone().cholesky()?.unpack();
        let whitening = factor.solve_lower_triangular(&Matrix::identity(factor.nrows(), factor.nrows()))?;
        let normal = Self::factored(covariance, factor, whitening);
        (normal.log_peak.is_finite() && normal.whitening.iter().all(|entry| entry.is_finite()))
            .then_some(normal)
    }

    fn factored(covariance: Matrix, factor: Matrix, whitening: Matrix) -> Self {
        let log_peak =
            -factor.diagonal().iter().map(|deviation| deviation.abs().ln() + 0.5 * TAU.ln()).sum::<f64>();
        let panel = |top: usize| {
            let end = factor.nrows().min(top + 4);
            let column = |column: usize| {
                [0, 1, 2, 3].map(|row| whitening.get((top + row, column)).copied().unwrap_or(0.0))
            };
            let first = (0..top).find(|&index| column(index) != [0.0; 4]).unwrap_or(top);
            Panel { first, columns: (first..end).map(column).collect() }
        };
        Self {
            panels: (0..factor.nrows()).step_by(4).map(panel).collect(),
            covariance,
            factor,
            whitening,
            log_peak,
        }
    }

    pub fn read(field: &str, rows: &[Vec<f64>], columns: usize, diagonal: bool) -> Result<Self> {
        let matrix = validate::square(field, rows, columns)?;
        validate::symmetric(field, &matrix)?;
        if diagonal && !is_diagonal(&matrix) {
            return Err(Error::model(
                field,
                "is not diagonal; zero the other entries, or remove \"diagonal\"",
            ));
        }
        let advice = "give variances above 0, and correlations strictly between -1 and 1";
        Self::new(matrix).ok_or_else(|| Error::model(field, format!("is not positive definite; {advice}")))
    }

    /// Uncorrelated, with the variances of the data.
    pub fn covering(profile: &Profile, columns: usize) -> Result<Self> {
        Self::of_data(Matrix::from_fn(columns, columns, |i, j| {
            if i == j { profile.deviation(i).powi(2) } else { 0.0 }
        }))
    }

    /// The likeliest noise of a regime, at or above the floor, given each regime's rows and the sum of the
    /// squares of its residuals. `None` if it is fixed, or has no rows to learn from.
    pub fn pooled(
        squares: &[(f64, Matrix)],
        diagonal: bool,
        regime: usize,
        update: &mut Update,
    ) -> Result<Option<Self>> {
        let Some(covariance) = update.covariance(squares, regime) else { return Ok(None) };
        let covariance =
            if diagonal { Matrix::from_diagonal(&covariance.diagonal()) } else { mirrored(covariance) };
        let floors: Vec<f64> =
            (0..covariance.nrows()).map(|column| update.profile().least_deviation(column)).collect();
        let raised = raised_to_floor(&covariance, &floors)
            .inspect(|_| update.report_collapse(regime, squares[regime].0));
        Self::of_data(raised.unwrap_or(covariance)).map(Some)
    }

    fn of_data(covariance: Matrix) -> Result<Self> {
        Self::new(covariance).ok_or_else(|| {
            Error::data("a variance is too small or too large to represent; rescale the columns")
        })
    }

    pub fn parameters(&self, diagonal: bool) -> usize {
        if diagonal { self.columns() } else { self.columns() * (self.columns() + 1) / 2 }
    }

    /// The inverse of the covariance.
    pub fn precision(&self) -> Matrix {
        self.whitening.tr_mul(&self.whitening)
    }

    /// A lower triangle whose product with its transpose is the inverse of the covariance.
    pub fn precision_factor(&self) -> Matrix {
        self.whitening.clone().qr().unpack_r().transpose()
    }

    /// One coordinate of a residual, on axes along which the noise is independent and standard.
    #[inline]
    pub fn whitened(&self, axis: usize, residual: impl Fn(usize) -> f64) -> f64 {
        (0..=axis).map(|column| self.whitening[(axis, column)] * residual(column)).sum()
    }

    pub fn columns(&self) -> usize {
        self.factor.nrows()
    }

    /// Each column comes after its mean.
    pub fn log_densities<'a>(&self, columns: impl Iterator<Item = (f64, &'a [f64])>, out: &mut [f64]) {
        half_squares(out, self.log_peak, &self.panels, &columns.collect::<Vec<_>>());
    }

    pub fn log_density(&self, residual: impl Fn(usize) -> f64) -> f64 {
        self.log_peak
            - 0.5 * (0..self.columns()).map(|axis| self.whitened(axis, &residual).powi(2)).sum::<f64>()
    }

    pub fn partial(&self, present: &[usize]) -> Partial {
        // The factor's rows are refactored rather than the covariance, so that this cannot fail.
        let factors = self.factor.select_rows(present).transpose().qr();
        let basis = factors.q();
        let factor = factors.r().transpose();
        let mut whitening = Matrix::identity(present.len(), present.len());
        factor.solve_lower_triangular_unchecked_mut(&mut whitening);
        let explained = &self.factor * &basis;
        let unexplained = &self.factor - &explained * basis.transpose();
        Partial {
            gain: explained * &whitening,
            remaining: mirrored(&unexplained * unexplained.transpose()),
            seen: Self::factored(&factor * factor.transpose(), factor, whitening),
        }
    }

    /// Adds a draw, times `spread`, to `values`.
    pub fn perturb(&self, values: &mut [f64], spread: f64, random: &mut Random) {
        for (column, factor) in self.factor.column_iter().enumerate() {
            let draw = spread * random.normal();
            for (value, factor) in values.iter_mut().zip(factor.iter()).skip(column) {
                *value += factor * draw;
            }
        }
    }

    pub fn deviation(&self, column: usize) -> f64 {
        self.covariance[(column, column)].sqrt()
    }

    /// Deviations under the label `spread`, then the correlations that are not zero.
    pub fn quantities(&self, spread: &str, columns: &[String]) -> Vec<Quantity> {
        let deviation = |column: usize| Quantity::new(label(spread, columns, column), self.deviation(column));
        let mut all: Vec<Quantity> = (0..columns.len()).map(deviation).collect();
        for j in 0..columns.len() {
            for i in (0..j).filter(|&i| self.covariance[(i, j)] != 0.0) {
                let correlation = self.covariance[(i, j)] / self.deviation(i) / self.deviation(j);
                all.push(Quantity::new(format!("correlation {}, {}", columns[i], columns[j]), correlation));
            }
        }
        all
    }
}
