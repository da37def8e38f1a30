//! A few rows at a time, laid out for vector instructions.

use std::ops::Range;

use crate::Series;
use crate::math::aligned::Aligned;
use crate::math::vector::{GROUP, LANES};

/// The most rows in a block: few enough to stay in cache, and no power of two, whose columns would
/// compete for the same cache sets.
pub(crate) const BLOCK: usize = 240;

/// The blocks that cover these rows.
pub(crate) fn blocks(
    rows: Range<usize>,
) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
    let end = rows.end;
    rows.step_by(BLOCK).map(move |first| first..end.min(first + BLOCK))
}

/// Consecutive rows of one sequence, column by column, padded with zeros to a convenient width.
#[derive(Debug)]
pub struct Block {
    /// For each column, some padding, the history and then the rows, which begin on a cache line.
    cells: Aligned,
    history: usize,
    rows: Range<usize>,
    position: usize,
    gaps: Vec<usize>,
}

impl Block {
    pub(crate) fn new(columns: usize, history: usize) -> Self {
        Self {
            cells: Aligned::filled(columns * (history.next_multiple_of(LANES) + BLOCK), 0.0),
            history,
            rows: 0..0,
            position: 0,
            gaps: Vec::new(),
        }
    }

    /// Copies in `rows`, of the sequence that begins at `first`.
    pub(crate) fn load(&mut self, series: &Series, first: usize, rows: Range<usize>) {
        (self.rows, self.position) = (rows.clone(), rows.start - first);
        let (history, width, columns) = (self.history, self.width(), series.columns());
        let unseen = history.saturating_sub(rows.start - first);
        let source = &series.values()[(rows.start + unseen - history) * columns..rows.end * columns];
        let lead = history.next_multiple_of(LANES);
        for (column, cells) in self.cells.chunks_mut(lead + BLOCK).enumerate() {
            let cells = &mut cells[lead - history..];
            cells[..unseen].fill(f64::NAN);
            cells[history + rows.len()..history + width].fill(0.0);
            match &mut cells[unseen..history + rows.len()] {
                cells if columns == 1 => cells.copy_from_slice(source),
                cells => cells
                    .iter_mut()
                    .zip(source.chunks_exact(columns))
                    .for_each(|(cell, row)| *cell = row[column]),
            }
        }
        self.gaps.clear();
        let mut clear_from = unseen;
        if series.has_gaps() {
            for (at, row) in (unseen..).zip(source.chunks_exact(columns)) {
                clear_from = if row.iter().any(|cell| cell.is_nan()) { at + 1 } else { clear_from };
                self.gaps.extend(at.checked_sub(history).filter(|&row| row < clear_from));
            }
        } else {
            self.gaps.extend(0..unseen.min(rows.len()));
        }
        // The padding's history is the last rows, and a weight of zero does not cancel a NaN.
        self.gaps.extend(rows.len()..clear_from.min(width));
    }

    /// Its rows in the series.
    pub fn rows(&self) -> Range<usize> {
        self.rows.clone()
    }

    /// The number of rows of its sequence that come before it.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The length of its columns, padding included. What a family computes for the padding is ignored.
    pub fn width(&self) -> usize {
        self.rows.len().next_multiple_of(GROUP)
    }

    /// A column, `lag` rows earlier. NaN stands for a missing cell, or one before the sequence.
    ///
    /// # Panics
    /// If there is no such column, or `lag` is beyond the family's history.
    pub fn column(&self, column: usize, lag: usize) -> &[f64] {
        assert!(lag <= self.history, "lag {lag} is beyond the family's history of {}", self.history);
        let lead = self.history.next_multiple_of(LANES);
        &self.cells[column * (lead + BLOCK) + lead - lag..][..self.width()]
    }

    /// The rows, counted within the block and its padding, that have a NaN in their cells or their history.
    pub(crate) fn gaps(&self) -> &[usize] {
        &self.gaps
    }
}
