//! How a table was read.

use crate::Error;

/// Every decision about a file, and a summary of each column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inspection {
    /// The rows of data.
    pub rows: usize,
    /// From the format to the choice of columns.
    pub decisions: Vec<Decision>,
    /// All of them, in file order.
    pub columns: Vec<ColumnSummary>,
    /// As [`Data::notices`](crate::Data::notices).
    pub notices: Vec<String>,
    /// What [`Table::select`](crate::Table::select) would fail with, if the fault is in the data columns.
    pub fault: Option<Error>,
}

/// One thing that was decided, or given.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// Such as `separator`.
    pub subject: &'static str,
    /// Such as `semicolon`.
    pub choice: String,
    /// The flag of the command line that overrides it; empty if it is no guess.
    pub flag: &'static str,
}

impl Decision {
    /// For the command line, which adds decisions of its own. It may change in any release.
    #[doc(hidden)]
    pub fn new(subject: &'static str, choice: impl Into<String>, flag: &'static str) -> Self {
        Self { subject, choice: choice.into(), flag }
    }
}

/// What one column holds, and what it is used for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ColumnSummary {
    /// As in the header, or `#N`.
    pub name: String,
    /// `number`, `time`, `text` or `empty`.
    pub kind: &'static str,
    /// `data`, `time`, `sequence`, `input`, `labels` or `unused`.
    pub role: &'static str,
    /// Why the column was not chosen, if the choice was the reader's.
    pub reason: Option<&'static str>,
    /// The cells that are not missing.
    pub present: usize,
    /// Of a column of numbers, those that can be read.
    pub numbers: Option<NumberSummary>,
    /// What is wrong with the first of its cells that cannot.
    pub fault: Option<Error>,
}

/// The present values of a column of numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NumberSummary {
    /// Their mean.
    pub mean: f64,
    /// The least.
    pub min: f64,
    /// The greatest.
    pub max: f64,
    /// The first in time order.
    pub first: f64,
    /// The last in time order.
    pub last: f64,
    /// The mark that they were read with.
    pub decimal: crate::Decimal,
}
