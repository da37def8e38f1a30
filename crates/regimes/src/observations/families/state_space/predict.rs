//! The distribution of a row, given the moments of its state.

use super::StateSpace;
use crate::math::marginal::Marginal;
use crate::observations::predictor::Predictor;
use crate::observations::situation::{Add, Situation};
use crate::series::Series;

impl Predictor for StateSpace {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        let system = &self.model.systems[situation.regime];
        let size = self.model.size();
        let output = &system.output;
        let (mean, covariance) = situation.state.split_at(size);
        for column in 0..output.outputs() {
            let along =
                |line: &[f64]| line.iter().zip(output.weights(column)).map(|(a, b)| a * b).sum::<f64>();
            let signal = along(&covariance.chunks(size).take(size).map(along).collect::<Vec<_>>());
            let variance = signal.max(0.0) + output.covariance[column * (output.outputs() + 1)];
            add(
                column,
                1.0,
                Marginal::Normal {
                    mean: system.level(column, series.inputs_at(row)) + along(mean),
                    deviation: variance.sqrt(),
                },
            );
        }
    }
}
