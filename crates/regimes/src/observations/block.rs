//! A few rows at a time, laid out for vector instructions.

use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use crate::math::aligned::Aligned;
use crate::math::level::vectorised;
use crate::math::vector::{GROUP, LANES, transposed, vectors, vectors_mut};
use crate::series::Series;

/// The most rows in a block: few enough to stay in cache, and no power of two, whose columns would
/// compete for the same cache sets.
pub(crate) const BLOCK: usize = 240;

/// The most rows that each lane of a mixed block has.
pub(crate) const DEPTH: usize = 60;

/// The blocks that cover these rows.
pub(crate) fn blocks(
    rows: Range<usize>,
) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
    let end = rows.end;
    rows.step_by(BLOCK).map(move |first| first..end.min(first + BLOCK))
}

/// Consecutive rows of one sequence, column by column, padded with zeros to a convenient width. A family that
/// [allows it](super::RowLikelihood::allows_mixed_rows) may also be given rows from several places.
#[derive(Debug)]
pub struct Block {
    /// For each column and then each input, some padding, the history and then the rows, which begin on a cache line.
    cells: Aligned,
    columns: usize,
    history: usize,
    /// The cells from one row to the next, and the most that a column has after its history.
    step: usize,
    room: usize,
    rows: Range<usize>,
    position: usize,
    gaps: Vec<usize>,
}

impl Block {
    pub(crate) fn new(series: &Series, history: usize) -> Self {
        Self::with_room(series, history, 1, BLOCK)
    }

    /// One for [`Block::load_mixed`].
    pub(crate) fn mixed(series: &Series, history: usize) -> Self {
        Self::with_room(series, history, LANES, DEPTH * LANES)
    }

    fn with_room(series: &Series, history: usize, step: usize, room: usize) -> Self {
        let (columns, length) = (series.columns(), (history * step).next_multiple_of(LANES) + room);
        let cells = Aligned::filled((columns + series.input_columns()) * length, 0.0);
        Self { cells, columns, history, step, room, rows: 0..0, position: 0, gaps: Vec::new() }
    }

    /// Copies in an even number of `rows` of up to eight stretches, counted from the start of each, which take turns
    /// cell by cell. Each comes after the first row of its sequence. Those that run out are padded with zeros.
    pub(crate) fn load_mixed(
        &mut self,
        series: &Series,
        stretches: impl Iterator<Item = (usize, Range<usize>)>,
        rows: Range<usize>,
    ) {
        let (history, depth) = (self.history, self.history + rows.len());
        // For each lane, how much of its history lies before the sequence, and the rows that it has.
        let mut lanes = [const { (0, 0..0) }; LANES];
        for (lane, (first, stretch)) in lanes.iter_mut().zip(stretches) {
            let [start, end] = [rows.start, rows.end].map(|row| stretch.end.min(stretch.start + row));
            let unseen = history.saturating_sub(start - first);
            crate::memory::prefetch(series.cells(end..stretch.end.min(end + DEPTH)));
            *lane = if start < end { (unseen, start + unseen - history..end) } else { (0, 0..0) };
        }
        let parts = [series].into_iter().chain(series.inputs());
        let columns = parts.clone().flat_map(|part| (0..part.columns()).map(move |column| (part, column)));
        for ((part, column), cells) in columns.zip(vectors_mut(&mut self.cells).chunks_mut(history + DEPTH)) {
            if part.columns() == 1 && lanes.iter().all(|lane| lane.1.len() == depth) {
                interleave(
                    &mut cells[..depth],
                    std::array::from_fn(|lane| part.cells(lanes[lane].1.clone())),
                );
                continue;
            }
            for (lane, (unseen, source)) in lanes.iter().enumerate() {
                let (before, cells) = cells[..depth].split_at_mut(*unseen);
                let (cells, after) = cells.split_at_mut(source.len());
                before.iter_mut().for_each(|cell| cell[lane] = f64::NAN);
                after.iter_mut().for_each(|cell| cell[lane] = 0.0);
                match part.cells(source.clone()) {
                    source if part.columns() == 1 => {
                        cells.iter_mut().zip(source).for_each(|(cell, &value)| cell[lane] = value)
                    }
                    source => cells
                        .iter_mut()
                        .zip(source.chunks_exact(part.columns()))
                        .for_each(|(cell, row)| cell[lane] = row[column]),
                }
            }
        }
        (self.rows, self.position) = (0..rows.len() * LANES, 0);
        let searched = if parts.clone().any(Series::has_gaps) {
            depth
        } else {
            lanes.iter().map(|lane| lane.0).max().unwrap_or(0)
        };
        self.find_mixed_gaps(searched, rows.len());
    }

    /// Looks at the first `searched` rows of the cells, history included.
    fn find_mixed_gaps(&mut self, searched: usize, rows: usize) {
        let mut lanes = [0u8; DEPTH];
        for column in vectors(&self.cells).chunks(self.history + DEPTH) {
            for (at, cell) in column[..searched].iter().enumerate() {
                let missing = cell.iter().rev().fold(0, |bits, value| bits << 1 | u8::from(value.is_nan()));
                lanes[at.saturating_sub(self.history)..rows.min(at + 1)]
                    .iter_mut()
                    .for_each(|lanes| *lanes |= missing);
            }
        }
        self.gaps.clear();
        for (row, mut lanes) in lanes.into_iter().enumerate().take(searched) {
            while lanes != 0 {
                self.gaps.push(row * LANES + lanes.trailing_zeros() as usize);
                lanes &= lanes - 1;
            }
        }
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
        let lead = (self.history * self.step).next_multiple_of(LANES);
        &self.cells[column * (lead + self.room) + lead - lag * self.step..][..self.width()]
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

/// Puts each of the `sources` in its lane.
fn interleave(cells: &mut [[f64; LANES]], sources: [&[f64]; LANES]) {
    let (fours, rest) = cells.as_chunks_mut::<4>();
    vectorised!(simd => for half in 0..2 {
        let sources = [0, 1, 2, 3].map(|lane| &sources[4 * half + lane].as_chunks::<4>().0[..fours.len()]);
        for (at, rows) in fours.iter_mut().enumerate() {
            let mut square = [f64x4::splat(simd, 0.0); 4];
            for lane in 0..4 {
                square[lane] = f64x4::load_array_ref(simd, &sources[lane][at]);
            }
            for (row, four) in rows.iter_mut().zip(&transposed(square)) {
                four.store_slice(&mut row[4 * half..][..4]);
            }
        }
    });
    for (row, cell) in (4 * fours.len()..).zip(rest) {
        *cell = sources.map(|source| source[row]);
    }
}
