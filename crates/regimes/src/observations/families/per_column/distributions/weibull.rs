//! The Weibull distribution, whose cumulative hazard is `(x / scale)^shape`.

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Collapse, Distribution, Parameter, Sample,
};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct Weibull;

impl Distribution for Weibull {
    fn name(&self) -> &str {
        "weibull"
    }

    fn support(&self) -> Support {
        Support::Positive
    }

    fn parameters(&self) -> &[Parameter] {
        const {
            &[
                Parameter::location("scale", Domain::Positive),
                Parameter::noise("shape", Domain::Positive, Collapse::Above(1e6)),
            ]
        }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        // Its logarithm has a deviation of 1.28 / shape. Half that shape reaches well past the largest values.
        vec![sample.median(), 0.64 / sample.deviation_of(f64::ln)]
    }

    fn log_densities(&self, cells: &Cells, log_scale: &Values, rest: &[f64]) -> Values {
        let log_hazard = (cells.ln() - log_scale) * rest[0];
        let hazard = log_hazard.clone().exp();
        log_hazard - hazard - cells.ln() + rest[0].ln()
    }

    fn unit(&self, parameters: &[f64]) -> Option<f64> {
        Some(parameters[1].recip())
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::Weibull { scale: parameters[0], shape: parameters[1] }
    }
}
