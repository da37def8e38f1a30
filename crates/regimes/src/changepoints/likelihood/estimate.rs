//! The line and effects of a Gaussian segment, by generalised least squares.

use std::ops::Range;

use super::column::ColumnLikelihood;
use super::gaussian::GaussianSegments;
use super::marginal::{LAST_ROW, MOMENTS, TERMS};
use super::moments;
use crate::changepoints::statistics::dot;
use crate::math::matrix::{Matrix, solve_semidefinite};

/// The mean of a segment under the column's dependence. A pair of numbers is an estimate and its variance.
#[derive(Clone, Default)]
pub(in crate::changepoints) struct Estimate {
    /// The coefficients of the inputs.
    pub effects: Vec<[f64; 2]>,
    /// The rise per row. It is estimated even if the segment is more probably flat.
    pub slope: [f64; 2],
    pub is_sloped: bool,
    /// The row at which the level is best known, and the level there with the inputs at 0.
    pub centre: f64,
    pub level: [f64; 2],
}

impl GaussianSegments {
    /// The state of a segment, with its first cell among the moments, and its centred products.
    fn moments_of(&self, rows: Range<usize>) -> (Vec<f64>, Matrix) {
        let variables = self.prior.variables();
        let mut state = vec![0.0; self.width()];
        self.extend_by_cells(&mut state, self.readings.of_rows(rows));
        let first = [&self.prior.first_weights[..1], &state[self.prior.first_cell()..]].concat();
        moments::merge(variables, &mut state[MOMENTS..], &first);
        let product = |i: usize, j: usize| state[MOMENTS + moments::product(variables, i.max(j), i.min(j))];
        let products = Matrix::from_fn(variables, variables, product);
        (state, products)
    }

    /// The posterior mean, with variances for innovations of variance 1.
    pub fn estimate(&self, rows: Range<usize>) -> Estimate {
        let (state, products) = self.moments_of(rows);
        let value = self.prior.variables() - 1;
        let means = &state[MOMENTS + 1..];
        let level = [means[value], state[MOMENTS].recip()];
        let mut estimate = Estimate { level, slope: [0.0, f64::INFINITY], ..Estimate::default() };
        if let Some(rise) = self.prior.rise {
            let row = value - 1;
            let prior = (state[LAST_ROW] - state[self.prior.first_cell() + row]).max(1.0).powi(2) / rise;
            let precision = products[(row, row)].max(0.0) + prior;
            let slope = products[(value, row)] / precision;
            let squares = products[(value, value)].max(0.0) + state[TERMS] * self.prior.floor + 1.0;
            let explained = (slope * slope * precision / squares).min(1.0 - f64::EPSILON);
            let evidence = 0.5 * (prior / precision).ln() - 0.5 * state[TERMS] * (-explained).ln_1p();
            estimate.is_sloped =
                evidence + (self.prior.variants.sloped / (1.0 - self.prior.variants.sloped)).ln() > 0.0;
            estimate.slope = [slope, precision.recip()];
            estimate.centre = means[row];
        }
        let inputs = self.prior.inputs;
        if inputs > 0 {
            let mut precision = products.view((0, 0), (inputs, inputs)).into_owned();
            for input in 0..inputs {
                precision[(input, input)] += self.prior.precisions[input];
            }
            let covariance = solve_semidefinite(&precision, &Matrix::identity(inputs, inputs));
            for (input, row) in covariance.as_slice().chunks(inputs).enumerate() {
                let effect = dot(row, products.column(value).as_slice());
                estimate.effects.push([effect, row[input]]);
                estimate.level[0] -= effect * means[input];
                estimate.level[1] += means[input] * dot(row, means);
            }
        }
        estimate
    }

    /// The least-squares coefficients of the inputs and partners, if all these segments share them.
    pub fn shared_effects(&self, segments: &[Range<usize>]) -> Vec<f64> {
        let variables = self.prior.variables();
        let mut total = Matrix::zeros(variables, variables);
        for rows in segments {
            let mut products = self.moments_of(rows.clone()).1;
            if self.prior.rise.is_some() && products[(variables - 2, variables - 2)] > 0.0 {
                let with_row = products.column(variables - 2).into_owned();
                products -= &with_row * with_row.transpose() / with_row[variables - 2];
            }
            total += products;
        }
        let count = self.readings.regressors();
        let gram = total.view((0, 0), (count, count)).into_owned();
        solve_semidefinite(&gram, &total.view((0, variables - 1), (count, 1)).into_owned())
            .as_slice()
            .to_vec()
    }

    /// The size of the innovation at the first cell from `row`, if the segment `before` went on through it.
    pub fn innovation_at(&self, row: usize, before: &Estimate) -> f64 {
        let cells = &self.readings.cells;
        let index = cells.index(row);
        let Err(sequence) = cells.bounds.binary_search(&index) else { return 0.0 };
        let mut record = vec![0.0; 1 + self.prior.variables()];
        self.readings.write_record(cells.bounds[sequence - 1], index, &mut record);
        let last = record.len() - 1;
        let effects = before.effects.iter().zip(&record[1..]).map(|(effect, input)| effect[0] * input);
        let mut mean = before.level[0] + effects.sum::<f64>();
        if before.is_sloped {
            mean += before.slope[0] * (record[last - 1] - before.centre);
        }
        (record[last] - mean).abs() * record[0].sqrt()
    }
}
