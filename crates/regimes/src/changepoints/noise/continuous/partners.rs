//! Correlation between columns: each is regressed on a few earlier ones, its partners.
//!
//! With up to five columns that is the whole Cholesky factorisation of their covariance. With more it is Vecchia's
//! approximation to it.

use crate::changepoints::noise::column::Context;
use crate::changepoints::statistics::{absolute_quantile, correlation, dot, sample};
use crate::math::matrix::{Matrix, solve_semidefinite};

const MOST_PARTNERS: usize = 4;
/// The rows that each partner needs, and the earlier columns among which they are chosen.
const ROWS_PER_PARTNER: usize = 20;
const MOST_CHOICES: usize = 64;
/// A row has no term where a partner is missing, so a partner must be present in this share of the column's rows.
const PRESENT: f64 = 0.9;
/// Steps are clipped at this many times their median size.
const CLIP: f64 = 4.0;

/// The steps of a column into these rows, clipped so that changes and outliers count for little.
fn clipped_steps(column: &[f64], rows: &[usize]) -> Vec<f64> {
    let steps: Vec<f64> = rows.iter().map(|&row| column[row] - column[row - 1]).collect();
    let moves: Vec<f64> = steps.iter().copied().filter(|step| step.abs() > 0.0).collect();
    let limit = CLIP * absolute_quantile(&moves, 0.5);
    steps.into_iter().map(|step| if step.is_nan() { 0.0 } else { step.clamp(-limit, limit) }).collect()
}

/// A sample of the rows at which the column has a step.
fn stepping_rows(column: &[f64]) -> Vec<usize> {
    sample(column.len()).filter(|&row| row > 0 && !(column[row] - column[row - 1]).is_nan()).collect()
}

/// The earlier columns whose steps go most with this one's.
pub(super) fn chosen(column: &[f64], context: &Context) -> Vec<usize> {
    if context.index == 0 || !context.has_partners {
        return Vec::new();
    }
    let rows = stepping_rows(column);
    let steps = clipped_steps(column, &rows);
    let present = column.iter().filter(|value| !value.is_nan()).count();
    let mut ranked = Vec::new();
    for other in context.index.saturating_sub(MOST_CHOICES)..context.index {
        let Some(partner) = context.partner(other) else { continue };
        let shared =
            column.iter().zip(partner.values).filter(|(own, other)| !(*own + *other).is_nan()).count();
        if shared as f64 >= PRESENT * present as f64 {
            ranked.push((correlation(&steps, &clipped_steps(partner.values, &rows)).abs(), other));
        }
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().take(MOST_PARTNERS.min(present / ROWS_PER_PARTNER)).map(|own| own.1).collect()
}

/// A first guess at the effects of the `regressors`, which needs no segments: least squares on the steps.
pub(super) fn effects_on_steps(column: &[f64], regressors: &[&[f64]]) -> Vec<f64> {
    let count = regressors.len();
    if count == 0 {
        return Vec::new();
    }
    let rows = stepping_rows(column);
    let steps = clipped_steps(column, &rows);
    let others: Vec<Vec<f64>> = regressors.iter().map(|other| clipped_steps(other, &rows)).collect();
    let gram = Matrix::from_fn(count, count, |i, j| dot(&others[i], &others[j]));
    solve_semidefinite(&gram, &Matrix::from_fn(count, 1, |i, _| dot(&others[i], &steps))).as_slice().to_vec()
}
