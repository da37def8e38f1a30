//! The likelihood of a segment in all columns.

use std::ops::Range;

use super::column::{BASELINE, ColumnLikelihood, States};
use crate::math::add_to;
use crate::math::logs::log_add_to;
use crate::math::vector::LANES;

/// With several columns, each may keep to its baseline within a segment. All of them do with this log probability.
const ALL_AT_BASELINE: f64 = -4.0;
/// The segments that are weighed at once.
const BATCH: usize = 4 * LANES;

/// The product over the columns.
pub(in crate::changepoints) struct Likelihood<'a> {
    /// Each column, and its place in a state.
    columns: Vec<(&'a dyn ColumnLikelihood, Range<usize>)>,
}

impl<'a> Likelihood<'a> {
    pub fn new(columns: impl Iterator<Item = &'a dyn ColumnLikelihood>) -> Self {
        let mut end = 0;
        let place = |column: &'a dyn ColumnLikelihood| {
            end += column.width();
            (column, end - column.width()..end)
        };
        Self { columns: columns.map(place).collect() }
    }

    pub fn of(column: &'a dyn ColumnLikelihood) -> Self {
        Self::new([column].into_iter())
    }

    /// The length of a state or summary; at least 1.
    pub fn width(&self) -> usize {
        self.columns.last().map_or(1, |column| column.1.end)
    }

    /// The summaries of the rows between each edge and the next.
    pub fn summaries(&self, edges: &[usize]) -> Vec<f64> {
        let mut summaries = vec![0.0; self.width() * (edges.len() - 1)];
        for (pair, summary) in edges.windows(2).zip(summaries.chunks_exact_mut(self.width())) {
            for (column, place) in &self.columns {
                column.summarise(pair[0]..pair[1], &mut summary[place.clone()]);
            }
        }
        summaries
    }

    /// The states of the segments between each edge and the next, which have these `summaries`.
    pub fn states(&self, edges: &[usize], summaries: &[f64]) -> Vec<f64> {
        let mut states = vec![0.0; summaries.len()];
        let each = states.chunks_exact_mut(self.width()).zip(summaries.chunks_exact(self.width()));
        for ((state, summary), pair) in each.zip(edges.windows(2)) {
            self.extend(state, pair[0]..pair[1], summary);
        }
        states
    }

    pub fn merge(&self, summary: &mut [f64], next: &[f64]) {
        for (column, place) in &self.columns {
            column.merge(&mut summary[place.clone()], &next[place.clone()]);
        }
    }

    pub fn extend(&self, state: &mut [f64], rows: Range<usize>, summary: &[f64]) {
        for (column, place) in &self.columns {
            column.extend(&mut state[place.clone()], rows.clone(), &summary[place.clone()]);
        }
    }

    pub fn is_opening(&self, state: &[f64]) -> bool {
        self.columns.iter().any(|(column, place)| column.is_opening(&state[place.clone()]))
    }

    /// Writes the log marginal likelihood of each of the `states`, which lie end to end.
    pub fn log_likelihoods(&self, states: &[f64], out: &mut [f64]) {
        let stride = self.width();
        let at_baseline = ALL_AT_BASELINE / self.columns.len() as f64;
        let own_parameters = (-at_baseline.exp_m1()).ln();
        out.fill(0.0);
        for (states, out) in states.chunks(BATCH * stride).zip(out.chunks_mut(BATCH)) {
            let padded = out.len().next_multiple_of(LANES);
            for (column, place) in &self.columns {
                let states = States { numbers: &states[place.start..], stride, count: out.len() };
                let mut logs = [0.0; BATCH];
                column.log_likelihoods(states, &mut logs[..padded]);
                if self.columns.len() > 1 {
                    let mut mixed = [0.0; BATCH];
                    for (index, mixed) in mixed[..out.len()].iter_mut().enumerate() {
                        *mixed = at_baseline + states.numbers[index * stride + BASELINE];
                    }
                    log_add_to(&mut mixed[..padded], own_parameters, &logs[..padded]);
                    logs = mixed;
                }
                add_to(out, &logs);
            }
        }
    }

    /// The log marginal likelihood of each of some segments.
    pub fn of_each(&self, segments: impl Iterator<Item = Range<usize>>) -> Vec<f64> {
        let mut states = Vec::new();
        for rows in segments {
            let edges = [rows.start, rows.end];
            states.append(&mut self.states(&edges, &self.summaries(&edges)));
        }
        self.scores(&states)
    }

    pub fn total(&self, segments: &[Range<usize>]) -> f64 {
        self.of_each(segments.iter().cloned()).iter().sum()
    }

    /// The log marginal likelihoods of some `states`, as a new list.
    pub fn scores(&self, states: &[f64]) -> Vec<f64> {
        let mut scores = vec![0.0; states.len() / self.width()];
        self.log_likelihoods(states, &mut scores);
        scores
    }
}

/// The nats that a change loses for each row that it is moved, if it has this log-likelihood ratio between segments of
/// these lengths.
pub(in crate::changepoints) fn information(log_ratio: f64, sides: [usize; 2]) -> f64 {
    log_ratio.max(1.0) * (1.0 / sides[0].max(1) as f64 + 1.0 / sides[1].max(1) as f64)
}
