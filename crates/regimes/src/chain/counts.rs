//! The chain's share of the E-step: expected numbers of starts, switches and segment lengths.

use serde::{Deserialize, Serialize};

use super::Chain;
use super::lengths::Lengths;
use crate::math::add_to;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ChainCounts {
    pub initial: Vec<f64>,
    /// S × S, from row to column.
    pub transitions: Vec<f64>,
    /// One per regime; none for a Markov chain.
    pub lengths: Vec<LengthCounts>,
}

/// How often each entry of [`Lengths`] is a factor of the history's probability.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LengthCounts {
    pub tables: [Vec<f64>; 3],
    /// Rows past the horizon. Their segments are counted at the horizon.
    pub overrun: f64,
}

impl ChainCounts {
    pub fn new(chain: &Chain) -> Self {
        let empty = |lengths: &Lengths| LengthCounts {
            tables: [(); 3].map(|()| vec![0.0; lengths.horizon()]),
            overrun: 0.0,
        };
        let (regimes, explicit) = (chain.regimes(), chain.durations().is_some());
        let lengths = chain.lengths().iter().filter(|_| explicit).map(empty).collect();
        Self { initial: vec![0.0; regimes], transitions: vec![0.0; regimes * regimes], lengths }
    }

    pub fn merge(&mut self, other: &Self) {
        add_to(&mut self.initial, &other.initial);
        add_to(&mut self.transitions, &other.transitions);
        for (ours, theirs) in self.lengths.iter_mut().zip(&other.lengths) {
            ours.tables.iter_mut().zip(&theirs.tables).for_each(|(ours, theirs)| add_to(ours, theirs));
            ours.overrun += theirs.overrun;
        }
    }

    /// The expected number of segments of `regime`.
    pub fn segments(&self, regime: usize) -> f64 {
        let repeats =
            if self.lengths.is_empty() { 0.0 } else { self.transitions[regime * (self.initial.len() + 1)] };
        self.visits(regime) + repeats
    }

    /// The expected number of times that `regime` is entered from another, or at a first row.
    pub fn visits(&self, regime: usize) -> f64 {
        let rows = self.transitions.chunks(self.initial.len()).enumerate();
        self.initial[regime]
            + rows.filter(|(from, _)| *from != regime).map(|(_, row)| row[regime]).sum::<f64>()
    }
}
