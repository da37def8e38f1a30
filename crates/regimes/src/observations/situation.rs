//! What the hidden variables may be at a row, and what a family then expects of it.

use crate::chain::count::Count;
use crate::math::marginal::Marginal;

/// One of the things that the hidden variables may be at a row.
#[derive(Clone, Copy)]
pub(crate) struct Situation<'a> {
    pub regime: usize,
    pub layer: usize,
    pub count: Count,
    /// For a family of segments: the row's position, and the steps before the data if the length matters.
    pub position: usize,
    pub before: usize,
    /// What the family carries along a segment, or the moments of the hidden state.
    pub state: &'a [f64],
}

impl Situation<'_> {
    pub fn plain(regime: usize, layer: usize, count: Count) -> Self {
        Self { regime, layer, count, position: 0, before: 0, state: &[] }
    }
}

/// Takes a column, a weight and a distribution. The weights of a column sum to one.
pub(crate) type Add<'a> = &'a mut dyn FnMut(usize, f64, Marginal);
