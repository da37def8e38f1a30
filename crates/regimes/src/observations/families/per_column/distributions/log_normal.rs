//! The log-normal distribution, by the mean and the deviation of its logarithm.

use std::f64::consts::TAU;

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Collapse, Distribution, Parameter, Sample,
};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct LogNormal;

impl Distribution for LogNormal {
    fn name(&self) -> &str {
        "log-normal"
    }

    fn support(&self) -> Support {
        Support::Positive
    }

    fn parameters(&self) -> &[Parameter] {
        const {
            &[
                Parameter::location("meanlog", Domain::Real),
                Parameter::noise("sdlog", Domain::Positive, Collapse::Below(1e-6)),
            ]
        }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.mean_of(f64::ln), sample.deviation_of(f64::ln)]
    }

    fn log_densities(&self, cells: &Cells, mean: &Values, rest: &[f64]) -> Values {
        ((cells.ln() - mean) * rest[0].recip()).square() * -0.5 - cells.ln() - (rest[0].ln() + 0.5 * TAU.ln())
    }

    fn unit(&self, parameters: &[f64]) -> Option<f64> {
        Some(parameters[1])
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::LogNormal { mean: parameters[0], deviation: parameters[1] }
    }

    fn condensed(&self, cells: &Cells, shares: &[f64]) -> Option<[f64; 2]> {
        Some(cells.ln().mean_and_spread(shares).map(f64::exp))
    }
}
