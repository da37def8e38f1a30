//! The sums of the rows' equation, in which a missing cell's noise follows from that of the others.

use crate::math::kalman::ldl::SINGULAR;
use crate::math::kalman::{Row, System};

/// The sums of one regime's rows. What the state's covariance adds to them is linear in it, and so is added
/// once for each run of rows that miss the same cells.
pub(super) struct Outputs<'a> {
    system: &'a System,
    centre: &'a [f64],
    sums: &'a mut [f64],
    /// Of the current run: the missing cells, the weight, and the weighted sum of the state's covariances.
    missing: Vec<bool>,
    weight: f64,
    spread: Vec<f64>,
    /// The regression of each cell's noise on that of the present ones, and the covariance that it leaves.
    gains: Vec<f64>,
    unseen: Vec<f64>,
    /// Scratch space: the means of the variables, the residuals' slopes on the state, and one's covariance with it.
    means: Vec<f64>,
    slopes: Vec<f64>,
    with_state: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<'a> Outputs<'a> {
    pub fn new(system: &'a System, centre: &'a [f64], sums: &'a mut [f64]) -> Self {
        let size = system.size();
        let columns = system.output.outputs();
        let [spread, gains, unseen, slopes, with_state] =
            [size * size, columns * columns, columns * columns, columns * size, size]
                .map(|length| vec![0.0; length]);
        let missing = vec![false; columns];
        let means = vec![1.0; 1 + centre.len() + columns];
        let mut outputs = Self {
            system,
            centre,
            sums,
            missing,
            weight: 0.0,
            spread,
            gains,
            unseen,
            means,
            slopes,
            with_state,
        };
        outputs.regress();
        outputs
    }

    pub fn add(&mut self, Row { cells, inputs }: Row, weight: f64, moments: &[f64]) {
        if cells.iter().zip(&self.missing).any(|(cell, &missing)| cell.is_nan() != missing) {
            self.settle();
            for (missing, cell) in self.missing.iter_mut().zip(cells) {
                *missing = cell.is_nan();
            }
            self.regress();
        }
        let system = self.system;
        let (mean, covariance) = moments.split_at(self.system.size());
        let (regressors, residuals) = self.means[1..].split_at_mut(self.centre.len());
        for ((out, value), centre) in regressors.iter_mut().zip(mean.iter().chain(inputs)).zip(self.centre) {
            *out = value - centre;
        }
        for (column, (out, cell)) in residuals.iter_mut().zip(cells).enumerate() {
            let residual = cell - system.level(column, inputs) - dot(system.output.weights(column), mean);
            *out = if cell.is_nan() { 0.0 } else { residual };
        }
        for column in (0..cells.len()).filter(|&column| self.missing[column]) {
            residuals[column] = dot(&self.gains[column * cells.len()..], residuals);
        }
        for (i, mean) in self.means.iter().enumerate() {
            let row = self.sums[i * self.means.len()..].iter_mut();
            for (sum, other) in row.zip(&self.means[..=i]) {
                *sum += weight * mean * other;
            }
        }
        self.weight += weight;
        for (sum, entry) in self.spread.iter_mut().zip(covariance) {
            *sum += weight * entry;
        }
    }

    /// Conditions the noise on that of each present cell in turn.
    fn regress(&mut self) {
        let noise = &self.system.output.covariance;
        let count = self.missing.len();
        let gains = &mut self.gains;
        let unseen = &mut self.unseen;
        gains.fill(0.0);
        unseen.copy_from_slice(noise);
        for seen in (0..count).filter(|&column| !self.missing[column]) {
            let variance = unseen[seen * (count + 1)];
            let is_news = variance > SINGULAR * noise[seen * (count + 1)];
            for i in (0..count).filter(|&i| is_news && i != seen) {
                let share = unseen[i * count + seen] / variance;
                for j in 0..count {
                    gains[i * count + j] += share * (f64::from(j == seen) - gains[seen * count + j]);
                    unseen[i * count + j] -= share * unseen[seen * count + j];
                }
            }
            for j in 0..count {
                gains[seen * count + j] = f64::from(j == seen);
                (unseen[seen * count + j], unseen[j * count + seen]) = (0.0, 0.0);
            }
        }
    }

    /// Ends the current run.
    pub fn settle(&mut self) {
        let loading = &self.system.output.slope;
        let size = self.system.size();
        let columns = self.missing.len();
        let count = self.means.len();
        let first = self.means.len() - columns;
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            self.sums[(1 + i) * count + 1 + j] += self.spread[i * size + j];
        }
        for i in 0..columns {
            let row = &mut self.sums[(first + i) * count..];
            let own = i * size..(i + 1) * size;
            for (axis, slope) in self.slopes[own.clone()].iter_mut().enumerate() {
                *slope = -(0..columns)
                    .map(|j| self.gains[i * columns + j] * loading[j * size + axis])
                    .sum::<f64>();
            }
            for axis in 0..size {
                self.with_state[axis] = dot(&self.slopes[own.clone()], &self.spread[axis * size..]);
                row[1 + axis] += self.with_state[axis];
            }
            for j in 0..=i {
                row[first + j] += self.weight * self.unseen[i * columns + j]
                    + dot(&self.with_state, &self.slopes[j * size..]);
            }
        }
        self.weight = 0.0;
        self.spread.fill(0.0);
    }
}
