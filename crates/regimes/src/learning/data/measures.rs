//! What a fit asks of its rows besides the E-step. Each result joins with that of further rows.

use serde::{Deserialize, Serialize};

use crate::series::Series;

/// How many rows there are, of each kind.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub rows: usize,
    /// Those of the longest sequence.
    pub longest: usize,
    /// Those that have a value but no term, since they are muted or lack an input.
    pub silent: usize,
    /// Those that lack an input, and those that lack a transition input and are not the first of a sequence.
    pub lacking: [usize; 2],
}

impl Extent {
    pub fn new(series: &Series) -> Self {
        let lacking = |inputs: Option<&Series>, skipped: usize| {
            let Some(inputs) = inputs.filter(|inputs| inputs.has_gaps()) else { return 0 };
            let rows = series.sequences().flat_map(|rows| rows.skip(skipped));
            rows.filter(|&row| inputs.row(row).iter().any(|cell| cell.is_nan())).count()
        };
        let may_be_silent = series.side.muted.is_some() || series.inputs().is_some();
        let is_silent = |&row: &usize| {
            (series.is_muted(row) || series.inputs_at(row).iter().any(|cell| cell.is_nan()))
                && series.row(row).iter().any(|cell| !cell.is_nan())
        };
        Self {
            rows: series.rows(),
            longest: series.sequences().map(|rows| rows.len()).max().unwrap_or(0),
            silent: if may_be_silent { (0..series.rows()).filter(is_silent).count() } else { 0 },
            lacking: [lacking(series.inputs(), 0), lacking(series.transition_inputs(), 1)],
        }
    }

    pub fn then(self, next: Self) -> Self {
        Self {
            rows: self.rows + next.rows,
            longest: self.longest.max(next.longest),
            silent: self.silent + next.silent,
            lacking: [0, 1].map(|kind| self.lacking[kind] + next.lacking[kind]),
        }
    }
}

/// The lengths of a regime's shortest and longest segments, if it has any.
pub(crate) type LengthRange = Option<[usize; 2]>;

/// The least range that takes in both.
pub(crate) fn widest(one: LengthRange, other: LengthRange) -> LengthRange {
    one.into_iter().chain(other).reduce(|one, other| [one[0].min(other[0]), one[1].max(other[1])])
}
