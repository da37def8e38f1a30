//! The wrapped Cauchy distribution of a direction. Its concentration is the mean cosine about the mean direction.

use std::f64::consts::TAU;

use crate::math::circular::Spread;
use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Collapse, Distribution, Parameter, Sample,
};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct WrappedCauchy;

impl Distribution for WrappedCauchy {
    fn name(&self) -> &str {
        "wrapped-cauchy"
    }

    fn support(&self) -> Support {
        Support::Angle
    }

    fn parameters(&self) -> &[Parameter] {
        const {
            &[
                Parameter::location("mean", Domain::Angle),
                Parameter::noise("concentration", Domain::Probability, Collapse::Above(1.0 - 1e-5))
                    .at_least(1e-4, "all directions are equally likely"),
            ]
        }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.direction(), 0.25]
    }

    fn log_densities(&self, cells: &Cells, mean: &Values, rest: &[f64]) -> Values {
        let rho = rest[0];
        let distance = (&cells.values - mean).haversine() * (4.0 * rho) + (1.0 - rho).powi(2);
        distance.ln() * -1.0 + ((1.0 - rho) * (1.0 + rho) / TAU).ln()
    }

    fn unit(&self, parameters: &[f64]) -> Option<f64> {
        Some(1.0 - parameters[1])
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::Circular { mean: parameters[0], spread: Spread::WrappedCauchy(parameters[1]) }
    }
}
