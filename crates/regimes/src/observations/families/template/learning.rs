//! The M-step of the curves: least squares for their knots and effects, and then their noises.

use super::curve::Curve;
use crate::error::{Error, Result};
use crate::math::matrix::{Matrix, mirrored};
use crate::observations::regression::constrained::{Quadratic, Term, advance, are_coupled, best_steps};
use crate::observations::regression::normal::Normal;
use crate::parameters::block::Part;
use crate::parameters::update::{NEGLIGIBLE, Update};

/// Given each curve's sums.
pub(super) fn maximised(
    curves: &[Curve],
    sums: &[&[f64]],
    diagonal: bool,
    update: &mut Update,
) -> Result<Vec<Curve>> {
    let most = curves.iter().map(|curve| curve.knots.len()).max().unwrap_or(0);
    let terms: Vec<Term> = [
        vec![("mean".into(), 0.0); most],
        (0..curves[0].centre.len()).map(|input| (Part::effect(input), 0.0)).collect(),
    ]
    .concat();
    let mut squares = Vec::new();
    let mut quadratics = Vec::new();
    for (regime, (curve, sums)) in curves.iter().zip(sums).enumerate() {
        update.report_evidence(regime, sums[0]);
        let moments = residual_moments(curve, sums, most)?;
        let count = terms.len();
        let columns = curve.noise.columns();
        squares.push((sums[0], moments.view((count, count), (columns, columns)).into_owned()));
        quadratics.push(Quadratic {
            gram: moments.view((0, 0), (count, count)).into_owned(),
            cross: moments.view((0, count), (count, columns)).into_owned(),
            precision: are_coupled(&terms, update).then(|| curve.noise.precision()),
        });
    }
    let prior = |curve: &Curve| {
        Quadratic::ridge(&terms, &curve.effects, |column| update.profile().unit(column), update)
    };
    let steps = best_steps(&quadratics, &curves.iter().filter_map(prior).collect::<Vec<_>>(), &terms, update);
    for ((step, Quadratic { gram, cross, .. }), (_, squares)) in
        steps.iter().zip(&quadratics).zip(&mut squares)
    {
        let gain = step.own.tr_mul(&(cross - gram * &step.own * 0.5));
        *squares -= &gain + gain.transpose();
    }
    let learned = |(regime, curve): (usize, &Curve)| {
        let noise = Normal::pooled(&squares, diagonal, regime, update)?;
        Ok(moved(curve, &steps[regime].own, noise.unwrap_or_else(|| curve.noise.clone())))
    };
    curves.iter().enumerate().map(learned).collect()
}

/// The second moments of the shares of `most` knots, the centred inputs and the residuals. They are zero for
/// knots that the curve does not have, and all zero if it has no rows.
fn residual_moments(curve: &Curve, sums: &[f64], most: usize) -> Result<Matrix> {
    let [shares, inputs, columns] = curve.variables();
    let size = shares + inputs + columns;
    let wanted = most + inputs + columns;
    if sums[0] < NEGLIGIBLE {
        return Ok(Matrix::zeros(wanted, wanted));
    }
    if !sums.iter().all(|sum| sum.is_finite()) {
        return Err(Error::data("the squares of the values overflow; rescale the columns"));
    }
    let mut change = Matrix::zeros(size, wanted);
    for other in 0..inputs + columns {
        change[(shares + other, most + other)] = 1.0;
    }
    for (index, knot) in curve.knots.iter().enumerate() {
        change[(index, index)] = 1.0;
        for column in 0..columns {
            change[(index, most + inputs + column)] = curve.knots[0][column] - knot[column];
        }
    }
    Ok(change.tr_mul(&(mirrored(Matrix::from_row_slice(size, size, &sums[1..])) * &change)))
}

/// The `step` has the knots in its first rows, and the effects in its last.
fn moved(curve: &Curve, step: &Matrix, noise: Normal) -> Curve {
    let mut knots = curve.knots.clone();
    let mut effects = curve.effects.clone();
    for (knot, step) in knots.iter_mut().zip(step.row_iter()) {
        for (value, &step) in knot.iter_mut().zip(&step) {
            advance(value, step);
        }
    }
    for (effects, step) in effects.iter_mut().zip(step.column_iter()) {
        let steps = step.iter().skip(step.len() - effects.len());
        for (value, &step) in effects.iter_mut().zip(steps) {
            advance(value, step);
        }
    }
    Curve::new(knots, effects, &curve.centre, noise)
}
