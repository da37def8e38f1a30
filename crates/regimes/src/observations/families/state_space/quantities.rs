//! A state-space regime for people. The axes of a general state are arbitrary, so it is described by what does not
//! depend on them.

use std::f64::consts::TAU;

use super::structure::Structure;
use crate::math::kalman::System;
use crate::math::matrix::Matrix;
use crate::observations::quantity::{Quantity, column_effects, label};
use crate::observations::regression::effects::inputs_at;

pub(super) fn of(
    system: &System,
    structure: Option<Structure>,
    columns: &[String],
    inputs: &[String],
) -> Vec<Quantity> {
    let size = system.size();
    let state_noise = Matrix::from_row_slice(size, size, &system.step.covariance);
    let loading = Matrix::from_row_slice(columns.len(), size, &system.output.slope);
    let deviation = |axis: usize| state_noise[(axis, axis)].sqrt();
    let mut all = Vec::new();
    for column in 0..columns.len() {
        let mut named = match structure {
            None => {
                let variance = (loading.row(column) * &state_noise).dot(&loading.row(column));
                vec![("state noise sd", variance.max(0.0).sqrt())]
            }
            Some(Structure::LocalLevel) => vec![("level step sd", deviation(column))],
            Some(Structure::LocalTrend) => {
                vec![("level step sd", deviation(2 * column)), ("slope step sd", deviation(2 * column + 1))]
            }
            Some(Structure::ConstantVelocity) => vec![("acceleration sd", deviation(2 * column + 1))],
        };
        named.push(("noise sd", system.output.covariance[column * (columns.len() + 1)].sqrt()));
        all.extend(named.into_iter().map(|(name, value)| Quantity::new(label(name, columns, column), value)));
        all.extend(column_effects(inputs_at(&system.effects, inputs.len(), column), inputs, columns, column));
    }
    if structure.is_none() {
        all.extend(modes(Matrix::from_row_slice(size, size, &system.step.slope)));
    }
    all
}

/// The eigenvalues of the dynamics, slowest first: how much of each is left after a row, and its period.
fn modes(dynamics: Matrix) -> Vec<Quantity> {
    let Some(schur) = dynamics.try_schur(1e-14, 10_000) else { return Vec::new() };
    let mut modes: Vec<(f64, f64)> = schur
        .complex_eigenvalues()
        .iter()
        .filter(|root| root.im >= 0.0)
        .map(|root| (root.re.hypot(root.im), root.im.abs().atan2(root.re)))
        .collect();
    modes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut all = Vec::new();
    for (index, (modulus, angle)) in modes.into_iter().enumerate() {
        all.push(Quantity::new(format!("mode {index} persistence"), modulus));
        if angle > 0.0 {
            all.push(Quantity::new(format!("mode {index} period"), TAU / angle));
        }
    }
    all
}
