//! The gamma distribution, by its mean and its deviation. Its shape is the square of their ratio.

use std::f64::consts::TAU;

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Collapse, Distribution, Parameter, Sample,
};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct Gamma;

impl Distribution for Gamma {
    fn name(&self) -> &str {
        "gamma"
    }

    fn support(&self) -> Support {
        Support::Positive
    }

    fn parameters(&self) -> &[Parameter] {
        const {
            &[
                Parameter::location("mean", Domain::Positive),
                Parameter::noise("sd", Domain::Positive, Collapse::AtFloor),
            ]
        }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.mean(), sample.deviation()]
    }

    fn log_densities(&self, cells: &Cells, log_mean: &Values, rest: &[f64]) -> Values {
        let log_shape = (log_mean - rest[0].ln()) * 2.0;
        let shape = log_shape.clone().exp();
        let constant = (log_shape - TAU.ln()) * 0.5 - shape.clone().stirling_error();
        // About the mean, where the large terms of a large shape cancel.
        let ratio = &cells.values * (-log_mean).exp();
        let log_ratio = ratio.clone().ln();
        (log_ratio - (ratio - 1.0)) * shape - cells.ln() + constant
    }

    fn unit(&self, parameters: &[f64]) -> Option<f64> {
        Some((parameters[1] / parameters[0]).min(1.0))
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        let shape = (parameters[0] / parameters[1]).powi(2);
        Marginal::Gamma { start: 0.0, shape, scale: parameters[0] / shape }
    }

    fn condensed(&self, cells: &Cells, shares: &[f64]) -> Option<[f64; 2]> {
        // Those with the same arithmetic and geometric means.
        let mean = cells.values.mean(shares);
        let product = (2.0 * (cells.ln().mean(shares) - mean.ln())).exp().min(1.0);
        let larger = 1.0 + (1.0 - product).sqrt();
        Some([mean * product / larger, mean * larger]).filter(|pair| pair[0].is_normal())
    }
}
