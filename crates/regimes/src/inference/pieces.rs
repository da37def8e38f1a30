//! The unit of work of an engine: a whole sequence, or a stretch of one between [`Cut`]s.

use std::ops::Range;

use super::task::Smoothing;
use crate::math::{add_to, largest};

/// What the answer at a row depends on, which decides what a cut must know.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// The sequence cannot be cut.
    Whole,
    /// The rows up to it.
    Past,
    /// All rows.
    All,
    /// The most likely path.
    Path,
}

#[derive(Clone)]
pub(crate) struct Piece<'a> {
    pub rows: Range<usize>,
    pub(super) before: Option<&'a Cut>,
    pub(super) after: Option<&'a Cut>,
}

impl Piece<'_> {
    pub(super) fn is_whole(&self) -> bool {
        self.before.is_none() && self.after.is_none()
    }

    /// The first row of its sequence.
    pub fn first(&self) -> usize {
        self.before.map_or(self.rows.start, |cut| cut.first)
    }

    /// The probability of each regime at its first row, given the rows before.
    pub(super) fn entering<'a>(&'a self, initial: &'a [f64]) -> &'a [f64] {
        self.before.map_or(initial, |cut| &cut.entering)
    }

    /// If it ends at a cut, replaces the probabilities of its last row by the smoothed ones that the cut knows.
    pub(super) fn set_last_row(&self, probabilities: &mut [f64]) {
        if let Some(cut) = self.after {
            for (probability, smoothed) in probabilities.iter_mut().zip(cut.last()) {
                *probability = smoothed;
            }
        }
    }

    /// Adds the transition into its first row to a smoothing that has all its probabilities.
    pub(super) fn enter(&self, smoothing: &mut Smoothing) {
        if let Some(change) = &mut smoothing.change {
            change[0] = self.before.map_or(1.0, Cut::change);
        }
        match (&mut smoothing.expectations, self.before) {
            (Some(sums), Some(cut)) => add_to(&mut sums.chain.transitions, &cut.pairs),
            (Some(sums), None) => add_to(&mut sums.chain.initial, smoothing.probabilities),
            (None, _) => {}
        }
    }
}

/// All that the rows on one side of a place tell those on the other.
pub(super) struct Cut {
    /// The first row of the sequence, and the first after the cut.
    pub first: usize,
    pub row: usize,
    /// The probability of each regime at `row`, given the rows before it, or for a path given the regime before it.
    pub entering: Vec<f64>,
    /// S × S: the probability of the regimes just before and after the cut, given all rows. A path has all of it on
    /// one pair, and a filter has none.
    pub pairs: Vec<f64>,
}

impl Cut {
    /// The probability of each regime at the last row before the cut, given all rows.
    pub fn last(&self) -> impl Iterator<Item = f64> {
        self.pairs.chunks(self.entering.len()).map(|pairs| pairs.iter().sum::<f64>().min(1.0))
    }

    /// The regime of the most likely path at that row.
    pub fn last_regime(&self) -> usize {
        largest(self.last()).0
    }

    pub fn change(&self) -> f64 {
        let moves = self.pairs.iter().enumerate().filter(|(at, _)| at % (self.entering.len() + 1) > 0);
        moves.fold(0.0, |sum, (_, pair)| sum + pair).min(1.0)
    }
}
