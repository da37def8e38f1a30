//! The negative binomial distribution, whose variance is `mean + mean² / size`. A huge size makes it Poisson.

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Collapse, Distribution, Parameter, Sample,
};
use crate::observations::support::Support;
use crate::parameters::block::Domain;

#[derive(Debug)]
pub(super) struct NegativeBinomial;

impl Distribution for NegativeBinomial {
    fn name(&self) -> &str {
        "negative-binomial"
    }

    fn support(&self) -> Support {
        Support::Count
    }

    fn parameters(&self) -> &[Parameter] {
        const {
            &[
                Parameter::location("mean", Domain::Positive),
                Parameter::noise("size", Domain::Positive, Collapse::Never)
                    .at_least(1e-6, "nearly all the counts are zero")
                    .at_most(1e8, "the counts vary no more than Poisson ones"),
            ]
        }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.mean().max(1e-9), (sample.mean() / sample.deviation()).powi(2).clamp(0.1, 1e4)]
    }

    fn log_densities(&self, cells: &Cells, log_mean: &Values, rest: &[f64]) -> Values {
        let (counts, size) = (&cells.values, rest[0]);
        let excess = (log_mean.clone().exp() / size).ln_1p();
        counts.ln_rising_ratio(size) + counts * (log_mean - &excess) - excess * size - cells.ln_factorial()
    }

    fn unit(&self, _: &[f64]) -> Option<f64> {
        Some(1.0)
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        Marginal::NegativeBinomial { mean: parameters[0], size: parameters[1] }
    }
}
