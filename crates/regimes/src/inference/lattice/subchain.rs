//! The states of one regime in the expanded chain: a cell for each count. A segment moves on by one cell per row.

use crate::chain::lengths::{Lengths, Open};
use crate::inference::options::Counts;
use crate::math::logs::Semiring;
use crate::math::vector::LANES;
use crate::math::{LOG_ZERO, log_add};

/// Log weights, one per cell. The vectors are padded with cells that are never reached.
#[derive(Clone)]
pub(in crate::inference) struct Subchain {
    /// Of being in the cell at row 0, and at the first row of a later segment.
    pub initial: Vec<f64>,
    pub enter: Vec<f64>,
    /// The whole vectors of cells that hold all the ways in.
    pub entrances: usize,
    /// Of the segment's ending at this row, and of its covering this row whenever it ends.
    pub leave: Vec<f64>,
    pub alive: Vec<f64>,
    /// The count that each cell stands for. The cell of the highest also takes all above it.
    pub counts: Vec<usize>,
    /// That cell, the weight of staying in it, and that of stepping on from it.
    pub top: usize,
    pub stay: f64,
    step: f64,
}

impl Subchain {
    /// Counts up to `longest` are told apart, even where the durations' table is shorter.
    pub fn new(lengths: &Lengths, form: Counts, open_start: bool, longest: usize) -> Self {
        let height = lengths.horizon().max(longest);
        let counts: Vec<usize> =
            if form == Counts::Increasing { (1..=height).collect() } else { (1..=height).rev().collect() };
        let cells = |weight: &dyn Fn(usize) -> f64| -> Vec<f64> {
            counts
                .iter()
                .map(|&count| weight(count))
                .chain(std::iter::repeat(LOG_ZERO))
                .take(height.next_multiple_of(LANES))
                .collect()
        };
        let only_first = cells(&|count| if count == 1 { 0.0 } else { LOG_ZERO });
        // The log chance that a segment past the table ends at any one row.
        let ending = if lengths.is_unbounded() {
            lengths.log_table(0, lengths.horizon()) - lengths.log_table(1, lengths.horizon())
        } else {
            0.0
        };
        let (ongoing, enter, leave, alive, top) = match form {
            // A segment's duration is charged when it ends, so every age before row 0 weighs the same.
            Counts::Increasing => {
                let ongoing =
                    cells(&|count| -lengths.log_mean() - if count == height { ending } else { 0.0 });
                (
                    ongoing,
                    only_first,
                    cells(&|count| lengths.log_table(0, count)),
                    cells(&|count| lengths.log_table(1, count)),
                    height - 1,
                )
            }
            // It is charged when it starts.
            Counts::Decreasing => {
                let or_more = |sides: usize, count: usize| {
                    lengths.log_table(sides + usize::from(count == height), count)
                };
                (
                    cells(&|count| or_more(1, count) - lengths.log_mean()),
                    cells(&|count| or_more(0, count)),
                    if height == 1 { cells(&|_| ending) } else { only_first },
                    cells(&|_| 0.0),
                    0,
                )
            }
        };
        Self {
            initial: if open_start { ongoing } else { enter.clone() },
            entrances: if form == Counts::Increasing { LANES } else { enter.len() },
            enter,
            leave,
            alive,
            counts,
            top,
            stay: lengths.log_stay,
            step: ending,
        }
    }

    /// Moves an ongoing first segment to a subchain of its own, whose count is its rows in the data. Needs
    /// increasing counts.
    pub fn split_first(&mut self, lengths: &Lengths) -> Self {
        let mut first = Self { initial: self.enter.clone(), ..self.clone() };
        self.initial.fill(LOG_ZERO);
        for (cell, &rows) in self.counts.iter().enumerate() {
            [first.leave[cell], first.alive[cell]] =
                [false, true].map(|end| lengths.log_weight(Open { start: true, end }, rows));
        }
        first
    }

    /// The log weight of going on from a cell to the next.
    pub fn step_from(&self, cell: usize) -> f64 {
        if cell == self.top { self.step } else { 0.0 }
    }

    /// The cells' weights a row later, for the segments that go on.
    pub fn advance(&self, semiring: Semiring, cells: &[f64], next: &mut [f64]) {
        let height = self.counts.len();
        next.fill(LOG_ZERO);
        next[1..height].copy_from_slice(&cells[..height - 1]);
        next[self.top] = semiring.add(next[self.top], cells[self.top] + self.stay);
        if self.top + 1 < height {
            next[self.top + 1] += self.step;
        }
    }

    /// The transpose of [`Subchain::advance`].
    pub fn advance_transposed(&self, next: &[f64], cells: &mut [f64]) {
        let height = self.counts.len();
        cells.fill(LOG_ZERO);
        cells[..height - 1].copy_from_slice(&next[1..height]);
        cells[self.top] = log_add(cells[self.top] + self.step, next[self.top] + self.stay);
    }
}
