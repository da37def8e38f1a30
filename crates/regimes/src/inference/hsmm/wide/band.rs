//! Numbers in line with a history, of which only the stretch in use is held.

use std::ops::{Index, IndexMut, Range};

/// How far the stretch moves before its numbers are moved too.
const SLACK: usize = 2048;

#[derive(Default)]
pub(super) struct Band {
    cells: Vec<f64>,
    first: usize,
}

impl Band {
    /// Zeros at these indices.
    pub fn restart(&mut self, indices: Range<usize>) {
        self.cells.clear();
        self.cells.resize(indices.len(), 0.0);
        self.first = indices.start;
    }

    /// Appends a zero. The numbers before `needed` may go.
    #[inline(always)]
    pub fn grow(&mut self, needed: usize) {
        self.cells.push(0.0);
        if needed > self.first + SLACK {
            self.cells.drain(..needed - self.first);
            self.first = needed;
        }
    }

    /// Makes sure of zeros or numbers for the `needed` indices. Those after them may go.
    #[inline(always)]
    pub fn reach_back(&mut self, needed: Range<usize>) {
        if needed.start < self.first {
            let more = (self.first - needed.start + SLACK).min(self.first);
            self.cells.truncate(needed.end.saturating_sub(self.first));
            self.cells.splice(..0, std::iter::repeat_n(0.0, more));
            self.first -= more;
        }
    }

    /// Follows a history that has lost its first `dropped` entries.
    pub fn renumber(&mut self, dropped: usize) {
        self.cells.drain(..dropped.saturating_sub(self.first).min(self.cells.len()));
        self.first = self.first.saturating_sub(dropped);
    }

    #[inline(always)]
    pub fn part(&self, indices: Range<usize>) -> &[f64] {
        &self.cells[indices.start - self.first..indices.end - self.first]
    }

    #[inline(always)]
    pub fn part_mut(&mut self, indices: Range<usize>) -> &mut [f64] {
        &mut self.cells[indices.start - self.first..indices.end - self.first]
    }
}

impl Index<usize> for Band {
    type Output = f64;

    #[inline(always)]
    fn index(&self, index: usize) -> &f64 {
        &self.cells[index - self.first]
    }
}

impl IndexMut<usize> for Band {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut f64 {
        &mut self.cells[index - self.first]
    }
}
