//! Going back through the records of the blocks, most of which are recomputed from a few stored frontiers.

use std::ops::Range;

use super::forward::{Frontier, Record};
use super::{ROWS, Segments, blocks};
use crate::error::Result;

/// The first records are kept rather than recomputed, until they hold this many candidates: about 10 MB.
const MOST_RECORDED: usize = 20_000;

/// Consecutive blocks, and the frontier before them.
pub(super) struct Stretch {
    pub rows: Range<usize>,
    frontier: Frontier,
    /// Of all its blocks, or of none.
    records: Vec<Record>,
}

impl Segments<'_> {
    /// Hands the records of all blocks to `visit`, last first.
    pub(super) fn reverse(&mut self, mut visit: impl FnMut(&Self, &mut Record) -> Result<()>) -> Result<f64> {
        let (total, stretches) = self.stretches(self.scorer.sequence.len().div_ceil(ROWS).isqrt())?;
        for mut stretch in stretches.into_iter().rev() {
            self.replay(&mut stretch, &mut visit)?;
        }
        Ok(total)
    }

    /// Runs the forward pass. Returns its total, and stretches that have `length` blocks each.
    pub(super) fn stretches(&mut self, length: usize) -> Result<(f64, Vec<Stretch>)> {
        let (sequence, mut frontiers, mut records, mut candidates) =
            (self.scorer.sequence.clone(), Vec::new(), Vec::new(), 0);
        let total = self.forward(
            |index, frontier| frontiers.extend((index % length == 0).then(|| frontier.clone())),
            |record| {
                candidates += record.regimes.iter().map(|entry| 1 + entry.alive.len()).sum::<usize>();
                records.extend((candidates <= MOST_RECORDED).then_some(record));
            },
        )?;
        let mut records = records.into_iter();
        let stretch = |(frontier, first): (Frontier, usize)| {
            let rows = first..sequence.end.min(first + length * ROWS);
            let mut records: Vec<_> = records.by_ref().take(length).collect();
            if records.last().is_some_and(|last| last.rows.end < rows.end) {
                records.clear();
            }
            Stretch { rows, frontier, records }
        };
        Ok((total, frontiers.into_iter().zip(sequence.clone().step_by(length * ROWS)).map(stretch).collect()))
    }

    /// Hands the records of one stretch to `visit`, last first.
    pub(super) fn replay(
        &mut self,
        stretch: &mut Stretch,
        mut visit: impl FnMut(&Self, &mut Record) -> Result<()>,
    ) -> Result<()> {
        let mut records = std::mem::take(&mut stretch.records);
        if records.is_empty() {
            let mut frontier = stretch.frontier.clone();
            for block in blocks(stretch.rows.clone()) {
                records.push(self.advance(&mut frontier, block, false)?);
            }
        }
        records.into_iter().rev().try_for_each(|mut record| visit(self, &mut record))
    }
}
