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

/// A series holds no infinities, so the package sends minus infinity as a missing cell. A row of nothing but
/// missing cells is one that a prediction has not seen, so a row that no regime can have made is sent as this.
const IMPOSSIBLE: f64 = -1e150;

impl RowLikelihood for Custom {
    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        let is_unseen = |row: usize| (0..self.regimes).all(|regime| block.column(regime, 0)[row].is_nan());
        for (regime, out) in out.chunks_mut(block.width()).enumerate() {
            for (row, (&log, out)) in block.column(regime, 0).iter().zip(out).enumerate() {
                *out = match log {
                    _ if log > IMPOSSIBLE => log,
                    _ if is_unseen(row) => 0.0,
                    _ => f64::NEG_INFINITY,
                };
            }
        }
    }
}
