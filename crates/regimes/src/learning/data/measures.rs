//! What a fit asks of its rows besides the E-step. Each result joins with that of further rows.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::inference::Options;
use crate::model::Model;
use crate::series::Series;

/// How many rows there are, of each kind.
#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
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

/// The least reach that takes in both.
pub(crate) fn widest(one: LengthRange, other: LengthRange) -> LengthRange {
    one.into_iter().chain(other).reduce(|one, other| [one[0].min(other[0]), one[1].max(other[1])])
}

/// Each regime's, in the most likely segments.
pub(crate) fn length_ranges(model: &Model, series: &Series, options: &Options) -> Result<Vec<LengthRange>> {
    let mut length_ranges = vec![None; model.regimes()];
    for segment in model.segment(series, options)?.segments {
        length_ranges[segment.regime] = widest(length_ranges[segment.regime], Some([segment.length; 2]));
    }
    Ok(length_ranges)
}

/// For each regime, its weight on the cells of the first column, and then their weighted sum about a `centre`.
pub(crate) fn levels(
    model: &Model,
    series: &Series,
    options: &Options,
    centre: f64,
) -> Result<Vec<[f64; 2]>> {
    let (posterior, mut sums) = (model.smooth(series, options)?, vec![[0.0; 2]; model.regimes()]);
    let cells = series.values().iter().step_by(series.columns());
    for (cell, weights) in cells.zip(posterior.probabilities.chunks(model.regimes())) {
        for (sums, weight) in sums.iter_mut().zip(weights).filter(|_| !cell.is_nan()) {
            *sums = [sums[0] + weight, sums[1] + weight * (cell - centre)];
        }
    }
    Ok(sums)
}
