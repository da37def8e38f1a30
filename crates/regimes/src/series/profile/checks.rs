//! Refusing columns and inputs from which a fit could learn nothing.

use super::Profile;
use crate::error::{Error, Result};
use crate::math::matrix::Matrix;
use crate::series::Series;

impl Profile {
    /// Refuses inputs whose effects cannot be told from each other, or from the intercept if there is one. Only
    /// the first so many `regressors` have effects.
    pub(crate) fn check_inputs(&self, series: &Series, has_intercept: bool, regressors: usize) -> Result<()> {
        let with_effects = series
            .inputs()
            .filter(|_| regressors > 0)
            .map(|inputs| inputs.borrowed().picked(&Vec::from_iter(0..regressors)));
        for (option, inputs, columns, has_intercept) in [
            ("inputs", with_effects.as_ref(), &self.inputs[..regressors], has_intercept),
            ("transition_inputs", series.transition_inputs(), &self.transition_inputs[..], true),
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
            let dependent = Self::new(inputs)?.dependent_column(inputs, usize::MAX);
            if varies && let Some(column) = dependent {
                return fault(column, "is a copy or a linear combination of the inputs before it");
            }
        }
        Ok(())
    }

    /// Refuses data from which no covariance can be learned, given `order` lags.
    pub(crate) fn check_spread(&self, series: &Series, correlated: bool, order: usize) -> Result<()> {
        let columns = series.columns();
        let usable =
            series.sequences().map(|rows| rows.len().saturating_sub(order)).sum::<usize>().min(self.rows);
        let needed = 1 + order * columns + self.inputs.len() + if correlated { columns } else { 1 };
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
        if !correlated {
            return Ok(());
        }
        match self.dependent_column(series, 4096.max(8 * columns)) {
            Some(column) => Err(Error::data(format!(
                "{} is a copy or a linear combination of the columns before it; leave it out, or give `diagonal` if the family has it",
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
