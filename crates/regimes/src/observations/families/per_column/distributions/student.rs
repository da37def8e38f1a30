//! Student's t distribution, with a location and a scale.

use std::f64::consts::TAU;

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Collapse, Distribution, Parameter, Sample,
};
use crate::observations::regression::NOISE_BLOCKS;
use crate::observations::support::Support;
use crate::parameters::block::{Domain, Role};

/// It has the limits of a regression's.
const FREEDOM: Parameter =
    Parameter { kind: NOISE_BLOCKS[2].in_part("freedom").with_role(Role::Noise), collapse: Collapse::Never };

#[derive(Debug)]
pub(super) struct Student;

impl Distribution for Student {
    fn name(&self) -> &str {
        "student"
    }

    fn support(&self) -> Support {
        Support::Real
    }

    fn parameters(&self) -> &[Parameter] {
        const {
            &[
                Parameter::location("mean", Domain::Real),
                Parameter::noise("scale", Domain::Positive, Collapse::AtFloor),
                FREEDOM,
            ]
        }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.median(), sample.deviation(), 6.0]
    }

    fn log_densities(&self, cells: &Cells, mean: &Values, rest: &[f64]) -> Values {
        let (scale, freedom) = (rest[0], rest[1]);
        let log_peak = Values::Same(0.5).ln_rising_ratio(0.5 * freedom) - scale.ln() - 0.5 * TAU.ln();
        let standard = (&cells.values - mean) * (scale * freedom.sqrt()).recip();
        standard.square().ln_1p() * (-0.5 * (freedom + 1.0)) + log_peak
    }

    fn unit(&self, parameters: &[f64]) -> Option<f64> {
        Some(parameters[1])
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::Student { mean: parameters[0], scale: parameters[1], freedom: parameters[2] }
    }
}
