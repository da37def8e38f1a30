//! The built-in distributions of one column of numbers, one to a file.

mod beta;
mod binomial;
mod exponential;
mod gamma;
mod gaussian;
mod log_normal;
mod negative_binomial;
mod poisson;
mod student;
mod von_mises;
mod weibull;
mod wrapped_cauchy;

use std::sync::Arc;

use super::distribution::Distribution;

pub(super) fn all() -> Vec<Arc<dyn Distribution>> {
    vec![
        Arc::new(gaussian::Gaussian),
        Arc::new(student::Student),
        Arc::new(gamma::Gamma),
        Arc::new(log_normal::LogNormal),
        Arc::new(exponential::Exponential),
        Arc::new(weibull::Weibull),
        Arc::new(beta::Beta),
        Arc::new(von_mises::VonMises),
        Arc::new(wrapped_cauchy::WrappedCauchy),
        Arc::new(poisson::Poisson),
        Arc::new(negative_binomial::NegativeBinomial),
        Arc::new(binomial::Binomial { has_trials: false }),
        Arc::new(binomial::Binomial { has_trials: true }),
    ]
}
