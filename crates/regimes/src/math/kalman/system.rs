//! A linear Gaussian system, and a row as a measurement of its state.

use super::ldl::{factor, solve_unit_lower};
use super::moments::moments_length;
use crate::random::Random;

/// `output = intercept + slope · input + noise`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Affine<P = f64> {
    pub intercept: Vec<P>,
    pub slope: Vec<P>,
    pub covariance: Vec<P>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct System {
    /// The first state, from no input; a state from the one before; and a row from its state.
    pub first: Affine,
    pub step: Affine,
    pub output: Affine,
    /// For each column, what a unit of each of the row's inputs adds to it.
    pub effects: Vec<f64>,
}

/// The cells of a row, NaN where they are missing, and its inputs.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub cells: &'a [f64],
    pub inputs: &'a [f64],
}

impl<'a> Row<'a> {
    /// With an input missing the cells say nothing, and it has none.
    #[inline(always)]
    pub fn new(cells: &'a [f64], inputs: &'a [f64]) -> Self {
        Self { cells: if inputs.iter().any(|input| input.is_nan()) { &[] } else { cells }, inputs }
    }
}

/// The present cells of a row, recombined so that their noises are independent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Measurement<P = f64> {
    pub loading: Vec<P>,
    pub variances: Vec<P>,
    pub values: Vec<P>,
    pub(super) present: Vec<usize>,
    pub(super) factored: Vec<P>,
}

impl Affine {
    pub fn outputs(&self) -> usize {
        self.intercept.len()
    }

    pub fn inputs(&self) -> usize {
        self.slope.len() / self.outputs()
    }

    pub fn weights(&self, output: usize) -> &[f64] {
        &self.slope[output * self.inputs()..][..self.inputs()]
    }

    pub fn mean(&self, output: usize, input: &[f64]) -> f64 {
        self.intercept[output]
            + self.weights(output).iter().zip(input).map(|(weight, input)| weight * input).sum::<f64>()
    }

    pub fn draw(&self, input: &[f64], random: &mut Random) -> Vec<f64> {
        let mut moments: Vec<f64> = (0..self.outputs())
            .map(|output| self.mean(output, input))
            .chain(self.covariance.iter().copied())
            .collect();
        draw(self.outputs(), &mut moments, &mut vec![0.0; self.outputs()], random);
        moments.truncate(self.outputs());
        moments
    }
}

/// Replaces the moments by a draw, with a covariance of zero.
pub(crate) fn draw(size: usize, moments: &mut [f64], scratch: &mut [f64], random: &mut Random) {
    let (mean, covariance) = moments[..moments_length(size)].split_at_mut(size);
    factor(size, covariance, scratch);
    for j in 0..size {
        let noise = covariance[j * size + j].sqrt() * random.normal();
        for i in j..size {
            mean[i] += noise * if i == j { 1.0 } else { covariance[i * size + j] };
        }
    }
    covariance.fill(0.0);
}

impl System {
    pub fn size(&self) -> usize {
        self.step.outputs()
    }

    /// What a row's inputs add to a column.
    #[inline(always)]
    pub fn effect(&self, column: usize, inputs: &[f64]) -> f64 {
        self.effects[column * inputs.len()..].iter().zip(inputs).map(|(effect, input)| effect * input).sum()
    }

    /// The mean of a column where the state is zero.
    #[inline(always)]
    pub fn level(&self, column: usize, inputs: &[f64]) -> f64 {
        self.output.intercept[column] + self.effect(column, inputs)
    }

    /// Writes the moments of a first state.
    pub fn begin(&self, moments: &mut [f64]) {
        moments[..self.size()].copy_from_slice(&self.first.intercept);
        moments[self.size()..][..self.first.covariance.len()].copy_from_slice(&self.first.covariance);
    }
}

impl<P> Measurement<P> {
    #[inline(always)]
    pub(super) fn has_cells_of(&self, row: &[f64]) -> bool {
        row.iter().filter(|cell| !cell.is_nan()).count() == self.present.len()
            && self.present.iter().all(|&column| !row[column].is_nan())
    }
}

impl Measurement {
    /// Frees it to serve another system.
    pub fn forget(&mut self) {
        self.present.clear();
    }

    /// Takes in a row. A measurement serves one system, and is refactored only when other cells are missing.
    pub fn read(&mut self, system: &System, Row { cells, inputs }: Row) {
        if !self.has_cells_of(cells) {
            self.present.clear();
            self.present.extend((0..cells.len()).filter(|&column| !cells[column].is_nan()));
            self.refactor(system);
        }
        self.values.clear();
        self.values.extend(self.present.iter().map(|&column| cells[column] - system.level(column, inputs)));
        solve_unit_lower(self.present.len(), &self.factored, &mut self.values);
    }

    fn refactor(&mut self, System { output, .. }: &System) {
        let present = &self.present;
        let count = self.present.len();
        let size = output.inputs();
        self.factored.clear();
        self.factored.extend(
            present
                .iter()
                .flat_map(|i| present.iter().map(move |j| output.covariance[i * output.outputs() + j])),
        );
        self.variances.resize(count, 0.0);
        factor(count, &mut self.factored, &mut self.variances);
        for i in 0..count {
            self.variances[i] = self.factored[i * count + i];
        }
        self.loading.clear();
        self.loading.extend(present.iter().flat_map(|&column| output.weights(column)));
        for (i, k, j) in (0..count).flat_map(|i| (0..i).flat_map(move |k| (0..size).map(move |j| (i, k, j))))
        {
            self.loading[i * size + j] -= self.factored[i * count + k] * self.loading[k * size + j];
        }
    }
}
