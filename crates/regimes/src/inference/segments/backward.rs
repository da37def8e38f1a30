//! The smoother of a [segment model](super), which corrects the filter.
//!
//! Probability flows back from the ends of segments to their starts, as in the [HSMM's](crate::inference::hsmm).
//! Where starts were merged, it divides among them as their weights did.

use super::engine::Segments;
use super::records::{ROWS, Record};
use super::scorer::Scorer;
use crate::error::Result;
use crate::math::logs::{Semiring, share_out};
use crate::observations::Span;

/// The posterior of one candidate within one block.
pub(super) struct Visit<'a> {
    pub span: Span<'a>,
    /// The likelihood's state before the span.
    pub state: &'a mut [f64],
    /// For each row of the span, the probability that the segment ends there, and that it covers the row.
    pub ending: &'a mut [f64],
    pub covering: &'a [f64],
    /// The probability that it is the last segment of a sequence whose end is open.
    pub unfinished: f64,
    /// That it goes on past the block, and its place among its regime's candidates.
    pub onward: f64,
    pub index: usize,
}

pub(super) trait Visitor {
    fn visit(&mut self, scorer: &Scorer, visit: Visit) -> Result<()>;

    /// Called before the visits to a block.
    fn enter(&mut self, _record: &Record) {}

    fn switched(&mut self, _from: usize, _to: usize, _probability: f64) {}

    /// Called after all the switches into a row.
    fn entered(&mut self, _scorer: &Scorer, _row: usize) {}
}

/// The probability that flows into a block from the one after it.
#[derive(Clone, Default)]
pub(super) struct Flow {
    /// Through each of that block's old candidates, by regime.
    through: Vec<Vec<f64>>,
    /// Through a segment of each regime that starts at its first row.
    starting: Vec<f64>,
}

impl Segments<'_> {
    /// Shows `visitor` every candidate of every block that has any probability.
    pub(super) fn backward(&mut self, visitor: &mut impl Visitor) -> Result<f64> {
        let mut flow = Flow::default();
        self.reverse(|engine, record| engine.flow_back(record, &mut flow, visitor))
    }

    pub(super) fn flow_back(
        &self,
        record: &mut Record,
        flow: &mut Flow,
        visitor: &mut impl Visitor,
    ) -> Result<()> {
        let regimes = record.regimes.len();
        let is_last = record.rows.end == self.scorer.sequence.end;
        let mut through = self.leaving(record, flow);
        let mut ending = vec![[0.0; ROWS]; regimes];
        if is_last && !self.scorer.chain.open_end() {
            for (ending, through) in ending.iter_mut().zip(&mut through) {
                ending[record.rows.len() - 1] = through.iter_mut().map(std::mem::take).sum();
            }
        }
        flow.starting.resize(regimes, 0.0);
        visitor.enter(record);
        for at in (0..record.rows.len()).rev() {
            self.switch_back(record, at, &mut flow.starting, &mut ending, visitor);
            for regime in 0..regimes {
                let newest = through[regime].len().checked_sub(1).filter(|&index| {
                    record.regimes[regime].candidates.starts[index] == record.rows.start + at
                });
                if let Some(index) = newest {
                    let onward = through[regime].swap_remove(index);
                    flow.starting[regime] =
                        self.distribute(record, (regime, index), onward, &ending[regime], visitor)?;
                }
            }
        }
        for (regime, through) in through.iter_mut().enumerate() {
            for (index, through) in through.iter_mut().enumerate() {
                *through = self.distribute(record, (regime, index), *through, &ending[regime], visitor)?;
            }
        }
        flow.through = through;
        Ok(())
    }

    /// The probability that each candidate goes on past the block, or closes the sequence.
    fn leaving(&self, record: &Record, flow: &Flow) -> Vec<Vec<f64>> {
        if record.rows.end < self.scorer.sequence.end {
            let inherited = |successor: &Option<(usize, f64)>, later: &[f64]| {
                successor.map_or(0.0, |(index, share)| later[index] * share.exp())
            };
            return record
                .regimes
                .iter()
                .zip(&flow.through)
                .map(|(entry, later)| {
                    entry.successors.iter().map(|successor| inherited(successor, later)).collect()
                })
                .collect();
        }
        let total = self.total(record);
        let mut leaving = vec![Vec::new(); record.regimes.len()];
        for (regime, _, log) in self.closing(record) {
            leaving[regime].push((log - total).exp());
        }
        leaving
    }

    /// Moves the probability of `starting` after row `at` onto the regimes `ending` at it.
    fn switch_back(
        &self,
        record: &Record,
        at: usize,
        starting: &mut [f64],
        ending: &mut [[f64; ROWS]],
        visitor: &mut impl Visitor,
    ) {
        let ends = record.ends(at);
        let next = record.rows.start + at + 1;
        if next == self.scorer.sequence.end {
            return;
        }
        for (to, arrivals) in self.arrivals(next).iter().enumerate() {
            let starting = std::mem::take(&mut starting[to]);
            if starting > 0.0 {
                let all = Semiring::SumProduct.dot(&ends, arrivals);
                for (from, ending) in ending.iter_mut().enumerate() {
                    let pair = starting * (ends[from] + arrivals[from] - all).exp();
                    ending[at] += pair;
                    visitor.switched(from, to, pair);
                }
            }
        }
        visitor.entered(&self.scorer, next);
    }

    /// Gives a candidate its share of the regime's `ends`. Returns its probability at its first row here.
    fn distribute(
        &self,
        record: &mut Record,
        (regime, index): (usize, usize),
        onward: f64,
        ends: &[f64; ROWS],
        visitor: &mut impl Visitor,
    ) -> Result<f64> {
        let entry = &mut record.regimes[regime];
        let mut covering = [0.0; ROWS];
        let mut total = onward;
        let span = self.scorer.span(regime, entry.candidates.starts[index], &record.rows);
        let ending = &mut entry.closed[index];
        let within = span.rows.start - record.rows.start..span.rows.end - record.rows.start;
        share_out(ending, &entry.ends, ends);
        for at in within.clone().rev() {
            total += ending[at];
            covering[at] = total;
        }
        if total > 0.0 {
            let state = &mut entry.candidates.states[index * self.state_size..][..self.state_size];
            let unfinished = if span.rows.end == self.scorer.sequence.end { onward } else { 0.0 };
            visitor.visit(
                &self.scorer,
                Visit {
                    span,
                    state,
                    ending: &mut ending[within.clone()],
                    covering: &covering[within],
                    unfinished,
                    onward,
                    index,
                },
            )?;
        }
        Ok(total)
    }
}
