//! The backward information filter's step, in square-root form.
//!
//! A term `exp(-|y - C h|² / 2)` is a likelihood of the state h. It is stored as y followed by C.

use super::system::{Affine, Measurement};

/// Scratch space.
#[derive(Default)]
pub(crate) struct InformationFilter {
    /// One line for each value of the term and of the measurement: its slope on the earlier state, then itself.
    lines: Vec<f64>,
    /// The lower Cholesky factor of the lines' noise, and one line's loading times the state's noise.
    factor: Vec<f64>,
    pushed: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl InformationFilter {
    /// Multiplies a `term` by a row's measurement, and takes both back through the dynamics into `out`. Returns the
    /// log of the factor before it, less what all terms share; `None` if the row has no noise.
    pub fn through(
        &mut self,
        step: &Affine,
        measurement: &Measurement,
        term: &[f64],
        out: &mut [f64],
    ) -> Option<f64> {
        let log = self.whiten(step, measurement, term)?;
        Some(log - 0.5 * self.compress(step.outputs(), out))
    }

    /// Writes the lines, recombined to have independent noises of one. Returns the log of their scaling.
    fn whiten(&mut self, step: &Affine, measurement: &Measurement, term: &[f64]) -> Option<f64> {
        let size = step.outputs();
        let Self { lines, factor, pushed } = self;
        let count = size + measurement.values.len();
        let width = size + 1;
        let mut log = 0.0;
        let given = |i: usize| match i.checked_sub(size) {
            None => (term[i], &term[size + i * size..][..size], 1.0),
            Some(i) => {
                (measurement.values[i], &measurement.loading[i * size..][..size], measurement.variances[i])
            }
        };
        lines.resize(count * width, 0.0);
        factor.resize(count * count, 0.0);
        for i in 0..count {
            let (value, loading, noise) = given(i);
            let (above, own) = factor.split_at_mut(i * count);
            pushed.clear();
            pushed.extend(step.covariance.chunks_exact(size).map(|line| dot(line, loading)));
            for (j, above) in above.chunks_exact(count).enumerate() {
                own[j] = (dot(pushed, given(j).1) - dot(&own[..j], above)) / above[j];
            }
            let pivot = noise + dot(pushed, loading) - dot(&own[..i], own);
            own[i] = (pivot > 0.0).then(|| pivot.sqrt())?;
            log -= own[i].ln();
            for k in 0..width {
                let entry = if k < size {
                    (0..size).map(|j| loading[j] * step.slope[j * size + k]).sum()
                } else {
                    value - dot(loading, &step.intercept)
                };
                let explained: f64 = (0..i).map(|j| own[j] * lines[j * width + k]).sum();
                lines[i * width + k] = (entry - explained) / own[i];
            }
        }
        Some(log)
    }

    /// Reduces the lines to a triangle by modified Gram-Schmidt. Returns the square of the part of the values
    /// that no state explains.
    fn compress(&mut self, size: usize, out: &mut [f64]) -> f64 {
        let width = size + 1;
        let lines = &mut self.lines;
        let product = |lines: &[f64], i: usize, j: usize| {
            lines.chunks_exact(width).map(|line| line[i] * line[j]).sum::<f64>()
        };
        out.fill(0.0);
        for i in 0..size {
            let square = product(lines, i, i);
            if square < f64::MIN_POSITIVE {
                continue;
            }
            for j in (i..width).rev() {
                let along = product(lines, i, j) / square;
                out[if j < size { size + i * size + j } else { i }] = along * square.sqrt();
                for line in lines.chunks_exact_mut(width) {
                    line[j] -= along * line[i];
                }
            }
        }
        product(lines, size, size)
    }
}
