//! Linear Gaussian systems. Matrices are flat, row by row, and any covariance may be singular.

mod information;
pub(crate) mod lanes;
mod number;
pub(crate) mod semidefinite;
pub(crate) mod steps;

pub(crate) use information::InformationFilter;
use lanes::{Quad, copy, gather, scatter, vectors_mut};
pub(crate) use number::{LogProduct, Number, dot, sized, specialised};
use steps::{factor, moments_length, reversal_length, scratch_length, solve_unit_lower};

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
    present: Vec<usize>,
    factored: Vec<P>,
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
        (j..size).for_each(|i| mean[i] += noise * if i == j { 1.0 } else { covariance[i * size + j] });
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
    fn has_cells_of(&self, row: &[f64]) -> bool {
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
        let (present, count, size) = (&self.present, self.present.len(), output.inputs());
        self.factored.clear();
        self.factored.extend(
            present
                .iter()
                .flat_map(|i| present.iter().map(move |j| output.covariance[i * output.outputs() + j])),
        );
        self.variances.resize(count, 0.0);
        factor(count, &mut self.factored, &mut self.variances);
        (0..count).for_each(|i| self.variances[i] = self.factored[i * count + i]);
        self.loading.clear();
        self.loading.extend(present.iter().flat_map(|&column| output.weights(column)));
        for (i, k, j) in (0..count).flat_map(|i| (0..i).flat_map(move |k| (0..size).map(move |j| (i, k, j))))
        {
            self.loading[i * size + j] -= self.factored[i * count + k] * self.loading[k * size + j];
        }
    }
}

/// The steps on one Gaussian or on many, with their scratch space.
pub(crate) struct Kalman {
    pub size: usize,
    pub scratch: Vec<f64>,
    lanes: Vec<Quad>,
}

impl Kalman {
    pub fn new(size: usize) -> Self {
        Self { size, scratch: vec![0.0; scratch_length(size)], lanes: Vec::new() }
    }

    pub fn predict(&mut self, system: &System, moments: &mut [f64]) {
        let (size, (before, cross)) = (self.size, self.scratch.split_at_mut(moments_length(self.size)));
        sized!(size => {
            copy(moments_length(size), moments, before);
            steps::predict(size, &system.step, before, moments, cross)
        })
    }

    pub fn update(&mut self, measurement: &Measurement, moments: &mut [f64]) -> f64 {
        let size = self.size;
        sized!(size => steps::update(size, measurement, moments, &mut self.scratch))
    }

    /// Turns filtered `moments` into a reversal that can be crossed, but gives no density.
    pub fn build_reversal(&mut self, system: &System, moments: &[f64], reversal: &mut [f64]) {
        let size = self.size;
        reversal[..moments_length(size)].copy_from_slice(&moments[..moments_length(size)]);
        sized!(size => steps::build_reversal(size, &system.step, reversal, &mut self.scratch))
    }

    pub fn reversal_density(&mut self, reversal: &[f64], point: &[f64]) -> f64 {
        let size = self.size;
        sized!(size => steps::reversal_density(size, reversal, point, &mut self.scratch))
    }

    pub fn smooth_back(&mut self, reversal: &[f64], next: &[f64], out: &mut [f64]) {
        let size = self.size;
        sized!(size => steps::smooth_back(size, reversal, next, out, &mut self.scratch))
    }

    /// Predicts and updates every item in place, four at a time. An item is `width` long; it begins with a
    /// log weight, to which the row's log density is added, and ends with its moments.
    pub fn filter_all(
        &mut self,
        system: &System,
        measurement: &Measurement,
        items: &mut [f64],
        width: usize,
    ) {
        let (size, lanes) = (self.size, self.lanes());
        specialised!(simd, size => for group in items.chunks_mut(4 * width) {
            let (length, (moments, scratch)) = (moments_length(size), vectors_mut(simd, lanes).split_at_mut(moments_length(size)));
            let (before, cross) = scratch.split_at_mut(length);
            gather(simd, group, width, width - length, before);
            steps::predict(size, &system.step, before, moments, cross);
            let logs = steps::update(size, measurement, moments, scratch);
            scatter(moments, group, width, width - length);
            group.chunks_exact_mut(width).zip(<[f64; 4]>::from(logs)).for_each(|(item, log)| item[0] += log);
        });
    }

    /// Finishes reversals that begin with their filtered moments, four at a time.
    pub fn build_reversals(&mut self, system: &System, reversals: &mut [f64]) {
        let (size, lanes) = (self.size, self.lanes());
        specialised!(simd, size => for group in reversals.chunks_mut(4 * reversal_length(size)) {
            let (reversal, scratch) = vectors_mut(simd, lanes).split_at_mut(reversal_length(size));
            gather(simd, group, reversal_length(size), 0, &mut reversal[..moments_length(size)]);
            steps::build_reversal(size, &system.step, reversal, scratch);
            steps::weigh_reversal(size, reversal);
            scatter(reversal, group, reversal_length(size), 0);
        });
    }

    fn lanes(&mut self) -> &mut [Quad] {
        self.lanes.resize(reversal_length(self.size) + scratch_length(self.size), Quad::ZERO);
        &mut self.lanes
    }
}

/// Adds a Gaussian of this `weight` to `collapsed`, which is a weight followed by moments.
pub(crate) fn collapse(size: usize, collapsed: &mut [f64], weight: f64, moments: &[f64]) {
    if weight > 0.0 {
        let (before, own) = collapsed.split_at_mut(1);
        if before[0] == 0.0 {
            own[..moments_length(size)].copy_from_slice(&moments[..moments_length(size)])
        } else {
            match_moments(size, own, moments, weight / (before[0] + weight))
        }
        before[0] += weight;
    }
}

pub(crate) fn match_moments(size: usize, moments: &mut [f64], other: &[f64], share: f64) {
    sized!(size => steps::match_moments(size, moments, other, [1.0 - share, share]))
}
