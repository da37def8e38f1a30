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
                self.push_changes(series.cells(rows.start..row), series.row(row), &mut values);
            }
        }
        series.with_values(values).map(|series| series.with_transform(self))
    }

    /// The same, with the names of the columns that it makes.
    pub(crate) fn applied_and_named(self, series: Series) -> Result<Series> {
        self.columns().into_iter().try_fold(self.applied(series)?, Series::with_names)
    }

    /// One transformed row, after the `earlier` ones of its sequence.
    pub(crate) fn step(self, earlier: &[f64], row: &[f64]) -> Result<Vec<f64>> {
        self.check(&Series::new(row, row.len())?)?;
        let mut changes = Vec::new();
        self.push_changes(earlier, row, &mut changes);
        Ok(changes)
    }

    fn check(self, series: &Series) -> Result<()> {
        if series.symbolic_column().is_some() {
            return Err(Error::data("the data are symbols, which have no `transform`; leave it out"));
        }
        if self.surface().is_some() {
            if series.columns() != 2 {
                return Err(Error::data(format!(
                    "the {self} `transform` reads two columns of coordinates, but the data have {}; choose two",
                    series.columns()
                )));
            }
            return match series.column(1).position(|latitude| latitude.abs() > 90.0) {
                Some(row) if self == Self::StepsLonlat => Err(series.error_at(row, 1, "is no latitude; give the longitude first, or use the steps `transform` for planar coordinates")),
                _ => Ok(()),
            };
        }
        let complaint = "has no logarithm; mark it as missing, or use the diff `transform`";
        series.check_cells(|value| self == Self::Diff || value > 0.0, complaint)
    }
}
