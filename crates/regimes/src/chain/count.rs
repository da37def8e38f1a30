//! The count variable of an explicit-duration chain.

use super::lengths::{Lengths, Open};

/// What is known of when the current segment ends. Both counts include the row itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Count {
    /// If it is `ongoing`, an unknown number of steps before the data come on top.
    Age { rows: usize, ongoing: bool },
    /// If it is the `least`, a geometric number of rows come on top.
    Left { rows: usize, least: bool },
}

impl Count {
    /// The log probability that the segment is still there `more` rows on.
    pub fn log_lasting(self, lengths: &Lengths, more: usize) -> f64 {
        match self {
            Self::Age { rows, ongoing } => {
                let weight = |rows: usize| lengths.log_weight(Open { start: ongoing, end: true }, rows);
                weight(rows + more) - weight(rows)
            }
            Self::Left { rows, .. } if more < rows => 0.0,
            Self::Left { rows, least: true } => (more + 1 - rows) as f64 * lengths.log_stay,
            Self::Left { .. } => f64::NEG_INFINITY,
        }
    }
}
