//! What the forward pass carries from block to block, and what it records of each.

use std::ops::Range;

use crate::math::LOG_ZERO;
use crate::math::logs::padded;

/// The rows of a block. More would share the cost of a call better, but bring more candidates.
pub(super) const ROWS: usize = 32;

pub(super) fn blocks(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(ROWS).map(move |first| first..rows.end.min(first + ROWS))
}

/// The possible starts of one regime's current segment, oldest first.
#[derive(Clone, Default)]
pub(super) struct Candidates {
    pub starts: Vec<usize>,
    /// The log weight of the rows before each start, and of a segment's starting there.
    pub weights: Vec<f64>,
    /// The likelihood's state for each.
    pub states: Vec<f64>,
}

/// All that the forward pass carries from one block to the next.
#[derive(Clone)]
pub(super) struct Frontier {
    pub candidates: Vec<Candidates>,
    /// The log weight of a segment of each regime ending at the last row. Padded.
    pub ends: Vec<f64>,
    /// The logarithm that all weights leave out.
    pub log_scale: f64,
}

/// The candidates of one regime in a block, and their weights.
#[derive(Clone)]
pub(super) struct RegimeRecord {
    /// The `old` ones that came into the block, with their states then, followed by those that start in it.
    pub candidates: Candidates,
    pub old: usize,
    /// The log weight of each candidate's ending at each row, and their sum.
    pub closed: Vec<[f64; ROWS]>,
    pub ends: [f64; ROWS],
    /// The log weight of each candidate's covering the last row, where that is needed.
    pub alive: Vec<f64>,
    /// For a filter, the total log weight of the candidates that cover each row.
    pub covered: [f64; ROWS],
    /// Which of the next block's candidates each becomes, and its log share of that one's weight.
    pub successors: Vec<Option<(usize, f64)>>,
    /// The candidates' states after the block.
    pub moved_on: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct Record {
    pub rows: Range<usize>,
    pub regimes: Vec<RegimeRecord>,
    /// The logarithm that its weights leave out.
    pub log_scale: f64,
}

impl Record {
    /// The log weight of a segment of each regime ending at a row of the block. Padded.
    pub fn ends(&self, at: usize) -> Vec<f64> {
        padded(self.regimes.iter().map(|entry| entry.ends[at]))
    }
}

impl Frontier {
    pub fn new(regimes: usize) -> Self {
        let ends = padded(std::iter::repeat_n(LOG_ZERO, regimes));
        Self { candidates: vec![Candidates::default(); regimes], ends, log_scale: 0.0 }
    }
}

impl RegimeRecord {
    pub(super) fn new(candidates: Candidates) -> Self {
        let old = candidates.starts.len();
        let moved_on = candidates.states.clone();
        let closed = Vec::with_capacity(old + ROWS);
        let alive = Vec::with_capacity(old + ROWS);
        Self {
            candidates,
            old,
            closed,
            ends: [LOG_ZERO; ROWS],
            alive,
            covered: [LOG_ZERO; ROWS],
            successors: Vec::new(),
            moved_on,
        }
    }
}
