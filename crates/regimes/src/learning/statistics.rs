//! The result of an E-step: expected sufficient statistics. They are sums, so those of any parts of the data add up.

use serde::{Deserialize, Serialize};

use crate::chain::counts::ChainCounts;
use crate::math::add_to;
use crate::model::Model;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Statistics {
    pub log_likelihood: f64,
    /// Set once the parts have been added up.
    pub log_prior: f64,
    pub chain: ChainCounts,
    pub family: Vec<f64>,
    /// The expected number of rows in each regime.
    pub occupancy: Vec<f64>,
    pub merged: f64,
    pub exact: bool,
}

impl Statistics {
    pub fn new(model: &Model) -> Self {
        Self {
            log_likelihood: 0.0,
            log_prior: 0.0,
            chain: ChainCounts::new(&model.chain),
            family: vec![0.0; model.family.statistics()],
            occupancy: vec![0.0; model.regimes()],
            merged: 0.0,
            exact: true,
        }
    }

    /// What EM maximises.
    pub fn objective(&self) -> f64 {
        self.log_likelihood + self.log_prior
    }

    /// A regime's expected rows per segment.
    pub fn mean_duration(&self, regime: usize) -> f64 {
        self.occupancy[regime] / self.chain.segments(regime).max(1.0)
    }

    pub fn plus(mut self, other: Self) -> Self {
        self.merged = self.merged.max(other.merged);
        self.exact &= other.exact;
        self.log_likelihood += other.log_likelihood;
        self.chain.merge(&other.chain);
        add_to(&mut self.family, &other.family);
        add_to(&mut self.occupancy, &other.occupancy);
        self
    }
}
