//! The exponential distribution, by its mean.

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{Cells, Distribution, Parameter, Sample};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct Exponential;

impl Distribution for Exponential {
    fn name(&self) -> &str {
        "exponential"
    }

    fn support(&self) -> Support {
        Support::Positive
    }

    fn parameters(&self) -> &[Parameter] {
        const { &[Parameter::location("mean", Domain::Positive)] }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.mean()]
    }

    fn log_densities(&self, cells: &Cells, log_mean: &Values, _: &[f64]) -> Values {
        &cells.values * ((-log_mean).exp() * -1.0) - log_mean
    }

    fn unit(&self, _: &[f64]) -> Option<f64> {
        Some(1.0)
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::Gamma { start: 0.0, shape: 1.0, scale: parameters[0] }
    }

    fn condensed(&self, cells: &Cells, shares: &[f64]) -> Option<[f64; 2]> {
        Some([cells.values.mean(shares); 2])
    }
}
