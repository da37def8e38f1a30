//! The normal distribution.

use std::f64::consts::TAU;

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Collapse, Distribution, Parameter, Sample,
};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct Gaussian;

impl Distribution for Gaussian {
    fn name(&self) -> &str {
        "gaussian"
    }

    fn support(&self) -> Support {
        Support::Real
    }

    fn parameters(&self) -> &[Parameter] {
        const {
            &[
                Parameter::location("mean", Domain::Real),
                Parameter::noise("sd", Domain::Positive, Collapse::AtFloor),
            ]
        }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.mean(), sample.deviation()]
    }

    fn log_densities(&self, cells: &Cells, mean: &Values, rest: &[f64]) -> Values {
        let sd = rest[0];
        let log_peak = -sd.ln() - 0.5 * TAU.ln();
        (&cells.values - mean).map(|residual| log_peak - 0.5 * (residual / sd).powi(2))
    }

    fn unit(&self, parameters: &[f64]) -> Option<f64> {
        Some(parameters[1])
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::Normal { mean: parameters[0], deviation: parameters[1] }
    }

    fn condensed(&self, cells: &Cells, shares: &[f64]) -> Option<[f64; 2]> {
        Some(cells.values.mean_and_spread(shares))
    }
}
