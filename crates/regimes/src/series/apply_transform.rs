//! Transforming a series, or a stream's next row.

use super::Series;
use super::transform::Transform;
use crate::error::{Error, Result};

impl Transform {
    /// The transformed series. It [remembers that it is](Series::transform), so that it is not transformed again,
    /// here or by a model.
    ///
    /// # Errors
    /// If the data are symbols or have had another transform, or a logarithm meets a value that is not positive.
    pub fn apply<'a>(self, series: &'a Series) -> Result<Series<'a>> {
        self.applied(series.borrowed())
    }

    pub(crate) fn applied(self, series: Series) -> Result<Series> {
        match series.transform() {
            Some(done) if done == self => return Ok(series),
            Some(done) => {
                return Err(Error::data(format!("the data have had the {done} `transform`, not {self}")));
            }
            None => self.check(&series)?,
        }
        let mut values = Vec::with_capacity(series.values().len());
        for rows in series.sequences() {
            for row in rows.clone() {
                values.extend(
                    self.changes(if row > rows.start { series.row(row - 1) } else { &[] }, series.row(row)),
                );
            }
        }
        series.with_values(values).map(|series| series.with_transform(self))
    }

    /// One transformed row, after a `previous` one that is empty at the start of a sequence.
    pub(crate) fn step(self, previous: &[f64], row: &[f64]) -> Result<Vec<f64>> {
        self.check(&Series::new(row, row.len())?)?;
        Ok(self.changes(previous, row).collect())
    }

    fn check(self, series: &Series) -> Result<()> {
        if series.symbols().is_some() {
            return Err(Error::data("the data are symbols, which have no `transform`; leave it out"));
        }
        let complaint = "has no logarithm; mark it as missing, or use the diff `transform`";
        series.check_cells(|value| self == Self::Diff || value > 0.0, complaint)
    }
}
