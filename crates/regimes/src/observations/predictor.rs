//! What a built-in family expects of a row that it has not seen.

use super::regression::Law;
use super::situation::{Add, Situation};
use crate::series::Series;

/// The series is a single sequence, of which `row` is missing but for its inputs.
pub(crate) trait Predictor: Sync {
    /// The distribution of each column. Its mean is NaN if it needs a lag or an input that is missing.
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add);

    /// For a family with lags: how the row follows from them, in a regime and layer.
    fn law(&self, _regime: usize, _layer: usize, _series: &Series, _row: usize) -> Option<Law> {
        None
    }
}

/// The cells of the `order` rows before `row`, latest first; NaN before the first row.
pub(crate) fn lags_before(series: &Series, row: usize, order: usize) -> Vec<f64> {
    let mut lags: Vec<f64> =
        (row.saturating_sub(order)..row).rev().flat_map(|row| series.row(row)).copied().collect();
    lags.resize(order * series.columns(), f64::NAN);
    lags
}
