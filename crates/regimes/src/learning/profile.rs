//! The location and scale of each column, which starting guesses and floors are relative to.

use super::tally::{Sums, Tally};
use crate::math::matrix::Matrix;
use crate::{Error, Result, Series};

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
    pub(super) tally: Tally,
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
    fn new(sums: &Sums) -> Self {
        let (present, count) = (sums.present, sums.present.max(1) as f64);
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
        Self::from_tally(Tally::new(series), series)
    }

    /// The `series` only names the columns.
    pub(super) fn from_tally(tally: Tally, series: &Series) -> Result<Self> {
        let [columns, inputs, transition_inputs] =
            tally.columns.each_ref().map(|columns| columns.iter().map(Column::new).collect());
        match tally.rows {
            0 => Err(Error::data(
                "the data have no values to fit; check the columns and what is marked as missing",
            )),
            rows => Self { columns, inputs, transition_inputs, rows, tally }.checked(series),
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

    /// Refuses inputs whose effects cannot be told from each other, or from the intercept if there is one.
    pub(crate) fn check_inputs(&self, series: &Series, has_intercept: bool) -> Result<()> {
        for (option, inputs, columns, has_intercept) in [
            ("inputs", series.inputs(), &self.inputs, has_intercept),
            ("transition_inputs", series.transition_inputs(), &self.transition_inputs, true),
        ] {
            let Some(inputs) = inputs else { continue };
            let fault = |column: usize, fault: &str| {
                Err(Error::data(format!(
                    "{} of `{option}` {fault}; leave it out",
                    inputs.column_name(column)
                )))
            };
            match columns
                .iter()
                .position(|column| column.present == 0 || (has_intercept && column.step.is_none()))
            {
                Some(column) if columns[column].present == 0 => return fault(column, "has no values"),
                Some(column) => return fault(column, "is constant, and the model has an intercept already"),
                None => {}
            }
            let varies = columns.iter().all(|column| column.step.is_some());
            if let Some(column) = Self::new(inputs)?.dependent_column(inputs, usize::MAX).filter(|_| varies) {
                return fault(column, "is a copy or a linear combination of the inputs before it");
            }
        }
        Ok(())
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

    /// Refuses data from which no covariance can be learned, given `order` lags.
    pub(crate) fn check_spread(&self, series: &Series, correlated: bool, order: usize) -> Result<()> {
        let columns = series.columns();
        let (usable, needed) = (
            series.sequences().map(|rows| rows.len().saturating_sub(order)).sum::<usize>().min(self.rows),
            1 + order * columns + self.inputs.len() + if correlated { columns } else { 1 },
        );
        if usable < needed {
            let advice = if order > 0 {
                "a lower `order`"
            } else if correlated && columns > 1 {
                "fewer columns or `diagonal`"
            } else {
                "another `family`"
            };
            return Err(Error::data(format!(
                "there are {usable} usable rows, but this model of {columns} column(s) needs at least {needed}; give more rows, or {advice}"
            )));
        }
        if let Some(column) = self.columns.iter().position(|column| column.step.is_none()) {
            let fault = if self.columns[column].present == 0 { "has no values" } else { "is constant" };
            return Err(Error::data(format!(
                "{} {fault}, so it has no variance to learn; leave it out",
                series.column_name(column)
            )));
        }
        match self.dependent_column(series, 4096.max(8 * columns)).filter(|_| correlated) {
            Some(column) => Err(Error::data(format!(
                "{} is a copy or a linear combination of the columns before it; leave it out, or give `diagonal`",
                series.column_name(column)
            ))),
            None => Ok(()),
        }
    }

    /// Judged on changes between complete rows, so that distant regimes do not pass for collinearity. It reads
    /// about this `sample` of the rows.
    fn dependent_column(&self, series: &Series, sample: usize) -> Option<usize> {
        let columns = series.columns();
        let is_complete = |row: &&[f64]| !row.iter().any(|cell| cell.is_nan());
        let rows: Vec<_> =
            series.values().chunks(columns).step_by(1 + series.rows() / sample).filter(is_complete).collect();
        if columns == 1 || rows.len() <= columns {
            return None;
        }
        let changes = Matrix::from_fn(rows.len() - 1, columns, |row, column| {
            (rows[row + 1][column] - rows[row][column]) / self.least_deviation(column)
        });
        let (sizes, triangle): (Vec<f64>, _) =
            (changes.column_iter().map(|column| column.norm()).collect(), changes.qr().unpack_r());
        (1..columns).find(|&column| triangle[(column, column)].abs() < 1e-11 * sizes[column])
    }
}
