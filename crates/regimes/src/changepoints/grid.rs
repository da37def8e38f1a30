//! The rows at which the posterior allows a change.
//!
//! In a short sequence those are all rows. In a long one they lie close together around what the search found, and
//! thin out from there; each then stands for the rows nearest to it.

use std::ops::Range;

use super::likelihood::information;
use super::search::Cut;

/// The cells of a long sequence, apart from those around its changes.
const BACKGROUND: usize = 128;
/// Around a change, this many cells on either side cover the rows where it may lie.
const NEAR: usize = 12;
/// A change may lie where moving it there is expected to cost less than this many nats.
const REACH: f64 = 6.0;

pub(super) struct Grid {
    /// The first row of each cell, and then the end of the sequence.
    pub edges: Vec<usize>,
}

impl Grid {
    pub fn of_all(rows: Range<usize>) -> Self {
        Self { edges: (rows.start..=rows.end).collect() }
    }

    /// With at least `least` cells, and with every multiple of `step` rows among the edges. Each of the `cuts` has as
    /// its gain the log-likelihood ratio of a change there, and they are in order.
    pub fn around(rows: Range<usize>, cuts: &[Cut], least: usize, step: Option<usize>) -> Self {
        let widest = (rows.len() / BACKGROUND.max(least)).max(1);
        let mut edges: Vec<usize> = rows.clone().step_by(widest).collect();
        if let Some(step) = step {
            edges.extend(rows.clone().step_by(step));
        }
        let mut add = |centre: usize, reach: usize, free: Range<usize>| {
            edges.push(centre);
            let mut distance = 1;
            while distance < reach.max(widest).min(free.len()) {
                edges.extend(
                    [centre.saturating_sub(distance), centre + distance]
                        .into_iter()
                        .filter(|row| free.contains(row)),
                );
                distance += if distance < reach {
                    distance.div_ceil(2).min(reach.div_ceil(NEAR))
                } else {
                    3 * distance
                };
            }
        };
        add(rows.start, 0, rows.clone());
        add(rows.end, 0, rows.clone());
        for (index, cut) in cuts.iter().enumerate() {
            let before = if index > 0 { cuts[index - 1].row } else { rows.start };
            let after = cuts.get(index + 1).map_or(rows.end, |next| next.row);
            let per_row = information(cut.gain, [cut.row - before, after - cut.row]);
            add(cut.row, 2 + (REACH / per_row) as usize, before..after);
        }
        edges.sort_unstable();
        edges.dedup();
        Self { edges }
    }

    /// For a stream's `rows`: all of the latest, ever fewer before them, and those around some `marks`.
    pub fn toward_end(rows: usize, marks: &[usize]) -> Self {
        let mut edges = vec![0, rows];
        let mut distance = 1;
        while distance < rows {
            edges.push(rows - distance);
            distance += if distance < 2 * NEAR { 1 } else { distance / 4 };
        }
        edges.extend(marks.iter().flat_map(|&mark| mark.saturating_sub(1)..=(mark + 1).min(rows)));
        edges.sort_unstable();
        edges.dedup();
        Self { edges }
    }

    pub fn cells(&self) -> usize {
        self.edges.len() - 1
    }

    /// The rows that the start of a cell stands for. The first cell's start is no change, and stands for itself.
    pub fn territory(&self, cell: usize) -> Range<usize> {
        self.border(cell)..self.border(cell + 1)
    }

    /// The first row of a cell's territory.
    pub fn border(&self, cell: usize) -> usize {
        match cell {
            0 => self.edges[0],
            1 => self.edges[0] + 1,
            _ if cell == self.cells() => self.edges[cell],
            _ => (self.edges[cell - 1] + self.edges[cell]) / 2 + 1,
        }
    }
}
