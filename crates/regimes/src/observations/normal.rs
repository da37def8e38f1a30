//! A normal distribution with mean zero, factored once for use on many rows.

use std::f64::consts::TAU;

use super::label;
use crate::math::matrix::{Matrix, is_diagonal, mirrored};
use crate::math::vector::{Term, subtract_half_square};
use crate::{Error, Random, Result, validate};

#[derive(Clone, Debug)]
pub(super) struct Normal {
    pub covariance: Matrix,
    /// The lower Cholesky factor, and its inverse.
    factor: Matrix,
    whitening: Matrix,
    /// The log density at zero.
    log_peak: f64,
}

/// A normal of which only some columns are seen.
pub(super) struct Partial {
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
        let log_peak =
            -factor.diagonal().iter().map(|deviation| deviation.ln() + 0.5 * TAU.ln()).sum::<f64>();
        (log_peak.is_finite() && whitening.iter().all(|entry| entry.is_finite())).then_some(Self {
            covariance,
            factor,
            whitening,
            log_peak,
        })
    }

    pub fn read(field: &str, rows: &[Vec<f64>], columns: usize, diagonal: bool) -> Result<Self> {
        let matrix = validate::square(field, rows, columns)?;
        let is_lopsided = |&(i, j): &(usize, usize)| {
            (matrix[(i, j)] - matrix[(j, i)]).abs() > 1e-9 * matrix[(i, i)].sqrt() * matrix[(j, j)].sqrt()
        };
        if let Some((i, j)) = (0..columns).flat_map(|i| (0..i).map(move |j| (i, j))).find(is_lopsided) {
            return Err(Error::model(
                field,
                format!("is not symmetric; make [{i}][{j}] equal to [{j}][{i}]"),
            ));
        }
        if diagonal && !is_diagonal(&matrix) {
            return Err(Error::model(
                field,
                "is not diagonal; zero the other entries, or remove \"diagonal\"",
            ));
        }
        let advice = "give variances above 0, and correlations strictly between -1 and 1";
        Self::new(matrix).ok_or_else(|| Error::model(field, format!("is not positive definite; {advice}")))
    }

    pub fn columns(&self) -> usize {
        self.factor.nrows()
    }

    /// `residuals` holds one column after another, each as long as `out`.
    pub fn log_densities(&self, residuals: &[f64], out: &mut [f64]) {
        out.fill(self.log_peak);
        let mut terms: Vec<Term> = Vec::with_capacity(self.columns());
        for row in 0..self.columns() {
            terms.clear();
            let all = residuals
                .chunks(out.len())
                .take(row + 1)
                .enumerate()
                .map(|(column, cells)| (self.whitening[(row, column)], cells));
            terms.extend(all.filter(|term| term.0 != 0.0));
            subtract_half_square(out, &terms);
        }
    }

    pub fn log_density(&self, residual: impl Fn(usize) -> f64) -> f64 {
        let whitened = |row: usize| {
            (0..=row).map(|column| self.whitening[(row, column)] * residual(column)).sum::<f64>()
        };
        self.log_peak - 0.5 * (0..self.columns()).map(|row| whitened(row).powi(2)).sum::<f64>()
    }

    pub fn partial(&self, present: &[usize]) -> Partial {
        // The factor's rows are refactored rather than the covariance, so that this cannot fail.
        let factors = self.factor.select_rows(present).transpose().qr();
        let (basis, factor) = (factors.q(), factors.r().transpose());
        let mut whitening = Matrix::identity(present.len(), present.len());
        factor.solve_lower_triangular_unchecked_mut(&mut whitening);
        let log_peak =
            -factor.diagonal().iter().map(|deviation| deviation.abs().ln() + 0.5 * TAU.ln()).sum::<f64>();
        let explained = &self.factor * &basis;
        let unexplained = &self.factor - &explained * basis.transpose();
        Partial {
            gain: explained * &whitening,
            remaining: mirrored(&unexplained * unexplained.transpose()),
            seen: Self { covariance: &factor * factor.transpose(), factor, whitening, log_peak },
        }
    }

    /// Adds a draw to `values`.
    pub fn perturb(&self, values: &mut [f64], random: &mut Random) {
        for (column, factor) in self.factor.column_iter().enumerate() {
            let draw = random.normal();
            values
                .iter_mut()
                .zip(factor.iter())
                .skip(column)
                .for_each(|(value, factor)| *value += factor * draw);
        }
    }

    /// Deviations, then the correlations that are not zero.
    pub fn describe(&self, columns: &[String]) -> Vec<(String, f64)> {
        let deviation = |column: usize| self.covariance[(column, column)].sqrt();
        let pairs = (0..columns.len())
            .flat_map(|j| (0..j).map(move |i| (i, j)))
            .filter(|&pair| self.covariance[pair] != 0.0);
        let correlations = pairs.map(|(i, j)| {
            (
                format!("correlation {}, {}", columns[i], columns[j]),
                self.covariance[(i, j)] / deviation(i) / deviation(j),
            )
        });
        (0..columns.len())
            .map(|column| (label("sd", columns, column), deviation(column)))
            .chain(correlations)
            .collect()
    }
}
