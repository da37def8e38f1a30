//! Sharing sequences out into jobs by the data alone, so that the number of threads changes no result.

use std::ops::Range;

/// The fewest rows worth handing to a thread, and the most pieces that a series is cut into.
const BATCH_ROWS: usize = 2048;
const MOST_BATCHES: usize = 64;

/// A run of sequences, or of pieces of them: the first row of each, and then the end of the last.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a>(&'a [usize]);

impl<'a> Batch<'a> {
    /// Shares out the stretches between `bounds`, in whole groups of this many.
    pub fn all(bounds: &'a [usize], group: usize) -> Vec<Self> {
        let size = BATCH_ROWS.max(bounds[bounds.len() - 1] / MOST_BATCHES);
        let (mut rest, mut batches) = (bounds, Vec::new());
        while rest.len() > 1 {
            let last =
                rest.partition_point(|&row| row < rest[0] + size).next_multiple_of(group).min(rest.len() - 1);
            batches.push(Batch(&rest[..=last]));
            rest = &rest[last..];
        }
        batches
    }

    pub fn rows(self) -> Range<usize> {
        self.0[0]..self.0[self.0.len() - 1]
    }

    pub fn sequences(self) -> impl Iterator<Item = Range<usize>> {
        self.0.windows(2).map(|pair| pair[0]..pair[1])
    }
}
