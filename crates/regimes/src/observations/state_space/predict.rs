//! The distribution of a row, given the moments of its state.

use super::StateSpace;
use crate::Series;
use crate::inference::Situation;
use crate::math::marginal::Marginal;
use crate::observations::predictor::{Add, Predictor};

impl Predictor for StateSpace {
    fn marginals(&self, situation: &Situation, _: &Series, _: usize, add: Add) {
        let (output, size) = (&self.model.systems[situation.regime].output, self.model.size());
        let (mean, covariance) = situation.state.split_at(size);
        for column in 0..output.outputs() {
            let along =
                |line: &[f64]| line.iter().zip(output.weights(column)).map(|(a, b)| a * b).sum::<f64>();
            let signal = along(&covariance.chunks(size).take(size).map(along).collect::<Vec<_>>());
            let variance = signal.max(0.0) + output.covariance[column * (output.outputs() + 1)];
            add(
                column,
                1.0,
                Marginal::Normal { mean: output.mean(column, mean), deviation: variance.sqrt() },
            );
        }
    }
}
