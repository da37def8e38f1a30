//! A duration in the form that every engine reads: the weight of a segment by its rows in the data.

use crate::math::log_add;

/// Which sides of a segment may lie outside the data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Open {
    pub start: bool,
    pub end: bool,
}

impl Open {
    pub fn sides(self) -> usize {
        usize::from(self.start) + usize::from(self.end)
    }
}

/// Logarithms of a length distribution ρ and of its first two tail sums.
///
/// Summing out one unseen side of a segment of n rows turns ρ(n) into Σ ρ(d) over d ≥ n, and summing
/// out the other takes the tail sum again. So the table to use is the number of open sides.
#[derive(Clone, Debug)]
pub(crate) struct Lengths {
    /// Entry `n - 1` is for `n` rows, up to the horizon.
    tables: [Vec<f64>; 3],
    /// Past the horizon, every table falls by this much per row: minus infinity unless geometric.
    pub log_stay: f64,
}

impl Lengths {
    pub fn bounded(min: usize, logs: impl Iterator<Item = f64>) -> Self {
        let exactly: Vec<f64> = std::iter::repeat_n(f64::NEG_INFINITY, min - 1).chain(logs).collect();
        let at_least = tail_sums(&exactly, f64::NEG_INFINITY);
        let spanning = tail_sums(&at_least, f64::NEG_INFINITY);
        Self { tables: [exactly, at_least, spanning], log_stay: f64::NEG_INFINITY }
    }

    pub fn geometric(min: usize, log_end: f64, log_stay: f64) -> Self {
        let mut exactly = vec![f64::NEG_INFINITY; min];
        exactly[min - 1] = log_end;
        let at_least = vec![0.0; min];
        let spanning = tail_sums(&at_least, log_stay - log_end);
        Self { tables: [exactly, at_least, spanning], log_stay }
    }

    /// The longest length that the tables spell out.
    pub fn horizon(&self) -> usize {
        self.tables[0].len()
    }

    pub fn is_unbounded(&self) -> bool {
        self.log_stay > f64::NEG_INFINITY
    }

    pub fn log_mean(&self) -> f64 {
        self.tables[2][0]
    }

    /// Table number `sides` at `rows`, which is at least 1.
    #[inline]
    pub fn log_table(&self, sides: usize, rows: usize) -> f64 {
        let table = &self.tables[sides];
        table
            .get(rows - 1)
            .copied()
            .unwrap_or_else(|| table[table.len() - 1] + (rows - table.len()) as f64 * self.log_stay)
    }

    /// The log prior weight of a segment that has `rows` rows in the data.
    #[inline]
    pub fn log_weight(&self, open: Open, rows: usize) -> f64 {
        self.log_table(open.sides(), rows) - if open.start { self.log_mean() } else { 0.0 }
    }

    /// Adds `shift` and the log weights of `first`, `first + 1`, … rows to `logs`.
    #[inline]
    pub fn add_log_weights(&self, open: Open, first: usize, shift: f64, logs: &mut [f64]) {
        let (table, shift) =
            (&self.tables[open.sides()], shift - if open.start { self.log_mean() } else { 0.0 });
        let listed = table.get(first - 1..).unwrap_or_default();
        let (within, beyond) = logs.split_at_mut(listed.len().min(logs.len()));
        within.iter_mut().zip(listed).for_each(|(log, weight)| *log += weight + shift);
        let next = self.log_table(open.sides(), first + within.len()) + shift;
        let step = if self.is_unbounded() { self.log_stay } else { 0.0 };
        beyond.iter_mut().zip(0i32..).for_each(|(log, more)| *log += next + f64::from(more) * step);
    }

    /// The fewest rows that table number `sides` allows.
    pub fn shortest(&self, sides: usize) -> usize {
        self.tables[sides].iter().position(|&log| log > f64::NEG_INFINITY).unwrap_or(0) + 1
    }

    /// The rows in the data of a segment whose end is seen, by inverting the tail sums at `uniform`.
    pub fn draw(&self, open_start: bool, uniform: f64) -> usize {
        let tails = &self.tables[1 + usize::from(open_start)];
        let level = tails[0] + (-uniform).ln_1p();
        let rows = tails.partition_point(|&tail| tail >= level).max(1);
        let beyond = if rows == tails.len() { (level - tails[rows - 1]) / self.log_stay } else { 0.0 };
        rows.saturating_add(beyond as usize)
    }
}

fn tail_sums(logs: &[f64], beyond: f64) -> Vec<f64> {
    let (mut sums, mut total) = (logs.to_vec(), beyond);
    for sum in sums.iter_mut().rev() {
        total = log_add(total, *sum);
        *sum = total;
    }
    sums
}
