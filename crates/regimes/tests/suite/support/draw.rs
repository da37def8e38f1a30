//! Seeded random numbers, in the shapes that models and data are made of.

use regimes::{Model, Random};

use super::{Rows, rows_of};

pub struct Draw(Random);

impl Draw {
    pub fn new(seed: u64) -> Self {
        // A stream that simulation and fitting do not use.
        Self(Random::new(seed, u64::MAX))
    }

    pub fn normal(&mut self) -> f64 {
        self.0.normal()
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.uniform()
    }

    /// Both limits are included.
    pub fn whole(&mut self, low: usize, high: usize) -> usize {
        self.between(low as f64, high as f64 + 1.0) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.uniform() < probability
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.whole(0, items.len() - 1)].clone()
    }

    pub fn several<T>(&mut self, count: usize, mut one: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..count).map(|_| one(self)).collect()
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        self.several(count, Self::normal)
    }

    /// About one entry in five is exactly zero.
    pub fn distribution(&mut self, count: usize) -> Vec<f64> {
        let mut weights =
            self.several(count, |draw| if draw.chance(0.25) { 0.0 } else { draw.between(0.1, 1.0) });
        weights[self.whole(0, count - 1)] += 0.1;
        normalised(&weights)
    }

    pub fn covariance(&mut self, columns: usize, diagonal: bool) -> Vec<Vec<f64>> {
        let factor = self.several(columns, |draw| draw.normals(columns));
        let entry = |i: usize, j: usize| {
            let product = 0.5 * (0..columns).map(|k| factor[i][k] * factor[j][k]).sum::<f64>();
            match (i == j, diagonal) {
                (true, _) => product + 0.3,
                (false, true) => 0.0,
                (false, false) => product,
            }
        };
        (0..columns).map(|i| (0..columns).map(|j| entry(i, j)).collect()).collect()
    }

    /// A sequence simulated by `model`, with this share of its cells missing.
    pub fn sequence(&mut self, model: &Model, rows: usize, missing: f64) -> Rows {
        let mut rows = rows_of(&model.simulate(rows, self.whole(0, 1 << 40) as u64).unwrap().series);
        rows.iter_mut().flatten().filter(|_| self.chance(missing)).for_each(|cell| *cell = f64::NAN);
        rows
    }
}

pub fn normalised(weights: &[f64]) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}
