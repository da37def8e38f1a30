//! Going back through the records of the blocks, most of which are recomputed from [`Checkpoints`].
//!
//! A checkpoint is the frontier before a block, which is far smaller than the block's record.

use std::ops::Range;

use super::engine::Segments;
use super::records::{Frontier, ROWS, Record, blocks};
use crate::error::Result;
use crate::inference::checkpoints::{Checkpoints, Stretch};

/// The first records are kept rather than recomputed, until they hold this many candidates: about 10 MB.
const MOST_RECORDED: usize = 20_000;

/// Consecutive blocks, and the frontier before them.
#[derive(Clone)]
pub(super) struct Replay {
    pub rows: Range<usize>,
    frontier: Frontier,
    /// Of all its blocks, or of none.
    records: Vec<Record>,
}

impl Segments<'_> {
    /// Hands the records of all blocks to `visit`, last first.
    pub(super) fn reverse(&mut self, mut visit: impl FnMut(&Self, &mut Record) -> Result<()>) -> Result<f64> {
        let (total, replays) = self.checkpointed_forward(Checkpoints::new(self.block_count()))?;
        for mut replay in replays {
            self.replay(&mut replay, &mut visit)?;
        }
        Ok(total)
    }

    pub(super) fn block_count(&self) -> usize {
        self.scorer.sequence.len().div_ceil(ROWS)
    }

    /// Runs the forward pass. Returns its total, and the stretches between the checkpoints, last first.
    pub(super) fn checkpointed_forward(
        &mut self,
        mut checkpoints: Checkpoints<Frontier>,
    ) -> Result<(f64, Vec<Replay>)> {
        let mut first_records = Vec::new();
        let mut candidates = 0;
        let keep = |record: Record| {
            candidates += record.regimes.iter().map(|entry| 1 + entry.alive.len()).sum::<usize>();
            if candidates <= MOST_RECORDED {
                first_records.push(record);
            }
        };
        let total = self.forward(|block, frontier| checkpoints.offer(block, frontier), keep)?;

        let sequence = &self.scorer.sequence;
        let mut replays = Vec::new();
        for Stretch { steps, checkpoint } in checkpoints.into_stretches() {
            let mut records = first_records.split_off(steps.start.min(first_records.len()));
            if records.len() < steps.len() {
                records.clear();
            }
            let rows =
                sequence.start + steps.start * ROWS..sequence.end.min(sequence.start + steps.end * ROWS);
            replays.push(Replay { rows, frontier: checkpoint, records });
        }
        Ok((total, replays))
    }

    /// Hands the records of one stretch to `visit`, last first.
    pub(super) fn replay(
        &mut self,
        replay: &mut Replay,
        mut visit: impl FnMut(&Self, &mut Record) -> Result<()>,
    ) -> Result<()> {
        let mut records = std::mem::take(&mut replay.records);
        if records.is_empty() {
            let mut frontier = replay.frontier.clone();
            for block in blocks(replay.rows.clone()) {
                records.push(self.advance(&mut frontier, block, false)?);
            }
        }
        for mut record in records.into_iter().rev() {
            visit(self, &mut record)?;
        }
        Ok(())
    }
}
