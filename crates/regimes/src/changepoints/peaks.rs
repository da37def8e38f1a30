//! From the probability of a change at each cell of a grid to a list of changes.
//!
//! A change whose place is uncertain spreads its probability over many rows, so no single row, and no
//! single best segmentation, need show it. Instead the narrowest stretches that hold half a change are
//! found first, and each is then widened to take in its tails.

use std::collections::BTreeMap;
use std::ops::Range;

use super::grid::Grid;
use crate::math::largest;

/// A neighbourhood reaches this many times the width of its core, plus a few rows, to either side.
const REACH: usize = 8;
const FEW: usize = 4;

pub(super) struct Peak {
    /// The cell of the most probable row.
    pub mode: usize,
    /// The cells of its neighbourhood. Those of different peaks do not overlap.
    pub cells: Range<usize>,
}

/// The probability that a segment starts with each cell of a grid.
#[derive(Clone, Copy)]
pub(super) struct Profile<'a> {
    pub grid: &'a Grid,
    pub change: &'a [f64],
}

impl Profile<'_> {
    /// In order.
    pub fn peaks(&self) -> Vec<Peak> {
        let mut claimed: BTreeMap<usize, Peak> = BTreeMap::new();
        for core in self.halves() {
            let before = claimed.range(..core.end).next_back().map_or(1, |(_, peak)| peak.cells.end);
            if before <= core.start {
                let after = claimed.range(core.end..).next().map_or(self.grid.cells(), |(&start, _)| start);
                let cells = self.widened(&core, before..after);
                let mode = core.start + largest(core.map(|cell| self.density(cell))).0;
                claimed.insert(cells.start, Peak { mode, cells });
            }
        }
        claimed.into_values().collect()
    }

    /// The rows that some cells stand for.
    pub fn rows(&self, cells: &Range<usize>) -> Range<usize> {
        self.grid.border(cells.start)..self.grid.border(cells.end)
    }

    /// The probability at each of the rows that a cell stands for.
    pub fn density(&self, cell: usize) -> f64 {
        self.change[cell] / self.grid.territory(cell).len() as f64
    }

    /// The stretches that hold more than half a change and cannot be trimmed, narrowest and fullest first.
    fn halves(&self) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        let mut start = 1;
        let mut held = 0.0;
        for cell in 1..self.grid.cells() {
            held += self.change[cell];
            let mut narrowest = None;
            while held > 0.5 && start <= cell {
                narrowest = Some((start..cell + 1, held));
                held -= self.change[start];
                start += 1;
            }
            found.extend(narrowest);
        }
        found.sort_by(|a, b| self.rows(&a.0).len().cmp(&self.rows(&b.0).len()).then(b.1.total_cmp(&a.1)));
        found.into_iter().map(|half| half.0).collect()
    }

    /// Grows toward the likelier side, but stops short of holding a second change.
    fn widened(&self, core: &Range<usize>, free: Range<usize>) -> Range<usize> {
        let rows = self.rows(core);
        let reach = REACH * rows.len() + FEW;
        let limits = rows.start.saturating_sub(reach)..rows.end + reach;
        let chance = |cell: usize| {
            if free.contains(&cell) && limits.contains(&self.grid.edges[cell]) {
                self.density(cell)
            } else {
                -1.0
            }
        };
        let mut cells = core.clone();
        let mut held: f64 = self.change[core.clone()].iter().sum();
        loop {
            let [left, right] = [chance(cells.start - 1), chance(cells.end)];
            if left.max(right) < 0.0 {
                return cells;
            }
            held += self.change[if left > right { cells.start - 1 } else { cells.end }];
            if held > 1.05 {
                return cells;
            }
            if left > right { cells.start -= 1 } else { cells.end += 1 }
        }
    }

    /// The ends of a 90% interval for the row of a change among some cells, widened to hold its `mode`.
    pub fn interval(&self, cells: Range<usize>, mode: usize) -> [usize; 2] {
        let total: f64 = self.change[cells.clone()].iter().sum();
        let quantile = |share: f64| {
            let mut left = share * total;
            for cell in cells.clone() {
                let rows = self.grid.territory(cell);
                if left <= self.change[cell] {
                    return (rows.start + (left / self.density(cell)) as usize).min(rows.end - 1);
                }
                left -= self.change[cell];
            }
            self.rows(&cells).end - 1
        };
        let row = self.grid.edges[mode];
        [quantile(0.05).min(row), quantile(0.95).max(row)]
    }
}
