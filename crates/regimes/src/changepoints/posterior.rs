//! One sequence under one noise model, as the segment engine reads it.

use super::data::Data;
use super::grid::Grid;
use super::likelihood::Likelihood;
use super::noise::Hypothesis;
use crate::error::Result;
use crate::inference::{Cuts, Partition};
use crate::observations::{SegmentLikelihood, Span};

/// The weights of the segments between the edges of a grid: a step of the engine is a cell.
pub(super) struct Cells<'a> {
    likelihood: Likelihood<'a>,
    grid: &'a Grid,
    summaries: Vec<f64>,
    /// The state of a segment that is one cell.
    openings: Vec<f64>,
    /// The prior log odds that a segment starts with each cell.
    log_odds: Vec<f64>,
    earliest_ends: Vec<usize>,
}

impl<'a> Cells<'a> {
    /// With these prior `log_odds` of a change at a row.
    pub fn new(data: &Data, hypothesis: &'a Hypothesis, grid: &'a Grid, log_odds: f64) -> Self {
        let likelihood = hypothesis.likelihood();
        let summaries = likelihood.summaries(&grid.edges);
        let openings = likelihood.states(&grid.edges, &summaries);
        let odds = |cell| if cell == 0 { 0.0 } else { log_odds + (grid.territory(cell).len() as f64).ln() };
        // A sequence that is shorter than a segment must be is one all the same.
        let shortest = data.settings.min_length.min(grid.edges[grid.cells()] - grid.edges[0]);
        let earliest_end = |&start: &usize| grid.edges.partition_point(|&end| end < start + shortest) - 1;
        Self {
            likelihood,
            grid,
            summaries,
            openings,
            log_odds: (0..grid.cells()).map(odds).collect(),
            earliest_ends: grid.edges[..grid.cells()].iter().map(earliest_end).collect(),
        }
    }

    /// Lets the last segment be short, since it may go on.
    pub fn with_open_end(mut self) -> Self {
        for end in &mut self.earliest_ends {
            *end = (*end).min(self.grid.cells() - 1);
        }
        self
    }

    pub fn partition(&self, cuts: Cuts, candidates: usize) -> Result<Partition<'_>> {
        Partition::new(self, &self.earliest_ends, cuts, candidates)
    }
}

impl SegmentLikelihood for Cells<'_> {
    fn state_size(&self) -> usize {
        self.likelihood.width()
    }

    fn extend(&self, span: &Span, state: &mut [f64], out: &mut [f64]) {
        let width = self.likelihood.width();
        let part = |cell: usize| cell * width..(cell + 1) * width;
        let mut states = Vec::with_capacity(out.len() * width);
        for cell in span.rows.clone() {
            if cell == span.start {
                state.copy_from_slice(&self.openings[part(cell)]);
            } else {
                let rows = self.grid.edges[cell]..self.grid.edges[cell + 1];
                self.likelihood.extend(state, rows, &self.summaries[part(cell)]);
            }
            states.extend_from_slice(state);
        }
        self.likelihood.log_likelihoods(&states, out);
        for log in out {
            *log += self.log_odds[span.start];
        }
    }
}
