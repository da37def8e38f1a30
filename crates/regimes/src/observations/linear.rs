//! The form of likelihood that has a continuous hidden state, and the sums that engines gather for it.

use std::sync::Arc;

use crate::math::kalman::steps::{add_step, moments_length};
use crate::math::kalman::{Affine, System, sized};
use crate::math::matrix::{Matrix, solve_semidefinite};

/// A linear Gaussian system per regime. Only the built-in `state-space` family makes one.
#[derive(Clone, Debug)]
pub struct LinearGaussian {
    pub(crate) systems: Arc<[System]>,
    /// Whether each segment draws its state afresh.
    pub(crate) reset: bool,
}

/// The three regressions of a system.
#[derive(Clone, Copy)]
pub(crate) enum Equation {
    First,
    Step,
    Output,
}

impl Equation {
    pub const ALL: [Self; 3] = [Self::First, Self::Step, Self::Output];

    pub fn of(self, system: &System) -> &Affine {
        [&system.first, &system.step, &system.output][self as usize]
    }
}

impl LinearGaussian {
    pub(crate) fn size(&self) -> usize {
        self.systems[0].size()
    }

    /// The length of a weight and moments, as [`pool`](crate::math::kalman::pool) takes them.
    pub(crate) fn pooled_length(&self) -> usize {
        1 + moments_length(self.size())
    }

    /// The sums of an equation are the second moments of (1, its input less this point, its residual).
    pub(crate) fn centre(&self) -> &[f64] {
        &self.systems[0].first.intercept
    }

    pub(crate) fn variables(&self, equation: Equation) -> usize {
        let affine = equation.of(&self.systems[0]);
        1 + affine.inputs() + affine.outputs()
    }

    /// Where the sums of a regime's equation begin. Those of one past the last regime give their number.
    pub(crate) fn offset(&self, regime: usize, equation: Equation) -> usize {
        let lengths = Equation::ALL.map(|equation| self.variables(equation).pow(2));
        regime * lengths.iter().sum::<usize>() + lengths[..equation as usize].iter().sum::<usize>()
    }

    /// A few first states would shrink their covariance onto themselves, so it is learned only from this many.
    pub(crate) fn fewest_firsts(&self) -> f64 {
        2.0 * (1 + self.size()) as f64
    }

    pub(crate) fn add_first(&self, regime: usize, weight: f64, moments: &[f64], sums: &mut [f64]) {
        let (size, first) = (self.size(), &self.systems[regime].first);
        let mean = |i: usize| moments[i] - first.intercept[i];
        add(
            size,
            weight,
            mean,
            |i, j| moments[size + i * size + j],
            &mut sums[self.offset(regime, Equation::First)..],
        );
    }

    /// `scratch` begins with the covariance of the first of the `states` with the second, a row later.
    pub(crate) fn add_step(
        &self,
        regime: usize,
        weight: f64,
        states: [&[f64]; 2],
        scratch: &mut [f64],
        sums: &mut [f64],
    ) {
        let (size, equation) = (self.size(), (&self.systems[regime].step, self.centre()));
        let sums = &mut sums[self.offset(regime, Equation::Step)..];
        sized!(size => add_step(size, equation, weight, states, scratch, sums));
    }

    /// `pooled` holds, for each of the `rows` and each regime, its probability and the state's moments.
    pub(crate) fn add_outputs(&self, rows: &[f64], pooled: &[f64], sums: &mut [f64]) {
        let (size, columns, regimes) = (self.size(), self.systems[0].output.outputs(), self.systems.len());
        // The residual as a function of the state: a constant, a slope, and a covariance that is left.
        let mut residual = self.systems[0].output.clone();
        for (index, pooled) in
            pooled.chunks(self.pooled_length()).enumerate().filter(|(_, pooled)| pooled[0] > 0.0)
        {
            let (regime, row, (mean, covariance)) =
                (index % regimes, &rows[index / regimes * columns..][..columns], pooled[1..].split_at(size));
            if row.iter().all(|cell| cell.is_nan()) {
                continue;
            }
            residual_of(&self.systems[regime].output, row, &mut residual);
            let with_state = |i: usize, j: usize| {
                residual.weights(i).iter().zip(&covariance[j * size..]).map(|(a, b)| a * b).sum::<f64>()
            };
            let spread = |i: usize, j: usize| match (i.checked_sub(size), j.checked_sub(size)) {
                (None, _) => covariance[i * size + j],
                (Some(i), None) => with_state(i, j),
                (Some(i), Some(j)) => {
                    residual.covariance[i * columns + j]
                        + (0..size).map(|k| with_state(i, k) * residual.weights(j)[k]).sum::<f64>()
                }
            };
            let centred = |i: usize| {
                i.checked_sub(size).map_or_else(|| mean[i] - self.centre()[i], |i| residual.mean(i, mean))
            };
            add(
                size + columns,
                pooled[0],
                centred,
                spread,
                &mut sums[self.offset(regime, Equation::Output)..],
            );
        }
    }
}

/// Adds the lower triangle of the second moments of (1, `count` variables).
fn add(
    count: usize,
    weight: f64,
    mean: impl Fn(usize) -> f64,
    covariance: impl Fn(usize, usize) -> f64,
    sums: &mut [f64],
) {
    sums[0] += weight;
    for (i, row) in sums.chunks_mut(count + 1).skip(1).take(count).enumerate() {
        let own = mean(i);
        row[0] += weight * own;
        (0..=i).for_each(|j| row[1 + j] += weight * (own * mean(j) + covariance(i, j)));
    }
}

/// Writes a row's residual as a function of the state. A missing cell's follows from those of the others.
fn residual_of(output: &Affine, row: &[f64], residual: &mut Affine) {
    let (columns, size) = (row.len(), output.inputs());
    residual
        .intercept
        .iter_mut()
        .zip(row)
        .zip(&output.intercept)
        .for_each(|((out, cell), offset)| *out = cell - offset);
    residual.slope.iter_mut().zip(&output.slope).for_each(|(out, weight)| *out = -weight);
    residual.covariance.fill(0.0);
    if !row.iter().any(|cell| cell.is_nan()) {
        return;
    }
    let (present, missing): (Vec<usize>, Vec<usize>) =
        (0..columns).partition(|&column| !row[column].is_nan());
    let seen = Matrix::from_row_slice(columns, columns, &output.covariance).select_rows(&present);
    let gains = solve_semidefinite(&seen.select_columns(&present), &seen);
    for &i in &missing {
        let follow = |of: &dyn Fn(usize) -> f64| {
            present.iter().zip(&gains.column(i)).map(|(&j, gain)| gain * of(j)).sum::<f64>()
        };
        residual.intercept[i] = follow(&|j| row[j] - output.intercept[j]);
        (0..size).for_each(|k| residual.slope[i * size + k] = -follow(&|j| output.weights(j)[k]));
        missing.iter().for_each(|&other| {
            residual.covariance[i * columns + other] =
                output.covariance[i * columns + other] - follow(&|j| output.covariance[j * columns + other])
        });
    }
}
