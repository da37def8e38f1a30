//! The form of likelihood that has a continuous hidden state, and the sums that engines gather for it.

mod outputs;

use std::sync::Arc;

use outputs::Outputs;

use crate::math::kalman::moments::moments_length;
use crate::math::kalman::smoother::add_step;
use crate::math::kalman::{Affine, Row, System, sized};
use crate::series::Series;
use crate::series::profile::Profile;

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

impl Series<'_> {
    /// A row as a system reads it.
    #[inline(always)]
    pub(crate) fn observed(&self, row: usize) -> Row<'_> {
        Row::new(self.row(row), self.inputs_at(row))
    }
}

impl LinearGaussian {
    pub(crate) fn size(&self) -> usize {
        self.systems[0].size()
    }

    pub(crate) fn columns(&self) -> usize {
        self.systems[0].output.outputs()
    }

    pub(crate) fn inputs(&self) -> usize {
        self.systems[0].effects.len() / self.columns()
    }

    /// The length of a weight and moments, as [`collapse`](crate::math::kalman::collapse) takes them.
    pub(crate) fn pooled_length(&self) -> usize {
        1 + moments_length(self.size())
    }

    /// The sums of an equation are the second moments of (1, its state less this point, its inputs less their
    /// means, its residual).
    pub(crate) fn centre(&self) -> &[f64] {
        &self.systems[0].first.intercept
    }

    pub(crate) fn variables(&self, equation: Equation) -> usize {
        let affine = equation.of(&self.systems[0]);
        1 + affine.inputs()
            + affine.outputs()
            + if let Equation::Output = equation { self.inputs() } else { 0 }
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
        let size = self.size();
        let sums = &mut sums[self.offset(regime, Equation::First)..];
        let residual = |i: usize| moments[i] - self.systems[regime].first.intercept[i];
        sums[0] += weight;
        for (i, row) in sums.chunks_mut(1 + size).skip(1).take(size).enumerate() {
            row[0] += weight * residual(i);
            for j in 0..=i {
                row[1 + j] += weight * (residual(i) * residual(j) + moments[size + i * size + j]);
            }
        }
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
        let size = self.size();
        let equation = (&self.systems[regime].step, self.centre());
        let sums = &mut sums[self.offset(regime, Equation::Step)..];
        sized!(size => add_step(size, equation, weight, states, scratch, sums));
    }

    /// `pooled` holds, for each row from the `first` on and each regime, its probability and the state's moments.
    pub(crate) fn add_outputs(
        &self,
        series: &Series,
        first: usize,
        profile: &Profile,
        pooled: &[f64],
        sums: &mut [f64],
    ) {
        let length = self.pooled_length();
        let centre = [self.centre(), &profile.input_means()].concat();
        for (regime, system) in self.systems.iter().enumerate() {
            let mut outputs =
                Outputs::new(system, &centre, &mut sums[self.offset(regime, Equation::Output)..]);
            for (at, pooled) in pooled.chunks_exact(self.systems.len() * length).enumerate() {
                let row = series.observed(first + at);
                let own = &pooled[regime * length..][..length];
                if own[0] > 0.0 && row.cells.iter().any(|cell| !cell.is_nan()) {
                    outputs.add(row, own[0], &own[1..]);
                }
            }
            outputs.settle();
        }
    }
}
