//! What the likelihood of any one column can do.

use std::ops::Range;

use crate::math::vector::LANES;

/// Where every state and summary keeps the log-likelihood of its rows under the whole column's usual parameters.
pub(super) const BASELINE: usize = 0;

/// One column's share of the likelihood.
pub(in crate::changepoints) trait ColumnLikelihood: Send + Sync {
    /// The length of a state or summary.
    fn width(&self) -> usize;

    fn summarise(&self, rows: Range<usize>, summary: &mut [f64]);

    /// Adds the summary of the rows that follow to another summary.
    fn merge(&self, summary: &mut [f64], next: &[f64]);

    /// Adds the `rows` that follow, which have this `summary`, to a state.
    fn extend(&self, state: &mut [f64], _rows: Range<usize>, summary: &[f64]) {
        self.merge(state, summary);
    }

    /// Whether [`ColumnLikelihood::extend`] would have to read the rows themselves.
    fn is_opening(&self, _state: &[f64]) -> bool {
        false
    }

    /// Writes the log marginal likelihood of each of the `states`. The length of `out` is a multiple of [`LANES`].
    fn log_likelihoods(&self, states: States, out: &mut [f64]);
}

/// One column's part of each of several states.
#[derive(Clone, Copy)]
pub(in crate::changepoints) struct States<'a> {
    pub(super) numbers: &'a [f64],
    pub(super) stride: usize,
    pub(super) count: usize,
}

impl States<'_> {
    /// Puts the states from number `first` into lanes. Those past the last state repeat it.
    #[inline(always)]
    pub(super) fn transpose(&self, first: usize, entries: &mut [[f64; LANES]]) {
        for lane in 0..LANES {
            let state = &self.numbers[(first + lane).min(self.count - 1) * self.stride..][..entries.len()];
            for (entry, &number) in entries.iter_mut().zip(state) {
                entry[lane] = number;
            }
        }
    }
}
