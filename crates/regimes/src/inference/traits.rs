//! The three kinds of engine.

use std::ops::Range;

use super::options::Counts;
use super::pieces::Piece;
use super::task::Task;
use super::traceback::Traceback;
use crate::chain::Segment;
use crate::error::Result;

/// An engine on the linear scale.
pub(super) trait LinearEngine {
    /// `None` if the data are so unlikely that only logarithms can tell how much. Nothing has then been
    /// added to the counts.
    fn run(&mut self, piece: &Piece, task: &mut Task) -> Result<Option<f64>>;
}

/// A search for the most likely segments.
pub(super) trait Decoder {
    /// Appends the segments, last first, unless their log-probability is minus infinity.
    fn decode(&mut self, piece: &Piece, segments: &mut Vec<Segment>) -> Result<f64>;
}

/// An engine on the log scale, which answers every question. Its sequences are never empty.
pub(super) trait LogEngine: Traceback {
    fn run(&mut self, rows: Range<usize>, task: Task) -> Result<f64>;

    /// Writes the posterior of (regime, count) over the zeros of `out`, T × S × `longest`.
    fn count(&mut self, rows: Range<usize>, form: Counts, longest: usize, out: &mut [f64]) -> Result<f64>;

    /// See [`Score::merged`](crate::Score::merged). It covers all sequences so far.
    fn merged(&self) -> f64 {
        0.0
    }

    fn is_exact(&self) -> bool {
        self.merged() == 0.0
    }
}
