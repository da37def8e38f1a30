//! The beta distribution, by its mean and its precision, which is the sum of its two shapes.

use std::f64::consts::TAU;

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Collapse, Distribution, Parameter, Sample,
};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct Beta;

impl Distribution for Beta {
    fn name(&self) -> &str {
        "beta"
    }

    fn support(&self) -> Support {
        Support::Proportion
    }

    fn parameters(&self) -> &[Parameter] {
        const {
            &[
                Parameter::location("mean", Domain::Probability),
                Parameter::noise("precision", Domain::Positive, Collapse::Above(1e8)),
            ]
        }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        let mean = sample.mean();
        vec![mean, (mean * (1.0 - mean) / sample.deviation().powi(2) - 1.0).max(0.5)]
    }

    fn log_densities(&self, cells: &Cells, odds: &Values, rest: &[f64]) -> Values {
        let precision = rest[0];
        // By Stirling's formula, so that the large terms of a high precision cancel.
        let side = |logs: &Values, log_mean: Values| {
            let shape = log_mean.clone().exp() * precision;
            (logs - &log_mean) * &shape - logs + (log_mean * 0.5 - shape.stirling_error())
        };
        let constant = Values::Same(precision).stirling_error() + 0.5 * (precision / TAU).ln();
        let complements = (-&cells.values + 1.0).ln();
        side(cells.ln(), odds.ln_logistic()) + side(&complements, (-odds).ln_logistic()) + constant
    }

    fn unit(&self, parameters: &[f64]) -> Option<f64> {
        Some((parameters[1] * parameters[0] * (1.0 - parameters[0])).sqrt().recip().min(1.0))
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::Beta(parameters[0] * parameters[1], (1.0 - parameters[0]) * parameters[1])
    }
}
