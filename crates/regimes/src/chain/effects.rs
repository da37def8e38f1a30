//! The effects of inputs on the transitions.

use serde::{Deserialize, Serialize};

use crate::math::picked;

/// How inputs change the transitions of a [`Chain`](super::Chain). At inputs x, the weight of going from `i` to `j` is
/// `transitions[i][j] · exp(coefficients[i][j] · (x - centre))`, and each row is then scaled to sum to one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TransitionEffects {
    /// The inputs at which the chain's own transitions apply. A missing input counts as its centre.
    pub centre: Vec<f64>,
    /// S × S × inputs.
    pub coefficients: Vec<Vec<Vec<f64>>>,
    /// S × inputs: in the same way, what the inputs of a sequence's first row do to the initial probabilities. Empty if
    /// they do nothing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub initial: Vec<Vec<f64>>,
}

impl TransitionEffects {
    pub(crate) fn centred(&self, inputs: &[f64]) -> Vec<f64> {
        let each = inputs.iter().zip(&self.centre);
        each.map(|(input, centre)| if input.is_nan() { 0.0 } else { input - centre }).collect()
    }

    pub(super) fn reordered(&self, order: &[usize]) -> Self {
        let coefficients = order.iter().map(|&from| picked(&self.coefficients[from], order)).collect();
        // Regime 0 stays the reference.
        let against_first = |&regime: &usize| {
            Some(
                self.initial
                    .get(regime)?
                    .iter()
                    .zip(&self.initial[order[0]])
                    .map(|(own, first)| own - first)
                    .collect(),
            )
        };
        Self {
            centre: self.centre.clone(),
            coefficients,
            initial: order.iter().filter_map(against_first).collect(),
        }
    }
}
