//! The von Mises distribution of a direction.

use std::f64::consts::TAU;

use crate::math::circular::{Spread, scaled_bessel};
use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Collapse, Distribution, Parameter, Sample,
};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct VonMises;

impl Distribution for VonMises {
    fn name(&self) -> &str {
        "von-mises"
    }

    fn support(&self) -> Support {
        Support::Angle
    }

    fn parameters(&self) -> &[Parameter] {
        const {
            &[
                Parameter::location("mean", Domain::Angle),
                Parameter::noise("concentration", Domain::Positive, Collapse::Above(1e8))
                    .at_least(1e-4, "all directions are equally likely"),
            ]
        }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.direction(), 0.5]
    }

    fn log_densities(&self, cells: &Cells, mean: &Values, rest: &[f64]) -> Values {
        (&cells.values - mean).haversine() * (-2.0 * rest[0]) - (TAU * scaled_bessel(0.0, rest[0])).ln()
    }

    fn unit(&self, parameters: &[f64]) -> Option<f64> {
        Some(parameters[1].sqrt().recip().min(1.0))
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::Circular { mean: parameters[0], spread: Spread::VonMises(parameters[1]) }
    }

    fn condensed(&self, cells: &Cells, shares: &[f64]) -> Option<[f64; 2]> {
        let [east, north] = cells.directions().each_ref().map(|part| part.mean(shares));
        let (mean, spread) = (north.atan2(east), east.hypot(north).min(1.0).acos());
        Some([mean - spread, mean + spread])
    }
}
