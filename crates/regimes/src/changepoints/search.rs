//! A quick search for the most probable changes under given noise.
//!
//! It merges short pieces from the bottom up, which finds many changes in linear time. Then it moves each change to
//! its best row, and tries to split each segment (binary segmentation), which finds the weak ones.

use std::collections::HashMap;
use std::ops::Range;

use super::data::Data;
use super::likelihood::{Likelihood, information};
use super::options::MIN_LENGTH;
use crate::math::largest;

/// The first pieces have at most this many rows, and fewer in a series of less than this many pieces.
const WIDEST_PIECE: usize = 16;
const PIECES: usize = 256;
/// A best row is found by zooming in, with this many tried at each step.
const ZOOM: usize = 16;
const ROUNDS: usize = 4;
/// In a large series, a change is moved as far as is expected to cost this many nats, and zooming stops at a gain below this.
const REACH: f64 = 16.0;
const HOPELESS: f64 = -8.0;
/// What a segment loses by being shorter than allowed.
const TOO_SHORT: f64 = 1e9;

pub(super) struct Search<'a> {
    data: &'a Data,
    likelihood: Likelihood<'a>,
    /// The prior log odds of a change at a row.
    log_odds: f64,
}

/// A row, and the log posterior odds of a change there, given the changes on either side.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub row: usize,
    pub gain: f64,
}

#[derive(Clone, Default)]
pub(super) struct Found {
    pub changes: Vec<Cut>,
    /// The best cut of each segment that was left whole.
    pub misses: Vec<Cut>,
}

impl Found {
    pub fn rows(&self) -> Vec<usize> {
        self.changes.iter().map(|cut| cut.row).collect()
    }
}

impl<'a> Search<'a> {
    /// With the prior that goes with about this many changes.
    pub fn new(data: &'a Data, likelihood: Likelihood<'a>, changes: usize) -> Self {
        Self { data, likelihood, log_odds: data.log_odds(changes.saturating_sub(1)) }
    }

    pub fn with_log_odds(self, log_odds: f64) -> Self {
        Self { log_odds, ..self }
    }

    /// Improves on some `changes`. A search that is `thorough` also starts afresh from short pieces, and keeps the better.
    pub fn run(&self, changes: &[usize], is_thorough: bool) -> Found {
        let mut found = Found::default();
        let shortest = self.data.settings.min_length.clamp(2, MIN_LENGTH);
        let width = (self.data.rows() / PIECES).clamp(shortest, WIDEST_PIECE);
        for rows in &self.data.sequences {
            let given = edges(rows, changes);
            let mut tried = Vec::new();
            if !is_thorough || given.len() > 2 {
                tried.push(self.sequence(given));
            }
            if is_thorough {
                tried.push(self.sequence(rows.clone().step_by(width).chain([rows.end]).collect()));
            }
            let best =
                if tried.len() > 1 { largest(tried.iter().map(|own| self.score(rows, own))).0 } else { 0 };
            found.changes.append(&mut tried[best].changes);
            found.misses.append(&mut tried[best].misses);
        }
        found
    }

    fn score(&self, rows: &Range<usize>, found: &Found) -> f64 {
        let segments: Vec<_> = edges(rows, &found.rows()).windows(2).map(|pair| pair[0]..pair[1]).collect();
        self.likelihood.total(&segments) + found.changes.len() as f64 * self.log_odds
    }

    /// Those of the `changes` that are worth having.
    pub fn merged(&self, changes: &[usize]) -> Vec<usize> {
        let mut kept = Vec::new();
        for rows in &self.data.sequences {
            let mut edges = edges(rows, changes);
            self.merge(&mut edges);
            kept.extend(&edges[1..edges.len() - 1]);
        }
        kept
    }

    /// At most `count` changes, each the one that gains most given those before it.
    pub fn strongest(&self, count: usize) -> Vec<usize> {
        let mut changes = Vec::new();
        for _ in 0..count {
            let cuts =
                self.data.segments(&changes).into_iter().filter_map(|rows| self.best_cut(rows.clone(), rows));
            changes.extend(
                cuts.filter(|cut| cut.gain > 0.0).max_by(|a, b| a.gain.total_cmp(&b.gain)).map(|cut| cut.row),
            );
        }
        changes.sort_unstable();
        changes
    }

    fn sequence(&self, mut edges: Vec<usize>) -> Found {
        let mut gains = self.merge(&mut edges);
        // Work on rows that have not changed since the last round is not repeated.
        let mut placed = HashMap::new();
        let mut best_cut = |rows: Range<usize>, near: Range<usize>| {
            *placed.entry((rows.clone(), near.clone())).or_insert_with(|| self.best_cut(rows, near))
        };
        let mut misses = Vec::new();
        for _ in 0..ROUNDS {
            let before = edges.clone();
            for index in 1..edges.len() - 1 {
                let rows = edges[index - 1]..edges[index + 1];
                let row = edges[index];
                // In a large series a clear change is only looked for nearby. If it is far off, a split finds it.
                let per_row =
                    information(gains[index - 1] - self.log_odds, [row - rows.start, rows.end - row]);
                let reach =
                    if self.data.is_large() { WIDEST_PIECE + (REACH / per_row) as usize } else { rows.len() };
                let best = best_cut(rows, row.saturating_sub(reach)..row + reach);
                // Zooming can miss a narrow peak. Once a neighbour has moved, the old gain is only a guide.
                let has_moved = edges[index - 1] != before[index - 1];
                if let Some(cut) = best.filter(|cut| cut.gain > gains[index - 1] || has_moved) {
                    edges[index] = cut.row;
                }
            }
            if edges != before {
                self.merge(&mut edges);
            }
            misses.clear();
            let mut waiting: Vec<Range<usize>> = edges.windows(2).map(|pair| pair[0]..pair[1]).collect();
            while let Some(rows) = waiting.pop() {
                match best_cut(rows.clone(), rows.clone()) {
                    Some(cut) if cut.gain > 0.0 => {
                        edges.push(cut.row);
                        waiting.extend([rows.start..cut.row, cut.row..rows.end]);
                    }
                    other => misses.extend(other),
                }
            }
            edges.sort_unstable();
            if edges == before {
                break;
            }
            gains = self.merge(&mut edges);
        }
        Found {
            changes: edges[1..].iter().zip(gains).map(|(&row, gain)| Cut { row, gain }).collect(),
            misses,
        }
    }

    /// The log-likelihoods of segments, of which those that are too short lose so much that they are merged first.
    fn scores(&self, states: &[f64], length: impl Fn(usize) -> usize) -> Vec<f64> {
        let mut scores = self.likelihood.scores(states);
        if self.data.settings.min_length > 1 {
            for (index, score) in scores.iter_mut().enumerate() {
                if length(index) < self.data.settings.min_length {
                    *score -= TOO_SHORT;
                }
            }
        }
        scores
    }

    /// Removes edges, the least useful first, while that raises the posterior. Returns the gain of each inner one left.
    fn merge(&self, edges: &mut Vec<usize>) -> Vec<f64> {
        let width = self.likelihood.width();
        let part = |index: usize| index * width..(index + 1) * width;
        let mut summaries = self.likelihood.summaries(edges);
        let mut states = self.likelihood.states(edges, &summaries);
        let mut scores = self.scores(&states, |piece| edges[piece + 1] - edges[piece]);
        // The score of each piece joined to the next, once it is known.
        let mut joined = vec![f64::NAN; scores.len() - 1];
        let mut pairs = Vec::new();
        loop {
            let unknown: Vec<usize> = (0..joined.len()).filter(|&piece| joined[piece].is_nan()).collect();
            for batch in unknown.chunks(64) {
                pairs.clear();
                for (index, &piece) in batch.iter().enumerate() {
                    pairs.extend_from_slice(&states[part(piece)]);
                    self.likelihood.extend(
                        &mut pairs[part(index)],
                        edges[piece + 1]..edges[piece + 2],
                        &summaries[part(piece + 1)],
                    );
                }
                let length = |index: usize| edges[batch[index] + 2] - edges[batch[index]];
                for (&piece, score) in batch.iter().zip(self.scores(&pairs, length)) {
                    joined[piece] = score;
                }
            }
            let gains: Vec<f64> = (0..joined.len())
                .map(|at| scores[at] + scores[at + 1] - joined[at] + self.log_odds)
                .collect();
            let doomed = doomed(&gains);
            if !doomed.contains(&true) {
                return gains;
            }
            let mut kept = 0;
            for piece in 0..scores.len() {
                if piece > 0 && doomed[piece - 1] {
                    let (earlier, later) = summaries.split_at_mut(piece * width);
                    self.likelihood.extend(
                        &mut states[part(kept - 1)],
                        edges[piece]..edges[piece + 1],
                        &later[..width],
                    );
                    self.likelihood.merge(&mut earlier[part(kept - 1)], &later[..width]);
                    scores[kept - 1] = joined[kept - 1];
                    joined[kept.saturating_sub(2)..kept].fill(f64::NAN);
                    continue;
                }
                summaries.copy_within(part(piece), kept * width);
                states.copy_within(part(piece), kept * width);
                edges[kept] = edges[piece];
                scores[kept] = scores[piece];
                if piece < joined.len() {
                    joined[kept] = joined[piece];
                }
                kept += 1;
            }
            edges[kept] = edges[scores.len()];
            edges.truncate(kept + 1);
            scores.truncate(kept);
            joined.truncate(kept - 1);
        }
    }

    /// The best cut of some `rows` among those `near`; `None` if they are too few for two segments.
    fn best_cut(&self, rows: Range<usize>, near: Range<usize>) -> Option<Cut> {
        let shortest = self.data.settings.min_length;
        if rows.len() / 2 < shortest {
            return None;
        }
        let width = self.likelihood.width();
        let part = |index: usize| index * width..(index + 1) * width;
        let [mut low, mut high] =
            [near.start, near.end].map(|row| row.clamp(rows.start + shortest, rows.end - shortest));
        // The summaries of the rows before `low`, and from `high` on.
        let mut outer =
            [self.likelihood.summaries(&[rows.start, low]), self.likelihood.summaries(&[high, rows.end])];
        let mut opening = self.likelihood.states(&[rows.start, low], &outer[0]);
        loop {
            let steps = ZOOM.min(high - low);
            let mut edges: Vec<usize> =
                (0..=steps).map(|step| low + step * (high - low) / steps.max(1)).collect();
            let mut summaries = self.likelihood.summaries(&edges);
            edges.push(rows.end);
            summaries.extend_from_slice(&outer[1]);
            let mut suffixes = summaries.clone();
            for cell in (0..steps).rev() {
                let (own, later) = suffixes.split_at_mut((cell + 1) * width);
                self.likelihood.merge(&mut own[part(cell)], &later[..width]);
            }
            // The states up to each edge and to the end, and then those from each edge.
            let mut states = vec![0.0; (2 * steps + 3) * width];
            states[..width].copy_from_slice(&opening);
            for cell in 0..=steps {
                states.copy_within(part(cell), (cell + 1) * width);
                self.likelihood.extend(
                    &mut states[part(cell + 1)],
                    edges[cell]..edges[cell + 1],
                    &summaries[part(cell)],
                );
                let state = &mut states[part(steps + 2 + cell)];
                let mut next = cell;
                while next <= steps && self.likelihood.is_opening(state) {
                    self.likelihood.extend(state, edges[next]..edges[next + 1], &summaries[part(next)]);
                    next += 1;
                }
                if next <= steps {
                    self.likelihood.extend(state, edges[next]..rows.end, &suffixes[part(next)]);
                }
            }
            let scores = self.likelihood.scores(&states);
            let (best, total) = largest((0..=steps).map(|edge| scores[edge] + scores[steps + 2 + edge]));
            let gain = total - scores[steps + 1] + self.log_odds;
            if steps == high - low || gain < HOPELESS && self.data.is_large() {
                return Some(Cut { row: edges[best], gain });
            }
            let [first, last] = [best.saturating_sub(1), (best + 1).min(steps)];
            [low, high] = [edges[first], edges[last]];
            opening.copy_from_slice(&states[part(first)]);
            outer[1].copy_from_slice(&suffixes[part(last)]);
        }
    }
}

/// The ends of a sequence, and the changes between them.
fn edges(rows: &Range<usize>, changes: &[usize]) -> Vec<usize> {
    let own =
        changes.partition_point(|&row| row <= rows.start)..changes.partition_point(|&row| row < rows.end);
    [&[rows.start], &changes[own], &[rows.end]].concat()
}

/// The edges to remove in one pass: those that lose, and lose more than their neighbours that are still free to go.
fn doomed(gains: &[f64]) -> Vec<bool> {
    let mut doomed = vec![false; gains.len()];
    for edge in 0..gains.len() {
        let is_free = edge == 0 || !doomed[edge - 1];
        // Waiting for every edge to be a local minimum would take a pass for each edge of a smooth curve.
        let can_wait = edge + 1 < gains.len() && gains[edge + 1] < gains[edge];
        let has_waited = edge > 1 && gains[edge - 1] < 0.0 && gains[edge - 2] < 0.0 && !doomed[edge - 2];
        doomed[edge] = gains[edge] < 0.0 && is_free && (!can_wait || has_waited);
    }
    doomed
}
