//! The family of a caller who computes the likelihood: an array for the rows, or a function of segments.

use regimes::Family;
use regimes::family::{Block, Likelihood, RowLikelihood};
use serde_json::{Value, json};

use crate::batches::Batches;

#[derive(Debug)]
pub struct Custom {
    pub regimes: usize,
    pub columns: usize,
    /// Without it, the data are the log-likelihoods, with one column per regime.
    pub segments: Option<Batches>,
}

impl Family for Custom {
    fn name(&self) -> &str {
        "custom"
    }

    fn regimes(&self) -> usize {
        self.regimes
    }

    fn columns(&self) -> usize {
        self.columns
    }

    fn likelihood(&self) -> Likelihood<'_> {
        match &self.segments {
            Some(segments) => Likelihood::Segments(segments),
            None => Likelihood::Rows(self),
        }
    }

    /// Only so that the package can read the chain; it never saves this.
    fn to_json(&self) -> regimes::Result<Value> {
        Ok(json!({"family": self.name(), "regimes": []}))
    }
}

impl RowLikelihood for Custom {
    /// A series holds no infinities, so the package sends minus infinity as a missing cell.
    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        for (regime, out) in out.chunks_mut(block.width()).enumerate() {
            for (&log, out) in block.column(regime, 0).iter().zip(out) {
                *out = if log.is_nan() { f64::NEG_INFINITY } else { log };
            }
        }
    }
}
