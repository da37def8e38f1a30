//! From the probability of a change at each row to a list of changes.
//!
//! A change whose place is uncertain spreads its probability over many rows, so no single row, and no
//! single best segmentation, need show it. Instead the narrowest stretches that hold half a change are
//! found first, and each is then widened to take in its tails.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::math::largest;

/// A neighbourhood reaches this many times the width of its core, plus a few rows, to either side.
const REACH: usize = 8;
const FEW: usize = 4;

pub(super) struct Peak {
    core: Range<usize>,
    /// Its neighbourhood. Those of different peaks do not overlap.
    pub rows: Range<usize>,
}

/// The peaks of one sequence, in order.
pub(super) fn find(change: &[f64], sequence: Range<usize>) -> Vec<Peak> {
    let rows = sequence.start + 1..sequence.end;
    let mut claimed: BTreeMap<usize, Peak> = BTreeMap::new();
    for core in halves(change, rows.clone()) {
        let before = claimed.range(..core.end).next_back().map_or(rows.start, |(_, peak)| peak.rows.end);
        if before <= core.start {
            let after = claimed.range(core.end..).next().map_or(rows.end, |(&start, _)| start);
            let rows = widened(change, &core, before..after);
            claimed.insert(rows.start, Peak { core, rows });
        }
    }
    claimed.into_values().collect()
}

/// The stretches that hold more than half a change and cannot be trimmed, narrowest and fullest first.
fn halves(change: &[f64], rows: Range<usize>) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut start = rows.start;
    let mut held = 0.0;
    for row in rows {
        held += change[row];
        let mut narrowest = None;
        while held > 0.5 && start <= row {
            narrowest = Some((start..row + 1, held));
            held -= change[start];
            start += 1;
        }
        found.extend(narrowest);
    }
    found.sort_by(|a, b| a.0.len().cmp(&b.0.len()).then(b.1.total_cmp(&a.1)));
    found.into_iter().map(|half| half.0).collect()
}

/// Grows toward the likelier side, but stops short of holding a second change.
fn widened(change: &[f64], core: &Range<usize>, free: Range<usize>) -> Range<usize> {
    let reach = REACH * core.len() + FEW;
    let limits = core.start.saturating_sub(reach).max(free.start)..(core.end + reach).min(free.end);
    let mut rows = core.clone();
    let mut held: f64 = change[core.clone()].iter().sum();
    loop {
        let left = if rows.start > limits.start { change[rows.start - 1] } else { -1.0 };
        let right = if rows.end < limits.end { change[rows.end] } else { -1.0 };
        held += left.max(right);
        if left.max(right) < 0.0 || held > 1.05 {
            return rows;
        }
        if left > right { rows.start -= 1 } else { rows.end += 1 }
    }
}

impl Peak {
    /// The most probable row of the change, and the ends of a 90% interval for it.
    pub fn location(&self, change: &[f64]) -> (usize, [usize; 2]) {
        let own = &change[self.rows.clone()];
        let quantile = |share: f64| {
            let mut left = share * own.iter().sum::<f64>();
            let reached = |chance: &f64| {
                left -= chance;
                left <= 0.0
            };
            self.rows.start + own.iter().position(reached).unwrap_or(own.len() - 1)
        };
        let row = self.core.start + largest(change[self.core.clone()].iter().copied()).0;
        (row, [quantile(0.05).min(row), quantile(0.95).max(row)])
    }
}
