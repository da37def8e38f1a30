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
    /// NaN in the `column` is a missing cell.
    pub fn of(stretches: &[Range<usize>], column: &[f64]) -> Self {
        let most = stretches.iter().map(Range::len).sum();
        let mut rows = Vec::with_capacity(most);
        let mut values = Vec::with_capacity(most);
        let mut bounds = vec![0];
        for stretch in stretches {
            let own = &column[stretch.clone()];
            if own.iter().fold(false, |any, value| any | value.is_nan()) {
                rows.extend(stretch.clone().filter(|&row| !column[row].is_nan()));
                values.extend(own.iter().filter(|value| !value.is_nan()));
            } else {
                rows.extend(stretch.clone());
                values.extend_from_slice(own);
            }
            bounds.push(values.len());
        }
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
        let places = rows.iter().map(|&row| (self.index(row), row));
        let gone: Vec<usize> =
            places.filter(|(index, row)| self.rows.get(*index) == Some(row)).map(|own| own.0).collect();
        for (earlier, &index) in gone.iter().enumerate() {
            let kept = index + 1..gone.get(earlier + 1).copied().unwrap_or(self.values.len());
            self.rows.copy_within(kept.clone(), index - earlier);
            self.values.copy_within(kept, index - earlier);
        }
        for bound in &mut self.bounds {
            *bound -= gone.partition_point(|&index| index < *bound);
        }
        self.rows.truncate(self.values.len() - gone.len());
        self.values.truncate(self.rows.len());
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

    /// A sample of those steps less their median, and that median.
    pub fn sampled_steps(&self) -> (Vec<f64>, f64) {
        let within = sample(self.len()).filter(|index| self.bounds.binary_search(index).is_err());
        let mut steps: Vec<f64> = within.map(|index| self.values[index] - self.values[index - 1]).collect();
        let usual = median(&mut steps);
        for step in &mut steps {
            *step -= usual;
        }
        (steps, usual)
    }

    /// The usual number of rows from one cell to the next.
    pub fn spacing(&self) -> usize {
        if self.rows.last().is_none_or(|last| last - self.rows[0] < self.len() + self.len() / 2) {
            return 1;
        }
        let gaps = sample(self.len().saturating_sub(1)).map(|index| self.rows[index + 1] - self.rows[index]);
        (median(&mut gaps.map(|gap| gap as f64).collect::<Vec<_>>()) as usize).max(1)
    }

    /// The number of cells before `row`.
    #[inline]
    pub fn index(&self, row: usize) -> usize {
        if self.rows.get(row) == Some(&row) { row } else { self.rows.partition_point(|&other| other < row) }
    }
}
