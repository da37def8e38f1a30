//! The steps of the filter and the smoother on Gaussians that are stored as plain doubles.

use super::lanes::{gather, scatter};
use super::moments::{copy, moments_length, scratch_length};
use super::number::{sized, specialised};
use super::smoother::reversal_length;
use super::system::{Measurement, System};
use super::{filter, moments, smoother};
use crate::math::quad::{Quad, vectors_mut};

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
        let size = self.size;
        let (before, cross) = self.scratch.split_at_mut(moments_length(self.size));
        sized!(size => {
            copy(moments_length(size), moments, before);
            filter::predict(size, &system.step, before, moments, cross)
        })
    }

    pub fn update(&mut self, measurement: &Measurement, moments: &mut [f64]) -> f64 {
        let size = self.size;
        sized!(size => filter::update(size, measurement, moments, &mut self.scratch))
    }

    /// Turns filtered `moments` into a reversal that serves [`Kalman::smooth_back`], but gives no density.
    pub fn build_reversal(&mut self, system: &System, moments: &[f64], reversal: &mut [f64]) {
        let size = self.size;
        reversal[..moments_length(size)].copy_from_slice(&moments[..moments_length(size)]);
        sized!(size => smoother::build_reversal(size, &system.step, reversal, &mut self.scratch))
    }

    pub fn reversal_density(&mut self, reversal: &[f64], point: &[f64]) -> f64 {
        let size = self.size;
        sized!(size => smoother::reversal_density(size, reversal, point, &mut self.scratch))
    }

    pub fn smooth_back(&mut self, reversal: &[f64], next: &[f64], out: &mut [f64]) {
        let size = self.size;
        sized!(size => smoother::smooth_back(size, reversal, next, out, &mut self.scratch))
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
        let size = self.size;
        let lanes = self.lanes();
        specialised!(simd, size => for group in items.chunks_mut(4 * width) {
            let (length, (moments, scratch)) = (moments_length(size), vectors_mut(simd, lanes).split_at_mut(moments_length(size)));
            let (before, cross) = scratch.split_at_mut(length);
            gather(simd, group, width, width - length, before);
            filter::predict(size, &system.step, before, moments, cross);
            let logs = filter::update(size, measurement, moments, scratch);
            scatter(moments, group, width, width - length);
            group.chunks_exact_mut(width).zip(<[f64; 4]>::from(logs)).for_each(|(item, log)| item[0] += log);
        });
    }

    /// Finishes reversals that begin with their filtered moments, four at a time.
    pub fn build_reversals(&mut self, system: &System, reversals: &mut [f64]) {
        let size = self.size;
        let lanes = self.lanes();
        specialised!(simd, size => for group in reversals.chunks_mut(4 * reversal_length(size)) {
            let (reversal, scratch) = vectors_mut(simd, lanes).split_at_mut(reversal_length(size));
            gather(simd, group, reversal_length(size), 0, &mut reversal[..moments_length(size)]);
            smoother::build_reversal(size, &system.step, reversal, scratch);
            smoother::weigh_reversal(size, reversal);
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
    sized!(size => moments::match_moments(size, moments, other, [1.0 - share, share]))
}
