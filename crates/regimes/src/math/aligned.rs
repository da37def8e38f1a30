//! Doubles that begin on a cache line. A vector load that straddles two lines costs about twice as much.

use std::ops::{Deref, DerefMut};

use super::vector::LANES;

#[derive(Debug, Default)]
pub(crate) struct Aligned {
    cells: Vec<f64>,
    skipped: usize,
}

impl Aligned {
    #[inline]
    pub fn filled(length: usize, value: f64) -> Self {
        let mut cells: Vec<f64> = Vec::with_capacity(length + LANES);
        let skipped = cells.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        cells.resize(skipped + length, value);
        Self { cells, skipped }
    }

    /// Makes sure of at least this length, holding any numbers, unless the memory cannot be had.
    pub fn make_room(&mut self, length: usize) -> bool {
        if self.len() < length {
            let Ok(cells) = crate::memory::zeros::<f64>("", &[length + LANES]) else { return false };
            *self = Self { skipped: cells.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES), cells };
        }
        true
    }

    /// Scratch space of this length, holding any numbers.
    #[inline]
    pub fn room(&mut self, length: usize) -> &mut [f64] {
        if self.len() < length {
            *self = Self::filled(length, 0.0);
        }
        &mut self[..length]
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.cells[self.skipped..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.cells[self.skipped..]
    }
}
