//! Weighted least squares, for normal noise and for Student's, which is normal with a hidden precision
//! in each row.

use super::constrained::{Quadratic, are_coupled, best_steps};
use super::design::Design;
use super::model::Regression;
use super::noise::{LEAST_FREEDOM, MOST_FREEDOM, NoiseModel, each_normal};
use super::normal::Normal;
use crate::error::{Error, Result};
use crate::math::matrix::{Matrix, mirrored};
use crate::math::special::{digamma, gamma_shape};
use crate::math::vector::{add_dots, dot, multiply, sum};
use crate::parameters::update::{NEGLIGIBLE, Update};

/// The sums before the moments: the weight, and the weighted sum of `precision - ln precision - 1`.
const HEAD: usize = 2;

/// The moments are those of (1, regressors, residuals), each row weighted by its precision too.
pub(super) fn statistics(variables: usize) -> usize {
    HEAD + variables * variables
}

impl Regression {
    /// The first column of `variables` is free to use, as is `spare`.
    pub(super) fn add_squares(
        &self,
        design: &Design,
        (normal, freedom): (&Normal, Option<f64>),
        weights: &[f64],
        (variables, spare): (&mut [f64], &mut [f64]),
        sums: &mut [f64],
    ) {
        let width = design.width;
        let inputs = 1 + self.basis.size();
        let size = variables.len() / design.width;
        let (head, moments) = sums.split_at_mut(HEAD);
        let (leading, residuals) = variables.split_at_mut(inputs * width);
        leading[..width].copy_from_slice(weights);
        design.mute(&mut leading[..width]);
        let mut weight = sum(&leading[..width]);
        head[0] += weight;
        if let Some(freedom) = freedom {
            head[1] += weigh_by_precision(design, normal, freedom, residuals, &mut leading[..width], spare);
            weight = sum(&leading[..width]);
        }
        impute(design, normal, weights, residuals, |i, j, left| {
            moments[(inputs + i) * size + inputs + j] += left
        });
        let variable = |index: usize| &variables[index * width..][..width];
        moments[0] += weight;
        for i in 1..size {
            moments[i * size] += multiply(spare, variable(0), variable(i));
            // With diagonal noise, a residual's products with the other residuals are not needed.
            let row = &mut moments[i * size..];
            let shared = if self.diagonal { inputs.min(i + 1) } else { i + 1 };
            add_dots(&mut row[1..shared], spare, &variables[width..]);
            if shared <= i {
                row[i] += dot(spare, variable(i));
            }
        }
    }
}

/// Moves the coefficients of one regression from each regime, and then their noises. Those with gamma noise
/// are passed over.
pub(super) fn maximise(regressions: &mut [Regression], sums: &[&[f64]], update: &mut Update) -> Result<()> {
    let terms = regressions[0].basis.terms(update.profile());
    let columns = regressions[0].columns();
    let inputs = terms.len();
    let size = terms.len() + columns;
    let is_joint = are_coupled(&terms, update);
    let mut squares = Vec::new();
    let mut quadratics = Vec::new();
    for (regression, sums) in regressions.iter().zip(sums) {
        let normal = if let NoiseModel::Normal(normal, _) = &regression.noise { Some(normal) } else { None };
        let (rows, moments) = if normal.is_some() && sums[0] >= NEGLIGIBLE {
            if !sums.iter().all(|sum| sum.is_finite()) {
                return Err(Error::data("the squares of the values overflow; rescale the columns"));
            }
            (sums[0], mirrored(Matrix::from_row_slice(size, size, &sums[HEAD..])))
        } else {
            (0.0, Matrix::zeros(size, size))
        };
        squares.push((rows, moments.view((inputs, inputs), (columns, columns)).into_owned()));
        quadratics.push(Quadratic {
            gram: moments.view((0, 0), (inputs, inputs)).into_owned(),
            cross: moments.view((0, inputs), (inputs, columns)).into_owned(),
            precision: is_joint.then(|| normal.map_or(Matrix::zeros(columns, columns), Normal::precision)),
        });
    }
    let prior = |own: &Regression| {
        Quadratic::ridge(&terms, &own.effects(), |column| update.profile().unit(column), update)
    };
    let priors: Vec<_> = regressions.iter().filter_map(prior).collect();
    for (regime, step) in best_steps(&quadratics, &priors, &terms, update).into_iter().enumerate() {
        let Quadratic { gram, cross, .. } = &quadratics[regime];
        let gain = step.centred.tr_mul(&(cross - gram * &step.centred * 0.5));
        squares[regime].1 -= &gain + gain.transpose();
        for (column, step) in step.own.column_iter().enumerate() {
            regressions[regime].advance(column, step);
        }
    }
    for (regime, regression) in regressions.iter_mut().enumerate() {
        let NoiseModel::Normal(normal, freedom) = &mut regression.noise else { continue };
        let Some(learned) = Normal::pooled(&squares, regression.diagonal, regime, update)? else { continue };
        let [rows, spread] = [0, 1]
            .map(|at| update.group("noise", regime).iter().map(|&member| sums[member][at]).sum::<f64>());
        let freedom_after = |old: f64| {
            2.0 * gamma_shape(spread / rows, 0.5 * LEAST_FREEDOM.min(old), 0.5 * MOST_FREEDOM.max(old))
        };
        (*normal, *freedom) = (learned, freedom.map(freedom_after));
    }
    Ok(())
}

/// Multiplies each weight by its row's expected precision, and returns the sum that the freedom needs.
fn weigh_by_precision(
    design: &Design,
    normal: &Normal,
    freedom: f64,
    residuals: &[f64],
    weights: &mut [f64],
    spare: &mut [f64],
) -> f64 {
    let precision = |seen: &Normal| {
        let log_peak = seen.log_peak;
        let shape = 0.5 * (freedom + seen.columns() as f64);
        Some(move |log: f64| (shape / (0.5 * freedom + log_peak - log)).max(f64::MIN_POSITIVE))
    };
    each_normal(normal, design, residuals, spare, precision);
    let bias =
        |columns: usize| (0.5 * (freedom + columns as f64)).ln() - digamma(0.5 * (freedom + columns as f64));
    let whole = bias(normal.columns());
    let partial = design.partial.iter().map(|(present, rows)| {
        (bias(present.len()) - whole) * rows.iter().map(|&row| weights[row]).sum::<f64>()
    });
    let mut total: f64 = partial.sum();
    for (weight, precision) in weights.iter_mut().zip(spare) {
        total += *weight * (*precision - precision.ln() - 1.0 + whole);
        *weight *= *precision;
    }
    total
}

/// Replaces missing residuals by their expected values, and hands `add` their weighted covariance.
fn impute(
    design: &Design,
    normal: &Normal,
    weights: &[f64],
    residuals: &mut [f64],
    mut add: impl FnMut(usize, usize, f64),
) {
    for (present, rows) in &design.partial {
        let partial = normal.partial(present);
        let weight = rows.iter().map(|&row| weights[row]).sum::<f64>();
        let missing: Vec<usize> = (0..normal.columns()).filter(|column| !present.contains(column)).collect();
        for &i in &missing {
            for &row in rows {
                residuals[i * design.width + row] = present
                    .iter()
                    .enumerate()
                    .map(|(index, j)| partial.gain[(i, index)] * residuals[j * design.width + row])
                    .sum();
            }
            for &j in missing.iter() {
                add(i, j, weight * partial.remaining[(i, j)]);
            }
        }
    }
}
