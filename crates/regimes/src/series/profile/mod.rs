//! The location and scale of each column, which starting guesses and floors are relative to.

mod checks;
pub(crate) mod sums;

use super::Series;
use crate::error::{Error, Result};
use sums::{ColumnSums, ProfileSums};

/// The floor of a deviation, as a share of the column's typical step from row to row. Unlike the
/// column's own deviation, that step is not inflated by a few outliers or by distant regimes.
const FLOOR: f64 = 1e-4;

/// A summary of the data that is being fitted. Its methods panic if there is no such column.
#[derive(Clone, Debug)]
pub struct Profile {
    columns: Vec<Column>,
    inputs: Vec<Column>,
    transition_inputs: Vec<Column>,
    /// The rows that are not wholly missing.
    pub(crate) rows: usize,
    pub(crate) sums: ProfileSums,
}

#[derive(Clone, Debug)]
struct Column {
    present: usize,
    mean: f64,
    deviation: f64,
    /// The geometric mean of the changes that are not zero; none for a constant column.
    step: Option<f64>,
    roughness: f64,
}

impl Column {
    fn new(sums: &ColumnSums) -> Self {
        let present = sums.present;
        let count = sums.present.max(1) as f64;
        let shift = sums.sum / count;
        Self {
            present,
            mean: sums.first + shift,
            deviation: (sums.squares / count - shift * shift).max(0.0).sqrt(),
            step: (sums.steps > 0).then(|| (sums.step_logs / sums.steps as f64).exp()),
            roughness: (0.5 * sums.step_squares / (count - 1.0).max(1.0)).sqrt(),
        }
    }
}

impl Profile {
    pub(crate) fn new(series: &Series) -> Result<Self> {
        Self::from_sums(ProfileSums::new(series), series)
    }

    /// The `series` only names the columns.
    pub(crate) fn from_sums(sums: ProfileSums, series: &Series) -> Result<Self> {
        let [columns, inputs, transition_inputs] =
            sums.columns.each_ref().map(|columns| columns.iter().map(Column::new).collect());
        match sums.rows {
            0 => Err(Error::data(
                "the data have no values to fit; check the columns and what is marked as missing",
            )),
            rows => Self { columns, inputs, transition_inputs, rows, sums }.checked(series),
        }
    }

    /// Refuses a column whose squares underflow, which would otherwise pass for constant.
    fn checked(self, series: &Series) -> Result<Self> {
        match self.columns.iter().position(|column| column.step.is_some() && column.deviation < 1e-150) {
            Some(column) => Err(Error::data(format!(
                "{} varies by less than 1e-150; rescale it",
                series.column_name(column)
            ))),
            None => Ok(self),
        }
    }

    /// The mean of a column's present cells.
    pub fn mean(&self, column: usize) -> f64 {
        self.columns[column].mean
    }

    /// Their standard deviation.
    pub fn deviation(&self, column: usize) -> f64 {
        self.columns[column].deviation
    }

    /// The mean of an input's present cells.
    pub fn input_mean(&self, input: usize) -> f64 {
        self.inputs[input].mean
    }

    pub(crate) fn present(&self, column: usize) -> usize {
        self.columns[column].present
    }

    /// A column's deviation, unless it is constant.
    pub(crate) fn unit(&self, column: usize) -> f64 {
        self.deviation(column).max(self.least_deviation(column))
    }

    pub(crate) fn input_deviation(&self, input: usize) -> f64 {
        self.inputs[input].deviation
    }

    pub(crate) fn input_means(&self) -> Vec<f64> {
        self.inputs.iter().map(|input| input.mean).collect()
    }

    pub(crate) fn transition_deviation(&self, input: usize) -> f64 {
        self.transition_inputs[input].deviation
    }

    pub(crate) fn transition_centre(&self) -> Vec<f64> {
        self.transition_inputs.iter().map(|input| input.mean).collect()
    }

    /// The deviation that independent noise would need to explain the changes from row to row. Unlike the
    /// column's own, it is hardly inflated by trends or by distant regimes.
    pub(crate) fn roughness(&self, column: usize) -> f64 {
        self.columns[column].roughness.max(self.least_deviation(column))
    }

    /// The geometric mean of the changes from row to row that are not zero.
    pub(crate) fn typical_step(&self, column: usize) -> f64 {
        let column = &self.columns[column];
        column.step.unwrap_or(if column.mean == 0.0 { 1.0 } else { column.mean.abs() })
    }

    /// The least deviation that a regime may have in a column: 1e-4 of its typical step between rows.
    pub fn least_deviation(&self, column: usize) -> f64 {
        FLOOR * self.typical_step(column)
    }

    /// The spacing of doubles around a column's values, in typical steps.
    pub(crate) fn rounding(&self, column: usize) -> f64 {
        4.0 * f64::EPSILON * self.mean(column).abs() / self.typical_step(column)
    }
}
