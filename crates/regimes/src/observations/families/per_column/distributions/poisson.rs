//! The Poisson distribution.

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{Cells, Distribution, Parameter, Sample};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct Poisson;

impl Distribution for Poisson {
    fn name(&self) -> &str {
        "poisson"
    }

    fn support(&self) -> Support {
        Support::Count
    }

    fn parameters(&self) -> &[Parameter] {
        const { &[Parameter::location("rate", Domain::Positive)] }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.mean().max(1e-9)]
    }

    fn log_densities(&self, cells: &Cells, log_rate: &Values, _: &[f64]) -> Values {
        &cells.values * log_rate - log_rate.clone().exp() - cells.ln_factorial()
    }

    fn unit(&self, _: &[f64]) -> Option<f64> {
        Some(1.0)
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::Poisson(parameters[0])
    }

    fn condensed(&self, cells: &Cells, shares: &[f64]) -> Option<[f64; 2]> {
        Some([cells.values.mean(shares); 2])
    }
}
