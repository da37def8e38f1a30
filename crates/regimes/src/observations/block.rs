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
    /// For each column and then each input, some padding, the history and then the rows, which begin on a cache line.
    cells: Aligned,
    columns: usize,
    history: usize,
    rows: Range<usize>,
    position: usize,
    gaps: Vec<usize>,
}

impl Block {
    pub(crate) fn new(series: &Series, history: usize) -> Self {
        let (columns, room) = (series.columns(), history.next_multiple_of(LANES) + BLOCK);
        let cells = Aligned::filled((columns + series.input_columns()) * room, 0.0);
        Self { cells, columns, history, rows: 0..0, position: 0, gaps: Vec::new() }
    }

    /// Copies in `rows`, of the sequence that begins at `first`.
    pub(crate) fn load(&mut self, series: &Series, first: usize, rows: Range<usize>) {
        (self.rows, self.position) = (rows.clone(), rows.start - first);
        let (history, width) = (self.history, self.width());
        let unseen = history.saturating_sub(rows.start - first);
        let (source, lead) = (rows.start + unseen - history..rows.end, history.next_multiple_of(LANES));
        let parts = [series].into_iter().chain(series.inputs());
        let columns = parts.clone().flat_map(|part| (0..part.columns()).map(move |column| (part, column)));
        for ((part, column), cells) in columns.zip(self.cells.chunks_mut(lead + BLOCK)) {
            let (cells, source) = (&mut cells[lead - history..], part.cells(source.clone()));
            cells[..unseen].fill(f64::NAN);
            cells[history + rows.len()..history + width].fill(0.0);
            match &mut cells[unseen..history + rows.len()] {
                cells if part.columns() == 1 => cells.copy_from_slice(source),
                cells => cells
                    .iter_mut()
                    .zip(source.chunks_exact(part.columns()))
                    .for_each(|(cell, row)| *cell = row[column]),
            }
        }
        self.gaps.clear();
        let mut clear_from = unseen;
        if parts.clone().any(Series::has_gaps) {
            for (at, row) in (unseen..).zip(source) {
                let has_gap = series.row(row).iter().chain(series.inputs_at(row)).any(|cell| cell.is_nan());
                clear_from = if has_gap { at + 1 } else { clear_from };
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

    /// An input, `lag` rows earlier.
    ///
    /// # Panics
    /// As for [`Block::column`].
    pub fn input(&self, input: usize, lag: usize) -> &[f64] {
        self.column(self.columns + input, lag)
    }

    /// The rows, counted within the block and its padding, that have a NaN in their cells, inputs or history.
    pub(crate) fn gaps(&self) -> &[usize] {
        &self.gaps
    }
}
