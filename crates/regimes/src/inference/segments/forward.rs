//! The forward pass over one block of rows.

use std::ops::Range;

use super::engine::Segments;
use super::merge::{Group, thin};
use super::records::{Candidates, Frontier, ROWS, Record, RegimeRecord};
use crate::error::Result;
use crate::math::LOG_ZERO;
use crate::math::logs::Semiring;
use crate::math::vector::LANES;

/// Unless told otherwise, all starts are kept for this many rows, and this many from then on.
pub(crate) const EXACT_ROWS: usize = 2048;
const CANDIDATES: usize = 128;

impl Segments<'_> {
    /// Moves the frontier past `rows`, unless they are the last.
    pub(super) fn advance(
        &mut self,
        frontier: &mut Frontier,
        rows: Range<usize>,
        filtering: bool,
    ) -> Result<Record> {
        frontier.log_scale += self.scorer.load(rows.clone())?;
        let mut record = Record {
            rows: rows.clone(),
            regimes: frontier.candidates.drain(..).map(RegimeRecord::new).collect(),
            log_scale: frontier.log_scale,
        };
        for (regime, entry) in record.regimes.iter_mut().enumerate() {
            for _ in 0..entry.old {
                self.weigh_next(entry, regime, &rows, filtering)?;
            }
            entry.ends = self.semiring.add_rows(&entry.closed);
        }
        let mut entering: Vec<f64> = self.scorer.chain.initial().iter().map(|chance| chance.ln()).collect();
        for (at, row) in rows.clone().enumerate() {
            if row > self.scorer.sequence.start {
                let arrivals = self.arrivals(row);
                for (weight, arrivals) in entering.iter_mut().zip(arrivals.iter()) {
                    *weight = self.semiring.dot(&frontier.ends, arrivals);
                }
            }
            for (regime, entry) in record.regimes.iter_mut().enumerate() {
                if entering[regime] > LOG_ZERO {
                    self.begin(entry, row, entering[regime]);
                    self.weigh_next(entry, regime, &rows, filtering)?;
                    let from = at / LANES * LANES;
                    self.semiring.add_to(
                        &mut entry.ends[from..],
                        0.0,
                        &entry.closed[entry.closed.len() - 1][from..],
                    );
                }
                frontier.ends[regime] = entry.ends[at];
            }
        }
        if rows.end < self.scorer.sequence.end {
            self.carry_over(&mut record, frontier);
        }
        Ok(record)
    }

    fn begin(&self, entry: &mut RegimeRecord, row: usize, weight: f64) {
        entry.candidates.starts.push(row);
        entry.candidates.weights.push(weight);
        for states in [&mut entry.candidates.states, &mut entry.moved_on] {
            states.resize(states.len() + self.state_size, 0.0);
        }
    }

    /// Weighs the first candidate that has not been weighed yet.
    fn weigh_next(
        &self,
        entry: &mut RegimeRecord,
        regime: usize,
        block: &Range<usize>,
        filtering: bool,
    ) -> Result<()> {
        let index = entry.closed.len();
        let mut closed = [LOG_ZERO; ROWS];
        let mut open = [LOG_ZERO; ROWS];
        let span = self.scorer.span(regime, entry.candidates.starts[index], block);
        let within = span.rows.start - block.start..span.rows.end - block.start;
        let needs_last = span.rows.end == block.end
            && (block.end == self.scorer.sequence.end || self.scorer.needing_length().is_none());
        let open_from = if filtering { within.start } else { within.end - usize::from(needs_last) };
        let state = &mut entry.moved_on[index * self.state_size..][..self.state_size];
        self.scorer.weigh(
            &span,
            entry.candidates.weights[index],
            state,
            &mut closed[within.clone()],
            &mut open[open_from..within.end],
        )?;
        if filtering {
            Semiring::SumProduct.add_to(&mut entry.covered, 0.0, &open);
        }
        entry.closed.push(closed);
        entry.alive.push(open[block.len() - 1]);
        Ok(())
    }

    /// Fills the frontier with the candidates that go on, and brings its weights back near zero.
    fn carry_over(&mut self, record: &mut Record, frontier: &mut Frontier) {
        let largest = record
            .regimes
            .iter()
            .flat_map(|entry| &entry.alive)
            .chain(&frontier.ends)
            .fold(LOG_ZERO, |top, &log| top.max(log));
        let shift = if largest > LOG_ZERO { largest } else { 0.0 };
        let mut total = 0.0;
        let mut moved = 0.0;
        for (regime, entry) in record.regimes.iter_mut().enumerate() {
            let groups = self.groups(entry, regime, record.rows.end);
            let mut next = Candidates::default();
            entry.successors = vec![None; entry.alive.len()];
            for (successor, group) in groups.iter().enumerate() {
                let end = groups.get(successor + 1).map_or(entry.alive.len(), |next| next.first);
                let share = |member: usize| {
                    if end == group.first + 1 { 0.0 } else { entry.alive[member] - group.log_weight }
                };
                let boost = if group.log_weight > entry.alive[group.representative] {
                    -share(group.representative)
                } else {
                    0.0
                };
                for member in (group.first..end)
                    .filter(|&member| member == group.representative || entry.alive[member] > LOG_ZERO)
                {
                    entry.successors[member] =
                        Some((successor, if group.log_weight > LOG_ZERO { share(member) } else { 0.0 }));
                    if member != group.representative {
                        // However little was merged, the answer is no longer exact.
                        moved += (entry.alive[member] - shift).exp().max(f64::MIN_POSITIVE);
                    }
                }
                let kept = group.representative;
                let start = entry.candidates.starts[kept];
                let row_factor = self.scorer.row_factor(regime, start, record.rows.end - 1);
                next.starts.push(start);
                next.weights.push(entry.candidates.weights[kept] + row_factor + boost - shift);
                next.states.extend_from_slice(&entry.moved_on[kept * self.state_size..][..self.state_size]);
            }
            total += entry.alive.iter().map(|log| (log - shift).exp()).sum::<f64>();
            frontier.candidates.push(next);
        }
        if moved > 0.0 && self.scorer.memory().is_none() {
            self.merged = self.merged.max((moved / total).max(f64::MIN_POSITIVE));
        }
        for weight in &mut frontier.ends {
            *weight -= shift;
        }
        frontier.log_scale += shift;
    }

    /// The candidates that can reach row `next`. Only those whose age no longer matters to their duration
    /// are merged, and never a sequence's first segment, whose length has another prior.
    fn groups(&self, entry: &RegimeRecord, regime: usize, next: usize) -> Vec<Group> {
        let lengths = &self.scorer.chain.lengths()[regime];
        let first = self.scorer.sequence.start;
        let each = entry.candidates.starts.iter().zip(&entry.alive).enumerate();
        let groups = each.map(|(index, (start, &log_weight))| Group {
            first: index,
            representative: index,
            log_weight,
            age: next - start,
        });
        if !lengths.is_unbounded() {
            return groups.filter(|group| group.age < lengths.horizon()).collect();
        }
        let mut groups: Vec<Group> = groups.filter(|group| group.log_weight > LOG_ZERO).collect();
        let settled = lengths.horizon().max(self.exact_ages).max(self.scorer.memory().unwrap_or(0));
        let may_end =
            |start: usize| self.scorer.ending_rows.is_none_or(|rows| rows(regime, start).start <= next);
        let young = groups
            .split_off(groups.partition_point(|group| group.age >= settled && may_end(next - group.age)));
        let mut old = groups.split_off(groups.partition_point(|group| group.age == next - first));
        let default = if next - first <= EXACT_ROWS { usize::MAX } else { CANDIDATES };
        let most = match self.scorer.memory() {
            Some(_) => 1,
            None if (next - first).is_multiple_of(ROWS) => self.candidates.unwrap_or(default),
            None => usize::MAX,
        };
        thin(&mut old, most, self.semiring);
        [groups, old, young].concat()
    }
}
