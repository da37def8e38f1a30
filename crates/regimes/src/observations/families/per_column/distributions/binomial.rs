//! The binomial distribution, and Bernoulli's, which has one trial.

use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::observations::families::per_column::distribution::{
    Cells, Distribution, Parameter, Sample, Trials,
};
use crate::observations::support::Support;

#[derive(Debug)]
pub(super) struct Binomial {
    pub has_trials: bool,
}

impl Distribution for Binomial {
    fn name(&self) -> &str {
        if self.has_trials { "binomial" } else { "bernoulli" }
    }

    fn support(&self) -> Support {
        Support::Count
    }

    fn parameters(&self) -> &[Parameter] {
        const { &[Parameter::probability("probability")] }
    }

    fn start(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.mean().clamp(1e-3, 1.0 - 1e-3)]
    }

    fn log_densities(&self, cells: &Cells, odds: &Values, _: &[f64]) -> Values {
        // What never happens may be impossible.
        let times = |count: f64, log: f64| if count > 0.0 { count * log } else { 0.0 };
        let successes = cells.values.clone().zip(&odds.ln_logistic(), times);
        let failures = (&cells.trials - &cells.values).zip(&(-odds).ln_logistic(), times);
        successes + failures + cells.ln_choices()
    }

    fn unit(&self, _: &[f64]) -> Option<f64> {
        Some(1.0)
    }

    fn marginal(&self, parameters: &[f64], trials: f64) -> Marginal {
        Marginal::Binomial { trials, probability: parameters[0] }
    }

    fn trials(&self) -> Trials {
        if self.has_trials { Trials::Column } else { Trials::One }
    }

    fn condensed(&self, cells: &Cells, shares: &[f64]) -> Option<[f64; 2]> {
        Some([cells.values.mean(shares); 2])
    }
}
