//! The present cells of a column, in consecutive stretches.

use std::ops::Range;

use super::statistics::{median, sample};

#[derive(Clone, Default)]
pub(super) struct Stretches {
    pub rows: Vec<usize>,
    pub values: Vec<f64>,
    /// The index of each stretch's first cell, and then the number of cells.
    pub bounds: Vec<usize>,
}

impl Stretches {
    /// `value` takes the number of a stretch and a row, and gives NaN for a missing cell.
    #[inline]
    pub fn new(stretches: &[Range<usize>], value: impl Fn(usize, usize) -> f64) -> Self {
        let most = stretches.iter().map(Range::len).sum();
        let mut rows = vec![0; most];
        let mut values = vec![0.0; most];
        let mut bounds = vec![0];
        let mut count = 0;
        for (index, stretch) in stretches.iter().enumerate() {
            for row in stretch.clone() {
                rows[count] = row;
                values[count] = value(index, row);
                count += usize::from(!values[count].is_nan());
            }
            bounds.push(count);
        }
        rows.truncate(count);
        values.truncate(count);
        Self { rows, values, bounds }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// The indices of each stretch's cells.
    pub fn each(&self) -> impl Iterator<Item = Range<usize>> + Clone + use<'_> {
        self.bounds.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// The same without the cells of these rows, which are in order.
    pub fn without(mut self, rows: &[usize]) -> Self {
        if rows.is_empty() {
            return self;
        }
        let mut rows = rows.iter().peekable();
        let mut count = 0;
        let mut start = 0;
        for bound in &mut self.bounds {
            for index in start..*bound {
                while rows.next_if(|&&row| row < self.rows[index]).is_some() {}
                if rows.peek() != Some(&&self.rows[index]) {
                    self.rows[count] = self.rows[index];
                    self.values[count] = self.values[index];
                    count += 1;
                }
            }
            start = std::mem::replace(bound, count);
        }
        self.rows.truncate(count);
        self.values.truncate(count);
        self
    }

    /// The differences between neighbouring cells of a stretch.
    pub fn steps(&self) -> Vec<f64> {
        let mut steps = Vec::with_capacity(self.len());
        for cells in self.each() {
            steps.extend(self.values[cells].windows(2).map(|pair| pair[1] - pair[0]));
        }
        steps
    }

    /// The usual number of rows from one cell to the next.
    pub fn spacing(&self) -> usize {
        let gaps = sample(self.len().saturating_sub(1)).map(|index| self.rows[index + 1] - self.rows[index]);
        (median(&mut gaps.map(|gap| gap as f64).collect::<Vec<_>>()) as usize).max(1)
    }

    /// The number of cells before `row`.
    #[inline]
    pub fn index(&self, row: usize) -> usize {
        if self.rows.get(row) == Some(&row) { row } else { self.rows.partition_point(|&other| other < row) }
    }
}
