//! The meaning of one cell, shared by whole tables and streams.

mod clock;
mod date;
pub(crate) mod formula;
pub(crate) mod missing;
pub(crate) mod number;
pub(crate) mod time;

use crate::error::quote;
use missing::Missing;
use number::Mark;

/// What a cell looks like when nothing is known of its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Missing,
    Number,
    Time,
    Word,
}

impl Content {
    pub fn of(cell: &str) -> Self {
        if number::is_number(cell) {
            Self::Number
        } else if missing::is_usual(cell) {
            Self::Missing
        } else if time::parse(cell).is_some() {
            Self::Time
        } else {
            Self::Word
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Time)
    }
}

/// The number in a cell of a numeric column, NaN if it is missing, or else what is wrong and the fix.
pub(crate) fn value(cell: &str, mark: Mark, missing: &Missing) -> Result<f64, String> {
    match number::parse(cell, mark) {
        Some(number) if missing.has_number(number) => Ok(f64::NAN),
        Some(number) if number.is_finite() => Ok(number),
        _ if missing.has(cell) => Ok(f64::NAN),
        Some(_) => {
            Err(format!("{} is infinite; correct it, or read it as missing with --missing", quote(cell)))
        }
        None if number::is_number(cell) => Err(format!(
            "{} does not use the decimal {} of the column's other numbers; write them all one way",
            quote(cell),
            mark.name()
        )),
        None => Err(format!(
            "{} is not a number; correct it, read it as missing with --missing, or choose other columns with --columns",
            quote(cell)
        )),
    }
}
