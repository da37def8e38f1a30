//! How a column behaves over weighted rows.

use crate::source::Source;

/// With less weight than this, nothing is known.
pub const FEWEST_ROWS: f64 = 0.5;

#[derive(Default)]
pub struct Behaviour {
    pub values: Moments,
    /// Of the changes from one row to the next.
    pub steps: Moments,
    /// Of each value with the one before it.
    pub neighbours: Moments,
}

impl Behaviour {
    pub fn new(source: &Source, column: usize, weight: impl Fn(usize) -> f64) -> Self {
        let mut found = Self::default();
        for rows in &source.sequences {
            for row in rows.clone() {
                found.values.add(weight(row), [source.value(row, column); 2]);
            }
            for row in rows.clone().skip(1) {
                let [value, last] = [row, row - 1].map(|row| source.value(row, column));
                // The jump into a regime is no part of how it moves.
                let within = weight(row).min(weight(row - 1));
                found.steps.add(within, [value - last; 2]);
                found.neighbours.add(within, [value, last]);
            }
        }
        found
    }
}

/// Weighted means, variances and a covariance of pairs, by West's update.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    weight: f64,
    mean: [f64; 2],
    squares: [f64; 2],
    product: f64,
}

impl Moments {
    fn add(&mut self, weight: f64, pair: [f64; 2]) {
        if weight > 1e-12 && pair.iter().all(|value| value.is_finite()) {
            self.weight += weight;
            let before = [0, 1].map(|side| pair[side] - self.mean[side]);
            for side in [0, 1] {
                self.mean[side] += before[side] * weight / self.weight;
                self.squares[side] += weight * before[side] * (pair[side] - self.mean[side]);
            }
            self.product += weight * before[0] * (pair[1] - self.mean[1]);
        }
    }

    fn known(&self, value: f64) -> f64 {
        if self.weight >= FEWEST_ROWS { value } else { f64::NAN }
    }

    pub fn mean(&self) -> f64 {
        self.known(self.mean[0])
    }

    pub fn deviation(&self) -> f64 {
        self.known((self.squares[0] / self.weight).max(0.0).sqrt())
    }

    pub fn correlation(&self) -> f64 {
        self.known(self.product / self.squares[0].sqrt() / self.squares[1].sqrt())
    }
}
