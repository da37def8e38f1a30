//! The sums that a [`Profile`](super::Profile) is made from. Those of successive parts of the data join.

use serde::{Deserialize, Serialize};

use crate::math::wide::Wide;
use crate::series::Series;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ProfileSums {
    /// Those of the data, of the inputs and of the transition inputs.
    pub columns: [Vec<ColumnSums>; 3],
    /// The rows that are not wholly missing.
    pub rows: usize,
}

/// Over the present cells of one column.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ColumnSums {
    pub present: usize,
    pub first: f64,
    last: f64,
    /// Of the cells less the first, and of their squares.
    pub sum: f64,
    pub squares: f64,
    /// The changes from cell to cell that are not zero, and the sums of their logarithms and squares.
    pub steps: usize,
    pub step_logs: f64,
    pub step_squares: f64,
}

impl ProfileSums {
    pub fn new(series: &Series) -> Self {
        let has_cell = |row: &usize| series.row(*row).iter().any(|cell| !cell.is_nan());
        Self {
            columns: [Some(series), series.inputs(), series.transition_inputs()]
                .map(|series| series.map_or(Vec::new(), ColumnSums::all)),
            rows: if series.has_gaps() { (0..series.rows()).filter(has_cell).count() } else { series.rows() },
        }
    }

    /// The tally of these rows followed by the `next`.
    pub fn then(mut self, next: Self) -> Self {
        let pairs = self.columns.iter_mut().flatten().zip(next.columns.iter().flatten());
        for (ours, theirs) in pairs {
            *ours = ours.then(*theirs);
        }
        Self { rows: self.rows + next.rows, ..self }
    }
}

impl ColumnSums {
    fn all(series: &Series) -> Vec<Self> {
        let cells = |column: usize| series.values().iter().skip(column).step_by(series.columns()).copied();
        (0..series.columns()).map(|column| Self::new(cells(column))).collect()
    }

    fn new(cells: impl Iterator<Item = f64>) -> Self {
        let mut cells = cells.filter(|cell| !cell.is_nan());
        let Some(first) = cells.next() else { return Self::default() };
        let mut sums = Self { present: 1, first, last: first, ..Self::default() };
        let mut product = Wide::ONE;
        for cell in cells {
            let step = (cell - std::mem::replace(&mut sums.last, cell)).abs();
            sums.present += 1;
            sums.sum += cell - first;
            sums.squares += (cell - first).powi(2);
            sums.step_squares += step * step;
            if step >= f64::MIN_POSITIVE {
                sums.steps += 1;
                product = (product * Wide { mantissa: step, exponent: 0 }).tidy();
            }
        }
        Self { step_logs: product.ln(), ..sums }
    }

    fn then(self, next: Self) -> Self {
        if self.present == 0 || next.present == 0 {
            return if self.present == 0 { next } else { self };
        }
        let shift = next.first - self.first;
        let count = next.present as f64;
        let joint = Self::new([self.last, next.first].into_iter());
        Self {
            present: self.present + next.present,
            first: self.first,
            last: next.last,
            sum: self.sum + next.sum + count * shift,
            squares: self.squares + next.squares + shift * (2.0 * next.sum + count * shift),
            steps: self.steps + joint.steps + next.steps,
            step_logs: self.step_logs + joint.step_logs + next.step_logs,
            step_squares: self.step_squares + joint.step_squares + next.step_squares,
        }
    }
}
